"""rbfmu run"""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import rbfmu
from rbfmu.cli.console import NO_PASS, ModelArgument, files_of, print_table, progress_bar, tell
from rbfmu.cli.outputs import Outputs
from rbfmu.errors import ModelError, SimulationError

if TYPE_CHECKING:
    from rbfmu.model import Model
    from rbfmu.results import Result
    from rbfmu.support.arrays import Array


def run(
    model: ModelArgument,
    duration: Annotated[float | None, typer.Option(metavar="S", help="In place of the model's.")] = None,
    output_step: Annotated[float | None, typer.Option(metavar="S", help="In place of the model's.")] = None,
    inputs: Annotated[Path | None, typer.Option(help="A CSV file of time and inputs by name.")] = None,
    column: Annotated[
        list[str] | None,
        typer.Option(
            metavar="INPUT=LABEL", help='An input\'s column in --inputs: "prescribed.roll=Roll [deg]".'
        ),
    ] = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="The CSV file to write.")] = None,
    plot: Annotated[Path | None, typer.Option(help="The picture to draw: PNG, SVG or PDF.")] = None,
    report: Annotated[Path | None, typer.Option(help="The HTML report to write, with a pipe.")] = None,
    animate: Annotated[Path | None, typer.Option(help="The GIF to draw of the vessel and its pipe.")] = None,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 3 unless the run is within its limits.")
    ] = False,
) -> None:
    """Run a model, with its pipe if it has one.

    Without --output, --plot or --report, it writes MODEL.csv, MODEL.png and, with a pipe, MODEL.html in
    this folder.
    """
    stem, log = Path(model).stem, _log_of(inputs, column or [])
    named = output or plot or report
    if not named:
        output, plot, report = Path(f"{stem}.csv"), Path(f"{stem}.png"), Path(f"{stem}.html")
    outputs = Outputs(output, plot, report, animate)
    try:
        loaded = rbfmu.load(model)
        if not loaded.pipe:
            if option := "--animate" if animate else "--report" if named and report else None:
                raise ModelError(f"{loaded.source}: {option} is about the pipe, and this model has no [pipe]")
            outputs = Outputs(output, plot, None, None)
        outputs.check(reading=(inputs, *files_of(loaded)))
        filming = {"frames": _frame_times(loaded, duration, output_step)} if animate else {}
        result = _simulate(loaded, outputs, duration=duration, output_step=output_step, inputs=log, **filming)
        _summarise(result)
        print("\nWrote", ", ".join(map(str, outputs.write(result, finished=True))))
    finally:
        outputs.tell_of_old()
    if strict and not result.within_limits:
        tell(f"no pass: {result.pipe.verdict if result.pipe else 'a model with no [pipe] has no limits'}")
        raise typer.Exit(NO_PASS)


def _log_of(path: Path | None, columns: list[str]) -> "Path | rbfmu.Log | None":
    labels: dict[str, str] = {}
    for column in columns:
        name, _, label = map(str.strip, column.partition("="))
        if not label or name in labels:
            raise ModelError(f'--column {column}: give each input once, as in "prescribed.roll=Roll [deg]"')
        labels[name] = label
    if labels and path is None:
        raise ModelError("--column: names a column of the file in --inputs, and there is none")
    return rbfmu.Log(path, labels) if path and labels else path


def _frame_times(model: "Model", duration: float | None, output_step: float | None) -> "Array":
    from rbfmu.report.animation import frame_times

    if model.pipe and model.pipe.kind == "fmu":
        raise ModelError(f"{model.source}: --animate draws the pipe's shape, which an FMU does not tell")
    return frame_times(model, duration, output_step)


def _simulate(model: "Model", outputs: Outputs, **settings: Any) -> "Result":
    started = time.perf_counter()
    try:
        with progress_bar(model.name) as show:

            def progress(done: float) -> None:
                outputs.remove_old_pictures()
                show(done)

            result = rbfmu.simulate(model, progress=progress, **settings)
    except ModelError:
        raise
    except BaseException as error:
        outputs.remove_old_pictures()
        if isinstance(error, SimulationError) and error.result is not None and len(error.result.time):
            _keep_rows(error.result, outputs)
        raise
    print(f"{model.name}: {result.time[-1]:g} s in {time.perf_counter() - started:.2f} s\n")
    return result


def _keep_rows(result: "Result", outputs: Outputs) -> None:
    """The numbers of a run that blew up may be beyond drawing, which must not hide why it failed."""
    try:
        written = outputs.write(result, finished=False)
    except (ArithmeticError, ValueError, OSError) as error:
        tell(f"note: not all was written of the run so far: {error}")
    else:
        if written:
            print(f"Wrote the rows up to t = {result.time[-1]:g} s to {', '.join(map(str, written))}")


def _summarise(result: "Result") -> None:
    from rbfmu.results.series import statistics

    print_table(statistics(result), numbers_from=1)
    if result.pipe is not None:
        print()
        print_table(result.pipe.summary())
