"""A case against the limits: those of [pipe.limits], and those that --limit sets on any result."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from rbfmu.errors import ModelError, suggestion
from rbfmu.sweep.outcome import Load, Outcome, Statistics


class Bounds(NamedTuple):
    lowest: float
    highest: float

    def load(self, statistics: Statistics) -> Load:
        """The utilisation is 0 midway between the bounds."""
        middle = (self.lowest + self.highest) / 2
        worst = max(statistics.most, statistics.least, key=lambda value: abs(value - middle))
        return Load(worst, abs(worst - middle) / (self.highest - middle))


class Verdict(NamedTuple):
    status: Literal["passed", "exceeded", "done", "failed"]  # "done" is for want of a limit
    loads: dict[str, Load]
    governing: str | None = None
    utilisation: float | None = None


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
        limits[name] = Bounds(*numbers)
    return limits


def judge(outcome: Outcome, limits: Mapping[str, Bounds]) -> Verdict:
    if outcome.error is not None:
        return Verdict("failed", {})
    for name in limits.keys() - outcome.statistics.keys():
        raise ModelError(f"--limit {name}: is not among the results of every case")
    loads = outcome.pipe_loads | {
        name: bounds.load(outcome.statistics[name]) for name, bounds in limits.items()
    }
    if not loads:
        return Verdict("done", {})
    governing = max(loads, key=lambda name: loads[name].utilisation)
    utilisation = loads[governing].utilisation
    return Verdict("passed" if utilisation <= 1 else "exceeded", loads, governing, utilisation)
