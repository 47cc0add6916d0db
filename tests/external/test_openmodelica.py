"""A pipe FMU made by OpenModelica, against the exact solution of the pair."""

import shutil
import subprocess

import numpy as np
import pytest
from scipy.linalg import expm
from springs import BUOYANCY, HEAVE_RATE, MASS, heaving

import rbfmu

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("omc"), reason="OpenModelica's omc is not on PATH"),
]
LOAD, STIFFNESS, DAMPING = 5e4, 2e5, 2e4
MODEL = f"""model Hung
  input Real z(unit="m", start=0), w(unit="m/s", start=0);
  output Real pull(unit="N") = {STIFFNESS} * (y - z) + {DAMPING} * (v - w);
  output Real y(unit="m", start=0, fixed=true), v(unit="m/s", start=0, fixed=true);
  output Boolean pulls = pull > 0;
equation
  der(y) = v;
  {LOAD} * der(v) = -pull;
end Hung;
"""


def built(folder):
    """With CVODE, since the default, Euler's method, has an error of order 1 of its own."""
    (folder / "Hung.mo").write_text(MODEL)
    (folder / "build.mos").write_text(
        'loadFile("Hung.mo"); buildModelFMU(Hung, version="2.0", fmuType="cs"); getErrorString();'
    )
    said = subprocess.run(
        ["omc", "--fmiFlags=s:cvode", "build.mos"], cwd=folder, capture_output=True, text=True, check=True
    )
    assert (folder / "Hung.fmu").exists(), said.stdout
    return folder / "Hung.fmu"


def errors(path, step):
    """Of heave, of the force and of the load's depth, as parts of their size."""
    variables = {"hangoff.position.z": "z", "hangoff.velocity.z": "w", "hangoff.force.z": "pull"}
    pipe = {"simulator": "fmu", "fmu_file": str(path), "points": ["hangoff"], "variables": variables}
    pipe |= {"fmu_outputs": ["y", "pulls"], "fmu_step": step}
    run = rbfmu.simulate(heaving({"pipe": pipe, "coupling.step": step}), 6, 0.2)
    pull = np.array([-STIFFNESS, -DAMPING, STIFFNESS, DAMPING])
    rates = np.array([[0, 1, 0, 0], (pull - [BUOYANCY, 0, 0, 0]) / MASS, [0, 0, 0, 1], -pull / LOAD])
    exact = np.array([expm(rates * time) @ [0, HEAVE_RATE, 0, 0] for time in run.time])
    assert np.array_equal(run["fmu.pulls"], run["hangoff.force.z"] > 0)
    pairs = [("position.z", exact[:, 0]), ("hangoff.force.z", exact @ pull), ("fmu.y", exact[:, 2])]
    return np.array([np.abs(run[name] - right).max() / np.abs(right).max() for name, right in pairs])


def test_it_couples_with_order_two(tmp_path):
    path = built(tmp_path)
    coarse, fine = errors(path, 0.1), errors(path, 0.05)
    assert fine.max() < 1e-3 and (coarse / fine).min() > 3
