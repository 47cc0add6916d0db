"""`Lay`: the coupled run, stopped between steps."""

import pickle
import re
import threading
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import rbfmu
from rbfmu import Lay, ModelError, SimulationError

SIGNALS = ["pitch", "position.z", "pipe.top_tension", "pipe.bottom_tension", "pipe.utilisation"]
HELD = {
    "vessel": {"motion": "prescribed"},
    "points": {"stern": [-40.0, 0.0, -1.0]},
    "pipe": {
        "point": "stern",
        "outer_diameter": 0.3239,
        "wall_thickness": 0.0254,
        "water_depth": 200.0,
        "lay_angle_deg": 60.0,
    },
}


@pytest.fixture(scope="module")
def s_lay():
    return rbfmu.load("s_lay").replace({"sea.ramp": 5.0})


@pytest.fixture(scope="module")
def pipelay():
    return rbfmu.load("pipelay").replace({"sea.ramp": 5.0})


def stepped(lay, duration, step=0.2):
    for _ in range(round(duration / step)):
        lay.do_step(lay.time, step)
    return lay


def table(result):
    return np.column_stack([result[name] for name in result])


@pytest.mark.parametrize(("name", "step"), [("pipelay", 0.05), ("pipelay", 2.0), ("s_lay", 2.0)])
def test_any_step_agrees_with_simulate(name, step):
    model = rbfmu.load(name)
    whole, ours = rbfmu.simulate(model, 70), stepped(Lay(model), 70, step).result()
    assert list(ours) == list(whole) and ours.pipe.verdict == whole.pipe.verdict == "within all limits"
    for signal in SIGNALS:
        times = whole.time[:: max(round(step / 0.2), 1)]
        error = np.interp(times, ours.time, ours[signal]) - np.interp(times, whole.time, whole[signal])
        assert np.abs(error).max() < 0.02 * np.ptp(whole[signal]), signal
    for mine, theirs in zip(ours.pipe.checks, whole.pipe.checks, strict=True):
        assert mine.utilisation == pytest.approx(theirs.utilisation, abs=0.015), mine.name


def test_short_steps_do_not_pump_the_ringing_that_a_tensioner_starts():
    """Its axial mode has a period of 0.44 s, which steps of 0.1 s damp out and those of 0.05 s resolve."""
    model = rbfmu.load("s_lay")
    whole, ours = rbfmu.simulate(model, 70), stepped(Lay(model), 70, 0.05).result()
    error = (ours["pipe.top_tension"][::4] - whole["pipe.top_tension"]) / np.ptp(whole["pipe.top_tension"])
    assert error.std() < 0.01 and np.abs(error[whole.time > 50]).max() < 0.02
    assert ours.pipe.verdict == whole.pipe.verdict == "within all limits"


@pytest.mark.parametrize("changes", [{}, {"coupling.step": 0.05}, {"coupling.mode": "iterated"}])
def test_steps_of_any_length_down_to_slivers_jolt_nothing(pipelay, changes):
    model, random = pipelay.replace(changes), np.random.default_rng(0)
    lay = Lay(model)
    while lay.time < 30:
        lay.do_step(lay.time, 10 ** random.uniform(-9, 0))
    ours, whole = lay.result().pipe, rbfmu.simulate(model, lay.time).pipe
    assert np.ravel(ours.tension) == pytest.approx(np.ravel(whole.tension), rel=0.01) and ours.passed


def test_at_the_output_times_it_is_simulate_bit_for_bit(s_lay):
    whole, lay = rbfmu.simulate(s_lay, 16, 0.25), stepped(Lay(s_lay), 16, 0.25)
    assert np.array_equal(table(lay.result()), table(whole)) and lay.result().pipe.checks == whole.pipe.checks
    names = list(whole)
    assert lay.get_real(names).tolist() == [whole[name][-1] for name in names]
    assert set(names) - {"time"} == {v.name for v in lay.variables if v.causality != "parameter"}


@pytest.mark.parametrize("changes", [{}, {"coupling.mode": "iterated"}])
def test_rollback_is_bit_for_bit_with_the_result(s_lay, changes):
    model = s_lay.replace(changes)
    lay = stepped(Lay(model), 6)
    lay.set_real(["pipe.pay_out_speed", "setpoint.north"], [0.02, 0.0], rates=[0.001, 0.02])
    state = lay.get_state()
    first, end = stepped(lay, 4).result(), lay.get_state()
    lay.set_real(
        ["sea.scale", "current.speed", "positioning.max_force", "pipe.tension_setpoint"], [3, 1, 0, 9e5]
    )
    stepped(lay, 6, 0.7)
    lay.set_state(state)
    assert lay.get_state() == state and len(lay.result().time) == 31
    again = stepped(lay, 4).result()
    assert lay.get_state() == end
    assert np.array_equal(table(again), table(first)) and again.pipe.checks == first.pipe.checks
    lay.set_state(state)
    lay.set_state(end)
    assert np.array_equal(table(lay.result()), table(first))

    other = Lay(model)
    other.set_state(pickle.loads(pickle.dumps(state)))
    assert other.get_state() == state
    resumed = stepped(other, 4).result()
    assert other.get_state() == end
    assert np.array_equal(table(resumed)[2:], table(first)[31:]) and resumed.pipe.checks == first.pipe.checks


def test_a_state_opens_where_the_mesh_was_rounded_otherwise(s_lay):
    lay = stepped(Lay(s_lay), 8)
    state, other = lay.get_state(), Lay(s_lay)
    fields = tuple(
        f._replace(name="pipe/mesh 0") if f.name.startswith("pipe/mesh") else f for f in state.fields
    )
    other.set_state(replace(state, fields=fields))
    assert stepped(other, 2).get_real(SIGNALS) == pytest.approx(stepped(lay, 2).get_real(SIGNALS), rel=2e-3)
    assert [c.value for c in other.result().pipe.checks] == pytest.approx(
        [c.value for c in lay.result().pipe.checks], rel=2e-3
    )


def test_reset_gives_the_sea_of_a_seed(s_lay):
    lay = Lay(s_lay)
    first, at_start = stepped(lay, 8).result(), Lay(s_lay).get_state()
    lay.set_real(["sea.scale", "pipe.tension_setpoint", "current.speed"], [2, 8e5, 0.4])
    stepped(lay, 2).reset(seed=7)
    ours, theirs = stepped(lay, 8).result(), stepped(Lay(s_lay.replace({"sea.seed": 7})), 8).result()
    assert np.array_equal(table(ours), table(theirs)) and ours.pipe.checks == theirs.pipe.checks
    assert ours.model.sea.seed == 7 and not np.allclose(ours["pitch"], first["pitch"])
    state, later = lay.get_state(), stepped(lay, 2).get_real(SIGNALS)
    lay.reset()
    assert lay.get_state() == at_start and np.array_equal(table(stepped(lay, 8).result()), table(first))
    lay.set_state(state)
    assert np.array_equal(stepped(lay, 2).get_real(SIGNALS), later)


def test_with_no_record_memory_is_flat_and_the_verdict_is_whole(pipelay):
    lay = stepped(Lay(pipelay, record=False), 2)
    tracemalloc.start()
    stepped(lay, 100)
    assert tracemalloc.get_traced_memory()[1] < 5000
    tracemalloc.stop()
    result = lay.result()
    assert result.time == pytest.approx([0, 102]) and result.within_limits
    assert result.pipe.checks == stepped(Lay(pipelay), 102).result().pipe.checks


@pytest.mark.parametrize("record", [True, False])
def test_a_station_that_was_lost_and_regained_gives_no_pass(pipelay, record):
    lay = stepped(Lay(pipelay.replace({"pipe.limits": {"top_tension": 9e5}}), record=record), 40, 2)
    before = lay.get_state()
    for force, duration in (0, 36), (8e5, 150), (8e5, 500):
        lay.set_real(["positioning.max_force"], [force])
        result = stepped(lay, duration, 2).result()
        assert not result.within_limits and sum("lost its station" in gap for gap in result.gaps) == 1
    assert abs(lay.get_real(["slow.north"])[0]) < 1
    lay.set_state(before)
    assert stepped(lay, 10, 2).result().within_limits


def test_a_sea_that_is_scaled_past_breaking_is_warned_of(pipelay):
    lay = Lay(pipelay.replace({"sea.peak_period": 5.0}), record=False)
    for scale, duration, is_warned in (1.5, 2, False), (2, 2, True), (0, 300, True):
        lay.set_real(["sea.scale"], [scale])
        warnings = stepped(lay, duration, 1).result().warnings
        assert any("sea.scale: reaches 2" in text and "steeper" in text for text in warnings) == is_warned
    lay.reset()
    assert not lay.result().warnings


def test_the_profile_and_the_rates_are_those_of_now(pipelay):
    lay = stepped(Lay(pipelay), 9)
    before = lay.get_real(["pipe.top_tension", "hangoff.force.z"])
    profile = stepped(lay, 0.1, 0.1).profile()
    assert profile.position[0] == pytest.approx(lay.get_real([f"hangoff.position.{axis}" for axis in "xyz"]))
    assert [profile.effective_tension[0], profile.effective_tension.min()] == pytest.approx(
        lay.get_real(["pipe.top_tension", "pipe.least_tension"])
    )
    assert 0.3239 / 2 * profile.curvature.max() == pytest.approx(lay.get_real(["pipe.sagbend_strain"])[0])
    *of_pipe, heave = lay.get_rates(["pipe.top_tension", "hangoff.force.z", "hangoff.position.z"])
    assert of_pipe == pytest.approx((lay.get_real(["pipe.top_tension", "hangoff.force.z"]) - before) / 0.1)
    assert heave == lay.get_real(["hangoff.velocity.z"])[0]


def test_the_tensioner_follows_its_set_point(s_lay):
    model = s_lay.replace({"sea": None, "pipe.tensioner.dead_band": 0.01})
    lay = Lay(model)
    start, top = lay.get_real(["pipe.tension_setpoint", "pipe.top_tension"])
    assert start == pytest.approx(top, rel=1e-12) == pytest.approx(7.6e5, rel=1e-3)
    lay.set_real(["pipe.tension_setpoint"], [start], rates=[2e3])
    ours = stepped(lay, 40, 2).result()
    assert ours["pipe.top_tension"][-1] == pytest.approx(0.99 * (start + 8e4), rel=1e-3)
    assert ours["pipe.paid_out"][-1] < -1
    whole = rbfmu.simulate(
        model, 40, 2, inputs={"time": [0, 40], "pipe.tension_setpoint": [start, start + 8e4]}
    )
    for name in "pipe.tension_setpoint", "pipe.top_tension", "pipe.paid_out":
        assert whole[name] == pytest.approx(ours[name], rel=1e-6, abs=1e-6)
    with pytest.raises(ModelError, match=r"pipe.tension_setpoint .* got 1000"):
        rbfmu.simulate(model, 1, inputs={"pipe.tension_setpoint": 1e3})


@pytest.mark.parametrize("with_rates", [True, False])
def test_a_prescribed_vessel_is_moved_without_ringing_the_pipe(with_rates):
    model, step = rbfmu.Model.from_dict(HELD), 0.05
    times = np.arange(601) * step
    heave = np.sin(times * 0.8) * np.sin(np.pi / 2 * np.minimum(times / 15, 1)) ** 2
    whole, lay = (
        rbfmu.simulate(model, 30, step, inputs={"time": times, "prescribed.position.z": heave}),
        Lay(model),
    )
    for time, now, then, rate in zip(times, heave, heave[1:], np.gradient(heave, step), strict=False):
        lay.set_real(["prescribed.position.z"], *(([now], [rate]) if with_rates else ([then],)))
        lay.do_step(time, step)
    ours = lay.result()
    assert ours["position.z"] == pytest.approx(heave, abs=2e-3)
    assert np.ptp(ours["pipe.top_tension"]) == pytest.approx(np.ptp(whole["pipe.top_tension"]), rel=0.1)


def test_a_current_reaches_the_pipe_of_any_vessel(pipelay):
    for model in rbfmu.Model.from_dict(HELD), pipelay.replace({"sea": None}):
        lay, steady = Lay(model), Lay(model.replace({"current": {"speed": 0.5, "towards_deg": 90}}))
        lay.set_real(["current.speed", "current.towards_deg"], [0.5, 90])
        sideways = [f"{model.pipe.point}.force.y"]
        assert stepped(lay, 400, 20).get_real(sideways) == pytest.approx(steady.get_real(sideways), rel=0.05)
        assert steady.get_real(sideways)[0] > 5e3


def test_a_blackout_gives_no_pass(s_lay):
    lay = Lay(s_lay.replace({"sea": None, "pipe.limits": {"top_tension": 2e6}, "pipe.code": None}))
    assert stepped(lay, 4).result().within_limits
    lay.set_real(["positioning.max_force", "positioning.max_moment"], [0, 0])
    assert "lost its station" in stepped(lay, 30, 1).result().pipe.verdict


@pytest.mark.parametrize(
    ("call", "error", "said"),
    [
        (
            lambda lay: lay.set_real(["setpoint.north", "pipe.tension_setpoint"], [1, 0]),
            ValueError,
            "tension_setpoint",
        ),
        (
            lambda lay: lay.set_real(["pipe.tension_setpoint"], [1e5]),
            ValueError,
            "weight of the hanging pipe",
        ),
        (lambda lay: lay.set_real(["pipe.tension_setpoint"], [1e8]), ValueError, r"got 1e\+08"),
        (lambda lay: lay.set_real(["pipe.pay_out_speed", "sea.scale"], [0.1, -1]), ValueError, "sea.scale"),
        (lambda lay: lay.set_real(["positioning.max_force"], [-1]), ValueError, "positioning.max_force"),
        (lambda lay: lay.set_real(["pipe.pay_out_speed"], [np.nan]), ValueError, "pipe.pay_out_speed"),
        (lambda lay: lay.set_real(["pipe.pay_out_speed"], [1, 2]), ValueError, "1 numbers"),
        (lambda lay: lay.set_real(["tensioner.force.x"], [1]), ValueError, "the pipe's to set"),
        (lambda lay: lay.set_real(["pipe.top_tension"], [1]), ValueError, "among the outputs"),
        (lambda lay: lay.set_real("pipe.pay_out_speed", [1]), TypeError, "list of names"),
        (lambda lay: lay.get_real(["pipe.utilization"]), ValueError, "did you mean pipe.utilisation"),
        (lambda lay: lay.get_rates(["pipe.pay_out_speed"]), ValueError, "not among the outputs"),
        (lambda lay: lay.do_step(5.0, 1.0), ValueError, "simulator's time"),
        (lambda lay: lay.do_step(lay.time, -1.0), ValueError, "positive"),
        (lambda lay: lay.do_step(lay.time, 1e300), ValueError, "too many"),
        (lambda lay: lay.reset(seed=1.5), ValueError, "whole number"),
        (lambda lay: lay.set_state(rbfmu.Simulator(lay.model).get_state()), ValueError, "not of this lay"),
        (
            lambda lay: lay.set_state(Lay(lay.model.replace({"pipe.top_tension": 8e5})).get_state()),
            ValueError,
            "not of",
        ),
        (
            lambda lay: lay.set_state(replace(lay.get_state(), values=bytes(len(lay.get_state().values)))),
            ValueError,
            "damaged",
        ),
        (lambda lay: lay.set_state(Lay(lay.model, 5.0).get_state()), ValueError, "start time"),
        (lambda lay: lay.set_state(None), TypeError, "get_state"),
    ],
)
def test_a_refused_call_changes_nothing(s_lay, call, error, said):
    lay = stepped(Lay(s_lay), 0.4)
    state = lay.get_state()
    with pytest.raises(error, match=said):
        call(lay)
    assert lay.get_state() == state


def test_a_set_point_cannot_ramp_out_of_range(s_lay):
    lay = Lay(s_lay)
    lay.set_real(["pipe.tension_setpoint"], [7e5], rates=[-1e6])
    with pytest.raises(ValueError, match="tension_setpoint"):
        lay.do_step(0, 1)


def test_only_the_built_in_pipe_is_stepped(pipelay):
    with pytest.raises(ModelError, match=r"pipe.simulator.*rbfmu.simulate"):
        Lay(rbfmu.load("pipelay_rotation"))
    with pytest.raises(ModelError, match=r"no \[pipe\]"):
        Lay(rbfmu.load("ship"))
    with pytest.raises(ValueError, match=r"needs a \[pipe.tensioner\]"):
        Lay(pipelay).set_real(["pipe.tension_setpoint"], [4e5])


def test_a_step_that_fails_is_undone():
    wire = {
        "length": 40,
        "diameter": 0.05,
        "mass_per_length": 10,
        "axial_stiffness": 1e8,
        "bending_stiffness": 0,
    }
    pipe = {"point": "stern", "water_depth": 200, "end": "free", "sections": [wire]}
    pipe |= {"attachments": [{"at": 40, "mass": 5e3}], "limits": {"top_tension": 2e5}}
    lay = stepped(Lay(rbfmu.Model.from_dict(HELD | {"pipe": pipe})), 2)
    lay.set_real(["pipe.pay_out_speed"], [0.0], rates=[-0.05])
    state, before = lay.get_state(), lay.result()
    with pytest.raises(SimulationError, match=r"stopped at t = [34]") as caught:
        lay.do_step(lay.time, 60)
    assert lay.get_state() == state and np.array_equal(table(lay.result()), table(before))
    assert before.within_limits and not lay.result().within_limits and len(caught.value.result.time) == 11
    assert stepped(lay, 1).result().within_limits


def test_a_second_thread_is_turned_away(pipelay):
    lay, refusals = Lay(pipelay, record=False), []
    worker = threading.Thread(target=lay.do_step, args=(0, 600))
    worker.start()
    while worker.is_alive():
        try:
            lay.position  # noqa: B018
        except RuntimeError as error:
            refusals.append(error)
            worker.join()
    assert refusals and lay.time == 600


@pytest.mark.parametrize("seed", range(3))
def test_random_calls_give_no_nan_and_refusals_change_nothing(s_lay, seed):
    random, lay = np.random.default_rng(seed), Lay(s_lay)
    names, states = [v.name for v in lay.variables], [lay.get_state()]
    settable = [v.name for v in lay.variables if v.causality == "input"] + ["sea.scale", "current.speed"]
    numbers = [0.0, 1e-9, 1e-3, 0.05, 0.3, 1.0, -1.0, 8e5, 1e12, np.inf, np.nan]
    calls = [
        lambda: lay.do_step(lay.time, random.choice(numbers[:7])),
        lambda: lay.do_step(lay.time, random.choice(numbers[1:6])),
        lambda: lay.set_real(random.choice(settable, 2).tolist(), random.choice(numbers, 2)),
        lambda: lay.set_real([random.choice(names)], [random.choice(numbers)], [random.choice(numbers)]),
        lambda: states.append(lay.get_state()),
        lambda: lay.set_state(states[random.integers(len(states))]),
        lambda: lay.reset(seed=int(random.integers(-1, 3))) if random.random() < 0.2 else lay.result(),
    ]
    for _ in range(120):
        before = lay.get_state()
        try:
            calls[random.integers(len(calls))]()
        except (ValueError, SimulationError):
            assert lay.get_state() == before
        assert np.isfinite(lay.get_real([name for name in names if name.startswith("pipe.")])).all()
        assert lay.result().time[-1] == lay.time


@pytest.mark.slow
def test_the_manuals_examples_show_what_it_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page, names = (Path(__file__).parents[2] / "docs/lay.md").read_text("utf-8"), {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    first, controlled, braked = names["first"], names["controlled"], names["braked"]
    assert first.name == "minimum_tip_separation" and f"limit {first.time - 60:.0f} s after" in page
    assert (
        controlled.within_limits
        and braked.pipe.judged.governing == "top_tension"
        and not braked.within_limits
    )
    assert controlled.pipe.top_tension == pytest.approx([7.6e5] * 3, rel=0.08)
    assert {path.name for path in tmp_path.iterdir()} == {"blackout.png", "tension-control.png"}


@pytest.mark.parametrize("component", [rbfmu.Lay, rbfmu.Pipe])
def test_a_start_time_that_would_swallow_the_steps_is_refused(component):
    model = rbfmu.load("pipelay")
    with pytest.raises((ValueError, rbfmu.SimulationError), match="start time must lie within 1e10 s"):
        component(model, 1e300)
    epoch = component(model, 1.8e9)
    epoch.do_step(1.8e9, 0.5)
    assert epoch.get_real(["pipe.top_tension"])[0] == pytest.approx(3.97e5, rel=0.02)
