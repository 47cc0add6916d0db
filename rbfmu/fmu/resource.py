"""The file that tells an FMU's binary which model it is; pyx/fmi/resource.pxd reads it."""

import hashlib
import struct
import uuid
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from rbfmu.fmu.table import Entry
from rbfmu.support.arrays import Array

_VERSION = 1
_KINDS = {"independent": 0, "output": 1, "input": 2, "parameter": 3}
_CHOICE = 4


class Resource(NamedTuple):
    """The token is the FMU's GUID, and follows from the contents alone."""

    token: str
    data: bytes


def resource_for(entries: Sequence[Entry], packed: Array) -> Resource:
    contents = b"".join(
        [
            struct.pack("<II", len(entries), len(packed)),
            *(
                struct.pack("<II88s", _CHOICE if e.choices else _KINDS[e.causality], e.slot, e.name.encode())
                for e in entries
            ),
            packed.astype("<f8").tobytes(),
        ]
    )
    token = f"{{{uuid.UUID(bytes=hashlib.sha256(contents).digest()[:16])}}}"
    checked = struct.pack("40s", token.encode()) + contents
    return Resource(token, struct.pack("<8sII", b"rbfmu-m", _VERSION, zlib.crc32(checked)) + checked)
