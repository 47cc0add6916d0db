"""What a sweep adds to its cases' own time, and two workers against one."""

import subprocess
import sys
import tempfile
import time

import rbfmu
from benchmarks.report import Row, duration

STORM = 10_800  # s
SEEDS = 12


def run_alone(model, seed):
    started = time.perf_counter()
    rbfmu.simulate(model.replace({"sea.seed": seed}), STORM)
    return time.perf_counter() - started


def run_sweep(workers):
    """The whole command's time, and the time a case once every worker has finished its first."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--vary", f"sea.seed=1:{SEEDS}", "--duration", STORM, "--workers", workers, "-o", folder]
        command = [sys.executable, "-m", "rbfmu", "sweep", "pipelay", *map(str, options)]
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as sweep:
            ends = [time.perf_counter() for line in sweep.stderr if f"/{SEEDS}  " in line]
        if sweep.returncode:
            raise RuntimeError(f"{' '.join(command)} ended with status {sweep.returncode}")
        whole = time.perf_counter() - started
    return whole, (sum(ends[-workers:]) - sum(ends[:workers])) / workers / (SEEDS - workers)


def rows():
    model = rbfmu.load("pipelay")
    rbfmu.simulate(model)
    # Half before and half after, since a shared machine's pace drifts.
    times = [run_alone(model, seed) for seed in range(2, SEEDS + 1, 2)]
    whole, one = run_sweep(1)
    times += [run_alone(model, seed) for seed in range(3, SEEDS + 1, 2)]
    alone = sum(times) / len(times)
    _, two = run_sweep(2)
    return [
        Row(
            "a sweep's time for each 3-hour case of `pipelay`",
            "`simulate`",
            one / alone,
            "under 1.05",
            f"{duration(one)}; {duration(alone)}. Start and report: {duration(whole - SEEDS * one)} once",
        ),
        Row("its speed on two workers", "one", one / two, "1.8", f"{duration(two)}; {duration(one)} a case"),
    ]
