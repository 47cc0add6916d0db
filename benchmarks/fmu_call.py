"""What an FMU's interface adds to a step, timed from C."""

import ctypes
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import fmpy
from fmpy.simulation import instantiate_fmu

import rbfmu
from benchmarks.report import Row, best_times, duration

STEP, STEPS = 0.01, 4096
VARIABLES = ["torque.x", "torque.y", "torque.z", "attitude.w", "attitude.x", "attitude.y", "attitude.z"]


def _master_loop(model: rbfmu.Model, fmi: int, folder: Path) -> Callable[[], None]:
    """Each call makes STEPS exchanges."""
    unpacked = fmpy.extract(rbfmu.export(model, folder / f"{fmi}.fmu", fmi), folder / str(fmi))
    description = fmpy.read_model_description(unpacked)
    unit = instantiate_fmu(unpacked, description, "CoSimulation")
    unit.enterInitializationMode()
    unit.exitInitializationMode()
    headers, source = Path(fmpy.__file__).with_name("c-code"), Path(__file__).with_suffix(".c")
    loop = folder / f"loop{fmi}.so"
    subprocess.run(
        ["cc", "-O2", "-shared", "-fPIC", f"-DFMI={fmi}", f"-I{headers}", source, "-o", loop], check=True
    )
    exchange = ctypes.CDLL(str(loop)).exchange
    references = {variable.name: variable.valueReference for variable in description.modelVariables}
    real = "Real" if fmi == 2 else "Float64"
    arguments = (
        ctypes.c_void_p(unit.component),
        *(unit.dll[f"fmi{fmi}{name}"] for name in (f"Set{real}", "DoStep", f"Get{real}")),
        (ctypes.c_uint * len(VARIABLES))(*map(references.get, VARIABLES)),
        ctypes.c_size_t(len(VARIABLES) - 3),
        ctypes.pointer(ctypes.c_double(0)),
        ctypes.c_double(STEP),
        STEPS,
    )

    def run() -> None:
        if exchange(*arguments) != 0:
            raise RuntimeError("the FMU refused a call")

    return run


def rows() -> list[Row]:
    model = rbfmu.load("supply_vessel").replace(
        {
            "vessel.damping": [3e7, 9e8, 4e8],
            "initial.angular_velocity": [0.05, 0.02, 0.005],
            "solver": {"method": "strang", "max_step": STEP},
        }
    )
    sim = rbfmu.Simulator(model)

    def kernel() -> None:
        """As many steps in one call. The torque changes so that the motion does not die away."""
        sim.torque = (1e6 if sim.torque[0] <= 0 else -1e6, 0, 0)
        sim.do_step(sim.time, STEP * STEPS)

    with tempfile.TemporaryDirectory() as scratch:
        bare, *calls = best_times(kernel, *(_master_loop(model, fmi, Path(scratch)) for fmi in (2, 3)))
    return [
        Row(
            f"FMI {fmi} from C: set torque, step by strang, get attitude",
            "the bare kernel",
            call / bare,
            "at most 1.5",
            f"{duration(call / STEPS)} against {duration(bare / STEPS)}",
        )
        for fmi, call in zip((2, 3), calls, strict=True)
    ]
