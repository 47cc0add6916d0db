"""What a result keeps, and what it carries into CSV files, pickles and netCDF."""

import math
import pickle

import numpy as np
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

import rbfmu
from rbfmu.results import Result
from rbfmu.results.series import statistics

BODY = {"vessel": {"inertia": [2.0, 3.0, 4.0]}}
MODEL = rbfmu.Model.from_dict(BODY)


def spun(discard, **settings):
    """Under this torque, roll is t²/200."""
    model = MODEL.replace({"run.discard": discard})
    return rbfmu.simulate(model, 6, 0.1, inputs={"torque.x": 0.02}, **settings)


@pytest.mark.parametrize("start", [0, 1000.1])
@pytest.mark.parametrize(("discard", "first"), [(0, 0), (0.3, 3), (0.31, 4), (5.9, 59)])
def test_the_discard_counts_from_the_start(discard, first, start):
    assert spun(discard, start_time=start).kept == slice(first, 61)


def test_statistics_do_not_see_what_is_discarded():
    heading, roll, *_ = statistics(spun(3))
    expected = np.degrees(np.linspace(3, 6, 31) ** 2 / 200)
    assert heading[0] == "from 3 s on"
    figures = [expected.min(), expected.mean(), expected.max(), expected.std()]
    assert list(map(float, roll[1:])) == pytest.approx(figures, abs=0.006)


def test_a_run_that_is_all_discarded_has_no_statistics():
    run = rbfmu.simulate(MODEL, 1, 0.5)
    run.model = MODEL.replace({"run.discard": 2})
    [(only,)] = statistics(run)
    assert "No statistics" in only


def test_a_ship_that_heads_south_has_a_small_yaw():
    ship = {"motion": "full", "mass": 1e3, "inertia": [2e3, 3e3, 4e3]}
    start = {"roll_pitch_yaw_deg": [0, 0, 179], "angular_velocity": [0, 0, math.radians(1)]}
    model = rbfmu.Model.from_dict({"vessel": ship, "initial": start, "environment": {"gravity": 0}})
    rows = {row[0]: row[1:4] for row in statistics(rbfmu.simulate(model, 2, 0.4))}
    assert rows["yaw, deg"] == ("179.0", "180.0", "181.0")


@given(st.lists(st.lists(st.floats(), min_size=2, max_size=2), min_size=1, max_size=5))
def test_a_csv_file_gives_back_every_number(tmp_path_factory, rows):
    path, table = tmp_path_factory.getbasetemp() / "numbers.csv", np.array(rows)
    Result(MODEL, np.arange(len(rows), dtype=float), {"a": "m", "b": "m"}, table).to_csv(path)
    assert path.read_text().startswith("time,a,b\n0.0,")
    np.testing.assert_array_equal(np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)[:, 1:], table)


def test_a_long_csv_file_has_every_row(tmp_path):
    run = rbfmu.simulate(rbfmu.load("free_body"), 9, 0.001)
    run.to_csv(tmp_path / "long.csv")
    table = np.loadtxt(tmp_path / "long.csv", delimiter=",", skiprows=1)
    assert np.array_equal(table, np.column_stack(list(run.values())))


@pytest.mark.filterwarnings("ignore::rbfmu.ModelWarning")
def test_warnings_survive_pickling_and_netcdf(tmp_path):
    run = rbfmu.simulate(rbfmu.Model.from_dict(BODY | {"initial": {"attitude": [2, 0, 0, 0]}}), 1)
    run.run_warnings = ("Sørøya\udcff.csv: two\nlines",)
    assert "has length 2" in run.warnings[0] and len(run.warnings) == 2
    assert pickle.loads(pickle.dumps(run)).warnings == run.warnings
    for result, lines in [(run, [run.warnings[0], "Sørøya?.csv: two lines"]), (spun(0), [])]:
        result.to_xarray().to_netcdf(tmp_path / "run.nc", engine="h5netcdf")
        stored = xarray.load_dataset(tmp_path / "run.nc", engine="h5netcdf", decode_timedelta=False)
        assert stored.attrs["warnings"].splitlines() == lines
