"""Sweep folders that the first release began, when MoorDyn was the default and ran `pipelay`."""

import csv
import json
import shutil
import warnings
from pathlib import Path

import pytest

import rbfmu
from rbfmu.cli import main
from rbfmu.compat.sweep_folders import upgraded
from rbfmu.results.checks import Check
from rbfmu.sweep.outcome import Job, Outcome

STORED = Path(__file__).parent / "version1"
LAY = ("lay.toml", "--vary", "pipe.lay_angle_deg=55,60")
PIPELAY = ("pipelay", "--duration", "4", "--vary", "sea.significant_height=1,2")


@pytest.fixture(autouse=True)
def copies(tmp_path, monkeypatch):
    for name in ("lay-sweep", "pipelay-sweep"):
        shutil.copytree(STORED / name, tmp_path / name)
    shutil.copy(STORED / "lay.toml", tmp_path)
    monkeypatch.chdir(tmp_path)


def sweep(*arguments):
    with pytest.raises(SystemExit) as end:
        main(["sweep", *arguments, "--workers", "1"])
    return end.value.code


def rows_of(folder):
    return list(csv.DictReader((Path(folder) / "table.csv").read_text(encoding="utf-8").splitlines()))


def add_to_pipe(line):
    Path("lay.toml").write_text((STORED / "lay.toml").read_text().replace("[pipe]", f"[pipe]\n{line}"))


@pytest.mark.parametrize(("command", "folder"), [(LAY, "lay-sweep"), (PIPELAY, "pipelay-sweep")])
def test_it_opens_whole(command, folder, capsys):
    assert sweep(*command) == 0
    assert "0 of 2 cases to run" in capsys.readouterr().err
    for now, then in zip(rows_of(folder), rows_of(STORED / folder), strict=True):
        if folder == "pipelay-sweep":  # 4 s of a ramp of 30 s, which that release passed
            assert (then["status"], now["status"]) == ("passed", "inconclusive")
            then |= {"status": now["status"], "message": now["message"]}
        assert now == then | {"method": "storm"}
    assert (Path(folder) / "sweep.json").read_bytes() == (STORED / folder / "sweep.json").read_bytes()


@pytest.mark.parametrize(
    ("command", "folder", "case"),
    [
        (LAY, "lay-sweep", {"pipe.lay_angle_deg": 60}),
        pytest.param(PIPELAY, "pipelay-sweep", {"sea.significant_height": 2}, marks=pytest.mark.slow),
    ],
)
def test_a_missing_case_is_run_with_moordyn(command, folder, case):
    next(f for f in Path(folder).glob("cases/*") if json.loads(f.read_text())["case"] == case).unlink()
    assert sweep(*command) == 0
    column = "hangoff.tension.mean"
    now, then = (float(rows_of(place)[1][column]) for place in (folder, STORED / folder))
    assert now == pytest.approx(then, rel=1e-3)
    model = rbfmu.load(command[0]).replace(case | {"run.duration": 4})
    with warnings.catch_warnings(action="ignore"):
        runs = [rbfmu.simulate(model.replace({"pipe.simulator": name})) for name in ("moordyn", "builtin")]
    moordyn, builtin = (abs(run["hangoff.tension"].mean() / now - 1) for run in runs)
    assert moordyn < 1e-3 * builtin


def test_naming_the_old_default_is_the_same_study(capsys):
    add_to_pipe('simulator = "moordyn"')
    assert sweep(*LAY) == 0
    assert "0 of 2 cases to run" in capsys.readouterr().err


@pytest.mark.parametrize("line", ['simulator = "builtin"', "seabed_friction = [0.4, 0.6]"])
def test_another_simulator_is_another_study(line, capsys):
    add_to_pipe(line)
    assert sweep(*LAY) == 2
    assert 'pipe.simulator is "moordyn", and this one\'s is "builtin"' in capsys.readouterr().err


@pytest.mark.slow
def test_a_new_folder_has_the_new_default_and_keeps_it(capsys):
    assert sweep(*LAY, "-o", "new") == 0
    assert json.loads(Path("new/sweep.json").read_text())["model"]["pipe.simulator"] == "builtin"
    assert sweep(*LAY, "-o", "new") == 0
    assert "0 of 2 cases to run" in capsys.readouterr().err
    add_to_pipe('simulator = "moordyn"')
    assert sweep(*LAY, "-o", "new") == 2


@pytest.mark.slow
def test_the_simulator_may_vary_on_purpose():
    assert sweep("lay.toml", "--vary", "pipe.simulator=builtin,moordyn", "-o", "both") == 0
    builtin, moordyn = (float(row["hangoff.tension.mean"]) for row in rows_of("both"))
    assert builtin != moordyn and builtin == pytest.approx(moordyn, rel=0.02)


def test_a_case_that_lost_its_anchor_runs_again():
    add_to_pipe('anchor = [-448.0, 0.0]\nlength = 480.0\ntop = "clamped"')
    stored = Outcome(checks=(Check("top_tension", 4e5, 6e5, "N", 0.7),))
    clamped = rbfmu.load("lay.toml")
    assert upgraded(clamped, Job({"pipe.lay_angle_deg": 60}), stored, ()) is None
    assert upgraded(clamped, Job({"vessel.gm_transverse": 2}), stored, ()) == stored


@pytest.mark.slow
def test_a_limit_on_a_newer_result_runs_the_cases_again(capsys):
    assert sweep(*LAY, "--limit", "hangoff.acceleration.z=5") == 0
    assert "2 of 2 cases to run" in capsys.readouterr().err
    assert all(float(row["hangoff.acceleration.z.utilisation"]) > 0 for row in rows_of("lay-sweep"))
