"""Tables in text, as spreadsheets, loggers and people write them: cells, numbers, headers, units and times.

What is ambiguous is refused. Functions raise ValueError with the line and the cause, and `naming` adds the
file. `read_table` reads named columns; other layouts build on `lines_of`, `cells_of` and `Numbers`.
"""

import csv
import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.support import files, limits
from rbfmu.support.arrays import Array

CUT_SHORT = "the file is cut short or damaged, so copy or compute it again"
# A space stands for any run of blanks.
DELIMITERS = (",", ";", "\t", "|", " ")
LINES_ABOVE_TABLE = 100

_NUMBER = re.compile(r"[+\-−]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][+\-−]?[0-9]+)?")
_FIRST_DIGIT = re.compile(r"[+\-−]?[.,]?[0-9]")
_MAYBE_THOUSANDS = re.compile(r"[+\-−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_SPREADSHEET_ERROR = re.compile(r"#[^\s\da-z.,+-]\S*")
_NO_VALUE = ("", "-", "nan", "na", "n/a", "#n/a", "null", "none", "mm")
_LARGEST = 1e300  # leaves room for a unit's factor

_LABEL = re.compile(r"(?P<name>.*?)\s*(?:\[(?P<square>[^\[]*)\]|\((?P<round>[^(]*)\))?", re.DOTALL)
# For each SI unit, the spellings of the units that convert to it.
_SPELLINGS = {
    "s": {"s sec secs second seconds": 1, "ms": 1e-3, "us µs": 1e-6, "ns": 1e-9, "min": 60, "h hr": 3600},
    "m": {"m metre metres meter meters": 1, "km": 1e3, "cm": 1e-2, "mm": 1e-3}
    | {"ft feet": 0.3048, "in inch inches": 0.0254},
    "m/s": {"m/s": 1, "m/min": 1 / 60, "m/h": 1 / 3600, "km/h": 1 / 3.6, "km/day": 1 / 86.4}
    | {"kn kt knot knots": 1852 / 3600},
    "rad": {"rad radian radians": 1, "deg degree degrees degT ° º": math.pi / 180},
    "N": {"N": 1, "kN": 1e3, "MN": 1e6},
    "N.m": {"Nm": 1, "kNm": 1e3, "MNm": 1e6},
    "N.m2": {"Nm2 Nm² Nm^2": 1, "kNm2 kNm² kNm^2": 1e3, "MNm2 MNm² MNm^2": 1e6},
    "N/m": {"N/m": 1, "kN/m": 1e3, "MN/m": 1e6},
    "kg/m": {"kg/m": 1, "t/m te/m": 1e3},
    "kg": {"kg": 1, "t te tonne tonnes": 1e3},
    "Pa": {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5, "ksi": 6894757.293168},
}
UNITS = {
    si_unit: {name: float(factor) for names, factor in spellings.items() for name in names.split()}
    for si_unit, spellings in _SPELLINGS.items()
}
_UNIT_NAMES = {name.lower() for names in UNITS.values() for name in names} | {"-", "%", "utc", "hz"}
_UNIT_NAMES -= {"t", "in"}  # which more often name the time, or stand in a sentence

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = r"(\d{1,4})[-/. ](\d\d?|[a-z]{3})[-/. ](\d{1,4})"
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt|([-+]\d\d):?(\d\d)?)?"
_STAMP = re.compile(rf"(?:{_DATE}(?:[t_ ,]+|$))?(?:{_CLOCK})?", re.IGNORECASE | re.ASCII)
_BLANK_IN_STAMP = re.compile(r"(?<=\d[-/.]\d\d) +(?=\d\d?:\d\d)|(?<=\d[-/.]\d{4}) +(?=\d\d?:\d\d)")
_EPOCH = datetime(1970, 1, 1)
_DAY = 86400.0


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Turns a ValueError into a ModelError that starts with the file's name."""
    try:
        yield
    except ModelError:
        raise
    except ValueError as error:
        raise ModelError(f"{path}: {error}") from None


def lines_of(text: str, most: int, longest: int) -> list[str]:
    """The lines, if there are at most `most`, and none is over `longest` characters."""
    if text.count("\n") > most:
        raise ValueError(f"has more lines than the limit of {most}; leave some out")
    lines = text.split("\n")
    if max(map(len, lines)) > longest:
        number = next(number for number, line in enumerate(lines, 1) if len(line) > longest)
        raise ValueError(f"line {number}: is over the limit of {longest} characters; is this the right file?")
    return lines


def cells_of(line: str, delimiter: str) -> list[str]:
    """A line's cells, without the empty ones at its end. A quote ends with its line, and swallows no rows."""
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


def starts_as_number(cell: str) -> bool:
    """Whether a cell starts as a number does. A time stamp does, and so does a number with a unit."""
    return _FIRST_DIGIT.match(cell) is not None


def is_spreadsheet_error(cell: str) -> bool:
    """Whether a cell is such as #DIV/0!, #N/A or ###."""
    return _SPREADSHEET_ERROR.fullmatch(cell) is not None


def is_comment(cells: list[str]) -> bool:
    """Whether a row starts with #. One that starts with a spreadsheet's error is a damaged row."""
    return cells[0].startswith("#") and not (len(cells) > 1 and is_spreadsheet_error(cells[0]))


def ends_within_a_number(column: Sequence[str]) -> bool:
    """Whether the last cell of a column of one fixed format, such as 1.234E+05, stops early."""
    *above, last = (re.sub(r"\d", "0", re.sub(r"^[-+−]?\d*", "", cell)).replace("-", "+") for cell in column)
    is_fixed = len(set(above)) == 1 and (len(above) > 2 or "+" in above[0])
    return is_fixed and above[0] != last and above[0].startswith(last)


def split_label(label: str) -> tuple[str, str]:
    """The name and the unit, which may be "", in a label such as "Roll [deg]" or "Hs (m)"."""
    match = _LABEL.fullmatch(label[:200].lstrip("#% "))
    assert match is not None
    return match["name"], (match["square"] or match["round"] or "").strip()


def unit_factor(unit: str, si_unit: str) -> float | None:
    """What takes a value in `unit` to `si_unit`; None if `unit` is none of that quantity."""
    bare = re.sub(r"[\s.·⋅*\-\[\]()]", "", unit)
    if bare[:2] in ("mN", "mn", "Ms", "Mm", "mP"):  # letter case tells only milli from mega
        return None
    known = UNITS.get(si_unit, {si_unit.replace(".", ""): 1.0})
    return next((factor for name, factor in known.items() if name.lower() == bare.lower()), None)


class Numbers:
    """A reader of numbers that holds a file to one decimal mark. Call `check_marks` after the last."""

    def __init__(self, delimiter: str) -> None:
        # In a file with commas between its cells, a point is never a thousands mark.
        self._sure_mark = "." if delimiter == "," else ""
        self._delimiter = delimiter
        self._ambiguous: dict[str, str] = {}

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
                self._ambiguous.setdefault(mark, f"{place}: {cell!r}")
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

    def read_plain(self, cells: list[str]) -> Array | None:
        """Many cells at once, which is far quicker; None unless each is plainly a number."""
        text = "\n".join(cells)
        if text.encode().translate(None, f"0123456789eE+-\n{self._sure_mark}".encode()):
            return None
        try:
            values = np.array(text.replace(",", ".").split("\n"), dtype=float)
        except ValueError:
            return None
        return values if (np.abs(values) < _LARGEST).all() else None

    def check_marks(self) -> None:
        """Refuses a 1.500 that no other number explains. Programs that part cells by blanks mean 1.5."""
        usual = self._sure_mark or ("." if self._delimiter == " " else "")
        for mark, where in self._ambiguous.items():
            if mark != usual:
                raise ValueError(
                    f"{where} may have a decimal mark or a thousands mark; leave out thousands marks, or "
                    "write another number of decimals"
                )


class Table:
    """Rows under a header. Columns go by their index. Methods raise ModelError with the file and the line."""

    def __init__(self, path: Path, lines: list[str], delimiter: str, header: int, first: int) -> None:
        """Use `read_table`. `header`, or −1, and `first` are indices in `lines`."""
        self.path, self.delimiter, self.header_line = path, delimiter, header + 1
        self.labels = _labels_of(lines[header], delimiter) if header >= 0 else []
        self.names = [split_label(label)[0] for label in self.labels]
        self.units = [split_label(label)[1] for label in self.labels]  # of the header or a row of units
        self._unit_lines = [header + 1] * len(self.labels)
        self.notes = [(i + 1, line) for i, line in enumerate(lines[:first]) if i != header]  # with numbers
        self.lines: list[int] = []  # each row's number in the file
        self._rows: list[str] = []
        for number, line in enumerate(lines[first:], first + 1):
            if not line.lstrip()[:1].isdigit():
                cells = cells_of(line, delimiter)
                if not cells or (not self._rows and self._took_units(number, line)):
                    continue
                # Campbell's loggers have a row of quoted words under their units.
                if is_comment(cells) or (not self._rows and re.fullmatch(r'"",["A-Za-z,]+', line)):
                    self.notes += [] if self._rows else [(number, line)]
                    continue
            self.lines.append(number)
            self._rows.append(line)
        if not self._rows:
            raise ValueError("has no rows of numbers under its header")
        width = len(self.row(0))
        if delimiter == " " and width > len(self.labels) and _BLANK_IN_STAMP.search(self._rows[0]):
            self._rows = [_BLANK_IN_STAMP.sub("T", row) for row in self._rows]
        if header < 0:
            self.labels, self.names, self.units = ([""] * len(self.row(0)) for _ in range(3))
        self._numbers = Numbers(delimiter)
        self._has_quotes = any('"' in row for row in self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def _took_units(self, number: int, line: str) -> bool:
        """Whether the line is a row of units, which are then the columns'."""
        cells = _unmarked(cells_of(line, self.delimiter))
        if not _are_units(cells) or (line.lstrip().startswith("#") and len(cells) != len(self.labels)):
            return False
        units = [cell.strip("#[]() ") for cell in cells]
        for column, unit in enumerate(units[: len(self.units)]):
            if unit.strip("-") and self.units[column].lower() not in ("", unit.lower()):
                name = self.names[column]
                raise ValueError(f"line {number}: {name} is in {unit!r:.40} here, but in another unit above")
            if unit.strip("-"):
                self.units[column], self._unit_lines[column] = unit, number
        return True

    def error(self, cause: str, row: int | None = None) -> ModelError:
        """The error to raise about a row, or about the header."""
        return ModelError(
            f"{self.path}: line {max(self.header_line, 1) if row is None else self.lines[row]}: {cause}"
        )

    def row(self, index: int) -> list[str]:
        """A row's cells, without the empty ones at its end."""
        return cells_of(self._rows[index], self.delimiter)

    def text(self, column: int) -> list[str]:
        """A column's cells; "" where a row stops short of it."""
        if self._has_quotes:
            rows = map(self.row, range(len(self)))
        else:
            delimiter = None if self.delimiter == " " else self.delimiter
            rows = (row.split(delimiter, column + 1) for row in self._rows)  # type: ignore[assignment]
        return [cells[column].strip() if len(cells) > column else "" for cells in rows]

    def check_widths(self, *, open_end: bool = False) -> None:
        """Refuses a row whose cells may have shifted. With `open_end`, the last one's words may run on."""
        width, blanks = len(self.labels), self.delimiter == " "
        for index, row in enumerate(self._rows):
            if (len(row.split()) if blanks else row.count(self.delimiter) + 1) == width:
                continue
            cells = self.row(index)
            if len(cells) > width and not (open_end and not is_number(cells[width - 1])):
                raise self.error(
                    f"cell {width + 1}, {cells[width]!r:.40}, has no name in the header; a decimal comma "
                    "needs ';' between cells",
                    index,
                )
            if blanks and len(cells) < width - open_end:
                raise self.error(f"has {len(cells)} cells, and the header {width}; {CUT_SHORT}", index)

    def factor(self, column: int, si_unit: str) -> float | None:
        """What takes a column to `si_unit`; None if the file gives it no unit."""
        if not (unit := self.units[column]).strip("-"):
            return None
        if (factor := unit_factor(unit, si_unit)) is None:
            raise ModelError(
                f"{self.path}: line {self._unit_lines[column]}: {self.names[column]} is in {unit!r:.40}, "
                f"which is not one of {', '.join(UNITS.get(si_unit, [si_unit]))}"
            )
        return factor

    def numbers(self, *columns: int, missing: bool = False) -> Array:
        """The columns as they are written, as (columns, rows). With `missing`, a cell with no value is NaN.

        Ask for all at once, since one column may show what another's marks mean.
        """
        values = np.empty((len(columns), len(self)))
        with naming(self.path):
            for column, out in zip(columns, values, strict=True):
                cells, name = self.text(column), self.names[column] or f"cell {column + 1}"
                for start in range(0, len(cells), 256):
                    chunk = cells[start : start + 256]
                    if (plain := self._numbers.read_plain(chunk)) is not None:
                        out[start : start + 256] = plain
                        continue
                    for row, cell in enumerate(chunk, start):
                        is_absent = missing and cell.lower() in _NO_VALUE
                        out[row] = (
                            np.nan
                            if is_absent
                            else self._numbers.read(cell, f"line {self.lines[row]}, {name}")
                        )
            self._numbers.check_marks()
        return values

    def times(self, *columns: int, relative: bool = False) -> Array:
        """Time stamps as seconds since 1970, UTC, or since the first row.

        A date and a time may be two columns. If `relative`, a time of day needs no date, and the order of
        day and month matters only between days.
        """
        cells = (
            self.text(columns[0])
            if len(columns) == 1
            else list(map(" ".join, zip(*map(self.text, columns), strict=True)))
        )
        try:
            stamps = map(datetime.fromisoformat, cells)
            seconds = np.array([(s.replace(tzinfo=s.tzinfo or UTC)).timestamp() for s in stamps])
        except ValueError:
            seconds = self._other_times(cells, relative)
        return (seconds - seconds[0]).round(6) if relative else seconds

    def _other_times(self, cells: list[str], relative: bool) -> Array:
        readings, failures = [], []
        for day_first in (True, False):
            seconds: list[float] = []
            with suppress(ValueError):
                for cell in cells:
                    seconds.append(
                        _seconds(cell, day_first, needs_date=not relative or ":" not in cells[0][:3])
                    )
                readings.append(np.array(seconds))
            failures.append(len(seconds))
        if not readings:
            row = max(failures)
            raise self.error(f"{cells[row]!r:.40} is no time stamp; write it as 2024-03-31 13:45:00", row)
        first, second = readings[0], readings[-1]
        differs = np.abs(first - second - relative * (first[0] - second[0])) > 1
        if differs.any():
            row = int(differs.argmax())
            raise self.error(
                f"{cells[row]!r:.40} may have the day or the month first; write dates as 2024-03-31", row
            )
        # A time of day with no date starts again at midnight.
        return np.unwrap(first, period=_DAY) if ":" in cells[0][:3] else first


def read_table(
    path: Path, is_known: Callable[[str], object] | None = None, limit: int = limits.DATA_FILE_BYTES
) -> Table:
    """The table in a file, past any titles. Call its `check_widths` before reading columns.

    The header is the line with the most names, without their units, that `is_known` accepts. Failing that it
    is the line above the numbers; a table with none has `header_line` 0, and empty names.
    """
    text = files.read_text(path, limit)
    with naming(path):
        lines = lines_of(text, limits.TABLE_LINES, 100_000)
        top = lines[:LINES_ABOVE_TABLE]
        found = (is_known and _header_by_names(top, is_known)) or _header_above_numbers(top)
        return Table(path, lines, *found)


def _unmarked(cells: list[str]) -> list[str]:
    """The cells without a leading comment mark, which between blanks is a cell of its own."""
    return cells[1:] if cells[:1] in (["#"], ["%"]) else cells


def _labels_of(line: str, delimiter: str) -> list[str]:
    """A header's labels. Between blanks, a unit in brackets belongs to the name before it."""
    if delimiter == " ":
        return _unmarked(cells_of(re.sub(r"(?<=[\w.])\s{1,2}(?=[\[(])", "", line), " "))
    return cells_of(line, delimiter)


def _is_data(cells: list[str]) -> bool:
    return len(cells) > 1 and 2 * sum(is_number(cell) or is_time_stamp(cell) for cell in cells) > len(cells)


def _header_by_names(lines: list[str], is_known: Callable[[str], object]) -> tuple[str, int, int] | None:
    """The line with the most known names; of equals the last, since a title may mention them too."""
    best, found = 0, None
    for index, line in enumerate(lines):
        if found and _is_data(cells_of(line, found[0])):
            break
        scores = [
            sum(bool(is_known(split_label(cell)[0])) for cell in _labels_of(line, d)[:1000])
            for d in DELIMITERS
        ]
        # A line that a delimiter does not part may still have one name.
        parted = [
            (score, len(cells_of(line, d)) > 1 and d != " ")
            for score, d in zip(scores, DELIMITERS, strict=True)
        ]
        if max(scores) >= max(best, 1) and not (found and line == lines[found[1]]):
            best, found = max(scores), (DELIMITERS[parted.index(max(parted))], index, index + 1)
    return found


def _header_above_numbers(lines: list[str]) -> tuple[str, int, int]:
    for first, line in enumerate(lines):
        headless = None
        # Commas come last, since they may be decimal marks.
        for delimiter in (";", "\t", "|", " ", ","):
            cells = cells_of(line, delimiter)
            if not _is_data(cells) or is_comment(cells) or any(cell.endswith(",") for cell in cells):
                continue
            headless = headless or (delimiter, -1, first)
            for index in reversed(range(first)):
                labels = _labels_of(lines[index], delimiter)
                if len(labels) >= max(len(cells) - 1, 2) and not (index and _are_units(labels)):
                    return delimiter, index, index + 1
        if headless:
            return headless
    raise ValueError("found no header row with rows of numbers under it")


def _are_units(cells: list[str]) -> bool:
    """Whether no cell is a number, and a third or more are known units, or stand in brackets."""
    units = sum(cell.startswith(("[", "(")) or cell.strip("# ").lower() in _UNIT_NAMES for cell in cells)
    return units > 0 and 3 * units >= sum(map(bool, cells)) and not any(map(starts_as_number, cells))


def is_time_stamp(cell: str) -> bool:
    """Whether a cell is a date, a time of day, or both."""
    return bool(cell) and _STAMP.fullmatch(cell) is not None


def _seconds(cell: str, day_first: bool, *, needs_date: bool) -> float:
    match = _STAMP.fullmatch(cell)
    if not cell or not match or bool(match[1]) != needs_date:
        raise ValueError
    a, b, c, hour, minute, second, half, zone, zone_minutes = match.groups("")
    days = 0
    if a:
        if len(a) < 3:
            a, b, c = (c, b, a) if day_first or b.isalpha() or "." in cell[:3] else (c, a, b)
        month = _MONTHS.index(b.lower()) + 1 if b.isalpha() else int(b)
        year = int(a) if len(a) > 2 else int(a) + (1900 if int(a) > 68 else 2000)
        days = (datetime(year, month, int(c)) - _EPOCH).days
    hours, minutes, seconds = int(hour or 0), int(minute or 0), float(second.replace(",", ".") or 0)
    if hours > 24 or minutes > 59 or seconds >= 61:
        raise ValueError
    if half:
        hours = hours % 12 + 12 * (half.lower() == "pm")
    offset = 60 * int(zone or 0) + int(zone[:1] + (zone_minutes or "0"))
    return days * _DAY + 60 * (60 * hours + minutes - offset) + seconds
