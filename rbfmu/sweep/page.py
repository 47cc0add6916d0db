"""A study's report: one HTML file."""

import base64
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from rbfmu.report.markup import address, model_keys, write_page
from rbfmu.sweep import summary
from rbfmu.sweep.extremes import Extreme
from rbfmu.sweep.findings import Findings
from rbfmu.sweep.grid import PERIOD_KEY, grouped, label, without
from rbfmu.sweep.limiting import Limiting
from rbfmu.sweep.parcel import GATHERERS
from rbfmu.sweep.study import Study

_MOST_ROWS = 200
_MOST_VALUES = 20


def write_report(path: Path, findings: Findings, polar: Path, warnings: Sequence[str]) -> None:
    """`warnings` are those of the study itself; those of its cases are added."""
    study = findings.study
    sections: dict[str, Any] = dict.fromkeys(("limiting", "operability", "extremes", "cases"))
    if findings.limiting:
        sections["limiting"] = _by_period(findings.limiting) | {
            "picture": "data:image/png;base64," + base64.b64encode(polar.read_bytes()).decode()
        }
    else:
        sections["extremes"] = findings.extremes and summary.extreme_rows(findings)[: _MOST_ROWS + 1]
        sections["cases"] = _case_rows(findings)
    if study.climate:
        from rbfmu.sweep.scatter_plot import scatter_figure

        sections["operability"] = {
            "rows": summary.operability_rows(findings),
            "notes": list(summary.operability_notes(findings)),
            "picture": address(scatter_figure(study.climate, findings.operability, study.alpha)),
        }
    fixed = without(dict(model_keys(study.sample.to_dict())), "name", *study.grid)
    if study.sample.pipe and "pipe.simulator" not in study.grid:
        fixed["pipe.simulator"] = study.sample.pipe.simulator
    write_page(
        path,
        "rbfmu.sweep",
        "study.html",
        title=study.sample.name,
        findings=findings,
        study=study,
        is_estimated=study.extreme is not Extreme.WORST,
        most_rows=_MOST_ROWS,
        warnings=[*warnings, *_case_warnings(findings)],
        inputs=list(_inputs(study)),
        keys=fixed.items(),
        **sections,
    )


def _by_period(rows: Sequence[Limiting]) -> dict[str, Any]:
    """A column for each period, and a line for each choice of the other keys."""
    periods = list(dict.fromkeys(row.others.get(PERIOD_KEY) for row in rows))
    lines = []
    for others, line in grouped((without(row.others, PERIOD_KEY), row) for row in rows):
        cells = [(row, summary.limit_of(row), summary.interval_of(row)) for row in line]
        lines.append((list(others.values()), cells))
    titles = ["limit" if period is None else f"Tp {period} s" for period in periods]
    return {"titles": [*without(rows[0].others, PERIOD_KEY), *titles], "lines": lines}


def _case_rows(findings: Findings) -> summary.Rows:
    rows = [[*findings.cases[0].case, "status", "utilisation", "governing"]]
    for case, _, verdict in findings.cases[:_MOST_ROWS]:
        used = "" if verdict.utilisation is None else f"{verdict.utilisation:.2f}"
        rows.append([*map(str, case.values()), verdict.status, used, verdict.governing or ""])
    return rows


def _case_warnings(findings: Findings) -> Iterator[str]:
    """Each once, with where it arose. Errors come first."""
    places: dict[str, list[str]] = {}
    for case, outcome, _ in sorted(findings.cases, key=lambda each: each.outcome.error is None):
        for message in outcome.messages:
            places.setdefault(message, []).append(label(case))
    for message, (first, *more) in places.items():
        if len(more) + 1 == len(findings.cases):
            yield f"{message} (in every case)"
        else:
            yield f"{message} (with {first}{f', and in {len(more)} more' if more else ''})"


def _inputs(study: Study) -> Iterator[tuple[str, str]]:
    for key, values in study.grid.items():
        if study.is_search and key == study.height_key:
            yield key, f"searched from {values[0]:g} to {values[-1]:g} m"
            continue
        words = [Path(value).name if key in GATHERERS else str(value) for value in values]
        if len(words) > _MOST_VALUES:
            words = [*words[:3], "…", f"{words[-1]} ({len(words)} values)"]
        yield key, ", ".join(words)
    for name, (lowest, highest, unit) in study.limits.items():
        scale = math.degrees(1) if unit.startswith("rad") else 1
        shown = "" if unit == "1" else unit.replace("rad", "deg")
        yield f"--limit {name}", f"{scale * lowest:.6g} to {scale * highest:.6g} {shown}"
    yield "--extreme", study.extreme
    if study.climate:
        yield "--scatter", study.climate.name
        yield "--alpha", f"{study.alpha:g}"
