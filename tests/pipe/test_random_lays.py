"""Any plausible lay runs to its end, or is refused with a reason that is true."""

import os
import re

import numpy as np
import pytest
from random_lays import random_lay

import rbfmu

pytestmark = pytest.mark.filterwarnings("ignore::rbfmu.ModelWarning")

# What each refusal offers as the nearest that works.
REMEDIES = [
    (r"in tension up to ([\d.]+)°", "pipe.lay_angle_deg"),
    (r"takes at least ([\d.e+]+) N", "pipe.top_tension"),
    (r"at least ([\d.]+) m off", "pipe.stinger.tip_separation"),
    (r"bears ([\d.]+) m/s", "current.speed"),
]
# At the last two, a roller lies midway between two nodes.
SEEDS = sorted({*range(int(os.environ.get("RANDOM_LAYS", "100"))), 218, 226})


def run_or_remedy(model):
    """A refusal's own remedy must work, unless the vessel is too small for the pipe."""
    tried = []
    while True:
        try:
            return rbfmu.simulate(model, 60)
        except rbfmu.ModelError as error:
            if "cannot carry the pipe's pull" in str(error):
                return None
            ((key, found),) = [(key, m) for form, key in REMEDIES if (m := re.search(form, str(error)))]
            assert tried[-1:] != [key] and len(tried) < 6, error
            tried.append(key)
            model = model.replace({key: float(found[1])})


@pytest.mark.parametrize(
    "seed", [seed if seed < 6 else pytest.param(seed, marks=pytest.mark.slow) for seed in SEEDS]
)
def test_a_random_lay_runs_to_its_end(seed):
    run = run_or_remedy(random_lay(seed))
    if run is None:
        pytest.skip("the ship is too small for this pipe")
    assert run.pipe.completed
    assert all(np.isfinite(run[name]).all() for name in run)
    # A step that gained energy would stretch the steel far beyond anything that a sea can.
    tension = run.pipe.envelopes["effective_tension"]
    assert (tension.most - tension.start).max() < 0.02 * axial_stiffness(run.model.pipe)


def axial_stiffness(pipe):
    return 207e9 * np.pi * pipe.wall_thickness * (pipe.outer_diameter - pipe.wall_thickness)
