"""A whole run of one model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfmu.compiled._simulator import Simulator, record_rows
from rbfmu.compiled.views import Loads
from rbfmu.errors import SimulationError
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
    loads = None if inputs is None else load_table(inputs, variables, times[0], times[-1])
    if model.pipe is not None or pipe is not None:
        from rbfmu.coupling.run import simulate_coupled

        return simulate_coupled(model, times, loads, solver, pipe, progress)
    table = np.empty((len(times), len(variables.columns)))
    if progress is None:
        filled, failure = record_rows(sim, times, loads, table)
    else:
        filled, failure = _record_in_pieces(sim, times, loads, table, progress)
    if failure is None:
        return Result(model, times, variables.column_units, table)
    if isinstance(failure, SimulationError):
        failure.result = Result(model, times[:filled], variables.column_units, table[:filled])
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
