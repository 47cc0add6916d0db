"""A value against its limit, the verdict that such checks give, and whether a run was long enough to tell."""

import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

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
    A `clipped` value has stopped at its floor, as a separation does in contact or a slack wire's tension: it
    does not show by how much the limit is exceeded, and never passes.
    Programs unpack a check as five values, so the rest are attributes alone.
    """

    counts = True
    in_range = True
    where = ""
    clipped = False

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
        clipped: bool = False,
    ) -> Self:
        check = super().__new__(cls, name, value, limit, unit, utilisation)
        check.counts, check.in_range, check.where, check.clipped = counts, in_range, where, clipped
        return check

    def _replace(self, /, **changes: Any) -> Self:
        """A changed copy, which keeps the attributes too."""
        return type(self)(**self._asdict() | vars(self) | changes)

    __replace__ = _replace

    @property
    def passed(self) -> bool:
        return self.in_range and not self.exceeded

    @property
    def exceeded(self) -> bool:
        return self.clipped or not self.utilisation <= 1  # so is NaN


Status = Literal["passed", "exceeded", "inconclusive", "failed", "done"]


class Verdict(NamedTuple):
    """What the checks of a run, a sweep's case, a table's row or a stepped lay come to.

    Each of `reasons` is a sentence that says why there can be no pass, whatever the checks show.
    """

    checks: tuple[Check, ...] = ()
    reasons: tuple[str, ...] = ()
    completed: bool = True

    @property
    def counted(self) -> dict[str, Check]:
        """The checks that count and have a figure, by name."""
        return {c.name: c for c in self.checks if c.counts and not math.isnan(c.utilisation)}

    @property
    def governing(self) -> str | None:
        """The name of the check that is nearest to its limit, or farthest over it."""
        return worst_of(counted.values()).name if (counted := self.counted) else None

    @property
    def utilisation(self) -> float | None:
        return max((check.utilisation for check in self.counted.values()), default=None)

    @property
    def is_conclusive(self) -> bool:
        """Whether it would pass if it were within its limits."""
        are_sound = all(c.in_range and not math.isnan(c.utilisation) for c in self.checks if c.counts)
        return self.completed and not self.reasons and are_sound

    @property
    def status(self) -> Status:
        """It is "done" where there is no limit."""
        if any(check.exceeded for check in self.counted.values()):
            return "exceeded"
        if not self.completed:
            return "failed"
        if not any(check.counts for check in self.checks):
            return "done"
        return "passed" if self.is_conclusive else "inconclusive"

    def sentence(self, title_of: Callable[[str], str] = str) -> str:
        """In words, with each check's name turned into a title."""
        if exceeded := [title_of(check.name) for check in self.checks if check.counts and check.exceeded]:
            return f"outside the limits: {', '.join(exceeded)}"
        if not self.completed:
            return "none, since the run did not finish"
        if self.status == "done":
            return "none, since [pipe.limits] sets no limit"
        if self.is_conclusive:
            return "within all limits"
        first, *more = self.reasons or ["a check is outside the range of its formula"]
        return f"none, since {first}" + (f"; and {len(more)} more" if more else "")


class Zone(NamedTuple):
    """A stretch of the pipe between two arc lengths, with the worst of each check there."""

    name: str
    start: float
    end: float
    checks: tuple[Check, ...]


def worst_of(checks: Iterable[Check]) -> Check:
    return max(checks, key=lambda check: (math.isnan(check.utilisation), check.exceeded, check.utilisation))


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
