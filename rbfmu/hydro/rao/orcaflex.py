"""Displacement RAOs in OrcaFlex's .yml data files, and in the marked-up text that it imports."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rbfmu.errors import suggestion
from rbfmu.hydro.rao import table
from rbfmu.hydro.rao.table import SHORT_NAMES, RaoTable, Row
from rbfmu.schema.vessel import MOTIONS
from rbfmu.schema.waves import Rao
from rbfmu.support.arrays import Array
from rbfmu.support.tables import CUT_SHORT, Numbers, is_comment, is_number

MARKER = re.compile(r"(?im)^[*\"' \t,;]*OrcaFlex[ \t]+(\w[\w \t]{0,60}?)[ \t]+(Start|End)[*\"' \t,;]*$")

_FREQUENCY_UNITS = {"wp": "s", "wfh": "hz", "wfr": "rad/s"}
_WAVES = {"period (s)": "s", "frequency (rad/s)": "rad/s", "frequency (hz)": "hz"}
_LENGTHS = {"m": 1.0, "ft": 0.3048, "in": 0.0254, "mm": 1e-3, "cm": 1e-2, "km": 1e3}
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
    "RAOWaveUnit": ("amplitude", "max wave slope", "max slope", "wave steepness"),
    "RAOPhaseConvention": ("lags", "leads", "lag", "lead"),
    "RAOPhaseUnitsConvention": ("degrees", "radians"),
    "RAOPhaseRelativeToConvention": ("crest", "trough", "zero up-crossing", "zero down-crossing"),
    "Symmetry": ("xz plane", "yz plane", "xz and yz planes", "circular", "none"),
    "LengthUnits": tuple(_LENGTHS),
    "UnitsSystem": ("si", "us", "user"),
    "WavesReferredToBy": tuple(_WAVES),
}
_SENSES = dict(zip(MOTIONS, _SETTINGS, strict=False))
_IRRELEVANT = re.compile(r"(?i)QTF.*|(Mass|Force)Units|g")

_YAML_COLUMNS = ["raoperiodorfreq", *(f"rao{m}{part}" for m in MOTIONS for part in ("amp", "phase"))]
_DEEPEST_YAML = 30
_MOST_YAML_VALUES = 10_000_000  # an alias counts as what it stands for
_POINTS = Numbers(",")  # YAML has decimal points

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
    origins = tables.origins.get(rows[0].draught, {}) or tables.origins.get("", {})
    line, origin = origins.get("raoorigin", (0, np.zeros(3)))
    _, phase_origin = origins.get("phaseorigin", (0, origin))
    found = _table(path, rows, settings, origin, phase_origin, "OrcaFlex's text")
    if found.symmetry == "none" and np.ptp(np.sign(np.sin(found.written.headings).round(6))) == 1:
        raise ValueError(f"line {rows[-1].line}: Symmetry is none, but the directions are all on one side")
    if any(found.reference_point) and section.reference_point is None:
        raise ValueError(
            f"line {line}: RAOOrigin is in OrcaFlex's vessel axes; give that point in the model's as "
            f"rao.reference_point, which is {list(found.reference_point)} if they share their origin"
        )
    return replace(found, warnings=tuple(dict.fromkeys(tables.warnings[rows[0].draught])))


def _table(
    path: Path, rows: list[Row], settings: dict[str, str], origin: Array, phase_origin: Array, source: str
) -> RaoTable:
    """The origins are in OrcaFlex's vessel axes. Where the phase origin has NaN, it is at the RAO origin."""
    written = table.gridded(rows, degrees=settings.get("RAOPhaseUnitsConvention") != "radians", ragged=True)
    length = settings.get("LengthUnits", "ft" if settings.get("UnitsSystem") == "us" else "m")
    unit, per = _LENGTHS[length], settings.get("RAOWaveUnit", "amplitude")
    # The steepness H/L is the slope over π. Of lengths, Conventions knows metres and feet.
    if per == "wave steepness":
        factor = 1 / np.pi if settings.get("RAOResponseUnits") == "radians" else 1 / 180
    else:
        factor = 1 / unit if per == "amplitude" and length != "ft" else 1
    origin = np.nan_to_num(origin)
    return RaoTable(
        path,
        (rows[0].line, rows[-1].line),
        replace(written, load=written.load * np.repeat([1, factor], 3)),
        source,
        stated=_conventions(settings, in_feet=length == "ft"),
        phase_origin=np.nan_to_num(phase_origin - origin) * unit,
        reference_point=tuple((origin * unit * [1, -1, -1] + 0).tolist()),
        symmetry=settings.get("Symmetry", ""),
    )


def parse_yaml(path: Path, text: str, section: Rao) -> RaoTable:
    """A vessel type's displacement RAOs. The model's body axes have the origin of OrcaFlex's vessel axes."""
    root, last_line = _yaml_tree(text)
    # A file that a vessel type includes has that type's keys alone.
    types = {"": root} if root.get("Draughts").value else root.get("VesselTypes").named()
    draughts = {
        name: {
            label: draught.get("DisplacementRAOs")
            for label, draught in each.get("Draughts").named().items()
            if draught.get("DisplacementRAOs").get("RAOs").value
        }
        for name, each in types.items()
    }
    starts = {name: types[name].line for name in types if draughts[name]}
    if not starts:
        raise ValueError(
            f"line {last_line}: ends with no vessel type that has displacement RAOs; load RAOs do not serve, "
            f"and a BaseFile or an IncludeFile is not followed. Or {CUT_SHORT}"
        )
    name = table.chosen("vessel", starts, section.vessel)
    starts = {label: raos.line for label, raos in draughts[name].items()}
    label = table.chosen("draught", starts, section.draught)
    raos = draughts[name][label]
    settings: dict[str, str] = {}
    for key in _SETTINGS:
        node = (root.get("General") if key.startswith(("Units", "Length")) else types[name]).get(key)
        if node.value:
            _set(settings, key, node.text(), node.line)
    rows = _yaml_rows(raos.get("RAOs"), _WAVES[settings.get("WavesReferredToBy", "period (s)")])
    # OrcaFlex goes on to the load RAOs, so a file of its own that stops here has lost some rows.
    is_own = "# program: orca" in text[:500].lower()
    if is_own and root.ends_with(raos) and not text.rstrip().endswith("..."):
        raise ValueError(f"line {last_line}: ends within the RAOs; {CUT_SHORT}")
    origin, phase_origin = raos.get("RAOOrigin").point(), raos.get("PhaseOrigin").point()
    source = f"OrcaFlex's vessel type {name!r:.60}, draught {label!r:.60}"
    found = _table(path, rows, settings, origin, phase_origin, source)
    unscaled = "", "~", types[name].get("Length").value
    for vessel in root.get("Vessels").named().values():
        if vessel.get("VesselType").value == name and vessel.get("Length").value not in unscaled:
            warning = f"line {vessel.line}: this vessel has another length than its type; no RAO is scaled"
            return replace(found, warnings=(warning,))
    return found


class _Node(NamedTuple):
    """A part of a YAML file: text, a list of nodes, or nodes by their keys in lower case."""

    line: int
    value: Any
    key: str = ""  # as it is written

    def get(self, key: str) -> "_Node":
        """An empty node if there is no such key."""
        empty = _Node(self.line, "")
        return self.value.get(key.lower(), empty) if isinstance(self.value, dict) else empty

    def items(self) -> list["_Node"]:
        if not isinstance(self.value, list):
            raise ValueError(f"line {self.line}: expected a list; {CUT_SHORT}")
        return self.value

    def named(self) -> dict[str, "_Node"]:
        """OrcaFlex's objects, which stand in a list with a Name each, or under their names."""
        if isinstance(self.value, dict):
            return {node.key: node for node in self.value.values()}
        return {node.get("Name").text(): node for node in (self.items() if self.value else [])}

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise ValueError(f"line {self.line}: expected one value; {CUT_SHORT}")
        return self.value

    def number(self) -> float:
        text = self.text()
        return np.inf if table.is_infinity(text.lstrip(".")) else _POINTS.read(text, f"line {self.line}")

    def point(self) -> Array:
        """Three coordinates, with NaN for ~, which stands for a default."""
        parts = self.items() if self.value else [_Node(self.line, "~")] * 3
        point = np.array([np.nan if part.value in ("~", "null", "") else part.number() for part in parts])
        if point.size != 3 or np.isinf(point).any():
            raise ValueError(f"line {self.line}: expected a point's x, y and z")
        return point

    def ends_with(self, other: "_Node") -> bool:
        node = self
        while node.value is not other.value and node.value and not isinstance(node.value, str):
            node = [*node.value.values()][-1] if isinstance(node.value, dict) else node.value[-1]
        return node.value is other.value


def _yaml_tree(text: str) -> tuple[_Node, int]:
    """The first document, and the last line. Nothing is constructed or run, and no alias is expanded."""
    import yaml

    anchors: dict[str, tuple[_Node, int]] = {}  # each with its number of values
    open_nodes: list[tuple[_Node, str | None, int]] = [(_Node(1, []), None, 0)]  # and the count before it
    line, count = 1, 0
    try:
        for event in yaml.parse(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
            line = event.start_mark.line + 1 if event.start_mark else line
            anchor, before, count = getattr(event, "anchor", None), count, count + 1
            if count > _MOST_YAML_VALUES:
                raise ValueError(f"line {line}: has more values than the limit of {_MOST_YAML_VALUES}")
            if isinstance(event, yaml.ScalarEvent) and not event.tag:
                node = _Node(line, event.value)
            elif isinstance(event, yaml.AliasEvent) and anchor in anchors:
                (node, size), anchor = anchors[anchor], None
                count += size
            elif isinstance(event, yaml.CollectionStartEvent) and not event.tag:
                if len(open_nodes) > _DEEPEST_YAML:
                    raise ValueError(
                        f"line {line}: is nested deeper than the limit of {_DEEPEST_YAML} levels"
                    )
                open_nodes.append((_Node(line, []), anchor, before))
                continue
            elif isinstance(event, yaml.CollectionEndEvent):
                node, anchor, before = open_nodes.pop()
                node = _mapping(node) if isinstance(event, yaml.MappingEndEvent) else node
            elif isinstance(event, yaml.NodeEvent):
                raise ValueError(f"line {line}: has a tag or an unknown alias, which rbfmu does not read")
            else:
                continue
            open_nodes[-1][0].value.append(node)
            if anchor:
                anchors[anchor] = node, count - before
    except yaml.YAMLError as error:
        line = mark.line + 1 if (mark := getattr(error, "problem_mark", None)) else line
        cause = getattr(error, "problem", None) or "a character that it does not allow"
        raise ValueError(f"line {line}: is not valid YAML ({cause}); {CUT_SHORT}") from None
    return next(iter(open_nodes[0][0].value), _Node(1, "")), text.rstrip().count("\n") + 1


def _mapping(pairs: _Node) -> _Node:
    """A mapping's node, from its keys and values in turn."""
    nodes: dict[str, _Node] = {}
    for key, node in zip(pairs.value[::2], pairs.value[1::2], strict=True):
        name = key.text().lower()
        if name in nodes and name.startswith(("rao", "displacementraos")):
            raise ValueError(f"line {key.line}: {key.text():.40} is there twice; {CUT_SHORT}")
        nodes[name] = node._replace(key=key.text())
    return _Node(pairs.line, nodes)


def _yaml_rows(directions: _Node, unit: str) -> list[Row]:
    """A direction's table has a key that lists its columns, or a key for each column."""
    rows: list[Row] = []
    for direction in directions.items():
        if not direction.get("RAODirection").value:
            raise ValueError(f"line {direction.line}: expected RAODirection; {CUT_SHORT}")
        heading = direction.get("RAODirection").number()
        columns: dict[str, tuple[_Node, ...]] = {}
        for key, node in direction.value.items():
            names = [name.strip().replace("frequency", "freq") for name in key.split(",")]
            if key == "raodirection" or not set(names) <= set(_YAML_COLUMNS):
                continue
            cells = [row.items() if len(names) > 1 else [row] for row in node.items()]
            for row, given in zip(node.value, cells, strict=True):
                if len(given) != len(names):
                    raise ValueError(
                        f"line {row.line}: has {len(given)} numbers, and the header {len(names)}"
                    )
            columns |= dict(zip(names, zip(*cells, strict=True), strict=False))
        if len(columns) != 13 or len(set(map(len, columns.values()))) > 1:
            raise ValueError(
                f"line {direction.line}: expected a table of RAOPeriodOrFrequency, and the Amp and Phase "
                f"of each motion; {CUT_SHORT}"
            )
        if len(rows) + len(columns["raoperiodorfreq"]) > table.MOST_ROWS:
            raise ValueError(f"line {direction.line}: has more rows than the limit of {table.MOST_ROWS}")
        for first, *others in zip(*map(columns.__getitem__, _YAML_COLUMNS), strict=True):
            omega = table.frequency(first.number(), unit)
            rows.append(Row(first.line, "", heading, omega, [node.number() for node in others]))
    return rows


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
        if key and key != "WavesReferredToBy":  # which each table's header says
            _set(settings, key, value, number)


def _set(settings: dict[str, str], key: str, value: str, line: int) -> None:
    value = " ".join(value.lower().replace("&", "and").split())
    if value not in _SETTINGS[key]:
        raise ValueError(f"line {line}: {key} is {value!r:.40}; rbfmu reads {', '.join(_SETTINGS[key])}")
    if settings.setdefault(key, value) != value:
        raise ValueError(f"line {line}: {key} has another value above; keep one")


def _conventions(settings: dict[str, str], *, in_feet: bool) -> dict[str, Any]:
    stated: dict[str, Any] = {}
    if phase := settings.get("RAOPhaseConvention"):
        stated["phase"] = phase.removesuffix("s")
    if zero := settings.get("RAOPhaseRelativeToConvention"):
        stated["phase_zero"] = zero.removeprefix("zero ")
    if settings.get("RAOWaveUnit", "amplitude") != "amplitude":
        stated["rotations"] = "deg/deg"
    elif "RAOResponseUnits" in settings or in_feet:
        angle = settings.get("RAOResponseUnits", "degrees")[:3]
        stated["rotations"] = f"{angle}/{'ft' if in_feet else 'm'}"
    if any(key in settings for key in _SENSES.values()):
        stated["reversed"] = tuple(m for m, key in _SENSES.items() if settings.get(key) == _SETTINGS[key][1])
    return stated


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
