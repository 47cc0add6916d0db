"""What a study's cases come to."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rbfmu.climate.operability import Operability, operability_of
from rbfmu.climate.scatter import Climate
from rbfmu.results.checks import Verdict
from rbfmu.schema.waves import Sea
from rbfmu.sweep.grid import PERIOD_KEY, Case, Grid, canonical, caption, grouped, label, without
from rbfmu.sweep.outcome import JudgedCase, judge
from rbfmu.sweep.running.case_queue import CaseQueue
from rbfmu.sweep.running.folder import Folder
from rbfmu.sweep.searching.extremes import Estimate, Extreme, estimates, pooled
from rbfmu.sweep.searching.limiting import LimitingHeight, is_barring, limiting_height, reversal, severity
from rbfmu.sweep.study import Study


class SeaStateExtreme(NamedTuple):
    """One check's extreme in one sea state."""

    case: Case
    estimate: Estimate


class GoverningStage(NamedTuple):
    """The stage that governs the work, with its limit; or with its verdict, where no height varies."""

    others: Case
    stage: str
    finding: LimitingHeight | Verdict


class Findings:
    """The counts, extremes, limiting heights, governing stages and operability that a study's cases give.

    `notes` say how the figures were come by.
    """

    def __init__(self, study: Study, cases: Sequence[JudgedCase], notes: Sequence[str] = ()) -> None:
        self.study, self.cases, self.notes = study, cases, list(notes)
        self.counts = Counter(each.verdict.status for each in cases)
        self.old = sum(each.outcome.is_old for each in cases)
        # A storm stands in place of its own wave groups.
        storms_last = sorted(cases, key=lambda each: each.method == "storm")
        best = {canonical(each.case): each for each in storms_last}
        self._deciding = [each for each in cases if best[canonical(each.case)] is each]
        self.extremes = [] if study.extreme is Extreme.WORST else list(self._extremes())
        self.limiting: list[LimitingHeight] = []
        self.operability: list[tuple[Case, Operability]] = []
        self.warnings: list[str] = []
        if (key := study.height_key) and study.has_limit:
            by_groups = {canonical(study.others(each.case)) for each in cases if each.method == "groups"}
            for others, runs in grouped((study.others(each.case), each) for each in self._deciding):
                heights = [(each.case[key], each.verdict) for each in runs]
                row = limiting_height(others, heights, len(study.seeds), study.extreme)
                self.limiting.append(
                    row._replace(method="groups" if canonical(others) in by_groups else "storm")
                )
                self.warnings += filter(None, [reversal(key, [(each.case, each.verdict) for each in runs])])
        if study.climate and study.sample.sea:
            self.operability = operabilities(
                study.climate, study.sample.sea, self.limiting, study.alpha, study.grid
            )
        self.governing = list(self._governing()) if study.grid.stages[0] and study.has_limit else []

    def _extremes(self) -> Iterator[SeaStateExtreme]:
        for case, verdicts in grouped(
            (self.study.sea_state(each.case), each.verdict) for each in self._deciding
        ):
            if len(verdicts) == len(self.study.seeds) and all(each.is_conclusive for each in verdicts):
                for estimate in estimates(verdicts, self.study.extreme):
                    yield SeaStateExtreme(case, estimate)

    def _governing(self) -> Iterator[GoverningStage]:
        """For each choice of the other keys, the stage with the lowest limit, or else the worst verdict."""
        study, keys = self.study, self.study.grid.stages[0]
        for others, rows in grouped((without(row.others, *keys), row) for row in self.limiting):
            row = min(
                rows, key=lambda row: (row.estimate is not None, row.estimate or 0, row.governing is None)
            )
            yield GoverningStage(others, study.grid.stage_of(row.others), row)
        if self.limiting:
            return
        by_seed = grouped((study.sea_state(each.case), each.verdict) for each in self.cases)
        judged = ((case, pooled(verdicts, study.extreme)) for case, verdicts in by_seed)
        for others, stages in grouped((without(case, *keys), (case, verdict)) for case, verdict in judged):
            case, verdict = max(stages, key=lambda stage: severity(stage[1]))
            yield GoverningStage(others, study.grid.stage_of(case), verdict)


def findings_of(study: Study, queue: CaseQueue, folder: Folder) -> Findings:
    """The findings of a finished queue. A limit is put below any storm in the folder that did not pass."""
    findings = Findings(study, queue.results(), queue.remarks())
    if lower := list(_lower_failures(findings, folder)):
        findings = Findings(study, [*findings.cases, *lower], findings.notes)
        findings.warnings += [
            f"{label(each.case)}: {'exceeded a limit' if each.verdict.is_conclusive else 'gave no pass'} "
            "in an earlier command, so the limit is put below it. Check with a grid of heights"
            for each in lower
        ]
    return findings


def _lower_failures(findings: Findings, folder: Folder) -> Iterator[JudgedCase]:
    """For each limit, the lowest stored storm that contradicts it."""
    study, key = findings.study, findings.study.height_key
    if key is None or not findings.limiting:
        return
    stored = sorted(folder.values_of(key))
    known = {canonical(each.case) for each in findings.cases if each.method == "storm"}
    for row in findings.limiting:
        lower = [height for height in stored if height <= (row.estimate or -1)]
        for job in (study.job(row.others | {key: height} | seed) for height in lower for seed in study.seeds):
            outcome = None if canonical(job.case) in known else folder.finished(job)
            if outcome is None or (outcome.is_old and not findings.old):
                continue
            verdict = judge(outcome, study.limits)
            if is_barring(verdict) or (study.extreme is Extreme.WORST and verdict.status == "exceeded"):
                yield JudgedCase(job.case, outcome, verdict)
                break


def operabilities(
    climate: Climate, sea: Sea, rows: Sequence[LimitingHeight], alpha: float, grid: Grid
) -> list[tuple[Case, Operability]]:
    """The operability for each choice of the keys but the period. Where no height passed, the limit is 0."""
    found = []
    for others, line in grouped((without(row.others, PERIOD_KEY), row) for row in rows):
        shape = {key: others[f"sea.{key}"] for key in ("kind", "gamma") if others.get(f"sea.{key}")}
        limits = [(row.others.get(PERIOD_KEY) or sea.dominant_period, row.estimate or 0.0) for row in line]
        found.append(
            (
                others,
                operability_of(
                    caption(grid.shown(others)), climate, sea.model_copy(update=shape), limits, alpha
                ),
            )
        )
    return found
