"""The motion that an FMU takes and the load that it gives, and its inputs for each step of an exchange."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rbfmu import quaternion
from rbfmu.pipe.protocol import EndPath, Ends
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
    """One number that passes to or from the FMU. `place` is in the flat motion or the flat load."""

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


class LastInputs(NamedTuple):
    """The last flat motion, and the last exchange's length and mean angular acceleration."""

    motion: Array
    step: float = 0.0
    spin_rate: Array | None = None


def at_start(ends: Ends) -> LastInputs:
    return LastInputs(flat_motion([ends], np.zeros((1, *np.shape(ends.position))), np.zeros((1, 3)), None)[0])


def fractions(input_mode: str, substeps: int) -> Array:
    """The fractions of the exchange at which the substeps take their inputs; with rates, its end too.

    Held inputs go from the exchange's first values to its last: a staircase that is right on average,
    and that ends on the values which the outputs must see.
    """
    if input_mode == "held" and substeps > 1:
        return np.arange(substeps) / (substeps - 1)
    return (
        np.arange(1, substeps + 1) / substeps
        if input_mode in ("held", "end")
        else np.arange(substeps + 1) / substeps
    )


def motion_along(
    path: EndPath, step: float, at: Array, input_mode: str, before: LastInputs
) -> tuple[Array, LastInputs]:
    """A row of flat motion for each fraction in `at`."""
    start, end = path.start, path.end
    instants = [start if s == 0 else end if s == 1 else path.at(s) for s in at.tolist()]
    # An FMU that extrapolates lands nearest to the path with its substep's mean acceleration.
    middle = (at + at[1] / 2 if input_mode == "start" else at)[:, None] - 0.5
    # The path is a cubic, so its acceleration is linear.
    bend = 6 * (start.velocity + end.velocity) - 12 * (end.position - start.position) / step
    accelerations = (end.velocity - start.velocity + middle[..., None] * bend) / step
    spin_rate = (end.angular_velocity - start.angular_velocity) / step
    change = (
        0 * spin_rate if before.spin_rate is None or input_mode == "start" else spin_rate - before.spin_rate
    )
    spin_rates = spin_rate + middle * change * (2 * step / (step + before.step))
    rows = flat_motion(instants, accelerations, spin_rates, before.motion)
    return rows, LastInputs(rows[-1], step, spin_rate)


class LagCorrection(NamedTuple):
    """The load's correction for an FMU that holds its inputs, and takes one fixed step an exchange.

    Two exchanges make one staircase. In the first the inputs lag, and so would the load: it is
    extrapolated from the last two that did not. The count starts so that even exchanges never lag.
    """

    load: Array
    slope: Array | float = 0.0
    taken: int = 0

    @property
    def lags(self) -> bool:
        return self.taken > 0 and self.taken % 2 == 0

    def after(self, load: Array) -> tuple[Array, "LagCorrection"]:
        if self.lags:
            return self.load + self.slope, self._replace(taken=self.taken + 1)
        return load, LagCorrection(load, (load - self.load) / (1 if self.taken < 2 else 2), self.taken + 1)
