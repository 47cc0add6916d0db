"""The cells and numbers of a table in text, as spreadsheets and people write them."""

import csv
import re
from contextlib import suppress

import numpy as np

from rbfmu.support.arrays import Array

# A space stands for any run of blanks.
DELIMITERS = (",", ";", "\t", "|", " ")

_NUMBER = re.compile(r"[+\-−]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][+\-−]?[0-9]+)?")
_MAYBE_THOUSANDS = re.compile(r"[+\-−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPREADSHEET_ERROR = re.compile(r"#[^\s\da-z.,+-]\S*")
_LARGEST = 1e300  # leaves room for a unit's factor


def cells_of(line: str, delimiter: str) -> list[str]:
    """Without the empty ones at the end. A quote ends with its line, so that it cannot swallow rows."""
    if delimiter == " ":
        line = " ".join(line.split())
    cells = line.split(delimiter)
    if '"' in line:
        with suppress(csv.Error):
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_comment(cells: list[str]) -> bool:
    """A row that starts with #DIV/0!, #N/A or ### is a damaged one, not a comment."""
    return cells[0].startswith("#") and not (len(cells) > 1 and _SPREADSHEET_ERROR.fullmatch(cells[0]))


class Numbers:
    """Reads cells, and holds the file to one decimal mark."""

    def __init__(self, delimiter: str) -> None:
        # In a file with commas between its cells, a point is never a thousands mark.
        self._sure_mark = "." if delimiter == "," else ""
        self._delimiter = delimiter
        self._doubtful: dict[str, str] = {}

    def read(self, cell: str, place: str) -> float:
        if not is_number(cell):
            raise ValueError(
                f"{place}: {cell!r:.40} is not a plain number, with no unit and no thousands marks"
                if cell
                else f"{place}: the cell is empty"
            )
        mark = "," if "," in cell else "." if "." in cell else ""
        if mark and mark != self._sure_mark:
            if _MAYBE_THOUSANDS.fullmatch(cell):
                self._doubtful.setdefault(mark, f"{place}: {cell!r}")
            elif self._sure_mark:
                raise ValueError(
                    f"{place}: {cell!r:.40} has a decimal {mark!r}, where this file uses {self._sure_mark!r}"
                )
            else:
                self._sure_mark = mark
        value = float(cell.replace("−", "-").replace(",", ".").lower().replace("d", "e"))
        if not abs(value) < _LARGEST:
            raise ValueError(f"{place}: {cell!r:.40} is too large")
        return value

    def read_plain(self, lines: list[str], width: int) -> Array | None:
        """Many rows at once, which is far quicker; None unless they are beyond doubt."""
        text = "\n".join(lines)
        allowed = f"0123456789eE+- \n{self._sure_mark}{self._delimiter}".encode()
        if not text.strip() or text.encode().translate(None, allowed):
            return None
        plain = text.replace(",", ".").split("\n") if self._sure_mark == "," else lines
        try:
            rows = np.loadtxt(plain, delimiter=None if self._delimiter == " " else self._delimiter, ndmin=2)
        except ValueError:
            return None
        return rows if rows.shape[1] == width and (np.abs(rows) < _LARGEST).all() else None

    def check_marks(self) -> None:
        """Only programs put blanks between cells, and they write no thousands marks."""
        usual = self._sure_mark or ("." if self._delimiter == " " else "")
        for mark, where in self._doubtful.items():
            if mark != usual:
                raise ValueError(
                    f"{where} may have a decimal mark or a thousands mark; leave out thousands marks, or "
                    "write another number of decimals"
                )
