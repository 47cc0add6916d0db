"""One view in the animation: the sea, the vessel and the pipe, moved from frame to frame."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Polygon

from rbfmu.report.shapes import frame, rollers_of
from rbfmu.report.side_view import Plane, Pose, seabed_depths, stinger_sketch, vessel_sketch
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from rbfmu.results import Result

NIGHT, _SKY, _SHALLOW, _DEEP, _SAND = "#0b1f30", "#bfdcf0", "#1f628c", "#0e3452", "#8a7b5c"
_SURFACE_POINTS = 240


class Scene:
    """One view of the sea, the vessel and the pipe. `artists` are what moves, from the back to the front."""

    def __init__(self, axes: Axes, result: "Result", colours: ScalarMappable, thickness: float) -> None:
        assert result.pipe is not None and result.pipe.shapes is not None
        self._axes, self._colours, self._result = axes, colours, result
        parts, rollers = vessel_sketch(result), rollers_of(result)
        top = np.array(result.model.points[result.pipe.points[0]])
        self._faces = np.concatenate([np.zeros((0, 4, 3)), *(part.faces for part in parts)])
        self._rollers, self._truss = (
            (np.zeros((0, 3)),) * 2 if rollers is None else stinger_sketch(rollers, top)
        )
        self._sky = Polygon([(0, 0)], color=_SKY, linewidth=0)
        self._hull = PolyCollection([], color=[p.colour for p in parts for _ in p.faces], linewidth=0.3)
        self._veil = Polygon([(0, 0)], color=_SHALLOW, alpha=0.5, linewidth=0)
        [self._surface] = axes.plot([], [], color="#f2f9fd", linewidth=0.3 * thickness)
        [self._stinger] = axes.plot([], [], color="#b8c4cd", linewidth=0.36 * thickness)
        [self._wheels] = axes.plot([], [], "o", color="#f2f9fd", mec=NIGHT, mew=0.6, ms=1.3 * thickness)
        self._wheels.set_visible(thickness > 3)
        [self._outline] = axes.plot([], [], color=NIGHT, linewidth=thickness + 1.2, snap=False)
        self._pipe = LineCollection([], linewidth=thickness, capstyle="round", snap=False)
        [self._grip] = axes.plot(
            [], [], "s", color="#56636f", mec=NIGHT, mew=0.7, ms=2.2 * thickness, snap=False
        )
        self._grip.set_visible(thickness > 3)
        [self._bodies] = axes.plot([], [], "D", color="#e0a526", mec=NIGHT, ms=2.4 * thickness, snap=False)
        for polygon in (self._sky, self._veil):
            axes.add_patch(polygon)
        for collection in (self._hull, self._pipe):
            axes.add_collection(collection, autolim=False)
        water = [self._sky, self._hull, self._veil, self._surface]
        self.artists: list[Artist] = [
            *water,
            self._stinger,
            self._wheels,
            self._outline,
            self._pipe,
            self._grip,
            self._bodies,
        ]
        axes.set_axis_off()

    def vessel_points(self, pose: Pose, plane: Plane) -> Array:
        return plane.seen(pose.in_world(np.vstack([self._faces.reshape(-1, 3), self._truss])))

    def keel(self, pose: Pose) -> float:
        """The keel's depth."""
        return float(pose.in_world(self._faces)[..., 2].max(initial=0))

    def aim_at(self, points: Array, trough: float, plane: Plane) -> None:
        """Set the view, and paint what stands still. The water is clear and plain down to `trough`."""
        axes = self._axes
        frame(axes, points, axes.bbox.height / axes.bbox.width, margin=0.03)
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        self._across, self._trough = np.linspace(left, right, _SURFACE_POINTS), trough
        bed = np.minimum(seabed_depths(self._result, plane.places(self._across)), bottom)
        floor = max(float(bed.max()), 1.01 * trough + 1e-3)
        shades = LinearSegmentedColormap.from_list("water", [_SHALLOW, _DEEP])
        edges = [min(top, 0), *np.linspace(trough, floor, 25)[1:]]
        for index, shade in enumerate(shades(np.linspace(0, 1, 24))):
            axes.axhspan(edges[index], max(floor, bottom), color=shade, linewidth=0)
        axes.fill_between(self._across, bed, bottom, color=_SAND, linewidth=0)
        self._draw_scale()

    def _draw_scale(self) -> None:
        width = self._across[-1] - self._across[0]
        decade = 10.0 ** np.floor(np.log10(width / 6))
        length = max(step * decade for step in (1, 2, 5) if step * decade <= 1.001 * width / 6)
        axes = self._axes
        left, up = 18 / axes.bbox.width, 26 / axes.bbox.height
        style: dict[str, Any] = {"transform": axes.transAxes, "color": "#cfe0ec"}
        self.artists += axes.plot([left, left + length / width], [up, up], "|-", lw=1, ms=5, **style)
        label = axes.text(left + length / width / 2, 1.25 * up, f"{length:g} m", ha="center", size=9, **style)
        self.artists.append(label)

    def show_attachments(self, plane: Plane, positions: Array) -> None:
        self._bodies.set_data(*plane.seen(positions.reshape(-1, 3)).T)

    def show(
        self, pose: Pose, plane: Plane, nodes: Array, values: Array, elevation: Callable[[Array], Array]
    ) -> None:
        """Moves all to one frame. `values` colour the nodes; `elevation` is the sea's, by north and east."""
        across, top = self._across, self._axes.get_ylim()[1]
        surface = np.column_stack([across, -elevation(plane.places(across))])
        for polygon, level in ((self._sky, top), (self._veil, self._trough)):
            polygon.set_xy(np.vstack([surface, [(across[-1], level), (across[0], level)]]))
        self._surface.set_data(*surface.T)
        self._hull.set_verts(list(plane.seen(pose.in_world(self._faces))))
        self._stinger.set_data(*plane.seen(pose.in_world(self._truss)).T)
        self._wheels.set_data(*plane.seen(pose.in_world(self._rollers)).T)
        line = plane.seen(nodes)
        self._outline.set_data(*line.T)
        self._grip.set_data(*line[:1].T)
        self._pipe.set_segments(list(np.stack([line[:-1], line[1:]], axis=1)))
        self._pipe.set_color(self._colours.to_rgba(np.fmax(values[:-1], values[1:])).tolist())
