"""The vessel's side of a coupled run: where the loop finds its motion, and how much load it can take."""

from typing import NamedTuple

import numpy as np

from rbfmu.compiled._simulator import Simulator, linear_model, record_rows
from rbfmu.compiled.views import Loads
from rbfmu.errors import ModelError
from rbfmu.support.arrays import Array

_MOST_ACCELERATION = 1e4  # m/s²


class Wiring(NamedTuple):
    """The places of the ends and of a row's columns among the variables, and of the load among the inputs."""

    ends: list[int]
    columns: list[int]
    slots: list[int]
    weights: Array  # which make a moment a force


class Vessel:
    """`arm`, to the farthest point or roller, is the length that makes a moment a force."""

    def __init__(
        self, simulator: Simulator, points: tuple[str, ...], rollers: Array, loads: Loads | None
    ) -> None:
        self.simulator, self.loads, self._points = simulator, loads, points
        self._model = model = simulator.model
        self._variables = model.core.variables
        attitude = [f"attitude.{part}" for part in "wxyz"]
        self._ends = self._names("position") + self._names("velocity") + attitude
        self._ends += self._names("angular_velocity")[:3]
        places = [*(model.points[point] for point in points), *rollers]
        self.arm, self.has_rollers = max(1.0, *map(float, np.linalg.norm(places, axis=1))), len(rollers) > 0
        self._mass_matrix = linear_model(simulator)[0]
        mass = max(model.vessel.mass or 0.0, self._mass_matrix.diagonal()[3:].max() / self.arm**2)
        self.crushing_load = float(_MOST_ACCELERATION * mass)

    def ends(self) -> Array:
        """As they are now, laid out as the loop has them."""
        row = np.empty((1, len(self._variables.columns)))
        _, failure = record_rows(self.simulator, np.array([self.simulator.time]), self.loads, row)
        if failure is not None:
            raise failure
        return row[0, [self._variables.column_names.index(name) for name in self._ends]]

    def wiring(self, width: int) -> Wiring:
        """For a load of `width` numbers at each point."""
        inputs = self._names(*("force", "moment")[: width // 3])
        for name in self.loads.names if self.loads else ():
            if name in inputs:
                raise ModelError(
                    f"{self._model.source}: inputs: {name} is the pipe's to set; "
                    "put your own load on another point, which may be at the same place"
                )
        variables = self._variables
        return Wiring(
            [variables.sources[name] for name in self._ends],
            variables.column_sources.tolist(),
            [variables.slot(name, "input") for name in inputs],
            np.tile(np.repeat([1, 1 / self.arm], 3)[:width], len(self._points)),
        )

    def inertia(self, width: int) -> float:
        """The least mass that a load on the first point meets."""
        lever = np.cross(self._model.points[self._points[0]], np.eye(3))
        motion = np.block([[np.eye(3), lever], [np.zeros((3, 3)), self.arm * np.eye(3)]])[:width]
        free = slice(6 - len(self._model.vessel.motions), 6)
        mobility = motion[:, free] @ np.linalg.solve(self._mass_matrix[free, free], motion[:, free].T)
        return 1 / max(float(np.linalg.eigvalsh(mobility)[-1]), 1e-30)

    def _names(self, *quantities: str) -> list[str]:
        return [f"{point}.{name}.{axis}" for point in self._points for name in quantities for axis in "xyz"]
