"""One case of a sweep, as its child process runs it."""

import os
import pickle
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rbfmu.run.simulation import simulate
from rbfmu.sweep.outcome import Job, Outcome, attempt
from rbfmu.sweep.running.bundle import ModelBundle
from rbfmu.sweep.searching.groups import run_groups


def run_job(bundle: ModelBundle, job: Job, folder: Path) -> Outcome:
    """The job's outcome. `folder` takes the data files; messages omit it, to be alike on every worker."""
    place = re.compile(rf"{re.escape(f'{folder}{os.sep}')}(?:[0-9a-f]{{16}}[/\\])?")

    def compute() -> Outcome:
        model = bundle.model_in(folder, job.case)
        return run_groups(model, job.limited) if job.method == "groups" else Outcome.of(simulate(model))

    def plain(messages: Iterable[str]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(place.sub("", message) for message in messages))

    outcome = attempt(compute)
    error = outcome.error and place.sub("", outcome.error)
    return replace(outcome, error=error, warnings=plain(outcome.warnings), reasons=plain(outcome.reasons))


_sent: dict[Path, ModelBundle] = {}  # the bundle that this process was last given, by its folder


def prepare(bundle: bytes, folder: Path) -> None:
    """Imports and fits before any case is timed. What goes wrong here, each case meets and reports again."""
    _sent[folder] = pickle.loads(bundle)
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        if _sent[folder].model_in(folder, {}).pipe is not None:
            import rbfmu.coupling.run  # noqa: F401


def run_prepared(job: Job, folder: Path) -> Outcome:
    return run_job(_sent[folder], job, folder)
