"""rbfmu run"""

import time
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import rbfmu
from rbfmu.cli.console import (
    NO_PASS,
    PICTURE_SUFFIXES,
    ModelArgument,
    check_target,
    files_of,
    print_table,
    progress_bar,
    tell,
)
from rbfmu.errors import ModelError, SimulationError, warn
from rbfmu.support import files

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


class Outputs:
    """The files of one run. None from an earlier run may pass for this one's.

    Old pictures go as soon as the run is under way, since a crash would leave no chance to remove them. An
    old table is data, and stays until there is a new one.
    """

    def __init__(self, table: Path | None, plot: Path | None, report: Path | None, film: Path | None) -> None:
        self.table, self.plot, self.report, self.film = table, plot, report, film
        self._named = [path for path in (table, plot, report, film) if path]
        self._old = [path for path in self._named if files.is_file(path)]
        self._removed: dict[Path, int] = {}  # with the permissions that their successors take

    def check(self, reading: Iterable[Path | None]) -> None:
        inputs = list(reading)
        check_target(self.table, reading=inputs)
        check_target(self.plot, *PICTURE_SUFFIXES, reading=inputs)
        check_target(self.report, ".html", ".htm", reading=inputs)
        check_target(self.film, ".gif", reading=inputs)
        places = [path.resolve() for path in self._named]
        for path in self._named:
            if places.count(path.resolve()) > 1:
                raise ModelError(f"{path}: is named for two outputs; give each a file of its own")

    def remove_old_pictures(self) -> None:
        for path in [path for path in self._old if path != self.table]:
            if files.is_file(path):
                self._removed[path] = path.stat().st_mode
                path.resolve().unlink()
            self._old.remove(path)

    def write(self, result: "Result", *, finished: bool) -> list[Path]:
        """A run that did not finish has a plot and a report that say so, and no animation."""
        self.remove_old_pictures()
        written = []
        if self.table:
            result.to_csv(self.table)
            written.append(self._renewed(self.table))
        if self.plot:
            from rbfmu.report.plots import plot_run

            plot_run(result, self.plot, finished=finished)
            written.append(self._renewed(self.plot))
        if self.report and result.pipe is not None:
            from rbfmu.report import write_report

            write_report(result, self.report)
            written.append(self._renewed(self.report))
        if self.film and finished:
            from rbfmu.report.animation import write_animation

            write_animation(result, self.film)
            written.append(self._renewed(self.film))
        return written

    def tell_of_old(self) -> None:
        if self._removed:
            tell(f"note: removed {', '.join(map(str, self._removed))}, of an earlier run")
        if self._old:
            tell(f"note: not written, and still of an earlier run: {', '.join(map(str, self._old))}")

    def _renewed(self, path: Path) -> Path:
        if path in self._removed:
            path.chmod(self._removed.pop(path))
        if path in self._old:
            self._old.remove(path)
        return path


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
    from rbfmu.results.checks import held_still
    from rbfmu.results.series import statistics

    print_table(statistics(result), numbers_from=1)
    if result.pipe is not None:
        print()
        print_table(result.pipe.summary())
    for text in held_still(result.model, result) if result.within_limits else ():
        warn(text)
