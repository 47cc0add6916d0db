"""A plain RK4 in C, compiled for this processor."""

import ctypes
import subprocess
import tempfile
from functools import cache, partial
from pathlib import Path

from benchmarks.solvers import Trial, step_counts


@cache
def _library():
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder) / "rk4.so"
        flags = ["-O3", "-march=native", "-fno-tree-vectorize", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, Path(__file__).with_suffix(".c"), "-o", library], check=True)
        return ctypes.CDLL(str(library))


def trials(problem):
    constants, start = (ctypes.c_double * 9)(*problem.constants()), (ctypes.c_double * 7)(*problem.start)
    end = (ctypes.c_double * 7)()

    def run(step, count):
        _library().solve(constants, start, step, count, end)
        return end

    for count in step_counts(8, 30_000):
        step = ctypes.c_double(problem.duration / count)
        yield Trial(f"{count} steps", partial(run, step, ctypes.c_long(count)))
