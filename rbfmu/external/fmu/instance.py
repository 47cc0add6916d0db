"""One instance of an FMU, which runs in a process of its own: see host.py."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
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

Call = tuple[Any, ...]  # the name of a method of host.Slave, and its arguments


class FmuError(Exception):
    """A call failed. The message ends with what the FMU logged."""


def _end(process: "subprocess.Popen[bytes]", owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        process.kill()
        with suppress(OSError), process:
            pass


class _Host:
    def __init__(self) -> None:
        self.owner, self.is_in_step = os.getpid(), True
        self._process = subprocess.Popen(
            [sys.executable, "-P", Path(__file__).with_name("host.py")],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        self.end = weakref.finalize(self, _end, self._process, self.owner)

    @property
    def is_ready(self) -> bool:
        """Not if it has ended, or a call was interrupted and its answer is still to come."""
        return self.owner == os.getpid() and self.is_in_step and self._process.poll() is None

    def ask(self, calls: Sequence[Call]) -> list[Any]:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None and answers is not None
        if not self.is_in_step and self._process.poll() is None:
            raise FmuError("an earlier call was interrupted")
        self.is_in_step = False
        try:
            requests.write(pickle.dumps(calls))
            requests.flush()
            answer: list[Any] | str = pickle.load(answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise FmuError(self._cause_of_death()) from None
        self.is_in_step = True
        if isinstance(answer, str):
            raise FmuError(answer)
        return answer

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.end()
        code = self._process.returncode
        return (
            f"it crashed ({signal.strsignal(-code)})"
            if code < 0
            else f"it ended its process, with code {code}"
        )


_spare: list[_Host] = []  # one whose FMU closed well, since a new one takes half a second to start


def _host() -> _Host:
    with suppress(IndexError):
        if (host := _spare.pop()).is_ready:
            return host
    return _Host()


class Instance:
    """`seconds` is the time spent in the FMU, and on the way there."""

    def __init__(self, description: Description) -> None:
        self.seconds = 0.0
        self.unused_states: list[int] = []  # freed with the next call, since a finaliser may run during one
        self._host: _Host | None = _host()
        folder = tempfile.mkdtemp(prefix="rbfmu-")
        self._remove = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        where = {
            "guid": description.model.guid,
            "modelIdentifier": description.interface.modelIdentifier,
            "unzipDirectory": folder,
        }
        try:
            fmpy.extract(description.path, folder)
            self._host.ask([("open", description.is_fmi2, where, str(Path.cwd()), dict(os.environ))])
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
            return self._host.ask([*freeing, *calls])[len(freeing) :]
        finally:
            self.seconds += perf_counter() - began

    def close(self) -> None:
        """The run's results are safe by now, so a crash here is no failure."""
        host, self._host = self._host, None
        if host is not None:
            try:
                with suppress(FmuError):
                    if host.is_ready and host.ask([("close",)])[0] and not _spare:
                        _spare.append(host)
                        return
                host.end()
            finally:
                self._remove()
