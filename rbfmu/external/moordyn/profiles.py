"""MoorDyn's lines as profiles, one by one or joined end to end."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rbfmu.external.moordyn.axes import flipped
from rbfmu.external.moordyn.system import System
from rbfmu.external.moordyn.topology import Stretch
from rbfmu.pipe import polyline
from rbfmu.pipe.protocol import Profile
from rbfmu.support.arrays import Array

_SAME_PLACE = 1e-6


class Nodes(NamedTuple):
    """Of one line, from its end A, in north-east-down."""

    length: float
    position: Array
    tension: Array
    curvature: Array


def line_nodes(system: System, line: int, clamped_ends: str = "") -> Nodes:
    position, pull = system.nodes(line, "pos"), system.nodes(line, "ten")
    # An end segment's tension leaves out the weight of the half segment at the end.
    ends = slice(None, None, len(pull) - 1)
    pull[ends] = system.nodes(line, "force", ends)
    pull[-1] *= -1
    curvature = polyline.curvatures(position)
    for end in clamped_ends:
        curvature[0 if end == "A" else -1] = system.end_curvature(line, end)
    tension = polyline.dot(pull, polyline.tangents(position))
    return Nodes(system.length(line), flipped(position), tension, curvature)


def joined(
    lines: Mapping[int, Nodes], stretches: Sequence[Stretch], seabed_depth: Callable[[Array], float]
) -> Profile:
    """Where two lines meet they share a node, which has the upper one's tension."""
    if len(stretches) == 1:  # the usual case, several times a simulated second
        (length, *values), order = lines[stretches[0].line], stretches[0].order
        position, tension, curvature = (part[order] for part in values)
        arcs = np.arange(len(position), dtype=np.float64) * (length / (len(position) - 1))
        return Profile(arcs, position, tension, curvature, seabed_depth(position))
    pieces: list[Array] = []  # rows of arc length, position, tension and curvature
    for line, order in stretches:
        length, *values = lines[line]
        piece = np.column_stack([np.arange(len(values[0])), np.column_stack(values)[order]])
        piece[:, 0] *= length / (len(piece) - 1)
        if pieces:
            above = pieces[-1]
            link = float(polyline.norm(piece[0, 1:4] - above[-1, 1:4]))  # across a rod or a body
            piece[:, 0] += above[-1, 0] + link
            if link < _SAME_PLACE:
                before = np.vstack(pieces[-2:])[-2]
                kink = polyline.curvatures(np.array([before, piece[0], piece[1]])[:, 1:4])[1]
                above[-1, 5] = max(above[-1, 5], piece[0, 5]) or kink
                piece = piece[1:]
        pieces.append(piece)
    table = np.vstack(pieces)
    return Profile(table[:, 0], table[:, 1:4], table[:, 4], table[:, 5], seabed_depth(table[:, 1:4]))
