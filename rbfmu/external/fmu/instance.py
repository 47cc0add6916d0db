"""One instance of an FMU, with the differences between FMI 2 and 3 levelled out."""

import os
import shutil
import tempfile
import weakref
from collections import deque
from collections.abc import Sequence
from contextlib import chdir, suppress
from ctypes import byref
from time import perf_counter
from typing import Any

import fmpy
from fmpy import fmi2, fmi3

from rbfmu.errors import ModelError
from rbfmu.external.fmu.description import Description

_WARNING, _FATAL = 1, 4
_LOGS: "weakref.WeakValueDictionary[bytes, deque[str]]" = weakref.WeakValueDictionary()


class FmuError(Exception):
    """A call failed. The message ends with what the FMU logged."""


def _note(log: deque[str], status: int, message: bytes | None) -> None:
    if status >= _WARNING and message:
        log.append(" ".join(message.decode(errors="replace").split())[:300])


# FMPy formats FMI 2 messages in a proxy that has one logger for the whole process, so ours has to live for
# ever, and pass on the messages of other people's instances.
@fmi2.fmi2CallbackLoggerTYPE  # type: ignore[untyped-decorator]
def _fmi2_logger(environment: object, name: bytes, status: int, category: bytes, message: bytes) -> None:
    if (log := _LOGS.get(name)) is None:
        fmi2.printLogMessage(environment, name, status, category, message)
    else:
        _note(log, status, message)


def _fmi2_callbacks() -> Any:
    callbacks = fmi2.fmi2CallbackFunctions()
    callbacks.logger = _fmi2_logger
    callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
    callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
    with suppress(OSError):  # FMPy has no proxy for this platform, and messages keep their % marks
        from fmpy.logging import addLoggerProxy

        addLoggerProxy(byref(callbacks))
    return callbacks


class Instance:
    """`seconds` is the time spent in the FMU, and in FMPy on the way there."""

    def __init__(self, description: Description) -> None:
        self.seconds = 0.0
        self._is_fmi2 = description.is_fmi2
        self._status, self._stepping = 0, False
        self._fmu: Any = None
        log = self._log = deque[str](maxlen=3)
        name = f"pipe_{os.urandom(4).hex()}"
        _LOGS[name.encode()] = log
        folder = tempfile.mkdtemp(prefix="rbfmu-")
        self._remove = weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        guid, identifier = description.model.guid, description.interface.modelIdentifier
        try:
            fmpy.extract(description.path, folder)
            # FMPy does not come back from the library's folder if the library fails to load.
            with chdir("."):
                fmu = (fmi2.FMU2Slave if self._is_fmi2 else fmi3.FMU3Slave)(
                    guid=guid, modelIdentifier=identifier, unzipDirectory=folder, instanceName=name
                )
            if self._is_fmi2:
                fmu.instantiate(callbacks=_fmi2_callbacks())
            else:
                fmu.instantiate(logMessage=lambda _, status, category, message: _note(log, status, message))
        except Exception as error:  # FMPy raises Exception itself
            self._remove()
            cause = str(error).replace(folder + os.sep, "")
            raise ModelError(
                f"{description.path}: the FMU cannot be loaded: {self._with_log(cause)}"
            ) from None
        self._fmu = fmu

    def call(self, method: str, *arguments: object, **named: object) -> Any:
        if self._fmu is None:
            raise FmuError("it has been closed")
        began = perf_counter()
        try:
            return getattr(self._fmu, method)(*arguments, **named)
        except fmpy.fmi1.FMICallException as error:
            self._status = error.status
            raise FmuError(self._with_log(str(error))) from None
        finally:
            self.seconds += perf_counter() - began

    def get(self, kind: str, references: Sequence[int], count: int) -> list[float]:
        values: list[float] = self.call(f"get{kind}", references, *(() if self._is_fmi2 else (count,)))
        return values

    def enter_initialization(self, time: float) -> None:
        if self._is_fmi2:
            self.call("setupExperiment", startTime=time)
            self.call("enterInitializationMode")
        else:
            self.call("enterInitializationMode", startTime=time)

    def exit_initialization(self) -> None:
        self.call("exitInitializationMode")
        self._stepping = True

    def do_step(self, time: float, step: float, may_roll_back: bool) -> None:
        self._log.clear()
        flags = self.call("doStep", time, step, not may_roll_back)
        if not self._is_fmi2 and flags[1]:
            raise FmuError(self._with_log("it asked to end the simulation."))

    def get_state(self) -> Any:
        return self.call("getFMUstate" if self._is_fmi2 else "getFMUState")

    def set_state(self, state: Any) -> None:
        self.call("setFMUstate" if self._is_fmi2 else "setFMUState", state)
        self._status = 0

    def free_state(self, state: Any) -> None:
        if self._status < _FATAL:
            with suppress(FmuError):
                self.call("freeFMUstate" if self._is_fmi2 else "freeFMUState", state)

    def close(self) -> None:
        """After an error the standard allows only freeing it, and after a fatal one nothing."""
        if self._stepping and not self._status:
            with suppress(FmuError):
                self.call("terminate")
        if self._fmu is not None and self._status != _FATAL:
            self._fmu.freeInstance()
        self._fmu = None
        self._remove()

    def _with_log(self, cause: str) -> str:
        return f"{cause} It logged: {' / '.join(self._log)}" if self._log else cause
