"""The vessel and a pipe from engineering data at rest together, in the model's current and wind."""

import math
from collections.abc import Callable

import numpy as np

from rbfmu.coupling.trim import Balance, Trim
from rbfmu.errors import ModelError, warn
from rbfmu.model import Model
from rbfmu.pipe.layout import Layout
from rbfmu.pipe.mesh import clamp_resolution
from rbfmu.pipe.polyline import curvatures, norm, unit
from rbfmu.pipe.protocol import Ends, PipeSimulator
from rbfmu.pipe.rigging import Rigging
from rbfmu.pipe.section import CrossSection
from rbfmu.pipe.statics import NoRestingShape, Shape, moved
from rbfmu.quaternion import to_matrix
from rbfmu.schema.pipe import Pipe
from rbfmu.support.arrays import Array

_SETTLED = 1e-6  # m


class Equilibrium:
    """Alternates between the pipe's shape for a position of its top and the vessel's trim under its load."""

    def __init__(self, model: Model, data: Pipe, section: CrossSection) -> None:
        assert data.point is not None
        self._source, self._data = model.source, data
        self._trim = Trim(model, data.point)
        self._top = self._trim.unloaded_point
        self._shape: Shape | None = None
        self._current = np.zeros(3)
        if model.current is not None:
            towards = model.current.towards
            self._current[:2] = model.current.speed * np.array([math.cos(towards), math.sin(towards)])
        self._layout = Layout(model.source, data, section, self._top, float(norm(self._current)))

    def solve(self, own_statics: Callable[[Rigging], PipeSimulator] | None) -> tuple[Model, Rigging]:
        """`own_statics` makes a simulator whose load at rest differs a little from the lumped pipe's."""
        excess = np.zeros(6)
        shape, balance = self._settle(excess)
        if own_statics:
            ends = Ends(shape.nodes[:1], np.zeros((1, 3)), balance.attitude, np.zeros(3))
            load = np.ravel(own_statics(self._rigging(shape, balance)).start(0.0, ends))
            excess[: len(load)] = load - shape.top_load[: len(load)]
            shape, balance = self._settle(excess)
        self._warn_of_doubts(shape)
        return self._trim.balanced_model(balance, shape.top_load + excess), self._rigging(shape, balance)

    def _rigging(self, shape: Shape, balance: Balance) -> Rigging:
        clamp = shape.conditions.clamp
        return Rigging(self._source, shape, None if clamp is None else clamp @ to_matrix(balance.attitude))

    def _settle(self, excess: Array) -> tuple[Shape, Balance]:
        """With Broyden's update, since plain alternation diverges for a light vessel on a taut pipe."""
        gain, last = np.eye(3), None
        for _ in range(40):
            shape = self._hung(self._top)
            balance = self._trim.balance(shape.top_load + excess)
            gap = balance.point - self._top
            if norm(gap) < _SETTLED:
                return shape, balance
            if last is not None:
                move, closed = last[0], last[1] - gap
                gain += np.outer(move - gain @ closed, closed) / (closed @ closed)
            last = gain @ gap, gap
            self._top = self._top + last[0]
        raise ModelError(f"{self._source}: pipe: the vessel and the pipe find no equilibrium")

    def _hung(self, top: Array) -> Shape:
        try:
            still = self._layout.shape(top, self._trim.heading)
        except NoRestingShape:
            raise ModelError(
                f"{self._source}: pipe: found no shape at rest; check its data, or change pipe.segments"
            ) from None
        anchor, clamp = still.conditions.anchor, self._clamp(still)
        # From the last shape, the current need not be brought on in stages again.
        start = self._shape if self._shape is not None and self._current.any() else still
        try:
            self._shape = moved(start, top=top, anchor=anchor, current=self._current, clamp=clamp)
        except NoRestingShape:
            cause = "the current" if self._current.any() else "the clamp"
            raise ModelError(
                f"{self._source}: pipe: {cause} would push the pipe slack or into compression; "
                "lay it with more tension, at a smaller angle from the horizontal"
            ) from None
        return self._shape

    def _clamp(self, still: Shape) -> Array | None:
        if self._data.top == "pinned":
            return None
        if self._data.lay_angle_deg is None:
            return still.departure
        angle = math.radians(self._data.lay_angle_deg)
        return np.append(math.cos(angle) * unit((still.nodes[-1] - still.nodes[0])[:2]), math.sin(angle))

    def _warn_of_doubts(self, shape: Shape) -> None:
        pipe = shape.pipe
        if shape.nodes[:-1, 2].max() < pipe.water_depth:
            warn(
                f"{self._source}: pipe.length: the pipe is off the seabed right up to its anchor; lengthen it"
            )
        turn = math.degrees((curvatures(shape.nodes) * pipe.node_lengths).max())
        if turn > 15:
            warn(
                f"{self._source}: pipe.segments: the pipe turns by {turn:.0f}° from one segment to the next, "
                "so its curvature reads low; use more segments, or a shorter pipe"
            )
        resolution = clamp_resolution(pipe, shape.tensions[0])
        if self._data.top == "clamped" and resolution < 0.9:
            warn(
                f"{self._source}: pipe.top: with segments of {pipe.sizes[0]:.1f} m the clamp's moment on the "
                f'vessel reads {100 * (1 - resolution):.0f} % low; use simulator = "rod", or more segments'
            )
