"""What the release ad7101b wrote still opens and goes on. Never write the files of ad7101b/ again.

Each state was saved at 40 s, and expected.json has that release's outputs at 50 s.
"""

import csv
import json
import math
import pickle
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest

import rbfmu
from rbfmu.cli import main
from rbfmu.report import write_report

sys.path.append(str(Path(__file__).parents[1] / "fmu"))
from raw_fmi import OK, Exported, Unit

FOLDER = Path(__file__).parent / "ad7101b"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


@pytest.fixture(autouse=True)
def away_from_where_they_were_stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(name):
    return pickle.loads((FOLDER / name).read_bytes())


def model_of(name, part):
    source = name.rpartition(f"_{part}")[0]
    return rbfmu.load(FOLDER / "riser.toml" if source == "riser" else source)


def restored(name, part, folder):
    """The model, and the functions that set, step and read the part which holds this state."""
    model = model_of(name, part)
    if name.endswith(".pickle"):
        sim = (rbfmu.Simulator if part == "vessel" else rbfmu.Pipe)(model)
        sim.set_state(stored(name))
        return model, lambda d: sim.set_real(list(d), list(d.values())), sim.do_step, sim.get_real
    unit = Unit(Exported(model, int(name[-1]), folder, part)).start()
    assert unit.restore((FOLDER / name).read_bytes()) == OK, unit.log
    return model, unit.set, unit.step, unit.get


@pytest.mark.filterwarnings("ignore:.*is not part of the FMU")
@pytest.mark.parametrize("name", [name for name in EXPECTED if "_vessel" in name])
def test_a_vessels_state_goes_on_as_it_did(name, tmp_path):
    _, _, step, read = restored(name, "vessel", tmp_path)
    step(40, 10)
    expected = EXPECTED[name]
    assert read(list(expected)) == pytest.approx(list(expected.values()), rel=1e-5, abs=1e-6)


@pytest.mark.parametrize("name", [name for name in EXPECTED if "_pipe" in name])
def test_a_pipes_state_goes_on_as_it_did(name, tmp_path):
    """Within the accuracy of the pipe's mesh and step, which a later release may choose otherwise."""
    model, put, step, read = restored(name, "pipe", tmp_path)
    expected = dict(EXPECTED[name])
    rest = expected.pop("rest")
    heave = [f"{model.pipe.point}.{quantity}.z" for quantity in ("position", "velocity", "acceleration")]
    for time in 0.05 * np.arange(800, 1000):
        cos, sin = math.cos(time / 2), math.sin(time / 2)
        put(dict(zip(heave, [rest + 0.3 * (1 - cos), 0.15 * sin, 0.075 * cos], strict=True)))
        step(time, 0.05)
    assert read(list(expected)) == pytest.approx(list(expected.values()), rel=0.01, abs=1e-6)


def test_a_result_with_a_pipes_checks_is_whole(tmp_path):
    run, expected = stored("s_lay_result.pickle"), EXPECTED["s_lay_result.pickle"]
    assert (run.pipe.verdict, run.pipe.passed) == (expected["verdict"], expected["passed"])
    assert [[*c, c.counts, c.in_range, c.where] for c in run.pipe.checks] == expected["checks"]
    assert stored("s_lay_checks.pickle") == (run.pipe.checks, run.pipe.verdict)
    assert [name for name in expected["attributes"] if not hasattr(run.pipe, name)] == []
    run.to_csv("again.csv")
    assert Path("again.csv").read_bytes() == (FOLDER / "s_lay_result.csv").read_bytes()
    assert run.to_xarray()["pipe.curvature.most"].size == len(run.pipe.shapes.arc_length)
    write_report(run, tmp_path / "report.html")
    assert "roller_load" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert pickle.loads(pickle.dumps(run)).pipe.checks == run.pipe.checks


def test_the_other_pickles_are_whole():
    assert stored("s_lay_model.pickle").pipe.stinger.radius == 130
    assert stored("riser_result.pickle")["pipe.top_tension"].shape == (3,)
    assert stored("ensemble.pickle").to_xarray().sizes["case"] == 2


@pytest.mark.slow
def test_a_search_that_was_half_done_goes_on_to_the_same_limits():
    shutil.copytree(FOLDER / "search-half", "study")
    cases = {path: path.read_bytes() for path in Path("study/cases").iterdir()}
    command = "sweep pipelay --find sea.significant_height=0.5:6 --vary sea.from_deg=0,90 --vary sea.seed=1,2"
    with pytest.raises(SystemExit) as end:
        main([*command.split(), "--duration", "300", "--workers", "1", "-o", "study"])
    assert end.value.code == 0
    assert {path: path.read_bytes() for path in cases} == cases
    now, then = (
        list(csv.DictReader((folder / "limiting.csv").read_text(encoding="utf-8").splitlines()))
        for folder in (Path("study"), FOLDER / "search-whole")
    )
    for new, old in zip(now, then, strict=True):
        assert new["governing"] == old["governing"]
        assert float(new["highest_passed"]) == pytest.approx(float(old["highest_passed"]), abs=0.051)
