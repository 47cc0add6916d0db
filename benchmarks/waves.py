"""What drift adds to an hour in a sea of 200 waves, and what RAOs save."""

import tempfile
from functools import partial
from pathlib import Path

import rbfmu
from benchmarks.report import Row, best_times, duration
from rbfmu.compiled._simulator import linear_model
from rbfmu.hydro.hull.response import write_raos

HOUR = 3600.0


def rows() -> list[Row]:
    ship = rbfmu.load("ship")
    drifting = ship.replace({"hydrodynamics.drift_file": str(ship.hydrodynamics.file.with_suffix(".8"))})
    models = (ship, drifting, _by_raos(ship))
    found = []
    for step in (0.1, 1.0):
        hull, drift, raos = best_times(*(partial(rbfmu.simulate, m, HOUR, step) for m in models), budget=1.0)
        for work, time, target in (("with wave drift", drift, "≤ 1.3"), ("moved by its RAOs", raos, "< 1")):
            detail = f"{duration(time)}, {duration(hull)}"
            found.append(Row(f"`ship` {work}, a row every {step:g} s", "`ship`", time / hull, target, detail))
    return found


def _by_raos(ship: rbfmu.Model) -> rbfmu.Model:
    hull = ship.core.hull
    mass, damping, stiffness = linear_model(rbfmu.Simulator(ship))
    kept = {key: value for key, value in ship.to_dict().items() if key in ("sea", "points")}
    with tempfile.TemporaryDirectory() as folder:
        write_raos(hull, mass - hull.added_mass, damping, stiffness, Path(folder) / "ship.csv")
        keys = {"vessel": {"motion": "prescribed"}, "rao": {"file": "ship.csv"}}
        return rbfmu.Model.from_dict(keys | kept, folder=folder)
