"""The static equilibrium of a vessel and its pipe, in the model's current and wind."""

import json
import math
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from rbfmu.compiled._simulator import Simulator, restart_at
from rbfmu.errors import ModelError, silenced, warn
from rbfmu.model import Model
from rbfmu.model.model import with_start
from rbfmu.pipe.line import LineProperties
from rbfmu.pipe.mesh import coarse_mesh_warning
from rbfmu.pipe.polyline import norm
from rbfmu.pipe.protocol import Ends, PipeSimulator
from rbfmu.pipe.shape import NoEquilibrium, Pose, Shape, StaticConfiguration, StaticShape
from rbfmu.pipe.statics import LaySolver
from rbfmu.pipe.targets import Infeasible
from rbfmu.quaternion import from_roll_pitch_yaw, to_matrix
from rbfmu.support.arrays import Array

_STEEPEST = math.radians(30)
_SETTLED = 1e-6  # m
_NOT_STATIC = ("name", "sea", "rao", "run", "solver", "coupling", "report")  # no equilibrium depends on these
_NOT_IN_TRIM = (
    *("pipe", "sea", "rao", "hydrodynamics.drift_file", "positioning"),
    *("initial.velocity", "initial.angular_velocity"),
)

AtRest = Callable[[Pose], StaticShape]
MakeSimulator = Callable[[Shape], PipeSimulator]


class Balance(NamedTuple):
    """Heave, roll and pitch at rest, and the surge force, sway force and yaw moment left for thrusters."""

    offsets: Array
    unbalanced: Array


class Trim:
    """The vessel at rest under a steady load at one point, by the simulator's own `net_load`.

    North, east and heading stay as the model has them. A prescribed vessel stays as it is.
    """

    def __init__(self, model: Model, point: str) -> None:
        self._model, self._point = model, point
        self._heaves, self._is_free = model.vessel.motion == "full", model.vessel.motion != "prescribed"
        with silenced():
            self._vessel = Simulator(model.replace(dict.fromkeys(_NOT_IN_TRIM)))
        self._start = self._vessel.get_real(
            ["position.x", "position.y", "position.z", "roll", "pitch", "yaw"]
        )
        self._level = self._start * [1, 1, 1, 0, 0, 1] if self._is_free else self._start
        if self._heaves:
            self._level[2] = model.vessel.cg_depth
        self.heading = float(self._start[5])
        self._offsets = np.zeros(3)

    def pose(self, offsets: Array) -> Pose:
        place = self._level + np.r_[0, 0, offsets, 0]
        attitude = from_roll_pitch_yaw(place[3:])
        return Pose(place[:3] + to_matrix(attitude) @ self._model.points[self._point], attitude)

    def balance(self, load: Array) -> Balance:
        """The trim under a force and a moment in world axes, by Newton's method from the last balance."""
        if not self._is_free:
            return Balance(self._offsets, np.zeros(3))
        free = slice(0 if self._heaves else 1, 3)
        offsets, nudge = self._offsets.copy(), 1e-6
        for _ in range(30):
            net = self._net_load(offsets, load)
            nudged = [self._net_load(offsets + nudge * axis, load) for axis in np.eye(3)[free]]
            stiffness = ((net - np.array(nudged))[:, 2:5].T / nudge)[free]
            # Row by row, since a vessel may be made stiff beyond all measure in some motions alone.
            scales = np.abs(stiffness).max(axis=1) + 1e-300
            change = np.linalg.lstsq(stiffness / scales[:, None], net[2:5][free] / scales, rcond=1e-12)[0]
            if np.abs(change).max() < 1e-9:
                if (np.abs(net[2:5][free]) > 1e-3 * np.abs(load).max() + 1e-8 * scales).any():
                    break
                offsets[free] += change
                self._offsets = offsets
                return Balance(offsets, net[[0, 1, 5]])
            offsets[free] += change
            if np.abs(offsets[1:]).max() > _STEEPEST:
                break
        raise ModelError(
            f"{self._model.source}: pipe: the vessel cannot carry the pipe's pull of "
            f"{np.linalg.norm(load[:3]) / 1e3:.0f} kN within {math.degrees(_STEEPEST):.0f}° of level; "
            f"check its mass, metacentric heights and waterplane, and points.{self._point}"
        )

    def starting_keys(self, balance: Balance, load: Array) -> dict[str, Any]:
        """The keys that start the model at this trim, with its own heave, heel and trim added."""
        model = self._model
        if not self._is_free:
            return {}
        place = self._start + np.r_[0, 0, balance.offsets, 0]
        changes: dict[str, Any] = {"initial.roll_pitch_yaw_deg": np.degrees(place[3:]).tolist()}
        if self._heaves:
            changes["initial.position"] = place[:3].tolist()
        force, moment = math.hypot(*balance.unbalanced[:2]), abs(balance.unbalanced[2])
        pull = float(np.linalg.norm(load[:3]))
        needed = f"{force / 1e3:.0f} kN and {moment / 1e3:.0f} kN m"
        if model.positioning is not None:
            changes["positioning.initial_thrust"] = (-balance.unbalanced).tolist()
            most_force, most_moment = model.positioning.max_force, model.positioning.max_moment
            if force > (most_force or math.inf) or moment > (most_moment or math.inf):
                warn(
                    f"{model.source}: positioning: holding station takes {needed}, more than max_force or "
                    "max_moment allows, so the vessel will drift"
                )
        elif self._heaves and max(force, moment) > 1e-3 * pull:
            warn(
                f"{model.source}: nothing holds the vessel against the pipe's pull ({needed}); "
                "add [positioning]"
            )
        elif not self._heaves and moment > 0.01 * pull * math.hypot(*model.points[self._point]) + 1:
            warn(f"{model.source}: nothing holds the vessel's heading against the pipe, so it will swing")
        return changes

    def _net_load(self, offsets: Array, load: Array) -> Array:
        place = self._level + np.r_[0, 0, offsets, 0]
        restart_at(self._vessel, place[:3], from_roll_pitch_yaw(place[3:]))
        self._vessel.set_real(
            [f"{self._point}.{kind}.{axis}" for kind in ("force", "moment") for axis in "xyz"], load
        )
        return np.array(self._vessel.net_load)


class Equilibrium:
    """Alternates between the pipe's shape for a pose of the vessel and the vessel's trim under its load."""

    def __init__(self, model: Model, line: LineProperties) -> None:
        assert line.data.point is not None
        self._line, self._trim = line, Trim(model, line.data.point)
        self._empty = LineProperties(model, line.data, is_empty=True) if line.data.laid_empty else None
        self._offsets = np.zeros(3)
        # How far a heave of a metre, and a roll or a pitch of a radian, move the pipe.
        self._arms = np.array([1, *2 * [1 + float(norm(line.point))]])

    def solve(self, own_statics: MakeSimulator | None) -> tuple[dict[str, Any], StaticShape]:
        """The keys that balance the model, and the pipe in still water.

        `own_statics` makes a simulator whose load at rest differs a little from the core's.
        """
        try:
            at_rest, excess = self._lay(), np.zeros(6)
            still, deflected, balance = self._settle(at_rest, excess)
            if own_statics:
                top, attitude = still.shape.pose
                load = np.ravel(
                    own_statics(still.shape).start(
                        0.0, Ends(top[None], np.zeros((1, 3)), attitude, np.zeros(3))
                    )
                )
                excess[: len(load)] = load - deflected.load[: len(load)]
                still, deflected, balance = self._settle(at_rest, excess)
        except NoEquilibrium:
            raise self._line.error(
                "", "found no shape at rest; check its data, or change pipe.segments"
            ) from None
        self._check_touchdown(deflected)
        self._warn(deflected)
        return self._trim.starting_keys(balance, deflected.load + excess), still

    def _lay(self) -> AtRest:
        """What finds the pipe in still water for a pose. One laid empty is laid first, at its own trim."""
        pose, heading, line = self._trim.pose(self._offsets), self._trim.heading, self._line
        if self._empty is None:
            return LaySolver(line, pose, heading, None).at_rest
        empty, _, _ = self._settle(LaySolver(self._empty, pose, heading, line).at_rest, np.zeros(6), False)
        return partial(empty.shape.flooded, line)

    def _settle(
        self, at_rest: AtRest, excess: Array, has_current: bool = True
    ) -> tuple[StaticShape, StaticShape, Balance]:
        """The pipe in still water and in the current, and the trim.

        It takes Broyden's update, since plain alternation diverges for a light vessel on a taut pipe.
        """
        gain, last = np.eye(3), None
        for _ in range(40):
            pose = self._trim.pose(self._offsets)
            still = at_rest(pose)
            deflected = self._in_current(still.shape, pose) if has_current else still
            balance = self._trim.balance(deflected.load + excess)
            residual = (balance.offsets - self._offsets) * self._arms
            if norm(residual) < _SETTLED:
                return still, deflected, balance
            if last is not None:
                move, closed = last[0], last[1] - residual
                gain += np.outer(move - gain @ closed, closed) / (closed @ closed)
            last = gain @ residual, residual
            self._offsets = self._offsets + last[0] / self._arms
        raise self._line.error("", "the vessel and the pipe find no equilibrium")

    def _in_current(self, shape: Shape, pose: Pose) -> StaticShape:
        try:
            return shape.in_current(pose)
        except NoEquilibrium:
            line = self._line
            strongest = _strongest_current(shape, pose)
            cause = (
                "the current" if strongest else "its stiffness" if shape.body_clamp is None else "the clamp"
            )
            error = line.error(
                "",
                f"{cause} would push the pipe slack or into compression; lay it with more tension, "
                "at a smaller angle from the horizontal",
            )
            if strongest:
                error = Infeasible(f"{error}. This lay bears {{}} m/s", "current.speed", strongest, -0.01)
            raise error from None

    def _check_touchdown(self, rest: StaticShape) -> None:
        """Refuses a lay that lands beyond the seabed that the user gave."""
        line, seabed = self._line, self._line.seabed
        if seabed.is_flat or not line.ends_on_seabed:
            return
        touchdown = np.array([rest["touchdown_x"], rest["touchdown_y"]])
        if (distance := float(seabed.distances(touchdown))) > (end := seabed.corners[-1, 0]) + 0.01:
            cause = f"it ends {end:g} m from the top, short of touchdown at about {distance:.0f} m; extend it"
            raise line.error("seabed_profile", cause)
        if seabed.depths(touchdown) <= 0:
            raise line.error("seabed_slope_deg", "the seabed rises to the surface before the pipe lands")

    def _warn(self, rest: StaticShape) -> None:
        shape, line = rest.shape, self._line
        source = line.source
        if rest.is_lifted and line.ends_on_seabed and line.sections[-1].steel:
            warn(
                f"{source}: pipe.anchor: the pipe is off the seabed right up to its anchor, which holds it "
                "as a pin; if more pipe lies beyond, add that to the line"
            )
        if cause := coarse_mesh_warning(shape):
            warn(f"{source}: {cause}")


def _strongest_current(shape: Shape, pose: Pose) -> float:
    """The fastest current in which the pipe stays taut; zero if the current is not to blame."""
    speed, bearable, unbearable = float(norm(shape.mesh.line.current)), 0.0, 1.0
    for _ in range(10 if speed else 0):
        part = (bearable + unbearable) / 2
        try:
            shape.in_current(pose, part)
            bearable = part
        except NoEquilibrium:
            unbearable = part
    return bearable * speed


def _with_tried_remedy(model: Model, refusal: Infeasible) -> ModelError:
    """The refusal with a nearest value that has been tried, since it moves with the trim and the mesh."""
    value = refusal.nearest
    for attempt in range(1, 9):
        try:
            with silenced():
                tried = model.replace({refusal.key: value})
                assert tried.pipe is not None
                Equilibrium(tried, LineProperties(tried, tried.pipe)).solve(None)
        except Infeasible as again:
            if again.key == refusal.key:
                value = (max if refusal.step > 0 else min)(again.nearest, value + attempt * refusal.step)
                continue
        except ModelError:
            pass
        break
    return ModelError(refusal.naming(value))


@dataclass(frozen=True)
class _Problem:
    """A model as a key of the cache: two are equal if they have one equilibrium."""

    source: str
    keys: str
    seabed: bytes  # which a file may give
    hull: int  # the identity of the hull's data, which `model` keeps alive
    own_statics: MakeSimulator | None
    model: Model = field(compare=False)
    line: LineProperties = field(compare=False)


@lru_cache(maxsize=32)
def _solved(problem: _Problem) -> tuple[dict[str, Any], Shape, StaticConfiguration, list[str]]:
    try:
        with silenced() as warnings:
            keys, still = Equilibrium(problem.model, problem.line).solve(problem.own_statics)
    except Infeasible as refusal:
        raise _with_tried_remedy(problem.model, refusal) from None
    return keys, still.shape, StaticConfiguration.of(still), warnings


def in_equilibrium(
    model: Model, line: LineProperties, own_statics: MakeSimulator | None
) -> tuple[Model, Shape, StaticConfiguration]:
    """The model balanced against its pipe, and the pipe in still water. Another sea reuses the solution."""
    static = {key: value for key, value in model.to_dict().items() if key not in _NOT_STATIC}
    hull, seabed = model.core.hull, line.seabed.corners.tobytes()
    problem = _Problem(
        model.source, json.dumps(static), seabed, id(hull and hull.data), own_statics, model, line
    )
    keys, shape, configuration, warnings = _solved(problem)
    for message in warnings:
        warn(message)
    return with_start(model, keys) if keys else model, shape, deepcopy(configuration)
