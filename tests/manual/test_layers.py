"""The folders of pyx are layers, in the order of docs/architecture.md."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")
CORE, _, PACKAGE = PAGE.partition("## The package")
LAYERS = dict(re.findall(r"^\| `(\w+)/` \| (.*) \|$", CORE, re.MULTILINE))
FRONT_ENDS = {"python", "fmi"}


def cimported(path):
    text = path.read_text(encoding="utf-8")
    return set(re.findall(r"^\s*(?:from (?=\S+ cimport)|cimport )(\w+)", text, re.MULTILINE))


def sources(folder):
    return [path for path in folder.iterdir() if path.suffix in (".pxd", ".pyx", ".pxi")]


def test_the_page_and_the_folders_say_the_same():
    found = {
        path.parent.name: ast.literal_eval(path.read_text(encoding="utf-8"))
        for path in ROOT.glob("pyx/*/__init__.pxd")
    }
    assert found == LAYERS
    packages = {path.parent.name for path in ROOT.glob("rbfmu/*/__init__.py")}
    assert packages <= set(re.findall(r"`(\w+)/`", PACKAGE))


@pytest.mark.parametrize("layer", LAYERS)
def test_a_folder_cimports_only_those_above_it(layer):
    order = list(LAYERS)
    forbidden = (set(order[order.index(layer) :]) | FRONT_ENDS) - {layer}
    if layer != "python":
        forbidden |= {"cpython", "numpy"}
    paths = [path for folder in (ROOT / "pyx" / layer).glob("**/") for path in sources(folder)]
    assert {path.name: found for path in paths if (found := cimported(path) & forbidden)} == {}


def test_little_lies_loose():
    loose = sources(ROOT / "pyx")
    assert len(loose) <= 3
    assert not any(cimported(path) & set(LAYERS) for path in loose)
    assert len(list(ROOT.glob("rbfmu/*.py"))) <= 5
