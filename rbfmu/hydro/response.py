"""Response amplitude operators: a hull's small, steady motions in regular waves."""

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import MOTIONS, ComplexArray, symmetric
from rbfmu.hydro.hull import Hull
from rbfmu.hydro.memory import impedance
from rbfmu.support.arrays import Array

_LEAST_DAMPING = 0.02  # of critical: no vessel has less, and with none a resonance has no height to compare
_BANDWIDTH = 0.15  # of the frequency, about that of JONSWAP's peak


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


def response_error(hull: Hull, mass_matrix: Array, damping: Array, stiffness: Array) -> tuple[float, str]:
    """The largest share by which the fit changes a motion's standard deviation in a narrow sea, and which.

    It is relative to that sea's worst direction. The matrices are the vessel's own, without the hull's.
    """
    data, waves = hull.data, hull.excitation
    if waves is None:
        return 0.0, MOTIONS[0]
    highest = min(data.omega[-1], waves.omega[-1])
    omega = np.geomspace(max(data.omega[0], waves.omega[0], highest / 60), highest, 400)
    # Between the file's frequencies the misfit is smooth, where the data themselves need not be.
    s = 1j * data.omega[:, None, None]
    misfit = symmetric(s * data.added_mass + data.damping) - impedance(
        hull.added_mass, hull.modes, data.omega
    )
    misfit[hull.memory.spikes.any(axis=1) | ~hull.wave_band] = 0
    inertia = mass_matrix + hull.added_mass
    least = 2 * _LEAST_DAMPING * np.sqrt(np.abs(stiffness.diagonal() * inertia.diagonal()))
    damping = damping + np.diag(np.maximum(least - damping.diagonal(), 0))
    s = 1j * omega[:, None, None]
    fitted = s * s * mass_matrix + s * (damping + impedance(hull.added_mass, hull.modes, omega)) + stiffness
    load = _between(omega, waves.omega, waves.load[:, ::6]).swapaxes(1, 2)
    seas = np.exp(-0.5 * (np.log(omega / omega[::10, None]) / _BANDWIDTH) ** 2)
    seas /= seas.sum(axis=1, keepdims=True)
    ours, files = (
        np.sqrt(np.tensordot(seas, np.abs(np.linalg.solve(system, load)) ** 2, axes=1))
        for system in (fitted, fitted + s * _between(omega, data.omega, misfit))
    )
    # A sea that hardly moves the hull, or a motion that no sea drives, does not count.
    radius = np.sqrt(inertia.diagonal() / inertia[2, 2])
    floor = np.maximum(0.2 * files.max(axis=(0, 2)), 0.02 / radius)
    errors = (np.abs(ours - files).max(axis=2) / np.maximum(files.max(axis=2), floor)).max(axis=0)
    return float(errors.max()), MOTIONS[errors.argmax()]


def _between(omega: Array, known: Array, values: ComplexArray) -> ComplexArray:
    place = np.interp(omega, known, np.arange(known.size))
    below = np.minimum(place.astype(int), known.size - 2)
    return np.asarray(values[below] + (place - below)[:, None, None] * (values[below + 1] - values[below]))
