"""The results of Nemoh 2 and 3: Nemoh.cal, with the folders Results and Mesh beside it.

Nemoh reads Nemoh.cal by position: the words after a line's numbers mean nothing.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import (
    Coefficients,
    Particulars,
    Water,
    WaveLoads,
    check_size,
    in_other_water,
    length_unit,
    velocity_at,
)
from rbfmu.hydro.readers.fortran import Block, blocks_of, fail, lines_of, numbers_in
from rbfmu.support import files
from rbfmu.support.arrays import Array
from rbfmu.support.tables import CUT_SHORT

_AXES = np.vstack([np.eye(3), -np.eye(3)])

_RADIATION, _LOADS = "RadiationCoefficients.tec", "ExcitationForce.tec"
_STIFFNESS, _HYDROSTATICS = "KH.dat", "Hydrostatics.dat"
_FOLDERS = {_RADIATION: "Results", _LOADS: "Results", _STIFFNESS: "Mesh", _HYDROSTATICS: "Mesh"}
_ZONE = re.compile(r"zone\b", re.IGNORECASE)
_NOTHING = re.compile(r"(?!)")
_UNIT = re.compile(r"VARIABLES\W*\w+\W*\((rad/s|Hz|s)\)", re.IGNORECASE)
_HEADING = re.compile(r"beta\W*?(-?\d+\.\d+)")
_ANOTHER_RUN = "if the results are from another run than Nemoh.cal, or cut short, compute them again"


class NemohCal(NamedTuple):
    water: Water
    water_depth: float
    wave_origin: Array  # where the waves' phase is taken
    centre: Array  # of rotation
    motions: Array  # a row for each one that was computed, in terms of our six
    forces: Array
    frequencies: int
    headings: Array  # degrees


def parse_cal(path: Path, text: str) -> NemohCal:
    lines = _Lines(path, text)
    water = Water(lines.positive("the water's density"), lines.positive("gravity"))
    (depth,) = lines.numbers("the water depth")[:1]
    wave_origin = np.array([*lines.numbers("the point where the waves are measured", 2)[:2], 0])
    if (bodies := lines.count("the number of bodies", 1000)) != 1:
        fail(path, lines.number, f"has {bodies} bodies; compute the vessel alone")
    lines.skip(2)  # the mesh's name and size
    centre = np.full(3, np.nan)
    motions, forces = (_directions(lines, what, centre) for what in ("degrees of freedom", "forces"))
    lines.skip(lines.count("the number of lines of additional information", 1000))
    # Nemoh 3 puts the kind of frequency first.
    frequencies = lines.numbers("the number of frequencies and their range", 3)[:4][-3]
    count, first, last = lines.numbers("the number of directions and their range", 3)[:3]
    if count < 0 or count % 1 or frequencies % 1:
        fail(path, lines.number, "the numbers of frequencies and directions must be whole")
    check_size(path, int(frequencies), int(count))
    return NemohCal(
        water,
        depth if depth > 0 else np.inf,
        wave_origin,
        np.nan_to_num(centre),
        motions,
        forces,
        int(frequencies),
        np.linspace(first, last, int(count)),
    )


def _directions(lines: "_Lines", what: str, centre: Array) -> Array:
    """The listed directions, as rows of six.

    Each axis of rotation also fills in two coordinates of `centre`.
    """
    rows = np.zeros((lines.count(f"the number of {what}", 6), 6))
    for row in rows:
        kind, *rest = lines.numbers(f"one of the {what}", 7)[:7]
        direction, point = np.reshape(rest, (2, 3))
        if kind not in (1, 2) or not (direction == _AXES).all(axis=1).any():
            fail(lines.path, lines.number, f"keep only {what} along or about the x, y and z axes")
        row[3 * int(kind) - 3 :][:3] = direction
        if np.abs(rows).sum(axis=0).max() > 1:
            fail(lines.path, lines.number, f"repeats one of the {what}")
        if kind == 2:
            across = direction == 0
            if (np.abs(centre - point)[across] > 1e-3).any():
                fail(lines.path, lines.number, "all rotations and moments must be about one point")
            centre[across] = point[across]
    if not rows.size:
        fail(lines.path, lines.number, f"has no {what}; compute all six")
    return rows


class _Lines:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self.number = path, 0
        self._rest = self._with_content(text)

    def _with_content(self, text: str) -> Iterator[str]:
        started = False
        for self.number, line in lines_of(self.path, text):  # noqa: B020
            content = line.partition("!")[0].strip(" \t\xa0,;\"'")
            started = started or bool(_leading_numbers(content))  # past the title
            if started and content and not content.startswith(("--", "#")):
                yield content

    def _next(self, what: str) -> str:
        if (line := next(self._rest, None)) is None:
            raise ModelError(f"{self.path}: ends before {what}; {CUT_SHORT}")
        return line

    def skip(self, count: int) -> None:
        for _ in range(count):
            self._next("the frequencies")

    def numbers(self, what: str, fewest: int = 1) -> list[float]:
        line = self._next(what)
        found = _leading_numbers(line)
        if len(found) < fewest or not all(abs(value) < 1e30 for value in found):
            fail(self.path, self.number, f"expected {what}, got {line[:100]!r}")
        return found

    def positive(self, what: str) -> float:
        if (value := self.numbers(what)[0]) <= 0:
            fail(self.path, self.number, f"{what} must be positive")
        return value

    def count(self, what: str, most: int) -> int:
        if (value := self.numbers(what)[0]) not in range(most + 1):
            fail(self.path, self.number, f"{what} must be a whole number up to {most}")
        return int(value)


def _leading_numbers(line: str) -> list[float]:
    found: list[float] = []
    for word in line.replace(",", " ").split():  # in Fortran's input, a comma parts two values
        if not (numbers := numbers_in(word, 1)):
            break
        found += numbers
    return found


def file_set(path: Path) -> list[Path]:
    """Nemoh.cal, and those of its results that are there."""
    found = {name: files.in_any_case(path.parent, folder, name) for name, folder in _FOLDERS.items()}
    if found[_RADIATION] is None:
        raise ModelError(
            f"{path}: its companion file Results/{_RADIATION} is missing; run Nemoh's postProc, and keep "
            "the folders Results and Mesh beside Nemoh.cal"
        )
    return [path, *filter(None, found.values())]


def parse_nemoh(texts: dict[Path, str], water: Water, warnings: list[str]) -> Coefficients:
    """The coefficients in the texts of a `file_set`, in Nemoh's axes, about its centre of rotation."""
    path, *others = texts
    given = {name: (p, texts[p]) for name in _FOLDERS for p in others if p.name.lower() == name.lower()}
    problem = parse_cal(path, texts[path])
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
        stated=Particulars(problem.centre, gravity_centre, volume),
    ).with_phase_at(problem.centre - problem.wave_origin)
    return in_other_water(
        path, data, problem.water, water, warnings, length_unit(path, problem.water.gravity)
    )


def _zones(path: Path, text: str, problem: NemohCal, count: int) -> tuple[Array, list[Block], Array]:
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


def _wave_loads(path: Path, text: str, problem: NemohCal) -> WaveLoads:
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


def _stiffness(path: Path, text: str, problem: NemohCal, area: float | None) -> Array:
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
