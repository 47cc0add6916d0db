"""A sweep's options, its stored folder, and the limiting sea state that it draws from the verdicts."""

import json
import math
import shutil
import sys
import tomllib
import typing

import numpy as np
import pydantic
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sweeping import ROLLING, moored_study, rows_of, stored_sweep, sweep, verdict_of

import rbfmu
from rbfmu.errors import ModelError
from rbfmu.model.bundled import bundled_models
from rbfmu.report.inputs import model_keys
from rbfmu.results.checks import Check
from rbfmu.schema.document import Document
from rbfmu.sweep.grid import Grid, parse_grid
from rbfmu.sweep.outcome import Job, JudgedCase, Outcome, Statistics, judge, parse_limits
from rbfmu.sweep.reporting.page import polar_figure
from rbfmu.sweep.reporting.tables import write_cases
from rbfmu.sweep.running.bundle import FILE_KEYS, bundle_of
from rbfmu.sweep.running.folder import Folder, describe, difference
from rbfmu.sweep.searching.extremes import Extreme
from rbfmu.sweep.searching.limiting import LimitingHeight, limiting_height

STORED = ("--vary", "vessel.gm_transverse=1,4")
HEIGHT = "sea.significant_height"


def as_it_is(job, outcome, fields):
    return outcome


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("1, 2.5,-3e2", [1, 2.5, -300.0]),
        ("0:90:30,135", [0, 30, 60, 90, 135]),
        ("0.1:0.3:0.1", [0.1, 0.2, 0.3]),
        ("3:1:-1", [3, 2, 1]),
        ("1:3", [1, 2, 3]),
        ("empty,flooded", ["empty", "flooded"]),
        (r"C:\hulls\a b.1", [r"C:\hulls\a b.1"]),
        ("'a,b.nc', 'c.nc'", ["a,b.nc", "c.nc"]),
        ("true,false", [True, False]),
        ("[1, 2], [3, 4]", [[1, 2], [3, 4]]),
    ],
)
def test_values(text, values):
    assert repr(parse_grid([f"key={text}"]).axes["key"]) == repr(values)


@pytest.mark.parametrize(("text", "values"), [("0.5:3", [0.5, 1.5, 2.5]), ("90:0:-40", [90, 50, 10])])
def test_a_range_that_misses_its_end_says_so(text, values):
    with pytest.warns(rbfmu.ModelWarning, match=f"--vary key: {text} ends at {values[-1]}"):
        assert parse_grid([f"key={text}"]).axes["key"] == values


@pytest.mark.filterwarnings("ignore:--vary key")
@given(st.text("0123456789.,:-e[]'\"{}= a\n", max_size=12))
def test_any_values_are_read_or_refused(text):
    try:
        assert parse_grid([f"key={text}"]).axes["key"]
    except ModelError as error:
        assert str(error).startswith("--vary")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--vary", "vessel.gm_transvers=1,2"], "did you mean gm_transverse?"),
        (["--vary", "vessel.mass=1e6,-1"], "(with --vary vessel.mass = -1)"),
        (["--vary", "vessel.mass"], "expected KEY=VALUES"),
        (["--vary", "vessel.gm_transverse=1,5,2,5"], "the decimal mark is a point"),
        (["--vary", "vessel.mass=3:1"], "expected FIRST:LAST:STEP"),
        (["--vary", "vessel.mass=1:9999", "--vary", "run.duration=1:9999"], "over the limit of 100000"),
        ([*STORED, *STORED], "is given twice"),
        ([*STORED, "--limit", "rol=3deg"], "did you mean roll?"),
        ([*STORED, "--limit", "roll=3"], "end it with its unit, deg or rad"),
        ([*STORED, "--limit", "energy=5kJ"], "in J"),
        ([*STORED, "--limit", "energy=nan"], "above zero"),
        ([], "give --vary KEY=VALUES, or --find"),
        ([*STORED, "--timeout", "0"], "above zero"),
        ([*STORED, "--timeout", "nan"], "above zero"),
        ([*STORED, "--alpha", "0.8"], "needs --scatter"),
        ([*STORED, "--scheduler", "nowhere"], "pip install 'rbfmu[dask]'"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, cause, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert sweep(ROLLING, *options, "-o", tmp_path / "sweep") == 2
    assert cause in capsys.readouterr().err
    assert not any(tmp_path.iterdir())


def test_a_folder_of_format_1_is_resumed_under_new_limits(tmp_path, capsys):
    folder = stored_sweep(tmp_path)
    assert sweep(ROLLING, "--vary", "vessel.gm_transverse=4.0,1", "--limit", "roll=4deg", "-o", folder) == 0
    assert "0 of 2 cases to run" in capsys.readouterr().err
    stiff, tender = rows_of(folder / "table.csv")
    assert (stiff["status"], tender["status"]) == ("passed", "exceeded")
    # Undamped, it rolls out to its first rate over its natural frequency.
    amplitude = 0.05 / math.sqrt(6e6 * 9.81 * 4 / 3e8)
    assert float(stiff["roll.utilisation"]) == pytest.approx(amplitude / math.radians(4), rel=0.005)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--vary", "vessel.mass=6e6"], "it varies vessel.gm_transverse, and this one vessel.mass"),
        ([*STORED, "--duration", "9"], "its run.duration is 4, and this one's is 9"),
    ],
)
def test_a_folder_from_another_study(options, cause, tmp_path, capsys):
    folder = stored_sweep(tmp_path)
    before = {path: path.read_bytes() for path in folder.rglob("*.*")}
    assert sweep(ROLLING, *options, "-o", folder) == 2
    assert f"holds another study: {cause}; name another folder" in capsys.readouterr().err
    assert before == {path: path.read_bytes() for path in folder.rglob("*.*")}


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [(None, "not a sweep's folder"), ("[1", "damaged"), ("{}", "damaged"), ('{"format": 2}', "later rbfmu")],
)
def test_a_folder_that_is_not_ours(manifest, cause, tmp_path, capsys):
    (tmp_path / ("notes.txt" if manifest is None else "sweep.json")).write_text(manifest or "")
    assert sweep(ROLLING, *STORED, "-o", tmp_path) == 2
    assert cause in capsys.readouterr().err


def test_a_study_is_its_files_contents_and_not_their_place(tmp_path):
    def open_folder(model):
        grid = Grid({"run.duration": [1]})
        return Folder(tmp_path / "sweep", bundle_of(rbfmu.load(model), grid), grid, as_it_is)

    done = Outcome(statistics={"roll": Statistics(-1 / 3, 0, 1e-300, math.pi)})
    open_folder(moored_study(tmp_path / "here")).record(Job({"run.duration": 1}), done)
    shutil.move(tmp_path / "here", tmp_path / "there")
    assert open_folder(tmp_path / "there/moored.toml").finished(Job({"run.duration": 1.0})) == done
    curve = tmp_path / "there/curves/chain.txt"
    curve.write_text(curve.read_text().replace("4e6", "5e6"))
    with pytest.raises(ModelError, match=r"its pipe\.moordyn_file had another name or content"):
        open_folder(tmp_path / "there/moored.toml")


@pytest.mark.parametrize("damage", ["", "[]", json.dumps({"outcome": {"statistics": {"roll": [1]}}})])
def test_a_damaged_case_runs_again(damage, tmp_path):
    grid = parse_grid(STORED[1:])
    folder = Folder(stored_sweep(tmp_path), bundle_of(rbfmu.load(ROLLING), grid), grid, as_it_is)
    next(folder.path.glob("cases/*")).write_text(damage)
    with pytest.warns(rbfmu.ModelWarning, match="is damaged, so its case runs again"):
        assert sum(folder.finished(Job(case)) is None for case in grid.cases()) == 1


def test_files_may_vary(tmp_path):
    model = rbfmu.load(moored_study(tmp_path / "a"))
    other = moored_study(tmp_path / "b").with_name("chain.txt")
    other.write_text(other.read_text().replace("0.1 60", "0.1 75"))
    bundle = bundle_of(model, Grid({"pipe.moordyn_file": [str(other)]}))
    shutil.rmtree(other.parent)
    unpacked = bundle.model_in(tmp_path, {"pipe.moordyn_file": str(other)})
    assert "0.1 75" in unpacked.pipe.moordyn_file.read_text()


def test_limits_on_either_side():
    limits = parse_limits(["z=-4:0", "rate=3deg/s", "x=5m"], {"z": "m", "rate": "rad/s", "x": "m"})
    statistics = {"z": (-4.5, -2, -1, 1), "rate": (-0.01, 0, 0.02, 0), "x": (-1, 0, 0.5, 0)}
    verdict = judge(Outcome(statistics={name: Statistics(*row) for name, row in statistics.items()}), limits)
    assert (verdict.status, verdict.governing) == ("exceeded", "z")
    expected = [(-4.5, 1.25, -4), (0.02, 0.02 / math.radians(3), math.radians(3)), (-1, 0.2, -5)]
    np.testing.assert_allclose([(c.value, c.utilisation, c.limit) for c in verdict.checks], expected)


@pytest.mark.parametrize(
    ("option", "status"),
    [
        ("pipe.tip_separation=0:5", "exceeded"),
        ("pipe.least_tension=0:5", "exceeded"),
        ("pipe.least_tension=5", "passed"),
        ("pipe.roller_1.load=0:5", "passed"),
    ],
)
def test_a_column_that_has_stopped_at_a_lower_bound_of_zero_does_not_pass(option, status):
    name = option.partition("=")[0]
    outcome = Outcome(statistics={name: Statistics(0, 1, 2, 1)})
    assert judge(outcome, parse_limits([option], {name: "m"})).status == status


def test_old_cases_keep_their_figures_are_counted_and_rerun(tmp_path, capsys):
    folder = stored_sweep(tmp_path)
    for file in folder.glob("cases/*"):
        file.write_text(file.read_text().replace("375000.0,", "1234.5,"))
    options = (ROLLING, "--vary", "vessel.gm_transverse=1,2,4", "--workers", 1, "-o", folder)
    for more, to_run, old in [((), 1, 2), (("--rerun",), 2, 0), ((), 0, 0), (("--rerun",), 0, 0)]:
        assert sweep(*options, *more) == 0
        said = capsys.readouterr()
        assert f"{to_run} of 3 cases to run" in said.err
        assert sum(row["energy.least"] == "1234.5" for row in rows_of(folder / "table.csv")) == old
        for text in (said.out, (folder / "report.html").read_text(encoding="utf-8")):
            assert ("2 of 3 cases are old" in text) if old else "--rerun" not in text


def test_a_study_is_the_keys_that_were_given_and_not_its_titles():
    model, grid = rbfmu.load("s_lay"), Grid({"sea.seed": [1]})
    described = describe(bundle_of(model, grid), grid)
    assert (described["rbfmu"], described["physics"]) == (rbfmu.__version__, rbfmu.PHYSICS_REVISION)
    given = dict(model_keys(tomllib.loads(bundled_models()["s_lay"].read_text(encoding="utf-8"))))
    assert described["model"].keys() ^ given.keys() == {"name", "sea.seed", "pipe.simulator"}
    titled = model.replace({"name": "Another", "report.author": "A. N. Other"})
    assert describe(bundle_of(titled, grid), grid) == described


@pytest.mark.parametrize(
    ("loads", "more", "expected"),
    [
        ({"a": 0.5}, {"reasons": ("it has not met its sea",)}, ("inconclusive", "a")),
        ({"a": 1.5}, {"reasons": ("it has not met its sea",)}, ("exceeded", "a")),
        ({"a": 0.5, "b": math.nan}, {}, ("inconclusive", "a")),
        ({"a": 0.5, "propagation": 3.0}, {}, ("passed", "a")),
        ({"propagation": 3.0}, {}, ("done", None)),
    ],
)
def test_what_counts_in_a_verdict(loads, more, expected, tmp_path):
    checks = (Check(name, used, 1, "1", used, counts=name != "propagation") for name, used in loads.items())
    outcome = Outcome(checks=tuple(checks), **more)
    write_cases(tmp_path / "t.csv", [JudgedCase({"x": 1}, outcome, judge(outcome, {}))])
    (row,) = rows_of(tmp_path / "t.csv")
    assert (row["status"], row["governing"] or None) == expected
    assert row["message"] == "".join(outcome.reasons)
    assert all(f"{name}.utilisation" in row for name in loads)


def test_text_stays_text_in_a_spreadsheet(tmp_path):
    failed = Outcome("@a,\nb")
    write_cases(tmp_path / "t.csv", [JudgedCase({"name": "=1+1", "x": -1}, failed, judge(failed, {}))])
    (row,) = rows_of(tmp_path / "t.csv")
    assert (row["name"], row["x"], row["message"]) == ("'=1+1", "-1", "'@a,\nb")


@pytest.mark.parametrize(
    ("utilisations", "expected"),
    [
        ([0.4, 0.5, 0.9, 0.8, 1.1, 1.3], (2, 3, 2.25, "roll")),
        ([0.4, 0.5, 0.8, 1.5, 0.9, 0.9], (1, 2, 1.5, "roll")),
        ([0.4, 0.5, 0.8, 0.9, 1.0, 1.0], (3, None, 3, None)),
        ([0.4, 1.5, 0.8, 0.9, 1.0, 1.0], (None, 1, None, "roll")),
        ([0.4, 0.5, None, 0.9, 1.0, 1.0], (1, 2, 1, "a failed run")),
    ],
)
def test_the_worst_seed_and_the_first_height_that_fails_set_the_limit(utilisations, expected):
    runs = list(zip([1, 1, 2, 2, 3, 3], map(verdict_of, utilisations), strict=True))
    row = limiting_height({}, runs[::-1], 2, Extreme.WORST)
    assert row[1:5] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("key", "angles", "span"),
    [
        ("sea.from_deg", [-30, 0, 30], (330, 60)),
        ("sea.towards_deg", [0, 45, 90], (180, 90)),
        ("sea.from_deg", [0, 120, 240], (120, 360)),
    ],
)
def test_the_polar_plot_shows_where_the_waves_come_from(key, angles, span):
    rows = [LimitingHeight({key: angle}, 1, 4, 1 + i, "roll") for i, angle in enumerate(angles)]
    (axes,) = polar_figure("ship", rbfmu.load("ship"), "height", rows).axes
    bearings, heights = axes.lines[0].get_data()
    assert (np.degrees(bearings[0]) % 360, np.degrees(np.ptp(bearings))) == pytest.approx(span)
    second = angles[1] + 180 * (key == "sea.towards_deg")
    assert np.interp(second, np.degrees(bearings), heights, period=360) == pytest.approx(2)
    east, centre = axes.transData.transform([(np.pi / 2, 1), (0, 0)])
    assert east[0] > centre[0] and east[1] == pytest.approx(centre[1])


@pytest.mark.parametrize("name", ["ship", "A long name " * 16])
def test_the_polar_plots_title_is_clear_of_its_labels(name):
    rows = [LimitingHeight({"sea.from_deg": 0}, 1, 4, 2, "roll")]
    figure = polar_figure(name, rbfmu.load("ship"), "significant wave height", rows)
    figure.draw_without_rendering()
    (axes,) = figure.axes
    title = axes.title.get_window_extent()
    assert not any(title.overlaps(text.get_window_extent()) for text in axes.get_xticklabels())
    assert all(figure.bbox.contains(*corner) for corner in title.corners())


def test_every_key_that_names_a_file_travels():
    def keys(section, prefix=""):
        for name, field in section.model_fields.items():
            if name.split("_")[-1] == "file":
                yield prefix + name
            for kind in (field.annotation, *typing.get_args(field.annotation)):
                if isinstance(kind, type) and issubclass(kind, pydantic.BaseModel):
                    yield from keys(kind, f"{prefix}{name}.")

    assert set(keys(Document)) <= set(FILE_KEYS)


@pytest.mark.parametrize(
    ("key", "name"), [("hydrodynamics.drift_file", "ship.8"), ("hydrodynamics.file", "ship.3")]
)
def test_a_data_file_travels_and_counts_in_the_study(key, name, tmp_path):
    for file in bundled_models()["ship"].parent.glob("ship.*"):
        shutil.copy(file, tmp_path)
    model = rbfmu.load(tmp_path / "ship.toml").replace({"hydrodynamics.drift_file": str(tmp_path / "ship.8")})
    before = bundle_of(model, Grid({}))
    content = (tmp_path / name).read_bytes()
    (tmp_path / name).write_bytes(content + b"\n")
    changed = difference(describe(before, Grid({})), describe(bundle_of(model, Grid({})), Grid({})))
    assert changed == f"its {key} had another name or content"
    unpacked = before.model_in(tmp_path / "worker", {}).hydrodynamics
    assert getattr(unpacked, key.partition(".")[2]).with_name(name).read_bytes() == content


def test_a_changed_check_keeps_its_attributes():
    check = Check(
        "collapse", 1.0, 2.0, "Pa", 0.5, counts=False, in_range=False, where="the tip", clipped=True
    )
    copy = check._replace(value=1.5, where="the top")
    assert tuple(copy) == ("collapse", 1.5, 2.0, "Pa", 0.5)
    assert (copy.counts, copy.in_range, copy.where, copy.clipped) == (False, False, "the top", True)
