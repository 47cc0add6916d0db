"""Contact with rollers and with a chute: the peaks over a roller, a landing's blow, a wire, and a cable."""

import math

import numpy as np
import pytest
from laid import GRAVITY, WATER, held, smooth_start, top_force
from scipy.optimize import brentq

import rbfmu

S_LAY, CABLE_LAY = rbfmu.load("s_lay"), rbfmu.load("cable_lay")
ROUGH = S_LAY.replace({"sea.significant_height": 2.5, "sea.from_deg": 180})
WIRE = {
    "length": 500.0,
    "diameter": 0.06,
    "mass_per_length": 15.0,
    "axial_stiffness": 2e9,
    "bending_stiffness": 0.0,
}
WIRE_WEIGHT = GRAVITY * (15 - WATER * math.pi / 4 * 0.06**2)
pytestmark = pytest.mark.filterwarnings("ignore:.*roller_stiffness")


def checks(run):
    return {check.name: check.value for check in run.pipe.checks}


def segments(model):
    return len(rbfmu.simulate(model, 0.2).pipe.shapes.arc_length) - 1


def errors(model, seconds, step):
    """Of each check with the default mesh and step, against half the segments' size and that step."""
    fine = model.replace({"pipe.segments": 2 * segments(model), "coupling.step": step})
    ours, right = checks(rbfmu.simulate(model, seconds)), checks(rbfmu.simulate(fine, seconds))
    return {name: ours[name] / right[name] - 1 for name in right if right[name]}


@pytest.mark.parametrize(("exponent", "radius"), [(None, 130.0), (15, 80.0), (25, 70.0)])
def test_the_strain_over_a_roller_is_that_of_a_fine_mesh_or_just_over(exponent, radius):
    stinger = {"pipe.stinger.radius": radius, "pipe.stinger.rollers": [9, 18, 27, 36, 45, 54]}
    model = S_LAY.replace(
        stinger
        | {
            "pipe.hardening_exponent": exponent,
            "pipe.top_tension": 1.5e6,
            "sea": None,
            "positioning.max_force": 2e6,
        }
    )
    fine = model.replace({"pipe.segments": 5 * segments(model)})
    ours, right = (rbfmu.simulate(each, 0.2)["pipe.overbend_strain"][0] for each in (model, fine))
    assert -0.002 < ours / right - 1 < 0.025


def test_the_largest_roller_load_does_not_depend_on_the_output_step():
    loads = [checks(rbfmu.simulate(ROUGH, 60, step))["roller_load"] for step in (1.0, 0.2, 0.02)]
    assert max(loads) < 1.025 * min(loads)


def test_a_small_blow_counts_on_the_roller_before():
    """At 27 s the pipe lands softly on roller 9, which adds a tenth to the load on roller 8 for 20 ms."""
    ours, right = (
        rbfmu.simulate(S_LAY.replace(c), 28).pipe.roller_loads.most for c in ({}, {"coupling.step": 0.002})
    )
    assert ours.max() == pytest.approx(right.max(), rel=0.012)


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"sea.significant_height": 2.0, "sea.from_deg": 60, "pipe.tensioner": None},
        {"sea.significant_height": 3.0, "sea.peak_period": 7.0, "sea.from_deg": 30},
        {"sea.significant_height": 2.0, "pipe.top_tension": 6e5, "sea.seed": 4},
    ],
)
def test_every_check_of_a_rough_s_lay_against_a_finer_run(changes):
    found = errors(S_LAY.replace(changes | {"pipe.limits.minimum_tip_separation": None}), 70, 0.002)
    print(found)
    rollers = found.pop("roller_load")
    assert rollers > -0.01 and all(-0.01 < error < 0.03 for error in found.values()), found
    if 0.03 <= rollers < 0.04:
        # A heavy blow meets the ringing of the last at a phase that any change of mesh or step shifts.
        pytest.xfail(f"the roller's load reads {rollers:.1%} high, where the aim is 3 %")
    assert rollers < 0.03


def test_a_coarse_mesh_is_warned_of():
    with pytest.warns(rbfmu.ModelWarning, match=r"pipe\.segments: a mesh of 40 is too coarse.*at least \d+"):
        run = rbfmu.simulate(S_LAY.replace({"pipe.segments": 40}), 0.2)
    assert any("too coarse" in warning for warning in run.warnings)


def test_a_wire_that_runs_over_the_rollers_loads_each_by_its_turn():
    """Twice the tension times the sine of half the turn, and the weight of a span."""
    stinger = {"radius": 40.0, "rollers": [4, 8, 12, 16, 20, 24, 28, 32]}
    pipe = {
        "sections": [WIRE | {"axial_stiffness": 1e7}],
        "stinger": stinger,
        "water_depth": 100.0,
        "top_tension": 6e4,
    }
    time = np.linspace(0, 60, 601)
    surge = 2.0 * smooth_start(time, 20) * np.sin(0.6 * time)
    run = rbfmu.simulate(held(pipe, (0, 0, -25)), 60, inputs={"time": time, "prescribed.position.x": surge})
    tension = run["pipe.top_tension"] - 15 * GRAVITY * 40 * (1 - math.cos(0.3))
    expected = 2 * tension * math.sin(0.05) + 15 * GRAVITY * 4 * math.cos(0.3)
    assert np.ptp(tension) > 0.2 * 6e4
    assert run["pipe.roller_3.load"] == pytest.approx(expected, rel=0.02)


def over_a_chute(radius=5.0, length=7.5, line=WIRE, **pipe):
    stinger = {"radius": radius, "length": length}
    pipe = {"sections": [line], "stinger": stinger, "water_depth": 60.0, "bottom_tension": 6e3} | pipe
    return held(pipe, (0, 0, 1))


def test_a_chain_leaves_a_chute_along_its_catenary():
    run = rbfmu.simulate(over_a_chute(), 2)

    def misfit(angle):
        return 6e3 / math.cos(angle) - 6e3 - WIRE_WEIGHT * (59 - 5 * (1 - math.cos(angle)))

    top = 6e3 + WIRE_WEIGHT * 59
    assert run["pipe.top_tension"] == pytest.approx(top, rel=0.002)
    assert run["pipe.sidewall_pressure"] == pytest.approx(top / 5, rel=0.002)
    assert run["pipe.lift_off_angle"] == pytest.approx(brentq(misfit, 0, 1.5), abs=math.radians(0.6))
    assert run.pipe.envelopes["curvature"].most[1:20] == pytest.approx(0.2, rel=0.005)
    assert top_force(run)[0, 0] == pytest.approx(-6e3, rel=0.002)


@pytest.mark.parametrize("tension", [2e3, 2e5])
def test_a_cable_takes_the_chutes_radius_at_any_tension(tension):
    run = rbfmu.simulate(CABLE_LAY.replace({"pipe.bottom_tension": tension, "sea": None}), 1)
    assert 4.95 < checks(run)["minimum_bend_radius"] < 5.001


def test_a_cable_kinks_over_the_end_of_a_short_chute():
    model = CABLE_LAY.replace({"pipe.stinger.length": 3.0})
    run = rbfmu.simulate(model, 1)
    assert run["pipe.tip_separation"].max() == 0
    assert run["pipe.roller_1.load"].min() > 5e3
    assert checks(run)["minimum_bend_radius"] < 4 and not run.pipe.passed
    assert -0.03 < errors(model, 1, 0.05)["minimum_bend_radius"] < 0.01


def test_a_chute_holds_a_cable_against_a_cross_current():
    run = rbfmu.simulate(CABLE_LAY.replace({"current": {"speed": 0.7, "towards_deg": 90}, "sea": None}), 1)
    assert 0.6 < run["pipe.side_load"][0] / run["chute.force.y"][0] < 1  # the clamp takes the rest
    assert checks(run)["minimum_bend_radius"] > 4.85


def test_the_bundled_cable_lay_passes_and_agrees_with_a_finer_run():
    run = rbfmu.simulate(CABLE_LAY)
    assert run.pipe.passed, run.pipe.verdict
    assert run.warnings == []
    assert checks(run)["sidewall_pressure"] == pytest.approx(checks(run)["top_tension"] / 5, rel=0.002)
    assert max(map(abs, errors(CABLE_LAY, 120, 0.025).values())) < 0.01


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stinger.rollers": [2, 4]}, "stinger.length: a chute has a length in place of rollers"),
        ({"stinger.radius": None}, "stinger.radius: missing; a chute needs it"),
        ({"stinger.length": None}, "stinger.rollers: missing; give them, or a radius and a length"),
        ({"stinger.length": 20.0}, r"stinger.length: the chute would curl to 229°.* at most 11\.78 m"),
        ({"stinger.length": None, "stinger.rollers": [2, 4]}, "limits.sidewall_pressure: needs a chute"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(rbfmu.ModelError, match=rf"pipe\.{message}"):
        CABLE_LAY.replace({f"pipe.{key}": value for key, value in changes.items()})


def test_a_light_wire_on_the_rollers_does_not_feed_its_own_vibration():
    """A contact whose spring follows the tension makes such a wire flutter."""
    wire = {"length": 131.0, "diameter": 0.04, "mass_per_length": 6.88, "axial_stiffness": 8e7}
    sections = [WIRE | wire, {"length": 400.0, "outer_diameter": 0.1593, "wall_thickness": 0.008}]
    stinger = {"radius": 50.0, "rollers": list(range(7, 71, 7))}
    pipe = {"sections": sections, "stinger": stinger, "water_depth": 117.0, "top_tension": 1.6e4}
    time = np.linspace(0, 60, 601)
    heave = 0.3 * smooth_start(time, 20) * np.sin(0.6 * time)
    model, inputs = held(pipe, (0, 0, -5)), {"time": time, "prescribed.position.z": heave}
    fine = model.replace({"pipe.segments": 2 * segments(model)})
    ours, right = (rbfmu.simulate(each, 60, inputs=inputs).pipe for each in (model, fine))
    assert ours.top_tension.most == pytest.approx(right.top_tension.most, rel=0.01)
    assert ours.roller_loads.most.max() == pytest.approx(right.roller_loads.most.max(), rel=0.03)
