"""The pipe's load at the last exchanges, from which the next is foreseen and judged."""

import math
from typing import NamedTuple

import numpy as np

from rbfmu.coupling.path import HermitePath
from rbfmu.support.arrays import Array


class Exchange(NamedTuple):
    """One step. The vessel was `given` a load and its rate at the start, and the pipe ended at `load`.

    `gap` is the size of the difference between their mean loads.
    """

    path: HermitePath
    given: Array
    given_rate: Array
    load: Array
    gap: float


class LoadHistory:
    """`largest` is the size of the largest load so far. Moments count as forces on `arm`."""

    def __init__(self, load: Array, arm: float) -> None:
        self.load, self.rate = load, np.zeros_like(load)
        self.weights = np.tile(np.repeat([1, 1 / arm], 3)[: load.shape[1]], len(load))
        self.largest = self.size(load)
        self._last_step = math.inf

    def size(self, load: Array) -> float:
        return math.hypot(*(load.ravel() * self.weights).tolist())

    def foreseen(self, step: float) -> Array:
        return self.load + step * self.rate

    def bend(self, step: float) -> float:
        """What turns the surprise in a step's last load into step² times the load's second derivative.

        The pipe's mean load lies below that of the chord by a twelfth of this product.
        """
        return 2 * step / (step + self._last_step)

    def error(self, exchange: Exchange) -> float:
        return exchange.gap and exchange.gap / max(self.largest, self.size(exchange.load), exchange.gap)

    def accept(self, exchange: Exchange) -> None:
        self._last_step = exchange.path.step
        self.load, self.rate = exchange.load, (exchange.load - self.load) / self._last_step
        self.largest = max(self.largest, self.size(self.load))
