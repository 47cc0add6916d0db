"""The pipe's extremes against their limits, and whether a run was long enough to tell."""

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.results.envelope import Envelope
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from rbfmu.model import Model

_MEAN_PERIOD = 0.78  # between a JONSWAP sea's up-crossings, over its peak's


class _Figures(NamedTuple):
    name: str
    value: float
    limit: float
    unit: str
    utilisation: float


class Check(_Figures):
    """`name` is the limit's key and `value` the run's worst. The utilisation is 1 at the limit.

    A check that does not count is advice. One that is not `in_range` comes from a formula outside its range.
    Programs unpack a check as five values, so the rest are attributes alone.
    """

    counts = True
    in_range = True
    where = ""

    def __new__(
        cls,
        name: str,
        value: float,
        limit: float,
        unit: str,
        utilisation: float,
        counts: bool = True,
        in_range: bool = True,
        where: str = "",
    ) -> Self:
        check = super().__new__(cls, name, value, limit, unit, utilisation)
        check.counts, check.in_range, check.where = counts, in_range, where
        return check

    @property
    def passed(self) -> bool:
        return self.in_range and not self.exceeded

    @property
    def exceeded(self) -> bool:
        return not self.utilisation <= 1  # so is NaN


class Zone(NamedTuple):
    """A stretch of the pipe between two arc lengths, with the worst of each check there."""

    name: str
    start: float
    end: float
    checks: tuple[Check, ...]


def worst_of(checks: Iterable[Check]) -> Check:
    return max(checks, key=lambda check: math.inf if math.isnan(check.utilisation) else check.utilisation)


def at_most(name: str, value: float, limit: float, unit: str, where: str = "") -> Check:
    return Check(name, float(value), limit, unit, float(value / limit), where=where)


def margin_used(start: float, least: ArrayLike, limit: float) -> Array:
    """A lower limit may be zero, so its utilisation is the part of the first margin that was used up."""
    margin = start - limit if start > limit else max(abs(limit), abs(start), 1.0)
    used: Array = 1 + (limit - np.asarray(least, float)) / margin
    return used


def at_least(name: str, envelope: Envelope, limit: float, unit: str) -> Check:
    least = float(envelope.least)
    return Check(name, least, limit, unit, float(margin_used(float(envelope.start), least, limit)))


def angle_between(envelope: Envelope, lowest: float, highest: float, where: str = "") -> Check:
    """The utilisation is 0 midway between the bounds."""
    middle, least, most = (lowest + highest) / 2, math.degrees(envelope.least), math.degrees(envelope.most)
    return worst_of(
        Check("departure_angle_deg", value, limit, "deg", (value - middle) / (limit - middle), where=where)
        for value, limit in ((most, highest), (least, lowest))
    )


def waves_met(model: "Model", start: float, end: float) -> float | None:
    """How many mean periods of the sea at its full height the checks have seen. None in calm water."""
    sea = model.sea
    if sea is None or not (sea.height or sea.significant_height):
        return None
    period = sea.period or _MEAN_PERIOD * sea.dominant_period
    return max(end - start - max(sea.ramp, model.run.discard), 0) / period


def sea_gaps(model: "Model", start: float, end: float) -> tuple[str, ...]:
    """Why a run over these times can give no pass, if it ends too early."""
    duration, discard = end - start, model.run.discard
    if discard and discard >= duration:
        return (f"run.discard, {discard:g} s, leaves nothing of a run of {duration:g} s",)
    waves = waves_met(model, start, end)
    if model.sea is None or waves is None or waves >= 1 - 1e-9:
        return ()
    key, wait = ("run.discard", discard) if discard > model.sea.ramp else ("sea.ramp", model.sea.ramp)
    after = f" after {key}, {wait:g} s" if wait else ""
    return (f"the run has not met its sea: its {duration:g} s do not hold one whole wave{after}",)
