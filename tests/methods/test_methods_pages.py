"""The manual's tables of methods and of the thesis's figures are those of the code."""

import math
import re
import runpy
from pathlib import Path

import pytest

import rbfmu

ROOT = Path(__file__).parents[2]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def row_of(method):
    order = "∞" if method.order == math.inf else method.order
    keeps = ", ".join(method.conserves).replace("|", "‖")
    return f"| `{method.name}` | {order} | {'yes' if method.symmetric else 'no'} | {keeps} | {method.use} |"


def test_the_tables_of_methods_are_the_records():
    rows = re.findall(r"^\| `\w+` \| \S+ \| (?:yes|no) \|.*", page("methods.md"), re.MULTILINE)
    assert rows == [row_of(method) for method in (*rbfmu.METHODS.values(), *rbfmu.FREE_FLOWS.values())]


def test_every_quaternion_function_is_listed():
    assert [name for name in rbfmu.quaternion.__all__ if f"`{name}`" not in page("methods.md")] == []


def errors_in(text):
    """Those of the thesis's two tables."""
    rows = re.findall(r"^\|[^|]*\| \d\.\d\d+e-\d\d .*", text, re.MULTILINE)
    return [float(number) for number in re.findall(r"\d\.\d+e-\d\d", "".join(rows))]


@pytest.mark.slow
def test_the_thesis_example_gives_the_validation_page(tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(ROOT / "examples")
    monkeypatch.setattr("sys.argv", ["thesis.py", str(tmp_path / "figures")])
    runpy.run_path(str(ROOT / "examples" / "thesis.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert len(errors_in(printed)) == 7 * 3 + 4 * 8
    assert errors_in(printed) == pytest.approx(
        errors_in(page("rigid-body-validation.md")), rel=0.005, abs=1e-15
    )
    drawn = {path.name for path in (tmp_path / "figures").iterdir()}
    assert drawn == set(re.findall(r"images/(thesis-\w+\.png)", page("rigid-body-validation.md")))
    assert len(drawn) == 4
