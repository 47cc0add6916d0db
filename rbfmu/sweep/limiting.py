"""The limiting sea state: how high the waves may be, for each choice of the other keys."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rbfmu.sweep.crossing import crossing, curves_of
from rbfmu.sweep.extremes import Extreme, estimates, pooled
from rbfmu.sweep.grid import SEED_KEY, Case, grouped, label, without
from rbfmu.sweep.verdict import FAILED_RUN, INCONCLUSIVE_RUN, Verdict

_SLACK = 0.01  # a fall in utilisation that is not worth a warning


class Limiting(NamedTuple):
    """`estimate` is where the utilisation reaches 1 between the heights, or else the highest that passed."""

    others: Case
    highest_passed: float | None  # with every seed, and with nothing lower that did not pass
    lowest_not_passed: float | None
    estimate: float | None
    governing: str | None
    estimate_low: float | None = None  # where the ends of an extreme's interval reach 1
    estimate_high: float | None = None

    @property
    def is_exceeded(self) -> bool:
        """Whether it was a limit that stopped it."""
        return self.governing not in (None, FAILED_RUN, INCONCLUSIVE_RUN)


def limiting_heights(
    key: str, judged: Sequence[tuple[Case, Verdict]], seeds: int, extreme: Extreme
) -> list[Limiting]:
    """A search leaves heights at which only some of the `seeds` have run. Those never count as passed."""
    rows = []
    for others, runs in grouped((without(case, key, SEED_KEY), (case[key], v)) for case, v in judged):
        by_height: dict[float, list[Verdict]] = {}
        for height, verdict in sorted(runs, key=lambda run: run[0]):
            by_height.setdefault(height, []).append(verdict)
        row = _limiting(others, by_height, seeds, extreme)
        if extreme is not Extreme.WORST:
            row = _with_interval(row, {h: v for h, v in by_height.items() if len(v) == seeds}, extreme)
        rows.append(row)
    return rows


def _limiting(others: Case, by_height: dict[float, list[Verdict]], seeds: int, extreme: Extreme) -> Limiting:
    passed, used = None, 0.0
    for height, verdicts in by_height.items():
        is_whole = len(verdicts) == seeds
        verdict = pooled(verdicts, extreme if is_whole else Extreme.WORST)
        if verdict.obstacle or verdict.utilisation is None:  # it shows nothing to be safe
            cause = verdict.governing if verdict.status == "exceeded" else verdict.obstacle
            return Limiting(others, passed, height, passed, cause or INCONCLUSIVE_RUN)
        if verdict.utilisation > 1 and (is_whole or extreme is Extreme.WORST):
            share = (1 - used) / (verdict.utilisation - used)
            estimate = None if passed is None else passed + share * (height - passed)
            return Limiting(others, passed, height, estimate, verdict.governing)
        if is_whole:
            passed, used = height, verdict.utilisation
    return Limiting(others, passed, None, passed, None)


def _with_interval(row: Limiting, by_height: dict[float, list[Verdict]], extreme: Extreme) -> Limiting:
    if row.estimate is None or row.lowest_not_passed not in by_height:
        return row
    if any(verdict.obstacle for verdict in by_height[row.lowest_not_passed]):
        return row
    found = {height: estimates(verdicts, extreme) for height, verdicts in by_height.items()}

    def reached(end: str) -> float:
        ends = {h: Verdict({name: getattr(e, end) for name, e in each.items()}) for h, each in found.items()}
        return min(map(crossing, curves_of(ends).values()))

    low, high = min(max(reached("severe"), 0.0), row.estimate), max(reached("mild"), row.estimate)
    return row._replace(estimate_low=low, estimate_high=high if math.isfinite(high) else None)


def reversals(key: str, judged: Sequence[tuple[Case, Verdict]]) -> Iterator[str]:
    """A sentence for each choice of the other keys where a seed's utilisation falls as the waves grow."""
    for _, runs in grouped((without(case, key, SEED_KEY), (case, v)) for case, v in judged):
        for others, line in grouped((without(case, key), (case[key], v.utilisation)) for case, v in runs):
            if fall := _first_fall(sorted((height, used) for height, used in line if used is not None)):
                yield (
                    f"{label(others) or key}: the utilisation is not monotonic: {fall}. A height that was "
                    "not run may fail below the limit; check with a grid of heights"
                )
                break


def _first_fall(line: Sequence[tuple[float, float]]) -> str | None:
    peak_height, peak = 0.0, -math.inf
    for height, used in line:
        if used < peak - _SLACK or used <= 1 < peak:
            return f"it falls from {peak:.3f} at {peak_height:g} m to {used:.3f} at {height:g} m"
        if used > peak:
            peak_height, peak = height, used
    return None
