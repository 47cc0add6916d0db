"""A sweep's overhead and its second worker, the cost of a limit, the manual's study, and a lay table."""

import csv
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import rbfmu
from benchmarks.report import Row, duration

STORM = 10_800  # s
SEEDS = 12
SEARCH = ("--find", "sea.significant_height=0.5:6", "--vary", "sea.seed=1:5", "--duration", STORM)
FORMER_STORMS = 447  # of the manual's study, with no wave groups


def timed_run(model, changes):
    started = time.perf_counter()
    rbfmu.simulate(model.replace(changes), STORM)
    return time.perf_counter() - started


def timed_command(*arguments):
    """Its whole time, and when each of its cases ended."""
    command = [sys.executable, "-m", "rbfmu", *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        ends = [time.perf_counter() for line in process.stderr if line[0].isdigit()]
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} ended with status {process.returncode}")
    return time.perf_counter() - started, ends


def timed_grid(workers):
    """The whole command's time, and the time a case once every worker has finished its first."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--vary", f"sea.seed=1:{SEEDS}", "--duration", STORM, "--workers", workers, "-o", folder]
        whole, ends = timed_command("sweep", "pipelay", *options)
    return whole, (sum(ends[-workers:]) - sum(ends[:workers])) / workers / (SEEDS - workers)


def timed_searches(model, *options):
    """The command's time, with and without its start and report; its limits; and a storm's time at them."""
    with tempfile.TemporaryDirectory() as folder:
        whole, ends = timed_command("sweep", "pipelay", *SEARCH, *options, "-o", folder)
        limits = list(csv.DictReader(Path(folder, "limiting.csv").read_text("utf-8").splitlines()))
    seas = [
        {key: float(row[key]) for key in row if key.startswith("sea.")}
        | {"sea.significant_height": float(row["highest_passed"])}
        for row in limits[:: max(len(limits) // 7, 1)]
    ]
    return whole, ends[-1] - ends[0], limits, sum(timed_run(model, sea) for sea in seas) / len(seas)


def overhead_rows(model):
    # Half before and half after, since a shared machine's pace drifts.
    times = [timed_run(model, {"sea.seed": seed}) for seed in range(2, SEEDS + 1, 2)]
    whole, one = timed_grid(1)
    times += [timed_run(model, {"sea.seed": seed}) for seed in range(3, SEEDS + 1, 2)]
    alone = sum(times) / len(times)
    detail = f"{duration(one)}; {duration(alone)}. Start and report: {duration(whole - SEEDS * one)} once"
    yield Row(
        "a sweep's time for each 3-hour case of `pipelay`", "`simulate`", one / alone, "under 1.05", detail
    )
    _, two = timed_grid(2)
    yield Row("its speed on two workers", "one", one / two, "1.8", f"{duration(two)}; {duration(one)} a case")


def search_rows(model):
    for how, options, target in [
        ("by default", (), "≤ 9, aim 7"),
        ("by `--groups`", ("--groups",), "≤ 3, aim 2"),
    ]:
        _, busy, limits, storm = timed_searches(
            model, "--vary", "sea.from_deg=0:180:30", "--workers", 1, *options
        )
        each = busy / len(limits)
        detail = f"{duration(each)}, the mean of {len(limits)} headings; {duration(storm)}"
        yield Row(f"a limit of `pipelay` over 5 seeds, {how}", "a 3-hour storm", each / storm, target, detail)
    study = (
        "--vary",
        "sea.from_deg=0:180:30",
        "--vary",
        "sea.peak_period=5:13:2",
        "--workers",
        2,
        "--groups",
    )
    whole, _, limits, storm = timed_searches(model, *study)
    by_groups = sum(row["method"] == "groups" for row in limits)
    yield Row(
        "the speed of the manual's study with `--groups`, on two workers",
        f"its {FORMER_STORMS} storms with no groups, on two",
        FORMER_STORMS * storm / 2 / whole,
        "with the storm's own gain, ≥ 6, aim 10",
        f"{duration(whole)} in all, {by_groups} of {len(limits)} limits by groups; a storm {duration(storm)}",
    )


def table_rows():
    with tempfile.TemporaryDirectory() as folder:
        grid = ("--vary", "pipe.water_depth=105:150:5", "--vary", "pipe.stinger.tip_separation=0.3:1.2:0.1")
        table, _ = timed_command("table", "s_lay", *grid, "-o", Path(folder, "table.csv"))
    runs = sum(timed_run(rbfmu.load("s_lay"), {"sea.seed": seed}) for seed in (1, 2))
    detail = f"{duration(table)}, with its start and its page; {duration(runs)}"
    yield Row("`rbfmu table` of 100 lays of `s_lay`", "two 3-hour runs", table / runs, "≤ 1", detail)


def rows():
    rbfmu.simulate(model := rbfmu.load("pipelay"))
    yield from overhead_rows(model)
    yield from search_rows(model)
    yield from table_rows()
