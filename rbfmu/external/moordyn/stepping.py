"""Stepping MoorDyn along the vessel's path and reading its lines, whoever wrote the deck."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rbfmu.errors import SimulationError
from rbfmu.external.moordyn.system import System, flipped
from rbfmu.external.moordyn.topology import Stretch
from rbfmu.pipe import polyline
from rbfmu.pipe.protocol import Profile
from rbfmu.support.arrays import Array

_SAME_PLACE = 1e-6
__all__ = ["MoorDynPipe", "Stretch"]

_INSPECTION_INTERVAL = 0.2
_SUDDEN = 0.2  # a change of the load in one step that calls for an inspection at once
# In m/s. No real line has neighbouring segments that stretch and shrink this fast by turns.
_ZIGZAG_RATE = 1.0
_ZIGZAG_SEGMENTS = 4


class Nodes(NamedTuple):
    """The nodes of one line, from its end A, in north-east-down."""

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
    """Lines end to end, as one. Where two meet they share a node, which has the upper one's tension."""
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


class MoorDynPipe(ABC):
    """What the two MoorDyn simulators share. `remedy` ends the message of a run that went unstable."""

    def __init__(self, source: str, stretches: Sequence[Stretch], remedy: str) -> None:
        self._source = source
        self._stretches = stretches
        self._remedy = remedy
        self._running: System | None = None
        self._uninspected = 0.0
        self._last_size = 0.0  # of the load; NaN after a failure

    @property
    def external_seconds(self) -> float:
        return self._running.seconds if self._running else 0.0

    @property
    def _system(self) -> System:
        if self._running is None:
            raise SimulationError(f"{self._source}: the pipe has not been started")
        return self._running

    def close(self) -> None:
        if self._running:
            self._running.close()
        self._last_size = 0.0

    def get_state(self) -> object:
        if math.isnan(self._last_size):  # MoorDyn never finishes packing an infinite number
            raise SimulationError(f"{self._source}: a pipe that went unstable has no state to keep")
        return self._system.get_state()

    def set_state(self, state: object) -> None:
        self._system.set_state(state)
        if math.isnan(self._last_size):
            self._last_size = 0.0

    def profile(self) -> Profile:
        lines = {line: line_nodes(self._system, line) for line, _ in self._stretches}
        return joined(lines, self._stretches, self._seabed_depth)

    @abstractmethod
    def _seabed_depth(self, nodes: Array) -> float: ...

    def _pieces(self, step: float) -> int:
        if not 0 < step < math.inf:
            raise SimulationError(f"{self._source}: the step must be positive and finite, not {step}")
        return max(1, math.ceil(step / self._system.time_step - 1e-6))

    def _follow(self, time: float, step: float, coordinates: Array, end_rates: Array) -> tuple[float, ...]:
        """One MoorDyn step from each row of `coordinates` to the next. Returns the load at the last."""
        system = self._system
        piece = step / (len(coordinates) - 1)
        rows = coordinates.tolist()
        rates = ((coordinates[1:] - coordinates[:-1]) / piece).tolist()
        try:
            system.advance(rows, rates, piece)
            load = system.load(rows[-1], end_rates.tolist())
        except SimulationError:
            raise
        except RuntimeError:
            load = (math.nan,)
        size = math.hypot(*load)
        sudden = not abs(size - self._last_size) < _SUDDEN * self._last_size
        self._last_size, self._uninspected = size, self._uninspected + step
        if not math.isfinite(size) or (
            (sudden or self._uninspected >= _INSPECTION_INTERVAL) and self._unstable()
        ):
            self._last_size = math.nan
            raise SimulationError(
                f"{self._source}: MoorDyn went unstable at t = {time + step:.3f} s; {self._remedy}"
            )
        return load

    def _unstable(self) -> bool:
        """A step slightly too long gives finite nonsense, in which the nodes move against one another."""
        self._uninspected = 0.0
        for line in range(1, self._system.line_count + 1):
            velocities = self._system.nodes(line, "vel")
            parting = velocities[1:] - velocities[:-1]
            fastest = np.abs(parting).max()
            if not fastest < 1e3:
                return True
            if fastest > _ZIGZAG_RATE / 2 and len(parting) >= _ZIGZAG_SEGMENTS:
                directions = polyline.unit(np.diff(self._system.nodes(line, "pos"), axis=0))
                stretching = polyline.dot(parting, directions)
                signs = np.sign(stretching) * (np.abs(stretching) > _ZIGZAG_RATE)
                pattern = (-1.0) ** np.arange(_ZIGZAG_SEGMENTS)
                if np.abs(np.convolve(signs, pattern, "valid")).max() == _ZIGZAG_SEGMENTS:
                    return True
        return False
