"""A study's tables: as CSV files, and in words for the terminal and the page, with a heading first."""

import csv
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from rbfmu.climate.operability import Operability
from rbfmu.support import files
from rbfmu.sweep.grid import Case
from rbfmu.sweep.outcome import JudgedCase, Statistics
from rbfmu.sweep.reporting.findings import Findings, SeaStateExtreme
from rbfmu.sweep.searching.extremes import CONFIDENCE, Extreme
from rbfmu.sweep.searching.limiting import LimitingHeight

Rows = list[list[str]]

_REDUNDANT = ("attitude.", "angular_momentum.")
_INTERVAL = f"{100 * CONFIDENCE:g} % interval"


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def metres(height: float) -> str:
    """Rounded down, since it is a limit."""
    decimals = max(2, 1 - math.floor(math.log10(height or 1)))
    return f"{math.floor(height * 10**decimals + 1e-6) / 10**decimals:.{decimals}f} m"


def limit_of(row: LimitingHeight) -> str:
    if row.estimate is None:
        return f"under {row.lowest_not_passed:g} m" if row.is_exceeded else "unknown"
    return metres(row.estimate) + ("" if row.is_exceeded else " or more")


def interval_of(row: LimitingHeight) -> str:
    if row.estimate_low is None:
        return ""
    if row.estimate_high is None:
        return f"from {row.estimate_low:.3g} m"
    return f"{row.estimate_low:.3g} to {row.estimate_high:.3g} m"


def limiting_rows(findings: Findings) -> Rows:
    has_interval = any(map(interval_of, findings.limiting))
    rows = [
        [*findings.limiting[0].others, "highest that passed", "limit", *[_INTERVAL] * has_interval, "set by"]
    ]
    for row in findings.limiting:
        passed = "none" if row.highest_passed is None else f"{row.highest_passed:g} m"
        heights = [passed, limit_of(row), *[interval_of(row)] * has_interval]
        rows.append([*map(str, row.others.values()), *heights, row.governing or ""])
    return rows


def extreme_rows(findings: Findings) -> Rows:
    rows = [
        [*findings.extremes[0].case, "limit", findings.study.extreme.description, "utilisation", _INTERVAL]
    ]
    for case, (check, mild, severe) in findings.extremes:
        value = "" if math.isnan(check.value) else f"{check.value:.4g}"
        used = f"{check.utilisation:.2f}", f"{mild.utilisation:.2f} to {severe.utilisation:.2f}"
        rows.append([*map(str, case.values()), check.name, value, *used])
    return rows


def operability_rows(findings: Findings) -> Rows:
    rows = [[*findings.operability[0][0], "operability"]]
    return rows + [[*map(str, case.values()), percent(row.operability)] for case, row in findings.operability]


def operability_notes(findings: Findings) -> Iterator[str]:
    climate, rows = findings.study.climate, findings.operability
    assert climate is not None
    outside = " to ".join(dict.fromkeys(percent(end(row.outside for _, row in rows)) for end in (min, max)))
    yield f"{outside} of the climate lies at periods outside those run, and counts as not operable."
    if findings.study.alpha != 1:
        yield f"Each limit is first lowered by the alpha factor, {findings.study.alpha:g}."
    if climate.kind != "Tp":
        yield f"{climate.name} is by {climate.kind}, converted to the peak period by the model's spectrum."
    for remark in climate.remarks:
        yield f"{climate.name}: {remark}."
    if not all(row.is_exceeded for row in findings.limiting):
        yield "Where no limit was reached, only the heights that passed count: the truth may be higher."


def write_cases(path: Path, cases: Sequence[JudgedCase]) -> None:
    """table.csv. Results that are zero throughout, as most inputs are, get no columns."""
    outcomes = [each.outcome for each in cases]
    limits = dict.fromkeys(check.name for each in cases for check in each.verdict.checks)
    used = {name for outcome in outcomes for name, figures in outcome.statistics.items() if any(figures)}
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.statistics)
    results = [name for name in names if name in used and not name.startswith(_REDUNDANT)]
    header = [*cases[0].case, "status", "utilisation", "governing", "message"]
    header += [f"{name}.{part}" for name in limits for part in ("worst", "utilisation")]
    header += ["coupling.energy_error"] * any(outcome.energy_error is not None for outcome in outcomes)
    header += [f"{name}.{part}" for name in results for part in Statistics._fields]

    def row(finished: JudgedCase) -> list[Any]:
        case, outcome, verdict = finished
        cells = case | {part: getattr(verdict, part) for part in ("status", "utilisation", "governing")}
        cells |= {"message": " | ".join(outcome.messages), "coupling.energy_error": outcome.energy_error}
        for check in verdict.checks:
            cells |= {f"{check.name}.worst": check.value, f"{check.name}.utilisation": check.utilisation}
        for name, figures in outcome.statistics.items():
            cells |= {f"{name}.{part}": figure for part, figure in figures._asdict().items()}
        return [cells.get(column) for column in header]

    _write(path, header, map(row, cases))


def write_limiting(path: Path, rows: Sequence[LimitingHeight], extreme: Extreme) -> None:
    columns = ["highest_passed", "lowest_not_passed", "estimate", "governing"]
    columns += ["estimate_low", "estimate_high"] * (extreme is not Extreme.WORST)
    lines = ([*row.others.values(), *(getattr(row, column) for column in columns)] for row in rows)
    _write(path, [*rows[0].others, *columns], lines)


def write_extremes(path: Path, rows: Sequence[SeaStateExtreme]) -> None:
    def line(row: SeaStateExtreme) -> list[Any]:
        check, mild, severe = row.estimate
        values = [check.value, *sorted([mild.value, severe.value])]
        known = [None if math.isnan(value) else value for value in values]
        return [*row.case.values(), check.name, *known, *(each.utilisation for each in row.estimate)]

    columns = [f"{name}{end}" for name in ("value", "utilisation") for end in ("", "_low", "_high")]
    _write(path, [*rows[0].case, "limit", *columns], map(line, rows))


def write_operability(path: Path, rows: Sequence[tuple[Case, Operability]]) -> None:
    _write(path, [*rows[0][0], "operability"], ([*case.values(), row.operability] for case, row in rows))


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _write(path: Path, header: list[str], rows: Iterable[list[Any]]) -> None:
    with files.replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(_as_text, row) for row in rows)
