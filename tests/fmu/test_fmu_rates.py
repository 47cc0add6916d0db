"""The exported vessel and pipe, each at a step of its own, against the coupled run."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from fmpy.ssp.simulation import simulate_ssp
from pair_master import Pair

import rbfmu


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    @cache
    def pair(name, on_the_brake=False):
        model = rbfmu.load(name).replace(
            {"sea.ramp": 10.0} | ({"pipe.tensioner": None} if on_the_brake else {})
        )
        return Pair(model, tmp_path_factory.mktemp(name)), rbfmu.simulate(model, 30, 0.02)["pipe.top_tension"]

    return pair


def rates():
    for case in product(["pipelay", "s_lay"], [0.02, 0.1, 0.2], [0.01, 0.02, 0.1], [True, False]):
        yield pytest.param(*case, marks=() if case[1:3] == (0.2, 0.02) else pytest.mark.slow)


@pytest.mark.parametrize(("name", "vessel_step", "pipe_step", "accelerations"), list(rates()))
def test_the_top_tension_is_the_coupled_runs(exported, name, vessel_step, pipe_step, accelerations):
    """A tensioner caps the tension whatever happens, so the spread counts too."""
    pair, right = exported(name)
    tension, warned = pair.run(30, vessel_step, pipe_step, accelerations)
    assert [tension.max(), tension.min()] == pytest.approx([right.max(), right.min()], rel=0.01)
    assert tension.std() == pytest.approx(right.std(), rel=0.05) and not warned.any()
    assert len(tension) == round(30 / pipe_step)


@pytest.mark.slow
@pytest.mark.parametrize("lay", [("pipelay",), ("s_lay", True)], ids=["pipelay", "s_lay on the brake"])
@pytest.mark.parametrize(
    ("vessel_step", "pipe_step"), [(0.2, 0.02), (0.3, 0.02), (0.5, 0.1), (1, 1), (2, 0.1)]
)
def test_at_longer_steps_it_is_right_or_says_that_it_is_not(exported, lay, vessel_step, pipe_step):
    pair, right = exported(*lay)
    tension, warned = pair.run(30, vessel_step, pipe_step, accelerations=False)
    trusted = tension[~warned]
    assert 0.97 * right.min() < trusted.min() and trusted.max() < 1.03 * right.max()
    assert warned.any() == any("Shorten the master's step" in text for text in pair.log)
    assert warned[-1] or vessel_step < 1


@pytest.mark.slow
@pytest.mark.parametrize(("vessel_step", "pipe_step"), [(0.1, 0.02), (0.15, 0.05), (0.2, 0.02), (0.2, 0.2)])
def test_in_still_water_a_heavy_pipe_comes_to_rest_after_a_jolt(vessel_step, pipe_step, tmp_path):
    """No drag then damps its stretching modes, which the held load excites."""
    pipe = {"pipe.outer_diameter": 0.6, "pipe.wall_thickness": 0.035, "pipe.water_depth": 400.0}
    model = rbfmu.load("pipelay").replace(pipe | {"sea": None, "initial.velocity": [0, 0, 0.005]})
    tension, warned = Pair(model, tmp_path).run(60, vessel_step, pipe_step, accelerations=False)
    first, *_, last = map(np.ptp, np.array_split(tension, 4))
    assert last < 0.3 * first and not warned.any()


def test_the_system_runs_in_fmpy_which_starts_every_input_at_zero(tmp_path):
    """It also feeds a loose connector from the connection before it."""
    model = rbfmu.load("pipelay").replace({"sea.ramp": 5.0, "initial.position": [30.0, -20.0]})
    rows = simulate_ssp(rbfmu.export(model, tmp_path / "lay.ssp"), stop_time=10, step_size=0.05)
    run = rbfmu.simulate(model, 10, 0.05)
    assert rows["pipe.pipe.top_tension"].max() == pytest.approx(run["pipe.top_tension"].max(), rel=0.01)
    assert np.abs(rows["vessel.position.x"][:200] - run["position.x"][1:]).max() < 0.02
    assert rows["pipe.pipe.paid_out"][-1] == 0
