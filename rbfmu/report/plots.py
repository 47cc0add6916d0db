"""The picture of a run."""

import textwrap
from pathlib import Path

from matplotlib.figure import Figure

from rbfmu.report.curves import draw_series
from rbfmu.report.shapes import draw_shapes
from rbfmu.results import Result
from rbfmu.results.series import pipe_series, vessel_series
from rbfmu.support import files

_ROW, _TITLE, _FOOT = 1.45, 0.65, 0.55  # inches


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
    figure = Figure(figsize=(width, height))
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


def plot_run(result: Result, path: Path, *, finished: bool = True) -> None:
    with files.replacing(path) as scratch:
        run_figure(result, finished=finished).savefig(scratch, dpi=100, format=path.suffix[1:].lower())
