"""The problems that every solver is given, and their errors against the references."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import rbfmu

GRAVITY = 9.81
DATA = Path(__file__).parents[1] / "tests" / "data"


def reference_case(file, name):
    cases = json.loads((DATA / file).read_text())
    return next(case for case in cases if case["name"] == name)


@dataclass(frozen=True)
class Problem:
    """A rotating vessel with diagonal matrices. A state is its attitude and then its angular velocity."""

    inertia: tuple
    roll_stiffness: float
    pitch_stiffness: float
    damping: tuple
    start: tuple
    duration: float

    def rates(self, state, torque=(0.0, 0.0, 0.0)):
        """In plain arithmetic, so that it also takes heyoka's symbols and NumPy's arrays."""
        attitude, omega = state[:4], state[4:]
        return [*attitude_rates(attitude, omega), *self.accelerations(down_in_body(attitude), omega, torque)]

    def accelerations(self, down, omega, torque):
        t, d, (p, q, r) = self.inertia, self.damping, omega
        roll, pitch = self.roll_stiffness, self.pitch_stiffness
        terms = [
            [(t[1] - t[2], q * r), (-roll, down[1] * down[2]), (-d[0], p), (1.0, torque[0])],
            [(t[2] - t[0], r * p), (pitch, down[2] * down[0]), (-d[1], q), (1.0, torque[1])],
            [(t[0] - t[1], p * q), (roll - pitch, down[0] * down[1]), (-d[2], r), (1.0, torque[2])],
        ]
        return [sum(c / t[i] * term for c, term in row if c) for i, row in enumerate(terms)]

    @property
    def restores(self):
        return bool(self.roll_stiffness or self.pitch_stiffness)

    def constants(self):
        """The factors of the three products in each angular acceleration: gyroscopic, restoring, damping."""
        ones, zeros = (1.0, 1.0, 1.0), (0.0, 0.0, 0.0)
        undamped = replace(self, damping=zeros)
        gyroscopic = undamped.accelerations(zeros, ones, zeros)
        restoring = self.accelerations(ones, zeros, zeros)
        return np.concatenate([gyroscopic, restoring, -np.divide(self.damping, self.inertia)])

    def energy(self, states):
        w, x, y, z, *omega = np.transpose(states)
        kinetic = sum(t * rate**2 for t, rate in zip(self.inertia, omega, strict=True))
        tilt = self.pitch_stiffness * (x * z - w * y) ** 2 + self.roll_stiffness * (y * z + w * x) ** 2
        return 0.5 * kinetic + 2 * tilt / (w * w + x * x + y * y + z * z) ** 2

    def model(self):
        vessel = {
            "mass": 1.0,
            "inertia": self.inertia,
            "gm_transverse": self.roll_stiffness / GRAVITY,
            "gm_longitudinal": self.pitch_stiffness / GRAVITY,
            "damping": self.damping,
        }
        initial = {"attitude": self.start[:4], "angular_velocity": self.start[4:]}
        return rbfmu.Model.from_dict({"vessel": vessel, "initial": initial})


def vessel_case(name):
    """The problem, and the attitude at its end."""
    case = reference_case("vessel.json", name)
    vessel, initial = case["model"]["vessel"], case["model"]["initial"]
    problem = Problem(
        tuple(vessel["inertia"]),
        vessel["mass"] * GRAVITY * vessel["gm_transverse"],
        vessel["mass"] * GRAVITY * vessel["gm_longitudinal"],
        tuple(vessel["damping"]),
        (*initial["attitude"], *initial["angular_velocity"]),
        case["t"],
    )
    return problem, np.array(case["final"]["attitude"])


def free_case(name):
    case = reference_case("free_body.json", name)
    omega = np.divide(case["momentum"], case["inertia"]).tolist()
    problem = Problem(
        tuple(case["inertia"]), 0.0, 0.0, (0.0, 0.0, 0.0), (*case["attitude"], *omega), case["t"]
    )
    return problem, np.array(case["final_attitude"])


def supply_vessel():
    return vessel_case("restoring and damping")


def down_in_body(attitude):
    w, x, y, z = attitude
    return 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)


def attitude_rates(attitude, omega):
    (w, x, y, z), (p, q, r) = attitude, omega
    return [
        -0.5 * (x * p + y * q + z * r),
        0.5 * (w * p + y * r - z * q),
        0.5 * (w * q + z * p - x * r),
        0.5 * (w * r + x * q - y * p),
    ]
