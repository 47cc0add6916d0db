"""The process that runs cases: python -m rbfmu.sweep.running.child FOLDER. It ends when its input does."""

import os
import pickle
import queue
import re
import shutil
import sys
import threading
import warnings
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from rbfmu.errors import ModelError, ModelWarning, SimulationError
from rbfmu.results import Result
from rbfmu.results.checks import sea_gaps
from rbfmu.run.simulation import simulate
from rbfmu.sweep.grid import Case
from rbfmu.sweep.outcome import Outcome, Statistics
from rbfmu.sweep.running.bundle import ModelBundle


def run_case(bundle: ModelBundle, case: Case, folder: Path) -> Outcome:
    """One case's outcome. `folder` takes the data files; messages omit it, to be alike on every worker."""
    place = re.compile(rf"{re.escape(f'{folder}{os.sep}')}(?:[0-9a-f]{{16}}[/\\])?")

    def plain(messages: Iterable[object]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(place.sub("", str(message)) for message in messages))

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.simplefilter("always", ModelWarning)
        try:
            result = simulate(bundle.model_in(folder, case))
            statistics = _statistics(result)
        except Exception as error:
            kind = "" if isinstance(error, ModelError | SimulationError) else f"{type(error).__name__}: "
            return Outcome(plain([f"{kind}{error}"])[0], plain(warning.message for warning in caught))
    pipe = result.pipe
    return Outcome(
        warnings=plain([*result.warnings, *(warning.message for warning in caught)]),
        statistics=statistics,
        checks=pipe.checks if pipe else (),
        energy_error=pipe.energy_error if pipe else None,
        reasons=plain(pipe.gaps if pipe else sea_gaps(result.model, result.time[0], result.time[-1])),
    )


def _statistics(result: Result) -> dict[str, Statistics]:
    if not result.time[result.kept].size:
        raise ModelError(f"{result.model.source}: run.discard: leaves nothing of the run; shorten it")
    columns = ((name, result[name][result.kept].copy()) for name in result if name != "time")
    return {
        name: Statistics(*map(float, (values.min(), values.mean(), values.max(), values.std())))
        for name, values in columns
    }


def _listen(requests: BinaryIO, jobs: "queue.SimpleQueue[Any]", folder: Path) -> None:
    """In a thread of its own, so that a sweep that is killed leaves no case running."""
    with suppress(EOFError, pickle.UnpicklingError, OSError):
        while True:
            jobs.put(pickle.load(requests))
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _warm_up(bundle: ModelBundle, folder: Path) -> None:
    """Import and fit before any case is timed. What goes wrong here, each case meets and reports again."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        if bundle.model_in(folder, {}).pipe is not None:
            import rbfmu.coupling.run  # noqa: F401


def main(folder: Path) -> None:
    """A request is a pickled bundle, which holds until the next, or a case."""
    # Simulators print, so the standard streams cannot carry the conversation.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    jobs: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, jobs, folder), daemon=True).start()
    while True:
        answer: Outcome | None = None
        if isinstance(request := jobs.get(), bytes):
            _warm_up(bundle := pickle.loads(request), folder)
        else:
            answer = run_case(bundle, request, folder)
        with suppress(BrokenPipeError):
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
