"""The user's own torque, as a Python function of time and state."""

from functools import cache

import numpy as np
import pytest
from truth import FIXED_ORDER, converging_slope, distance, euler_solution, matrix_of, skew

import rbfmu

INERTIA, SPIN, START = np.array([1.0, 1.6, 2.0]), np.array([1.0, 0.7, -1.9]), np.array([0.5, 0.5, -0.5, 0.5])
TOP = {"vessel": {"inertia": INERTIA}, "initial": {"angular_velocity": SPIN, "attitude": START}}
WEIGHT_ARM = skew([0.3, 0.2, -2.0])


def heavy_top(time, q, omega):
    return WEIGHT_ARM @ matrix_of(q)[2]


def shaken_and_braked(time, q, omega):
    return np.cos(2 * time) * heavy_top(time, q, omega) - 0.05 * (omega @ omega) * omega


def top(torque, **solver):
    return rbfmu.Simulator(rbfmu.Model.from_dict(TOP), torque_function=torque, **solver)


@cache
def solution(torque):
    return np.concatenate(euler_solution(INERTIA, INERTIA * SPIN, START, 2, torque))


@pytest.mark.parametrize("method", FIXED_ORDER)
def test_full_order_with_a_torque_of_time_attitude_and_velocity(method):
    def error(step):
        sim = top(shaken_and_braked, method=method, max_step=step)
        sim.do_step(0, 2)
        return distance([*sim.angular_momentum, *sim.attitude], solution(shaken_and_braked))

    assert converging_slope(error, 2, most=32) == pytest.approx(rbfmu.METHODS[method].order, abs=0.3)


def test_heavy_top_through_simulate():
    run = rbfmu.simulate(rbfmu.Model.from_dict(TOP), 2, 0.5, torque_function=heavy_top, max_step=0.05)
    assert distance([run[f"attitude.{part}"][-1] for part in "wxyz"], solution(heavy_top)[3:]) < 1e-7


@pytest.mark.parametrize("method", FIXED_ORDER)
@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), KeyboardInterrupt()])
def test_an_exception_reaches_the_caller_and_changes_nothing(method, error):
    def failing(time, q, omega):
        if time > 0.55:
            raise error
        return heavy_top(time, q, omega)

    sim, twin = (top(torque, method=method, max_step=0.1) for torque in (failing, heavy_top))
    with pytest.raises(type(error)) as caught:
        sim.do_step(0, 1)
    assert caught.value is error
    assert sim.get_state() == twin.get_state()
    for each in (sim, twin):
        each.do_step(0, 0.3)
    assert sim.get_state() == twin.get_state()


@pytest.mark.parametrize("result", [None, 1.0, [1, 2], [0, 0, np.nan], "abc"])
def test_a_bad_result_is_refused(result):
    sim = top(lambda *_: result, max_step=0.1)
    before = sim.get_state()
    with pytest.raises(ValueError, match="the result of torque_function"):
        sim.do_step(0, 1)
    assert sim.get_state() == before


def test_it_cannot_step_its_own_simulator():
    sim = top(lambda time, *_: sim.do_step(time, 1), max_step=0.1)
    with pytest.raises(RuntimeError, match="in a step"):
        sim.do_step(0, 1)


def test_it_needs_a_step():
    with pytest.raises(ValueError, match="needs max_step"):
        top(heavy_top)
