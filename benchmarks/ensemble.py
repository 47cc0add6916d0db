"""4096 supply vessels from different starts, beside heyoka's batch mode."""

from functools import partial

import numpy as np

import rbfmu
from benchmarks.contest import error_of, race
from benchmarks.problems import supply_vessel
from benchmarks.report import best_times
from benchmarks.solvers import Trial, heyoka_, ours

CASES = 4096
ERROR = 2e-6


def rows():
    problem, _ = supply_vessel()
    rates = np.random.default_rng(0).uniform(0.9, 1.1, (CASES, 3))
    exact = heyoka_.batch_trial(problem, rates, order=20, width=4)
    truth = exact.attitude(exact.run())
    run = partial(rbfmu.simulate_many, problem.model(), {"initial.angular_velocity": rates}, 15.0, 15.0)

    def own_trial(count, threads):
        setting = f"rk8, step {15 / count:.2g} s"
        return Trial(
            setting, partial(run, method="rk8", max_step=15 / count, threads=threads), ours.attitude_of
        )

    count = next(count for count in range(20, 100) if error_of(own_trial(count, 1), truth) <= ERROR)
    batches = [
        heyoka_.batch_trial(problem, rates, order, width) for order in (6, 7, 8, 9) for width in (4, 8, 16)
    ]
    batches = [trial for trial in batches if error_of(trial, truth) <= ERROR]
    peer = batches[np.argmin(best_times(*(trial.run for trial in batches), budget=0.2))]
    work = f"`simulate_many`, {CASES} vessels, 15 s, error {ERROR:.0e}"
    return [
        race(f"{work}, one thread", "heyoka's batch mode", "1.5", own_trial(count, 1), peer),
        race(
            "the same on two threads",
            "one thread",
            "1.7",
            own_trial(count, 2),
            own_trial(count, 1),
            budget=4.0,
        ),
    ]
