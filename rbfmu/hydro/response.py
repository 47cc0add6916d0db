"""Response amplitude operators: a hull's small, steady motions in regular waves."""

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import ComplexArray, symmetric
from rbfmu.hydro.hull import Hull
from rbfmu.support.arrays import Array


def response_operators(
    hull: Hull, mass_matrix: Array, damping: Array, stiffness: Array, omega: Array, *, fitted: bool = True
) -> ComplexArray:
    """The motions Re(x e^{iωt}) under an elevation of cos ωt, as (omega, 72, 6).

    The second axis is the waves' direction of travel, clockwise from the bow in steps of 5°. The matrices
    are the vessel's own, without the hull's. Unless `fitted`, the file's added mass and damping are used,
    symmetric and interpolated linearly.
    """
    if hull.excitation is None:
        raise ModelError(f"{hull.path}: has no wave loads; solve the diffraction problems too")
    if fitted:
        added_mass, radiation = hull.added_mass_at(omega), hull.damping_at(omega)
    else:
        added_mass, radiation = map(symmetric, hull.data.radiation_at(omega))
    s = 1j * omega[:, None, None]
    system = s * s * (mass_matrix + added_mass) + s * (damping + radiation) + stiffness
    return np.asarray(np.linalg.solve(system, hull.excitation.at(omega).swapaxes(1, 2))).swapaxes(1, 2)
