"""Files that version 1 wrote still open and mean the same. Never write those of version1/ again."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rbfmu

FOLDER = Path(__file__).parent / "version1"
MODEL = rbfmu.load(FOLDER / "model.toml")
# Saved halfway through the run of result.csv, with the inputs and their rates set.
STATE = pickle.loads((FOLDER / "state.pickle").read_bytes())


def columns_of(path):
    names = path.read_text().partition("\n")[0].split(",")
    return dict(zip(names, np.loadtxt(path, delimiter=",", skiprows=1).T, strict=True))


STORED = columns_of(FOLDER / "result.csv")


def test_the_model_and_loads_give_the_stored_result(tmp_path):
    run = rbfmu.simulate(MODEL, inputs=FOLDER / "loads.csv")
    run.to_csv(tmp_path / "result.csv")
    written = columns_of(tmp_path / "result.csv")
    assert [name for name in written if name in STORED] == list(STORED)
    for name, column in STORED.items():
        assert written[name] == pytest.approx(column, rel=1e-8, abs=1e-9), name
        assert np.array_equal(written[name], run[name])


def test_the_stored_state_goes_on_to_the_stored_result():
    sim = rbfmu.Simulator(MODEL)
    sim.set_state(STATE)
    sim.do_step(2, 2)
    assert sim.get_real(list(STORED)) == pytest.approx([c[-1] for c in STORED.values()], rel=1e-8, abs=1e-9)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (replace(STATE, version=2), "has format 2"),
        (rbfmu.Simulator(MODEL.replace({"vessel.gm_transverse": 2.0})).get_state(), "of another model"),
        (replace(STATE, values=STATE.values[:-1]), "damaged"),
        (replace(STATE, values=None), "damaged"),
        (replace(STATE, values=bytes(len(STATE.values))), "damaged"),
        (replace(STATE, values=STATE.values[:-8] + np.float64("nan").tobytes()), "damaged"),
    ],
)
def test_a_bad_state_is_refused_and_changes_nothing(state, message):
    sim = rbfmu.Simulator(MODEL)
    before = sim.get_state()
    with pytest.raises(ValueError, match=message):
        sim.set_state(state)
    assert sim.get_state() == before


@given(st.dictionaries(st.integers(0, len(STATE.values) // 8 - 1), st.floats(), max_size=3))
def test_a_state_with_any_numbers_steps_or_is_refused(damage):
    values = np.frombuffer(STATE.values, "<f8").copy()
    values[list(damage)] = list(damage.values())
    sim = rbfmu.Simulator(MODEL)
    before = sim.get_state()
    try:
        sim.set_state(replace(STATE, values=values.tobytes()))
        before = sim.get_state()
        sim.do_step(sim.time, 0.1)
    except (ValueError, rbfmu.SimulationError):
        assert sim.get_state() == before
    else:
        assert np.isfinite([*sim.attitude, *sim.position, *sim.velocity]).all()


def test_a_state_of_version_1_has_the_accelerations_of_its_inputs():
    sim = rbfmu.Simulator(MODEL)
    sim.set_state(STATE)
    rates = sim.get_rates([f"angular_velocity.{axis}" for axis in "xyz"])
    assert sim.get_real([f"angular_acceleration.{axis}" for axis in "xyz"]) == pytest.approx(rates, rel=1e-6)
    assert sim.get_state().version == 3
