"""Iterated coupling, of order 2: a step is repeated until the load that it assumed is the load that it gives.

The vessel holds the step's mean load, which is stable on a spring of any stiffness, as a ramp is not.
"""

import math

import numpy as np

from rbfmu.coupling.history import Exchange, LoadHistory
from rbfmu.coupling.partner import Partner
from rbfmu.coupling.vessel import Vessel
from rbfmu.support.arrays import Array

# The weights 9/16, 6/16 and 1/16 of the last three loads damp a ringing that the trapezoid's would keep.
_BEND = 1 / 16
_MOST_TRIALS = 25
_NUDGE = 1e-3


class Iteration:
    """Broyden's method on the load at the step's end. Its Jacobian is kept from step to step."""

    def __init__(self, vessel: Vessel, pipe: Partner, history: LoadHistory, tolerance: float) -> None:
        self._vessel, self._pipe, self._history, self._tolerance = vessel, pipe, history, tolerance
        self._jacobian: Array | None = None

    def exchange(self, until: float) -> Exchange | None:
        """None if it does not converge."""
        history = self._history
        self._saved, self._until = (self._vessel.get_state(), self._pipe.get_state()), until
        guess = history.foreseen(until - self._vessel.time).ravel() * history.weights
        exchange, miss = self._trial(guess)
        for _ in range(_MOST_TRIALS):
            if not miss.any():
                return exchange
            scale = max(history.largest, history.size(exchange.load))
            if self._jacobian is None:
                self._jacobian = self._differenced(guess, miss, _NUDGE * scale)
            change = -np.linalg.lstsq(self._jacobian, miss, rcond=None)[0]
            guess, last_miss = guess + change, miss
            self.undo()
            exchange, miss = self._trial(guess)
            size = math.hypot(*miss)
            if size <= 0.1 * self._tolerance * max(history.largest, history.size(exchange.load)):
                return exchange
            if size > 0.5 * math.hypot(*last_miss):
                self._jacobian = None
            else:
                self._jacobian += np.outer(miss, change) / (change @ change)
        self._jacobian = None
        return None

    def undo(self) -> None:
        self._vessel.set_state(self._saved[0])
        self._pipe.set_state(self._saved[1])

    def _trial(self, guess: Array) -> tuple[Exchange, Array]:
        """The step that assumes `guess`, and how far its load is from that. Both count moments as forces."""
        history, time = self._history, self._vessel.time
        step = self._until - time
        assumed = (guess / history.weights).reshape(history.load.shape)
        bend = history.bend(step) * (assumed - history.foreseen(step))
        mean = (history.load + assumed) / 2 + _BEND * bend
        path = self._vessel.advance(self._until, mean)
        load = self._pipe.step(time, step, path)
        gap = (_BEND + 1 / 12) * history.size(bend)
        return Exchange(path, mean, 0 * mean, load, gap), load.ravel() * history.weights - guess

    def _differenced(self, guess: Array, miss: Array, nudge: float) -> Array:
        columns = []
        for direction in np.eye(len(guess)):
            self.undo()
            columns.append((self._trial(guess + nudge * direction)[1] - miss) / nudge)
        return np.array(columns).T
