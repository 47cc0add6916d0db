"""Running a system in libcosim, Ecos or OMSimulator. Each gives a row of `names` every `stride` steps."""

import csv
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pytest


def alone_in_a_system(fmu, outputs, step):
    """An SSP archive that holds this FMU, under its stem."""
    ssp = "http://ssp-standard.org/SSP1/SystemStructure"
    connectors = "".join(
        f'<ssd:Connector name="{n}" kind="output"><ssc:Real/></ssd:Connector>' for n in outputs
    )
    structure = f"""<?xml version="1.0" encoding="UTF-8"?>
<ssd:SystemStructureDescription xmlns:ssd="{ssp}Description" xmlns:ssc="{ssp}Common" version="1.0" name="one"
 xmlns:oms="https://raw.githubusercontent.com/OpenModelica/OMSimulator/master/schema/oms.xsd">
<ssd:System name="system"><ssd:Elements>
<ssd:Component name="{fmu.stem}" type="application/x-fmu-sharedlibrary" source="resources/{fmu.name}">
<ssd:Connectors>{connectors}</ssd:Connectors></ssd:Component></ssd:Elements>
<ssd:Annotations><ssc:Annotation type="org.openmodelica"><oms:Annotations><oms:SimulationInformation>
<oms:FixedStepMaster description="oms-ma" stepSize="{step}"/>
</oms:SimulationInformation></oms:Annotations></ssc:Annotation></ssd:Annotations></ssd:System>
<ssd:DefaultExperiment startTime="0" stopTime="1000"/></ssd:SystemStructureDescription>"""
    with zipfile.ZipFile(path := fmu.with_name("alone.ssp"), "w") as archive:
        archive.writestr("SystemStructure.ssd", structure)
        archive.write(fmu, f"resources/{fmu.name}")
    return path


def in_libcosim(path, names, duration, step, stride):
    """`path` is an SSP archive, or an OSP system structure, which has its own step."""
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver

    if path.suffix == ".ssp":
        execution = CosimExecution.from_ssp_file(str(path), step_size=round(step * 1e9))
    else:
        execution = CosimExecution.from_osp_config_file(str(path))
    observer, places = CosimObserver.create_last_value(), []
    assert execution.add_observer(observer)
    for instance, name in (name.split("::") for name in names):
        index = execution.slave_index_from_instance_name(instance)
        places += [
            (index, [v.reference]) for v in execution.slave_variables(index) if v.name.decode() == name
        ]
    rows = []
    for _ in range(round(duration / step / stride)):
        assert execution.step(stride)
        rows.append([observer.last_real_values(*place)[0] for place in places])
    return np.array(rows)


def in_ecos(path, names, duration, step, stride):
    try:
        from ecospy import EcosSimulation
    except OSError as error:
        pytest.skip(f"ecospy needs Debian's libtbb12: {error}")
    rows = []
    with EcosSimulation(step, ssp_path=str(path)) as simulation:
        simulation.init(parameter_set="weather" if path.stem != "alone" else None)
        for _ in range(round(duration / step / stride)):
            simulation.step(stride)
            rows.append([simulation.get_real(name) for name in names])
        simulation.terminate()
    return np.array(rows)


def in_omsimulator(path, names, duration, step, stride):
    if (program := shutil.which("OMSimulator")) is None:
        pytest.skip("needs OpenModelica's OMSimulator on the PATH")
    with tempfile.TemporaryDirectory() as scratch:
        options = [f"--stopTime={duration}", f"--stepSize={step}", "--resultFile=result.csv"]
        done = subprocess.run(
            [program, *options, path], cwd=scratch, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0 and not re.search("error|warning", done.stdout + done.stderr), done
        with Path(scratch, "result.csv").open(newline="") as file:
            header, *rows = csv.reader(file, skipinitialspace=True)
    own = [title.split(".", 2)[-1] for title in header]  # after the model's name and the system's
    columns = [own.index(name.replace("::", ".")) for name in names]
    by_step = {round(float(row[0]) / step): row for row in rows}
    wanted = range(stride, round(duration / step) + 1, stride)
    return np.array([[float(by_step[i][column]) for column in columns] for i in wanted])
