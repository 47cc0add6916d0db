"""Attachments and a free far end, against MoorPy's statics and closed forms."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from laid import GRAVITY, WATER, held, plain, smooth_start, top_force

import rbfmu
from rbfmu import ModelError, ModelWarning
from rbfmu.coupling.setup import prepare

LINES = json.loads((Path(__file__).parents[1] / "data" / "lines.json").read_text())
WIRE = {"diameter": 0.06, "mass": 15.0, "axial": 2e8, "name": "wire", "axial_drag_coefficient": 0.0}
WIRE_WEIGHT = GRAVITY * (15 - WATER * math.pi / 4 * 0.06**2)
LOAD = {"name": "load", "at": "wire", "mass": 8e4, "volume": 10.0, "added_mass": 4e4}
LOAD_WEIGHT = GRAVITY * (8e4 - WATER * 10)
J_LAY = {"outer_diameter": 0.3239, "wall_thickness": 0.0254, "water_depth": 200.0, "lay_angle_deg": 60.0}


def on_a_wire(length, top=5.0, depth=3000.0, load=LOAD, **sections):
    pipe = {"water_depth": depth, "end": "free", "sections": [plain(length, **WIRE)], "attachments": [load]}
    return held(pipe, (0, 0, top), **sections)


def pay_out(time, length, duration):
    return length / duration * (1 - np.cos(2 * np.pi * np.minimum(time / duration, 1)))


def harmonic(run, name, frequency, after):
    """The mean and the amplitude."""
    time, values = run.time[run.time > after], run[name][run.time > after]
    basis = np.column_stack([np.ones_like(time), np.sin(frequency * time), np.cos(frequency * time)])
    mean, *parts = np.linalg.lstsq(basis, values)[0]
    return mean, math.hypot(*parts)


@pytest.mark.parametrize(
    "case", [case for case in LINES if case["attachments"]], ids=lambda case: case["name"]
)
def test_clump_weights_and_buoys_load_the_top_as_in_moorpy(case):
    pipe = {key: case[key] for key in ("water_depth", "anchor", "attachments")}
    pipe |= {"sections": [case["sections"][0] | {"bending_stiffness": 0}], "seabed_friction": [0, 0]}
    force = top_force(rbfmu.simulate(held(pipe, case["top"]), 2))
    assert np.abs(force[[0, -1]][:, [0, 2]]) == pytest.approx(np.array([case["force"]] * 2), rel=0.003)


@pytest.mark.parametrize(
    ("length", "lowered", "period"), [(1000, 0, 8), (1000, 0, 5.6), (600, 400, 8), (30, 400, 5), (2000, 0, 9)]
)
def test_a_load_on_a_wire_is_a_rod_with_an_end_mass(length, lowered, period):
    time, frequency = np.arange(0, 1400, 0.05), 2 * math.pi / period
    heave = 0.1 * np.sin(frequency * time) * smooth_start(time - 450, 400)
    inputs = {"time": time, "prescribed.position.z": heave, "pipe.pay_out_speed": pay_out(time, lowered, 400)}
    run = rbfmu.simulate(on_a_wire(float(length)), 1399, inputs=inputs)
    mean, amplitude = harmonic(run, "pipe.top_tension", frequency, 1000)
    length += lowered
    k = frequency * math.sqrt(15 / 2e8)
    end_phase = math.atan(1.2e5 * frequency**2 / (2e8 * k))
    assert mean == pytest.approx(LOAD_WEIGHT + WIRE_WEIGHT * length, rel=1e-5)
    assert amplitude == pytest.approx(0.1 * 2e8 * k * math.tan(k * length + end_phase), rel=0.01)
    stretch = (LOAD_WEIGHT + WIRE_WEIGHT * length / 2) * length / 2e8
    assert harmonic(run, "pipe.load.position.z", frequency, 1000)[0] == pytest.approx(
        5 + length + stretch, abs=0.01
    )


def test_a_load_goes_through_the_surface_and_lands():
    time = np.arange(0.0, 401.0)
    inputs = {"time": time, "pipe.pay_out_speed": pay_out(time, 53, 300)}
    run = rbfmu.simulate(on_a_wire(10.0, -20.0, 40.0, LOAD | {"drag_area": 8.0}), 400, inputs=inputs)
    tension, depth = run["pipe.top_tension"], run["pipe.load.position.z"]
    dry, wet = 20 * 15 * GRAVITY, WIRE_WEIGHT * 30
    assert tension[0] == pytest.approx(GRAVITY * (8e4 + 150), rel=1e-6)
    assert np.interp(30, np.maximum.accumulate(depth), tension) == pytest.approx(
        LOAD_WEIGHT + dry + wet, rel=0.003
    )
    assert depth[-1] == pytest.approx(40, abs=0.03) and depth.max() < 40.1
    assert tension[-1] == pytest.approx(dry + WIRE_WEIGHT * 40, rel=0.1)


def test_a_current_swings_a_load_out_by_its_drag():
    wire = plain(100.0, **WIRE | {"drag_coefficient": 0.0})
    model = on_a_wire(100.0, load=LOAD | {"drag_area": 30.0}, current={"speed": 1.5, "towards_deg": 90})
    force = top_force(rbfmu.simulate(model.replace({"pipe.sections": [wire]}), 20))
    assert force[-1] == pytest.approx([0, WATER / 2 * 30 * 1.5**2, LOAD_WEIGHT + 100 * WIRE_WEIGHT], abs=1)


def test_a_wave_loads_an_attachment_by_morisons_inertia():
    sea = {"kind": "regular", "height": 0.4, "period": 10.0, "towards_deg": 0, "ramp": 100.0}
    heavy = LOAD | {"volume": 50.0, "mass": 2e5}
    model = on_a_wire(2.0, 18.0, load=heavy, sea=sea).replace({"pipe.wave_stretching": "none"})
    frequency = 2 * math.pi / 10
    acceleration = 0.2 * frequency**2 * math.exp(-(frequency**2) / GRAVITY * 20)
    amplitude = harmonic(rbfmu.simulate(model, 300), "top.force.z", frequency, 150)[1]
    assert amplitude == pytest.approx((WATER * 50 + 4e4) * acceleration, rel=0.01)


def test_a_tee_bends_a_pipe_as_a_point_load_bends_a_taut_beam():
    """Its moment is P cos θ √(EI/T) / 2 above that of the pipe's own weight, whatever the mesh."""
    tee = {"name": "tee", "at": 200.0, "mass": 3e3}
    lay = J_LAY | {"water_depth": 400.0, "lay_angle_deg": 50.0, "attachments": [tee]}
    still = prepare(held(lay)).lay.still
    node = np.abs(still.arc_length - 200).argmin()
    chord = still.position[node + 1] - still.position[node - 1]
    stiffness = 207e9 * math.pi / 64 * (0.3239**4 - 0.2731**4)
    across = 3e3 * GRAVITY * abs(chord[0]) / np.linalg.norm(chord)
    background = np.interp([130, 270], still.arc_length, still.curvature).mean()
    peak = across / (2 * math.sqrt(stiffness * still.effective_tension[node]))
    assert still.curvature[node] == pytest.approx(background + peak, rel=0.025)


def test_named_attachments_have_positions_in_a_run_and_in_the_component():
    bodies = [{"name": "far", "at": 500.0, "mass": 1e3}, {"at": 300, "mass": 1e3}]
    model = held(J_LAY | {"attachments": [*bodies, {"name": "near", "at": 0, "mass": 1e3}]}, (1, 2, 3))
    names = [f"pipe.{name}.position.{axis}" for name in ("near", "far") for axis in "xyz"]
    run, still = rbfmu.simulate(model, 1), prepare(model).lay.still
    far = still.position[np.abs(still.arc_length - 500).argmin()]
    assert [run[name][0] for name in names] == pytest.approx([1, 2, 3, *far])
    assert rbfmu.Pipe(model).get_real(names) == pytest.approx([1, 2, 3, *far])
    assert 200.02 < far[2] < 200.032  # between how far its footing sinks in, and the pipe does


FREE = {"lay_angle_deg": None, "end": "free", "length": 100.0}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"attachments": [{"at": -1, "mass": 1}]}, r"attachments\.at: in attachment 1: -1 m is off the line"),
        (
            {"length": 600, "attachments": [LOAD | {"at": 601}]},
            r"attachments\.load\.at: 601 m is off the line",
        ),
        (
            {"attachments": [{"at": 9e4, "mass": 1}]},
            r"attachments\.at: 90000 m is off the line.*pipe\.length",
        ),
        ({"attachments": [LOAD]}, r"attachments\.load\.at: no section is called 'wire'"),
        ({"attachments": [{"at": True, "mass": 1}]}, r"attachments\.at: expected metres from the top"),
        ({"attachments": [{"at": 1, "mass": -1}]}, r"attachments\.mass: must be greater"),
        ({"attachments": [{"at": 1}]}, r"attachments\.mass: is missing"),
        ({"attachments": [LOAD | {"at": 1}] * 2}, r"attachments\.name: 2 attachments are called load"),
        ({"attachments": [{"at": 1, "mass": 1}], "simulator": "moordyn"}, r"attachments: .* cannot model"),
        (FREE | {"simulator": "rod"}, r"end: .* cannot model"),
        (FREE | {"length": None}, r"length: missing"),
        (
            FREE | {"length": 201.0},
            r"end: the free end would start 1 m into the seabed; shorten pipe\.length",
        ),
        (FREE | {"top_tension": 1e5}, r"top_tension: with end = \"free\""),
        (FREE | {"lay_angle_deg": 80}, r"lay_angle_deg: with end = \"free\""),
        (FREE | {"anchor": [-50, 0]}, r"anchor: with end = \"free\""),
        (FREE | {"contents": "flooded", "laid_empty": True}, r"laid_empty: .*free"),
        (FREE | {"attachments": [{"at": 100, "mass": 0, "volume": 9}]}, r"end: the line below .* floats"),
    ],
)
def test_bad_attachments_and_free_ends_are_refused_by_key(changes, message):
    with pytest.raises(ModelError, match=rf"lay\.toml: pipe\.{message}"):
        prepare(held({key: value for key, value in (J_LAY | changes).items() if value is not None}))


def test_a_free_end_takes_the_place_of_what_set_the_lay_and_gives_it_back():
    free = held(J_LAY).replace({"pipe.end": "free", "pipe.length": 100.0})
    assert prepare(free).lay.statics.departure_angle == pytest.approx(math.pi / 2)
    assert free.replace({"pipe.top_tension": 5e5, "pipe.length": None}).pipe.far_end == "laid"


def test_a_mass_in_tonnes_draws_a_warning():
    with pytest.warns(ModelWarning, match=r"pipe\.attachments\.tee\.mass: 18 kg in 2\.3 m³ .* in tonnes"):
        held(J_LAY | {"attachments": [{"name": "tee", "at": 120, "mass": 18, "volume": 2.3}]})
