"""The limiting sea state: how high the waves may be, for each choice of the other keys."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from rbfmu.results.checks import Verdict
from rbfmu.sweep.grid import Case, grouped, label, without
from rbfmu.sweep.outcome import Method
from rbfmu.sweep.searching.extremes import Extreme, estimates, pooled

FAILED_RUN, INCONCLUSIVE_RUN = "a failed run", "an inconclusive run"
_NEARLY_ALL = 0.999  # of the way to a height that did not pass: no limit may reach it
_SLACK = 0.01  # a fall in utilisation that is not worth a warning

Curve = dict[float, float]
"""A check's utilisation by the waves' height."""


class LimitingHeight(NamedTuple):
    """The limit for one choice of the other keys.

    `estimate` is where the utilisation reaches 1 between the heights, or else the highest that passed.
    """

    others: Case
    highest_passed: float | None  # with every seed, and with nothing lower that did not pass
    lowest_not_passed: float | None
    estimate: float | None
    governing: str | None
    estimate_low: float | None = None  # where the ends of an extreme's interval reach 1
    estimate_high: float | None = None
    method: Method = "storm"

    @property
    def is_exceeded(self) -> bool:
        """Whether it was a limit that stopped it."""
        return self.governing not in (None, FAILED_RUN, INCONCLUSIVE_RUN)


def curves_of(verdicts: Mapping[float, Verdict], with_clipped: bool = False) -> dict[str, Curve]:
    """Each check's curve. A clipped value lies somewhere under the true one, and is left out."""
    curves: dict[str, Curve] = {}
    for height, verdict in verdicts.items():
        for name, check in verdict.counted.items():
            if math.isfinite(check.utilisation) and (with_clipped or not check.clipped):
                curves.setdefault(name, {})[height] = check.utilisation
    return curves


def crossing(curve: Curve, level: float = 1.0) -> float:
    """The height at which the curve reaches `level`, or infinity if it does not rise.

    One point alone is taken to grow in proportion to the height.
    """
    points = sorted(curve.items())
    if len(points) == 1:
        ((height, used),) = points
        return height * level / used if height > 0 and used > 0 else math.inf
    over = next((i for i, (_, used) in enumerate(points) if used > level), len(points))
    upper = min(max(over, 1), len(points) - 1)
    (h0, u0), (h1, u1) = points[upper - 1 : upper + 1]
    if u1 <= u0:
        return math.inf if over else 0.0
    chord = h0 + (level - u0) * (h1 - h0) / (u1 - u0)
    if over != upper:
        return chord
    # Between two points, a chord creeps up on a curve that bends; the secant of the nearest two does not.
    (h2, u2), (h3, u3) = sorted(points, key=lambda point: abs(point[1] - level))[:2]
    if u2 != u3 and h0 <= (secant := h2 + (level - u2) * (h3 - h2) / (u3 - u2)) <= h1:
        return secant
    # Flat so far, as a roller's load is before the pipe meets it: the rise begins somewhere between.
    return max(chord, (h0 + h1) / 2) if max(h2, h3) <= h0 else chord


def is_barring(verdict: Verdict) -> bool:
    """Whether this one run bars its height, whatever the other seeds and their statistic give."""
    return not verdict.is_conclusive or any(check.clipped for check in verdict.counted.values())


def severity(verdict: Verdict) -> tuple[bool, float]:
    """A key that sorts verdicts from the mildest to the worst."""
    return is_barring(verdict), verdict.utilisation or 0.0


def limiting_height(
    others: Case, runs: Iterable[tuple[float, Verdict]], seeds: int, extreme: Extreme
) -> LimitingHeight:
    """The limit that runs at these heights give. A height where only some `seeds` ran has not passed."""
    by_height: dict[float, list[Verdict]] = {}
    for height, verdict in sorted(runs, key=lambda run: run[0]):
        by_height.setdefault(height, []).append(verdict)
    row = _limiting(others, by_height, seeds, extreme)
    return row if extreme is Extreme.WORST else _with_interval(row, by_height, seeds, extreme)


def _limiting(
    others: Case, by_height: dict[float, list[Verdict]], seeds: int, extreme: Extreme
) -> LimitingHeight:
    passed, used = None, 0.0
    for height, verdicts in by_height.items():
        is_whole = len(verdicts) == seeds
        verdict = pooled(verdicts, extreme if is_whole else Extreme.WORST)
        if is_barring(verdict) or verdict.utilisation is None:  # no figure shows where the limit is reached
            cause = {"exceeded": verdict.governing, "failed": FAILED_RUN}.get(
                verdict.status, INCONCLUSIVE_RUN
            )
            return LimitingHeight(others, passed, height, passed, cause)
        if verdict.utilisation > 1 and (is_whole or extreme is Extreme.WORST):
            share = min((1 - used) / (verdict.utilisation - used), _NEARLY_ALL)
            estimate = None if passed is None else passed + share * (height - passed)
            return LimitingHeight(others, passed, height, estimate, verdict.governing)
        if is_whole:
            passed, used = height, verdict.utilisation
    return LimitingHeight(others, passed, None, passed, None)


def _with_interval(
    row: LimitingHeight, by_height: dict[float, list[Verdict]], seeds: int, extreme: Extreme
) -> LimitingHeight:
    barred = min((h for h, verdicts in by_height.items() if any(map(is_barring, verdicts))), default=math.inf)
    if row.estimate is None or row.lowest_not_passed in (None, barred):
        return row
    found = {
        h: estimates(each, extreme) for h, each in by_height.items() if len(each) == seeds and h < barred
    }

    def reached(end: str) -> float:
        ends = {h: Verdict(tuple(getattr(e, end) for e in each)) for h, each in found.items()}
        return min(map(crossing, curves_of(ends).values()))

    low, high = min(max(reached("severe"), 0.0), row.estimate), max(reached("mild"), row.estimate)
    high = min(high, row.estimate + _NEARLY_ALL * (barred - row.estimate))
    return row._replace(estimate_low=low, estimate_high=high if math.isfinite(high) else None)


def reversal(key: str, judged: Iterable[tuple[Case, Verdict]]) -> str | None:
    """A sentence, if a seed's utilisation falls as the waves grow."""
    for others, line in grouped((without(case, key), (case[key], v.utilisation)) for case, v in judged):
        if fall := _first_fall(sorted((height, used) for height, used in line if used is not None)):
            return (
                f"{label(others) or key}: the utilisation is not monotonic: {fall}. A height that was "
                "not run may fail below the limit; check with a grid of heights"
            )
    return None


def _first_fall(line: Sequence[tuple[float, float]]) -> str | None:
    peak_height, peak = 0.0, -math.inf
    for height, used in line:
        if used < peak - _SLACK or used <= 1 < peak:
            return f"it falls from {peak:.3f} at {peak_height:g} m to {used:.3f} at {height:g} m"
        if used > peak:
            peak_height, peak = height, used
    return None
