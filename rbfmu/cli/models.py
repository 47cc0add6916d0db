"""rbfmu models, and rbfmu copy"""

from pathlib import Path
from typing import Annotated

import typer

from rbfmu.cli.console import print_table


def models() -> None:
    """List the bundled models."""
    from rbfmu.model.bundled import bundled_models, read_bundled

    print_table((name, read_bundled(name)["name"]) for name in bundled_models())


def copy(
    name: Annotated[str, typer.Argument(help="A name from `rbfmu models`.")],
    folder: Annotated[Path, typer.Argument(help="Where to put it.")] = Path(),
) -> None:
    """Copy a bundled model and its data files, to edit."""
    from rbfmu.model.bundled import copy_bundled

    print("Wrote", ", ".join(map(str, copy_bundled(name, folder))))
