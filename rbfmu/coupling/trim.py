"""The vessel at rest under a steady load at one point. Its physics is the simulator's `net_load`."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np

from rbfmu.compiled._simulator import Simulator
from rbfmu.errors import ModelError, ModelWarning, warn
from rbfmu.model import Model
from rbfmu.support.arrays import Array

_STEEPEST = math.radians(30)


def point_positions(simulator: Simulator, points: tuple[str, ...]) -> Array:
    names = [f"{point}.position.{axis}" for point in points for axis in "xyz"]
    return np.reshape(simulator.get_real(names), (-1, 3))


def changed_quietly(model: Model, changes: dict[str, Any]) -> Model:
    """Without repeating the warnings that the model gave when it was loaded."""
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        return model.replace(changes)


class Balance(NamedTuple):
    """`offsets` are heave, roll and pitch; `unheld` the surge force, sway force and yaw moment left over."""

    offsets: Array
    point: Array
    attitude: Array
    unheld: Array


class Trim:
    """North, east and heading stay as the model has them."""

    def __init__(self, model: Model, point: str) -> None:
        self._model, self._point = model, point
        self._heaves = model.vessel.motion == "full"
        still = ("sea", "positioning", "initial.velocity", "initial.angular_velocity")
        self._still = changed_quietly(model, dict.fromkeys(still))
        names = ["position.x", "position.y", "position.z", "roll", "pitch", "yaw"]
        self._start = np.array(Simulator(self._still).get_real(names))
        self._level = self._start * [1, 1, 1, 0, 0, 1]
        if self._heaves:
            self._level[2] = model.vessel.cg_depth
        self.heading = float(self._start[5])
        self.unloaded_point = point_positions(self._loaded(np.zeros(3), np.zeros(6)), (point,))[0]
        self._offsets = np.zeros(3)
        self._stiffness: Array | None = None

    def balance(self, load: Array) -> Balance:
        """Under a force and a moment in world axes, by Newton's method from the last balance."""
        free = slice(0 if self._heaves else 1, 3)
        offsets, nudge = self._offsets.copy(), 1e-6
        for iteration in range(30):
            simulator = self._loaded(offsets, load)
            net = np.array(simulator.net_load)
            if self._stiffness is None or iteration > 3:  # kept if it serves: each trial builds a model
                nudged = [self._loaded(offsets + nudge * axis, load).net_load for axis in np.eye(3)[free]]
                self._stiffness = ((net - np.array(nudged))[:, 2:5].T / nudge)[free]
            change = np.linalg.lstsq(self._stiffness, net[2:5][free], rcond=1e-12)[0]
            if np.abs(change).max() < 1e-9:
                if np.abs(net[2:5][free]).max() > 1e-3 * np.abs(load).max():
                    break
                self._offsets = offsets
                point = point_positions(simulator, (self._point,))[0]
                return Balance(offsets, point, np.array(simulator.attitude), net[[0, 1, 5]])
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
        changes = self._placed(self._start, balance.offsets)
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

    def _placed(self, pose: Array, offsets: Array) -> dict[str, Any]:
        pose = pose + np.r_[0, 0, offsets, 0]
        changes = {"initial.attitude": None, "initial.roll_pitch_yaw_deg": np.degrees(pose[3:]).tolist()}
        return changes | ({"initial.position": pose[:3].tolist()} if self._heaves else {})

    def _loaded(self, offsets: Array, load: Array) -> Simulator:
        simulator = Simulator(changed_quietly(self._still, self._placed(self._level, offsets)))
        names = [f"{self._point}.{kind}.{axis}" for kind in ("force", "moment") for axis in "xyz"]
        simulator.set_real(names, load)
        return simulator
