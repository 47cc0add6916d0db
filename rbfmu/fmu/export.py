"""Writing a model as a co-simulation FMU."""

import re
import sys
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path

from rbfmu.errors import ModelError, warn
from rbfmu.fmu.binaries import binaries, built, sources
from rbfmu.fmu.description import build_description, identifier_of, model_description
from rbfmu.fmu.osp import osp_description
from rbfmu.fmu.page import page, pipe_note
from rbfmu.fmu.resource import resource_for
from rbfmu.fmu.table import entries_of
from rbfmu.model import Model
from rbfmu.support import files

_OSP_FILE = "OspModelDescription.xml"


def export(model: Model, path: files.FilePath, fmi: int = 2, platforms: Iterable[str] = ()) -> Path:
    """Write an FMU of FMI version 2 or 3, which runs without Python, and return its path.

    It holds a binary for this machine. `platforms` adds "windows", "macos" or "linux" (glibc 2.17), which
    needs the `cross` extra. For FMI 2, a model with points also gets its OSP ports in a file beside the FMU.
    """
    if fmi not in (2, 3):
        raise ModelError(f"fmi: the version is 2 or 3, not {fmi!r}")
    if not isinstance(model, Model):
        raise TypeError(f"expected a Model, as rbfmu.load gives, got {model!r}")
    fmi, path = int(fmi), Path(path)
    entries = entries_of(model)
    identifier = identifier_of(model)
    resource = resource_for(entries, model.core.packed)
    ports = osp_description(model, entries)
    members = {
        "modelDescription.xml": model_description(model, entries, resource.token, fmi),
        "resources/model.bin": resource.data,
        "documentation/index.html": page(model, entries, fmi),
        "documentation/licenses/license.txt": built("LICENSE"),
        f"extra/com.open-simulation-platform/{_OSP_FILE}": ports,
        **sources(identifier, fmi),
        **binaries(identifier, fmi, platforms),
    }
    if fmi == 3:
        members["sources/buildDescription.xml"] = build_description(identifier)
    _write_archive(path, members)
    if beside := ports_path(model, path, fmi):
        with files.replacing(beside) as scratch:
            scratch.write_bytes(ports)
    if note := pipe_note(model):
        warn(f"{model.source}: {note}")
    return path


def ports_path(model: Model, fmu: Path, fmi: int) -> Path | None:
    """Where libcosim, which reads only FMI 2, looks for the ports: if the model's name can be a file's."""
    name = f"{model.name}_{_OSP_FILE}"
    forbidden = r'[/\\:*?"<>|]' if sys.platform == "win32" else "/"
    is_name = not re.search(forbidden, name) and len(name.encode()) <= 255
    return fmu.with_name(name) if fmi == 2 and model.points and is_name and fmu.is_file() else None


def _write_archive(path: Path, members: Mapping[str, bytes]) -> None:
    """With nothing in it of the time or the machine, so that a model always gives the same bytes."""
    with files.replacing(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, data in sorted(members.items()):
            info = zipfile.ZipInfo(name)
            info.create_system = 3  # Unix, for the permissions
            info.external_attr = (0o100755 if name.startswith("binaries/") else 0o100644) << 16
            archive.writestr(info, data, zipfile.ZIP_DEFLATED)
