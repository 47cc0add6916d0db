"""RAOs in a CSV table, as spreadsheets save it: notes, a header, and a row for each period and heading."""

import re
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from pathlib import Path

import numpy as np

from rbfmu.hydro.rao import table
from rbfmu.hydro.rao.table import KEYS, SHORT_NAMES, RaoTable, Row, choices
from rbfmu.schema.vessel import MOTIONS
from rbfmu.schema.waves import Rao
from rbfmu.support.tables import (
    CUT_SHORT,
    DELIMITERS,
    LINES_ABOVE_TABLE,
    Numbers,
    cells_of,
    ends_within_a_number,
    is_comment,
    is_number,
)

EXAMPLE = "period [s], heading [deg], surge [m/m], surge lag [deg], …, yaw [deg/m], yaw lag [deg]"
HEADING_WORDS = ("heading", "direction", "dir", "beta", "hdg")

_SHORT_FREQUENCIES = {"wp": "s", "t": "s", "wfh": "hz", "wfr": "rad/s", "omega": "rad/s", "ω": "rad/s"}
_PHASE_WORDS = {"phase", "phases", "pha", "phs", "ph", "lag", "lead"}
_AMPLITUDE_WORDS = {"amplitude", "ampl", "amp", "modulus", "mod", "magnitude", "mag", "abs"}
_OTHER_QUANTITIES = {"encounter", "enc", "velocity", "vel", "acceleration", "acc", "force", "moment"}
_SPELLINGS = (
    *((r"([a-z])([A-Z][a-z])", r"\1 \2"), ("_", " "), (r"(?i)°|º|\bdeg(ree)?s?\b", " deg ")),
    *((r"(?i)\brad(ian)?s?\b", "rad"), (r"(?i)\bsec(ond)?s?\b", "s"), (r"(?i)\bmet(re|er)s?\b", "m")),
    *(
        (r"(?i)\b(lag|lead)s\b", r"\1"),
        (r"(?i)\s*(/|\bper\b)\s*", "/"),
        (r"\b(deg|rad) +(m|ft|s)\b", r"\1/\2"),
    ),
)
_UNIT = re.compile(r"[a-z]+/[a-z]+|\b(?:deg|rad|hz|mm|cm)\b|(?<=[\[(])-(?=[\])])")
_PHASE_IN_PROSE = re.compile(r"phases?\W+(?:\w+\W+){0,4}?(lag|lead)\b")
_HEADING_IN_PROSE = re.compile(r"\b(0|180) *(?:deg)? *(?:=|is|:) *(?:a )?(head|following) (?:sea|wave)")

_HEADER_ROWS = 3
_HEADING_LINE = re.compile(rf"(?:wave )?(?:{'|'.join(HEADING_WORDS)})[ =:]*(\S+)(?: deg)?")


@dataclass
class Columns:
    """Where in a row each quantity stands, and its unit."""

    width: int
    frequency: int = -1
    frequency_unit: str = ""
    heading: int | None = None
    heading_unit: str = ""
    draught: int | None = None
    values: dict[int, int] = field(default_factory=dict)  # by their place in `Row.values`
    stated: dict[str, str] = field(default_factory=dict)  # conventions, and "phase_unit"


def plain(label: str) -> str:
    for pattern, replacement in _SPELLINGS:
        label = re.sub(pattern, replacement, label)
    return label.lower()


def names_motion(label: str) -> bool:
    return any(word in MOTIONS or word in SHORT_NAMES for word in _words(label))


def columns_of(labels: list[str]) -> Columns:
    """The columns that these labels name. Others, such as a wavelength, are passed over."""
    columns = Columns(len(labels))
    for place, label in enumerate(labels):
        words, unit = _words(label), next(iter(_UNIT.findall(plain(label))), "")
        if set(words) & _OTHER_QUANTITIES or not words:
            continue
        if names_motion(label):
            _add_motion(columns, place, label, unit)
        elif {"draught", "draft"} & set(words):
            columns.draught = place
        elif set(HEADING_WORDS) & set(words):
            if columns.heading is not None:
                raise ValueError(f"{label!r:.60} is a second column of headings; keep one")
            columns.heading, columns.heading_unit = place, unit
        elif not columns.frequency_unit and (found := _frequency_unit(words, unit)) is not None:
            columns.frequency, columns.frequency_unit = place, found
    if columns.frequency < 0 or not columns.values:
        raise ValueError(f"expected a header with a period, a heading and motions, as in: {EXAMPLE}")
    if not columns.frequency_unit:
        raise ValueError(f"{labels[columns.frequency]!r:.60} needs its unit: [s], [Hz] or [rad/s]")
    for index in columns.values:
        if index ^ 1 not in columns.values:
            lacks = "amplitude" if index % 2 else "phase"
            raise ValueError(
                f"{MOTIONS[index // 2]} has no column for its {lacks}; a header is like: {EXAMPLE}"
            )
    return columns


def conventions_in(note: str) -> dict[str, str]:
    """The conventions that a line above the header gives: as keys do, or in words with one meaning."""
    text = " ".join(re.sub("[\"',;|]", " ", note).split())
    key = re.fullmatch(r"#? ?(?:rao\.)?(\w+) ?= ?(.*)", text.lower())
    if key and key[1] in KEYS and key[1] != "reversed" and key[2] in choices(key[1]):
        return {key[1]: key[2]}
    if key and key[1] in KEYS and key[1] != "phase":
        raise ValueError(f"{text!r:.80} is not understood; remove it, and set rao.{key[1]} in the model")
    text, found = plain(text), {}
    phases = set(re.findall(r"\b(?:lag|lead)\b", text))
    if (
        len(phases) == 1
        and _PHASE_IN_PROSE.search(text)
        and not re.search(r"negativ|\bnot?\b|minus|-ve", text)
    ):
        found["phase"] = phases.pop()
    if heading := _HEADING_IN_PROSE.search(text):
        found["heading_0"] = "head" if (heading[1] == "0") == (heading[2] == "head") else "following"
    return found


def state(stated: dict[str, str], key: str, value: str) -> None:
    if stated.setdefault(key, value) != value:
        raise ValueError(f"the table's {key.replace('_', ' ')} is given as both {stated[key]} and {value}")


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(label))


def _frequency_unit(words: list[str], unit: str) -> str | None:
    if {"period", "periods"} & set(words):
        return "s"
    if {"frequency", "frequencies", "freq"} & set(words) or unit in ("hz", "rad/s"):
        return unit if unit in ("hz", "rad/s") else ""
    return _SHORT_FREQUENCIES.get(words[0])


def _add_motion(columns: Columns, place: int, label: str, unit: str) -> None:
    words = _words(label)
    if short := next((word for word in words if word in SHORT_NAMES), None):
        motion, is_phase = divmod(SHORT_NAMES.index(short), 2)
    else:
        motion = next(MOTIONS.index(word) for word in words if word in MOTIONS)
        # As in "pitch [deg/m]" and then "pitch [deg]".
        by_unit = (
            unit in ("deg", "rad") and 2 * motion in columns.values and not _AMPLITUDE_WORDS & set(words)
        )
        is_phase = int(bool(_PHASE_WORDS & set(words)) or by_unit)
    if columns.values.setdefault(2 * motion + is_phase, place) != place:
        raise ValueError(
            f"{label!r:.60} is a second {'phase' if is_phase else 'amplitude'} of {MOTIONS[motion]}; give "
            f"one body's, with a row for each period and heading, as in: {EXAMPLE}"
        )
    allowed: tuple[str, ...] = ("m/m", "ft/ft", "-")
    if is_phase:
        allowed = ("deg", "rad")
        for word in {"lag", "lead"} & set(words):
            state(columns.stated, "phase", word)
        if unit in allowed:
            state(columns.stated, "phase_unit", unit)
    elif motion >= 3:
        unit = "deg/deg" if unit == "rad/rad" else "" if unit in ("deg", "rad", "-") else unit
        allowed = choices("rotations")
        if unit in allowed:
            state(columns.stated, "rotations", unit)
    if unit and unit not in allowed:
        raise ValueError(f"{label!r:.60} is in {unit}, which is not one of {', '.join(allowed)}")


def parse_csv(path: Path, text: str, section: Rao) -> RaoTable:
    lines = table.lines_of(text)
    delimiter, header, columns = _find_table(lines[:LINES_ABOVE_TABLE])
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
        "a CSV table",
        stated=columns.stated,
        unsettled=("phase", "heading_0", "heading_90", "rotations"),
        warnings=table.missing_motions(list(columns.values)),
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
    if rows[-1].line == len(lines) and ends_within_a_number(last_cells[-20:]):
        raise ValueError(f"line {len(lines)}: ends in the middle of a number; {CUT_SHORT}")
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
