"""An FMU in a child process, where its crash takes nothing else with it."""

import os
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from ctypes import byref
from typing import Any

import fmpy
from fmpy import fmi2, fmi3

_WARNING, _FATAL = 1, 4


class Slave:
    """One instance of an FMU at a time, with the differences between FMI 2 and 3 levelled out."""

    def __init__(self) -> None:
        self.log = deque[str](maxlen=3)
        self.status = 0
        self._fmu: Any = None
        self._states: dict[int, Any] = {}

    def open(self, is_fmi2: bool, where: dict[str, str], directory: str, environment: dict[str, str]) -> None:
        self._is_fmi2, self._stepping, self.status = is_fmi2, False, 0
        self.log.clear()
        os.chdir(directory)
        os.environ.update(environment)
        fmu = (fmi2.FMU2Slave if is_fmi2 else fmi3.FMU3Slave)(instanceName="pipe", **where)
        if is_fmi2:
            fmu.instantiate(callbacks=self._fmi2_callbacks())
        else:
            fmu.instantiate(logMessage=lambda _, status, category, message: self._note(status, message))
        self._fmu = fmu

    def set(self, kind: str, references: Sequence[int], values: Sequence[object]) -> None:
        getattr(self._fmu, f"set{kind}")(references, values)

    def set_rates(self, references: Sequence[int], rates: Sequence[float]) -> None:
        self._fmu.setRealInputDerivatives(references, [1] * len(rates), rates)

    def get(self, kind: str, references: Sequence[int], count: int) -> list[float]:
        return list(getattr(self._fmu, f"get{kind}")(references, *(() if self._is_fmi2 else (count,))))

    def enter_initialization(self, start: float) -> None:
        if self._is_fmi2:
            self._fmu.setupExperiment(startTime=start)
            self._fmu.enterInitializationMode()
        else:
            self._fmu.enterInitializationMode(startTime=start)

    def exit_initialization(self) -> None:
        self._fmu.exitInitializationMode()
        self._stepping = True

    def do_step(self, start: float, step: float) -> None:
        self.log.clear()
        flags = self._fmu.doStep(start, step, not self._states)
        if not self._is_fmi2 and flags[1]:
            raise RuntimeError("it asked to end the simulation.")

    def get_state(self, key: int) -> None:
        self._states[key] = self._state_function("get")()

    def set_state(self, key: int) -> None:
        self._state_function("set")(self._states[key])
        self.status = 0

    def free_state(self, key: int) -> None:
        if (state := self._states.pop(key, None)) is not None and self.status < _FATAL:
            with suppress(fmpy.fmi1.FMICallException):
                self._state_function("free")(state)

    def close(self) -> bool:
        """Whether all went well. After an error it may only be freed, and after a fatal one not even that."""
        for key in list(self._states):
            self.free_state(key)
        fmu, self._fmu = self._fmu, None
        if fmu is None or self.status == _FATAL:
            return False
        if self._stepping and not self.status:
            with suppress(fmpy.fmi1.FMICallException):
                fmu.terminate()
        fmu.freeInstance()
        return not self.status

    def _state_function(self, verb: str) -> Any:
        return getattr(self._fmu, f"{verb}FMUstate" if self._is_fmi2 else f"{verb}FMUState")

    def _note(self, status: int, message: bytes | None) -> None:
        if status >= _WARNING and message:
            self.log.append(" ".join(message.decode(errors="replace").split())[:300])

    def _fmi2_callbacks(self) -> Any:
        callbacks = fmi2.fmi2CallbackFunctions()
        # The proxy takes the logger's place in the struct, so it is kept alive here.
        self._logger = fmi2.fmi2CallbackLoggerTYPE(lambda *entry: self._note(entry[2], entry[4]))
        callbacks.logger = self._logger
        callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
        callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
        with suppress(OSError):  # FMPy has no proxy for this platform, and messages keep their % marks
            from fmpy.logging import addLoggerProxy

            addLoggerProxy(byref(callbacks))
        return callbacks


_slave = Slave()


def run_calls(calls: Sequence[tuple[Any, ...]]) -> list[object] | str:
    """The results of calls to this process's `Slave`, or the cause of the first failure."""
    try:
        return [getattr(_slave, method)(*arguments) for method, *arguments in calls]
    except Exception as error:  # FMPy raises Exception itself
        _slave.status = getattr(error, "status", _slave.status)
        return f"{error} It logged: {' / '.join(_slave.log)}" if _slave.log else str(error)
