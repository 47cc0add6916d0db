"""Running cases on a Dask cluster that is already up.

No code of ours is ever pickled for it. Another Python's bytecode crashes a scheduler, and a worker shuts
down on a task that it cannot unpickle. So every function sent is the standard library's, by its name.
"""

import logging
import pickle
import pkgutil
import queue
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any

import rbfmu
from rbfmu.errors import ModelError, SimulationError, warn
from rbfmu.sweep.outcome import Job, Outcome
from rbfmu.sweep.running.bundle import ModelBundle
from rbfmu.sweep.running.processes import Children

_QUIET_SECONDS = 5
# For eval on a worker: it then imports rbfmu within the task, where a failure is only the task's.
_CALL = "__import__('pkgutil').resolve_name('rbfmu.sweep.running.cluster:{}')(*arguments)"
_LOOK_SECONDS, _REMINDER_SECONDS, _PATIENCE_SECONDS = 1, 60, 600
_RESUME = "the same command resumes the sweep"


def _one_line(error: BaseException) -> str:
    return f"{' '.join(str(error).split()) or type(error).__name__:.300}"


class Cluster:
    """A client of the scheduler at `address`. Every question to it has a deadline: Dask's for connecting."""

    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise ModelError("--scheduler needs Dask: pip install 'rbfmu[dask]'") from None
        if not address.strip():
            raise ModelError("--scheduler: expected an address, as in tcp://HOST:8786")
        # They log the tracebacks of what they raise, and warn in tables of what is checked here.
        for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        warnings.filterwarnings("ignore", module="distributed")
        self.address, self.tell = address, tell
        self.client: Any = None
        reminder = threading.Timer(_QUIET_SECONDS, tell, [f"Waiting for an answer from {address}."])
        reminder.start()
        try:
            self.deadline = _setting("distributed.comm.timeouts.connect") or 30.0
            # In two steps, to close one that fails to start. Left alone, it holds up the process's exit.
            self.client = distributed.Client.__new__(distributed.Client)
            self.client.__init__(address, set_as_default=False, timeout=self.deadline)
            self.check_versions()
        except Exception as error:
            self.close()
            if isinstance(error, ModelError):
                raise
            raise ModelError(
                f"--scheduler {address}: cannot reach a Dask scheduler there: {_one_line(error)}; give the "
                "address that `dask scheduler` prints, and for tls:// configure Dask's certificates"
            ) from None
        finally:
            reminder.cancel()

    def ask(self, method: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
        # Twice, since the scheduler may itself wait that long for a worker.
        return self.client.sync(method, *arguments, callback_timeout=2 * self.deadline, **options)

    def working(self) -> set[str]:
        """The workers that take tasks. One that is short of memory pauses."""
        workers = self.ask(self.client.scheduler.identity)["workers"]
        return {address for address, worker in workers.items() if worker.get("status") != "paused"}

    def check_versions(self) -> None:
        versions = self.ask(self.client.get_versions)
        places = {"the scheduler": versions["scheduler"]}
        places |= {f"the worker {address}": found for address, found in versions["workers"].items()}
        python, dask = _python_and_dask(versions["client"])
        for place, found in places.items():
            its_python, its_dask = _python_and_dask(found)
            if its_python != python:
                raise self.refusal(
                    f"{place} has Python {its_python}, and this is {python}; use one throughout"
                )
            if its_dask != dask:
                warn(f"--scheduler {self.address}: {place} has Dask {its_dask}, and this is {dask}")
        answers = self.ask(self.client.run, pkgutil.resolve_name, "rbfmu:__version__", on_error="return")
        for address, answer in answers.items():
            if answer != rbfmu.__version__ and not isinstance(answer, OSError):  # one that has just left
                has = f"rbfmu {answer}" if isinstance(answer, str) else f"no rbfmu ({_one_line(answer)})"
                raise self.refusal(
                    f"the worker {address} has {has}; install rbfmu {rbfmu.__version__} on every worker"
                )

    def refusal(self, cause: str) -> ModelError:
        return ModelError(f"--scheduler {self.address}: {cause}")

    def close(self) -> None:
        if self.client is not None:
            with suppress(Exception):
                self.client.close(timeout=_QUIET_SECONDS)


def _setting(key: str) -> float | None:
    """A time in Dask's configuration, in seconds."""
    import dask.config
    import dask.utils

    value = dask.config.get(key, None)
    return None if value is None else float(dask.utils.parse_timedelta(value))


def _python_and_dask(versions: dict[str, Any]) -> tuple[str, str]:
    return ".".join(versions["host"]["python"].split(".")[:2]), versions["packages"]["distributed"]


class DaskPool:
    """The pool of a cluster's workers."""

    def __init__(self, bundle: ModelBundle, timeout: float | None, cluster: Cluster) -> None:
        self._bundle, self._timeout, self._cluster = pickle.dumps(bundle), timeout, cluster
        self._shared: Any = None
        self._finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._running: dict[Any, tuple[Job, bool]] = {}  # and whether it is its second try
        self._workers: set[str] = set()
        self._alone_since: float | None = None
        self._last_look = self._last_word = 0.0
        self._is_lost = False

    def submit(self, job: Job, *, again: bool = False) -> None:
        client = self._cluster.client
        with self._plain_errors():
            if self._shared is None or self._shared.status == "error":
                # As a task, and not scattered, the bundle outlives the worker that holds it.
                self._shared = client.submit(bytes, self._bundle, pure=False)
            arguments = [rbfmu.__version__, self._shared, pickle.dumps(job), self._timeout]
            future = client.submit(eval, _CALL.format("run_on_worker"), {"arguments": arguments}, pure=False)
            self._running[future] = job, again
            future.add_done_callback(self._finished.put)

    def next_finished(self) -> tuple[Job, Outcome]:
        begun = self._last_word = time.monotonic()
        with self._plain_errors():
            while True:
                if time.monotonic() > self._last_look + _LOOK_SECONDS:
                    self._look(begun)
                with suppress(queue.Empty):
                    if finished := self._collect(self._finished.get(timeout=_LOOK_SECONDS)):
                        return finished

    def _collect(self, future: Any) -> tuple[Job, Outcome] | None:
        """A finished job and its outcome, or None if its case is under way again."""
        from distributed import KilledWorker

        job, again = self._running.pop(future)
        try:
            return job, pickle.loads(future.result(timeout=self._cluster.deadline))
        except CancelledError:
            raise
        except (ImportError, AttributeError) as error:
            self._cluster.check_versions()
            raise self._cluster.refusal(
                f"a worker cannot run cases: {_one_line(error)}; install this very rbfmu on every worker"
            ) from None
        except Exception as error:
            # Dask blames every case that a dying worker held; and a result can be lost with its worker.
            if again or not isinstance(error, KilledWorker | TimeoutError):
                return job, Outcome(f"its Dask worker could not run it: {_one_line(error)}")
        self.submit(job, again=True)
        return None

    def _look(self, begun: float) -> None:
        """Check the workers that have joined, and let no wait be silent or endless."""
        workers = self._cluster.working()
        if workers - self._workers:
            self._cluster.check_versions()
        self._workers = workers
        now = self._last_look = time.monotonic()
        patience = _setting("distributed.scheduler.no-workers-timeout") or _PATIENCE_SECONDS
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
            cause = f" ({_one_line(error)})" if self._cluster.client.status == "running" else ""
            raise SimulationError(f"lost the Dask scheduler{cause}; {_RESUME}") from None

    def close(self) -> None:
        """Dask drops the cases that have not begun when the client closes."""
        if self._shared is not None and not self._running and not self._is_lost:
            with suppress(Exception):
                call = _CALL.format("close_on_worker")
                self._cluster.ask(self._cluster.client.run, eval, call, {"arguments": []}, on_error="ignore")


_worker_children = Children()


def run_on_worker(version: str, bundle: bytes, job: bytes, timeout: float | None) -> bytes:
    """What a Dask worker does for a sweep. Only bytes and plain values come and go."""
    if version != rbfmu.__version__:
        raise ImportError(f"it has rbfmu {rbfmu.__version__}")
    return pickle.dumps(_worker_children.run(bundle, pickle.loads(job), timeout))


def close_on_worker() -> None:
    _worker_children.close_idle()
