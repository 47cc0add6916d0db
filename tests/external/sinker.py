"""Builds sinker.c into FMUs, and holds the model that they hang from."""

import re
import shutil
import subprocess
import zipfile
from pathlib import Path

import fmpy
import pytest

HEADERS = Path(fmpy.__file__).parent / "c-code"
SOURCE = Path(__file__).with_suffix(".c")
MASS, DAMPING, STIFFNESS, MOORING = 2e5, 2e5, 2e6, (1e5, 2e5, 3e5)
CAPABLE = 'canHandleVariableCommunicationStepSize="true" canGetAndSetFMUstate="true"'
VECTORS = {"top": (0, "input"), "top_rate": (3, "input"), "load": (6, "output"), "pull": (9, "parameter")}
SCALARS = {"stiffness": (12, 2e6), "force_unit": (13, 1), "fail_time": (14, 1e9), "nan_time": (15, 1e9)}
SCALARS |= {"crash_time": (16, 1e9), "crash_kind": (17, 0)}
OURS = {"top": "position", "top_rate": "velocity", "load": "force"}


def compiled(folder, fmi):
    """The library's bytes. Functions that it has no use for only return an error."""
    compiler = shutil.which("cc")
    if compiler is None or not fmpy.platform.startswith("linux"):
        pytest.skip("the test FMU is built with cc on Linux")
    names = set(re.findall(rf"FMI{fmi}_Export \w+\s+(\w+);", (HEADERS / f"fmi{fmi}Functions.h").read_text()))
    unused = sorted(names - set(re.findall(r"fmi\d\w+", SOURCE.read_text())))
    (folder / "unused.c").write_text("".join(f"int {name}(void) {{ return 3; }}\n" for name in unused))
    flags = ["-shared", "-fPIC", "-O1", f"-DFMI={fmi}", f"-I{HEADERS}"]
    subprocess.run(
        [compiler, *flags, SOURCE, folder / "unused.c", "-o", folder / "sinker.so", "-lm"], check=True
    )
    return (folder / "sinker.so").read_bytes()


def _variable(fmi, name, reference, causality, start, unit="", dimension=""):
    head = f'name="{name}" valueReference="{reference}" causality="{causality}"'
    head += ' variability="fixed"' * (causality == "parameter")
    tail = f'start="{start}"' * (causality != "output") + f' unit="{unit}"' * bool(unit)
    if fmi == 2:
        return f"<ScalarVariable {head}><Real {tail}/></ScalarVariable>"
    return f"<Float64 {head} {tail}>{dimension}</Float64>"


def packed(path, library, fmi, capabilities=CAPABLE, unit="", header="", names=None):
    """`unit` is the load's, `header` goes before the variables, and `names` renames the vectors."""
    variables = []
    for name, (first, causality) in VECTORS.items():
        name, own_unit = (names or {}).get(name, name), unit * (causality == "output")
        if fmi == 3:
            variables.append(
                _variable(3, name, first, causality, "0 0 0", own_unit, '<Dimension start="3"/>')
            )
        else:
            variables += [
                _variable(2, f"{name}.{a}", first + i, causality, 0, own_unit) for i, a in enumerate("xyz")
            ]
    variables += [_variable(fmi, name, at, "parameter", start) for name, (at, start) in SCALARS.items()]
    unknowns = "".join(f'<Unknown index="{index}"/>' for index in (7, 8, 9))
    outputs = f"<Outputs>{unknowns}</Outputs>" if fmi == 2 else '<Output valueReference="6"/>'
    capabilities = capabilities.replace("FMUstate", "FMUState") if fmi == 3 else capabilities
    token = "guid" if fmi == 2 else "instantiationToken"
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "modelDescription.xml",
            f'<?xml version="1.0"?><fmiModelDescription fmiVersion="{fmi}.0" modelName="sinker" {token}="1">'
            f'<CoSimulation modelIdentifier="sinker" {capabilities}/>'
            f"{header}<ModelVariables>{''.join(variables)}</ModelVariables>"
            f"<ModelStructure>{outputs}</ModelStructure></fmiModelDescription>",
        )
        archive.writestr(f"binaries/{fmpy.platform if fmi == 2 else fmpy.platform_tuple}/sinker.so", library)
    return path


def variable_map(fmi):
    return {
        f"hangoff.{ours}.{axis}": f"{theirs}.{axis}" if fmi == 2 else f"{theirs}[{index}]"
        for theirs, ours in OURS.items()
        for index, axis in enumerate("xyz", start=1)
    }
