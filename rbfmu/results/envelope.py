"""A quantity's extremes over a run, and the pipe's shapes."""

from dataclasses import dataclass
from typing import NamedTuple

from rbfmu.support.arrays import Array

UNITS = {"effective_tension": "N", "curvature": "1/m", "bending_strain": "1", "von_mises_stress": "Pa"}


class Envelope(NamedTuple):
    """A quantity at the start of the run, and its extremes over the run."""

    start: Array
    least: Array
    most: Array


@dataclass(frozen=True)
class Shapes:
    """The nodes at the start, and when the touchdown was nearest to the vessel and farthest from it."""

    arc_length: Array
    seabed_depth: float
    start: Array
    nearest: Array
    farthest: Array


class Line(NamedTuple):
    """One of several lines, with its envelopes by arc length."""

    name: str
    arc_length: Array
    envelopes: dict[str, Envelope]


class Frames(NamedTuple):
    """The vessel and the first line at chosen times, a row for each.

    `utilisation` is the largest at each node of the checks that count, and None if none is made by node.
    """

    time: Array
    position: Array
    attitude: Array
    nodes: Array
    curvature: Array
    utilisation: Array | None
