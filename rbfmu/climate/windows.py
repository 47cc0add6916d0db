"""Weather windows: how often a calm lasts long enough, and how long a job takes, month by month."""

import calendar
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfmu.climate.hindcast import Hindcast
from rbfmu.support import files
from rbfmu.support.arrays import Array, Mask

_HOUR = 3600.0


class Starts(NamedTuple):
    """A start at each record. An answer is NaN if it depends on a hole, or on the time after the file."""

    month: Array
    workable: Mask
    window: Array  # 1 where a window begins, else 0
    duration: Array  # h


class Month(NamedTuple):
    """A row of windows.csv. Shares are from 0 to 1 and durations in hours, or NaN if none is known."""

    month: int | str
    workable: float
    window: float
    duration_mean: float
    duration_p50: float
    duration_p90: float
    records: int
    left_out: int  # starts whose duration is not known


def starts_of(record: Hindcast, workable: Mask, hours: float, work: float) -> Starts:
    """The window and the job's duration from each record on.

    Work needs `hours` of calm ahead to begin or resume, and is done after `work` hours. More calm never
    delays a job, so an answer is known if all holes calm and all holes rough agree on it.
    """
    times, ends = record.times - record.times[0], record.ends - record.times[0]
    edges = np.union1d(times, ends)
    rows = edges.searchsorted(times)
    edges = np.append(edges, edges[-1] + _HOUR * (hours + work) + 1)  # the time after the file, as a hole
    answers = []
    for holes_are_calm in (False, True):
        calm = np.full(len(edges) - 1, holes_are_calm)
        calm[rows] = workable
        window, duration = _windows(edges, calm, round(_HOUR * hours, 6), round(_HOUR * work, 6))
        answers.append(np.array([window[rows], duration[rows] / _HOUR]))
    window, duration = np.where(answers[0] == answers[1], answers[0], np.nan)
    months = record.dates.astype("datetime64[M]").astype(int)
    return Starts(months % 12 + 1, workable, window, duration)


def _windows(edges: Array, calm: Mask, needed: float, work: float) -> tuple[Mask, Array]:
    """For each interval between `edges`: whether a window begins there, and the job's duration from there."""
    count = len(calm)
    indices = np.arange(count)
    next_rough = np.minimum.accumulate(np.where(calm, count, indices)[::-1])[::-1]
    calm_from = np.maximum.accumulate(np.where(calm, 0, indices + 1))
    is_window = calm & (edges[next_rough] - edges[:-1] >= needed)
    is_worked = calm & (edges[next_rough] - edges[calm_from] >= needed)
    worked = np.append(0, np.cumsum(np.diff(edges) * is_worked))
    # A start too late in its calm waits for the next.
    target = worked[np.where(is_window, indices, next_rough)] + work
    last = worked.searchsorted(target)
    reached = np.minimum(last, count)
    finish = edges[reached] - (worked[reached] - target)
    return is_window, np.where(last <= count, finish - edges[:-1], np.nan)


def by_month(starts: Starts) -> list[Month]:
    """The twelve months, and then all."""

    def row(name: int | str, chosen: Mask) -> Month:
        window, duration = (each[chosen & ~np.isnan(each)] for each in (starts.window, starts.duration))
        shares = (each.mean() if each.size else np.nan for each in (starts.workable[chosen], window))
        times = (duration.mean(), *np.percentile(duration, [50, 90])) if duration.size else (np.nan,) * 3
        workable, share, mean, p50, p90 = map(float, (*shares, *times))
        return Month(
            name, workable, share, mean, p50, p90, int(chosen.sum()), int(chosen.sum()) - duration.size
        )

    return [*(row(month, starts.month == month) for month in range(1, 13)), row("all", starts.month > 0)]


def rows_of(months: list[Month]) -> list[list[str]]:
    """The table in words, with a heading first. Months with no records are left out."""
    rows = [["month", "workable", "window", "mean, h", "P50, h", "P90, h", "P90, days", "starts left out"]]
    for each in (each for each in months if each.records):
        figures = [
            (100 * each.workable, " %"),
            (100 * each.window, " %"),
            *((hours, "") for hours in each[3:6]),
        ]
        cells = (
            "" if np.isnan(x) else f"{x:.1f}{unit}" for x, unit in (*figures, (each.duration_p90 / 24, ""))
        )
        name = calendar.month_abbr[each.month] if isinstance(each.month, int) else each.month
        rows.append([name, *cells, str(each.left_out)])
    return rows


def write_csv(path: Path, months: list[Month]) -> None:
    files.write_csv(path, Month._fields, ([None if x != x else x for x in month] for month in months))
