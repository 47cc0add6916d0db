"""The accelerations and the outputs' rates, against Newton's law and differences of the motion."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import rbfmu

SHIP = rbfmu.load("ship").replace({"current": {"speed": 1.0, "from_deg": 70}, "sea.ramp": 0})
SUPPLY = rbfmu.load("supply_vessel").replace({"points.hangoff": [-40, 5, 2]})


def vectors(run, name):
    return np.column_stack([run[f"{name}.{axis}"] for axis in "xyz"])


@pytest.mark.parametrize("model", [SHIP, SUPPLY])
def test_they_are_the_rates_of_the_velocities(model):
    run = rbfmu.simulate(model, 2, 0.001, inputs={"time": [0, 2], "hangoff.force.z": [0, 3e6]})
    to_world = Rotation.from_quat(np.column_stack([vectors(run, "attitude"), run["attitude.w"]]))
    for acceleration, velocity in [
        (vectors(run, "hangoff.acceleration"), vectors(run, "hangoff.velocity")),
        (vectors(run, "angular_acceleration"), vectors(run, "angular_velocity")),
        (to_world.apply(vectors(run, "acceleration")), to_world.apply(vectors(run, "velocity"))),
    ]:
        slope = (velocity[2:] - velocity[:-2]) / 0.002
        assert np.abs(acceleration[1:-1] - slope).max() <= 1e-5 * np.abs(slope).max()


def test_they_are_under_the_inputs_of_the_last_step():
    sim = rbfmu.Simulator(rbfmu.Model.from_dict({"vessel": {"inertia": [2.0, 3.0, 4.0]}}))
    name = ["angular_acceleration.x"]
    sim.set_real(["torque.x"], [1.0], [4.0])
    assert sim.get_real(name) == [0]
    sim.do_step(0, 0.5)
    sim.torque = (100, 0, 0)
    assert sim.get_rates(["angular_velocity.x"]) == pytest.approx(50)
    assert sim.get_real(name) == pytest.approx(1.5)
    state = sim.get_state()
    sim.do_step(0.5, 0.01)
    assert sim.get_real(name) == pytest.approx(50)
    sim.set_state(state)
    assert sim.get_real(name) == pytest.approx(1.5)


def test_an_ensemble_has_them():
    torques = np.linspace(-1e9, 1e9, 20)
    runs = rbfmu.simulate_many(SUPPLY, {"torque.y": torques}, 2, 1, outputs=["hangoff.acceleration.z"])
    run = rbfmu.simulate(SUPPLY, 2, 1, inputs={"torque.y": torques[17]})
    assert runs["hangoff.acceleration.z"][17] == pytest.approx(run["hangoff.acceleration.z"], rel=1e-10)


def test_the_thrust_and_the_accelerations_have_rates():
    names, h = ["thrust.force.x", "thrust.moment.z", "acceleration.z", "hangoff.acceleration.y"], 1e-3
    sim = rbfmu.Simulator(SHIP, method="rk8")
    sim.set_real(["force.x", "setpoint.north"], [2e5, 0], [1e4, 0.1])
    sim.do_step(0, 10)
    before = sim.get_real(names)
    sim.do_step(10, h)
    rates = sim.get_rates(names)
    sim.do_step(10 + h, h)
    assert rates == pytest.approx((sim.get_real(names) - before) / (2 * h), rel=1e-4)


def test_an_overflow_is_no_number():
    sim = rbfmu.Simulator(SUPPLY)
    sim.torque = (0, 0, 1e300)
    with pytest.raises(rbfmu.SimulationError, match="energy: overflows"):
        sim.get_rates(["energy"])


def test_short_steps_sum_the_waves_once_and_stay_within_twice_the_error():
    """Against the classical rule at the same step, which sums them at each stage."""
    model = SHIP.replace({"sea.spreading": 3.0})
    own, staged, truth = (
        rbfmu.simulate(model, 40, 0.1, **solver)
        for solver in ({}, {"method": "rk4", "max_step": 0.1}, {"method": "rk8"})
    )
    for name in ("position.y", "position.z", "roll", "pitch", "yaw"):
        assert np.abs(own[name] - truth[name]).max() < 2 * np.abs(staged[name] - truth[name]).max(), name
