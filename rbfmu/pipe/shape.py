"""A pipe at rest as segments between nodes, numbered from the vessel, and its packing for the core."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rbfmu.compiled import _pipe as core
from rbfmu.pipe.makeup import Makeup
from rbfmu.pipe.polyline import norm
from rbfmu.pipe.protocol import Ends, Profile
from rbfmu.quaternion import to_matrix
from rbfmu.support.arrays import Array

SEABED_DAMPING = 1e4  # Pa s/m, on the pipe's projected area

_SEGMENT = ("mass", "diameter", "axial_stiffness", "bending_stiffness", "drag", "axial_drag", "added_mass")


class NoRestingShape(Exception):
    """The core found no shape at rest."""


class Pose(NamedTuple):
    """Where the vessel holds the top, and its attitude."""

    position: Array
    attitude: Array

    @property
    def mount(self) -> Array:
        return np.concatenate([self.position, np.zeros(3), self.attitude, np.zeros(3)])


class Mesh:
    """`sizes` are the segments' unstretched lengths."""

    def __init__(self, makeup: Makeup, sizes: Array) -> None:
        self.makeup, self.sizes = makeup, sizes
        self.arc_lengths: Array = np.append(0, sizes.cumsum())
        self.middles: Array = self.arc_lengths[:-1] + sizes / 2
        distances = makeup.rollers.distances if makeup.rollers else np.zeros(0)
        self.roller_nodes: NDArray[np.intp] = np.abs(self.arc_lengths - distances[:, None]).argmin(axis=1)

    @property
    def node_lengths(self) -> Array:
        return np.convolve(self.sizes, [0.5, 0.5])

    @cached_property
    def tables(self) -> tuple[Array, Array, Array]:
        """The segments, the rollers and the curves of yielding steel, as pyx/pipe/parameters.pxd has them."""
        rows, curves = [], []
        for piece in self.makeup.pieces:
            steel, yielding = piece.steel, [0.0, 0.0]
            if steel is not None and steel.hardening_exponent is not None:
                curves.append(steel.yielding_moments(core.CURVE))
                yielding = [steel.yield_curvature, len(curves)]
            radius = steel.outer_radius if steel else 0.0
            rows.append([*(getattr(piece, name) for name in _SEGMENT), radius, *yielding])
        segments = np.column_stack([self.sizes, np.array(rows)[self.makeup.pieces_at(self.middles)]])
        offsets = self.makeup.rollers.offsets if self.makeup.rollers else np.zeros((0, 3))
        return (
            np.vstack([segments, segments[-1]]),
            np.column_stack([offsets, self.roller_nodes]),
            np.array(curves),
        )


def shelter_height(depth: float) -> float:
    """The current fades out over this height above the seabed, so that it does not sweep the laid pipe."""
    return min(1.0, depth / 10)


@dataclass(frozen=True)
class Shape:
    """`tensions` are the segments'. `body_clamp` is a clamped top's direction in the body frame."""

    mesh: Mesh
    nodes: Array
    tensions: Array
    attitude: Array
    body_clamp: Array | None = None

    @property
    def pose(self) -> Pose:
        return Pose(self.nodes[0], self.attitude)

    def clamp(self, attitude: Array) -> Array | None:
        """In world axes."""
        return None if self.body_clamp is None else to_matrix(attitude) @ self.body_clamp

    @cached_property
    def packed(self) -> Array:
        segments, rollers, curves = self.mesh.tables
        profile = self.mesh.makeup.profile
        counts = {"node": segments, "roller": rollers, "profile": profile, "curve": curves}
        head = np.zeros(core.PARAMETER_COUNT)
        for name, value in (self._parameters() | {f"{k}_count": len(v) for k, v in counts.items()}).items():
            head[core.PARAMETERS[name] :][: np.size(value)] = value
        resting = np.column_stack([self.nodes, np.append(self.tensions, self.tensions[-1])])
        packed = np.concatenate(
            [part.ravel() for part in (head, segments, resting, rollers, profile, curves)]
        )
        packed.flags.writeable = False
        return packed

    def _parameters(self) -> dict[str, Any]:
        makeup, data = self.mesh.makeup, self.mesh.makeup.data
        height = np.ptp(self.nodes[:, 2]) + 0.05 * self.mesh.arc_lengths[-1] * (not makeup.ends_on_seabed)
        fields: dict[str, Any] = {
            "version": core.VERSION,
            "gravity": makeup.gravity,
            "water_density": makeup.water_density,
            "water_depth": makeup.depth,
            "current": makeup.current,
            "shelter_height": shelter_height(makeup.depth),
            "seabed_stiffness": data.seabed_stiffness,
            "seabed_damping": SEABED_DAMPING,
            "friction": data.friction,
            "feels_waves": data.feels_waves,
            "stretches_waves": data.wave_stretching == "wheeler",
            "wets_as_moordyn": data.simulator == "moordyn",
            "can_pay_out": data.can_pay_out,
            # By Froude's scaling, so that a model in a tank is stepped as finely as its prototype.
            "longest_step": min(0.2, 0.05 * math.sqrt(height / makeup.gravity)),
            "attitude": self.attitude,
        }
        if self.body_clamp is not None:
            fields |= {"is_clamped": 1, "clamp": self.body_clamp}
        if data.stinger and makeup.rollers:
            fields |= {
                "side": np.cross([0, 0, 1], makeup.rollers.bearing),
                "roller_stiffness": data.stinger.roller_stiffness,
            }
        if data.tensioner:
            fields |= {"dead_band": data.tensioner.dead_band, "stroke_speed": data.tensioner.max_speed}
        return fields

    def settled(self, pose: Pose, pull: Array | None = None) -> "Rest":
        """In still water, with no friction. Under a `pull`, north and east, the far end slides."""
        line = core.Line(self.packed)
        if not line.settle(pose.mount, pull):
            raise NoRestingShape
        return Rest(self, line, pose)

    def in_current(self, pose: Pose, part: float = 1.0) -> "Rest":
        """From this shape in still water, in that part of the current. It must stay taut."""
        packed = self.packed.copy()
        packed[core.PARAMETERS["current"] :][:2] *= part
        line = core.Line(packed)
        if not line.start(0.0, pose.mount):
            raise NoRestingShape
        return Rest(self, line, pose)

    def hung_from(self, ends: Ends) -> "Rest":
        """Where a simulator starts."""
        makeup = self.mesh.makeup
        if np.shape(ends.position) != (1, 3):
            raise makeup.fault("", f"it hangs from one point, not {len(ends.position)}")
        pose = Pose(np.array(ends.position[0], dtype=float), np.asarray(ends.attitude, dtype=float))
        try:
            return self.in_current(pose)
        except NoRestingShape:
            raise makeup.fault(
                "",
                f"it cannot hang taut from where the vessel starts, "
                f"{norm(pose.position - self.nodes[0]):.1f} m from its equilibrium; start it nearer",
            ) from None


class Rest:
    """A shape that the core has found, and what it shows. `load` is the force and moment on the vessel."""

    def __init__(self, guess: Shape, line: core.Line, pose: Pose) -> None:
        shown = line.profile()
        self.line, self._outputs = line, line.outputs()
        self.profile, self.departure = Profile(*shown), shown[-1]
        self.shape = replace(
            guess, nodes=self.profile.position, tensions=line.segment_tensions(), attitude=pose.attitude
        )
        self.load: Array = self._outputs[:6]
        self.roller_loads: Array = self._outputs[core.OUTPUT_COUNT :]

    def __getitem__(self, output: str) -> float:
        return float(self._outputs[core.OUTPUTS[output]])

    @property
    def hanging_length(self) -> float:
        """Up to touchdown, or to the far end."""
        heights, arcs = self.profile.seabed_depth - self.profile.position[:, 2], self.profile.arc_length
        landed = int((heights <= 0).argmax())
        return float(
            np.interp(0, heights[[landed, landed - 1]], arcs[[landed, landed - 1]]) if landed else arcs[-1]
        )

    @property
    def is_lifted(self) -> bool:
        """Whether it is off the seabed right up to its far end."""
        return bool(self.profile.position[:-1, 2].max() < self.profile.seabed_depth)
