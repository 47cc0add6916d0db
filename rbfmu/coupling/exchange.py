"""The exchange between a vessel and its pipe: the loop's settings, its account, and its failures."""

import numpy as np

from rbfmu.compiled._coupling import ExchangeLoop, loop_settings
from rbfmu.compiled._simulator import Simulator, linear_model, record_rows
from rbfmu.compiled.views import Loads
from rbfmu.coupling.simulators import CorePipe, ExternalPipe
from rbfmu.errors import ModelError, SimulationError
from rbfmu.results.outcome import Account
from rbfmu.schema.surroundings import towards_deg
from rbfmu.support.arrays import Array

_MOST_ACCELERATION = 1e4  # m/s²
_SHORTEST_STEP = 1e-4
_STINGER_EASE = 5  # rollers and a tensioner put kinks in the load, whose errors cancel within a few steps
_DIVERGING_ERROR = 0.1  # of the load, in one exchange


class CoupledVessel:
    """The vessel's side of a coupled run. `arm`, to the farthest point or roller, makes a moment a force."""

    def __init__(
        self, simulator: Simulator, points: tuple[str, ...], rollers: Array, loads: Loads | None
    ) -> None:
        self.simulator, self.loads, self.points = simulator, loads, points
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
        """The coupled points' motion now, laid out as the loop has it."""
        row = np.empty((1, len(self._variables.columns)))
        _, failure = record_rows(self.simulator, np.array([self.simulator.time]), self.loads, row)
        if failure is not None:
            raise failure
        return row[0, [self._variables.column_names.index(name) for name in self._ends]]

    def driven_inputs(self, width: int) -> list[str]:
        """The vessel's inputs that the pipe sets, with a load of `width` numbers at each point."""
        return self._names(*("force", "moment")[: width // 3])

    def wiring(self, width: int) -> list[int]:
        """The places of the ends among the variables, and then of the pipe's load among the inputs."""
        inputs, variables = self.driven_inputs(width), self._variables
        for name in self.loads.names if self.loads else ():
            if name in inputs:
                raise ModelError(f"{self._model.source}: inputs: {driven_input_refusal(name)}")
        return [variables.sources[name] for name in self._ends] + [variables.slot(n, "input") for n in inputs]

    def inertia(self, width: int) -> float:
        """The least mass that a load on the first point meets."""
        lever = np.cross(self._model.points[self.points[0]], np.eye(3))
        motion = np.block([[np.eye(3), lever], [np.zeros((3, 3)), self.arm * np.eye(3)]])[:width]
        free = slice(6 - len(self._model.vessel.motions), 6)
        mobility = motion[:, free] @ np.linalg.solve(self._mass_matrix[free, free], motion[:, free].T)
        return 1 / max(float(np.linalg.eigvalsh(mobility)[-1]), 1e-30)

    def _names(self, *quantities: str) -> list[str]:
        return [f"{point}.{name}.{axis}" for point in self.points for name in quantities for axis in "xyz"]


def driven_input_refusal(name: str) -> str:
    return f"{name} is the pipe's to set; put your own load on another point, which may be at the same place"


class Exchange:
    """How a vessel and a pipe exchange motion and load. A vessel that feels no load is never iterated."""

    def __init__(self, vessel: CoupledVessel, pipe: CorePipe | ExternalPipe) -> None:
        self._vessel, self._pipe, self._model = vessel, pipe, vessel.simulator.model
        self._coupling, self._feels_load = self._model.coupling, self._model.vessel.motion != "prescribed"
        self._is_iterated = self._coupling.mode == "iterated" and self._feels_load
        if self._is_iterated and not pipe.rolls_back:
            raise ModelError(
                f'{self._model.source}: coupling.mode: "iterated" repeats steps, but this pipe\'s simulator '
                'cannot get and set its state; use "explicit"'
            )

    def packed(self, width: int, discard: float, readings: Array) -> Array:
        """The packed loop of pyx/coupling/loop.pxd, for a load of `width` numbers at each point."""
        vessel, coupling, current = self._vessel, self._coupling, self._model.current
        longest = coupling.step or coupling.max_step
        # The observers see the built-in pipe's own steps. Another's snap shows only as an error in the load.
        is_strict = self._feels_load and "tolerance" in coupling.model_fields_set
        is_eased = isinstance(self._pipe, CorePipe) and not is_strict
        inertia = _STINGER_EASE * vessel.inertia(3) if vessel.has_rollers else vessel.inertia(width)
        settings = {
            "points": len(vessel.points),
            "width": width,
            "arm": vessel.arm,
            "is_iterated": self._is_iterated,
            "feels_load": self._feels_load,
            "discard": discard,
            "current_speed": current.speed if current else 0,
            "current_towards_deg": towards_deg(current) if current else 0,
            "step": {
                "tolerance": coupling.tolerance,
                "shortest": coupling.step or min(_SHORTEST_STEP, longest),
                "longest": longest,
                "inertia": inertia if is_eased else 0.0,
                "heeds_path": is_eased or not self._feels_load,
            },
        }
        return np.concatenate([loop_settings(settings), vessel.wiring(width), readings])

    def account(self, loop: ExchangeLoop) -> Account:
        on_vessel, by_pipe, totals = loop.account()
        return Account(
            on_vessel if self._feels_load else by_pipe.copy(),
            by_pipe,
            totals["gross_work"],
            self._mean_error(loop, "largest_load"),
            int(totals["exchanges"]),
            totals["shortest_step"],
            totals["longest_step"],
        )

    def inaccuracy(self, loop: ExchangeLoop) -> str | None:
        """What to say of a run whose error is far over the tolerance."""
        if self._mean_error(loop, "load_scale") <= 10 * self._coupling.tolerance:
            return None
        error = 100 * self._mean_error(loop, "largest_load")
        return (
            f"the load on the vessel was off by {error:.2g} % on average, far over coupling.tolerance; "
            + self._remedy()
        )

    def failure(self, loop: ExchangeLoop, culprit: str) -> BaseException:
        """The exception for a loop that has stopped."""
        if culprit in ("vessel", "pipe"):
            failure = (
                loop.vessel_failure() if culprit == "vessel" else self._pipe.failure(loop.attempted_time)
            )
            if isinstance(failure, SimulationError) and loop.last_error > _DIVERGING_ERROR:
                failure.args = (f"{failure}. The coupling may have diverged first: {self._remedy()}",)
            return failure
        cause = (
            f"the coupling diverged, as it does for a light vessel on a stiff pipe; {self._remedy()}"
            if culprit == "divergence"
            else f"the iteration did not converge; raise coupling.tolerance, or {self._remedy()}"
        )
        return SimulationError(f"{self._model.source}: stopped at t = {loop.attempted_time:.6g} s: {cause}")

    def _mean_error(self, loop: ExchangeLoop, scale: str) -> float:
        totals = loop.account()[2]
        if not (self._feels_load and totals["error_integral"] and totals[scale]):
            return 0.0
        return float(totals["error_integral"] / totals["duration"] / totals[scale])

    def _remedy(self) -> str:
        shorter = "shorten coupling.step" if self._coupling.step else "set a short coupling.step"
        if not self._is_iterated and self._pipe.rolls_back:
            return f'set coupling.mode = "iterated", or {shorter}'
        return shorter
