"""A master's loop in Python: set the torque, step 0.01 s, read the attitude."""

from dataclasses import replace

import heyoka
import mujoco
import numpy as np

import rbfmu
from benchmarks.problems import supply_vessel
from benchmarks.report import Row, best_times, duration
from benchmarks.solvers import heyoka_, mujoco_

STEP = 0.01
STEPS = 1500
TORQUE = np.array([1e6, 2e6, 3e6])


def own_loop(model, **solver):
    sim = rbfmu.Simulator(model, **solver)

    def loop():
        sim.reset()
        for i in range(STEPS):
            sim.torque = TORQUE
            sim.do_step(i * STEP, STEP)
            attitude = sim.attitude
        return attitude

    return loop


def heyoka_loop(problem, call):
    """At order 4, like the default. `propagate_for` covers the whole step; `step` is cheaper, but may not."""
    system, start = heyoka_.equations(problem, carried=False, torque=[heyoka.par[i] for i in range(3)])
    solver = heyoka.taylor_adaptive(system, start, tol=heyoka_.tolerance_of(4), pars=TORQUE, fast_math=True)
    torque, state, attitude_view = solver.pars, solver.state, solver.state[:4]
    advance = getattr(solver, call)

    def loop():
        state[:] = start
        solver.time = 0.0
        for _ in range(STEPS):
            torque[...] = TORQUE
            advance(STEP)
            attitude = attitude_view.copy()
        return attitude

    return loop


def mujoco_loop(problem):
    model, data = mujoco_.body(problem, STEP, "Euler")
    torque, attitude_view = data.qfrc_applied, data.qpos

    def loop():
        for _ in range(STEPS):
            torque[...] = TORQUE
            mujoco.mj_step(model, data)
            attitude = attitude_view.copy()
        return attitude

    return loop


def kernel(model):
    """The same Strang steps with no Python between them."""
    sim = rbfmu.Simulator(model, method="strang", max_step=STEP)

    def run():
        sim.reset()
        sim.torque = TORQUE
        sim.do_step(0.0, STEPS * STEP)

    return run


def rows():
    problem, _ = supply_vessel()
    model, undamped = problem.model(), replace(problem, damping=(0.0, 0.0, 0.0)).model()
    loops = {
        "default": own_loop(model),
        "strang": own_loop(model, method="strang"),
        "undamped": own_loop(undamped),
        "heyoka": heyoka_loop(problem, "propagate_for"),
        "heyoka's `step`": heyoka_loop(problem, "step"),
        "MuJoCo": mujoco_loop(problem),
        "kernel": kernel(model),
    }
    np.testing.assert_allclose(loops["default"](), loops["heyoka"](), atol=1e-6)
    times = dict(zip(loops, best_times(*loops.values(), budget=1.0), strict=True))

    def row(work, against, target, slower, faster):
        detail = "; ".join(f"{duration(times[name] / STEPS)} ({name})" for name in (faster, slower))
        return Row(work, against, times[slower] / times[faster], target, detail)

    return [
        row("Python loop, default solver", "heyoka", "5", "heyoka", "default"),
        row("Python loop, `strang`", "heyoka", "6", "heyoka", "strang"),
        row("Python loop, `strang`", "heyoka, by one unchecked `step`", "", "heyoka's `step`", "strang"),
        row("Python loop, default solver, no damping", "heyoka", "", "heyoka", "undamped"),
        row("Python loop, default solver", "MuJoCo (Euler, no restoring)", "", "MuJoCo", "default"),
        row("cost of the `strang` loop", "the bare kernel", "at most 6", "strang", "kernel"),
    ]
