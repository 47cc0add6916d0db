"""The loop with the built-in pipe, which it steps with no Python."""

import _thread
import sys
import threading
import time

import numpy as np
import pytest
from laid import model_with

import rbfmu
from rbfmu import ModelWarning, SimulationError
from rbfmu.coupling.run import simulate_coupled
from rbfmu.coupling.setup import prepare
from rbfmu.pipe.builtin import BuiltinPipe

CHAIN = {
    "vessel": {"motion": "prescribed"},
    "points": {"fairlead": [0, 0, 0]},
    "pipe": {
        "point": "fairlead",
        "water_depth": 100,
        "anchor": [-380, 0],
        "sections": [
            {"length": 410, "diameter": 0.14, "mass_per_length": 120}
            | {"axial_stiffness": 5e8, "bending_stiffness": 0}
        ],
    },
}


def heave(amplitude, period, duration):
    times = np.linspace(0, duration, round(100 * duration / period) + 1)
    return {"time": times, "prescribed.position.z": amplitude * np.sin(np.pi * times / period) ** 4}


@pytest.fixture(scope="module")
def pipelay():
    return rbfmu.load("pipelay").replace({"sea.ramp": 5.0})


@pytest.fixture(scope="module")
def s_lay():
    return rbfmu.load("s_lay").replace({"sea.ramp": 5.0})


@pytest.mark.parametrize("mode", ["explicit", "iterated"])
def test_it_gives_what_the_same_pipe_gives_through_the_protocol(pipelay, mode):
    class Guest:
        def __init__(self, pipe):
            for name in ("start", "step", "profile", "get_state", "set_state"):
                setattr(self, name, getattr(pipe, name))

    changes = {"pipe.waves": False, "pipe.top": "clamped", "coupling": {"mode": mode, "step": 0.1}}
    setup = prepare(pipelay.replace(changes))
    assert type(setup.simulator) is BuiltinPipe
    guest = rbfmu.simulate(setup.model, 8, pipe=Guest(setup.simulator))
    own = rbfmu.simulate(pipelay.replace(changes), 8)
    assert np.ptp(own["hangoff.moment.y"]) > 1e4
    for name in guest:
        assert own[name] == pytest.approx(
            guest[name], rel=1e-5, abs=1e-5 * np.abs(guest[name]).max() + 1e-9
        ), name


def test_no_python_runs_in_a_step(pipelay):
    def calls(duration):
        seen = []
        sys.setprofile(lambda frame, event, argument: seen.append(event == "call"))
        try:
            exchanges = rbfmu.simulate(pipelay, duration).pipe.account.exchanges
        finally:
            sys.setprofile(None)
        return sum(seen), exchanges

    _, short, long = calls(20), calls(20), calls(220)
    assert long[1] - short[1] >= 2000 and long[0] - short[0] < 50


def test_another_thread_runs_meanwhile_and_can_interrupt(pipelay):
    fractions, started = [], threading.Event()

    def report(fraction):
        fractions.append(fraction)
        started.set()

    def interrupt():
        started.wait()
        time.sleep(0.01)
        _thread.interrupt_main()

    (thread := threading.Thread(target=interrupt)).start()
    with pytest.raises(KeyboardInterrupt):
        rbfmu.simulate(pipelay, 1e5, 1e3, progress=report)
    thread.join()
    assert 0 < fractions[-1] < 0.5


def test_long_exchanges_lose_nothing_against_a_tight_tolerance(s_lay):
    eased, tight = rbfmu.simulate(s_lay, 30), rbfmu.simulate(s_lay.replace({"coupling.tolerance": 1e-4}), 30)
    assert eased.pipe.account.exchanges < 0.4 * tight.pipe.account.exchanges
    assert eased["pitch"] == pytest.approx(tight["pitch"], abs=1e-3 * np.ptp(tight["pitch"]))
    for ours, theirs in zip(eased.pipe.checks, tight.pipe.checks, strict=True):
        assert ours.value == pytest.approx(theirs.value, rel=0.05 if ours.name == "roller_load" else 0.015)


def test_a_snap_between_two_exchanges_is_seen():
    model, motion = rbfmu.Model.from_dict(CHAIN), heave(-6, 4, 8)
    fine, coarse = (
        rbfmu.simulate(model.replace({"coupling.step": h}), 8, h, inputs=motion) for h in (0.002, 0.25)
    )
    peak = fine["fairlead.tension"].max()
    assert coarse["fairlead.tension"].max() < 0.9 * peak
    assert coarse.pipe.tension.most[0] == pytest.approx(peak, rel=0.05)


def test_iteration_shows_the_observers_the_steps_that_stand(pipelay):
    rough = pipelay.replace({"sea.significant_height": 4.0})
    long_steps = {"coupling": {"mode": "iterated", "step": 1.0, "tolerance": 0.01}}
    fine, coarse = rbfmu.simulate(rough, 30, 1), rbfmu.simulate(rough.replace(long_steps), 30, 1)
    peak, tension = fine.pipe.tension.most[0], fine.pipe.envelopes["effective_tension"]
    assert coarse["hangoff.tension"].max() < 0.99 * coarse.pipe.tension.most[0]
    assert coarse.pipe.tension.most[0] == pytest.approx(peak, rel=0.01)
    assert coarse.pipe.envelopes["effective_tension"].least == pytest.approx(tension.least, abs=0.02 * peak)


def test_a_prescribed_vessel_exchanges_as_its_motion_needs():
    model = rbfmu.Model.from_dict(CHAIN)
    slow, fast = (rbfmu.simulate(model, 10, 1, inputs=heave(0.05, period, 10)).pipe for period in (20, 1))
    assert slow.account.exchanges < 150 and fast.account.exchanges > 300
    assert slow.energy_error == 0 == slow.account.load_error and slow.account.gross_work > 0


def test_the_vessel_starts_with_no_acceleration(pipelay):
    run = rbfmu.simulate(pipelay, 0.2)
    assert [run[f"hangoff.acceleration.{axis}"][0] for axis in "xyz"] == pytest.approx([0, 0, 0], abs=1e-4)


def test_pay_out_follows_its_record():
    record = {"time": [0, 4, 10], "pipe.pay_out_speed": [0, 0.2, 0.2]}
    run = rbfmu.simulate(model_with(), 10, 2, inputs=record)
    assert run["pipe.pay_out_speed"] == pytest.approx([0, 0.1, 0.2, 0.2, 0.2, 0.2])
    assert run["pipe.paid_out"] == pytest.approx([0, 0.1, 0.4, 0.8, 1.2, 1.6], abs=1e-6)
    assert run["pipe.bottom_tension"][-1] < run["pipe.bottom_tension"][0] < run["pipe.top_tension"][0]


def test_a_pipe_lifted_to_its_anchor_gives_no_pass():
    changes = {"positioning": {"max_force": 1e7, "natural_period": 30}}
    ahead, limits = {"time": [0, 60, 70], "setpoint.north": [0, 36, 36]}, {"top_tension": 1e8}
    assert rbfmu.simulate(model_with(changes, length=1200, limits=limits), 70, inputs=ahead).pipe.passed
    with pytest.warns(ModelWarning, match=r"pipe\.length: the pipe lifted"):
        run = rbfmu.simulate(model_with(changes, length=480, limits=limits), 70, inputs=ahead)
    assert run.pipe.shapes.farthest[-2, 2] < 200 and run.pipe.checks[0].passed
    assert not run.pipe.passed and "up to its anchor" in run.pipe.verdict and "lifted" in run.warnings[-1]


def test_a_run_inside_the_ramp_gives_no_pass(pipelay):
    pipe = rbfmu.simulate(pipelay.replace({"sea.ramp": 200.0, "sea.significant_height": 6.0}), 20).pipe
    assert (
        all(check.passed for check in pipe.checks) and not pipe.passed and "not met its sea" in pipe.verdict
    )


def test_a_step_that_fails_gives_the_time_and_the_place():
    model = model_with({"vessel": {"motion": "prescribed"}, "positioning": None})
    times = np.linspace(0, 2, 201)
    torn = {"time": times, "prescribed.position.y": 1e30 * np.maximum(times - 1, 0) ** 4}
    with pytest.raises(SimulationError, match=r"stopped at t = \S+ s: \S+ m from the top") as caught:
        rbfmu.simulate(model, 2, 0.1, inputs=torn)
    kept = caught.value.result
    assert 2 < len(kept.time) < 21 and np.isfinite(kept["pipe.top_tension"]).all() and not kept.pipe.passed


def test_a_stingers_checks_are_the_extremes_of_its_columns(s_lay):
    run = rbfmu.simulate(s_lay.replace({"pipe.field_joint_factor": 1.1, "coupling.step": 0.02}), 20, 0.02)
    values = {check.name: check.value for check in run.pipe.checks}
    loads = np.array([run[f"pipe.roller_{i + 1}.load"] for i in range(len(s_lay.pipe.stinger.rollers))])
    between_rows = run.pipe.roller_loads.most - loads.max(axis=1)
    lands = (loads.min(axis=1) == 0) & (loads.max(axis=1) > 0)  # with a blow that is over between two rows
    assert between_rows.min() >= 0 and between_rows[lands].max() > 0.05 * loads.max()
    assert between_rows[: lands.argmax() - 1].max() < 0.05 * loads.max()  # the next roller feels the blow too
    for name, worst in [
        ("top_tension", run["pipe.top_tension"].max()),
        ("overbend_strain", 1.1 * run["pipe.overbend_strain"].max()),
        ("sagbend_strain", 1.1 * run["pipe.sagbend_strain"].max()),
        ("roller_load", run.pipe.roller_loads.most.max()),
        ("minimum_tip_separation", run["pipe.tip_separation"].min()),
    ]:
        assert values[name] == pytest.approx(worst, rel=0.01)


def test_frames_show_the_run_and_change_nothing(s_lay):
    times, asked = np.linspace(0, 20, 41), np.linspace(0, 20, 8)
    plain, filmed = (simulate_coupled(s_lay, times, None, {}, None, None, each) for each in (None, asked))
    assert plain.pipe.frames is None and plain.pipe.checks == filmed.pipe.checks
    assert all(np.array_equal(plain[name], filmed[name]) for name in plain)
    frames = filmed.pipe.frames
    assert (frames.time >= asked - 1e-9).all() and (frames.time < asked + 0.101).all()
    assert frames.nodes[-1, 0] == pytest.approx([plain[f"tensioner.position.{axis}"][-1] for axis in "xyz"])
    assert (
        frames.position[-1, 2] == plain["position.z"][-1]
        and frames.attitude[-1, 2] == plain["attitude.y"][-1]
    )
    worst = max(check.utilisation for check in plain.pipe.checks if check.counts)
    assert (
        frames.utilisation.shape == frames.nodes.shape[:2] and 0.7 * worst < frames.utilisation.max() <= worst
    )
