"""Packs spring.c as an FMU, and works out what it does to a vessel."""

import re
import subprocess
import zipfile
from pathlib import Path

import fmpy
from c_master import STANDARD_HEADERS

import rbfmu

SOURCE = Path(__file__).with_name("spring.c")
STIFFNESS, DAMPING = (float(value) for value in re.findall(r"#define \w+ (\de\d)", SOURCE.read_text()))
NAMES = [f"{vector}.{axis}" for vector in ("position", "velocity", "force") for axis in "xyz"]


def _group(tag, vector):
    variables = "".join(f'<Variable ref="{vector}.{axis}"/>' for axis in "xyz")
    return f'<{tag} name="{vector}">{variables}</{tag}>'


PORTS = f"""\
<OspModelDescription xmlns="https://open-simulation-platform.com/OspModelDescription/1.0.0" version="1.0">
<VariableGroups>{_group("LinearDisplacement", "position")}
<LinearMechanicalPort name="top">{_group("Force", "force")}{_group("LinearVelocity", "velocity")}
</LinearMechanicalPort></VariableGroups></OspModelDescription>"""


def _description(fmi):
    variables = []
    for reference, name in enumerate(NAMES):
        role = 'causality="output" initial="exact"' if "force" in name else 'causality="input"'
        common = f'name="{name}" valueReference="{reference}" {role}'
        in_2 = f'<ScalarVariable {common}><Real start="0"/></ScalarVariable>'
        variables.append(in_2 if fmi == 2 else f'<Float64 {common} start="0"/>')
    if fmi == 2:
        outputs = "".join(f'<Unknown index="{i}" dependencies=""/>' for i in (7, 8, 9))
        outputs = f"<Outputs>{outputs}</Outputs>"
    else:
        variables.append('<Float64 name="time" valueReference="9" causality="independent"/>')
        outputs = "".join(f'<Output valueReference="{i}" dependencies=""/>' for i in (6, 7, 8))
    token = "guid" if fmi == 2 else "instantiationToken"
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<fmiModelDescription fmiVersion="{fmi}.0" modelName="spring" {token}="1">
<CoSimulation modelIdentifier="spring" canHandleVariableCommunicationStepSize="true"/>
<ModelVariables>{"".join(variables)}</ModelVariables><ModelStructure>{outputs}</ModelStructure>
</fmiModelDescription>"""


def write_spring(folder, fmi):
    """The functions that spring.c leaves out have nothing to do."""
    names = set(re.findall(rf"(fmi{fmi}\w+)TYPE", (STANDARD_HEADERS / f"fmi{fmi}Functions.h").read_text()))
    rest, binary = folder / "rest.c", folder / f"spring{fmpy.sharedLibraryExtension}"
    rest.write_text("".join(f"__attribute__((weak)) int {name}(void) {{ return 0; }}\n" for name in names))
    subprocess.run(["cc", "-shared", "-fPIC", f"-DFMI={fmi}", SOURCE, rest, "-o", binary], check=True)
    with zipfile.ZipFile(folder / "spring.fmu", "w") as archive:
        archive.writestr("modelDescription.xml", _description(fmi))
        archive.write(binary, f"binaries/{fmpy.platform if fmi == 2 else fmpy.platform_tuple}/{binary.name}")
    (folder / "spring_OspModelDescription.xml").write_text(PORTS)
    return folder / "spring.fmu"


def on_the_spring(model, step, steps, names):
    """The vessel's outputs when both FMUs step side by side, and exchange values between steps."""
    sim, force = rbfmu.Simulator(model), 0.0
    for i in range(steps):
        sim.set_real(["hangoff.force.z"], [force])
        depth, rate = sim.get_real(["hangoff.position.z", "hangoff.velocity.z"])
        force = -STIFFNESS * depth - DAMPING * rate
        sim.do_step(i * step, step)
    return sim.get_real(names)
