"""What a study's cases come to."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rbfmu.climate.operability import Operability, operability_of
from rbfmu.climate.scatter import Climate
from rbfmu.schema.waves import Sea
from rbfmu.sweep.grid import PERIOD_KEY, SEED_KEY, Case, grouped, label, without
from rbfmu.sweep.outcome import JudgedCase, judge
from rbfmu.sweep.running.folder import Folder
from rbfmu.sweep.searching.extremes import Estimate, Extreme, estimates
from rbfmu.sweep.searching.limiting import LimitingHeight, limiting_heights, reversals
from rbfmu.sweep.study import Study


class SeaStateExtreme(NamedTuple):
    """One check's extreme in one sea state."""

    case: Case
    estimate: Estimate


class Findings:
    """The counts, extremes, limiting heights and operability that a study's cases give."""

    def __init__(self, study: Study, cases: Sequence[JudgedCase]) -> None:
        self.study, self.cases = study, cases
        self.counts = Counter(each.verdict.status for each in cases)
        self.extremes = [] if study.extreme is Extreme.WORST else list(self._extremes())
        self.limiting: list[LimitingHeight] = []
        self.operability: list[tuple[Case, Operability]] = []
        self.warnings: list[str] = []
        if (key := study.height_key) and study.has_limit:
            judged = [(each.case, each.verdict) for each in cases]
            self.limiting = limiting_heights(key, judged, len(study.seeds), study.extreme)
            self.warnings += reversals(key, judged)
        if study.climate and study.sample.sea:
            self.operability = operabilities(study.climate, study.sample.sea, self.limiting, study.alpha)

    @property
    def tally(self) -> str:
        return ", ".join(f"{count} {status}" for status, count in sorted(self.counts.items()))

    def _extremes(self) -> Iterator[SeaStateExtreme]:
        for case, verdicts in grouped((without(each.case, SEED_KEY), each.verdict) for each in self.cases):
            if len(verdicts) == len(self.study.seeds) and all(each.is_conclusive for each in verdicts):
                for estimate in estimates(verdicts, self.study.extreme):
                    yield SeaStateExtreme(case, estimate)

    def contradictions(self, folder: Folder) -> Iterator[str]:
        """Cases that earlier commands left in the folder, which exceed a limit under what a search found."""
        study, key = self.study, self.study.height_key
        if not (key and study.is_search and study.extreme is Extreme.WORST):
            return
        stored = sorted(folder.values_of(key))
        for row in self.limiting:
            lower = [height for height in stored if height <= (row.highest_passed or -1)]
            for case in (row.others | {key: height} | seed for height in lower for seed in study.seeds):
                if (outcome := folder.finished(case)) and judge(outcome, study.limits).status == "exceeded":
                    yield (
                        f"{label(case)}: exceeded a limit in an earlier command, below the limit found now. "
                        "The utilisation is not monotonic; check with a grid of heights"
                    )
                    break


def operabilities(
    climate: Climate, sea: Sea, rows: Sequence[LimitingHeight], alpha: float
) -> list[tuple[Case, Operability]]:
    """One for each choice of the keys other than the period. Where no height passed, the limit is zero."""
    found = []
    for others, line in grouped((without(row.others, PERIOD_KEY), row) for row in rows):
        shape = {key: others[f"sea.{key}"] for key in ("kind", "gamma") if f"sea.{key}" in others}
        limits = [(row.others.get(PERIOD_KEY, sea.peak_period), row.estimate or 0.0) for row in line]
        found.append(
            (others, operability_of(label(others), climate, sea.model_copy(update=shape), limits, alpha))
        )
    return found
