"""The search for one limiting height, in few storms.

Its path depends on its own verdicts alone, never on which case finished first or on what a folder holds.
So a resumed search, or one on any number of workers, asks for the same cases.
"""

import bisect
import itertools
import math
import re
from collections import Counter
from collections.abc import Generator, Sequence
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from rbfmu.errors import ModelError
from rbfmu.results.checks import Verdict
from rbfmu.sweep.grid import HEIGHT_KEYS, MOST_CASES, NUMBER, SWELL_HEIGHT_KEY
from rbfmu.sweep.outcome import Method
from rbfmu.sweep.searching.extremes import Extreme, pooled
from rbfmu.sweep.searching.groups import THRUST
from rbfmu.sweep.searching.limiting import Curve, crossing, curves_of, is_barring, severity

_RESOLUTION = Decimal("0.05")  # m
_FEWEST_STEPS = 20  # up to the highest height, so that a tank's waves are resolved too
_MOST_SCOUTS = 6
_NEAR = 0.06  # of a height: from this near, one seed tells little more about the others
_GUESSES = 6  # after so many, every other one halves the bracket

_TOO_CLOSE = "a whole storm did not confirm the wave groups' limit"
_FULL_THRUST = 0.99
_AGREEMENT = 1.5  # steps of the search: how far a storm may be from its groups

Run = tuple[float, int, Method]
"""A height, the number of a seed, and how to run them."""
Batches = Generator[list[Run], list[Verdict], None]


def parse_find(option: str) -> tuple[str, list[float]]:
    """From "sea.significant_height=0.5:6": the key, and the heights that a search may try."""
    key, _, text = (part.strip() for part in option.partition("="))
    if key not in (*HEIGHT_KEYS, SWELL_HEIGHT_KEY):
        raise ModelError(
            f"--find {option}: it searches {' or '.join(HEIGHT_KEYS)}, or {SWELL_HEIGHT_KEY}; "
            "--vary takes other keys"
        )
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


class Bracket:
    """The runs of one method, which close in on a height that passes, next to one that does not.

    It may close at an end of the range instead. With the worst value, only the worst seed is followed, and
    the others confirm what it finds. An estimate needs every seed at each height.
    """

    def __init__(
        self,
        heights: Sequence[float],
        seeds: int,
        extreme: Extreme,
        method: Method,
        with_clipped: bool = False,
    ) -> None:
        self._heights, self._extreme, self._method = heights, extreme, method
        self._with_clipped = with_clipped
        self._shape: dict[str, Curve] | None = None  # of the utilisations, if another method has found it
        self.seeds = range(seeds)
        self.runs: list[dict[float, Verdict]] = [{} for _ in self.seeds]

    def find(self) -> Batches:
        """Searches with nothing known. The first seed alone finds the neighbourhood of the limit."""
        height = self._heights[2 * len(self._heights) // 5]
        yield from self.run(height, [0])
        while (guess := self._next([0])) is not None and len(self.runs[0]) < _MOST_SCOUTS:
            if len(self.runs[0]) > 1 and abs(guess - height) < _NEAR * height:
                break
            yield from self.run(height := guess, [0])
        if guess is None or not self.runs[0][height].is_conclusive:
            height = self._heights[max(self._floor([0]), 0)]
        elif self._extreme is not Extreme.WORST:
            height = guess
        yield from self._close(height)

    def follow(self, scout: "Bracket") -> Batches:
        """Searches from where another method has put the limit, with the seed that governed there."""
        height, seed = scout.ends()[0] or self._heights[0], scout.governing_seed()
        self._shape = curves_of(scout.verdicts([seed] if self._extreme is Extreme.WORST else self.seeds))
        yield from self.run(height, [seed])
        if self._extreme is Extreme.WORST or is_barring(self.runs[seed][height]):
            yield from self._narrow([seed])
            height = self._heights[max(self._ceiling() - 1, 0)]
        yield from self._close(height)

    def run(self, height: float, seeds: Sequence[int]) -> Batches:
        """Yields those of these runs that it lacks, and takes their verdicts."""
        if wanted := [(height, seed, self._method) for seed in seeds if height not in self.runs[seed]]:
            for (_, seed, _), verdict in zip(wanted, (yield wanted), strict=True):
                self.runs[seed][height] = verdict

    def ends(self) -> tuple[float | None, float | None]:
        """The highest height that passed with every seed, and the lowest that did not pass."""
        floor, ceiling = self._floor(self.seeds), self._ceiling()
        return self._heights[floor] if floor >= 0 else None, next(iter(self._heights[ceiling:]), None)

    def governing_seed(self) -> int:
        """The worst seed at the height that did not pass, or else at the highest."""
        passed, not_passed = self.ends()
        height = passed if not_passed is None else not_passed
        verdicts = {seed: runs[height] for seed, runs in enumerate(self.runs) if height in runs}
        return max(verdicts, key=lambda seed: severity(verdicts[seed]))

    def slopes(self) -> dict[str, float]:
        """How fast each check's utilisation grows with the height, by the seed that has the widest range."""
        curves = curves_of(max(self.runs, key=lambda runs: max(runs, default=0) - min(runs, default=0)))
        ends = {name: (min(curve.items()), max(curve.items())) for name, curve in curves.items()}
        return {name: max((u1 - u0) / (h1 - h0), 0) for name, ((h0, u0), (h1, u1)) in ends.items() if h1 > h0}

    def _close(self, height: float) -> Batches:
        while self._floor(self.seeds) + 1 < self._ceiling():
            yield from self.run(height, self.seeds)
            yield from self._narrow(
                [self._worst_at(height)] if self._extreme is Extreme.WORST else self.seeds
            )
            height = self._heights[max(self._ceiling() - 1, 0)]

    def _narrow(self, seeds: Sequence[int]) -> Batches:
        for count in itertools.count():
            if (guess := self._next(seeds)) is None:
                return
            if count >= _GUESSES and count % 2 == 0:
                guess = self._heights[(self._floor(seeds) + self._ceiling()) // 2]
            yield from self.run(guess, seeds)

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

    def verdicts(self, seeds: Sequence[int]) -> dict[float, Verdict]:
        """The verdicts at the heights where all these seeds have run."""
        runs = [self.runs[seed] for seed in seeds]
        if len(runs) == 1:
            return runs[0]
        shared = (height for height in runs[0] if all(height in run for run in runs))
        return {height: pooled([run[height] for run in runs], self._extreme) for height in shared}

    def _worst_at(self, height: float) -> int:
        def rank(seed: int) -> tuple[bool, float]:
            return self.runs[seed][height].status == "passed", self._forecast([seed])

        return min(self.seeds, key=rank)

    def _ceiling(self, seeds: Sequence[int] | None = None) -> int:
        """The index of the lowest height that is known not to pass: for the study, or for these seeds."""
        runs = [run for each in self.runs for run in each.items()]
        if self._extreme is not Extreme.WORST:  # one seed may then exceed a limit, but not bar a height
            runs = [run for run in runs if is_barring(run[1])] + [*self.verdicts(seeds or self.seeds).items()]
        lowest = min((height for height, verdict in runs if verdict.status != "passed"), default=math.inf)
        return bisect.bisect_left(self._heights, lowest)

    def _floor(self, seeds: Sequence[int]) -> int:
        """The index of the highest height under the ceiling where these seeds have run, or −1."""
        indices = (bisect.bisect_left(self._heights, height) for height in self.verdicts(seeds))
        ceiling = self._ceiling(seeds)
        return max((index for index in indices if index < ceiling), default=-1)

    def _forecast(self, seeds: Sequence[int]) -> float:
        """Where the first check of these seeds is expected to reach its limit."""
        scouted = self._shape or curves_of(self.runs[0], self._with_clipped)
        curves = curves_of(self.verdicts(seeds), self._with_clipped)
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


class Role(Enum):
    """What part wave groups have in a search."""

    FORMER = auto()  # none, and it takes the very path of the releases that had none
    NONE = auto()
    SCOUT = auto()  # they choose the heights
    JUDGE = auto()  # they give the verdicts, which storms confirm


class Plan(NamedTuple):
    role: Role
    remark: str | None = None  # why they have no greater part
    error: float = 0.0  # how far a judge may be off, as a part of the height


class Search:
    """One limit's search. At its end, `method` says what gave the limit, and `remark` why groups did not."""

    def __init__(self, heights: Sequence[float], seeds: int, extreme: Extreme, plan: Plan) -> None:
        self._heights, self._extreme = heights, extreme
        self._role, self.remark, self._error = plan
        self._groups = Bracket(heights, seeds, extreme, "groups")
        self._storms = Bracket(heights, seeds, extreme, "storm", with_clipped=plan.role is Role.FORMER)
        self.method: Method = "storm"

    def usual_runs(self) -> Counter[Method]:
        seeds, is_worst = len(self._storms.seeds), self._extreme is Extreme.WORST
        unguided = seeds * (2 if is_worst else 3) + 3
        if self._role in (Role.FORMER, Role.NONE):
            return Counter({"storm": unguided})
        storms = 1 if self._role is Role.JUDGE else seeds + 1 if is_worst else 2 * seeds
        return Counter({"groups": unguided, "storm": storms})

    def batches(self) -> Batches:
        """Yields the runs that it needs next, and takes their verdicts."""
        if self._role in (Role.FORMER, Role.NONE):
            yield from self._storms.find()
            return
        yield from self._groups.find()
        if self._role is Role.JUDGE:
            self.remark = yield from self._confirm()
            if self.remark is None:
                self.method = "groups"
                return
        yield from self._storms.follow(self._groups)

    def _confirm(self) -> Generator[list[Run], list[Verdict], str | None]:
        """Check the groups' limit by the governing seed's storm, and by that of any seed too close to call.

        If one of them narrowly fails, the height under it is tried. Returns why the groups do not stand.
        """
        groups, storms, seed = self._groups, self._storms, self._groups.governing_seed()
        passed, not_passed = groups.ends()
        if passed is None:
            return "no height passed by wave groups"
        if not_passed is not None and not self._shows_limit(groups.runs[seed][not_passed]):
            return "the wave groups ended in a run that shows no utilisation"
        checks = (check for runs in groups.runs for check in runs[passed].checks)
        if any(check.name == THRUST and check.utilisation > _FULL_THRUST for check in checks):
            return "the thrusters reach their limit, and no wave group shows if the vessel holds its station"
        index = self._heights.index(passed)
        for height in reversed(self._heights[max(index - 1, 0) : index + 1]):
            yield from groups.run(height, groups.seeds)
            yield from storms.run(height, [seed])
            if remark := self._disagreement(seed, height):
                return remark
            if self._extreme is not Extreme.WORST:
                return None if self._estimate_holds(seed, height) else _TOO_CLOSE
            if storms.runs[seed][height].status == "passed":
                margins = self._margins(seed, height, self._error * height)
                close = [each for each in groups.seeds if not _is_clear(groups.runs[each][height], margins)]
                yield from storms.run(height, close)
                if not (failed := [each for each in close if storms.runs[each][height].status != "passed"]):
                    return None
                seed = failed[0]
        return _TOO_CLOSE

    def _shows_limit(self, verdict: Verdict) -> bool:
        """An estimate passes up to the first touch by any seed, and groups cannot tell just where that is."""
        return verdict.is_conclusive if self._extreme is Extreme.WORST else not is_barring(verdict)

    def _errors(self, seed: int, height: float) -> dict[str, float]:
        """How much higher each check is in the storm than in its groups, which give no fatigue at all."""
        by_groups = {name: c.utilisation for name, c in self._groups.runs[seed][height].counted.items()}
        by_storm = self._storms.runs[seed][height].counted
        return {name: check.utilisation - by_groups.get(name, 0) for name, check in by_storm.items()}

    def _disagreement(self, seed: int, height: float) -> str | None:
        """A sentence, if the storm is far from its groups in a check that could reach its limit."""
        storm, slopes = self._storms.runs[seed][height], self._groups.slopes()
        if not storm.is_conclusive:
            return "a whole storm failed or was inconclusive"
        for name, error in self._errors(seed, height).items():
            tolerance = _AGREEMENT * self._step * slopes.get(name, 0)
            if abs(error) > tolerance and storm.counted[name].utilisation + 2 * abs(error) + tolerance > 1:
                return f"a whole storm disagreed with its wave groups in {name}"
        return None

    def _margins(self, seed: int, height: float, rise: float) -> dict[str, float]:
        """What another seed's storm may add to each check: twice this one's error, and a `rise` in height."""
        slopes, errors = self._groups.slopes(), self._errors(seed, height)
        return {name: 2 * max(error, 0) + rise * slopes.get(name, 0) for name, error in errors.items()}

    def _estimate_holds(self, seed: int, height: float) -> bool:
        """Whether it passes with this storm among the groups, and would within a step if all were storms."""
        verdicts = [runs[height] for runs in self._groups.runs]
        is_clear = _is_clear(pooled(verdicts, self._extreme), self._margins(seed, height, -self._step / 2))
        verdicts[seed] = self._storms.runs[seed][height]
        return is_clear and pooled(verdicts, self._extreme).status == "passed"

    @property
    def _step(self) -> float:
        """The search's resolution. The steps at the ends of its range may be shorter."""
        return max(upper - lower for lower, upper in itertools.pairwise(self._heights[:3]))


def _is_clear(verdict: Verdict, margins: dict[str, float]) -> bool:
    """Whether it passes, and would with these margins added."""
    checks = verdict.counted.items()
    return verdict.status == "passed" and all(c.utilisation + margins.get(name, 0) <= 1 for name, c in checks)
