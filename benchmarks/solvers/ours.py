"""rbfmu's `simulate`, with all of a call's overhead."""

from functools import partial

import rbfmu
from benchmarks.solvers import Trial, step_counts, tolerances


def attitude_of(result):
    return [result[f"attitude.{part}"][..., -1] for part in "wxyz"]


def _trial(problem, setting, **solver):
    run = partial(rbfmu.simulate, problem.model(), problem.duration, problem.duration, **solver)
    return Trial(setting, run, attitude_of)


def taylor(problem):
    for tolerance in tolerances(3, 14):
        yield _trial(problem, f"taylor, tolerance {tolerance:.0e}", tolerance=tolerance)


def stepped(method, problem):
    for count in step_counts(problem.duration, 2000 if method == "split4" else 400):
        step = problem.duration / count
        yield _trial(problem, f"{method}, step {step:.2g} s", method=method, max_step=step)
