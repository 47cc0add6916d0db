"""rbfmu's `simulate` and `free_body`, with all of a call's overhead."""

from functools import partial

import numpy as np

import rbfmu
from benchmarks.solvers import Trial, step_counts, tolerances


def attitude_of(result):
    return [result[f"attitude.{part}"][..., -1] for part in "wxyz"]


def _trial(problem, setting, **solver):
    run = partial(rbfmu.simulate, problem.model(), problem.duration, problem.duration, **solver)
    return Trial(setting, run, attitude_of)


def default(problem):
    return _trial(problem, "default")


def taylor(problem):
    for tolerance in tolerances(3, 14):
        yield _trial(problem, f"taylor, tolerance {tolerance:.0e}", tolerance=tolerance)


def stepped(method, problem):
    for count in step_counts(4, 2000 if method == "split4" else 400):
        step = problem.duration / count
        yield _trial(problem, f"{method}, step {step:.2g} s", method=method, max_step=step)


def exact(problem):
    inertia, attitude, omega = map(np.array, (problem.inertia, problem.start[:4], problem.start[4:]))
    run = partial(rbfmu.free_body, inertia, inertia * omega, attitude, problem.duration)
    return Trial("exact", run, lambda solution: solution[1])
