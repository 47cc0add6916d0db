"""A stiffness matrix about the centre of gravity, as the vessel's hydrostatic quantities."""

from dataclasses import replace
from typing import Any

import numpy as np

from rbfmu.hydro.coefficients import Coefficients, hull_size
from rbfmu.schema.vessel import MOTIONS
from rbfmu.support.arrays import Array

_NEGLIGIBLE = 0.02
_ROUNDING = 1e-7


def without_noise(data: Coefficients, water_density: float) -> Coefficients:
    """The data with stiffness that is only rounding set to zero, as all of a submerged body's may be."""
    if data.stiffness is None:
        return data
    size = hull_size(data.added_mass[0], water_density)
    lever = np.repeat([size, size**2], 3)
    noise = _ROUNDING * water_density * data.gravity * np.outer(lever, lever)
    return replace(data, stiffness=np.where(np.abs(data.stiffness) > noise, data.stiffness, 0))


def hydrostatic_quantities(stiffness: Array, *, weight: float, water_weight: float) -> dict[str, Any]:
    """The [vessel] keys whose potential has this stiffness. `water_weight` is ρg."""
    heave, flotation, roll, pitch = _parts(stiffness)
    return {
        "gm_transverse": roll / weight,
        "gm_longitudinal": pitch / weight,
        "waterplane_area": heave / water_weight,
        "flotation_centre": flotation,
    }


def terms_left_out(stiffness: Array) -> list[str]:
    """The names of the entries that those quantities cannot hold, such as a mooring's."""
    heave, (x, y), roll, pitch = _parts(stiffness)
    sinkage = np.array([0, 0, 1, y, -x, 0])
    held = heave * np.outer(sinkage, sinkage) + np.diag([0, 0, 0, roll, pitch, 0])
    own = np.abs(held.diagonal())
    scale = np.sqrt([own[2], own[2], own[2], own[3], own[4], own[4]])
    tolerance = _NEGLIGIBLE * np.outer(scale, scale) + _ROUNDING * np.abs(stiffness).max()
    return [f"{MOTIONS[i]}–{MOTIONS[j]}" for i, j in np.argwhere(np.abs(stiffness - held) > tolerance)]


def _parts(stiffness: Array) -> tuple[float, tuple[float, float], float, float]:
    heave = float(stiffness[2, 2])
    if heave <= 0:
        heave = x = y = 0.0
    else:
        x, y = float(-stiffness[2, 4] / heave), float(stiffness[2, 3] / heave)
    return heave, (x, y), float(stiffness[3, 3] - heave * y * y), float(stiffness[4, 4] - heave * x * x)
