"""The vessel and its pipe from the side, to scale."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from rbfmu.pipe.stinger import Rollers
from rbfmu.report.side_view import (
    Plane,
    Pose,
    cropped,
    seabed_depths,
    shown_length,
    stinger_sketch,
    vessel_sketch,
)
from rbfmu.results.series import figure, force_unit
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from rbfmu.results import Result

_INK = "0.15"


def frame(axes: Axes, points: Array, shape: float, margin: float = 0.04) -> None:
    """Limits that hold all `points` at one scale, in axes whose height is `shape` times their width."""
    least, most = points.min(axis=0), points.max(axis=0)
    width = (1 + 2 * margin) * max(most[0] - least[0], 1e-3)
    height = (1 + 4 * margin) * (most[1] - least[1])
    width = max(width, height / shape)
    middle, level = (least + most) / 2
    axes.set_xlim(middle - width / 2, middle + width / 2)
    axes.set_ylim(level + shape * width / 2, level - shape * width / 2)


def _draw_scenery(axes: Axes, points: Array, result: "Result", plane: Plane, shape: float) -> None:
    frame(axes, points, shape)
    bottom = axes.get_ylim()[0]
    axes.set_aspect("equal")
    across = np.linspace(*axes.get_xlim(), 400)
    bed = np.minimum(seabed_depths(result, plane.places(across)), bottom)
    axes.axhspan(0, max(bottom, 0), color="#e6f0f8", linewidth=0, zorder=0)
    axes.fill_between(across, bed, bottom, color="#dccfb4", linewidth=0, zorder=0)
    axes.set(xlabel="Distance from the top, m", ylabel="Depth, m")


def _draw_vessel(axes: Axes, result: "Result", plane: Plane) -> Array:
    """Draws the vessel with its stinger, and returns the points drawn."""
    assert result.pipe is not None
    pose, drawn = Pose.at_start(result), [np.zeros((1, 2))]
    for colour, faces in vessel_sketch(result):
        seen = plane.seen(pose.in_world(faces))
        axes.add_collection(PolyCollection(list(seen), color=colour, linewidth=0.3, zorder=1))
        drawn.append(seen.reshape(-1, 2))
    if (rollers := rollers_of(result)) is not None:
        _, truss = stinger_sketch(rollers, np.array(result.model.points[result.pipe.points[0]]))
        drawn.append(plane.seen(pose.in_world(truss)))
        axes.plot(*drawn[-1].T, color="#9aa7b2", linewidth=0.9, zorder=1.5)
    return np.vstack(drawn)


def _draw_attachments(axes: Axes, result: "Result", plane: Plane) -> None:
    """Draws the attachments where they are at the start."""
    assert result.pipe is not None and result.pipe.shapes is not None
    shapes, data = result.pipe.shapes, result.model.pipe
    for arc_length, body in data.placed_attachments if data and result.pipe.lay else ():
        place = plane.seen(cropped(shapes.start, shapes.arc_length, arc_length)[-1])
        axes.plot(*place, "D", color="C3", mec=_INK, mew=0.7, markersize=5)
        axes.annotate(body.name or "", tuple(place), (6, 3), textcoords="offset points", size=8.5)


def rollers_of(result: "Result") -> Array | None:
    """The rollers in the body frame, if there is a stinger. For a chute they are points along it."""
    lay, data = result.pipe.lay if result.pipe else None, result.model.pipe
    if lay and data and data.point and data.stinger and data.stinger.length:
        top = np.array(result.model.points[data.point])
        arcs = np.linspace(0, data.stinger.length, 9)[1:]
        return np.asarray(top + Rollers.of(result.model.source, data, top).track(arcs))
    return lay.rollers if lay and len(lay.rollers) else None


def draw_shapes(axes: Axes, result: "Result", shape: float) -> None:
    """Draws the pipe's shapes, each from its own top, since a vessel that lays pipe leaves its start."""
    assert result.pipe is not None and result.pipe.shapes is not None
    shapes = result.pipe.shapes
    plane, length = Plane.of(shapes.start), shown_length(result)
    drawn = [_draw_vessel(axes, result, plane)]
    for label, nodes, colour, width in [
        ("nearest touchdown", shapes.nearest, "C0", 0.9),
        ("farthest", shapes.farthest, "C1", 0.9),
        ("at the start", shapes.start, _INK, 1.4),
    ]:
        drawn.append(plane._replace(origin=nodes[0, :2]).seen(cropped(nodes, shapes.arc_length, length)))
        axes.plot(*drawn[-1].T, label=label, color=colour, linewidth=width)
    axes.plot(0, shapes.start[0, 2], "o", color=_INK, markersize=4)
    _draw_attachments(axes, result, plane)
    _draw_scenery(axes, np.vstack(drawn), result, plane, shape)
    axes.legend(loc="upper right", frameon=False)


def draw_stinger(axes: Axes, result: "Result", shape: float) -> None:
    """Draws the stinger at the start. An arrow on each roller is as long as its largest load."""
    pipe, rollers = result.pipe, rollers_of(result)
    assert pipe and pipe.shapes and pipe.roller_loads and rollers is not None
    plane, pose = Plane.of(pipe.shapes.start), Pose.at_start(result)
    vessel = _draw_vessel(axes, result, plane)
    axes.plot(*plane.seen(pipe.shapes.start).T, color=_INK, linewidth=1.6)
    axes.plot(0, pipe.shapes.start[0, 2], "s", color=_INK, markersize=6, label="tensioner")
    _draw_attachments(axes, result, plane)
    centres, _ = stinger_sketch(rollers, np.array(result.model.points[pipe.points[0]]))
    loads = pipe.roller_loads.most
    wheels, contacts = (plane.seen(pose.in_world(points[-len(loads) :])) for points in (centres, rollers))
    for label, chosen, colour in (("roller", loads > 0, "C0"), ("never touched", loads <= 0, "white")):
        if chosen.any():
            axes.plot(*wheels[chosen].T, "o", color=colour, mec=_INK, mew=0.7, markersize=5, label=label)
    unit, size = force_unit(loads.max())
    span = np.linalg.norm(contacts[-1] - plane.seen(pipe.shapes.start[0]))
    up = (contacts - wheels) / np.maximum(np.linalg.norm(contacts - wheels, axis=1, keepdims=True), 1e-9)
    tails = contacts + up * (span * (0.02 + 0.14 * loads / (loads.max() or 1)))[:, None]
    arrow = {"arrowstyle": "-|>", "color": "C0", "shrinkA": 0, "linewidth": 1.2}
    for index in np.flatnonzero(loads > 0):
        axes.annotate("", tuple(contacts[index]), tuple(tails[index]), arrowprops=arrow)
        if len(loads) <= 24 or index == loads.argmax():
            along, depth = tails[index] + 0.025 * span * up[index]
            text = figure(loads[index] / size, 10 * loads.max() / size)
            axes.text(along, depth, text, ha="center", va="center", size=8.5, color="C0")
    axes.plot([], [], color="C0", marker="v", label=f"largest load, {unit}")
    beyond = contacts[-1] + span * np.array([0.15, 0.05])
    _draw_scenery(axes, np.vstack([vessel, tails, beyond]), result, plane, shape)
    axes.legend(loc="lower left", frameon=False)
