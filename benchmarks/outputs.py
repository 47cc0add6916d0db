"""Writing a long run's CSV file, plot and report, against the run itself."""

import tempfile
import time
from pathlib import Path

import rbfmu
from benchmarks.report import Row
from rbfmu.report import write_report
from rbfmu.report.plots import plot_run


def rows() -> list[Row]:
    model = rbfmu.load("pipelay")
    started = time.process_time()
    result = rbfmu.simulate(model, 10_800)
    running, writing = time.process_time() - started, {}
    with tempfile.TemporaryDirectory() as folder:
        for kind, write in (("csv", type(result).to_csv), ("png", plot_run), ("html", write_report)):
            started = time.process_time()
            write(result, Path(folder, f"run.{kind}"))
            writing[kind] = time.process_time() - started
    parts = ", ".join(f"{kind} {seconds:.2f} s" for kind, seconds in writing.items())
    work, ratio = "writing the files of 3 hours of `pipelay`", sum(writing.values()) / running
    return [Row(work, "the run", ratio, "0.5", f"CPU time: {parts}; the run {running:.2f} s")]
