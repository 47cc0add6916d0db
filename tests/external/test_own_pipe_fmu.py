"""rbfmu's own pipe, exported and imported again with no map, against the same pipe built in."""

import numpy as np
import pytest

import rbfmu
from rbfmu.coupling.setup import prepare


@pytest.mark.parametrize(("name", "fmi"), [("pipelay", 2), pytest.param("s_lay", 3, marks=pytest.mark.slow)])
def test_it_gives_the_built_in_pipes_run(tmp_path, name, fmi):
    model = rbfmu.load(name).replace({"sea.ramp": 6.0, "pipe.limits": None})
    right = rbfmu.simulate(model, 16, 0.2)
    rbfmu.export(model, tmp_path / "pipe.fmu", fmi=fmi, part="pipe")
    pipe = {"simulator": "fmu", "fmu_file": str(tmp_path / "pipe.fmu"), "points": [model.pipe.point]}
    vessel = prepare(model).model.replace({"pipe": None})
    run = rbfmu.simulate(vessel.replace({"pipe": pipe | {"fmu_outputs": ["pipe.*"]}}), 16, 0.2)
    assert np.abs(run["pitch"] - right["pitch"]).max() < 0.01 * np.ptp(right["pitch"])
    ours, theirs = run["fmu.pipe.top_tension"], right["pipe.top_tension"]
    assert ours.max() == pytest.approx(theirs.max(), rel=0.01)
    assert ours.std() == pytest.approx(theirs.std(), rel=0.03)
