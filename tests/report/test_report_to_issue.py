"""What a checker looks for in a report, and how it prints in a real browser."""

import html
import math
import re
import shutil
import subprocess
import typing

import pytest
from pydantic import BaseModel

import rbfmu
from rbfmu.report import write_report
from rbfmu.report.basis import FORMULAS
from rbfmu.report.inputs import inputs_of, section_rows, unit_of
from rbfmu.results.outcome import DISPLAY
from rbfmu.schema.document import Document

HEAD = {"project": "<script>Field & Co</script>", "number": "R-7", "revision": "B", "author": "{{ 1 + 1 }}"}
NO_UNIT = (
    r"initial\.attitude|.*(tolerance|gamma|spreading|coefficient|ratio|exponent|factors?|strain|friction)"
    r"|pipe\.(tensioner\.dead_band|code\.ovality|parameters|fatigue\.(curve.*|allowable|stress_concentration))"
)


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(rbfmu.simulate(rbfmu.load("s_lay").replace({"report": HEAD}), 5), path)
    return path


def test_the_head_keeps_text_as_text_and_names_the_version(path):
    page = path.read_text(encoding="utf-8")
    assert "<script" not in page
    text = " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())
    for words in (*HEAD.values(), f"rbfmu {rbfmu.__version__}, physics revision {rbfmu.PHYSICS_REVISION}"):
        assert words in text
    layback, length, gain = (
        float(re.search(rf"{title} ([\d.]+) m", text)[1]) for title in ("layback", "hanging length", "gain")
    )
    assert gain == pytest.approx(length - layback, abs=0.11) and "OrcaFlex quotes the square" in text


def test_the_derived_figures_are_those_worked_by_hand():
    figures = {title: float(value) for title, value in section_rows(rbfmu.load("s_lay"))[1:]}
    outer, inner, coated = 0.3239, 0.2921, 0.4039
    steel, bore, whole = (math.pi / 4 * each for each in (outer**2 - inner**2, inner**2, coated**2))
    mass = 7850 * steel + 3040 * (whole - steel - bore)
    expected = {
        "submerged weight, empty, N/m": 9.81 * (mass - 1025 * whole),
        "submerged weight, flooded, N/m": 9.81 * (mass - 1025 * (whole - bore)),
        "specific gravity, empty": mass / (1025 * whole),
        "EA, MN": 207e3 * steel,
        "EI, kN m²": 207e6 * math.pi / 64 * (outer**4 - inner**4),
        "D/t": outer / 0.0159,
    }
    assert {title: figures[title] for title in expected} == pytest.approx(expected, rel=5e-4)


def test_the_inputs_tell_what_was_given_from_what_was_not():
    rows = {key: rest for key, *rest in inputs_of(rbfmu.load("s_lay"))}
    assert rows["pipe.top_tension"] == ["760000", "N", ""]
    assert rows["pipe.youngs_modulus"] == ["2.07e+11", "Pa", "default"]
    assert rows["hydrodynamics.file"][0] == "ship.1" and rows["pipe.top"][0] == "clamped"


def numeric_keys(annotation, key=""):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield from numeric_keys(field.annotation, f"{key}.{name}".lstrip("."))
    elif annotation is float:
        yield key
    else:
        for each in typing.get_args(annotation):
            yield from numeric_keys(each, key)


def test_every_key_has_its_unit_and_every_check_its_formula():
    keys = set(numeric_keys(Document)) - {"points"}
    assert {key for key in keys if not unit_of(key) and not re.fullmatch(NO_UNIT, key)} == set()
    assert set(DISPLAY) <= set(FORMULAS)


@pytest.mark.slow
@pytest.mark.skipif(
    not (shutil.which("chromium") and shutil.which("pdftotext")),
    reason="Chromium or Poppler is not installed",
)
def test_it_prints_whole_on_a4(path, tmp_path):
    options = ["--headless", "--no-sandbox", "--no-pdf-header-footer", f"--user-data-dir={tmp_path}"]
    pdf = tmp_path / "report.pdf"
    subprocess.run(["chromium", *options, f"--print-to-pdf={pdf}", path], check=True, capture_output=True)
    boxes = subprocess.run(
        ["pdftotext", "-bbox", pdf, "-"], check=True, capture_output=True, text=True
    ).stdout
    pages = re.findall(r'<page width="([\d.]+)" height="([\d.]+)">(.*?)</page>', boxes, re.DOTALL)
    assert 4 <= len(pages) <= 10
    for width, height, words in pages:
        assert (float(width), float(height)) == pytest.approx((595.3, 841.9), abs=1)
        assert max(map(float, re.findall(r'xMax="([\d.]+)"', words))) < 595.3 - 40
        assert words.count("<word") > 30
    assert "Verdict:" in pages[0][2] and "pipe.limits.minimum_tip_separation" in pages[-1][2]
