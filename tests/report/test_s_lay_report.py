"""The report of an S-lay, and the table that `rbfmu check` prints of it."""

import html
import math
import re

import numpy as np
import pytest

import rbfmu
from rbfmu.cli import main
from rbfmu.report import write_report
from rbfmu.report.basis import not_modelled
from rbfmu.report.page import zone_rows

MODEL = """
name = "<b>Lay</b> $\\\\oops$"
[vessel]
motion = "prescribed"
[points]
tensioner = [-30, 0, -5]
[initial]
attitude = [2, 0, 0, 0]
[current]
speed = 0.0
towards_deg = 0
profile = [[0, 1.0], [60, 0.3]]
[pipe]
point = "tensioner"
outer_diameter = 0.4064
wall_thickness = 0.0159
coating_thickness = 0.05
coating_density = 3040
yield_stress = 450e6
tensile_strength = 535e6
water_depth = 60
top_tension = 413689.7
[pipe.stinger]
ramp_angle_deg = 3
radius = 180
rollers = [9, 18, 27, 36, 45, 54, 63, 72, 81, 90, 99]
roller_stiffness = 1e9
[pipe.code]
safety_class = "medium"
[pipe.limits]
roller_load = 5e4
"""
# The same lay as a heavy elastica on rigid rollers, by SciPy's solve_bvp.
STATICS = {"top tension": 413.69, "bottom tension": 300.0, "layback": 211.04, "tip separation": 0.5498}
ROLLERS = [53.17, 52.54, 52.94, 39.15, 32.37, 33.75, 30.11, 40.77, 56.24, 0, 0]

pytestmark = pytest.mark.filterwarnings("ignore:.*has length 2:rbfmu.ModelWarning")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("lay") / "lay.toml"
    path.write_text(MODEL)
    return path


@pytest.fixture(scope="module")
def run(path):
    return rbfmu.simulate(rbfmu.load(path), 0.5)


@pytest.fixture(scope="module")
def page(run, path):
    write_report(run, path.with_suffix(".html"))
    return path.with_suffix(".html").read_text(encoding="utf-8")


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def assert_static_tables(text):
    def number(title):
        return float(re.search(rf"{title} ([\d.]+)", text)[1])

    for title, value in STATICS.items():
        assert number(title) == pytest.approx(value, rel=0.01, abs=0.03)
    assert math.hypot(211, 65) < number("hanging length") < 211 + 65
    assert [number(f"roller {n}") for n in range(1, 12)] == pytest.approx(ROLLERS, abs=0.04 * max(ROLLERS))


def test_check_prints_the_static_lay(path, capsys):
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["check", str(path)])
    output = capsys.readouterr().out
    assert "prescribed motion" in output
    assert_static_tables(words(output.partition("at rest in still water")[2]))


def test_the_report_has_the_static_lay(page):
    assert_static_tables(words(page).partition("The static lay")[2])


def test_the_report_has_the_verdict_each_warning_and_each_factor(run, page):
    text = words(page)
    assert "Verdict: outside the limits: largest roller load" in text and 'class="verdict failed"' in page
    assert run.warnings and all(warning in text for warning in run.warnings)
    assert "standard itself was not read" in text and "no design-code check" not in text
    assert all(" ".join(factor) in text for factor in run.pipe.code_factors) and "1.14" in text
    assert "<b>" not in page and run.model.name in text


def test_the_zones_cover_the_pipe_and_hold_its_extremes(run):
    heading, *rows = zone_rows(run.pipe, run.pipe.shapes.arc_length)
    table = {row[0]: row[1:] for row in rows}
    assert heading[1:] == ("overbend", "stinger tip", "sagbend")
    overbend, _, sagbend = (float(cell.split()[0]) for cell in table["largest bending strain"])
    assert (overbend, sagbend) == pytest.approx((0.12347, 0.09981), rel=0.02)
    [buckling] = [check for check in run.pipe.checks if check.name == "local_buckling"]
    by_zone = np.array(table["utilisation: local buckling"], float)
    assert by_zone.max() == pytest.approx(buckling.utilisation, abs=0.005)


def test_the_report_says_what_this_run_left_out(run):
    assert "seabed friction" not in not_modelled(run.model) and "plasticity" in not_modelled(run.model)
    other = run.model.replace({"pipe.seabed_friction": [0, 0], "pipe.hardening_exponent": 20})
    absent = not_modelled(other)
    assert "seabed friction" in absent and "plasticity" not in absent
