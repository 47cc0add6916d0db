"""Paying out and hauling in on lines that keep their material, against the statics of the new length."""

import csv
import pickle
from dataclasses import replace

import numpy as np
import pytest
from abandonments import stage, wire_to_land
from laid import held, plain, smooth_start
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline

import rbfmu
from rbfmu import SimulationError
from rbfmu.coupling.setup import prepare
from rbfmu.model.bundled import copy_bundled

CHAIN = {"diameter": 0.1, "mass": 60.0, "axial": 5e8}
LOAD = {"name": "load", "at": "wire", "mass": 2e4, "volume": 3.0, "drag_area": 5.0}


def mooring(length, clump=None, lower=()):
    attachments = [{"name": "clump", "at": length - clump, "mass": 4e3, "volume": 0.5}] if clump else []
    pipe = {"water_depth": 100.0, "anchor": [-480.0, 0.0], "seabed_friction": [0, 0]}
    return held(pipe | {"sections": [plain(length, **CHAIN), *lower], "attachments": attachments}, (0, 0, 5))


def hanging_load(length):
    sections = [plain(length, 0.06, 15.0, 2e8, name="wire")]
    return held({"water_depth": 500.0, "end": "free", "sections": sections, "attachments": [LOAD]}, (0, 0, 5))


def winched(model, length, duration, rest=100.0):
    time = np.linspace(0, duration + rest, 1001)
    speed = length / duration * (1 - np.cos(2 * np.pi * np.minimum(time / duration, 1)))
    return rbfmu.simulate(model, time[-1], 1.0, inputs={"time": time, "pipe.pay_out_speed": speed})


@pytest.mark.parametrize(
    ("first", "last", "more"),
    [
        (512.0, 484.0, {}),
        (535.0, 500.0, {"clump": 400}),
        (495.0, 530.0, {"clump": 380}),
        (60.0, 15.0, {"lower": [plain(200.0, 0.08, 25.0, 3e8), plain(280.0, **CHAIN)]}),
    ],
)
def test_a_line_winched_slowly_ends_at_the_static_shape_of_its_new_length(first, last, more):
    run, static = (
        winched(mooring(first, **more), last - first, 1000),
        rbfmu.simulate(mooring(last, **more), 1),
    )
    assert run["pipe.top_tension"][-50:].mean() == pytest.approx(static["pipe.top_tension"][0], rel=0.005)
    assert run["pipe.paid_out"][-1] == pytest.approx(last - first, rel=1e-4)
    assert run["pipe.touchdown.x"].min() >= -480
    for name in (f"pipe.clump.position.{axis}" for axis in "xz" if "clump" in more):
        assert run[name][-1] == pytest.approx(static[name][0], abs=0.1)


@pytest.mark.parametrize("attachments", [[], [{"at": 2000, "mass": 10}]], ids=["steady", "winch"])
def test_pipe_laid_in_a_cross_current_keeps_its_tension(attachments):
    time = np.arange(1501.0)
    speed = 0.5 * smooth_start(time, 200)
    pipe = {"outer_diameter": 0.3239, "wall_thickness": 0.0254, "water_depth": 200.0, "lay_angle_deg": 60.0}
    pipe |= {"attachments": attachments}
    north = cumulative_trapezoid(speed, time, initial=0)
    inputs = {"time": time, "prescribed.position.x": north, "pipe.pay_out_speed": speed}
    run = rbfmu.simulate(held(pipe, current={"speed": 1.0, "towards_deg": 90}), 1500, 1.0, inputs=inputs)
    assert run.pipe.envelopes["effective_tension"].least.min() > 0.85 * run["pipe.bottom_tension"].min()


@pytest.mark.parametrize("is_s_lay", [False, True])
@pytest.mark.parametrize("depth", [30, 150, 600, 2000])
def test_every_stage_of_an_abandonment_finds_its_shape(depth, is_s_lay):
    landing, depths = wire_to_land(depth, is_s_lay), []
    for wire in np.unique([0.5, 9, 13.5, 27.01, 88, *landing * np.array([0.5, 0.8, 0.95, 1, 1.5])]):
        model = stage(depth, is_s_lay, wire)
        setup = prepare(model)
        assert setup.lay.statics.bottom_tension == pytest.approx(model.pipe.bottom_tension)
        depths.append(np.interp(wire, setup.lay.still.arc_length, setup.lay.still.position[:, 2]))
    assert depths[0] == pytest.approx(-7, abs=0.6) and depths[-1] == pytest.approx(depth, abs=0.03)
    assert (np.diff(depths) > -0.01).all()


@pytest.mark.slow
@pytest.mark.parametrize("is_recovery", [False, True])
@pytest.mark.parametrize("is_s_lay", [False, True])
def test_an_abandonment_run_through_in_time_agrees_with_its_stages(is_s_lay, is_recovery):
    """The vessel moves ahead so that the pipe's far end stays where each stage has it."""
    wires = np.geomspace(3, 1.15 * wire_to_land(150, is_s_lay), 40)
    ahead = CubicSpline(
        wires, [-prepare(stage(150, is_s_lay, wire)).lay.still.position[-1, 0] for wire in wires]
    )
    first, last = wires[[-1, 0] if is_recovery else [0, -1]]
    time = np.arange(0, 10 * abs(last - first) + 100)
    speed = np.copysign(0.1, last - first) * smooth_start(np.minimum(time, time[-1] - time), 100)
    wire = first + cumulative_trapezoid(speed, time, initial=0)
    inputs = {"time": time, "prescribed.position.x": ahead(wire) - ahead(first), "pipe.pay_out_speed": speed}
    run = rbfmu.simulate(stage(150, is_s_lay, first), time[-1], 1.0, inputs=inputs)
    for row in np.searchsorted(np.abs(wire - first), np.sort(np.abs(wires[1:-1:3] - first))):
        static = rbfmu.simulate(stage(150, is_s_lay, wire[row]), 0.01)
        for name in ("top_tension", "bottom_tension", "touchdown_distance"):
            assert run[f"pipe.{name}"][row] == pytest.approx(static[f"pipe.{name}"][0], rel=0.02), wire[row]
        assert run["pipe.head.position.z"][row] == pytest.approx(static["pipe.head.position.z"][0], abs=0.5)


@pytest.mark.slow
def test_a_tee_travels_down_the_span_with_its_bend():
    lay = {"outer_diameter": 0.3239, "wall_thickness": 0.0254, "water_depth": 200.0, "bottom_tension": 2.5e5}

    def with_tee(at):
        return held(lay | {"length": 1200 + at, "attachments": [{"name": "tee", "at": at, "mass": 8e3}]})

    places = np.linspace(20, 450, 30)
    stills = [prepare(with_tee(at)).lay.still for at in places]
    ahead = CubicSpline(places, [-still.position[-1, 0] for still in stills])
    time = np.arange(0.0, 4401.0)
    speed = 0.1 * smooth_start(np.minimum(time, 4400 - time), 100)
    at = 20 + cumulative_trapezoid(speed, time, initial=0)
    inputs = {"time": time, "prescribed.position.x": ahead(at) - ahead(20), "pipe.pay_out_speed": speed}
    run = rbfmu.simulate(with_tee(20.0), 4400, 1.0, inputs=inputs)
    largest = max(still.curvature.max() for still in stills)
    assert run.pipe.envelopes["curvature"].most.max() == pytest.approx(largest, rel=0.02)
    assert run["pipe.tee.position.z"][-1] == pytest.approx(200, abs=0.03)


@pytest.mark.parametrize("model", [stage(150, False, 40), stage(150, True, 40), hanging_load(80.0)])
def test_a_tensioner_holds_any_line_within_its_band(model):
    time = np.arange(0, 60, 0.05)
    heave = 0.7 * np.sin(time * 2 * np.pi / 7) * smooth_start(time, 14)
    on_brake, held_taut = (
        rbfmu.simulate(each, 59, inputs={"time": time, "prescribed.position.z": heave})["pipe.top_tension"]
        for each in (model, model.replace({"pipe.tensioner": {"dead_band": 0.01, "max_speed": 2.0}}))
    )
    assert np.abs(on_brake / on_brake[0] - 1).max() > 0.03
    assert np.abs(held_taut / held_taut[0] - 1).max() == pytest.approx(0.01, abs=0.003)


@pytest.mark.parametrize(
    ("model", "seconds"),
    [(hanging_load(30.0), (59, 65)), (mooring(512.0, clump=502), (19, 25)), (mooring(512.0), (100, 220))],
)
def test_hauling_in_more_than_there_is_stops_the_run_and_keeps_its_rows(model, seconds):
    with pytest.raises(
        SimulationError, match=r"stopped at t = [\d.]+ s: the winch has hauled in all"
    ) as stop:
        rbfmu.simulate(model, 400, inputs={"time": [0, 10, 400], "pipe.pay_out_speed": [0, -0.5, -0.5]})
    rows = stop.value.result
    assert seconds[0] < rows.time[-1] < seconds[1] and np.isfinite(rows["pipe.top_tension"]).all()


def test_a_state_saved_under_way_goes_on_bit_for_bit_in_a_new_pipe():
    def go(pipe, seconds):
        for _ in range(seconds):
            pipe.set_real(["pipe.pay_out_speed"], [min(0.02 * pipe.time, 0.5)])
            pipe.do_step(pipe.time, 1.0)
        return pipe.get_real(["pipe.top_tension", "pipe.load.position.z", "pipe.paid_out"]).tolist()

    pipe, other = rbfmu.Pipe(hanging_load(20.0)), rbfmu.Pipe(hanging_load(20.0))
    early = go(pipe, 30)
    go(pipe, 70)
    saved, later = pickle.dumps(pipe.get_state()), go(pipe, 50)
    for each in (other, pipe):
        each.set_state(pickle.loads(saved))
        assert go(each, 50) == later
    pipe.reset()
    assert go(pipe, 30) == early


def test_a_lay_lowers_a_load_as_a_run_does_and_goes_back_to_a_saved_state():
    model, names = hanging_load(20.0), ["pipe.top_tension", "pipe.load.position.z", "pipe.paid_out"]
    run = rbfmu.simulate(model, 100, inputs={"time": [0, 100], "pipe.pay_out_speed": [0, 1]})
    lay = rbfmu.Lay(model)
    lay.set_real(["pipe.pay_out_speed"], [0], [0.01])
    lay.do_step(0, 60)
    saved = lay.get_state()
    lay.do_step(60, 40)
    at_end = lay.get_real(names)
    assert at_end == pytest.approx([run[name][-1] for name in names], rel=1e-4)
    assert lay.profile().arc_length[-1] == pytest.approx(70)
    lay.set_state(saved)
    assert lay.profile().arc_length[-1] == pytest.approx(38)
    lay.do_step(60, 40)
    assert (lay.get_real(names) == at_end).all()


def test_the_design_code_gives_no_pass_to_a_lay_that_a_winch_has_changed():
    model = stage(150, False, 60, yield_stress=450e6, tensile_strength=535e6, code={"safety_class": "low"})
    assert winched(model, 5, 100, 1).within_limits
    [gap] = winched(model, 20, 100, 1).pipe.gaps
    assert gap.startswith("the winch moved the line by 20 m")


def test_a_winch_in_constant_tension_lets_a_pipe_down_as_its_setpoint_falls():
    """To less than the hanging weight at the start, since the seabed takes over more and more of that."""
    model = stage(150, False, 200, tensioner={"dead_band": 0.0})
    start = prepare(model).lay.statics
    lowest = 0.9 * (start.top_tension - start.bottom_tension)
    inputs = {"time": [0, 600, 700], "pipe.tension_setpoint": [start.top_tension, lowest, lowest]}
    run = rbfmu.simulate(model, 700, 1.0, inputs=inputs)
    assert run["pipe.top_tension"][-1] == pytest.approx(lowest, rel=0.02)
    assert run["pipe.head.position.z"][-1] > run["pipe.head.position.z"][0] + 10


def test_each_bundled_stage_passes_and_keeps_its_static_checks_in_calm_water(tmp_path):
    *_, stages, path = copy_bundled("abandonment", tmp_path)
    calm, depths = rbfmu.load(path).replace({"sea": None}), []
    for row in csv.DictReader(stages.read_text().splitlines()):
        run = rbfmu.simulate(calm.replace({key: float(row[key]) for key in row if key != "name"}), 3)
        assert run.within_limits and not run.warnings, row["name"]
        assert run.pipe.roller_loads.most == pytest.approx(run.pipe.lay.statics.roller_loads, abs=10)
        depths.append(run["pipe.head.position.z"][0])
    assert depths == sorted(depths) and depths[0] < -6 and depths[-1] == pytest.approx(150, abs=0.03)


def test_a_state_saved_under_way_goes_on_on_another_mesh():
    same, other = (rbfmu.Pipe(hanging_load(20.0).replace({"pipe.segments": n})) for n in (40, 65))
    same.set_real(["pipe.pay_out_speed"], [0], [0.005])
    same.do_step(0, 100)
    other.set_state(replace(same.get_state(), fingerprint=other.get_state().fingerprint))
    names = ["pipe.top_tension", "pipe.load.position.z", "pipe.paid_out"]
    for time in np.arange(100, 110, 0.5):
        for pipe in (same, other):
            pipe.do_step(time, 0.5)
        assert other.get_real(names) == pytest.approx(same.get_real(names), rel=0.005)


@pytest.mark.parametrize("current", [0.0, 0.8])
def test_a_load_is_landed_in_waves_under_a_heap_of_slack_wire_and_lifted_again(current):
    sea = {"kind": "jonswap", "significant_height": 2.0, "peak_period": 8.0, "towards_deg": 0}
    weather = {"sea": sea, "current": {"speed": current, "towards_deg": 30}}
    time = np.arange(0, 400, 0.1)
    speed = 0.5 * (smooth_start(time, 10) - 2 * smooth_start(time - 180, 10) + smooth_start(time - 360, 10))
    heave = 0.5 * np.sin(0.8 * time) * smooth_start(time, 20)
    inputs = {"time": time, "pipe.pay_out_speed": speed, "prescribed.position.z": heave}
    run = rbfmu.simulate(hanging_load(445.0).replace(weather), 399, inputs=inputs)
    depth = run["pipe.load.position.z"]
    assert depth[(run.time > 130) & (run.time < 230)] == pytest.approx(500, abs=0.03)
    assert depth[run.time > 375].mean() == pytest.approx(depth[0], abs=0.2)


def test_a_wire_that_a_sudden_pay_out_slackens_snaps_taut_alike_at_any_step():
    peaks = [
        rbfmu.simulate(
            hanging_load(30.0).replace({"coupling.step": step}), 0.7, inputs={"pipe.pay_out_speed": 0.5}
        ).pipe.tension.most[0]
        for step in (1e-3, 1e-4)
    ]
    assert peaks[0] == pytest.approx(peaks[1], rel=0.01)
