"""What differs between the cases of an ensemble, as columns that the core writes into its parameters."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbfmu import quaternion
from rbfmu.compiled import _layout as layout
from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.schema.changes import changed
from rbfmu.schema.validation import validate
from rbfmu.support.arrays import Array, finite_array, is_symmetric

_SYMMETRIC = ("vessel.inertia", "vessel.added_mass")
# These are no plain numbers, and a hull's data are scaled by those.
_NEEDS_PACKING = ("solver.method", "solver.free_flow")
_NEEDS_PACKING_WITH_HULL = ("environment.gravity", "environment.water_density")
_POSITIVE = ("vessel.mass", "solver.max_step", "solver.tolerance")
# If a case needs a model of its own, these sections go into it whole: their keys depend on each other.
_SURROUNDINGS = ("sea.", "current.", "wind.", "positioning.")
_HEIGHTS = ("sea.height", "sea.significant_height")
_LARGEST_SEED = 2**53


class Cases:
    """`values` has a column for each of `slots`: `parameter_count` parameters, and then inputs.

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
            elif (columns := found[key]) and not (needs_packing and key.startswith(_SURROUNDINGS)):
                if columns.keys() & parameters.keys():
                    raise ModelError(f"{key}: is set by another key of the cases too")
                parameters |= columns
            else:
                self.repacked[key] = given
        self.parameter_count = len(parameters)
        self.input_slots = set(inputs)
        self.initial_only = all(key.startswith("initial.") for key in arrays)
        self.slots = np.array([*parameters, *inputs], dtype=np.intc)
        self.values = np.empty((self.count, len(self.slots)))
        for index, column in enumerate([*parameters.values(), *inputs.values()]):
            self.values[:, index] = column

    def changes_of(self, case: int) -> dict[str, Any]:
        return {key: given[case] for key, given in self.repacked.items()}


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
    if not slots or "." not in key:
        return
    if key.startswith("vessel.gm_") and model.vessel.mass is None:
        raise ModelError(f"{model.source}: vessel.mass: is missing; metacentric heights need it")
    if key in (*_SYMMETRIC, "vessel.damping"):
        array = _matrix_entries(key, given, 3 if key == "vessel.inertia" else len(model.vessel.motions))
    else:
        array = _shaped(key, given, () if key in model.core.variables.by_name else (len(slots),))
    if key in _POSITIVE or key.startswith("positioning."):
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
    """In the order of the variable table: row by row, and of a symmetric matrix the upper triangle."""
    array = _shaped(key, given, (size,), (size, size))
    matrices = array if array.ndim == 3 else array[..., None] * np.eye(size)
    if key not in _SYMMETRIC:
        return matrices
    _refuse(key, ~is_symmetric(matrices), "must be symmetric")
    rows, columns = np.triu_indices(size)
    return matrices[:, rows, columns] / 2 + matrices[:, columns, rows] / 2


def check_seas(model: Model, cases: Cases, arrays: Mapping[str, ArrayLike]) -> None:
    """Judge each distinct sea as a model's own is judged. Its height and seed do not bear on that."""
    keys = [key for key in arrays if key.startswith("sea.") and key not in ("sea.seed", *_HEIGHTS)]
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
