"""rbfmu sweep"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import rbfmu
from rbfmu.cli.console import ModelArgument, print_table, progress_bar, tell
from rbfmu.errors import ModelError, SimulationError, warn

if TYPE_CHECKING:
    from rbfmu.sweep.folder import Folder
    from rbfmu.sweep.grid import Case, Grid
    from rbfmu.sweep.outcome import Outcome
    from rbfmu.sweep.processes import Finished
    from rbfmu.sweep.verdict import Bounds, Verdict

_MOST_PRINTED_ROWS = 40


def sweep(
    model: ModelArgument,
    vary: Annotated[
        list[str],
        typer.Option(metavar="KEY=VALUES", help="As in sea.seed=1,2,3 or sea.from_deg=0:180:30. Repeat it."),
    ],
    limit: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=BOUND", help="On a result, as in roll=4deg, beside [pipe.limits]."),
    ] = None,
    duration: Annotated[float | None, typer.Option(metavar="S", help="In place of the model's.")] = None,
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
    """Run a model over a grid of its keys, and find the limiting sea state.

    The same command resumes a sweep that was interrupted, and tries its failed cases again.
    """
    from rbfmu.sweep.cluster import connect, run_on_cluster
    from rbfmu.sweep.folder import Folder
    from rbfmu.sweep.grid import cases_of, check_grid, parse_grid
    from rbfmu.sweep.parcel import parcel_of
    from rbfmu.sweep.processes import run_here, usable_cores
    from rbfmu.sweep.verdict import parse_limits

    if workers and scheduler is not None:
        raise ModelError("--workers counts processes here; with --scheduler, the cluster's threads set that")
    grid = parse_grid(vary)
    loaded = rbfmu.load(model)
    if duration is not None:
        loaded = loaded.replace({"run.duration": duration})
    sample = check_grid(loaded, grid)
    limits = parse_limits(limit, _result_units(sample)) if limit else {}
    parcel = parcel_of(loaded, grid)
    with ExitStack() as stack:
        client = None if scheduler is None else stack.enter_context(closing(connect(scheduler)))
        folder = Folder(output or Path(f"{Path(model).stem}-sweep"), parcel, grid)
        cases = list(cases_of(grid))
        outcomes = {n: outcome for n, case in enumerate(cases) if (outcome := folder.finished(case))}
        left = {n: case for n, case in enumerate(cases) if n not in outcomes}
        tell(f"{loaded.name}: {len(left)} of {len(cases)} cases to run")
        if client is None:
            finished = run_here(parcel, left, workers or usable_cores())
        else:
            finished = run_on_cluster(client, parcel, left, tell)
        _follow(stack.enter_context(closing(finished)), folder, cases, outcomes, limits)
    _conclude(sample, grid, folder.path, cases, [outcomes[n] for n in range(len(cases))], limits)


def _result_units(model: "rbfmu.Model") -> dict[str, str]:
    if model.pipe is None:
        return model.core.variables.column_units
    from rbfmu.coupling.run import first_row

    return {name: unit for name, unit in first_row(model).units.items() if name != "time"}


def _follow(
    finished: "Finished",
    folder: "Folder",
    cases: Sequence["Case"],
    outcomes: dict[int, "Outcome"],
    limits: Mapping[str, "Bounds"],
) -> None:
    """Record and announce each case as it finishes."""
    from rbfmu.sweep.grid import label
    from rbfmu.sweep.verdict import judge

    before = len(outcomes)
    try:
        with progress_bar("Sweep") as progress:
            for number, outcome in finished:
                folder.record(cases[number], outcome)
                outcomes[number] = outcome
                verdict = judge(outcome, limits)
                detail = f", {verdict.governing} at {verdict.utilisation:.2f}" if verdict.governing else ""
                detail += f": {outcome.error}" if outcome.error else ""
                tell(f"{len(outcomes)}/{len(cases)}  {label(cases[number])}: {verdict.status}{detail}")
                for doubt in outcome.warnings:
                    warn(doubt)
                progress((len(outcomes) - before) / (len(cases) - before))
    except KeyboardInterrupt:
        tell(
            f"Stopped with {len(outcomes)} of {len(cases)} cases in {folder.path}; the same command resumes."
        )
        raise


def _conclude(
    model: "rbfmu.Model",
    grid: "Grid",
    folder: Path,
    cases: Sequence["Case"],
    outcomes: Sequence["Outcome"],
    limits: Mapping[str, "Bounds"],
) -> None:
    from rbfmu.sweep.tables import write_cases
    from rbfmu.sweep.verdict import judge

    verdicts = [judge(outcome, limits) for outcome in outcomes]
    table = folder / "table.csv"
    write_cases(table, cases, outcomes, verdicts)
    counts = Counter(verdict.status for verdict in verdicts)
    print(f"{model.name}: {', '.join(f'{count} {status}' for status, count in counts.items())}\n")
    written = _limiting_sea(model, grid, folder, cases, verdicts)
    print("\nWrote", ", ".join(map(str, [table, *written])))
    if failed := counts["failed"]:
        raise SimulationError(f"{failed} of {len(cases)} cases failed; {table} has their messages")


def _limiting_sea(
    model: "rbfmu.Model", grid: "Grid", folder: Path, cases: Sequence["Case"], verdicts: Sequence["Verdict"]
) -> list[Path]:
    from rbfmu.sweep.limiting import height_key, limiting_heights
    from rbfmu.sweep.polar import plot_polar
    from rbfmu.sweep.tables import write_limiting

    table, picture = paths = [folder / "limiting.csv", folder / "polar.png"]
    key = height_key(grid)
    if key is None or not any(verdict.loads for verdict in verdicts):
        print("  No limiting sea state: that needs a limit, and a wave height among the keys that vary.")
        for stale in paths:
            stale.unlink(missing_ok=True)
        return []
    rows = limiting_heights(key, cases, verdicts)
    write_limiting(table, rows)
    plot_polar(model, rows, max(grid[key]), picture)
    lines = [[*rows[0].others, "highest that passed", "limit", "set by"]]
    for others, passed, not_passed, estimate, governing in rows[:_MOST_PRINTED_ROWS]:
        if passed is None or estimate is None:
            heights = ["none", f"under {not_passed:g} m"]
        else:
            heights = [f"{passed:g} m", f"{estimate:.3g} m" + (" or more" if estimate == passed else "")]
        lines.append([*map(str, others.values()), *heights, governing or ""])
    print_table(lines)
    if len(rows) > _MOST_PRINTED_ROWS:
        print(f"  … and {len(rows) - _MOST_PRINTED_ROWS} more")
    return paths
