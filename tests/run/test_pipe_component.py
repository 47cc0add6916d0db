"""rbfmu.Pipe: the built-in pipe alone, under inputs that are held over each step."""

import math
import pickle
import signal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rbfmu

HEAVE = [f"hangoff.{name}.z" for name in ("position", "velocity", "acceleration")]
TENSION = ["pipe.top_tension"]


@pytest.fixture(scope="module")
def calm():
    return rbfmu.load("pipelay").replace({"sea": None})


@pytest.fixture(scope="module")
def shared(calm):
    return rbfmu.Pipe(calm)


@pytest.fixture
def pipe(shared):
    shared.reset()
    return shared


def heave(t):
    """Two cosines whose sum starts with no velocity or acceleration, and its two rates."""
    return np.array(
        [
            sum(a * w**n * math.cos(w * t + n * math.pi / 2) for a, w in [(0.4, 0.6), (-0.1, 1.2)])
            for n in range(3)
        ]
    ) - [0.3, 0, 0]


def tensions(pipe, steps, given=3, every=1, as_rates=False):
    """At each fifth of a second, over 12 s in which `steps` make up each fifth."""
    pipe.reset()
    rest, rows, count = pipe.get_real(HEAVE), [], 0
    for _ in range(60):
        for step in steps:
            values = rest + heave(pipe.time)
            if count % every == 0:
                pipe.set_real(HEAVE[:given], values[:given], values[1 : given + 1] if as_rates else None)
            pipe.do_step(pipe.time, step)
            count += 1
        rows.append(pipe.get_real(TENSION)[0])
    return np.array(rows)


@pytest.fixture(scope="module")
def truth(shared):
    return tensions(shared, [0.004] * 50)


@pytest.mark.parametrize(
    ("steps", "options", "share"),
    [
        ([0.05] * 4, {}, 0.005),
        ([0.2], {}, 0.05),
        ([0.05] * 4, {"given": 2}, 0.01),
        ([0.05] * 4, {"given": 2, "as_rates": True}, 0.005),
        ([0.05] * 4, {"given": 1, "as_rates": True}, 0.01),
        ([0.02] * 10, {"given": 1}, 0.1),
        ([0.01] * 20, {"every": 5}, 0.02),
        ([0.1, 0.03, 0.07 - 1e-7, 1e-7], {}, 0.03),
        *(([0.05] * 3 + [0.05 - sliver, sliver], {}, 0.01) for sliver in (1e-13, 1e-10, 3e-5, 1e-3)),
    ],
)
def test_held_inputs_do_not_ring_the_pipe(pipe, truth, steps, options, share):
    assert abs(tensions(pipe, steps, **options) - truth).max() < share * np.ptp(truth)


@pytest.mark.parametrize("name", ["pipelay", "s_lay"])
def test_under_a_coupled_runs_motion_it_gives_that_runs_loads(name):
    model = rbfmu.load(name).replace({"run.duration": 15.0, "run.output_step": 0.025, "sea.ramp": 8.0})
    run, pipe = rbfmu.simulate(model), rbfmu.Pipe(model)
    inputs = [v.name for v in pipe.variables if v.causality == "input" and not v.name.startswith("pipe.")]
    outputs = [v.name for v in pipe.variables if v.causality == "output"]
    expected, motion = (np.array([run[name] for name in names]).T for names in (outputs, inputs))
    rows = [pipe.get_real(outputs)]
    for time, values in zip(run["time"][:-1], motion, strict=False):
        pipe.set_real(inputs, values)
        pipe.do_step(time, 0.025)
        rows.append(pipe.get_real(outputs))
    assert_allclose(rows[0], expected[0], rtol=1e-6, atol=1e-2)
    loads = [i for i, name in enumerate(outputs) if name.split(".")[1] in ("force", "moment", "top_tension")]
    assert (abs(rows - expected).max(axis=0) <= 0.05 * np.ptp(expected, axis=0))[loads].all()


def test_left_alone_it_stays_at_rest(pipe):
    before = pipe.get_real(TENSION)
    pipe.do_step(0, 500)
    assert pipe.time == 500 and pipe.get_real(TENSION) == pytest.approx(before, rel=1e-6)


def test_moved_before_its_first_step_it_starts_at_rest_there(pipe):
    before, [north] = pipe.get_real(TENSION), pipe.get_real(["hangoff.position.x"])
    pipe.set_real(["hangoff.position.x"], [north + 2])
    assert pipe.get_real(TENSION) == before
    pipe.do_step(0, 0.05)
    first = pipe.get_real(TENSION)
    pipe.do_step(0.05, 20)
    assert first > 1.01 * before and pipe.get_real(TENSION) == pytest.approx(first, rel=1e-4)


@pytest.mark.parametrize("step", [0.05, 20.0])
def test_a_held_pay_out_speed_feeds_that_much_pipe(pipe, step):
    pipe.set_real(["pipe.pay_out_speed", "hangoff.velocity.x"], [0.1, 0.1])
    for _ in range(round(20 / step)):
        pipe.do_step(pipe.time, step)
    assert pipe.get_real(["pipe.paid_out"]) == pytest.approx(2, rel=0.01)


def test_a_rate_is_the_mean_over_the_last_step(pipe):
    assert pipe.get_rates(TENSION) == 0
    before = tensions(pipe, [0.1] * 2)[-1]
    pipe.do_step(12, 0.1)
    assert pipe.get_rates(TENSION) == pytest.approx((pipe.get_real(TENSION) - before) / 0.1)


def test_a_state_pickles_and_rolls_back_bit_for_bit(calm, pipe):
    tensions(pipe, [0.1] * 2)
    pipe.set_real(["current.speed"], [0.4])
    state, other = pickle.dumps(pipe.get_state()), rbfmu.Pipe(calm.replace({"run.duration": 9}))
    other.set_state(pickle.loads(state))
    for each in (pipe, other):
        each.do_step(12, 0.3)
    assert pipe.get_state() == other.get_state()
    for foreign in (rbfmu.Simulator(calm), rbfmu.Pipe(calm.replace({"pipe.wall_thickness": 0.026}))):
        with pytest.raises(ValueError, match="not of this pipe"):
            pipe.set_state(foreign.get_state())


@pytest.mark.parametrize(
    ("call", "error", "reason"),
    [
        (lambda p: p.do_step(0.5, 0.1), ValueError, "must start at the simulator's time, which is 0.1"),
        (lambda p: p.do_step(0.1, 0), ValueError, "must be positive"),
        (lambda p: p.do_step(0.1, 1e300), rbfmu.SimulationError, "too many internal steps"),
        (lambda p: p.set_real([HEAVE[0], "hangoff.position.w"], [1, 1]), ValueError, "did you mean"),
        (lambda p: p.set_real([HEAVE[0], "hangoff.force.z"], [1, 1]), ValueError, "is among the outputs"),
        (lambda p: p.set_real([HEAVE[0], "current.speed"], [1, -1]), ValueError, "current.speed"),
        (lambda p: p.set_real(["time"], [1]), ValueError, "not among the inputs"),
        (lambda p: p.set_real(HEAVE[:2], [1, math.nan]), ValueError, "finite"),
        (lambda p: p.get_real("time"), TypeError, "a list of names"),
        (lambda p: p.get_rates(HEAVE), ValueError, "is among the inputs"),
        (lambda p: p.set_state(None), TypeError, "expected a state"),
    ],
)
def test_a_refused_call_changes_nothing(pipe, call, error, reason):
    pipe.do_step(0, 0.1)
    before = pipe.get_state()
    with pytest.raises(error, match=reason):
        call(pipe)
    assert pipe.get_state() == before


@pytest.mark.parametrize(
    ("started", "inputs", "step", "reason"),
    [
        (False, {"hangoff.position.x": -1e9}, 0.1, "no shape at rest"),
        (True, {"hangoff.position.z": 1e300}, 0.1, "m from the top"),
        (True, {"hangoff.acceleration.z": 1e100}, 5, "m from the top"),
        (True, {f"attitude.{part}": 0 for part in "wxyz"}, 0.1, "no rotation"),
    ],
)
def test_a_step_that_fails_is_undone(pipe, started, inputs, step, reason):
    if started:
        pipe.do_step(0, 0.1)
    pipe.set_real(list(inputs), list(inputs.values()))
    before = pipe.get_state()
    with pytest.raises(rbfmu.SimulationError, match=reason):
        pipe.do_step(pipe.time, step)
    assert pipe.get_state() == before


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
def test_ctrl_c_stops_a_long_step_and_undoes_it(pipe):
    before, former = (
        pipe.get_real(["time", *TENSION]),
        signal.signal(signal.SIGALRM, signal.default_int_handler),
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05)
            pipe.do_step(0, 1e7)
    finally:
        signal.signal(signal.SIGALRM, former)
    assert_array_equal(pipe.get_real(["time", *TENSION]), before)


def test_its_profile_is_that_of_its_outputs(pipe):
    tensions(pipe, [0.2])
    profile = pipe.profile()
    assert profile.effective_tension[0] == pipe.get_real(TENSION)[0] and len(profile.position) == len(
        profile.arc_length
    )
    assert profile.position[-1, 2] == pytest.approx(pipe.model.pipe.water_depth)


def test_inputs_that_are_zero_before_the_first_exchange_leave_it_at_rest(pipe):
    inputs = [v.name for v in pipe.variables if v.causality == "input" and not v.name.startswith("pipe.")]
    rest, before = pipe.get_real(inputs), pipe.get_real(TENSION)
    for values in (0 * rest, 0 * rest, rest, rest):
        pipe.set_real(inputs, values)
        pipe.do_step(pipe.time, 0.1)
        assert pipe.get_real(TENSION) == pytest.approx(before, rel=1e-6)


def test_a_jump_in_position_is_warned_of_once_and_then_forgotten(pipe):
    pipe.do_step(0, 0.1)
    pipe.set_real(HEAVE[:1], pipe.get_real(HEAVE[:1]) + 0.1)
    with pytest.warns(rbfmu.ModelWarning, match="from t = 0.1 s the pipe's loads cannot be trusted"):
        pipe.do_step(0.1, 0.1)
    pipe.do_step(0.2, 10)
    assert pipe.is_undersampled
    pipe.do_step(10.2, 30)
    assert not pipe.is_undersampled


def test_a_balanced_simulator_stays_put_with_its_pipe(calm, pipe):
    vessel, load = rbfmu.Simulator(calm, balanced=True), [f"hangoff.force.{axis}" for axis in "xyz"]
    start = vessel.get_real(["position.x", "position.z", "pitch"])
    vessel.set_real(load, pipe.get_real(load))
    vessel.do_step(0, 60)
    assert vessel.get_real(["position.x", "position.z", "pitch"]) == pytest.approx(start, abs=1e-3)
    vessel.reset()
    assert vessel.model is calm and vessel.get_real(["pitch"]) == start[2] != 0
    with pytest.raises(rbfmu.ModelError, match="balanced=True needs a"):
        rbfmu.Simulator(rbfmu.load("ship"), balanced=True)


def test_a_tensioner_follows_its_set_point_and_refuses_one_that_no_lay_can_hold():
    pipe, setpoint = rbfmu.Pipe(rbfmu.load("s_lay").replace({"sea": None})), ["pipe.tension_setpoint"]
    assert pipe.get_real(setpoint) == pytest.approx(pipe.get_real(TENSION))
    pipe.set_real(setpoint, [9e5])
    pipe.do_step(0, 120)
    assert pipe.get_real(TENSION) == pytest.approx(9e5, rel=0.1) and pipe.get_real(["pipe.paid_out"]) < -0.1
    for tension in (-1, 0, 1e3, 1e12):
        with pytest.raises(ValueError, match=setpoint[0]):
            pipe.set_real(setpoint, [tension])


def test_a_state_from_under_other_limits_has_the_utilisation_of_these(calm, pipe):
    pipe.do_step(0, 0.1)
    other = rbfmu.Pipe(calm.replace({"pipe.limits": {"top_tension": 1e6}}))
    other.set_state(pipe.get_state())
    assert other.get_real(["pipe.utilisation"]) == pytest.approx(other.get_real(TENSION) / 1e6, rel=1e-3)


def test_only_the_built_in_pipe_is_a_component(calm):
    with pytest.raises(rbfmu.ModelError, match='this pipe is "moordyn"; set simulator = "builtin"'):
        rbfmu.Pipe(calm.replace({"pipe.simulator": "moordyn"}))
