"""What the commands share: their arguments, messages, tables and progress bar."""

import math
import os
import shutil
import sys
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rbfmu.errors import ModelError, ModelWarning
from rbfmu.support import files

if TYPE_CHECKING:
    from rbfmu.model import Model

FAILED, BAD_INPUT, NO_PASS = 1, 2, 3
PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg")

ModelArgument = Annotated[
    str, typer.Argument(metavar="MODEL", help="A model file, or a name from `rbfmu models`.")
]


def tell(message: str) -> None:
    print(message, file=sys.stderr)


def show_warnings() -> None:
    """Prints each warning from now on once, and without Python's file and line."""
    shown = set()

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            tell(f"warning: {message}")

    warnings.simplefilter("always", ModelWarning)
    warnings.showwarning = show


def print_table(rows: Iterable[Sequence[str]], numbers_from: int | None = None) -> None:
    """Columns from `numbers_from` on are aligned to the right. On a terminal, long texts wrap."""
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    first = len(widths) if numbers_from is None else numbers_from
    for row in table:
        cells = (cell.ljust(widths[i]) if i < first else cell.rjust(widths[i]) for i, cell in enumerate(row))
        line, indent = "  " + "  ".join(cells).rstrip(), " " * (2 * len(widths) + sum(widths[:-1]))
        if numbers_from is None and sys.stdout.isatty():
            width = max(shutil.get_terminal_size().columns, len(indent) + 30)
            line = textwrap.fill(line, width, subsequent_indent=indent, break_long_words=False)
        print(line)


def files_of(model: "Model") -> list[Path]:
    """The model's file and the data files that it names, which no command may write over."""
    sections = [section for section in model.to_dict().values() if isinstance(section, dict)]
    named = [name for each in sections for key, name in each.items() if key.split("_")[-1] == "file"]
    if model.rao:
        from rbfmu.hydro.rao.formats import companions

        named += companions(model.rao.file).values()
    return [Path(name) for name in (model.source, *named)]


def check_alpha(alpha: float | None) -> None:
    if alpha is not None and not 0 < alpha <= 1:
        raise ModelError(f"--alpha {alpha:g}: expected a factor above 0 and at most 1, such as 0.8")


def check_target(path: Path | None, *suffixes: str, reading: Iterable[Path | None] = ()) -> None:
    """Refuse, before the work and not after it, a file that cannot be written or that the work reads."""
    if path is None:
        return
    if suffixes and path.suffix.lower() not in suffixes:
        raise ModelError(f"{path}: the name must end in {' or '.join(suffixes)}")
    try:
        obstacle = _obstacle(path, reading)
    except OSError as error:
        obstacle = f"cannot be written: {error.strerror}"
    if obstacle:
        raise ModelError(f"{path}: {obstacle}")


def _obstacle(path: Path, reading: Iterable[Path | None]) -> str | None:
    if path.is_dir():
        return "is a folder; give a file's name"
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
    if path.exists() and any(other and files.is_file(other) and path.samefile(other) for other in reading):
        return "is an input of this command; write to another file"
    if path.exists() and not os.access(path, os.W_OK):
        return "no permission to write it"
    # A file is written beside its place first; a device or a pipe is not.
    if (path.is_file() or not path.exists()) and not os.access(path.resolve().parent, os.W_OK):
        return "no permission to write in its folder"
    return None


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Gives the function that takes the fraction done. The bar shows only on a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    console = Console(stderr=True)
    with Progress(
        *columns,
        TimeRemainingColumn(),
        console=console,
        transient=True,
        disable=not console.is_terminal,
        speed_estimate_period=math.inf,  # a sweep's cases may take longer than rich remembers
    ) as bar:
        task = bar.add_task(title, total=1)
        yield lambda fraction: bar.update(task, completed=fraction)
