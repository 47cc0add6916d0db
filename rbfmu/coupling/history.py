"""The pipe's load at the last exchanges, from which the next is foreseen and judged."""

import math
from typing import NamedTuple

import numpy as np

from rbfmu.arrays import Array
from rbfmu.coupling.path import HermitePath


class Exchange(NamedTuple):
    """One step: the pipe's `load` at its end, and the mean and the rate of what the vessel was given."""

    path: HermitePath
    load: Array
    given_mean: Array
    given_rate: Array


class LoadHistory:
    """`largest` is the size of the largest load so far. Moments count as forces on `arm`."""

    def __init__(self, load: Array, arm: float) -> None:
        self.load, self.rate = load, np.zeros_like(load)
        self.weights = np.broadcast_to(np.repeat([1, 1 / arm], 3)[: load.shape[1]], load.shape).ravel()
        self.largest = self.size(load)
        self._last_step = math.inf

    def size(self, load: Array) -> float:
        return math.hypot(*(load.ravel() * self.weights).tolist())

    def foreseen(self, step: float) -> Array:
        return self.load + step * self.rate

    def mean(self, step: float, load: Array, bend: float) -> Array:
        """Over a step that ends at `load`: the chord's mean, plus `bend` times step² times the curvature."""
        surprise = load - self.foreseen(step)
        return 0.5 * (self.load + load) + (2 * bend * step / (step + self._last_step)) * surprise

    def error(self, exchange: Exchange) -> float:
        """The gap between the vessel's mean load over the step and the pipe's, over the largest load."""
        gap = self.size(exchange.given_mean - self.mean(exchange.path.step, exchange.load, bend=-1 / 12))
        return gap and gap / max(self.largest, self.size(exchange.load), gap)

    def accept(self, exchange: Exchange) -> None:
        self._last_step = exchange.path.step
        self.load, self.rate = exchange.load, (exchange.load - self.load) / self._last_step
        self.largest = max(self.largest, self.size(self.load))
