"""A vessel on a MoorDyn deck, against the reference and against MoorDyn driven directly."""

import json
from pathlib import Path

import moordyn
import numpy as np
import pytest

import rbfmu
from rbfmu.cli import main

REFERENCE = json.loads((Path(__file__).parents[1] / "data" / "coupled.json").read_text())
UP = np.array([1, -1, -1])


def on_deck(folder, deck, **sections):
    (folder / "pipe.txt").write_text(deck)
    pipe = {"moordyn_file": "pipe.txt", "points": ["hangoff"]}
    return rbfmu.Model.from_dict(REFERENCE["model"] | {"pipe": pipe} | sections, folder=folder)


@pytest.mark.parametrize(
    ("mode", "duration"), [("explicit", 30), pytest.param("iterated", 6, marks=pytest.mark.slow)]
)
def test_the_reference(tmp_path, mode, duration):
    run = rbfmu.simulate(on_deck(tmp_path, REFERENCE["deck"], coupling={"mode": mode}), duration, 0.2)
    assert run.time[1:] == pytest.approx(REFERENCE["time"][: 5 * duration])
    for ours, theirs, tolerance in [
        ("roll", "roll", 5e-4),
        ("pitch", "pitch", 5e-4),
        ("hangoff.tension", "tension", 3e-3),
    ]:
        late = np.array(REFERENCE[theirs][25:])
        assert np.abs(run[ours][26:] - late[: 5 * duration - 25]).max() < tolerance * np.abs(late).max()
    # The first second's ringing, whose peaks fall between the rows.
    assert run.pipe.envelopes["effective_tension"].most[0] == pytest.approx(
        run.pipe.tension.most[0], rel=0.01
    )
    assert run.pipe.tension.most[0] > 1.2 * run["hangoff.tension"].max()
    assert [path.name for path in tmp_path.iterdir()] == ["pipe.txt"]


@pytest.mark.slow
def test_a_pipe_off_the_starboard_quarter_against_moordyn_driven_directly(tmp_path):
    deck = REFERENCE["deck"].replace("-457.411 0", "-248.7055 -367.4885").replace("-40.0 0 ", "-40.0 -6.0 ")
    model = on_deck(tmp_path, deck, points={"hangoff": [-40, 6, 1]}, initial={})
    run = rbfmu.simulate(model, 6, 0.2)

    vessel, step, rows = rbfmu.Simulator(model), 0.002, []
    position, force = ([f"hangoff.{name}.{axis}" for axis in "xyz"] for name in ("position", "force"))
    system, before = moordyn.Create(str(tmp_path / "pipe.txt")), UP * vessel.get_real(position)
    assert moordyn.Init(system, before.tolist(), [0.0] * 3) == 0
    load = moordyn.Step(system, before.tolist(), [0.0] * 3, 0.0, 0.0)
    for index in range(3000):
        vessel.set_real(force, UP * load)
        vessel.do_step(index * step, step)
        after = UP * vessel.get_real(position)
        load = moordyn.Step(system, before.tolist(), ((after - before) / step).tolist(), index * step, step)
        before = after
        rows.append([*vessel.get_real(["roll", "pitch", "yaw"]), *UP * load])
    moordyn.Close(system)

    for name, expected in zip(["roll", "pitch", "yaw", *force], np.array(rows)[99::100].T, strict=True):
        assert np.abs(run[name][1:] - expected).max() < 0.005 * np.abs(expected).max(), name
    # It pulls the starboard side and the stern down, and the stern to starboard.
    assert run["roll"].mean() > 0 and run["pitch"].mean() > 0 and run["yaw"][-1] < 0
    north, east = run["pipe.touchdown.x"][0] + 40, run["pipe.touchdown.y"][0] - 6
    assert np.degrees(np.arctan2(east, north)) == pytest.approx(120, abs=0.01)
    assert np.hypot(north, east) == pytest.approx(run["pipe.touchdown_distance"][0])


TWO_CHAINS = """--- LINE TYPES ---
chain 0.1 80.0 4.0e7 -0.5 0 1.2 1.0 0.2 0.0
--- POINTS ---
1 Fixed 0 288.0 -100.0 0 0 0 0
2 Coupled 0 8.0 -2.0 0 0 0 0
3 Coupled 0 -8.0 -2.0 0 0 0 0
4 Fixed 0 -270.0 -100.0 0 0 0 0
--- LINES ---
1 chain 1 2 310.0 16 -
2 chain 4 3 310.0 16 -
--- OPTIONS ---
0.005 dtM
100.0 WtrDpth
9.81 g
100000.0 kBot
30000.0 cBot
1 ICgenDynamic
"""
MOORED = """[vessel]
mass = 1e6
inertia = [2e7, 2e8, 2e8]
gm_transverse = 2
gm_longitudinal = 40
damping = [3e7, 1e8, 1e8]
[points]
starboard = [0, 8, 2]
port = [0, -8, 2]
[pipe]
moordyn_file = "chains.txt"
points = ["port", "starboard"]
limits.top_tension = 1.2e5
"""


def test_two_chains_from_the_command_line(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    Path("chains.txt").write_text(TWO_CHAINS)
    Path("moored.toml").write_text(MOORED)
    for arguments in (["check", "moored.toml"], ["run", "moored.toml", "--duration", "40", "-o", "out.csv"]):
        with pytest.raises(SystemExit, match=r"^0$"):
            main(arguments)
    output, errors = capfd.readouterr()
    assert errors == "" and "MoorDyn" not in output
    assert "outside the limits: largest top tension" in output
    late = np.genfromtxt("out.csv", delimiter=",", names=True, deletechars="")[100:]
    assert late["port.tension"].min() > 1.2e5 > late["starboard.tension"].max()
    moment = sum(
        late[f"{side}.position.y"] * late[f"{side}.force.z"]
        - late[f"{side}.position.z"] * late[f"{side}.force.y"]
        for side in ("port", "starboard")
    )
    righting = 1e6 * 9.81 * 2 * np.sin(late["roll"]) * np.cos(late["roll"])
    assert moment.mean() == pytest.approx(righting.mean(), rel=0.01)
