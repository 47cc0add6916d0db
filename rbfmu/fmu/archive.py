"""An FMU as a zip archive, with the resource that tells its binary which model it is."""

import hashlib
import io
import struct
import uuid
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from typing import NamedTuple, get_args

from rbfmu.compat.states import StateFormat, input_flags, pipe_formats, vessel_formats
from rbfmu.fmu.binaries import binaries, built, sources
from rbfmu.fmu.component import Component, FmuVariable, Kind
from rbfmu.fmu.description import build_description, model_description
from rbfmu.fmu.page import page
from rbfmu.fmu.ports import osp_description, terminals
from rbfmu.model.saved_states import variable_fields
from rbfmu.state import FORMAT, length_of, shifted

_VERSION = 3
_COMPONENTS = get_args(Kind)
_KINDS = {"independent": 0, "output": 1, "input": 2, "parameter": 3}
_INTEGER, _TUNABLE = 4, 5


class Resource(NamedTuple):
    """An FMU's resource file. The token is the FMU's GUID, and follows from the contents alone."""

    token: str
    data: bytes


def _kind(entry: FmuVariable) -> int:
    return _INTEGER if entry.limits else _TUNABLE if entry.is_tunable else _KINDS[entry.causality]


def _state_formats(part: Component) -> list[StateFormat]:
    """The fields of today's serialized state, as pyx/fmi/state.pxd lays it out, and of the earlier ones."""
    parameters = [variable for variable in part.variables if variable.causality == "parameter"]
    parameters = [variable for variable in parameters if variable.slot < part.parameter_count]
    flags = input_flags(part.state_fields, part.parameter_count)
    today = [*variable_fields(parameters), *flags, *shifted(part.state_fields, length_of(flags))]
    formats = [StateFormat(FORMAT, today, [])]
    if part.kind == "vessel":
        formats += vessel_formats(part.model, part.variables, today)
    elif part.kind == "pipe":
        formats += pipe_formats(part.model, part.variables)
    return formats


def resource_for(part: Component) -> Resource:
    formats = _state_formats(part)
    rules = [struct.pack("<iii4xdd", each.version, *rule) for each in formats for rule in each.rules]
    fields = [
        struct.pack("<5i4x88s", each.version, *numbers, name.encode())
        for each in formats
        for name, *numbers in each.fields
    ]
    counts = len(part.entries), len(part.packed), _COMPONENTS.index(part.kind), len(rules), len(fields)
    contents = b"".join(
        [
            struct.pack("<5I4x40s", *counts, part.fingerprint.encode()),
            *(struct.pack("<II88s", _kind(e), e.slot, e.name.encode()) for e in part.entries),
            part.packed.astype("<f8").tobytes(),
            *rules,
            *fields,
        ]
    )
    token = f"{{{uuid.UUID(bytes=hashlib.sha256(contents).digest()[:16])}}}"
    checked = struct.pack("40s", token.encode()) + contents
    return Resource(token, struct.pack("<8sII", b"rbfmu-m", _VERSION, zlib.crc32(checked)) + checked)


OSP_FILE = "OspModelDescription.xml"


def fmu_of(part: Component, fmi: int, platforms: Sequence[str]) -> bytes:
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
    """A zip archive with nothing of the time or the machine, so that a model always gives the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted(members.items()):
            info = zipfile.ZipInfo(name)
            info.create_system = 3  # Unix, for the permissions
            info.external_attr = (0o100755 if name.startswith("binaries/") else 0o100644) << 16
            archive.writestr(info, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
