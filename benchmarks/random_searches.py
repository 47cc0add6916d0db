"""python -m benchmarks.random_searches [FIRST LAST SECONDS]: seeded searches by --groups, against storms.

It prints a line for each search and a table of the differences, and exits with 1 if a limit by groups is more
than the search's step above that by storms, or more than two steps below.
"""

import io
import sys
import tempfile
import warnings
from collections import Counter
from contextlib import redirect_stdout, suppress
from functools import partial
from pathlib import Path

import numpy as np

import rbfmu
from rbfmu.cli import main as command
from rbfmu.model.bundled import bundled_models
from rbfmu.sweep.grid import Grid, read_cases, without
from rbfmu.sweep.reporting.findings import Findings
from rbfmu.sweep.running.bundle import bundle_of
from rbfmu.sweep.running.case_queue import CaseQueue
from rbfmu.sweep.running.child import run_job
from rbfmu.sweep.running.folder import Folder
from rbfmu.sweep.searching.search import parse_find
from rbfmu.sweep.study import Study

KEY, HEIGHTS = parse_find("sea.significant_height=0.2:6")
STEP, SEEDS = 0.05, 3
LAYS = {"J-lay": "pipelay", "S-lay": "s_lay", "cable": "cable_lay", "abandonment": "abandonment"}
VESSELS = ("hull", "RAOs", "hull", "RAOs", "soft positioning with drift")


class InProcess:
    """A pool that runs each job here."""

    def __init__(self, bundle, folder):
        self._run, self._jobs = partial(run_job, bundle, folder=folder), []

    def submit(self, job):
        self._jobs.append(job)

    def next_finished(self):
        return (job := self._jobs.pop()), self._run(job)


def drawn(number, storm, raos):
    """The kinds of lay, vessel and sea of a search, and its model."""
    rng = np.random.default_rng(number)
    lay, vessel = list(LAYS)[number % len(LAYS)], VESSELS[number % len(VESSELS)]
    model = rbfmu.load(LAYS[lay])
    changes = {
        "run.duration": storm,
        "sea.peak_period": rng.uniform(6, 13),
        "sea.from_deg": rng.uniform(0, 360),
    }
    changes["sea.spreading"] = rng.choice([None, None, 4, 10])
    if lay == "J-lay":
        changes |= {"pipe.water_depth": rng.uniform(150, 260), "pipe.lay_angle_deg": rng.uniform(56, 64)}
    elif lay == "S-lay":
        changes["pipe.top_tension"] = rng.uniform(7.5e5, 8e5)
        changes |= {"pipe.tensioner": None} if rng.random() < 0.25 else {}
    elif lay == "cable":
        changes |= {"pipe.water_depth": rng.uniform(30, 50), "pipe.bottom_tension": rng.uniform(1.2e4, 1.8e4)}
    else:
        changes |= without(
            rng.choice(read_cases(bundled_models()[lay].with_name("abandonment_stages.csv"))), "name"
        )
    if has_swell := rng.random() < 0.3:
        swell = rng.uniform([0.2, 12, 0], [0.6, 16, 360])
        changes["sea.swell"] = dict(
            zip(("significant_height", "peak_period", "from_deg"), swell, strict=True)
        )
    if vessel == "RAOs":
        changes |= {"hydrodynamics": None, "positioning": None, "vessel": {"motion": "prescribed"}}
        changes |= {"rao.file": str(raos), "initial.position": [0, 0, -1]}
    elif vessel != "hull":
        changes["hydrodynamics.drift_file"] = str(model.hydrodynamics.file.with_suffix(".8"))
        changes |= {
            "positioning.natural_period": rng.uniform(110, 250),
            "positioning.damping_ratio": rng.uniform(0.3, 1),
        }
    return [lay, vessel, *["swell"] * has_swell], model.replace(changes)


def compare(number, model, scratch):
    """The limit by groups and by storms, and the first search's whole storms. They share a folder."""
    grid = Grid({KEY: HEIGHTS, "sea.seed": [SEEDS * number + seed for seed in range(SEEDS)]})
    bundle, found = bundle_of(model, grid), []
    for by_groups in (True, False):
        study = Study(model, model, grid, {}, KEY, by_groups=by_groups)
        queue = CaseQueue(study, Folder(scratch / str(number), bundle, grid, upgrade=None))
        list(queue.run(InProcess(bundle, scratch / "files")))
        found.append((*Findings(study, queue.results()).limiting, queue.done["storm"], queue.remarks()))
    return found


def main(first=0, last=100, storm=1200):
    warnings.simplefilter("ignore")
    differences, storms, remarks = {}, {}, Counter()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        with suppress(SystemExit), redirect_stdout(io.StringIO()):
            command(["check", "ship", "--raos", str(scratch / "ship.csv")])
        for number in range(first, last):
            kinds, model = drawn(number, storm, scratch / "ship.csv")
            (groups, count, why), (whole, default, _) = compare(number, model, scratch)
            remarks.update(why)
            difference = [(groups[i] or 0) - (whole[i] or 0) for i in (1, 3)]  # highest passed, and estimate
            for kind in (*kinds, "all"):
                differences.setdefault(kind, []).append(difference)
                storms.setdefault(kind, []).append((groups.method == "groups", count, default))
            print(
                number,
                *kinds,
                whole[1:5],
                groups.method,
                np.round(difference, 3),
                count,
                default,
                *why,
                flush=True,
            )
    print("| | searches | by groups | most above, m | most below, m | storms | storms by default |")
    for kind, each in differences.items():
        by_groups, *counts = np.mean(storms[kind], axis=0)
        cells = [len(each), round(by_groups * len(each)), f"{np.max(each):z.3f}", f"{-np.min(each):z.3f}"]
        print("|", " | ".join(map(str, [kind, *cells, *(f"{count:.1f}" for count in counts)])), "|")
    print(*(f"{count} × {remark}" for remark, count in remarks.most_common()), sep="\n")
    return not -2 * STEP - 1e-9 <= np.min(differences["all"]) <= np.max(differences["all"]) <= STEP + 1e-9


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
