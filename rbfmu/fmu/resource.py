"""The file that tells an FMU's binary which part of which model it is; pyx/fmi/resource.pxd reads it."""

import hashlib
import struct
import uuid
import zlib
from typing import NamedTuple

from rbfmu.fmu.former_snapshots import rules_for
from rbfmu.fmu.part import Entry, Part

_VERSION = 2
_KINDS = {"independent": 0, "output": 1, "input": 2, "parameter": 3}
_INTEGER, _TUNABLE = 4, 5


class Resource(NamedTuple):
    """The token is the FMU's GUID, and follows from the contents alone."""

    token: str
    data: bytes


def _kind(entry: Entry) -> int:
    return _INTEGER if entry.limits else _TUNABLE if entry.is_tunable else _KINDS[entry.causality]


def resource_for(part: Part) -> Resource:
    rules = rules_for(part.model) if part.kind == "vessel" else []
    contents = b"".join(
        [
            struct.pack("<4I", len(part.entries), len(part.packed), part.kind == "pipe", len(rules)),
            *(struct.pack("<II88s", _kind(e), e.slot, e.name.encode()) for e in part.entries),
            part.packed.astype("<f8").tobytes(),
            *(struct.pack("<iidd", *rule) for rule in rules),
        ]
    )
    token = f"{{{uuid.UUID(bytes=hashlib.sha256(contents).digest()[:16])}}}"
    checked = struct.pack("40s", token.encode()) + contents
    return Resource(token, struct.pack("<8sII", b"rbfmu-m", _VERSION, zlib.crc32(checked)) + checked)
