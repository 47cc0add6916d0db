"""A coupled run: rbfmu's own share of its time, and its memory as it grows longer."""

import subprocess
import sys
import time

import rbfmu
from benchmarks.report import Row, duration
from rbfmu.coupling.setup import prepare

# A coarse pipe, so that three hours take minutes. Its rows are the same in number for any duration.
_PEAK_MEMORY = """
import pathlib, sys, rbfmu
seconds = float(sys.argv[1])
rbfmu.simulate(rbfmu.load("pipelay").replace({"pipe.segments": 30}), seconds, seconds / 100)
# Linux's own count: getrusage would give the peak of the process that started this one.
print(1024 * int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
"""


def _own_share(work: str, model: rbfmu.Model, seconds: float) -> Row:
    """From the first exchange to the finished result. All that is not inside the simulator counts as ours."""
    setup, first = prepare(model), []

    def mark(_: float) -> None:
        if not first:
            first.extend([time.perf_counter(), setup.simulator.external_seconds])

    run = rbfmu.simulate(setup.model, seconds, pipe=setup.simulator, progress=mark)
    whole = time.perf_counter() - first[0]
    own = whole - (setup.simulator.external_seconds - first[1])
    detail = f"{duration(own)} of {duration(whole)}, in {run.pipe.account.exchanges} exchanges"
    return Row(f"rbfmu's own time in {seconds:g} s of {work}", "the whole run", own / whole, "< 0.2", detail)


def _peak_memory(seconds: float) -> int:
    return int(subprocess.check_output([sys.executable, "-c", _PEAK_MEMORY, str(seconds)]))


def _memory() -> Row:
    short, long = _peak_memory(1200), _peak_memory(10_800)
    detail = f"{long / 1e6:.1f} MB and {short / 1e6:.1f} MB"
    return Row("peak memory in 3 hours of pipelay, 30 segments", "20 minutes", long / short, "< 1.02", detail)


def rows() -> list[Row]:
    pipelay, rotation = rbfmu.load("pipelay"), rbfmu.load("pipelay_rotation")
    return [
        _own_share("pipelay", pipelay, 120),
        _own_share(
            "pipelay with the rod, whose water loads are ours", pipelay.replace({"pipe.simulator": "rod"}), 40
        ),
        _own_share("pipelay_rotation, whose pipe rings at first", rotation, 30),
        _own_share("pipelay_rotation", rotation, 300),
        *([] if sys.platform == "win32" else [_memory()]),
    ]
