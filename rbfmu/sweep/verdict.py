"""A case against the limits: those of [pipe.limits], and those that --limit sets on any result."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from rbfmu.errors import ModelError, suggestion
from rbfmu.sweep.outcome import Load, Outcome, Statistics

FAILED_RUN = "a failed run"
INCONCLUSIVE_RUN = "an inconclusive run"


class Bounds(NamedTuple):
    lowest: float
    highest: float
    unit: str

    def load(self, statistics: Statistics) -> Load:
        """The utilisation is 0 midway between the bounds."""
        middle = (self.lowest + self.highest) / 2
        worst = max(statistics.most, statistics.least, key=lambda value: abs(value - middle))
        limit = self.highest if worst >= middle else self.lowest
        return Load(worst, abs(worst - middle) / (self.highest - middle), limit)


class Verdict(NamedTuple):
    """`loads` are those that count. A run with an `obstacle` gives no pass, whatever its loads."""

    loads: dict[str, Load]
    obstacle: str | None = None

    @property
    def governing(self) -> str | None:
        return max(self.loads, key=lambda name: self.loads[name].utilisation, default=None)

    @property
    def utilisation(self) -> float | None:
        return max((load.utilisation for load in self.loads.values()), default=None)

    @property
    def status(self) -> Literal["passed", "exceeded", "inconclusive", "done", "failed"]:
        if self.obstacle == FAILED_RUN:
            return "failed"
        if self.utilisation is None:
            return "inconclusive" if self.obstacle else "done"
        if self.utilisation > 1:
            return "exceeded"
        return "inconclusive" if self.obstacle else "passed"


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
        return Verdict({}, FAILED_RUN)
    for name in limits.keys() - outcome.statistics.keys():
        raise ModelError(f"--limit {name}: is not among the results of every case")
    loads = {name: load for name, load in outcome.pipe_loads.items() if name not in outcome.advisory}
    loads |= {name: bounds.load(outcome.statistics[name]) for name, bounds in limits.items()}
    # NaN loses every comparison, so it would hide behind the other loads.
    known = {name: load for name, load in loads.items() if not math.isnan(load.utilisation)}
    is_open = bool(loads) and (bool(outcome.gaps) or len(known) < len(loads))
    return Verdict(known, INCONCLUSIVE_RUN if is_open else None)
