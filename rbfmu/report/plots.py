"""The picture of a run: its series over time, in panels, beside the pipe's shape."""

import io
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import TICKDOWN, TICKLEFT
from matplotlib.text import Text
from matplotlib.transforms import offset_copy

from rbfmu.report.markup import no_collection
from rbfmu.report.shapes import draw_shapes
from rbfmu.results import Result
from rbfmu.results.series import Panel, pipe_series, vessel_series
from rbfmu.support import files
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

    from rbfmu.results import Result

_STRETCHES = 700  # about one for each pixel
_ROW, _TITLE, _FOOT = 1.45, 0.65, 0.55  # inches


def thinned(time: Array, values: Array) -> tuple[Array, Array]:
    """The ends, and the least and the most of each stretch: it looks the same, and keeps every peak."""
    size = -(-len(values) // _STRETCHES)
    if size < 4:
        return time, values
    stretches = np.pad(values, (0, -len(values) % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    peaks = starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1)
    rows = np.unique(np.concatenate([*peaks, [0, len(values) - 1]]))
    return time[rows], values[rows]


def hide_round_off(axes: "Axes") -> None:
    """A steady value is drawn as a level line, and not as its last digits' noise."""
    low, high = axes.get_ylim()
    if high - low < (span := min(1e-3 * abs(high), 0.1)):
        axes.set_ylim((low + high - span) / 2, (low + high + span) / 2)


def draw_series(rows: Sequence["Axes"], result: "Result", panels: Sequence[Panel]) -> None:
    """A panel in each of `rows`, which stand one above the other. What is discarded is shaded."""
    time, first = result.time, result.kept.start
    for axes, panel in zip(rows, panels, strict=True):
        for label, values in panel.series.items():
            # Dense series would hide each other.
            alpha = 0.7 if len(time) > 4 * _STRETCHES and len(panel.series) > 1 else 1
            axes.plot(*thinned(time, values), label=label, linewidth=0.9, alpha=alpha)
        if first:
            axes.axvspan(time[0], time[min(first, len(time) - 1)], color="0.9", linewidth=0, zorder=0)
        axes.set_ylabel(f"{panel.title}, {panel.unit}")
        axes.grid(alpha=0.3)
        axes.margins(x=0)
        hide_round_off(axes)
        axes.locator_params(axis="y", nbins=5, min_n_ticks=3)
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
    rows[-1].set_xlabel("Time, s" + " (grey: discarded)" * bool(first))


def with_plain_axes(figure: Figure) -> Figure:
    """The figure with its ticks, grids and labels drawn as plain lines and text, for saving.

    Matplotlib's ticks are five artists each, and take half of a picture's time. Margins must be fixed.
    """
    for axes in figure.axes:
        axes.apply_aspect()
        for axis in (axes.xaxis, axes.yaxis):
            if axis.get_scale() == "linear":
                _draw_plainly(axes, axis, is_level=axis is axes.xaxis)
    return figure


def _draw_plainly(axes: "Axes", axis: "Axis", is_level: bool) -> None:
    low, high = sorted(axis.get_view_interval())
    slack, formatter, style = 1e-9 * (high - low), axis.get_major_formatter(), axis.get_tick_params()
    ticks = [at for at in axis.get_majorticklocs() if low - slack <= at <= high + slack]
    labels = formatter.format_ticks(ticks)
    order, place = (1, axes.get_xaxis_transform()) if is_level else (-1, axes.get_yaxis_transform())
    grid = np.repeat(ticks, 3), np.tile([0, 1, np.nan], len(ticks))
    if style.get("gridOn"):
        axes.add_artist(
            Line2D(*grid[::order], transform=place, color="#b0b0b0", lw=0.8, alpha=0.3, zorder=1.5)
        )
    marks = (ticks, np.zeros(len(ticks)))[::order]
    mark: dict[str, Any] = {"marker": TICKDOWN if is_level else TICKLEFT, "ms": 3.5, "mew": 0.8, "ls": ""}
    axes.add_artist(Line2D(*marks, transform=place, color="k", clip_on=False, **mark))

    def write(text: str, along: float, points: float, transform: Any, **options: Any) -> None:
        right, up = (0, -points)[::order]
        moved = offset_copy(transform, axes.get_figure(root=True), right, up, "points")
        x, y = (along, 0)[::order]
        axes.add_artist(Text(x, y, text, transform=moved, clip_on=False, **options))

    if style.get("labelbottom", style.get("labelleft", True)):
        align = {"ha": "center", "va": "top"} if is_level else {"ha": "right", "va": "center_baseline"}
        for at, label in zip(ticks, labels, strict=True):
            write(label, at, 7, place, **align)
    title = f"{axis.get_label_text()} {formatter.get_offset()}".strip()
    if is_level:
        write(title, 0.5, 22, axes.transAxes, ha="center", va="top")
    else:
        width = 6.2 * max(map(len, labels), default=0)
        write(title, 0.5, 11 + width, axes.transAxes, ha="right", va="center", rotation=90)
    axis.set_visible(False)


class ShownFigure(Figure):
    """A figure that a notebook shows by itself, although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def columns_figure(result: Result, names: Sequence[str]) -> Figure:
    """A panel for each column, in the column's own unit."""
    panels = [Panel(name, result.units.get(name, ""), {name: result[name]}) for name in names]
    figure = ShownFigure(figsize=(9, 0.7 + 1.9 * len(names)), layout="constrained")
    rows = list(figure.subplots(len(names), sharex=True, squeeze=False).flat)
    draw_series(rows, result, panels)
    for axes, panel in zip(rows, panels, strict=True):
        axes.set_ylabel(panel.unit)
        axes.set_title(panel.title, loc="left", size="medium")
    return figure


def run_figure(result: Result, *, finished: bool = True) -> Figure:
    """The vessel's motions and, beside them, its pipe. Margins are fixed: fitting them takes seconds."""
    vessel, pipe = vessel_series(result), pipe_series(result)
    has_shape = bool(result.pipe and result.pipe.shapes)
    # The shape takes two rows, in the column that has more room.
    shape_column = int(len(pipe) < len(vessel)) if has_shape else None
    columns = [(panels, index == shape_column) for index, panels in enumerate((vessel, pipe))]
    columns = [column for column in columns if any(column)]
    height = _ROW * max(len(panels) + 2 * with_shape for panels, with_shape in columns) + _TITLE + _FOOT
    width = 13 if len(columns) > 1 else 10
    figure = ShownFigure(figsize=(width, height))
    title = textwrap.shorten(result.model.name, 90)
    title += "" if finished else f": FAILED after {result.time[-1]:g} s"
    figure.suptitle(title, y=1 - 0.1 / height, parse_math=False, color="black" if finished else "C3")
    for index, (panels, with_shape) in enumerate(columns):
        left, right = index / len(columns) + 0.95 / width, (index + 1) / len(columns) - 0.2 / width
        top = height - _TITLE
        if with_shape:
            tall = min(0.5 * width * (right - left), 2 * _ROW - 0.6) if panels else top - _FOOT
            axes = figure.add_axes((left, (top - tall) / height, right - left, tall / height))
            draw_shapes(axes, result, tall / (width * (right - left)))
            top -= tall + 0.8
        if panels:
            box = {"left": left, "right": right, "top": top / height, "bottom": _FOOT / height}
            rows = figure.subplots(len(panels), squeeze=False, gridspec_kw=box | {"hspace": 0.27})
            draw_series(list(rows.flat), result, panels)
    return figure


@no_collection()
def plot_run(result: Result, path: Path, *, finished: bool = True) -> None:
    with files.replacing(path) as scratch:
        figure, kind = with_plain_axes(run_figure(result, finished=finished)), path.suffix[1:].lower()
        quick: dict[str, Any] = {"pil_kwargs": {"compress_level": 1}} if kind == "png" else {}
        figure.savefig(scratch, dpi=100, format=kind, **quick)
