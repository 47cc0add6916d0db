"""rbfmu sweep"""

import math
import time
import warnings
from collections.abc import Iterable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import rbfmu
from rbfmu.cli.console import ModelArgument, print_table, progress_bar, tell
from rbfmu.errors import ModelError, ModelWarning, SimulationError, recording, warn

if TYPE_CHECKING:
    from rbfmu.sweep.grid import Grid
    from rbfmu.sweep.outcome import JudgedCase
    from rbfmu.sweep.reporting.findings import Findings
    from rbfmu.sweep.running.case_queue import CaseQueue
    from rbfmu.sweep.running.processes import Pool
    from rbfmu.sweep.study import Study

_MOST_PRINTED_ROWS = 40


def sweep(
    model: ModelArgument,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUES", help="As in sea.seed=1,2,3 or sea.from_deg=0:180:30. Repeat it."),
    ] = None,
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
    scatter: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A wave climate's scatter table, for the operability.")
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
    from rbfmu.climate.scatter import read_climate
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
    if alpha is not None and not 0 < alpha <= 1:
        raise ModelError(f"--alpha {alpha:g}: expected a factor above 0 and at most 1, such as 0.8")
    path = output or Path(f"{Path(model).stem}-sweep")
    with recording() as heard:
        grid = _grid(vary or [], find)
        loaded = _model(model, duration, grid, path)
        with (
            recording(),
            warnings.catch_warnings(action="ignore"),
        ):  # each case gives its own
            sample = check_grid(loaded, grid)
            limits = parse_limits(limit, result_units(sample)) if limit else {}
        climate = read_climate(scatter) if scatter else None
        study = Study(sample, grid, limits, find is not None, Extreme(extreme), climate, alpha or 1.0)
        study.check()
        findings = _run(loaded, study, path, timeout, workers, scheduler)
    written = write_results(path, findings, heard)
    _print_results(findings)
    print("\nWrote", ", ".join(map(str, written)))
    if failed := findings.counts["failed"]:
        raise SimulationError(
            f"{failed} of {len(findings.cases)} cases failed; {written[0]} has their messages"
        )


def _grid(vary: list[str], find: str | None) -> "Grid":
    from rbfmu.sweep.grid import parse_grid
    from rbfmu.sweep.searching.search import parse_find

    grid = parse_grid(vary)
    if find is None:
        if not grid:
            raise ModelError("nothing to sweep: give --vary KEY=VALUES, or --find KEY=LOW:HIGH")
        return grid
    key, heights = parse_find(find)
    if key in grid:
        raise ModelError(f"--find {key}: takes the place of --vary for that key; give only one of them")
    return {key: heights} | grid


def _model(name: str, duration: float | None, grid: "Grid", path: Path) -> "rbfmu.Model":
    from rbfmu.compat.sweep_folders import as_begun

    model = rbfmu.load(name)
    changes = {} if duration is None else {"run.duration": duration}
    if changes:
        model = model.replace(changes)
        if "run.duration" in grid:
            warn("--duration: is not used, since run.duration varies")
    if (former := as_begun(path, model, grid, changes)) is None:
        return model
    tell(f"{path}: was begun with MoorDyn, and goes on as it began; a new folder gets the built-in pipe.")
    return former


def _run(
    model: "rbfmu.Model",
    study: "Study",
    path: Path,
    timeout: float | None,
    workers: int | None,
    scheduler: str | None,
) -> "Findings":
    from rbfmu.compat.sweep_folders import revised
    from rbfmu.sweep.reporting.findings import Findings
    from rbfmu.sweep.running.bundle import bundle_of
    from rbfmu.sweep.running.case_queue import CaseQueue
    from rbfmu.sweep.running.cluster import Cluster, DaskPool
    from rbfmu.sweep.running.folder import Folder
    from rbfmu.sweep.running.processes import LocalPool, usable_cores

    bundle = bundle_of(model, study.grid)
    with ExitStack() as stack:
        pool: Pool
        if scheduler is None:
            pool = LocalPool(bundle, timeout, workers or usable_cores())
        else:
            pool = DaskPool(bundle, timeout, stack.enter_context(closing(Cluster(scheduler, tell))))
        stack.callback(pool.close)
        folder = Folder(path, bundle, study.grid, partial(revised, model, study.limits))
        cases = CaseQueue(study, folder)
        folder.remove_results()
        _follow(study, cases, pool, path)
    findings = Findings(study, cases.results())
    for message in (*findings.warnings, *findings.contradictions(folder)):
        warn(message)
    return findings


def _follow(study: "Study", cases: "CaseQueue", pool: "Pool", folder: Path) -> None:
    """Announce each case as it finishes. The lines give the time left too, since a log shows no bar."""
    before, begun, about = len(cases), time.monotonic(), "about " * study.is_search
    left = cases.expected - before
    tell(f"{study.sample.name}: {about if left else ''}{left} of {cases.expected} cases to run")
    _repeat_warnings(cases.results())
    try:
        with progress_bar("Sweep") as progress:
            for finished in cases.run(pool):
                done, left = len(cases) - before, cases.expected - len(cases)
                remaining = f" ({_roughly((time.monotonic() - begun) * left / done)} left)" if left else ""
                tell(f"{len(cases)}/{cases.expected}  {_described(finished)}{remaining}")
                _repeat_warnings([finished])
                progress(done / (done + left))
    except KeyboardInterrupt:
        tell(f"Stopped with {len(cases)} of {cases.expected} cases in {folder}; the same command resumes.")
        raise


def _described(finished: "JudgedCase") -> str:
    from rbfmu.sweep.grid import label

    case, outcome, verdict = finished
    detail = f", {verdict.governing} at {verdict.utilisation:.2f}" if verdict.governing else ""
    return f"{label(case)}: {verdict.status}{detail}" + (f": {outcome.error}" if outcome.error else "")


def _repeat_warnings(cases: Iterable["JudgedCase"]) -> None:
    """Not by `warn`, which would record them as the study's own."""
    for _, outcome, _ in cases:
        for message in outcome.messages:
            if message != outcome.error:
                warnings.warn(message, ModelWarning, stacklevel=1)


def _roughly(seconds: float) -> str:
    if seconds < 100:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _print_results(findings: "Findings") -> None:
    from rbfmu.sweep.reporting import tables

    print(f"{findings.study.sample.name}: {findings.tally}\n")
    if findings.limiting:
        _print(tables.limiting_rows(findings))
    elif findings.extremes:
        _print(tables.extreme_rows(findings))
    else:
        print("  No limiting sea state: that needs a limit, and a wave height among the keys that vary.")
    if findings.operability:
        print()
        _print(tables.operability_rows(findings))
        print("", *tables.operability_notes(findings), sep="\n  ")


def _print(rows: list[list[str]]) -> None:
    print_table(rows[: _MOST_PRINTED_ROWS + 1])
    if (more := len(rows) - 1 - _MOST_PRINTED_ROWS) > 0:
        print(f"  … and {more} more")
