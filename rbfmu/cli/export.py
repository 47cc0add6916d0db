"""rbfmu export"""

from pathlib import Path
from typing import Annotated

import typer

import rbfmu
from rbfmu.cli.console import ModelArgument, check_target, tell


def export(
    model: ModelArgument,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The FMU to write; by default MODEL.fmu.")
    ] = None,
    fmi: Annotated[int, typer.Option(metavar="2|3", help="The version of the standard.")] = 2,
    platform: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Add a binary for windows, macos or linux. May be repeated."),
    ] = None,
) -> None:
    """Write a model as a co-simulation FMU, which runs without Python."""
    from rbfmu.fmu.export import ports_path

    output = output or Path(f"{Path(model).stem}.fmu")
    check_target(output, ".fmu")
    loaded = rbfmu.load(model)
    if platform:
        tell(f"Building for {', '.join(platform)}; the first time can take minutes.")
    rbfmu.export(loaded, output, fmi, platform or ())
    print("Wrote", ", ".join(str(path) for path in (output, ports_path(loaded, output, fmi)) if path))
