"""A hull's mean drift loads in waves from every direction, about its centre of gravity."""

from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.hydro import headings
from rbfmu.hydro.coefficients import Z_UP_TO_Z_DOWN, WaveLoads, velocity_at
from rbfmu.hydro.drift_files import (
    HORIZONTAL,
    WAMIT_SUFFIXES,
    DriftTable,
    parse_capytaine_drift,
    parse_wamit_drift,
)
from rbfmu.hydro.hull import Hull
from rbfmu.schema.waves import Hydrodynamics
from rbfmu.support import files
from rbfmu.support.arrays import Array

_FREQUENCY_RANGE = (1e-6, 1e4)
_parse_wamit_drift = lru_cache(maxsize=4)(parse_wamit_drift)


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
    doubts: list[str] = []
    try:
        with np.errstate(over="raise", invalid="ignore"):
            if path.suffix in WAMIT_SUFFIXES:
                table = _parse_wamit_drift(path, files.read_text(path), section.length_scale)
            else:
                water = {"rho": water_density, "g": hull.data.gravity, "water_depth": hull.data.water_depth}
                table = parse_capytaine_drift(path, section.file, water, doubts)
            _check(path, table.loads, doubts)
            drift = _all_round(path, table, hull, water_density * hull.data.gravity)
    except FloatingPointError:
        raise ModelError(f"{path}: its values, or hydrodynamics.length_scale, are too large") from None
    for doubt in doubts:
        warn(f"{path}: {doubt}")
    return drift


def _check(path: Path, waves: WaveLoads, doubts: list[str]) -> None:
    lowest, highest = waves.omega[[0, -1]]
    if lowest < _FREQUENCY_RANGE[0] or highest > _FREQUENCY_RANGE[1]:
        raise ModelError(
            f"{path}: its frequencies, {lowest:.3g} to {highest:.3g} rad/s, are not those of waves"
        )
    along = waves.load.real[..., 0] * np.cos(waves.headings) + waves.load.real[..., 1] * np.sin(
        waves.headings
    )
    if along.sum() < -0.5 * np.abs(along).sum():
        doubts.append(
            "its force is mostly against the waves' travel, which no hull's is; headings must be where the "
            "waves go to, anticlockwise from the bow"
        )


def _all_round(path: Path, table: DriftTable, hull: Hull, weight: float) -> Drift:
    """A mean load has no phase, so only its moment changes with the point."""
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
