"""Reaching a Dask cluster, and checking its versions.

No code of ours is ever pickled for it. Another Python's bytecode crashes a scheduler, and a worker shuts
down on a task that it cannot unpickle. So every function sent is the standard library's, by its name.
"""

import logging
import pkgutil
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import rbfmu
from rbfmu.errors import ModelError, warn

_QUIET_SECONDS = 5


def one_line(error: BaseException) -> str:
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
            self.deadline = setting("distributed.comm.timeouts.connect") or 30.0
            # In two steps, to close one that fails to start. Left alone, it holds up the process's exit.
            self.client = distributed.Client.__new__(distributed.Client)
            self.client.__init__(address, set_as_default=False, timeout=self.deadline)
            self.check_versions()
        except Exception as error:
            self.close()
            if isinstance(error, ModelError):
                raise
            raise ModelError(
                f"--scheduler {address}: cannot reach a Dask scheduler there: {one_line(error)}; give the "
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
                has = f"rbfmu {answer}" if isinstance(answer, str) else f"no rbfmu ({one_line(answer)})"
                raise self.refusal(
                    f"the worker {address} has {has}; install rbfmu {rbfmu.__version__} on every worker"
                )

    def refusal(self, cause: str) -> ModelError:
        return ModelError(f"--scheduler {self.address}: {cause}")

    def close(self) -> None:
        if self.client is not None:
            with suppress(Exception):
                self.client.close(timeout=_QUIET_SECONDS)


def setting(key: str) -> float | None:
    """A time in Dask's configuration, in seconds."""
    import dask.config
    import dask.utils

    value = dask.config.get(key, None)
    return None if value is None else float(dask.utils.parse_timedelta(value))


def _python_and_dask(versions: dict[str, Any]) -> tuple[str, str]:
    return ".".join(versions["host"]["python"].split(".")[:2]), versions["packages"]["distributed"]
