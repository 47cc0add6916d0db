"""Each case runs in a child process, here or under a Dask worker, so that a crash takes only that case."""

import os
import pickle
import queue
import tempfile
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Protocol

from rbfmu.support.processes import ChildError, ChildProcess
from rbfmu.sweep.outcome import Job, Outcome
from rbfmu.sweep.running.bundle import ModelBundle

# Cases already fill the cores, and one thread adds up in one order.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Pool(Protocol):
    """Where cases run."""

    def submit(self, job: Job) -> None: ...

    def next_finished(self) -> tuple[Job, Outcome]:
        """Waits for one of the cases that were submitted."""

    def close(self) -> None:
        """Stops the rest."""


class _Child(ChildProcess):
    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="rbfmu-sweep-"))
        super().__init__(self.folder, _ONE_THREAD, leader=True)
        self._bundle = b""

    def run(self, bundle: bytes, job: Job, timeout: float | None) -> Outcome:
        """The case's outcome. Its time runs from when the process has its imports, and its hull's fit."""
        late = threading.Event()

        def expire() -> None:
            late.set()
            self.kill()

        timer = threading.Timer(min(timeout or 0, threading.TIMEOUT_MAX), expire)
        timer.daemon = True
        try:
            if bundle != self._bundle:
                self.call("rbfmu.sweep.running.child:prepare", bundle, self.folder)
                self._bundle = bundle
            if timeout:
                timer.start()
            outcome: Outcome = self.call("rbfmu.sweep.running.child:run_prepared", job, self.folder)
        except ChildError as error:
            outcome = Outcome(str(error))
        timer.cancel()
        if timer.is_alive():
            timer.join()
        if late.is_set():
            return Outcome(f"timed out: it was stopped after the --timeout of {timeout:g} s")
        return outcome


class Children:
    """The child processes that run cases. They are kept, with their imports and their hull's fit."""

    def __init__(self) -> None:
        self._idle: queue.SimpleQueue[_Child] = queue.SimpleQueue()
        self._busy: set[_Child] = set()
        self._stopped = False

    def run(self, bundle: bytes, job: Job, timeout: float | None) -> Outcome:
        """The job's outcome, from a free child. `bundle` is pickled."""
        child = self._take()
        self._busy.add(child)
        if self._stopped:
            child.kill()
        try:
            return child.run(bundle, job, timeout)
        finally:
            self._busy.remove(child)
            self._idle.put(child)

    def _take(self) -> _Child:
        with suppress(queue.Empty):
            while not (child := self._idle.get_nowait()).is_ready:
                child.close()
            return child
        return _Child()

    def stop(self) -> None:
        """Cut short the cases that are running, and any that start later."""
        self._stopped = True
        for child in list(self._busy):
            child.kill()

    def close_idle(self) -> None:
        with suppress(queue.Empty):
            while True:
                self._idle.get_nowait().close()


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalPool:
    def __init__(self, bundle: ModelBundle, timeout: float | None, workers: int) -> None:
        self._bundle, self._timeout = pickle.dumps(bundle), timeout
        self._children, self._threads = Children(), ThreadPoolExecutor(workers)
        self._finished: queue.SimpleQueue[tuple[Job, Future[Outcome]]] = queue.SimpleQueue()

    def submit(self, job: Job) -> None:
        future = self._threads.submit(self._children.run, self._bundle, job, self._timeout)
        future.add_done_callback(lambda _: self._finished.put((job, future)))

    def next_finished(self) -> tuple[Job, Outcome]:
        job, future = self._finished.get()
        return job, future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._children.stop()
        self._threads.shutdown()
        self._children.close_idle()
