"""Each solver's `trials(problem)` yields its settings, coarse to fine, ready to run."""

from collections.abc import Callable
from typing import NamedTuple


class Trial(NamedTuple):
    """`run` is what is timed: it solves the problem from its start. `attitude` reads what that returned."""

    setting: str
    run: Callable
    attitude: Callable = lambda state: state[:4]


def tolerances(coarsest, finest, per_decade=2):
    return [10 ** (-k / per_decade) for k in range(coarsest * per_decade, finest * per_decade + 1)]


def step_counts(fewest, most, ratio=1.3):
    count = fewest
    while count <= most:
        yield round(count)
        count *= ratio
