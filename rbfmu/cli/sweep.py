"""rbfmu table and rbfmu sweep"""

import math
import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import rbfmu
from rbfmu.cli.console import (
    ModelArgument,
    check_alpha,
    check_target,
    files_of,
    print_table,
    progress_bar,
    tell,
)
from rbfmu.errors import ModelError, ModelWarning, SimulationError, recording, silenced, warn

if TYPE_CHECKING:
    from rbfmu.sweep.grid import Grid
    from rbfmu.sweep.outcome import JudgedCase, Method
    from rbfmu.sweep.reporting.findings import Findings
    from rbfmu.sweep.running.case_queue import CaseQueue
    from rbfmu.sweep.running.processes import Pool
    from rbfmu.sweep.study import Study

_MOST_PRINTED_ROWS = 40
_GROUPS_COST = 0.1  # of a storm, roughly


VaryOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="KEY=VALUES", help="As in sea.seed=1,2,3 or pipe.water_depth=100:200:25. Repeat it."
    ),
]
CasesOption = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table of stages: a case in each row, and a key over each column."),
]


def table(
    model: ModelArgument,
    vary: VaryOption = None,
    cases: CasesOption = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The CSV file. The page goes beside it.")
    ] = Path("table.csv"),
) -> None:
    """Make a lay table: the static lay of each case, with its verdict."""
    from rbfmu.sweep import lay_table
    from rbfmu.sweep.grid import check_grid, parse_grid
    from rbfmu.sweep.reporting.tables import case_warnings, tally

    with recording() as heard:
        grid, loaded = parse_grid(vary or [], cases), rbfmu.load(model)
    if loaded.pipe is None:
        raise ModelError(f"{loaded.source}: pipe: missing; a lay table needs a model with a [pipe]")
    check_target(output, ".csv", reading=[cases, *files_of(loaded)])
    check_target(page := output.with_suffix(".html"), reading=[cases, *files_of(loaded)])
    with silenced():
        check_grid(loaded, grid)
        calm = lay_table.at_rest(loaded)
    with progress_bar("Table") as progress:
        rows = list(lay_table.lay_rows(calm, grid, progress))
    judged = [row.judged for row in rows]
    page.unlink(missing_ok=True)  # or an old page might stand beside the new table
    lay_table.write_csv(output, rows)
    lay_table.write_report(page, loaded, grid, rows, heard)
    for message in case_warnings(grid, judged):
        warn(message)
    print(f"{loaded.name}: {tally(judged)}\n")
    _print(lay_table.crew_rows(grid, rows))
    print(f"\nWrote {output}, {page}")
    _raise_failures(judged, output)


def sweep(
    model: ModelArgument,
    vary: VaryOption = None,
    cases: CasesOption = None,
    find: Annotated[
        str | None,
        typer.Option(
            metavar="KEY=LOW:HIGH", help="Search for the limit, as in sea.significant_height=0.5:6."
        ),
    ] = None,
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=BOUND", help="On a result, as in roll=4deg, beside [pipe.limits]."),
    ] = None,
    extreme: Annotated[
        Literal["worst", "mpm", "p90"],
        typer.Option(help="Over the seeds: the worst value, the most probable maximum, or P90."),
    ] = "worst",
    groups: Annotated[
        bool,
        typer.Option("--groups", help="Judge a search by wave groups, and confirm it by one whole storm."),
    ] = False,
    rerun: Annotated[
        bool,
        typer.Option("--rerun", help="Compute again the cases that a release with other physics computed."),
    ] = False,
    scatter: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A scatter table or a hindcast, for the operability.")
    ] = None,
    alpha: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="On the limiting height, in the operability.")
    ] = None,
    duration: Annotated[float | None, typer.Option(metavar="S", help="In place of the model's.")] = None,
    timeout: Annotated[
        float | None, typer.Option(metavar="S", help="Stop a case after this long on the clock. It fails.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The sweep's folder; by default MODEL-sweep.")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Cases at once here; by default one for each core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None,
) -> None:
    """Run a model over a grid of its keys, and find the limiting sea state and the operability.

    The same command resumes a sweep that was interrupted, and tries its failed cases again.
    """
    from rbfmu.climate.operability import read_site
    from rbfmu.sweep.grid import check_grid
    from rbfmu.sweep.outcome import parse_limits
    from rbfmu.sweep.reporting.page import write_results
    from rbfmu.sweep.searching.extremes import Extreme
    from rbfmu.sweep.study import Study, result_units

    if workers and scheduler is not None:
        raise ModelError("--workers counts processes here; with --scheduler, the cluster's threads set that")
    if timeout is not None and not 0 < timeout < math.inf:
        raise ModelError(f"--timeout {timeout:g}: expected seconds, above zero")
    if alpha is not None and scatter is None:
        raise ModelError("--alpha: lowers the limit in the operability, so it needs --scatter")
    check_alpha(alpha)
    path = output or Path(f"{Path(model).stem}-sweep")
    with recording() as heard:
        grid, searched = _grid(vary or [], cases, find)
        loaded = _model(model, duration, grid, path)
        with silenced():  # each case gives its own warnings
            sample = check_grid(loaded, grid)
            limits = parse_limits(limit, result_units(sample)) if limit else {}
        climate = read_site(scatter) if scatter else None
        study = Study(loaded, sample, grid, limits, searched, Extreme(extreme), groups, climate, alpha or 1.0)
        study.check()
        findings = _run(study, path, rerun, timeout, workers, scheduler)
    written = write_results(path, findings, heard)
    _print_results(findings)
    print("\nWrote", ", ".join(map(str, written)))
    _raise_failures(findings.cases, written[0])


def _raise_failures(cases: Sequence["JudgedCase"], table: Path) -> None:
    if failed := sum(each.verdict.status == "failed" for each in cases):
        raise SimulationError(f"{failed} of {len(cases)} cases failed; {table} has their messages")


def _grid(vary: list[str], cases: Path | None, find: str | None) -> tuple["Grid", str | None]:
    """The cases that may be run, and the key that is searched."""
    from rbfmu.sweep.grid import Grid, parse_grid
    from rbfmu.sweep.searching.search import parse_find

    grid = parse_grid(vary, cases)
    if find is None:
        if not grid.keys:
            raise ModelError(
                "nothing to sweep: give --vary KEY=VALUES, or --find KEY=LOW:HIGH, or --cases FILE"
            )
        return grid, None
    key, heights = parse_find(find)
    if key in grid.keys:
        raise ModelError(
            f"--find {key}: takes the place of --vary or --cases for that key; give only one of them"
        )
    return Grid({key: heights} | grid.axes, grid.stages), key


def _model(name: str, duration: float | None, grid: "Grid", path: Path) -> "rbfmu.Model":
    from rbfmu.compat.sweep_folders import as_begun

    model = rbfmu.load(name)
    changes = {} if duration is None else {"run.duration": duration}
    if changes:
        model = model.replace(changes)
        if "run.duration" in grid.axes:
            warn("--duration: is not used, since run.duration varies")
    if (former := as_begun(path, model, grid, changes)) is None:
        return model
    tell(f"{path}: was begun with MoorDyn, and goes on as it began; a new folder gets the built-in pipe.")
    return former


def _run(
    study: "Study", path: Path, rerun: bool, timeout: float | None, workers: int | None, scheduler: str | None
) -> "Findings":
    from rbfmu.compat.sweep_folders import upgraded
    from rbfmu.sweep.reporting.findings import findings_of
    from rbfmu.sweep.running.bundle import bundle_of
    from rbfmu.sweep.running.case_queue import CaseQueue
    from rbfmu.sweep.running.cluster import Cluster, DaskPool
    from rbfmu.sweep.running.folder import Folder
    from rbfmu.sweep.running.processes import LocalPool, usable_cores

    bundle = bundle_of(study.model, study.grid)
    with ExitStack() as stack:
        pool: Pool
        if scheduler is None:
            pool = LocalPool(bundle, timeout, workers or usable_cores())
        else:
            pool = DaskPool(bundle, timeout, stack.enter_context(closing(Cluster(scheduler, tell))))
        stack.callback(pool.close)
        folder = Folder(path, bundle, study.grid, partial(upgraded, study.model), rerun)
        queue = CaseQueue(study, folder)
        folder.remove_results()
        _follow(study, queue, pool, path)
    findings = findings_of(study, queue, folder)
    for message in findings.warnings:
        warn(message)
    return findings


def _follow(study: "Study", queue: "CaseQueue", pool: "Pool", folder: Path) -> None:
    """Announce each case as it finishes. The lines give the time left too, since a log shows no bar."""

    def work(runs: Mapping["Method", int]) -> float:
        return runs["storm"] + _GROUPS_COST * runs["groups"]

    def count() -> tuple[int, int]:
        return queue.done.total(), queue.expected.total()

    before, begun, (done, expected) = work(queue.done), time.monotonic(), count()
    about = "about " if study.searched and done < expected else ""
    tell(f"{study.model.name}: {about}{expected - done} of {expected} cases to run")
    _repeat_warnings(queue.results())
    try:
        with progress_bar("Sweep") as progress:
            for finished in queue.run(pool):
                spent, left = work(queue.done) - before, work(queue.expected) - work(queue.done)
                remaining = f" ({_roughly((time.monotonic() - begun) * left / spent)} left)" if left else ""
                tell("{}/{}  ".format(*count()) + _described(study, finished) + remaining)
                _repeat_warnings([finished] if finished.method == "storm" else [])
                progress(spent / (spent + left))
    except KeyboardInterrupt:
        tell("Stopped with {} of {} cases in {}; the same command resumes.".format(*count(), folder))
        raise


def _described(study: "Study", finished: "JudgedCase") -> str:
    from rbfmu.sweep.grid import label

    case, outcome, verdict, method = finished
    detail = " by wave groups" if method == "groups" else ""
    detail += f", {verdict.governing} at {verdict.utilisation:.2f}" if verdict.governing else ""
    return f"{label(study.grid.shown(case))}: {verdict.status}{detail}" + (
        f": {outcome.error}" if outcome.error else ""
    )


def _repeat_warnings(cases: Iterable["JudgedCase"]) -> None:
    """Shows the cases' warnings, but not by `warn`, which would record them as the study's own."""
    for each in cases:
        for message in each.outcome.messages:
            if message != each.outcome.error:
                warnings.warn(message, ModelWarning, stacklevel=1)


def _roughly(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _print_results(findings: "Findings") -> None:
    from rbfmu.sweep.reporting import tables

    print(f"{findings.study.model.name}: {tables.tally(findings.cases)}\n")
    if findings.limiting:
        _print(tables.limiting_rows(findings))
    elif findings.extremes:
        _print(tables.extreme_rows(findings))
    elif findings.governing:
        _print(tables.case_rows(findings.study.grid, findings.cases))
    else:
        print("  No limiting sea state: that needs a limit, and a wave height among the keys that vary.")
    if findings.governing:
        print()
        _print(tables.governing_rows(findings))
    if findings.operability:
        print()
        _print(tables.operability_rows(findings))
        print("", *tables.operability_notes(findings), sep="\n  ")
    for note in (*findings.notes, *[tables.old_note(findings)] * bool(findings.old)):
        print(f"\n  {note}")


def _print(rows: list[list[str]]) -> None:
    print_table(rows[: _MOST_PRINTED_ROWS + 1])
    if (more := len(rows) - 1 - _MOST_PRINTED_ROWS) > 0:
        print(f"  … and {more} more")
