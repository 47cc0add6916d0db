"""Pictures of a site: the limiting height over its scatter diagram, and its weather windows."""

import calendar
from collections.abc import Sequence

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import PowerNorm
from matplotlib.dates import ConciseDateFormatter
from matplotlib.figure import Figure

from rbfmu.climate.hindcast import Hindcast
from rbfmu.climate.operability import Operability
from rbfmu.climate.scatter import Climate
from rbfmu.climate.windows import Month, Starts
from rbfmu.report.markup import plot_text
from rbfmu.support.arrays import Array

_FAINTEST = 5e-4  # of the climate: the axes need not reach a bin that holds less
_MOST_LABELS, _MOST_CURVES, _MOST_POINTS = 200, 10, 50_000


def _drawn(edges: Array) -> Array:
    """The edges to draw. An open bin, or one of unknown width, is as wide as the others."""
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
        title = plot_text(f"{row.title or 'operability'}: {100 * row.operability:.1f} %")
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


def months_figure(months: Sequence[Month], work: float) -> Figure:
    """The shares and the job's duration in each month."""
    figure = Figure(figsize=(10, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    numbers, (workable, window, *hours) = np.arange(1, 13), np.array([each[1:6] for each in months[:12]]).T
    above.bar(numbers - 0.2, 100 * workable, 0.4, label="workable", color="#9ec5e8")
    above.bar(numbers + 0.2, 100 * window, 0.4, label="a window begins", color="C0")
    above.set(ylabel="Per cent of the records", ylim=(0, 100))
    for values, label, style in zip(hours, ("mean", "P50", "P90"), ("C2s-", "C0o-", "C1^-"), strict=True):
        below.plot(numbers, values / 24, style, markersize=5, label=label)
    below.axhline(work / 24, color="0.4", linestyle="--", linewidth=1, label="with no waiting")
    below.set(ylabel="Duration, days", ylim=(0, None), xlim=(0.4, 12.6))
    below.set_xticks(numbers, list(calendar.month_abbr)[1:])
    for axes in (above, below):
        axes.grid(alpha=0.3, axis="y")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
    return figure


def record_figure(record: Hindcast, starts: Starts) -> Figure:
    """The heights over time, so that a wrong column, unit or hole shows."""
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    axes = figure.subplots()
    shown = np.arange(0, len(record.times), 1 + len(record.times) // _MOST_POINTS)
    times = record.dates
    size = 1.5 if len(shown) > 3000 else 3
    for label, chosen, colour in (("workable", True, "C0"), ("not workable", False, "0.6")):
        rows = shown[starts.workable[shown] == chosen]
        axes.plot(times[rows], record.heights[rows], ".", color=colour, ms=size, label=label, rasterized=True)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(axes.xaxis.get_major_locator()))  # type: ignore[no-untyped-call]
    axes.set(ylabel="Hs, m", ylim=(0, None))
    axes.margins(x=0.005)
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False, borderaxespad=0, markerscale=5
    )
    return figure
