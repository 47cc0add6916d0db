"""States of format 1, saved 3 s into a decay, whose hulls have since been refitted or moved."""

import base64
import json
from pathlib import Path

import numpy as np
import pytest
from hull_files import BARGE, VESSEL, spiked_barge

import rbfmu
from rbfmu.compat.hull_states import migration
from rbfmu.hydro.fit import fit_memory

pytestmark = pytest.mark.filterwarnings("ignore:.*spikes at:rbfmu.ModelWarning")

STORED = json.loads(Path(__file__).with_name("former_states.json").read_text())
DECAY = {"positioning": {}, "initial": {"velocity": [0.1, 0, 0.5], "angular_velocity": [0.01, 0.005, 0]}}


@pytest.fixture(scope="module")
def refitted(tmp_path_factory):
    return rbfmu.Model.from_dict(spiked_barge(tmp_path_factory.mktemp("spiked"))[0] | DECAY)


def restored(model, stored):
    sim = rbfmu.Simulator(model)
    sim.set_state(rbfmu.State(1, stored["fingerprint"], base64.b64decode(stored["values"])))
    return sim


def test_a_state_moves_with_the_centre_of_gravity():
    vessel = {key: VESSEL[key] for key in ("motion", "mass", "inertia", "damping")}
    model = rbfmu.Model.from_dict({"vessel": vessel, "hydrodynamics": {"file": BARGE / "barge.nc"}} | DECAY)
    sim, later = restored(model, STORED["no cg_depth"]), STORED["no cg_depth"]["later"]
    sim.do_step(3, 2.0)
    expected = later | {"position.z": later["position.z"] - 1}
    assert sim.get_real(list(expected)) == pytest.approx(list(expected.values()), rel=1e-6)


def test_a_refitted_hull_goes_on_from_the_same_motion(refitted):
    sim, then = restored(refitted, STORED["refitted"]), STORED["refitted"]["then"]
    assert refitted.core.hull.former_data is not None
    assert sim.get_real(list(then)) == pytest.approx(list(then.values()), rel=1e-9)
    saved = sim.get_state()
    sim.set_state(saved)  # a new state is not migrated again
    assert sim.get_state() == saved


def test_the_migrated_memory_is_that_of_the_same_past(refitted):
    """Both sets of modes are solved in closed form under three waves and a steady velocity."""
    hull = refitted.core.hull
    omega = np.array([0, 0.43, 0.71, 1.13])[:, None]
    velocity = np.random.default_rng(0).normal(size=(4, 6, 2)) @ [1, 1j] * np.repeat([1, 0.05], 3)

    def states(modes):
        x = velocity @ modes[:, 2:8].T / (modes[:, 0] - omega**2 + 1j * omega * modes[:, 1])
        return np.column_stack([x.sum(axis=0), (1j * omega * x).sum(axis=0)]).real

    former = states(fit_memory(hull.former_data, 1025.0).modes)
    migrated = (migration(hull, refitted.core.given, hull.added_mass).modes @ former.ravel()).reshape(-1, 2)
    got, expected = (
        x @ hull.modes[:, 8:14] + v @ hull.modes[:, 14:] for x, v in (migrated.T, states(hull.modes).T)
    )
    # The former fit put three of its six heave poles on the spike, and none at the true 0.71 rad/s. Its
    # states do not hold all of that past, so no map of them can: this one misses 12 % of the load.
    assert (np.abs(got / expected - 1) < [0.02, 0.02, 0.13, 0.02, 0.02, 0.02]).all()
