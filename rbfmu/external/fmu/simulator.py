"""An FMU behind the pipe protocol."""

import math
import weakref
from typing import Any

import numpy as np

from rbfmu.errors import ModelError, SimulationError
from rbfmu.external.fmu.description import Description
from rbfmu.external.fmu.instance import FmuError, Instance
from rbfmu.external.fmu.parameters import start_values
from rbfmu.external.fmu.wiring import Wiring, flat_motion
from rbfmu.pipe.protocol import EndPath, Ends
from rbfmu.schema.pipe import Pipe
from rbfmu.support.arrays import Array


class _State:
    def __init__(self, owner: Instance) -> None:
        self.owner, self.handle = owner, owner.get_state()
        self.free: Any = weakref.finalize(self, owner.free_state, self.handle)


class FmuPipe:
    """`fixed_step` is the only step that the FMU can take, or None if it can take any."""

    def __init__(self, pipe: Pipe) -> None:
        assert pipe.fmu_file is not None
        self.points = pipe.points
        self._path = pipe.fmu_file
        self._description = description = Description(pipe.fmu_file)
        self._wiring = Wiring(pipe, description)
        self._start_values = start_values(pipe.parameters, description)
        self._longest_step = pipe.fmu_step or description.own_step or math.inf
        self._interpolates = description.is_fmi2 and description.interface.canInterpolateInputs
        self.fixed_step = (
            None if description.interface.canHandleVariableCommunicationStepSize else self._longest_step
        )
        if self.fixed_step == math.inf:
            raise ModelError(
                f"{self._path}: pipe.fmu_step: missing; the FMU cannot vary its step, and names none"
            )
        self._instance: Instance | None = None
        self._states: weakref.WeakSet[_State] = weakref.WeakSet()

    @property
    def external_seconds(self) -> float:
        return self._instance.seconds if self._instance else 0.0

    @property
    def _running(self) -> Instance:
        if self._instance is None:
            raise SimulationError(f"{self._path}: the pipe has not been started")
        return self._instance

    def start(self, time: float, ends: Ends) -> Array:
        self.close()
        self._instance = instance = Instance(self._description)
        try:
            for kind, reference, values in self._start_values:
                instance.call(f"set{kind}", [reference], values)
            instance.enter_initialization(time)
            self._feed(flat_motion(ends))
            instance.exit_initialization()
            return self._load()
        except FmuError as error:
            raise ModelError(f"{self._path}: the FMU does not start: {error}") from None

    def step(self, time: float, step: float, path: EndPath) -> Array:
        """An FMU's outputs follow its inputs only through a step, so the last piece sees the path's end."""
        pieces = self._pieces(time, step)
        last = flat_motion(path.start)
        try:
            for piece in range(pieces):
                if self._interpolates:
                    first, last = last, flat_motion(path.at((piece + 1) / pieces))
                    self._feed(first, (last - first) * (pieces / step))
                else:  # from the start's values to the end's: a staircase that is right on average
                    self._feed(
                        flat_motion(path.end if piece == pieces - 1 else path.at(piece / (pieces - 1)))
                    )
                size = self.fixed_step or step / pieces
                self._running.do_step(time + piece * size, size, may_roll_back=bool(self._states))
            return self._load()
        except FmuError as error:
            raise SimulationError(
                f"{self._path}: stopped at t = {time + step:.6g} s: the FMU failed: {error}"
            ) from None

    def get_state(self) -> object:
        if not self._description.interface.canGetAndSetFMUstate:
            raise ModelError(
                f'{self._path}: coupling.mode: the FMU cannot get and set its state; use "explicit"'
            )
        self._states.add(state := _State(self._running))
        return state

    def set_state(self, state: object) -> None:
        if not isinstance(state, _State) or state.owner is not self._running:
            raise ValueError("this state was not taken from this pipe since it was started")
        self._running.set_state(state.handle)

    def close(self) -> None:
        for state in self._states:
            state.free()
        if self._instance:
            self._instance.close()

    def _pieces(self, time: float, step: float) -> int:
        if self.fixed_step is None:
            return max(1 if self._interpolates else 2, math.ceil(step / self._longest_step - 1e-6))
        pieces = round(step / self.fixed_step)
        if abs(step / self.fixed_step - pieces) > 1e-6 or not pieces:
            raise SimulationError(
                f"{self._path}: stopped at t = {time:.6g} s: the FMU takes only steps of "
                f"{self.fixed_step:g} s; make the duration, output_step and coupling.step multiples of it"
            )
        return pieces

    def _feed(self, motion: Array, rates: Array | None = None) -> None:
        for kind, references, matrix in self._wiring.inputs:
            self._running.call(f"set{kind}", references, (matrix @ motion).tolist())
            if rates is not None:
                self._running.call(
                    "setRealInputDerivatives", references, [1] * len(matrix), (matrix @ rates).tolist()
                )

    def _load(self) -> Array:
        load = np.zeros(6 * len(self.points))
        with np.errstate(all="ignore"):  # the coupling tells of a load that is not finite
            for kind, references, matrix in self._wiring.outputs:
                load += self._running.get(kind, references, len(matrix)) @ matrix
        return load.reshape(-1, 6)[:, : self._wiring.load_width]
