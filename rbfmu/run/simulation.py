"""A whole run of one model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfmu.compiled._simulator import Simulator, record_rows
from rbfmu.compiled.views import Loads
from rbfmu.errors import ModelError, SimulationError, recording
from rbfmu.model import Model
from rbfmu.results import Result
from rbfmu.run.loads import Inputs, load_table
from rbfmu.run.timeline import output_times
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from rbfmu.pipe.protocol import PipeSimulator

_PROGRESS_REPORTS = 200


def simulate(
    model: Model,
    duration: float | None = None,
    output_step: float | None = None,
    *,
    inputs: Inputs | None = None,
    start_time: float = 0.0,
    method: str | None = None,
    free_flow: str | None = None,
    max_step: float | None = None,
    tolerance: float | None = None,
    torque_function: "Callable[[float, Array, Array], ArrayLike] | None" = None,
    pipe: "PipeSimulator | None" = None,
    progress: Callable[[float], object] | None = None,
) -> Result:
    """Run the model, coupled to its [pipe] if it has one, or to `pipe`.

    `inputs` is a CSV file, or maps names to constants and, with "time", to records. `progress` is called
    now and then with the fraction done. If the run fails, the SimulationError holds the rows so far.
    """
    solver: dict[str, Any] = {
        "method": method,
        "free_flow": free_flow,
        "max_step": max_step,
        "tolerance": tolerance,
        "torque_function": torque_function,
    }
    sim = Simulator(model, start_time, **solver)
    variables = model.core.variables
    times = output_times(sim, duration, output_step, len(variables.columns))
    if model.run.discard and model.run.discard >= times[-1] - times[0]:
        raise ModelError(
            f"{model.source}: run.discard: {model.run.discard:g} s leaves nothing of a run of "
            f"{times[-1] - times[0]:g} s"
        )
    loads, heard = None, []
    if inputs is not None:
        with recording() as heard:
            loads = load_table(inputs, model, times[0], times[-1], with_its_pipe=pipe is None)
    try:
        if model.pipe is None and pipe is None:
            result = _run_alone(sim, times, loads, progress)
        else:
            from rbfmu.coupling.run import simulate_coupled

            with recording() as later:
                try:
                    result = simulate_coupled(model, times, loads, solver, pipe, progress)
                finally:
                    heard += later
    except SimulationError as failure:
        if failure.result is not None:
            _note(failure.result, heard)
        raise
    if heard:
        _note(result, heard)
    return result


def _note(result: Result, warnings: list[str]) -> None:
    result.run_warnings = tuple(dict.fromkeys([*warnings, *result.run_warnings]))


def _run_alone(
    sim: Simulator, times: Array, loads: Loads | None, progress: Callable[[float], object] | None
) -> Result:
    model = sim.model
    units = model.core.variables.column_units
    table = np.empty((len(times), len(units)))
    if progress is None:
        filled, failure = record_rows(sim, times, loads, table)
    else:
        filled, failure = _record_in_pieces(sim, times, loads, table, progress)
    if failure is None:
        return Result(model, times, units, table)
    if isinstance(failure, SimulationError):
        failure.result = Result(model, times[:filled], units, table[:filled])
    raise failure


def _record_in_pieces(
    sim: Simulator, times: Array, loads: Loads | None, table: Array, progress: Callable[[float], object]
) -> tuple[int, BaseException | None]:
    size = -(-len(times) // _PROGRESS_REPORTS)
    for start in range(0, len(times), size):
        filled, failure = record_rows(sim, times[start : start + size], loads, table[start : start + size])
        if failure is not None:
            return start + filled, failure
        progress((start + filled) / len(times))
    return len(times), None
