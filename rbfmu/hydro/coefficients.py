"""A hull's frequency-domain coefficients, and how they change with their reference point and their water."""

import math
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.support.arrays import Array, ComplexArray, Mask

FEWEST_FREQUENCIES = 4
MOST_FREQUENCIES = 5000
FREQUENCY_RANGE = (1e-6, 1e4)  # rad/s
MOST_LOADS = 2_000_000  # frequencies × headings × 6

# Half a turn about the forward axis takes forward, port, up to forward, starboard, down.
Z_UP_TO_Z_DOWN = np.array([1.0, -1.0, -1.0, 1.0, -1.0, -1.0])

_LENGTH_UNITS = (1.0, 0.3048, 0.0254, 0.01, 0.001)  # m: metre, foot, inch, centimetre, millimetre
_EARTH = 9.81


@dataclass(frozen=True)
class WaveLoads:
    """First-order loads: Re(`load` e^{iωt}) under an elevation of cos ωt. SI units, radians."""

    omega: Array
    headings: Array  # where the waves travel to, from the x-axis towards the y-axis
    load: ComplexArray  # (omega, headings, 6)

    def with_phase_at(self, point: Array, water_depth: float, gravity: float) -> "WaveLoads":
        """These loads with the waves' phase taken at `point`, given from where it is taken now."""
        along = point[0] * np.cos(self.headings) + point[1] * np.sin(self.headings)
        lag = np.outer(wavenumber(self.omega, water_depth, gravity), along)
        return replace(self, load=self.load * np.exp(1j * lag)[..., None])


@dataclass(frozen=True)
class Particulars:
    """What some files say beside the coefficients. Points are in the file's axes, up from the water."""

    reference_point: Array | None = None  # with it, the reader has taken the waves' phase there
    centre_of_gravity: Array | None = None
    displaced_volume: float | None = None
    zero_added_mass: Array | None = None  # at zero frequency


@dataclass(frozen=True)
class Coefficients:
    """What a file holds, in SI units, at rising frequencies above zero."""

    omega: Array
    added_mass: Array  # (omega, 6, 6)
    damping: Array
    infinite_added_mass: Array | None
    stiffness: Array | None
    waves: WaveLoads | None
    water_depth: float
    gravity: float
    stated: Particulars = field(default_factory=Particulars)

    def radiation_at(self, omega: Array) -> tuple[Array, Array]:
        """Added mass and damping, interpolated linearly."""
        added_mass, damping = (
            np.apply_along_axis(lambda entry: np.interp(omega, self.omega, entry), 0, matrices)
            for matrices in (self.added_mass, self.damping)
        )
        return added_mass, damping

    def with_z_down(self) -> "Coefficients":
        turned = self._transformed(np.diag(Z_UP_TO_Z_DOWN))
        if turned.waves is None:
            return turned
        return replace(turned, waves=replace(turned.waves, headings=-turned.waves.headings))

    def referred_to(self, point: Array) -> "Coefficients":
        """About `point`, given from the present reference point, and with the waves' phase taken there."""
        return self._transformed(velocity_at(-point)).with_phase_at(point)

    def with_phase_at(self, point: Array) -> "Coefficients":
        waves = self.waves and self.waves.with_phase_at(point, self.water_depth, self.gravity)
        return replace(self, waves=waves)

    def _transformed(self, old_from_new: Array) -> "Coefficients":
        def moved(matrix: Array) -> Array:
            return old_from_new.T @ matrix @ old_from_new

        return replace(
            self,
            added_mass=moved(self.added_mass),
            damping=moved(self.damping),
            infinite_added_mass=None if self.infinite_added_mass is None else moved(self.infinite_added_mass),
            stiffness=None if self.stiffness is None else moved(self.stiffness),
            waves=self.waves and replace(self.waves, load=self.waves.load @ old_from_new),
        )


def velocity_at(point: Array) -> Array:
    """The matrix that takes a body's six velocities at the origin to those at `point`."""
    matrix = np.eye(6)
    matrix[:3, 3:] = np.cross(point, np.eye(3))
    return matrix


def wavenumber(omega: Array, water_depth: float, gravity: float) -> Array:
    """The k of ω² = g k tanh(k depth)."""
    deep = omega**2 / gravity
    if np.isinf(water_depth):
        return deep
    target = deep * water_depth
    kh = target / np.sqrt(np.tanh(target))  # within 5 %, so Newton's method needs few steps
    for _ in range(5):
        tanh = np.tanh(kh)
        kh = kh - (kh * tanh - target) / (tanh + kh * (1 - tanh**2))
    return np.asarray(kh / water_depth)


def hull_size(added_mass: Array, water_density: float) -> float:
    """A length to compare rotations with translations: the side of a cube of water of this added mass."""
    return float(np.cbrt(np.abs(added_mass.diagonal()[:3]).max() / water_density)) or 1.0


def computed_motions(added_mass: Array) -> Mask:
    """Which of the six motions have added mass at some frequency."""
    return np.asarray(added_mass.diagonal(axis1=1, axis2=2).any(axis=0))


def symmetric(matrices: Array) -> Array:
    return (matrices + matrices.swapaxes(-1, -2)) / 2


def check_size(path: Path, frequencies: int, headings: int = 0) -> None:
    if frequencies < FEWEST_FREQUENCIES:
        raise ModelError(
            f"{path}: has {frequencies} wave frequencies, and at least {FEWEST_FREQUENCIES} are needed; "
            "if the file is not cut short, compute the hull at 30 or more"
        )
    if frequencies > MOST_FREQUENCIES:
        raise ModelError(f"{path}: {frequencies} frequencies are over the limit of {MOST_FREQUENCIES}")
    if frequencies * headings * 6 > MOST_LOADS:
        raise ModelError(
            f"{path}: {frequencies} frequencies × {headings} headings × 6 loads are over the limit of "
            f"{MOST_LOADS}; leave some out"
        )


class Water(NamedTuple):
    density: float
    gravity: float


def check_frequencies(path: Path, omega: Array) -> None:
    lowest, highest = FREQUENCY_RANGE
    if omega[0] < lowest or omega[-1] > highest:
        raise ModelError(
            f"{path}: its frequencies, {omega[0]:.3g} to {omega[-1]:.3g} rad/s, are not all those of "
            f"water waves; keep them between {lowest:g} and {highest:g}"
        )


def length_unit(path: Path, gravity: float) -> float:
    """The unit of length, in metres, of a file in any consistent units, as its gravity shows it."""
    for unit in _LENGTH_UNITS:
        if abs(gravity * unit / _EARTH - 1) < 0.03:
            return unit
    raise ModelError(f"{path}: its gravity, {gravity:g}, is the Earth's in no known unit; compute it in SI")


def in_other_water(
    path: Path, data: Coefficients, own: Water, wanted: Water, warnings: list[str], length: float = 1.0
) -> Coefficients:
    """The coefficients in the model's water: they scale with the density, and with gravity by Froude's law.

    `own` and `data` are in the file's units, where lengths count in `length` metres, and mass in any unit.
    """
    in_tonnes = length == 1 and own.density < 2
    given = Water(own.density * 1000 if in_tonnes else own.density, own.gravity * length)
    keys = zip(("rho", "g"), ("water_density", "gravity"), given, wanted, strict=True)
    for name, key, used, asked in list(keys)[0 if length == 1 else 1 :]:
        if abs(asked / used - 1) > 0.005:
            warnings.append(
                f"{path}: was computed with {name} = {used:g}, and is scaled to environment.{key} = "
                f"{asked:g}; to use it as it is, set environment.{key} = {used:g}"
            )
    faster = math.sqrt(wanted.gravity / given.gravity)
    lever = np.repeat([1, length], 3)
    mass = wanted.density / own.density * length**3
    matrix = mass * np.outer(lever, lever)
    waves, stated = data.waves, data.stated
    return Coefficients(
        omega=data.omega * faster,
        added_mass=data.added_mass * matrix,
        damping=data.damping * matrix * faster,
        infinite_added_mass=_times(data.infinite_added_mass, matrix),
        stiffness=_times(data.stiffness, matrix * faster**2),
        waves=waves
        and replace(waves, omega=waves.omega * faster, load=waves.load * mass * lever * faster**2),
        water_depth=data.water_depth * length,
        gravity=wanted.gravity,
        stated=Particulars(
            _times(stated.reference_point, length),
            _times(stated.centre_of_gravity, length),
            _times(stated.displaced_volume, length**3),
        ),
    )


def _times(value: Any, factor: Any) -> Any:
    return None if value is None else value * factor
