"""What a sweep keeps of one case, and its verdict: by the pipe's own limits, and by those of --limit."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple, Self

import numpy as np

import rbfmu
from rbfmu.errors import ModelError, ModelWarning, SimulationError, suggestion
from rbfmu.results import Result
from rbfmu.results.checks import Check, Verdict
from rbfmu.results.outcome import PipeResult
from rbfmu.sweep.grid import Case

Method = Literal["storm", "groups"]
"""Whether a case's whole run is computed, or only its wave groups."""

ENERGY_ERROR = "coupling.energy_error"
_VALUES_AT_ONCE = 50_000  # which stay in the processor's cache
_STOPS_AT_ZERO = ("separation", "tension")  # in contact, and in a slack wire


class Job(NamedTuple):
    """A case to run, and the columns that --limit bounds."""

    case: Case
    method: Method = "storm"
    limited: tuple[str, ...] = ()


class Statistics(NamedTuple):
    """A column's figures over the rows. Wave groups give no mean and no deviation: those are then NaN."""

    least: float
    mean: float
    most: float
    std: float


@dataclass(frozen=True)
class Outcome:
    """What a sweep keeps of one run. One that failed has an `error`, and no figures."""

    error: str | None = None
    warnings: tuple[str, ...] = ()
    statistics: dict[str, Statistics] = field(default_factory=dict)
    checks: tuple[Check, ...] = ()  # the pipe's
    figures: dict[str, float] = field(default_factory=dict)  # of the whole run, by their columns in the table
    reasons: tuple[str, ...] = ()  # why the run can give no pass
    extremes: dict[str, tuple[float, float]] = field(default_factory=dict)  # of columns, over every step
    physics: int = field(default_factory=lambda: rbfmu.PHYSICS_REVISION)

    @classmethod
    def of(cls, result: Result) -> Self:
        if not result.time[result.kept].size:
            raise ModelError(f"{result.model.source}: run.discard: leaves nothing of the run; shorten it")
        pipe = result.pipe
        return cls(
            warnings=tuple(result.warnings),
            statistics=_statistics(result),
            checks=pipe.checks if pipe else (),
            figures=_figures(pipe) if pipe else {},
            reasons=result.gaps,
            extremes={name: (float(each.least), float(each.most)) for name, each in result.extremes.items()},
        )

    def range_of(self, name: str) -> tuple[float, float]:
        """A column's least and most: over every step where those were seen, and else over the rows."""
        return self.extremes.get(name) or (self.statistics[name].least, self.statistics[name].most)

    @property
    def is_old(self) -> bool:
        """Whether a release with other physics computed it."""
        return self.physics != rbfmu.PHYSICS_REVISION

    @property
    def messages(self) -> list[str]:
        """Its error, reasons and warnings, each once and in that order."""
        reasons = (text for text in self.reasons if not any(text in warning for warning in self.warnings))
        return [*filter(None, [self.error]), *reasons, *self.warnings]


def _figures(pipe: PipeResult) -> dict[str, float]:
    figures = {ENERGY_ERROR: pipe.energy_error}
    if fatigue := pipe.fatigue:
        figures["pipe.fatigue.damage"] = float(fatigue.damage.max())
        figures["pipe.fatigue.standby_time"] = fatigue.standby_time
        if fatigue.weld_damage is not None:
            figures["pipe.fatigue.weld_damage"] = fatigue.weld_damage
    return figures


def _statistics(result: Result) -> dict[str, Statistics]:
    names, kept = [name for name in result if name != "time"], result.kept
    batch, figures = max(_VALUES_AT_ONCE // result.time.size, 1), []
    for first in range(0, len(names), batch):
        values = np.array([result[name][kept] for name in names[first : first + batch]])
        figures += np.transpose([of(values, axis=1) for of in (np.min, np.mean, np.max, np.std)]).tolist()
    return {name: Statistics(*row) for name, row in zip(names, figures, strict=True)}


def attempt(compute: Callable[[], Outcome]) -> Outcome:
    """What `compute` gives, with the warnings that it drew; or the failure, if it raises."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", ModelWarning)
        try:
            outcome = compute()
        except Exception as error:
            kind = "" if isinstance(error, ModelError | SimulationError) else f"{type(error).__name__}: "
            outcome = Outcome(f"{kind}{error}")
    heard = (*outcome.warnings, *(str(warning.message) for warning in caught))
    return replace(outcome, warnings=tuple(dict.fromkeys(heard)))


class Bounds(NamedTuple):
    """What --limit allows a column to be."""

    lowest: float
    highest: float
    unit: str

    def check(self, name: str, least: float, most: float) -> Check:
        """The check of a column with these extremes. Its utilisation is 0 midway between the bounds."""
        middle = (self.lowest + self.highest) / 2
        worst = max(most, least, key=lambda value: abs(value - middle))
        is_clipped = name.endswith(_STOPS_AT_ZERO) and least == 0 <= self.lowest
        limit = self.highest if worst >= middle else self.lowest
        used = abs(worst - middle) / (self.highest - middle)
        return Check(name, worst, limit, self.unit, used, clipped=is_clipped)


def parse_limits(options: Sequence[str], units: Mapping[str, str]) -> dict[str, Bounds]:
    """The bounds in options such as "roll=4deg" and "hangoff.position.z=-4:0". `units` are the results'."""
    limits: dict[str, Bounds] = {}
    for option in options:
        name, _, text = (part.strip() for part in option.partition("="))
        if name not in units:
            raise ModelError(f"--limit {name}: is not among this model's results{suggestion(name, units)}")
        if name in limits:
            raise ModelError(f"--limit {name}: is given twice")
        scale = 1.0
        if units[name].startswith("rad"):
            degrees = units[name].replace("rad", "deg")
            if not text.endswith((degrees, units[name])):
                raise ModelError(f"--limit {option}: end it with its unit, {degrees} or {units[name]}")
            scale = math.radians(1) if text.endswith(degrees) else 1.0
            text = text.removesuffix(degrees)
        try:
            numbers = [scale * float(word) for word in text.removesuffix(units[name].strip("1")).split(":")]
        except ValueError:
            numbers = []
        if len(numbers) == 1:
            numbers.insert(0, -numbers[0])
        if len(numbers) != 2 or not 1e-100 < numbers[1] - numbers[0] < math.inf:
            raise ModelError(
                f"--limit {option}: expected {name}=LARGEST above zero, or {name}=LOWEST:HIGHEST, "
                f"in {units[name]}"
            )
        limits[name] = Bounds(numbers[0], numbers[1], units[name])
    return limits


def judge(outcome: Outcome, limits: Mapping[str, Bounds]) -> Verdict:
    if outcome.error is not None:
        return Verdict(completed=False)
    on_columns = (bounds.check(name, *outcome.range_of(name)) for name, bounds in limits.items())
    return Verdict((*outcome.checks, *on_columns), outcome.reasons)


class JudgedCase(NamedTuple):
    case: Case
    outcome: Outcome
    verdict: Verdict
    method: Method = "storm"
