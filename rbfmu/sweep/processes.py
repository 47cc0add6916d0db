"""Each case runs in a child process, here or under a Dask worker, so that a crash takes only that case."""

import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Generator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path

from rbfmu.sweep.grid import Case
from rbfmu.sweep.outcome import Outcome
from rbfmu.sweep.parcel import Parcel

Finished = Generator[tuple[int, Outcome], None, None]
"""Cases by their numbers, as they finish. Closing it stops the rest."""

# Cases already fill the cores, and one thread adds up in one order.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class _Child:
    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="rbfmu-sweep-"))
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        with (self._folder / "log").open("wb") as log:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "rbfmu.sweep.child", self._folder],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=os.environ | _ONE_THREAD | {"PYTHONPATH": paths, "TMPDIR": str(self._folder)},
                start_new_session=True,  # so that Ctrl-C is not taken for a crash of the case
            )

    def run(self, parcel: Parcel, case: Case) -> Outcome:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump((parcel, case), self.process.stdin)
            self.process.stdin.flush()
            outcome: Outcome = pickle.load(self.process.stdout)
        except (EOFError, pickle.UnpicklingError, OSError):
            return Outcome(f"its process {self._cause_of_death()}")
        return outcome

    def _cause_of_death(self) -> str:
        status = self.process.wait()
        if status < 0:
            return f"was ended by signal {-status} ({signal.strsignal(-status)})"
        with suppress(OSError, IndexError):
            last_words = (self._folder / "log").read_text(errors="replace").strip().splitlines()[-1]
            return f"ended with status {status}: {last_words:.300}"
        return f"ended with status {status}"

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for stream in (self.process.stdin, self.process.stdout):
            assert stream is not None
            with suppress(OSError):
                stream.close()
        shutil.rmtree(self._folder, ignore_errors=True)


class Children:
    """As many as run at once. They are kept between cases, with their imports and their hull's fit."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[_Child] = queue.SimpleQueue()
        self._busy: set[_Child] = set()
        self._stopped = False

    def run(self, parcel: Parcel, case: Case) -> Outcome:
        child = self._take()
        self._busy.add(child)
        if self._stopped:
            child.process.kill()
        try:
            return child.run(parcel, case)
        finally:
            self._busy.remove(child)
            self._idle.put(child)

    def _take(self) -> _Child:
        with suppress(queue.Empty):
            while (child := self._idle.get_nowait()).process.poll() is not None:
                child.close()
            return child
        return _Child()

    def stop(self) -> None:
        """Cut short the cases that are running, and any that start later."""
        self._stopped = True
        for child in list(self._busy):
            child.process.kill()

    def close_idle(self) -> None:
        with suppress(queue.Empty):
            while True:
                self._idle.get_nowait().close()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_here(parcel: Parcel, cases: Mapping[int, Case], workers: int) -> Finished:
    children, threads = Children(), ThreadPoolExecutor(workers)
    try:
        numbers = {threads.submit(children.run, parcel, case): number for number, case in cases.items()}
        for future in as_completed(numbers):
            yield numbers[future], future.result()
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        children.stop()
        threads.shutdown()
        children.close_idle()
