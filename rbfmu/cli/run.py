"""rbfmu run"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import rbfmu
from rbfmu.cli.console import PICTURE_SUFFIXES, ModelArgument, check_target, print_table, progress_bar
from rbfmu.errors import ModelError, SimulationError

if TYPE_CHECKING:
    from rbfmu.results import Result


def run(
    model: ModelArgument,
    duration: Annotated[float | None, typer.Option(metavar="S", help="In place of the model's.")] = None,
    output_step: Annotated[float | None, typer.Option(metavar="S", help="In place of the model's.")] = None,
    inputs: Annotated[Path | None, typer.Option(help="A CSV file of time and inputs by name.")] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The CSV file to write.")] = None,
    plot: Annotated[Path | None, typer.Option(help="The picture to draw: PNG, SVG or PDF.")] = None,
    report: Annotated[Path | None, typer.Option(help="The HTML report to write, with a pipe.")] = None,
) -> None:
    """Run a model, with its pipe if it has one.

    If no file is named, it writes MODEL.csv, MODEL.png and, with a pipe, MODEL.html in this folder.
    """
    loaded = rbfmu.load(model)
    if report and not loaded.pipe:
        raise ModelError(f"{loaded.source}: --report is about the pipe, and this model has no [pipe]")
    if not (output or plot or report):
        stem = Path(model).stem
        output, plot = Path(f"{stem}.csv"), Path(f"{stem}.png")
        report = Path(f"{stem}.html") if loaded.pipe else None
    check_target(output, reading=(inputs, Path(model)))
    check_target(plot, *PICTURE_SUFFIXES)
    check_target(report, ".html", ".htm")
    started = time.perf_counter()
    try:
        with progress_bar(loaded.name) as progress:
            result = rbfmu.simulate(loaded, duration, output_step, inputs=inputs, progress=progress)
    except SimulationError as error:
        if output and error.result is not None and len(error.result.time):
            error.result.to_csv(output)
            print(f"Wrote the rows up to t = {error.result.time[-1]:g} s to {output}")
        raise
    print(f"{loaded.name}: {result.time[-1]:g} s in {time.perf_counter() - started:.2f} s\n")
    _summarise(result)
    _write(result, output, plot, report)


def _summarise(result: "Result") -> None:
    from rbfmu.results.series import statistics

    print_table(statistics(result), numbers_from=1)
    if result.pipe is not None:
        print()
        print_table(result.pipe.summary())


def _write(result: "Result", output: Path | None, plot: Path | None, report: Path | None) -> None:
    if output:
        result.to_csv(output)
    if plot:
        from rbfmu.report.plots import plot_run

        plot_run(result, plot)
    if report:
        from rbfmu.report import write_report

        write_report(result, report)
    print("\nWrote", ", ".join(str(path) for path in (output, plot, report) if path))
