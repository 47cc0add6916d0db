"""What an exported FMU holds, and the command that writes it."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
import zipfile
from html.parser import HTMLParser

import fmpy
import pytest
from fmpy.validation import validate_fmu
from raw_fmi import Exported, Unit

import rbfmu
from rbfmu.cli import main


def test_fmpy_finds_no_problem(at_sea):
    assert validate_fmu(str(at_sea.path)) == []


def test_the_description_lists_the_models_variables(either):
    described = {v.name: (v.causality, v.unit or "") for v in either.description.modelVariables}
    assert described.pop("time", None) == (("independent", "s") if either.fmi == 3 else None)
    assert described == {v.name: (v.causality, v.unit) for v in either.variables}
    unit = Unit(either)
    for variable in either.description.modelVariables:
        assert not re.search(r"\.[xyz]$", variable.name) or "frame" in variable.description
        if variable.start is not None and "Int" not in variable.type:
            assert unit.get([variable.name]) == float(variable.start)
    experiment = either.description.defaultExperiment
    expected = {"vessel": (60, 0.1), "pipe": (120, 0.02)}[either.part]
    assert (float(experiment.stopTime), float(experiment.stepSize)) == expected


def test_what_a_hulls_data_are_scaled_by_is_no_parameter(ship):
    assert "vessel.mass" in ship.references
    assert not {"environment.gravity", "environment.water_density"} & set(ship.references)


def test_every_unit_is_defined_in_base_units(ship):
    units = {unit.name: unit.baseUnit for unit in ship.description.unitDefinitions}
    assert set(units) == {variable.unit for variable in ship.description.modelVariables} - {None}
    assert (units["deg"].rad, units["deg"].factor) == (1, pytest.approx(0.01745329252))
    for name, powers in {"N.m.s2/rad2": (1, 2, 0, -2), "J": (1, 2, -2, 0), "rad/s": (0, 0, -1, 1)}.items():
        assert (units[name].kg, units[name].m, units[name].s, units[name].rad) == powers


def test_outputs_depend_on_no_input_and_at_the_start_on_their_parameters(vessel):
    description = vessel.description
    assert {unknown.variable.name for unknown in description.outputs} == set(vessel.outputs)
    assert all(unknown.dependencies == [] for unknown in description.outputs)
    declared = {u.variable.name: {v.name for v in u.dependencies} for u in description.initialUnknowns}
    assert set(declared) == set(vessel.outputs)
    assert not set().union(*declared.values()) & set(vessel.inputs)
    at_start = Unit(vessel).start().get()
    for variable in vessel.model.variables:
        if variable.causality == "parameter" and not variable.name.startswith("solver."):
            unit = Unit(vessel)
            unit.set({variable.name: unit.get([variable.name])[0] + 0.25})
            for name, is_changed in zip(vessel.outputs, unit.start().get() != at_start, strict=True):
                assert not is_changed or variable.name in declared[name]


def test_the_binary_is_where_masters_look(either):
    folder = fmpy.platform if either.fmi == 2 else fmpy.platform_tuple
    name = either.description.coSimulation.modelIdentifier + fmpy.sharedLibraryExtension
    assert (either.folder / "binaries" / folder / name).is_file()


@pytest.mark.slow
def test_the_same_model_gives_the_same_bytes_with_no_compiler(tmp_path):
    here = rbfmu.export(rbfmu.load("supply_vessel"), tmp_path / "here.fmu")
    if git := shutil.which("git"):  # which a source tree asks for its version
        (tmp_path / "git").symlink_to(git)
    subprocess.run(
        [sys.executable, "-m", "rbfmu", "export", "supply_vessel"],
        cwd=tmp_path,
        env=os.environ | {"PATH": str(tmp_path), "TZ": "Pacific/Fiji", "PYTHONHASHSEED": "7"},
        check=True,
    )
    assert (tmp_path / "supply_vessel.fmu").read_bytes() == here.read_bytes()


class Text(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.parts = []
        self.feed(page)

    def handle_data(self, data):
        self.parts.append(data)


@pytest.mark.parametrize("name", ['"Ærø" <b>&amp; %s %n \'', "../../out */ {{ 1 }}", "船" * 200, "9"])
def test_a_name_stays_text(rotating, fmi, name, tmp_path):
    folder = tmp_path / "a/b"
    folder.mkdir(parents=True)
    fmu = Exported(rotating.replace({"name": name}), fmi, folder)
    assert fmu.description.modelName == name and Unit(fmu).start()
    assert re.fullmatch(r"[a-z][a-z0-9_]{1,39}", fmu.description.coSimulation.modelIdentifier)
    text = Text((fmu.folder / "documentation/index.html").read_text("utf-8")).parts
    assert text.count(name) == 2 and "hangoff.force.z" in text
    assert [path.name for path in tmp_path.iterdir()] == ["a"]


@pytest.mark.parametrize("name", ['a"b', "a<b", "%s", "é", "a.b"])
def test_a_points_name_is_refused_with_the_rule(name):
    with pytest.raises(rbfmu.ModelError, match="ASCII letters, digits and underscores"):
        rbfmu.Model.from_dict({"vessel": {"inertia": [1, 1, 1]}, "points": {name: [0, 0, 0]}})


def test_the_most_points_with_the_longest_names(rotating, tmp_path):
    points = {f"p{i}".ljust(64, "_"): [i, 0, 0] for i in range(100)}
    unit = Unit(Exported(rotating.replace({"points": points}), 3, tmp_path)).start()
    name = f"{list(points)[-1]}.angular_velocity.z"
    assert unit.get([name]) == unit.get([f"{next(iter(points))}.angular_velocity.z"])
    assert unit.refused(unit.set({name: 1.0}), name)


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["export", *map(str, arguments)])
    return stop.value.code


def test_the_export_says_that_a_pipe_is_left_out(tmp_path, capsys):
    assert command("pipelay_rotation", "-o", tmp_path / "vessel.fmu", "--fmi", 3) == 0
    said = capsys.readouterr().err
    assert "[pipe] is not part of the FMU" in said and "hangoff.position" in said and "hangoff.force" in said
    with zipfile.ZipFile(tmp_path / "vessel.fmu") as archive:
        assert b"is not part of the FMU" in archive.read("documentation/index.html")
        assert b'fmiVersion="3.0"' in archive.read("modelDescription.xml")


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["--fmi", 1], "2 or 3"),
        (["--part", "pip"], "did you mean pipe?"),
        (["--part", "pipe"], "the model has no [pipe]"),
        (["-o", "lay.ssp"], "the model has no [pipe]"),
        (["-o", "lay.ssp", "--part", "pipe"], "a system holds both parts"),
        (["--platform", "window"], "did you mean windows?"),
        (["--platform", "windows"], "pip install 'rbfmu[cross]'"),
        (["-o", "vessel.zip"], "must end in .fmu or .ssp"),
        (["-o", "nowhere/vessel.fmu"], "no folder"),
    ],
)
def test_a_refused_export_keeps_the_old_file(arguments, reason, tmp_path, monkeypatch, capsys):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n, *a: None if n == "ziglang" else find_spec(n, *a)
    )
    monkeypatch.chdir(tmp_path)
    (tmp_path / "free_body.fmu").write_text("old")
    assert command("free_body", *arguments) == 2 and reason in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("arguments", [["--part", "pipe"], ["-o", "lay.ssp"]])
def test_another_simulators_pipe_is_refused_with_what_can_be_exported(
    arguments, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    assert command("pipelay_rotation", *arguments) == 2 and not list(tmp_path.iterdir())
    assert 'only "builtin" can be exported' in capsys.readouterr().err


def test_a_system_never_overwrites_another_osp_system(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert command("pipelay", "-o", "lay.ssp") == 0
    first = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    said = capsys.readouterr()
    assert not said.err and len(first) == 6 and all(path.name in said.out for path in first)
    assert command("pipelay", "-o", "lay.ssp") == 0
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == first
    (tmp_path / "OspSystemStructure.xml").write_text("edited")
    assert command("pipelay", "-o", "lay.ssp") == 0
    assert (tmp_path / "OspSystemStructure.xml").read_text() == "edited"
    assert (tmp_path / "lay_OspSystemStructure.xml").read_bytes() == first[
        tmp_path / "OspSystemStructure.xml"
    ]
