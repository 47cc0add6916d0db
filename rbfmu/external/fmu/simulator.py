"""An FMU behind the pipe protocol."""

import math
import weakref
from collections.abc import Sequence
from itertools import count

import numpy as np

from rbfmu.errors import ModelError, SimulationError
from rbfmu.external.fmu import signals
from rbfmu.external.fmu.description import Description
from rbfmu.external.fmu.instance import Call, FmuError, Instance
from rbfmu.external.fmu.variables import RecordedOutputs, start_values
from rbfmu.external.fmu.wiring import Wiring
from rbfmu.pipe.protocol import EndPath, Ends
from rbfmu.schema.pipe import Pipe
from rbfmu.support.arrays import Array

AdapterState = tuple[signals.LastInputs, signals.LagCorrection, list[float]]  # what rolls back on this side


class _State:
    def __init__(self, owner: Instance, key: int, memory: AdapterState) -> None:
        self.owner, self.key, self.memory = owner, key, memory
        weakref.finalize(self, owner.unused_states.append, key)


class FmuPipe:
    """An FMU as a pipe simulator. `fixed_step` is the only step that it can take, or None for any."""

    def __init__(self, pipe: Pipe) -> None:
        assert pipe.fmu_file is not None
        self.points = pipe.points
        self._path = pipe.fmu_file
        self._description = description = Description(pipe.fmu_file)
        self._wiring = Wiring(pipe, description)
        self._start_values = start_values(pipe.parameters, description)
        self._recorded = RecordedOutputs(pipe.fmu_outputs, description)
        self.columns = self._recorded.columns
        self._longest_step = pipe.fmu_step or description.own_step or math.inf
        self._input_mode = pipe.fmu_inputs or description.input_mode
        if self._input_mode == "rates" and not (
            description.is_fmi2 and description.interface.canInterpolateInputs
        ):
            raise ModelError(
                f'{self._path}: pipe.fmu_inputs: "rates" needs an FMI 2 FMU with canInterpolateInputs'
            )
        self.fixed_step = (
            None if description.interface.canHandleVariableCommunicationStepSize else self._longest_step
        )
        if self.fixed_step == math.inf:
            raise ModelError(
                f"{self._path}: pipe.fmu_step: missing; the FMU cannot vary its step, and names none"
            )
        self._instance: Instance | None = None
        self._keys = count()
        self._time = math.nan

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
        self._instance, self._last_inputs, self._time = (
            Instance(self._description),
            signals.at_start(ends),
            time,
        )
        calls: list[Call] = [("set", kind, [at], values) for kind, at, values in self._start_values]
        calls += [
            ("enter_initialization", time),
            *self._feed(self._last_inputs.motion),
            ("exit_initialization",),
        ]
        try:
            load = self._load_after(calls)
        except FmuError as error:
            raise ModelError(f"{self._path}: the FMU does not start: {error}") from None
        self._lag_correction = signals.LagCorrection(load)
        return load

    def step(self, time: float, step: float, path: EndPath) -> Array:
        """Takes an exchange's substeps. Outputs change only in a step, so no input is set after the last."""
        substeps, input_mode = self._substep_count(time, step), self._input_mode
        alternates = input_mode == "held" and substeps == 1
        at = (
            np.zeros(1)
            if alternates and self._lag_correction.lags
            else signals.fractions(input_mode, substeps)
        )
        rows, self._last_inputs = signals.motion_along(path, step, at, input_mode, self._last_inputs)
        size, calls = self.fixed_step or step / substeps, []
        for substep in range(substeps):
            calls += self._feed(
                rows[substep], (rows[substep + 1] - rows[substep]) / size if input_mode == "rates" else None
            )
            calls.append(("do_step", time + substep * size, size))
        self._time = time + step
        try:
            load = self._load_after(calls)
        except FmuError as error:
            raise self._stopped(error) from None
        if alternates:
            load, self._lag_correction = self._lag_correction.after(load)
        else:
            self._lag_correction = signals.LagCorrection(load)
        return load

    def column_values(self) -> list[float]:
        return self._values

    def get_state(self) -> object:
        if not self._description.interface.canGetAndSetFMUstate:
            raise ModelError(
                f'{self._path}: coupling.mode: the FMU cannot get and set its state; use "explicit"'
            )
        state = _State(
            self._running, next(self._keys), (self._last_inputs, self._lag_correction, self._values)
        )
        self._run(("get_state", state.key))
        return state

    def set_state(self, state: object) -> None:
        if not isinstance(state, _State) or state.owner is not self._running:
            raise ValueError("this state was not taken from this pipe since it was started")
        self._run(("set_state", state.key))
        self._last_inputs, self._lag_correction, self._values = state.memory

    def close(self) -> None:
        if self._instance:
            self._instance.close()

    def _run(self, call: Call) -> None:
        try:
            self._running.run([call])
        except FmuError as error:
            raise self._stopped(error) from None

    def _stopped(self, error: FmuError) -> SimulationError:
        return SimulationError(f"{self._path}: stopped at t = {self._time:.6g} s: the FMU failed: {error}")

    def _substep_count(self, time: float, step: float) -> int:
        if self.fixed_step is None:
            return max(2 if self._input_mode == "held" else 1, math.ceil(step / self._longest_step - 1e-6))
        substeps = round(step / self.fixed_step)
        if abs(step / self.fixed_step - substeps) > 1e-6 or not substeps:
            raise SimulationError(
                f"{self._path}: stopped at t = {time:.6g} s: the FMU takes only steps of "
                f"{self.fixed_step:g} s; make the duration, output_step and coupling.step multiples of it"
            )
        return substeps

    def _feed(self, motion: Array, rates: Array | None = None) -> list[Call]:
        calls: list[Call] = []
        for kind, references, matrix in self._wiring.inputs:
            calls.append(("set", kind, references, (matrix @ motion).tolist()))
            if rates is not None:
                calls.append(("set_rates", references, (matrix @ rates).tolist()))
        return calls

    def _load_after(self, calls: Sequence[Call]) -> Array:
        outputs = self._wiring.outputs
        reading = [("get", kind, references, len(matrix)) for kind, references, matrix in outputs]
        answers = self._running.run([*calls, *reading, *self._recorded.calls])[len(calls) :]
        self._values = self._recorded.values(answers[len(outputs) :])
        load = np.zeros(6 * len(self.points))
        with np.errstate(all="ignore"):  # the coupling tells of a load that is not finite
            for answer, group in zip(answers, outputs, strict=False):
                load += answer @ group.matrix
        return load.reshape(-1, 6)[:, : self._wiring.load_width]
