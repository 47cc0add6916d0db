"""The built-in pipe's side of a coupled run. The loop steps it with no Python."""

import numpy as np

from rbfmu.compiled import _pipe
from rbfmu.compiled._coupling import OwnPipe
from rbfmu.compiled._simulator import Simulator
from rbfmu.errors import ModelError, SimulationError
from rbfmu.pipe.protocol import Profile
from rbfmu.support.arrays import Array

PAY_OUT = "pipe.pay_out_speed"


class OwnPartner:
    """It answers as a `Partner` does. `pay_out` has times and speeds."""

    rolls_back = shows_every_line = True
    line_names = ("the pipe",)
    hanging_lines = 1

    def __init__(self, packed: Array, vessel: Simulator, pay_out: tuple[Array, Array] | None) -> None:
        self._source = vessel.model.source
        self.pay_out = pay_out or (np.zeros(1), np.zeros(1))
        if self.pay_out[1].any() and not packed[_pipe.PARAMETERS["can_pay_out"]]:
            raise ModelError(
                f"{self._source}: inputs: {PAY_OUT} needs a pipe of one section, "
                "whose far end lies on the seabed"
            )
        self.columns: dict[str, str] = {}
        self.output_count = _pipe.OUTPUT_COUNT + int(packed[_pipe.PARAMETERS["roller_count"]])
        self._width = 6 if packed[_pipe.PARAMETERS["is_clamped"]] else 3
        self._compiled = _pipe.CompiledPipe(packed)
        self.side = OwnPipe(self._compiled, vessel, *self.pay_out)

    def start(self, time: float, ends: Array) -> Array:
        if cause := self._compiled.start(time, ends.ravel()):
            raise self._stopped(time, cause)
        return self._compiled.outputs()[None, : self._width]

    def profiles(self) -> list[Profile]:
        return [Profile(*self._compiled.profile())]

    def gaps(self) -> list[str]:
        return []

    def failure(self, time: float) -> BaseException:
        return self._stopped(time, self._compiled.reason(self.side.status))

    def _stopped(self, time: float, cause: str) -> SimulationError:
        return SimulationError(f"{self._source}: stopped at t = {time:.6g} s: {cause}")
