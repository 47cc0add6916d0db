"""`simulate_many`: many cases of one model, in vector lanes and on threads."""

import os
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rbfmu import quaternion
from rbfmu.compiled import _ensemble as kernels
from rbfmu.compiled import _layout as layout
from rbfmu.compiled._simulator import Simulator, output_times
from rbfmu.errors import ModelError, warn
from rbfmu.model import Model
from rbfmu.model.plausibility.weather import about_waves
from rbfmu.model.variables import RECORDABLE
from rbfmu.results import Columns
from rbfmu.run.loads import Inputs, load_table
from rbfmu.schema.changes import changed
from rbfmu.schema.validation import validate
from rbfmu.support.arrays import Array, finite_array, is_symmetric

_SYMMETRIC = ("vessel.inertia", "vessel.added_mass")
# These are no plain numbers, and a hull's data are scaled by those.
_NEEDS_PACKING = ("solver.method", "solver.free_flow")
_NEEDS_PACKING_WITH_HULL = ("environment.gravity", "environment.water_density")
_POSITIVE = ("vessel.mass", "solver.max_step", "solver.tolerance")
_LARGEST_SEED = 2**53


class Cases:
    """What differs between the cases, as columns that the core writes into its parameters and inputs.

    `values` has a column for each of `slots`: `parameter_count` parameters, and then inputs.
    A key that the core cannot take as it is goes in `repacked`, and each case then needs a model of its own.
    """

    def __init__(self, model: Model, arrays: Mapping[str, ArrayLike]) -> None:
        self.count = _count(arrays)
        self.repacked: dict[str, Any] = {}
        parameters: dict[int, Array] = {}
        inputs: dict[int, Array] = {}
        inputs_by_name = {variable.name: variable for variable in model.core.variables.inputs}
        found = {key: dict(_parameter_columns(model, key, arrays[key])) for key in arrays}
        needs_packing = any(not found[key] and key not in inputs_by_name for key in arrays)
        for key, given in arrays.items():
            variable = inputs_by_name.get(key)
            if variable:
                inputs[variable.slot] = _shaped(key, given, ())
            elif (columns := found[key]) and not (needs_packing and _goes_with_its_section(key)):
                if columns.keys() & parameters.keys():
                    raise ModelError(f"{key}: is set by another key of the cases too")
                parameters |= columns
            else:
                self.repacked[key] = given
        self.parameter_count = len(parameters)
        self.input_slots = set(inputs) | {-slot for slot in parameters}  # as a record numbers them
        self.initial_only = all(key.startswith("initial.") for key in arrays)
        self.slots = np.array([*parameters, *inputs], dtype=np.intc)
        self.values = np.empty((self.count, len(self.slots)))
        for index, column in enumerate([*parameters.values(), *inputs.values()]):
            self.values[:, index] = column

    def changes_of(self, case: int) -> dict[str, Any]:
        return {key: given[case] for key, given in self.repacked.items()}


def _goes_with_its_section(key: str) -> bool:
    """Whether a case that needs a model of its own has the key in it, since the section's keys interact."""
    return key.startswith(("sea.", "current.", "wind.", "positioning.")) and key != "sea.scale"


def _count(arrays: Mapping[str, Any]) -> int:
    counts = {}
    for key, given in arrays.items():
        if isinstance(given, str) or not hasattr(given, "__len__") or getattr(given, "ndim", 1) == 0:
            raise ModelError(f"{key}: expected an array with a row for each case, got {given!r}")
        counts[key] = len(given)
    if len(set(counts.values())) != 1 or 0 in counts.values():
        raise ModelError(f"the cases need one or more keys, each with the same number of rows; got {counts}")
    return max(counts.values())


def _shaped(key: str, given: ArrayLike, *shapes: tuple[int, ...]) -> Array:
    array = finite_array(key, given)
    if array.shape[1:] not in shapes:
        expected = " or ".join(str(("cases", *shape)).replace("'", "") for shape in shapes)
        raise ModelError(f"{key}: expected shape {expected}, got {array.shape}")
    return array


def _refuse(key: str, faulty: ArrayLike, cause: str) -> None:
    if np.any(faulty):
        raise ModelError(f"{key}: case {np.argmax(faulty)}: {cause}")


def _parameter_columns(model: Model, key: str, given: ArrayLike) -> Iterator[tuple[int, Array]]:
    if key in _NEEDS_PACKING or (model.hydrodynamics and key in _NEEDS_PACKING_WITH_HULL):
        return
    if key == "initial.roll_pitch_yaw_deg":
        angles = np.radians(_shaped(key, given, (3,)))
        yield layout.PARAMETERS["yaw_near"], angles[:, 2]
        yield from enumerate(quaternion.from_roll_pitch_yaw(angles).T, layout.PARAMETERS["attitude"])
        return
    if key.endswith(".from_deg"):
        towards = model.core.variables.by_name.get(key.replace("from", "towards"))
        if towards:
            yield towards.slot, _shaped(key, given, ()) + 180
        return
    if key == "sea.seed" and not _are_plain_seeds(given):
        return
    if key == "initial.position" and finite_array(key, given).shape[1:] == (2,):
        return
    parent = f"{key}."
    slots = [v.slot for v in model.core.variables.parameters if v.name == key or v.name.startswith(parent)]
    if not slots or "." not in key or key == "sea.swell":
        return
    if key.startswith("vessel.gm_") and model.vessel.mass is None:
        raise ModelError(f"{model.source}: vessel.mass: is missing; metacentric heights need it")
    if key in (*_SYMMETRIC, "vessel.damping"):
        array = _matrix_entries(key, given, 3 if key == "vessel.inertia" else len(model.vessel.motions))
    else:
        array = _shaped(key, given, () if key in model.core.variables.by_name else (len(slots),))
    if key in RECORDABLE:
        _refuse(key, array < 0, "must not be negative")
    elif key in _POSITIVE or key.startswith("positioning."):
        _refuse(key, array <= 0, "must be greater than 0")
    if key in ("initial.position", "initial.position.z"):
        yield layout.PARAMETERS["starts_afloat"], np.zeros(len(array))
    if key.startswith("vessel.gm_"):
        yield layout.PARAMETERS["hull_gives_gm"] + (key == "vessel.gm_longitudinal"), np.zeros(len(array))
    if key == "initial.attitude":
        yield layout.PARAMETERS["yaw_near"], np.zeros(len(array))
    yield from zip(slots, array.reshape(len(array), -1).T, strict=True)


def _are_plain_seeds(given: ArrayLike) -> bool:
    """Whole numbers that a double holds. The model file's rules judge any others."""
    seeds = np.asarray(given)
    return seeds.dtype.kind in "iu" and bool(((seeds >= 0) & (seeds <= _LARGEST_SEED)).all())


def _matrix_entries(key: str, given: ArrayLike, size: int) -> Array:
    """A matrix's entries as the variable table has them: by rows, and if symmetric the upper triangle."""
    array = _shaped(key, given, (size,), (size, size))
    matrices = array if array.ndim == 3 else array[..., None] * np.eye(size)
    if key not in _SYMMETRIC:
        return matrices
    _refuse(key, ~is_symmetric(matrices), "must be symmetric")
    rows, columns = np.triu_indices(size)
    return matrices[:, rows, columns] / 2 + matrices[:, columns, rows] / 2


def check_seas(model: Model, cases: Cases, arrays: Mapping[str, ArrayLike]) -> None:
    """Judge each distinct sea as a model's own is judged. A height counts only if it shapes the sea."""
    scales = model.sea is not None and model.sea.scales_with_height
    ignored = ("sea.seed", "sea.scale", *(("sea.height", "sea.significant_height") if scales else ()))
    keys = [key for key in arrays if key.startswith("sea.") and key not in ignored]
    if cases.repacked or not keys or model.sea is None or not model.core.sources:
        return
    rows = np.column_stack([_shaped(key, arrays[key], ()) for key in keys])
    for case in np.sort(np.unique(rows, axis=0, return_index=True)[1]):
        changes = dict(zip(keys, rows[case].tolist(), strict=True))
        try:
            model.core.check_sea(
                validate(changed(model.to_dict(), changes, model.source), Path(), model.source)
            )
        except ModelError as error:
            raise ModelError(f"case {case}: {error}") from None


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
    """The results of many cases: each variable is (cases, times). One that `failed` is NaN from then on."""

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
    _check_steepest(model, varied, cases)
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


def _check_steepest(model: Model, cases: Cases, arrays: Mapping[str, ArrayLike]) -> None:
    """Warn if the steepest of the cases' seas cannot exist."""
    for name, system in model.sea.systems.items() if model.sea and not cases.repacked else ():
        keys = ("significant_height", "peak_period") if system.peak_period else ("height", "period")
        if any(f"{name}.{key}" in arrays for key in keys):
            given = (arrays.get(f"{name}.{key}", getattr(system, key)) for key in keys)
            heights, periods = np.broadcast_arrays(*map(np.asarray, given))
            case = int(np.argmax(np.sqrt(np.abs(heights)) / np.maximum(periods, 1e-9)))
            steepest = system.model_copy(update={keys[0]: heights[case], keys[1]: periods[case]})
            gravity, depth = model.environment.gravity, model.core.document.water_depth
            for message in about_waves(name, steepest, gravity, depth) if periods[case] > 0 else ():
                warn(f"{model.source}: case {case}: {message}")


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
