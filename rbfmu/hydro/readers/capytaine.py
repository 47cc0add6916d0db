"""Capytaine's NetCDF files, in versions 3 and 4 of that format. Everything is read by name."""

import io
from collections.abc import Iterator, Set
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import (
    MOST_LOADS,
    Coefficients,
    Particulars,
    Water,
    WaveLoads,
    check_size,
    in_other_water,
)
from rbfmu.schema.vessel import MOTIONS
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from xarray import Dataset

_MATRIX = ("influenced_dof", "radiating_dof")
_SCALARS = ("rho", "g", "water_depth", "forward_speed", "disp_mass")
_LOADS = ("excitation_force", "diffraction_force", "Froude_Krylov_force")
_VARIABLES = {"omega", "wave_direction", "complex", "rotation_center", "center_of_mass"}
_VARIABLES |= {"added_mass", "radiation_damping", "hydrostatic_stiffness", *_MATRIX, *_SCALARS, *_LOADS}


def is_netcdf(content: bytes) -> bool:
    return content.startswith((b"CDF", b"\x89HDF"))


@contextmanager
def expecting_its_layout(path: Path) -> Iterator[None]:
    try:
        yield
    except ModelError:
        raise
    except (KeyError, ValueError, TypeError, IndexError) as error:
        raise ModelError(
            f"{path}: is not laid out as Capytaine's export_dataset writes it ({error})"
        ) from None


def parse_capytaine(path: Path, content: bytes, water: Water, warnings: list[str]) -> Coefficients:
    """The coefficients in Capytaine's axes, with the waves' phase taken at the centre of rotation."""
    dataset = open_dataset(path, content, _VARIABLES)
    with expecting_its_layout(path):
        data = _Dataset(path, dataset).coefficients(water, warnings)
    centre = data.stated.reference_point
    return data if centre is None else data.with_phase_at(centre)


def open_dataset(path: Path, content: bytes, variables: Set[str]) -> "Dataset":
    """A dataset of those `variables` that a NetCDF file has."""
    import xarray as xr

    engine = "scipy" if content.startswith(b"CDF") else "h5netcdf"
    try:
        if engine == "scipy" or _largest_array(content, variables) <= 2 * MOST_LOADS:
            options: dict[str, Any] = {"engine": engine, "decode_times": False, "decode_timedelta": False}
            with xr.open_dataset(io.BytesIO(content), **options) as dataset:
                return dataset.drop_vars(set(dataset.variables) - variables).load()
    except Exception as error:  # each backend has its own ways to fail
        raise ModelError(
            f"{path}: cannot be read as NetCDF ({error}); if it is cut short or damaged, copy it again"
        ) from None
    raise ModelError(f"{path}: has an array of more values than the limit of {2 * MOST_LOADS}")


def _largest_array(content: bytes, variables: Set[str]) -> int:
    """The size of the largest array that will be read. A small NetCDF 4 file can declare huge ones."""
    import h5py

    with h5py.File(io.BytesIO(content)) as file:
        arrays = {name: item for name, item in file.items() if isinstance(item, h5py.Dataset)}
        return max((a.size for name, a in arrays.items() if name in variables or a.ndim == 1), default=0)


class _Dataset:
    def __init__(self, path: Path, dataset: "Dataset") -> None:
        self.path = path
        self.dataset = dataset
        for name in ("added_mass", "radiation_damping", "omega", *_MATRIX):
            if name not in dataset.variables:
                raise ModelError(f"{path}: has no {name}; export the results of the radiation problems too")
        # The dimension is whichever of omega, period, wavelength, ... the problems were posed in.
        self.frequency = str(dataset["omega"].dims[-1]) if dataset["omega"].ndim else "omega"
        check_size(path, dataset["omega"].size, dataset.sizes.get("wave_direction", 0))

    def coefficients(self, water: Water, warnings: list[str]) -> Coefficients:
        if self.scalar("forward_speed", 0) != 0:
            raise ModelError(f"{self.path}: is for a forward speed; compute the hull at rest")
        own = Water(self.positive("rho", water.density), self.positive("g", water.gravity))
        water_depth = self.positive("water_depth", np.inf)  # first, since omega may vary with it
        omega = self.values("omega", self.frequency)
        added_mass = self.values("added_mass", self.frequency, *_MATRIX)
        damping = self.values("radiation_damping", self.frequency, *_MATRIX)
        infinite = added_mass[(omega == np.inf) & np.isfinite(added_mass).all(axis=(1, 2))]
        rows = self.solved(omega, added_mass + damping, "added mass or damping", warnings)
        has_stiffness = "hydrostatic_stiffness" in self.dataset
        volume = self.scalar("disp_mass", 0) / own.density
        data = Coefficients(
            omega=omega[rows],
            added_mass=added_mass[rows],
            damping=damping[rows],
            infinite_added_mass=infinite[0] if len(infinite) else None,
            stiffness=self.values("hydrostatic_stiffness", *_MATRIX) if has_stiffness else None,
            waves=self.wave_loads(omega, warnings),
            water_depth=water_depth,
            gravity=own.gravity,
            stated=Particulars(self.point("rotation_center"), self.point("center_of_mass"), volume),
        )
        return in_other_water(self.path, data, own, water, warnings)

    def wave_loads(self, omega: Array, warnings: list[str]) -> WaveLoads | None:
        names = _LOADS[:1] if _LOADS[0] in self.dataset else _LOADS[1:]
        if not all(name in self.dataset for name in names):
            return None
        dimensions = ("complex", self.frequency, "wave_direction", "influenced_dof")
        parts = np.sum([self.values(name, *dimensions) for name in names], axis=0)
        labels = self.labels("complex")
        # Capytaine's time factor is e^{−iωt}.
        load = parts[labels.index("re")] - 1j * parts[labels.index("im")]
        headings = self.values("wave_direction", "wave_direction")
        if not np.abs(headings).max() < 2.01 * np.pi:
            raise ModelError(f"{self.path}: wave_direction is past 2π; Capytaine takes radians, not degrees")
        rows = self.solved(omega, np.abs(load), "wave loads", warnings)
        return WaveLoads(omega[rows], headings, load[rows])

    def solved(self, omega: Array, values: Array, content: str, warnings: list[str]) -> NDArray[np.intp]:
        """The rows of wave frequencies that have results, by rising frequency."""
        waves = (omega > 0) & (omega < np.inf)
        solved = np.isfinite(values).all(axis=(1, 2))
        failed = omega[waves & ~solved]
        if failed.size:
            warnings.append(
                f"{self.path}: has no {content} (NaN) at {failed.size} frequencies from {failed.min():.3g} "
                f"to {failed.max():.3g} rad/s, which are left out; see Capytaine's log for why they failed"
            )
        rows = np.flatnonzero(waves & solved)
        rows = rows[np.unique(omega[rows], return_index=True)[1]]
        check_size(self.path, rows.size)
        return rows

    def values(self, name: str, *dimensions: str) -> Array:
        """A variable over just `dimensions`, with motions in our order and absent ones zero."""
        variable: Any = self.dataset[name].variable
        for other in set(variable.dims) - set(dimensions):
            if variable.sizes[other] != 1:
                raise ModelError(
                    f"{self.path}: has {variable.sizes[other]} values of {other}; select one with "
                    f"dataset.sel({other}=...) and export it again"
                )
            variable = variable.squeeze(other)
        values = np.asarray(variable.set_dims(dimensions).values, dtype=np.float64)
        for axis, dimension in enumerate(dimensions):
            if dimension in _MATRIX:
                ordered = np.zeros((6, *np.delete(values.shape, axis)))
                ordered[self.motions(dimension)] = np.moveaxis(values, axis, 0)
                values = np.moveaxis(ordered, 0, axis)
        return values

    def motions(self, dimension: str) -> list[int]:
        labels = self.labels(dimension)
        names = [label.rpartition("__")[2].lower() for label in labels]  # "body__Heave" is heave
        if not set(names) <= set(MOTIONS) or len(set(names)) < len(names):
            raise ModelError(
                f"{self.path}: {dimension} is {', '.join(labels[:12])}; keep only the rigid-body motions of "
                "one body, named Surge, Sway, Heave, Roll, Pitch and Yaw"
            )
        return [MOTIONS.index(name) for name in names]

    def labels(self, name: str) -> list[str]:
        return [str(label) for label in np.atleast_1d(self.dataset[name].values).astype(str)]

    def scalar(self, name: str, default: float) -> float:
        return float(self.values(name)) if name in self.dataset.variables else default

    def positive(self, name: str, default: float) -> float:
        value = self.scalar(name, default)
        if not (0 < value < np.inf or value == default):
            raise ModelError(f"{self.path}: {name} is {value:g}, and should be a positive number")
        return value

    def point(self, name: str) -> Array | None:
        if name not in self.dataset.variables:
            return None
        point = np.asarray(self.dataset[name].values, dtype=float).reshape(3)
        return point if np.isfinite(point).all() else None
