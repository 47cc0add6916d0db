"""Running master.c, and what it should print."""

import struct
import subprocess
from pathlib import Path

import fmpy
import numpy as np

SOURCE = Path(__file__).with_name("master.c")
STANDARD_HEADERS = Path(fmpy.__file__).with_name("c-code")
STEPS = 40
OUTPUTS = {
    "vessel": ["roll", "pitch", "yaw", "position.z", "hangoff.velocity.z", "hangoff.acceleration.z"],
    "pipe": ["hangoff.force.x", "hangoff.force.y", "hangoff.force.z", "pipe.bottom_tension"],
}


def run_master(command, binary, location, fmu, **options):
    """Its first line, and the outputs."""
    references = map(fmu.reference, ["INPUT", *OUTPUTS[fmu.part]])
    arguments = [binary, location, fmu.description.guid, STEPS, round(100 * fmu.push), *references]
    done = subprocess.run(
        list(map(str, command + arguments)), capture_output=True, errors="replace", timeout=300, **options
    )
    assert done.returncode == 0, done.stderr
    first, *bits = done.stdout.splitlines()
    return first, np.array([struct.unpack(">d", bytes.fromhex(line))[0] for line in bits])


def expected_outputs(fmu):
    sim = fmu.in_python(start_time=2.0)
    for i in range(STEPS):
        sim.set_real([fmu.roles["INPUT"]], [fmu.push * (i % 7 - 3)])
        sim.do_step(2 + i * 0.125, 0.125)
    return sim.get_real(OUTPUTS[fmu.part])
