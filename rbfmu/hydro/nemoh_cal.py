"""Nemoh.cal, which Nemoh 2 and 3 read by position: the words after a line's numbers mean nothing."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import check_size
from rbfmu.hydro.scaling import Water
from rbfmu.hydro.table import CUT_SHORT, fail, lines_of, numbers_in
from rbfmu.support.arrays import Array

_AXES = np.vstack([np.eye(3), -np.eye(3)])


class Problem(NamedTuple):
    water: Water
    water_depth: float
    wave_origin: Array  # where the waves' phase is taken
    centre: Array  # of rotation
    motions: Array  # a row for each one that was computed, in terms of our six
    forces: Array
    frequencies: int
    headings: Array  # degrees


def parse_problem(path: Path, text: str) -> Problem:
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
    return Problem(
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
    """Each axis of rotation also fills in two coordinates of `centre`."""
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
