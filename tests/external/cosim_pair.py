"""A script: vessel.fmu and sinker.fmu in libcosim, in a process of its own since libcosim can crash its host.

It writes the vessel's variables that its arguments name to cosim.json, every 0.2 s for 8 s.
"""

import json
import sys
from pathlib import Path

import fmpy
import sinker
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
from libcosimpy.CosimSlave import CosimLocalSlave

STEP = 250_000  # ns


def add(execution, name):
    variables = fmpy.read_model_description(f"{name}.fmu", validate=False).modelVariables
    slave = CosimLocalSlave(str(Path(f"{name}.fmu").resolve()), name)
    return slave, execution.add_local_slave(slave), {v.name: v.valueReference for v in variables}


def main(names):
    execution = CosimExecution.from_step_size(STEP)
    _vessel, vessel, at_vessel = add(execution, "vessel")
    _pipe, pipe, at_pipe = add(execution, "sinker")
    execution.real_initial_value(pipe, at_pipe["pull.x"], -5e4)
    execution.real_initial_value(pipe, at_pipe["pull.z"], 1e5)
    for ours, theirs in sinker.variable_map(2).items():
        ends = [(vessel, at_vessel[ours]), (pipe, at_pipe[theirs])]
        source, target = reversed(ends) if "force" in ours else ends
        execution.connect_real_variables(*source, *target)
    observer, rows = CosimObserver.create_last_value(), []
    execution.add_observer(observer)
    for _ in range(40):
        assert execution.step(200_000_000 // STEP)
        rows.append(observer.last_real_values(vessel, [at_vessel[name] for name in names]))
    Path("cosim.json").write_text(json.dumps(rows))


if __name__ == "__main__":
    main(sys.argv[1:])
