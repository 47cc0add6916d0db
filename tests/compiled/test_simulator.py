import gc
import pickle
import subprocess
import sys
import warnings
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbfmu

INERTIA = 4.0
ROTOR = rbfmu.Model.from_dict({"vessel": {"inertia": [2, 3, INERTIA]}, "points": {"tip": [2, 0, 0]}})


@pytest.fixture(scope="module")
def models():
    vessel = rbfmu.load("supply_vessel").replace({"points": {"stern": [-40, 0, 1]}})
    return {"rotation": vessel, "waves": rbfmu.load("ship")}


@pytest.fixture(params=["rotation", "waves"])
def sim(request, models):
    return rbfmu.Simulator(models[request.param], 100.0)


def everything(sim):
    names = [variable.name for variable in sim.model.variables if variable.causality != "parameter"]
    return sim.get_real(["time", *names]).tobytes()


def drive(sim, seed):
    rng = np.random.default_rng(seed)
    for step in rng.uniform(0.01, 1, 6):
        if rng.random() < 0.5:
            sim.set_real(["torque.x"], [rng.normal() * 1e6], [rng.normal() * 1e5])
        sim.do_step(sim.time, step)
    return everything(sim)


@pytest.mark.parametrize("method", [None, "split4", "split6", "rkmk4", "rk8", "taylor"])
def test_an_input_is_held_or_linear_in_time(method):
    sim = rbfmu.Simulator(ROTOR, method=method)
    sim.set_real(["torque.z"], [0.5], [0.25])
    sim.do_step(0, 1)
    sim.do_step(1, 1)
    torque, rate, yaw = sim.get_real(["torque.z", "angular_velocity.z", "yaw"])
    assert (torque, rate * INERTIA, yaw * INERTIA) == pytest.approx((1, 1.5, 1 + 1 / 3), abs=1e-7)
    sim.torque = (0, 0, 1)
    sim.do_step(2, 2)
    assert (sim.torque[2], sim.angular_momentum[2]) == pytest.approx((1, 3.5), abs=1e-9)


def test_a_points_outputs_and_their_rates_follow_the_body():
    model = ROTOR.replace({"initial": {"roll_pitch_yaw_deg": [0, 0, 90], "angular_velocity": [0, 0, 0.5]}})
    sim = rbfmu.Simulator(model)
    position, velocity = ([f"tip.{what}.{axis}" for axis in "xyz"] for what in ("position", "velocity"))
    assert sim.get_real(position) == pytest.approx([0, 2, 0])
    assert sim.get_real(velocity) == pytest.approx([-1, 0, 0])
    assert sim.get_rates(position) == pytest.approx([-1, 0, 0])
    assert sim.get_rates(velocity) == pytest.approx([0, -0.5, 0], abs=1e-9)


@pytest.mark.parametrize("method", [None, *rbfmu.METHODS])
@pytest.mark.parametrize("rate", [3.0, -3.0])
def test_yaw_counts_whole_turns_in_one_step(method, rate):
    sim = rbfmu.Simulator(ROTOR.replace({"initial.angular_velocity": [0, 0, rate]}), method=method)
    sim.do_step(0, 50)
    assert sim.get_real(["yaw"])[0] == pytest.approx(50 * rate, abs=1e-4)


def test_no_output_depends_directly_on_an_input(sim):
    names = {causality: [] for causality in ("input", "output", "parameter")}
    for variable in sim.model.variables:
        names[variable.causality].append(variable.name)
    drive(sim, 0)
    before = sim.get_real(names["output"])
    sim.set_real(names["input"], np.full(len(names["input"]), 7.0))
    assert (sim.get_real(names["output"]) == before).all()


@settings(max_examples=10)
@given(
    seed=st.integers(0, 999),
    name=st.sampled_from(["rotation", "waves"]),
    method=st.sampled_from([None, "split4"]),
)
def test_a_rollback_repeats_every_bit(models, seed, name, method):
    sim = rbfmu.Simulator(models[name], method=method)
    drive(sim, seed)
    state = sim.get_state()
    first = drive(sim, seed + 1)
    sim.set_state(state)
    assert drive(sim, seed + 1) == first


def test_a_state_goes_on_in_another_process(sim):
    drive(sim, 1)
    program = """
import pickle, sys, rbfmu
model, state = pickle.load(sys.stdin.buffer)
sim = rbfmu.Simulator(model)
sim.set_state(state)
sim.do_step(sim.time, 3.0)
pickle.dump(sim.get_state(), sys.stdout.buffer)
"""
    sent = pickle.dumps((sim.model, sim.get_state()))
    answer = subprocess.run(
        [sys.executable, "-P", "-c", program], input=sent, capture_output=True, check=True
    )
    sim.do_step(sim.time, 3.0)
    assert pickle.loads(answer.stdout) == sim.get_state()


def test_a_reset_is_a_new_simulator(sim):
    start, first = everything(sim), drive(sim, 2)
    sim.reset()
    assert everything(sim) == start
    assert drive(sim, 2) == first


@pytest.mark.parametrize("start", [-50.0, 1e6])
def test_any_start_time_and_a_masters_rounding_give_the_same_motion(models, start):
    early, late = rbfmu.Simulator(models["rotation"]), rbfmu.Simulator(models["rotation"], start)
    for i in range(100):
        early.do_step(early.time, 0.1)
        late.do_step(start + i * 0.1 + 3e-12, 0.1)
    assert (early.attitude == late.attitude).all()


def test_max_step_cuts_a_step_into_the_fewest_equal_ones(models):
    whole, cut = (rbfmu.Simulator(models["rotation"], method="strang", max_step=0.1) for _ in range(2))
    for span, count in ((0.1 + 0.2, 3), (0.31, 4)):
        whole.do_step(whole.time, span)
        for _ in range(count):
            cut.do_step(cut.time, span / count)
        assert whole.attitude == pytest.approx(cut.attitude, abs=1e-15)


REFUSALS = {
    "step must be positive": lambda sim: sim.do_step(sim.time, 0),
    "must be positive": lambda sim: sim.do_step(sim.time, -1),
    "and finite": lambda sim: sim.do_step(sim.time, np.inf),
    "positive and finite": lambda sim: sim.do_step(sim.time, np.nan),
    "long enough": lambda sim: sim.do_step(sim.time, 1e-30),
    "simulator's time": lambda sim: sim.do_step(sim.time + 1e-3, 0.1),
    "time nan": lambda sim: sim.do_step(np.nan, 0.1),
    "too many internal steps": lambda sim: sim.do_step(sim.time, 1e15),
    "torque.y.*finite": lambda sim: sim.set_real(["torque.x", "torque.y"], [1, np.nan]),
    "torque.x.*finite": lambda sim: sim.set_real(["torque.x"], [1], [np.inf]),
    "2 numbers": lambda sim: sim.set_real(["torque.x", "torque.y"], [1]),
    "did you mean torque.z": lambda sim: sim.set_real(["torque.x", "torqe.z"], [1, 1]),
    "roll.*output": lambda sim: sim.set_real(["torque.x", "roll"], [1, 1]),
    "list of names": lambda sim: sim.set_real("torque.x", [1]),
    "did you mean pitch": lambda sim: sim.get_real(["pich"]),
    "3 numbers": lambda sim: setattr(sim, "torque", (1, 2)),
    "torque.*finite": lambda sim: setattr(sim, "torque", np.array([1, 2, np.inf])),
    "from get_state": lambda sim: sim.set_state(b"state"),
    "another model": lambda sim: sim.set_state(rbfmu.Simulator(ROTOR).get_state()),
}


@pytest.mark.parametrize("cause", REFUSALS)
def test_a_refused_call_names_its_cause_and_changes_nothing(sim, cause):
    drive(sim, 3)
    before = sim.get_state()
    with pytest.raises((ValueError, TypeError, rbfmu.SimulationError), match=cause):
        REFUSALS[cause](sim)
    assert sim.get_state() == before


@pytest.mark.parametrize("solver", [{}, *({"method": name, "max_step": 0.1} for name in ("strang", "rk4"))])
@pytest.mark.parametrize("torque", [1e22, 1e300])
def test_a_step_that_would_blow_up_is_undone(sim, solver, torque):
    sim = rbfmu.Simulator(sim.model, **solver)
    sim.torque = (torque, torque, 0)
    before = sim.get_state()
    with pytest.raises(rbfmu.SimulationError, match=r"t = 0 s.*loads"):
        sim.do_step(0, 1)
    assert sim.get_state() == before


def test_rotation_alone_takes_no_force():
    with pytest.raises(ValueError, match="full"):
        rbfmu.Simulator(ROTOR).force = (1, 0, 0)


@pytest.mark.parametrize("name", ["attitude", "angular_velocity"])
def test_a_getters_array_is_the_callers_own(sim, name):
    kept, copies = [], []
    for i in range(24):
        sim.do_step(sim.time, 0.1)
        array = getattr(sim, name)
        copies.append(array.copy())
        kept.append([array, array[:], memoryview(array), weakref.ref(array)][i % 4])
        del array
    gc.collect()
    for held, copy in zip(kept, copies, strict=True):
        held = held() if isinstance(held, weakref.ref) else held
        assert held is None or (np.asarray(held) == copy).all()


@pytest.mark.parametrize(
    "change",
    [
        lambda a: a.resize(9, refcheck=False),
        lambda a: a.resize((2, 2), refcheck=False),
        lambda a: a.setflags(write=False),
        lambda a: setattr(a, "dtype", np.int64),
        lambda a: setattr(a, "dtype", ">f8"),
        lambda a: a.fill(np.nan),
    ],
)
def test_what_a_caller_did_to_an_array_does_not_come_back(change):
    sim = rbfmu.Simulator(ROTOR)
    for _ in range(6):
        attitude = sim.attitude
        assert (attitude.tolist(), attitude.dtype, attitude.flags.writeable) == ([1, 0, 0, 0], float, True)
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            change(attitude)


def test_a_masters_loop_makes_no_python_call(sim):
    calls, torques = [], ((1.0, 2, 3), [1.0, 2.0, 3.0], np.ones(3))
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code.co_name))
    try:
        for torque in torques:
            sim.torque = torque
            sim.set_real(["torque.x"], [1.0])
            sim.do_step(sim.time, 0.01)
            sim.get_real(["roll"])
            assert sim.attitude[0]
    finally:
        sys.setprofile(None)
    assert calls == []


def test_simulators_on_threads_do_not_meet(sim):
    def finish(_):
        own = rbfmu.Simulator(sim.model)
        own.do_step(0, 100)
        return everything(own)

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(finish, range(4))) == {finish(0)}
