import signal
import subprocess
import sys

import numpy as np
import pytest

import rbfmu

ROTOR = rbfmu.Model.from_dict({"vessel": {"inertia": [2, 3, 4]}, "run": {"duration": 1, "output_step": 0.25}})


@pytest.mark.parametrize(
    ("settings", "times"),
    [
        ({}, [0, 0.25, 0.5, 0.75, 1]),
        ({"duration": 0.3, "output_step": 0.1}, [0, 0.1, 0.2, 0.3]),
        ({"duration": 0.6}, [0, 0.25, 0.5, 0.6]),
        ({"output_step": 5}, [0, 1]),
        ({"output_step": 0.5, "start_time": -1}, [-1, -0.5, 0]),
    ],
)
def test_the_first_row_is_the_start_and_the_last_the_end(settings, times):
    assert rbfmu.simulate(ROTOR, **settings).time.tolist() == times


@pytest.mark.parametrize("name", ["supply_vessel", "ship"])
@pytest.mark.parametrize("solver", [{}, {"method": "strang", "max_step": 0.1}])
def test_it_gives_the_simulators_numbers(name, solver):
    model = rbfmu.load(name)
    run = rbfmu.simulate(model, 10, 0.5, inputs={"torque.x": 1e6}, **solver)
    sim = rbfmu.Simulator(model, **solver)
    sim.torque = (1e6, 0, 0)
    for row, time in enumerate(run.time):
        assert sim.get_real(list(run)).tolist() == [column[row] for column in run.values()]
        sim.do_step(time, 0.5)


@pytest.mark.parametrize("output_step", [0.07, 1])
def test_a_record_of_loads_is_linear_whatever_the_output_step(output_step):
    pulse = {"time": [0, 0.4, 0.41, 0.43, 1], "torque.z": [0, 0, 100, 0, 0]}
    run = rbfmu.simulate(ROTOR, output_step=output_step, inputs=pulse)
    assert run["angular_momentum.z"][-1] == pytest.approx(1.5, rel=1e-12)
    assert run["torque.z"] == pytest.approx(np.interp(run.time, *pulse.values()))


@pytest.mark.parametrize("progress", [None, lambda _: None])
def test_a_run_that_diverges_says_when_and_keeps_its_rows(progress):
    loads = {"time": [0, 0.5, 0.6, 1], "torque.x": [0, 0, 1e30, 1e30]}
    with pytest.raises(rbfmu.SimulationError, match=r"t = 0\.5 s.*check") as failure:
        rbfmu.simulate(ROTOR, inputs=loads, progress=progress)
    assert failure.value.result.time.tolist() == [0, 0.25, 0.5]
    assert np.isfinite(list(failure.value.result.values())).all()


@pytest.mark.parametrize("solver", [{}, {"method": "strang"}, {"method": "taylor"}], ids=str)
@pytest.mark.slow
def test_damped_motion_ends_at_rest_and_not_in_slow_subnormal_numbers(solver):
    model = rbfmu.load("supply_vessel")
    run = rbfmu.simulate(model, 1e4, 1e3, **solver)
    runs = rbfmu.simulate_many(model, {"vessel.gm_transverse": [2.0]}, 1e4, 1e3, **solver)
    for name in ("attitude.x", "attitude.y", "angular_momentum.x", "angular_momentum.z"):
        assert all(value == 0 or abs(value) > 1e-150 for value in (run[name][-1], runs[name][0, -1]))


def test_progress_rises_to_one_and_changes_nothing():
    model, fractions = rbfmu.load("supply_vessel"), []
    run = rbfmu.simulate(model, 10, 0.01, progress=fractions.append)
    assert fractions == sorted(set(fractions))
    assert fractions[-1] == 1
    assert (run["roll"] == rbfmu.simulate(model, 10, 0.01)["roll"]).all()


def test_a_result_converts_to_xarray_with_units():
    run = rbfmu.simulate(ROTOR, inputs={"torque.z": 4})
    yaw = run.to_xarray()["yaw"]
    assert (float(yaw.sel(time=1)), yaw.units) == (pytest.approx(0.5), "rad")


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"duration": 0}, "duration"),
        ({"duration": np.inf}, "duration"),
        ({"output_step": -1}, "output_step"),
        ({"output_step": 1e-12}, "limit"),
        ({"duration": 1e12, "output_step": 1e6, "max_step": 1}, "steps, over the limit"),
        ({"method": "split5"}, "strang"),
        ({"max_step": 0}, "max_step"),
        ({"inputs": {"roll": 1}}, "roll"),
        ({"start_time": 1e20}, "start_time"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        rbfmu.simulate(ROTOR, **settings)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
@pytest.mark.slow
def test_ctrl_c_stops_calls_that_would_take_minutes():
    program = """
import os, signal, numpy as np, rbfmu
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGALRM, lambda *_: os.kill(os.getpid(), signal.SIGINT))
body, ship = rbfmu.load("free_body"), rbfmu.load("ship")
rates = {"initial.angular_velocity": np.full((40, 3), 0.01)}
sim = rbfmu.Simulator(body, max_step=1e-3)
rbfmu.simulate, rbfmu.simulate_many
for call in (
    lambda: sim.do_step(0, 5e6),
    lambda: rbfmu.simulate(body, 5e6, 5e6, max_step=1e-3),
    lambda: rbfmu.simulate(body, 5e6, 5e6, max_step=1e-3, method="taylor"),
    lambda: rbfmu.simulate(ship, 1e7, 100),
    lambda: rbfmu.simulate_many(body, rates, 5e6, 5e6, max_step=1e-3),
    lambda: rbfmu.simulate_many(ship, rates, 1e7, 1e7),
):
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        call()
    except KeyboardInterrupt:
        print("stopped")
print(sim.time)
"""
    done = subprocess.run([sys.executable, "-P", "-c", program], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == ["stopped"] * 6 + ["0.0"], done.stderr


def test_importing_rbfmu_and_its_command_line_loads_no_heavy_library():
    program = "import sys, rbfmu.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-P", "-c", program], capture_output=True, text=True, check=True)
    assert not {"scipy", "matplotlib", "xarray", "fmpy", "moordyn", "pydantic"} & set(loaded.stdout.split())
