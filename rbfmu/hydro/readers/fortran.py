"""Rows and blocks of numbers as Fortran programs write them, and as people save them again."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import MOST_LOADS
from rbfmu.support import tables
from rbfmu.support.arrays import Array, Mask
from rbfmu.support.tables import CUT_SHORT

_LONGEST_LINE = 2000
_STARTS_WITH_NUMBER = re.compile(r"[\s\"',;]*[-+−]?[.,]?\d")
_COMMENT = re.compile(r"[#!%].*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_EMPTY_CELL = re.compile(r"[,;]\s*[,;]\s*[-+\"\d]")
# Fortran drops the E of a three-digit exponent, and a minus sign can fill the gap between two columns.
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})(?![\d.])")
_TOUCHING = re.compile(r"(?<=\d)-")
_PLAIN = str.maketrans({"d": "e", "D": "e", "−": "-", '"': " ", "'": " ", ";": " ", "_": "?"})

_PADDING = " \t\xa0,;\"'"  # what a spreadsheet puts round a line's cells


@dataclass(frozen=True)
class NumberRows:
    """Rows of numbers, with their lines in the file."""

    path: Path
    values: Array  # (rows, columns); a short row is filled with NaN
    widths: NDArray[np.intp]
    lines: NDArray[np.intp]

    def refuse(self, rows: Mask, cause: str) -> None:
        """Raise for the first of `rows`, if there is one."""
        if rows.any():
            fail(self.path, self.lines[rows][0], cause)

    def only(self, rows: Mask) -> "NumberRows":
        return NumberRows(self.path, self.values[rows], self.widths[rows], self.lines[rows])


def lines_of(path: Path, text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, within the limits of size."""
    with tables.naming(path):
        return enumerate(tables.lines_of(text, 2 * MOST_LOADS, _LONGEST_LINE), start=1)


def check_end(path: Path, text: str) -> None:
    """Refuse a file that stops within its last number."""
    rows = [line for line in text.rsplit("\n", 20)[-20:] if _STARTS_WITH_NUMBER.match(line)]
    if rows and text.endswith(rows[-1]) and _is_cut([row.split()[-1] for row in rows]):
        fail(path, text.count("\n") + 1, f"ends in the middle of a number; {CUT_SHORT}")


def _is_cut(column: list[str]) -> bool:
    """Whether the column's last number is cut short.

    Only an exponent shows that a column's format is fixed.
    """
    return "e" in column[0].translate(_PLAIN).lower() and tables.ends_within_a_number(column)


def parse_table(path: Path, text: str, columns: tuple[str, ...], *, optional: int = 0) -> NumberRows:
    """The rows of `text`, past any title. The last `optional` columns may be absent."""
    rows: list[list[float]] = []
    lines: list[int] = []
    for number, line in lines_of(path, text):
        row = numbers_in(line, len(columns) - optional)
        if row is None:
            is_title = not rows and not (_STARTS_WITH_NUMBER.match(line) or _SPREADSHEET_ERROR.match(line))
            if is_title or line.lstrip().startswith("WAMIT"):
                continue
            cause = f"expected numbers ({', '.join(columns)}), got {line.strip()[:100]!r}"
            fail(path, number, f"{cause}; {CUT_SHORT}" if number > text.count("\n") else cause)
        if not row:
            continue
        if not len(columns) - optional <= len(row) <= len(columns):
            cause = f"expected {len(columns)} numbers ({', '.join(columns)}), got {len(row)}"
            fail(path, number, f"{cause}; {CUT_SHORT}" if len(row) < len(columns) else cause)
        rows.append(row)
        lines.append(number)
    if not rows:
        raise ModelError(f"{path}: has no rows of numbers ({', '.join(columns)}); {CUT_SHORT}")
    check_end(path, text)
    values = np.array([row + [np.nan] * (len(columns) - len(row)) for row in rows])
    return NumberRows(path, values, np.array([len(row) for row in rows]), np.array(lines))


def numbers_in(line: str, fewest: int) -> list[float] | None:
    """A line's numbers, or None if it holds words. `fewest`, the columns expected, settles its commas."""
    if "_" not in line:  # which float() would skip
        try:
            return [float(word) for word in line.split()]
        except ValueError:
            pass
    if (comment := _COMMENT.search(line)) and _SPREADSHEET_ERROR.match(comment[0]):
        return None
    line = _COMMENT.sub("", line)
    if _EMPTY_CELL.search(line):
        return None  # it would shift the columns after it
    line = line.translate(_PLAIN)
    # Commas are decimal marks if the columns stand apart without them.
    words = line.split()
    decimal = "." not in line and len(words) >= fewest and not any(word.endswith(",") for word in words)
    line = line.replace(",", "." if decimal else " ")
    try:
        return [float(word) for word in _TOUCHING.sub(" -", _BARE_EXPONENT.sub(r"\1e\2", line)).split()]
    except ValueError:
        return None


def fail(path: Path, line: int, cause: str) -> NoReturn:
    raise ModelError(f"{path}: line {line}: {cause}")


@dataclass
class Block:
    """Rows of numbers under a heading, as AQWA and Nemoh write them."""

    path: Path
    heading: str
    line: int  # the heading's
    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def fail(self, cause: str, row: int | None = None) -> NoReturn:
        fail(self.path, self.line if row is None else self.lines[row], cause)

    def records(self, count: int, *widths: int) -> Array:
        """All its numbers, as `count` records, each of which is rows of these `widths`."""
        for index, row in enumerate(self.rows):
            if len(row) != (width := widths[index % len(widths)]):
                self.fail(f"expected {width} numbers, got {len(row)}; {CUT_SHORT}", index)
        if len(self.rows) != count * len(widths):
            rows = f"{len(self.rows)} rows, where {count * len(widths)} are expected"
            self.fail(f"{self.heading[:60] or 'the matrix'} has {rows}; {CUT_SHORT}")
        return np.array([value for row in self.rows for value in row]).reshape(count, sum(widths))


def blocks_of(path: Path, text: str, heading: re.Pattern[str], remark: re.Pattern[str]) -> list[Block]:
    """A file's blocks. The first has no heading, and may follow a title."""
    blocks = [Block(path, "", 1)]
    for number, line in lines_of(path, text):
        bare, block = line.strip(_PADDING), blocks[-1]
        row = numbers_in(line, 2) if bare else []
        if row:
            if not all(abs(value) < 1e30 for value in row):
                fail(path, number, "has a value that is not finite, or is absurdly large; compute it again")
            block.rows.append(row)
            block.lines.append(number)
        elif heading.match(bare):
            blocks.append(Block(path, bare, number))
        elif row is None and not remark.match(bare) and (block.rows or block.heading):
            fail(path, number, f"expected numbers, got {bare[:100]!r}; {CUT_SHORT}")
    check_end(path, text)
    return blocks
