"""The coupling's account of itself: the work across each connection, counted from both sides."""

import math
from dataclasses import dataclass

import numpy as np

from rbfmu.arrays import Array
from rbfmu.coupling.history import Exchange

_BATCH = 256


@dataclass(frozen=True)
class Account:
    """Work is in J, for each point. `load_error` is a root mean square over time, as a part of the load."""

    work_on_vessel: Array
    work_by_pipe: Array
    gross_work: float  # in both directions
    load_error: float
    exchanges: int
    shortest_step: float
    longest_step: float


class Ledger:
    """Sums in batches, since a NumPy call costs the same for one exchange as for hundreds."""

    def __init__(self, points: int) -> None:
        self._work = np.zeros((2, points))
        self._gross = self._squared_error = self._duration = self._longest = 0.0
        self._shortest, self._exchanges = math.inf, 0
        self._pending: list[tuple[Exchange, Array, Array, float]] = []

    def enter(self, exchange: Exchange, pipe_mean: Array, pipe_rate: Array, error: float) -> None:
        self._pending.append((exchange, pipe_mean, pipe_rate, error))
        if len(self._pending) == _BATCH:
            self._sum()

    def account(self) -> Account:
        self._sum()
        error = math.sqrt(self._squared_error / self._duration) if self._duration else 0.0
        shortest = min(self._shortest, self._longest)
        on_vessel, by_pipe = self._work.copy()
        return Account(on_vessel, by_pipe, self._gross, error, self._exchanges, shortest, self._longest)

    def _sum(self) -> None:
        if not self._pending:
            return
        exchanges, pipe_means, pipe_rates, errors = zip(*self._pending, strict=True)
        paths, _, given_means, given_rates = zip(*exchanges, strict=True)
        self._pending.clear()
        steps = np.array([path.step for path in paths])
        ends = [paths[0].start, *(path.end for path in paths)]
        velocity = np.array([end.velocity for end in ends])
        spin = np.broadcast_to(np.array([end.angular_velocity for end in ends])[:, None], velocity.shape)
        h = steps[:, None, None]
        move = np.concatenate([[path.shift for path in paths], h / 2 * (spin[1:] + spin[:-1])], axis=-1)
        lag = h**2 / 12 * np.diff(np.concatenate([velocity, spin], axis=-1), axis=0)
        # Exact along the cubic path for a load that is linear in time.
        means, rates = np.array([given_means, pipe_means]), np.array([given_rates, pipe_rates])
        used = slice(means.shape[-1])
        work = (means * move[..., used] + rates * lag[..., used]).sum(axis=-1)
        self._work += work.sum(axis=1)
        self._gross += float(np.abs(work[1]).sum())
        self._squared_error += float(steps @ np.square(errors))
        self._duration += float(steps.sum())
        self._exchanges += len(steps)
        self._shortest = min(self._shortest, float(steps.min()))
        self._longest = max(self._longest, float(steps.max()))
