"""A hull's own RAOs, written as the CSV table that [rao] reads."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import MOTIONS, Z_UP_TO_Z_DOWN, ComplexArray
from rbfmu.hydro.headings import COARSE_GAP, DIRECTIONS, PORT_TO_STARBOARD, Excitation, gaps
from rbfmu.hydro.hull import Hull
from rbfmu.hydro.response import response_operators
from rbfmu.hydro.spline import spline_at
from rbfmu.support import files
from rbfmu.support.arrays import Array

_TOLERANCE = 1e-3  # of a motion's peak
_MOST_HALVINGS, _MOST_PERIODS = 5, 1000
_NOTES = """\
# RAOs of the centre of gravity: x forward / y to port / z up / rotations by the right-hand rule
# phase_zero = crest
# heading_0 = following
# heading_90 = from starboard
"""


def write_raos(
    hull: Hull, mass_matrix: Array, damping: Array, stiffness: Array, path: files.FilePath
) -> None:
    """The matrices are the vessel's own, without the hull's."""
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
    """Of each motion, but such that one which is only noise does not count."""
    peaks = np.abs(motion).max(axis=(0, 1))
    return np.asarray(np.maximum(peaks, 1e-2 * peaks.reshape(2, 3).max(axis=1).repeat(3)))


def _resolving(response: Callable[[Array], ComplexArray], omega: Array) -> Array:
    """The file's frequencies, and more where a spline through them would miss a resonance."""
    for _ in range(_MOST_HALVINGS):
        motion, between = response(omega), (omega[1:] + omega[:-1]) / 2
        miss = np.abs(spline_at(between, omega, motion) - response(between))
        coarse = (miss > _TOLERANCE * _peaks(motion)).any(axis=(1, 2))
        if not coarse.any() or omega.size + coarse.sum() > _MOST_PERIODS:
            break
        omega = np.union1d(omega, between[coarse])
    return omega


def _headings(waves: Excitation, motion: ComplexArray) -> list[int]:
    """In steps of 5°, anticlockwise: those that the hull's data cover, and of a symmetric vessel one side."""
    steps = np.flatnonzero(waves.revolved | (gaps(-waves.known, DIRECTIONS) < COARSE_GAP))
    if not steps.size:
        steps = np.round(np.degrees(-waves.known) / 5).astype(int) % DIRECTIONS.size
    image = motion[:, -np.arange(DIRECTIONS.size)] * PORT_TO_STARBOARD
    one_side = (np.abs(motion - image) <= _TOLERANCE * _peaks(motion)).all()
    return sorted({int(j) for j in steps if j <= DIRECTIONS.size // 2 or not one_side})
