"""A hull for the time domain, from the files of a panel program."""

import zlib
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.errors import ModelError, warn
from rbfmu.hydro import readers
from rbfmu.hydro.coefficients import FREQUENCY_RANGE, Coefficients, Water, check_frequencies, computed_motions
from rbfmu.hydro.fit import (
    NEGLIGIBLE_MOTION,
    FluidMemory,
    fit_for_waves,
    impedance,
    is_good_in_waves,
    motion_per_wave,
    with_limits_in_order,
)
from rbfmu.hydro.headings import Excitation, all_round
from rbfmu.hydro.hull import inference
from rbfmu.hydro.hull.hydrostatics import hydrostatic_quantities, terms_left_out, without_noise
from rbfmu.hydro.hull.inference import apparent_run, in_body_axes, placed
from rbfmu.hydro.hull.reciprocity import MassTerms, unsymmetric_part
from rbfmu.schema.document import Document
from rbfmu.schema.vessel import MOTIONS
from rbfmu.schema.waves import Hydrodynamics
from rbfmu.support import files
from rbfmu.support.arrays import Array, Mask

_CACHE_SIZE = 16
_cache: dict[tuple[object, ...], tuple["Hull", list[str]]] = {}

POOR_FIT = 0.05


@dataclass(frozen=True, eq=False)
class Hull:
    """A hull's data and fit, in body axes about the centre of gravity. Its arrays are shared."""

    path: Path
    data: Coefficients
    memory: FluidMemory
    excitation: Excitation | None
    hydrostatics: dict[str, Any]  # by the keys of [vessel]; empty if the file has no stiffness
    wave_band: Mask  # the frequencies at which waves move it
    reference_point: Array  # of the file's coefficients
    cg_depth: float | None  # where the file tells it
    displacement: float | None  # kg, as the file states it or its long waves show it
    gm_excess: float  # by how much the file's metacentric heights are too large for the centre of gravity
    apparent_depth: float  # of the water, by the data themselves
    former_data: Coefficients | None  # what the first release fitted whole, if that gave other modes
    mass_terms: MassTerms | None = None  # the part of `excitation` that depends on the mass

    @property
    def added_mass(self) -> Array:
        """The added mass at infinite frequency."""
        return self.memory.added_mass

    @property
    def modes(self) -> Array:
        """Rows [a0, a1, b(6), c0(6), c1(6)]: ẍ + a1 ẋ + a0 x = b·ν, and the load is −(c0 x + c1 ẋ)."""
        return self.memory.modes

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
    contents = {path: files.read_bytes(path) for path in readers.companions(section.file).values()}
    digests = ((len(content), zlib.crc32(content)) for content in contents.values())
    settings = section.model_dump(exclude={"drift_file"}).values()
    key = (*digests, *settings, "reference_point" in section.model_fields_set, water)
    cached = _cache.pop(key, None)
    _cache[key] = hull, warnings = cached or _prepare(section, contents, water)
    for stale in list(_cache)[:-_CACHE_SIZE]:
        _cache.pop(stale, None)
    for warning in warnings:
        warn(warning)
    return hull if hull.data.stiffness is None else _with_mass(hull, mass, gravity, water_density)


@lru_cache(maxsize=_CACHE_SIZE)
def _with_mass(hull: Hull, mass: float, gravity: float, water_density: float) -> Hull:
    """The same object for the same mass, by which later stages know that they can reuse their work."""
    assert hull.data.stiffness is not None
    weights = {"weight": mass * gravity, "water_weight": water_density * gravity}
    terms = unsymmetric_part(hull.excitation, hull.data) if hull.excitation else None
    return replace(
        hull,
        hydrostatics=hydrostatic_quantities(hull.data.stiffness, **weights),
        excitation=terms.added_to(hull.excitation, mass) if terms and hull.excitation else hull.excitation,
        mass_terms=terms,
    )


def _prepare(section: Hydrodynamics, contents: dict[Path, bytes], water: Water) -> tuple[Hull, list[str]]:
    warnings: list[str] = []
    try:
        with np.errstate(over="raise", invalid="ignore"):  # NaN marks a failed problem
            written = readers.parse(section, contents, water, warnings)
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            check_data(section.file, written, warnings)
            hull = _hull_of(section, written, water.density, warnings)
    except (FloatingPointError, OverflowError, np.linalg.LinAlgError):
        raise ModelError(
            f"{section.file}: its values are too large, too small or too erratic to fit; check the file, "
            "hydrodynamics.length_scale and hydrodynamics.reference_point"
        ) from None
    hull.added_mass.flags.writeable = hull.modes.flags.writeable = False
    return hull, warnings


def _hull_of(section: Hydrodynamics, written: Coefficients, density: float, warnings: list[str]) -> Hull:
    ordered = with_limits_in_order(written)
    data, point, cg_depth, gm_excess = placed(section, ordered, density, warnings)
    data = without_noise(data, density)
    memory, is_whole = fit_for_waves(data, density)
    excitation = all_round(data)
    warnings += fit_warnings(section.file, data, memory, density) + stiffness_warnings(section.file, data)
    scale, depth, volume = 1.0, data.water_depth, written.stated.displaced_volume or 0
    with np.errstate(all="ignore"):  # data that show nothing give NaN, and so no finding
        if readers.is_wamit(section.file):
            scale, depth = apparent_run(data, excitation, density)
        displacement = volume * density if volume > 0 else inference.displacement(data)
        if displacement and written.stated.centre_of_gravity is None:
            gm_excess = inference.stiffness_excess(data, displacement, density)
    if (scale, depth) != (1, data.water_depth):
        displacement, gm_excess = None, 0.0
    if scale != 1:
        warnings.append(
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
        wave_band=motion_per_wave(data, density) > NEGLIGIBLE_MOTION,
        reference_point=point,
        cg_depth=cg_depth,
        displacement=displacement,
        gm_excess=gm_excess,
        apparent_depth=depth,
        former_data=None if is_as_before else in_body_axes(written, former_point),
    )


def completed(given: Document, hull: Hull) -> Document:
    """The model with the depth of the file's centre of gravity, unless it gives its own."""
    if not hull.cg_depth or "cg_depth" in given.vessel.model_fields_set:
        return given
    changes: dict[str, object] = {"vessel": given.vessel.model_copy(update={"cg_depth": hull.cg_depth})}
    # Who gives no cg_depth, and a depth of 0, means a start at rest.
    if (position := given.initial.position) and position[2:] == (0,):
        changes["initial"] = given.initial.model_copy(update={"position": (*position[:2], hull.cg_depth)})
    return given.model_copy(update=changes)


def check_data(path: Path, data: Coefficients, warnings: list[str]) -> None:
    for omega in (data.omega, data.waves.omega if data.waves else data.omega):
        check_frequencies(path, omega)
    if data.stiffness is not None and not np.isfinite(data.stiffness).all():
        raise ModelError(f"{path}: the hydrostatic stiffness is not finite; compute it again, or remove it")
    absent = ~computed_motions(data.added_mass)
    surge, sway = data.added_mass[0].diagonal()[:2]
    # A body of revolution has no added mass in yaw, which may be left out or written as zero.
    if absent[:5].any() or (absent[5] and not np.isclose(surge, sway, rtol=0.01)):
        warnings.append(
            f"{path}: has no added mass in {', '.join(np.array(MOTIONS)[absent])}, so it is taken as zero; "
            "compute all six motions, or give vessel.added_mass and vessel.damping for these"
        )


def fit_warnings(path: Path, data: Coefficients, memory: FluidMemory, water_density: float) -> list[str]:
    warnings = []
    if (error := memory.errors.max()) > POOR_FIT and not is_good_in_waves(data, memory, water_density):
        worst = "–".join(dict.fromkeys(MOTIONS[k] for k in divmod(int(memory.errors.argmax()), 6)))
        warnings.append(
            f"{path}: the fit of the fluid memory is poor, {error:.0%} off in {worst}; "
            "see it with rbfmu check --plot. Compute more frequencies, on a finer mesh with a lid against "
            "irregular frequencies; in WAMIT files, the first column must be the period"
        )
    spikes = data.omega[memory.spikes.any(axis=1)]
    if spikes.size:
        listed = ", ".join(f"{omega:.3g}" for omega in spikes[:8]) + (", …" if spikes.size > 8 else "")
        warnings.append(
            f"{path}: the added mass and damping have spikes at {listed} rad/s, which the fit leaves "
            "out; remove irregular frequencies with a lid, or compute more frequencies round a true resonance"
        )
    return warnings


def stiffness_warnings(path: Path, data: Coefficients) -> list[str]:
    if data.stiffness is None or not (terms := terms_left_out(data.stiffness)):
        return []
    return [
        f"{path}: the stiffness in {', '.join(terms)} is left out, since a hull that floats freely and "
        "upright has none; check the centre of gravity that it was computed for, and apply a mooring as a "
        "load"
    ]
