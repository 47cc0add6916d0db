"""Models with a pipe from engineering data, and their simulators started at the vessel's first position."""

import math
from pathlib import Path

import numpy as np
import pytest
from prescribed import at_rest

import rbfmu
from rbfmu.coupling.setup import prepare

GRAVITY, WATER = 9.81, 1025.0
MASS, WATERPLANE, GM_TRANSVERSE, GM_LONGITUDINAL = 6.3622e6, 1400.0, 2.1444, 103.628
HANGOFF = [-40.0, 0.0, 1.0]


def model_with(changes=None, **pipe):
    """A supply vessel holding station with a 12-inch pipe. A value of None removes a key."""
    twelve_inch = {
        "outer_diameter": 0.3239,
        "wall_thickness": 0.0254,
        "water_depth": 200,
        "lay_angle_deg": 60,
    }
    data = {
        "vessel": {
            "motion": "full",
            "mass": MASS,
            "inertia": [3.2164e8, 5.4782e9, 5.7426e9],
            "gm_transverse": GM_TRANSVERSE,
            "gm_longitudinal": GM_LONGITUDINAL,
            "waterplane_area": WATERPLANE,
            "damping": [7e4, 2e5, 3e6, 3e7, 9e8, 4e8],
        },
        "points": {"hangoff": HANGOFF},
        "positioning": {},
        "pipe": {k: v for k, v in ({"point": "hangoff"} | twelve_inch | pipe).items() if v is not None},
    }
    return rbfmu.Model.from_dict(data, source="lay.toml").replace(changes or {})


def started(model):
    """The setup, the ends that its simulator was started with, and the load there."""
    setup = prepare(model)
    vessel = rbfmu.Simulator(setup.model)
    ends = at_rest(vessel.get_real([f"hangoff.position.{axis}" for axis in "xyz"]), vessel.attitude)
    return setup, ends, np.array(setup.simulator.start(0.0, ends))[0]


def net_load(setup, load):
    vessel = rbfmu.Simulator(setup.model)
    names = [f"hangoff.{kind}.{axis}" for kind in ("force", "moment") for axis in "xyz"]
    vessel.set_real(names[: len(load)], load)
    return np.array(vessel.net_load)


def empty_weight(diameter, wall):
    """In water, per metre."""
    return GRAVITY * math.pi * (7850 * wall * (diameter - wall) - WATER * diameter**2 / 4)


def angle_deg(vector):
    return math.degrees(math.atan2(vector[2], math.hypot(vector[0], vector[1])))


def held(pipe, point=(0.0, 0.0, 0.0), **sections):
    """A pipe from the point `top` of a vessel that only its inputs move."""
    data = {
        "vessel": {"motion": "prescribed"},
        "points": {"top": list(point)},
        "pipe": pipe | {"point": "top"},
    }
    return rbfmu.Model.from_dict(data | sections, source="lay.toml")


def plain(length, diameter, mass, axial, bending=0.0, **more):
    keys = ("length", "diameter", "mass_per_length", "axial_stiffness", "bending_stiffness")
    return dict(zip(keys, (length, diameter, mass, axial, bending), strict=True)) | more


def smooth_start(time, duration):
    x = np.clip(time / duration, 0, 1)
    return x**3 * (10 - 15 * x + 6 * x * x)


def top_force(run):
    return np.column_stack([run[f"top.force.{axis}"] for axis in "xyz"])


def shared_folder(name):
    folder = Path(__file__).parents[2] / "shared" / name
    if not folder.exists():
        pytest.skip(f"other people's results are not in {folder}")
    return folder
