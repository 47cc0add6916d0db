"""heyoka, a Taylor integrator that compiles the equations for this processor."""

import math

import heyoka
import numpy as np

from benchmarks.problems import attitude_rates, down_in_body
from benchmarks.solvers import Trial


def equations(problem, carried, torque=(0.0, 0.0, 0.0)):
    """And their start. With the down vector `carried` beside the attitude, they are only quadratic."""
    names = heyoka.make_vars(*"wxyzpqrabc")
    attitude, omega, down = names[:4], names[4:7], names[7:]
    if not carried:
        return list(zip(names[:7], problem.rates(names[:7], torque), strict=True)), np.array(problem.start)
    turning = [down[i - 2] * omega[i - 1] - down[i - 1] * omega[i - 2] for i in range(3)]
    rates = [*attitude_rates(attitude, omega), *problem.accelerations(down, omega, torque), *turning]
    return list(zip(names, rates, strict=True)), np.array([*problem.start, *down_in_body(problem.start[:4])])


def tolerance_of(order):
    """heyoka takes its order from the tolerance, and its steps from the order alone."""
    return math.exp(-2 * (order - 1.2))


def integrator(problem, order, carried):
    system, start = equations(problem, carried)
    return heyoka.taylor_adaptive(system, start, tol=tolerance_of(order), fast_math=True), start


def _trial(problem, order, carried):
    solver, start = integrator(problem, order, carried)
    state, duration = solver.state, problem.duration

    def run():
        state[:] = start
        solver.time = 0.0
        solver.propagate_until(duration)
        return state.copy()

    return Trial(f"order {order}", run)


def trials(problem, orders=range(4, 21)):
    for order in orders:
        for carried in {False, problem.restores}:
            yield _trial(problem, order, carried)


def batch_trial(problem, rates, order, width):
    """Every row of `rates` as the starting angular velocity, `width` at a time."""
    system, start = equations(problem, carried=True)
    starts = np.tile(start, (len(rates), 1))
    starts[:, 4:7] = rates
    starts = starts.reshape(-1, width, len(start)).transpose(0, 2, 1).copy()
    solver = heyoka.taylor_adaptive_batch(system, starts[0], tol=tolerance_of(order), fast_math=True)
    state, duration = solver.state, problem.duration

    def run():
        ends = np.empty_like(starts)
        for index, batch in enumerate(starts):
            state[:] = batch
            solver.set_time(0.0)
            solver.propagate_until(duration)
            ends[index] = state
        return ends

    return Trial(f"order {order}, batches of {width}", run, lambda ends: np.hstack(ends[:, :4]))
