"""Child processes, in which a sweep's case, a user's FMU or MoorDyn can crash or hang without harm."""

import os
import pickle
import pkgutil
import shutil
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Mapping
from contextlib import nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any


class ChildError(Exception):
    """The child gave no answer. `status` is its exit status: minus a signal's number, or None if it runs."""

    def __init__(self, cause: str, status: int | None = None) -> None:
        super().__init__(f"its process {cause}")
        self.status = status


class ChildProcess:
    """A Python process that calls functions for this one. It ends when it is closed, or when this one does.

    Given a `folder`, which is removed with it, it keeps its temporary files and its `output` there; else it
    prints to this process's standard error. A `leader` has a process group, so its own children end with it.
    """

    def __init__(
        self,
        folder: Path | None = None,
        environment: Mapping[str, str] | None = None,
        *,
        leader: bool = False,
    ) -> None:
        self._folder = folder
        self._owner, self._is_leader, self._is_waiting = os.getpid(), leader, False
        paths = os.pathsep.join(str(Path(path).absolute()) for path in sys.path)
        variables = {**os.environ, **(environment or {}), "PYTHONPATH": paths}
        with (folder / "output").open("wb") if folder else nullcontext() as output:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", __name__, str(self._owner), folder or ""],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                env=variables | ({"TMPDIR": str(folder)} if folder else {}),
                start_new_session=leader,
            )
        self.close = weakref.finalize(self, _close, self._process, leader, folder, self._owner)

    @property
    def is_ready(self) -> bool:
        """Whether it can take a call: not if it has ended, or still owes an interrupted call's answer."""
        return self._owner == os.getpid() and not self._is_waiting and self._process.poll() is None

    @property
    def output(self) -> str:
        with suppress(OSError):
            if self._folder:
                return (self._folder / "output").read_text(errors="replace")
        return ""

    def call(self, function: str, *arguments: object) -> Any:
        """The result of a function, named as "module:function". Its module is imported in the child alone."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None and answers is not None
        if self._is_waiting and self._process.poll() is None:
            raise ChildError("was interrupted in an earlier call")
        self._is_waiting = True
        try:
            requests.write(pickle.dumps((function, arguments)))
            requests.flush()
            answer = pickle.load(answers)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            raise ChildError(self._cause_of_death(), self._process.returncode) from None
        self._is_waiting = False
        return answer

    def kill(self) -> None:
        """Ends it, from any thread. A call that is under way raises `ChildError`."""
        _kill(self._process, self._is_leader)
        self._process.wait()

    def _cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        self.kill()
        status = self._process.returncode
        if status < 0:
            return f"was ended by signal {-status} ({signal.strsignal(-status)})"
        last_line = self.output.strip().rpartition("\n")[2]
        return f"ended with status {status}" + (f": {last_line:.300}" if last_line else "")


def _kill(process: "subprocess.Popen[bytes]", leader: bool) -> None:
    if leader and hasattr(os, "killpg") and process.returncode is None:
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()


def _close(process: "subprocess.Popen[bytes]", leader: bool, folder: Path | None, owner: int) -> None:
    if os.getpid() == owner:  # and not a fork of it
        _kill(process, leader)
        with suppress(OSError), process:
            pass
        process.wait()
        if folder:
            shutil.rmtree(folder, ignore_errors=True)


def _serve(parent: int, folder: str) -> None:
    """The child's side: it answers calls until its input ends."""

    def end() -> None:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)

    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        end()

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    if os.name == "posix":
        threading.Thread(target=end_with_parent, daemon=True).start()
    # Simulators print, so the standard streams cannot carry the calls.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    resolve = cache(pkgutil.resolve_name)
    while True:
        try:
            function, arguments = pickle.load(requests)
        except (EOFError, pickle.UnpicklingError):
            break
        answer = pickle.dumps(resolve(function)(*arguments))
        with suppress(BrokenPipeError):
            answers.write(answer)
            answers.flush()
    end()


if __name__ == "__main__":
    _serve(int(sys.argv[1]), sys.argv[2])
