"""A hull's mean drift loads from every direction, out of WAMIT's .7, .8 or .9 or Capytaine's NetCDF."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.hydro import headings
from rbfmu.hydro.coefficients import Z_UP_TO_Z_DOWN, WaveLoads, check_frequencies, check_size, velocity_at
from rbfmu.hydro.hull import Hull
from rbfmu.hydro.readers import wamit
from rbfmu.hydro.readers.capytaine import expecting_its_layout, is_netcdf, open_dataset
from rbfmu.hydro.readers.fortran import NumberRows, parse_table
from rbfmu.schema.vessel import MOTIONS
from rbfmu.schema.waves import Hydrodynamics
from rbfmu.support import files
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from xarray import Dataset

WAMIT_SUFFIXES = (".7", ".8", ".9")
HORIZONTAL = [0, 1, 5]

_NAMES = tuple(f"drift_force_{MOTIONS[k]}" for k in HORIZONTAL)
_DIRECTIONS = ("wave_direction_k", "wave_direction_l")
_FREQUENCIES = ("omega", "period", "freq", "wavenumber", "wavelength")
_SETTINGS = {"rho", "g", "water_depth", "rotation_center"}


@dataclass(frozen=True)
class DriftTable:
    """A file's drift loads, with z up, over ρ g A²: in m for a force and m² for the moment."""

    label: str
    loads: WaveLoads  # real, and zero but for HORIZONTAL
    origin: Array  # of the moment, from the hull's reference point


@lru_cache(maxsize=4)
def parse_wamit_drift(path: Path, text: str, length_scale: float) -> DriftTable:
    period, _, *others = wamit.LOAD_COLUMNS
    table = parse_table(path, text, (period, "heading 1", "heading 2", *others))
    first, second, mode = table.values[:, 1:4].T
    table.refuse(~np.isfinite(first + second), "has a heading that is not finite")
    # Negative modes are moments about the moving origin.
    table = table.only((np.abs((first - second + 180) % 360 - 180) < 1e-3) & ~np.isin(mode, (-4, -5, -6)))
    table.refuse(np.abs(table.values[:, 3]) > 6, "has a mode above 6; keep only the drift of one body")
    if not np.isin(table.values[:, 3] - 1, HORIZONTAL).any():
        raise ModelError(
            f"{path}: has no row for surge, sway or yaw (modes 1, 2, 6) with both headings alike"
        )
    waves = wamit.wave_loads(
        NumberRows(path, np.delete(table.values, 2, axis=1), table.widths - 1, table.lines)
    )
    scale = np.float64(length_scale) ** np.array([1, 1, 1, 2, 2, 2]) * np.isin(range(6), HORIZONTAL)
    label = f"{path.name} (lines {table.lines[0]} to {table.lines[-1]})"
    return DriftTable(label, WaveLoads(waves.omega, waves.headings, waves.load.real * scale), np.zeros(3))


def parse_capytaine_drift(
    path: Path, hull_path: Path, defaults: dict[str, float], warnings: list[str]
) -> DriftTable:
    """What the file leaves out of rho, g, water_depth and rotation_center is the hull's, or in `defaults`."""
    content = files.read_bytes(path)
    if not is_netcdf(content):
        raise ModelError(f"{path}: is neither WAMIT's .7, .8 or .9 by its name, nor Capytaine's NetCDF file")
    names = {*_NAMES, *_DIRECTIONS, *_FREQUENCIES, *_SETTINGS, "complex"}
    dataset = open_dataset(path, content, names)
    if absent := [name for name in _NAMES if name not in dataset]:
        raise ModelError(
            f"{path}: has no {absent[0]}; merge the result of Capytaine's far_field_mean_drift_force into "
            "the dataset, and export that"
        )
    sources = [dataset]
    if is_netcdf(hull := files.read_bytes(hull_path)):
        sources.insert(0, open_dataset(hull_path, hull, _SETTINGS))
    given = {name: data[name].values for data in sources for name in _SETTINGS if name in data.variables}
    if "rho" not in given:
        warnings.append(
            "does not say its density, so the model's is taken; merge it with the dataset that has rho"
        )
    with expecting_its_layout(path):
        rho, g, depth = (
            float(np.squeeze(given.get(name, defaults[name]))) for name in ("rho", "g", "water_depth")
        )
        if not (0 < rho < np.inf and 0 < g < np.inf and depth > 0):
            raise ValueError("rho, g and water_depth must be positive")
        # Its moment is about the mesh's origin.
        centre = np.nan_to_num(np.asarray(given.get("rotation_center", [0, 0, 0]), dtype=float).reshape(3))
        omega, headings, load = _equal_headings(path, dataset, g, depth)
    waves = (omega > 0) & (omega < np.inf)
    solved = np.isfinite(load).all(axis=(1, 2))
    if failed := int((waves & ~solved).sum()):
        warnings.append(f"has no drift (NaN) at {failed} frequencies, which are left out")
    omega, rows = np.unique(omega[waves & solved], return_index=True)
    check_size(path, omega.size, headings.size)
    # The model's gravity changes the frequencies by Froude's law.
    loads = WaveLoads(omega * np.sqrt(defaults["g"] / g), headings, load[waves & solved][rows] / (rho * g))
    return DriftTable(path.name, loads, -centre)


def _equal_headings(path: Path, dataset: "Dataset", g: float, depth: float) -> tuple[Array, Array, Any]:
    headings, others = (np.atleast_1d(dataset[name].values).astype(float) for name in _DIRECTIONS)
    if not np.array_equal(headings, others) or not np.abs(headings).max() < 2.01 * np.pi:
        raise ValueError(f"{' and '.join(_DIRECTIONS)} must be the same angles, in radians")
    if "complex" in dataset.dims:
        dataset = dataset.isel(complex=list(dataset["complex"].values.astype(str)).index("re"))
    axis = next((name for name in _FREQUENCIES if name in dataset[_NAMES[0]].dims), "omega")
    values = np.atleast_1d(dataset[axis].values).astype(float)
    check_size(path, values.size, headings.size)
    load = np.zeros((values.size, headings.size, 6))
    for k, name in zip(HORIZONTAL, _NAMES, strict=True):
        variable: Any = dataset[name].variable
        pairs = variable.set_dims((axis, *_DIRECTIONS)).values
        load[..., k] = pairs.real.diagonal(axis1=1, axis2=2)
    with np.errstate(divide="ignore", invalid="ignore"):
        values = 2 * np.pi / values if axis in ("period", "wavelength") else values
        if axis.startswith("wave"):
            values = np.sqrt(g * values * np.tanh(values * depth))
    return values * (2 * np.pi if axis == "freq" else 1), headings, load


@dataclass(frozen=True, eq=False)
class Drift:
    """Surge force, sway force and yaw moment for a wave amplitude of 1 m. The rest is as in an Excitation."""

    path: Path
    label: str  # the file's name and the table's lines, for messages
    omega: Array
    load: Array  # (omega, DIRECTIONS, 3)
    given: Array
    known: Array
    symmetric: bool
    revolved: bool

    def at(self, omega: Array) -> Array:
        """The loads at other frequencies. Short waves are reflected whole, and long ones pass."""
        from scipy.interpolate import PchipInterpolator

        lowest, highest = self.omega[[0, -1]]
        # Drift has sharp peaks, round which a spline would swing.
        with np.errstate(over="ignore"):
            load = PchipInterpolator(self.omega, self.load)(np.clip(omega, lowest, highest))
        return np.asarray(load * np.minimum(omega / lowest, 1)[:, None, None] ** 4)


def load_drift(section: Hydrodynamics, hull: Hull, *, water_density: float) -> Drift | None:
    path = section.drift_file
    if path is None:
        return None
    drift, warnings = _prepare(path, files.read_bytes(path), section, hull, water_density)
    for warning in warnings:
        warn(f"{path}: {warning}")
    return drift


@lru_cache(maxsize=8)
def _prepare(
    path: Path, _content: bytes, section: Hydrodynamics, hull: Hull, water_density: float
) -> tuple[Drift, list[str]]:
    """The drift and its warnings. The file's content is among the arguments so that an edit is noticed."""
    warnings: list[str] = []
    try:
        with np.errstate(over="raise", invalid="ignore"):
            if path.suffix in WAMIT_SUFFIXES:
                table = parse_wamit_drift(path, files.read_text(path), section.length_scale)
            else:
                water = {"rho": water_density, "g": hull.data.gravity, "water_depth": hull.data.water_depth}
                table = parse_capytaine_drift(path, section.file, water, warnings)
            _check(path, table.loads, warnings)
            drift = _all_round(path, table, hull, water_density * hull.data.gravity)
    except FloatingPointError:
        raise ModelError(f"{path}: its values, or hydrodynamics.length_scale, are too large") from None
    return drift, warnings


def _check(path: Path, waves: WaveLoads, warnings: list[str]) -> None:
    check_frequencies(path, waves.omega)
    along = waves.load.real[..., 0] * np.cos(waves.headings) + waves.load.real[..., 1] * np.sin(
        waves.headings
    )
    if along.sum() < -0.5 * np.abs(along).sum():
        warnings.append(
            "its force is mostly against the waves' travel, which no hull's is; headings must be where the "
            "waves go to, anticlockwise from the bow"
        )


def _all_round(path: Path, table: DriftTable, hull: Hull, weight: float) -> Drift:
    """The table at all DIRECTIONS. A mean load has no phase, so only its moment changes with the point."""
    centre = headings.centre_of_symmetry(hull.data.added_mass)
    added_mass = replace(hull.data, waves=None).referred_to(centre).added_mass
    origin = hull.reference_point + table.origin * Z_UP_TO_Z_DOWN[:3]
    load = weight * table.loads.load * Z_UP_TO_Z_DOWN @ velocity_at(origin - centre)
    given = WaveLoads(table.loads.omega, -table.loads.headings, load)
    known = headings.mirrored(given, fore_and_aft=headings.is_symmetric(added_mass, headings.BOW_TO_STERN))
    revolved = headings.needs_revolving(added_mass, known.headings)
    resampled = headings.at_directions(known, revolved=revolved).load.real @ velocity_at(centre)
    return Drift(
        path,
        table.label,
        omega=given.omega,
        load=resampled[..., HORIZONTAL],
        given=given.headings,
        known=known.headings,
        symmetric=headings.is_symmetric(added_mass, headings.PORT_TO_STARBOARD),
        revolved=revolved,
    )
