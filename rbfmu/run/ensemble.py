"""Many cases of one model, in vector lanes and on threads."""

import os
import threading
from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rbfmu.compiled import _ensemble as kernels
from rbfmu.compiled import _layout as layout
from rbfmu.compiled._simulator import Simulator, output_times
from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.results import Columns
from rbfmu.run.cases import Cases, check_seas
from rbfmu.run.loads import Inputs, load_table
from rbfmu.support.arrays import Array

_SOLVER_KEYS = ("solver.method", "solver.free_flow", "solver.max_step", "solver.tolerance")
_LARGEST_SHARE = 1024

_Flag = NDArray[np.intc]


def _choose_width() -> str:
    wanted = os.environ.get("RBFMU_VECTOR_WIDTH", kernels.WIDTHS[-1])
    if wanted not in kernels.WIDTHS:
        raise ModelError(
            f"RBFMU_VECTOR_WIDTH: this processor has {', '.join(kernels.WIDTHS)}, not {wanted!r}"
        )
    return wanted


_WIDTH = _choose_width()


class Ensemble(Columns):
    """Each variable is (cases, times). A case that `failed` is NaN from its failure on."""

    def __init__(
        self, model: Model, time: Array, units: Mapping[str, str], table: Array, statuses: NDArray[np.intc]
    ) -> None:
        super().__init__(model, time, units, table)
        self.failed = statuses != 0
        self._statuses = statuses

    def failure(self, case: int) -> str | None:
        """Why that case failed, if it did."""
        return layout.describe_status(self._statuses[case]) if self.failed[case] else None


def simulate_many(
    model: Model,
    cases: Mapping[str, ArrayLike],
    duration: float | None = None,
    output_step: float | None = None,
    *,
    threads: int | None = None,
    outputs: Sequence[str] | None = None,
    inputs: Inputs | None = None,
    method: str | None = None,
    free_flow: str | None = None,
    max_step: float | None = None,
    tolerance: float | None = None,
) -> Ensemble:
    """Run case i with row i of each array in `cases`, whose keys are the model file's, or inputs' names.

    `outputs` keeps only those variables, to save memory. `threads` defaults to every core.
    """
    sim = Simulator(model, method=method, free_flow=free_flow, max_step=max_step, tolerance=tolerance)
    if model.pipe is not None:
        raise ModelError(
            f"{model.source}: simulate_many does not couple a pipe; use rbfmu sweep, or "
            'model.replace({"pipe": None})'
        )
    threads = _thread_count(threads)
    variables = model.core.variables
    varied = Cases(model, cases)
    check_seas(model, varied, cases)
    names = variables.column_names if outputs is None else _known_columns(model, outputs)
    times = output_times(sim, duration, output_step, varied.count * len(names))
    loads = None if inputs is None else load_table(inputs, model, times[0], times[-1])
    if loads is not None and not varied.input_slots.isdisjoint(loads.slots):
        raise ModelError("an input is set both by the cases and by inputs")
    sources = np.array([variables.sources[name] for name in names], dtype=np.intc)
    table = np.empty((varied.count, len(times), len(names)))
    statuses = np.zeros(varied.count, dtype=np.intc)
    solver = {
        key: sim.get_real([key])[0] for key in _SOLVER_KEYS if key not in cases and key in variables.by_name
    }
    shared = _packed(model, solver)

    def run(share: slice, stop: _Flag | None) -> None:
        packed = _packed(_model_of(model, varied, share.start), solver) if varied.repacked else shared
        changes = varied.values[share], varied.slots, varied.parameter_count, varied.initial_only
        kernels.run_cases(
            packed, *changes, loads, times, sources, table[share], statuses[share], _WIDTH, stop
        )
        for case, status in _invalid(statuses[share]):
            raise ModelError(f"{model.source}: case {share.start + case}: {layout.describe_status(status)}")

    _on_threads(run, _shares(model, varied, threads), threads)
    return Ensemble(model, times, {name: variables.column_units[name] for name in names}, table, statuses)


def _thread_count(threads: int | None) -> int:
    if threads is None:
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    if isinstance(threads, bool) or not isinstance(threads, int | np.integer) or not 1 <= threads <= 1024:
        raise ModelError(f"threads: expected a whole number from 1 to 1024, got {threads!r}")
    return int(threads)


def _known_columns(model: Model, outputs: Sequence[str]) -> tuple[str, ...]:
    if isinstance(outputs, str) or not outputs:
        raise ModelError(f"outputs: expected a list of names, got {outputs!r}")
    for name in outputs:
        if name not in model.core.variables.sources:
            raise ModelError(f"outputs: {model.core.variables.mistaken(name, 'output')}")
    return tuple(dict.fromkeys(outputs))


def _packed(model: Model, parameters: Mapping[str, float]) -> Array:
    packed = model.core.packed.copy()
    for key, value in parameters.items():
        packed[model.core.variables.slot(key, "parameter")] = value
    return packed


def _model_of(model: Model, varied: Cases, case: int) -> Model:
    try:
        changed = model.replace(varied.changes_of(case))
    except ModelError as error:
        raise ModelError(f"case {case}: {error}") from None
    if changed.core.variables.column_names != model.core.variables.column_names or changed.pipe:
        raise ModelError(f"case {case}: {model.source}: every case must have the model's inputs and outputs")
    return changed


def _invalid(statuses: NDArray[np.intc]) -> list[tuple[int, int]]:
    """The cases that could not start, as against those that diverged."""
    failed = [(int(case), int(statuses[case])) for case in np.flatnonzero(statuses)]
    return [(case, status) for case, status in failed if status not in layout.RUN_FAILURES]


def _shares(model: Model, varied: Cases, threads: int) -> list[slice]:
    """Ever smaller, so that the threads end together. A case's result does not depend on its share."""
    unit = kernels.LANE_COUNT if model.vessel.motion == "rotation" else 1
    shares, start = [], 0
    while start < varied.count:
        units = max(1, (varied.count - start) // ((2 * threads - 1) * unit))
        size = 1 if varied.repacked else min(_LARGEST_SHARE, units * unit)
        shares.append(slice(start, start := start + size))
    return shares


def _on_threads(run: Callable[[slice, _Flag | None], None], shares: list[slice], threads: int) -> None:
    """The calling thread works too, which spares a short call a start and a wait. Its Ctrl-C stops all."""
    waiting, stop = iter(shares), np.zeros(1, dtype=np.intc)
    errors: dict[int, BaseException] = {}

    def work(flag: _Flag | None) -> None:
        for share in waiting:
            try:
                run(share, flag)
            except BaseException as error:
                if flag is None and not isinstance(error, ModelError):
                    raise
                errors[share.start] = error
            if errors or stop[0]:
                return

    count = min(threads, len(shares)) - 1
    others = [threading.Thread(target=work, args=[stop], daemon=True) for _ in range(count)]
    try:
        for other in others:
            other.start()
        work(None)
        for other in others:
            while other.is_alive():
                other.join(0.1)
    finally:
        stop[0] = 1
    if errors:
        raise errors[min(errors)]
