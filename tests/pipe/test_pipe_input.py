"""A wrong or doubtful [pipe] section gets one message that names the key."""

import signal
import sys

import pytest
from laid import model_with, plain

from rbfmu import ModelError, ModelWarning
from rbfmu.coupling.setup import prepare

ANCHORED = {"lay_angle_deg": None, "anchor": [-457.0, 0.0]}
SECTIONED = {"outer_diameter": None, "wall_thickness": None}
WIRE = plain(500.0, 0.06, 15.0, 3e8)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"wall_thickness": 0.2}, "wall_thickness: 0.2 m is more than the radius"),
        ({"outer_diameter": 323.9}, "outer_diameter: .* in metres"),
        ({"youngs_modulus": 207}, "youngs_modulus: 207 Pa is too soft"),
        ({"coating_thickness": 0.05}, "coating_density: missing"),
        ({"water_depth": None}, "water_depth: missing"),
        ({"lay_angle_deg": None}, "lay_angle_deg: missing"),
        (ANCHORED, "length: missing"),
        ({"anchor": [-457.0, 0.0], "length": 500}, "lay_angle_deg: anchor and length already fix"),
        (ANCHORED | {"length": 500, "azimuth_deg": 90}, "azimuth_deg: the anchor already fixes"),
        ({"points": ["hangoff"]}, 'points: a pipe from engineering data takes point = "name"'),
        ({"axes": "enu"}, "axes: belongs to a pipe FMU"),
        ({"moordyn_file": __file__}, "point: a pipe from a MoorDyn deck takes points"),
        ({"fmu_file": __file__}, 'simulator: with fmu_file, set simulator = "fmu"'),
        ({"segments": 10**9}, "segments"),
        ({"simulator": "moordyn", "waves": True}, 'waves: simulator = "moordyn" cannot model that'),
        ({"simulator": "rod", "seabed_friction": [0.4, 0.6]}, 'seabed_friction: simulator = "rod" cannot'),
        ({"simulator": "rod", "tensioner": {}}, 'tensioner: simulator = "rod" cannot'),
        ({"top_tension": 4e5}, "lay_angle_deg: top_tension already fixes"),
        (ANCHORED | {"length": 500, "top_tension": 4e5}, "top_tension: anchor and length already fix"),
        (ANCHORED | {"length": 500, "anchor": [-400, 0, -50]}, "anchor: its depth must lie from 0"),
        ({"lay_angle_deg": None, "top_tension": 1e5}, r"top_tension: 100000 N is too low.* at least \d+ N"),
        ({"hardening_exponent": 20}, "yield_stress: missing; hardening_exponent needs it"),
        ({"limits": {"roller_load": 1e5}}, r"limits.roller_load: needs a \[pipe.stinger\]"),
        ({"sections": [WIRE]}, "outer_diameter: no section takes it"),
        (SECTIONED | {"sections": [WIRE], "length": 400}, "length: the sections add up to 500 m"),
        (
            SECTIONED | {"sections": [WIRE | {"contents": "flooded"}]},
            "sections.contents: belongs to a data sheet",
        ),
        (SECTIONED | {"sections": [{"length": 500, "diameter": 0.1}]}, "sections.mass_per_length: missing"),
        (
            SECTIONED | {"sections": [WIRE], "limits": {"bending_strain": 1e-3}},
            "limits.bending_strain: needs a",
        ),
        ({"limits": {"departure_angle_deg": [70, 50]}}, r"limits.departure_angle_deg: expected \[lowest"),
        ({"wall_thickness": 0.008}, "contents: the pipe floats: it weighs 62.3 kg/m and displaces 84.5"),
        ({"length": 150}, "length: 150 m is too short to reach the seabed"),
        ({"length": 350}, "length: 350 m is too short to reach the seabed"),
        (ANCHORED | {"length": 450}, "length: 450 m is too short to reach the anchor"),
        (ANCHORED | {"length": 700}, "length: 700 m is too long"),
        (ANCHORED | {"length": 600}, "length: 600 m is too long"),
        ({"water_depth": 0.5}, "water_depth: the seabed must lie well below hangoff"),
        ({"water_depth": 30, "lay_angle_deg": 85}, "lay_angle_deg: 85° from the horizontal is too steep"),
    ],
)
def test_bad_engineering_data(keys, message):
    with pytest.raises(ModelError, match=rf"^lay\.toml: pipe\.{message}"):
        prepare(model_with(**keys))


@pytest.mark.parametrize(
    ("pipe", "message"),
    [
        ({}, "moordyn_file: missing; give moordyn_file and points, or engineering data"),
        ({"moordyn_file": __file__}, "points: missing"),
        ({"moordyn_file": __file__, "points": ["hangoff"] * 2}, "points: hangoff is listed 2 times"),
        ({"moordyn_file": __file__, "simulator": "rod"}, "simulator: the rod cannot read a MoorDyn deck"),
        (
            {"moordyn_file": __file__, "points": ["hangoff"], "limits": {"von_mises_stress": 3e8}},
            "limits.von_mises_stress: needs a pipe from engineering data",
        ),
        ({"simulator": "fmu", "points": ["hangoff"]}, "fmu_file: missing"),
    ],
)
def test_bad_deck_and_fmu_keys(pipe, message):
    with pytest.raises(ModelError, match=rf"pipe\.{message}"):
        model_with({"pipe": pipe})


def test_dotted_names_of_an_fmu_may_be_nested_tables():
    variables = {"hangoff": {"force": {"z": "fz"}}, "hangoff.position.x": "x"}
    fmu = {"simulator": "fmu", "fmu_file": __file__, "points": ["hangoff"], "variables": variables}
    pipe = model_with({"pipe": fmu | {"parameters": {"line": {"k": 2.5, "n": 3}}}}).pipe
    assert pipe.variables == {"hangoff.force.z": "fz", "hangoff.position.x": "x"}
    assert pipe.parameters == {"line.k": 2.5, "line.n": 3}
    assert pipe.coupled_points == ("hangoff",)


def test_a_vessel_too_small_for_its_pipe():
    with pytest.raises(ModelError, match="cannot carry the pipe's pull"):
        prepare(model_with({"vessel.gm_longitudinal": 0.2}))


def test_a_current_that_would_buckle_the_pipe():
    with pytest.raises(ModelError, match="the current would push the pipe slack"):
        prepare(model_with({"current": {"speed": 2.0, "towards_deg": 180}}, lay_angle_deg=85))


def test_ctrl_c_in_the_rods_statics_stays_ctrl_c(monkeypatch):
    from rbfmu.external.rod.assembly import Assembly

    def interrupted(*_):
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(Assembly, "loads", interrupted)
    with pytest.raises(KeyboardInterrupt):
        prepare(model_with(simulator="rod"))


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "exudyn", None)
    with pytest.raises(ModelError, match=r'pip install "\.\[rod\]"'):
        prepare(model_with(simulator="rod"))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"positioning": None}, r"nothing holds the vessel against the pipe's pull"),
        ({"positioning.max_force": 1e5}, "more than max_force"),
        ({"pipe.segments": 10, "pipe.lay_angle_deg": 80}, "from one segment to the next"),
    ],
)
def test_doubts(changes, message):
    with pytest.warns(ModelWarning, match=message):
        prepare(model_with(changes))
