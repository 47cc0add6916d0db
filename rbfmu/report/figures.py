"""The report's pictures."""

from matplotlib.figure import Figure

from rbfmu.report.curves import draw_series
from rbfmu.report.markup import address
from rbfmu.report.shapes import draw_shapes
from rbfmu.results import Result
from rbfmu.results.envelope import Shapes
from rbfmu.results.outcome import DISPLAY, PipeResult
from rbfmu.results.series import Panel

_WIDTH = 10  # inches
# For each envelope, its title and the limit that bounds it.
_ENVELOPES = {
    "effective_tension": ("Effective tension", "minimum_effective_tension"),
    "curvature": ("Curvature", "curvature"),
    "bending_strain": ("Bending strain", "bending_strain"),
    "von_mises_stress": ("Von Mises stress", "von_mises_stress"),
}


def _figure(height: float, rows: int) -> Figure:
    """With fixed margins, since fitting them would draw everything twice."""
    figure = Figure(figsize=(_WIDTH, height))
    gap = 0.35 / ((height - 0.85) / rows - 0.35)
    figure.subplots_adjust(0.085, 0.55 / height, 0.98, 1 - 0.3 / height, wspace=0.2, hspace=gap)
    return figure


def shape_picture(result: Result) -> str:
    figure = _figure(4.6, 1)
    draw_shapes(figure.subplots(), result, 0.42)
    return address(figure)


def envelope_picture(pipe: PipeResult, shapes: Shapes) -> str:
    rows = len(pipe.envelopes) // 2
    figure = _figure(0.85 + 2.6 * rows, rows)
    limits = {check.name: check.limit for check in pipe.checks}
    grid = figure.subplots(rows, 2, squeeze=False)
    for axes, (name, envelope) in zip(grid.flat, pipe.envelopes.items(), strict=True):
        title, key = _ENVELOPES[name]
        _, unit, size = DISPLAY[key]
        start, least, most = (values / size for values in envelope)
        axes.fill_between(shapes.arc_length, least, most, alpha=0.3, linewidth=0, label="least to most")
        axes.plot(shapes.arc_length, start, color="0.15", linewidth=1.1, label="at the start")
        if key in limits:
            axes.axhline(limits[key] / size, color="C3", linestyle="--", linewidth=1.1, label="limit")
        axes.set_ylabel(f"{title}, {unit}")
        axes.margins(x=0)
        axes.grid(alpha=0.3)
    entries = {
        label: mark
        for axes in grid.flat
        for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="upper right", ncols=3, frameon=False, borderaxespad=0)
    for axes in grid[-1]:
        axes.set_xlabel("Length along the pipe from its top, m")
    return address(figure)


def series_picture(result: Result, panels: list[Panel]) -> str:
    figure = _figure(0.85 + 1.55 * len(panels), len(panels))
    draw_series(list(figure.subplots(len(panels), squeeze=False).flat), result, panels)
    return address(figure)
