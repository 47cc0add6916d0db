"""Current, wind and dynamic positioning, against closed forms and linear control theory."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import rbfmu

MASS, YAW_INERTIA = 6e6, 3e9
HULL = {
    "motion": "full",
    "mass": MASS,
    "inertia": [3e8, 2.8e9, YAW_INERTIA],
    "gm_transverse": 2.0,
    "gm_longitudinal": 100.0,
    "waterplane_area": 1300.0,
}
DAMPED = HULL | {"damping": [7e4, 2e5, 1e6, 2e7, 5e8, 1e8], "quadratic_damping": [5e3, 1.6e5, 0, 0, 0, 0]}
POSE = ("position.x", "position.y", "yaw")
THRUST = ("thrust.force.x", "thrust.force.y", "thrust.moment.z")
WIND = {"speed": 20.0, "frontal_area": 300.0, "lateral_area": 900.0}


def model_of(vessel=DAMPED, **sections):
    return rbfmu.Model.from_dict({"vessel": vessel, **sections})


def columns(run, names):
    return np.column_stack([run[name] for name in names])


@pytest.fixture(scope="module")
def ship():
    return rbfmu.load("ship")


def test_a_current_carries_a_free_vessel_along():
    model = model_of(HULL | {"damping": [3e5, 0, 0, 0, 0, 0]}, current={"speed": 1.5, "from_deg": 0})
    run = rbfmu.simulate(model, 100.0, 1.0)
    np.testing.assert_allclose(run["velocity.x"], -1.5 * (1 - np.exp(-run.time * 3e5 / MASS)), atol=1e-8)


@settings(max_examples=10)
@given(speed=st.floats(0, 2), towards=st.floats(0, 360))
def test_a_current_only_moves_the_frame(speed, towards):
    vessel = DAMPED | {"added_mass": [4e5, 4e6, 8e6, 4e7, 3e9, 1e9]}
    stream = speed * np.array([np.cos(np.radians(towards)), np.sin(np.radians(towards)), 0])
    start = {"velocity": np.array([1.0, 0.3, 0.1]), "angular_velocity": [0.02, 0.01, 0.02]}
    still = model_of(vessel, initial=start)
    moving = still.replace(
        {"current": {"speed": speed, "towards_deg": towards}, "initial.velocity": start["velocity"] + stream}
    )
    first, second = (columns(rbfmu.simulate(m, 40.0, 40.0), (*POSE, "roll"))[-1] for m in (still, moving))
    np.testing.assert_allclose(second, first + 40 * np.append(stream, 0), atol=1e-7)


def test_wind_drags_at_its_centre():
    """From the starboard bow, on a vessel that heads east."""
    wind = WIND | {"from_deg": 120, "centre": [10.0, 0.0, -8.0]}
    sim = rbfmu.Simulator(model_of(wind=wind, initial={"roll_pitch_yaw_deg": [0, 0, 90]}))
    pressure = 0.5 * 1.225 * 20**2
    force = -pressure * np.array([0.7 * 300 * np.cos(np.pi / 6), 0.9 * 900 * np.sin(np.pi / 6), 0])
    np.testing.assert_allclose(sim.net_load, [*force, *np.cross(wind["centre"], force)], atol=1e-4)


def test_wind_acts_by_the_speed_through_the_air_and_not_the_water():
    sections = {"wind": WIND | {"towards_deg": 0}, "current": {"speed": 1.0, "towards_deg": 180}}
    run = rbfmu.simulate(model_of(HULL | {"quadratic_damping": [2e5, 0, 0, 0, 0, 0]}, **sections), 2e3, 2e3)
    ratio = np.sqrt(0.5 * 1.225 * 0.7 * 300 / 2e5)  # (u + 1) / (20 − u), where the two drags balance
    assert run["velocity.x"][-1] == pytest.approx((20 * ratio - 1) / (1 + ratio), rel=1e-6)


@pytest.mark.parametrize("axis", range(3))
def test_a_step_of_the_set_point_follows_the_documented_poles(axis):
    omega, zeta, size = 2 * np.pi / 80, 0.7, 0.2
    model = model_of(HULL, positioning={"natural_period": 80.0, "damping_ratio": zeta, "wave_period": 9.0})
    name = ("setpoint.north", "setpoint.east", "setpoint.heading")[axis]
    run = rbfmu.simulate(model, 200.0, 5.0, inputs={name: size})
    _, derivative, proportional, integral = np.polymul([1, 2 * zeta * omega, omega**2], [1, omega / 4])
    loop = np.array([[0, 1, 0], [0, 0, 1], [-integral, -proportional, -derivative]])
    _, offset, _ = states = np.transpose([expm(loop * t) @ [0, -size, 0] for t in run.time])
    np.testing.assert_allclose(run[POSE[axis]], size + offset, atol=1e-6)
    thrust = (MASS, MASS, YAW_INERTIA)[axis] * loop[2] @ states
    np.testing.assert_allclose(run[THRUST[axis]][1:], thrust[1:], atol=1e-5 * thrust.max())


def test_the_set_point_starts_at_the_initial_pose_and_turns_the_short_way():
    initial = {"position": [100.0, -50.0, 0.0], "roll_pitch_yaw_deg": [0, 0, 170]}
    sim = rbfmu.Simulator(model_of(positioning={}, initial=initial))
    setpoint = sim.get_real(["setpoint.north", "setpoint.east", "setpoint.heading"])
    np.testing.assert_allclose(setpoint, [100, -50, np.radians(170)])
    sim.set_real(["setpoint.heading"], [np.radians(-170)])
    assert not sim.get_real(THRUST).any()  # no output depends directly on an input
    sim.do_step(0.0, 1200.0)
    np.testing.assert_allclose(sim.get_real(POSE), [100, -50, np.radians(190)], atol=1e-5)


def test_a_moving_set_point_is_followed_without_lag():
    inputs = {"time": [0, 1200], "setpoint.north": [0, 240]}
    run = rbfmu.simulate(model_of(positioning={}), 1200.0, 100.0, inputs=inputs)
    assert run["position.x"][-1] == pytest.approx(240, abs=1e-3)
    assert run["thrust.force.x"][-1] == pytest.approx(7e4 * 0.2 + 5e3 * 0.2**2, rel=1e-4)


def test_the_initial_thrust_holds_a_load_from_the_start():
    model = model_of(
        positioning={"initial_thrust": [2e5, -5e4, 1e6]}, initial={"roll_pitch_yaw_deg": [0, 0, 40]}
    )
    run = rbfmu.simulate(model, 100.0, 10.0, inputs={"force.x": -2e5, "force.y": 5e4, "torque.z": -1e6})
    assert np.ptp(columns(run, POSE), axis=0).max() < 1e-9


def test_the_ship_returns_to_its_set_point_under_a_pull_and_a_current(ship):
    model = ship.replace({"current": {"speed": 1.0, "from_deg": 45}})
    calm, rough = (
        rbfmu.simulate(each, 1000.0, 1.0, inputs={"hangoff.force.x": -2e5})
        for each in (model.replace({"sea": None}), model)
    )
    assert np.abs(calm["position.x"]).max() > 5
    assert np.abs(columns(calm, POSE)[-1]).max() < 1e-4
    drag = np.array([7e4, 2e5]) * np.sqrt(0.5) + np.array([5e3, 1.6e5]) * 0.5
    np.testing.assert_allclose(columns(calm, THRUST[:2])[-1], drag + np.array([2e5, 0]), rtol=0.002)
    assert (np.abs(columns(rough, POSE)[500:].mean(axis=0)) < [0.05, 0.05, 0.002]).all()


@pytest.mark.parametrize(
    ("load", "motion", "thrust", "limit"),
    [("force.y", "position.y", "thrust.force.y", 4e5), ("torque.z", "yaw", "thrust.moment.z", 2e6)],
)
def test_a_saturated_controller_recovers_without_wind_up(load, motion, thrust, limit):
    """A wound-up integral would hold the thrust at its limit well past the set-point, and overshoot far."""
    model = model_of(positioning={"max_force": 4e5, "max_moment": 2e6})
    inputs = {"time": [0, 900, 900, 1800], load: [1.05 * limit, 1.05 * limit, 0, 0]}
    run = rbfmu.simulate(model, 1800.0, 1.0, inputs=inputs)
    offset = run[motion]
    assert run[thrust][100:900] == pytest.approx(-limit, rel=1e-12)
    assert np.abs(run[thrust]).max() <= limit * (1 + 1e-12)
    assert abs(run[thrust][900 + np.argmax(offset[900:] < 0)]) < 0.5 * limit
    assert -offset.min() < 0.15 * offset.max()
    assert np.abs(offset[1400:]).max() < 1e-3 * offset.max()


def test_the_force_limit_is_on_its_size_and_keeps_its_direction():
    inputs = {"setpoint.north": 300.0, "setpoint.east": 400.0}
    run = rbfmu.simulate(model_of(HULL, positioning={"max_force": 1e5}), 10.0, 10.0, inputs=inputs)
    np.testing.assert_allclose(columns(run, THRUST)[-1], [6e4, 8e4, 0], atol=1e-3)


def test_the_filter_keeps_wave_motion_out_of_the_thrust(ship):
    def thrust_in_the_wave_band(model):
        run = rbfmu.simulate(model, 600.0, 1.0)
        spectrum = np.fft.rfft(columns(run, THRUST) * np.hanning(601)[:, None], axis=0)
        return np.linalg.norm(spectrum[np.fft.rfftfreq(601) > 1 / 15], axis=0)

    regular = ship.replace({"sea": {"kind": "regular", "height": 1.0, "period": 9.0, "from_deg": 30}})
    for model, share in ((regular, 1 / 8), (ship, 1 / 4)):
        unfiltered = model.replace({"positioning.wave_period": 0})
        assert (thrust_in_the_wave_band(model) < share * thrust_in_the_wave_band(unfiltered)).all()


@pytest.mark.parametrize("solver", [{}, {"method": "split4", "max_step": 0.25}])
def test_a_rollback_restores_memory_filters_and_integral(ship, solver):
    model = ship.replace({"current": {"speed": 0.5, "from_deg": 45}, "wind": WIND | {"from_deg": 80}})

    def go(sim, north):
        sim.set_real(["setpoint.north"], [north])
        sim.do_step(sim.time, 20.0)
        return sim.get_real([*POSE, *THRUST, "roll", "pitch", "wave_elevation"])

    sim, other = (rbfmu.Simulator(model, **solver) for _ in range(2))
    start = go(sim, 3.0)
    state = sim.get_state()
    expected = go(sim, 5.0)
    go(sim, -300.0)
    for each in (sim, other):
        each.set_state(pickle.loads(pickle.dumps(state)))
        np.testing.assert_array_equal(go(each, 5.0), expected)
    sim.reset()
    np.testing.assert_array_equal(go(sim, 3.0), start)
