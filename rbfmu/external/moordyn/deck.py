"""Reading a MoorDyn deck strictly, and writing it in the one form that MoorDyn reads reliably.

MoorDyn's own reader takes "1,5" for 1 and any word for 0, knows no tabs, skips two rows under each
heading whatever they hold, and runs past the end of a file that has no closing line.
"""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from rbfmu.errors import ModelError, warn
from rbfmu.support.files import read_text

# A heading belongs to the first of these that it names.
HEADINGS = {
    "LINE TYPES": ("LINE TYPES", "LINE DICTIONARY"),
    "ROD TYPES": ("ROD TYPES", "ROD DICTIONARY"),
    "BODIES": ("BODIES", "BODY LIST", "BODY PROPERTIES"),
    "RODS": ("RODS", "ROD LIST", "ROD PROPERTIES"),
    "POINTS": ("POINTS", "POINT LIST", "POINT PROPERTIES", "CONNECTION PROPERTIES", "NODE PROPERTIES"),
    "LINES": ("LINES", "LINE LIST", "LINE PROPERTIES"),
    "SYROPE IC": ("SYROPE IC",),
    "FAILURE": ("FAILURE",),
    "OPTIONS": ("OPTIONS",),
    "OUTPUTS": ("OUTPUT",),
}
COLUMNS = {
    "LINE TYPES": "Name Diam Mass/m EA BA EI Cd Ca CdAx CaAx",
    "ROD TYPES": "Name Diam Mass/m Cd Ca CdEnd CaEnd",
    "BODIES": "ID Attachment X0 Y0 Z0 r0 p0 y0 Mass CG I Volume CdA Ca",
    "RODS": "ID RodType Attachment Xa Ya Za Xb Yb Zb NumSegs Outputs",
    "POINTS": "ID Attachment X Y Z Mass Volume CdA Ca",
    "LINES": "ID LineType AttachA AttachB UnstrLen NumSegs Outputs",
    "SYROPE IC": "Lines Tmax Tmean",
}
TEXT_COLUMNS = ("Name", "Attachment", "RodType", "LineType", "AttachA", "AttachB", "Outputs", "Lines")
CURVE_COLUMNS = ("EA", "BA", "EI")
OPTION_ALIASES = {
    "dt": "dtm",
    "gravity": "g",
    "wtrdnsty": "rho",
    "kb": "kbot",
    "cb": "cbot",
    "icdt": "dtic",
    "ictmax": "tmaxic",
    "icdfac": "cdscaleic",
    "icthresh": "threshic",
    "gendynamicic": "icgendynamic",
    "icfile": "fileic",
}
NUMERIC_OPTIONS = {
    *("dtm", "cfl", "g", "rho", "wtrdpth", "kbot", "cbot", "dtic", "tmaxic", "cdscaleic", "threshic"),
    *("icgendynamic", "wavekin", "dtwave", "currents", "frictioncoefficient", "fricdamp", "statdynfricscale"),
    *("unifycurrentgrid", "wavekin_rampt"),
}
ATTACHMENTS = {
    "fixed": r"(ANCHOR|FIXED|FIX)\d*",
    "free": r"(FREE|POINT|CONNECT|CON)\d*",
    "coupled": r"(FAIRLEAD|VES(SEL)?|COUPLED|CPLD)(PIN(NED)?)?\d*",
    "pinned": r"(BODY\d{1,9})?PIN(NED)?",
    "carried": r"BODY\d{1,9}",
}
LINE_END = r"(C|CON|P|POINT)?\d{1,9}|(R|ROD)\d{1,9}[AB]"
SCHEMES = r"l?euler|heun|rk[24]|(beuler|midpoint|aca|wilson)\d{1,3}"
DECK_BYTES = 2_000_000
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?", re.ASCII)
DECIMAL_COMMA = re.compile(r"[+-]?[\d.,]*,\d+(\.\d*)?([eEdD][+-]?\d+)?")
_OTHER_UNITS = re.compile(
    r"[(\[]([kMG]N|[mck]m|ft|in\b|lbf?|kips?|te?\b|tonnes?|kn(?:ot)?s?\b|kts?\b|%)[^)\]]*[)\]]"
)
_THOUSANDS = re.compile(r"0\d\d(\.\d*)?")


class Row(NamedTuple):
    """A row's cells by column name (an option's are "value" and "name"), and its line in the file."""

    cells: dict[str, str]
    line: int

    def __str__(self) -> str:
        return " ".join(self.cells.values())

    def number(self, column: str) -> float:
        return float(self.cells[column])

    def numbers(self, column: str) -> list[float]:
        """The numbers of a cell that may hold several between bars, less the name of a curve."""
        return [float(part) for part in self.cells[column].split("|") if is_number(part)]


@dataclass(frozen=True)
class Deck:
    """A MoorDyn deck's tables and options. `options` is keyed by the option's name in lower case."""

    path: Path
    tables: dict[str, list[Row]]
    options: dict[str, Row]

    def option(self, name: str, default: float) -> float:
        return self.options[name].number("value") if name in self.options else default

    def copy(self) -> "Deck":
        return deepcopy(self)

    def set_options(self, **values: object) -> None:
        self.options.update({name: Row({"value": str(v), "name": name}, 0) for name, v in values.items()})

    def warn(self, row: Row, cause: str) -> None:
        warn(f"{self.path}: line {row.line}: {cause}")

    def error(self, row: Row, cause: str) -> ModelError:
        return ModelError(f"{self.path}: line {row.line}: {cause}")

    def text(self, **options: object) -> str:
        """The deck with `options` in place of its own."""
        own = {name: row.cells["value"] for name, row in self.options.items()}
        return deck_text(self.tables, own | options)


def deck_text(tables: Mapping[str, Sequence[object]], options: Mapping[str, object]) -> str:
    """A deck of these rows and options, with MoorDyn's output files turned off."""
    lines = []
    for name, rows in tables.items():
        if rows:
            lines += [f"--- {name} ---", COLUMNS[name], "(units)", *map(str, rows)]
    silent = {**options, "writelog": 0, "disableoutput": 1, "disableouttime": 1}
    lines += ["--- OPTIONS ---", *(f"{value} {name}" for name, value in silent.items())]
    return "\n".join([*lines, "--- END ---", ""])


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def read_deck(path: Path) -> Deck:
    text = read_text(path, DECK_BYTES)
    deck = Deck(path, {name: [] for name in COLUMNS}, {})
    section, labels_left, just_closed = None, 0, False
    for number, line in enumerate(as_typed(text).split("\n"), start=1):
        line = re.split(r"#|(?:^|\s)(?:!|//\s)", line, maxsplit=1)[0].strip()
        words = line.split()
        if line.startswith("---") or (line.endswith("---") and not is_number(words[0])):
            just_closed = just_closed or section not in (None, "OUTPUTS")
            section, labels_left = _section(line, section), 2
            just_closed &= section is None
        elif just_closed and words:
            just_closed = False
            if any(map(is_number, words[:2])):
                warn(
                    f"{path}: line {number}: the dashes above end the section, so rows from here are left out"
                )
        elif not words or section in (None, "OUTPUTS"):
            continue
        elif section == "OPTIONS":
            _add_option(deck, words, number)
        elif labels_left and not any(is_number(word) or DECIMAL_COMMA.fullmatch(word) for word in words):
            labels_left -= 1
            check_labels(f"{path}: line {number}", section, words)
        elif section in COLUMNS:
            labels_left = 0
            _add_row(deck, section, words, number)
        elif section == "FAILURE":
            raise ModelError(f"{path}: line {number}: line failures are not supported; remove that section")
        else:
            warn(f"{path}: line {number}: MoorDyn knows no section '{section}', so its rows are left out")
            section = None
    for name in ("LINE TYPES", "POINTS", "LINES"):
        if not deck.tables[name]:
            raise ModelError(
                f"{path}: not a usable MoorDyn deck: it has no rows under a heading '--- {name} ---'"
            )
    return deck


def _section(heading: str, current: str | None) -> str | None:
    """The section that a heading opens: a known one, an unknown one by its title, or None for free text."""
    title = " ".join(heading.strip("- \t").upper().split())
    for name, spellings in HEADINGS.items():
        # A deck's title may well speak of lines or points.
        if title.startswith(spellings) or ("MOORDYN" not in title and any(s in title for s in spellings)):
            return name
    closing = not title or title.startswith(("END", "NEED THIS LINE"))
    return None if current is None or closing else title


def _add_option(deck: Deck, words: list[str], line: int) -> None:
    words[1:2] = [word.rstrip(",:;") for word in words[1:2]]
    check_option(f"{deck.path}: line {line}", words, NUMERIC_OPTIONS | OPTION_ALIASES.keys())
    if is_number(words[1]) and not is_number(words[0]):
        raise ModelError(f"{deck.path}: line {line}: the value comes first: '{words[1]} {words[0]}'")
    name = OPTION_ALIASES.get(words[1].lower(), words[1].lower())
    row = Row({"value": words[0], "name": words[1]}, line)
    if name in NUMERIC_OPTIONS:
        if words[0].lower() == "default":
            return
        row.cells["value"] = _plain_number(deck, row, words[1], words[0])
    if (earlier := deck.options.get(name)) and earlier.cells["value"] != row.cells["value"]:
        warn(
            f"{deck.path}: line {line}: {words[1]} is also given on line {earlier.line}; the last one counts"
        )
    deck.options[name] = row


def _add_row(deck: Deck, section: str, words: list[str], line: int) -> None:
    columns = COLUMNS[section].split()
    check_grouping(f"{deck.path}: line {line}", words)
    if section == "POINTS" and len(words) >= 12:
        columns[7:7] = ["FX", "FY", "FZ"]
    if section == "LINE TYPES" and len(words) > 10 and is_number(words[10]):
        columns += ["Cl", "dF", "cF"] if len(words) > 11 and is_number(words[11]) else ["Cl"]
    if columns[-1] == "Outputs":
        words[len(columns) - 1 :] = ["-"]
    surplus = len(words) > len(columns) and is_number(words[len(columns)])
    if surplus and section != "POINTS":
        warn(f"{deck.path}: line {line}: MoorDyn reads no more than {len(columns)} values of this row")
        surplus = False
    if len(words) < len(columns) or surplus:
        raise ModelError(
            f"{deck.path}: line {line}: a row of {section} in a version 2 deck has {len(columns)} values "
            f"separated by spaces ({' '.join(columns)}), but this one has {'more' if surplus else 'fewer'}"
        )
    row = Row(dict(zip(columns, words, strict=False)), line)
    for column, cell in row.cells.items():
        if "---" in cell:
            raise deck.error(row, f"{column}: MoorDyn takes '---' for the end of the section")
        if column not in TEXT_COLUMNS:
            several = column in CURVE_COLUMNS or (section == "BODIES" and column in ("CG", "I", "CdA", "Ca"))
            parts = cell.split("|") if several else [cell]
            first = parts[0]
            names_curve = column in CURVE_COLUMNS and not (is_number(first) or DECIMAL_COMMA.fullmatch(first))
            parts[names_curve:] = [_plain_number(deck, row, column, part) for part in parts[names_curve:]]
            row.cells[column] = "|".join(parts)
    if "ID" in row.cells and row.number("ID") != len(deck.tables[section]) + 1:
        raise deck.error(row, f"ID: expected {len(deck.tables[section]) + 1}; {section} count up from 1")
    deck.tables[section].append(row)


def _plain_number(deck: Deck, row: Row, name: str, word: str) -> str:
    if not is_number(word):
        remedy = "; write a decimal point, and no comma" if DECIMAL_COMMA.fullmatch(word) else ""
        raise deck.error(row, f"{name}: '{word[:40]}' is not a number{remedy}")
    value = float(word.lower().replace("d", "e"))  # Fortran's exponent
    if not math.isfinite(value) or abs(value) > 1e30:
        raise deck.error(row, f"{name}: {word[:40]} is too large")
    return repr(value).removesuffix(".0")


def as_typed(text: str) -> str:
    """The text without what word processors and web pages put in."""
    return re.sub(r"−|(?<=[\s|eE])[–‑](?=[\d.])", "-", re.sub("[\u200b\u2060\ufeff]", "", text))


def check_units(place: str, words: list[str]) -> None:
    if unit := _OTHER_UNITS.search(" ".join(words)):
        raise ModelError(f"{place}: a column is in {unit[0]}, but MoorDyn reads m, kg and N; convert it")


def check_labels(place: str, section: str, words: list[str]) -> None:
    """Checks a row of names or units over a table. MoorDyn reads neither."""
    check_units(place, words)
    if section == "LINE TYPES" and len(words) >= 10 and words[6].lower().startswith("ca"):
        warn(f"{place}: the columns are named {' '.join(words[6:10])}, but MoorDyn reads Cd Ca CdAx CaAx")


def check_grouping(place: str, words: list[str]) -> None:
    for before, word in pairwise(words):
        if _THOUSANDS.fullmatch(word) and before.lstrip("+-").isdigit():
            raise ModelError(f"{place}: '{before} {word}' reads as two numbers; write no space in a number")


def check_option(place: str, words: list[str], names: Collection[str]) -> None:
    """Checks an option's value. `names` are the options that take a number, in lower case."""
    form = "an option is a value and then its name, as in '0.001 dtM'"
    if len(words) < 2:
        raise ModelError(f"{place}: {form}")
    if words[1].lower() not in names:
        if re.split("[=:]", words[0])[0].lower() in names:
            raise ModelError(f"{place}: the value comes first: {form}")
        if len(words) > 2 and words[2].lower() in names:
            raise ModelError(f"{place}: '{words[1][:40]}' stands before the name {words[2]}: {form}")
