"""The motion of the coupled points between two exchanges."""

import math
from functools import lru_cache

import numpy as np

from rbfmu.pipe.protocol import Ends
from rbfmu.support.arrays import Array


def _weights(s: float) -> tuple[float, float, float, float]:
    """Of the first velocity, the shift, the last velocity and the first position, over a step of 1."""
    return s * (1 - s) ** 2, s * s * (3 - 2 * s), s * s * (s - 1), 1.0


@lru_cache(maxsize=64)
def _even_weights(pieces: int) -> Array:
    return np.array([_weights(piece / pieces) for piece in range(pieces + 1)])


class HermitePath:
    """A cubic through both ends' positions and velocities. A jump in either would ring a steel pipe."""

    def __init__(self, start: Ends, end: Ends, step: float) -> None:
        self.start, self.end, self.step = start, end, step
        # From the shift, the velocity keeps its digits far from the origin.
        self.shift = end.position - start.position
        knots = step * start.velocity, self.shift, step * end.velocity, start.position
        self._knots = np.concatenate(knots).reshape(4, -1)

    def positions(self, pieces: int) -> Array:
        positions: Array = _even_weights(pieces).dot(self._knots)
        return positions.reshape(pieces + 1, -1, 3)

    def at(self, fraction: float) -> Ends:
        start, end, s, h = self.start, self.end, fraction, self.step
        slopes = (1 - s) * (1 - 3 * s) / h, 6 * s * (1 - s) / h, s * (3 * s - 2) / h, 0.0
        motion = np.array((_weights(s), slopes)).dot(self._knots).reshape(2, -1, 3)
        attitude = start.attitude + s * (end.attitude - start.attitude)
        spin = start.angular_velocity + s * (end.angular_velocity - start.angular_velocity)
        return Ends(motion[0], motion[1], attitude / math.sqrt(attitude.dot(attitude)), spin)
