"""Whole runs beside the peers, each at its fastest setting that meets the error."""

from dataclasses import replace
from functools import partial

import numpy as np

import rbfmu
from benchmarks.contest import draw, error_of, frontier, race, retimed, within
from benchmarks.problems import free_case, supply_vessel
from benchmarks.report import best_times
from benchmarks.solvers import Trial, cyrk_, heyoka_, mujoco_, ours, rk4, scipy_, tolerances

SOLVERS = {
    "rbfmu taylor": ours.taylor,
    "rbfmu rk8": partial(ours.stepped, "rk8"),
    "rbfmu split4": partial(ours.stepped, "split4"),
    "rbfmu split6": partial(ours.stepped, "split6"),
    "rbfmu free_body": lambda problem: [] if problem.restores else [ours.exact(problem)],
    "heyoka": heyoka_.trials,
    "CyRK": cyrk_.trials,
    "SciPy DOP853": scipy_.trials,
    "RK4 in C": rk4.trials,
    "MuJoCo": mujoco_.trials,
}


def supply_vessel_rows(curves):
    taylor = curves["rbfmu taylor"]
    for error, target in ((1e-4, "2 (aim)"), (2e-6, "1"), (1e-8, "2 (aim)"), (1e-11, "2 (aim)")):
        work = f"`simulate`, 15 s, error {error:.0e}"
        yield race(work, "heyoka", target, within(taylor, error), within(curves["heyoka"], error))
    work = "`simulate`, 15 s, error 2e-06"
    problem, truth = supply_vessel()
    default = ours.default(problem)
    assert error_of(default, truth) <= 2e-6
    yield race(f"{work}, no solver settings", "heyoka", "1", default, within(curves["heyoka"], 2e-6))
    for peer in ("CyRK", "RK4 in C", "SciPy DOP853"):
        yield race(work, peer, "", within(taylor, 2e-6), within(curves[peer], 2e-6))
    for method in ("rk8", "split4"):
        own = within(curves[f"rbfmu {method}"], 2e-6)
        yield race(f"{work}, `{method}`", "heyoka", "", own, within(curves["heyoka"], 2e-6))


def undamped_rows():
    problem = supply_vessel()[0]
    problem = replace(
        problem, damping=(0.0, 0.0, 0.0), start=(1.0, 0.0, 0.0, 0.0, 0.1, 0.03, 0.01), duration=10800.0
    )
    model, times = problem.model(), np.linspace(0, problem.duration, 109)

    def keeps(energies):
        return np.abs(energies / energies[0] - 1).max() <= 3e-7

    def own_trial(settings):
        for solver in settings:
            if keeps(rbfmu.simulate(model, problem.duration, times[1], **solver)["energy"]):
                run = partial(rbfmu.simulate, model, problem.duration, problem.duration, **solver)
                return Trial(", ".join(f"{key} {value:.2g}" for key, value in solver.items()), run)
        raise AssertionError("no setting keeps the energy")

    def heyoka_keeps(order):
        states = heyoka_.integrator(problem, order, carried=True)[0].propagate_grid(times)[-1]
        return keeps(problem.energy(states[:, :7]))

    lowest = next(filter(heyoka_keeps, range(8, 21)))
    trials = list(heyoka_.trials(problem, range(lowest, lowest + 3)))
    peer = trials[np.argmin(best_times(*(trial.run for trial in trials), budget=0.2))]
    work = "undamped, 3 h, energy error 3e-7"
    yield race(work, "heyoka", "1.5", own_trial({"tolerance": t} for t in tolerances(6, 12)), peer)
    yield race(
        f"{work}, `split4`", "heyoka", "", own_trial({"max_step": 0.05 * n} for n in range(20, 0, -1)), peer
    )


def long_free_body_row():
    problem, truth = free_case("a long time")
    own = ours.exact(problem)
    assert error_of(own, truth) <= 1e-10
    peer = within(frontier(heyoka_.trials(problem, range(12, 23)), truth), 1e-10)
    return race("`free_body`, t = 10⁴, error 1e-10", "heyoka", "1000", own, peer)


def rows():
    panels = {
        title: {name: frontier(trials(problem), truth) for name, trials in SOLVERS.items()}
        for title, (problem, truth) in (
            ("Supply vessel, 15 s", supply_vessel()),
            ("Free body, 10 s", free_case("random 0")),
        )
    }
    draw({title: retimed(curves) for title, curves in panels.items()})
    vessel, free = panels.values()
    own, peer = within(free["rbfmu taylor"], 2e-6), within(free["MuJoCo"], 2e-6)
    return [
        *supply_vessel_rows(vessel),
        race("`simulate`, free body, 10 s, error 2e-06", "MuJoCo", "", own, peer),
        race("`simulate`, free body, 10 s, error 2e-06", "heyoka", "", own, within(free["heyoka"], 2e-6)),
        *undamped_rows(),
        long_free_body_row(),
    ]
