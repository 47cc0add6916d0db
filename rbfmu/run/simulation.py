"""A whole run of one model."""

import math
from collections.abc import Callable, Collection
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfmu.compiled._simulator import Simulator, empty_rows, output_times, plan_of, record_rows
from rbfmu.compiled.views import Loads
from rbfmu.errors import ModelError, SimulationError, recording, suggestion
from rbfmu.model import Model
from rbfmu.results import Result
from rbfmu.results.checks import few_waves, record_gaps, wandering
from rbfmu.results.envelope import Envelope
from rbfmu.run.loads import Inputs, load_table
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from rbfmu.pipe.protocol import PipeSimulator

_PROGRESS_REPORTS = 200
_SAMPLES_IN_A_PERIOD = 32  # which miss a sine's peak by 0.5 % of its amplitude at the most
_SAMPLES_AT_ONCE = 4096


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
    extremes: Collection[str] = (),
) -> Result:
    """Run the model, coupled to its [pipe] if it has one, or to `pipe`.

    `inputs` is a CSV file, or maps names to constants and, with "time", to records. `progress` is called
    now and then with the fraction done. The pipe's shape is kept at the times in `frames`. The vessel's
    columns in `extremes` are watched between the rows too, for `Result.extremes`. If the run fails, the
    SimulationError holds the rows so far.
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
    if extremes:
        _check_names(model, extremes, is_alone)
    elif is_alone and inputs is None:
        return _run_alone(sim, times, None, progress)
    with recording() as heard:
        try:
            ends = times[0], times[-1]
            loads = None if inputs is None else load_table(inputs, model, *ends, with_its_pipe=pipe is None)
            if is_alone:
                result = _run_alone(sim, times, loads, progress)
                result.input_gaps = tuple(record_gaps(loads, *ends))
                if extremes:
                    again = Simulator(model, start_time, **solver)
                    result.extremes = _extremes(again, loads, result, extremes)
                    result.run_warnings = (*few_waves(model, *ends), *wandering(model, result))
                return _noted(result, heard)
            from rbfmu.coupling.run import simulate_coupled

            result = simulate_coupled(model, times, loads, solver, pipe, progress, frames, extremes)
            return _noted(result, heard)
        except SimulationError as failure:
            if failure.result is not None:
                _noted(failure.result, heard)
            raise


def _check_discard(model: Model, times: Array) -> None:
    if model.run.discard >= (duration := times[-1] - times[0]):
        raise ModelError(
            f"{model.source}: run.discard: {model.run.discard:g} s leaves nothing of a run of {duration:g} s"
        )


def _check_names(model: Model, names: Collection[str], is_alone: bool) -> None:
    """A pipe's columns are not known until it has started."""
    if isinstance(names, str):
        raise TypeError(f"extremes: expected a list of names, such as [{names!r}]")
    known = model.core.variables.sources
    for name in names if is_alone else ():
        if name not in known:
            raise ModelError(
                f"extremes: {name}: is not among this model's results{suggestion(str(name), known)}"
            )


def _extremes(
    sim: Simulator, loads: Loads | None, result: Result, names: Collection[str]
) -> dict[str, Envelope]:
    """A vessel's extremes, from a second run with closer rows, so that the first keeps its steps."""
    model, kept = sim.model, result.kept
    columns = [model.core.variables.column_names.index(name) for name in names]
    rows = np.column_stack([result[name] for name in names])
    least, most = rows[kept].min(axis=0), rows[kept].max(axis=0)
    start, end, first_kept = result.time[0], result.time[-1], result.time[0] + model.run.discard
    # An acceleration's energy lies at up to twice a spectrum's peak frequency.
    of_sea = math.inf if model.sea is None else model.sea.period or model.sea.dominant_period / 2
    kinks = np.zeros(0) if loads is None else loads.times
    while sim.time < end:
        rate = 0 if model.vessel.motion == "prescribed" else plan_of(sim, end - sim.time)[3]
        period = min(of_sea, 2 * math.pi / max(rate, 2 * math.pi / (end - start)))
        last = min(sim.time + period * _SAMPLES_AT_ONCE / _SAMPLES_IN_A_PERIOD, end)
        times = np.linspace(sim.time, last, 2 + int(_SAMPLES_IN_A_PERIOD * (last - sim.time) / period))
        if len(
            inside := kinks[(sim.time < kinks) & (kinks < last)]
        ):  # a spline's peaks lie between its knots
            knots = np.r_[sim.time, inside, last]
            times = np.union1d(times, np.linspace(knots[:-1], knots[1:], 5))
        table = empty_rows(sim, times)
        if failure := record_rows(sim, times, loads, table)[1]:
            raise failure
        seen = np.vstack([table[times >= first_kept][:, columns], least, most])
        least, most = seen.min(axis=0), seen.max(axis=0)
    return dict(zip(names, map(Envelope, rows[0], least, most), strict=True))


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
