"""Which cases a study needs next: all of a grid at once, or those that each search asks for in turn."""

from collections import Counter
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

from rbfmu.errors import ModelError, silenced
from rbfmu.results.checks import Verdict
from rbfmu.sweep.grid import Case, Grid, canonical, changes_of, without
from rbfmu.sweep.outcome import Job, JudgedCase, Method, Outcome, judge
from rbfmu.sweep.running.folder import Folder
from rbfmu.sweep.running.processes import Pool
from rbfmu.sweep.searching.groups import groups_error, why_groups_cannot_judge, why_no_groups
from rbfmu.sweep.searching.search import Plan, Role, Search
from rbfmu.sweep.study import Study

_Batches = Generator[list[Job], list[Verdict], None]


@dataclass
class _Task:
    """One search, or a whole grid: it asks for its jobs in batches."""

    batches: _Batches
    search: Search | None = None
    expected: Counter[Method] = field(default_factory=Counter)  # jobs in all; a guess, until it ends
    jobs: list[Job] = field(default_factory=list)
    batch: list[Job] = field(default_factory=list)
    waiting: int = 0


class CaseQueue:
    """The cases of a sweep that are still to run. Those that the folder holds are not run again."""

    def __init__(self, study: Study, folder: Folder) -> None:
        self._study, self._folder = study, folder
        self._tasks = list(_tasks(study, folder))
        self._finished: dict[str, JudgedCase] = {}
        self._owners: dict[str, _Task] = {}
        self.done = Counter[Method]()
        self.expected = sum((task.expected for task in self._tasks), Counter[Method]())
        self._first = [job for task in self._tasks for job in self._advance(task)]

    def run(self, pool: Pool) -> Iterator[JudgedCase]:
        """Yields each case as it finishes, once the folder has it."""
        for job in self._first:
            pool.submit(job)
        while self._owners:
            job, outcome = pool.next_finished()
            self._folder.record(job, outcome)
            finished = self._note(job, outcome)
            task = self._owners.pop(canonical(job))
            task.waiting -= 1
            for wanted in self._advance(task):
                pool.submit(wanted)
            yield finished

    def results(self) -> list[JudgedCase]:
        """The finished cases in the grid's order; each search's by height and seed.

        Wave groups that only chose the heights are left out.
        """
        key, seeds = self._study.searched, self._study.seeds
        ordered: list[Job] = []
        for task in self._tasks:
            jobs = [job for job in task.jobs if job.method in ("storm", task.search and task.search.method)]
            if key:
                jobs.sort(key=lambda job: (job.case[key], seeds.index({k: job.case[k] for k in seeds[0]})))
            ordered += jobs
        return [found for job in ordered if (found := self._finished.get(canonical(job)))]

    def remarks(self) -> list[str]:
        """A sentence for each reason why searches took whole runs where wave groups might have served."""
        counts = Counter(task.search.remark for task in self._tasks if task.search and task.search.remark)
        share = "the limit" if len(self._tasks) == 1 else f"{{}} of the {len(self._tasks)} limits"
        return [f"Whole runs gave {share.format(count)}, since {remark}." for remark, count in counts.items()]

    def _note(self, job: Job, outcome: Outcome) -> JudgedCase:
        found = JudgedCase(job.case, outcome, judge(outcome, self._study.limits), job.method)
        self._finished[canonical(job)] = found
        self.done[job.method] += 1
        return found

    def _advance(self, task: _Task) -> list[Job]:
        """The jobs that the task needs next, and that the folder lacks."""
        wanted: list[Job] = []
        expected = task.expected
        while not task.waiting:
            verdicts = [self._finished[canonical(job)].verdict for job in task.batch]
            try:
                task.batch = task.batches.send(verdicts) if verdicts else next(task.batches)
            except StopIteration:
                expected = Counter()
                break
            task.jobs += task.batch
            for job in task.batch:
                if outcome := self._folder.finished(job):
                    self._note(job, outcome)
                else:
                    wanted.append(job)
                    self._owners[canonical(job)] = task
            task.waiting = len(wanted)
        if task.search or not task.expected:  # a grid's is known from the start
            expected = expected | Counter(job.method for job in task.jobs)
            self.expected = self.expected + expected - task.expected
            task.expected = expected
        return wanted


def _tasks(study: Study, folder: Folder) -> Iterator[_Task]:
    if (key := study.searched) is None:
        yield _Task(_all_at_once(study))
        return
    plans: dict[str, Plan] = {}
    for others in Grid(study.others(study.grid.axes), study.grid.stages).cases():
        # A model for each direction too would only delay the start.
        if (alike := canonical(without(others, "sea.from_deg", "sea.towards_deg"))) not in plans:
            plans[alike] = _plan(study, folder, others | {key: study.grid.axes[key][1]})
        search = Search(study.grid.axes[key], len(study.seeds), study.extreme, plans[alike])
        yield _Task(_searched(study, key, others, search), search, search.usual_runs())


def _plan(study: Study, folder: Folder, case: Case) -> Plan:
    """What part wave groups have in the search that `case` belongs to, and why it is not more."""
    if folder.predates_groups and not study.by_groups:
        return Plan(Role.FORMER)
    try:
        with silenced():
            model = study.model.replace(changes_of(case))
    except ModelError:  # its runs will say why
        return Plan(Role.NONE)
    if remark := why_no_groups(model, study.limits):
        return Plan(Role.NONE, remark)
    if not study.by_groups or (remark := why_groups_cannot_judge(model, study.limits)):
        return Plan(Role.SCOUT, remark)
    return Plan(Role.JUDGE, error=groups_error(model))


def _all_at_once(study: Study) -> _Batches:
    yield [study.job(case) for case in study.grid.cases()]


def _searched(study: Study, key: str, others: Case, search: Search) -> _Batches:
    batches = search.batches()
    runs = next(batches)
    while True:
        verdicts = yield [
            study.job(others | {key: h} | study.seeds[seed], method) for h, seed, method in runs
        ]
        try:
            runs = batches.send(verdicts)
        except StopIteration:
            return
