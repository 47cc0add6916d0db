"""A file of inputs over time, such as loads or a motion log: each input's column and unit."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError, suggestion, warn
from rbfmu.model.variables import PIPE_INPUTS, Variables
from rbfmu.support.arrays import Array
from rbfmu.support.files import FilePath
from rbfmu.support.tables import Table, is_time_stamp, read_table, split_label, starts_as_number, unit_factor

_REMARKS = ("remark", "comment", "note", "description", "event", "label")
_TIME = re.compile(r"(?:(?:date|time|stamp|utc|gmt|epoch|unix|elapsed|seconds)[ _/]?){1,3}|t", re.IGNORECASE)
_KNOWN = re.compile(rf".*\.[xyz]|{_TIME.pattern}", re.IGNORECASE)
_BY_COLUMN = '. A log with names of its own needs --column, as in --column "prescribed.roll=Roll [deg]"'
_TILTS = ("prescribed.roll", "prescribed.pitch")
_LONGEST_BREAK = 2.0  # s
# As in "all loads in kN", but not in "the 200 kN case".
_UNIT_IN_PROSE = re.compile(r"(?<!\d )\b(?:(?:[kK][nN]|MN)[mM]?|(?i:kilonewtons?|tonnes?|kips?|lbf))\b")


@dataclass(frozen=True)
class Log:
    """A file of inputs whose columns have names of their own, as a sensor's log has.

    `columns` gives each input its column's label, with a unit if the file has none, and with a minus sign to
    reverse it: {"prescribed.roll": "Roll [deg]", "prescribed.position.z": "-Heave"}. The rest are ignored.
    """

    path: FilePath
    columns: Mapping[str, str]

    def __fspath__(self) -> str:
        return os.fspath(self.path)


def read_loads(file: FilePath, variables: Variables, start: float = 0.0) -> dict[str, Array]:
    """Time and the inputs by name, in SI units. A clock's times count from the first row, at `start`."""
    units = {"time": "s"} | variables.record_units | PIPE_INPUTS
    path, labels = Path(file), dict(file.columns) if isinstance(file, Log) else {}
    for name in labels.keys() - units.keys():
        raise ModelError(f"{path}: {variables.mistaken(name, 'input')}")
    known = {name.lower() for name in units} | {
        split_label(label.lstrip("-"))[0].lower() for label in labels.values()
    }
    table = read_table(path, lambda name: name.lower() in known or _KNOWN.fullmatch(name))
    clock = [_column_of(table, labels.pop("time"), "s")] if "time" in labels else _time_columns(table)
    if labels:
        columns = {
            name: column for column, name in enumerate(table.names) if name in units and name != "time"
        }
        columns |= {name: _column_of(table, label, units[name]) for name, label in labels.items()}
        table.check_widths()
    else:
        columns = _columns_by_name(table, clock, units, variables)
    factors = {name: table.factor(column, units[name]) for name, column in columns.items()}
    _check_units(table, {name: units[name] for name in columns if factors[name] is None}, labels)
    has_stamps = is_time_stamp(table.text(clock[0])[0])
    numbers = list(table.numbers(*clock[: not has_stamps], *columns.values(), missing=bool(labels)))
    time = table.times(*clock, relative=True) + start if has_stamps else numbers.pop(0)
    for row in np.flatnonzero(np.diff(time) < 0).tolist():
        raise table.error(f"time goes backwards, from {time[row]:.15g} to {time[row + 1]:.15g}", row + 1)
    record = {"time": time if has_stamps else _in_seconds(table, clock[0], time, start, is_log=bool(labels))}
    for name, values in zip(columns, numbers, strict=True):
        if name in _TILTS and factors[name] is None and np.nanmax(np.abs(values)) > 1:
            warn(f"{path}: {name} is read in radians, and is over 1; if it is in degrees, write [deg]")
        record[name] = values * (factors[name] or 1) * (-1 if labels.get(name, "").startswith("-") else 1)
    return _without_dropouts(table, record) if labels else record


def _time_columns(table: Table) -> list[int]:
    """The column of time, or those of the date and the time of day."""
    names = [_name_and_unit(table, column, "s")[0].lower() for column in range(len(table.names))]
    found = [column for column, name in enumerate(names) if _TIME.fullmatch(name)]
    stamps = [column for column, cell in enumerate(table.row(0)) if is_time_stamp(cell)]
    if len(stamps) == 2 and [":" in table.row(0)[column] for column in stamps] == [False, True]:
        return stamps
    found = [names.index("time")] if "time" in names else found or stamps
    if not found or len(names) < 2:
        raise ModelError(
            f"{table.path}: found no header row with a time column and an input's name, such as: "
            'time,torque.x. Name other columns by --column, as in --column "time=Clock"'
        )
    if len(found) > 1:
        listed = " and ".join(repr(table.labels[column][:40]) for column in found[:3])
        raise table.error(
            f'{listed} may each be the time; pick one, as in --column "time={table.labels[found[0]]:.40}"'
        )
    return found


def _name_and_unit(table: Table, column: int, si_unit: str) -> tuple[str, str]:
    """A unit may also end the name, as in roll_deg or time/ms."""
    match = re.fullmatch(r"(.+?)[ _/]+([^ _/]+)", table.names[column])
    if match and not table.units[column] and unit_factor(match[2], si_unit):
        return match[1], match[2]
    return table.names[column], table.units[column]


def _column_of(table: Table, label: str, si_unit: str) -> int:
    """The column of a label, or of a number from 1. It takes the label's unit, if the file gives none."""
    label = label.removeprefix("-").strip()
    name, unit = split_label(label)
    found = [column for column, each in enumerate(table.labels) if each.lower() == label.lower()]
    found = found or [column for column, each in enumerate(table.names) if each.lower() == name.lower()]
    found = found or [column for column in range(len(table.names)) if str(column + 1) == name]
    if len(found) != 1:
        hint = suggestion(label, table.labels) or f"; it has {', '.join(table.labels)[:300]}"
        raise table.error(
            f"has {len(found) or 'no'} columns {label!r:.80}{'; give its number' if found else hint}"
        )
    (column,) = found
    own = _name_and_unit(table, column, si_unit)[1].strip("-")
    if own and unit and unit_factor(own, si_unit) not in (None, unit_factor(unit, si_unit)):
        raise table.error(f"{table.names[column]} is in {own!r:.40}, not in {unit!r:.40}")
    table.units[column] = unit or own
    return column


def _in_seconds(table: Table, column: int, time: Array, start: float, *, is_log: bool) -> Array:
    """Times since 1970, and those of a log that begins after `start`, count from the first row."""
    table.units[column] = _name_and_unit(table, column, "s")[1]
    first = np.nanmin(time, initial=np.inf)
    # Their size tells seconds since 1970 from milli-, micro- and nanoseconds.
    since_1970 = next((size for size in (1, 1e-3, 1e-6, 1e-9) if 3e8 < first * size < 5e9), None)
    factor = table.factor(column, "s") or since_1970 or 1
    if first * factor > start and (is_log or first * factor > start + 3e8):
        return np.asarray(((time - first) * factor).round(6) + start)
    return time * factor


def _without_dropouts(table: Table, record: dict[str, Array]) -> dict[str, Array]:
    """A log's rows that have every value and a new time, with a warning of the rest and of a long break."""
    time = record["time"]
    is_kept = ~np.isnan(list(record.values())).any(axis=0) & (np.diff(time, prepend=-np.inf) != 0)
    first, dropped = int(is_kept.argmin()), int((~is_kept).sum())
    if dropped > is_kept.size / 2:
        raise table.error(
            "most rows lack a value, or repeat a time; give times that differ, in full rows", first
        )
    if dropped:
        warn(str(table.error(f"{dropped} rows lack a value or repeat a time, and are left out", first)))
    steps = np.diff(time[is_kept])
    if steps.size and steps.max() > max(_LONGEST_BREAK, 3 * np.median(steps)):
        after = int(np.flatnonzero(is_kept)[steps.argmax() + 1])
        warn(
            str(table.error(f"follows a break of {steps.max():.3g} s, in which the motion is made up", after))
        )
    return {name: values[is_kept] for name, values in record.items()}


def _holds_remarks(table: Table, column: int, inputs: Collection[str]) -> bool:
    """Whether a column is named as remarks are, or is like no input and holds words but no number."""
    name = table.names[column]
    if name.lower().removesuffix("s") in _REMARKS:
        return True
    if not name or table.units[column] or "." in name or suggestion(name, inputs):
        return False
    cells = table.text(column)
    return any(cells) and not any(map(starts_as_number, cells))


def _columns_by_name(
    table: Table, clock: list[int], units: dict[str, str], variables: Variables
) -> dict[str, int]:
    """The column of each input. Every other that holds anything must be the time, or remarks."""
    others = [column for column in range(len(table.names)) if column not in clock]
    remarks = [column for column in others if _holds_remarks(table, column, units)]
    columns = {"time": clock[0]}
    for column, given in enumerate(table.names):
        if not table.labels[column]:
            for row, cell in enumerate(table.text(column)):
                if cell:
                    raise table.error(f"cell {column + 1}, {cell!r:.40}, has no name in the header", row)
        elif column in others and column not in remarks:
            names = [given] if given in units else [name for name in units if name.lower() == given.lower()]
            if len(names) != 1:
                hint = suggestion(given, units) or f"; the inputs are {', '.join(list(units)[1:])}"
                if given.lower().startswith(("force.", "torque.", "setpoint.", "prescribed.")):
                    hint = f"; {variables.mistaken(given.lower(), 'input')}"
                raise table.error(
                    f"column {table.labels[column]!r:.80} is not an input of this model{hint}{_BY_COLUMN}"
                )
            if columns.setdefault(names[0], column) != column:
                raise table.error(f"column {names[0]} is there twice")
    table.check_widths(open_end=len(table.names) - 1 in remarks)
    for column in remarks:
        warn(str(table.error(f"column {table.labels[column]!r:.80} is taken for remarks, and skipped")))
    return {name: column for name, column in columns.items() if name != "time"}


def _check_units(table: Table, without_unit: dict[str, str], labels: dict[str, str]) -> None:
    """A log's angle must not be taken for radians, nor a load for newtons where a title speaks of kN."""
    for name, si_unit in without_unit.items():
        if name in labels and si_unit == "rad":
            raise table.error(
                f"{labels[name]!r:.80} has no unit; give it as {labels[name]:.80} [deg] or [rad]"
            )
        for number, line in table.notes if si_unit in ("N", "N.m") else ():
            if unit := _UNIT_IN_PROSE.search(line):
                raise ModelError(
                    f"{table.path}: line {number}: mentions {unit[0]}, but {name} has no unit; give each "
                    f"load its own in the header, as in {name} [{si_unit}] or [k{si_unit}]"
                )
