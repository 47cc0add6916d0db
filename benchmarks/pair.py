"""The exported vessel and pipe together in libcosim, against the clock."""

import tempfile
import time
from pathlib import Path

from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimLogging import CosimLogLevel, log_output_level

import rbfmu
from benchmarks.report import Row, duration

STEP, SECONDS = 0.02, 200


def _seconds_taken(archive: Path) -> float:
    execution = CosimExecution.from_ssp_file(str(archive), step_size=round(STEP * 1e9))
    execution.step(1)
    started = time.perf_counter()
    if not execution.step(round(SECONDS / STEP)):
        raise RuntimeError("an FMU refused a call")
    return time.perf_counter() - started


def rows() -> list[Row]:
    log_output_level(CosimLogLevel.WARNING)
    found = []
    for name in ("pipelay", "s_lay"):
        with tempfile.TemporaryDirectory() as scratch:
            archive = rbfmu.export(rbfmu.load(name), Path(scratch, "lay.ssp"))
            taken = min(_seconds_taken(archive) for _ in range(3))
        work = f"`{name}` as two FMUs in libcosim, at a step of {STEP} s"
        found.append(
            Row(work, "real time", SECONDS / taken, "over 200", f"{duration(taken)} for {SECONDS} s")
        )
    return found
