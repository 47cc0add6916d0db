"""The motion that an FMU may take and the load that it gives, by name, as places in flat arrays."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rbfmu import quaternion
from rbfmu.pipe.protocol import Ends
from rbfmu.support.arrays import Array

ANGLES = ("roll", "pitch", "yaw")
# The FMU's x, y and z: which of north, east and down each one is, and its sign.
_AXES = {
    "ned": ((0, 1), (1, 1), (2, 1)),
    "z_up": ((0, 1), (1, -1), (2, -1)),
    "enu": ((1, 1), (0, 1), (2, -1)),
}
_ATTITUDE, _ANGLES, _SPIN, _BODY_SPIN, _SPIN_RATE, _BODY_SPIN_RATE, _POINTS = 0, 4, 7, 10, 13, 16, 19


class Signal(NamedTuple):
    """`place` is in the flat motion or the flat load."""

    place: int
    sign: int
    unit: str


def _vector(axes: str, name: str, first: int, unit: str) -> dict[str, Signal]:
    return {
        f"{name}.{a}": Signal(first + i, sign, unit) for a, (i, sign) in zip("xyz", _AXES[axes], strict=True)
    }


def motion_signals(points: Sequence[str], axes: str) -> dict[str, Signal]:
    signals = {"attitude.w": Signal(_ATTITUDE, 1, "1")} | {
        ANGLES[index]: Signal(_ANGLES + index, sign, "rad") for index, sign in _AXES[axes]
    }
    vectors = [
        ("attitude", _ATTITUDE + 1, "1"),
        ("angular_velocity", _BODY_SPIN, "rad/s"),
        ("angular_acceleration", _BODY_SPIN_RATE, "rad/s2"),
    ]
    for index, point in enumerate(points):
        vectors += [
            (f"{point}.position", _POINTS + 9 * index, "m"),
            (f"{point}.velocity", _POINTS + 9 * index + 3, "m/s"),
            (f"{point}.acceleration", _POINTS + 9 * index + 6, "m/s2"),
            (f"{point}.angular_velocity", _SPIN, "rad/s"),
            (f"{point}.angular_acceleration", _SPIN_RATE, "rad/s2"),
        ]
    for vector in vectors:
        signals |= _vector(axes, *vector)
    return signals


def load_signals(points: Sequence[str], axes: str) -> dict[str, Signal]:
    signals: dict[str, Signal] = {}
    for index, point in enumerate(points):
        signals |= _vector(axes, f"{point}.force", 6 * index, "N")
        signals |= _vector(axes, f"{point}.moment", 6 * index + 3, "N.m")
    return signals


def flat_motion(
    instants: Sequence[Ends], accelerations: Array, spin_rates: Array, last: Array | None
) -> Array:
    """A row for each instant. The angles go on from those of the row `last`, with no jump of a turn."""
    position, velocity, attitude, spin = (np.array(part) for part in zip(*instants, strict=True))
    angles, to_world = quaternion.to_roll_pitch_yaw(attitude), quaternion.to_matrix(attitude)
    if last is not None:
        angles += 2 * np.pi * np.round((last[_ANGLES:_SPIN] - angles) / (2 * np.pi))
    body_spin, body_spin_rate = ((vectors[:, None] @ to_world)[:, 0] for vectors in (spin, spin_rates))
    of_points = np.concatenate([position, velocity, accelerations], axis=2).reshape(len(instants), -1)
    return np.concatenate([attitude, angles, spin, body_spin, spin_rates, body_spin_rate, of_points], axis=1)
