"""What a study's cases come to."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rbfmu.sweep.agenda import Finished
from rbfmu.sweep.extremes import Estimate, Extreme, estimates
from rbfmu.sweep.folder import Folder
from rbfmu.sweep.grid import SEED_KEY, Case, grouped, label, without
from rbfmu.sweep.limiting import Limiting, limiting_heights, reversals
from rbfmu.sweep.operability import Operability, operabilities
from rbfmu.sweep.study import Study
from rbfmu.sweep.verdict import judge


class Estimated(NamedTuple):
    """One limit's extreme in one sea state."""

    case: Case
    limit: str
    estimate: Estimate


class Findings:
    def __init__(self, study: Study, cases: Sequence[Finished]) -> None:
        self.study, self.cases = study, cases
        self.counts = Counter(each.verdict.status for each in cases)
        self.extremes = [] if study.extreme is Extreme.WORST else list(self._extremes())
        self.limiting: list[Limiting] = []
        self.operability: list[Operability] = []
        self.doubts: list[str] = []
        if (key := study.height_key) and study.has_limit:
            judged = [(each.case, each.verdict) for each in cases]
            self.limiting = limiting_heights(key, judged, len(study.seeds), study.extreme)
            self.doubts += reversals(key, judged)
        if study.climate and study.sample.sea:
            self.operability = operabilities(study.climate, study.sample.sea, self.limiting, study.alpha)

    @property
    def tally(self) -> str:
        return ", ".join(f"{count} {status}" for status, count in sorted(self.counts.items()))

    def _extremes(self) -> Iterator[Estimated]:
        for case, verdicts in grouped((without(each.case, SEED_KEY), each.verdict) for each in self.cases):
            if len(verdicts) == len(self.study.seeds) and not any(each.obstacle for each in verdicts):
                for name, estimate in estimates(verdicts, self.study.extreme).items():
                    yield Estimated(case, name, estimate)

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
