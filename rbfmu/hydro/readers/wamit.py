"""WAMIT's numeric output: added mass and damping (.1), wave loads (.3 or .2), hydrostatics (.hst)."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import Coefficients, Particulars, WaveLoads, check_size, computed_motions
from rbfmu.hydro.readers.fortran import NumberRows, parse_table
from rbfmu.schema.vessel import MOTIONS
from rbfmu.support import files
from rbfmu.support.arrays import Array, Mask
from rbfmu.support.tables import CUT_SHORT

SUFFIXES = (".1", ".2", ".3", ".hst")
LOAD_COLUMNS = ("period", "heading", "i", "modulus", "phase", "real", "imaginary")

_IS_ROTATION = np.array([0, 0, 0, 1, 1, 1])
_ROTATIONS = np.add.outer(_IS_ROTATION, _IS_ROTATION)
_Indices = NDArray[np.intp]


def file_set(path: Path) -> list[Path]:
    """The radiation, wave-load and hydrostatics files that go with `path`, which is any one of them."""

    def beside(content: str, *suffixes: str) -> Path:
        if path.suffix.lower() in suffixes:
            return path
        for suffix in suffixes:
            if found := files.in_any_case(path.parent, path.with_suffix(suffix).name):
                return found
        raise ModelError(
            f"{path}: its companion file {path.with_suffix(suffixes[0]).name}, with the {content}, is "
            "missing; put the .1, .3 and .hst files in one folder under one name"
        )

    return [beside("added mass", ".1"), beside("wave loads", ".3", ".2"), beside("hydrostatics", ".hst")]


def parse_wamit(
    texts: dict[Path, str],
    *,
    length_scale: float,
    water_depth: float,
    gravity: float,
    water_density: float,
    warnings: list[str],
) -> Coefficients:
    """The coefficients in the texts of a `file_set`, in WAMIT's axes."""
    radiation_file, loads_file, hydrostatics_file = texts
    omega, added_mass, damping, zero, infinite = _radiation(radiation_file, texts[radiation_file])
    waves = wave_loads(parse_table(loads_file, texts[loads_file], LOAD_COLUMNS))
    stiffness = _stiffness(hydrostatics_file, texts[hydrostatics_file], computed_motions(added_mass))
    ranges = sorted([(np.ptp(omega), radiation_file, omega), (np.ptp(waves.omega), loads_file, waves.omega)])
    (_, shorter, few), (_, longer, many) = ranges
    if not np.allclose(few[[0, -1]], many[[0, -1]], rtol=1e-3):
        warnings.append(
            f"{shorter}: covers {few[0]:.3g} to {few[-1]:.3g} rad/s, but {longer.name} covers {many[0]:.3g} "
            f"to {many[-1]:.3g}; if it is cut short or from another run, copy it again"
        )
    length = np.float64(length_scale)
    mass_unit = water_density * length ** (3 + _ROTATIONS)
    weight = water_density * gravity
    return Coefficients(
        omega=omega,
        added_mass=added_mass * mass_unit,
        damping=damping * mass_unit * omega[:, None, None],
        infinite_added_mass=None if infinite is None else infinite * mass_unit,
        stiffness=stiffness * weight * length ** (2 + _ROTATIONS),
        waves=WaveLoads(waves.omega, waves.headings, waves.load * weight * length ** (2 + _IS_ROTATION)),
        water_depth=water_depth,
        gravity=gravity,
        stated=Particulars(zero_added_mass=None if zero is None else zero * mass_unit),
    )


def _radiation(path: Path, text: str) -> tuple[Array, Array, Array, Array | None, Array | None]:
    table = parse_table(path, text, ("period", "i", "j", "added mass", "damping"), optional=1)
    zero = _zero_limit(table.only(_at_zero_frequency(table)))
    table = table.only(~_at_zero_frequency(table))
    period = table.values[:, 0]
    table.refuse((period > 0) & (table.widths < 5), f"the damping is missing; {CUT_SHORT}")
    table.values[period == 0, 4] = 0
    _check_finite(table)
    omega, row = _frequencies(period)
    check_size(path, int(np.isfinite(omega).sum()))
    index = (row, _modes(table, 1), _modes(table, 2))
    values, given = _gather(table, index, (omega.size, 6, 6), table.values[:, 3:])
    # Couplings may be left out as zero, but no motion is free of added mass at one period alone.
    diagonal = given.diagonal(axis1=1, axis2=2)
    for at, mode in np.argwhere(diagonal.any(axis=0) & ~diagonal):
        raise ModelError(
            f"{path}: period {2 * np.pi / omega[at]:g} s has no row for {MOTIONS[mode]}, as others have; "
            f"{CUT_SHORT}"
        )
    finite = np.isfinite(omega)
    infinite = None if finite.all() else values[-1, ..., 0]
    return omega[finite], values[finite, ..., 0], values[finite, ..., 1], zero, infinite


def _zero_limit(table: NumberRows) -> Array | None:
    """The added mass at zero frequency. It only tells the two limits apart, so a faulty one is left out."""
    modes, values = table.values[:, 1:3], table.values[:, 3]
    if not (values.size and np.isin(modes, range(1, 7)).all() and (np.abs(values) < 1e30).all()):
        return None
    matrix = np.zeros((6, 6))
    matrix[_modes(table, 1), _modes(table, 2)] = values
    return matrix


def wave_loads(table: NumberRows) -> WaveLoads:
    """The wave loads in a table of LOAD_COLUMNS, in its own units."""
    path = table.path
    table = table.only(~_at_zero_frequency(table) & (table.values[:, 0] != 0))
    _check_finite(table)
    period, heading, _, modulus, _, real, imaginary = table.values.T
    table.refuse(
        np.abs(np.hypot(real, imaginary) - modulus) > 0.02 * modulus + 1e-4 * modulus.max(initial=0),
        f"the modulus is not that of the real and imaginary parts; {CUT_SHORT}",
    )
    omega, row = _frequencies(period)
    headings, column = np.unique(heading, return_inverse=True)
    check_size(path, omega.size, headings.size)
    index = (row, column, _modes(table, 2))
    values, given = _gather(table, index, (omega.size, headings.size, 6), table.values[:, 5:])
    # Loads may be left out as zero, but hardly at the file's last period alone, or between large ones.
    missing = given.sum(axis=2) == 0
    missing[row[-1]] |= (np.delete(given, row[-1], axis=0).all(axis=0) & ~given[row[-1]]).any(axis=1)
    missing |= (~given & _between_large(np.hypot(values[..., 0], values[..., 1]))).any(axis=2)
    for at, towards in np.argwhere(missing):
        raise ModelError(
            f"{path}: line {table.lines[row == at][-1]}: period {2 * np.pi / omega[at]:g} s lacks rows for "
            f"heading {headings[towards]:g}° that other periods have; {CUT_SHORT}"
        )
    return WaveLoads(omega, np.radians(headings), values[..., 0] + 1j * values[..., 1])


def _between_large(modulus: Array) -> Mask:
    """Where the periods on both sides have a load that counts, among those of its mode."""
    large = modulus > np.maximum(0.01 * modulus.max(axis=(0, 1)), 1e-6 * modulus.max())
    beside = np.pad(large, ((1, 1), (0, 0), (0, 0)), mode="reflect")
    return np.asarray(beside[:-2] & beside[2:])


def _stiffness(path: Path, text: str, computed: Mask) -> Array:
    table = parse_table(path, text, ("i", "j", "stiffness"))
    _check_finite(table)
    values, given = _gather(table, (_modes(table, 0), _modes(table, 1)), (6, 6), table.values[:, 2:])
    for mode in (2, 3, 4):
        if computed[mode] and not given[mode, mode]:
            raise ModelError(f"{path}: has no row {mode + 1} {mode + 1}, for {MOTIONS[mode]}; {CUT_SHORT}")
    if given[0].all() and not given.all():
        raise ModelError(f"{path}: starts as a full matrix, but has {given.sum()} of 36 rows; {CUT_SHORT}")
    return values[..., 0]


def _at_zero_frequency(table: NumberRows) -> Mask:
    period = table.values[:, 0]
    table.refuse((period < 0) & (period != -1), "a period is positive, or -1 or 0 for the two limits")
    return np.asarray((period == -1) | (period == np.inf))


def _check_finite(table: NumberRows) -> None:
    table.refuse(
        ~(np.abs(table.values).max(axis=1) < 1e30),
        "has a value that is not finite, or is absurdly large; compute this period again, or remove its rows",
    )


def _frequencies(period: Array) -> tuple[Array, _Indices]:
    """The rising frequencies, and which of them each row has."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.unique(2 * np.pi / np.abs(period), return_inverse=True)


def _modes(table: NumberRows, column: int) -> _Indices:
    mode = table.values[:, column]
    table.refuse((mode < 1) | (mode % 1 != 0), f"column {column + 1} should be a mode, from 1 to 6")
    table.refuse(mode > 6, "has a mode above 6; keep only the six rigid-body modes of one body")
    return mode.astype(np.intp) - 1


def _gather(
    table: NumberRows, index: tuple[_Indices, ...], shape: tuple[int, ...], rows: Array
) -> tuple[Array, Mask]:
    """`rows` at their places in an array of zeros, and which places those are."""
    values = np.zeros((*shape, rows.shape[1]))
    values[index] = rows
    table.refuse(
        (values[index] != rows).any(axis=1), "a later row gives this entry another value; remove one of them"
    )
    given = np.zeros(shape, dtype=bool)
    given[index] = True
    return values, given
