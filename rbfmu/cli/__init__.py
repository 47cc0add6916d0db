"""The command line. Each command imports its work only when it runs, so that --help is quick."""

import sys
import warnings
from typing import Annotated

import typer

import rbfmu
from rbfmu.cli.check import check
from rbfmu.cli.console import BAD_INPUT, FAILED, show_warnings, tell
from rbfmu.cli.export import export
from rbfmu.cli.models import copy, models
from rbfmu.cli.run import run
from rbfmu.cli.sweep import sweep, table
from rbfmu.cli.windows import windows
from rbfmu.errors import ModelError, SimulationError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (run, check, export, table, sweep, windows, models, copy):
    app.command()(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rbfmu {rbfmu.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """A vessel's rigid-body dynamics as a co-simulation component."""


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when done, 1 on a run that failed, 2 on bad input, and 3 on no pass under --strict."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings():
        show_warnings()
        try:
            app(arguments, prog_name="rbfmu")
        except ModelError as error:
            tell(f"error: {error}")
            sys.exit(BAD_INPUT)
        except (SimulationError, MemoryError) as error:
            tell(f"error: {str(error) or 'out of memory'}")
            sys.exit(FAILED)
        except OSError as error:
            tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
            sys.exit(FAILED)
