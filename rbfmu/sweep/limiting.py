"""The limiting sea state: how high the waves may be, for each choice of the other keys."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from rbfmu.sweep.grid import Case, Grid, canonical
from rbfmu.sweep.verdict import Verdict

_HEIGHT_KEYS = ("sea.significant_height", "sea.height")
_SEED_KEY = "sea.seed"
FAILED_RUN = "a failed run"


class Limiting(NamedTuple):
    """`estimate` is where the utilisation reaches 1 between the heights, or else the highest that passed."""

    others: Case
    highest_passed: float | None  # with every lower height and every seed
    lowest_not_passed: float | None
    estimate: float | None
    governing: str | None


def height_key(grid: Grid) -> str | None:
    return next((key for key in _HEIGHT_KEYS if key in grid), None)


def limiting_heights(key: str, cases: Sequence[Case], verdicts: Sequence[Verdict]) -> list[Limiting]:
    groups: dict[str, tuple[Case, dict[float, list[Verdict]]]] = {}
    for case, verdict in zip(cases, verdicts, strict=True):
        others = {name: value for name, value in case.items() if name not in (key, _SEED_KEY)}
        groups.setdefault(canonical(others), (others, defaultdict(list)))[1][case[key]].append(verdict)
    return [_limiting(*group) for group in groups.values()]


def _limiting(others: Case, by_height: dict[float, list[Verdict]]) -> Limiting:
    passed, used = None, 0.0
    for height in sorted(by_height):
        # A run that failed shows nothing to be safe.
        if any(verdict.utilisation is None for verdict in by_height[height]):
            return Limiting(others, passed, height, passed, FAILED_RUN)
        utilisation, governing = max((v.utilisation or 0.0, v.governing) for v in by_height[height])
        if utilisation > 1:
            share = (1 - used) / (utilisation - used)
            estimate = None if passed is None else passed + share * (height - passed)
            return Limiting(others, passed, height, estimate, governing)
        passed, used = height, utilisation
    return Limiting(others, passed, None, passed, None)
