"""The cases of a sweep or a lay table: the values of --vary, times the rows of --cases."""

import itertools
import json
import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, TypeVar

from rbfmu.errors import ModelError, suggestion, warn
from rbfmu.model import Model
from rbfmu.schema.validation import section_keys
from rbfmu.support import files
from rbfmu.support.tables import Numbers, Table, is_number, naming, read_table

MOST_CASES = 100_000
HEIGHT_KEYS = ("sea.significant_height", "sea.height")
SWELL_HEIGHT_KEY = "sea.swell.significant_height"
PERIOD_KEY = "sea.peak_period"
SEED_KEY = "sea.seed"

Case = dict[str, Any]
"""Changes to a model, by key. None is an empty cell of --cases, which changes nothing."""
_Item = TypeVar("_Item")

NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_CHECKED_VALUES = 12
_NAMED_KEYS = ("points.", "pipe.sections.", "pipe.attachments.")
# By how a key ends: the SI unit of its quantity, and the size of the key's own unit in it.
_KEY_UNITS = {
    "_deg": ("rad", math.pi / 180),
    "_hours": ("s", 3600),
    "tension|force|load|axial_stiffness": ("N", 1),
    "moment": ("N.m", 1),
    "bending_stiffness": ("N.m2", 1),
    "sidewall_pressure|roller_stiffness": ("N/m", 1),
    "stress|strength|modulus": ("Pa", 1),
    r"\bmass|attachments\..*added_mass": ("kg", 1),
    "mass_per_length": ("kg/m", 1),
    r"depth|length|diameter|thickness|wall_tolerance|radius|layback|height|separation|\bat": ("m", 1),
    "period|duration|ramp|discard|step": ("s", 1),
    "speed": ("m/s", 1),
}
# The keys whose values are the product's own words. A spreadsheet gives a word a capital.
_WORD_KEYS = (".contents", ".end", ".top", ".kind", ".safety_class", ".environment", ".simulator", ".mode")
_SI_UNIT = re.compile(r"(?:(?:kg|m(?!m|s|N)|s|N|Pa|1|-)\^?[23²³]?[/.·* ]?)*")


@dataclass(frozen=True)
class Grid:
    """Every combination of the `axes`, for each of the `stages`, which are the rows of --cases."""

    axes: dict[str, list[Any]]
    stages: tuple[Case, ...] = ({},)

    @property
    def keys(self) -> list[str]:
        return [*self.stages[0], *self.axes]

    def values(self, key: str) -> list[Any]:
        return self.axes.get(key) or [stage[key] for stage in self.stages if stage.get(key) is not None]

    def cases(self) -> Iterator[Case]:
        """The last key changes fastest."""
        for stage, *values in itertools.product(self.stages, *self.axes.values()):
            yield stage | dict(zip(self.axes, values, strict=True))

    def stage_of(self, case: Case) -> str:
        """The name of the case's stage, or else its keys."""
        return (
            str(case["name"])
            if "name" in self.stages[0]
            else label({key: case[key] for key in self.stages[0]})
        )

    def shown(self, case: Case) -> Case:
        """The case for people to read: a stage that has a name goes by it alone."""
        return without(case, *without(self.stages[0], "name")) if "name" in self.stages[0] else case


def parse_grid(options: Sequence[str], cases: Path | None = None) -> Grid:
    """The grid of options such as "sea.seed=1:3", and of a file of cases."""
    stages, grid = read_cases(cases) if cases else ({},), dict[str, list[Any]]()
    for option in options:
        key, equals, text = (part.strip() for part in option.partition("="))
        if not (key and equals and text):
            raise ModelError(f"--vary {option}: expected KEY=VALUES, as in sea.significant_height=1,2,3")
        if key in grid:
            raise ModelError(f"--vary {key}: is given twice; list all its values at once")
        if key in stages[0]:
            raise ModelError(f"--vary {key}: is a column of {cases} too; give it in one place")
        try:
            grid[key] = _values(key, text)
        except (ValueError, RecursionError) as error:
            raise ModelError(f"--vary {key}: {error}") from None
    if (count := len(stages) * math.prod(map(len, grid.values()))) > MOST_CASES:
        raise ModelError(f"--vary: {count} cases are over the limit of {MOST_CASES}")
    return Grid(grid, stages)


def _values(key: str, text: str) -> list[Any]:
    if text[0] in "[{\"'":
        try:
            values = tomllib.loads(f"values = [{text}]")["values"]
        except tomllib.TOMLDecodeError:
            raise ValueError(f"cannot read {text:.60}; write values as the model file does") from None
    else:
        values = [value for word in text.split(",") for value in _word(key, word.strip())]
    if any(isinstance(value, dict) for value in values):
        raise ValueError("vary a section by its keys, each with a --vary of its own")
    seen = set()
    for value in values:
        if (name := canonical(value)) in seen:
            raise ValueError(
                f"{value} is listed twice; commas part the values, and the decimal mark is a point"
            )
        seen.add(name)
    return list(values)


def _word(key: str, word: str) -> list[Any]:
    if not word:
        raise ValueError("a value between the commas is missing")
    if match := re.fullmatch(f"{NUMBER}(?::{NUMBER}(?::{NUMBER})?)?", word):
        # In decimals, three steps of 0.1 make 0.3.
        first, last, step = map(Decimal, (match[1], match[2] or match[1], match[3] or 1))
        if step == 0 or not 0 <= (last - first) / step < MOST_CASES:
            raise ValueError(f"{word}: expected FIRST:LAST:STEP, with 1 to {MOST_CASES} values")
        kind = float if re.search("[.eE]", word) else int
        values = [first + i * step for i in range(int((last - first) / step) + 1)]
        if values[-1] != last:
            warn(
                f"--vary {key}: {word} ends at {values[-1]}, since steps of {step} miss {last}; give a step "
                f"that meets it, as in FIRST:LAST:STEP, or add it after a comma"
            )
        return list(map(kind, values))
    return [{"true": True, "false": False}.get(word, word)]


def read_cases(path: Path) -> tuple[Case, ...]:
    """A case for each row of a table that has a model's key at the head of each column."""
    known = section_keys()
    table = read_table(path, lambda name: name.lower().partition(".")[0] in known)
    if not table.header_line:
        raise table.error("has no header; put a key over each column, as in name,pipe.water_depth")
    table.check_widths()
    numbers, columns = Numbers(table.delimiter), dict[str, list[Any]]()
    for index, name in enumerate(table.names):
        key, cells = name if name.startswith(_NAMED_KEYS) else name.lower(), table.text(index)
        if not any(cells):
            continue
        if key not in known and not key.startswith(_NAMED_KEYS):
            hint = suggestion(key, known) or "; beside keys such as pipe.water_depth, only name may head one"
            raise table.error(f"column {index + 1}, {name!r:.60}, is no key of a model{hint}")
        if key in columns:
            raise table.error(f"{key} heads two columns")
        with naming(path):
            columns[key] = _column(table, index, key, numbers)
    with naming(path):
        numbers.check_marks()
    rows: dict[str, Case] = {}
    for line, *values in zip(table.lines, *columns.values(), strict=True):
        if (name := canonical(row := dict(zip(columns, values, strict=True)))) in rows:
            warn(f"{path}: line {line}: repeats an earlier row, and is left out; give it a name of its own")
        rows[name] = row
    return tuple(rows.values())


def _column(table: Table, index: int, key: str, numbers: Numbers) -> list[Any]:
    """A cell that cannot be read stays text, so that its row alone fails, with the model's own message."""
    cells = list(zip(table.lines, table.text(index), strict=True))
    if key == "name":
        return [cell or f"line {line}" for line, cell in cells]
    factor = _unit_factor(table, index, key)

    def scaled(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(scaled, value))
        if type(value) not in (int, float):
            return value
        number = float(f"{value * factor:.15g}")
        return int(number) if number.is_integer() and abs(number) < 1e15 else number

    def read(line: int, cell: str) -> Any:
        if is_number(cell):
            return scaled(numbers.read(cell, f"line {line}, {key}"))
        if cell.startswith("["):
            with suppress(ValueError, RecursionError, OverflowError):
                return scaled(tomllib.loads(f"value = {cell}")["value"])
        if cell and key.endswith(("file", "profile")) and files.is_file(table.path.parent / cell):
            return str(table.path.parent / cell)
        word = cell.lower() if key.endswith(_WORD_KEYS) and not key.startswith("points.") else cell
        return {"": None, "true": True, "false": False}.get(cell.lower(), word)

    return [read(*cell) for cell in cells]


def _unit_factor(table: Table, index: int, key: str) -> float:
    """What takes a column from the unit in its header to the model file's."""
    for ending, (si_unit, size) in _KEY_UNITS.items():
        if re.search(f"(?:{ending})$", key):
            return (table.factor(index, si_unit) or size) / size
    if (unit := table.units[index]) == "%":
        return 0.01
    if not _SI_UNIT.fullmatch(unit):
        raise table.error(f"{key} is in {unit!r:.40}; give it in SI units, as the model file does")
    return 1.0


def canonical(value: Any) -> str:
    """A text that is alike for equal values, such as 2 and 2.0."""

    def number(digits: str) -> float | int:
        return int(float(digits)) if float(digits).is_integer() else float(digits)

    return json.dumps(json.loads(json.dumps(value, default=str), parse_float=number), sort_keys=True)


def without(table: dict[str, Any], *keys: str | None) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}


def grouped(items: Iterable[tuple[Case, _Item]]) -> list[tuple[Case, list[_Item]]]:
    """The items of equal cases together, in the order in which each case first comes."""
    groups: dict[str, tuple[Case, list[_Item]]] = {}
    for case, item in items:
        groups.setdefault(canonical(case), (case, []))[1].append(item)
    return list(groups.values())


def changes_of(case: Case) -> Case:
    return {key: value for key, value in case.items() if value is not None}


def words_of(case: Case) -> list[str]:
    """The case's values, as the cells of a table."""
    return ["" if value is None else str(value) for value in case.values()]


def label(case: Case) -> str:
    return ", ".join(f"{key} = {value}" for key, value in changes_of(case).items())


def caption(case: Case) -> str:
    """A shorter label, for a plot's legend."""
    forms = {
        "name": "{}",
        PERIOD_KEY: "Tp {} s",
        "sea.from_deg": "from {}°",
        "sea.towards_deg": "towards {}°",
    }
    return ", ".join(
        forms[key].format(v) if key in forms else label({key: v}) for key, v in changes_of(case).items()
    )


def check_grid(model: Model, grid: Grid) -> Model:
    """A valid case's model. A value of --vary that gives no valid case is refused, as a likely mistake."""
    for key, values in grid.axes.items():
        for value in values[: _CHECKED_VALUES - 1] + values[_CHECKED_VALUES - 1 :][-1:]:
            _first_valid(model, Grid(grid.axes | {key: [value]}, grid.stages))
    return _first_valid(model, grid)


def _first_valid(model: Model, grid: Grid) -> Model:
    refusal, option = None, "--cases" if grid.stages[0] else "--vary"
    for case in grid.cases():
        try:
            return model.replace(changes_of(case))
        except ModelError as error:
            refusal = refusal or ModelError(f"{error} (with {option} {label(case)})")
    assert refusal is not None
    raise refusal
