"""A hull for the time domain, from the user's WAMIT or Capytaine files."""

import hashlib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.errors import ModelError, warn
from rbfmu.hydro import wamit
from rbfmu.hydro.capytaine import parse_capytaine
from rbfmu.hydro.coefficients import MOTIONS, Coefficients, computed_motions
from rbfmu.hydro.headings import Excitation, all_round
from rbfmu.hydro.hydrostatics import hydrostatic_quantities, terms_left_out, without_noise
from rbfmu.hydro.memory import Memory, fit_memory, impedance
from rbfmu.hydro.reciprocity import with_unsymmetric_part
from rbfmu.schema.waves import Hydrodynamics
from rbfmu.support import files
from rbfmu.support.arrays import Array

POOR_FIT = 0.05

_FREQUENCY_RANGE = (1e-6, 1e4)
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

    @property
    def added_mass(self) -> Array:
        """At infinite frequency."""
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
        above_zero = np.maximum(np.asarray(omega, dtype=float), _FREQUENCY_RANGE[0])
        return np.asarray(
            impedance(self.added_mass, self.modes, above_zero).imag / above_zero[..., None, None]
        )

    def damping_at(self, omega: ArrayLike) -> Array:
        """The fit's damping, as (*omega.shape, 6, 6)."""
        return impedance(self.added_mass, self.modes, np.asarray(omega, dtype=float)).real


def load_hull(section: Hydrodynamics, *, mass: float, gravity: float, water_density: float) -> Hull:
    """Read and fit the hull, unless the same files and settings were fitted lately."""
    is_wamit = section.file.suffix.lower() in wamit.SUFFIXES
    texts = {path: files.read_text(path) for path in wamit.file_set(section.file)} if is_wamit else {}
    content = "\0".join(texts.values()).encode() if is_wamit else files.read_bytes(section.file)
    settings = section.model_dump(exclude={"drift_file"}).values()
    key = (hashlib.sha256(content).digest(), *settings, gravity, water_density)
    cached = _cache.pop(key, None)
    _cache[key] = hull, doubts = cached or _prepare(section, texts or content, gravity, water_density)
    for stale in list(_cache)[:-_CACHE_SIZE]:
        _cache.pop(stale, None)
    for doubt in doubts:
        warn(doubt)
    if hull.data.stiffness is None:
        return hull
    weights = {"weight": mass * gravity, "water_weight": water_density * gravity}
    return replace(
        hull,
        hydrostatics=hydrostatic_quantities(hull.data.stiffness, **weights),
        excitation=hull.excitation and with_unsymmetric_part(hull.excitation, hull.data, mass),
    )


def _prepare(
    section: Hydrodynamics, content: dict[Path, str] | bytes, gravity: float, water_density: float
) -> tuple[Hull, list[str]]:
    path = section.file
    doubts: list[str] = []
    try:
        with np.errstate(over="raise", invalid="ignore"):  # NaN marks a failed problem
            data = _parse(section, content, gravity, water_density, doubts)
        with np.errstate(over="raise", invalid="raise", divide="raise"):
            _check(path, data, doubts)
            data = data.with_z_down().referred_to(-np.array(section.reference_point))
            data = without_noise(data, water_density)
            hull = Hull(path, data, fit_memory(data, water_density), all_round(data), {})
    except (FloatingPointError, np.linalg.LinAlgError):
        raise ModelError(
            f"{path}: its values are too large, too small or too erratic to fit; check the file, "
            "hydrodynamics.length_scale and hydrodynamics.reference_point"
        ) from None
    hull.added_mass.flags.writeable = hull.modes.flags.writeable = False
    return hull, doubts + _doubts_about(hull)


def _parse(
    section: Hydrodynamics,
    content: dict[Path, str] | bytes,
    gravity: float,
    water_density: float,
    doubts: list[str],
) -> Coefficients:
    common: dict[str, Any] = {"gravity": gravity, "water_density": water_density, "doubts": doubts}
    depth = section.water_depth
    if isinstance(content, dict):
        return wamit.parse_wamit(
            content, length_scale=section.length_scale, water_depth=depth or np.inf, **common
        )
    data = parse_capytaine(section.file, content, reference_point=np.array(section.reference_point), **common)
    if section.length_scale != 1:
        doubts.append(f"{section.file}: is in SI units, so hydrodynamics.length_scale is not used; remove it")
    if depth is not None and not np.isclose(depth, data.water_depth, rtol=1e-3):
        doubts.append(
            f"{section.file}: was computed for a depth of {data.water_depth:g} m, so "
            f"hydrodynamics.water_depth = {depth:g} is not used; remove it, or compute the hull at that depth"
        )
    return data


def _check(path: Path, data: Coefficients, doubts: list[str]) -> None:
    lowest, highest = _FREQUENCY_RANGE
    for omega in (data.omega, data.waves.omega if data.waves else data.omega):
        if omega[0] < lowest or omega[-1] > highest:
            raise ModelError(
                f"{path}: its frequencies, {omega[0]:.3g} to {omega[-1]:.3g} rad/s, are not all those of "
                f"water waves; keep them between {lowest:g} and {highest:g}"
            )
    if data.stiffness is not None and not np.isfinite(data.stiffness).all():
        raise ModelError(f"{path}: the hydrostatic stiffness is not finite; compute it again, or remove it")
    absent = ~computed_motions(data.added_mass)
    surge, sway = data.added_mass[0].diagonal()[:2]
    # A body of revolution has no added mass in yaw, which may be left out or written as zero.
    if absent[:5].any() or (absent[5] and not np.isclose(surge, sway, rtol=0.01)):
        doubts.append(
            f"{path}: has no added mass in {', '.join(np.array(MOTIONS)[absent])}, so it is taken as zero; "
            "compute all six motions, or give vessel.added_mass and vessel.damping for these"
        )


def _doubts_about(hull: Hull) -> list[str]:
    doubts = []
    if hull.fit_error > POOR_FIT:
        worst = "–".join(dict.fromkeys(MOTIONS[k] for k in divmod(int(hull.memory.errors.argmax()), 6)))
        doubts.append(
            f"{hull.path}: the fit of the fluid memory is poor, {hull.fit_error:.0%} off in {worst}; "
            "see it with rbfmu check --plot. Compute more frequencies, on a finer mesh with a lid against "
            "irregular frequencies; in WAMIT files, the first column must be the period"
        )
    spikes = hull.data.omega[hull.memory.spikes.any(axis=1)]
    if spikes.size:
        listed = ", ".join(f"{omega:.3g}" for omega in spikes[:8]) + (", …" if spikes.size > 8 else "")
        doubts.append(
            f"{hull.path}: the added mass and damping have spikes at {listed} rad/s, which the fit leaves "
            "out; remove irregular frequencies with a lid, or compute more frequencies round a true resonance"
        )
    if hull.data.stiffness is not None and (terms := terms_left_out(hull.data.stiffness)):
        doubts.append(
            f"{hull.path}: the stiffness in {', '.join(terms)} is left out, since a hull that floats freely "
            "and upright has none; check the centre of gravity that it was computed for, and apply a "
            "mooring as a load"
        )
    return doubts
