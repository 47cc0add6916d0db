"""Running master.c, and what it should print."""

import struct
import subprocess
from pathlib import Path

import fmpy
import numpy as np

import rbfmu

SOURCE = Path(__file__).with_name("master.c")
STANDARD_HEADERS = Path(fmpy.__file__).with_name("c-code")
INPUT, STEPS = "torque.x", 40
OUTPUTS = ["roll", "pitch", "yaw", "position.z", "hangoff.velocity.z"]


def run_master(command, binary, location, description, **options):
    """Its first line, and the outputs."""
    references = {variable.name: variable.valueReference for variable in description.modelVariables}
    arguments = [binary, location, description.guid, STEPS, *(references[n] for n in [INPUT, *OUTPUTS])]
    done = subprocess.run(
        list(map(str, command + arguments)), capture_output=True, errors="replace", timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    first, *bits = done.stdout.splitlines()
    return first, np.array([struct.unpack(">d", bytes.fromhex(line))[0] for line in bits])


def expected_outputs(model):
    sim = rbfmu.Simulator(model, start_time=2.0)
    for i in range(STEPS):
        sim.set_real([INPUT], [1e6 * (i % 7 - 3)])
        sim.do_step(2 + i * 0.125, 0.125)
    return sim.get_real(OUTPUTS)
