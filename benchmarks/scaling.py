"""Start-up times, and how time and memory grow with the cases and with the length of a run."""

import subprocess
import sys

from benchmarks.report import Row, best_times, duration

ENSEMBLE = """
cases = {"initial.angular_velocity": numpy.random.default_rng(0).uniform(0.9, 1.1, (size, 3))}
work = lambda: rbfmu.simulate_many(model, cases, 15.0, 15.0, threads=1)
"""
RUN = "work = lambda: rbfmu.simulate(model, 0.1 * size, 0.1)"
# In a process of its own, since the peak of memory never falls.
MEASURE = """
import resource, time, numpy, rbfmu
model, size = rbfmu.load("supply_vessel"), {size}
rbfmu.simulate, rbfmu.simulate_many
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
{setup}
times = []
for _ in range(3):
    started = time.perf_counter()
    work()
    times.append(time.perf_counter() - started)
print(min(times), 1024 * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before))
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, check=True).stdout


def growth(work, unit, setup):
    few, many = (
        [float(word) / size for word in python("-c", MEASURE.format(size=size, setup=setup)).split()]
        for size in (10**4, 10**6)
    )
    for index, (what, show) in enumerate((("time", duration), ("memory", "{:.0f} bytes".format))):
        detail = f"{show(many[index])}; {show(few[index])}"
        yield Row(
            f"{work}: {what} a {unit}, 10⁶ {unit}s", f"10⁴ {unit}s", many[index] / few[index], "1", detail
        )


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
        *growth("`simulate_many`", "case", ENSEMBLE),
        *growth("`simulate`", "row", RUN),
    ]
