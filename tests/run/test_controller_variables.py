"""What a controller needs of the vessel: thrusters, the slow pose, the sea's scale and thrust limits."""

import pickle
from functools import cache

import numpy as np
import pytest
from rao_tables import barge, wamit_text
from scipy.signal import lsim

import rbfmu
from rbfmu import ModelError

bundled = cache(rbfmu.load)
REGULAR = {"kind": "regular", "height": 1.0, "period": 9.0, "from_deg": 60, "ramp": 20.0}
POSE = ["position.x", "position.y", "position.z", "roll", "pitch", "yaw"]
THRUST = ["thrust.force.x", "thrust.force.y", "thrust.moment.z"]


def stepped(sim, names, duration, step=0.5):
    rows = []
    for _ in range(round(duration / step)):
        sim.do_step(sim.time, step)
        rows.append(sim.get_real(names))
    return np.array(rows)


@pytest.mark.parametrize("name", ["ship", "supply_vessel"])
def test_a_body_force_at_a_point_is_a_force_and_a_torque_that_turn_with_the_vessel(name):
    arm, force = np.array([-30.0, 4.0, 2.0]), np.array([2e4, 5e4, -1e4])
    model = bundled(name).replace({"points": {"thruster": arm.tolist()}, "positioning": None, "pipe": None})
    growth = np.array([0, 1.0])

    def run(**vectors):
        columns = {
            f"{key}.{axis}": growth * v[i] for key, v in vectors.items() for i, axis in enumerate("xyz")
        }
        columns = {key: column for key, column in columns.items() if key in model.core.variables.sources}
        return rbfmu.simulate(model, 80.0, inputs={"time": [0, 80], **columns})

    at_point, apart = run(**{"thruster.body_force": force}), run(force=force, torque=np.cross(arm, force))
    assert abs(at_point["yaw"][-1]) > 0.1
    for variable in POSE:
        assert at_point[variable] == pytest.approx(apart[variable], abs=1e-9)


def test_the_slow_pose_follows_a_move_and_not_the_waves():
    model = bundled("ship").replace({"sea": REGULAR, "initial.roll_pitch_yaw_deg": [0, 0, 350]})
    move = {
        "time": [0, 200, 600],
        "setpoint.north": [0, 20, 20],
        "setpoint.heading": np.radians([350, 380, 380]),
    }
    run = rbfmu.simulate(model, 600.0, 0.25, inputs=move)
    one_period = np.ones(36) / 36
    for slow, whole in [("slow.north", "position.x"), ("slow.east", "position.y"), ("slow.heading", "yaw")]:
        mean = np.convolve(run[whole], np.convolve(one_period, [0.5, 0.5]), "same")[400:-40]
        slow_error, waves = run[slow][400:-40] - mean, run[whole][400:-40] - mean
        assert np.abs(slow_error).max() < 0.01 * max(np.ptp(mean), 20 * (whole != "yaw"))
        assert slow_error[-400:].std() < 0.02 * waves[-400:].std()


@pytest.mark.parametrize("changes", [{"sea": None}, {"sea.significant_height": 0.0}])
def test_with_no_waves_the_slow_pose_is_the_pose(changes):
    run = rbfmu.simulate(bundled("ship").replace(changes), 30.0, inputs={"force.y": 1e5, "torque.z": 1e6})
    assert np.array_equal(run["slow.east"], run["position.y"])
    assert np.array_equal(run["slow.heading"], run["yaw"])


def test_a_point_may_still_be_named_slow():
    model = bundled("ship").replace({"points": {"slow": [1.0, 0, 0], "body_force": [0, 1.0, 0]}})
    assert rbfmu.Simulator(model).get_real(["slow.position.x", "slow.north"]) == pytest.approx([1, 0])


def test_the_scale_reaches_its_value_smoothly_and_scales_the_drift_by_its_square():
    model = bundled("s_lay").replace({"pipe": None, "sea": REGULAR | {"height": 0.5, "from_deg": 0}})
    raised = rbfmu.Simulator(model)
    assert raised.get_real(["sea.scale"]) == 1
    names = ["wave_elevation", "pitch", "thrust.force.x"]
    stepped(raised, names, 50)
    raised.set_real(["sea.scale"], [2.0])
    rows = stepped(raised, names, 850)
    higher = stepped(rbfmu.Simulator(model.replace({"sea.height": 1.0})), names, 900)[100:]
    assert rows[0, 0] == pytest.approx(higher[0, 0] / 2, abs=0.005)
    assert rows[-180:, :2].std(axis=0) == pytest.approx(higher[-180:, :2].std(axis=0), rel=1e-3)
    assert rows[-180:, 2].mean() == pytest.approx(higher[-180:, 2].mean(), rel=1e-2)


def fixed_in_waves():
    return rbfmu.Model.from_dict({"vessel": {"motion": "prescribed"}, "sea": REGULAR | {"ramp": 0.0}})


def test_the_scale_is_three_lags_of_what_was_asked():
    asked = np.random.default_rng(2).uniform(0, 3, 40).repeat(4)
    sim, seen = rbfmu.Simulator(fixed_in_waves()), []
    for value in asked:
        seen.append(sim.get_real(["wave_elevation"])[0])
        sim.set_real(["sea.scale"], [value])
        sim.do_step(sim.time, 0.5)
    time = 0.5 * np.arange(asked.size)
    scale = 1 + lsim(([1], np.poly([-1 / 3] * 3) * 27), asked - 1, time, interp=False)[1]
    assert seen == pytest.approx(0.5 * scale * np.cos(2 * np.pi / 9 * time), abs=1e-9)


def test_a_vessel_on_raos_has_true_rates_while_the_scale_changes(tmp_path):
    (raos := tmp_path / "barge.4").write_text(wamit_text(barge()))
    keys = {"vessel.motion": "prescribed", "hydrodynamics": None, "positioning": None}
    model = bundled("ship").replace(keys | {"rao": {"file": str(raos)}, "sea": REGULAR})
    run = rbfmu.simulate(model, 30.0, 0.01, inputs={"time": [0, 10, 10, 30], "sea.scale": [1, 1, 3, 3]})
    for value, rate in [("position", "velocity"), ("velocity", "acceleration")]:
        slope = np.gradient(run[f"hangoff.{value}.z"], 0.01)[1:-1]
        assert slope == pytest.approx(run[f"hangoff.{rate}.z"][1:-1], abs=2e-3)


def test_the_scale_reaches_the_pipe():
    still = {"vessel.motion": "prescribed", "hydrodynamics": None, "positioning": None, "current": None}
    model = bundled("pipelay").replace(still | {"sea": REGULAR})
    scaled = rbfmu.simulate(model, 150.0, 0.25, inputs={"sea.scale": 2.0})["hangoff.force.y"]
    higher = rbfmu.simulate(model.replace({"sea.height": 2.0}), 150.0, 0.25)["hangoff.force.y"]
    assert scaled[-72:] == pytest.approx(higher[-72:], abs=0.02 * np.ptp(higher[-72:]))


def test_a_blackout_lets_the_vessel_drift_and_power_brings_it_back():
    model = bundled("ship").replace({"sea": None, "current": {"speed": 0.5, "from_deg": 30}})
    sim, limits = rbfmu.Simulator(model), ["positioning.max_force", "positioning.max_moment"]
    power = sim.get_real(limits)
    stepped(sim, THRUST, 400, 5)
    sim.set_real(limits, [0, 0])
    assert not stepped(sim, THRUST, 100, 5).any()
    assert np.hypot(*sim.position[:2]) > 10
    sim.set_real(limits, power)
    stepped(sim, THRUST, 900, 5)
    assert np.hypot(*sim.position[:2]) < 0.05


SCENARIO = {
    "time": [0, 10.1, 20.3, 20.3, 40],
    "sea.scale": [1, 1, 2, 2, 0.5],
    "positioning.max_force": [8e5, 8e5, 1e5, 0, 0],
    "force.x": 2e5,
}


def test_a_record_of_parameters_does_not_depend_on_the_output_step_or_the_ensemble():
    model = bundled("ship")
    fine, coarse = (rbfmu.simulate(model, 40.0, step, inputs=SCENARIO) for step in (0.1, 8.0))
    assert not fine["thrust.force.x"][204:].any()
    cases = {"initial.velocity": np.zeros((3, 3))}
    runs = rbfmu.simulate_many(model, cases, 40.0, 8.0, inputs=SCENARIO, threads=1)
    for name in POSE:
        assert fine[name][::80] == pytest.approx(coarse[name], abs=1e-3 * np.ptp(fine[name]))
        assert runs[name][2] == pytest.approx(coarse[name], abs=1e-8)


def test_an_ensemble_varies_the_scale_and_a_blackout():
    cases = {"sea.scale": [0, 1, 1], "positioning.max_force": [8e5, 8e5, 0]}
    runs = rbfmu.simulate_many(bundled("ship"), cases, 150.0, inputs={"force.x": 1e5})
    assert np.abs(runs["wave_elevation"][0, -10:]).max() < 1e-9 < runs["wave_elevation"][1, -10:].std()
    assert runs["position.x"][2, -1] > 10 * abs(runs["position.x"][1, -1])


def test_a_saved_state_and_a_reset_hold_the_scale_and_the_limits():
    sim, names = rbfmu.Simulator(bundled("ship")), ["sea.scale", "positioning.max_force"]
    first, start = sim.get_real(names), stepped(sim, POSE + THRUST, 20)
    sim.set_real([*names, "force.x"], [2.5, 1e4, 1e5])
    stepped(sim, POSE, 3)
    state = pickle.loads(pickle.dumps(sim.get_state()))
    later = stepped(sim, POSE + THRUST, 20)
    sim.reset()
    assert np.array_equal(sim.get_real(names), first)
    assert np.array_equal(stepped(sim, POSE + THRUST, 20), start)
    sim.set_state(state)
    assert np.array_equal(sim.get_real(names), [2.5, 1e4])
    assert np.array_equal(stepped(sim, POSE + THRUST, 20), later)


@pytest.mark.parametrize("name", ["sea.scale", "positioning.max_force", "positioning.max_moment"])
def test_a_negative_value_is_refused_by_name_and_changes_nothing(name):
    model = bundled("ship")
    sim = rbfmu.Simulator(model)
    before = sim.get_state()
    with pytest.raises(ValueError, match=f"^{name}: "):
        sim.set_real(["force.x", name], [1.0, -1.0])
    assert sim.get_state() == before
    with pytest.raises(ModelError, match=f"{name}: must not be negative"):
        rbfmu.simulate(model, 1.0, inputs={name: -1.0})
    with pytest.raises(ModelError, match=f"{name}: case 1: must not be negative"):
        rbfmu.simulate_many(model, {name: [1.0, -1.0]}, 1.0)


def test_a_stepped_lay_follows_the_scenario_that_simulate_does():
    model, names = bundled("pipelay"), ["sea.scale", "positioning.max_force", "hangoff.body_force.y"]
    start, later = [1, 8e5, 0], [1.8, 0, 1e5]
    record = {name: [a, a, b, b] for name, a, b in zip(names, start, later, strict=True)}
    run = rbfmu.simulate(model, 80.0, 1.0, inputs={"time": [0, 40, 40, 80], **record})
    lay, shown = rbfmu.Lay(model), ["slow.north", "slow.east", "wave_elevation", "pipe.top_tension"]
    stepped(lay, shown, 40, 1.0)
    before = lay.get_state()
    lay.set_real(names, later)
    rows = stepped(lay, shown, 40, 1.0)
    for name, column in zip(shown, rows.T, strict=True):
        assert column == pytest.approx(run[name][41:], abs=0.01 * np.ptp(run[name]))
    lay.set_state(before)
    assert np.array_equal(lay.get_real(names), start)
    lay.set_real(names, later)
    assert np.array_equal(stepped(lay, shown, 40, 1.0), rows)
    lay.reset(seed=4)
    assert np.array_equal(lay.get_real(names), start)
    with pytest.raises(ValueError, match=r"^sea\.scale: "):
        lay.set_real(["sea.scale"], [-1.0])
