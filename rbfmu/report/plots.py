"""The picture of a run."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rbfmu.results.series import Panel, pipe_series, vessel_series
from rbfmu.support import files

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from rbfmu.results import Result
    from rbfmu.results.envelope import Shapes
    from rbfmu.support.arrays import Array


def draw_series(rows: Sequence["Axes"], time: "Array", panels: Sequence[Panel]) -> None:
    """A panel in each of `rows`, which stand one above the other."""
    for axes, panel in zip(rows, panels, strict=True):
        for label, values in panel.series.items():
            axes.plot(time, values, label=label, linewidth=0.9)
        axes.set_ylabel(f"{panel.title}, {panel.unit}")
        axes.grid(alpha=0.3)
        axes.margins(x=0)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.tick_params(labelbottom=axes is rows[-1])
        if len(panel.series) > 1:
            axes.legend(
                loc="lower right",
                bbox_to_anchor=(1, 1),
                ncols=3,
                frameon=False,
                borderaxespad=0,
                borderpad=0.1,
            )
    rows[-1].set_xlabel("Time, s")


def draw_shapes(axes: "Axes", shapes: "Shapes") -> None:
    """From the side."""
    top = shapes.start[0, :2]
    bearing = math.atan2(*(shapes.start[-1, :2] - top)[::-1])
    along = math.cos(bearing), math.sin(bearing)
    for label, nodes, colour, width in [
        ("nearest touchdown", shapes.nearest, "C0", 0.9),
        ("farthest", shapes.farthest, "C1", 0.9),
        ("at the start", shapes.start, "0.15", 1.4),
    ]:
        axes.plot((nodes[:, :2] - top) @ along, nodes[:, 2], label=label, color=colour, linewidth=width)
    axes.plot(0, shapes.start[0, 2], "o", color="0.15", markersize=5)
    depth = shapes.seabed_depth
    axes.axhspan(0, depth, color="#e6f0f8", zorder=0)
    axes.axhspan(depth, 1.06 * depth, color="#dccfb4", zorder=0)
    axes.set_ylim(
        max(1.06 * depth, shapes.start[:, 2].max(), 1), min(shapes.start[:, 2].min(), 0) - 0.06 * depth
    )
    axes.set(xlabel="Distance from the top, m", ylabel="Depth, m")
    axes.legend(loc="upper right", bbox_to_anchor=(1, 0.93), frameon=False)


def run_figure(result: "Result") -> "Figure":
    """The vessel's motions and, beside them, its pipe."""
    from matplotlib.figure import Figure

    vessel, pipe = vessel_series(result), pipe_series(result)
    shapes = result.pipe.shapes if result.pipe else None
    heights = [2] * bool(shapes) + [1] * len(pipe)
    size = (13, 0.8 + 1.35 * max(len(vessel), sum(heights))) if pipe else (10, 0.8 + 1.7 * len(vessel))
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(result.model.name, parse_math=False)
    halves = figure.subfigures(1, 2 if pipe else 1, squeeze=False)[0]
    draw_series(list(halves[0].subplots(len(vessel))), result.time, vessel)
    if pipe:
        rows = list(halves[1].subplots(len(heights), height_ratios=heights))
        draw_series(rows[-len(pipe) :], result.time, pipe)
        if shapes:
            draw_shapes(rows[0], shapes)
    return figure


def plot_run(result: "Result", path: Path) -> None:
    with files.replacing(path) as scratch:
        run_figure(result).savefig(scratch, dpi=100, format=path.suffix[1:].lower())
