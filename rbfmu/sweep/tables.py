"""A sweep's CSV files."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from rbfmu.support import files
from rbfmu.sweep.grid import Case
from rbfmu.sweep.limiting import Limiting
from rbfmu.sweep.outcome import Outcome, Statistics
from rbfmu.sweep.verdict import Verdict

_REDUNDANT = ("attitude.", "angular_momentum.")


def write_cases(
    path: Path, cases: Sequence[Case], outcomes: Sequence[Outcome], verdicts: Sequence[Verdict]
) -> None:
    """Results that are zero throughout, as most inputs are, get no columns."""
    limits = list(dict.fromkeys(name for verdict in verdicts for name in verdict.loads))
    used = {name for outcome in outcomes for name, figures in outcome.statistics.items() if any(figures)}
    names = dict.fromkeys(name for outcome in outcomes for name in outcome.statistics)
    results = [name for name in names if name in used and not name.startswith(_REDUNDANT)]
    header = [*cases[0], "status", "utilisation", "governing", "message"]
    header += [f"{name}.{part}" for name in limits for part in ("worst", "utilisation")]
    header += ["coupling.energy_error"] * any(outcome.energy_error is not None for outcome in outcomes)
    header += [f"{name}.{part}" for name in results for part in Statistics._fields]

    def row(case: Case, outcome: Outcome, verdict: Verdict) -> list[Any]:
        cells = case | verdict._asdict() | {"coupling.energy_error": outcome.energy_error}
        cells["message"] = outcome.error or " | ".join(outcome.warnings)
        for name, load in verdict.loads.items():
            cells[f"{name}.worst"], cells[f"{name}.utilisation"] = load
        for name, figures in outcome.statistics.items():
            cells |= {f"{name}.{part}": figure for part, figure in figures._asdict().items()}
        return [cells.get(column) for column in header]

    _write(path, header, map(row, cases, outcomes, verdicts))


def write_limiting(path: Path, rows: Sequence[Limiting]) -> None:
    _write(path, [*rows[0].others, *Limiting._fields[1:]], ([*row.others.values(), *row[1:]] for row in rows))


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _write(path: Path, header: list[str], rows: Iterable[list[Any]]) -> None:
    with files.replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(map(_as_text, row) for row in rows)
