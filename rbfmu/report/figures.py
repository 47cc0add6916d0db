"""The report's pictures."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rbfmu.report.markup import address
from rbfmu.report.plots import draw_series, with_plain_axes
from rbfmu.report.shapes import draw_shapes, draw_stinger
from rbfmu.results import Result
from rbfmu.results.checks import Zone
from rbfmu.results.envelope import Envelope
from rbfmu.results.outcome import DISPLAY, Fatigue, PipeResult
from rbfmu.results.series import Panel, force_unit
from rbfmu.support.arrays import Array

_WIDTH = 10  # inches
_LEFT, _RIGHT, _TOP, _FOOT = 0.085, 0.98, 0.3, 0.55  # as parts of the width; in inches
# For each envelope, its title and the limit that bounds it.
_ENVELOPES = {
    "effective_tension": ("Effective tension", "minimum_effective_tension"),
    "curvature": ("Curvature", "curvature"),
    "bending_strain": ("Bending strain", "bending_strain"),
    "von_mises_stress": ("Von Mises stress", "von_mises_stress"),
}
_ZONE_COLOURS = {"overbend": "#fbeed5", "stinger tip": "#f0d3e6", "sagbend": "#e8f3ea"}
_LIMIT: dict[str, Any] = {"color": "C3", "linestyle": "--", "linewidth": 1.1, "label": "limit"}


class Stretch(NamedTuple):
    """A line's nodes by arc length, drawn as far as `end`."""

    lengths: Array
    end: float
    zones: tuple[Zone, ...] = ()

    @property
    def shown(self) -> slice:
        return slice(int(self.lengths.searchsorted(self.end)) + 1)


def _figure(height: float, rows: int) -> Figure:
    """A figure with fixed margins, since fitting them would draw everything twice."""
    figure = Figure(figsize=(_WIDTH, height))
    spacing = 0.35 / ((height - _TOP - _FOOT) / rows - 0.35)
    figure.subplots_adjust(_LEFT, _FOOT / height, _RIGHT, 1 - _TOP / height, wspace=0.2, hspace=spacing)
    return figure


def _shape_of(height: float) -> float:
    return (height - _TOP - _FOOT) / (_WIDTH * (_RIGHT - _LEFT))


def shape_picture(result: Result) -> str:
    figure = _figure(4.6, 1)
    draw_shapes(figure.subplots(), result, _shape_of(4.6))
    return address(with_plain_axes(figure))


def stinger_picture(result: Result) -> str:
    figure = _figure(4.6, 1)
    draw_stinger(figure.subplots(), result, _shape_of(4.6))
    return address(with_plain_axes(figure))


def roller_picture(pipe: PipeResult) -> str:
    assert pipe.lay is not None and pipe.roller_loads is not None
    figure = _figure(2.9, 1)
    axes, loads = figure.subplots(), pipe.roller_loads
    unit, size = force_unit(loads.most.max())
    numbers = 1 + np.arange(len(loads.most))
    spans = (loads.most - loads.least) / size
    axes.bar(numbers, spans, 0.6, loads.least / size, alpha=0.4, label="least to most")
    rest = pipe.lay.statics.roller_loads / size
    axes.hlines(rest, numbers - 0.3, numbers + 0.3, color="0.15", label="at rest", clip_on=False, zorder=3)
    for check in pipe.checks:
        if check.name == "roller_load":
            axes.axhline(check.limit / size, **_LIMIT)
    axes.use_sticky_edges = False
    axes.set(xlabel="Roller, from the tensioner", ylabel=f"Load, {unit}", ylim=(0, None))
    axes.set_xticks(numbers[:: 1 + len(numbers) // 30])
    axes.grid(alpha=0.3, axis="y")
    _add_legend(figure)
    return address(with_plain_axes(figure))


def envelope_picture(pipe: PipeResult, envelopes: dict[str, Envelope], stretch: Stretch) -> str:
    names = [name for name in _ENVELOPES if name in envelopes]
    rows = -(-len(names) // 2)
    figure = _figure(_TOP + _FOOT + 2.6 * rows, rows)
    limits = {check.name: check.limit for check in pipe.checks}
    shown = stretch.shown
    lengths = stretch.lengths[shown]
    for index, name in enumerate(names):
        axes = figure.add_subplot(rows, 2, index + 1)
        title, key = _ENVELOPES[name]
        _, unit, size = DISPLAY[key]
        start, least, most = (values[shown] / size for values in envelopes[name])
        axes.fill_between(lengths, least, most, alpha=0.35, linewidth=0, label="least to most")
        axes.plot(lengths, start, color="0.15", linewidth=1.1, label="at the start")
        if key in limits:
            axes.axhline(limits[key] / size, **_LIMIT)
        for zone in stretch.zones:
            if key == "bending_strain" and (limit := limits.get(f"{zone.name}_strain")):
                axes.plot([zone.start, zone.end], [limit / size] * 2, **_LIMIT)
        axes.set_ylabel(f"{title}, {unit}")
        _along_pipe(axes, stretch, labelled=index + 2 >= len(names))
    _add_legend(figure)
    return address(with_plain_axes(figure))


def utilisation_picture(pipe: PipeResult, stretch: Stretch) -> str:
    figure = _figure(3.8, 1)
    figure.subplots_adjust(right=0.72)
    axes, shown = figure.subplots(), stretch.shown
    advice = {check.name for check in pipe.checks if not check.counts}
    colours = (f"C{index}" for index in (0, 1, 2, 4, 5, 6, 7, 8, 9) * 3)  # red is the limit's
    for (name, values), colour in zip(pipe.utilisation.items(), colours, strict=False):
        if name not in advice:
            axes.plot(
                stretch.lengths[shown], values[shown], color=colour, linewidth=1.2, label=DISPLAY[name].title
            )
    axes.axhline(1, **_LIMIT)
    axes.set(ylabel="Largest utilisation", ylim=(0, None))
    _along_pipe(axes, stretch, labelled=True)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, borderaxespad=0)
    return address(with_plain_axes(figure))


def fatigue_picture(fatigue: Fatigue, allowed_per_hour: float | None, stretch: Stretch) -> str:
    figure = _figure(3.8, 1)
    axes, shown = figure.subplots(), stretch.shown
    per_hour = 3600 * fatigue.damage[shown] / fatigue.duration
    axes.semilogy(stretch.lengths[shown], np.where(per_hour > 0, per_hour, np.nan), linewidth=1.2)
    if allowed_per_hour:
        axes.axhline(allowed_per_hour, **_LIMIT)
    span = 1e-5 * per_hour.max(), 3 * max(per_hour.max(), allowed_per_hour or 0)
    axes.set(ylabel="Fatigue damage in an hour", ylim=span)
    _along_pipe(axes, stretch, labelled=True)
    if allowed_per_hour or len(stretch.zones) > 1:
        _add_legend(figure)
    return address(figure)


def _along_pipe(axes: Axes, stretch: Stretch, *, labelled: bool) -> None:
    for zone in stretch.zones if len(stretch.zones) > 1 else ():
        axes.axvspan(zone.start, zone.end, color=_ZONE_COLOURS[zone.name], lw=0, zorder=0, label=zone.name)
    axes.set_xlim(stretch.lengths[0], stretch.end)
    axes.grid(alpha=0.3)
    if labelled:
        axes.set_xlabel("Length along the pipe from its top, m")


def _add_legend(figure: Figure) -> None:
    entries = {
        label: mark
        for axes in figure.axes
        for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="upper right", ncols=6, frameon=False, borderaxespad=0)


def series_picture(result: Result, panels: list[Panel]) -> str:
    figure = _figure(_TOP + _FOOT + 1.55 * len(panels), len(panels))
    draw_series(list(figure.subplots(len(panels), squeeze=False).flat), result, panels)
    return address(with_plain_axes(figure))
