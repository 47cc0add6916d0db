"""A seabed with a slope or a profile."""

import json
import math

import numpy as np
import pytest
from laid import GRAVITY, WATER, held, model_with, plain, shared_folder, smooth_start, top_force
from prescribed import at_rest
from scipy.integrate import cumulative_trapezoid

import rbfmu
from rbfmu import ModelError
from rbfmu.coupling.setup import prepare

CHAIN_WEIGHT = GRAVITY * (60 - WATER * math.pi / 4 * 0.1**2)
ROUTE = [[0, 150], [400, 170], [900, 165]]


def chain_on(slope_deg, length=1200.0, **keys):
    pipe = {"sections": [plain(length, 0.1, 60.0, 1e11)], "water_depth": 200.0, "seabed_stiffness": 1e7}
    return held(pipe | {"seabed_slope_deg": slope_deg, "bottom_tension": 2e5} | keys, (0, 0, 1))


@pytest.mark.parametrize("case", [0, 4, 5])
def test_a_line_on_a_slope_pulls_as_in_moorpy(case):
    line = json.loads((shared_folder("reference") / "lines.json").read_text())[case]
    pipe = {key: line[key] for key in ("water_depth", "anchor")}
    pipe |= {"sections": [line["sections"][0] | {"bending_stiffness": 0.0}], "seabed_friction": [0, 0]}
    force = top_force(rbfmu.simulate(held(pipe | {"seabed_slope_deg": line["slope_deg"]}, line["top"]), 1))
    assert np.abs(force[:, [0, 2]]) == pytest.approx(np.tile(line["force"], (len(force), 1)), rel=0.005)


@pytest.mark.parametrize("slope_deg", [-7.0, 12.0])
def test_a_chain_lands_as_the_catenary_that_is_tangent_to_the_slope(slope_deg):
    lay = prepare(chain_on(slope_deg)).lay
    slope = math.radians(slope_deg)
    radius, start = 2e5 * math.cos(slope) / CHAIN_WEIGHT, math.asinh(math.tan(slope))
    fall = radius * (math.cosh(start + lay.statics.layback / radius) - math.cosh(start))
    assert fall == pytest.approx(199 + math.tan(slope) * lay.statics.layback, rel=0.01)
    assert lay.statics.top_tension == pytest.approx(2e5 + CHAIN_WEIGHT * fall, rel=0.005)


@pytest.mark.parametrize(("friction", "unheld"), [(0.0, 1.0), (0.1, 1 - 0.1 / math.tan(0.2)), (0.4, 0.0)])
def test_friction_holds_as_much_of_the_laid_weight_as_it_can(friction, unheld):
    model = chain_on(math.degrees(0.2), seabed_friction=[friction, friction])
    run = rbfmu.simulate(model, 5)
    tension, arcs = run.pipe.envelopes["effective_tension"], run.pipe.shapes.arc_length
    loss = -np.polyfit(arcs[arcs > 700][:-1], tension.start[arcs > 700][:-1], 1)[0]
    assert loss / (CHAIN_WEIGHT * math.sin(0.2)) == pytest.approx(unheld, abs=0.005)
    assert np.ptp(run["pipe.top_tension"]) < 1
    assert run["pipe.bottom_tension"][0] == pytest.approx(2e5, rel=1e-4)


@pytest.mark.parametrize("slope_deg", [-5.0, 10.0])
def test_a_line_dragged_along_a_slope_feels_friction_on_its_normal_force(slope_deg):
    """Its tension falls by μ w cos θ + w sin θ for each metre that slides."""
    slope, rope = math.radians(slope_deg), plain(1500.0, 0.1, 60.0, 2e7)
    pipe = prepare(chain_on(slope_deg, sections=[rope], seabed_friction=[0.5, 0.5])).simulator
    pipe.start(0.0, at_rest([30.0, 0, 1], [1.0, 0, 0, 0]))
    profile = pipe.profile()
    lies = profile.position[:, 2] > 200 - math.tan(slope) * profile.position[:, 0]
    sliding = np.flatnonzero(lies & (profile.effective_tension > 2.4e5))[1:]
    loss = -np.median(np.diff(profile.effective_tension[sliding]) / np.diff(profile.arc_length[sliding]))
    assert len(sliding) > 2
    assert loss == pytest.approx(CHAIN_WEIGHT * (0.5 * math.cos(slope) + math.sin(slope)), rel=0.005)


def test_a_level_profile_gives_the_flat_run():
    flat = rbfmu.load("pipelay").replace({"current": {"speed": 0.6, "towards_deg": 80}, "sea.ramp": 2.0})
    level = flat.replace({"pipe.seabed_profile": [[0, 200], [900, 200]]})
    first, second = (rbfmu.simulate(model, 20) for model in (flat, level))
    for name in ("pipe.top_tension", "pipe.bottom_tension", "pipe.touchdown_distance"):
        assert second[name] == pytest.approx(first[name], rel=2e-3)


@pytest.mark.parametrize("name", ["pipelay", "s_lay"])
def test_a_pipe_lands_on_its_profile_at_any_heading(name):
    turned = {"initial.roll_pitch_yaw_deg": [0, 0, 120], "initial.position": [500, -80], "sea": None}
    model = rbfmu.load(name).replace({"pipe.seabed_profile": ROUTE} | turned)
    assert model.pipe.water_depth == 150 and "water_depth" not in model.to_dict()["pipe"]
    run = rbfmu.simulate(model, 2)
    nodes = run.pipe.lay.still.position
    distances = np.hypot(*(nodes - nodes[0])[:, :2].T)
    laid = (distances > run["pipe.touchdown_distance"][0]) & (np.abs(distances - 900) > 60)
    assert nodes[laid, 2] == pytest.approx(np.interp(distances[laid], *zip(*ROUTE, strict=True)), abs=0.5)
    assert np.ptp(run["pipe.top_tension"]) < 1e-4 * run["pipe.top_tension"][0]


def test_the_mesh_finds_the_bend_over_a_crest():
    model = model_with(water_depth=None, seabed_profile=[[0, 200], [380, 200], [500, 230], [3000, 230]])
    coarse = prepare(model).lay.still
    fine = prepare(model.replace({"pipe.segments": 900})).lay.still
    crests = [still.curvature[still.arc_length > 400].max() for still in (coarse, fine)]
    assert crests[0] == pytest.approx(crests[1], rel=0.03)


@pytest.mark.parametrize(
    "text",
    [
        "0,150\n400,170\n900,165\n",
        "\ufeffDepth [m];KP [km]\r\n150,0;0\r\n170,0;0,4\r\n165,0;0,9\r\n",
        "point,Distance (m),Water depth (m)\n1,0,150\n2,400,170\n3,900,165\n",
    ],
)
def test_a_profile_is_read_from_a_file(tmp_path, text):
    (tmp_path / "route.csv").write_text(text, encoding="utf-8", newline="")
    model = model_with(water_depth=None, seabed_profile=str(tmp_path / "route.csv"))
    assert np.array(model.pipe.seabed_rows) == pytest.approx(np.array(ROUTE))


def test_a_changed_file_is_not_served_from_the_cache(tmp_path):
    laybacks = []
    for depth in (150, 190):
        (tmp_path / "route.csv").write_text(f"0,150\n300,{depth}\n900,{depth}\n")
        model = model_with(water_depth=None, seabed_profile=str(tmp_path / "route.csv"))
        laybacks.append(prepare(model).lay.statics.layback)
    assert laybacks[1] > laybacks[0] + 10


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"seabed_profile": [[0, 200], [100, 205]]}, "seabed_profile: it ends 100 m from the top, short of"),
        ({"seabed_profile": [[0, 200], [500, 205], [500, 210]]}, "seabed_profile: the distances must rise"),
        ({"seabed_profile": [[0, -200], [900, -205]]}, "seabed_profile: row 1 .* positive down"),
        ({"seabed_profile": [[0, 200], [0.9, 220]]}, "seabed_profile: .* steeper than 45°"),
        ({"seabed_profile": [[0, 200], [900, math.nan]]}, "seabed_profile: row 2"),
        ({"seabed_profile": [0, 200]}, "seabed_profile: expected rows"),
        ({"seabed_profile": "nowhere.csv"}, "seabed_profile: there is no file"),
        ({"seabed_profile": ROUTE}, "water_depth: seabed_profile has 150 m"),
        ({"seabed_profile": ROUTE, "seabed_slope_deg": 2.0}, "seabed_slope_deg: seabed_profile already"),
        ({"seabed_slope_deg": 2.0, "simulator": "moordyn"}, "seabed_slope_deg: .* cannot model that"),
        ({"seabed_slope_deg": 30.0}, "lay_angle_deg: the laid pipe would slide .* in tension up to 5"),
        ({"seabed_slope_deg": 20.0, "lay_angle_deg": 15.0}, "lay_angle_deg: .* never meets"),
        (
            {"seabed_slope_deg": -5.0, "lay_angle_deg": None, "anchor": [-640, 0, 200], "length": 660},
            "anchor: it is 200 m deep, below the seabed",
        ),
    ],
)
def test_a_seabed_that_cannot_be_is_refused(keys, message):
    with pytest.raises(ModelError, match=rf"pipe\.{message}"):
        prepare(model_with(**keys))


def test_collapse_on_a_falling_plane_is_judged_near_touchdown_unless_the_length_is_given():
    model = rbfmu.load("s_lay").replace({"sea": None, "pipe.seabed_slope_deg": 4.0})
    chosen, given = (rbfmu.simulate(each, 0.2).pipe for each in (model, model.replace({"pipe.length": 3000})))
    depths = [
        next(c.value for c in p.checks if c.name == "collapse") / (WATER * GRAVITY) for p in (chosen, given)
    ]
    lay, slope = chosen.lay.statics, math.radians(4)
    landing = 150 + lay.layback * math.tan(slope)
    beyond = np.array([0.2 * lay.hanging_length, 3000 - lay.hanging_length])
    assert depths == pytest.approx(landing + beyond * math.sin(slope), rel=2e-3)


def test_the_mesh_of_a_plane_is_as_fine_as_that_of_a_flat_seabed():
    """The far end lies on the plane only to rounding, and must not count as hanging."""
    models = [model_with(seabed_slope_deg=slope, length=3000.0) for slope in (0, 0.3, 0.7, 1.1, 1.9, -1.3)]
    counts = [len(prepare(model).lay.steel) for model in models]
    assert np.ptp(counts) <= 4


def test_laying_over_a_crest_leaves_the_far_pipe_its_tension():
    time = np.arange(0.0, 201.0)
    speed = 0.5 * smooth_start(time, 100)
    pipe = {"outer_diameter": 0.3239, "wall_thickness": 0.0254, "lay_angle_deg": 60.0}
    model = held(pipe | {"seabed_profile": [[-500, 200], [1800, 200], [3000, 280]]})
    inputs = {"time": time, "pipe.pay_out_speed": speed}
    inputs["prescribed.position.x"] = cumulative_trapezoid(speed, time, initial=0)
    run = rbfmu.simulate(model, 200, inputs=inputs)
    tension, far = run.pipe.envelopes["effective_tension"], run.pipe.shapes.arc_length > 1500
    assert np.array([tension.least, tension.most])[:, far] / tension.start[far] == pytest.approx(1, abs=0.02)


def test_a_pipe_up_a_rising_plane_is_straight_all_the_way_to_the_beach():
    lay = prepare(model_with(seabed_slope_deg=-30.0)).lay
    laid = lay.still.arc_length > 1.5 * lay.statics.hanging_length
    assert lay.still.position[-1, 2] < 0
    assert lay.still.curvature[laid].max() < 0.01 * lay.still.curvature.max()
