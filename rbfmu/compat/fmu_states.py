"""How an FMU opens a serialized state of version 1: by rules that pyx/fmi/state.pxd applies.

Such a state holds the parameters, a flag for each input, and the vessel's state. Its token came from the
bits of that release's tables, so the model is known by the parameters that no master could set.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled import _layout as layout
from rbfmu.compiled._simulator import Simulator, linear_model
from rbfmu.model import Model
from rbfmu.model.variables import TUNABLE
from rbfmu.support.arrays import Array

# Version 1's parameters, in order, with their lengths. The points followed.
_SIZES = dict.fromkeys(
    ("version", "full_motion", "has_positioning", "point_count", "mode_count", "wave_count"), 1
)
_SETTABLE = {
    **dict.fromkeys(("mass", "gm_transverse", "gm_longitudinal", "waterplane_area", "cg_depth"), 1),
    "flotation_centre": 2,
    "inertia": 9,
    "added_mass": 36,
    "damping": 36,
    "quadratic_damping": 6,
    "gravity": 1,
    "water_density": 1,
    "attitude": 4,
    "angular_velocity": 3,
    "position": 3,
    "velocity": 3,
    **dict.fromkeys(("yaw_near", "method", "free_flow", "max_step", "tolerance"), 1),
}
_BUILT_IN = {
    "hull_added_mass": 36,
    "ramp": 1,
    "current": 2,
    "wind": 2,
    "wind_drag": 2,
    "wind_centre": 3,
    **dict.fromkeys(("natural_period", "damping_ratio", "wave_period", "max_force", "max_moment"), 1),
    "initial_thrust": 3,
}
_FIELDS = _SIZES | _SETTABLE | _BUILT_IN
_SLOTS = {name: sum(list(_FIELDS.values())[:i]) for i, name in enumerate(_FIELDS)}
_COUNT = sum(_FIELDS.values())


class Rule(NamedTuple):
    """As in pyx/fmi/resource.pxd: with a target of −1, the source must be within `factor` of `offset`."""

    target: int
    source: int
    factor: float = 1.0
    offset: float = 0.0


def rules_for(model: Model) -> list[Rule]:
    """There are none for a kind of model that version 1 did not have."""
    if model.vessel.motion == "prescribed":
        return []
    sim, hull = Simulator(model), model.core.hull
    change = None
    if hull is not None:
        from rbfmu.compat.hull_states import migration

        change = migration(hull, model.core.given, linear_model(sim)[0])
    points = len(model.points)
    inputs = layout.INPUT_COUNT + points * layout.POINT_INPUT_COUNT
    # Today's state ends in another copy of the inputs, and the Simulator's then has the tunable parameters.
    kept = len(sim.get_state().values) // 8 - len(TUNABLE) - inputs
    former = _built_in(model)
    matrix, offsets = np.eye(kept), np.zeros(kept)
    if change is not None:
        length = kept + change.modes.shape[1] - change.modes.shape[0]
        offsets = change.applied(np.zeros(length))
        matrix = np.array([change.applied(unit) - offsets for unit in np.eye(length)]).T
        former["mode_count"] = change.modes.shape[1] / 2
        del former["hull_added_mass"]
    old, new = _COUNT + 3 * points + inputs, layout.PARAMETER_COUNT + 3 * points + inputs
    return [
        *_checks(former),
        *_parameters(model.core.packed, change.sinkage if change else 0.0),
        *(Rule(layout.PARAMETER_COUNT + i, _COUNT + i) for i in range(3 * points + inputs)),
        *(Rule(new + i, old + j, matrix[i, j]) for i, j in np.argwhere(matrix).tolist()),
        *(Rule(new + i, 0, 0, offsets[i]) for i in np.flatnonzero(offsets).tolist()),
        *(Rule(new + kept + i, old + matrix.shape[1] - 3 * inputs + i) for i in range(inputs)),
    ]


def _built_in(model: Model) -> dict[str, ArrayLike]:
    """What version 1 packed for this model, and no master could change."""
    packed, at, sea = model.core.packed, layout.PARAMETERS, model.sea
    values: dict[str, ArrayLike] = {
        name: packed[at[name] :][:size] for name, size in (_SIZES | _BUILT_IN).items() if name in at
    }
    for name, flow in [("current", model.current), ("wind", model.wind)]:
        speed, towards = (flow.speed, flow.towards) if flow else (0.0, 0.0)
        values[name] = speed * math.cos(towards), speed * math.sin(towards)
    if packed[at["wave_period"]] < 0:
        values["wave_period"] = sea.dominant_period if sea else 0
    return values | {"version": 1, "ramp": sea.ramp if sea else 0}


def _checks(former: dict[str, ArrayLike]) -> Iterator[Rule]:
    for name, given in former.items():
        values = np.ravel(given)
        for i, value in enumerate(values.tolist()):
            yield Rule(-1, _SLOTS[name] + i, 1e-6 * float(np.abs(values).max()), value)


def _parameters(packed: Array, sinkage: float) -> Iterator[Rule]:
    sources = {
        layout.PARAMETERS[name] + i: _SLOTS[name] + i for name, size in _SETTABLE.items() for i in range(size)
    }
    depths = layout.PARAMETERS["cg_depth"], layout.PARAMETERS["position"] + 2
    for slot in range(layout.PARAMETER_COUNT):
        if slot in sources:
            yield Rule(slot, sources[slot], 1, sinkage if slot in depths else 0)
        else:
            yield Rule(slot, 0, 0, packed[slot])
