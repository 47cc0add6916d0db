"""S-lay: the stinger, the tensioner, pay-out, and steel that yields."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from laid import GRAVITY, WATER, held, smooth_start, top_force
from scipy.integrate import cumulative_trapezoid, dblquad
from scipy.optimize import brentq

import rbfmu
from rbfmu.compiled._pipe import CompiledPipe
from rbfmu.coupling.setup import prepare

CASES = json.loads((Path(__file__).parents[1] / "data/stinger.json").read_text())
S_LAY = rbfmu.load("s_lay")
ON_BRAKE = {
    key: value for key, value in S_LAY.to_dict()["pipe"].items() if key not in ("tensioner", "code", "limits")
}
J_LAY = {"outer_diameter": 0.3239, "wall_thickness": 0.0254, "water_depth": 200.0, "lay_angle_deg": 60.0}
POINT = (-8.0, 0.0, -6.0)


def roller_loads(run):
    return np.column_stack([run[name] for name in run if name.startswith("pipe.roller_")])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_static_lay_is_the_heavy_elasticas_and_stays_at_rest(case):
    run, exact = rbfmu.simulate(rbfmu.Model.from_dict(case["model"]), 20), case["static"]
    tolerances = {
        "bottom_tension": 0.005,
        "touchdown_distance": 0.01,
        "sagbend_strain": 0.01,
        "overbend_strain": 0.02,
    }
    for name, tolerance in tolerances.items():
        assert run[f"pipe.{name}"][0] == pytest.approx(exact[name], rel=tolerance), name
    assert roller_loads(run)[0] == pytest.approx(exact["roller_loads"], abs=0.04 * max(exact["roller_loads"]))
    assert run["pipe.tip_separation"][0] == pytest.approx(exact["tip_separation"], abs=0.03)
    assert [run[f"tensioner.force.{axis}"][0] for axis in "xz"] == pytest.approx(
        exact["force_on_vessel"], rel=0.005
    )
    assert np.ptp(run["pipe.top_tension"]) < 1
    assert np.ptp(roller_loads(run), axis=0).max() < 1


def test_a_wanted_tip_separation_finds_the_tension():
    model = rbfmu.Model.from_dict(CASES[0]["model"])
    found = prepare(
        model.replace({"pipe.top_tension": None, "pipe.stinger.tip_separation": 0.5498})
    ).lay.statics
    assert found.tip_separation == pytest.approx(0.5498)
    assert found.top_tension == pytest.approx(model.pipe.top_tension, rel=0.002)


@pytest.mark.parametrize(("case", "passes"), [(CASES[0], True), (CASES[2], False)])
def test_a_least_separation_of_zero_forbids_contact(case, passes):
    model = rbfmu.Model.from_dict(case["model"]).replace({"pipe.limits.minimum_tip_separation": 0})
    assert rbfmu.simulate(model, 1).pipe.passed == passes


def test_the_guides_take_a_cross_current():
    calm, swept = (
        rbfmu.simulate(held(ON_BRAKE, POINT, current={"speed": s, "towards_deg": 90}), 1) for s in (0, 0.5)
    )
    assert calm["pipe.side_load"].max() < 1e-3
    assert swept["pipe.side_load"].min() > 0.8 * swept["top.force.y"].max() > 5e3


def test_a_radius_puts_the_rollers_on_its_arc():
    model = rbfmu.Model.from_dict(CASES[0]["model"])
    on_arc = model.replace({"pipe.stinger.radius": 180.0, "pipe.stinger.rollers": list(range(9, 100, 9))})
    assert prepare(on_arc).lay.rollers == pytest.approx(np.array(model.pipe.stinger.rollers), abs=1e-3)


def test_the_forces_and_moments_on_the_whole_pipe_balance():
    """On a heeled, turned vessel. The seabed's push follows from how far the nodes sink in."""
    pose = {"roll_pitch_yaw_deg": [3, 1, 40]}
    setup = prepare(held(ON_BRAKE | {"seabed_friction": [0, 0]}, POINT, initial=pose))
    run, shape, steel = rbfmu.simulate(setup.model, 1), setup.lay.still, setup.section
    fine = np.linspace(0, shape.arc_length[-5:-3].mean(), 200_001)  # cut where it lies flat
    places = np.column_stack([np.interp(fine, shape.arc_length, along) for along in shape.position.T])
    weights = GRAVITY * (steel.mass - WATER * math.pi / 4 * steel.diameter**2 * (places[:, 2] > 0)) * fine[1]
    push = 1e5 * steel.diameter * np.maximum(shape.position[:, 2] - 150, 0) * np.gradient(shape.arc_length)
    far = shape.position[-4] - shape.position[-5]
    pull = shape.effective_tension[-4] * far / np.linalg.norm(far)
    forces = np.vstack([np.outer(weights, [0, 0, 1]), np.outer(-push[:-4], [0, 0, 1]), pull])
    arms = np.vstack([places, shape.position[:-4], places[-1]]) - shape.position[0]
    moment = np.array([run[f"top.moment.{axis}"][0] for axis in "xyz"])
    assert top_force(run)[0] == pytest.approx(forces.sum(axis=0), abs=2e-3 * 7e5)
    assert moment == pytest.approx(np.cross(arms, forces).sum(axis=0), abs=0.01 * np.linalg.norm(moment))


@pytest.mark.slow
@pytest.mark.parametrize(
    "tensioner", [None, *({"dead_band": band, "max_speed": 0.8} for band in (0.05, 0.1))]
)
def test_the_default_step_against_one_twenty_times_shorter(tensioner):
    model = S_LAY.replace({"pipe.tensioner": tensioner})
    coarse, fine = (rbfmu.simulate(model.replace(step), 90, 0.1) for step in ({}, {"coupling.step": 0.005}))
    for name in ("pipe.top_tension", "pipe.bottom_tension", "pipe.overbend_strain", "pipe.sagbend_strain"):
        print(name, coarse[name].max() / fine[name].max() - 1)
        assert coarse[name].max() == pytest.approx(fine[name].max(), rel=0.015), name
        assert coarse[name].min() == pytest.approx(fine[name].min(), abs=0.015 * fine[name].max()), name
    ours, peaks = coarse.pipe.roller_loads.most, fine.pipe.roller_loads.most
    print("rollers", np.abs(ours - peaks).max() / peaks.max())
    assert ours == pytest.approx(peaks, abs=0.05 * peaks.max())


def surging(pipe, reach, period):
    time = np.linspace(0, 4 * period, 401)
    motion = reach * smooth_start(time, period) * np.sin(2 * np.pi * time / period)
    return rbfmu.simulate(held(pipe, POINT), time[-1], inputs={"time": time, "prescribed.position.x": motion})


def test_a_dead_band_holds_the_tension_where_the_brake_does_not():
    braked = surging(ON_BRAKE, 1.6, 12)
    banded = surging(ON_BRAKE | {"tensioner": {"dead_band": 0.05, "max_speed": 1.0}}, 1.6, 12)
    static = ON_BRAKE["top_tension"]
    assert np.abs(braked["pipe.top_tension"] / static - 1).max() > 0.15
    assert not braked["pipe.paid_out"].any()
    assert np.abs(banded["pipe.top_tension"] / static - 1).max() == pytest.approx(0.05, abs=0.002)
    assert np.ptp(banded["pipe.paid_out"]) > 0.5


def test_a_tensioner_at_its_speed_limit_lets_the_tension_go():
    run = surging(ON_BRAKE | {"tensioner": {"dead_band": 0.05, "max_speed": 0.1}}, 1.6, 12)
    assert np.abs(np.diff(run["pipe.paid_out"]) / np.diff(run.time)).max() == pytest.approx(0.1, rel=1e-3)
    assert run["pipe.top_tension"].max() > 1.1 * ON_BRAKE["top_tension"]


def laying(pipe, distance, radius=math.inf):
    """At 0.5 m/s from rest to rest, straight ahead or turning to starboard."""
    time = np.arange(0, 2 * distance + 161.0)
    speed = 0.5 * (smooth_start(time, 60) - smooth_start(time - 2 * distance, 60))
    heading = cumulative_trapezoid(speed, initial=0) / radius
    north, east = cumulative_trapezoid(speed * [np.cos(heading), np.sin(heading)], initial=0)
    record = {"prescribed.position.x": north, "prescribed.position.y": east, "prescribed.yaw": heading}
    return rbfmu.simulate(
        held(pipe, POINT), time[-1], 1.0, inputs=record | {"time": time, "pipe.pay_out_speed": speed}
    )


@pytest.mark.parametrize("pipe", [ON_BRAKE, J_LAY], ids=["S", "J"])
@pytest.mark.parametrize("distance", [250, pytest.param(5000, marks=pytest.mark.slow)])
def test_laying_at_a_matched_speed(pipe, distance):
    run = laying(pipe, distance)
    tension = run["pipe.top_tension"] / run["pipe.top_tension"][0]
    assert run["pipe.paid_out"][-1] == pytest.approx(distance)
    assert run["pipe.touchdown.x"][-1] - run["pipe.touchdown.x"][0] == pytest.approx(distance, abs=0.3)
    assert np.abs(tension - 1).max() < 0.05
    assert tension[-1] == pytest.approx(1, abs=0.003)


def test_the_laid_pipe_stays_where_it_fell():
    line, time, fell = CompiledPipe(prepare(held(J_LAY, POINT)).simulator.packed), np.arange(0, 900, 0.2), []
    assert line.start(0.0, np.r_[POINT, np.zeros(3), 1, np.zeros(6)]) is None
    speed = 0.5 * smooth_start(time, 60)
    heading = cumulative_trapezoid(speed, time, initial=0) / 2000
    velocity = speed * np.array([np.cos(heading), np.sin(heading), 0 * time])
    places = POINT + cumulative_trapezoid(velocity, time, initial=0).T
    for index in range(1, len(time)):
        assert line.step(0.2, np.r_[places[index], velocity[:, index], 1, np.zeros(6)], speed[index]) is None
        if index % 50 == 0:
            arcs, nodes, *_ = line.profile()
            fell.append(nodes[np.searchsorted(arcs, 400)])
    track, laid = np.array(fell), nodes[(nodes[:, 0] > fell[0][0]) & (arcs > 400)]
    assert np.ptp(track[:, 1]) > 5
    assert len(laid) > 5
    assert laid[:, 1] == pytest.approx(np.interp(laid[:, 0], *track[:, :2].T), abs=0.3)


def test_yielding_steel_bends_as_its_wall_adds_up():
    """The clamp's moment, against Ramberg and Osgood's stress at the curvature there."""
    steel = {"yield_stress": 450e6, "hardening_exponent": 15, "top": "clamped"}
    lay = J_LAY | steel | {"top_tension": 4e5, "lay_angle_deg": 46.0}
    run = rbfmu.simulate(held(lay), 1)
    curvature = run.pipe.envelopes["curvature"].start[0]

    def stress(strain):
        return brentq(lambda s: s / 207e9 + (0.005 - 450e6 / 207e9) * (s / 450e6) ** 15 - strain, 0, 2e9)

    def moment(angle, radius):
        return 4 * stress(curvature * radius * math.sin(angle)) * radius**2 * math.sin(angle)

    expected = dblquad(moment, 0.3239 / 2 - 0.0254, 0.3239 / 2, 0, math.pi / 2, epsrel=1e-5)[0]
    assert expected < 0.8 * 5.53134e7 * curvature
    assert abs(run["top.moment.y"][0]) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stinger.rollers": [8, 24, 16]}, "stinger.rollers: roller 3 is out of order"),
        (
            {"stinger.radius": None, "stinger.rollers": [[-16, 0, -4.5], [-32, 0, -2], [-24, 0, -3.5]]},
            "stinger.rollers: they are out of order: from roller 2 to roller 3",
        ),
        ({"stinger.radius": None}, "stinger.radius: missing"),
        ({"stinger.rollers": [[-16, 0, -4.5]]}, "stinger.rollers: with a radius, give their distances"),
        ({"stinger.rollers": [[-16, 0]]}, r"stinger.rollers: expected \[x, y, z\]"),
        ({"water_depth": 20.0}, r"stinger.rollers: roller \d+ is .* below the seabed"),
        ({"top_tension": 1e5}, r"top_tension: 100000 N is too low to hold the pipe.* at least \d+ N"),
        ({"top_tension": None}, "top_tension: a stinger needs either this or stinger.tip_separation"),
        ({"top_tension": None, "stinger.tip_separation": 60.0}, "stinger.tip_separation: no tension lifts"),
        ({"simulator": "moordyn"}, 'stinger: simulator = "moordyn" cannot model that'),
        ({"top": "pinned"}, "top: with a stinger, the tensioner clamps the pipe"),
        ({"length": 60.0}, "length: 60 m is too short"),
        ({"length": 250.0}, "length: 250 m is too short"),
        ({"code": {}, "tensile_strength": None}, r"tensile_strength: missing; the checks of \[pipe.code\]"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*unusually large")
def test_bad_input(changes, message):
    with pytest.raises(rbfmu.ModelError, match=rf"^lay\.toml: pipe\.{message}"):
        prepare(held(ON_BRAKE, POINT).replace({f"pipe.{key}": value for key, value in changes.items()}))


def test_the_bundled_s_lay_is_within_its_limits():
    run = rbfmu.simulate(S_LAY)
    assert run.pipe.passed, run.pipe.verdict
    assert run.warnings == []
