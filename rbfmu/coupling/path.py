"""The motion of the coupled points between two exchanges."""

from functools import lru_cache

import numpy as np

from rbfmu.arrays import Array
from rbfmu.pipe.protocol import Ends


def _hermite(s: Array | float) -> Array:
    """The weights of the first position and velocity, then of the last, over a step of 1."""
    return np.array([(1 + 2 * s) * (1 - s) ** 2, s * (1 - s) ** 2, s**2 * (3 - 2 * s), s**2 * (s - 1)]).T


@lru_cache(maxsize=64)
def _even_weights(pieces: int) -> Array:
    return _hermite(np.linspace(0, 1, pieces + 1))


class HermitePath:
    """A cubic through both ends' positions and velocities. A jump in either would ring a steel pipe."""

    def __init__(self, start: Ends, end: Ends, step: float) -> None:
        self.start, self.end, self.step = start, end, step
        # From the first position, so that a place far from the origin costs no digits.
        self.shift = end.position - start.position
        self._knots = np.array([step * start.velocity, self.shift, step * end.velocity]).reshape(3, -1)

    def positions(self, pieces: int) -> Array:
        moves = _even_weights(pieces)[:, 1:] @ self._knots
        return self.start.position + moves.reshape(pieces + 1, -1, 3)

    def at(self, fraction: float) -> Ends:
        start, end, s = self.start, self.end, fraction
        slopes = np.array([(1 - s) * (1 - 3 * s), 6 * s * (1 - s), s * (3 * s - 2)]) / self.step
        attitude = start.attitude + s * (end.attitude - start.attitude)
        return Ends(
            start.position + (_hermite(s)[1:] @ self._knots).reshape(-1, 3),
            (slopes @ self._knots).reshape(-1, 3),
            attitude / np.sqrt(attitude @ attitude),
            start.angular_velocity + s * (end.angular_velocity - start.angular_velocity),
        )
