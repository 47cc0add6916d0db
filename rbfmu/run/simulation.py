"""A whole run of one model."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from rbfmu.compiled._simulator import Simulator, empty_rows, output_times, record_rows
from rbfmu.compiled.views import Loads
from rbfmu.errors import ModelError, SimulationError, recording
from rbfmu.model import Model
from rbfmu.results import Result
from rbfmu.run.loads import Inputs, load_table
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
    frames: "ArrayLike | None" = None,
) -> Result:
    """Run the model, coupled to its [pipe] if it has one, or to `pipe`.

    `inputs` is a CSV file, or maps names to constants and, with "time", to records. `progress` is called
    now and then with the fraction done. The pipe's shape is kept at the times in `frames`. If the run fails,
    the SimulationError holds the rows so far.
    """
    solver: dict[str, Any] = {}
    # Passing keywords costs as much as a step.
    if not (method is free_flow is None and max_step is tolerance is None and torque_function is None):
        solver = {
            "method": method,
            "free_flow": free_flow,
            "max_step": max_step,
            "tolerance": tolerance,
            "torque_function": torque_function,
        }
    sim = Simulator(model, start_time, **solver)
    times = output_times(sim, duration, output_step, len(model.core.variables.columns))
    if model.run.discard:
        _check_discard(model, times)
    is_alone = model.pipe is None and pipe is None
    if is_alone and inputs is None:
        return _run_alone(sim, times, None, progress)
    with recording() as heard:
        try:
            ends = times[0], times[-1]
            loads = None if inputs is None else load_table(inputs, model, *ends, with_its_pipe=pipe is None)
            if is_alone:
                return _noted(_run_alone(sim, times, loads, progress), heard)
            from rbfmu.coupling.run import simulate_coupled

            return _noted(simulate_coupled(model, times, loads, solver, pipe, progress, frames), heard)
        except SimulationError as failure:
            if failure.result is not None:
                _noted(failure.result, heard)
            raise


def _check_discard(model: Model, times: Array) -> None:
    if model.run.discard >= (duration := times[-1] - times[0]):
        raise ModelError(
            f"{model.source}: run.discard: {model.run.discard:g} s leaves nothing of a run of {duration:g} s"
        )


def _noted(result: Result, warnings: list[str]) -> Result:
    result.run_warnings = tuple(dict.fromkeys([*warnings, *result.run_warnings]))
    return result


def _run_alone(
    sim: Simulator, times: Array, loads: Loads | None, progress: Callable[[float], object] | None
) -> Result:
    model, table = sim.model, empty_rows(sim, times)
    units = model.core.variables.column_units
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
