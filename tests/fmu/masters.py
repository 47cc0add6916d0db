"""A system, or one FMU named lay, in libcosim, Ecos or OMSimulator: `names` at every `stride` steps."""

import csv
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest


def in_libcosim(path, names, duration, step, stride):
    """`path` is an FMU, an SSP archive, or an OSP system structure, which has its own step."""
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver
    from libcosimpy.CosimSlave import CosimLocalSlave

    if path.suffix == ".fmu":
        execution = CosimExecution.from_step_size(round(step * 1e9))
        execution.add_local_slave(CosimLocalSlave(str(path), "lay"))
    elif path.suffix == ".ssp":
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
        from ecospy import EcosSimulation, EcosSimulationStructure
    except OSError as error:
        pytest.skip(f"ecospy needs Debian's libtbb12: {error}")
    rows = []
    if is_alone := path.suffix == ".fmu":
        (structure := EcosSimulationStructure()).add_model("lay", str(path))
    source = {"structure": structure} if is_alone else {"ssp_path": str(path)}
    with EcosSimulation(step, **source) as simulation:
        simulation.init(parameter_set=None if is_alone else "weather")
        for _ in range(round(duration / step / stride)):
            simulation.step(stride)
            rows.append([simulation.get_real(name) for name in names])
        simulation.terminate()
    return np.array(rows)


def in_omsimulator(path, names, duration, step, stride):
    if (program := shutil.which("OMSimulator")) is None:
        pytest.skip("needs OpenModelica's OMSimulator on the PATH")
    with tempfile.TemporaryDirectory() as scratch:
        options = [f"--stopTime={duration}", f"--stepSize={step}", "--resultFile=result.csv", "--mode=cs"]
        done = subprocess.run(
            [program, *options, path], cwd=scratch, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == 0 and not re.search("error|warning", done.stdout + done.stderr), done
        with Path(scratch, "result.csv").open(newline="") as file:
            header, *rows = csv.reader(file, skipinitialspace=True)
    own = [title.split(".", 2)[-1] for title in header]  # after the model's name and the system's
    if path.suffix == ".fmu":
        own = [f"lay.{title}" for title in header]
    columns = [own.index(name.replace("::", ".")) for name in names]
    by_step = {round(float(row[0]) / step): row for row in rows}
    wanted = range(stride, round(duration / step) + 1, stride)
    return np.array([[float(by_step[i][column]) for column in columns] for i in wanted])
