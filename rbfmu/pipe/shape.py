"""A pipe at rest as segments between nodes, numbered from the vessel, and its packing for the core."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rbfmu.compiled import _pipe as core
from rbfmu.pipe.line import CrossSection, LineProperties
from rbfmu.pipe.polyline import norm
from rbfmu.pipe.protocol import Ends, Profile
from rbfmu.pipe.stinger import blow_length
from rbfmu.quaternion import to_matrix
from rbfmu.support.arrays import Array

SEABED_DAMPING = 1e4  # Pa s/m, on the pipe's projected area

_FAR_ENDS, _FEEDS = ("laid", "anchored", "free"), ("steady", "winch")  # as pyx/pipe/ends.pxd numbers them
_SEGMENT = ("mass", "diameter", "axial_stiffness", "bending_stiffness", "drag", "axial_drag", "added_mass")


class NoEquilibrium(Exception):
    """The core found no shape at rest."""


class Pose(NamedTuple):
    """Where the vessel holds the top, and its attitude."""

    position: Array
    attitude: Array

    @property
    def top(self) -> Array:
        return np.concatenate([self.position, np.zeros(3), self.attitude, np.zeros(3)])


class Mesh:
    """A line divided into segments, whose unstretched lengths are `sizes`.

    A segment's `need` is under 1 where its section has spare nodes, for a winch to pay out or haul in.
    """

    def __init__(self, line: LineProperties, sizes: Array, needs: Array | None = None) -> None:
        self.line, self.sizes, self.needs = line, sizes, np.ones(len(sizes)) if needs is None else needs
        self.arc_lengths: Array = np.append(0, sizes.cumsum())
        self.middles: Array = self.arc_lengths[:-1] + sizes / 2
        distances = line.rollers.distances if line.rollers else np.zeros(0)
        self.roller_nodes: NDArray[np.intp] = np.abs(self.arc_lengths - distances[:, None]).argmin(axis=1)

    @property
    def node_lengths(self) -> Array:
        return np.convolve(self.sizes, [0.5, 0.5])

    @cached_property
    def tables(self) -> tuple[Array, Array, Array]:
        """The segments, the rollers and the curves of yielding steel, as pyx/pipe/parameters.pxd has them."""
        rows, curves = [], []
        stiffness = stinger.roller_stiffness if (stinger := self.line.data.stinger) else math.inf
        for number, section in enumerate(self.line.sections):
            steel, yielding = section.steel, [0.0, 0.0]
            if steel is not None and steel.hardening_exponent is not None:
                curves.append(steel.yielding_moments(core.CURVE))
                yielding = [steel.yield_curvature, len(curves)]
            radius = steel.outer_radius if steel else 0.0
            # That mass has the point impedance of an endless beam, at the frequency of the blow.
            impact_mass = math.sqrt(8) * section.mass * blow_length(section.bending_stiffness, stiffness)
            rows.append(
                [*(getattr(section, name) for name in _SEGMENT), radius, *yielding, impact_mass, number]
            )
        segments = np.column_stack(
            [self.sizes, np.array(rows)[self.line.sections_at(self.middles)], self.needs]
        )
        table = np.zeros((0, 5))
        if rollers := self.line.rollers:
            offsets = rollers.under_spline(self.node_lengths[self.roller_nodes])
            table = np.column_stack([offsets, self.roller_nodes, rollers.distances])
        return np.vstack([segments, segments[-1]]), table, np.array(curves)


def shelter_height(depth: float) -> float:
    """The current fades out over this height above the seabed, so that it does not sweep the laid pipe."""
    return min(1.0, depth / 10)


@dataclass(frozen=True)
class Shape:
    """Nodes' positions and segments' tensions. `body_clamp` is a clamp's direction in the body frame.

    `slips` are the nodes' elastic slips on the seabed, by which friction holds the shape.
    """

    mesh: Mesh
    nodes: Array
    tensions: Array
    attitude: Array
    body_clamp: Array | None = None
    slips: Array | None = None

    @property
    def pose(self) -> Pose:
        return Pose(self.nodes[0], self.attitude)

    @property
    def clearances(self) -> Array:
        """Each node's height above the seabed."""
        return self.mesh.line.seabed.clearances(self.nodes)

    def clamp(self, attitude: Array) -> Array | None:
        """A clamped top's direction in world axes."""
        return None if self.body_clamp is None else to_matrix(attitude) @ self.body_clamp

    @cached_property
    def packed(self) -> Array:
        segments, rollers, curves = self.mesh.tables
        profile, seabed = self.mesh.line.current_profile, self.mesh.line.seabed.pieces
        attachments = np.array(self.mesh.line.attachments)
        counts = {
            "node": segments,
            "roller": rollers,
            "attachment": attachments,
            "profile": profile,
            "curve": curves,
            "seabed": seabed,
        }
        head = np.zeros(core.PARAMETER_COUNT)
        for name, value in (self._parameters() | {f"{k}_count": len(v) for k, v in counts.items()}).items():
            head[core.PARAMETERS[name] :][: np.size(value)] = value
        slips = np.zeros_like(self.nodes) if self.slips is None else self.slips
        resting = np.column_stack([self.nodes, np.append(self.tensions, self.tensions[-1]), slips])
        packed = np.concatenate(
            [
                part.ravel()
                for part in (head, segments, resting, rollers, attachments, profile, curves, seabed)
            ]
        )
        packed.flags.writeable = False
        return packed

    def _parameters(self) -> dict[str, Any]:
        line, data = self.mesh.line, self.mesh.line.data
        # How far a slope leads the laid pipe down has no bearing on how fast the span swings.
        landed = 0 if line.seabed.is_flat else int(np.argmax(self.clearances <= 0))
        hanging = self.nodes[: landed + 1] if landed else self.nodes
        height = np.ptp(hanging[:, 2]) + 0.05 * self.mesh.arc_lengths[-1] * (not line.ends_on_seabed)
        fields: dict[str, Any] = {
            "version": core.VERSION,
            "gravity": line.gravity,
            "water_density": line.water_density,
            "water_depth": line.depth,
            "current": line.current,
            "shelter_height": shelter_height(line.depth),
            "seabed_origin": line.seabed.origin,
            "seabed_bearing": line.seabed.bearing,
            "seabed_stiffness": data.seabed_stiffness,
            "seabed_damping": SEABED_DAMPING,
            "friction": data.friction,
            "feels_waves": data.feels_waves,
            "stretches_waves": data.wave_stretching == "wheeler",
            "wets_as_moordyn": data.simulator == "moordyn",
            "far_end": _FAR_ENDS.index(data.far_end),
            "feed": _FEEDS.index(data.feed),
            # By Froude's scaling, so that a model in a tank is stepped as finely as its prototype.
            # A load on a wire is damped so little that it needs shorter steps near its resonance.
            "longest_step": min(
                0.05 if data.far_end == "free" else 0.2, 0.05 * math.sqrt(height / line.gravity)
            ),
            "attitude": self.attitude,
        }
        if self.body_clamp is not None:
            fields |= {"is_clamped": 1, "clamp": self.body_clamp}
        if data.stinger and line.rollers:
            fields |= {
                "side": np.cross([0, 0, 1], line.rollers.bearing),
                "roller_stiffness": data.stinger.roller_stiffness,
                "chute_radius": line.rollers.chute_radius,
            }
        if data.tensioner:
            fields |= {"dead_band": data.tensioner.dead_band, "max_feed_speed": data.tensioner.max_speed}
        return fields

    def settled(self, pose: Pose, pull: Array | None = None) -> "StaticShape":
        """The static shape in still water. Under a level `pull` the far end slides.

        Friction only holds the laid pipe on a slope, and takes up none of its tension.
        """
        compiled = core.CompiledPipe(self.packed)
        if not compiled.settle(pose.top, pull):
            raise NoEquilibrium
        return StaticShape(self, compiled, pose)

    def in_current(self, pose: Pose, part: float = 1.0) -> "StaticShape":
        """The static shape in that part of the current, from this one in still water. It must stay taut."""
        packed = self.packed.copy()
        packed[core.PARAMETERS["current"] :][:2] *= part
        compiled = core.CompiledPipe(packed)
        if compiled.start(0.0, pose.top) is not None:
            raise NoEquilibrium
        return StaticShape(self, compiled, pose)

    def flooded(self, line: LineProperties, pose: Pose) -> "StaticShape":
        """The static shape in still water once this is `line`. Its far end is held, and friction acts."""
        return replace(self, mesh=Mesh(line, self.mesh.sizes, self.mesh.needs)).in_current(pose, 0.0)

    def hung_from(self, ends: Ends) -> "StaticShape":
        """The static shape from which a simulator starts."""
        line = self.mesh.line
        if np.shape(ends.position) != (1, 3):
            raise line.error("", f"it hangs from one point, not {len(ends.position)}")
        pose = Pose(np.array(ends.position[0], dtype=float), np.asarray(ends.attitude, dtype=float))
        try:
            return self.in_current(pose)
        except NoEquilibrium:
            raise line.error(
                "",
                f"it cannot hang taut from where the vessel starts, "
                f"{norm(pose.position - self.nodes[0]):.1f} m from its equilibrium; start it nearer",
            ) from None


class StaticShape:
    """A shape in equilibrium, with its outputs by name. `load` is the force and moment on the vessel."""

    def __init__(self, guess: Shape, compiled: core.CompiledPipe, pose: Pose) -> None:
        shown = compiled.profile()
        self.compiled, self._outputs = compiled, compiled.outputs()
        self.profile, self.departure = Profile(*shown), shown[-1]
        self.shape = replace(
            guess,
            nodes=self.profile.position,
            tensions=compiled.segment_tensions(),
            attitude=pose.attitude,
            slips=compiled.slips(),
        )
        self.load: Array = self._outputs[:6]
        self.roller_loads: Array = self._outputs[core.OUTPUT_COUNT :][: len(guess.mesh.roller_nodes)]

    def __getitem__(self, output: str) -> float:
        return float(self._outputs[core.OUTPUTS[output]])

    @property
    def hanging_length(self) -> float:
        """The unstretched length up to touchdown, or to the far end."""
        heights, arcs = self.shape.clearances, self.profile.arc_length
        landed = int((heights <= 0).argmax())
        return float(
            np.interp(0, heights[[landed, landed - 1]], arcs[[landed, landed - 1]]) if landed else arcs[-1]
        )

    @property
    def is_lifted(self) -> bool:
        """Whether it is off the seabed right up to its far end."""
        return bool(self.shape.clearances[:-1].min() > 0)


class StaticLay(NamedTuple):
    """A lay's figures in still water. Tensions are effective; the layback is level, from top to touchdown."""

    top_tension: float
    bottom_tension: float
    layback: float
    hanging_length: float
    departure_angle: float
    tip_separation: float | None
    roller_loads: Array


@dataclass(frozen=True)
class StaticConfiguration:
    """The lay that a result keeps. `still` is the pipe in still water, and `steel` is by node."""

    still: Profile
    steel: tuple[CrossSection | None, ...]
    rollers: Array  # in the body frame
    roller_nodes: NDArray[np.intp]
    ends_on_seabed: bool  # and stands for more pipe beyond, as an anchor of the user's own does not
    statics: StaticLay

    @classmethod
    def of(cls, still: StaticShape) -> Self:
        mesh = still.shape.mesh
        line = mesh.line
        statics = StaticLay(
            still["top_tension"],
            still["bottom_tension"],
            still["touchdown_distance"],
            still.hanging_length,
            still["departure_angle"],
            still["tip_separation"] if line.rollers else None,
            still.roller_loads,
        )
        rollers = line.point + line.rollers.offsets if line.rollers else np.zeros((0, 3))
        steel = line.steel_at(mesh.arc_lengths)
        is_laid = line.ends_on_seabed and line.data.anchor is None
        return cls(still.profile, steel, rollers, mesh.roller_nodes, is_laid, statics)
