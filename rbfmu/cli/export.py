"""rbfmu export"""

from pathlib import Path
from typing import Annotated

import typer

import rbfmu
from rbfmu.cli.console import ModelArgument, check_target, tell


def export(
    model: ModelArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            help="The .fmu to write, by default MODEL.fmu; or an .ssp, for vessel and pipe connected.",
        ),
    ] = None,
    fmi: Annotated[int, typer.Option(metavar="2|3", help="The version of the standard.")] = 2,
    platform: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Add a binary for windows, macos or linux. May be repeated."),
    ] = None,
    part: Annotated[
        str | None,
        typer.Option(
            metavar="vessel|pipe|lay",
            help="What the FMU holds: by default the vessel; a lay is vessel and pipe.",
        ),
    ] = None,
) -> None:
    """Write a model's vessel, its pipe or both for co-simulation, to run without Python."""
    from rbfmu.fmu.export import write_export

    output = output or Path(Path(model).stem + (f"_{part}" if part in ("pipe", "lay") else "") + ".fmu")
    check_target(output, ".fmu", ".ssp")
    loaded = rbfmu.load(model)
    if platform:
        tell(f"Building for {', '.join(platform)}; the first time can take minutes.")
    print("Wrote", ", ".join(map(str, write_export(loaded, output, fmi, platform or (), part))))
