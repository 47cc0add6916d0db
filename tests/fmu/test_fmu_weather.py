"""The weather and the tuning as a master's parameters, and vessels that inputs or RAOs move."""

from ctypes import byref, c_int

import pytest
from fmpy.validation import validate_fmu
from numpy.testing import assert_allclose, assert_array_equal
from raw_fmi import OK, WARNING, Exported, Unit

import rbfmu

WIND = {"speed": 5.0, "towards_deg": 0.0, "frontal_area": 300.0, "lateral_area": 900.0}
SEA = {"sea.significant_height": 1.1, "sea.peak_period": 7.0, "sea.gamma": 2.0, "sea.seed": 2**31 - 1}
WEATHER = SEA | {"sea.towards_deg": 95.0, "current.speed": 0.2, "current.towards_deg": -30.0}


@pytest.fixture(scope="module")
def windy(in_waves, fmi, tmp_path_factory):
    return Exported(in_waves.replace({"wind": WIND}), fmi, tmp_path_factory.mktemp("windy"))


def assert_agree(unit, sim):
    assert_allclose(unit.get(), sim.get_real(unit.fmu.outputs), rtol=1e-9, atol=1e-12)


def test_a_masters_weather_gives_the_motion_of_that_model(windy):
    changes = WEATHER | {"wind.speed": 14.0, "wind.towards_deg": 70.0, "vessel.mass": 6.5e6}
    changes |= {"positioning.natural_period": 70.0, "positioning.damping_ratio": 0.8}
    changes |= {"positioning.max_force": 5e4, "positioning.max_moment": 1e6}
    unit, run = Unit(windy), rbfmu.simulate(windy.model.replace(changes | {"run.duration": 30.0}))
    assert unit.set(changes) == OK and unit.start()
    assert not any(unit.step(run["time"][i], 0.2) for i in range(150))
    assert_allclose(unit.get(), [run[name][-1] for name in windy.outputs], rtol=1e-9, atol=1e-12)


def test_a_masters_sea_gives_the_pipe_of_that_model(pipe):
    unit, sim = Unit(pipe), rbfmu.Pipe(pipe.model.replace(SEA))
    assert unit.set(SEA) == OK and unit.start().step(0, 10) == OK
    sim.do_step(0, 10)
    assert_agree(unit, sim)
    unchanged = Unit(pipe).start()
    assert unchanged.step(0, 10) == OK and abs(unchanged.get() - unit.get()).max() > 100


@pytest.mark.parametrize("part", ["vessel", "pipe"])
def test_a_masters_swell_and_scale_give_the_run_of_that_model(part, laying, fmi, tmp_path):
    swell = {"significant_height": 0.5, "peak_period": 14.0, "from_deg": 90}
    model = laying.replace({"sea.kind": "torsethaugen", "sea.gamma": None, "sea.swell": swell})
    changes = {"sea.swell.significant_height": 1.0, "sea.swell.peak_period": 11.0, "sea.swell.gamma": 5.0}
    changes |= {"sea.swell.towards_deg": 33.0, "sea.significant_height": 1.7}
    unit = Unit(Exported(model if part == "pipe" else model.replace({"pipe": None}), fmi, tmp_path, part))
    sim = {"vessel": rbfmu.Simulator, "pipe": rbfmu.Pipe}[part](unit.fmu.model.replace(changes))
    assert unit.set(changes | {"sea.scale": 1.5}) == OK and unit.start().step(0, 0.1) == OK
    sim.set_real(["sea.scale"], [1.5])
    sim.do_step(0, 0.1)
    for i in range(1, 100):
        assert unit.step(0.1 * i, 0.1) == OK
        sim.do_step(0.1 * i, 0.1)
    assert_agree(unit, sim)


@pytest.mark.parametrize("part", ["vessel", "pipe"])
def test_the_tunable_parameters_change_between_steps_and_roll_back(part, windy, pipe):
    fmu = {"vessel": windy, "pipe": pipe}[part]
    tunable = [v.name for v in fmu.description.modelVariables if v.variability == "tunable"]
    changes = {"sea.scale": 2.0, "current.speed": 0.9, "current.towards_deg": 45.0}
    if part == "vessel":
        changes |= {"wind.speed": 20.0, "wind.towards_deg": 270.0}
        changes |= {"positioning.max_force": 0.0, "positioning.max_moment": 1e3}
    assert tunable == list(changes)
    unit, sim = Unit(fmu).start(), fmu.in_python()
    assert unit.step(0, 3) == OK
    before = unit.save()
    assert unit.step(3, 3) == OK
    unchanged = unit.get()
    assert unit.restore(before) == OK and unit.set(changes) == OK
    assert unit.restore(unit.save()) == OK and unit.step(3, 3) == OK
    sim.do_step(0, 3)
    sim.set_real(list(changes), list(changes.values()))
    sim.do_step(3, 3)
    assert_agree(unit, sim)
    assert abs(unit.get() - unchanged).max() > 1000
    assert unit.refused(unit.set({"current.towards_deg": 0.0, "current.speed": -1.0}), "current.speed")
    assert list(unit.get(tunable)) == list(changes.values())
    assert unit.restore(before) == OK and unit.step(3, 3) == OK
    assert_array_equal(unit.get(), unchanged)
    assert unit.refused(unit.set({"sea.scale": -1.0}), "sea.scale")


@pytest.mark.parametrize(
    "change",
    [{"sea.significant_height": -1.0}, {"sea.peak_period": 0.0}, {"sea.gamma": 0.5}, {"sea.seed": -1}],
)
def test_an_impossible_sea_stops_initialization(at_sea, change):
    unit = Unit(at_sea)
    assert unit.set(change) == OK and unit.enter() == OK
    assert unit.refused(unit.call("ExitInitializationMode"), "sea")
    assert unit.call("Reset") == OK and unit.start().step(0, 0.1) == OK


def test_a_masters_sea_that_is_too_steep_is_logged(ship):
    unit = Unit(ship)
    assert unit.set({"sea.significant_height": 12.0}) == OK and unit.start()
    assert unit.log[-1][0] == WARNING and b"steeper than any" in unit.log[-1][2]


def test_a_sea_that_the_hulls_data_do_not_cover_is_refused_and_nothing_changes(ship):
    unit, fresh = Unit(ship), Unit(ship).start()
    before = unit.save()
    assert unit.set({"sea.peak_period": 1.0}) == OK and unit.enter() == OK
    assert unit.refused(unit.call("ExitInitializationMode"), "frequencies")
    assert unit.get(["sea.peak_period", "time"]).tolist() == [1, 0]
    assert unit.restore(before) == OK and unit.start().step(0, 5) == OK == fresh.step(0, 5)
    assert_array_equal(unit.get(), fresh.get())


def test_a_sea_that_they_barely_cover_is_run_with_a_warning_in_the_log(ship):
    unit = Unit(ship)
    assert unit.set({"sea.peak_period": 3.5}) == OK and unit.start()
    assert unit.log[-1][:2] == (WARNING, b"logStatusWarning") and b"sea's energy" in unit.log[-1][2]


def test_a_seed_that_no_integer_holds_is_kept(in_waves, tmp_path):
    fmu = Exported(in_waves.replace({"sea.seed": 2**40}), 2, tmp_path)
    unit, sim, seed = Unit(fmu), fmu.in_python(), c_int()
    assert validate_fmu(str(fmu.path)) == [] and unit.access("GetInteger", ["sea.seed"], byref(seed)) == OK
    assert unit.set({"sea.seed": seed.value}) == OK and unit.start().step(0, 5) == OK
    sim.do_step(0, 5)
    assert_agree(unit, sim)


@pytest.mark.parametrize("has_raos", [False, True])
@pytest.mark.filterwarnings("ignore:.*has no rows for surge")
def test_a_prescribed_vessel_follows_its_inputs_and_raos(has_raos, fmi, tmp_path):
    keys = {"vessel": {"motion": "prescribed"}, "points": {"crane": [10, 8, -12]}}
    if has_raos:
        rows = (f"{period} {beta} 3 1 0 1 0" for period in (1, 5, 10, 60) for beta in range(0, 360, 30))
        (tmp_path / "cork.4").write_text("\n".join(rows))
        keys |= {
            "rao": {"file": "cork.4"},
            "sea": {"kind": "regular", "height": 1.0, "period": 9.0, "ramp": 1.0, "from_deg": 0},
        }
    with rbfmu.errors.recording():
        fmu = Exported(rbfmu.Model.from_dict(keys, folder=tmp_path), fmi, tmp_path)
    assert validate_fmu(str(fmu.path)) == []
    unit, sim = Unit(fmu).start(), fmu.in_python()
    for i in range(20):
        inputs = {"prescribed.position.x": 0.01 * i**2, "prescribed.roll": 0.002 * i, "crane.force.z": 1e5}
        assert unit.set(inputs) == OK and unit.restore(unit.save()) == OK and unit.step(i / 8, 1 / 8) == OK
        sim.set_real(list(inputs), list(inputs.values()))
        sim.do_step(i / 8, 1 / 8)
        assert_agree(unit, sim)
    assert unit.get(["position.x"]) > 3
    assert not has_raos or unit.get(["position.z"]) == pytest.approx(-unit.get(["wave_elevation"]), abs=1e-3)
