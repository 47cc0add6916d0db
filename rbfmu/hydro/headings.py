"""Wave loads from every direction and at any frequency: a file's headings, mirrored and interpolated."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rbfmu.hydro.coefficients import Coefficients, WaveLoads, symmetric
from rbfmu.support.arrays import Array, ComplexArray

DIRECTIONS = np.radians(np.arange(0, 360, 5))
# Between headings further apart than these, loads are uncertain, and then unknown.
COARSE_SPACING, WIDEST_SPACING = np.radians([46, 91])

_TURN = 2 * np.pi
_SAME_HEADING = np.radians(0.01)
_FINE_SPACING = np.radians(16)
# The error between two headings, over that at a heading which is left out, as measured on a ship's RAOs.
_LEFT_OUT_TO_BETWEEN = 0.25
_ASYMMETRY = 0.03
# The sign that each load takes in the mirror image about the centre plane, and about the midship plane.
PORT_TO_STARBOARD = np.array([1, -1, 1, -1, 1, -1])
BOW_TO_STERN = np.array([-1, 1, 1, 1, -1, -1])

_PERIODIC_PADDING = 56  # knots, over which a spline's end loses its last influence: it halves at each


@dataclass(frozen=True, eq=False)
class Excitation:
    """Wave loads at DIRECTIONS, and what they rest on."""

    omega: Array
    load: ComplexArray  # (omega, DIRECTIONS, 6)
    given: Array  # the file's headings
    known: Array  # those and their mirror images, rising within one turn
    symmetric: bool  # port to starboard, by its added mass
    revolved: bool  # one heading serves for all, since the hull is a body of revolution

    def at(self, omega: Array) -> ComplexArray:
        """The loads at other frequencies. Waves shorter than the data's give none."""
        lowest, highest = self.omega[[0, -1]]
        load = spline_at(np.clip(omega, lowest, highest), self.omega, self.load)
        # In long waves the part in phase with the elevation is hydrostatic, and the rest follows the slope.
        load = load.real + 1j * load.imag * np.minimum(omega / lowest, 1)[:, None, None] ** 2
        return np.asarray(load * (omega <= highest * 1.001)[:, None, None])

    def interpolation_error(self, omega: Array, directions: Array, share: Array) -> float:
        """Roughly the share of a motion that is lost between headings, in waves of these energy shares."""
        spacing = heading_spacing(self.known, directions)
        if self.revolved or spacing.max() < _FINE_SPACING or self.known.size < 4:
            return 0.0
        rows = np.abs(omega[:, None] - self.omega).argmin(axis=1)
        after = np.searchsorted(self.known, directions % _TURN) % self.known.size
        # It is nothing at a heading, and most half-way between two.
        between = np.sin(np.pi * ((self.known[after] - directions) % _TURN) / np.maximum(spacing, 1e-9)) ** 2
        motion, miss = self._squares_at_headings
        beside = [(each[after, rows] + each[after - 1, rows]) / 2 for each in (motion, miss)]
        largest = (share @ motion[:, rows]).max(axis=0)
        # A motion that these waves hardly drive does not count, nor does one that no waves do.
        floor = np.maximum(0.1 * largest, 1e-3 * largest.reshape(2, 3).max(axis=1).repeat(3)) + 1e-300
        lost = (share * between * (spacing > 0)) @ beside[1]
        return _LEFT_OUT_TO_BETWEEN * float(np.sqrt(lost / np.maximum(share @ beside[0], floor)).max())

    def smoothest(self) -> ComplexArray:
        """What the hull's motion follows, about the point where that varies least with the heading."""
        return np.asarray(self.load / (self.omega[:, None, None] ** 2 + 0.25))

    @cached_property
    def _squares_at_headings(self) -> tuple[Array, Array]:
        """The squares of the motion, and of what the other headings' spline misses, as (known, omega, 6)."""
        values = periodic_spline_at(self.known, DIRECTIONS, self.smoothest().swapaxes(0, 1), _TURN)
        others = [
            periodic_spline_at(self.known[[j]], np.delete(self.known, j), np.delete(values, j, 0), _TURN)[0]
            for j in range(self.known.size)
        ]
        return np.abs(values) ** 2, np.abs(values - others) ** 2


def heading_spacing(known: Array, directions: Array) -> Array:
    """The angle between the `known` headings on either side of each direction; zero on one of them."""
    ahead = (known - directions[:, None]) % _TURN
    after, before = ahead.min(axis=1), _TURN - ahead.max(axis=1)
    return np.where(np.minimum(after, before) < np.radians(1), 0, after + before)


def all_round(data: Coefficients) -> Excitation | None:
    if data.waves is None:
        return None
    # The planes of symmetry need not pass through the centre of gravity, so find them from the data.
    centre = centre_of_symmetry(data.added_mass)
    centred = data.referred_to(centre)
    assert centred.waves is not None
    waves = mirrored(centred.waves, fore_and_aft=is_symmetric(centred.added_mass, BOW_TO_STERN))
    revolved = needs_revolving(centred.added_mass, waves.headings)
    resampled = at_directions(waves, revolved=revolved)
    moved = replace(centred, waves=resampled).referred_to(-centre).waves
    assert moved is not None
    return Excitation(
        omega=waves.omega,
        load=moved.load,
        given=data.waves.headings,
        known=waves.headings,
        symmetric=is_symmetric(centred.added_mass, PORT_TO_STARBOARD),
        revolved=revolved,
    )


def mirrored(waves: WaveLoads, *, fore_and_aft: bool) -> WaveLoads:
    """The loads with their mirror images, if all headings lie on one side or, if allowed, at one end."""
    waves = distinct(waves)
    if _one_sided(np.sin(waves.headings)):
        waves = _with_image(waves, -waves.headings, PORT_TO_STARBOARD)
    if fore_and_aft and at_one_end(waves.headings):
        waves = _with_image(waves, np.pi - waves.headings, BOW_TO_STERN)
    return waves


def at_one_end(headings: Array) -> bool:
    return _one_sided(np.cos(headings))


def needs_revolving(added_mass: Array, headings: Array) -> bool:
    return _is_round(added_mass) and bool(heading_spacing(headings, DIRECTIONS).max() > COARSE_SPACING)


def at_directions(waves: WaveLoads, *, revolved: bool = False) -> WaveLoads:
    """The loads at DIRECTIONS, from those at `mirrored` headings."""
    return WaveLoads(waves.omega, DIRECTIONS, _revolved(waves) if revolved else _interpolated(waves))


def _one_sided(component: Array) -> bool:
    return bool(component.min() > -_SAME_HEADING or component.max() < _SAME_HEADING)


def centre_of_symmetry(added_mass: Array) -> Array:
    """The point where heave makes no moment, which lies in every upright plane of symmetry."""
    heave = np.median(symmetric(added_mass)[:, 2], axis=0)
    return np.array([-heave[4], heave[3], 0]) / heave[2] if heave[2] > 0 else np.zeros(3)


def is_symmetric(added_mass: Array, signs: Array) -> bool:
    """Whether the motions that the mirror reverses are free of those that it keeps."""
    typical = np.median(np.abs(added_mass), axis=0)
    own = np.maximum(typical.diagonal(), 1e-3 * typical.diagonal().reshape(2, 3).max(axis=1).repeat(3))
    return bool((typical <= _ASYMMETRY * np.sqrt(np.outer(own, own)))[np.outer(signs, signs) < 0].all())


def _is_round(added_mass: Array) -> bool:
    """Whether it is a body of revolution, which alone can yaw without moving water."""
    surge, sway, _, roll, _, yaw = np.median(np.abs(added_mass), axis=0).diagonal()
    return bool(abs(surge - sway) < 0.01 * sway and yaw < 1e-4 * roll)


def distinct(waves: WaveLoads) -> WaveLoads:
    """The loads with headings rising within one turn; of two alike, the first stays."""
    steps = np.round(waves.headings / _SAME_HEADING) % round(_TURN / _SAME_HEADING)
    steps, kept = np.unique(steps, return_index=True)
    return WaveLoads(waves.omega, steps * _SAME_HEADING, waves.load[:, kept])


def _with_image(waves: WaveLoads, headings: Array, signs: Array) -> WaveLoads:
    load = np.concatenate([waves.load, waves.load * signs], axis=1)
    return distinct(WaveLoads(waves.omega, np.concatenate([waves.headings, headings]), load))


def _interpolated(waves: WaveLoads) -> ComplexArray:
    return periodic_spline_at(DIRECTIONS, waves.headings, waves.load.swapaxes(0, 1), _TURN).swapaxes(0, 1)


def _revolved(waves: WaveLoads) -> ComplexArray:
    angle = (DIRECTIONS - waves.headings[0])[:, None]
    x, y, z = np.moveaxis(waves.load[:, :1].reshape(-1, 1, 2, 3), -1, 0)
    turned = x * np.cos(angle) - y * np.sin(angle), x * np.sin(angle) + y * np.cos(angle), z + 0 * angle
    return np.stack(turned, axis=-1).reshape(-1, DIRECTIONS.size, 6)


def spline_at(x: Array, knots: Array, values: NDArray[Any]) -> NDArray[Any]:
    """The not-a-knot cubic spline through four or more rising `knots`, along the first axis.

    It equals SciPy's, whose import costs four hulls' fits.
    """
    shape = (-1,) + (1,) * (values.ndim - 1)
    step = np.diff(knots)
    chord = np.diff(values, axis=0) / step.reshape(shape)
    slope = _slopes(step, chord, shape)
    i = np.clip(np.searchsorted(knots, x) - 1, 0, step.size - 1)
    past, share = (x - knots[i]).reshape(shape), ((x - knots[i]) / step[i]).reshape(shape)
    bend = (slope[i] - chord[i]) * (1 - share) - (slope[i + 1] - chord[i]) * share
    return np.asarray(values[i] + past * (chord[i] + (1 - share) * bend))


def periodic_spline_at(x: Array, knots: Array, values: NDArray[Any], period: float) -> NDArray[Any]:
    """The periodic cubic spline through `knots` that rise within one period."""
    turns, index = np.divmod(np.arange(-_PERIODIC_PADDING, knots.size + _PERIODIC_PADDING), knots.size)
    return spline_at((x - knots[0]) % period + knots[0], knots[index] + turns * period, values[index])


def _slopes(step: Array, chord: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """The spline's slopes at the knots, from their tridiagonal equations."""
    first, last = (
        ((3 * h[0] + 2 * h[1]) * h[1] * d[0] + h[0] ** 2 * d[1]) / (h[0] + h[1])
        for h, d in ((step, chord), (step[::-1], chord[::-1]))
    )
    inner = 3 * (step[1:].reshape(shape) * chord[:-1] + step[:-1].reshape(shape) * chord[1:])
    slope = np.concatenate([first[None], inner, last[None]])
    below = [0, *step[1:], step[-1] + step[-2]]
    diagonal = [step[1], *(2 * (step[:-1] + step[1:])), step[-2]]
    above = [step[0] + step[1], *step[:-1]]
    for i in range(1, len(slope)):
        factor = below[i] / diagonal[i - 1]
        diagonal[i] -= factor * above[i - 1]
        slope[i] -= factor * slope[i - 1]
    slope[-1] /= diagonal[-1]
    for i in reversed(range(len(slope) - 1)):
        slope[i] = (slope[i] - above[i] * slope[i + 1]) / diagonal[i]
    return slope
