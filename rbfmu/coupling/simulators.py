"""The pipe's side of a coupled run: the built-in pipe, or a simulator in Python whose answers are checked."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from rbfmu.compiled import _pipe
from rbfmu.compiled._coupling import PIPE_INPUTS, ExternalLoop, LayLoop
from rbfmu.compiled._simulator import Simulator
from rbfmu.compiled.views import Loads
from rbfmu.errors import ModelError, ModelWarning, SimulationError
from rbfmu.pipe.protocol import (
    Ends,
    HasColumns,
    HasGaps,
    HasProfile,
    HasProfiles,
    PipeSimulator,
    Profile,
    RollsBack,
)
from rbfmu.support.arrays import Array


class CorePipe:
    """The built-in pipe, which the loop steps with no Python. It has the members of an `ExternalPipe`."""

    rolls_back = shows_every_line = True
    line_names = ("the pipe",)
    hanging_lines = 1

    def __init__(self, packed: Array, source: str) -> None:
        self.packed, self._source = packed, source
        self.compiled = _pipe.CompiledPipe(packed)
        self.columns: dict[str, str] = {}
        self._width = 6 if packed[_pipe.PARAMETERS["is_clamped"]] else 3

    def start(self, time: float, ends: Array) -> Array:
        if cause := self.compiled.start(time, ends.ravel()):
            raise self._stopped(time, cause)
        return self.outputs()[None, : self._width]

    def loop(self, vessel: Simulator, loads: Loads | None, packed: Array) -> LayLoop:
        records = {} if loads is None else {name: (loads.times, loads.pipe[name]) for name in loads.pipe}
        slots = {name: PIPE_INPUTS.index(name.removeprefix("pipe.")) for name in records}
        self._loop = LayLoop(vessel, loads, packed, self.compiled, {slots[n]: records[n] for n in records})
        for name, (_, values) in records.items():
            for value in values.min(), values.max():
                if cause := self._loop.input_fault(slots[name], value):
                    raise ModelError(f"{self._source}: inputs: {cause}, got {value:g}")
        return self._loop

    def outputs(self) -> Array:
        return self.compiled.outputs()

    def profiles(self) -> list[Profile]:
        return [Profile(*self.compiled.profile())]

    def gaps(self) -> list[str]:
        return []

    def failure(self, time: float) -> BaseException:
        return self._stopped(time, self.compiled.reason(self._loop.pipe_status))

    def _stopped(self, time: float, cause: str) -> SimulationError:
        return SimulationError(f"{self._source}: stopped at t = {time:.6g} s: {cause}")


def _weights(s: float) -> tuple[float, float, float, float]:
    """Hermite's weights of the first velocity, the shift, the last velocity and the first position."""
    return s * (1 - s) ** 2, s * s * (3 - 2 * s), s * s * (s - 1), 1.0


@lru_cache(maxsize=64)
def _even_weights(pieces: int) -> Array:
    return np.array([_weights(piece / pieces) for piece in range(pieces + 1)])


class HermitePath:
    """The coupled points' path: a cubic through both ends' positions and velocities."""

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


def _ends(numbers: Array) -> Ends:
    numbers.flags.writeable = False
    points = numbers[:-7].reshape(2, -1, 3)
    return Ends(points[0], points[1], numbers[-7:-3], numbers[-3:])


def _checked_copy(given: Profile, count: int) -> Profile:
    table = np.empty((6, count))
    nodes = table[:3].reshape(count, 3)
    nodes[:] = np.asarray(given.position).reshape(count, 3)
    table[3], table[4], table[5] = given.arc_length, given.effective_tension, given.curvature
    departure = None if given.departure is None else np.array(given.departure, float).reshape(3)
    total = table.sum() + given.seabed_depth + (0 if departure is None else departure.sum())
    if count < 2 or not math.isfinite(total):
        raise ValueError
    return Profile(table[3], nodes, table[4], table[5], float(given.seabed_depth), departure)


class ExternalPipe:
    """A simulator in Python. Whatever goes wrong in it becomes a SimulationError with the time and the cause.

    The compiled loop calls `step`, `save`, `restore` and `profiles`.
    """

    def __init__(self, simulator: PipeSimulator, source: str, points: int, crushing_load: float) -> None:
        self._simulator: Any = simulator
        self._source, self._ceiling = source, crushing_load
        self._shapes = [(points, 3), (points, 6)]
        self._node_counts: list[int] = []
        self._time = math.nan
        self._saved: object = None
        self._has_profile, self._has_profiles = (
            isinstance(simulator, HasProfile),
            isinstance(simulator, HasProfiles),
        )
        self.rolls_back = isinstance(simulator, RollsBack)
        self.shows_every_line = self._has_profiles or points == 1
        self.columns = dict(simulator.columns) if isinstance(simulator, HasColumns) else {}

    @property
    def line_names(self) -> tuple[str, ...]:
        names = tuple(map(str, getattr(self._simulator, "line_names", ())))
        return tuple(names[i] if i < len(names) else f"line {i + 1}" for i in range(len(self._node_counts)))

    @property
    def hanging_lines(self) -> int:
        return int(getattr(self._simulator, "hanging_lines", self._shapes[0][0]))

    def start(self, time: float, ends: Array) -> Array:
        self._time = time
        ceiling, self._ceiling = self._ceiling, max(self._ceiling, 1e12)
        load = self._checked(self._call(self._simulator.start, time, _ends(ends)))
        self._shapes, self._ceiling = [load.shape], max(ceiling, 1e3 * np.abs(load).max())
        return load

    def loop(self, vessel: Simulator, loads: Loads | None, packed: Array) -> ExternalLoop:
        self._loop = ExternalLoop(vessel, loads, packed, self)
        return self._loop

    def outputs(self) -> Array:
        """Zeros, in place of the built-in pipe's outputs."""
        return np.zeros(_pipe.OUTPUT_COUNT)

    def step(self, time: float, step: float, start: Array, end: Array) -> Array:
        self._time = time + step
        path = HermitePath(_ends(start), _ends(end), step)
        return self._checked(self._call(self._simulator.step, time, step, path))

    def save(self) -> None:
        self._saved = self._call(self._simulator.get_state)

    def restore(self) -> None:
        self._call(self._simulator.set_state, self._saved)

    def profiles(self) -> list[Profile]:
        """Copies, since the simulator may reuse its arrays."""
        if self._has_profiles:
            lines = self._call(lambda: list(self._simulator.profiles()))
        elif self._has_profile:
            lines = [self._call(self._simulator.profile)]
        else:
            return []
        try:
            self._node_counts = self._node_counts or [len(line.arc_length) for line in lines] or [0]
            return [_checked_copy(*pair) for pair in zip(lines, self._node_counts, strict=True)]
        except (AttributeError, TypeError, ValueError):
            raise self._fault(
                "returned no Profile of finite numbers with the same nodes as at the start"
            ) from None

    def column_values(self) -> Array:
        values: Array = self._call(
            lambda: np.array(self._simulator.column_values(), float).reshape(len(self.columns))
        )
        return values

    def gaps(self) -> list[str]:
        """The simulator's reasons for no pass. A failure to list them is one, so that no rows are lost."""
        if not isinstance(self._simulator, HasGaps):
            return []
        try:
            gaps = self._call(self._simulator.gaps) or ()
            return [gaps] if isinstance(gaps, str) else list(self._call(lambda: [str(gap) for gap in gaps]))
        except SimulationError as error:
            return [f"the pipe's simulator could not list its gaps ({error.__cause__ or error})"]

    def failure(self, time: float) -> BaseException:
        return self._loop.raised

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
        return np.ascontiguousarray(load, float)

    def _fault(self, cause: str) -> SimulationError:
        return SimulationError(
            f"{self._source}: stopped at t = {self._time:.6g} s: the pipe's simulator {cause}"
        )
