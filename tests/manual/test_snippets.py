"""A page's python, toml and sh blocks run in order in one empty folder. Others are only read."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from ctypes.util import find_library
from pathlib import Path

import pytest

import rbfmu

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def blocks_of(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def save_model(code):
    keys = tomllib.loads(code)
    if named := re.match(r"# (\S+\.toml)\n", code):
        Path(named[1]).write_text(code, encoding="utf-8")
        if "vessel" in keys:
            rbfmu.load(named[1])


def run_commands(code):
    if shutil.which("sh") is None:
        pytest.skip("needs a POSIX shell")
    done = subprocess.run(["sh", "-ec", code], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize(
    "page",
    [
        # Each command starts a Python of its own.
        pytest.param(page, marks=[pytest.mark.slow] * ("sh" in languages))
        for page in PAGES
        if {"python", "toml", "sh"} & (languages := set(dict(blocks_of(page))))
    ],
    ids=lambda page: page.name,
)
def test_a_pages_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    namespace = {"__name__": "page"}
    for language, code in blocks_of(page):
        assert language in ("python", "toml", "sh", "text", "console", "c", "csv", "xml")
        if language == "python":
            if "ecospy" in code and not find_library("tbb"):
                pytest.skip("from here on the page needs Debian's libtbb12")
            exec(compile(code, str(page), "exec"), namespace)
        elif language == "toml":
            save_model(code)
        elif language == "csv" and (named := re.match(r"# (\S+\.csv)\n", code)):
            Path(named[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            run_commands(code)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_pages_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / (name or page.name)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]
