"""The vessel at rest under a steady load at one point. Its physics is the simulator's `net_load`."""

import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from rbfmu.compiled._simulator import Simulator, restart_at
from rbfmu.errors import ModelError, ModelWarning, recording, warn
from rbfmu.model import Model
from rbfmu.pipe.shape import Pose
from rbfmu.quaternion import from_roll_pitch_yaw, to_matrix
from rbfmu.support.arrays import Array

_STEEPEST = math.radians(30)


def point_positions(simulator: Simulator, points: tuple[str, ...]) -> Array:
    names = [f"{point}.position.{axis}" for point in points for axis in "xyz"]
    return np.reshape(simulator.get_real(names), (-1, 3))


@contextmanager
def unheard() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore", category=ModelWarning), recording():
        yield


def changed_quietly(model: Model, changes: dict[str, Any]) -> Model:
    """Without repeating the warnings that the model gave when it was loaded."""
    with unheard():
        return model.replace(changes)


class Balance(NamedTuple):
    """`offsets` are heave, roll and pitch; `unheld` the surge force, sway force and yaw moment left over."""

    offsets: Array
    unheld: Array


class Trim:
    """North, east and heading stay as the model has them. A prescribed vessel stays as it is."""

    def __init__(self, model: Model, point: str) -> None:
        self._model, self._point = model, point
        self._heaves, self._is_free = model.vessel.motion == "full", model.vessel.motion != "prescribed"
        moving = (
            "sea",
            "rao",
            "hydrodynamics.drift_file",
            "positioning",
            "initial.velocity",
            "initial.angular_velocity",
        )
        self._vessel = Simulator(changed_quietly(model, dict.fromkeys(moving)))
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
        """Under a force and a moment in world axes, by Newton's method from the last balance."""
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

    def balanced_model(self, balance: Balance, load: Array) -> Model:
        """The model's own heave, heel and trim come on top of the balance."""
        model = self._model
        if not self._is_free:
            return model
        place = self._start + np.r_[0, 0, balance.offsets, 0]
        changes: dict[str, Any] = {"initial.roll_pitch_yaw_deg": np.degrees(place[3:]).tolist()}
        if self._heaves:
            changes["initial.position"] = place[:3].tolist()
        force, moment = math.hypot(*balance.unheld[:2]), abs(balance.unheld[2])
        pull = float(np.linalg.norm(load[:3]))
        needed = f"{force / 1e3:.0f} kN and {moment / 1e3:.0f} kN m"
        if model.positioning is not None:
            changes["positioning.initial_thrust"] = (-balance.unheld).tolist()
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
        return changed_quietly(model, changes)

    def _net_load(self, offsets: Array, load: Array) -> Array:
        place = self._level + np.r_[0, 0, offsets, 0]
        restart_at(self._vessel, place[:3], from_roll_pitch_yaw(place[3:]))
        self._vessel.set_real(
            [f"{self._point}.{kind}.{axis}" for kind in ("force", "moment") for axis in "xyz"], load
        )
        return np.array(self._vessel.net_load)
