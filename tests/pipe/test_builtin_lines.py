"""Lines as people have them, and the water and the seabed round them, against closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from laid import GRAVITY, WATER, empty_weight, held, model_with, plain, smooth_start, started, top_force
from scipy.integrate import quad
from scipy.optimize import brentq, fsolve

import rbfmu
from rbfmu.coupling.setup import prepare

SHEET = {"outer_diameter": 0.3239, "wall_thickness": 0.0254}
TWELVE_INCH = SHEET | {"water_depth": 200.0}


def weight_of(line):
    return GRAVITY * (line["mass_per_length"] - WATER * math.pi / 4 * line["diameter"] ** 2)


def test_a_lazy_wave_hangs_as_three_elastic_catenaries():
    lines = [plain(150.0, 0.2, 90.0, 4e7), plain(70.0, 0.6, 190.0, 4e7), plain(90.0, 0.2, 70.0, 2e7)]

    def miss(forces):
        pull, lift, place = *forces, np.zeros(2)
        for line in lines:
            w, length, stiffness = weight_of(line), line["length"], line["axial_stiffness"]
            rest = lift - w * length
            place[0] += (
                pull / w * (math.asinh(lift / pull) - math.asinh(rest / pull)) + pull * length / stiffness
            )
            place[1] += (math.hypot(pull, lift) - math.hypot(pull, rest)) / w + (
                lift + rest
            ) * length / 2 / stiffness
            lift = rest
        return place - [200, 150]

    pull, lift = fsolve(miss, [2e4, 6e4])
    model = held({"sections": lines, "water_depth": 300.0, "anchor": [-200, 0, 160]}, (0, 0, 10))
    run = rbfmu.simulate(model, 5)
    assert top_force(run)[-1] == pytest.approx([-pull, 0, lift], abs=1e-3 * lift)


def test_sections_that_are_alike_make_one_pipe():
    lay = {"water_depth": 200.0, "lay_angle_deg": 60.0, "segments": 300}
    whole = prepare(held(SHEET | lay | {"length": 500.0})).lay
    parts = [SHEET | {"length": 123.0}, SHEET | {"length": 377.0}]
    cut = prepare(held(lay | {"sections": parts})).lay
    assert cut.statics[:2] == pytest.approx(whole.statics[:2], rel=1e-4)
    assert np.abs(cut.still.arc_length - 123).min() < 1e-9


def test_a_wire_on_a_pipe_is_a_hinge():
    lines = [plain(120.0, 0.06, 15.0, 3e8), SHEET | {"length": 500.0}]
    lay = prepare(held({"sections": lines, "water_depth": 200.0, "top_tension": 3e5}, (0, 0, 1))).lay
    joint = np.abs(lay.still.arc_length - 120).argmin()
    assert lay.steel[joint] is None and lay.steel[joint + 1].outer_radius == 0.3239 / 2
    depth = lay.still.position[joint, 2]
    climb = weight_of(lines[0]) * (depth - 1) + empty_weight(0.3239, 0.0254) * (200 - depth)
    assert lay.statics.top_tension == pytest.approx(3e5)
    assert lay.statics.bottom_tension == pytest.approx(3e5 - climb, rel=0.005)


def test_a_buoyant_hose_floats_at_its_own_draught():
    hose = plain(104.0, 0.5, 0.5 * WATER * math.pi / 4 * 0.25, 2e6)
    run = rbfmu.simulate(
        held({"sections": [hose], "water_depth": 50.0, "anchor": [-100, 0, 20]}, (0, 0, 20)), 1
    )
    assert run.pipe.shapes.start[:, 2].min() > 0
    slacker = held(
        {"sections": [hose | {"length": 122.0}], "water_depth": 50.0, "anchor": [-100, 0, 20]}, (0, 0, 20)
    )
    assert rbfmu.simulate(slacker, 1).pipe.shapes.start[:, 2].min() == pytest.approx(0, abs=0.02)


@pytest.mark.parametrize("simulator", ["builtin", "moordyn", "rod"])
def test_the_top_tension_gives_back_the_lay_angle(simulator):
    by_angle = prepare(model_with(simulator=simulator, length=500)).lay.statics
    by_tension = model_with(
        simulator=simulator, length=500, lay_angle_deg=None, top_tension=by_angle.top_tension
    )
    assert math.degrees(prepare(by_tension).lay.statics.departure_angle) == pytest.approx(60, abs=0.02)


def mooring(depth, diameter=0.3, **sections):
    """A taut, upright line of no weight in water: its ends share the water's load as a beam's do."""
    line = plain(0.95 * depth, diameter, WATER * math.pi / 4 * diameter**2 + 0.01, 1e10)
    pipe = {"sections": [line], "water_depth": depth, "anchor": [0, 0, depth]} | sections.pop("pipe", {})
    return held(pipe, **sections)


@pytest.mark.parametrize("simulator", ["builtin", "moordyn", "rod"])
def test_a_current_that_fades_with_depth(simulator):
    profile = [[0, 1.0], [80, 0.5], [150, 0.0]]
    current = {"speed": 0.5, "towards_deg": 90, "profile": profile}
    setup, _, load = started(model_with({"current": current}, simulator=simulator, seabed_friction=[0, 0]))
    shown = setup.simulator.profile()
    speeds = 0.5 * np.interp(shown.position[:, 2], *np.transpose(profile))
    drag = np.trapezoid(WATER / 2 * 1.2 * 0.3239 * speeds**2, shown.arc_length)
    at_the_anchor = (
        -shown.effective_tension[-1] * np.diff(shown.position[-2:, 1]) / np.diff(shown.arc_length[-2:])
    )
    assert load[1] + at_the_anchor.item() == pytest.approx(drag, rel=0.02)


@pytest.mark.parametrize(("depth", "period"), [(20.0, 10.0), (100.0, 6.0)])
def test_a_small_wave_loads_a_pile_as_morison_says(depth, period):
    sea = {"kind": "regular", "height": 0.02, "period": period, "towards_deg": 30.0, "ramp": 2 * period}
    run = rbfmu.simulate(mooring(depth, sea=sea, pipe={"drag_coefficient": 0.0}), 4 * period, period / 40)
    omega = 2 * math.pi / period
    k = brentq(lambda k: GRAVITY * k * math.tanh(k * depth) - omega**2, 1e-4, 10)
    share = quad(lambda z: (1 - z / depth) * math.cosh(k * (depth - z)) / math.sinh(k * depth), 0, depth)[0]
    amplitude = 2 * WATER * math.pi / 4 * 0.09 * 0.95 * 0.01 * omega**2 * share
    expected = -amplitude * np.outer(np.sin(omega * run.time[-40:]), [math.cos(math.pi / 6), 0.5])
    assert top_force(run)[-40:, :2] == pytest.approx(expected, abs=0.015 * amplitude)


@pytest.mark.parametrize("stretching", ["wheeler", "none"])
def test_the_drag_under_a_crest(stretching):
    """Wheeler's stretching carries the speed of the still level up to the crest."""
    depth, period, height, above = 30.0, 12.0, 6.0, 5.0
    line = plain(0.95 * (depth + above), 0.02, 0.4, 1e8, added_mass_coefficient=0.0)
    pipe = {"sections": [line], "water_depth": depth, "anchor": [0, 0], "wave_stretching": stretching}
    sea = {"kind": "regular", "height": height, "period": period, "towards_deg": 0.0, "ramp": period}
    run = rbfmu.simulate(held(pipe, (0, 0, -above), sea=sea), 2 * period)
    omega, crest = 2 * math.pi / period, height / 2 * (stretching == "wheeler")
    k = brentq(lambda k: GRAVITY * k * math.tanh(k * depth) - omega**2, 1e-4, 10)

    def load(up):
        speed = height / 2 * omega * math.cosh(k * up * depth / (depth + crest)) / math.sinh(k * depth)
        return 0.95 * WATER / 2 * 1.2 * 0.02 * speed**2 * up / (depth + above)

    assert run["top.force.x"][-1] == pytest.approx(quad(load, 0, depth + crest)[0], rel=0.02)


def test_a_pipe_in_a_regular_wave_against_moordyn():
    case = json.loads((Path(__file__).parents[1] / "data/pipe_in_waves.json").read_text())
    run = rbfmu.simulate(held(case["pipe"], case["point"], sea=case["sea"]), case["duration"])
    forces, last = top_force(run), slice(-480, None)
    harmonic = 2 * np.exp(-2j * np.pi * run.time[last] / 8) @ forces[last] / 480
    expected = np.array(case["amplitude"]) * np.exp(1j * np.array(case["phase"]))
    print(np.abs(harmonic / expected - 1))
    assert forces[0] == pytest.approx(case["static_force"], abs=300)
    assert np.abs(harmonic / expected - 1).max() < 0.04
    calm = rbfmu.simulate(held(case["pipe"] | {"waves": False}, case["point"], sea=case["sea"]), 40)
    assert np.ptp(top_force(calm), axis=0).max() < 0.01


def test_friction_takes_up_a_pull_at_coulombs_rate():
    chain = plain(900.0, 0.1, 80.0, 2e8)
    pipe = {"sections": [chain], "water_depth": 50.0, "lay_angle_deg": 50.0, "seabed_friction": [0.5, 1.0]}
    time = np.linspace(0, 300, 301)
    run = rbfmu.simulate(
        held(pipe), 300, inputs={"time": time, "prescribed.position.x": 7 * smooth_start(time, 300)}
    )
    arcs, tension = run.pipe.shapes.arc_length, run.pipe.envelopes["effective_tension"]
    sliding = (run.pipe.shapes.farthest[:, 2] > 50.05) & (tension.most - tension.start > 4e4)
    assert sliding.sum() >= 2
    assert np.polyfit(arcs[sliding], tension.most[sliding], 1)[0] == pytest.approx(
        -0.5 * weight_of(chain), rel=0.03
    )
    assert tension.most[-1] == pytest.approx(tension.start[-1], rel=0.01)


def test_a_wire_cannot_push():
    wire = plain(99.0, 0.05, 10.0, 1e7)
    model = held({"sections": [wire], "water_depth": 200.0, "anchor": [-60, 0, 90]}, (0, 0, 10))
    time = np.linspace(0, 4, 201)
    run = rbfmu.simulate(model, 4, inputs={"time": time, "prescribed.position.z": 4 * smooth_start(time, 1)})
    assert run["pipe.top_tension"][0] > 1e5
    assert run.pipe.envelopes["effective_tension"].least[1:].min() == 0
