"""What a sweep keeps of one case, and its verdict: by the pipe's own limits, and by those of --limit."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from rbfmu.errors import ModelError, suggestion
from rbfmu.results.checks import Check, Verdict
from rbfmu.sweep.grid import Case


class Statistics(NamedTuple):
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
    energy_error: float | None = None
    reasons: tuple[str, ...] = ()  # why the run can give no pass

    @property
    def messages(self) -> list[str]:
        """Its error, reasons and warnings, each once and in that order."""
        reasons = (text for text in self.reasons if not any(text in warning for warning in self.warnings))
        return [*filter(None, [self.error]), *reasons, *self.warnings]


class Bounds(NamedTuple):
    """What --limit allows a column to be."""

    lowest: float
    highest: float
    unit: str

    def check(self, name: str, statistics: Statistics) -> Check:
        """The utilisation is 0 midway between the bounds."""
        middle = (self.lowest + self.highest) / 2
        worst = max(statistics.most, statistics.least, key=lambda value: abs(value - middle))
        limit = self.highest if worst >= middle else self.lowest
        return Check(name, worst, limit, self.unit, abs(worst - middle) / (self.highest - middle))


def parse_limits(options: Sequence[str], units: Mapping[str, str]) -> dict[str, Bounds]:
    """From options such as "roll=4deg" and "hangoff.position.z=-4:0". `units` are those of the results."""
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
    for name in limits.keys() - outcome.statistics.keys():
        raise ModelError(f"--limit {name}: is not among the results of every case")
    on_columns = (bounds.check(name, outcome.statistics[name]) for name, bounds in limits.items())
    return Verdict((*outcome.checks, *on_columns), outcome.reasons)


class JudgedCase(NamedTuple):
    case: Case
    outcome: Outcome
    verdict: Verdict
