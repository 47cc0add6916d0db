import re
import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

import rbfmu
from rbfmu.support.version import source_version

ROOT = Path(__file__).parents[2]


def test_the_package_knows_its_version():
    assert re.fullmatch(r"0\.3\.\d+\+(g[0-9a-f]{7,}(\.dirty)?|unknown)", rbfmu.__version__)


@pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")
def test_the_version_follows_the_commits_and_survives_an_archive(tmp_path):
    def git(*arguments):
        command = ["git", "-c", "user.name=test", "-c", "user.email=test@example.org", *arguments]
        return subprocess.run(command, cwd=tree, check=True, capture_output=True, text=True).stdout.strip()

    tree, module = tmp_path / "tree", "rbfmu/support/version.py"
    (tree / module).parent.mkdir(parents=True)
    text = (ROOT / module).read_text(encoding="utf-8")
    (tree / module).write_text(re.sub(r'(_ARCHIVED_COMMIT = )".*?"', r'\1"$Format:' + '%h$"', text))
    shutil.copy(ROOT / ".gitattributes", tree)
    assert source_version(tree).startswith("0.3.0+")
    git("init")
    git("add", ".")
    for count in (1, 2):
        git("commit", "--allow-empty", "-m", "a step")
        commit = git("rev-parse", "--short=7", "HEAD")
        assert source_version(tree) == f"0.3.{count}+g{commit}"

    git("archive", "-o", tmp_path / "source.zip", "HEAD")
    shutil.unpack_archive(tmp_path / "source.zip", tmp_path / "archive")
    archived = runpy.run_path(tmp_path / "archive" / module)["source_version"]
    assert archived(tmp_path / "archive") == f"0.3.0+g{commit}"

    (tree / module).write_text("")
    assert source_version(tree).endswith(".dirty")


def test_an_sdist_keeps_the_version_it_was_made_with(tmp_path):
    (tmp_path / "PKG-INFO").write_text("Metadata-Version: 2.4\nName: rbfmu\nVersion: 0.3.7+gabcdef0\n")
    assert source_version(tmp_path) == "0.3.7+gabcdef0"
