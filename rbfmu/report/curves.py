"""Series over time, in panels."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from rbfmu.results.series import Panel
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from rbfmu.results import Result

_STRETCHES = 700  # about one for each pixel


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
