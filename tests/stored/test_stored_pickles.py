"""Pickles that version 1 wrote still open, whole."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import rbfmu
from rbfmu.report import write_report
from rbfmu.results.checks import Check

FOLDER = Path(__file__).parent / "version1"


@pytest.fixture(autouse=True)
def away_from_where_they_were_stored(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["ship", "pipelay"])
def test_a_state_of_a_bundled_model_goes_on_as_it_did(name):
    expected = json.loads((FOLDER / "ten_seconds_on.json").read_text())[name]
    sim = rbfmu.Simulator(rbfmu.load(name))
    sim.set_state(stored(f"{name}_state"))
    sim.do_step(40, 10)
    assert sim.get_real(list(expected)) == pytest.approx(list(expected.values()), rel=1e-6, abs=1e-7)


def test_a_model_keeps_its_keys():
    model = stored("pipelay_model")
    assert model.pipe.simulator == "moordyn"
    assert model.vessel == rbfmu.load("pipelay").vessel


def test_a_coupled_result_is_whole(tmp_path):
    run = stored("pipelay_result")
    assert np.array_equal(run.time, np.arange(5))
    assert run.pipe.tension.most.max() == pytest.approx(398.6e3, abs=100)
    assert run.pipe.verdict == "within all limits"
    assert run.pipe.account.exchanges > 4
    assert run.to_xarray()["pipe.curvature.most"].size == len(run.pipe.shapes.arc_length)
    write_report(run, tmp_path / "report.html")
    assert "398.6" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert pickle.loads(pickle.dumps(run)).pipe.checks == run.pipe.checks


def test_a_check_unpacks_as_five_values_and_pickles_with_the_rest():
    check = Check("local_buckling", 0.5, 1.0, "1", 0.5, in_range=False, where="the tip")
    name, _, _, _, utilisation = again = pickle.loads(pickle.dumps(check))
    assert (name, utilisation, again.where, again.passed) == ("local_buckling", 0.5, "the tip", False)


def test_an_ensemble_is_whole():
    runs = stored("ensemble")
    assert isinstance(runs, rbfmu.Ensemble)
    assert runs["roll"].shape == (2, len(runs.time))
    assert runs.to_xarray().sizes["case"] == 2
