"""Start-up times, and how time and memory grow with the cases and with the length of a run."""

import subprocess
import sys
import tracemalloc
from functools import partial

import numpy as np

import rbfmu
from benchmarks.report import Row, best_times, duration

SIZES = (10**4, 10**6)


def python(*arguments):
    subprocess.run([sys.executable, *arguments], capture_output=True, check=True)


def peak_memory(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth(name, unit, work_of):
    works = [work_of(size) for size in SIZES]
    for what, show, costs in (
        ("time", duration, best_times(*works, budget=2.0)),
        ("memory", "{:.0f} bytes".format, map(peak_memory, works)),
    ):
        few, many = (cost / size for cost, size in zip(costs, SIZES, strict=True))
        work = f"`{name}`, 10⁶ {unit}s: {what} a {unit}"
        yield Row(work, f"10⁴ {unit}s", many / few, "1", f"{show(many)}; {show(few)}")


def ensemble(size):
    cases = {"initial.angular_velocity": np.random.default_rng(0).uniform(0.9, 1.1, (size, 3))}
    return partial(rbfmu.simulate_many, rbfmu.load("supply_vessel"), cases, 15.0, 15.0, threads=1)


def long_run(size):
    return partial(rbfmu.simulate, rbfmu.load("supply_vessel"), 0.1 * size, 0.1, inputs={"torque.z": 1e7})


def rows():
    numpy, package, ready, usage = best_times(
        lambda: python("-c", "import numpy"),
        lambda: python("-c", "import rbfmu"),
        lambda: python("-c", "import rbfmu; rbfmu.Simulator(rbfmu.load('supply_vessel'))"),
        lambda: python("-m", "rbfmu", "--help"),
        budget=2.0,
    )
    starts = [
        ("`import rbfmu`", package, "at most 0.15 s more"),
        ("the same, a model and a `Simulator`", ready, ""),
        ("`rbfmu --help`", usage, "under 0.5 s"),
    ]
    return [
        *(
            Row(
                f"cost of {work}",
                "`import numpy`",
                seconds / numpy,
                target,
                f"{duration(seconds)}; {duration(numpy)}",
            )
            for work, seconds, target in starts
        ),
        *growth("simulate_many", "case", ensemble),
        *growth("simulate", "row", long_run),
    ]
