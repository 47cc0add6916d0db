"""No limit that the model file accepts may go unchecked."""

import pytest

import rbfmu
from rbfmu.results.checks import Check
from rbfmu.schema.pipe_limits import PipeLimits
from rbfmu.sweep.searching.extremes import Extreme, estimate

pytestmark = pytest.mark.filterwarnings("ignore::rbfmu.ModelWarning")


@pytest.mark.parametrize("key", PipeLimits.model_fields)
def test_a_limit_gives_a_check_even_where_it_is_zero(key):
    name = "cable_lay" if key == "sidewall_pressure" else "s_lay"
    model, accepted = rbfmu.load(name).replace({"pipe.limits": None, "pipe.code": None}), 0
    for value in (0.0, [0.0, 80.0], 0.002):
        try:
            limited = model.replace({f"pipe.limits.{key}": value})
        except rbfmu.ModelError:
            continue
        accepted += 1
        assert [check.name for check in rbfmu.simulate(limited, 0.2).pipe.checks] == [key], value
    assert accepted


def test_a_least_separation_of_zero_forbids_contact():
    calm = {"sea": None, "pipe.limits": {"minimum_tip_separation": 0.0}, "pipe.code": None}
    model = rbfmu.load("s_lay").replace(calm)
    assert rbfmu.simulate(model, 1).within_limits
    (check,) = rbfmu.simulate(model.replace({"pipe.top_tension": 5.5e5}), 1).pipe.checks
    assert check.value == 0 and check.exceeded and check.utilisation > 1


def test_a_chosen_check_that_applies_nowhere_is_named_as_not_checked():
    steel = {"pipe.yield_stress": 450e6, "pipe.tensile_strength": 535e6}
    model = rbfmu.load("pipelay").replace(steel | {"pipe.code.checks": ["collapse", "laying_strain"]})
    assert "laying strain" in dict(rbfmu.simulate(model, 0.2).pipe.summary())["not checked"]


def test_a_pass_is_warned_of_if_nothing_moved_the_vessel_in_its_sea():
    held = {"vessel": {"motion": "prescribed"}, "hydrodynamics": None, "positioning": None}
    model = rbfmu.load("pipelay").replace(held)
    for inputs in None, {"time": [0, 60], "prescribed.position.x": [0, 1]}:
        run = rbfmu.simulate(model, 60, inputs=inputs)
        assert run.within_limits and any("nothing moved" in text for text in run.warnings) == (not inputs)


def test_a_record_that_scales_the_sea_past_breaking_is_warned_of():
    run = rbfmu.simulate(rbfmu.load("pipelay"), 1, inputs={"time": [0, 1], "sea.scale": [1, 6]})
    assert any("sea.scale: reaches 6" in text and "waves of 9 m" in text for text in run.warnings)


def test_an_estimated_bend_radius_is_that_of_its_utilisation():
    seeds = [Check("minimum_bend_radius", radius, 4.0, "m", 4 / radius) for radius in (4.5, 6, 7, 8, 9)]
    for check in estimate(seeds, Extreme.P90):
        assert check.value * check.utilisation == pytest.approx(4)
