"""RAOs in a CSV table, as spreadsheets save it: a row for each period and heading."""

import re
from itertools import pairwise, zip_longest
from pathlib import Path

import numpy as np

from rbfmu.hydro.rao import table
from rbfmu.hydro.rao.columns import (
    EXAMPLE,
    HEADING_WORDS,
    Columns,
    columns_of,
    conventions_in,
    names_motion,
    plain,
    state,
)
from rbfmu.hydro.rao.table import RaoTable, Row
from rbfmu.hydro.table import CUT_SHORT
from rbfmu.schema.rao import Rao
from rbfmu.support.csv_cells import DELIMITERS, Numbers, cells_of, is_comment, is_number

_LINES_ABOVE_TABLE = 100
_HEADER_ROWS = 3
_HEADING_LINE = re.compile(rf"(?:wave )?(?:{'|'.join(HEADING_WORDS)})[ =:]*(\S+)(?: deg)?")


def parse_csv(path: Path, text: str, section: Rao) -> RaoTable:
    lines = table.lines_of(text)
    delimiter, header, columns = _find_table(lines[:_LINES_ABOVE_TABLE])
    rows = _rows(lines, delimiter, header, columns)
    rows = table.of_one_draught(rows, section.draught)
    where = f"line {header[0] + 1}"
    if _in_radians(columns.heading_unit, [row.heading for row in rows], f"{where}: the headings"):
        rows = [row._replace(heading=float(np.degrees(row.heading))) for row in rows]
    phases = [phase for row in rows for phase in row.values[1::2]]
    degrees = not _in_radians(columns.stated.pop("phase_unit", ""), phases, f"{where}: the phases")
    return RaoTable(
        path,
        (rows[0].line, rows[-1].line),
        table.gridded(rows, degrees=degrees),
        stated=columns.stated,
        unsettled=("phase", "heading_0", "heading_90", "rotations"),
        doubts=table.missing_motions(list(columns.values)),
    )


def _find_table(lines: list[str]) -> tuple[str, list[int], Columns]:
    """The delimiter, the indices of the header's rows, and its columns. A title may hold numbers too."""
    best = (0, f"found no table of numbers under a header such as: {EXAMPLE}")
    for delimiter in DELIMITERS:
        above: list[tuple[int, list[str]]] = []
        for index, line in enumerate(lines):
            cells = cells_of(line, delimiter)
            if not cells or _heading_in(cells) is not None:
                continue
            if not any(map(is_number, cells)):
                above.append((index, cells[1:] if cells[0] == "#" and delimiter == " " else cells))
                continue
            for header in _headers(above) if sum(map(is_number, cells)) > 2 else ():
                labels = _labels([cells for _, cells in header])
                try:
                    return delimiter, [index for index, _ in header], columns_of(labels)
                except ValueError as error:
                    understood = 1 + sum(map(names_motion, labels))
                    best = max(best, (understood, f"line {header[0][0] + 1}: {error}"), key=lambda it: it[0])
            above = []
    raise ValueError(best[1])


def _headers(above: list[tuple[int, list[str]]]) -> list[list[tuple[int, list[str]]]]:
    """What may be the header: from a row that names motions down to the numbers, less any lone remark."""
    rows = [(index, cells) for index, cells in above if len(cells) > 1]
    rows = [(i, cells) for i, cells in rows if not is_comment(cells) or sum(map(names_motion, cells)) > 1]
    lasts = [rows[-count:] for count in range(1, min(len(rows), _HEADER_ROWS) + 1)]
    return [header for header in lasts if any(map(names_motion, header[0][1]))] or lasts[:1]


def _labels(header: list[list[str]]) -> list[str]:
    """Each column's cells, joined. A motion's name may span two columns, as a merged cell does."""
    columns = [list(cells) for cells in zip_longest(*header, fillvalue="")]
    for left, column in reversed(list(pairwise(columns))):
        if not column[0] and any(column) and names_motion(left[0]):
            column[0] = re.sub(r"[\[(].*", "", left[0])
    return [" ".join(cells).strip() for cells in columns]


def _heading_in(cells: list[str]) -> str | None:
    """The number in a line such as "Heading 45", which stands for a column of headings."""
    text = " ".join(cells)
    if not any(word in text.lower() for word in HEADING_WORDS):
        return None
    match = _HEADING_LINE.fullmatch(" ".join(re.sub(r"[\[(] *deg *[\])]|#", " ", plain(text)).split()))
    return match[1] if match and is_number(match[1]) else None


def _rows(lines: list[str], delimiter: str, header: list[int], columns: Columns) -> list[Row]:
    numbers = Numbers(delimiter)
    repeated = [cells_of(lines[index], delimiter) for index in header]
    rows: list[Row] = []
    last_cells: list[str] = []
    heading: float | None = None
    for number, line in enumerate(lines, start=1):
        cells, place = cells_of(line, delimiter), f"line {number}"
        if not cells or cells in repeated:
            continue
        if (cell := _heading_in(cells)) is not None:
            heading = numbers.read(cell, place)
            continue
        if number <= header[-1] or is_comment(cells) or (len(cells) == 1 and _is_remark(cells[0])):
            try:
                for key, value in conventions_in(line).items():
                    state(columns.stated, key, value)
            except ValueError as error:
                raise ValueError(f"{place}: {error}") from None
            continue
        _check_width(cells, columns, place, is_last=not "".join(lines[number : number + 3]).strip())
        last_cells.append(cells[-1])
        cells += [""] * (columns.width - len(cells))
        # A heading or a draught may stand only in the first of its rows, as a merged cell does.
        if columns.heading is not None and cells[columns.heading]:
            heading = numbers.read(cells[columns.heading].removesuffix("°"), f"{place}, heading")
        if heading is None:
            raise ValueError(
                f"{place}: has no heading; add a column of them, or a line such as 'Heading 180'"
            )
        draught = (
            "" if columns.draught is None else cells[columns.draught] or (rows[-1].draught if rows else "")
        )
        cell = cells[columns.frequency]
        value_read = np.inf if table.is_infinity(cell) else numbers.read(cell, f"{place}, period")
        values = [0.0] * 12
        for index, column in columns.values.items():
            values[index] = numbers.read(cells[column], f"{place}, cell {column + 1}")
        rows.append(
            Row(number, draught, heading, table.frequency(value_read, columns.frequency_unit), values)
        )
    if not rows:
        raise ValueError(f"line {header[-1] + 1}: has no rows of numbers under its header")
    numbers.check_marks()
    if rows[-1].line == len(lines):
        table.check_last_number(last_cells[-20:], len(lines))
    return rows


def _is_remark(cell: str) -> bool:
    """Words, and not a row that has lost its delimiters."""
    return cell[0].isalpha()


def _check_width(cells: list[str], columns: Columns, place: str, *, is_last: bool) -> None:
    if len(cells) > columns.width:
        raise ValueError(
            f"{place}: has {len(cells)} cells, and the header {columns.width}; a decimal comma needs ';' "
            "between cells"
        )
    if is_last and len(cells) <= max(columns.frequency, *columns.values.values()):
        raise ValueError(f"{place}: has {len(cells)} cells, and the header {columns.width}; {CUT_SHORT}")


def _in_radians(unit: str, angles: list[float], what: str) -> bool:
    if not unit and 0 < max(map(abs, angles)) < 6.3:
        raise ValueError(f"{what} may be in degrees or in radians; add [deg] or [rad] to their labels")
    return unit == "rad"
