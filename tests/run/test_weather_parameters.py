"""A parameter gives what a model with that key gives, and the current and wind may change under way."""

import numpy as np
import pytest
from hull_files import BARGE, VESSEL
from hypothesis import given, settings
from hypothesis import strategies as st

import rbfmu
from rbfmu import ModelError, ModelWarning
from rbfmu.hydro.sea import sea_waves
from rbfmu.schema.waves import Sea

WIND = {"speed": 10.0, "from_deg": 80, "frontal_area": 300, "lateral_area": 900}
SHIP = rbfmu.load("ship").replace({"wind": WIND, "current": {"speed": 0.5, "from_deg": 10}, "sea.ramp": 0})
REGULAR = SHIP.replace({"sea": {"kind": "regular", "height": 1.0, "period": 9.0, "from_deg": 30}})
OTHER_HULL = rbfmu.Model.from_dict(
    {"vessel": VESSEL, "hydrodynamics": {"file": str(BARGE / "barge.1")}, "sea": SHIP.to_dict()["sea"]}
)
MOTIONS = ("position.x", "position.y", "position.z", "roll", "pitch", "yaw")


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        (SHIP, {"sea.significant_height": 1.0, "sea.peak_period": 12.0, "sea.gamma": 2.0, "sea.seed": 2**40}),
        (SHIP, {"sea.from_deg": 77.0, "current.speed": 1.0, "current.towards_deg": 5.0, "wind.speed": 20.0}),
        (SHIP, {"positioning.natural_period": 60.0, "positioning.damping_ratio": 0.7}),
        (SHIP, {"positioning.max_force": 2e4, "positioning.max_moment": 2e5, "wind.speed": 30.0}),
        (SHIP, {"vessel.mass": 6.6e6, "vessel.cg_depth": -1.2}),
        (SHIP, {"vessel.mass": 6.6e6, "vessel.gm_transverse": 3.0}),
        (OTHER_HULL, {"vessel.mass": 1.04 * VESSEL["mass"]}),
        (REGULAR, {"sea.height": 2.0, "sea.period": 7.0, "sea.towards_deg": -100.0}),
    ],
)
def test_a_parameter_gives_what_its_key_gives(model, changes, monkeypatch):
    expected = rbfmu.simulate(model.replace(changes), 10, 1)
    unchanged = rbfmu.simulate(model, 10, 1)
    monkeypatch.delattr(rbfmu.Model, "replace")  # so the core must do it
    runs = rbfmu.simulate_many(model, {key: [value] for key, value in changes.items()}, 10, 1)
    for name in MOTIONS:
        assert runs[name][0] == pytest.approx(expected[name], abs=1e-10 * np.ptp(expected[name])), name
    assert expected["position.y"] != pytest.approx(unchanged["position.y"], rel=1e-5)


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 2**31 - 1) | st.integers(0, 2**200))
def test_the_phases_are_numpys_random_numbers(seed):
    sea = Sea(kind="jonswap", significant_height=1, peak_period=9, towards_deg=0, seed=seed, components=50)
    draws = 2 * np.pi * np.random.Generator(np.random.PCG64(seed)).random((20, 101))[:, 2::2]
    assert (draws == sea_waves(sea, gravity=9.81).components.phase).all(axis=1).any()


def test_cases_of_one_thread_do_not_share_a_sea():
    seeds = [1, 2, 1, 1] * 5
    rolls = rbfmu.simulate_many(SHIP, {"sea.seed": seeds}, 1, 1, threads=1)["roll"][:, -1]
    assert [roll == rolls[0] for roll in rolls] == [seed == 1 for seed in seeds]


def test_seas_that_the_data_do_not_cover():
    with pytest.raises(ModelError, match=r"case 1: sea\.period: 1 s is outside the frequencies of ship\.1"):
        rbfmu.simulate_many(REGULAR, {"sea.period": [9.0, 1.0]}, 1, 1)
    with pytest.warns(ModelWarning, match="of the spectrum's energy is outside"):
        rbfmu.simulate_many(SHIP, {"sea.peak_period": [9.0, 3.5], "sea.significant_height": [2.0, 1.0]}, 1, 1)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("sea.significant_height", -1.0), ("sea.gamma", 0.5), ("sea.seed", -1), ("sea.seed", 1.5)),
        *(("current.speed", -1.0), ("positioning.natural_period", 0.0)),
    ],
)
def test_a_value_that_the_key_refuses_is_refused(key, value):
    with pytest.raises(ModelError, match="case 0"):
        rbfmu.simulate_many(SHIP, {key: [value]}, 1, 1)


def test_a_vessel_takes_up_a_new_current_as_its_damping_says():
    vessel = {"motion": "full", "mass": 1e6, "inertia": [1e8] * 3, "damping": [1e5] * 3 + [0] * 3}
    sim = rbfmu.Simulator(rbfmu.Model.from_dict({"vessel": vessel}))
    before = sim.get_state()
    sim.set_real(["current.speed", "current.towards_deg"], [2.0, 90.0])
    assert sim.velocity == pytest.approx([0, 0, 0], abs=1e-15)
    changed = sim.get_state()
    sim.do_step(0, 10)
    assert (east := sim.velocity[1]) == pytest.approx(2 * (1 - np.exp(-1)), rel=1e-6)
    sim.set_state(before)
    assert sim.get_real(["current.speed"]) == [0]
    sim.set_state(changed)
    sim.do_step(0, 10)
    assert sim.velocity[1] == east
    with pytest.raises(ValueError, match=r"current\.speed: .* got -1"):
        sim.set_real(["force.x", "current.speed"], [1.0, -1.0])
    assert sim.force[0] == 0
    sim.reset()
    assert sim.get_state() == before


def test_weather_set_at_the_start_is_that_of_the_model():
    changes = {"current.speed": 1.2, "current.towards_deg": 70.0, "wind.speed": 25.0, "wind.towards_deg": 5.0}
    sim, expected = rbfmu.Simulator(SHIP), rbfmu.Simulator(SHIP.replace(changes))
    sim.set_real(list(changes), list(changes.values()))
    sim.do_step(0, 10)
    expected.do_step(0, 10)
    assert sim.get_real(MOTIONS) == pytest.approx(expected.get_real(MOTIONS), rel=1e-9)


def test_north_and_east_alone_start_afloat():
    run = rbfmu.simulate(SHIP.replace({"sea": None, "initial.position": [100, -50]}), 1, 1)
    assert [run[name][0] for name in MOTIONS[:3]] == [100, -50, SHIP.vessel.cg_depth]
