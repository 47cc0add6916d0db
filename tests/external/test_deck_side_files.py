"""The tables beside a deck: read as they are meant, or refused, and never run past in silence."""

import numpy as np
import pytest
from decks import RHO, WIRE, deck_pipe, started
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from prescribed import Swaying, at_rest

from rbfmu import ModelError, ModelWarning

CURVE = "0 0\n0.01 1e5\n0.02 4e5\n0.03 9e5\n"
# Neutrally buoyant, upright, and stretched by 1 %.
ROPE = "Fixed 0 0 -106 0 0 0 0; Coupled 0 0 -5 0 0 0 0", "rope 1 2 100 5 -"
DRAG = 0.5 * RHO * 1.2 * 0.1 * 100  # on all of it, at 1 m/s
GRID = "a\nb\nc\n1 x type\n-20 20 the x values\n0\nnone\n2\n-110 0 12\n"


def rope(folder, options="", ea="1e7", ei="0", **files):
    files = {f"{name}.txt": content for name, content in files.items()}
    return started(folder, f"rope 0.1 8.05 {ea} 1e5 {ei} 1.2 1 0.1 0", *ROPE, f"110 WtrDpth;{options}", files)


def hold(pipe, duration, reach=(0, 0, 0), time=0.0):
    return Swaying(at_rest(pipe.deck_positions), reach, period=2).follow(pipe, duration, 0.1, time)[:, 0]


@pytest.mark.parametrize(
    "curve",
    [
        CURVE,
        "strain tension\n" + CURVE,
        "3 inch rope\n\nstrain tension\n(-) (N)\n" + CURVE + "--- end ---\n",
        "\n".join(reversed(CURVE.split("\n"))),
        CURVE.replace(" ", ", ").replace("e5", "D5 a remark"),
        "t\nt\nt\n0.02 2e5\n0.03 9e5\n",
    ],
    ids=["no title", "one title", "four titles", "falling", "commas and remarks", "not from zero"],
)
def test_a_curve_gives_its_own_tension(tmp_path, curve):
    pipe, load = rope(tmp_path, ea="curve.txt", curve=curve)
    assert load[2] == pytest.approx(1e5, rel=1e-3) and not pipe.gaps()


def test_a_curve_run_past_its_end_is_a_gap_that_rolls_back(tmp_path):
    pipe, _ = rope(tmp_path, ea="curve.txt", curve=CURVE)
    rest = pipe.get_state()
    hold(pipe, 2, reach=(0, 0, -0.9))
    assert not pipe.gaps()
    hold(pipe, 2, reach=(0, 0, -1.1))
    with pytest.warns(ModelWarning, match=r"strain of line 1 went past the end of curve\.txt, 0\.03"):
        assert len(pipe.gaps()) == 1
    pipe.set_state(rest)
    assert not pipe.gaps()


def test_a_bending_curve_run_past_its_end(tmp_path):
    with pytest.warns(ModelWarning, match="curvature of line 1 went past the end"):
        (tmp_path / "bend.txt").write_text("0 0\n1e-4 1\n")
        rope(tmp_path, "1 Currents", ei="bend.txt", current_profile="0 1")


def field(speed):
    """Its rows spell the axes' values in another way, and follow them at once."""
    rows = [f"{x}.0 {y} {z} 0 {speed(z)} 0 0" for x in (-9, 9) for y in (-9, 9) for z in (-106, -5)]
    return "2 2 2 1\n-9 9\n-9 9\n-106 -5\n0\n" + "\n".join(rows)


@pytest.mark.parametrize(
    ("option", "files"),
    [
        (1, {"current_profile": "-106 0\n-5 1"}),
        (1, {"current_profile": "From the surface down\n\nz ux uy uz\n-5 1 0 0\n-106 0 0 0\n"}),
        (2, {"current_profile_dynamic": "z\n-5 -106\nt ux\n0 1 0\n50 1 0\n"}),
        (2, {"current_profile_dynamic": "a\nb\n2\n3\n-106 -5\n\n0 0 1\n50 0 1\n"}),
        (5, {"current_profile_4d": field(lambda z: int(z > -50))}),
    ],
)
def test_a_sheared_current_gives_the_drag_of_a_taut_string(tmp_path, option, files):
    """Drag grows as the height squared: the top takes 1/4 of a uniform current's, or 0.26 on 6 nodes."""
    _, load = rope(tmp_path, f"{option} Currents", **files)
    assert load[0] == pytest.approx(0.26 * DRAG, abs=1e-3 * load[2])


@pytest.mark.parametrize(
    ("options", "files"),
    [
        ("2 Currents", {"current_profile_dynamic": "-106 -5\n0 0 0\n2 1 1"}),
        ("3 WaveKin", {"wave_elevation": "t z\n0 0\n0.75 1\n1.75 1", "water_grid": GRID}),
    ],
)
def test_a_record_run_past_its_end_is_a_gap(tmp_path, options, files):
    with pytest.warns(ModelWarning, match="went past the end of") as caught:
        pipe, _ = rope(tmp_path, options, **files)
        hold(pipe, 1.7)
        assert not pipe.gaps()
        hold(pipe, 0.5, time=1.7)
        assert len(pipe.gaps()) == 1
    assert "began it again" in str(caught[-1].message)


def test_wave_components_need_no_row_at_zero_and_the_lines_start_from_still_water(tmp_path):
    pipe, _ = rope(tmp_path, "7 WaveKin", wave_frequencies="omega re im\n1.0 1 0")
    assert np.abs(pipe.profile().position[:, 0]).max() < 1e-6
    assert np.ptp(hold(pipe, 6)[:, 0]) > 100


def floor(depth):
    return "2 2\n9 -9\n-9 9\n" + "".join(f"{x} {y} {depth}\n" for x in (-9, 9) for y in (-9, 9))


@pytest.mark.parametrize(
    ("options", "files", "message"),
    [
        ("1 Currents", {"current_profile": "0 1\n50 0.5"}, "no z is under water"),
        ("1 Currents", {"current_profile": "z u\n(m) (knots)\n0 1"}, r"line 2: a column is in \(knots\)"),
        ("1 Currents", {"current_profile": "0 1\n-50 0,5"}, "line 2: '0,5': write a decimal point"),
        ("1 Currents", {"current_profile": "0 1\n-9 1\nbed 0"}, "line 3: 'bed' is not a number"),
        ("2 Currents", {"current_profile_dynamic": "-9 0\n0 1 1 1\n9 1 1 1"}, "line 2: expected a time"),
        ("5 Currents", {"current_profile_4d": field(abs).rpartition("\n")[0]}, "8 places, but there are 7"),
        ("floor.txt SeafloorFile", {"floor": floor(110)}, "nowhere under water"),
        ("floor.txt SeafloorFile", {"floor": floor(-110) + "3 9 -110"}, "line 8: this x is not on the grid"),
        ("7 WaveKin", {"wave_frequencies": "0 0 0\n1 1 0 0.5 9"}, "line 2: expected a frequency"),
        ("3 Currents", {}, "MoorDyn has no Currents 3"),
        ("5 WaveKin", {}, "MoorDyn has no WaveKin 5"),
        ("AB2 tScheme", {}, "MoorDyn gives a wrong motion with its time scheme AB2"),
        ("RK3 tScheme", {}, "MoorDyn has no time scheme RK3"),
    ],
)
def test_a_file_that_moordyn_would_misread_is_refused(tmp_path, options, files, message):
    with pytest.raises(ModelError, match=message):
        rope(tmp_path, options, **files)


@pytest.mark.parametrize(
    ("ea", "curve", "message"),
    [
        ("curve.txt", "strain tension\n(%) (N)\n" + CURVE, r"a column is in \(%\)"),
        ("curve.txt", CURVE + "0.01 2e5", "both rises and falls"),
        ("curve.txt", "".join(f"{n / 100} {n}e5\n" for n in range(31)), "at most 30 rows"),
        ("curve.txt|4e7", CURVE, "does not follow a curve in a viscoelastic line"),
    ],
)
def test_a_curve_that_moordyn_would_misread_is_refused(tmp_path, ea, curve, message):
    with pytest.raises(ModelError, match=message):
        rope(tmp_path, ea=ea, curve=curve)


SHORT_WAVES = "".join(f"{t / 10} {0.1 * np.sin(t / 2)}\n" for t in range(198))


@pytest.mark.parametrize(
    ("options", "files", "message"),
    [
        ("1 WaveKin", {}, "nothing supplies the waves"),
        (
            "3 WaveKin",
            {"wave_elevation": SHORT_WAVES, "water_grid": GRID},
            "leaves out waves shorter than 2 s",
        ),
        (
            "2 WaveKin",
            {"wave_frequencies": "0 0 0\n0.1 0 0\n1 1 0", "water_grid": GRID},
            r"1\.\d+ times as high",
        ),
        ("floor.txt SeafloorFile", {"floor": floor(-110).replace("-9", "5")}, "went off the grid of floor"),
    ],
)
def test_what_moordyn_leaves_out_is_warned_of(tmp_path, options, files, message):
    with pytest.warns(ModelWarning, match=message):
        rope(tmp_path, options, **files)


@pytest.mark.filterwarnings("ignore::rbfmu.ModelWarning")
@settings(max_examples=60, derandomize=True, suppress_health_check=list(HealthCheck), deadline=None)
@given(
    option=st.sampled_from(
        ["1 Currents", "2 Currents", "5 Currents", "2 WaveKin", "3 WaveKin", "f SeafloorFile"]
    ),
    rows=st.lists(
        st.lists(st.sampled_from(["0", "1", "2", "-5", "x", "1e99", "1,5"]), max_size=4), max_size=9
    ),
)
def test_any_side_file_is_read_or_refused(tmp_path, option, rows):
    names = ["f", "water_grid.txt", "wave_frequencies.txt", "wave_elevation.txt"]
    names += [f"current_profile{kind}.txt" for kind in ("", "_dynamic", "_4d")]
    files = dict.fromkeys(names, "\n".join(map(" ".join, rows)))
    try:
        pipe = deck_pipe(tmp_path, WIRE, ROPE[0], "wire 1 2 100 5 -", f"110 WtrDpth;{option}", files)
    except ModelError as error:
        assert str(error).startswith(str(tmp_path))
    else:
        assert pipe.line_names == ["line 1"]
