"""A study's page, one HTML file, and its polar plot of the limiting height."""

import base64
import math
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfmu.climate.limits import round_the_circle
from rbfmu.compiled._simulator import Simulator
from rbfmu.model import Model
from rbfmu.report.inputs import inputs_of
from rbfmu.report.markup import address, plot_text, write_page
from rbfmu.support import files
from rbfmu.sweep.grid import PERIOD_KEY, SWELL_HEIGHT_KEY, Grid, caption, grouped, without, words_of
from rbfmu.sweep.reporting import tables
from rbfmu.sweep.reporting.findings import Findings
from rbfmu.sweep.running.bundle import FILE_KEYS
from rbfmu.sweep.running.folder import RESULTS
from rbfmu.sweep.searching.extremes import Extreme
from rbfmu.sweep.searching.limiting import LimitingHeight
from rbfmu.sweep.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_VALUES, _MOST_CURVES = 200, 20, 10
_TITLE_WIDTH = 66
_DIRECTION_KEYS = {"sea.from_deg": 0, "sea.towards_deg": 180}
_MARKS = {
    "o": "a limit is reached here",
    "^": "no limit is reached up to here",
    "X": "a run failed or was inconclusive above here",
    "v": "the lowest height does not pass",
}


def write_report(path: Path, findings: Findings, polar: Path, warnings: Sequence[str]) -> None:
    """The study's page. `warnings` are those of the study itself; those of its cases are added."""
    study = findings.study
    sections: dict[str, Any] = dict.fromkeys(("limiting", "operability", "extremes", "cases"))
    if findings.limiting:
        picture = "data:image/png;base64," + base64.b64encode(polar.read_bytes()).decode()
        sections["limiting"] = _by_period(findings.limiting, study.grid) | {"picture": picture}
    else:
        sections["extremes"] = findings.extremes and tables.extreme_rows(findings)[: _MOST_ROWS + 1]
        sections["cases"] = tables.case_rows(study.grid, findings.cases[:_MOST_ROWS])
    if study.climate:
        from rbfmu.climate.plots import scatter_figure

        sections["operability"] = {
            "rows": tables.operability_rows(findings),
            "notes": list(tables.operability_notes(findings)),
            "picture": address(
                scatter_figure(study.climate, [row for _, row in findings.operability], study.alpha)
            ),
        }
    write_page(
        path,
        "rbfmu.sweep.reporting",
        "study.html",
        old_note=findings.old and tables.old_note(findings),
        governing=findings.governing and tables.governing_rows(findings)[: _MOST_ROWS + 1],
        findings=findings,
        tally=tables.tally(findings.cases),
        measure=_measure(study),
        study=study,
        is_estimated=study.extreme is not Extreme.WORST,
        most_rows=_MOST_ROWS,
        warnings=[*warnings, *tables.case_warnings(study.grid, findings.cases)],
        inputs=list(_inputs(study)),
        **shared_inputs(study.model, study.grid),
        **sections,
    )


def _measure(study: Study) -> str:
    titles = {"sea.height": "wave height", SWELL_HEIGHT_KEY: "significant height of the swell"}
    return titles.get(study.height_key or "", "significant wave height")


def _as_shown(findings: Findings) -> list[LimitingHeight]:
    return [row._replace(others=findings.study.grid.shown(row.others)) for row in findings.limiting]


def _by_period(rows: Sequence[LimitingHeight], grid: Grid) -> dict[str, Any]:
    """A column for each period, and a line for each choice of the other keys."""
    periods = list(dict.fromkeys(row.others.get(PERIOD_KEY) for row in rows))
    lines = []
    for others, line in grouped((without(row.others, PERIOD_KEY), row) for row in rows):
        cells = {
            row.others.get(PERIOD_KEY): (row, tables.limit_of(row), tables.interval_of(row)) for row in line
        }
        lines.append(
            (words_of(grid.shown(others)), [cells.get(period, (None, "", "")) for period in periods])
        )
    titles = ["limit" if period is None else f"Tp {period} s" for period in periods]
    return {"titles": [*without(grid.shown(rows[0].others), PERIOD_KEY), *titles], "lines": lines}


def shared_inputs(model: Model, grid: Grid) -> dict[str, Any]:
    """For a page: its head, the stages, and the model's keys that --vary leaves as they are."""
    fixed = [row for row in inputs_of(model) if row.key not in grid.axes]
    stages = [[_plain(key, value) for key, value in stage.items()] for stage in grid.stages[:_MOST_ROWS]]
    return {
        "title": model.name,
        "report": model.report,
        "keys": fixed,
        "stages": grid.stages[0] and [list(grid.stages[0]), *stages],
    }


def _plain(key: str, value: object) -> str:
    """A file goes by its name alone, since the page is passed on to others."""
    return (
        ""
        if value is None
        else Path(value).name
        if key in FILE_KEYS and isinstance(value, str)
        else str(value)
    )


def _inputs(study: Study) -> Iterator[tuple[str, str]]:
    for key, values in study.grid.axes.items():
        if key == study.searched:
            yield key, f"searched from {values[0]:g} to {values[-1]:g} m"
            continue
        words = [_plain(key, value) for value in values]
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


def _mark(row: LimitingHeight) -> str:
    if row.highest_passed is None:
        return "v"
    if row.lowest_not_passed is None:
        return "^"
    return "o" if row.is_exceeded else "X"


def _curves(model: Model, rows: Sequence[LimitingHeight]) -> dict[str, dict[float, LimitingHeight]]:
    """The rows by their curve's title and their bearing. Of several on one point, the lowest stands."""
    assert model.sea is not None
    titles = [caption({k: v for k, v in row.others.items() if k not in _DIRECTION_KEYS}) for row in rows]
    if (count := len(set(titles))) > _MOST_CURVES:
        titles = [f"the lowest of {count} curves"] * len(rows)
    curves: dict[str, dict[float, LimitingHeight]] = defaultdict(dict)
    for title, row in zip(titles, rows, strict=True):
        given = (
            row.others[key] + turn for key, turn in _DIRECTION_KEYS.items() if row.others.get(key) is not None
        )
        bearing = next(given, math.degrees(model.sea.towards) + 180) % 360
        curves[title][bearing] = min(curves[title].get(bearing, row), row, key=lambda r: r.estimate or 0)
    return curves


def _outline(bearings: Sequence[float], heights: Sequence[float]) -> tuple[Any, Any]:
    """A curve in arcs, which is open across a sector that was not run."""
    unwrapped, ordered = round_the_circle(np.array(bearings), np.array(heights))
    fine = np.union1d(np.arange(unwrapped[0], unwrapped[-1]), unwrapped)
    return np.radians(fine), np.interp(fine, unwrapped, ordered)


def polar_figure(name: str, model: Model, measure: str, rows: Sequence[LimitingHeight]) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine
    from matplotlib.ticker import MaxNLocator

    assert model.sea is not None
    figure = Figure(figsize=(7, 8), layout=ConstrainedLayoutEngine(h_pad=0.15))
    axes: Any = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    marks = set()
    for title, curve in _curves(model, rows).items():
        bearings = sorted(curve)
        heights = [curve[bearing].estimate or 0 for bearing in bearings]
        (line,) = axes.plot(*_outline(bearings, heights), label=plot_text(title))
        axes.fill_between(*line.get_data(), color=line.get_color(), alpha=0.07, linewidth=0)
        for bearing, height in zip(bearings, heights, strict=True):
            marks.add(mark := _mark(curve[bearing]))
            axes.plot(math.radians(bearing), height, mark, color=line.get_color(), markersize=6)
    for mark in (mark for mark in _MARKS if mark in marks):
        axes.plot([], [], mark, color="0.3", label=_MARKS[mark])
    top = 1.1 * max(row.lowest_not_passed or row.estimate or 0 for row in rows) or 1
    if not any(key.startswith("initial.") for key in rows[0].others):
        heading = float(Simulator(model).get_real(["yaw"])[0])
        arrow = {"width": 3, "color": "0.75"}
        axes.annotate("", (heading, 0.08 * top), (heading + np.pi, 0.08 * top), arrowprops=arrow, zorder=1.5)
        axes.set_xlabel("The arrow is the vessel's heading.", labelpad=8)
    axes.set_rlim(0, top)
    axes.set_thetagrids(range(0, 360, 30))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5], prune="lower"))
    axes.set_rlabel_position(345)
    axes.yaxis.set_major_formatter("{x:g} m")
    axes.grid(alpha=0.4)
    # Wrapped here, and the axes' own, so that the layout leaves it room above the label of north.
    lines = [*textwrap.wrap(name, _TITLE_WIDTH), f"Limiting {measure}, by where the waves come from"]
    axes.set_title("\n".join(map(plot_text, lines)), pad=14)
    figure.legend(borderpad=1, loc="outside lower center", ncols=2, frameon=False)
    return figure


def write_results(folder: Path, findings: Findings, warnings: Sequence[str]) -> list[Path]:
    """Write the tables, the plot and the page. Returns their paths."""
    study = findings.study
    table, extremes, limiting, governing, operability, polar, report = paths = [
        folder / name for name in RESULTS
    ]
    tables.write_cases(table, findings.cases)
    if findings.extremes:
        tables.write_extremes(extremes, findings.extremes)
    if findings.operability:
        tables.write_operability(operability, findings.operability)
    if findings.limiting:
        tables.write_limiting(limiting, findings)
        with files.replacing(polar) as scratch:
            polar_figure(study.model.name, study.sample, _measure(study), _as_shown(findings)).savefig(
                scratch, dpi=100
            )
    if findings.governing:
        tables.write_governing(governing, findings)
    write_report(report, findings, polar, warnings)
    return [path for path in paths if path.exists()]
