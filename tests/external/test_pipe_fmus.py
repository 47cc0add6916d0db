"""A pipe FMU, against SciPy and against libcosim."""

import json
import os
import re
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest
import sinker
from scipy.integrate import solve_ivp
from springs import BUOYANCY, HEAVE_RATE, MASS

import rbfmu
from rbfmu import ModelError, ModelWarning, SimulationError
from rbfmu.cli import main

INTERPOLATING = sinker.CAPABLE + ' canInterpolateInputs="true"'
KILONEWTON = (
    '<UnitDefinitions><Unit name="kn"><BaseUnit kg="1" m="1" s="-2" factor="1e3"/></Unit></UnitDefinitions>'
)


def exact(times, mooring=sinker.MOORING[2], pull=0.0):
    """The vessel's depth, and the force on it."""

    def force(state):
        return pull + sinker.STIFFNESS * (state[2] - state[0]) + sinker.DAMPING * (state[3] - state[1])

    def rates(time, state):
        sinking = (pull - force(state) - mooring * state[2]) / sinker.MASS
        return state[1], (force(state) - BUOYANCY * state[0]) / MASS, state[3], sinking

    states = solve_ivp(rates, times[[0, -1]], [0, HEAVE_RATE, 0, 0], t_eval=times, rtol=1e-9, atol=1e-11).y
    return states[0], force(states)


@pytest.mark.parametrize(
    ("fmi", "mode", "packing"),
    [
        (2, "explicit", {}),
        (2, "explicit", {"capabilities": INTERPOLATING}),
        (2, "iterated", {}),
        (2, "explicit", {"capabilities": ""}),
        (2, "iterated", {"capabilities": 'canGetAndSetFMUstate="true"'}),
        (3, "explicit", {}),
        (3, "iterated", {}),
    ],
)
def test_it_converges_to_the_exact_pair_with_order_two(hung, fmi, mode, packing):
    errors = []
    for step in (0.02, 0.01):
        fixed = {} if "Variable" in packing.get("capabilities", sinker.CAPABLE) else {"fmu_step": step}
        model = hung(fmi, {"coupling": {"mode": mode, "step": step}}, fixed, **packing)
        run = rbfmu.simulate(model, 2, 0.2, start_time=7)
        depth, force = exact(run.time)
        errors.append(np.abs(run["position.z"] - depth).max())
    assert errors[1] < 1e-4 and errors[0] / errors[1] == pytest.approx(4, rel=0.1)
    assert np.abs(run["hangoff.force.z"] - force).max() < 2e-3 * np.abs(force).max()


@pytest.mark.parametrize(
    ("axes", "pull", "ours", "mooring"),
    [
        ("ned", [1, 2, 3], [1, 2, 3], 0),
        ("z_up", [1, 2, 3], [1, -2, -3], 0),
        ("enu", [1, 2, 3], [2, 1, -3], 1),
    ],
)
def test_axes(hung, axes, pull, ours, mooring):
    pipe = {"axes": axes, "parameters": {"pull": [1e4 * part for part in pull]}}
    run = rbfmu.simulate(hung(3, {"initial.velocity": [0.3, 0, HEAVE_RATE]}, pipe), 3, 0.2)
    force = np.array([run[f"hangoff.force.{axis}"] for axis in "xyz"])
    assert force[:, 0] == pytest.approx(
        1e4 * np.array(ours) - sinker.DAMPING * np.array([0.3, 0, HEAVE_RATE])
    )
    assert run["position.z"] == pytest.approx(exact(run.time, pull=1e4 * ours[2])[0], abs=1e-3)
    # At rest, the springs in series take the pull to the north.
    damped = {"vessel.damping": [8e5, 8e5, 1e6, 0, 0, 0], "coupling.max_step": 0.5}
    north = rbfmu.simulate(hung(3, damped, pipe), 40, 40)["position.x"][-1]
    assert north == pytest.approx(
        1e4 * ours[0] * (1 / sinker.STIFFNESS + 1 / sinker.MOORING[mooring]), rel=0.01
    )


@pytest.mark.parametrize(
    ("packing", "pipe"),
    [
        ({"unit": "kn", "header": KILONEWTON}, {"parameters": {"force_unit": 1000}}),
        ({"unit": "MN"}, {"parameters": {"force_unit": 1e6}}),
        ({"names": {name: f"hangoff.{ours}" for name, ours in sinker.OURS.items()}}, {"variables": {}}),
        (
            {},
            {
                "parameters": {"force_unit": -1},
                "variables": sinker.variable_map(2) | {f"hangoff.force.{a}": f"-load.{a}" for a in "xyz"},
            },
        ),
        ({"capabilities": "", "header": '<DefaultExperiment stepSize="0.002"/>'}, {}),
        ({"capabilities": ""}, {"fmu_step": 0.002}),
    ],
    ids=["defined unit", "named unit", "our own names", "opposite sign", "fixed step", "fixed step given"],
)
def test_other_forms_of_the_same_fmu(hung, packing, pipe):
    run = rbfmu.simulate(hung(2, None, pipe, **packing), 1, 0.2)
    assert run["position.z"] == pytest.approx(exact(run.time)[0], abs=1e-3)


def remapped(**changes):
    variables = sinker.variable_map(2) | {
        f"hangoff.{name.replace('_', '.')}": to for name, to in changes.items()
    }
    return {"variables": {name: to for name, to in variables.items() if to}}


@pytest.mark.parametrize(
    ("fmi", "pipe", "packing", "message"),
    [
        (
            2,
            remapped(force_z="lod.z"),
            {},
            "variables.hangoff.force.z: the FMU has no variable 'lod.z'; did you mean load.z",
        ),
        (
            2,
            remapped(forc_z="load.z"),
            {},
            "variables.hangoff.forc.z: is no motion or load .* did you mean hangoff.force.z",
        ),
        (2, remapped(force_z="top.z"), {}, "needs a real output, but the FMU's top.z is a Real input"),
        (2, remapped(position_z="load.z"), {}, "needs a real input, but the FMU's load.z is a Real output"),
        (2, remapped(position_z="top.x"), {}, "the FMU's top.x is fed twice"),
        (2, remapped(force_x="", force_y="", force_z=""), {}, "variables.hangoff.force.z: missing"),
        (2, {"variables": {}}, {}, "variables.hangoff.position.z: missing"),
        (
            3,
            {"variables": {"hangoff.position.z": "top", "hangoff.force.z": "load[3]"}},
            {},
            r"is an array, .* top\[1\]",
        ),
        (
            3,
            {"variables": {"hangoff.position.z": "top[3]", "hangoff.force.z": "load[3]"}},
            {},
            "needs all its 3 entries",
        ),
        (2, {"parameters": {"stifness": 1}}, {}, "parameters.stifness: .* did you mean stiffness"),
        (
            2,
            {"parameters": {"stiffness": "1e6"}},
            {},
            "parameters.stiffness: the FMU's variable is of type Real",
        ),
        (2, {"parameters": {"stiffness": np.inf}}, {}, "parameters.stiffness: expected a finite number"),
        (2, {"parameters": {"load.z": 1}}, {}, "does not let it be set"),
        (3, {"parameters": {"pull": [1, 2]}}, {}, "give pull as a list of 3"),
        (
            2,
            {},
            {"unit": "kn", "header": KILONEWTON.replace('kg="1"', "")},
            "is in N, but the FMU's load.x is in kn",
        ),
        (2, {}, {"capabilities": ""}, "pipe.fmu_step: missing"),
        (2, {"fmu_inputs": "rates"}, {}, 'fmu_inputs: "rates" needs an FMI 2 FMU with canInterpolateInputs'),
        (2, {"fmu_outputs": ["lod.z"]}, {}, "fmu_outputs: the FMU has no variable 'lod.z'; did you mean"),
        (2, {"fmu_outputs": ["stress*"]}, {}, "fmu_outputs: 'stress.' matches none of the FMU's outputs"),
        (2, {"limits": {"curvature": 0.1}}, {}, "limits.curvature: cannot be checked"),
    ],
)
def test_a_map_that_does_not_fit(hung, fmi, pipe, packing, message):
    with pytest.raises(ModelError, match=message):
        rbfmu.simulate(hung(fmi, None, pipe, **packing), 1)


def test_doubts(hung):
    with pytest.warns(ModelWarning, match="nothing feeds the FMU's inputs top_rate.y;"):
        rbfmu.simulate(hung(2, None, remapped(velocity_y="")), 0.1)
    with pytest.warns(ModelWarning, match="does not define the unit 'kips', so it is taken as N"):
        rbfmu.simulate(hung(unit="kips"), 0.1)


def test_what_an_fmu_cannot_do(hung):
    with pytest.raises(ModelError, match="cannot get and set its state"):
        rbfmu.simulate(hung(2, {"coupling.mode": "iterated"}, {"fmu_step": 0.1}, capabilities=""), 1)
    with pytest.raises(SimulationError, match=r"takes only steps of 0\.03 s"):
        rbfmu.simulate(hung(2, None, {"fmu_step": 0.03}, capabilities=""), 1, 0.1)


def test_files_that_are_no_usable_fmu(hung):
    model, home = hung(), Path.cwd()
    path = model.pipe.fmu_file
    with zipfile.ZipFile(path) as archive:
        (description, text), (binary, library) = ((name, archive.read(name)) for name in archive.namelist())
    for members, message in [
        ({}, "not a usable FMU"),
        ({description: text[:200], binary: library}, "not a usable FMU"),
        ({description: text}, "has no binary for linux"),
        ({description: text, binary: b"not a library"}, "the FMU cannot be loaded"),
        (
            {description: text.replace(b"CoSimulation", b"ModelExchange"), binary: library},
            "is no FMI 2 or 3 co-simulation FMU",
        ),
    ]:
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        with pytest.raises(ModelError, match=rf"sinker ø\.fmu: {message}"):
            rbfmu.simulate(model, 1)
    assert Path.cwd() == home


@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize(
    ("parameter", "cause"),
    [("fail_time", "DoStep failed .* It logged: the pipe buckled"), ("nan_time", "not finite")],
)
def test_a_failing_fmu_stops_the_run_and_leaves_nothing(
    hung, fmi, parameter, cause, tmp_path, monkeypatch, capfd
):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    with pytest.raises(SimulationError, match=rf"stopped at t = 1\.02 s: .*{cause}") as caught:
        rbfmu.simulate(hung(fmi, {"coupling.step": 0.02}, {"parameters": {parameter: 1.005}}), 3, 0.1)
    assert caught.value.result.time[-1] == 1
    assert not list(scratch.iterdir()) and capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("kind", "mode", "cause"),
    [
        (0, "explicit", r"it crashed \(Segmentation fault"),
        pytest.param(1, "iterated", r"it crashed \(Abort", marks=pytest.mark.slow),
        pytest.param(2, "explicit", "it ended its process, with code 7", marks=pytest.mark.slow),
    ],
)
def test_an_fmu_that_crashes_leaves_the_rows_so_far(hung, kind, mode, cause):
    crashing = {"parameters": {"crash_time": 1.005, "crash_kind": kind}}
    with pytest.raises(
        SimulationError, match=rf"stopped at t = 1\.0\d* s: the FMU failed: {cause}"
    ) as caught:
        rbfmu.simulate(hung(2, {"coupling.mode": mode}, crashing), 3, 0.1)
    rows = caught.value.result
    assert rows.time[-1] == 1 and not rows.pipe.passed
    assert rows["position.z"] == pytest.approx(exact(rows.time)[0], abs=1e-3)


PAIR = """[vessel]
motion = "full"
mass = 1e6
inertia = [2e7, 2e8, 2e8]
gm_transverse = 2
gm_longitudinal = 40
waterplane_area = 100
damping = [1e4, 1e5, 2e5, 2e6, 2e7, 2e7]
[initial]
angular_velocity = [0.1, 0.02, 0.01]
velocity = [0.2, 0, 0.3]
[points]
hangoff = [-15, 3, 1]
[pipe]
simulator = "fmu"
fmu_file = "sinker.fmu"
points = ["hangoff"]
parameters.pull = { x = -5e4, z = 1e5 }
"""
COMPARED = [
    "roll",
    "pitch",
    "yaw",
    "position.x",
    "position.y",
    "position.z",
    "hangoff.force.x",
    "hangoff.force.z",
]


def write_pair(library, more=""):
    sinker.packed(Path("sinker.fmu"), library, 2)
    variables = "".join(f'variables.{ours} = "{theirs}"\n' for ours, theirs in sinker.variable_map(2).items())
    Path("pair.toml").write_text(PAIR + variables + more)


@pytest.mark.slow
def test_rbfmu_run_agrees_with_the_same_fmus_in_libcosim(libraries, tmp_path, monkeypatch):
    pytest.importorskip("libcosimpy")
    monkeypatch.chdir(tmp_path)
    write_pair(libraries[2])
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["run", "pair.toml", "--duration", "8", "--output-step", "0.2", "-o", "pair.csv"])
    ours = np.genfromtxt("pair.csv", delimiter=",", names=True, deletechars="")[1:]
    rbfmu.export(rbfmu.load("pair.toml").replace({"pipe": None}), "vessel.fmu")
    master = [sys.executable, Path(__file__).with_name("cosim_pair.py"), *COMPARED]
    subprocess.run(master, check=True, timeout=120, env=os.environ | {"TMPDIR": str(tmp_path)})
    for name, theirs in zip(COMPARED, np.array(json.loads(Path("cosim.json").read_text())).T, strict=True):
        assert np.abs(ours[name] - theirs).max() < 0.005 * np.abs(theirs).max(), name


@pytest.mark.slow
def test_a_run_that_fails_on_the_command_line_keeps_its_rows(libraries, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    write_pair(libraries[2], "parameters.nan_time = 1.05\n")
    with pytest.raises(SystemExit, match=r"^1$"):
        main(["run", "pair.toml"])
    assert re.fullmatch(
        r"error: pair\.toml: stopped at t = 1\.[01]\d* s: .* not finite\n", capfd.readouterr().err
    )
    assert np.loadtxt("pair.csv", delimiter=",", skiprows=1)[:, 0] == pytest.approx(np.arange(11) / 10)
