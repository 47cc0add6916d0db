"""The fit where it matters: at the frequencies at which waves move the hull."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from rbfmu.hydro.coefficients import Coefficients, hull_size, symmetric
from rbfmu.hydro.memory import Memory, fit_memory, impedance
from rbfmu.support.arrays import Array

SERVES = 0.015  # the largest `band_misfit` of a fit that is kept as it is

HARDLY = 0.05  # m of motion by a metre of wave


def with_limits_in_order(data: Coefficients) -> Coefficients:
    """Capytaine 2 writes the added mass at zero frequency where WAMIT has that at infinite frequency.

    The former exceeds the latter by 2/π ∫ B/ω² dω, which tells them apart.
    """
    infinite, zero = data.infinite_added_mass, data.stated.zero_added_mass
    if infinite is None:
        return data
    slow = (data.added_mass[0] if zero is None else zero).diagonal()[:5]
    weight = np.divide(1, np.abs(slow), out=np.zeros(5), where=slow != 0)
    damping = data.damping.diagonal(axis1=1, axis2=2)[:, :5]
    expected = 2 / np.pi * np.trapezoid(damping / data.omega[:, None] ** 2, data.omega, axis=0) @ weight
    fall = (slow - infinite.diagonal()[:5]) @ weight
    is_swapped = expected > 0.01 and fall < (0.1 if zero is None else -0.1) * expected
    return replace(data, infinite_added_mass=zero) if is_swapped else data


def fit_for_waves(data: Coefficients, water_density: float) -> tuple[Memory, bool]:
    """The fit over all the file's frequencies if that serves, else one that favours the waves'; and which."""
    whole = fit_memory(data, water_density)
    if (misfit := band_misfit(data, whole, water_density)) <= SERVES:
        return whole, True
    # What is wrong far above the waves, as near an irregular frequency, must not bend the fit among them.
    moved, free = mobility(data, water_density), replace(data, infinite_added_mass=None)
    best = whole
    for emphasis in (moved**2, moved * (moved > HARDLY)):
        with suppress(FloatingPointError, np.linalg.LinAlgError):  # erratic data keep the fit that they have
            fit = fit_memory(free, water_density, emphasis)
            if (smaller := band_misfit(data, fit, water_density)) < 0.7 * misfit:
                best, misfit = fit, smaller
        if misfit < SERVES / 5:
            break
    return best, best is whole


def band_misfit(data: Coefficients, memory: Memory, water_density: float) -> float:
    """The largest misfit as a share of the hull's inertia, weighed by the energy that waves give the hull."""
    s = 1j * data.omega[:, None, None]
    misfit = impedance(memory.added_mass, memory.modes, data.omega) - symmetric(
        s * data.added_mass + data.damping
    )
    share = np.abs(misfit / s).diagonal(axis1=1, axis2=2) / _inertia(data, water_density)
    # One frequency alone may be the file's own error.
    share = np.where(memory.spikes, 0, share.clip(max=1)) * mobility(data, water_density)[:, None] ** 2
    return float(np.minimum(share[1:], share[:-1]).max())


def is_good_in_waves(data: Coefficients, memory: Memory, water_density: float) -> bool:
    """Data that never reach the waves which move the hull cannot show it."""
    reaches = bool(mobility(data, water_density).max() > 0.5)
    return reaches and band_misfit(data, memory, water_density) <= SERVES


def _inertia(data: Coefficients, water_density: float) -> Array:
    """Of each motion, roughly: the choice of a fit must not change with the vessel's mass."""
    added_mass = np.median(np.abs(data.added_mass), axis=0)
    size = hull_size(added_mass, water_density)
    return np.asarray(added_mass.diagonal() + water_density * size**3 / 2 * np.repeat([1, size**2 / 4], 3))


def mobility(data: Coefficients, water_density: float) -> Array:
    """At each frequency, about how far a metre of wave moves the hull, up to 1."""
    inertia = _inertia(data, water_density)
    if data.waves is None:
        size = hull_size(np.diag(inertia), water_density)
        return np.asarray(np.minimum(1, (data.gravity / size / data.omega**2) ** 2))
    waves = data.waves
    motion = (np.abs(waves.load[..., :3]).max(axis=1) / inertia[:3]).max(axis=1) / waves.omega**2
    motion = np.interp(data.omega, waves.omega, motion, right=0)
    # Loads fall as the waves shorten; where they rise again, it is the panel method's error.
    return np.asarray(
        np.minimum.accumulate(np.minimum(1, np.maximum(motion, _steady_fall(motion, data.omega))))
    )


def _steady_fall(motion: Array, omega: Array) -> Array:
    """It bridges a frequency at which the loads cancel."""
    return np.asarray(np.maximum.accumulate(np.minimum(motion, 1) * omega**6) / omega**6)
