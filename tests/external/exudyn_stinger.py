"""A planar S-lay in Exudyn: cubic cable elements that slide over circles on a driven body.

Its axes are north and up. It takes only a first guess of the shape from the pipe that it checks, and has
water and seabed loads of its own.
"""

from typing import NamedTuple

import exudyn
import numpy as np
from exudyn import itemInterface as items
from scipy import sparse

ROLLER_RADIUS, CONTACT_SEGMENTS, GRAVITY, WATER = 0.1, 8, 9.81, 1025.0
SETTLING = 20.0  # s before the time 0, in which a damper brings the first guess to rest
REACH = 2.5  # m, that the pipe may slide over a roller


class Lay(NamedTuple):
    """`rollers` are from the top, each with the direction that it pushes in."""

    mass: float
    diameter: float
    axial_stiffness: float
    bending_stiffness: float
    depth: float
    rollers: list
    roller_stiffness: float
    drag: float = 1.2
    axial_drag: float = 0.008
    seabed: tuple = (1e5, 1e4)


def water_loads(lay, lengths, state, rates):
    """Weight, buoyancy, drag and the seabed's push on each node, and the length of it that is under water."""
    height, velocity = state[:, 1], rates[:, :2]
    tangent = state[:, 2:] / np.linalg.norm(state[:, 2:], axis=1)[:, None]
    wet = lengths * np.clip(0.5 - height / (lengths * np.abs(tangent[:, 1]) + lay.diameter / 2), 0, 1)
    along = (velocity * tangent).sum(axis=1)[:, None] * tangent
    across = velocity - along
    force = -lay.drag * np.linalg.norm(across, axis=1)[:, None] * across
    force -= np.pi * lay.axial_drag * np.linalg.norm(along, axis=1)[:, None] * along
    force *= (WATER / 2 * lay.diameter * wet)[:, None]
    force[:, 1] += GRAVITY * (WATER * np.pi / 4 * lay.diameter**2 * wet - lay.mass * lengths)
    sunk = -lay.depth - height
    push = np.maximum(lay.seabed[0] * sunk - lay.seabed[1] * velocity[:, 1], 0) * (sunk > 0)
    force[:, 1] += push * lay.diameter * lengths
    return force, wet


def run(lay, arcs, guess, pose, duration, step, stride):
    """`guess` is each node's position and slope, and `pose(time)` the top's shift and its turn.

    At every `stride` steps: the force and moment on the vessel, the rollers' loads, and the curvatures.
    """
    container = exudyn.SystemContainer()
    system, sizes = container.AddSystem(), np.diff(arcs)
    lengths = (np.r_[0, sizes] + np.r_[sizes, 0]) / 2
    nodes = [system.AddNode(items.NodePoint2DSlope1(referenceCoordinates=row)) for row in guess]
    elements = [
        system.AddObject(
            items.ObjectANCFCable2D(
                nodeNumbers=nodes[index : index + 2],
                length=size,
                massPerLength=lay.mass,
                axialStiffness=lay.axial_stiffness,
                axialDamping=1e-3 * lay.axial_stiffness,
                bendingStiffness=lay.bending_stiffness,
                useReducedOrderIntegration=1,
            )
        )
        for index, size in enumerate(sizes)
    ]
    water = system.AddObject(
        items.ObjectGenericODE2(nodeNumbers=nodes, massMatrix=_added_mass(lay, lengths, guess))
    )
    nothing = _matrix(sparse.csr_matrix((guess.size,) * 2))
    system.SetObjectParameter(water, "jacobianUserFunction", lambda *_: nothing)
    ground = system.AddMarker(
        items.MarkerNodeCoordinate(nodeNumber=system.AddNode(items.NodePointGround()), coordinate=0)
    )

    def hold(node, coordinate):
        marker = system.AddMarker(items.MarkerNodeCoordinate(nodeNumber=node, coordinate=coordinate))
        return system.AddObject(items.ObjectConnectorCoordinate(markerNumbers=[ground, marker]))

    # The vessel's axes are those of the clamped end.
    angle = np.arctan2(guess[0, 3], guess[0, 2])
    to_vessel = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    vessel_node = system.AddNode(items.NodeRigidBody2D(referenceCoordinates=[*guess[0, :2], angle]))
    vessel = system.AddObject(items.ObjectRigidBody2D(nodeNumber=vessel_node, mass=1, inertia=1))
    drives = [hold(vessel_node, coordinate) for coordinate in range(3)]
    for coordinate in range(2):
        hold(nodes[-1], coordinate)

    def on_vessel(place):
        return system.AddMarker(
            items.MarkerBodyRigid(bodyNumber=vessel, localPosition=[*to_vessel @ place, 0])
        )

    clamp = [on_vessel(np.zeros(2)), system.AddMarker(items.MarkerNodeRigid(nodeNumber=nodes[0]))]
    system.AddObject(items.ObjectJointGeneric(markerNumbers=clamp, constrainedAxes=[1, 1, 0, 0, 0, 1]))
    contacts = []
    for place, push in lay.rollers:
        near = np.abs(guess[:-1, 0] - guess[0, 0] - place[0]) < REACH
        circle = on_vessel(place - ROLLER_RADIUS * push)
        contacts.append([_contact(system, lay, circle, elements[index]) for index in np.flatnonzero(near)])
    system.Assemble()

    def before_step(system, time):
        for drive, value in zip(drives, pose(max(time - SETTLING, 0)), strict=True):
            system.SetObjectParameter(drive, "offset", float(value))
        data = system.systemData
        rates = data.GetODE2Coordinates_t()[: guess.size].reshape(-1, 4)
        state = guess + data.GetODE2Coordinates()[: guess.size].reshape(-1, 4) + step * rates
        force = water_loads(lay, lengths, state, rates)[0]
        if time < SETTLING:
            force -= 3 * lay.mass * lengths[:, None] * rates[:, :2]
        system.SetObjectParameter(water, "forceVector", np.hstack([force, 0 * force]).ravel())
        return True

    rows, kinds = [], exudyn.OutputVariableType

    def after_step(system, time):
        if round(time / step) % stride == 0 and time > SETTLING - step / 2:
            load = [system.GetObjectOutput(drive, kinds.Force) for drive in drives]
            pushes = [
                sum(system.GetObjectOutput(c, kinds.ForceLocal)[1::2].sum() for c in of) for of in contacts
            ]
            bends = [system.GetObjectOutputBody(e, kinds.CurvatureLocal, [0, 0, 0]) for e in elements]
            rows.append((np.ravel(load), np.abs(pushes), bends))
        return True

    system.SetPreStepUserFunction(before_step)
    system.SetPostStepUserFunction(after_step)
    assert exudyn.MainSolverImplicitSecondOrder().SolveSystem(system, _settings(SETTLING + duration, step))
    return tuple(map(np.array, zip(*rows, strict=True)))


def _contact(system, lay, circle, element):
    """Its data are each segment's gap, and two numbers of friction."""
    data = [1.0] * CONTACT_SEGMENTS + [-2.0] * CONTACT_SEGMENTS + [0.0] * CONTACT_SEGMENTS
    shape = system.AddMarker(
        items.MarkerBodyCable2DShape(bodyNumber=element, numberOfSegments=CONTACT_SEGMENTS)
    )
    return system.AddObject(
        items.ObjectContactFrictionCircleCable2D(
            markerNumbers=[circle, shape],
            nodeNumber=system.AddNode(
                items.NodeGenericData(initialCoordinates=data, numberOfDataCoordinates=len(data))
            ),
            numberOfContactSegments=CONTACT_SEGMENTS,
            contactStiffness=lay.roller_stiffness,
            contactDamping=2e-3 * lay.roller_stiffness,
            circleRadius=ROLLER_RADIUS,
        )
    )


def _added_mass(lay, lengths, guess):
    """Across the pipe as it lies at first, with a coefficient of 1."""
    masses = WATER * np.pi / 4 * lay.diameter**2 * water_loads(lay, lengths, guess, 0 * guess)[1]
    normals = np.column_stack([-guess[:, 3], guess[:, 2], 0 * guess[:, :2]])
    return _matrix(
        sparse.block_diag(masses[:, None, None] * normals[:, :, None] * normals[:, None], format="csr")
    )


def _matrix(values):
    values.eliminate_zeros()
    container = exudyn.MatrixContainer()
    container.SetWithSparseMatrix(values, *values.shape)
    return container


def _settings(duration, step):
    settings = exudyn.SimulationSettings()
    settings.solution.file.write = False
    settings.linearSolver.solverType = exudyn.LinearSolverType.EigenSparse
    integration = settings.timeIntegration
    integration.endTime, integration.numberOfSteps = duration, round(duration / step)
    integration.verboseMode, integration.adaptiveStep = 0, False
    integration.generalizedAlpha.spectralRadius = 0.5
    integration.generalizedAlpha.computeInitialAccelerations = False
    integration.discontinuous.useRecommendedStepSize = False
    integration.newton.useModifiedNewton = True
    integration.newton.absoluteTolerance, integration.newton.relativeTolerance = 5.0, 1e-14
    return settings
