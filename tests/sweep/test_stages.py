"""--cases as people save it, lay tables, and the stage that governs a sweep."""

import math
from pathlib import Path

import pytest
from sweeping import ROLLING, command, rows_of, sweep

import rbfmu
from rbfmu.errors import ModelError
from rbfmu.sweep.grid import read_cases

HEIGHT = "sea.significant_height"
STAGES = (
    {"name": "007", "pipe.water_depth": 120.5, "pipe.top_tension": 700000, "pipe.contents": "empty"},
    {"name": "KP 5, tee", "pipe.water_depth": 150, "pipe.top_tension": None, "pipe.contents": "flooded"},
)
PLAIN = (
    'name,pipe.water_depth,pipe.top_tension,pipe.contents\n007,120.5,7e5,empty\n"KP 5, tee",150,,flooded\n'
)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(text, encoding="utf-8"):
    Path("stages.csv").write_bytes(text.encode(encoding))
    return Path("stages.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (PLAIN, "utf-8"),
        (PLAIN.replace("\n", ",,\r\n") + ",,,,,\r\n\r\n", "utf-8-sig"),
        (
            "Route A\n\nName;Pipe.Water_Depth [m];pipe.top_tension (kN);pipe.contents\n"
            "007;120,5;700;empty\n# 008;130;710;empty\nKP 5, tee;150;;flooded",
            "cp1252",
        ),
        (
            "name\tpipe.water_depth\tpipe.top_tension\tpipe.contents\n-\tm\tMN\t-\n"
            "007\t120.5\t0.7\tempty\nKP 5, tee\t150\t\tflooded\n",
            "utf-16",
        ),
    ],
)
def test_a_spreadsheet_as_it_is_saved(text, encoding):
    assert repr(read_cases(saved(text, encoding))) == repr(STAGES)


@pytest.mark.parametrize(
    ("key", "unit", "cell", "value"),
    [
        ("pipe.sections.wire.mass_per_length", "[kg/m]", "17", 17),
        ("pipe.sections.wire.axial_stiffness", "[MN]", "200", 2e8),
        ("pipe.sections.cable.bending_stiffness", "[kN·m²]", "60", 6e4),
        ("pipe.attachments.tee.added_mass", "[t]", "4", 4e3),
        ("pipe.limits.sidewall_pressure", "[kN/m]", "30", 3e4),
        ("pipe.outer_diameter", "[in]", "12.75", 0.32385),
        ("pipe.yield_stress", "[ksi]", "65", 448.159e6),
        ("current.speed", "[kn]", "1.8", 0.926),
        ("pipe.contents", "", "Flooded", "flooded"),
        ("pipe.attachments.tee.at", "", "Wire", "Wire"),
    ],
)
def test_a_column_as_an_engineer_heads_and_fills_it(key, unit, cell, value):
    (stage,) = read_cases(saved(f"name,{key} {unit}\na,{cell}\n"))
    assert stage[key] == pytest.approx(value)


def test_lists_angles_and_a_single_column():
    text = 'pipe.limits.departure_angle_deg [rad],pipe.limits.bending_strain [%]\n"[1, 1.2]",0.15\n'
    (stage,) = read_cases(saved(text))
    assert list(stage.values()) == [pytest.approx([math.degrees(1), math.degrees(1.2)]), 0.0015]
    assert read_cases(saved("pipe.water_depth\n100\n200\n")) == (
        {"pipe.water_depth": 100},
        {"pipe.water_depth": 200},
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "name,pipe.water_dept\na,1\n",
            "line 1: column 2, 'pipe.water_dept', is no key of a model; did you mean",
        ),
        ("name,name\na,b\n", "name heads two columns"),
        ("name,pipe.top_tension [t]\na,70\n", "is in 't', which is not one of N, kN"),
        ("name,pipe.limits.curvature [1/km]\na,70\n", "give it in SI units"),
        ("name,pipe.water_depth\na,120,5\n", "line 2: cell 3"),
        ("name;pipe.water_depth\na;1.200\n", "thousands mark"),
        ("100,200\n", "has no header"),
        ("name,pipe.water_depth\n", "has no rows"),
    ],
)
def test_a_file_that_cannot_be_trusted_is_refused(text, cause):
    with pytest.raises(ModelError, match=r"^stages\.csv: ") as refusal:
        read_cases(saved(text))
    assert cause in str(refusal.value)


def test_a_lay_table_has_the_catenary_and_a_row_for_each_failure(capsys):
    saved("name,pipe.water_depth,sea.seed\n<b>deep</b>,600,1\n=1+1,-5,2\nshort,two hundred,3\n")
    assert command("table", "pipelay", "--cases", "stages.csv", "--vary", "pipe.lay_angle_deg=60,80") == 1
    assert "4 of 6 cases failed" in capsys.readouterr().err
    rows = rows_of(Path("table.csv"))
    assert [(row["name"], row["status"]) for row in rows[::2]] == [
        ("<b>deep</b>", "exceeded"),
        ("'=1+1", "failed"),
        ("short", "failed"),
    ]
    assert "pipe.water_depth: must be greater than 0" in rows[2]["message"]
    assert "pipe.water_depth: expected a number" in rows[4]["message"]
    steel = math.pi * 0.0254 * (0.3239 - 0.0254)
    weight = 9.81 * (7850 * steel - 1025 * math.pi / 4 * 0.3239**2)
    cosine, angle = 0.5, math.radians(60)
    scale = 602 * cosine / (1 - cosine)  # of a catenary, from 2 m above the water
    layback, hanging = scale * math.asinh(math.tan(angle)), scale * math.tan(angle)
    found = [float(rows[0][name]) for name in ("pipe.top_tension", "pipe.bottom_tension", "gain")]
    assert found == pytest.approx([weight * scale / cosine, weight * scale, hanging - layback], rel=0.02)
    assert float(rows[0]["layback"]) == pytest.approx(layback, rel=0.05)
    page = Path("table.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;deep" in page and "<b>deep" not in page and "data:image/svg" in page


def test_a_lay_table_has_the_figures_of_a_run_in_calm_water():
    assert command("table", "s_lay", "--vary", "pipe.top_tension=7.3e5,7.9e5", "-o", "lays.csv") == 0
    header = Path("lays.csv").read_text(encoding="utf-8").partition("\n")[0].split(",")
    assert len(set(header)) == len(header)
    row = rows_of(Path("lays.csv"))[1]
    run = rbfmu.simulate(rbfmu.load("s_lay").replace({"pipe.top_tension": 7.9e5, HEIGHT: 0}), 5)
    names = [name for name in run if name.startswith("pipe.")]
    assert [float(row[name]) for name in names] == pytest.approx(
        [run[n][-1] for n in names], rel=2e-3, abs=2e-3
    )
    assert float(row["utilisation"]) == pytest.approx(run.pipe.judged.utilisation, rel=1e-3)
    assert row["pipe.top_tension"] == row["pipe.top_tension.given"] == "790000.0"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("ship",), "needs a model with a [pipe]"),
        (("pipelay", "--cases", "stages.csv", "-o", "stages.csv"), "is an input of this command"),
        (("pipelay", "--cases", "stages.csv", "--vary", "pipe.water_depth=1"), "give it in one place"),
        (("pipelay", "--vary", "pipe.depth=1"), "unknown key"),
    ],
)
def test_a_table_that_is_refused_writes_nothing(options, cause, capsys):
    saved(PLAIN)
    assert command("table", *options) == 2
    assert cause in capsys.readouterr().err
    assert [path.read_text() for path in Path().iterdir()] == [PLAIN]


@pytest.mark.slow
def test_each_stage_has_the_limit_of_its_own_sweep_and_the_lowest_governs(capsys):
    saved("name,vessel.gm_transverse,sea.peak_period\nas built,,\n<i>tender,1.2,13\nbroken,,-1\n")
    options = ("ship", "--find", f"{HEIGHT}=0.2:6", "--limit", "roll=3deg", "--duration", 200, "--workers", 1)
    assert sweep(*options, "--cases", "stages.csv", "-o", "stages") == 1
    plain, tender, broken = rows_of(Path("stages/limiting.csv"))
    assert (broken["estimate"], broken["governing"]) == ("", "a failed run")
    assert rows_of(Path("stages/governing.csv"))[0]["stage"] == "broken"

    saved("name,vessel.gm_transverse,sea.peak_period\nas built,,\n<i>tender,1.2,13\n")
    assert sweep(*options, "--cases", "stages.csv", "-o", "stages") == 0
    lowest = min(plain, tender, key=lambda row: float(row["estimate"]))
    (governing,) = rows_of(Path("stages/governing.csv"))
    assert (governing["stage"], governing["estimate"]) == (lowest["name"], lowest["estimate"])
    assert "governing stage" in capsys.readouterr().out
    assert "<i>tender" not in Path("stages/report.html").read_text(encoding="utf-8")
    run = rbfmu.simulate(rbfmu.load("ship").replace({HEIGHT: float(plain["estimate"])}), 200)
    assert math.degrees(abs(run["roll"]).max()) == pytest.approx(3, rel=0.01)


def test_an_empty_cell_leaves_the_models_key_in_the_study(capsys):
    saved("name,vessel.gm_longitudinal\na,\nb,90\n")
    Path("m.toml").write_text(text := ROLLING.read_text())
    options = ("m.toml", "--cases", "stages.csv", "--limit", "roll=30deg", "--workers", 1)
    assert sweep(*options) == 0
    assert rows_of(Path("m-sweep/governing.csv"))[0]["status"] == "passed"
    Path("m.toml").write_text(text.replace("gm_longitudinal = 100", "gm_longitudinal = 80"))
    assert sweep(*options) == 2
    assert "its vessel.gm_longitudinal is 100" in capsys.readouterr().err


@pytest.mark.slow
def test_two_stages_of_one_name_each_have_their_line_in_the_report():
    saved("name,vessel.gm_transverse\ntwin,1.2\ntwin,3\n")
    options = ("--vary", f"{HEIGHT}=0.1,9", "--limit", "roll=3deg", "--duration", 120, "--workers", 1)
    assert sweep("ship", "--cases", "stages.csv", *options, "-o", "twins") == 0
    limits = Path("twins/report.html").read_text(encoding="utf-8").partition("and what governs")[2]
    assert limits.partition("</table>")[0].count("<td>twin</td>") == 2
