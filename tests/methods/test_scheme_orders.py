"""Every scheme shows the order of its record, on each path through the kernels."""

from functools import cache

import numpy as np
import pytest
from truth import FIXED_ORDER, SPLITTINGS, VESSEL_CASES, converging_slope, distance, slope, vessel_solution

import rbfmu

SPAN = 2.0
SPIN = {"angular_velocity": [1.0, 0.7, -0.9]}
# Drag is smooth only while no velocity changes sign, so these keep spinning and sliding one way.
ONE_WAY = {"angular_velocity": [2.0, 0.05, 0.02], "attitude": [1.0, 0.0, 0.0, 0.0]}
PROBLEMS = {
    "undamped": ("pulled at the stern", {"damping": [0, 0, 0]}, SPIN),
    "damped": ("pulled at the stern", {}, SPIN),
    "tensors": ("full tensors", {}, SPIN),
    "drag": ("pulled at the stern", {"quadratic_damping": [2e7, 0, 0]}, ONE_WAY),
    "six undamped": ("six, coupled added mass", {}, SPIN),
    "six damped": ("six, damped and pulled", {}, SPIN),
    "six with drag": ("six, damped and pulled", {"quadratic_damping": [0, 0, 0, 2e7, 0, 0]}, ONE_WAY),
}


def state_of(sim):
    return np.concatenate([sim.attitude, sim.position, sim.velocity, sim.angular_velocity])


@cache
def problem(name):
    """The model, its inputs, which double over the span, and the state at the end."""
    case_name, vessel, initial = PROBLEMS[name]
    data, inputs = dict(VESSEL_CASES[case_name]["model"]), VESSEL_CASES[case_name]["inputs"]
    data |= {"vessel": data["vessel"] | vessel, "initial": data["initial"] | initial}
    end = vessel_solution(
        data, lambda t: {key: value * (1 + t / SPAN) for key, value in inputs.items()}, SPAN
    )
    return rbfmu.Model.from_dict(data), inputs, end


def error_of(name, **solver):
    model, inputs, end = problem(name)
    sim = rbfmu.Simulator(model, **solver)
    values = np.array(list(inputs.values()))
    sim.set_real(list(inputs), values, values / SPAN)
    sim.do_step(0, SPAN)
    return distance(state_of(sim), end) / distance(end, 0)


def order_on(name, **solver):
    return converging_slope(lambda step: error_of(name, max_step=step, **solver), SPAN)


@pytest.mark.parametrize("method", FIXED_ORDER)
@pytest.mark.parametrize("name", PROBLEMS)
def test_scheme_shows_its_order(name, method):
    assert order_on(name, method=method) == pytest.approx(rbfmu.METHODS[method].order, abs=0.3)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-7, 1e-10, 1e-13])
@pytest.mark.parametrize("name", ["undamped", "damped", "tensors"])
def test_taylor_errs_by_its_tolerance(name, tolerance):
    assert error_of(name, tolerance=tolerance) < 3 * tolerance


@cache
def ship_in_smooth_weather():
    """With no drag and no limit on thrust, which have kinks."""
    return rbfmu.load("ship").replace(
        {
            **dict.fromkeys(["vessel.quadratic_damping", "sea.ramp"]),
            "sea.components": 10,
            "positioning": {},
            "current": {"speed": 0.5, "from_deg": 60},
            "wind": {"speed": 15, "from_deg": 40, "frontal_area": 300, "lateral_area": 900},
            "initial.angular_velocity": [0.1, 0.03, 0.005],
        }
    )


@pytest.mark.parametrize("method", FIXED_ORDER)
def test_order_with_waves_fluid_memory_wind_current_and_control(method):
    def end(method, step):
        sim = rbfmu.Simulator(ship_in_smooth_weather(), method=method, max_step=step)
        sim.do_step(0, 4)
        return state_of(sim)

    converged = end("rk8", 0.02)
    fitted = converging_slope(lambda step: distance(end(method, step), converged), 4)
    assert fitted == pytest.approx(rbfmu.METHODS[method].order, abs=0.3)


@pytest.mark.parametrize("flow", rbfmu.FREE_FLOWS)
@pytest.mark.parametrize("name", ["damped", "tensors", "six damped"])
def test_any_free_flow_serves_the_vessel(name, flow):
    expected = min(6, rbfmu.FREE_FLOWS[flow].order)
    assert order_on(name, method="split6", free_flow=flow) == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize(("method", "order"), [("sbab2", 4), ("sbab3", 6)])
def test_weak_loads_err_by_the_first_power_of_their_size_at_a_higher_order(method, order):
    def error(size, step):
        vessel = {"mass": size, "inertia": [1.0, 1.6, 2.0], "gm_transverse": 0.1, "gm_longitudinal": 0.3}
        data = {"vessel": vessel, "initial": SPIN | {"attitude": [1.0, 0.0, 0.0, 0.0]}}
        with pytest.warns(rbfmu.ModelWarning, match="natural period"):
            sim = rbfmu.Simulator(
                rbfmu.Model.from_dict(data), method=method, free_flow="exact", max_step=step
            )
        sim.do_step(0, SPAN)
        return distance(state_of(sim), vessel_solution(data, lambda t: {}, SPAN))

    steps = SPAN / np.array([5, 7, 10])
    errors = [error(1e-6, step) for step in steps]
    assert slope(steps, errors) == pytest.approx(order, abs=0.3)
    assert error(1e-5, steps[0]) / errors[0] == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("method", ["split4", "split6"])
def test_nystrom_sets_are_taken_where_no_load_depends_on_velocity(method):
    """The least damping brings back the general sets, which err more."""

    case = VESSEL_CASES["restoring only"]

    def error(damping):
        model = rbfmu.Model.from_dict(case["model"]).replace({"vessel.damping": damping})
        sim = rbfmu.Simulator(model, method=method, free_flow="exact", max_step=0.25)
        sim.do_step(0, case["t"])
        return distance(sim.angular_velocity, case["final"]["angular_velocity"])

    assert error([0, 0, 0]) < 0.5 * error([1e-6, 0, 0])


@pytest.mark.parametrize("method", SPLITTINGS)
@pytest.mark.parametrize("name", ["restoring only", "six, coupled added mass"])
def test_a_symmetric_scheme_retraces_its_steps(name, method):
    model = rbfmu.Model.from_dict(VESSEL_CASES[name]["model"])
    states = [state_of(rbfmu.Simulator(model))]
    for _ in range(2):
        sim = rbfmu.Simulator(model, method=method, max_step=0.2)
        sim.do_step(0, 2)
        turned = {"attitude": sim.attitude, "position": sim.position}
        model = model.replace(
            {"initial": turned | {"velocity": -sim.velocity, "angular_velocity": -sim.angular_velocity}}
        )
        states.append(state_of(rbfmu.Simulator(model)))
    assert distance(states[1], states[0]) > 0.1
    assert distance(states[2], states[0]) < 1e-10
