"""Which cases a study needs next: all of a grid at once, or those that each search asks for in turn."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

from rbfmu.results.checks import Verdict
from rbfmu.sweep.grid import SEED_KEY, Case, canonical, cases_of, without
from rbfmu.sweep.outcome import JudgedCase, Outcome, judge
from rbfmu.sweep.running.folder import Folder
from rbfmu.sweep.running.processes import Pool
from rbfmu.sweep.searching.search import Search
from rbfmu.sweep.study import Study

_Batches = Generator[list[Case], list[Verdict], None]


@dataclass
class _Task:
    """One search, or a whole grid: it asks for its cases in batches."""

    batches: _Batches
    expected: int  # of cases in all; a guess, until it ends
    cases: list[Case] = field(default_factory=list)
    batch: list[Case] = field(default_factory=list)
    waiting: int = 0


class CaseQueue:
    """The cases of a sweep that are still to run. Those that the folder holds are not run again."""

    def __init__(self, study: Study, folder: Folder) -> None:
        self._study, self._folder = study, folder
        self._tasks = list(_tasks(study))
        self._finished: dict[str, JudgedCase] = {}
        self._owners: dict[str, _Task] = {}
        self.expected = sum(task.expected for task in self._tasks)
        self._first = [case for task in self._tasks for case in self._advance(task)]

    def __len__(self) -> int:
        """How many cases have finished."""
        return len(self._finished)

    def run(self, pool: Pool) -> Iterator[JudgedCase]:
        for case in self._first:
            pool.submit(case)
        while self._owners:
            case, outcome = pool.next_finished()
            self._folder.record(case, outcome)
            finished = self._note(case, outcome)
            task = self._owners.pop(canonical(case))
            task.waiting -= 1
            for wanted in self._advance(task):
                pool.submit(wanted)
            yield finished

    def results(self) -> list[JudgedCase]:
        """The finished cases in the grid's order; each search's by height and seed."""
        key, seeds = self._study.height_key, self._study.grid.get(SEED_KEY, [None])
        ordered: list[Case] = []
        for task in self._tasks:
            if self._study.is_search and key:
                task.cases.sort(key=lambda case: (case[key], seeds.index(case.get(SEED_KEY))))
            ordered += task.cases
        return [found for case in ordered if (found := self._finished.get(canonical(case)))]

    def _note(self, case: Case, outcome: Outcome) -> JudgedCase:
        self._finished[canonical(case)] = found = JudgedCase(
            case, outcome, judge(outcome, self._study.limits)
        )
        return found

    def _advance(self, task: _Task) -> list[Case]:
        """The cases that the task needs next, and that the folder lacks."""
        wanted: list[Case] = []
        expected = task.expected
        while not task.waiting:
            verdicts = [self._finished[canonical(case)].verdict for case in task.batch]
            try:
                task.batch = task.batches.send(verdicts) if verdicts else next(task.batches)
            except StopIteration:
                expected = 0
                break
            task.cases += task.batch
            for case in task.batch:
                if outcome := self._folder.finished(case):
                    self._note(case, outcome)
                else:
                    wanted.append(case)
                    self._owners[canonical(case)] = task
            task.waiting = len(wanted)
        expected = max(expected, len(task.cases))
        self.expected += expected - task.expected
        task.expected = expected
        return wanted


def _tasks(study: Study) -> Iterator[_Task]:
    key = study.height_key
    if not (study.is_search and key):
        yield _Task(_all_at_once(study), 0)
        return
    for others in cases_of(without(study.grid, key, SEED_KEY)):
        search = Search(study.grid[key], len(study.seeds), study.extreme)
        yield _Task(_searched(study, key, others, search), search.usual_runs)


def _all_at_once(study: Study) -> _Batches:
    yield list(cases_of(study.grid))


def _searched(study: Study, key: str, others: Case, search: Search) -> _Batches:
    def case_at(height: float, seed: int) -> Case:
        case = others | {key: height} | study.seeds[seed]
        return {name: case[name] for name in study.grid}

    batches = search.batches()
    runs = next(batches)
    while True:
        verdicts = yield [case_at(*run) for run in runs]
        try:
            runs = batches.send(verdicts)
        except StopIteration:
            return
