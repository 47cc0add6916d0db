"""A hindcast or a buoy's record: sea states in time, read as they are published."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from rbfmu.errors import ModelError, suggestion, warn
from rbfmu.support.arrays import Array
from rbfmu.support.tables import Table, is_number, read_table, split_label

Convention = Literal["from", "towards"]

# The names of the total sea's columns, in lower case with one _ between words.
_TOTAL = r"(?:total_|combined_)?(?:sea_surface_)?(?:wave_)?(?:{})(?:_(?:total|tot|combined|m|s|deg|\d+))*"
_TIME = r"(?:valid_|utc_)?(?:time|date|date_?time|time_?stamp)(?:_(?:index|utc|gmt))?"
_HEIGHT = r"h_?s(?:ig)?|v?h_?m_?[0o]|swh|wvht|(?:sig(?:nificant)?_)?(?:wave_)?height(?:_of_combined_\w+)?"
_PERIODS = {
    "Tp": r"t_?p(?:eak)?|pp1d|dpd|vtpk|(?:spectral_)?(?:peak|dominant)_(?:wave_)?period",
    "Tz": r"t_?z|v?t_?m?_?02|apd|mp2|(?:mean_)?zero_\w*crossing_(?:wave_)?period",
    "Te": r"t_?e|v?tm_?10|mwp|energy_(?:wave_)?period",
    "Tm01": r"t_?m_?01|mp1",
}
_DIRECTION = (
    r"dir[pm]|[pm]dir|dp|mwd|pwd|vmdr|vped|"
    r"(?:peak_|mean_)?(?:wave_)?(?:from_|to_)?dir(?:ection)?(?:_(?:coming_|going_)?(?:from|to|towards))?"
)
_YEAR = r"yy|yyyy|yr|year"
_CALENDAR = (r"m|mm|mo|mon|month", r"d|dd|dy|day", r"h|hh|hr|hour", r"mm|mi|mn|min|minute")
_ROLES = ("time", "height", "period", "direction")

# Past these, a value is a mark for a missing one, such as 99.00, 999 or −32767.
_HIGHEST, _LONGEST = 30.0, 40.0  # m, s
_STEPS_AROUND, _LONGEST_STEP = 49, 6 * 3600
_HOUR = 3600


@dataclass(frozen=True)
class Hindcast:
    """Records in order of time. A period or a direction is NaN where the file has none."""

    name: str
    times: Array  # whole seconds since 1970, UTC
    heights: Array
    periods: Array
    kind: str  # of its periods: Tp, Tz, Te or Tm01
    directions: Array  # where the waves come from, in degrees clockwise from north
    remarks: tuple[str, ...] = ()  # on how it was read
    missing: Array = field(
        default_factory=lambda: np.zeros(0)
    )  # the times of the rows with no height, in order

    @property
    def dates(self) -> NDArray[np.datetime64]:
        """The records' times on the calendar."""
        return self.times.astype(np.int64).astype("datetime64[s]")

    @cached_property
    def ends(self) -> Array:
        """When each record ends: at the next one, or after the usual step if a hole or nothing follows.

        A hole is a step over 1.5 times the usual one, which is the median on whichever side has the longer.
        A row with no height starts one too, unless it lies between a buoy's hourly records.
        """
        from scipy.ndimage import median_filter

        steps = np.diff(self.times)
        reach = _STEPS_AROUND // 2
        around = median_filter(np.pad(steps, reach, mode="reflect"), _STEPS_AROUND, mode="mirror")
        usual = np.maximum(around[: -2 * reach], around[2 * reach :])
        usual = np.minimum(usual, max(np.quantile(steps, 0.5, method="lower"), _LONGEST_STEP))
        lengths = np.where(steps > 1.5 * usual, usual, steps)
        lengths = np.append(lengths, min(usual[-1], lengths[-1]))
        to_missing = (
            np.append(self.missing, np.inf)[self.missing.searchsorted(self.times, "right")] - self.times
        )
        longest = np.where(lengths > 1.5 * _HOUR, np.maximum(to_missing, _HOUR), np.inf)
        ends: Array = self.times + np.minimum(lengths, longest)
        return ends


def is_hindcast(path: Path) -> bool:
    """Whether the file has a column of times and one of heights, which no scatter table has."""
    with suppress(ModelError):
        table = read_table(path, _is_known)
        return bool(_named(table, f"{_TIME}|{_YEAR}") and _named(table, _TOTAL.format(_HEIGHT)))
    return False


def read_hindcast(
    path: Path,
    columns: Mapping[str, str] | None = None,
    convention: Convention | None = None,
    needed: tuple[str, ...] = ("period", "direction"),
) -> Hindcast:
    """The records of a hindcast's file.

    `columns` name the time, height, period or direction. Of the last two, only those in `needed` are read.
    """
    columns = columns or {}
    for role in columns.keys() - _ROLES:
        raise ModelError(f"--column {role}: expected one of {', '.join(_ROLES)}{suggestion(role, _ROLES)}")
    given = {_plain(split_label(name)[0]) for name in columns.values()}
    table = read_table(path, lambda name: _is_known(name) or _plain(name) in given)
    table.check_widths()
    chosen = {role: _given(table, role, name) for role, name in columns.items()}
    time_columns = [chosen["time"]] if "time" in chosen else _time_columns(table)
    height = chosen["height"] if "height" in chosen else _only(table, "height", _HEIGHT)
    if height is None:
        raise table.error(f"has no column of the total sea's significant height; {_remedy(table, 'height')}")
    period, kind = _period_column(table, chosen.get("period")) if "period" in needed else (None, "Tp")
    direction = None
    if "direction" in needed:
        direction = chosen["direction"] if "direction" in chosen else _only(table, "direction", _DIRECTION)

    times = _times(table, time_columns)
    periods = directions = np.full(len(table), np.nan)
    remarks = [f"time is {' '.join(table.names[column] for column in time_columns)}, in UTC"]
    heights = _values(table, height, "m", 0, _HIGHEST)
    remarks.append(f"Hs is {_described(table, height)}, in {table.units[height] or 'm'}")
    if period is not None:
        periods = _values(table, period, "s", 1e-9, _LONGEST)
        remarks.append(f"{kind} is {_described(table, period)}")
    if direction is not None:
        says_towards = re.search(r"(^|_)(to|towards)(_|$)", _plain(table.labels[direction]))
        convention = convention or ("towards" if says_towards else "from")
        directions = (_degrees(table, direction) + 180 * (convention == "towards")) % 360
        way = "come from" if convention == "from" else "go towards"
        remarks.append(
            f"the direction is {_described(table, direction)}, taken as where the waves {way}, clockwise "
            "from north; --directions says otherwise"
        )
    rows = _records(table, times, heights)
    if flat := np.count_nonzero(heights[rows] == 0):
        warn(f"{path}: {flat} records have an Hs of 0, and count as calm; if 0 marks a missing one, blank it")
    if skipped := len(table) - len(rows):
        remarks.append(f"{skipped} rows have no height, or repeat another, and are no records")
    missing = np.sort(times[np.isnan(heights)])
    return Hindcast(
        path.name, times[rows], heights[rows], periods[rows], kind, directions[rows], tuple(remarks), missing
    )


def _plain(name: str) -> str:
    return "_".join(re.findall(r"[a-z0-9]+", name.lower()))


def _is_known(name: str) -> bool:
    sea = _TOTAL.format("|".join([_HEIGHT, *_PERIODS.values(), _DIRECTION]))
    return re.fullmatch(f"{_TIME}|{_YEAR}|{sea}", _plain(name)) is not None


def _named(table: Table, pattern: str) -> list[int]:
    return [column for column, name in enumerate(table.names) if re.fullmatch(pattern, _plain(name))]


def _described(table: Table, column: int) -> str:
    return f"{table.names[column]} (column {column + 1})"


def _remedy(table: Table, role: str) -> str:
    return (
        f"name it, as in --column {role}=NAME or {role}=NUMBER. The columns are {', '.join(table.names):.300}"
    )


def _given(table: Table, role: str, name: str) -> int:
    if name.isdecimal() and 1 <= int(name) <= len(table.names):
        return int(name) - 1
    found = [
        i for i, label in enumerate(table.labels) if name.lower() in (label.lower(), table.names[i].lower())
    ]
    if len(found) != 1:
        raise table.error(f"has {len(found) or 'no'} columns named {name!r}; {_remedy(table, role)}")
    return found[0]


def _only(table: Table, role: str, pattern: str) -> int | None:
    """The one column with such a name. NORA10 has several, under headings that put the total sea first."""
    found = _named(table, _TOTAL.format(pattern))
    is_nora = any(re.search(r"TOTAL SEA +WIND SEA +SWELL", line) for _, line in table.notes)
    if len(found) > 1 and not is_nora:
        names = " and ".join(_described(table, column) for column in found)
        raise table.error(
            f"{names} could each be the {role}; say which, as in --column {role}={found[0] + 1}"
        )
    return found[0] if found else None


def _period_column(table: Table, given: int | None) -> tuple[int | None, str]:
    """The period's column and kind, the peak's if there is one. A `given` one of unknown name is that too."""
    for kind, pattern in _PERIODS.items():
        if given is None and (column := _only(table, "period", pattern)) is not None:
            return column, kind
        if given in _named(table, _TOTAL.format(pattern)):
            return given, kind
    return given, "Tp"


def _time_columns(table: Table) -> list[int]:
    stamps = _named(table, _TIME)
    is_date_and_time = [_plain(table.names[column])[:4] for column in stamps] == ["date", "time"]
    if len(stamps) == 1 or (is_date_and_time and ":" not in table.row(0)[stamps[0]]):
        return stamps
    for year in _named(table, _YEAR):
        columns = [year]
        for pattern in _CALENDAR:
            if columns[-1] + 1 not in _named(table, pattern):
                break
            columns.append(columns[-1] + 1)
        if len(columns) >= 4:
            return columns
    raise table.error(f"has {'several columns' if stamps else 'no column'} of time; {_remedy(table, 'time')}")


def _times(table: Table, columns: list[int]) -> Array:
    if len(columns) < 4:
        first = table.text(columns[0])[0]
        if len(columns) == 1 and is_number(first) and len(first) in (10, 12) and first[:2] in ("19", "20"):
            stamps = table.numbers(*columns)[0] * 100 ** (len(first) == 10)  # as 2024033113
            return _seconds(table, *(stamps // 10**p % (100 if p < 8 else 1e4) for p in (8, 6, 4, 2, 0)))
        return table.times(*columns).round()
    year, month, day, hour, *minute = table.numbers(*columns)
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    return _seconds(table, year, month, day, hour, minute[0] if minute else 0 * hour)


def _seconds(table: Table, *calendar: Array) -> Array:
    """Seconds since 1970 from the year, month, day, hour and minute."""
    parts = np.array(calendar)
    least, most = np.array([[1800, 1, 1, 0, 0], [2300, 12, 31, 24, 59]])[:, :, None]
    is_sound = ((least <= parts) & (parts <= most)).all(axis=0) & (parts[:3] % 1 == 0).all(axis=0)
    year, month, day, hour, minute = np.clip(parts, least, most)
    months = (12 * (year - 1970) + month - 1).astype(int).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype(int)
    if not (is_sound := is_sound & (days.astype("datetime64[M]") == months)).all():
        row = int(is_sound.argmin())
        raise table.error(f"{' '.join(f'{part:g}' for part in parts[:, row])} is no date and time", row)
    seconds: Array = (86400.0 * days.astype(int) + 3600 * hour + 60 * minute).round()
    return seconds


def _values(table: Table, column: int, unit: str, least: float, most: float) -> Array:
    values = table.numbers(column, missing=True)[0] * (table.factor(column, unit) or 1)
    return np.where((least <= values) & (values <= most), values, np.nan)


def _degrees(table: Table, column: int) -> Array:
    values = table.numbers(column, missing=True)[0]
    values = np.degrees(values) if table.units[column].lower().startswith("rad") else values
    return np.where((values >= -180) & (values <= 360.5) & (values != -99), values, np.nan)


def _records(table: Table, times: Array, heights: Array) -> NDArray[np.intp]:
    """The rows that have a height, in order of time, each time once."""
    rows = np.flatnonzero(~np.isnan(heights))
    rows = rows[np.argsort(times[rows], kind="stable")]
    repeats = np.flatnonzero(np.diff(times[rows]) == 0)
    for index in repeats[heights[rows[repeats]] != heights[rows[repeats + 1]]]:
        raise table.error(
            f"has the time of line {table.lines[rows[index]]}, and another height; give one place's record, "
            "in UTC",
            int(rows[index + 1]),
        )
    rows = np.delete(rows, repeats + 1)
    if len(rows) < 2:
        raise table.error(
            f"has {len(rows)} rows with a height from 0 to {_HIGHEST:g} m, and needs at least 2"
        )
    return rows
