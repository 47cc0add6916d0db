"""The vessel and a pipe from engineering data at rest together, in the model's current and wind."""

import math
from collections.abc import Callable

import numpy as np

from rbfmu.coupling.trim import Balance, Trim, unheard
from rbfmu.errors import ModelError, warn
from rbfmu.model import Model
from rbfmu.pipe.aims import OutOfReach
from rbfmu.pipe.layout import Layout
from rbfmu.pipe.makeup import Makeup
from rbfmu.pipe.mesh import clamp_resolution
from rbfmu.pipe.polyline import curvatures, norm
from rbfmu.pipe.protocol import Ends, PipeSimulator
from rbfmu.pipe.shape import NoRestingShape, Pose, Rest, Shape
from rbfmu.support.arrays import Array

_SETTLED = 1e-6  # m


class Equilibrium:
    """Alternates between the pipe's shape for a pose of the vessel and the vessel's trim under its load."""

    def __init__(self, model: Model, makeup: Makeup) -> None:
        assert makeup.data.point is not None
        self._makeup, self._trim = makeup, Trim(model, makeup.data.point)
        self._offsets = np.zeros(3)
        # How far a heave of a metre, and a roll or a pitch of a radian, move the pipe.
        self._arms = np.array([1, *2 * [1 + float(norm(makeup.point))]])

    def solve(self, own_statics: Callable[[Shape], PipeSimulator] | None) -> tuple[Model, Rest]:
        """The balanced model, and the pipe in still water.

        `own_statics` makes a simulator whose load at rest differs a little from the core's.
        """
        try:
            layout = Layout(self._makeup, self._trim.pose(self._offsets), self._trim.heading)
            excess = np.zeros(6)
            still, swept, balance = self._settle(layout, excess)
            if own_statics:
                top, attitude = still.shape.pose
                load = np.ravel(
                    own_statics(still.shape).start(
                        0.0, Ends(top[None], np.zeros((1, 3)), attitude, np.zeros(3))
                    )
                )
                excess[: len(load)] = load - swept.load[: len(load)]
                still, swept, balance = self._settle(layout, excess)
        except NoRestingShape:
            raise self._makeup.fault(
                "", "found no shape at rest; check its data, or change pipe.segments"
            ) from None
        self._warn_of_doubts(swept)
        return self._trim.balanced_model(balance, swept.load + excess), still

    def _settle(self, layout: Layout, excess: Array) -> tuple[Rest, Rest, Balance]:
        """With Broyden's update, since plain alternation diverges for a light vessel on a taut pipe."""
        gain, last = np.eye(3), None
        for _ in range(40):
            pose = self._trim.pose(self._offsets)
            still = layout.at_rest(pose)
            swept = self._in_current(still.shape, pose)
            balance = self._trim.balance(swept.load + excess)
            gap = (balance.offsets - self._offsets) * self._arms
            if norm(gap) < _SETTLED:
                return still, swept, balance
            if last is not None:
                move, closed = last[0], last[1] - gap
                gain += np.outer(move - gain @ closed, closed) / (closed @ closed)
            last = gain @ gap, gap
            self._offsets = self._offsets + last[0] / self._arms
        raise self._makeup.fault("", "the vessel and the pipe find no equilibrium")

    def _in_current(self, shape: Shape, pose: Pose) -> Rest:
        try:
            return shape.in_current(pose)
        except NoRestingShape:
            makeup = self._makeup
            strongest = _strongest_current(shape, pose)
            cause = (
                "the current" if strongest else "its stiffness" if shape.body_clamp is None else "the clamp"
            )
            fault = makeup.fault(
                "",
                f"{cause} would push the pipe slack or into compression; lay it with more tension, "
                "at a smaller angle from the horizontal",
            )
            if strongest:
                fault = OutOfReach(f"{fault}. This lay bears {{}} m/s", "current.speed", strongest, -0.01)
            raise fault from None

    def _warn_of_doubts(self, rest: Rest) -> None:
        shape, makeup = rest.shape, self._makeup
        mesh, source = shape.mesh, makeup.source
        is_tether = (
            mesh.arc_lengths[-1] <= norm(shape.nodes[-1] - shape.nodes[0]) and not makeup.pieces[-1].steel
        )
        if rest.is_lifted and makeup.ends_on_seabed and makeup.pieces[-1].weight > 0 and not is_tether:
            warn(f"{source}: pipe.length: the pipe is off the seabed right up to its anchor; lengthen it")
        stiff = makeup.along("bending_stiffness", mesh.middles) > 0
        turns = (curvatures(shape.nodes) * mesh.node_lengths)[1:-1]
        if (turn := math.degrees(turns[stiff[1:] & stiff[:-1]].max(initial=0))) > 15:
            warn(
                f"{source}: pipe.segments: the pipe turns by {turn:.0f}° from one segment to the next, "
                "so its curvature reads low; use more segments, or a shorter pipe"
            )
        if (
            shape.body_clamp is not None
            and stiff[0]
            and (part := clamp_resolution(mesh, shape.tensions[0])) < 0.9
        ):
            warn(
                f"{source}: pipe.top: with segments of {mesh.sizes[0]:.1f} m the clamp's moment on the "
                f"vessel reads {100 * (1 - part):.0f} % low; use more segments, or the built-in pipe's own"
            )


def _strongest_current(shape: Shape, pose: Pose) -> float:
    """Zero if the current is not to blame."""
    speed, bearable, unbearable = float(norm(shape.mesh.makeup.current)), 0.0, 1.0
    for _ in range(10 if speed else 0):
        part = (bearable + unbearable) / 2
        try:
            shape.in_current(pose, part)
            bearable = part
        except NoRestingShape:
            unbearable = part
    return bearable * speed


def with_tried_remedy(model: Model, refusal: OutOfReach) -> ModelError:
    """The nearest value moves with the trim and the mesh, so it is tried until it works."""
    value = refusal.nearest
    for attempt in range(1, 9):
        try:
            with unheard():
                tried = model.replace({refusal.key: value})
                assert tried.pipe is not None
                Equilibrium(tried, Makeup(tried, tried.pipe)).solve(None)
        except OutOfReach as again:
            if again.key == refusal.key:
                value = (max if refusal.step > 0 else min)(again.nearest, value + attempt * refusal.step)
                continue
        except ModelError:
            pass
        break
    return ModelError(refusal.naming(value))
