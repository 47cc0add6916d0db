"""SciPy's DOP853, with the equations in Python."""

from functools import partial

from scipy.integrate import ode

from benchmarks.solvers import Trial, tolerances


def trials(problem):
    # `ode` steps in compiled code, which makes it faster than `solve_ivp` with the same method.
    def solve(tolerance):
        solver = ode(lambda _, state: problem.rates(state.tolist()))
        solver.set_integrator("dop853", rtol=tolerance, atol=tolerance, nsteps=10**6)
        return solver.set_initial_value(problem.start).integrate(problem.duration)

    for tolerance in tolerances(3, 13):
        yield Trial(f"tolerance {tolerance:.0e}", partial(solve, tolerance))
