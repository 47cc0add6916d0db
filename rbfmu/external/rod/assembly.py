"""The pipe as an Exudyn system, and its shape at rest.

The elements are cubic Kirchhoff rods without torsion (ANCF cables), whose strain and curvature are exact
at any deflection. A node's six coordinates are its position and its slope along the unstretched pipe.
"""

from typing import Any

import exudyn
import numpy as np
from exudyn import itemInterface as items
from scipy import sparse

from rbfmu.pipe.polyline import tangents
from rbfmu.pipe.shape import StaticShape
from rbfmu.support.arrays import Array

# Axial damping over axial stiffness, in s: 1.5 % of critical for a mode of 0.2 s.
_RETARDATION = 1e-3


class Assembly:
    """The pipe as an Exudyn system, whose coordinates count from `reference`. The water's loads are ours."""

    def __init__(self, rest: StaticShape) -> None:
        shape, self._surroundings = rest.shape, rest.compiled.surroundings
        mesh, section, clamp = shape.mesh, shape.mesh.line.sections[0], shape.body_clamp
        self._rounding = 1e-14 * section.axial_stiffness * len(mesh.sizes) ** 1.5
        directions = tangents(shape.nodes)
        directions[0] = rest.departure
        stretch = 1 + np.append(shape.tensions, shape.tensions[-1]) / section.axial_stiffness
        self.reference: Array = np.hstack([shape.nodes, directions * stretch[:, None]])
        self.top_stretch = float(stretch[0])
        self.force_scale = float(shape.tensions.max())
        # What a load spread along the elements does to the slopes, where their lengths differ.
        self._levers = (np.diff(np.r_[0, mesh.sizes, 0] ** 2) / (12 * mesh.node_lengths))[:, None]

        self._container = exudyn.SystemContainer()
        self.system: Any = self._container.AddSystem()
        system = self.system
        # Map coordinates of millions of metres would leave too few digits for the steel's strain.
        local = self.reference - np.append(shape.nodes[0], np.zeros(3))
        nodes = [system.AddNode(items.NodePointSlope1(referenceCoordinates=row)) for row in local]
        for first, second, size in zip(nodes, nodes[1:], mesh.sizes, strict=False):
            element = items.ObjectANCFCable(
                nodeNumbers=[first, second],
                length=size,
                massPerLength=section.mass,
                axialStiffness=section.axial_stiffness,
                axialDamping=_RETARDATION * section.axial_stiffness,
                bendingStiffness=section.bending_stiffness,
                useReducedOrderIntegration=1,
            )
            system.AddObject(element)
        self._water = system.AddObject(
            items.ObjectGenericODE2(nodeNumbers=nodes, massMatrix=_container(self._added_mass(directions)))
        )
        ground = self._marker(system.AddNode(items.NodePointGround()), 0)
        self._driven = [self._hold(ground, nodes[0], index) for index in range(3 if clamp is None else 6)]
        for index in range(3):
            self._hold(ground, nodes[-1], index)
        system.Assemble()

    def _marker(self, node: Any, coordinate: int) -> Any:
        return self.system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=coordinate))

    def _hold(self, ground: Any, node: Any, coordinate: int) -> Any:
        markers = [ground, self._marker(node, coordinate)]
        return self.system.AddObject(items.ObjectConnectorCoordinate(markerNumbers=markers))

    def _added_mass(self, directions: Array) -> Any:
        """The added mass across the pipe, as it lies at rest."""
        masses = self._surroundings(self.reference[:, :3].copy(), np.zeros_like(directions))[:, 3]
        blocks = np.zeros((len(masses), 6, 6))
        blocks[:, :3, :3] = masses[:, None, None] * (np.eye(3) - directions[:, :, None] * directions[:, None])
        return sparse.block_diag(blocks, format="csr")

    def loads(self, coordinates: Array, velocities: Array | float) -> Array:
        nodes = coordinates[:, :3].copy()
        forces = self._surroundings(nodes, np.zeros_like(nodes) + velocities)[:, :3]
        return np.concatenate([forces, forces * self._levers], axis=-1)

    def apply(self, top_rates: Array, loads: Array) -> None:
        """Give the top's driven coordinates these rates by the end of the next step, under `loads`."""
        for constraint, rate in zip(self._driven, top_rates.tolist(), strict=True):
            self.system.SetObjectParameter(constraint, "offset", rate)
        self.system.SetObjectParameter(self._water, "forceVector", loads.ravel())

    def settle(self) -> bool:
        """Whether the statics converge, with loads that follow the shape. Later, `apply` gives them."""

        def coordinates(displacement: Array) -> Array:
            return self.reference + np.reshape(displacement, (-1, 6))

        def force(system: Any, time: float, item: int, displacement: Array, rate: Array) -> Array:
            return self.loads(coordinates(displacement), 0.0).ravel()

        def stiffness(
            system: Any, time: float, item: int, displacement: Array, rate: Array, factor: float, _: float
        ) -> Any:
            return _container(-factor * self._load_slopes(coordinates(displacement)))

        self._follow_shape(force, stiffness)
        options = settings()
        options.staticSolver.verboseMode = 0
        options.staticSolver.adaptiveStep = False
        options.staticSolver.newton.maxIterations = 60
        self.set_tolerance(options.staticSolver.newton)
        solver: Any = exudyn.MainSolverStatic()
        try:
            converged: bool = solver.SolveSystem(self.system, options)
        except Exception as error:
            if "KeyboardInterrupt" in f"{error} {error.__cause__!r}":  # Exudyn wraps what a callback raises
                raise KeyboardInterrupt from None
            raise
        # Without a Jacobian for the water, Exudyn would difference a dense one.
        nothing = _container(sparse.csr_matrix((self.reference.size,) * 2))
        self._follow_shape(0, lambda *_: nothing)
        # Driven by position, the top's reaction would jump whenever a short step followed a long one.
        for constraint in self._driven:
            self.system.SetObjectParameter(constraint, "velocityLevel", True)
        return converged

    def _load_slopes(self, coordinates: Array) -> Any:
        """A node's load depends on its neighbours' places alone, so every third node is nudged at once."""
        count, nudge, entries = len(coordinates), 1e-6, []
        nodes = np.arange(count)
        for first, axis in np.ndindex(3, 3):
            shift = np.zeros_like(coordinates)
            shift[first::3, axis] = nudge
            slopes = (self.loads(coordinates + shift, 0.0) - self.loads(coordinates - shift, 0.0)) / (
                2 * nudge
            )
            nudged = np.clip(nodes + (first - nodes + 1) % 3 - 1, 0, count - 1)
            entries.append([slopes.ravel(), np.arange(slopes.size), np.repeat(6 * nudged + axis, 6)])
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_matrix((values, (rows, columns)), (coordinates.size,) * 2)

    def set_tolerance(self, newton: Any) -> None:
        """Stop at a small part of the tension, but above the rounding of the steel's axial force."""
        newton.absoluteTolerance = max(1e-5 * self.force_scale, self._rounding)
        newton.relativeTolerance = 1e-14

    def _follow_shape(self, force: Any, jacobian: Any) -> None:
        self.system.SetObjectParameter(self._water, "forceUserFunction", force)
        self.system.SetObjectParameter(self._water, "jacobianUserFunction", jacobian)


def settings() -> Any:
    options = exudyn.SimulationSettings()
    options.solution.file.write = False
    options.solution.sensors.active = False
    options.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
    return options


def _container(matrix: Any) -> Any:
    matrix.eliminate_zeros()
    container = exudyn.MatrixContainer()
    container.SetWithSparseMatrix(matrix, *matrix.shape)
    return container
