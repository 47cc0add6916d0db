"""The FMU moves as the Simulator does, and keeps none of the faults that FMUs are known for."""

from concurrent.futures import ThreadPoolExecutor
from ctypes import byref, c_void_p

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from raw_fmi import OK, WARNING, Exported, Unit

import rbfmu

CHANGES = {
    "vessel": {"vessel.mass": 7e6, "setpoint.north": 9.0, "solver.method": 2, "solver.max_step": 0.05},
    "pipe": {"sea.peak_period": 7.0, "sea.seed": 5, "current.speed": 0.1, "hangoff.position.x": -40.2},
}


def assert_agree(unit, sim):
    assert_allclose(unit.get(), sim.get_real(unit.fmu.outputs), rtol=1e-12, atol=1e-12)


def drive(unit, seed, sim=None, steps=25):
    """With changing inputs and step sizes and, in FMI 2, now and then their rates. Returns the outputs."""
    random = np.random.default_rng(seed)
    is_pipe = unit.fmu.part == "pipe"
    loads = [
        name for name in unit.fmu.inputs if ("acceleration" in name if is_pipe else "setpoint" not in name)
    ]
    [time] = unit.get(["time"])
    for _ in range(steps):
        names = list(random.choice(loads, 4, replace=False))
        values, rates = random.normal(0, unit.fmu.push / 5, (2, 4))
        is_ramped = random.random() < 0.4 and unit.fmu.fmi == 2
        step = 10 ** random.uniform(-3, 0)
        assert unit.set(dict(zip(names, values, strict=True))) == OK
        assert not is_ramped or unit.set_rates(dict(zip(names, rates, strict=True))) == OK
        assert unit.step(time, step) in ((OK, WARNING) if is_pipe else (OK,))  # these inputs jump
        if sim:
            sim.set_real(names, values, rates if is_ramped else None)
            sim.do_step(time, step)
            assert_agree(unit, sim)
        time += step
    return unit.get()


@settings(max_examples=15)
@given(
    seed=st.integers(0, 999),
    start=st.floats(-1e4, 1e4),
    gm=st.floats(0.2, 5),
    method=st.sampled_from([None, *(name for name in rbfmu.METHODS if name != "taylor")]),
    is_early=st.booleans(),
)
def test_it_agrees_with_the_simulator_under_a_masters_parameters(vessel, seed, start, gm, method, is_early):
    changed = vessel.model.replace(
        {
            "vessel.gm_transverse": gm,
            "vessel.inertia": [[4e8, 0, -3e7], [0, 5.4782e9, 0], [-3e7, 0, 5.7426e9]],
            "vessel.damping": [[3e7, 0, 1e6], [0, 9e8, 0], [0, 0, 4e8]],
            "vessel.quadratic_damping": [2e8, 0, 0],
            "initial.attitude": [0.8, 0.05, 0, 0.6],
            "initial.angular_velocity": [0.1, 0.02, 0.005],
            "points.hangoff": [-35, 0, 1],
            "solver.max_step": 0.07,
            "solver.method": method,
        }
    )
    parameters = {
        "vessel.gm_transverse": gm,
        "vessel.inertia.xx": 4e8,
        "vessel.inertia.xz": -3e7,
        "vessel.damping.roll.yaw": 1e6,
        "vessel.quadratic_damping.roll": 2e8,
        **{
            f"initial.attitude.{part}": value
            for part, value in zip("wxyz", [0.8, 0.05, 0.0, 0.6], strict=True)
        },
        "initial.angular_velocity.x": 0.1,
        "points.hangoff.x": -35.0,
        "solver.max_step": 0.07,
        "solver.method": rbfmu.METHODS[method].code if method else 0,
    }
    unit, sim = Unit(vessel), rbfmu.Simulator(changed, start)
    assert not is_early or unit.set(parameters) == OK
    assert unit.enter(start) == OK
    unit.get()
    assert is_early or unit.set(parameters) == OK
    assert_agree(unit, sim)
    assert unit.call("ExitInitializationMode") == OK
    drive(unit, seed, sim, steps=10)


def test_it_gives_the_same_motion_in_waves(ship):
    changes = {"initial.position": [30, -20, -1], "vessel.gm_transverse": 1.7}
    unit, sim = Unit(ship), rbfmu.Simulator(ship.model.replace(changes), 100.0)
    assert (
        unit.set({"initial.position.x": 30.0, "initial.position.y": -20.0, "vessel.gm_transverse": 1.7}) == OK
    )
    # A set-point that the master sets survives initialization, and the others follow the initial pose.
    assert unit.set({"setpoint.east": -15.0}) == OK
    sim.set_real(["setpoint.east"], [-15])
    assert list(unit.start(100.0).get(["setpoint.north", "setpoint.east"])) == [30, -15]
    drive(unit, 1, sim, steps=200)
    assert all(abs(unit.get(["wave_elevation", "thrust.force.y", "roll"])) > [1e-3, 1e3, 1e-4])


def test_start_values_set_again_by_the_master_change_nothing(either):
    unit = Unit(either)
    for variable in either.description.modelVariables:
        if variable.start is not None:
            assert unit.set({variable.name: (int if "Int" in variable.type else float)(variable.start)}) == OK
    unit.start()
    assert either.part == "pipe" or unit.get(["yaw"]) == pytest.approx(np.radians(350))
    drive(unit, 2, either.in_python())


def test_a_rollback_restores_memory_filter_integrator_and_ramps(at_sea):
    unit = Unit(at_sea).start()
    drive(unit, 3, steps=60)
    assert at_sea.fmi == 3 or unit.set_rates({"INPUT": at_sea.push / 100}) == OK
    state = c_void_p()
    assert unit.call("GetFMUstate", byref(state)) == OK
    first = drive(unit, 4)
    assert unit.call("SetFMUstate", state) == OK
    assert_array_equal(drive(unit, 4), first)

    place = state.value
    assert unit.call("GetFMUstate", byref(state)) == OK and state.value == place
    second = drive(unit, 5)
    assert unit.call("SetFMUstate", state) == OK and unit.call("FreeFMUstate", byref(state)) == OK
    assert_array_equal(drive(unit, 5), second)


def test_a_serialized_state_holds_the_parameters_and_no_pointers(at_sea):
    units = [Unit(at_sea), Unit(at_sea)]
    for unit in units:
        assert unit.set(CHANGES[at_sea.part]) == OK
        drive(unit.start(5.0, 500.0), 6)
    data = units[0].save()
    assert data == units[1].save()
    expected = drive(units[0], 7)
    del units, unit
    other = Unit(at_sea)
    assert other.restore(data) == OK
    assert_array_equal(drive(other, 7), expected)


def test_a_state_from_before_initialization_resumes_there(at_sea):
    unit = Unit(at_sea)
    assert unit.set(CHANGES[at_sea.part] | {"INPUT": at_sea.push}) == OK
    data = unit.save()
    expected = drive(unit.start(3.0), 8)
    assert unit.restore(data) == OK
    assert_array_equal(drive(unit.start(3.0), 8), expected)


def test_a_reset_leaves_nothing_behind(at_sea):
    fresh, used = Unit(at_sea), Unit(at_sea)
    assert used.set(CHANGES[at_sea.part]) == OK
    drive(used.start(50.0, 90.0), 9)
    assert used.call("Terminate") == OK and used.call("Reset") == OK
    assert used.save() == fresh.save()
    assert_array_equal(drive(used.start(100.0), 10), drive(fresh.start(100.0), 10))


def test_instances_on_many_threads_share_nothing(at_sea):
    def run(case):
        unit = Unit(at_sea)
        assert unit.set({"sea.seed": case}) == OK
        assert unit.start().step(0, 40) == OK
        return drive(unit, case, steps=5)

    with ThreadPoolExecutor(8) as pool:
        together = list(pool.map(run, range(8)))
    assert_array_equal(together, [run(case) for case in range(8)])
    assert len({outputs.tobytes() for outputs in together}) == 8


@pytest.fixture(scope="module")
def rotor(fmi, tmp_path_factory):
    """Under a torque about z alone, it has closed forms."""
    model = rbfmu.Model.from_dict({"vessel": {"inertia": [3, 3, 4]}, "solver": {"max_step": 0.1}})
    return Exported(model, fmi, tmp_path_factory.mktemp("rotor"))


@pytest.mark.parametrize("start", [0.0, -7.3, 86400.0])
def test_rounding_skips_no_step_and_the_stop_time_may_be_overshot_by_it(rotor, start):
    unit = Unit(rotor).start(start, start + 3)
    assert unit.set({"torque.z": 2.0}) == OK
    time = start
    for _ in range(30):
        assert unit.step(time + 3e-12, 0.1) == OK
        time += 0.1
    assert unit.get(["yaw", "angular_velocity.z"]) == pytest.approx([2 / 4 * 3**2 / 2, 2 / 4 * 3], rel=1e-12)
    assert unit.get(["time"])[0] > start + 3
    assert rotor.fmi == 2 or unit.reached.value == unit.get(["time"])[0]
    assert unit.refused(unit.step(time, 0.1), "after the stop time")


@pytest.mark.parametrize("is_rate_first", [False, True])
def test_an_input_with_a_derivative_is_linear_in_time(rotor, is_rate_first):
    if rotor.fmi == 3:
        assert not rotor.description.coSimulation.canInterpolateInputs
        return
    unit = Unit(rotor)
    calls = [lambda: unit.set({"torque.z": 2.0}), lambda: unit.set_rates({"torque.z": 6.0})]
    assert [call() for call in calls[:: -1 if is_rate_first else 1]] == [OK, OK]
    assert unit.set_rates({"torque.z": 0.0}, order=2) == OK
    assert unit.set_rates({"torque.z": 1.0}, order=2) == WARNING and unit.log[-1][0] == WARNING
    assert unit.start().step(0, 1) == OK
    assert unit.get(["torque.z", "angular_momentum.z", "yaw"]) == pytest.approx(
        [8, 5, (1 + 1) / 4], rel=1e-12
    )
    assert unit.set({"torque.z": 1.0}) == OK and unit.step(1, 1) == OK
    assert unit.get(["angular_momentum.z"]) == pytest.approx(6, rel=1e-12)


def test_output_derivatives_are_the_slopes_of_the_outputs(ship):
    unit, h = Unit(ship).start(), 1e-4
    names = ship.outputs
    assert unit.set({"hangoff.force.z": 4e5}) == OK and unit.step(0, 20 - h) == OK
    before = unit.get(names)
    assert unit.step(20 - h, h) == OK
    rates = unit.get_rates(names)
    assert not unit.get_rates(names, order=2).any()
    assert unit.step(20, h) == OK
    assert_allclose(rates, (unit.get(names) - before) / (2 * h), rtol=1e-6, atol=1e-9)


def test_no_output_depends_directly_on_an_input(ship):
    unit = Unit(ship)
    assert unit.enter() == OK
    before = unit.get()
    assert unit.set(dict.fromkeys(ship.inputs, 3.0)) == OK and unit.set({"vessel.mass": 6.3622e6}) == OK
    assert_array_equal(unit.get(), before)
