"""Fluid memory: a stable, passive state-space model of the loads from the waves that a hull makes.

`fit_for_waves` judges a fit where it matters: at the frequencies at which waves move the hull.
"""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rbfmu.hydro.coefficients import Coefficients, hull_size, symmetric
from rbfmu.hydro.fit.rational import Samples, fit_passive
from rbfmu.support.arrays import Array, ComplexArray, Mask

# Shares of the strongest motion's memory, with rotations measured at the hull's own size.
_NOISE = 1e-7
_WEAK_MOTION = 1e-4
_WEAKEST_COUPLING = 2e-3
_MOST_SAMPLES = 160
_TAIL = 3  # times the frequency at the middle of the damping
_SCATTER = 0.01  # of the peak

BAND_TOLERANCE = 0.015  # the largest `band_misfit` of a fit that is kept as it is

NEGLIGIBLE_MOTION = 0.05  # m of motion by a metre of wave


@dataclass(frozen=True)
class FluidMemory:
    added_mass: Array  # at infinite frequency
    modes: Array  # rows [a0, a1, b(6), c0(6), c1(6)]: ẍ + a1 ẋ + a0 x = b·ν, load = −(c0 x + c1 ẋ)
    errors: Array  # (6, 6): root mean square misfit over the peak, of damping or added mass
    spikes: Mask  # (frequencies, 6): data left out of the fit


def impedance(added_mass: Array, modes: Array, omega: Array) -> ComplexArray:
    """B + iωA of a fit, as (*omega.shape, 6, 6)."""
    s = 1j * omega[..., None, None]
    b, c0, c1 = np.split(modes[:, 2:], 3, axis=1)
    return np.asarray(s * added_mass + ((c0.T + s * c1.T) / (s * s + modes[:, 1] * s + modes[:, 0])) @ b)


def fit_memory(data: Coefficients, water_density: float, emphasis: Array | None = None) -> FluidMemory:
    """The passive fit of the added mass and damping. `emphasis` weighs the frequencies, from 0 to 1."""
    weight = np.ones((data.omega.size, 1)) if emphasis is None else emphasis[:, None]
    omega = data.omega
    # Reciprocity makes both matrices symmetric; what is not is the panel method's error.
    s = np.asarray(1j * omega[:, None, None], dtype=complex)
    measured = s * symmetric(data.added_mass) + symmetric(data.damping)
    known = None if data.infinite_added_mass is None else symmetric(data.infinite_added_mass)
    added_mass = symmetric(np.median(data.added_mass[-3:], axis=0)) if known is None else known.copy()
    retardation = measured - s * added_mass

    lever = np.repeat([1, hull_size(added_mass, water_density) ** 2], 3)
    own = retardation.diagonal(axis1=1, axis2=2)
    spikes = _spikes(own)
    peak = np.abs(own * ~spikes * weight).max(axis=0)
    strongest = (peak / lever).max()
    active = peak > _NOISE * strongest * lever
    if not active.any():
        return FluidMemory(added_mass, np.empty((0, 20)), np.zeros((6, 6)), spikes)
    spikes &= peak > _WEAK_MOTION * strongest * lever
    root = np.sqrt(np.maximum(peak, _WEAK_MOTION * strongest * lever))
    scale = np.outer(root, root)
    trusted = ~(spikes[:, :, None] | spikes[:, None, :]) * weight[..., None]

    coupled = np.abs(retardation * trusted / scale).max(axis=0) > _WEAKEST_COUPLING
    rows = np.unique(np.linspace(0, omega.size - 1, _MOST_SAMPLES).round().astype(int))
    modes = []
    for group in _groups(coupled, active):
        block = (..., group[:, None], group)
        scaled = (retardation / scale)[block]
        damping = np.abs(scaled.real * trusted[block]).trace(axis1=1, axis2=2) + 1e-12
        unit = np.average(omega, weights=damping * np.gradient(omega) / omega**2)
        trust = (
            ~spikes[:, group]
            * _tail_weights(own[:, group] / root[group] ** 2, omega / unit)
            * np.sqrt(weight)
        )
        limit = None if known is None else np.zeros((group.size, group.size))
        fit = fit_passive(Samples(omega[rows] / unit, scaled[rows], trust[rows], limit))
        added_mass[block] += fit.infinite_added_mass * scale[block] / unit
        for (a0, a1), c0, c1 in zip(fit.poles, fit.c0, fit.c1, strict=True):
            mode = np.zeros((group.size, 20))
            mode[:, :2] = a0 * unit**2, a1 * unit
            mode[:, 2 + group] = np.eye(group.size)
            mode[:, 8 + group] = c0 * scale[block] * unit**2
            mode[:, 14 + group] = c1 * scale[block] * unit
            modes.append(mode)
    table = np.vstack(modes)
    misfit = (impedance(added_mass, table, omega) - measured) * trusted
    # Added mass is judged against the peak of the same impedance over ω.
    mass_root = np.sqrt(
        np.maximum(np.abs(own * ~spikes * weight / omega[:, None]).max(axis=0), root**2 / omega[-1])
    )
    relative = [misfit.real / scale, misfit.imag / omega[:, None, None] / np.outer(mass_root, mass_root)]
    errors = np.sqrt(np.square(relative).sum(axis=1) / trusted.sum(axis=0)).max(axis=0)
    return FluidMemory(added_mass, table, errors, spikes)


def _spikes(values: ComplexArray) -> Mask:
    """Points far off the curve through their neighbours, as a panel method gives at irregular frequencies."""
    if len(values) < 12:
        return np.zeros(values.shape, dtype=bool)
    smooth = _running_median(values.real, 2) + 1j * _running_median(values.imag, 2)
    usual_step = _running_median(np.abs(np.diff(values, axis=0, prepend=values[1:2])), 5)
    return np.asarray(np.abs(values - smooth) > np.maximum(4 * usual_step, 0.05 * np.abs(smooth).max(axis=0)))


def _tail_weights(values: ComplexArray, omega: Array) -> Array:
    """Weights that fall where the tail scatters, as it does once the waves are too short for the mesh."""
    bend = np.abs(np.diff(values, 2, axis=0))
    scatter = _running_median(np.pad(bend, ((1, 1), (0, 0)), mode="edge"), 2) * (omega > _TAIL)[:, None]
    return np.asarray(np.hypot(1, scatter / _SCATTER) ** -0.5)


def _running_median(series: Array, reach: int) -> Array:
    padded = np.pad(series, ((reach, reach), (0, 0)), mode="reflect")
    return np.asarray(np.median(sliding_window_view(padded, 2 * reach + 1, axis=0), axis=-1))


def _groups(coupled: Mask, active: Mask) -> list[NDArray[np.intp]]:
    """The sets of motions that load each other. Each gets its own poles; a symmetric hull has two or more."""
    linked = np.linalg.matrix_power((coupled | np.eye(6, dtype=bool)) & np.outer(active, active), 6)
    return [np.flatnonzero(row) for row in np.unique(linked[active], axis=0)]


def with_limits_in_order(data: Coefficients) -> Coefficients:
    """The data with the added masses at zero and infinity swapped back, if Capytaine 2 wrote them.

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


def fit_for_waves(data: Coefficients, water_density: float) -> tuple[FluidMemory, bool]:
    """The fit over all the file's frequencies if that serves, else one that favours the waves'; and which."""
    whole = fit_memory(data, water_density)
    if (misfit := band_misfit(data, whole, water_density)) <= BAND_TOLERANCE:
        return whole, True
    # What is wrong far above the waves, as near an irregular frequency, must not bend the fit among them.
    moved, free = motion_per_wave(data, water_density), replace(data, infinite_added_mass=None)
    best = whole
    for emphasis in (moved**2, moved * (moved > NEGLIGIBLE_MOTION)):
        with suppress(FloatingPointError, np.linalg.LinAlgError):  # erratic data keep the fit that they have
            fit = fit_memory(free, water_density, emphasis)
            if (smaller := band_misfit(data, fit, water_density)) < 0.7 * misfit:
                best, misfit = fit, smaller
        if misfit < BAND_TOLERANCE / 5:
            break
    return best, best is whole


def band_misfit(data: Coefficients, memory: FluidMemory, water_density: float) -> float:
    """The largest misfit as a share of the hull's inertia, weighed by the energy that waves give the hull."""
    s = 1j * data.omega[:, None, None]
    misfit = impedance(memory.added_mass, memory.modes, data.omega) - symmetric(
        s * data.added_mass + data.damping
    )
    share = np.abs(misfit / s).diagonal(axis1=1, axis2=2) / _inertia(data, water_density)
    # One frequency alone may be the file's own error.
    share = np.where(memory.spikes, 0, share.clip(max=1)) * motion_per_wave(data, water_density)[:, None] ** 2
    return float(np.minimum(share[1:], share[:-1]).max())


def is_good_in_waves(data: Coefficients, memory: FluidMemory, water_density: float) -> bool:
    """Whether the fit is close in the waves that move the hull, and the data reach those waves."""
    reaches = bool(motion_per_wave(data, water_density).max() > 0.5)
    return reaches and band_misfit(data, memory, water_density) <= BAND_TOLERANCE


def _inertia(data: Coefficients, water_density: float) -> Array:
    """A rough inertia of each motion: the choice of a fit must not change with the vessel's mass."""
    added_mass = np.median(np.abs(data.added_mass), axis=0)
    size = hull_size(added_mass, water_density)
    return np.asarray(added_mass.diagonal() + water_density * size**3 / 2 * np.repeat([1, size**2 / 4], 3))


def motion_per_wave(data: Coefficients, water_density: float) -> Array:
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
    """An envelope that falls as ω⁻⁶, which bridges a frequency at which the loads cancel."""
    return np.asarray(np.maximum.accumulate(np.minimum(motion, 1) * omega**6) / omega**6)
