"""A vessel that its inputs move, against closed forms and SciPy."""

import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from rao_tables import barge, numbers, orcaflex_text
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

import rbfmu
from rbfmu import ModelError, ModelWarning

ARM = np.array([-40.0, 3.0, -2.0])
STILL = rbfmu.Model.from_dict({"vessel": {"motion": "prescribed"}, "points": {"P": ARM}})
POSE = ("position.x", "position.y", "position.z", "roll", "pitch", "yaw")
WAVE = {"kind": "regular", "height": 2.0, "period": 8.0, "towards_deg": 30}


def vectors(run, name):
    return np.column_stack([run[f"{name}.{axis}"] for axis in "xyz"])


def test_it_stands_at_its_initial_pose_whatever_the_load():
    model = STILL.replace({"initial": {"position": [5, 6, -1], "roll_pitch_yaw_deg": [2, -3, 400]}})
    run = rbfmu.simulate(model, 5, 1, inputs={"P.force.z": 1e9})
    pose = [5, 6, -1, *np.radians([2, -3, 400])]
    for name, value in zip(POSE, pose, strict=True):
        assert run[name] == pytest.approx(value, abs=1e-14)
        assert run[f"prescribed.{name}"] == pytest.approx(value, abs=1e-14)
    assert not vectors(run, "P.velocity").any()
    assert not vectors(run, "P.acceleration").any()


def test_a_sea_needs_no_hull():
    run = rbfmu.simulate(STILL.replace({"sea": WAVE, "initial.position": [50, 0]}), 10, 0.5)
    omega = 2 * np.pi / 8
    lag = omega**2 / 9.81 * 50 * np.cos(np.radians(30))
    assert run["wave_elevation"] == pytest.approx(np.cos(omega * run.time - lag), abs=1e-11)


@settings(max_examples=10, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 1000))
def test_a_point_follows_the_spline_of_the_record(seed):
    rng = np.random.default_rng(seed)
    time = np.append(0, np.cumsum(rng.uniform(0.1, 0.4, 40)))
    record = rng.normal(0, 0.4, 6) * np.sin(np.outer(time, rng.uniform(0.3, 1, 6))) + np.outer(
        time, np.eye(6)[5]
    )
    spline = CubicSpline(time, record)

    def place(t):
        return spline(t)[:, :3] + Rotation.from_euler("ZYX", spline(t)[:, :2:-1]).apply(ARM)

    inputs = {"time": time} | {
        f"prescribed.{name}": column for name, column in zip(POSE, record.T, strict=True)
    }
    run = rbfmu.simulate(STILL, time[-1], 0.37, inputs=inputs)
    t, h = run.time, 1e-4
    assert np.column_stack([run[name] for name in POSE]) == pytest.approx(spline(t), abs=1e-12)
    assert vectors(run, "P.position") == pytest.approx(place(t), abs=1e-11)
    assert vectors(run, "P.velocity") == pytest.approx((place(t + h) - place(t - h)) / (2 * h), abs=1e-5)
    second = (place(t + h) - 2 * place(t) + place(t - h)) / h**2
    assert vectors(run, "P.acceleration") == pytest.approx(second, abs=1e-3)


def test_a_master_moves_it_only_by_a_step_and_rolls_it_back():
    sim = rbfmu.Simulator(STILL)
    names = ["position.z", "velocity.z", "acceleration.z"]
    sim.set_real(["prescribed.position.z"], [1.0])
    assert sim.get_real(names).tolist() == [0, 0, 0]
    sim.do_step(0, 0.5)
    assert sim.get_real(names).tolist() == [1, 2, 4]
    state = pickle.dumps(sim.get_state())
    sim.set_real(["prescribed.position.z"], [1.0], [3.0])
    sim.do_step(0.5, 0.25)
    assert sim.get_real(names).tolist() == [1.75, 3, 4]
    assert sim.get_rates(names[:2]) == pytest.approx([3, 4])
    sim.set_state(pickle.loads(state))
    assert sim.get_real(names).tolist() == [1, 2, 4]
    with pytest.raises(ValueError, match=r'torque\.x: needs motion = "full"'):
        sim.torque = (1, 0, 0)


def test_a_jump_is_refused_and_a_sparse_record_is_doubted():
    with pytest.raises(ModelError, match=r"prescribed\.roll: jumps at 1 s"):
        rbfmu.simulate(STILL, 2, inputs={"time": [0, 1, 1, 2], "prescribed.roll": [0, 0, 0.1, 0.1]})
    with pytest.warns(ModelWarning, match=r"prescribed\.position\.x: the spline .* overshoots"):
        run = rbfmu.simulate(STILL, 60, inputs={"time": [0, 10, 60], "prescribed.position.x": [0, 12, 12]})
    assert len(run.warnings) == 1
    steady = {"time": [0, 1, 1, 2], "prescribed.position.x": [0, 2, 2, 4], "P.force.x": [0, 0, 5, 5]}
    assert rbfmu.simulate(STILL, 2, inputs=steady)["velocity.x"] == pytest.approx(2)


def test_it_comes_to_rest_with_no_kink_where_the_record_ends():
    with pytest.warns(ModelWarning, match="covers 1 to 3 s"):
        run = rbfmu.simulate(STILL, 4, 0.01, inputs={"time": [1, 3], "prescribed.position.x": [0, 1]})
    x = np.clip((run.time - 1) / 2, 0, 1)
    assert run["position.x"] == pytest.approx(x * x * (3 - 2 * x))
    assert run["velocity.x"] == pytest.approx(3 * x * (1 - x))


def test_a_measured_heading_passes_through_north(tmp_path):
    rows = "".join(f"{t},{(350 + 4 * t) % 360}\n" for t in range(6))
    (tmp_path / "track.csv").write_text(f"time,prescribed.yaw [deg]\n{rows}")
    run = rbfmu.simulate(STILL, 5, 0.25, inputs=tmp_path / "track.csv")
    assert np.degrees(run["yaw"]) == pytest.approx(350 + 4 * run.time)


def test_a_masters_heading_passes_through_north():
    sim = rbfmu.Simulator(STILL.replace({"initial.roll_pitch_yaw_deg": [0, 0, 358]}))
    for step, heading in enumerate([359, 0, 1, 0, 359]):
        sim.set_real(["prescribed.yaw"], [np.radians(heading)])
        sim.do_step(step, 1.0)
        assert np.degrees(sim.get_real(["angular_velocity.z"])) == pytest.approx([1 if step < 3 else -1])


def test_an_ensemble_follows_the_record():
    record = {"time": [0, 2], "prescribed.position.z": [1, 3]}
    runs = rbfmu.simulate_many(STILL, {"points.P.z": [1.0, 2.0]}, 2, 1, inputs=record)
    assert runs["P.position.z"].tolist() == [[2, 3, 4], [3, 4, 5]]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"initial.velocity": [1, 0, 0]}, "initial.velocity: does not move"),
        ({"points.prescribed": [0, 0, 0]}, "points.prescribed: is reserved"),
        ({"sea": WAVE, "environment.gravity": 0}, "environment.gravity: must be above zero"),
        ({"run": {"duration": 10, "discard": 10}}, "run.discard: leaves nothing"),
        ({"current": {"speed": 1, "from_deg": 0, "profile": [[0, 100], [50, 30]]}}, "not per cent"),
    ],
)
def test_what_cannot_work_is_refused(changes, message):
    with pytest.raises(ModelError, match=message):
        STILL.replace(changes)


@pytest.mark.parametrize("name", ["rao", "prescribed", "acceleration", "angular_acceleration"])
def test_a_point_may_have_a_name_that_came_later(name):
    run = rbfmu.simulate(rbfmu.load("supply_vessel").replace({f"points.{name}": [0, 0, 1]}), 1, 1)
    assert run[f"{name}.position.z"][0] == 1
    assert run[f"{name}.acceleration.z"][0] == pytest.approx(-2)


def test_pay_out_needs_the_built_in_pipe():
    with pytest.raises(ModelError, match=r'pipe\.pay_out_speed: needs a \[pipe\] with simulator = "builtin"'):
        rbfmu.simulate(STILL, inputs={"pipe.pay_out_speed": 0.1})


@pytest.fixture
def on_raos(tmp_path):
    def model(*headings):
        rows = [row for row in numbers(barge(3)) if not headings or row[1] in headings]
        (tmp_path / "barge.txt").write_text(orcaflex_text(rows))
        sea = {"kind": "jonswap", "significant_height": 3, "peak_period": 10, "towards_deg": 180, "ramp": 4}
        return STILL.replace({"rao.file": str(tmp_path / "barge.txt"), "sea": sea})

    return model


def test_raos_give_the_rates_of_their_own_motion_under_way(on_raos):
    """While the sea grows, and the vessel gathers speed and turns between two of the tables' headings."""
    time = np.linspace(0, 3, 7)
    way = {"time": time, "prescribed.position.x": time**2, "prescribed.yaw": 0.61 + 0.009 * time**2 + 0.002}
    run = rbfmu.simulate(on_raos(), 3, 0.001, inputs=way)
    for quantity, rate in [("P.position", "P.velocity"), ("P.velocity", "P.acceleration")]:
        slope = (vectors(run, quantity)[2:] - vectors(run, quantity)[:-2]) / 0.002
        assert np.abs(vectors(run, rate)[1:-1] - slope).max() < 1e-5 * np.abs(slope).max()
    assert np.ptp(run["P.position.z"]) > 0.1


def test_a_turn_to_a_heading_that_the_raos_lack_is_refused(on_raos):
    model = on_raos(0, 180)
    with pytest.raises(ModelError, match=r"sea\.towards_deg: .* give RAOs at headings"):
        rbfmu.simulate(model, 2, inputs={"time": [0, 2], "prescribed.yaw": [0, 0.5]})
    with pytest.raises(ModelError, match=r"case 1: .* no headings near that of the waves"):
        rbfmu.simulate_many(model, {"initial.roll_pitch_yaw_deg": [[0, 0, 180], [0, 0, 30]]}, 1, 1)
