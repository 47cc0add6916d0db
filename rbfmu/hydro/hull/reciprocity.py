"""Keeping the response of a coarse mesh, whose added mass and damping are not quite symmetric.

The memory is symmetric, as physics and passivity ask. But a panel method's wave loads carry the same error
as its matrices, and the two cancel in the response: to drop one alone can put a barge's roll 4 % off. So the
load that the unsymmetric part makes, as the hull surges, sways and heaves in the waves, joins the wave load.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rbfmu.hydro.coefficients import Coefficients, symmetric, wavenumber
from rbfmu.hydro.headings import Excitation
from rbfmu.support.arrays import ComplexArray

_BEAM_SEA = 18  # towards starboard, among the directions
_AGREEMENT = 0.3


class MassTerms(NamedTuple):
    """The unsymmetric part's load, Σ left · right / (pole + mass) over three poles, for any mass."""

    poles: ComplexArray  # (omega, 3)
    left: ComplexArray  # (omega, 3, motions)
    right: ComplexArray  # (omega, 3, directions)

    def added_to(self, excitation: Excitation, mass: float) -> Excitation:
        load = np.einsum("wek,wed->wdk", self.left, self.right / (self.poles + mass)[..., None])
        return replace(excitation, load=excitation.load + load)


def unsymmetric_part(excitation: Excitation, data: Coefficients) -> MassTerms | None:
    if data.stiffness is None or not (sign := _orientation(excitation, data)):
        return None
    added_mass, damping = data.radiation_at(excitation.omega)
    s = 1j * excitation.omega[:, None, None]
    radiation = added_mass + damping / s
    unsymmetric = sign * (radiation - symmetric(radiation))
    poles, shapes = np.linalg.eig((symmetric(radiation) + data.stiffness / (s * s))[:, :3, :3])
    left = -(unsymmetric[..., :3] @ shapes).swapaxes(1, 2)
    right = np.linalg.solve(shapes, excitation.load[..., :3].swapaxes(1, 2))
    return MassTerms(poles, left, np.asarray(right, dtype=complex))


def _orientation(excitation: Excitation, data: Coefficients) -> int:
    """1 if the matrices' rows are loads, −1 if their columns are, 0 if the data cannot tell.

    Programs differ: Capytaine transposes the WAMIT files that it writes. In the longest waves a hull moves
    with the water, which fixes the roll moment of a beam sea by the roll row of the matrices.
    """
    assert data.stiffness is not None
    omega = excitation.omega[:3]
    added_mass = data.radiation_at(omega)[0]
    k = wavenumber(omega, data.water_depth, data.gravity)
    sway = k * data.gravity / omega**2
    moment = (excitation.load[:3, _BEAM_SEA, 3].imag - k * data.stiffness[3, 3]) / (omega**2 * sway)
    unexplained = moment - symmetric(added_mass)[:, 3, 1]
    in_the_limit = np.polynomial.polynomial.polyfit((omega / omega[-1]) ** 2, unexplained, 2, full=True)[0][0]
    unsymmetric = (added_mass[0, 3, 1] - added_mass[0, 1, 3]) / 2
    agreeing = (
        sign for sign in (1, -1) if abs(in_the_limit - sign * unsymmetric) < _AGREEMENT * abs(unsymmetric)
    )
    return next(agreeing, 0)
