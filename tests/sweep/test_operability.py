"""Scatter tables as people publish them, and the operability that arithmetic gives."""

import math
import shutil
import warnings
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sweeping import SEARCH, rows_of, sweep

import rbfmu
from rbfmu.climate.operability import period_ratio
from rbfmu.climate.scatter import read_climate
from rbfmu.errors import ModelError
from rbfmu.schema.waves import Sea
from rbfmu.sweep.grid import Grid
from rbfmu.sweep.reporting.findings import operabilities
from rbfmu.sweep.searching.limiting import LimitingHeight

NORA = Path(__file__).parents[3] / "shared/outside/scatter/nora_hs_tp_percent.csv"
TABLE = "Hs/Tp,5-7,7-9,9-11\n0-1,10,20,0\n1-2,5,30,10\n2-3,0,5,20\n"
SEA = Sea(kind="jonswap", significant_height=1, peak_period=8, from_deg=0)


def climate_of(text, folder):
    (folder / "climate.csv").write_text(text, encoding="utf-8")
    return read_climate(folder / "climate.csv")


def bins_of(climate):
    places = zip(*np.nonzero(climate.shares), strict=True)
    return sorted((*climate.heights[i], *climate.periods[j], climate.shares[i, j]) for i, j in places)


@pytest.mark.parametrize(
    "text",
    [
        "Hs\\Tp,6,8,10\n0.5,100,200,\n1.5,50,300,100\n2.5,-,50,200\n",
        "Hs [m] / Tp [s];6;8;10\n2,5;0;0,05;0,2\n1,5;0,05;0,3;0,1\n0,5;0,1;0,2;0\n",
        "Site A, all year\n\n,Peak period (s)\nHs (m),5–7,7–9,9–11,Sum\n0–1,10%,20%,0%,30%\n"
        "1–2,5%,30%,10%,45%\n2–3,0%,5%,20%,25%\nSum,15%,55%,30%,100%\nSource: a hindcast\n",
        "Tp (s)  6  8  10  Total\nHs (m)\n0.5  10  20  0  30\n1.5  5  30  10  45\n2.5  0  5  20  25\n",
        "Tp/Hs,0-1,1-2,2-3\n5-7,10,5,0\n7-9,20,30,5\n9-11,0,10,20\n",
        "Tp,0-1,1-2,2-3\n5-7,10,5,0\n7-9,20,30,5\n9-11,0,10,20\n",
        'Hm0/Tp,"(5, 7]","(7, 9]","(9, 11]"\n"(0.0, 1.0]",2,4,0\n"(1.0, 2.0]",1,6,2\n"(2.0, 3.0]",0,1,4\n',
        "Hs/Tp\t5 to 7 s\t7 to 9 s\t9 to 11 s\n<1 m\t10\t20\n1 - 2 m\t5\t30\t10\n2 - 3 m\t\t5\t20\n",
        "HS/TP,5-7 | 15%,7-9 | 55%,9-11 | 30%\n02.0-03.0 | 25%,0,5,20\n01.0-02.0 | 45%,5,30,10\n"
        "00.0-01.0 | 30%,10,20,0\n",
        "# upper edges\nHs/Tp,7,9,11\n1,10,20,0\n2,5,30,10\n3,0,5,20\n",
        "Hs (cm)/Tp,5-7,7-9,9-11\n0-100,10,20,0\n100-200,5,30,10\n200-300,0,5,20\n",
        ",,,,\n,Hs/Tp,5-7,7-9,9-11\n,0-1,10,20,0\n,1-2,5,30,10\n,2-3,0,5,20\n",
        "| Hs/Tp | 6 | 8 | 10 |\n|---|---|---|---|\n| 0.5 | 10 | 20 | 0 |\n| 1.5 | 5 | 30 | 10 |\n"
        "| 2.5 | 0 | 5 | 20 |\n",
        "Water depth 300 ft\n" + TABLE.replace("Hs", "Hs (m)") + "Buoy accurate to 5 cm\nRecords,2920\n",
        "Hs/Tp,5-7,7-9,9-11\n0-100 cm,10,20,0\n100-200 cm,5,30,10\n200-300 cm,0,5,20\n",
        "Wave heights in cm\nHs/Tp,5-7,7-9,9-11\nBelow 100,10,20,0\n100-200,5,30,10\n200-300,0,5,20\n",
        "hs,tp,count\n0.5,6,10\n0.5,8,20\n1.5,6,5\n1.5,8,30\n1.5,10,10\n2.5,8,5\n2.5,10,20\n",
    ],
)
def test_every_form_reads_the_same(text, tmp_path):
    climate = climate_of(text, tmp_path)
    assert climate.kind == "Tp"
    np.testing.assert_allclose(bins_of(climate), bins_of(climate_of(TABLE, tmp_path)), atol=1e-12)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TABLE.replace("Tp", "T"), "does not say which period"),
        (TABLE.replace("Tp", "mean period"), "does not say which period"),
        ("Tp = 1.3 Tz\n" + TABLE.replace("/Tp", ""), "names both Tp and Tz"),
        (TABLE.replace("30", "-30"), "line 3: -30 is below zero"),
        (TABLE.replace(",5,30", ",nan,#REF!"), "line 3"),
        (TABLE.replace("1-2,5,30,10", "1-2,x,y,z"), "line 3"),
        (TABLE.replace("1-2", "02-Jan"), "line 3: '02-Jan' is no bin"),
        (TABLE.replace("7-9", "09-Jul"), "line 1: '09-Jul' is no bin"),
        (TABLE.replace("9-11", "9 11"), "line 1: '9 11' is no bin"),
        (TABLE.replace("1-2", "0.5-2"), "overlaps"),
        (TABLE.replace("30", "30,1"), "line 3: has 4 values"),
        (TABLE[:-4], "line 4: has 2 values"),
        (TABLE + TABLE, "comes twice"),
        (TABLE.replace("2-3,0,5", "2-3x,,"), "line 4: '2-3x' is no bin"),
        ("Cumulative\n" + TABLE, "is cumulative"),
        ("Hs/Tp,5-7\n0-1,0\n", "every bin is empty"),
        ("Hs/Tp,5-7,7-9\n100-200,1,1\n200-300,1,1\n", "far steeper"),
        ("Water depth 300 ft\n" + TABLE, "mentions ft, but not as its heights' unit"),
        ("Hs in feet\n" + TABLE.replace("Hs", "Hs (m)"), "in both ft and m"),
        (TABLE.replace("1-2,5,30,10", "#REF!,#REF!,#REF!,#REF!"), "line 3"),
        (TABLE.replace("1-2,5,30,10", "Moderate,5,30"), "line 3: 'Moderate' is no bin"),
        (TABLE.replace("1-2,", ","), "line 3: '' is no bin"),
        (TABLE.replace("7-9", ""), "line 1: a column among the bins has no label"),
        ("Hs,Tp,count\n0-1,6-8,20\n#REF!,8-10,30\n", "line 3: '#REF!' is no bin"),
        ("", "found no scatter table"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(text, cause, tmp_path):
    with pytest.raises(ModelError, match=r"climate\.csv: ") as refusal:
        climate_of(text, tmp_path)
    assert cause in str(refusal.value)


@pytest.mark.parametrize("text", ["Per cent\n" + TABLE[:-11], TABLE[:-11] + "Total,15,55,30\n"])
def test_a_table_that_lacks_part_of_its_total_is_warned_of(text, tmp_path):
    with pytest.warns(rbfmu.ModelWarning, match="add up to 75, and not 100"):
        climate_of(text, tmp_path)


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.integers(0, len(TABLE)), st.integers(0, 12), st.text('0123456789.,;-<>+%"\n |Tz', max_size=4))
def test_a_damaged_table_is_read_or_refused(tmp_path_factory, place, length, insert):
    with suppress(ModelError), warnings.catch_warnings(action="ignore", category=rbfmu.ModelWarning):
        climate = climate_of(TABLE[:place] + insert + TABLE[place + length :], tmp_path_factory.getbasetemp())
        ((_, row),) = operabilities(climate, SEA, [LimitingHeight({}, 1, 2, 1.5, "roll")], 1.0, Grid({}))
        assert 0 <= row.operability <= 1 - row.outside + 1e-12


@pytest.mark.skipif(not NORA.exists(), reason="needs the scatter table of MET Norway's metocean-stats")
def test_feet_open_bins_and_uneven_edges_are_read_and_told(tmp_path):
    climate = climate_of("Hs/Tp,5-7,7-9\n0-5 ft,10,20\n5-10 ft,5,30\nOver 10 ft,0,5\n", tmp_path)
    np.testing.assert_allclose(climate.heights, [[0, 1.524], [1.524, 3.048], [3.048, np.inf]])
    assert climate.remarks == (
        "it has 3 bins of Hs from 0 to ∞ m (given in ft) and 2 of Tp from 5 to 9 s, which add up to 70",
    )
    climate = climate_of("Hs/Tp,5-7\n0,1\n0.5,1\n1,1\n2,1\n", tmp_path)
    assert climate.heights.tolist() == [[0, 0.5], [0.5, 1], [1, 2], [2, 3]]


def test_a_published_table():
    climate = read_climate(NORA)
    assert climate.shares[climate.heights[:, 1] <= 2].sum() == pytest.approx(0.1187 + 0.3542, abs=1e-3)
    assert climate.shares[:, climate.periods[:, 0] == 8].sum() == pytest.approx(0.1686, abs=1e-3)


@pytest.mark.parametrize(
    ("limits", "alpha", "operability", "outside"),
    [
        ({6: 2.5, 10: 0.5}, 1, (10 + 5) + (20 + 30 / 2) + 0, 0),
        ({6: 2.5, 10: 2.5}, 0.5, (10 + 20) + (5 + 30 + 10) / 4, 0),
        ({7: 9, 9: 9}, 1, 55, 45),
        ({6: None, 8: 1, 12: 4}, 1, 0 + 20 + (10 + 20 / 2), 0),
    ],
)
def test_operability_by_hand(limits, alpha, operability, outside, tmp_path):
    rows = [
        LimitingHeight({"sea.peak_period": tp}, hs, None, hs, None) for tp, hs in reversed(limits.items())
    ]
    ((_, row),) = operabilities(climate_of(TABLE, tmp_path), SEA, rows, alpha, Grid({}))
    assert (100 * row.operability, 100 * row.outside) == pytest.approx((operability, outside))


def test_an_open_bin_is_never_operable(tmp_path):
    climate = climate_of("Hs/Tp,7-9,>9\n0-1,1,2\n>1,3,4\n", tmp_path)
    rows = [LimitingHeight({"sea.peak_period": tp}, 9, None, 9, None) for tp in (5, 30)]
    ((_, row),) = operabilities(climate, SEA, rows, 1, Grid({}))
    assert (row.operability, row.outside) == pytest.approx((0.1, 0.6))


def test_mean_periods_against_closed_forms():
    plain = SEA.model_copy(update={"kind": "pierson_moskowitz"})
    exact = [(1.25 * math.pi) ** -0.25, math.gamma(1.25) / 1.25**0.25, 1 / (1.25**0.25 * math.gamma(0.75))]
    assert [period_ratio(kind, plain) for kind in ("Tz", "Te", "Tm01")] == pytest.approx(exact, rel=1e-4)
    assert 1 / period_ratio("Tz", SEA) == pytest.approx(1.286, abs=0.001)


@pytest.mark.parametrize(("name", "outside"), [("Tz", 0.3), ("Tm02", 0.3), ("Te", 0.15), ("Tm-10", 0.15)])
def test_another_period_is_converted(name, outside, tmp_path):
    rows = [LimitingHeight({"sea.peak_period": tp}, 9, None, 9, None) for tp in (7.5, 11.5)]
    ((_, row),) = operabilities(climate_of(TABLE.replace("Tp", name), tmp_path), SEA, rows, 1, Grid({}))
    assert row.outside == pytest.approx(outside)


def test_a_finished_search_gives_operability_and_a_report_with_no_run(searched, tmp_path, capsys):
    folder = shutil.copytree(searched, tmp_path / "sweep")
    period = rbfmu.load("ship").sea.peak_period
    (table := tmp_path / "a&b.csv").write_text(f"Hs/Tp,{period},20\n0-8,3,1\n")
    assert sweep(*SEARCH, "--scatter", table, "--alpha", 0.8, "-o", folder) == 0
    said = capsys.readouterr()
    assert ": 0 of " in said.err and "25.0 % of the climate lies at periods outside" in said.out
    page = (folder / "report.html").read_text(encoding="utf-8")
    for row, limit in zip(rows_of(folder / "operability.csv"), rows_of(folder / "limiting.csv"), strict=True):
        expected = 0.75 * 0.8 * float(limit["estimate"]) / 8
        assert list(row) == ["sea.from_deg", "operability"]
        assert float(row["operability"]) == pytest.approx(expected)
        assert f"<td>{row['sea.from_deg']}</td><td>{100 * expected:.1f} %</td>" in page
    assert page.count('<img src="data:') == 2 and "a&amp;b.csv" in page and str(tmp_path) not in page
