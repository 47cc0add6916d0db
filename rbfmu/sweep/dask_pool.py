"""Running cases on a Dask cluster that is already up."""

import pickle
import queue
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import rbfmu
from rbfmu.errors import ModelError, SimulationError
from rbfmu.sweep.dask_client import Cluster, one_line, setting
from rbfmu.sweep.grid import Case
from rbfmu.sweep.outcome import Outcome
from rbfmu.sweep.parcel import Parcel

# For eval on a worker: it then imports rbfmu within the task, where a failure is only the task's.
_CALL = "__import__('pkgutil').resolve_name('rbfmu.sweep.dask_worker:{}')(*arguments)"
_LOOK_SECONDS, _REMINDER_SECONDS, _PATIENCE_SECONDS = 1, 60, 600
_RESUME = "the same command resumes the sweep"


class DaskPool:
    def __init__(self, parcel: Parcel, timeout: float | None, cluster: Cluster) -> None:
        self._parcel, self._timeout, self._cluster = pickle.dumps(parcel), timeout, cluster
        self._shared: Any = None
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._running: dict[Any, tuple[Case, bool]] = {}  # and whether it is its second try
        self._workers: set[str] = set()
        self._alone_since: float | None = None
        self._last_look = self._last_word = 0.0
        self._is_lost = False

    def submit(self, case: Case, *, again: bool = False) -> None:
        client = self._cluster.client
        with self._plain_errors():
            if self._shared is None or self._shared.status == "error":
                # As a task, and not scattered, the parcel outlives the worker that holds it.
                self._shared = client.submit(bytes, self._parcel, pure=False)
            arguments = [rbfmu.__version__, self._shared, pickle.dumps(case), self._timeout]
            future = client.submit(eval, _CALL.format("run"), {"arguments": arguments}, pure=False)
            self._running[future] = case, again
            future.add_done_callback(self._finished.put)

    def next_finished(self) -> tuple[Case, Outcome]:
        begun = self._last_word = time.monotonic()
        with self._plain_errors():
            while True:
                if time.monotonic() > self._last_look + _LOOK_SECONDS:
                    self._look(begun)
                with suppress(queue.Empty):
                    if finished := self._collect(self._finished.get(timeout=_LOOK_SECONDS)):
                        return finished

    def _collect(self, future: Any) -> tuple[Case, Outcome] | None:
        """None if its case is under way again."""
        from distributed import KilledWorker

        case, again = self._running.pop(future)
        try:
            return case, pickle.loads(future.result(timeout=self._cluster.deadline))
        except CancelledError:
            raise
        except (ImportError, AttributeError) as error:
            self._cluster.check_versions()
            raise self._cluster.refusal(
                f"a worker cannot run cases: {one_line(error)}; install this very rbfmu on every worker"
            ) from None
        except Exception as error:
            # Dask blames every case that a dying worker held; and a result can be lost with its worker.
            if again or not isinstance(error, KilledWorker | TimeoutError):
                return case, Outcome(f"its Dask worker could not run it: {one_line(error)}")
        self.submit(case, again=True)
        return None

    def _look(self, begun: float) -> None:
        """Check the workers that have joined, and let no wait be silent or endless."""
        workers = self._cluster.working()
        if workers - self._workers:
            self._cluster.check_versions()
        self._workers = workers
        now = self._last_look = time.monotonic()
        patience = setting("distributed.scheduler.no-workers-timeout") or _PATIENCE_SECONDS
        if workers:
            self._alone_since = None
        elif self._alone_since is None:
            self._alone_since = self._last_word = now
            self._cluster.tell(f"The cluster has no workers; waiting up to {patience:g} s for one.")
        elif now > self._alone_since + patience:
            raise SimulationError(f"the Dask cluster has had no workers for {patience:g} s; {_RESUME}")
        if now > self._last_word + _REMINDER_SECONDS:
            self._last_word = now
            self._cluster.tell(f"No case has finished in {now - begun:.0f} s, on {len(workers)} workers.")

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (ModelError, SimulationError):
            raise
        except Exception as error:
            self._is_lost = True
            # A client that has closed itself raises whatever its missing parts cause.
            cause = f" ({one_line(error)})" if self._cluster.client.status == "running" else ""
            raise SimulationError(f"lost the Dask scheduler{cause}; {_RESUME}") from None

    def close(self) -> None:
        """Dask drops the cases that have not begun when the client closes."""
        if self._shared is not None and not self._running and not self._is_lost:
            with suppress(Exception):
                call = _CALL.format("close_idle")
                self._cluster.ask(self._cluster.client.run, eval, call, {"arguments": []}, on_error="ignore")
