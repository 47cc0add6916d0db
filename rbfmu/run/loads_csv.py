"""A CSV file of loads: its header, units and rows. What is ambiguous is refused."""

import math
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfmu.errors import ModelError, suggestion, warn
from rbfmu.model.variables import PAY_OUT, Variables
from rbfmu.run.remarks import remark_places, without_remarks
from rbfmu.support import files
from rbfmu.support.arrays import Array
from rbfmu.support.csv_cells import DELIMITERS, Numbers, cells_of, is_comment, is_number

_LINES_ABOVE_HEADER = 50
_LINES_AT_ONCE = 1024

_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}
_FACTORS = {
    "s": {"s": 1.0, "sec": 1.0, "second": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0, "h": 3600.0},
    "m": {"m": 1.0, "km": 1e3, "mm": 1e-3},
    "m/s": {"m/s": 1.0, "m/min": 1 / 60, "m/h": 1 / 3600, "km/h": 1 / 3.6, "km/day": 1 / 86.4},
    "rad": {"rad": 1.0, "deg": math.pi / 180, "degrees": math.pi / 180, "°": math.pi / 180},
    "N": {f"{prefix}N": factor for prefix, factor in _PREFIXES.items()},
    "N.m": {f"{prefix}Nm": factor for prefix, factor in _PREFIXES.items()},
}

_LABEL = re.compile(r"(?P<name>.*?)\s*(?:\[(?P<square>.*)\]|\((?P<round>.*)\))?", re.DOTALL)
# As in "all loads in kN", but not in "the 200 kN case".
_UNIT_IN_PROSE = re.compile(r"(?<!\d )\b(?:(?:[kK][nN]|MN)[mM]?|(?i:kilonewtons?|tonnes?|kips?|lbf))\b")


class _Column(NamedTuple):
    name: str
    si_unit: str
    factor: float | None = None  # to that unit, once the file has given its own


# By their place in a row. A cell with no name above it must stay empty.
_Columns = dict[int, _Column]


def read_loads(path: Path, variables: Variables) -> dict[str, Array]:
    """Time and the inputs by name, in SI units."""
    lines = files.read_text(path).split("\n")
    try:
        delimiter, header = _find_header(lines[:_LINES_ABOVE_HEADER])
        labels = _unmarked(cells_of(lines[header], delimiter))
        remarks = remark_places(map(_split_label, labels), lines[header + 1 :], delimiter, _units(variables))
        columns = _columns(header + 1, labels, remarks, variables)
        columns, first = _below_header(lines, header, delimiter, columns)
        _check_notes(lines[:first], header, columns)
        table = _table(lines, first, delimiter, columns, remarks)
    except ValueError as error:
        raise ModelError(f"{path}: {error}") from None
    for place in remarks:
        warn(f"{path}: line {header + 1}: column {labels[place]!r:.80} is taken for remarks, and skipped")
    return {column.name: table[:, i] * (column.factor or 1) for i, column in enumerate(columns.values())}


def _split_label(cell: str) -> tuple[str, str]:
    match = _LABEL.fullmatch(cell[:200].lstrip("#% "))
    assert match is not None
    return match["name"], match["square"] or match["round"] or ""


def _unmarked(cells: list[str]) -> list[str]:
    """Between blanks, a comment mark is a cell of its own."""
    return cells[1:] if cells[0] in ("#", "%") else cells


def _find_header(lines: list[str]) -> tuple[str, int]:
    """A title may mention time too. So it is the last such line above the numbers that has a dotted name."""
    found: list[tuple[bool, int, str]] = []
    for index, line in enumerate(lines):
        splits = {delimiter: cells_of(line[:100_000], delimiter) for delimiter in DELIMITERS}
        if found and any(len(cells) > 1 and all(map(is_number, cells)) for cells in splits.values()):
            break
        for delimiter, cells in splits.items():
            names = [_split_label(cell)[0].lower() for cell in cells]
            if len(names) > 1 and "time" in names:
                found.append((any(name[-2:] in (".x", ".y", ".z") for name in names), index, delimiter))
                break
    if not found:
        raise ValueError("found no header row with a time column and an input's name, such as: time,torque.x")
    _, index, delimiter = max(found)
    return delimiter, index


def _units(variables: Variables) -> dict[str, str]:
    return {"time": "s"} | {variable.name: variable.unit for variable in variables.inputs} | {PAY_OUT: "m/s"}


def _columns(line: int, labels: list[str], remarks: list[int], variables: Variables) -> _Columns:
    units = _units(variables)
    columns: _Columns = {}
    for place, cell in enumerate(labels):
        if not cell or place in remarks:
            continue
        given, unit = _split_label(cell)
        names = [given] if given in units else [name for name in units if name.lower() == given.lower()]
        if len(names) != 1:
            hint = suggestion(given, units) or f"; the inputs are {', '.join(list(units)[1:-1])}"
            if given.lower().startswith(("force.", "torque.", "setpoint.", "prescribed.")):
                hint = f"; {variables.mistaken(given.lower(), 'input')}"
            raise ValueError(f"line {line}: column {cell!r:.80} is not an input of this model{hint}")
        if any(column.name == names[0] for column in columns.values()):
            raise ValueError(f"line {line}: column {names[0]} is there twice")
        columns[place] = _with_unit(_Column(names[0], units[names[0]]), unit, line)
    return columns


def _with_unit(column: _Column, unit: str, line: int) -> _Column:
    known = _FACTORS[column.si_unit]
    bare = re.sub(r"[\s.·⋅*\-\[\]()]", "", unit.removeprefix("#"))
    if not bare:
        return column
    # Letter case tells only milli from mega.
    factors = [known[name] for name in known if name.lower() == bare.lower()]
    if not factors or bare[:2] in ("mN", "mn", "Ms", "Mm"):
        raise ValueError(
            f"line {line}: {column.name} is in {unit!r:.40}, which is not one of {', '.join(known)}"
        )
    if column.factor not in (None, factors[0]):
        raise ValueError(f"line {line}: {column.name} is in {unit!r} here, but in another unit above")
    return column._replace(factor=factors[0])


def _below_header(lines: list[str], header: int, delimiter: str, columns: _Columns) -> tuple[_Columns, int]:
    """The columns with the units of a units row, and the index of the first row of numbers."""
    for index in range(header + 1, len(lines)):
        cells = cells_of(lines[index], delimiter)
        if not cells:
            continue
        has_digits = any(char.isdigit() for char in lines[index])
        if has_digits and not is_comment(cells):
            return columns, index
        units = _unmarked(cells) + [""] * (max(columns) + 1)
        try:
            columns = {
                place: _with_unit(column, units[place], index + 1) for place, column in columns.items()
            }
        except ValueError:
            # A comment is a units row only if it starts with a unit of time.
            if not is_comment(cells) or units[0].strip("#[]() ").lower() in _FACTORS["s"]:
                raise
    raise ValueError("has no rows of numbers under its header")


def _check_notes(lines: list[str], header: int, columns: _Columns) -> None:
    """A unit that only a title or a comment gives must not be taken for newtons."""
    unstated = [c for c in columns.values() if c.factor is None and c.si_unit in ("N", "N.m")]
    for index, line in enumerate(lines):
        if unstated and index != header and (unit := _UNIT_IN_PROSE.search(line)):
            name, si_unit, _ = unstated[0]
            raise ValueError(
                f"line {index + 1}: mentions {unit[0]}, but {name} has no unit; give each load its own in "
                f"the header, as in {name} [{si_unit}] or [k{si_unit}]"
            )


def _table(lines: list[str], first: int, delimiter: str, columns: _Columns, remarks: list[int]) -> Array:
    numbers = Numbers(delimiter)
    time = [column.name for column in columns.values()].index("time")
    has_gaps = max(columns) >= len(columns) or bool(remarks)
    blocks, latest = [], -math.inf
    for start in range(first, len(lines), _LINES_AT_ONCE):
        chunk = lines[start : start + _LINES_AT_ONCE]
        block = None if has_gaps else numbers.read_plain(chunk, len(columns))
        if block is None or (np.diff(block[:, time], prepend=latest) < 0).any():
            rows = []
            for line, text in enumerate(chunk, start + 1):
                if (cells := cells_of(text, delimiter)) and not is_comment(cells):
                    rows.append(_row(line, without_remarks(cells, remarks, max(columns)), columns, numbers))
                    if (now := rows[-1][time]) < latest:
                        raise ValueError(
                            f"line {line}: time goes backwards, from {latest:.15g} to {now:.15g}"
                        )
                    latest = now
            block = np.reshape(rows, (-1, len(columns)))
        latest = block[:, time].max(initial=latest)
        blocks.append(block)
    numbers.check_marks()
    return np.concatenate(blocks)


def _row(line: int, cells: list[str], columns: _Columns, numbers: Numbers) -> list[float]:
    for place, cell in enumerate(cells):
        if cell and place not in columns:
            hint = "; a decimal comma needs ';' between cells" if place > max(columns) else ""
            raise ValueError(f"line {line}: cell {place + 1}, {cell!r:.40}, has no name in the header{hint}")
    cells += [""] * (max(columns) + 1 - len(cells))
    return [numbers.read(cells[place], f"line {line}, {column.name}") for place, column in columns.items()]
