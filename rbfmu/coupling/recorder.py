"""A coupled run's rows and frames. The loop writes most of a row, and pauses for what Python adds."""

import math

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled._simulator import Simulator
from rbfmu.coupling.inspection import Inspection
from rbfmu.coupling.own_pipe import PAY_OUT, OwnPartner
from rbfmu.coupling.partner import Partner
from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.results import Result
from rbfmu.results.envelope import Frames
from rbfmu.support import limits
from rbfmu.support.arrays import Array


class Recorder:
    """`sources` are the readings that follow the vessel's columns in a row of `table`."""

    def __init__(
        self,
        model: Model,
        times: Array,
        pipe: Partner | OwnPartner,
        inspection: Inspection,
        frames: ArrayLike | None,
    ) -> None:
        self._model, self._times, self._pipe, self._inspection = model, times, pipe, inspection
        columns = inspection.readings.columns()
        self.sources = [place for _, place in columns.values()]
        self._units = model.core.variables.column_units | {name: unit for name, (unit, _) in columns.items()}
        last = slice(len(self._units), None)
        for name in self._units.keys() & pipe.columns.keys() | {"time"} & pipe.columns.keys():
            raise ModelError(
                f"{model.source}: the pipe's simulator has a column {name!r}, and so has the run"
            )
        self._units |= {PAY_OUT: "m/s"} if isinstance(pipe, OwnPartner) else pipe.columns
        if len(times) * len(self._units) > limits.RESULT_VALUES:
            raise ModelError(
                f"{model.source}: {len(times):.3g} rows of {len(self._units)} values are over the limit of "
                f"{limits.RESULT_VALUES:.0e} values; raise output_step, or shorten the duration"
            )
        self.table = np.empty((len(times), len(self._units)))
        self._own_columns, self._filled = self.table[:, last], 0
        self._frame_times = np.array(() if frames is None else frames, float).ravel()
        self._frames: list[tuple[float, Array, Array, Array, Array, Array | None]] = []

    @property
    def next_pause(self) -> float:
        row = (
            self._times[self._filled] if self._pipe.columns and self._filled < len(self._times) else math.inf
        )
        return min(float(row), self._next_frame)

    @property
    def _next_frame(self) -> float:
        taken = len(self._frames)
        return float(self._frame_times[taken]) - 1e-9 if taken < len(self._frame_times) else math.inf

    def note(self, vessel: Simulator, filled: int) -> None:
        """At a pause, when the loop has written that many rows."""
        if isinstance(self._pipe, Partner) and self._pipe.columns and filled > self._filled:
            self._own_columns[self._filled] = math.nan
            self._own_columns[self._filled] = self._pipe.column_values()
        self._filled = filled
        while vessel.time >= self._next_frame:
            if (frame := self._inspection.frame()) is None:
                self._frame_times = np.zeros(0)
            else:
                self._frames.append((vessel.time, vessel.position.copy(), vessel.attitude.copy(), *frame))

    def frames(self) -> Frames | None:
        if not self._frames:
            return None
        *parts, utilisation = zip(*self._frames, strict=True)
        time, position, attitude, nodes, curvature = map(np.array, parts)
        return Frames(
            time,
            position,
            attitude,
            nodes,
            curvature,
            None if utilisation[0] is None else np.array(utilisation),
        )

    def result(self, filled: int) -> Result:
        times = self._times[:filled]
        if isinstance(self._pipe, OwnPartner):
            self._own_columns[:filled, 0] = np.interp(times, *self._pipe.pay_out)
        return Result(self._model, times, self._units, self.table[:filled])
