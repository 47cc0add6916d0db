"""Displacement RAOs in the marked-up text that OrcaFlex imports."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from rbfmu.errors import suggestion
from rbfmu.hydro.coefficients import MOTIONS
from rbfmu.hydro.rao import table
from rbfmu.hydro.rao.table import SHORT_NAMES, RaoTable, Row
from rbfmu.schema.rao import Rao
from rbfmu.support.tables import CUT_SHORT, Numbers, is_comment, is_number

MARKER = re.compile(r"(?im)^[*\"' \t,;]*OrcaFlex[ \t]+(\w[\w \t]{0,60}?)[ \t]+(Start|End)[*\"' \t,;]*$")

_FREQUENCY_UNITS = {"wp": "s", "wfh": "hz", "wfr": "rad/s"}
_UNUSED_COLUMN = ("n/a", "~")
# For each key of a conventions or units block, the values that are obeyed. The first is the default.
_SETTINGS = {
    "SurgePositive": ("forward", "aft"),
    "SwayPositive": ("port", "starboard"),
    "HeavePositive": ("up", "down"),
    "RollPositiveStarboard": ("down", "up"),
    "PitchPositiveBow": ("down", "up"),
    "YawPositiveBow": ("port", "starboard"),
    "RAOResponseUnits": ("degrees", "radians"),
    "RAOWaveUnit": ("amplitude", "max wave slope", "max slope"),
    "RAOPhaseConvention": ("lags", "leads", "lag", "lead"),
    "RAOPhaseUnitsConvention": ("degrees", "radians"),
    "RAOPhaseRelativeToConvention": ("crest", "trough", "zero up-crossing", "zero down-crossing"),
    "Symmetry": ("xz plane", "xz and yz planes", "none"),
    "LengthUnits": ("m", "ft"),
    "UnitsSystem": ("si", "us"),
}
_SENSES = dict(zip(MOTIONS, _SETTINGS, strict=False))
_IRRELEVANT = re.compile(r"(?i)WavesReferredToBy|QTF.*|(Mass|Force)Units|g")

_Lines = list[tuple[int, str]]


def parse_orcaflex(path: Path, text: str, section: Rao) -> RaoTable:
    settings: dict[str, str] = {}
    tables = _Tables()
    for kind, lines in _blocks(table.lines_of(text)):
        if kind in ("conventions", "units"):
            _read_settings(lines, settings)
        elif kind in ("displacement rao", "displacement raos", "rao"):
            tables.read(lines)
    if not tables.rows:
        raise ValueError("has no rows in a block that starts with 'OrcaFlex Displacement RAO Start'")
    tables.numbers.check_marks()
    rows = table.of_one_draught(tables.rows, section.draught)
    written = table.gridded(rows, degrees=settings.get("RAOPhaseUnitsConvention") != "radians", ragged=True)
    if settings.get("Symmetry") == "none" and np.ptp(np.sign(np.sin(written.headings).round(6))) == 1:
        raise ValueError(f"line {rows[-1].line}: Symmetry is none, but the directions are all on one side")
    origins = tables.origins.get(rows[0].draught, {}) or tables.origins.get("", {})
    return RaoTable(
        path,
        (rows[0].line, rows[-1].line),
        written,
        stated=_conventions(settings),
        phase_origin=_phase_origin(origins, section) * (0.3048 if _in_feet(settings) else 1),
        warnings=tuple(dict.fromkeys(tables.warnings[rows[0].draught])),
    )


def _blocks(lines: list[str]) -> Iterator[tuple[str, _Lines]]:
    """What each block holds, and its lines with their numbers. Text between blocks is free."""
    kind, start = "", 0
    for index, line in enumerate(lines):
        if not (marker := MARKER.match(line)):
            if not kind and _words(line)[:1] in (["wp"], ["wfh"], ["wfr"]) and len(_words(line)) > 2:
                stray = set(_words(line)[1:]) <= {*SHORT_NAMES, *_UNUSED_COLUMN}
                if stray:
                    raise ValueError(
                        f"line {index + 1}: this table is in no block; its Start line is missing"
                    )
            continue
        name, opens = " ".join(marker[1].lower().split()), marker[2].lower() == "start"
        if kind and (opens or name != kind):
            raise ValueError(f"line {index + 1}: the block that starts at line {start} has not ended")
        if not kind and not opens:
            raise ValueError(f"line {index + 1}: ends a block that has no Start line")
        if not opens:
            yield kind, list(enumerate(lines[start:index], start + 1))
        kind, start = name if opens else "", index + 1
    if kind:
        last = len("\n".join(lines).rstrip().split("\n"))
        raise ValueError(f"line {last}: the block that starts at line {start} has no End line; {CUT_SHORT}")


def _words(line: str) -> list[str]:
    """Commas part the cells, unless blanks or semicolons do and they stand within numbers."""
    words = line.lower().replace('"', " ").replace(";", " ").split()
    if len(words) > 1 and not any(word.count(",") > 1 or word.strip(",") != word for word in words):
        return words
    return " ".join(words).replace(",", " ").split()


def _read_settings(lines: _Lines, settings: dict[str, str]) -> None:
    for number, line in lines:
        if not (words := _words(re.sub("[=:]", " ", line))) or words[0].startswith(("#", "//")):
            continue
        key = next((key for key in _SETTINGS if key.lower() == words[0]), None)
        value = " ".join(words[1:])
        if key is None and not _IRRELEVANT.fullmatch(words[0]):
            raise ValueError(
                f"line {number}: {line.strip()!r:.80} is not a convention that rbfmu can obey; remove it, "
                f"and say what it means with the keys of [rao]{suggestion(words[0], _SETTINGS)}"
            )
        if key and value not in _SETTINGS[key]:
            raise ValueError(
                f"line {number}: {key} is {value!r:.40}; rbfmu reads {', '.join(_SETTINGS[key])}"
            )
        if key and settings.setdefault(key, value) != value:
            raise ValueError(f"line {number}: {key} has another value above; keep one")


def _in_feet(settings: dict[str, str]) -> bool:
    return settings.get("LengthUnits", "ft" if settings.get("UnitsSystem") == "us" else "m") == "ft"


def _conventions(settings: dict[str, str]) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    if phase := settings.get("RAOPhaseConvention"):
        stated["phase"] = phase.removesuffix("s")
    if zero := settings.get("RAOPhaseRelativeToConvention"):
        stated["phase_zero"] = zero.removeprefix("zero ")
    if "slope" in settings.get("RAOWaveUnit", ""):
        stated["rotations"] = "deg/deg"
    elif "RAOResponseUnits" in settings or _in_feet(settings):
        angle = settings.get("RAOResponseUnits", "degrees")[:3]
        stated["rotations"] = f"{angle}/{'ft' if _in_feet(settings) else 'm'}"
    if any(key in settings for key in _SENSES.values()):
        stated["reversed"] = tuple(m for m, key in _SENSES.items() if settings.get(key) == _SETTINGS[key][1])
    return stated


def _phase_origin(origins: dict[str, tuple[int, Any]], section: Rao) -> Any:
    """The file's points are in OrcaFlex's vessel axes, whose origin need not be the model's."""
    line, point = origins.get("raoorigin", (0, np.zeros(3)))
    point = np.nan_to_num(point)
    if point.any() and section.reference_point is None:
        raise ValueError(
            f"line {line}: RAOOrigin is in OrcaFlex's vessel axes; give that point in the model's as "
            f"rao.reference_point, which is {(point * [1, -1, -1] + 0).tolist()} if they share their origin"
        )
    return np.nan_to_num(origins.get("phaseorigin", (0, point))[1] - point)


class _Tables:
    """Reads blocks of RAOs. A draught, a direction and a header hold until the next."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.origins: dict[str, dict[str, tuple[int, Any]]] = {}
        self.warnings: dict[str, list[str]] = {}
        self.numbers = Numbers(" ")
        self._draught = ""
        self._direction: float | None = None
        self._header: list[str] = []

    def read(self, lines: _Lines) -> None:
        self._direction = None
        for number, line in lines:
            words, place = _words(re.sub("[=:]", " ", line)), f"line {number}"
            if not words or is_comment(words) or words[0].startswith("//"):
                continue
            if words[0] in ("draught", "draft"):
                self._draught = re.sub(r"^\W*[A-Za-z]+", "", line).strip(" \t\"',;=:")
            elif words[0] == "direction" and len(words) > 1 and words[2:] in ([], ["deg"], ["degrees"]):
                self._direction = self.numbers.read(words[1].removesuffix("°"), place)
            elif words[0] in ("raoorigin", "phaseorigin") and len(words) == 4:
                point = [np.nan if word == "~" else self.numbers.read(word, place) for word in words[1:]]
                self.origins.setdefault(self._draught, {})[words[0]] = number, np.array(point)
            elif is_number(words[0]) or table.is_infinity(words[0]):
                self._read_row(number, words)
            else:
                self._read_header(place, line, words)

    def _read_header(self, place: str, line: str, words: list[str]) -> None:
        named = [word for word in words if word not in _UNUSED_COLUMN]
        if not set(named) <= {*_FREQUENCY_UNITS, *SHORT_NAMES} or not set(named) & set(_FREQUENCY_UNITS):
            raise ValueError(
                f"{place}: expected Draught, Direction, numbers, or a header of WP, WFH or WFR and "
                f"{' '.join(SHORT_NAMES).upper()}, but got {line.strip()!r:.100}"
            )
        for name, other in zip(SHORT_NAMES, np.reshape(SHORT_NAMES, (6, 2))[:, ::-1].flat, strict=True):
            if named.count(name) > 1 or named.count(name) > named.count(other):
                raise ValueError(f"{place}: the header needs {name.upper()} and {other.upper()} once each")
        self._header = words

    def _read_row(self, number: int, words: list[str]) -> None:
        if not self._header or self._direction is None:
            raise ValueError(f"line {number}: these numbers need a Direction line and a header above them")
        if len(words) != len(self._header):
            raise ValueError(f"line {number}: has {len(words)} numbers, and the header {len(self._header)}")
        cells = dict(zip(self._header, words, strict=True))
        name = next(name for name in cells if name in _FREQUENCY_UNITS)
        place = f"line {number}"
        value = np.inf if table.is_infinity(cells[name]) else self.numbers.read(cells[name], place)
        values = [self.numbers.read(cells[name], place) if name in cells else 0.0 for name in SHORT_NAMES]
        omega = table.frequency(value, _FREQUENCY_UNITS[name])
        self.rows.append(Row(number, self._draught, self._direction, omega, values))
        columns = [k for k, name in enumerate(SHORT_NAMES) if name in cells]
        self.warnings.setdefault(self._draught, []).extend(table.missing_motions(columns))
