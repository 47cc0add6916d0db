"""A prescribed vessel's motions in waves from every direction, out of the user's table of RAOs."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.hydro import headings
from rbfmu.hydro.coefficients import Z_UP_TO_Z_DOWN, WaveLoads, check_frequencies, velocity_at, wavenumber
from rbfmu.hydro.headings import BOW_TO_STERN, DIRECTIONS, PORT_TO_STARBOARD, Excitation
from rbfmu.hydro.rao import formats
from rbfmu.hydro.rao.long_waves import LongWaveTest
from rbfmu.hydro.rao.table import KEYS, Conventions, RaoTable, as_keys, between_periods
from rbfmu.schema.vessel import MOTIONS
from rbfmu.schema.waves import Rao
from rbfmu.support.arrays import Array, ComplexArray
from rbfmu.support.tables import naming

_SHALLOW = 80.0  # m: in more, a wave of 12 s is within 2 % of its length in deep water
_STILL = 0.005  # m of motion by a metre of wave
# Of a motion's peak: what a symmetric vessel may show of it in waves along its plane of symmetry.
_ASYMMETRY = {"port to starboard": 0.1, "bow to stern": 0.02}


@dataclass(frozen=True, eq=False)
class MotionRaos(Excitation):
    """An Excitation that holds motions of the body's origin, in m and rad for a wave amplitude of 1 m."""

    centre: Array  # the point about which they vary least with frequency and heading
    water_depth: float
    gravity: float

    def smoothest(self) -> ComplexArray:
        table = WaveLoads(self.omega, DIRECTIONS, self.load)
        return _moved(table, self.centre, self.water_depth, self.gravity).load

    def at(self, omega: Array) -> ComplexArray:
        """The motions at other frequencies. Waves shorter than the table's give none."""
        lowest, highest = self.omega[[0, -1]]
        water = self.water_depth, self.gravity
        motion = between_periods(np.clip(omega, lowest, highest), self.omega, self.smoothest())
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
    source: str  # the format, and the point that its RAOs refer to
    own_depth: float | None  # the depth that they hold for, if that is stated or their long waves show it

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
        sizes = np.abs(self.at_reference_point(omega)).max(axis=(0, 1)) * np.repeat([1, 180 / np.pi], 3)
        peaks = ", ".join(
            f"{MOTIONS[k]} {size:.3g} {'m/m' if k < 3 else 'deg/m'}" for k, size in enumerate(sizes)
        )
        return [
            ("RAOs", f"{self.label}: {periods}, {count} headings"),
            ("read as", self.source),
            ("read with", str(self.conventions)),
            ("reference point", f"{(self.reference_point.round(3) + 0).tolist()} m in body axes"),
            ("largest", peaks),
        ]


def load_raos(section: Rao, *, gravity: float, water_depth: float = np.inf) -> Raos:
    """The RAOs that [rao] names. The site's `water_depth` sets the wavelengths, unless [rao] has one."""
    raos, warnings = _prepare(formats.read_texts(section.file), section, gravity, water_depth)
    for warning in warnings:
        warn(f"{section.file}: {warning}")
    return raos


@lru_cache(maxsize=4)
def _prepare(
    texts: formats.Texts, section: Rao, gravity: float, water_depth: float
) -> tuple[Raos, list[str]]:
    try:
        with naming(section.file), np.errstate(over="raise", invalid="raise", divide="raise"):
            table = formats.parse_raos(texts, section)
            return _raos_of(table, section, gravity, water_depth)
    except FloatingPointError:
        raise ModelError(
            f"{section.file}: its values, or those of [rao], are too large or too small"
        ) from None


def _raos_of(table: RaoTable, section: Rao, gravity: float, site_depth: float) -> tuple[Raos, list[str]]:
    written = table.written
    check_frequencies(table.path, written.omega)
    slope = wavenumber(written.omega, section.water_depth or np.inf, gravity)
    # Rotations count at a lever of 10 m, if they are in radians.
    if (np.abs(written.load) * np.repeat([1, 10], 3)).max() < _STILL:
        raise ValueError(
            f"its RAOs are at most {np.abs(written.load).max():.2g}, though a floating vessel follows long "
            "waves; give them per metre of wave amplitude, or remove [rao] for a vessel that lies still"
        )
    stated = section.water_depth or table.water_depth
    test = LongWaveTest(written, stated or site_depth, gravity, section.water_depth or np.inf)
    shown = test.apparent_depth()
    conventions, warnings = _reading(table, section, replace(test, water_depth=shown))
    # Where the site has a depth, the model's warnings compare the two in its sea.
    is_other = shown != test.water_depth and min(shown, test.water_depth) < _SHALLOW
    if is_other and (section.water_depth or (not stated and np.isinf(site_depth))):
        water = "deep water" if np.isinf(shown) else f"a depth of about {shown:.0f} m"
        warnings.append(
            f"in its longest waves the vessel moves as in {water}; give the depth that the RAOs hold for as "
            "rao.water_depth"
        )
    depth = section.water_depth or (site_depth if np.isfinite(site_depth) else stated or np.inf)
    waves = conventions.applied(written, slope).with_phase_at(-table.phase_origin, stated or depth, gravity)
    waves = WaveLoads(waves.omega, -waves.headings, waves.load * Z_UP_TO_Z_DOWN)
    if table.symmetry == "circular":
        waves = headings.at_directions(waves, revolved=True)
    point = np.array(section.reference_point or table.reference_point)
    motions = _all_round(waves, point, depth, gravity, table.symmetry)
    label = f"{table.path.name} (lines {table.lines[0]} to {table.lines[1]})"
    own_depth = stated or (shown if shown != site_depth else None)
    return Raos(table.path, label, motions, conventions, point, table.source, own_depth), warnings


def _reading(table: RaoTable, section: Rao, test: LongWaveTest) -> tuple[Conventions, list[str]]:
    """Conventions and warnings. The model's keys count first, then the file's words, then the long waves."""
    known = table.stated | section.model_dump(include=set(KEYS), exclude_none=True)
    conventions = test.settle(known, [key for key in table.unsettled if key not in known])
    warnings = [
        *table.warnings,
        *test.warnings(
            conventions, scale=table.length_scale, may_be_feet="rotations" not in (*known, *table.unsettled)
        ),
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


def _all_round(
    waves: WaveLoads, point: Array, water_depth: float, gravity: float, symmetry: str
) -> MotionRaos:
    """RAOs all round, from those at `point`: mirrored about the centre plane, unless `symmetry` is none."""
    water = water_depth, gravity
    abeam = np.array([point[0], 0, 0])
    centred = _moved(waves, abeam - point, *water)
    doubly = "yz" in symmetry or _is_symmetric(centred, "bow to stern", unseen=False)
    known = (
        headings.distinct(centred) if symmetry == "none" else headings.mirrored(centred, fore_and_aft=doubly)
    )
    # Far from the vessel's middle the phases turn too fast to interpolate, and either point may be there.
    centre = min((abeam, np.zeros(3)), key=lambda at: _roughness(known.with_phase_at(at - abeam, *water)))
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


def _moved(waves: WaveLoads, point: Array, water_depth: float, gravity: float) -> WaveLoads:
    """The motions of `point`, given from the present one, with the waves' phase taken there."""
    return replace(waves, load=waves.load @ velocity_at(point).T).with_phase_at(point, water_depth, gravity)
