"""What `rbfmu sweep` writes and prints at its end."""

from collections.abc import Sequence
from pathlib import Path

from rbfmu.cli.console import print_table
from rbfmu.sweep import summary, tables
from rbfmu.sweep.findings import Findings
from rbfmu.sweep.folder import RESULTS
from rbfmu.sweep.page import write_report
from rbfmu.sweep.polar import plot_polar

_MOST_PRINTED_ROWS = 40


def write_results(folder: Path, findings: Findings, warnings: Sequence[str]) -> list[Path]:
    study = findings.study
    table, extremes, limiting, operability, polar, report = paths = [folder / name for name in RESULTS]
    tables.write_cases(table, findings.cases)
    if findings.extremes:
        tables.write_extremes(extremes, findings.extremes)
    if findings.operability:
        tables.write_operability(operability, findings.operability)
    if findings.limiting:
        tables.write_limiting(limiting, findings.limiting, study.extreme)
        plot_polar(study.sample, findings.limiting, polar)
    write_report(report, findings, polar, warnings)
    return [path for path in paths if path.exists()]


def print_results(findings: Findings) -> None:
    print(f"{findings.study.sample.name}: {findings.tally}\n")
    if findings.limiting:
        _print(summary.limiting_rows(findings))
    elif findings.extremes:
        _print(summary.extreme_rows(findings))
    else:
        print("  No limiting sea state: that needs a limit, and a wave height among the keys that vary.")
    if findings.operability:
        print()
        _print(summary.operability_rows(findings))
        print("", *summary.operability_notes(findings), sep="\n  ")


def _print(rows: summary.Rows) -> None:
    print_table(rows[: _MOST_PRINTED_ROWS + 1])
    if (more := len(rows) - 1 - _MOST_PRINTED_ROWS) > 0:
        print(f"  … and {more} more")
