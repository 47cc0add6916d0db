"""One case of a sweep, as its child process runs it."""

import os
import pickle
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.run.simulation import simulate
from rbfmu.sweep.outcome import Job, Outcome, attempt
from rbfmu.sweep.running.bundle import ModelBundle
from rbfmu.sweep.searching.groups import run_groups

_ROWS_IN_A_PERIOD = 24  # which miss a sine's peak by under 1 % of its amplitude


def run_job(bundle: ModelBundle, job: Job, folder: Path) -> Outcome:
    """The job's outcome. `folder` takes the data files; messages omit it, to be alike on every worker."""
    place = re.compile(rf"{re.escape(f'{folder}{os.sep}')}(?:[0-9a-f]{{16}}[/\\])?")

    def plain(messages: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(place.sub("", message) for message in messages))

    outcome = attempt(lambda: _computed(bundle.model_in(folder, job.case), job))
    error = outcome.error and place.sub("", outcome.error)
    return replace(outcome, error=error, warnings=plain(outcome.warnings), reasons=plain(outcome.reasons))


def _computed(model: Model, job: Job) -> Outcome:
    if job.method == "groups":
        outcome = run_groups(model, job.limited)
    else:
        # A later command may put a limit on any column. Rows that are close enough will then serve.
        are_rows_close = model.sea and model.run.output_step * _ROWS_IN_A_PERIOD <= model.sea.dominant_period
        watched = job.limited if are_rows_close else model.core.variables.column_names
        outcome = Outcome.of(simulate(model, extremes=watched))
    for name in set(job.limited) - outcome.statistics.keys():
        raise ModelError(f"--limit {name}: is not among the results of this case")
    return outcome


_sent: dict[Path, ModelBundle] = {}  # the bundle that this process was last given, by its folder


def prepare(bundle: bytes, folder: Path) -> None:
    """Imports and fits before any case is timed. What goes wrong here, each case meets and reports again."""
    _sent[folder] = pickle.loads(bundle)
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        if _sent[folder].model_in(folder, {}).pipe is not None:
            import rbfmu.coupling.run  # noqa: F401


def run_prepared(job: Job, folder: Path) -> Outcome:
    return run_job(_sent[folder], job, folder)
