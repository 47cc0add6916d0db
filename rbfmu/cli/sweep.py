"""rbfmu sweep"""

import math
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal
from warnings import catch_warnings

import typer

import rbfmu
from rbfmu.cli.console import ModelArgument, tell
from rbfmu.errors import ModelError, SimulationError, recording, warn

if TYPE_CHECKING:
    from rbfmu.sweep.findings import Findings
    from rbfmu.sweep.grid import Grid
    from rbfmu.sweep.study import Study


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
    from rbfmu.cli.sweep_results import print_results, write_results
    from rbfmu.sweep.climate import read_climate
    from rbfmu.sweep.extremes import Extreme
    from rbfmu.sweep.grid import check_grid
    from rbfmu.sweep.study import Study, result_units
    from rbfmu.sweep.verdict import parse_limits

    if workers and scheduler is not None:
        raise ModelError("--workers counts processes here; with --scheduler, the cluster's threads set that")
    if timeout is not None and not 0 < timeout < math.inf:
        raise ModelError(f"--timeout {timeout:g}: expected seconds, above zero")
    if alpha is not None and scatter is None:
        raise ModelError("--alpha: lowers the limit in the operability, so it needs --scatter")
    if alpha is not None and not 0 < alpha <= 1:
        raise ModelError(f"--alpha {alpha:g}: expected a factor above 0 and at most 1, such as 0.8")
    path = output or Path(f"{Path(model).stem}-sweep")
    with recording() as warnings:
        grid = _grid(vary or [], find)
        loaded = _model(model, duration, grid, path)
        with recording(), catch_warnings(action="ignore"):  # these may never run, and each case gives its own
            sample = check_grid(loaded, grid)
            limits = parse_limits(limit, result_units(sample)) if limit else {}
        climate = read_climate(scatter) if scatter else None
        study = Study(sample, grid, limits, find is not None, Extreme(extreme), climate, alpha or 1.0)
        study.check()
        findings = _run(loaded, study, path, timeout, workers, scheduler)
    written = write_results(path, findings, warnings)
    print_results(findings)
    print("\nWrote", ", ".join(map(str, written)))
    if failed := findings.counts["failed"]:
        raise SimulationError(
            f"{failed} of {len(findings.cases)} cases failed; {written[0]} has their messages"
        )


def _grid(vary: list[str], find: str | None) -> "Grid":
    from rbfmu.sweep.grid import parse_grid
    from rbfmu.sweep.search import parse_find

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
    from rbfmu.sweep.first_release import as_begun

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
    from rbfmu.cli.sweep_progress import follow
    from rbfmu.sweep.agenda import Agenda
    from rbfmu.sweep.dask_client import Cluster
    from rbfmu.sweep.dask_pool import DaskPool
    from rbfmu.sweep.findings import Findings
    from rbfmu.sweep.first_release import revised
    from rbfmu.sweep.folder import Folder
    from rbfmu.sweep.parcel import parcel_of
    from rbfmu.sweep.processes import LocalPool, Pool, usable_cores

    parcel = parcel_of(model, study.grid)
    with ExitStack() as stack:
        pool: Pool
        if scheduler is None:
            pool = LocalPool(parcel, timeout, workers or usable_cores())
        else:
            pool = DaskPool(parcel, timeout, stack.enter_context(closing(Cluster(scheduler, tell))))
        stack.callback(pool.close)
        folder = Folder(path, parcel, study.grid, partial(revised, model, study.limits))
        agenda = Agenda(study, folder)
        folder.remove_results()
        follow(study, agenda, pool, path)
    findings = Findings(study, agenda.results())
    for doubt in (*findings.doubts, *findings.contradictions(folder)):
        warn(doubt)
    return findings
