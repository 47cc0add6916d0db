"""The exported vessel and pipe together in real masters, against the coupled run."""

import re
import zipfile
from functools import cache
from pathlib import Path

import fmpy
import numpy as np
import pytest
from lxml import etree
from masters import in_ecos, in_libcosim, in_omsimulator
from numpy.testing import assert_allclose

import rbfmu

NAMES = ["vessel::pitch", "pipe::pipe.top_tension"]
MASTERS = pytest.mark.parametrize(
    "master", [in_libcosim, *(pytest.param(m, marks=pytest.mark.slow) for m in (in_ecos, in_omsimulator))]
)
SCHEMAS = Path(fmpy.__file__).with_name("ssp") / "schema"


@cache
def bundled(name):
    model = rbfmu.load(name)
    return model, rbfmu.simulate(model)


def assert_agree(rows, run):
    pitch, tension = run["pitch"][1:], run["pipe.top_tension"][1:]
    assert abs(rows[:, 0] - pitch).max() < 0.01 * np.ptp(pitch)
    assert rows[:, 1].max() == pytest.approx(tension.max(), rel=0.01)
    assert rows[:, 1].std() == pytest.approx(tension.std(), rel=0.03)


@pytest.mark.slow
@MASTERS
@pytest.mark.parametrize("name", ["pipelay", "s_lay"])
def test_the_bundled_lays_agree_with_the_coupled_run(name, master, tmp_path):
    model, run = bundled(name)
    archive = rbfmu.export(model, tmp_path / "lay.ssp")
    assert_agree(master(archive, NAMES, model.run.duration, 0.02, 10), run)


@pytest.mark.slow
@pytest.mark.parametrize("step", [0.04, 0.05, 0.1, 0.2])
def test_longer_steps_do_not_make_a_stinger_and_its_vessel_ring(step, tmp_path):
    model, run = bundled("s_lay")
    archive = rbfmu.export(model, tmp_path / "lay.ssp")
    assert_agree(in_libcosim(archive, NAMES, model.run.duration, step, round(0.2 / step)), run)


@pytest.fixture(scope="module")
def short(laying):
    return laying.replace({"run.duration": 20.0, "sea.ramp": 8.0, "name": "../<b>&"})


@pytest.fixture(scope="module")
def archive(short, tmp_path_factory):
    return rbfmu.export(short, tmp_path_factory.mktemp("a system") / "the lay.ssp")


def test_the_osp_system_joins_all_that_the_ssp_does(short, archive, capfd):
    by_groups = in_libcosim(archive.with_name("OspSystemStructure.xml"), NAMES, 20, 0.02, 10)
    assert_agree(by_groups, rbfmu.simulate(short))
    assert_allclose(in_libcosim(archive, NAMES, 20, 0.02, 10), by_groups, rtol=1e-12)
    assert not re.search(r"\[(error|warning)\]", "".join(capfd.readouterr()))


def test_a_system_of_fmi_3_runs_in_ecos(short, tmp_path):
    archive = rbfmu.export(short, tmp_path / "lay.ssp", fmi=3)
    assert list(tmp_path.iterdir()) == [archive]
    assert_agree(in_ecos(archive, NAMES, 20, 0.02, 10), rbfmu.simulate(short))


@pytest.mark.parametrize(
    ("member", "schema"),
    [("SystemStructure.ssd", "Description"), ("resources/weather.ssv", "ParameterValues")],
)
def test_the_archive_is_valid_ssp(archive, member, schema):
    document = etree.fromstring(zipfile.ZipFile(archive).read(member))
    etree.XMLSchema(file=str(SCHEMAS / f"SystemStructure{schema}.xsd")).assertValid(document)


def with_weather(archive, path, changes):
    with zipfile.ZipFile(archive) as old, zipfile.ZipFile(path, "w") as new:
        weather = etree.fromstring(old.read("resources/weather.ssv"))
        for name, value in changes.items():
            weather.find(f".//*[@name='{name}']")[0].set("value", str(value))
        for name in old.namelist():
            new.writestr(name, etree.tostring(weather) if name.endswith(".ssv") else old.read(name))
    return path


@MASTERS
def test_one_file_changes_the_sea_of_both_parts(short, archive, master, tmp_path):
    changes = {"sea.significant_height": 2.0, "sea.peak_period": 7.5, "sea.seed": 4}
    exported = rbfmu.export(short.replace(changes), tmp_path / "exported.ssp")
    edited = with_weather(archive, tmp_path / "edited.ssp", changes)
    assert_allclose(*(master(path, NAMES, 6, 0.02, 10) for path in (edited, exported)), rtol=1e-9)


@MASTERS
def test_in_calm_water_the_pair_starts_in_balance_and_stays_at_rest(master, tmp_path):
    archive = rbfmu.export(rbfmu.load("s_lay").replace({"sea": None}), tmp_path / "calm.ssp")
    pitch, tension, surge = master(archive, [*NAMES, "vessel::position.x"], 4, 0.02, 1).T
    assert np.ptp(pitch) < 1e-6 and abs(surge).max() < 1e-4 and np.ptp(tension) < 1e-4 * tension[0]
