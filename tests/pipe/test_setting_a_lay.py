"""The ways to set a lay, keys by name, flooding, and the reuse of a static solution."""

import math

import numpy as np
import pytest
from laid import GRAVITY, WATER, empty_weight, held, model_with, plain, smooth_start

import rbfmu
from rbfmu import ModelError, ModelWarning
from rbfmu.coupling import equilibrium
from rbfmu.coupling.setup import prepare

CHAIN = plain(900.0, 0.1, 60.0, 1e11)
CHAIN_WEIGHT = GRAVITY * (60 - WATER * math.pi / 4 * 0.1**2)
WIRE = plain(150.0, 0.06, 15.0, 2e8, name="wire")
PIPE = {"name": "pipe", "length": 700.0, "outer_diameter": 0.3239, "wall_thickness": 0.0254}


def statics(model):
    return prepare(model).lay.statics


@pytest.mark.parametrize("key", ["bottom_tension", "layback"])
def test_a_chain_hangs_as_the_catenary_that_is_asked_for(key):
    radius, drop = 300.0, 199.0
    right = {"bottom_tension": radius * CHAIN_WEIGHT, "layback": radius * math.acosh(1 + drop / radius)}
    pipe = {"sections": [CHAIN], "water_depth": 200.0, "seabed_stiffness": 1e7, key: right[key]}
    lay = statics(held(pipe, (0, 0, 1)))
    assert getattr(lay, key) == pytest.approx(right[key], rel=1e-6)
    assert lay.top_tension == pytest.approx((radius + drop) * CHAIN_WEIGHT, rel=5e-3)


@pytest.mark.parametrize("name", ["pipelay", "s_lay"])
@pytest.mark.parametrize("key", ["bottom_tension", "layback"])
def test_a_lay_set_by_its_own_figure_is_the_same_lay(name, key):
    model = rbfmu.load(name).replace({"sea": None})
    first = statics(model)
    second = statics(model.replace({f"pipe.{key}": getattr(first, key)}))
    assert second.top_tension == pytest.approx(first.top_tension, rel=2e-3)


def test_a_clamp_keeps_its_angle_beside_a_layback():
    lay = statics(model_with(top="clamped", layback=300.0))
    assert (lay.layback, math.degrees(lay.departure_angle)) == pytest.approx((300, 60), abs=1e-3)


def test_a_layback_that_is_too_short_is_refused_with_one_that_works():
    with pytest.raises(ModelError, match=r"pipe\.layback: 20 m is too short") as refusal:
        prepare(model_with(lay_angle_deg=None, layback=20.0))
    least = float(str(refusal.value).split()[-2])
    assert statics(model_with(lay_angle_deg=None, layback=least)).layback == pytest.approx(least)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"layback": 300.0}, "lay_angle_deg: layback already fixes"),
        (
            {"lay_angle_deg": None, "layback": 300.0, "bottom_tension": 2e5},
            "bottom_tension: .* either this or layback",
        ),
        ({"lay_angle_deg": None, "layback": 300.0, "anchor": [-600, 0], "length": 700}, "layback: anchor"),
        ({"lay_angle_deg": None, "layback": 300.0, "length": 350.0}, "length: 350 m is too short"),
        ({"lay_angle_deg": None, "layback": 9e4}, "layback: it would stretch"),
        ({"contents_density": 850.0}, 'contents_density: needs contents = "flooded"'),
    ],
)
def test_keys_that_contradict_are_refused(keys, message):
    with pytest.raises(ModelError, match=rf"pipe\.{message}"):
        prepare(model_with(**keys))


def wire_and_pipe(*sections):
    return held({"sections": sections or [WIRE, PIPE], "water_depth": 200.0, "bottom_tension": 2e5})


def test_a_section_is_changed_by_its_name():
    model = wire_and_pipe()
    changed = model.replace({"pipe.sections.wire.length": 80, "pipe.sections.pipe.contents": "flooded"})
    assert changed.to_dict()["pipe"]["sections"] == [WIRE | {"length": 80}, PIPE | {"contents": "flooded"}]
    assert model.pipe.sections[0].length == 150
    assert [section.name for section in model.replace({"pipe.sections.wire": None}).pipe.sections] == ["pipe"]


def test_a_change_by_name_comes_on_top_of_a_new_list_and_leaves_that_alone():
    sections = (dict(WIRE), dict(PIPE))
    changed = wire_and_pipe().replace({"pipe.sections.wire.length": 80, "pipe.sections": sections})
    assert (changed.pipe.sections[0].length, sections[0]["length"]) == (80, 150)


def test_a_wrong_name_is_refused():
    with pytest.raises(ModelError, match=r"pipe\.sections\.wier\.length: none of .* did you mean wire"):
        wire_and_pipe().replace({"pipe.sections.wier.length": 80})
    with pytest.raises(ModelError, match=r"lenght: unknown key; did you mean length"):
        wire_and_pipe().replace({"pipe.sections.wire.lenght": 80})
    with pytest.raises(ModelError, match="2 sections are called wire"):
        wire_and_pipe(WIRE, WIRE)
    with pytest.raises(ModelError, match=r"pipe\.sections\.name: 'a\.b' becomes part of keys"):
        wire_and_pipe(WIRE | {"name": "a.b"})


def test_contents_add_their_weight_and_their_pressure():
    steel = prepare(model_with(contents="flooded", contents_density=850.0)).section
    oil = 850 * GRAVITY * math.pi / 4 * (0.3239 - 2 * 0.0254) ** 2
    assert steel.submerged_weight == pytest.approx(empty_weight(0.3239, 0.0254) + oil)
    assert steel.pressure_per_depth == pytest.approx((WATER - 850) * GRAVITY)


def test_another_sea_reuses_the_static_solution_and_gets_the_same_run():
    first = rbfmu.load("s_lay")
    second = first.replace({"sea.seed": 5, "sea.significant_height": 1.4, "sea.from_deg": 70})
    equilibrium._solved.cache_clear()  # noqa: SLF001
    fresh = rbfmu.simulate(second, 2)
    equilibrium._solved.cache_clear()  # noqa: SLF001
    rbfmu.simulate(first, 0.2).pipe.lay.still.position[:] = 0
    reused = rbfmu.simulate(second, 2)
    assert equilibrium._solved.cache_info()[:2] == (1, 1)  # noqa: SLF001
    assert all(np.array_equal(fresh[name], reused[name]) for name in fresh)
    assert np.array_equal(fresh.pipe.lay.still.position, reused.pipe.lay.still.position)


def test_a_reused_solution_warns_again_and_another_current_is_solved_anew():
    model = model_with({"positioning": None})
    for _ in range(2):
        with pytest.warns(ModelWarning, match="nothing holds the vessel"):
            prepare(model)
    currents = [{"current": {"speed": speed, "towards_deg": 90}} for speed in (0.2, 0.4)]
    slow, fast = (prepare(model_with(current)).model.positioning.initial_thrust[1] for current in currents)
    assert abs(fast) > 1.5 * abs(slow)


@pytest.mark.parametrize("simulator", ["builtin", "moordyn"])
def test_a_flooded_pipe_keeps_the_ends_of_the_empty_one(simulator):
    pipe = {"outer_diameter": 0.4064, "wall_thickness": 0.0159, "water_depth": 200.0, "length": 700.0}
    pipe |= {"seabed_friction": [0, 0], "simulator": simulator}
    empty = prepare(held(pipe | {"lay_angle_deg": 50.0})).lay
    end = empty.still.position[-1]
    flooded = pipe | {"contents": "flooded"}
    after = prepare(held(flooded | {"lay_angle_deg": 50.0, "laid_empty": True})).lay
    anchored = prepare(held(flooded | {"anchor": end[:2]})).lay
    assert after.still.position[-1] == pytest.approx(end, abs=0.01)  # the two have different meshes
    assert after.statics.top_tension == pytest.approx(anchored.statics.top_tension, rel=2e-3)
    assert after.statics.top_tension > 5 * empty.statics.top_tension


def test_flooding_does_not_depend_on_how_much_pipe_lies_beyond_and_starts_at_rest():
    keys = {"outer_diameter": 0.4064, "wall_thickness": 0.0159, "water_depth": 40.0, "lay_angle_deg": 15.0}
    models = [model_with(**keys, contents="flooded", laid_empty=True, length=length) for length in (3e3, 9e3)]
    short, long = (rbfmu.simulate(model, 5) for model in models)
    assert short["pipe.top_tension"] == pytest.approx(long["pipe.top_tension"], rel=5e-3)
    assert short["pipe.top_tension"] == pytest.approx(short.pipe.lay.statics.top_tension, rel=1e-4)


@pytest.mark.parametrize(("from_ksi", "strain"), [(358.5e6, 0.0026), (414e6, 0.0029), (448e6, 0.00305)])
def test_a_grade_converted_from_ksi_keeps_its_limits(from_ksi, strain):
    model = rbfmu.load("s_lay").replace({"sea": None, "pipe.yield_stress": from_ksi})
    factors = {key: value for key, _, value in rbfmu.simulate(model, 0.2).pipe.code_factors}
    assert float(factors["dynamic_strain"]) == strain


def test_a_line_taut_to_the_users_anchor_gets_its_verdict():
    rope = plain(300.0, 0.1, 10.0, 2e7)
    pipe = {"water_depth": 200.0, "anchor": [-235.0, 0.0], "sections": [rope], "limits": {"top_tension": 2e6}}
    run = rbfmu.simulate(held(pipe, (0, 0, 5)), 2)
    assert run.pipe.passed
    assert run["pipe.top_tension"][0] == pytest.approx(2e7 * (math.hypot(235, 195) / 300 - 1), rel=0.02)


@pytest.mark.parametrize("top", ["pinned", "clamped"])
def test_steel_that_hardens_hangs_as_linear_steel_far_below_yield(top):
    linear = model_with(yield_stress=450e6, top=top)
    runs = [rbfmu.simulate(model, 1) for model in (linear, linear.replace({"pipe.hardening_exponent": 20}))]
    assert runs[1]["pipe.top_tension"] == pytest.approx(runs[0]["pipe.top_tension"], rel=1e-4)


def test_an_s_lay_to_an_anchor_is_the_lay_that_ends_there():
    model = rbfmu.load("s_lay").replace({"sea": None, "pipe.length": 900.0})
    laid = prepare(model).lay
    north, east, _ = laid.still.position[-1]
    anchored = statics(model.replace({"pipe.anchor": [north, east]}))
    assert anchored.top_tension == pytest.approx(7.6e5, rel=2e-3)
    assert anchored.roller_loads == pytest.approx(laid.statics.roller_loads, abs=300)
    aside = rbfmu.simulate(model.replace({"pipe.anchor": [north + 1, 40.0]}), 1)
    assert aside["pipe.side_load"][0] > 1e4
    with pytest.raises(ModelError, match=r"pipe\.anchor: .* 180° off the stinger's line"):
        prepare(model.replace({"pipe.anchor": [700.0, 0.0]}))


def test_the_bend_of_a_cable_at_a_buoy_is_that_of_a_beam_in_tension():
    cable, lift = plain(2500.0, 0.12, 30.0, 3e8, 5e3), GRAVITY * (WATER * 0.6 - 100)
    pipe = {"sections": [cable], "water_depth": 500.0, "bottom_tension": 1e5}
    still = prepare(held(pipe | {"attachments": [{"at": 300.0, "mass": 100.0, "volume": 0.6}]})).lay.still
    node = np.abs(still.arc_length - 300).argmin()
    tension = still.effective_tension[node]
    across = 1e5 / tension
    kink = lift * across / (2 * math.sqrt(5e3 * tension))
    sag = GRAVITY * (30 - WATER * math.pi / 4 * 0.12**2) * across / tension
    assert still.curvature[node] == pytest.approx(kink - sag, rel=0.015)


def test_hardening_steel_in_a_clamp_bends_as_linear_steel_while_it_is_elastic():
    pipe = {"outer_diameter": 0.24, "wall_thickness": 0.018, "yield_stress": 450e6, "top": "clamped"}
    linear = held(
        pipe | {"water_depth": 270.0, "lay_angle_deg": 25.0, "limits": {"curvature": 0.1}}, (-40, 0, 0)
    )
    time = np.linspace(0, 20, 401)
    wave = smooth_start(time, 8) * np.sin(2 * np.pi * time / 6)
    inputs = {"time": time, "prescribed.position.z": 0.4 * wave, "prescribed.pitch": 0.006 * wave}
    models = linear, linear.replace({"pipe.hardening_exponent": 11})
    right, ours = (rbfmu.simulate(model, 20, inputs=inputs).pipe.checks[0].value for model in models)
    assert right * 0.12 < 0.3 * 450e6 / 207e9
    assert ours == pytest.approx(right, rel=0.01)
