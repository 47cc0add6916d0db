import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from truth import FREE_CASES, VESSEL_CASES, distance, finished, vessel_solution

import rbfmu

ROTATING = [name for name, case in VESSEL_CASES.items() if "motion" not in case["model"]["vessel"]]


def body(omega=(0, 0, 0), **vessel):
    return rbfmu.Model.from_dict(
        {"vessel": {"inertia": [2.0, 3.0, 4.0]} | vessel, "initial": {"angular_velocity": list(omega)}}
    )


@pytest.mark.parametrize("steps", [1, 7, 1500])
@pytest.mark.parametrize("name", ROTATING)
def test_it_meets_the_references_with_no_other_setting(name, steps):
    case = VESSEL_CASES[name]
    assert distance(finished(case, steps, method="taylor").attitude, case["final"]["attitude"]) < 1e-12


def test_a_ramp_from_rest_has_terms_that_are_zero_but_not_the_last():
    sim = rbfmu.Simulator(body(), method="taylor")
    sim.set_real(["torque.z"], [0.0], [6.0])
    sim.do_step(0, 1)
    assert sim.get_real(["yaw"])[0] == pytest.approx(6 / 4 / 6, abs=1e-13)


def test_rest_stays_rest():
    sim = rbfmu.Simulator(body(), method="taylor")
    sim.do_step(0, 1e9)
    assert sim.attitude.tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize("max_step", [None, 1e6])
def test_yaw_counts_every_turn_at_the_loosest_tolerance(max_step):
    run = rbfmu.simulate(body((0, 0, 3.0)), 1000, 1000, tolerance=1e-3, max_step=max_step)
    assert run["yaw"][-1] == pytest.approx(3000, abs=0.1)


@pytest.mark.parametrize("pace", [1e-30, 1e-6, 1e6, 1e30])
def test_the_unit_of_time_changes_nothing(pace):
    case = FREE_CASES["random 0"]
    initial = {
        "attitude": case["attitude"],
        "angular_velocity": pace * np.divide(case["momentum"], case["inertia"]),
    }
    model = rbfmu.Model.from_dict({"vessel": {"inertia": case["inertia"]}, "initial": initial})
    sim = rbfmu.Simulator(model, method="taylor")
    sim.do_step(0, case["t"] / pace)
    assert distance(sim.attitude, case["final_attitude"]) < 1e-12


@settings(max_examples=10)
@given(seed=st.integers(0, 999))
def test_it_agrees_with_scipy_under_ramped_loads_of_every_kind(seed):
    rng = np.random.default_rng(seed)
    data = VESSEL_CASES["full tensors"]["model"] | {"points": {"a": [-40, 3, 1], "b": [20, -5, 2]}}
    names = [f"{load}.{axis}" for load in ("torque", "a.force", "b.moment") for axis in "xyz"]
    values, rates = rng.normal(size=(2, 9)) * np.repeat([1e7, 1e6, 1e7], 3) * rng.integers(0, 2, (2, 9))
    sim = rbfmu.Simulator(rbfmu.Model.from_dict(data), method="taylor")
    sim.set_real(names, values, rates)
    sim.do_step(0, 3)
    end = vessel_solution(data, lambda t: dict(zip(names, values + t * rates, strict=True)), 3)
    assert distance([*sim.attitude, *sim.angular_velocity], [*end[:4], *end[-3:]]) < 1e-11


def test_a_motion_that_runs_away_is_refused_and_undone():
    sim = rbfmu.Simulator(body((0.1, 0, 0)), method="taylor")
    sim.torque = (1e9, 0, 0)
    with pytest.raises(rbfmu.SimulationError, match="diverged"):
        sim.do_step(0, 1e-2)
    assert (sim.time, sim.angular_velocity[0]) == (0, 0.1)


@pytest.mark.parametrize(
    ("model", "solver"),
    [
        (body(quadratic_damping=[1, 0, 0]), {"tolerance": 1e-6}),
        (body(motion="full", mass=1.0), {"method": "taylor"}),
        (body(), {"method": "taylor", "max_step": 1, "torque_function": lambda *_: (0, 0, 0)}),
    ],
)
def test_what_has_no_series_is_refused(model, solver):
    with pytest.raises(rbfmu.ModelError, match="rotation alone"):
        rbfmu.Simulator(model, **solver)


@pytest.mark.parametrize("tolerance", [0, -1, 0.5, np.nan, "tight"])
def test_a_bad_tolerance_is_named(tolerance):
    with pytest.raises(ValueError, match="tolerance"):
        rbfmu.Simulator(body(), tolerance=tolerance)
