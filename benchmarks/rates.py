"""The exported pair's largest top tension at each pair of steps, against the coupled run's."""

import sys
import tempfile
from pathlib import Path

import rbfmu
from benchmarks.report import Row

sys.path.append(str(Path(__file__).parents[1] / "tests/fmu"))
from pair_master import Pair

LAYS = {
    "`pipelay`": ("pipelay", {}),
    "`s_lay`": ("s_lay", {}),
    "`s_lay` on the brake": ("s_lay", {"pipe.tensioner": None}),
}


def rows() -> list[Row]:
    """For each step of the vessel, the worst of three steps of the pipe, with accelerations and without."""
    found = []
    for label, (name, changes) in LAYS.items():
        model = rbfmu.load(name).replace(changes)
        right = rbfmu.simulate(model, 120, 0.02)["pipe.top_tension"]
        with tempfile.TemporaryDirectory() as scratch:
            pair = Pair(model, Path(scratch))
            for step in (0.02, 0.1, 0.2, 0.4):
                runs = [
                    pair.run(120, step, own, given) for own in (0.01, 0.02, 0.1) for given in (True, False)
                ]
                peak = max((t.max() / right.max() for t, _ in runs), key=lambda ratio: abs(ratio - 1))
                spread = max(abs(t.std() / right.std() - 1) for t, _ in runs)
                warned = sum(flags.any() for _, flags in runs)
                detail = f"{abs(peak - 1):.2%}; standard deviation {spread:.1%}; {warned} of 6 warn"
                work = f"largest top tension of {label} as two FMUs, vessel's step {step} s"
                found.append(Row(work, "`simulate`", peak, "within 3 %, or a warning", detail))
    return found
