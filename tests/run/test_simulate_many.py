import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rbfmu
from rbfmu.compiled._ensemble import WIDTHS
from rbfmu.run import ensemble

VESSEL = rbfmu.load("supply_vessel").replace({"points": {"stern": [-40, 0, 1]}})
COUNT = 21  # a full set of lanes, and part of another
SOLVERS = [
    {},
    {"tolerance": 1e-9},
    {"method": "split4", "free_flow": "exact"},
    *({"method": name, "max_step": 0.1} for name in rbfmu.METHODS),
]


def varied(seed=0, count=COUNT):
    rng = np.random.default_rng(seed)
    return {
        "initial.angular_velocity": rng.uniform(-0.5, 0.5, (count, 3)),
        "vessel.gm_transverse": rng.uniform(0.5, 4, count),
    }


def assert_each_case_is_a_run(model, cases, duration=6, inputs=None, **solver):
    runs = rbfmu.simulate_many(model, cases, duration, duration / 3, inputs=inputs, **solver)
    input_names = {variable.name for variable in model.variables if variable.causality == "input"}
    assert not runs.failed.any()
    for case in range(len(runs.failed)):
        changes = {key: values[case] for key, values in cases.items()}
        loads = {name: changes.pop(name) for name in input_names & set(changes)} | (inputs or {})
        run = rbfmu.simulate(model.replace(changes), duration, duration / 3, inputs=loads or None, **solver)
        for name in list(run)[1:]:
            size = max(1, *(abs(run[other]).max() for other in run if other[:-1] == name[:-1]))
            assert abs(runs[name][case] - run[name]).max() <= 1e-11 * size, (name, case)


@pytest.mark.parametrize("width", WIDTHS)
@pytest.mark.parametrize("solver", SOLVERS, ids=str)
def test_every_width_and_method_gives_simulates_numbers(monkeypatch, width, solver):
    monkeypatch.setattr(ensemble, "_WIDTH", width)
    assert_each_case_is_a_run(VESSEL, varied(), **solver)


SKEWED = np.array([[3.2e8, 0, -3e7], [0, 5.5e9, 0], [-3e7, 0, 5.7e9]])


@pytest.mark.parametrize("solver", [{}, {"method": "split4"}], ids=str)
@pytest.mark.parametrize(
    "cases",
    [
        {"vessel.inertia": [SKEWED, np.diag(SKEWED.diagonal())]},
        {"vessel.damping": [[0, 0, 0], [1e8, 2e9, 0]]},
        {"vessel.quadratic_damping": [[0, 0, 0], [1e9, 0, 0]]},
        {"vessel.mass": [5e6, 7e6], "vessel.added_mass": [[1e8, 0, 0], [0, 1e9, 0]]},
        {"initial.roll_pitch_yaw_deg": [[10, 0, 400], [0, 5, -200]]},
        {"initial.attitude": [[0, 0, 0, 1], [0.6, 0.8, 0, 0]]},
        {"points.stern": [[-30, 2, 0], [10, 0, 0]], "stern.force.z": [1e6, 0], "torque.x": [0, 1e7]},
        {"solver.max_step": [0.1, 0.03], "vessel.cg_depth": [-1, 2]},
    ],
    ids=lambda cases: next(iter(cases)),
)
def test_any_parameter_or_input_may_differ(cases, solver):
    assert_each_case_is_a_run(VESSEL, cases, **solver)


def test_the_cases_may_share_a_record_of_loads():
    assert_each_case_is_a_run(VESSEL, varied(count=3), inputs={"time": [0, 1, 6], "torque.y": [0, 1e8, 0]})


@pytest.mark.parametrize("cases", [{"sea.seed": [1, 2]}, {"vessel.gm_transverse": [1.5, 2.5]}], ids=str)
def test_ships_in_waves_run_on_the_threads(cases):
    assert_each_case_is_a_run(rbfmu.load("ship"), cases, duration=30)


@settings(max_examples=10)
@given(seed=st.integers(0, 999), threads=st.integers(2, 5), count=st.integers(1, 200))
def test_a_case_does_not_depend_on_the_threads_or_on_its_neighbours(seed, threads, count):
    cases = varied(seed, count)
    order = np.random.default_rng(seed).permutation(count)
    one = rbfmu.simulate_many(VESSEL, cases, 5, 1, threads=1)
    many = rbfmu.simulate_many(
        VESSEL, {key: rows[order] for key, rows in cases.items()}, 5, 1, threads=threads
    )
    assert all((one[name][order] == many[name]).all() for name in list(one)[1:])


@pytest.mark.parametrize("solver", [{}, {"method": "strang", "max_step": 0.1}, {"tolerance": 1e-6}], ids=str)
def test_a_case_that_diverges_is_marked_and_spoils_no_other(solver):
    damping = np.full((COUNT, 3), 1e9)
    calm = rbfmu.simulate_many(VESSEL, {"vessel.damping": damping}, 20, 0.5, **solver)
    damping[5, 0] = -1e9
    runs = rbfmu.simulate_many(VESSEL, {"vessel.damping": damping}, 20, 0.5, **solver)
    lost = np.isnan(runs["roll"][5])
    assert np.flatnonzero(runs.failed).tolist() == [5]
    assert not lost[0] and lost[-1] and (np.sort(lost) == lost).all()
    assert "diverge" in runs.failure(5) and runs.failure(4) is None
    assert (runs["roll"][~runs.failed] == calm["roll"][~runs.failed]).all()


def test_outputs_keeps_only_those_named():
    runs = rbfmu.simulate_many(VESSEL, varied(), 2, 1, outputs=["yaw"])
    assert list(runs) == ["time", "yaw"]
    assert (runs["yaw"] == rbfmu.simulate_many(VESSEL, varied(), 2, 1)["yaw"]).all()
    assert dict(runs.to_xarray().sizes) == {"case": COUNT, "time": 3}


@pytest.mark.parametrize(
    ("cases", "settings", "cause"),
    [
        ({}, {}, "one or more keys"),
        ({"vessel.mass": []}, {}, "one or more keys"),
        ({"vessel.mass": 1e6}, {}, "a row for each case"),
        ({"vessel.mass": [1, 2], "vessel.gm_transverse": [1]}, {}, "same number of rows"),
        ({"vessel.gm_transvers": [1]}, {}, "did you mean gm_transverse"),
        ({"initial.angular_velocity": [1, 2, 3]}, {}, r"\(cases, 3\)"),
        ({"vessel.gm_transverse": [1, np.nan]}, {}, "gm_transverse.*finite"),
        ({"vessel.mass": [1e6, -1]}, {}, "case 1"),
        ({"vessel.inertia": [[3e8, 5e9, 5e9], [1, -1, 1]]}, {}, "case 1.*positive definite"),
        ({"initial.attitude": [[1, 0, 0, 0], [0, 0, 0, 0]]}, {}, "case 1.*zero"),
        ({"torque.x": [1]}, {"inputs": {"torque.x": 1}}, "both"),
        ({"torque.x": [1]}, {"threads": 0}, "threads"),
        ({"torque.x": [1]}, {"outputs": ["rol"]}, "did you mean roll"),
        ({"torque.x": np.zeros(10**5)}, {"output_step": 1e-3}, "limit"),
    ],
)
def test_bad_cases_are_named(cases, settings, cause):
    with pytest.raises(rbfmu.ModelError, match=cause):
        rbfmu.simulate_many(VESSEL, cases, **settings)
