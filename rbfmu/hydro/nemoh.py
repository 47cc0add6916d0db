"""The results of Nemoh 2 and 3: Nemoh.cal, with the folders Results and Mesh beside it."""

import re
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.blocks import Block, blocks_of
from rbfmu.hydro.coefficients import Coefficients, Stated, WaveLoads, velocity_at
from rbfmu.hydro.nemoh_cal import Problem, parse_problem
from rbfmu.hydro.scaling import Water, in_other_water, length_unit
from rbfmu.hydro.table import CUT_SHORT, numbers_in
from rbfmu.support import files
from rbfmu.support.arrays import Array

_RADIATION, _LOADS = "RadiationCoefficients.tec", "ExcitationForce.tec"
_STIFFNESS, _HYDROSTATICS = "KH.dat", "Hydrostatics.dat"
_FOLDERS = {_RADIATION: "Results", _LOADS: "Results", _STIFFNESS: "Mesh", _HYDROSTATICS: "Mesh"}
_ZONE = re.compile(r"zone\b", re.IGNORECASE)
_NOTHING = re.compile(r"(?!)")
_UNIT = re.compile(r"VARIABLES\W*\w+\W*\((rad/s|Hz|s)\)", re.IGNORECASE)
_HEADING = re.compile(r"beta\W*?(-?\d+\.\d+)")
_ANOTHER_RUN = "if the results are from another run than Nemoh.cal, or cut short, compute them again"


def file_set(path: Path) -> list[Path]:
    """Nemoh.cal, and those of its results that are there."""
    found = {name: files.in_any_case(path.parent, folder, name) for name, folder in _FOLDERS.items()}
    if found[_RADIATION] is None:
        raise ModelError(
            f"{path}: its companion file Results/{_RADIATION} is missing; run Nemoh's postProc, and keep "
            "the folders Results and Mesh beside Nemoh.cal"
        )
    return [path, *filter(None, found.values())]


def parse_nemoh(texts: dict[Path, str], water: Water, doubts: list[str]) -> Coefficients:
    """The coefficients in the texts of a `file_set`, in Nemoh's axes, about its centre of rotation."""
    path, *others = texts
    given = {name: (p, texts[p]) for name in _FOLDERS for p in others if p.name.lower() == name.lower()}
    problem = parse_problem(path, texts[path])
    omega, _, values = _zones(*given[_RADIATION], problem, len(problem.motions))
    added_mass, damping = problem.forces.T @ values.transpose(3, 0, 2, 1) @ problem.motions
    gravity_centre, volume, area = (
        _hydrostatics(*given[_HYDROSTATICS]) if _HYDROSTATICS in given else [None] * 3
    )
    stiffness = _stiffness(*given[_STIFFNESS], problem, area) if _STIFFNESS in given else None
    if stiffness is not None and gravity_centre is not None:  # which it is about
        move = velocity_at(gravity_centre - problem.centre)
        stiffness = move.T @ stiffness @ move
    data = Coefficients(
        omega=omega,
        added_mass=added_mass,
        damping=damping,
        infinite_added_mass=None,
        stiffness=stiffness,
        waves=_wave_loads(*given[_LOADS], problem) if _LOADS in given and problem.headings.size else None,
        water_depth=problem.water_depth,
        gravity=problem.water.gravity,
        stated=Stated(problem.centre, gravity_centre, volume),
    ).with_phase_at(problem.centre - problem.wave_origin)
    return in_other_water(path, data, problem.water, water, doubts, length_unit(path, problem.water.gravity))


def _zones(path: Path, text: str, problem: Problem, count: int) -> tuple[Array, list[Block], Array]:
    """The rising frequencies, the zones, and their numbers as (frequencies, zones, forces, 2)."""
    zones = blocks_of(path, text, _ZONE, _NOTHING)[1:]
    if len(zones) != count:
        raise ModelError(f"{path}: has {len(zones)} zones, and Nemoh.cal asks for {count}; {_ANOTHER_RUN}")
    if not (unit := _UNIT.search(text[:2000])):
        raise ModelError(f'{path}: line 1: should name the frequency\'s unit, as in VARIABLES="w (rad/s)"')
    values = np.stack([zone.records(problem.frequencies, 1 + 2 * len(problem.forces)) for zone in zones], 1)
    first = values[:, 0, 0]
    if first.min() <= 0 or np.unique(first).size < first.size:
        zones[0].fail("its frequencies must be positive, and differ")
    for row, zone in np.argwhere(values[..., 0] != first[:, None]):
        zones[zone].fail(f"has another frequency than the first zone; {CUT_SHORT}", row)
    omega = {"rad/s": first, "hz": 2 * np.pi * first, "s": 2 * np.pi / first}[unit[1].lower()]
    order = np.argsort(omega)
    return omega[order], zones, values[order, :, 1:].reshape(omega.size, count, -1, 2)


def _wave_loads(path: Path, text: str, problem: Problem) -> WaveLoads:
    omega, zones, values = _zones(path, text, problem, problem.headings.size)
    for zone, heading in zip(zones, problem.headings, strict=True):
        # A heading below −100° overflows its field, so Nemoh.cal's are the ones used.
        if (named := _HEADING.search(zone.heading)) and abs(float(named[1]) - heading) > 0.01:
            zone.fail(f"is for {named[1]}°, and Nemoh.cal asks for {heading:g}°; {_ANOTHER_RUN}")
    if np.abs(values[..., 1]).max() > 2 * np.pi:
        raise ModelError(f"{path}: has phases past 2π; give them in radians, as Nemoh writes them")
    # Nemoh's time factor is e^{−iωt}.
    load = values[..., 0] * np.exp(-1j * values[..., 1]) @ problem.forces
    return WaveLoads(omega, np.radians(problem.headings), load)


def _stiffness(path: Path, text: str, problem: Problem, area: float | None) -> Array:
    stiffness = blocks_of(path, text, _NOTHING, _NOTHING)[0].records(6, 6)
    # The mesher has a density and a gravity of its own, which the waterplane's area betrays.
    heave = problem.water.density * problem.water.gravity * (area or 0)
    return stiffness * (heave / stiffness[2, 2] if abs(heave - stiffness[2, 2]) < 0.05 * heave else 1)


def _hydrostatics(path: Path, text: str) -> tuple[Array, float, float]:
    """The centre of gravity, the displaced volume and the waterplane's area."""
    values = []
    for name in ("XG", "YG", "ZG", "Displacement", "Waterplane"):
        found = re.search(rf"{name}[^=\n]{{0,20}}=[^\w\n*−.+-]{{0,40}}(\S{{1,40}})", text, re.IGNORECASE)
        numbers = numbers_in(found[1].rstrip(",;"), 1) if found else None
        if not (numbers and abs(numbers[0]) < 1e30):
            raise ModelError(f"{path}: has no number for {name}; write it in, or compute it again")
        values.append(numbers[0])
    return np.array(values[:3]), values[3], values[4]
