"""One instance of an FMU, which runs in a process of its own: see host.py."""

import os
import shutil
import signal
import tempfile
import weakref
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from time import perf_counter
from typing import Any

import fmpy

from rbfmu.errors import ModelError
from rbfmu.external.fmu.description import Description
from rbfmu.support.processes import ChildError, ChildProcess

Call = tuple[Any, ...]  # the name of a method of host.Slave, and its arguments


class FmuError(Exception):
    """A call failed. The message ends with what the FMU logged."""


_spare: list[ChildProcess] = []  # one whose FMU closed well, since a new one takes half a second to start


def _host() -> ChildProcess:
    with suppress(IndexError):
        if (host := _spare.pop()).is_ready:
            return host
    return ChildProcess()


def _ask(host: ChildProcess, calls: Sequence[Call]) -> list[Any]:
    try:
        answer: list[Any] | str = host.call("rbfmu.external.fmu.host:run_calls", calls)
    except ChildError as error:
        if error.status is None:
            raise FmuError(str(error)) from None
        if error.status < 0:
            raise FmuError(f"it crashed ({signal.strsignal(-error.status)})") from None
        raise FmuError(f"it ended its process, with code {error.status}") from None
    if isinstance(answer, str):
        raise FmuError(answer)
    return answer


class Instance:
    """An FMU's instance in a child process. `seconds` is the time spent in its calls."""

    def __init__(self, description: Description) -> None:
        self.seconds = 0.0
        self.unused_states: list[int] = []  # freed with the next call, since a finaliser may run during one
        self._host: ChildProcess | None = _host()
        folder = tempfile.mkdtemp(prefix="rbfmu-")
        self._remove = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        where = {
            "guid": description.model.guid,
            "modelIdentifier": description.interface.modelIdentifier,
            "unzipDirectory": folder,
        }
        try:
            fmpy.extract(description.path, folder)
            _ask(self._host, [("open", description.is_fmi2, where, str(Path.cwd()), dict(os.environ))])
        except Exception as error:  # FMPy raises Exception itself
            self.close()
            cause = str(error).replace(folder + os.sep, "")
            raise ModelError(f"{description.path}: the FMU cannot be loaded: {cause}") from None

    def run(self, calls: Sequence[Call]) -> list[Any]:
        """The calls' results. They go in one message, which costs more than most of them."""
        if self._host is None:
            raise FmuError("it has been closed")
        began = perf_counter()
        freeing = [("free_state", self.unused_states.pop()) for _ in range(len(self.unused_states))]
        try:
            return _ask(self._host, [*freeing, *calls])[len(freeing) :]
        finally:
            self.seconds += perf_counter() - began

    def close(self) -> None:
        """Frees the instance. The run's results are safe by now, so a crash here is no failure."""
        host, self._host = self._host, None
        if host is not None:
            try:
                with suppress(FmuError):
                    if host.is_ready and _ask(host, [("close",)])[0] and not _spare:
                        _spare.append(host)
                        return
                host.close()
            finally:
                self._remove()
