"""MoorDyn on a user's deck: its results, the forms that decks are saved in, and decks that are wrong."""

import math
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from prescribed import Swaying, at_rest
from scipy.optimize import brentq

import rbfmu
from rbfmu import ModelError, ModelWarning, SimulationError
from rbfmu.coupling.setup import prepare
from rbfmu.external.moordyn.from_deck import DeckPipe

PIPE = (Path(__file__).parents[1] / "data" / "pipe.txt").read_text()
HANGOFF = [-40.0, 0.0, 1.0]
# Settles in a few hundredths of a second.
CHAIN = """--- MoorDyn input file for two mooring lines ---
Chains, one ahead and one to port, on a Ålesund barge
--- LINE TYPES ---
Name Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx
(-) (m) (kg/m) (N) (Ns) (Nm2) (-) (-) (-) (-)
chain 0.1 80.0 4.0e7 -0.5 0 1.2 1.0 0.2 0.0
--- POINTS ---
ID Attachment X Y Z Mass Volume CdA Ca
(#) (-) (m) (m) (m) (kg) (m3) (m2) (-)
1 Fixed 300.0 0 -100.0 0 0 0 0
2 Coupled 20.0 0 -2.0 0 0 0 0
3 Vessel 0 8.0 -2.0 0 0 0 0
4 Fixed 0 288.0 -100.0 0 0 0 0
--- LINES ---
ID LineType AttachA AttachB UnstrLen NumSegs Outputs
(#) (-) (-) (-) (m) (-) (-)
1 chain 1 2 310.0 16 pt
2 chain 3 4 310.0 16 -
--- OPTIONS ---
0.005 dtM
100.0 WtrDpth
9.81 g
100000.0 kBot
30000.0 cBot
1 ICgenDynamic
1 writeLog
--- OUTPUTS ---
FairTen1
--- END ---
"""
FAIRLEADS = [[20.0, 0, 2.0], [0, -8.0, 2.0]]


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


def deck_pipe(folder, content):
    path = folder / "deck.txt"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return DeckPipe(path)


def chain_load(folder, content):
    return deck_pipe(folder, content).start(0.0, at_rest(FAIRLEADS))


@pytest.fixture(scope="module")
def clean_load(tmp_path_factory):
    return chain_load(tmp_path_factory.mktemp("clean"), CHAIN)


def catenary_tension(weight, stiffness, length, span, drop):
    """At the top of an elastic line on a smooth seabed."""

    def lift(pull):
        return brentq(lambda v: (math.hypot(pull, v) - pull + v * v / 2 / stiffness) / weight - drop, 0, 1e8)

    def reach(pull):
        hanging = pull / weight * math.asinh(lift(pull) / pull)
        return length - lift(pull) / weight + hanging + pull * length / stiffness

    pull = brentq(lambda h: reach(h) - span, 1e3, 1e7)
    return math.hypot(pull, lift(pull))


@pytest.mark.parametrize("bearing_deg", [180, 115])
def test_static_tension_without_bending_is_the_catenarys(tmp_path, bearing_deg):
    along = np.array([math.cos(math.radians(bearing_deg)), math.sin(math.radians(bearing_deg))])
    north, east = HANGOFF[:2] + 417.411 * along
    text = changed(changed(PIPE, "5.53134e7", "0"), "-457.411 0", f"{north} {-east}")
    pipe = deck_pipe(tmp_path, text)
    (load,) = pipe.start(0.0, at_rest(HANGOFF))
    weight = 9.81 * (186.981 - 1025 * math.pi / 4 * 0.3239**2)
    assert np.linalg.norm(load) == pytest.approx(
        catenary_tension(weight, 4.93058e9, 500, 417.411, 199), rel=0.002
    )
    assert load[:2] / np.linalg.norm(load[:2]) == pytest.approx(along, abs=1e-6)
    profile = pipe.profile()
    assert profile.position[[0, -1]] == pytest.approx(np.array([HANGOFF, [north, east, 200]]))
    assert profile.effective_tension[0] == pytest.approx(np.linalg.norm(load), rel=1e-3)
    assert (profile.arc_length[-1], profile.seabed_depth) == (500, 200)


@pytest.mark.slow
def test_bundled_deck_settles_and_follows_long_steps_without_ringing():
    pipe = prepare(rbfmu.load("pipelay_rotation")).simulator
    assert np.linalg.norm(pipe.start(0.0, at_rest(HANGOFF))) == pytest.approx(397.0e3, rel=0.002)
    rest, motion = pipe.get_state(), Swaying(at_rest(HANGOFF), (0, 0, 0.7))
    fine = motion.follow(pipe, 4.0, 0.001)[199::200]
    pipe.set_state(rest)
    assert np.abs(motion.follow(pipe, 4.0, 0.2) - fine).max() < 10


def test_a_deck_that_asks_for_no_settling_is_settled(tmp_path):
    pipe = deck_pipe(tmp_path, changed(PIPE, "60 TmaxIC", "0 TmaxIC"))
    assert np.linalg.norm(pipe.start(0.0, at_rest(HANGOFF))) == pytest.approx(397.0e3, rel=0.002)


def test_several_points_get_their_own_loads_in_order(clean_load):
    weight = 9.81 * (80 - 1025 * math.pi / 4 * 0.1**2)
    tension = catenary_tension(weight, 4e7, 310, 280, 98)
    assert np.linalg.norm(clean_load, axis=1) == pytest.approx([tension, tension], rel=0.01)
    ahead, to_port = clean_load
    assert ahead[0] > 0 and ahead[2] > 0
    assert to_port == pytest.approx([0, -ahead[0], ahead[2]], rel=2e-3, abs=1e-6)


def test_a_profile_runs_on_through_a_joint(tmp_path):
    text = changed(CHAIN, "--- LINES", "5 Free 160.0 0 -85.0 0 0 0 0\n--- LINES")
    text = changed(text, "1 chain 1 2 310.0 16", "1 chain 2 5 155.0 8")
    pipe = deck_pipe(tmp_path, changed(text, "--- OPTIONS", "3 chain 1 5 155.0 8 -\n--- OPTIONS"))
    load = pipe.start(0.0, at_rest(FAIRLEADS))[0]
    profile = pipe.profile()
    assert profile.arc_length == pytest.approx(np.linspace(0, 310, 17))
    assert np.all(np.diff(profile.position[:, 0]) > 0)
    assert profile.effective_tension[[0, -1]] == pytest.approx([np.linalg.norm(load), load[0]], rel=0.01)


FORMS = {
    "byte-order mark and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "no-break spaces and a typeset minus": lambda text: text.replace(" ", "\xa0").replace("-100", "−100"),
    "empty rows": lambda text: text.replace("\n", "\n \n"),
    "comments": lambda text: text.replace("\n1 Fixed", "\n# anchors\n! first\n1 Fixed").replace(
        " 0.0\n", " 0.0 # R4\n"
    ),
    "no closing line": lambda text: text[: text.index("\n--- OUTPUTS")],
    "no units rows": lambda text: re.sub(r"(?m)^\(.*\n", "", text),
    "lower-case headings": lambda text: re.sub(r"(?m)^---.*", lambda heading: heading[0].lower(), text),
    "a Fortran exponent": lambda text: text.replace("4.0e7", "4.0D+07"),
    "a dash for a minus and an invisible space": lambda text: text.replace(" -0.5", " –0.5").replace(
        " g\n", " g\u200b\n"
    ),
    "a comma after an option": lambda text: text.replace(" WtrDpth", " WtrDpth, the depth\n// of the fjord"),
    "described options": lambda text: text.replace(" dtM", " dtM - time step, in s"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_deck_as_people_save_it(tmp_path, clean_load, form):
    folder = tmp_path / "Prøve 1.é"
    folder.mkdir()
    assert np.array_equal(chain_load(folder, FORMS[form](CHAIN)), clean_load)


def test_a_windows_code_page(tmp_path, clean_load):
    with pytest.warns(ModelWarning, match="Windows-1252"):
        assert np.array_equal(
            chain_load(tmp_path, CHAIN.replace("chain", "kjæde").encode("cp1252")), clean_load
        )


def test_no_banner_and_no_files(tmp_path, capfd, monkeypatch):
    scratch, folder = tmp_path / "scratch", tmp_path / "work"
    scratch.mkdir()
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    monkeypatch.chdir(folder)
    pipe = deck_pipe(folder, CHAIN)
    pipe.start(0.0, at_rest(FAIRLEADS))
    Swaying(at_rest(FAIRLEADS), (1, 0, 0)).follow(pipe, 1.0, 0.1)
    with pytest.raises(SimulationError, match=r"unstable at t = 1\.100 s"):
        Swaying(at_rest(FAIRLEADS), (1e200, 0, 0)).follow(pipe, 0.1, 0.1, time=1.0)
    with pytest.raises(SimulationError, match="no state to keep"):
        pipe.get_state()
    pipe.close()
    assert capfd.readouterr() == ("", "")
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["deck.txt", "scratch", "work"]


def test_companion_files_are_found_beside_the_deck(tmp_path, clean_load):
    (tmp_path / "curves").mkdir()
    curve = "Chain\nstrain tension\n(-) (N)\n0\t0\n0.1\t4e6\n\n"
    (tmp_path / "curves" / "3in.txt").write_text(curve, encoding="utf-16")
    assert chain_load(tmp_path, changed(CHAIN, "4.0e7", r"curves\3in.txt")) == pytest.approx(
        clean_load, rel=2e-3, abs=1
    )
    (tmp_path / "current_profile.txt").write_text("Current\n\nz ux uy uz\n-100 0 0.5 0\n0 0 0.5 0\n")
    assert chain_load(tmp_path, changed(CHAIN, "9.81 g", "1 Currents"))[0, 1] < -1500
    grid = "".join(f"{x} {y} -90\n" for x in (-500, 500) for y in (-500, 500))
    (tmp_path / "floor.txt").write_text(f"2 2\n-500 500\n-500 500\n{grid}")
    pipe = deck_pipe(tmp_path, changed(CHAIN, "9.81 g", "floor.txt SeafloorFile").replace("-100.0", "-90.0"))
    pipe.start(0.0, at_rest(FAIRLEADS))
    assert pipe.profile().seabed_depth == pytest.approx(90)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (CHAIN, "Dear all,\nthe deck is attached.\n", "not a usable MoorDyn deck"),
        (CHAIN, "", "not a usable MoorDyn deck"),
        ("80.0", "80,5", "line 6: Mass/m: '80,5' is not a number; write a decimal point"),
        ("4.0e7", "4,0e7", "line 6: EA: '4,0e7' is not a number"),
        ("0.005 dtM", "0,005 dtM", "line 20: dtM: '0,005' is not a number"),
        ("0.005 dtM", "dtM 0.005", "line 20: the value comes first"),
        ("0.005 dtM", "dtM = 0.005", "line 20: the value comes first"),
        ("100.0 WtrDpth", "100.0 m WtrDpth", "line 21: 'm' stands before the name WtrDpth"),
        ("100000.0 kBot", "100 000 kBot", "line 23: '000' stands before the name kBot"),
        ("4.0e7", "40 000", "line 6: '40 000' reads as two numbers"),
        ("4.0e7", "40,000,000", "line 6: EA: '40,000,000' is not a number"),
        ("0 288.0", "0 1 288.0", "line 13: a row of POINTS .* but this one has more"),
        ("(N) (Ns)", "(kN) (Ns)", r"line 5: a column is in \(kN\), but MoorDyn reads m, kg and N"),
        ("(m) (kg/m)", "[mm] (kg/m)", r"line 5: a column is in \[mm\]"),
        (
            "--- POINTS",
            "chain 0.2 9 1e7 0 0 1 1 0 0\n--- POINTS",
            "line 7: the line type chain is defined twice",
        ),
        ("0.005 dtM", "0 dtM", "line 20: dtM must be above zero"),
        ("300.0", "nan", "line 10: X: 'nan' is not a number"),
        ("300.0", "1e999", "line 10: X: 1e999 is too large"),
        ("80.0", "-80", "line 6: Mass/m must be above zero"),
        ("1.0 0.2 0.0", "1.0", "line 6: a row of LINE TYPES in a version 2 deck has 10 values"),
        ("4.0e7", "4e10", r"line 20: dtM = 0.005 s is too long: .* use 0\.000\d+ or less"),
        ("4.0e7", "stiff.txt", r"line 6: this needs the file .*stiff\.txt"),
        ("9.81 g", "1 Currents", r"line 22: this needs the file .*current_profile\.txt"),
        ("2 chain 3", "2 chian 3", "line 18: there is no line type chian; did you mean chain"),
        ("3 4 310.0", "3 9 310.0", "line 18: AttachB: there is no point 9"),
        ("3 4 310.0", "2 4 310.0", "line 12: no line is attached"),
        ("4 Fixed", "7 Fixed", "line 13: ID: expected 4"),
        ("16 pt", "0 pt", "line 17: NumSegs"),
        ("16 pt", "2000000000 pt", "line 17: NumSegs: the deck is over the limit"),
        ("4 Fixed", "4 Stuck", "line 13: Attachment: a point is one of Free, .* not 'Stuck'"),
        ("100000.0 kBot", "1e12 kBot", "MoorDyn cannot use this deck: it goes unstable"),
        (
            "--- OPTIONS",
            "--- FAILURE ---\n1 P2 1 5 0\n--- OPTIONS",
            "line 20: line failures are not supported",
        ),
        (
            "--- POINTS",
            "--- BODIES ---\n1 Coupled 0 0 0 0 0 0 0 0 0 0 0 0\n--- POINTS",
            "line 8: only points can be coupled",
        ),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_deck_gets_one_message(tmp_path, capfd, old, new, message):
    with pytest.raises(ModelError, match=rf"deck\.txt: {message}"):
        chain_load(tmp_path, changed(CHAIN, old, new))
    assert capfd.readouterr() == ("", "")


def test_a_damaged_state_file_does_not_crash_the_host(tmp_path):
    words = np.array([3, 2, 2**40, 2**40], dtype="<u8")
    (tmp_path / "lines.ic").write_bytes(b"MoorDyn\x02\x07" + words.tobytes())
    with pytest.raises(ModelError, match="MoorDyn cannot use this deck"):
        chain_load(tmp_path, changed(CHAIN, "9.81 g", "lines.ic fileIC"))


@pytest.mark.filterwarnings("ignore::rbfmu.ModelWarning")
@settings(max_examples=150, derandomize=True, suppress_health_check=list(HealthCheck), deadline=None)
@given(
    place=st.integers(0, 400),
    word=st.sampled_from(["", "0", "-1", "1e-300", "1e29", "x", "|", "\n", "---", "²"]),
)
def test_any_one_changed_word_is_read_or_refused(tmp_path, place, word):
    parts = re.split(r"(\s+)", CHAIN)
    parts[2 * place % (len(parts) - 1)] = word
    try:
        pipe = deck_pipe(tmp_path, "".join(parts))
    except ModelError as error:
        assert str(error).startswith(str(tmp_path / "deck.txt"))
    else:
        assert np.isfinite(pipe.deck_positions).all()


def test_a_step_slightly_too_long_is_caught_before_its_nonsense_is_returned(tmp_path):
    with pytest.warns(ModelWarning, match=r"stable only while no segment goes slack; use 0\.0011"):
        pipe = deck_pipe(tmp_path, changed(PIPE, "0.001 dtM", "0.0014 dtM"))
    pipe.start(0.0, at_rest(HANGOFF))
    motion, tensions = Swaying(at_rest(HANGOFF), (0, 0, 5), period=6), []
    with pytest.raises(SimulationError, match=r"unstable at t = .* lower the deck's dtM"):
        for time in np.arange(0, 6, 0.02):
            tensions.append(np.linalg.norm(motion.follow(pipe, 0.02, 0.02, time)))
    assert max(tensions) < 5e5


def test_a_cfl_that_holds_only_for_taut_lines_is_cut_down(tmp_path):
    text = changed(changed(CHAIN, "0.005 dtM", "0.15 cfl"), "4.0e7 -0.5", "4e9 -1.0")
    pipe = deck_pipe(tmp_path, text)
    load = pipe.start(0.0, at_rest(FAIRLEADS))
    tensions = np.linalg.norm(Swaying(at_rest(FAIRLEADS), (3, 0, 3), 5).follow(pipe, 2.5, 0.1)[:, 0], axis=1)
    assert tensions.min() < 0.2 * np.linalg.norm(load[0])


def test_a_deck_without_a_step_gets_a_stable_one(tmp_path, clean_load):
    stiff = changed(changed(CHAIN, "0.005 dtM\n", ""), "4.0e7", "4e9")
    assert 1 < np.linalg.norm(chain_load(tmp_path, stiff)) / np.linalg.norm(clean_load) < 1.2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("9.81 g", "9.81 gravty", "line 22: MoorDyn ignores the unknown option gravty"),
        ("--- OUTPUTS", "--- CONTROL ---\n1 2\n--- OUTPUTS", "line 28: MoorDyn knows no section 'CONTROL'"),
        ("1 writeLog", "--------\n1 writeLog", "line 27: the dashes above end the section"),
        ("1 writeLog", "9.8 g", "line 26: g is also given on line 22"),
        ("Cd Ca CdAx CaAx", "Can Cat Cdn Cdt", "line 4: the columns are named Can Cat Cdn Cdt, but"),
        ("2 310.0", "2 200.0", "line 17: stretched by 48%"),
    ],
)
def test_a_doubtful_deck_warns(tmp_path, old, new, message):
    with pytest.warns(ModelWarning, match=message):
        chain_load(tmp_path, changed(CHAIN, old, new))


def test_rollbacks_do_not_use_up_pythons_references_to_none(tmp_path):
    pipe = deck_pipe(tmp_path, CHAIN)
    pipe.start(0.0, at_rest(FAIRLEADS))
    state, before = pipe.get_state(), sys.getrefcount(None)
    for _ in range(500):
        pipe.set_state(state)
    assert sys.getrefcount(None) > before - 100


def test_the_deck_is_compared_with_the_model():
    model = rbfmu.load("pipelay_rotation")
    with pytest.raises(ModelError, match=r"pipe\.points: lists 2, but pipelay_rotation\.txt has 1 coupled"):
        prepare(model.replace({"points.bow": [40, 0, 0], "pipe.points": ["hangoff", "bow"]}))
    for changes, message in [
        ({"points.hangoff": [40, 0, 1]}, r"points\.hangoff starts 80\.0 m from where"),
        ({"environment.water_density": 1000}, "water_density is 1000, but the lines .* feel 1025"),
        ({"current": {"speed": 1, "towards_deg": 0}}, "needs a current of its own"),
    ]:
        with pytest.warns(ModelWarning, match=message):
            prepare(model.replace(changes))


@pytest.mark.slow
def test_rollback_just_after_a_jolt(tmp_path):
    """The wave has not reached the far nodes, whose tiny sideways motion MoorDyn packs wrongly."""
    pipe = deck_pipe(tmp_path, PIPE)
    pipe.start(0.0, at_rest(HANGOFF))
    motion = Swaying(at_rest(HANGOFF), (0, 0.1, 0.1), period=0.5)
    for time in np.arange(60) * 1e-4:
        state, load = pipe.get_state(), motion.follow(pipe, 1e-4, 1e-4, time)
        pipe.set_state(state)
        assert motion.follow(pipe, 1e-4, 1e-4, time) == pytest.approx(load, abs=1e-9)
