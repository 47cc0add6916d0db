"""A sweep's CSV files."""

import csv
import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rbfmu.support import files
from rbfmu.sweep.agenda import Finished
from rbfmu.sweep.extremes import Extreme
from rbfmu.sweep.findings import Estimated
from rbfmu.sweep.limiting import Limiting
from rbfmu.sweep.operability import Operability
from rbfmu.sweep.outcome import Load, Statistics

_REDUNDANT = ("attitude.", "angular_momentum.")


def write_cases(path: Path, cases: Sequence[Finished]) -> None:
    """Results that are zero throughout, as most inputs are, get no columns."""
    outcomes = [each.outcome for each in cases]
    limits = dict.fromkeys(name for each in cases for name in _loads(each))
    used = {name for outcome in outcomes for name, figures in outcome.statistics.items() if any(figures)}
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.statistics)
    results = [name for name in names if name in used and not name.startswith(_REDUNDANT)]
    header = [*cases[0].case, "status", "utilisation", "governing", "message"]
    header += [f"{name}.{part}" for name in limits for part in ("worst", "utilisation")]
    header += ["coupling.energy_error"] * any(outcome.energy_error is not None for outcome in outcomes)
    header += [f"{name}.{part}" for name in results for part in Statistics._fields]

    def row(finished: Finished) -> list[Any]:
        case, outcome, verdict = finished
        cells = case | {part: getattr(verdict, part) for part in ("status", "utilisation", "governing")}
        cells |= {"message": " | ".join(outcome.messages), "coupling.energy_error": outcome.energy_error}
        for name, load in _loads(finished).items():
            cells[f"{name}.worst"], cells[f"{name}.utilisation"] = load.value, load.utilisation
        for name, figures in outcome.statistics.items():
            cells |= {f"{name}.{part}": figure for part, figure in figures._asdict().items()}
        return [cells.get(column) for column in header]

    _write(path, header, map(row, cases))


def _loads(finished: Finished) -> dict[str, Load]:
    """Those that do not count, too."""
    return finished.outcome.pipe_loads | finished.verdict.loads


def write_limiting(path: Path, rows: Sequence[Limiting], extreme: Extreme) -> None:
    columns = ["highest_passed", "lowest_not_passed", "estimate", "governing"]
    columns += ["estimate_low", "estimate_high"] * (extreme is not Extreme.WORST)
    lines = ([*row.others.values(), *(getattr(row, column) for column in columns)] for row in rows)
    _write(path, [*rows[0].others, *columns], lines)


def write_extremes(path: Path, rows: Sequence[Estimated]) -> None:
    def line(row: Estimated) -> list[Any]:
        load, mild, severe = row.estimate
        values = [load.value, *sorted([mild.value, severe.value])]
        known = [None if math.isnan(value) else value for value in values]
        return [*row.case.values(), row.limit, *known, *(each.utilisation for each in row.estimate)]

    columns = [f"{name}{end}" for name in ("value", "utilisation") for end in ("", "_low", "_high")]
    _write(path, [*rows[0].case, "limit", *columns], map(line, rows))


def write_operability(path: Path, rows: Sequence[Operability]) -> None:
    _write(path, [*rows[0].others, "operability"], ([*row.others.values(), row.operability] for row in rows))


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _write(path: Path, header: list[str], rows: Iterable[list[Any]]) -> None:
    with files.replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(_as_text, row) for row in rows)
