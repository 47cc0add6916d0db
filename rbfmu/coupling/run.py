"""A whole run of a vessel with its pipe."""

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled._simulator import Simulator
from rbfmu.compiled.views import Loads
from rbfmu.coupling.inspection import Inspection
from rbfmu.coupling.own_pipe import OwnPartner
from rbfmu.coupling.pair import Pair, iterates
from rbfmu.coupling.partner import Partner
from rbfmu.coupling.recorder import Recorder
from rbfmu.coupling.setup import Setup, adopt, prepare
from rbfmu.coupling.vessel import Vessel
from rbfmu.errors import ModelError, SimulationError, warn
from rbfmu.model import Model
from rbfmu.pipe.builtin import BuiltinPipe
from rbfmu.pipe.protocol import PipeSimulator
from rbfmu.results import Result
from rbfmu.results.checks import sea_gaps, waves_met
from rbfmu.support import limits
from rbfmu.support.arrays import Array

_PROGRESS_REPORTS = 500
_USELESS_ERROR = (
    0.01  # in the load, beyond which a coupling that is also far over its tolerance gives no pass
)


def simulate_coupled(
    model: Model,
    times: Array,
    loads: Loads | None,
    solver: Mapping[str, Any],
    pipe: PipeSimulator | None,
    progress: Callable[[float], object] | None,
    frames: ArrayLike | None = None,
) -> Result:
    """With `pipe` in place of the model's, if it is given. The simulator is closed however the run ends."""
    key = "step" if model.coupling.step else "max_step"
    if (count := (times[-1] - times[0]) / getattr(model.coupling, key)) > limits.STEPS:
        raise ModelError(
            f"{model.source}: coupling.{key}: {count:.3g} exchanges are over the limit of {limits.STEPS:.0e}"
        )
    setup = prepare(model) if pipe is None else adopt(model, pipe)
    try:
        rollers = setup.lay.rollers if setup.lay else np.zeros((0, 3))
        vessel = Vessel(Simulator(setup.model, times[0], **solver), setup.points, rollers, loads)
        return _Run(model, setup, times, vessel, frames).to_end(progress)
    finally:
        if hasattr(setup.simulator, "close"):
            setup.simulator.close()


def first_row(model: Model) -> Result:
    """Start the pipe, and take no step."""
    return simulate_coupled(model, np.zeros(1), None, {}, None, None)


def _partner(setup: Setup, vessel: Vessel) -> Partner | OwnPartner:
    loads, source = vessel.loads, setup.model.source
    pay_out = None if loads is None or loads.pay_out is None else (loads.times, loads.pay_out)
    if type(setup.simulator) is BuiltinPipe:
        return OwnPartner(setup.simulator.packed, vessel.simulator, pay_out)
    return Partner(setup.simulator, source, len(setup.points), vessel.crushing_load)


def _record_gaps(loads: Loads | None, start: float, end: float) -> list[str]:
    """A record whose last two rows are equal has come to rest, and may be held."""
    if loads is None or len(loads.times) < 2 or loads.times[-1] >= end - 1e-9 * (end - start):
        return []
    if not any(
        np.diff(part[-2:], axis=0).any() for part in (loads.values, loads.pay_out) if part is not None
    ):
        return []
    return [f"the record of the inputs ends at {loads.times[-1]:g} s, and the run at {end:g} s"]


class _Run:
    def __init__(
        self, model: Model, setup: Setup, times: Array, vessel: Vessel, frames: ArrayLike | None
    ) -> None:
        self._model, self._times, self._vessel, self._loads = model, times, vessel.simulator, vessel.loads
        self._start, self._end = float(times[0]), float(times[-1])
        pipe = _partner(setup, vessel)
        iterates(setup.model, pipe)  # refused before the pipe takes its time to settle
        load = pipe.start(self._start, vessel.ends())
        self._inspection = Inspection(setup, pipe, self._start + model.run.discard * (1 - 1e-12))
        self._pair = Pair(setup.model, vessel, pipe, self._inspection.surveyor, load)
        self._recorder = Recorder(model, times, pipe, self._inspection, frames)

    def to_end(self, progress: Callable[[float], object] | None) -> Result:
        try:
            self._step(progress)
        except SimulationError as failure:
            failure.result = self._result(completed=False)
            raise
        source, data = self._model.source, self._model.pipe
        if coarseness := self._pair.coarseness():
            warn(f"{source}: coupling: {coarseness}")
        if data and data.anchor is None and self._inspection.lifting() == "in the run":
            warn(f"{source}: pipe.length: the pipe lifted off the seabed right up to its anchor; lengthen it")
        return self._result(completed=True)

    def _step(self, progress: Callable[[float], object] | None) -> None:
        pair, loop, recorder = self._pair, self._pair.loop, self._recorder
        pair.check(loop.begin(self._times, recorder.table, recorder.sources))
        self._inspection.note_start()
        recorder.note(self._vessel, loop.filled)
        span = self._end - self._start
        next_report = self._start + span / _PROGRESS_REPORTS if progress else math.inf
        while loop.filled < len(self._times):
            pair.check(loop.advance(min(next_report, recorder.next_pause)))
            recorder.note(self._vessel, loop.filled)
            if progress and next_report <= loop.time < self._end:
                progress((loop.time - self._start) / span)
                next_report = loop.time + span / _PROGRESS_REPORTS
        if progress:
            progress(1.0)

    def _result(self, completed: bool) -> Result:
        """Of the rows so far."""
        model, loop, account = self._model, self._pair.loop, self._pair.account()
        result = self._recorder.result(loop.filled)
        if loop.filled:
            gaps = [
                *sea_gaps(model, self._start, self._end),
                *_record_gaps(self._loads, self._start, self._end),
            ]
            if account.load_error > _USELESS_ERROR and (coarseness := self._pair.coarseness()):
                gaps.append(coarseness)
            met, frames = waves_met(model, self._start, loop.time), self._recorder.frames()
            result.pipe = self._inspection.outcome(completed, account, gaps, waves_met=met, frames=frames)
        return result
