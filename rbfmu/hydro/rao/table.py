"""RAOs as a file has them: their conventions, and their grid of frequencies and headings."""

from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np

from rbfmu.errors import suggestion
from rbfmu.hydro.coefficients import MOST_FREQUENCIES, MOST_LOADS, WaveLoads
from rbfmu.hydro.headings import spline_at
from rbfmu.schema.vessel import MOTIONS
from rbfmu.schema.waves import Rao
from rbfmu.support import tables
from rbfmu.support.arrays import Array, ComplexArray
from rbfmu.support.tables import CUT_SHORT

_FOOT = 0.3048
# The phase of the elevation itself, where phases count from this point of the wave.
_PHASE_ZEROS = {"crest": 1, "trough": -1, "up-crossing": 1j, "down-crossing": -1j}
_TO_RADIANS_PER_METRE = {"rad/m": 1, "deg/m": np.pi / 180, "rad/ft": 1 / _FOOT, "deg/ft": np.pi / 180 / _FOOT}

MOST_ROWS = MOST_LOADS // 6
LONGEST_LINE = 20_000
# OrcaFlex's names for the amplitude and the phase of each motion.
SHORT_NAMES = tuple(axis + part for axis in ("x", "y", "z", "rx", "ry", "rz") for part in "ap")

_INFINITY = ("inf", "infinity", "∞")
_LARGEST = 1e6


@dataclass(frozen=True)
class Conventions:
    """What the numbers in a table mean, by the keys of [rao]. The defaults are OrcaFlex's."""

    phase: str = "lag"
    phase_zero: str = "crest"
    heading_0: str = "following"
    heading_90: str = "from starboard"
    rotations: str = "deg/m"
    reversed: tuple[str, ...] = ()

    def applied(self, written: WaveLoads, wavenumber: Array) -> WaveLoads:
        """The RAOs in WAMIT's axes, headings and phases, in m and rad, from amplitude × e^{i phase}."""
        motion = written.load.conj() if self.phase == "lag" else written.load
        motion = motion * _PHASE_ZEROS[self.phase_zero] * np.where(np.isin(MOTIONS, self.reversed), -1, 1)
        per_slope = self.rotations == "deg/deg"
        motion[..., 3:] *= wavenumber[:, None, None] if per_slope else _TO_RADIANS_PER_METRE[self.rotations]
        headings = written.headings if self.heading_0 == "following" else np.pi - written.headings
        return WaveLoads(written.omega, headings * (1 if self.heading_90 == "from starboard" else -1), motion)

    def __str__(self) -> str:
        return as_keys({key: value for key, value in asdict(self).items() if value}, prefix="")


KEYS = tuple(asdict(Conventions()))


def choices(key: str) -> tuple[str, ...]:
    literal, _ = get_args(Rao.model_fields[key].annotation)
    return get_args(literal)


def as_keys(values: dict[str, Any], prefix: str = "rao.") -> str:
    """The keys and values as they would stand in a model file."""
    shown = {key: list(value) if isinstance(value, tuple) else value for key, value in values.items()}
    return ", ".join(f"{prefix}{key} = {value!r}".replace("'", '"') for key, value in shown.items())


@dataclass(frozen=True)
class RaoTable:
    """What a reader found in a file."""

    path: Path
    lines: tuple[int, int]  # its first and last row
    written: WaveLoads  # amplitude × e^{i phase}, and the headings in radians, with no convention applied
    source: str  # the format, and the point that its RAOs refer to
    stated: dict[str, Any] = field(default_factory=dict)  # the conventions that the file gives
    unsettled: tuple[str, ...] = ()  # those that its format has no default for
    phase_origin: Array = field(default_factory=lambda: np.zeros(3))  # from the reference point, with z up
    reference_point: tuple[float, ...] = (0.0, 0.0, 0.0)  # in body axes, unless the model gives its own
    symmetry: str = ""  # in OrcaFlex's words
    water_depth: float | None = None
    length_scale: float | None = None  # WAMIT's
    warnings: tuple[str, ...] = ()


class Row(NamedTuple):
    line: int
    draught: str
    heading: float  # degrees
    omega: float
    values: list[float]  # the amplitude and the phase of each motion


def lines_of(text: str) -> list[str]:
    return tables.lines_of(text, 2 * MOST_ROWS, LONGEST_LINE)


def is_infinity(cell: str) -> bool:
    return cell.lower() in _INFINITY


def frequency(value: float, unit: str) -> float:
    """The frequency in rad/s, from a value in s, Hz or rad/s."""
    if unit == "s":
        return 2 * np.pi / value if value else np.inf
    return value * (2 * np.pi if unit == "hz" else 1)


def missing_motions(columns: list[int]) -> tuple[str, ...]:
    """A warning about the motions that have none of these places in `Row.values`."""
    absent = [motion for k, motion in enumerate(MOTIONS) if 2 * k not in columns]
    warning = (
        f"has no columns for {', '.join(absent)}, which the vessel will lack; if that is meant, add zeros"
    )
    return (warning,) if absent else ()


def chosen(key: str, starts: dict[str, int], wanted: str | int | None) -> str:
    """The vessel or draught that rao.`key` picks, or the only one. `starts` has the line of each."""
    names = sorted(starts, key=starts.__getitem__)
    listed = ", ".join(f"{name!r:.40} from line {starts[name]}" for name in names[:10])
    if wanted is None and len(names) > 1:
        raise ValueError(f"line {starts[names[1]]}: has several {key}s ({listed}); pick one with rao.{key}")
    if wanted is not None and str(wanted) not in names:
        has = (
            f"it has {listed}{suggestion(str(wanted), names)}"
            if any(names)
            else "it names none, so remove the key"
        )
        raise ValueError(f"has no {key} {wanted!r:.40}, which rao.{key} asks for; {has}")
    return names[0] if wanted is None else str(wanted)


def of_one_draught(rows: list[Row], wanted: str | None) -> list[Row]:
    name = chosen("draught", {row.draught: row.line for row in rows[::-1]}, wanted)
    return [row for row in rows if row.draught == name]


def gridded(rows: list[Row], *, degrees: bool = True, ragged: bool = False) -> WaveLoads:
    """The rows as a grid. If `ragged`, headings may differ in their frequencies; the common range is kept."""
    by_heading: dict[float, dict[float, Row]] = {}
    for row in rows:
        _check(row)
        if not 0 < row.omega < np.inf:
            continue
        earlier = by_heading.setdefault(row.heading, {}).setdefault(row.omega, row)
        if earlier.values != row.values:
            raise ValueError(
                f"line {row.line}: gives other RAOs for the period and heading of line {earlier.line}; keep "
                "those of one body, at one draught and at rest"
            )
    if not by_heading:
        raise ValueError(f"line {rows[-1].line}: has no row for a period between zero and infinity")
    omega = np.unique([omega for block in by_heading.values() for omega in block])
    if omega.size > MOST_FREQUENCIES or omega.size * len(by_heading) > MOST_ROWS:
        raise ValueError(
            f"{omega.size} periods × {len(by_heading)} headings are over the limit of {MOST_FREQUENCIES} "
            f"periods, or of {MOST_ROWS} in all; leave some out"
        )
    for heading, block in by_heading.items():
        if len(block) < omega.size and not (ragged and len(block) > 1):
            period = 2 * np.pi / next(w for w in omega if w not in block)
            raise ValueError(
                f"line {max(row.line for row in block.values())}: heading {heading:g}° has no row for a "
                f"period of {period:.4g} s, as others have; give all the same periods, or {CUT_SHORT}"
            )
    lowest, highest = max(map(min, by_heading.values())), min(map(max, by_heading.values()))
    omega = omega[(lowest <= omega) & (omega <= highest)]
    if not omega.size:
        raise ValueError(f"line {rows[-1].line}: the headings have no range of periods in common")
    motions = [_at(block, omega, degrees) for block in by_heading.values()]
    return WaveLoads(omega, np.radians(list(by_heading)), np.stack(motions, axis=1))


def between_periods(omega: Array, knots: Array, motion: ComplexArray) -> ComplexArray:
    """The motions at `omega`: by a cubic spline, or a polynomial if the knots are too few for one."""
    if knots.size > 3:
        return spline_at(omega, knots, motion)
    weights = np.vander(omega, knots.size) @ np.linalg.inv(np.vander(knots))
    return np.asarray(np.tensordot(weights, motion, axes=1))


def _check(row: Row) -> None:
    if row.omega < 0:
        raise ValueError(f"line {row.line}: the period or frequency is negative")
    if not abs(row.heading) <= 360:
        raise ValueError(f"line {row.line}: a heading of {row.heading:g}° is more than a turn")
    if min(row.values[::2]) < 0:
        raise ValueError(f"line {row.line}: an amplitude is negative; are the columns as the header says?")
    if not all(abs(value) <= _LARGEST for value in row.values):
        raise ValueError(f"line {row.line}: has a value that is not finite, or is over {_LARGEST:g}")


def _at(block: dict[float, Row], omega: Array, degrees: bool) -> Any:
    own = sorted(block)
    values = np.array([block[w].values for w in own])
    motion = values[:, ::2] * np.exp(1j * (np.radians(values[:, 1::2]) if degrees else values[:, 1::2]))
    return motion if np.array_equal(own, omega) else between_periods(omega, np.array(own), motion)
