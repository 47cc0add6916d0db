"""A whole run of a vessel with its pipe."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from rbfmu.compiled._simulator import Simulator
from rbfmu.compiled.views import Loads
from rbfmu.coupling.pair import Pair
from rbfmu.coupling.partner import Partner
from rbfmu.coupling.recorder import Recorder
from rbfmu.coupling.setup import Setup, adopt, prepare
from rbfmu.coupling.vessel import Vessel
from rbfmu.errors import ModelError, SimulationError, warn
from rbfmu.model import Model
from rbfmu.pipe.protocol import PipeSimulator
from rbfmu.results import Result
from rbfmu.support import limits
from rbfmu.support.arrays import Array

_PROGRESS_REPORTS = 500


def simulate_coupled(
    model: Model,
    times: Array,
    loads: Loads | None,
    solver: Mapping[str, Any],
    pipe: PipeSimulator | None,
    progress: Callable[[float], object] | None,
) -> Result:
    """With `pipe` in place of the model's, if it is given. The simulator is closed however the run ends."""
    key = "step" if model.coupling.step else "max_step"
    if (count := (times[-1] - times[0]) / getattr(model.coupling, key)) > limits.STEPS:
        raise ModelError(
            f"{model.source}: coupling.{key}: {count:.3g} exchanges are over the limit of {limits.STEPS:.0e}"
        )
    setup = prepare(model) if pipe is None else adopt(model, pipe)
    try:
        vessel = Vessel(Simulator(setup.model, times[0], **solver), setup.points, loads)
        return _run(model, setup, times, vessel, progress)
    finally:
        if hasattr(setup.simulator, "close"):
            setup.simulator.close()


def first_row(model: Model) -> Result:
    """Start the pipe, and take no step."""
    return simulate_coupled(model, np.zeros(1), None, {}, None, None)


def _run(
    model: Model, setup: Setup, times: Array, vessel: Vessel, progress: Callable[[float], object] | None
) -> Result:
    pipe = Partner(setup.simulator, model.source, len(setup.points), vessel.crushing_load)
    pair = Pair(setup.model, vessel, pipe)
    recorder = Recorder(model, setup, times, vessel, pipe)
    start, span, reported = vessel.time, float(times[-1] - times[0]), 0.0
    try:
        recorder.note(pair.history.load)
        for end in map(float, times[1:]):
            while vessel.time < end:
                pair.exchange(end)
                recorder.note(pair.history.load)
                if progress and (done := (vessel.time - start) / span) > reported + 1 / _PROGRESS_REPORTS:
                    progress(reported := done)
    except SimulationError as failure:
        failure.result = recorder.result(pair.account())
        raise
    if progress and reported < 1:
        progress(1.0)
    account = pair.account()
    if account.load_error > 10 * model.coupling.tolerance:
        warn(
            f"{model.source}: coupling: the load on the vessel was off by {100 * account.load_error:.2g} % "
            f"on average, far over coupling.tolerance; {pair.remedy()}"
        )
    return recorder.result(account)
