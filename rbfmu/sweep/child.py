"""The process that runs cases: python -m rbfmu.sweep.child FOLDER. It ends when its input does."""

import os
import pickle
import queue
import shutil
import sys
import threading
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from rbfmu.sweep.outcome import Outcome, run_case
from rbfmu.sweep.parcel import Parcel


def _listen(requests: BinaryIO, jobs: "queue.SimpleQueue[Any]", folder: Path) -> None:
    """In a thread of its own, so that a sweep that is killed leaves no case running."""
    with suppress(EOFError, pickle.UnpicklingError, OSError):
        while True:
            jobs.put(pickle.load(requests))
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)


def _warm_up(parcel: Parcel, folder: Path) -> None:
    """Import and fit before any case is timed. What goes wrong here, each case meets and reports again."""
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        if parcel.model_in(folder, {}).pipe is not None:
            import rbfmu.coupling.run  # noqa: F401


def main(folder: Path) -> None:
    """A request is a pickled parcel, which holds until the next, or a case."""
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
            _warm_up(parcel := pickle.loads(request), folder)
        else:
            answer = run_case(parcel, request, folder)
        with suppress(BrokenPipeError):
            pickle.dump(answer, answers)
            answers.flush()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
