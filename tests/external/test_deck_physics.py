"""What MoorDyn leaves out of a deck's physics, its rest, its time step, and profiles of all its lines."""

import numpy as np
import pytest
from decks import CHAIN, RHO, WIRE, WIRE_WEIGHT, G, deck_pipe, started
from prescribed import Swaying, at_rest

import rbfmu
from rbfmu import ModelError, ModelWarning

TOP = "Coupled 0 0 -5 0 0 0 0"
MOORING = f"Fixed -400 0 -100 0 0 0 0; {TOP}"
STIFF = "pipe 0.3 150 1e8 -1 5e6 1.2 1 0.01 0"


def sway(pipe, duration, reach=(0, 0, 0), period=4.0):
    return Swaying(at_rest(pipe.deck_positions), reach, period).follow(pipe, duration, 0.1)[:, 0]


def test_a_slow_creep_does_not_pass_for_rest(tmp_path):
    """404 kN is MoorPy's solution, which has no segments."""
    types = "chain 0.18 160 1.5e9 -1 0 2.4 1 1.1 0.5; rope 0.16 27 5e7 -1 0 1.6 1 0.1 0"
    points = f"Fixed -700 0 -250 0 0 0 0; Free -350 0 -80 0 0 0 0; {TOP}"
    _, load = started(tmp_path, types, points, "chain 1 2 440 12 -; rope 2 3 330 8 -", "250 WtrDpth")
    assert np.linalg.norm(load) == pytest.approx(404e3, rel=0.01)


@pytest.mark.parametrize(
    ("line", "tables", "weight"),
    [
        ("wire 2 1", {"points": f"{TOP}; Free 15 0 -20 2000 1 1 1"}, 2000 - RHO),
        (
            "wire 2 1",
            {"points": f"{TOP}; Body1 0 0 1 0 0 0 0", "bodies": "Free 15 0 -20 0 0 0 2000 0 900 1 1 1"},
            2000 - RHO,
        ),
        (
            "wire R1B 1",
            {"points": TOP, "rod_types": "bar 0.5 500 1 1 1 1", "rods": "bar Free 15 0 -20 12 0 -16 2 -"},
            5 * (500 - RHO * np.pi / 16),
        ),
    ],
    ids=["point", "body", "rod"],
)
def test_a_load_drawn_to_one_side_starts_plumb(tmp_path, line, tables, weight):
    tables = dict(tables)
    _, load = started(
        tmp_path, WIRE, tables.pop("points"), f"{line} 20 3 -", "100 WtrDpth; 0 TmaxIC", **tables
    )
    assert load == pytest.approx([0, 0, G * weight + 20 * WIRE_WEIGHT], abs=0.002 * load[2])


def test_a_first_guess_that_is_stretched_threefold_does_not_fling_the_load(tmp_path):
    steel = WIRE.replace("2e7", "2e8")
    _, load = started(tmp_path, steel, f"{TOP}; Free 30 0 -60 500 0 1 0", "wire 2 1 20 3 -")
    assert load == pytest.approx([0, 0, G * 500 + 20 * WIRE_WEIGHT], abs=0.002 * load[2])


def test_a_viscoelastic_rope_starts_with_its_static_stiffness(tmp_path):
    rope = "rope 0.1 8.05 1e7|3e7 1e8|1e5 0 1.2 1 0.1 0"
    _, load = started(tmp_path, rope, f"Fixed 0 0 -55.5 0 0 0 0; {TOP}", "rope 1 2 50 2 -")
    assert load[2] == pytest.approx(1e7 * 0.01, rel=0.003)


def test_lines_that_have_no_rest_give_no_pass(tmp_path, monkeypatch):
    monkeypatch.setattr("rbfmu.external.moordyn.statics._LONGEST", 0.5)
    with pytest.warns(ModelWarning, match="do not come to rest"):
        pipe, _ = started(
            tmp_path, WIRE, f"{TOP}; Free 20 0 -5 900 0 0 0", "wire 2 1 20 3 -", "99 WtrDpth; 0 TmaxIC"
        )
    assert len(pipe.gaps()) == 1


LINKS = "; Free -100 0 -60 0 0 0 0; Free -99 0 -59 0 0 0 0; Free -98 0 -58 0 0 0 0"
STEP_CASES = {
    "wire on the seabed": ("chain 0.08 25 4e7 -1 0 1.2 1 0.2 0", MOORING, "chain 1 2 430 10 -"),
    "links of one segment": (
        CHAIN,
        MOORING + LINKS,
        "chain 1 3 320 9 -; chain 3 4 1.5 1 -; chain 4 5 1.5 1 -; chain 5 2 110 4 -",
    ),
    "no damping": (CHAIN.replace("4e7 -1", "2e9 0"), MOORING, "chain 1 2 430 10 -"),
    "a curve": (CHAIN.replace("4e7", "curve.txt"), MOORING, "chain 1 2 -1.04 10 -"),
    "viscoelastic": (CHAIN.replace("4e7 -1", "4e7|9e7 1e8|1e7"), MOORING, "chain 1 2 430 10 -"),
    "bending": ("pipe 0.3 150 1e6 -1 1e8 1.2 1 0 0", f"Free 0 0 -15 900 0 0 0; {TOP}", "pipe 1 2 10 5 -"),
    "a drogue": (WIRE.replace("2e7", "1e5"), f"Free 0 0 -25 90 0 90 0; {TOP}", "wire 1 2 20 2 -"),
}


@pytest.mark.parametrize(
    ("case", "scheme"),
    [
        *((case, "") for case in STEP_CASES),
        *(
            pytest.param("wire on the seabed", f"{scheme} tScheme", marks=pytest.mark.slow)
            for scheme in ("Euler", "Heun", "RK4", "BEuler5", "Midpoint5", "ACA5", "Wilson20")
        ),
    ],
)
def test_a_chosen_step_gives_what_a_quarter_of_it_gives(tmp_path, case, scheme):
    files = {"curve.txt": "0 0\n1e-3 2e6\n0.5 3e6"}
    pipe, _ = started(tmp_path, *STEP_CASES[case], f"100 WtrDpth; {scheme}", files)
    step = pipe.deck.option("dtm", 0) / 4
    finer, _ = started(tmp_path, *STEP_CASES[case], f"100 WtrDpth; RK4 tScheme; {step} dtM", files)
    ours, right = (sway(each, 2, (0.2, 0, -0.3)) for each in (pipe, finer))
    assert np.abs(ours - right).max() < 0.02 * np.abs(right).max()


def test_a_step_of_the_decks_own_that_bounces_on_the_seabed(tmp_path):
    with pytest.warns(ModelWarning, match=r"line 1 bounces on the seabed, .* use 0\.002\d or less"):
        pipe, _ = started(tmp_path, *STEP_CASES["wire on the seabed"], "100 WtrDpth; 0.004 dtM")
    assert pipe.gaps()


def test_profiles_cover_every_line_and_the_first_follows_the_pipe_past_a_tee(tmp_path):
    points = f"{MOORING}; Free -60 0 -50 3000 0 0 0; Free -60 0 -40 20 0.2 0.1 0.5"
    pipe, _ = started(
        tmp_path, f"{CHAIN}; {WIRE}", points, "wire 3 4 10 1 -; chain 3 2 70 4 -; chain 1 3 370 9 -"
    )
    main, tether, upper, lower = pipe.profiles()
    assert (pipe.line_names, pipe.hanging_lines) == (["lines 2, 3", "line 1", "line 2", "line 3"], 1)
    assert main.arc_length[-1] == pytest.approx(440) and main.position[-1] == pytest.approx([-400, 0, 100])
    assert tether.effective_tension[-1] == pytest.approx(G * (0.2 * RHO - 20), rel=0.05)
    assert upper.effective_tension[0] > lower.effective_tension[-1] + 1e4


def test_a_profile_runs_through_a_rod_and_has_the_curvature_at_its_clamp(tmp_path):
    """Two cantilevers, back to back, hang from a wire by the rod between them."""
    rod = {"rod_types": "joint 0.3 0 0 0 0 0", "rods": "joint Free 0 0 -15 1 0 -15 0 -"}
    points = f"{TOP}; Free -5 0 -15 0 0 0 0; Free 5 0 -15 0 0 0 0"
    lines = "wire 1 R1A 10 2 -; pipe 2 R1A 5 3 -; pipe R1B 3 5 3 -"
    pipe, _ = started(tmp_path, f"{WIRE}; {STIFF}", points, lines, "100 WtrDpth; 0 TmaxIC", **rod)
    moment = G * (150 - RHO * np.pi / 4 * 0.09) * 5**2 / 2
    assert pipe.profile().arc_length[-1] == pytest.approx(15)
    assert pipe.profiles()[-1].curvature[0] == pytest.approx(moment / 5e6, rel=0.02)


def test_a_load_in_the_air_has_its_whole_weight_until_it_is_lowered_into_the_water(tmp_path):
    pipe, load = started(tmp_path, WIRE, "Coupled 0 0 24 0 0 0 0; Free 0 0 4 20000 10 5 1", "wire 2 1 20 2 -")
    assert load[2] == pytest.approx(G * 20200, rel=2e-3) and not pipe.gaps()
    sway(pipe, 4, (0, 0, 2), period=8)
    with pytest.warns(ModelWarning, match="point 2 crossed the water's surface"):
        assert pipe.gaps()


def test_a_surface_buoy_is_refused(tmp_path):
    points = f"Fixed -200 0 -50 0 0 0 0; Free -100 0 -1 2000 20 4 1; {TOP}"
    with pytest.raises(ModelError, match="point 2 should float, but"):
        started(tmp_path, CHAIN, points, "chain 1 2 130 4 -; chain 2 3 110 4 -", "50 WtrDpth")


def test_a_coupled_mass_is_a_gap_once_its_inertia_matters(tmp_path):
    pipe, _ = started(tmp_path, WIRE, "Coupled 0 0 -5 1025 1 0 0; Free 0 0 -25 900 0 0 0", "wire 2 1 20 2 -")
    sway(pipe, 1, (0, 0, 0.01))
    assert not pipe.gaps()
    sway(pipe, 1, (0, 0, 0.5))
    with pytest.warns(ModelWarning, match="weight but no inertia; add its 1025 kg"):
        assert pipe.gaps()


def test_a_stiff_line_that_is_pushed_is_a_gap(tmp_path):
    pipe, _ = started(tmp_path, STIFF, f"Fixed 0 0 -25.1 0 0 0 0; {TOP}", "pipe 1 2 20 4 -")
    sway(pipe, 2, (0, 0, 0.1))
    with pytest.warns(ModelWarning, match="segments cannot push"):
        assert pipe.gaps()


@pytest.mark.parametrize("areas", ["4", "4|4|4", "4|1|2", "4|1|2|1|1|1"])
def test_a_body_has_its_drag_along_x(tmp_path, areas):
    tables = {"bodies": f"Free 0 0 -25 0 0 0 2000 0 900 0 {areas} 0"}
    options, files = "100 WtrDpth; 1 Currents", {"current_profile.txt": "0 1"}
    sleek = WIRE.replace("1.2 1 0.01", "0 1 0")
    _, load = started(
        tmp_path, sleek, f"{TOP}; Body1 0 0 0 0 0 0 0", "wire 2 1 20 1 -", options, files, **tables
    )
    assert load[0] == pytest.approx(0.5 * RHO * 4, rel=0.02)


def test_a_first_guess_never_moves_the_seabed(tmp_path):
    hung = f"{TOP}; Free 0 0 -55 2000 0 0 0", "wire 2 1 50 2 -"
    with pytest.warns(ModelWarning, match="no WtrDpth, so the seabed is put out of"):
        assert started(tmp_path, WIRE, *hung, "")[1][2] == pytest.approx(
            G * 2000 + 50 * WIRE_WEIGHT, rel=2e-3
        )
    pipe, _ = started(tmp_path, WIRE, *hung, "50 WtrDpth")
    assert pipe.profile().seabed_depth == 50
    with pytest.warns(ModelWarning, match="point 2 sank into the seabed"):
        started(tmp_path, WIRE, *hung, "50 WtrDpth; 100 kBot")


BODY = "Free 0 0 -25 0 0 0 2000 -1 900 1 1 1"
JOINED = f"{MOORING}; Free -200 0 -90 0 0 0 0", "chain 1 3 220 4 -; chain 3 2 220 4 -"


@pytest.mark.parametrize(
    ("rows", "tables", "message"),
    [
        ((CHAIN, *JOINED, ""), {}, "no WtrDpth, so the seabed is put at the deepest Fixed point, 100 m"),
        ((CHAIN, *JOINED, "90 WtrDpth"), {}, "the whole seabed is lowered to 100 m"),
        ((CHAIN, JOINED[0].replace("-100", "100"), JOINED[1]), {}, "is 100 m above the water; z is up"),
        ((CHAIN, *JOINED, "100 WtrDpth; 0.5 FrictionCoefficient"), {}, r"feels only 0\.4% of this friction"),
        ((STIFF.replace("pipe", "chain"), *JOINED), {}, "point 3 is a hinge between lines 1 and 2"),
        ((CHAIN, JOINED[0] + "; Free 0 0 -9 1 0 0 0", JOINED[1]), {}, "no line is attached to point 4"),
        ((CHAIN + " 0 0 0 7", *JOINED), {}, "reads no more than 13 values"),
    ],
)
def test_what_moordyn_changes_or_leaves_out_is_warned_of(tmp_path, rows, tables, message):
    with pytest.warns(ModelWarning, match=message):
        deck_pipe(tmp_path, *rows, **tables)


def test_moordyn_does_put_a_bodys_buoyancy_at_its_centre_of_gravity(tmp_path):
    """Hung by its origin, a body of no net weight would otherwise turn that centre downwards."""
    body = f"Free 0 0 -25 0 0 0 {RHO} 1|0|0 900 1 1 1"
    points = f"{TOP}; Body1 0 0 0 500 0 0 0; Body1 1 0 0 0 0 0 0; Free 1 0 -26 1e-3 0 0 0"
    thread = "thread 1e-3 1e-3 1e2 -1 0 1 1 0 0"
    with pytest.warns(ModelWarning, match="buoyancy at its CG"):
        pipe, _ = started(
            tmp_path, f"{WIRE}; {thread}", points, "wire 2 1 20 1 -; thread 3 4 1 1 -", bodies=body
        )
    sway(pipe, 1)
    assert pipe.profiles()[-1].position[0, 0] == pytest.approx(1, abs=0.01)


def test_a_body_of_an_unknown_kind_is_not_taken_for_a_free_one(tmp_path):
    with pytest.raises(ModelError, match="a body is one of Free, Fixed, not 'Fxed'"):
        deck_pipe(tmp_path, CHAIN, *JOINED, bodies=BODY.replace("Free", "Fxed"))


def test_a_row_that_ends_in_dashes_is_no_heading(tmp_path):
    assert len(deck_pipe(tmp_path, CHAIN, JOINED[0], JOINED[1] + "--").line_names) == 3


def on_vessel(folder, limits):
    pipe = {"moordyn_file": "deck.txt", "points": ["top"], "limits": limits}
    keys = {"vessel": {"inertia": [1e14] * 3}, "points": {"top": [0, 0, 5]}, "pipe": pipe}
    return rbfmu.simulate(rbfmu.Model.from_dict(keys, folder=folder), 0.4, 0.2)


def test_a_limit_sees_a_line_that_branches_off(tmp_path):
    points = f"{TOP}; Free 0 0 -25 0 0 0 0; Free 0 0 -45 3000 0 0 0; Free 0 0 -20 0 0.1 0 0"
    deck_pipe(tmp_path, f"{CHAIN}; {WIRE}", points, "chain 1 2 20 2 -; chain 2 3 20 2 -; wire 2 4 5 1 -")
    (check,) = on_vessel(tmp_path, {"minimum_effective_tension": 1e4}).pipe.checks
    assert check.value == pytest.approx(G * 0.1 * RHO - 5 * WIRE_WEIGHT, rel=0.05)
    assert not check.passed and "line 3" in check.where


def test_a_run_past_a_table_gives_no_pass(tmp_path):
    rope, files = "rope 0.1 8.05 curve.txt 1e5 0 1.2 1 0.1 0", {"curve.txt": "0 0\n0.005 5e4"}
    deck_pipe(tmp_path, rope, f"Fixed 0 0 -55.5 0 0 0 0; {TOP}", "rope 1 2 50 2 -", files=files)
    with pytest.warns(ModelWarning, match="past the end of curve"):
        run = on_vessel(tmp_path, {"top_tension": 7e4})
    assert run.pipe.checks[0].passed and not run.pipe.passed
    assert "curve.txt" in run.pipe.verdict and "curve.txt" in run.warnings[0]
