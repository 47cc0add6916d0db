"""A prescribed vessel's motions in waves from every direction, out of the user's table of RAOs."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.hydro import headings
from rbfmu.hydro.coefficients import (
    Z_UP_TO_Z_DOWN,
    ComplexArray,
    WaveLoads,
    check_frequencies,
    velocity_at,
    wavenumber,
)
from rbfmu.hydro.headings import BOW_TO_STERN, DIRECTIONS, PORT_TO_STARBOARD, Excitation
from rbfmu.hydro.rao import formats
from rbfmu.hydro.rao.long_waves import LongWaveTest
from rbfmu.hydro.rao.table import KEYS, Conventions, RaoTable, as_keys, between_periods
from rbfmu.schema.rao import Rao
from rbfmu.support.arrays import Array
from rbfmu.support.tables import naming

# Of a motion's peak: what a symmetric vessel may show of it in waves along its plane of symmetry.
_ASYMMETRY = {"port to starboard": 0.1, "bow to stern": 0.02}


@dataclass(frozen=True, eq=False)
class MotionRaos(Excitation):
    """An Excitation that holds motions of the body's origin, in m and rad for a wave amplitude of 1 m."""

    centre: Array  # the point about which they vary least with frequency and heading
    water_depth: float
    gravity: float

    def at(self, omega: Array) -> ComplexArray:
        """The motions at other frequencies. Waves shorter than the table's give none."""
        lowest, highest = self.omega[[0, -1]]
        water = self.water_depth, self.gravity
        centred = _moved(WaveLoads(self.omega, DIRECTIONS, self.load), self.centre, *water).load
        motion = between_periods(np.clip(omega, lowest, highest), self.omega, centred)
        # In longer waves the translations stay as they are, and the rotations follow the slope.
        slope = wavenumber(omega, *water) / wavenumber(self.omega[:1], *water)
        motion[..., 3:] *= np.minimum(slope, 1)[:, None, None]
        motion *= (omega <= highest * 1.001)[:, None, None]
        return _moved(WaveLoads(omega, DIRECTIONS, motion), -self.centre, *water).load


@dataclass(frozen=True, eq=False)
class Raos:
    """A vessel's RAOs, in body axes (forward, starboard, down). Its arrays are shared."""

    path: Path
    label: str  # the file's name and the table's lines, for messages
    excitation: MotionRaos
    conventions: Conventions
    reference_point: Array

    @property
    def water_depth(self) -> float:
        return self.excitation.water_depth

    def at_reference_point(self, omega: Array) -> ComplexArray:
        motions = WaveLoads(omega, DIRECTIONS, self.excitation.at(omega))
        return _moved(motions, self.reference_point, self.water_depth, self.excitation.gravity).load

    def facts(self) -> list[tuple[str, str]]:
        """What was read, and how it was understood."""
        omega, count = self.excitation.omega, self.excitation.given.size
        periods = f"{omega.size} periods of {2 * np.pi / omega[-1]:.3g} to {2 * np.pi / omega[0]:.3g} s"
        return [
            ("RAOs", f"{self.label}: {periods}, {count} headings"),
            ("read with", str(self.conventions)),
        ]


def load_raos(section: Rao, *, gravity: float, water_depth: float = np.inf) -> Raos:
    """`water_depth` sets the wavelengths, unless the section gives its own."""
    raos, warnings = _prepare(formats.read_text(section.file), section, gravity, water_depth)
    for warning in warnings:
        warn(f"{section.file}: {warning}")
    return raos


@lru_cache(maxsize=4)
def _prepare(text: str, section: Rao, gravity: float, water_depth: float) -> tuple[Raos, list[str]]:
    try:
        with naming(section.file), np.errstate(over="raise", invalid="raise", divide="raise"):
            table = formats.parse_raos(text, section)
            conventions, warnings = _reading(table, section, gravity)
            point = np.array(section.reference_point or (0.0, 0.0, 0.0))
            k = wavenumber(table.written.omega, section.water_depth or np.inf, gravity)
            waves = conventions.applied(table.written, k)
            depth = section.water_depth or water_depth
            waves = _with_phase_at(waves, -table.phase_origin, depth, gravity)
            waves = WaveLoads(waves.omega, -waves.headings, waves.load * Z_UP_TO_Z_DOWN)
            motions = _all_round(waves, point, depth, gravity)
    except FloatingPointError:
        raise ModelError(
            f"{section.file}: its values, or those of [rao], are too large or too small"
        ) from None
    label = f"{table.path.name} (lines {table.lines[0]} to {table.lines[1]})"
    return Raos(table.path, label, motions, conventions, point), warnings


def _reading(table: RaoTable, section: Rao, gravity: float) -> tuple[Conventions, list[str]]:
    """Conventions and warnings. The model's keys count first, then the file's words, then the long waves."""
    check_frequencies(table.path, table.written.omega)
    keys = section.model_dump(include=set(KEYS), exclude_none=True)
    known = table.stated | keys
    long_waves = LongWaveTest(table.written, section.water_depth or np.inf, gravity)
    conventions = long_waves.settle(known, [key for key in table.unsettled if key not in known])
    scale = (section.length_scale or 1) if formats.is_wamit(table.path) else None
    warnings = [
        *table.warnings,
        *long_waves.warnings(conventions, scale=scale, unit_is_stated="rotations" in known),
    ]
    # Swapped ends or sides could as well be a wrong phase or axis, which the long waves would not show.
    found = {key: getattr(conventions, key) for key in ("heading_0", "heading_90") if key not in known}
    if unusual := {key: value for key, value in found.items() if value != getattr(Conventions, key)}:
        warnings.append(
            f"does not say how it counts headings, and is read with {as_keys(unusual)}, as its longest waves "
            f"show if its phases are {conventions.phase}s, x is forward and y to port; if so, give those keys"
        )
    for key, value in table.stated.items():
        if sorted(known[key]) != sorted(value):
            said, used = as_keys({key: value}, prefix=""), as_keys({key: known[key]})
            warnings.append(f"has {said}, but is read with {used}; remove the key, or correct the file")
    return conventions, warnings


def _all_round(waves: WaveLoads, point: Array, water_depth: float, gravity: float) -> MotionRaos:
    """From RAOs at `point`. The body's centre plane is the one of symmetry."""
    water = water_depth, gravity
    abeam = np.array([point[0], 0, 0])
    centred = _moved(waves, abeam - point, *water)
    doubly = headings.at_one_end(waves.headings) and _is_symmetric(centred, "bow to stern", unseen=False)
    known = headings.mirrored(centred, fore_and_aft=doubly)
    # Far from the vessel's middle the phases turn too fast to interpolate, and either point may be there.
    centre = min((abeam, np.zeros(3)), key=lambda at: _roughness(_with_phase_at(known, at - abeam, *water)))
    resampled = headings.at_directions(_moved(known, centre - abeam, *water))
    return MotionRaos(
        omega=waves.omega,
        load=_moved(resampled, -centre, *water).load,
        given=waves.headings,
        known=known.headings,
        symmetric=_is_symmetric(centred, "port to starboard", unseen=True),
        revolved=False,
        centre=centre,
        water_depth=water_depth,
        gravity=gravity,
    )


def _is_symmetric(waves: WaveLoads, mirror: str, *, unseen: bool) -> bool:
    """Whether waves along the mirror's plane leave out the motions that it reverses."""
    across, signs = (np.cos, BOW_TO_STERN) if mirror == "bow to stern" else (np.sin, PORT_TO_STARBOARD)
    along = np.abs(across(waves.headings)) < 1e-3
    if not along.any():
        return unseen
    size = np.abs(waves.load)
    peaks = size.max(axis=(0, 1))
    peaks = np.maximum(peaks, 0.1 * peaks.reshape(2, 3).max(axis=1).repeat(3))
    return bool((size[:, along] <= _ASYMMETRY[mirror] * peaks)[..., signs < 0].all())


def _roughness(waves: WaveLoads) -> float:
    sizes = np.linalg.norm(waves.load, axis=(0, 1))
    motion = waves.load / np.where(sizes > 1e-9 * sizes.max(), sizes, 1)
    return float(sum(np.linalg.norm(np.diff(motion, axis=axis)) ** 2 for axis in (0, 1)))


def _with_phase_at(waves: WaveLoads, point: Array, water_depth: float, gravity: float) -> WaveLoads:
    along = point[0] * np.cos(waves.headings) + point[1] * np.sin(waves.headings)
    lag = np.outer(wavenumber(waves.omega, water_depth, gravity), along)
    return replace(waves, load=waves.load * np.exp(1j * lag)[..., None])


def _moved(waves: WaveLoads, point: Array, water_depth: float, gravity: float) -> WaveLoads:
    """The motions of `point`, given from the present one, with the waves' phase taken there."""
    return _with_phase_at(replace(waves, load=waves.load @ velocity_at(point).T), point, water_depth, gravity)
