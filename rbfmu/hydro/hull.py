"""A hull for the time domain, from the files of a panel program."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.errors import ModelError, warn
from rbfmu.hydro import formats, long_waves
from rbfmu.hydro.coefficients import Coefficients, Mask
from rbfmu.hydro.doubts import FREQUENCY_RANGE, check_data, doubts_about_fit, doubts_about_stiffness
from rbfmu.hydro.haskind import apparent_run
from rbfmu.hydro.headings import Excitation, all_round
from rbfmu.hydro.hydrostatics import hydrostatic_quantities, without_noise
from rbfmu.hydro.memory import Memory, impedance
from rbfmu.hydro.placing import in_body_axes, placed
from rbfmu.hydro.reciprocity import MassTerms, unsymmetric_part
from rbfmu.hydro.scaling import Water
from rbfmu.hydro.wave_band import HARDLY, fit_for_waves, mobility, with_limits_in_order
from rbfmu.schema.waves import Hydrodynamics
from rbfmu.support import files
from rbfmu.support.arrays import Array

_CACHE_SIZE = 16
_cache: dict[tuple[object, ...], tuple["Hull", list[str]]] = {}


@dataclass(frozen=True, eq=False)
class Hull:
    """In body axes (forward, starboard, down), about the centre of gravity. Its arrays are shared."""

    path: Path
    data: Coefficients
    memory: Memory
    excitation: Excitation | None
    hydrostatics: dict[str, Any]  # by the keys of [vessel]; empty if the file has no stiffness
    wave_band: Mask  # the frequencies at which waves move it
    reference_point: Array  # of the file's coefficients
    cg_depth: float | None  # where the file tells it
    displacement: float | None  # kg, as the file states it or its long waves show it
    gm_excess: float  # by how much the file's metacentric heights are too large for the centre of gravity
    apparent_depth: float  # of the water, by the data themselves
    former_data: Coefficients | None  # what version 0.1 fitted whole, if that gave other modes
    mass_terms: MassTerms | None = None  # the part of `excitation` that depends on the mass

    @property
    def added_mass(self) -> Array:
        """At infinite frequency."""
        return self.memory.added_mass

    @property
    def modes(self) -> Array:
        """Rows [a0, a1, b(6), c0(6), c1(6)]: ẍ + a1 ẋ + a0 x = b·ν, and the load is −(c0 x + c1 ẋ)."""
        return self.memory.modes

    @property
    def keeps_former_modes(self) -> bool:
        return self.former_data is None

    @property
    def fit_error(self) -> float:
        """The root mean square misfit over the peak, in the worst entry of damping or added mass."""
        return float(self.memory.errors.max())

    def added_mass_at(self, omega: ArrayLike) -> Array:
        """The fit's added mass, as (*omega.shape, 6, 6)."""
        above_zero = np.maximum(np.asarray(omega, dtype=float), FREQUENCY_RANGE[0])
        return np.asarray(
            impedance(self.added_mass, self.modes, above_zero).imag / above_zero[..., None, None]
        )

    def damping_at(self, omega: ArrayLike) -> Array:
        """The fit's damping, as (*omega.shape, 6, 6)."""
        return impedance(self.added_mass, self.modes, np.asarray(omega, dtype=float)).real


def load_hull(section: Hydrodynamics, *, mass: float, gravity: float, water_density: float) -> Hull:
    """Read and fit the hull, unless the same files and settings were fitted lately."""
    water = Water(water_density, gravity)
    contents = {path: files.read_bytes(path) for path in formats.companions(section.file).values()}
    digests = (hashlib.sha256(content).digest() for content in contents.values())
    settings = section.model_dump(exclude={"drift_file"}).values()
    key = (*digests, *settings, "reference_point" in section.model_fields_set, water)
    cached = _cache.pop(key, None)
    _cache[key] = hull, doubts = cached or _prepare(section, contents, water)
    for stale in list(_cache)[:-_CACHE_SIZE]:
        _cache.pop(stale, None)
    for doubt in doubts:
        warn(doubt)
    if hull.data.stiffness is None:
        return hull
    weights = {"weight": mass * gravity, "water_weight": water_density * gravity}
    terms = unsymmetric_part(hull.excitation, hull.data) if hull.excitation else None
    return replace(
        hull,
        hydrostatics=hydrostatic_quantities(hull.data.stiffness, **weights),
        excitation=terms.added_to(hull.excitation, mass) if terms and hull.excitation else hull.excitation,
        mass_terms=terms,
    )


def _prepare(section: Hydrodynamics, contents: dict[Path, bytes], water: Water) -> tuple[Hull, list[str]]:
    doubts: list[str] = []
    try:
        with np.errstate(over="raise", invalid="ignore"):  # NaN marks a failed problem
            written = formats.parse(section, contents, water, doubts)
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            check_data(section.file, written, doubts)
            hull = _hull_of(section, written, water.density, doubts)
    except (FloatingPointError, OverflowError, np.linalg.LinAlgError):
        raise ModelError(
            f"{section.file}: its values are too large, too small or too erratic to fit; check the file, "
            "hydrodynamics.length_scale and hydrodynamics.reference_point"
        ) from None
    hull.added_mass.flags.writeable = hull.modes.flags.writeable = False
    return hull, doubts


def _hull_of(section: Hydrodynamics, written: Coefficients, density: float, doubts: list[str]) -> Hull:
    ordered = with_limits_in_order(written)
    data, point, cg_depth, gm_excess = placed(section, ordered, density, doubts)
    data = without_noise(data, density)
    memory, is_whole = fit_for_waves(data, density)
    excitation = all_round(data)
    doubts += doubts_about_fit(section.file, data, memory, density) + doubts_about_stiffness(
        section.file, data
    )
    scale, depth, volume = 1.0, data.water_depth, written.stated.displaced_volume or 0
    with np.errstate(all="ignore"):  # data that show nothing give NaN, and so no finding
        if formats.is_wamit(section.file):
            scale, depth = apparent_run(data, excitation, density)
        displacement = volume * density if volume > 0 else long_waves.displacement(data)
        if displacement and written.stated.centre_of_gravity is None:
            gm_excess = long_waves.stiffness_excess(data, displacement, density)
    if (scale, depth) != (1, data.water_depth):
        displacement, gm_excess = None, 0.0
    if scale != 1:
        doubts.append(
            f"{section.file}: its damping and its wave loads agree with a hydrodynamics.length_scale of "
            f"about {section.length_scale * scale:.2g} m, not {section.length_scale:g}; give WAMIT's ULEN"
        )
    former_point = np.array(section.reference_point)
    is_as_before = is_whole and ordered is written and np.array_equal(point, former_point)
    return Hull(
        path=section.file,
        data=data,
        memory=memory,
        excitation=excitation,
        hydrostatics={},
        wave_band=mobility(data, density) > HARDLY,
        reference_point=point,
        cg_depth=cg_depth,
        displacement=displacement,
        gm_excess=gm_excess,
        apparent_depth=depth,
        former_data=None if is_as_before else in_body_axes(written, former_point),
    )
