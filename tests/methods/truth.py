"""Independent truth: the quadruple-precision references, and the equations of motion solved by SciPy."""

import json
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

import rbfmu

DATA = Path(__file__).parents[1] / "data"
VESSEL_CASES = {case["name"]: case for case in json.loads((DATA / "vessel.json").read_text())}
FREE_CASES = {case["name"]: case for case in json.loads((DATA / "free_body.json").read_text())}
THESIS_INERTIA = np.array([1, 1.648785782711929, 1.972012709664193])
LEVEL = (1.0, 0.0, 0.0, 0.0)
FIXED_ORDER = [name for name, method in rbfmu.METHODS.items() if method.order < np.inf]
SPLITTINGS = [name for name, method in rbfmu.METHODS.items() if method.symmetric]


def distance(a, b):
    return np.linalg.norm(np.subtract(a, b), axis=-1)


def slope(steps, errors):
    return np.polyfit(np.log(steps), np.log(errors), 1)[0]


def converging_slope(error_at, span, most=128, round_off=3e-13):
    """Cut `span` ever finer, and fit the last three errors that are clear of round-off."""
    steps, errors = [], []
    for count in (6, 8, 11, 16, 23, 32, 45, 64, 91, 128):
        if count > most or (error := error_at(span / count)) < round_off:
            break
        steps.append(span / count)
        errors.append(error)
    assert len(steps) >= 3
    return slope(steps[-3:], errors[-3:])


def unit_rows(rng, count, width):
    rows = rng.normal(size=(count, width))
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def finished(case, steps=1, **solver):
    """A simulator that has run a case of vessel.json in `steps` communication steps."""
    sim = rbfmu.Simulator(rbfmu.Model.from_dict(case["model"]), **solver)
    sim.set_real(list(case["inputs"]), list(case["inputs"].values()))
    for _ in range(steps):
        sim.do_step(sim.time, case["t"] / steps)
    return sim


def skew(v):
    return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]])


def cross(a, b):
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def matrix_of(q):
    turn = skew(q[1:])
    return np.eye(3) + 2 * (q[0] * turn + turn @ turn) / (q @ q)


def attitude_rate(q, omega):
    return 0.5 * np.array([-q[1:] @ omega, *(q[0] * omega + cross(q[1:], omega))])


def solved(rate, start, t, sizes=1.0):
    return solve_ivp(rate, (0, t), start, "DOP853", rtol=2.3e-14, atol=1e-15 * sizes).y[:, -1]


def euler_solution(inertia, momentum, attitude, t, torque=lambda time, q, omega: 0, smallest_momentum=1.0):
    """Momentum and attitude at `t`."""
    inverse = np.linalg.inv(np.diag(inertia) if np.ndim(inertia) == 1 else inertia)

    def rate(time, y):
        m, q = y[:3], y[3:]
        omega = inverse @ m
        return np.concatenate([cross(m, omega) + torque(time, q, omega), attitude_rate(q, omega)])

    end = solved(rate, [*momentum, *attitude], t, np.repeat([smallest_momentum, 1], [3, 4]))
    return end[:3], end[3:]


def _square(values):
    return np.diag(values) if np.ndim(values) == 1 else np.array(values)


def vessel_solution(data, inputs_at, t):
    """Attitude, position and the six velocities at `t`, by Kirchhoff's equations, for a model's keys."""
    vessel, initial = data["vessel"], data["initial"]
    free = slice(0 if vessel.get("motion") == "full" else 3, 6)
    mass, damping, drag = np.zeros((6, 6)), np.zeros((6, 6)), np.zeros(6)
    mass[:3, :3], mass[3:, 3:] = vessel["mass"] * np.eye(3), _square(vessel["inertia"])
    mass[free, free] += _square(vessel.get("added_mass", drag[free]))
    damping[free, free] = _square(vessel.get("damping", drag[free]))
    drag[free] = vessel.get("quadratic_damping", 0)
    inverse = np.zeros((6, 6))
    inverse[free, free] = np.linalg.inv(mass[free, free])
    righting = 9.81 * vessel["mass"] * np.array([vessel["gm_longitudinal"], vessel["gm_transverse"], 0])
    buoyancy = 1025 * 9.81 * vessel.get("waterplane_area", 0)
    flotation = np.array([*vessel.get("flotation_centre", (0, 0)), 0])

    def rate(time, y):
        q, x, nu = y[:4], y[4:7], y[7:]
        given, turn, momenta = inputs_at(time), matrix_of(q), mass @ nu

        def vector(name):
            return np.array([given.get(f"{name}.{axis}", 0) for axis in "xyz"])

        lift = buoyancy * (x[2] + turn[2] @ flotation)
        force = vector("force") - lift * turn[2] + skew(momenta[:3]) @ nu[3:]
        torque = vector("torque") + skew(turn[2]) @ (righting * turn[2] + lift * flotation)
        torque += skew(momenta[3:]) @ nu[3:] + skew(momenta[:3]) @ nu[:3]
        for name, arm in data.get("points", {}).items():
            pull = vector(f"{name}.force") @ turn
            force, torque = force + pull, torque + skew(arm) @ pull + vector(f"{name}.moment") @ turn
        load = np.concatenate([force, torque]) - damping @ nu - drag * abs(nu) * nu
        return np.concatenate([attitude_rate(q, nu[3:]), turn @ nu[:3], inverse @ load])

    parts = ("attitude", "position", "velocity", "angular_velocity")
    return solved(rate, np.concatenate([initial.get(part, (0, 0, 0)) for part in parts]), t)
