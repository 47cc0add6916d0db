"""A CSV file of loads, in the forms that spreadsheets and people save it. What is ambiguous is refused."""

import csv
import io
import math
import re
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfmu import files
from rbfmu.arrays import Array
from rbfmu.errors import ModelError, suggestion
from rbfmu.variables import Variables

# A space stands for any run of blanks.
_DELIMITERS = (",", ";", "\t", "|", " ")
_LINES_ABOVE_HEADER = 50

_PREFIXES = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6}
_FACTORS = {
    "s": {"s": 1.0, "sec": 1.0, "second": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0},
    "m": {"m": 1.0, "km": 1e3, "mm": 1e-3},
    "rad": {"rad": 1.0, "deg": math.pi / 180, "degrees": math.pi / 180, "°": math.pi / 180},
    "N": {f"{prefix}N": factor for prefix, factor in _PREFIXES.items()},
    "N.m": {f"{prefix}Nm": factor for prefix, factor in _PREFIXES.items()},
}

_LABEL = re.compile(r"(?P<name>.*?)\s*(?:\[(?P<square>.*)\]|\((?P<round>.*)\))?", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")

Row = tuple[int, list[str]]


class _Column(NamedTuple):
    name: str
    si_unit: str
    unit: str  # as the header gives it, if it does


def read_loads(path: Path, variables: Variables) -> dict[str, Array]:
    """Time and the inputs by name, in SI units."""
    text = files.read_text(path)
    try:
        delimiter, header_line = _find_header(text)
        rows = (row for row in _rows(text, delimiter) if row[0] >= header_line)
        columns = _columns(next(rows), variables)
        return _values(rows, columns, delimiter)
    except (ValueError, csv.Error) as error:
        raise ModelError(f"{path}: {error}") from None


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """The rows that hold anything, each with its line number, and without empty cells at the end."""
    lines = (" ".join(line.split()) if delimiter == " " else line for line in io.StringIO(text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        cells = [cell.strip() for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield reader.line_num, cells


def _split_label(cell: str) -> tuple[str, str]:
    match = _LABEL.fullmatch(cell.lstrip("#% "))
    assert match is not None
    return match["name"], match["square"] or match["round"] or ""


def _find_header(text: str) -> tuple[str, int]:
    top = text[:200_000].split("\n")[:_LINES_ABOVE_HEADER]
    for delimiter in _DELIMITERS:
        # A title may mention time too, so the header is the last such line.
        for number, line in reversed(list(enumerate(top, start=1))):
            for _, cells in _rows(line, delimiter):
                if len(cells) > 1 and any(_split_label(cell)[0].lower() == "time" for cell in cells):
                    if delimiter != " " or not line.lstrip().startswith("#") or "." in line:
                        return delimiter, number
    raise ValueError("found no header row with a time column and an input's name, such as: time,torque.x")


def _columns(header: Row, variables: Variables) -> list[_Column | None]:
    """None stands for a column with no name, which must stay empty."""
    line, cells = header
    units = {"time": "s"} | {variable.name: variable.unit for variable in variables.inputs}
    columns: list[_Column | None] = []
    for cell in cells:
        given, unit = _split_label(cell)
        names = [given] if given in units else [name for name in units if name.lower() == given.lower()]
        if cell and len(names) != 1:
            hint = suggestion(given, units) or f"; the inputs are {', '.join(list(units)[1:])}"
            raise ValueError(f"line {line}: column {cell!r} is not an input of this model{hint}")
        if cell and any(column and column.name == names[0] for column in columns):
            raise ValueError(f"line {line}: column {names[0]} is there twice")
        columns.append(_Column(names[0], units[names[0]], unit) if cell else None)
    return columns


def _factor(column: _Column, unit: str, line: int) -> float:
    known = _FACTORS[column.si_unit]
    bare = re.sub(r"[\s.·*\-\[\]()]", "", unit)
    if bare and bare not in known:
        raise ValueError(f"line {line}: {column.name} is in {unit!r}, which is not one of {', '.join(known)}")
    return known.get(bare, 1.0)


class _Numbers:
    """Reads cells, and holds the file to one decimal mark."""

    def __init__(self, delimiter: str) -> None:
        # In a file with commas between its cells, a point is never a thousands mark.
        self.sure_mark = "." if delimiter == "," else ""
        self.delimiter = delimiter
        self.doubtful: dict[str, str] = {}

    def read(self, cell: str, place: str) -> float:
        text = cell.replace("−", "-")
        if not _NUMBER.fullmatch(text):
            raise ValueError(
                f"{place}: {cell!r:.40} is not a plain number; leave out units and thousands marks"
                if cell
                else f"{place}: the cell is empty"
            )
        mark = "," if "," in text else "." if "." in text else ""
        if mark and mark != self.sure_mark:
            if _MAYBE_THOUSANDS.fullmatch(text):
                self.doubtful.setdefault(mark, f"{place}: {cell!r}")
            elif self.sure_mark:
                raise ValueError(
                    f"{place}: {cell!r} has a decimal {mark!r}, where this file uses {self.sure_mark!r}"
                )
            else:
                self.sure_mark = mark
        value = float(text.replace(",", ".").lower().replace("d", "e"))
        if not abs(value) < 1e300:
            raise ValueError(f"{place}: {cell!r:.40} is too large")
        return value

    def check_marks(self) -> None:
        for mark, where in self.doubtful.items():
            usual = self.sure_mark or ("" if self.delimiter == ";" else ".")
            if mark != usual:
                raise ValueError(
                    f"{where} may have a decimal mark or a thousands mark; leave out thousands marks, or "
                    "write another number of decimals"
                )


def _values(rows: Iterator[Row], columns: list[_Column | None], delimiter: str) -> dict[str, Array]:
    named = {index: column for index, column in enumerate(columns) if column}
    factors = {index: _factor(column, column.unit, 1) for index, column in named.items()}
    values = {index: array("d") for index in named}
    times = next(values[index] for index, column in named.items() if column.name == "time")
    numbers = _Numbers(delimiter)
    units_read = False
    for line, cells in rows:
        cells += [""] * (len(columns) - len(cells))
        if any(cell for index, cell in enumerate(cells) if index not in named) and not cells[0].startswith(
            "#"
        ):
            raise ValueError(
                f"line {line}: has more cells than the header has names; a decimal comma needs ';' between cells"
            )
        if not times and not units_read and not any(char.isdigit() for cell in cells for char in cell):
            factors, units_read = _units_row(line, cells, named, factors), True
        elif not cells[0].startswith("#"):
            for index, column in named.items():
                values[index].append(numbers.read(cells[index], f"line {line}, {column.name}"))
            if len(times) > 1 and times[-1] < times[-2]:
                raise ValueError(f"line {line}: time goes backwards, from {times[-2]:g} to {times[-1]:g}")
    numbers.check_marks()
    if not times:
        raise ValueError("has no rows of numbers under its header")
    return {column.name: np.array(values[index]) * factors[index] for index, column in named.items()}


def _units_row(
    line: int, cells: list[str], named: dict[int, _Column], factors: dict[int, float]
) -> dict[int, float]:
    given = dict(factors)
    for index, column in named.items():
        if unit := cells[index].lstrip("#% "):
            given[index] = _factor(column, unit, line)
            if column.unit and given[index] != factors[index]:
                raise ValueError(
                    f"line {line}: {column.name} is in {unit!r} here, but {column.unit!r} in the header"
                )
    return given
