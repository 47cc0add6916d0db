"""Sweep folders of earlier releases. In the first, MoorDyn was the default and ran `pipelay`."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.model.bundled import bundled_models
from rbfmu.results.checks import sea_gaps
from rbfmu.support import files
from rbfmu.sweep.grid import Case, Grid
from rbfmu.sweep.outcome import Job, Outcome
from rbfmu.sweep.running.bundle import bundle_of
from rbfmu.sweep.running.folder import describe, difference, held_in, simulator_is_implied

_PIPELAY = {
    "name": "Offshore vessel laying a 12-inch pipe in 200 m of water",
    "vessel": {
        "motion": "full",
        "mass": 6.3622e6,
        "inertia": [3.2e8, 2.73e9, 2.85e9],
        "cg_depth": -1.0,
        "damping": [7e4, 2e5, 0, 2.4e7, 0, 1.4e8],
        "quadratic_damping": [5e3, 1.6e5, 0, 1.5e8, 0, 2.8e9],
    },
    "points": {"hangoff": [-40.0, 0.0, -1.0]},
    "hydrodynamics": {"file": "ship.1"},
    "sea": {
        "kind": "jonswap",
        "significant_height": 1.5,
        "peak_period": 9.0,
        "from_deg": 30,
        "seed": 1,
        "ramp": 30.0,
    },
    "positioning": {"natural_period": 100.0, "damping_ratio": 1.0, "max_force": 8e5, "max_moment": 2e7},
    "run": {"duration": 120.0, "output_step": 0.2},
    "pipe": {
        "simulator": "moordyn",
        "point": "hangoff",
        "outer_diameter": 0.3239,
        "wall_thickness": 0.0254,
        "contents": "empty",
        "water_depth": 200.0,
        "lay_angle_deg": 60.0,
        "top": "pinned",
        "limits": {
            "top_tension": 6e5,
            "minimum_effective_tension": 2e4,
            "departure_angle_deg": [50.0, 70.0],
            "bending_strain": 0.0015,
            "von_mises_stress": 3.24e8,
        },
    },
}


def as_begun(path: Path, model: Model, grid: Grid, changes: Case) -> Model | None:
    """The model that the first release meant by the same command, if the folder holds that and not this.

    `changes` are those that the command has made to `model`.
    """
    held = held_in(path)
    if held is None or model.pipe is None or not difference(held, describe(bundle_of(model, grid), grid)):
        return None
    if model.source == "pipelay" and not files.is_file(Path(model.source)):
        folder = bundled_models()["pipelay"].parent
        former = Model.from_dict(_PIPELAY, folder=folder, source=model.source).replace(changes)
        return None if difference(held, describe(bundle_of(former, grid), grid)) else former
    if simulator_is_implied(held) and "simulator" not in model.pipe.model_fields_set:
        with suppress(ModelError):  # it now asks for what MoorDyn cannot do, so it is another study
            return model.replace({"pipe.simulator": "moordyn"})
    return None


def upgraded(model: Model, job: Job, outcome: Outcome, fields: Collection[str]) -> Outcome | None:
    """A case that was stored with these `fields`, or None if it must run again.

    No earlier release marked a clipped value. The first passed a run that had not met its sea, and lost a
    clamp's anchor if its angle varied.
    """
    checks = (c._replace(clipped=c.name.startswith("minimum_") and c.value == 0) for c in outcome.checks)
    outcome, case = replace(outcome, checks=tuple(checks)), job.case
    if "gaps" in fields:
        return outcome
    try:
        model = model.replace(case)
    except ModelError:
        return None
    is_both_given = model.pipe and model.pipe.anchor and model.pipe.lay_angle_deg is not None
    if is_both_given and ("pipe.anchor" in case) != ("pipe.lay_angle_deg" in case):
        return None
    return replace(outcome, reasons=sea_gaps(model, 0.0, model.run.duration))
