"""The limiting height, drawn over the scatter diagram."""

from collections.abc import Sequence

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure

from rbfmu.climate.operability import Operability
from rbfmu.climate.scatter import Climate
from rbfmu.support.arrays import Array

_FAINTEST = 5e-4  # of the climate: the axes need not reach a bin that holds less
_MOST_LABELS, _MOST_CURVES = 200, 10


def _drawn(edges: Array) -> Array:
    """An open bin, or one of unknown width, is as wide as the others."""
    widths = edges[:, 1] - edges[:, 0]
    is_plain = np.isfinite(widths) & (widths > 0)
    usual = float(np.median(widths[is_plain])) if is_plain.any() else 1.0
    lower = edges[:, 0] - usual / 2 * (widths == 0)
    return np.column_stack([lower, np.where(is_plain, edges[:, 1], lower + usual)])


def scatter_figure(climate: Climate, rows: Sequence[Operability], alpha: float) -> Figure:
    figure = Figure(figsize=(10, 6.6), layout="constrained")
    axes = figure.add_subplot()
    by_height, by_period = np.nonzero(climate.shares)
    heights, periods = _drawn(climate.heights)[by_height], _drawn(climate.periods)[by_period]
    shares = climate.shares[by_height, by_period]
    corners = np.stack([periods[:, [0, 1, 1, 0]], heights[:, [0, 0, 1, 1]]], axis=-1)
    shade = PowerNorm(0.5, 0, 5 * shares.max())
    axes.add_collection(PolyCollection(list(corners), array=shares, cmap="Greys", norm=shade, edgecolors="w"))
    is_seen = shares >= min(_FAINTEST, shares.max())
    if is_seen.sum() <= _MOST_LABELS:
        for (x, y), share in zip(corners.mean(axis=1)[is_seen], shares[is_seen], strict=True):
            axes.text(
                x, y, f"{100 * share:.1f}", ha="center", va="center", size=7.5, color="0.25", zorder=1.5
            )
    count = len(rows)
    if count > _MOST_CURVES:
        rows = [end(rows, key=lambda row: row.operability) for end in (min, max)]
    for row in rows:
        title = f"{row.title or 'operability'}: {100 * row.operability:.1f} %".replace("$", r"\$")
        axes.plot(row.periods, row.heights, "o-", markersize=4, label=title)
    first, last = min(row.periods[0] for row in rows), max(row.periods[-1] for row in rows)
    left, right = min(periods[is_seen].min(), first - 0.5), max(periods[is_seen].max(), last + 0.5)
    for span, name in (((left, first), "periods not run"), ((last, right), None)):
        axes.axvspan(*span, color="#c0281c", alpha=0.06, linewidth=0, label=name)
    top = max(heights[is_seen].max(), 1.05 * max(row.heights.max() for row in rows))
    axes.set(xlim=(left, right), ylim=(0, top), xlabel=f"{climate.kind}, s", ylabel="Hs, m")
    limit = "the limiting height" + (f" × {alpha:g}" if alpha != 1 else "")
    axes.set_title(f"Per cent of the time in each sea, and {limit}", loc="left")
    heading = f"the worst and the best of {count}" if count > len(rows) else None
    is_short = all("," not in row.title for row in rows)
    figure.legend(loc="outside lower center", ncols=3 if is_short else 2, frameon=False, title=heading)
    return figure
