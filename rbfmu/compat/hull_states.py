"""A saved state of format 1, whose hull then had other modes, or lay at another depth."""

from dataclasses import dataclass

import numpy as np

from rbfmu.hydro.coefficients import hull_size
from rbfmu.hydro.fit import fit_memory, motion_per_wave
from rbfmu.hydro.hull import Hull
from rbfmu.schema.document import Document
from rbfmu.support.arrays import Array, ComplexArray

# Where format 1 has each value. The controller's 18, if there is one, lie before the modes.
_MOMENTUM, _DEPTH, _FIRST_MODE, _CONTROLLER = [13, 14, 15, 10, 11, 12], 18, 19, 18


@dataclass(frozen=True)
class Migration:
    """The same motion, in today's terms."""

    modes: Array  # today's mode states from the former ones; both are x, ẋ of each mode in turn
    momentum: Array  # today's from the former, linear and then angular: it holds the added mass
    sinkage: float  # to add to the depth
    first_mode: int

    def applied(self, values: Array) -> Array:
        """A state of format 1 with this migration applied, still in that layout."""
        start, end = self.first_mode, self.first_mode + self.modes.shape[1]
        if values.size < end:
            raise ValueError("the state is damaged, or its model's data files have changed")
        moved = np.concatenate([values[:start], self.modes @ values[start:end], values[end:]])
        moved[_MOMENTUM] = self.momentum @ values[_MOMENTUM]
        moved[_DEPTH] += self.sinkage
        return moved


def migration(hull: Hull, given: Document, mass_matrix: Array) -> Migration | None:
    """The migration of this hull's states, or None if nothing has changed.

    `given` has the user's own keys; `mass_matrix` includes the hull's.
    """
    sinkage = 0.0 if "cg_depth" in given.vessel.model_fields_set else hull.cg_depth or 0.0
    first_mode = _FIRST_MODE + (_CONTROLLER if given.positioning else 0)
    if hull.former_data is None:
        return Migration(np.eye(2 * len(hull.modes)), np.eye(6), sinkage, first_mode) if sinkage else None
    density = given.environment.water_density
    former = fit_memory(hull.former_data, density)
    momentum = mass_matrix @ np.linalg.inv(mass_matrix - hull.added_mass + former.added_mass)
    return Migration(_between(former.modes, hull, density), momentum, sinkage, first_mode)


def _between(former: Array, hull: Hull, water_density: float) -> Array:
    """The map from the former modes to today's, by least squares: both filter one history of velocities."""
    omega = np.linspace(0, 1.5 * hull.data.omega[-1], 600)
    weight = np.interp(omega, hull.data.omega, motion_per_wave(hull.data, water_density)) + 0.01
    weight[0] = 100  # a steady current
    speeds = weight[:, None] * np.repeat([hull_size(hull.added_mass, water_density), 1], 3)
    old, new = (
        np.concatenate([each.real, each.imag]).reshape(12 * omega.size, -1)
        for each in (_states(modes, omega) * speeds[..., None] for modes in (former, hull.modes))
    )
    scale = np.linalg.norm(old, axis=0)
    return np.asarray(np.linalg.lstsq(old / scale, new, rcond=1e-6)[0].T / scale)


def _states(modes: Array, omega: Array) -> ComplexArray:
    """The modes' response to each of the six velocities, as (omega, 6, states)."""
    s = 1j * omega[:, None, None]
    position = modes[:, 2:8].T / (s * s + modes[:, 1] * s + modes[:, 0])
    return np.stack([position, s * position], axis=3).reshape(omega.size, 6, -1)
