"""The vessel, the waves and the pipe in motion, as a GIF."""

import textwrap
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from PIL import Image

from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.report.plots import hide_round_off, thinned
from rbfmu.report.scene import NIGHT, Scene
from rbfmu.report.side_view import Plane, Pose, cropped, shown_length
from rbfmu.results import Result
from rbfmu.results.series import attachment_positions, force_unit, top_tensions
from rbfmu.support import files
from rbfmu.support.arrays import Array, positive_number

_FRAMES = 110
_PERIODS = 2.75  # of the waves, in all
_SEARCHED = 10_000  # periods, for the highest wave
_WIDTH, _HEIGHT = 960, 560  # pixels
_FRAME_TIME = 70  # ms on the screen
_TEXT = "#cfe0ec"
_COLOURS = LinearSegmentedColormap.from_list(
    "utilisation", ["#7fe3f0", "#8fe6a4", "#f7ec5e", "#fba238", "#f0352b"], N=20
).with_extremes(over="#ff4fe1", bad="#b5bdc4")


def frame_times(model: Model, duration: float | None = None, output_step: float | None = None) -> Array:
    """A few waves round the highest that comes after `run.discard`; in calm water, the whole run."""
    end = model.run.duration if duration is None else positive_number("duration", duration)
    row = model.run.output_step if output_step is None else positive_number("output_step", output_step)
    begin = model.run.discard if model.run.discard < end else 0.0
    sea, waves = model.sea, model.core.waves
    period = sea.longest_period if sea and not sea.is_calm else np.inf
    span = min(end - begin, _PERIODS * period)
    # The pipe is seen at each row, so frames that fall on rows are evenly spaced.
    step = span / _FRAMES
    step = row * max(round(step / row), 1) if row < 1.5 * step else step
    if waves is not None and period < np.inf:
        searched = np.arange(begin, min(end, begin + _SEARCHED * period), period / 16)
        north, east, _ = model.initial.position or (0, 0, 0)
        highest = searched[waves.elevation(searched, north, east).argmax()]
        begin = max(begin, step * (min(highest - span / 2, end - span) // step))
    times: Array = begin + step * np.arange(int(span / step + 1e-9) + 1)
    return np.maximum(times - 1e-6 * step, 0)  # so that rounding does not put one just past its row


def write_animation(result: Result, path: files.FilePath) -> None:
    """Writes the GIF of a run that kept frames: `simulate(model, frames=frame_times(model))`."""
    pipe, source = result.pipe, result.model.source
    if pipe is None or pipe.shapes is None:
        raise ModelError(f"{source}: the animation is of the pipe's shape, which this run does not show")
    if pipe.frames is None or not len(pipe.frames.time):
        raise ModelError(f"{source}: this run kept no frames; give simulate their times, as frames=")
    pictures = _Animation(result).pictures()
    # One palette and no dithering, so that a frame holds only what has moved.
    first = next(pictures)
    palette = _palette(first)
    start, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in (first, *pictures))
    with files.replacing(path) as scratch:
        start.save(scratch, "GIF", save_all=True, append_images=rest, loop=0, duration=_FRAME_TIME)


def _palette(picture: Image.Image) -> Image.Image:
    """The key's colours and the picture's commonest, as they are; and a few more for the edges."""
    colours, areas = np.unique(np.asarray(picture.convert("RGBX")).view(np.uint32), return_counts=True)
    ranked = colours[np.argsort(-areas)].view(np.uint8).reshape(-1, 4)[:, :3]
    key = _COLOURS(np.append(np.linspace(0, 1, 2 * _COLOURS.N), [2, np.nan]), bytes=True)[:, :3]
    palette = Image.fromarray(ranked[None]).quantize(24)
    exact = np.unique(np.vstack([key, ranked[:64]]), axis=0)
    palette.putpalette([*(palette.getpalette() or ()), *map(int, exact.flat)])
    return palette


def _box(left: float, bottom: float, right: float, top: float) -> tuple[float, float, float, float]:
    return left / _WIDTH, bottom / _HEIGHT, (right - left) / _WIDTH, (top - bottom) / _HEIGHT


class _Animation:
    """The vessel close up; under it the whole lay, the top tension and the key to the colours."""

    def __init__(self, result: Result) -> None:
        assert result.pipe and result.pipe.frames and result.pipe.shapes
        self._result, self._frames, self._shapes = result, result.pipe.frames, result.pipe.shapes
        self._figure = Figure(figsize=(_WIDTH / 100, _HEIGHT / 100), dpi=100, facecolor=NIGHT)
        self._planes = self._camera()
        self._poses = list(map(Pose, self._frames.position, self._frames.attitude))
        self._values, colours = self._draw_key()
        self._scenes = [
            Scene(self._figure.add_axes(_box(0, 196, _WIDTH, _HEIGHT - 34)), result, colours, 3.6),
            Scene(self._figure.add_axes(_box(0, 0, 520, 190)), result, colours, 2.2),
        ]
        self._aim()
        name = textwrap.shorten(result.model.name, 88)
        style: dict[str, Any] = {"y": 1 - 18 / _HEIGHT, "va": "center", "size": 11}
        self._figure.text(0.015, s=name, color="white", parse_math=False, **style)
        self._clock = self._figure.text(0.985, s="", ha="right", color=_TEXT, **style)
        self._draw_tension()

    def _camera(self) -> list[Plane]:
        """Each frame's plane. It follows the vessel's steady speed, so that the motion in waves shows."""
        time, nodes = self._frames.time, self._frames.nodes
        steady = np.column_stack([np.ones(len(time)), time - time[0]])
        track = steady @ np.linalg.lstsq(steady, nodes[:, 0, :2])[0]
        return [Plane(origin, Plane.of(nodes[0]).direction) for origin in track]

    def _aim(self) -> None:
        close, whole = self._scenes
        vessel = np.vstack(list(map(close.vessel_points, self._poses, self._planes)))
        length, lengths = shown_length(self._result), self._shapes.arc_length
        lines = [
            plane.seen(cropped(nodes, lengths, length))
            for plane, nodes in zip(self._planes, self._frames.nodes, strict=True)
        ]
        pipe = np.vstack(lines)
        size = np.ptp(vessel[:, 0]) if len(vessel) else 0.25 * length
        reach = (0.2 if self._result.model.pipe and self._result.model.pipe.stinger else 0.5) * size
        near = np.vstack([vessel, [line[0] for line in lines], (0, 0)])
        extent = np.vstack([near, pipe]).max(axis=0)
        corner = np.minimum(near.max(axis=0) + reach * np.array([1, 0.3]), extent)
        keel = max(*map(close.keel, self._poses), 1e-3 * length)
        sea = self._result.model.sea
        crest = sea.total_height if sea else 0
        waves = [(0, -crest), (0, crest)]
        close.aim_at(np.vstack([near, corner, waves]), keel, self._planes[0])
        whole.aim_at(np.vstack([near, pipe]), keel, self._planes[0])

    def _draw_key(self) -> tuple[Array, ScalarMappable]:
        """Gives what colours the pipe: its curvature, if no limit applies along it."""
        frames = self._frames
        if frames.utilisation is None:
            values, title = 1e3 * abs(frames.curvature), "Curvature, per km"
            colours = ScalarMappable(Normalize(0, values.max() or 1), _COLOURS)
        else:
            values, title = frames.utilisation.clip(0, 2), "Utilisation"
            colours = ScalarMappable(Normalize(0, 1), _COLOURS)
        axes = self._figure.add_axes(_box(580, 26, 940, 36))
        over = "neither" if frames.utilisation is None else "max"
        key = self._figure.colorbar(colours, axes, orientation="horizontal", extend=over)
        key.ax.spines[:].set_visible(False)
        axes.set_title(title, loc="left", color=_TEXT, size=9, pad=4)
        axes.tick_params(colors=_TEXT, labelsize=8, length=2)
        return values, colours

    def _draw_tension(self) -> None:
        time, (start, end) = self._result.time, self._frames.time[[0, -1]]
        rows = slice(max(time.searchsorted(start, "right") - 1, 0), time.searchsorted(end) + 1)
        tension = next(iter(top_tensions(self._result).values()))[rows]
        unit, size = force_unit(abs(tension).max())
        axes = self._figure.add_axes(_box(580, 84, 940, 166), facecolor=NIGHT)
        axes.plot(*thinned(time[rows], tension / size), color="#7fc4ee", linewidth=1.3)
        axes.set_title(f"Top tension, {unit}", loc="left", color=_TEXT, size=9, pad=4)
        axes.tick_params(colors=_TEXT, labelsize=8, length=0)
        axes.ticklabel_format(useOffset=False)
        axes.locator_params(axis="y", nbins=4)
        axes.xaxis.set_major_formatter("{x:g} s")
        axes.locator_params(axis="x", nbins=5)
        axes.margins(x=0, y=0.1)
        hide_round_off(axes)
        axes.grid(color="#24425a", linewidth=0.6)
        axes.spines[:].set_visible(False)
        self._cursor = axes.axvline(start, color="white", linewidth=1)

    def _elevation(self, time: float, places: Array) -> Array:
        waves, (north, east) = self._result.model.core.waves, places.T
        return waves.elevation(time, north, east, self._result.time[0]) if waves else np.zeros(len(places))

    def pictures(self) -> Iterator[Image.Image]:
        """The frames. What stands still is drawn once."""
        moving: list[Artist] = [self._clock, self._cursor, *(a for s in self._scenes for a in s.artists)]
        for artist in moving:
            artist.set_animated(True)
        canvas: Any = FigureCanvasAgg(self._figure)  # its methods have no types
        canvas.draw()
        background = canvas.copy_from_bbox(self._figure.bbox)
        bodies = attachment_positions(self._result).values()
        for time, pose, plane, nodes, values in zip(
            self._frames.time, self._poses, self._planes, self._frames.nodes, self._values, strict=True
        ):
            positions = np.array([np.interp(time, self._result.time, axis) for at in bodies for axis in at.T])
            for scene in self._scenes:
                scene.show(pose, plane, nodes, values, partial(self._elevation, time))
                scene.show_attachments(plane, positions)
            self._clock.set_text(f"{time:.1f} s")
            self._cursor.set_xdata([time, time])
            canvas.restore_region(background)
            for artist in moving:
                self._figure.draw_artist(artist)
            yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
