"""A value against its limit, the verdict that such checks give, and the reasons for no verdict."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from rbfmu.compiled.views import Loads
    from rbfmu.model import Model

_MEAN_PERIOD = 0.78  # between a JONSWAP sea's up-crossings, over its peak's
_FEWEST_WAVES, _FEW_WAVES = 3, 10  # of a spectrum: under these a run gives no pass, and a warning
_LOST_OFFSET, _LOST_HEADING = 5.0, math.radians(10)  # by which a vessel at full thrust has lost its station
_FAR_OFFSET = 20.0  # m, which draws a warning at any thrust
_LATEST_START = 0.1  # of a record that outlasts the run, as a part of the run


class _Figures(NamedTuple):
    name: str
    value: float
    limit: float
    unit: str
    utilisation: float


class Check(_Figures):
    """A run's worst `value` against the limit whose key is `name`. The utilisation is 1 at the limit.

    A check that does not count is advice. One that is not `in_range` comes from a formula outside its range.
    A `clipped` value has stopped at its floor, as a separation does in contact or a slack wire's tension: it
    does not show by how much the limit is exceeded, and never passes.
    It is at its worst at `where` and `time`; there is no time for the lay at rest.
    Programs unpack a check as five values, so the rest are attributes alone.
    """

    counts = True
    in_range = True
    where = ""
    clipped = False
    time: float | None = None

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
        time: float | None = None,
    ) -> Self:
        check = super().__new__(cls, name, value, limit, unit, utilisation)
        check.counts, check.in_range, check.where, check.clipped = counts, in_range, where, clipped
        check.time = time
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
        """The verdict in one word, which is "done" where there is no limit."""
        if any(check.exceeded for check in self.counted.values()):
            return "exceeded"
        if not self.completed:
            return "failed"
        if not any(check.counts for check in self.checks):
            return "done"
        return "passed" if self.is_conclusive else "inconclusive"

    def sentence(self, title_of: Callable[[str], str] = str) -> str:
        """The verdict in words, with each check's name turned into a title."""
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


def margin_of(start: float, limit: ArrayLike) -> Array:
    """The first margin over a lower limit. The limit may be zero, so its utilisation is the part used up."""
    margin = start - np.asarray(limit, float)
    return np.where(margin > 0, margin, np.maximum(np.abs(limit), max(abs(start), 1.0)))


def waves_met(model: "Model", start: float, end: float) -> float | None:
    """How many mean periods of the sea at its full height the checks have seen. None in calm water."""
    sea = model.sea
    if sea is None or sea.is_calm:
        return None
    period = sea.period or _MEAN_PERIOD * sea.longest_period
    return max(end - start - max(sea.ramp, model.run.discard), 0) / period


def sea_gaps(model: "Model", start: float, end: float) -> tuple[str, ...]:
    """Why a run over these times can give no pass, if it ends too early."""
    duration, discard = end - start, model.run.discard
    if discard and discard >= duration:
        return (f"run.discard, {discard:g} s, leaves nothing of a run of {duration:g} s",)
    waves = waves_met(model, start, end)
    if model.sea is None or waves is None or waves >= (1 if model.sea.period else _FEWEST_WAVES) - 1e-9:
        return ()
    key, wait = ("run.discard", discard) if discard > model.sea.ramp else ("sea.ramp", model.sea.ramp)
    after = f" after {key}, {wait:g} s" if wait else ""
    needed = "one whole wave" if waves < 1 else f"{_FEWEST_WAVES} waves"
    return (f"the run has not met its sea: its {duration:g} s do not hold {needed}{after}",)


def few_waves(model: "Model", start: float, end: float) -> list[str]:
    """A warning for a run that meets its sea, but too few waves of it for a pass to mean much."""
    waves = waves_met(model, start, end)
    if model.sea is None or waves is None or sea_gaps(model, start, end):
        return []
    enough, cause = _FEW_WAVES, "a storm's extremes need hundreds"
    if model.sea.period:
        enough, cause = _FEWEST_WAVES, "the motion may still be growing"
    if (count := math.floor(waves + 1e-9)) >= enough:
        return []
    return [
        f"{model.source}: run.duration: the run meets only {count} wave{'s' * (count > 1)} at full height, "
        f"and {cause}; lengthen it before you rely on a pass"
    ]


def held_still(model: "Model", rows: Mapping[str, Array]) -> list[str]:
    """A warning for a prescribed vessel that nothing moved, although the model has waves."""
    if model.vessel.motion != "prescribed" or model.sea is None or model.sea.is_calm or model.rao:
        return []
    if any(np.ptp(rows[name]) for name in ("position.x", "position.y", "position.z", "roll", "pitch", "yaw")):
        return []
    return [
        f'{model.source}: vessel.motion: is "prescribed", and nothing moved the vessel, so the waves met the '
        "pipe alone; give it an [rao], or a record of its motion, before you rely on a pass"
    ]


def _carried_away(rows: Mapping[str, Array]) -> tuple[Array, Array]:
    """At each row, how far the vessel has been carried from its set-point, in m and in rad.

    That is its offset less the least so far, and a move of the set-point is added to that least.
    """
    north, east, heading = (rows[f"setpoint.{name}"] for name in ("north", "east", "heading"))
    pose = (
        ("slow.north", "slow.east", "slow.heading")
        if "slow.north" in rows
        else ("position.x", "position.y", "yaw")
    )
    offsets = np.hypot(rows[pose[0]] - north, rows[pose[1]] - east)
    errors = np.abs(np.angle(np.exp(1j * (rows[pose[2]] - heading))))
    moves = np.hypot(np.diff(north), np.diff(east)), np.abs(np.diff(np.unwrap(heading)))
    away, turned = (
        off - np.r_[0, moved.cumsum()] for off, moved in zip((offsets, errors), moves, strict=True)
    )
    return away - np.minimum.accumulate(away), turned - np.minimum.accumulate(turned)


def _is_at_limit(thrust: Array, limit: float | None) -> NDArray[np.bool_]:
    """The limit may have been lowered during the run, and then shows as a thrust that does not change."""
    is_level = np.abs(np.diff(thrust, prepend=-1.0)) <= 1e-9 * thrust
    return np.asarray(is_level | (thrust == 0) | (thrust >= 0.999 * (limit or math.inf)))


def station_gaps(model: "Model", rows: Mapping[str, Array]) -> list[str]:
    """Why a run can give no pass, if its thrusters could not hold the vessel."""
    if "thrust.force.x" not in rows or (positioning := model.positioning) is None:
        return []
    away, turned = _carried_away(rows)
    force = np.hypot(rows["thrust.force.x"], rows["thrust.force.y"])
    if (away[_is_at_limit(force, positioning.max_force)] > _LOST_OFFSET).any():
        return [
            f"the vessel lost its station: at full thrust it went {away.max():.0f} m off its set-point; "
            "it needs more positioning.max_force, or less weather"
        ]
    if (turned[_is_at_limit(np.abs(rows["thrust.moment.z"]), positioning.max_moment)] > _LOST_HEADING).any():
        return [
            f"the vessel lost its heading: at full thrust it turned {math.degrees(turned.max()):.0f}° off "
            "its set-point; it needs more positioning.max_moment, or less weather"
        ]
    return []


def wandering(model: "Model", rows: Mapping[str, Array]) -> list[str]:
    """A warning for a vessel that went far off its set-point with thrust to spare."""
    if "thrust.force.x" not in rows or station_gaps(model, rows):
        return []
    if (offset := _carried_away(rows)[0].max()) <= _FAR_OFFSET:
        return []
    return [
        f"{model.source}: positioning: the vessel went {offset:.0f} m off its set-point; a shorter "
        "natural_period holds station better"
    ]


def record_gaps(loads: "Loads | None", start: float, end: float) -> list[str]:
    """Why a run over these times does not stand for its record of inputs.

    A record whose last two rows are equal has come to rest, and may be held.
    """
    if loads is None or len(loads.times) < 2:
        return []
    times, rows = loads.times, np.column_stack([loads.values, *loads.pipe.values()])
    changes = times[1:][np.diff(rows, axis=0).any(axis=1)]
    if not len(changes):
        return []
    if times[-1] <= start or (changes[-1] == times[-1] and times[-1] < end - 1e-9 * (end - start)):
        return [f"the record of the inputs ends at {times[-1]:g} s, and the run at {end:g} s"]
    if times[0] > start + _LATEST_START * (end - start) and changes[-1] > end:
        return [
            f"the record of the inputs starts at {times[0]:.10g} s, and the run goes from {start:g} to "
            f"{end:g} s; count the record's times from the run's start"
        ]
    return []
