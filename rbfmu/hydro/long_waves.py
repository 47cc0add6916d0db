"""What a file leaves unsaid, found from its longest waves, in which a hull moves with the water.

The wave load is then what it takes to move the hull so: it gives the displacement, the stiffness, and where
the phases are taken. The data come in body axes, about the centre of gravity.
"""

from typing import NamedTuple

import numpy as np

from rbfmu.hydro.coefficients import Coefficients, ComplexArray, hull_size, symmetric, wavenumber
from rbfmu.support.arrays import Array

_SURE = 3  # times its doubt, for a value to count


class _Longest(NamedTuple):
    """The three longest waves; the first two axes are frequency and heading."""

    omega: Array
    k: Array
    along: Array  # (headings, 2), the direction of travel
    load: ComplexArray  # less the added mass's and the damping's share

    def limit(self, values: Array) -> tuple[Array, float]:
        """Of `values` as the waves grow endless, and how far it may be off."""
        x = self.omega**2  # they near it so in deep water and in shallow
        first, second = (values[i] - (values[i + 1] - values[i]) * x[i] / (x[i + 1] - x[i]) for i in (0, 1))
        return first, float(np.linalg.norm(first - second) + np.linalg.norm(first - values[0]) / 4)


def _longest(data: Coefficients) -> _Longest:
    assert data.waves is not None
    waves = data.waves
    # Neighbours that lie close together would magnify the rounding.
    rows = [0]
    for remaining in (2, 1):
        apart = int(np.searchsorted(waves.omega, 1.1 * waves.omega[rows[-1]]))
        rows.append(min(apart, waves.omega.size - remaining))
    omega = waves.omega[rows]
    k = wavenumber(omega, data.water_depth, data.gravity)[:, None]
    along = np.column_stack([np.cos(waves.headings), np.sin(waves.headings)])
    motion = np.zeros((3, len(along), 6), dtype=complex)
    motion[..., :2] = -1j * (data.gravity * k / omega[:, None] ** 2)[..., None] * along
    motion[..., 2] = -1
    motion[..., 3:5] = 1j * k[..., None] * _tilt(along)
    s = 1j * omega[:, None, None]
    added_mass, damping = map(symmetric, data.radiation_at(omega))
    return _Longest(omega, k, along, waves.load[rows] - motion @ (s * s * added_mass + s * damping))


def _tilt(along: Array) -> Array:
    """The roll and pitch of a surface that sinks by one along each direction."""
    return along[:, ::-1] * [1, -1]


def has_waterplane(data: Coefficients) -> bool:
    """A crest lifts a hull that pierces the surface, and presses down one that lies under it."""
    return data.waves is not None and bool((data.waves.load[0, :, 2].real < 0).all())


def phase_origin(data: Coefficients, water_density: float) -> Array | None:
    """Where the phases are taken, as x and y, if that is clearly not at the centre of gravity."""
    if data.waves is None or not data.waves.load[0, :, 2].all():
        return None
    origin = np.zeros(3)
    for _ in range(6):
        longest = _longest(data.with_phase_at(-origin))
        # The heave load is in phase with the wave at the point where it acts.
        heave, moment = longest.load[..., 2], longest.load[..., 3:5]
        arm = ((moment * _tilt(longest.along)).sum(axis=2) / heave).real
        lead = np.angle(heave * np.sign(heave[0].real.sum())) / longest.k + arm
        step, doubt = longest.limit(np.linalg.lstsq(longest.along, lead.T, rcond=0.1)[0].T)
        origin[:2] += step
    size, distance = hull_size(data.added_mass[0], water_density), np.linalg.norm(origin)
    is_long = longest.k[0, 0] * max(size, distance / 4) < 0.7 and np.abs(lead * longest.k).max() < 0.2
    return origin[:2] if is_long and distance > 0.05 * size + _SURE * (doubt + np.linalg.norm(step)) else None


def displacement(data: Coefficients) -> float | None:
    """In kg: the mass that the horizontal load would move with the water."""
    if data.waves is None:
        return None
    longest = _longest(data)
    force = (longest.load[..., :2].imag * longest.along).sum(axis=2)
    # Across the hull, a wave is longest beside it.
    limits = map(longest.limit, (force / (data.gravity * longest.k)).T)
    mass, doubt = min(limits, key=lambda limit: limit[1] / limit[0] if limit[0] > 0 else np.inf)
    return float(mass) if doubt < 0.05 * mass else None


def stiffness_excess(data: Coefficients, mass: float, water_density: float) -> float:
    """In m: how much too large the file's metacentric heights are for this centre of gravity; 0 if unsure."""
    if data.waves is None or data.stiffness is None:
        return 0.0
    longest, weight = _longest(data), mass * data.gravity
    tilt = _tilt(longest.along)
    given = np.einsum("ha,ab,hb->h", tilt, data.stiffness[3:5, 3:5], tilt) / weight
    softest = np.abs(given).argmin()
    height, doubt = longest.limit(
        longest.load[:, softest, 3:5].imag @ tilt[softest] / longest.k[:, 0] / weight
    )
    excess = float(given[softest] - height)
    least = 0.025 * np.cbrt(mass / water_density) + 0.05 * abs(height) + _SURE * doubt
    return excess if abs(excess) > least else 0.0
