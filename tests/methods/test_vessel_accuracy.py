"""The vessel against the thesis's table and the references, and its energy over long runs."""

import numpy as np
import pytest
from truth import FIXED_ORDER, SPLITTINGS, VESSEL_CASES, distance, finished

import rbfmu

# For each step: the relative error of m and the error of q with Magnus 2, and then with Magnus 8.
SUPPLY_VESSEL_TABLE = {
    0.1: (1.382e-2, 4.494e-4, 1.283e-2, 5.056e-4),
    0.05: (3.459e-3, 1.130e-4, 3.207e-3, 1.263e-4),
    0.025: (8.650e-4, 2.828e-5, 8.017e-4, 3.158e-5),
    0.0125: (2.162e-4, 7.072e-6, 2.004e-4, 7.893e-6),
}


@pytest.mark.parametrize("step", SUPPLY_VESSEL_TABLE)
def test_supply_vessel_table_of_the_thesis(step):
    model, final = rbfmu.load("supply_vessel"), VESSEL_CASES["restoring and damping"]["final"]
    momentum = np.multiply(model.vessel.inertia, final["angular_velocity"])
    errors = []
    for flow in ("magnus2", "magnus8"):
        sim = rbfmu.Simulator(model, method="strang", free_flow=flow, max_step=step)
        sim.do_step(0, 15)
        errors += [distance(sim.angular_momentum, momentum) / distance(momentum, 0)]
        errors += [distance(sim.attitude, final["attitude"])]
    assert errors == pytest.approx(SUPPLY_VESSEL_TABLE[step], rel=0.005)


def assert_ends_near(sim, case, attitude, position):
    final = case["final"]
    assert distance(sim.attitude, final["attitude"]) < attitude
    assert distance(sim.angular_velocity, final["angular_velocity"]) < 10 * attitude
    assert distance(sim.position, final.get("position", 0)) < position
    assert distance(sim.velocity, final.get("velocity", 0)) < position


@pytest.mark.parametrize("name", VESSEL_CASES)
def test_references_by_split6(name):
    case = VESSEL_CASES[name]
    attitude = 1e-8 if "position" in case["final"] else 1e-9
    assert_ends_near(finished(case, method="split6", max_step=0.02), case, attitude, 1e-6)


@pytest.mark.parametrize("steps", [1, 7, 60, 150, 300, 600, 3000])
@pytest.mark.parametrize("name", VESSEL_CASES)
def test_references_with_no_solver_settings(name, steps):
    assert_ends_near(finished(VESSEL_CASES[name], steps), VESSEL_CASES[name], 1e-4, 1e-2)


@pytest.mark.parametrize("method", FIXED_ORDER)
@pytest.mark.parametrize("name", ["full tensors", "six, damped and pulled"])
def test_every_method_finds_a_step_of_its_own(name, method):
    assert_ends_near(finished(VESSEL_CASES[name], method=method), VESSEL_CASES[name], 1e-4, 1e-2)


def assert_energy_does_not_drift(run):
    """Its error swings as widely at the end as at the start, about the same mean."""
    error = run["energy"] / run["energy"][0] - 1
    first, *_, last = np.array_split(error, 10)
    swing = np.ptp(first) + 1e-11  # round-off
    assert np.abs(last).max() < np.abs(first).max() + 0.2 * swing
    assert abs(last.mean() - first.mean()) < 0.2 * swing


@pytest.mark.parametrize(
    ("method", "steps"), [("strang", 10**7), (None, 10**5), *((name, 10**5) for name in SPLITTINGS)]
)
@pytest.mark.slow
def test_long_undamped_run(method, steps):
    model = rbfmu.load("supply_vessel").replace(
        {"vessel.damping": None, "initial.angular_velocity": [0.1, 0.03, 0.01]}
    )
    run = rbfmu.simulate(model, 0.1 * steps, 0.1 * steps / 20_000, method=method, max_step=0.1)
    length = np.linalg.norm([run[f"attitude.{part}"] for part in "wxyz"], axis=0)
    assert np.abs(length - 1).max() < 1e-14
    assert_energy_does_not_drift(run)


@pytest.mark.parametrize("method", SPLITTINGS)
@pytest.mark.slow
def test_three_undamped_hours_with_six_degrees_of_freedom(method):
    small = {"angular_velocity": [0.01, 0.004, 0.0], "position": [0, 0, 0.1], "velocity": [0, 0.01, 0.02]}
    vessel = VESSEL_CASES["six, coupled added mass"]["model"]["vessel"]
    model = rbfmu.Model.from_dict({"vessel": vessel, "initial": small})
    assert_energy_does_not_drift(rbfmu.simulate(model, 10800, 0.5, method=method, max_step=0.5))
