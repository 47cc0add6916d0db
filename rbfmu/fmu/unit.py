"""One part as the bytes of an FMU."""

import io
import zipfile
from collections.abc import Mapping, Sequence

from rbfmu.fmu.binaries import binaries, built, sources
from rbfmu.fmu.description import build_description, model_description
from rbfmu.fmu.page import page
from rbfmu.fmu.part import Part
from rbfmu.fmu.ports import osp_description, terminals
from rbfmu.fmu.resource import resource_for

OSP_FILE = "OspModelDescription.xml"


def fmu_of(part: Part, fmi: int, platforms: Sequence[str]) -> bytes:
    resource, native = resource_for(part), binaries(part.identifier, fmi, platforms)
    members = {
        "modelDescription.xml": model_description(part, resource.token, fmi),
        "resources/model.bin": resource.data,
        "documentation/index.html": page(part, fmi, native),
        "documentation/licenses/license.txt": built("LICENSE"),
        f"extra/com.open-simulation-platform/{OSP_FILE}": osp_description(part),
        **sources(part.identifier, fmi),
        **native,
    }
    if fmi == 3:
        members["sources/buildDescription.xml"] = build_description(part.identifier)
        members["terminalsAndIcons/terminalsAndIcons.xml"] = terminals(part)
    return archive_of(members)


def archive_of(members: Mapping[str, bytes]) -> bytes:
    """With nothing in it of the time or the machine, so that a model always gives the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted(members.items()):
            info = zipfile.ZipInfo(name)
            info.create_system = 3  # Unix, for the permissions
            info.external_attr = (0o100755 if name.startswith("binaries/") else 0o100644) << 16
            archive.writestr(info, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
