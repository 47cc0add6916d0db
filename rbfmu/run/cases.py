"""What differs between the cases of an ensemble, as columns that the core writes into its parameters."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbfmu import quaternion
from rbfmu.compiled import _layout as layout
from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.support.arrays import Array, finite_array, is_symmetric

_SYMMETRIC = ("vessel.inertia", "vessel.added_mass")
# Other values of the packed model follow from these, or they are no plain numbers.
_NEEDS_PACKING = ("vessel.cg_depth", "solver.method", "solver.free_flow")
_NEEDS_PACKING_WITH_HULL = ("vessel.mass", "environment.gravity", "environment.water_density")
_POSITIVE = ("vessel.mass", "solver.max_step", "solver.tolerance")


class Cases:
    """`values` has a column for each of `slots`: `parameter_count` parameters, and then inputs.

    A key that the core cannot take as it is goes in `repacked`, and each case then needs a model of its own.
    """

    def __init__(self, model: Model, arrays: Mapping[str, ArrayLike]) -> None:
        self.count = _count(arrays)
        self.repacked: dict[str, Any] = {}
        parameters: dict[int, Array] = {}
        inputs: dict[int, Array] = {}
        for key, given in arrays.items():
            variable = model.core.variables.by_name.get(key)
            if variable and variable.causality == "input":
                inputs[variable.slot] = _shaped(key, given, ())
            elif columns := dict(_parameter_columns(model, key, given)):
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
    if key in _POSITIVE:
        _refuse(key, array <= 0, "must be greater than 0")
    if key == "initial.attitude":
        yield layout.PARAMETERS["yaw_near"], np.zeros(len(array))
    yield from zip(slots, array.reshape(len(array), -1).T, strict=True)


def _matrix_entries(key: str, given: ArrayLike, size: int) -> Array:
    """In the order of the variable table: row by row, and of a symmetric matrix the upper triangle."""
    array = _shaped(key, given, (size,), (size, size))
    matrices = array if array.ndim == 3 else array[..., None] * np.eye(size)
    if key not in _SYMMETRIC:
        return matrices
    _refuse(key, ~is_symmetric(matrices), "must be symmetric")
    rows, columns = np.triu_indices(size)
    return matrices[:, rows, columns] / 2 + matrices[:, columns, rows] / 2
