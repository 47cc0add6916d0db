"""A hull's response amplitude operators, its small steady motions in regular waves, and their CSV table."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import Z_UP_TO_Z_DOWN, symmetric
from rbfmu.hydro.fit import impedance
from rbfmu.hydro.headings import (
    COARSE_SPACING,
    DIRECTIONS,
    PORT_TO_STARBOARD,
    Excitation,
    heading_spacing,
    spline_at,
)
from rbfmu.hydro.hull import Hull
from rbfmu.schema.vessel import MOTIONS
from rbfmu.support import files
from rbfmu.support.arrays import Array, ComplexArray

_LEAST_DAMPING = 0.02  # of critical: no vessel has less, and with none a resonance has no height to compare
_BANDWIDTH = 0.15  # of the frequency, about that of JONSWAP's peak

_TABLE_TOLERANCE = 1e-3  # of a motion's peak
_MOST_HALVINGS, _MOST_PERIODS = 5, 1000
_NOTES = """\
# RAOs of the centre of gravity: x forward / y to port / z up / rotations by the right-hand rule
# phase_zero = crest
# heading_0 = following
# heading_90 = from starboard
"""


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


def write_raos(
    hull: Hull, mass_matrix: Array, damping: Array, stiffness: Array, path: files.FilePath
) -> None:
    """Writes the RAOs as the CSV table that [rao] reads. The matrices are the vessel's own."""
    if hull.excitation is None:
        raise ModelError(
            f"{hull.path}: has no wave loads, and so no RAOs; solve the diffraction problems too"
        )
    response = partial(response_operators, hull, mass_matrix, damping, stiffness)
    omega = _resolving(response, hull.excitation.omega)
    # The table counts headings the other way round.
    motion = response(omega)[:, -np.arange(DIRECTIONS.size)] * Z_UP_TO_Z_DOWN
    amplitude = np.abs(motion) * np.repeat([1, 180 / np.pi], 3)
    amplitude[amplitude < 1e-9] = 0
    lag = np.where(amplitude > 0, -np.angle(motion, deg=True), 0)
    labels = [f"{m} [{'m/m' if k < 3 else 'deg/m'}],{m} lag [deg]" for k, m in enumerate(MOTIONS)]
    lines = [f"{_NOTES}period [s],heading [deg],{','.join(labels)}"]
    for j in _headings(hull.excitation, motion):
        for i in range(omega.size)[::-1]:
            cells = ",".join(f"{a:.5g},{p:z.2f}" for a, p in zip(amplitude[i, j], lag[i, j], strict=True))
            lines.append(f"{2 * np.pi / omega[i]:.7g},{5 * j},{cells}")
    with files.replacing(path) as scratch:
        scratch.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _peaks(motion: ComplexArray) -> Array:
    """Each motion's peak, with a floor under one that is only noise."""
    peaks = np.abs(motion).max(axis=(0, 1))
    return np.asarray(np.maximum(peaks, 1e-2 * peaks.reshape(2, 3).max(axis=1).repeat(3)))


def _resolving(response: Callable[[Array], ComplexArray], omega: Array) -> Array:
    """The file's frequencies, and more where a spline through them would miss a resonance."""
    for _ in range(_MOST_HALVINGS):
        motion, between = response(omega), (omega[1:] + omega[:-1]) / 2
        miss = np.abs(spline_at(between, omega, motion) - response(between))
        coarse = (miss > _TABLE_TOLERANCE * _peaks(motion)).any(axis=(1, 2))
        if not coarse.any() or omega.size + coarse.sum() > _MOST_PERIODS:
            break
        omega = np.union1d(omega, between[coarse])
    return omega


def _headings(waves: Excitation, motion: ComplexArray) -> list[int]:
    """The headings that the data cover, in steps of 5° anticlockwise; of a symmetric vessel, one side."""
    steps = np.flatnonzero(waves.revolved | (heading_spacing(-waves.known, DIRECTIONS) < COARSE_SPACING))
    if not steps.size:
        steps = np.round(np.degrees(-waves.known) / 5).astype(int) % DIRECTIONS.size
    image = motion[:, -np.arange(DIRECTIONS.size)] * PORT_TO_STARBOARD
    one_side = (np.abs(motion - image) <= _TABLE_TOLERANCE * _peaks(motion)).all()
    return sorted({int(j) for j in steps if j <= DIRECTIONS.size // 2 or not one_side})
