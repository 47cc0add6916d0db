"""Exudyn's generalised-α solver, driven one step at a time so that it keeps its Jacobian between calls."""

from time import perf_counter
from typing import Any, NamedTuple, cast

import exudyn
import numpy as np

from rbfmu.external.rod.assembly import Assembly, settings
from rbfmu.support.arrays import Array

_INITIAL = exudyn.ConfigurationType.Initial
_SLOW_CONVERGENCE = 5  # iterations


class Motion(NamedTuple):
    """All that the solver carries from one step to the next. `reactions` are the constraints' forces."""

    displacement: Array
    velocity: Array
    acceleration: Array
    filtered_acceleration: Array
    reactions: Array


class Integrator:
    """The time stepper, which starts at rest in the assembly's shape. The first step gives the reactions."""

    def __init__(self, assembly: Assembly) -> None:
        self.seconds = 0.0
        self._assembly, self._system, self._data = assembly, assembly.system, assembly.system.systemData
        rest = np.zeros(assembly.reference.size)
        at_rest = Motion(self._data.GetODE2Coordinates(), rest, rest, rest, np.empty(0))
        self._options = settings()
        integration = self._options.timeIntegration
        integration.verboseMode = 0
        integration.generalizedAlpha.spectralRadius = 0.6
        integration.generalizedAlpha.computeInitialAccelerations = False
        newton = integration.newton
        assembly.set_tolerance(newton)
        # Exudyn's own restart of a slow iteration needs a state that only its own loop keeps.
        newton.maxIterations = newton.maxModifiedNewtonRestartIterations = 20
        newton.modifiedNewtonContractivity = newton.maximumSolutionNorm = 1e300
        self._solver = cast(Any, exudyn.MainSolverImplicitSecondOrder())  # whose type stubs are wrong
        self._solver.InitializeSolver(self._system, self._options)
        self._jacobian_step = 0.0
        self.restore(at_rest)

    def restore(self, motion: Motion) -> None:
        began, data = perf_counter(), self._data
        data.SetODE2Coordinates(motion.displacement, _INITIAL)
        data.SetODE2Coordinates_t(motion.velocity, _INITIAL)
        # The solver takes its filtered acceleration from the initial one, and has no other setter for it.
        data.SetODE2Coordinates_tt(motion.filtered_acceleration, _INITIAL)
        self._solver.InitializeSolverInitialConditions(self._system, self._options)
        data.SetODE2Coordinates_tt(motion.acceleration)
        self.motion = motion
        self.seconds += perf_counter() - began

    def advance(self, step: float, top_rates: Array, loads: Array) -> bool:
        """Whether the step converged. If not, nothing has changed."""
        began, solver, data = perf_counter(), self._solver, self._data
        self._assembly.apply(top_rates, loads)
        solver.it.currentStepSize = step
        if abs(step - self._jacobian_step) > 0.05 * step:
            solver.conv.jacobianUpdateRequested, self._jacobian_step = True, step
        converged: bool = solver.DiscontinuousIteration(self._system, self._options)
        if not converged or solver.it.newtonSteps > _SLOW_CONVERGENCE:
            self._jacobian_step = 0.0
        if converged:
            self.motion = Motion(
                data.GetODE2Coordinates(),
                data.GetODE2Coordinates_t(),
                data.GetODE2Coordinates_tt(),
                solver.GetAAlgorithmic(),
                data.GetAECoordinates(),
            )
        self.seconds += perf_counter() - began
        if not converged:
            self.restore(self.motion)
        return converged
