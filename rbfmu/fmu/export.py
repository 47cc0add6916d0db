"""Writing a model's vessel, its pipe or both as a co-simulation FMU, or the two as a system of FMUs."""

import re
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from rbfmu.errors import ModelError, suggestion, warn
from rbfmu.fmu.archive import OSP_FILE, fmu_of
from rbfmu.fmu.component import Component, lay_component, pipe_component, vessel_component
from rbfmu.fmu.page import pipe_note
from rbfmu.fmu.ports import osp_description
from rbfmu.fmu.system import osp_system, ssp_of
from rbfmu.model import Model
from rbfmu.support import files

_PARTS: dict[str, Callable[[Model], Component]] = {
    "vessel": vessel_component,
    "pipe": pipe_component,
    "lay": lay_component,
}
_OSP_SYSTEM = "OspSystemStructure.xml"


def export(
    model: Model,
    path: files.FilePath,
    fmi: int = 2,
    platforms: Iterable[str] = (),
    *,
    part: str | None = None,
) -> Path:
    """Write an FMU of FMI version 2 or 3, which runs without Python, and return its path.

    `part` is "vessel", the default, "pipe", or "lay" for both, coupled as in `simulate`. A path that ends in
    .ssp gets the vessel and the pipe as two FMUs, connected and balanced.
    An FMU holds a binary for this machine. `platforms` adds "windows", "macos" or "linux" (glibc 2.17), which
    needs the `cross` extra. For FMI 2, the Open Simulation Platform's files are written beside it.
    """
    return write_export(model, Path(path), fmi, platforms, part)[0]


def write_export(
    model: Model, path: Path, fmi: int, platforms: Iterable[str], part: str | None
) -> list[Path]:
    """Writes an FMU or a system of FMUs, and returns the paths of all its files."""
    if fmi not in (2, 3):
        raise ModelError(f"fmi: the version is 2 or 3, not {fmi!r}")
    if not isinstance(model, Model):
        raise TypeError(f"expected a Model, as rbfmu.load gives, got {model!r}")
    if part not in (None, *_PARTS):
        raise ModelError(f"part: is vessel, pipe or lay, not {part!r}{suggestion(str(part), _PARTS)}")
    names = [platforms] if isinstance(platforms, str) else list(platforms)
    if path.suffix.lower() == ".ssp":
        if part is not None:
            raise ModelError(f"{path}: a system holds both parts; for the {part} as one FMU, write an .fmu")
        return _write(path, _system_files(model, path, int(fmi), names))
    unit = _PARTS[part or "vessel"](model)
    contents = {path: fmu_of(unit, int(fmi), names)}
    if fmi == 2 and (beside := _ports_path(unit, path)):
        contents[beside] = osp_description(unit)
    written = _write(path, contents)
    if note := pipe_note(unit):
        warn(f"{model.source}: {note}")
    return written


def _system_files(model: Model, path: Path, fmi: int, platforms: Sequence[str]) -> dict[Path, bytes]:
    pipe = pipe_component(model)._replace(in_system=True)
    vessel = vessel_component(model, pipe.model)._replace(in_system=True)
    fmus = {part.name: fmu_of(part, fmi, platforms) for part in (vessel, pipe)}
    contents = {path: ssp_of(vessel, pipe, fmus)}
    if fmi == 2:  # libcosim reads no other
        folder = path.with_name(f"{path.stem}_fmus")
        system = osp_system(vessel, pipe, folder.name)
        contents[_osp_system_path(path, system)] = system
        for part in (vessel, pipe):
            contents[folder / f"{part.name}.fmu"] = fmus[part.name]
            contents[folder / f"{part.name}_{OSP_FILE}"] = osp_description(part)
    return contents


def _osp_system_path(archive: Path, system: bytes) -> Path:
    """The name that libcosim looks for in a folder, unless that file is another system's, or is edited."""
    usual = archive.with_name(_OSP_SYSTEM)
    if usual.exists() and not (usual.is_file() and usual.read_bytes() == system):
        return archive.with_name(f"{archive.stem}_{_OSP_SYSTEM}")
    return usual


def _ports_path(part: Component, fmu: Path) -> Path | None:
    """Where libcosim looks for the ports: if the model's name can be a file's, and the FMU is one."""
    name = f"{part.name}_{OSP_FILE}"
    forbidden = r'[/\\:*?"<>|]' if sys.platform == "win32" else "/"
    is_name = not re.search(forbidden, name) and len(name.encode()) <= 255
    has_ports = part.model.points or part.model.positioning or part.model.vessel.motion == "prescribed"
    return fmu.with_name(name) if has_ports and is_name and (fmu.is_file() or not fmu.exists()) else None


def _write(main: Path, contents: Mapping[Path, bytes]) -> list[Path]:
    """Writes the files. None replaces an old one until all have been written."""
    with ExitStack() as stack:
        for path, data in contents.items():
            if path.parent != main.parent:
                path.parent.mkdir(exist_ok=True)
            stack.enter_context(files.replacing(path)).write_bytes(data)
    return list(contents)
