"""The vessel's side of an exchange: it takes the pipe's load, and gives the motion of the coupled points."""

import numpy as np
from numpy.typing import NDArray

from rbfmu.compiled._simulator import Simulator, linear_model, record_rows
from rbfmu.compiled.views import Loads
from rbfmu.coupling.path import HermitePath
from rbfmu.errors import ModelError
from rbfmu.pipe.protocol import Ends
from rbfmu.state import State
from rbfmu.support.arrays import Array

_MOST_ACCELERATION = 1e4  # m/s²


class Vessel:
    """`row` holds its outputs and inputs at `time`. `arm` is the length that makes a moment a force."""

    def __init__(self, simulator: Simulator, points: tuple[str, ...], loads: Loads | None) -> None:
        self._simulator, self._points, self._loads = simulator, points, loads
        model = simulator.model
        self._columns = model.core.variables.column_names
        self._rows, self._until = np.empty((1, len(self._columns))), np.array([simulator.time])
        self.row = self._rows[0]
        names = [*self._names("position"), *self._names("velocity"), *(f"attitude.{part}" for part in "wxyz")]
        self._motion_columns = self._find(names + self._names("angular_velocity")[:3])
        self.arm = max(1.0, *(float(np.linalg.norm(model.points[point])) for point in points))
        inertia = linear_model(simulator)[0].diagonal()
        mass = max(model.vessel.mass or 0.0, inertia[3:].max() / self.arm**2)
        self.crushing_load = float(_MOST_ACCELERATION * mass)
        self.time = simulator.time
        self.ends = self._move_to(self.time)

    def connect(self, with_moments: bool) -> None:
        """Name the inputs that the pipe drives."""
        self._inputs = self._names("force", "moment") if with_moments else self._names("force")
        self.load_columns = self._find(self._inputs)
        for name in self._loads.names if self._loads else ():
            if name in self._inputs:
                raise ModelError(
                    f"{self._simulator.model.source}: inputs: {name} is the pipe's to set; "
                    "put your own load on another point, which may be at the same place"
                )

    def advance(self, until: float, load: Array, rate: Array | None = None) -> HermitePath:
        """Under a load that is held, or linear in time."""
        self._simulator.set_real(self._inputs, load.ravel(), None if rate is None else rate.ravel())
        path = HermitePath(self.ends, self._move_to(until), until - self.time)
        self.time, self.ends = until, path.end
        return path

    def get_state(self) -> tuple[State, float, Ends]:
        return self._simulator.get_state(), self.time, self.ends

    def set_state(self, state: tuple[State, float, Ends]) -> None:
        inner, self.time, self.ends = state
        self._simulator.set_state(inner)

    def _names(self, *quantities: str) -> list[str]:
        return [f"{point}.{name}.{axis}" for point in self._points for name in quantities for axis in "xyz"]

    def _find(self, names: list[str]) -> NDArray[np.intp]:
        return np.array([self._columns.index(name) for name in names])

    def _move_to(self, time: float) -> Ends:
        self._until[0] = time
        _, failure = record_rows(self._simulator, self._until, self._loads, self._rows)
        if failure is not None:
            raise failure
        motion = self.row[self._motion_columns]
        motion.flags.writeable = False  # the pipe sees these very arrays
        points = motion[:-7].reshape(2, -1, 3)
        return Ends(points[0], points[1], motion[-7:-3], motion[-3:])
