"""A lay table: the static lay of each case, with its verdict, as a CSV file and a page."""

import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rbfmu.coupling.run import first_row
from rbfmu.model import Model
from rbfmu.report.markup import address, plot_text, write_page
from rbfmu.report.side_view import Plane, cropped, seabed_depths, shown_length
from rbfmu.results import Result
from rbfmu.results.series import figure, force_unit
from rbfmu.support.arrays import Array
from rbfmu.sweep.grid import Case, Grid, changes_of, words_of
from rbfmu.sweep.outcome import JudgedCase, Outcome, attempt, judge
from rbfmu.sweep.reporting import tables
from rbfmu.sweep.reporting.page import shared_inputs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS, _MOST_NAMED = 500, 20
_MET = 1e-5  # a result this close to the value that was asked for is written as that value
# What a lay at rest does without.
_IN_TIME = ("sea", "rao", "hydrodynamics.drift_file", "run", "pipe.fatigue")
# The crew's columns: a title, and the column of the CSV file with its SI unit.
_CREWS = {
    "top tension": ("pipe.top_tension", "N"),
    "bottom tension": ("pipe.bottom_tension", "N"),
    "layback": ("layback", "m"),
    "gain": ("gain", "m"),
    "lift-off angle": ("pipe.lift_off_angle", "rad"),
    "tip separation": ("pipe.tip_separation", "m"),
    "largest roller load": ("largest_roller_load", "N"),
    "sidewall pressure": ("pipe.sidewall_pressure", "N/m"),
    "overbend strain": ("pipe.overbend_strain", "1"),
    "sagbend strain": ("pipe.sagbend_strain", "1"),
}


class SideView(NamedTuple):
    """Rows of a distance from the top and a depth."""

    line: Array
    seabed: Array
    attachments: Array  # those that have a name


class TableRow(NamedTuple):
    """A case's static lay. One that failed has no values and no view."""

    judged: JudgedCase
    values: dict[str, float]
    view: SideView | None = None


def at_rest(model: Model) -> Model:
    """The model in calm water. Its current and wind stay."""
    return model.replace({key: None for key in _IN_TIME if key.partition(".")[0] in model.to_dict()})


def static_case(case: Case) -> Case:
    """The changes that bear on a lay at rest, so that a sweep's file of stages serves as it is."""
    in_time = tuple(f"{key}." for key in _IN_TIME)
    return {key: value for key, value in changes_of(case).items() if not f"{key}.".startswith(in_time)}


def lay_rows(calm: Model, grid: Grid, progress: Callable[[float], object]) -> Iterator[TableRow]:
    """The row of each case, for a model `at_rest`. A case that fails is a row with its reason."""
    cases = list(grid.cases())
    for done, case in enumerate(cases, 1):
        yield _row(calm, case)
        progress(done / len(cases))


def _row(calm: Model, case: Case) -> TableRow:
    results: list[Result] = []

    def compute() -> Outcome:
        results.append(result := first_row(calm.replace(static_case(case))))
        assert result.pipe is not None
        return Outcome(None, tuple(result.warnings), checks=result.pipe.checks, reasons=result.pipe.gaps)

    outcome = attempt(compute)
    judged = JudgedCase(case, outcome, judge(outcome, {}))
    if outcome.error is not None:
        return TableRow(judged, {})
    result, pipe = results[0], results[0].pipe
    assert pipe is not None
    values = {name: float(result[name][0]) for name in result if name.startswith("pipe.")}
    if pipe.lay is not None:
        layback, hanging = pipe.lay.statics.layback, pipe.lay.statics.hanging_length
        values = {"layback": layback, "hanging_length": hanging, "gain": hanging - layback} | values
    if pipe.roller_loads is not None:
        values["largest_roller_load"] = float(pipe.roller_loads.start.max())
    return TableRow(judged, values, _side_view(result))


def _side_view(result: Result) -> SideView | None:
    if result.pipe is None or (shapes := result.pipe.shapes) is None:
        return None
    plane = Plane.of(shapes.start)
    line = plane.seen(cropped(shapes.start, shapes.arc_length, shown_length(result)))
    across = np.linspace(0, line[:, 0].max(), 50)
    seabed = np.column_stack([across, seabed_depths(result, plane.places(across))])
    places = [result[name][0] for name in result if name.startswith("pipe.") and ".position." in name]
    attachments = plane.seen(np.reshape(places, (-1, 3)))
    return SideView(line, seabed, attachments[attachments[:, 0] <= across[-1] + 1e-3])


def write_csv(path: Path, rows: Sequence[TableRow]) -> None:
    """Writes the table. A key that is also a result, such as pipe.top_tension, goes under KEY.given."""
    both = {name for row in rows for name in row.values if name in row.judged.case}
    verdicts, values = [], []
    for judged, found, *_ in rows:
        cells = tables.verdict_cells(judged)
        verdicts.append({f"{key}.given" if key in both else key: cell for key, cell in cells.items()})
        given = changes_of({key: cells[key] for key in both})
        met = {
            key: v
            for key, v in given.items()
            if key not in found or math.isclose(v, found[key], rel_tol=_MET)
        }
        values.append(found | met)
    tables.write_rows(path, verdicts, values, [tables.check_cells(row.judged.verdict) for row in rows])


def crew_rows(grid: Grid, rows: Sequence[TableRow]) -> tables.Rows:
    """The table in the units that a crew reads, under a heading and a line of units."""
    shown = {title: each for title, each in _CREWS.items() if any(row.values.get(each[0]) for row in rows)}
    return _with_verdicts(grid, rows, [_column(title, *each, rows) for title, each in shown.items()])


def _roller_rows(grid: Grid, rows: Sequence[TableRow]) -> tables.Rows:
    names = list(
        dict.fromkeys(name for row in rows for name in row.values if name.startswith("pipe.roller_"))
    )
    loads = [_column(str(number), name, "N", rows, names) for number, name in enumerate(names, 1)]
    is_loaded = any(row.values.get("largest_roller_load") for row in rows)
    return [cells[:-2] for cells in _with_verdicts(grid, rows, loads)] if is_loaded else []


def _with_verdicts(grid: Grid, rows: Sequence[TableRow], figures: tables.Rows) -> tables.Rows:
    """Rows of each case, these columns of figures, and its status, utilisation and governing check."""
    verdicts = tables.case_rows(grid, [row.judged for row in rows])
    columns = [[title, "", *cells] for title, *cells in zip(*verdicts, strict=True)]
    return [list(cells) for cells in zip(*columns[:-3], *figures, *columns[-3:], strict=True)]


def _column(
    title: str, name: str, si_unit: str, rows: Sequence[TableRow], alike: Sequence[str] = ()
) -> list[str]:
    """A column of figures, with the unit and the decimals of the columns that are `alike`."""
    largest = max(abs(row.values.get(each, 0)) for row in rows for each in (name, *alike))
    units = {
        "N": force_unit(largest),
        "N/m": ("kN/m", 1e3),
        "rad": ("deg", math.radians(1)),
        "1": ("%", 0.01),
    }
    unit, size = units.get(si_unit, (si_unit, 1.0))
    cells = (figure(row.values[name] / size, largest / size) if name in row.values else "" for row in rows)
    return [title, unit, *cells]


def shapes_figure(grid: Grid, rows: Sequence[TableRow]) -> "Figure":
    """The shapes over each other, to scale. One that does not pass is dashed."""
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    drawn = [(row.judged, row.view) for row in rows if row.view]
    width, height = np.ptp(np.vstack([part for _, view in drawn for part in view]), axis=0)
    picture = Figure(
        figsize=(10, 1.6 + 8 * float(np.clip(height / (width or 1), 0.25, 0.8))), layout="constrained"
    )
    axes = picture.add_subplot(xlabel="Distance from the top, m", ylabel="Depth, m")
    named = set(np.linspace(0, len(drawn) - 1, _MOST_NAMED).round())
    for index, (judged, view) in enumerate(drawn):
        title = plot_text(", ".join(filter(None, words_of(grid.shown(judged.case))))[:40])
        colour = colormaps["viridis"](0.9 * index / max(len(drawn) - 1, 1))
        style = "-" if judged.verdict.status in ("passed", "done") else "--"
        axes.plot(
            *view.line.T, style, color=colour, linewidth=1.2, label=f" {title}" if index in named else None
        )
        axes.plot(*view.attachments.T, "o", color=colour, markersize=5, mec="0.15", mew=0.5, zorder=3)
        axes.plot(*view.seabed.T, color="#c9b896", linewidth=0.8, zorder=1)
    axes.axhline(0, color="#7fb2d8", linewidth=0.8, zorder=1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.invert_yaxis()
    if grid.keys:
        keys = "\n".join(grid.shown(rows[0].judged.case))
        picture.legend(loc="outside right upper", frameon=False, fontsize=8.5, title=keys, title_fontsize=8.5)
    return picture


def write_report(
    path: Path, model: Model, grid: Grid, rows: Sequence[TableRow], warnings: Sequence[str]
) -> None:
    """Writes the table's page. `warnings` are the command's own; those of its cases are added."""
    cases = [row.judged for row in rows]
    write_page(
        path,
        "rbfmu.sweep.reporting",
        "lay_table.html",
        count=len(rows),
        most_rows=_MOST_ROWS,
        tally=tables.tally(cases),
        crew=crew_rows(grid, rows[:_MOST_ROWS]),
        rollers=_roller_rows(grid, rows[:_MOST_ROWS]),
        picture=any(row.view for row in rows) and address(shapes_figure(grid, rows[:_MOST_ROWS])),
        warnings=[*warnings, *tables.case_warnings(grid, cases)],
        **shared_inputs(model, grid),
    )
