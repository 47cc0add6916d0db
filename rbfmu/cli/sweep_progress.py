"""What `rbfmu sweep` says while it runs."""

import time
import warnings
from collections.abc import Iterable
from pathlib import Path

from rbfmu.cli.console import progress_bar, tell
from rbfmu.errors import ModelWarning
from rbfmu.sweep.agenda import Agenda, Finished
from rbfmu.sweep.grid import label
from rbfmu.sweep.processes import Pool
from rbfmu.sweep.study import Study


def follow(study: Study, agenda: Agenda, pool: Pool, folder: Path) -> None:
    """Announce each case as it finishes. The lines give the time left too, since a log shows no bar."""
    before, begun, about = len(agenda), time.monotonic(), "about " * study.is_search
    left = agenda.expected - before
    tell(f"{study.sample.name}: {about if left else ''}{left} of {agenda.expected} cases to run")
    _repeat_warnings(agenda.results())
    try:
        with progress_bar("Sweep") as progress:
            for finished in agenda.run(pool):
                done, left = len(agenda) - before, agenda.expected - len(agenda)
                remaining = f" ({_roughly((time.monotonic() - begun) * left / done)} left)" if left else ""
                tell(f"{len(agenda)}/{agenda.expected}  {_described(finished)}{remaining}")
                _repeat_warnings([finished])
                progress(done / (done + left))
    except KeyboardInterrupt:
        tell(f"Stopped with {len(agenda)} of {agenda.expected} cases in {folder}; the same command resumes.")
        raise


def _described(finished: Finished) -> str:
    case, outcome, verdict = finished
    detail = f", {verdict.governing} at {verdict.utilisation:.2f}" if verdict.governing else ""
    return f"{label(case)}: {verdict.status}{detail}" + (f": {outcome.error}" if outcome.error else "")


def _repeat_warnings(cases: Iterable[Finished]) -> None:
    """Past `warn`, which would record them as the study's own."""
    for _, outcome, _ in cases:
        for message in outcome.messages:
            if message != outcome.error:
                warnings.warn(message, ModelWarning, stacklevel=1)


def _roughly(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
