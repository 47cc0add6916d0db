"""The coupling's account of itself: the work across each connection, counted from both sides."""

import math
from collections.abc import Sequence

import numpy as np

from rbfmu.coupling.history import Exchange
from rbfmu.coupling.path import HermitePath
from rbfmu.results.account import Account
from rbfmu.support.arrays import Array

_BATCH = 256


class Ledger:
    """Sums in batches, since a NumPy call costs the same for one exchange as for hundreds."""

    def __init__(self, points: int) -> None:
        self._on_vessel, self._by_pipe = np.zeros(points), np.zeros(points)
        self._gross = self._gap = self._duration = self._longest = 0.0
        self._shortest, self._exchanges = math.inf, 0
        self._pending: list[tuple[Exchange, Array]] = []

    def enter(self, exchange: Exchange, pipe_rate: Array) -> None:
        self._pending.append((exchange, pipe_rate))
        if len(self._pending) == _BATCH:
            self._sum()

    def account(self, largest_load: float) -> Account:
        self._sum()
        error = self._gap and self._gap / self._duration / largest_load
        steps = min(self._shortest, self._longest), self._longest
        return Account(
            self._on_vessel.copy(), self._by_pipe.copy(), self._gross, error, self._exchanges, *steps
        )

    def _sum(self) -> None:
        if not self._pending:
            return
        exchanges, rates = zip(*self._pending, strict=True)
        paths, given, given_rates, loads, gaps = zip(*exchanges, strict=True)
        # The last exchange stays, as the next batch's neighbour, but is counted only once.
        new = slice(1 if self._exchanges else 0, None)
        del self._pending[:-1]
        steps, rate = np.array([path.step for path in paths]), np.array(rates)
        h = steps[:, None, None]
        move, lag = (part[..., : rate.shape[-1]] for part in _moves(paths, h))
        on_vessel = (np.array(given) * move + np.array(given_rates) * (h / 2 * move + lag))[new].sum(axis=-1)
        by_chords = ((np.array(loads) - h / 2 * rate) * move + rate * lag)[new].sum(axis=-1)
        # The pipe's load is known only at the exchanges. Its curvature there bends the chords on both sides.
        curvature, weight = 2 * np.diff(rate, axis=0) / (h[1:] + h[:-1]), h**2 / 24 * move
        self._by_pipe += by_chords.sum(axis=0) - (curvature * (weight[1:] + weight[:-1])).sum(axis=(0, 2))
        self._on_vessel += on_vessel.sum(axis=0)
        self._gross += float(np.abs(by_chords).sum())
        self._gap += float(steps[new] @ gaps[new])
        self._duration += float(steps[new].sum())
        self._exchanges += len(steps[new])
        self._shortest = min(self._shortest, float(steps.min()))
        self._longest = max(self._longest, float(steps.max()))


def _moves(paths: Sequence[HermitePath], h: Array) -> tuple[Array, Array]:
    """What a load's mean and its rate are multiplied by to give its work along each cubic path."""
    ends = [paths[0].start, *(path.end for path in paths)]
    velocity = np.array([end.velocity for end in ends])
    spin = np.broadcast_to(np.array([end.angular_velocity for end in ends])[:, None], velocity.shape)
    move = np.concatenate([np.array([path.shift for path in paths]), h / 2 * (spin[1:] + spin[:-1])], axis=-1)
    return move, h**2 / 12 * np.diff(np.concatenate([velocity, spin], axis=-1), axis=0)
