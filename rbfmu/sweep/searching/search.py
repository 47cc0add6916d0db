"""The search for one limiting height, in few runs.

Its path depends on its own verdicts alone, never on which case finished first or on what a folder holds.
So a resumed search, or one on any number of workers, asks for the same cases.
"""

import bisect
import itertools
import math
import re
from collections.abc import Generator, Sequence
from decimal import Decimal

from rbfmu.errors import ModelError
from rbfmu.results.checks import Verdict
from rbfmu.sweep.grid import HEIGHT_KEYS, MOST_CASES, NUMBER
from rbfmu.sweep.searching.extremes import Extreme, pooled
from rbfmu.sweep.searching.limiting import Curve, crossing, curves_of

_RESOLUTION = Decimal("0.05")  # m
_FEWEST_STEPS = 20  # up to the highest height, so that a tank's waves are resolved too
_MOST_SCOUTS = 6
_NEAR = 0.06  # of a height: from this near, one seed tells little more about the others
_GUESSES = 6  # after so many, every other one halves the bracket

Run = tuple[float, int]
"""A height, and the number of a seed."""
Batches = Generator[list[Run], list[Verdict], None]


def parse_find(option: str) -> tuple[str, list[float]]:
    """From "sea.significant_height=0.5:6": the key, and the heights that a search may try."""
    key, _, text = (part.strip() for part in option.partition("="))
    if key not in HEIGHT_KEYS:
        raise ModelError(f"--find {option}: it searches {' or '.join(HEIGHT_KEYS)}; --vary takes other keys")
    match = re.fullmatch(f"{NUMBER}:{NUMBER}(?::{NUMBER})?", text)
    if not match or not 0 <= (low := Decimal(match[1])) < (high := Decimal(match[2])):
        raise ModelError(f"--find {option}: expected LOWEST:HIGHEST in metres, from 0 up, as in {key}=0.5:6")
    step = Decimal(match[3] or _RESOLUTION)
    while not match[3] and high < _FEWEST_STEPS * step:
        step /= 10
    if step <= 0 or (high - low) / step > MOST_CASES:
        raise ModelError(f"--find {option}: expected at most {MOST_CASES} steps, each above zero, in metres")
    # Whole multiples of the step, so that a search over another range meets the same cases.
    inner = (i * step for i in range(math.floor(low / step) + 1, math.ceil(high / step)))
    return key, sorted(set(map(float, (low, *inner, high))))


class Search:
    """A search that ends with a height that passes with every seed, next to one that does not; or at an end.

    One seed scouts for the neighbourhood. With the worst value, only the worst seed is then followed, and
    the others confirm what it finds. An estimate needs every seed at each height.
    """

    def __init__(self, heights: Sequence[float], seeds: int, extreme: Extreme) -> None:
        self._heights = heights
        self._seeds = range(seeds)
        self._extreme = extreme
        self._runs: list[dict[float, Verdict]] = [{} for _ in self._seeds]

    @property
    def usual_runs(self) -> int:
        return len(self._seeds) * (2 if self._extreme is Extreme.WORST else 3) + 3

    def batches(self) -> Batches:
        """Yields the runs that it needs next, and takes their verdicts."""
        height = self._heights[2 * len(self._heights) // 5]
        yield from self._run(height, [0])
        while (guess := self._next([0])) is not None and len(self._runs[0]) < _MOST_SCOUTS:
            if len(self._runs[0]) > 1 and abs(guess - height) < _NEAR * height:
                break
            yield from self._run(height := guess, [0])
        if guess is None or not self._runs[0][height].is_conclusive:
            height = self._heights[max(self._floor([0]), 0)]
        elif self._extreme is not Extreme.WORST:
            height = guess
        while self._floor(self._seeds) + 1 < self._ceiling():
            yield from self._run(height, self._seeds)
            yield from self._narrow(
                [self._worst_at(height)] if self._extreme is Extreme.WORST else self._seeds
            )
            height = self._heights[max(self._ceiling() - 1, 0)]

    def _run(self, height: float, seeds: Sequence[int]) -> Batches:
        if wanted := [(height, seed) for seed in seeds if height not in self._runs[seed]]:
            for (_, seed), verdict in zip(wanted, (yield wanted), strict=True):
                self._runs[seed][height] = verdict

    def _narrow(self, seeds: Sequence[int]) -> Batches:
        for count in itertools.count():
            if (guess := self._next(seeds)) is None:
                return
            if count >= _GUESSES and count % 2 == 0:
                guess = self._heights[(self._floor(seeds) + self._ceiling()) // 2]
            yield from self._run(guess, seeds)

    def _next(self, seeds: Sequence[int]) -> float | None:
        """The height to try within the bracket of these seeds, or None once it is closed."""
        floor, ceiling = self._floor(seeds), self._ceiling(seeds)
        if floor + 1 >= ceiling:
            return None
        index = bisect.bisect(self._heights, self._forecast(seeds)) - 1
        if index >= ceiling < len(self._heights):
            # What stopped it there shows in no utilisation. If nothing has passed, it may stop every height.
            index = (floor + ceiling) // 2 if floor >= 0 else 0
        return self._heights[min(max(index, floor + 1), ceiling - 1)]

    def _verdicts(self, seeds: Sequence[int]) -> dict[float, Verdict]:
        """At the heights where all these seeds have run."""
        runs = [self._runs[seed] for seed in seeds]
        if len(runs) == 1:
            return runs[0]
        shared = (height for height in runs[0] if all(height in run for run in runs))
        return {height: pooled([run[height] for run in runs], self._extreme) for height in shared}

    def _worst_at(self, height: float) -> int:
        def rank(seed: int) -> tuple[bool, float]:
            return self._runs[seed][height].status == "passed", self._forecast([seed])

        return min(self._seeds, key=rank)

    def _ceiling(self, seeds: Sequence[int] | None = None) -> int:
        """The index of the lowest height that is known not to pass: for the study, or for these seeds."""
        runs = [run for each in self._runs for run in each.items()]
        if self._extreme is not Extreme.WORST:  # one seed may then exceed a limit, but it may not fail
            runs = [run for run in runs if not run[1].is_conclusive] + [
                *self._verdicts(seeds or self._seeds).items()
            ]
        lowest = min((height for height, verdict in runs if verdict.status != "passed"), default=math.inf)
        return bisect.bisect_left(self._heights, lowest)

    def _floor(self, seeds: Sequence[int]) -> int:
        """The index of the highest height under the ceiling where these seeds have run, or −1."""
        indices = (bisect.bisect_left(self._heights, height) for height in self._verdicts(seeds))
        ceiling = self._ceiling(seeds)
        return max((index for index in indices if index < ceiling), default=-1)

    def _forecast(self, seeds: Sequence[int]) -> float:
        scouted = curves_of(self._runs[0])
        curves = curves_of(self._verdicts(seeds))
        return min(
            (_scaled_crossing(scouted.get(name, {}), curve) for name, curve in curves.items()),
            default=math.inf,
        )


def _scaled_crossing(scouted: Curve, curve: Curve) -> float:
    """Where `curve` reaches 1. One point alone takes the scout's shape, as if its waves were scaled."""
    (height, used), *more = curve.items()
    if not more and len(scouted) > 1 and 0.5 * height < (alike := crossing(scouted, used)) < 2 * height:
        return crossing(scouted) * height / alike
    return crossing(curve)
