"""A file of inputs over time, such as loads or a motion log: each input's column and unit."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError, suggestion, warn
from rbfmu.model.variables import PIPE_INPUTS, Variables
from rbfmu.support.arrays import Array
from rbfmu.support.tables import Table, read_table, starts_as_number

_REMARKS = ("remark", "comment", "note", "description", "event", "label")
# As in "all loads in kN", but not in "the 200 kN case".
_UNIT_IN_PROSE = re.compile(r"(?<!\d )\b(?:(?:[kK][nN]|MN)[mM]?|(?i:kilonewtons?|tonnes?|kips?|lbf))\b")


def read_loads(path: Path, variables: Variables) -> dict[str, Array]:
    """Time and the inputs by name, in SI units."""
    units = {"time": "s"} | variables.record_units | PIPE_INPUTS
    known = {name.lower() for name in units}
    table = read_table(path, lambda name: name.lower() in known or name[-2:].lower() in (".x", ".y", ".z"))
    if len(table.names) < 2 or "time" not in map(str.lower, table.names):
        raise ModelError(
            f"{path}: found no header row with a time column and an input's name, such as: time,torque.x"
        )
    remarks = [column for column in range(len(table.names)) if _holds_remarks(table, column, units)]
    columns = _columns_by_name(table, remarks, units, variables)
    factors = {name: table.factor(column, units[name]) for name, column in columns.items()}
    _check_notes(table, {name: units[name] for name, factor in factors.items() if factor is None})
    table.check_widths(open_end=len(table.names) - 1 in remarks)
    values = dict(zip(columns, table.numbers(*columns.values()), strict=True))
    time = values["time"]
    for row in np.flatnonzero(np.diff(time) < 0).tolist():
        raise table.error(f"time goes backwards, from {time[row]:.15g} to {time[row + 1]:.15g}", row + 1)
    for column in remarks:
        label = table.labels[column]
        warn(f"{path}: line {table.header_line}: column {label!r:.80} is taken for remarks, and skipped")
    return {name: column * (factors[name] or 1) for name, column in values.items()}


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
    table: Table, remarks: list[int], units: dict[str, str], variables: Variables
) -> dict[str, int]:
    """The column of each input. Every column that holds anything must be one, or remarks."""
    columns: dict[str, int] = {}
    for column, given in enumerate(table.names):
        if not table.labels[column]:
            for row, cell in enumerate(table.text(column)):
                if cell:
                    raise table.error(f"cell {column + 1}, {cell!r:.40}, has no name in the header", row)
        elif column not in remarks:
            names = [given] if given in units else [name for name in units if name.lower() == given.lower()]
            if len(names) != 1:
                hint = suggestion(given, units) or f"; the inputs are {', '.join(list(units)[1:-1])}"
                if given.lower().startswith(("force.", "torque.", "setpoint.", "prescribed.")):
                    hint = f"; {variables.mistaken(given.lower(), 'input')}"
                raise table.error(f"column {table.labels[column]!r:.80} is not an input of this model{hint}")
            if columns.setdefault(names[0], column) != column:
                raise table.error(f"column {names[0]} is there twice")
    return columns


def _check_notes(table: Table, without_unit: dict[str, str]) -> None:
    """A unit that only a title or a comment gives must not be taken for newtons."""
    for name, si_unit in without_unit.items():
        for number, line in table.notes if si_unit in ("N", "N.m") else ():
            if unit := _UNIT_IN_PROSE.search(line):
                raise ModelError(
                    f"{table.path}: line {number}: mentions {unit[0]}, but {name} has no unit; give each "
                    f"load its own in the header, as in {name} [{si_unit}] or [k{si_unit}]"
                )
