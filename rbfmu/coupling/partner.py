"""The pipe's side of an exchange: an external simulator, whose every answer is checked."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rbfmu.errors import ModelError, ModelWarning, SimulationError
from rbfmu.pipe.protocol import EndPath, Ends, HasProfile, PipeSimulator, Profile, RollsBack
from rbfmu.support.arrays import Array


class Partner:
    """Whatever goes wrong in the simulator becomes a SimulationError with the time and the cause."""

    def __init__(self, simulator: PipeSimulator, source: str, points: int, crushing_load: float) -> None:
        self._simulator: Any = simulator
        self._source, self._ceiling = source, crushing_load
        self._shapes = [(points, 3), (points, 6)]
        self._nodes: int | None = None
        self._time = math.nan
        self.rolls_back = isinstance(simulator, RollsBack)
        self.has_profile = isinstance(simulator, HasProfile)

    def start(self, time: float, ends: Ends) -> Array:
        self._time = time
        ceiling, self._ceiling = self._ceiling, max(self._ceiling, 1e12)
        load = self._checked(self._call(self._simulator.start, time, ends))
        self._shapes, self._ceiling = [load.shape], max(ceiling, 1e3 * np.abs(load).max())
        return load

    def step(self, time: float, step: float, path: EndPath) -> Array:
        self._time = time + step
        return self._checked(self._call(self._simulator.step, time, step, path))

    def get_state(self) -> object:
        return self._call(self._simulator.get_state)

    def set_state(self, state: object) -> None:
        self._call(self._simulator.set_state, state)

    def profile(self) -> Profile:
        """A copy, since the simulator may reuse its arrays."""
        given = self._call(self._simulator.profile)
        try:
            count = self._nodes = self._nodes or len(given.arc_length)
            table = np.empty((6, count))
            table[:3] = np.asarray(given.position).T.reshape(3, count)
            table[3], table[4], table[5] = given.arc_length, given.effective_tension, given.curvature
            departure = None if given.departure is None else np.array(given.departure, float).reshape(3)
            total = table.sum() + given.seabed_depth + (0 if departure is None else departure.sum())
            if count > 1 and math.isfinite(total):
                return Profile(
                    table[3], table[:3].T, table[4], table[5], float(given.seabed_depth), departure
                )
        except (AttributeError, TypeError, ValueError):
            pass
        raise self._fault("returned no Profile of finite numbers with the same nodes as at the start")

    def _call(self, method: Callable[..., Any], *arguments: object) -> Any:
        try:
            return method(*arguments)
        except (ModelError, ModelWarning, SimulationError, MemoryError):
            raise
        except Exception as error:
            raise self._fault(f"raised {type(error).__name__}: {error}") from error

    def _checked(self, answer: Any) -> Array:
        try:
            load = np.array(answer, ndmin=2)
        except (TypeError, ValueError):
            load = np.array(None)
        if load.dtype.kind not in "fiu":
            raise self._fault(f"returned {answer!r:.60} in place of a load")
        if load.shape not in self._shapes:
            expected = " or ".join(map(str, self._shapes))
            raise self._fault(f"returned a load of shape {load.shape}, not {expected}: a row for each point")
        size = math.hypot(*load.ravel().tolist())
        if not math.isfinite(size):
            raise self._fault("returned a load that is not finite")
        if size > self._ceiling:
            raise self._fault(f"returned a load of {size:.3g}, far more than this vessel could bear")
        return load.astype(float, copy=False)

    def _fault(self, cause: str) -> SimulationError:
        return SimulationError(
            f"{self._source}: stopped at t = {self._time:.6g} s: the pipe's simulator {cause}"
        )
