"""Rows of numbers as Fortran programs write them, and as editors and spreadsheets save them again."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

import numpy as np
from numpy.typing import NDArray

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import MOST_LOADS, Mask
from rbfmu.support.arrays import Array

CUT_SHORT = "the file is cut short or damaged, so copy or compute it again"

_LONGEST_LINE = 2000
_STARTS_WITH_NUMBER = re.compile(r"[\s\"',;]*[-+−]?[.,]?\d")
_COMMENT = re.compile(r"[#!%].*")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")
_EMPTY_CELL = re.compile(r"[,;]\s*[,;]\s*[-+\"\d]")
# Fortran drops the E of a three-digit exponent, and a minus sign can fill the gap between two columns.
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})(?![\d.])")
_TOUCHING = re.compile(r"(?<=\d)-")
_PLAIN = str.maketrans({"d": "e", "D": "e", "−": "-", '"': " ", "'": " ", ";": " ", "_": "?"})


@dataclass(frozen=True)
class Table:
    path: Path
    values: Array  # (rows, columns); a short row is filled with NaN
    widths: NDArray[np.intp]
    lines: NDArray[np.intp]

    def refuse(self, rows: Mask, cause: str) -> None:
        """Raise for the first of `rows`, if there is one."""
        if rows.any():
            fail(self.path, self.lines[rows][0], cause)

    def only(self, rows: Mask) -> "Table":
        return Table(self.path, self.values[rows], self.widths[rows], self.lines[rows])


def lines_of(path: Path, text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number, within the limits of size."""
    if text.count("\n") > 2 * MOST_LOADS:
        raise ModelError(f"{path}: has more lines than the limit of {2 * MOST_LOADS}; leave some out")
    for number, line in enumerate(text.split("\n"), start=1):
        if len(line) > _LONGEST_LINE:
            fail(path, number, f"is over {_LONGEST_LINE} characters long; is this the right file?")
        yield number, line


def check_end(path: Path, text: str) -> None:
    """Refuse a file that stops within its last number."""
    rows = [line for line in text.rsplit("\n", 20)[-20:] if _STARTS_WITH_NUMBER.match(line)]
    if rows and text.endswith(rows[-1]) and _ends_within_a_number(rows):
        fail(path, text.count("\n") + 1, f"ends in the middle of a number; {CUT_SHORT}")


def parse_table(path: Path, text: str, columns: tuple[str, ...], *, optional: int = 0) -> Table:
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
    return Table(path, values, np.array([len(row) for row in rows]), np.array(lines))


def numbers_in(line: str, fewest: int) -> list[float] | None:
    """None if the line holds anything else. `fewest`, the columns that it should have, settles its commas."""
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


def _ends_within_a_number(lines: list[str]) -> bool:
    """Whether a last column of fixed format, such as 1.234E+05, stops early in the last line."""
    *above, last = (re.sub(r"\d", "0", line.split()[-1].lstrip("+-")).replace("-", "+") for line in lines)
    return len(set(above)) == 1 and "+" in above[0] and above[0] != last and above[0].startswith(last)


def fail(path: Path, line: int, cause: str) -> NoReturn:
    raise ModelError(f"{path}: line {line}: {cause}")
