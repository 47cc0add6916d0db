"""What a model's saved states hold, field by field, and the fingerprints that tie them to the model.

The fields are read off the core's structs, so a new member needs nothing here. A member that a release has
stored must keep its name.
"""

import hashlib
import json
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from rbfmu.compiled import _layout as layout
from rbfmu.model.variables import TUNABLE, Variable
from rbfmu.schema.document import Document
from rbfmu.state import Field, length_of, shifted
from rbfmu.support import files
from rbfmu.support.arrays import Array

INPUT_COPIES = ("inputs", "rates", "rate_is_new", "acted")


def fingerprint(*parts: object) -> str:
    """A hash of what the user gave. It must hold no computed number, since those differ by processor."""
    text = json.dumps(parts[0] if len(parts) == 1 else parts, sort_keys=True, default=_file_digest)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _file_digest(path: Path) -> str:
    """A hash of a data file's contents, wherever it lies and whatever its line ends are."""
    return hashlib.sha256(b" ".join(files.read_bytes(path).split())).hexdigest() if path.is_file() else ""


def _given(document: Document, *sections: str) -> dict[str, Any]:
    """The keys of these sections. Defaults are left out, so that new keys change no fingerprint."""
    judging = {"pipe": {"limits", "code", "fatigue"}}
    return document.model_dump(include=set(sections), exclude=judging, exclude_defaults=True)


def vessel_fingerprint(document: Document) -> str:
    given = _given(document, "vessel", "environment", "points", "sea", "current", "wind", "positioning")
    return fingerprint(given | {"point_order": list(document.points)})


def pipe_fingerprint(document: Document) -> str:
    """The fingerprint of a pipe. It includes [initial], since the pipe is laid from there."""
    return fingerprint(vessel_fingerprint(document), _given(document, "pipe", "initial"))


def data_fingerprint(document: Document) -> str:
    """The fingerprint of the hull's data and the RAOs."""
    return fingerprint(_given(document, "hydrodynamics", "rao"))


def struct_fields(
    prefix: str, members: Iterable[tuple[str, int, int]], start: int, rows: int = 1, stride: int = 0
) -> list[Field]:
    """The fields of `rows` structs, whose members are given by name, offset and width."""
    return [Field(prefix + name, start + offset, width, rows, stride) for name, offset, width in members]


def variable_fields(variables: Iterable[Variable], start: int = 0) -> list[Field]:
    return [Field(variable.name, start + variable.slot) for variable in variables]


def tunables(variables: Iterable[Variable]) -> list[Variable]:
    return [variable for variable in variables if variable.name in TUNABLE]


def with_tunables(fields: list[Field], variables: Iterable[Variable]) -> list[Field]:
    """The fields, and then the parameters that may change between steps, as a state in Python has them."""
    end = length_of(fields)
    return fields + [Field(variable.name, end + i) for i, variable in enumerate(tunables(variables))]


def vessel_fields(packed: Array) -> list[Field]:
    """The fields of a vessel's state, as pyx/instance/instance.pxd and pyx/vessel/vessel.pxd lay it out."""
    count = {name: int(packed[layout.PARAMETERS[name]]) for name in layout.COUNTS}
    blocks = [
        ("", "State", 1),
        ("prescribed.", "PrescribedState", count["prescribed"]),
        ("controller.", "ControlState", count["has_positioning"]),
        ("modes.", "ModeState", count["mode_count"]),
        ("slow.", "SlowPose", int(count["wave_count"] > 0 and not count["prescribed"])),
    ]
    for copy in INPUT_COPIES:
        blocks += [(f"{copy}.", "Inputs", 1), (f"{copy}.points.", "PointInputs", count["point_count"])]
    fields: list[Field] = []
    start = 0
    for prefix, struct, rows in blocks:
        size, members = layout.STRUCTS[struct]
        fields += struct_fields(f"vessel/{prefix}", members, start, rows, size) if rows else []
        start += rows * size
    return fields


def pipe_fields(packed: Array) -> list[Field]:
    """The fields of a pipe's state, as pyx/pipe/pipe.pxd lays it out. `packed` is the bare pipe's."""
    from rbfmu.compiled._pipe import STRUCTS, CompiledPipe, state_offsets

    pipe = CompiledPipe(packed)
    arc_lengths, (first_node, first_sample, end) = pipe.profile()[0], state_offsets(pipe)
    count, (size, members) = len(arc_lengths), STRUCTS["Node"]
    samples = (end - first_sample) // count
    mesh = zlib.crc32(
        np.round(arc_lengths / arc_lengths[-1], 9).tobytes() + f"{arc_lengths[-1]:.8g}".encode()
    )
    return [
        *struct_fields("pipe/", STRUCTS["PipeState"][1], 0),
        *struct_fields("pipe/nodes.", members, first_node, count, size),
        Field("pipe/nodes.arc_shift", first_node + count * size, 1, count, 1),
        Field("pipe/nodes.waves", first_sample, samples, count, samples),
        Field(f"pipe/mesh {mesh:08x}", end, 0),  # a state that lacks it was saved on another mesh
    ]


def component_fields(packed: Array, variables: Iterable[Variable]) -> list[Field]:
    """The fields of the pipe as a component (pyx/pipe/component.pxd). `packed` is the bare pipe's."""
    from rbfmu.compiled._pipe import STRUCTS, CompiledPipe

    size, members = STRUCTS["ComponentState"]
    count = CompiledPipe(packed).outputs().size
    outputs = variable_fields((v for v in variables if v.causality == "output"), size)
    return [
        *struct_fields("component/", members, 0),
        *(each._replace(rows=2, stride=count) for each in outputs),  # now, and a step ago
        *shifted(pipe_fields(packed), size + 2 * count),
    ]
