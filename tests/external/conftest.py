"""A vessel that heaves on the tests' own pipe FMU."""

import pytest
import sinker
from springs import heaving


@pytest.fixture(scope="session")
def libraries(tmp_path_factory):
    return {fmi: sinker.compiled(tmp_path_factory.mktemp("sinker"), fmi) for fmi in (2, 3)}


@pytest.fixture
def hung(libraries, tmp_path):
    def model(fmi=2, changes=None, pipe=None, **packing):
        path = sinker.packed(tmp_path / "sinker ø.fmu", libraries[fmi], fmi, **packing)
        keys = {
            "simulator": "fmu",
            "fmu_file": str(path),
            "points": ["hangoff"],
            "variables": sinker.variable_map(fmi),
        }
        return heaving({"pipe": keys | (pipe or {})} | (changes or {}))

    return model
