"""One verdict from the runs of several seeds: their worst, or an estimate by Gumbel's distribution."""

import math
from collections.abc import Sequence
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.results.checks import Check, Verdict, worst_of

CONFIDENCE = 0.95
_FEWEST_SEEDS, _USUAL_SEEDS = 3, 10
_TRIALS, _LARGEST_TRIAL = 20_000, 100


class Extreme(StrEnum):
    WORST = "worst"
    MPM = "mpm"
    P90 = "p90"

    @property
    def description(self) -> str:
        return {"worst": "worst value", "mpm": "most probable extreme", "p90": "P90 extreme"}[self]


# How far each lies above the mode, in Gumbel's scale.
_REDUCED = {Extreme.MPM: 0.0, Extreme.P90: -math.log(-math.log(0.9))}


class Estimate(NamedTuple):
    """A check's extreme over the seeds, and the mild and the severe end of its interval."""

    check: Check
    mild: Check
    severe: Check


def check_seeds(extreme: Extreme, count: int) -> None:
    if extreme is Extreme.WORST or count >= _USUAL_SEEDS:
        return
    advice = f"{_USUAL_SEEDS} or more are usual, as in --vary sea.seed=1:{_USUAL_SEEDS}"
    if count < _FEWEST_SEEDS:
        raise ModelError(
            f"--extreme {extreme}: too few seeds: the fit needs at least {_FEWEST_SEEDS}, and has {count}; "
            + advice
        )
    warn(
        f"--extreme {extreme}: {count} seeds are too few for a firm estimate, so heed its interval; {advice}"
    )


def _deviations(extreme: Extreme) -> float:
    """How many standard deviations it lies above the mean of the seeds' worst values."""
    return (_REDUCED[extreme] - np.euler_gamma) * math.sqrt(6) / math.pi


@lru_cache
def _interval(extreme: Extreme, count: int) -> tuple[float, float]:
    """The interval's ends, in the same measure.

    (true value − sample mean) / sample deviation has one distribution whatever the mode and the scale, so
    drawing from the standard one gives it, as Student's t does for a normal mean.
    """
    size = min(count, _LARGEST_TRIAL)
    samples = np.random.default_rng(0).gumbel(size=(_TRIALS, size))
    pivots = (_REDUCED[extreme] - samples.mean(axis=1)) / samples.std(axis=1, ddof=1)
    centre = _deviations(extreme)
    ends = np.quantile(pivots, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    low, high = centre + (ends - centre) * math.sqrt(size / count)
    return float(low), float(high)


def _least_rank(extreme: Extreme, count: int) -> int:
    """The index, in rising order, of a seed that is milder than the extreme, whatever the distribution.

    It is the highest that is so with a chance of 90 %, or else the mildest seed.
    """
    from scipy.special import bdtr

    chance = math.exp(-math.exp(-_REDUCED[extreme]))
    return max(int((bdtr(np.arange(count), count, chance) <= 0.1).sum()) - 1, 0)


def estimate(checks: Sequence[Check], extreme: Extreme) -> Estimate:
    """Gumbel's fit by moments, on the utilisation: it grows towards a limit, be that upper or lower.

    A value that has stopped at 0, as a separation does in contact or a roller's load out of it, is no sample
    of that distribution. The worst seed then stands for all.
    """
    worst = worst_of(checks)
    is_clipped = any(check.clipped or check.value == 0 for check in checks)
    if extreme is Extreme.WORST or is_clipped or math.isinf(worst.utilisation):
        return Estimate(worst, worst, worst)
    used = np.sort([check.utilisation for check in checks])
    mean, deviation = float(used.mean()), float(used.std(ddof=1))
    # One stray seed can drag the fitted mode under all the others. Damage is a sum, and not an extreme.
    least = max(float(used[_least_rank(extreme, len(used))]), mean if worst.name == "fatigue" else -math.inf)
    slope = _slope(worst, checks)

    def check_at(utilisation: float) -> Check:
        value = worst.value + slope * (utilisation - worst.utilisation)
        if worst.name == "minimum_bend_radius":  # whose utilisation goes by the curvature
            value = worst.limit / utilisation if utilisation > 0 else math.inf
        return worst._replace(value=value, utilisation=utilisation)

    fitted, mild, severe = (
        mean + deviation * k for k in (_deviations(extreme), *_interval(extreme, len(used)))
    )
    return Estimate(*map(check_at, (max(fitted, least), mild, max(severe, least))))


def _slope(worst: Check, checks: Sequence[Check]) -> float:
    """The value's slope by the utilisation, on the worst seed's side of a limit that has two."""
    side = [check for check in checks if check.limit == worst.limit]
    farthest = max(side, key=lambda check: abs(check.utilisation - 1), default=worst)
    if farthest.utilisation == 1:
        return math.nan
    return (farthest.value - worst.limit) / (farthest.utilisation - 1)


def estimates(verdicts: Sequence[Verdict], extreme: Extreme) -> list[Estimate]:
    """An estimate for each check that every seed has a figure for. To leave out a seed would flatter it."""
    seeds = [verdict.counted for verdict in verdicts]
    shared = (name for name in seeds[0] if all(name in seed for seed in seeds))
    return [estimate([seed[name] for seed in seeds], extreme) for name in shared]


def pooled(verdicts: Sequence[Verdict], extreme: Extreme) -> Verdict:
    """The verdict of all the seeds together. One that can give no pass leaves none for all."""
    reasons = () if all(verdict.is_conclusive for verdict in verdicts) else ("a seed gives no pass",)
    checks = tuple(each.check for each in estimates(verdicts, extreme))
    return Verdict(checks, reasons, all(verdict.completed for verdict in verdicts))
