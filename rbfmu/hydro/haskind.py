"""The length scale and the depth of a WAMIT run, which its files do not state, by Haskind's relation.

The waves that a hull makes as it heaves are fixed by the load that waves put on it:
B = k ⟨|F|²⟩ / (4 ρ g c), with the mean over all headings and the group velocity c.
"""

from typing import NamedTuple

import numpy as np

from rbfmu.hydro.coefficients import Coefficients, wavenumber
from rbfmu.hydro.headings import COARSE_GAP, DIRECTIONS, Excitation, gaps
from rbfmu.support.arrays import Array

_AGREEMENT = 0.12  # of the logarithm, on average


class Apparent(NamedTuple):
    scale: float  # the true length scale over the one given
    water_depth: float


def apparent_run(data: Coefficients, excitation: Excitation | None, water_density: float) -> Apparent:
    """What was given, unless the data clearly agree with something else."""
    given = Apparent(1.0, data.water_depth)
    if excitation is None or not (
        excitation.revolved or gaps(excitation.known, DIRECTIONS).max() < COARSE_GAP
    ):
        return given
    damping = np.interp(excitation.omega, data.omega, data.damping[:, 2, 2])
    squares = np.mean(np.abs(excitation.load[..., 2]) ** 2, axis=1)
    rising = np.arange(damping.size) <= np.argmax(damping > 0.8 * np.quantile(damping, 0.95))
    rows = rising & (damping > 0.02 * np.abs(damping[rising]).max()) & (squares > 0)
    if rows.sum() < 3:
        return given
    omega = excitation.omega[rows]

    def misfit(depth: float) -> Array:
        k, faster = (wavenumber(omega * factor, depth, data.gravity) for factor in (1, 1.001))
        speed = 0.001 * omega / (faster - k)
        return np.asarray(
            np.log(damping[rows] * 4 * water_density * data.gravity * speed / (k * squares[rows]))
        )

    if np.abs(as_given := misfit(data.water_depth)).mean() < _AGREEMENT:
        return given
    depths = [np.inf, *data.gravity / omega[0] ** 2 * np.geomspace(3, 1e-3, 100)]
    depth = min(depths, key=lambda depth: np.abs(misfit(depth)).mean())
    if np.abs(misfit(depth)).mean() < min(_AGREEMENT, np.abs(as_given).mean() / 3):
        return Apparent(1.0, float(depth))
    # The damping grows with the cube of the length scale, and the load's square with its fourth power.
    scale = min((misfit(depth) for depth in (data.water_depth, *depths)), key=np.std)
    is_clear = np.std(scale) < _AGREEMENT and abs(scale.mean()) > 0.6
    return Apparent(float(np.exp(scale.mean())), data.water_depth) if is_clear else given
