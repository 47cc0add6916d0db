import tomllib
from pathlib import Path

import rbfmu

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def test_every_package_goes_into_the_wheel():
    found = {".".join(path.parent.relative_to(ROOT).parts) for path in (ROOT / "rbfmu").rglob("__init__.py")}
    assert set(PROJECT["tool"]["setuptools"]["packages"]) == found | {"rbfmu.models"}


def test_the_package_knows_its_version():
    assert rbfmu.__version__ == PROJECT["project"]["version"]
