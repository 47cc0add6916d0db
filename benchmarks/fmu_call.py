"""What an FMU's interface adds to a step, and what the lay's FMU adds to a run, timed from C."""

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
LAY_STEP, LAY_VARIABLES = 0.2, [*VARIABLES[:3], "pitch", "pipe.top_tension", "pipe.utilisation"]


def _master_loop(model: rbfmu.Model, fmi: int, folder: Path, part: str = "vessel") -> Callable[[], None]:
    """Each call makes STEPS exchanges. A lay's are from its start, in the sea that `simulate` has."""
    names, step, push = (LAY_VARIABLES, LAY_STEP, 0.0) if part == "lay" else (VARIABLES, STEP, 1e6)
    unpacked = fmpy.extract(rbfmu.export(model, folder / f"{fmi}.fmu", fmi, part=part), folder / str(fmi))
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
        (ctypes.c_uint * len(names))(*map(references.get, names)),
        ctypes.c_size_t(len(names) - 3),
        ctypes.pointer(time := ctypes.c_double(0)),
        ctypes.c_double(step),
        STEPS,
        ctypes.c_double(push),
    )

    def run() -> None:
        if part == "lay":
            unit.reset(), unit.enterInitializationMode(), unit.exitInitializationMode()
            time.value = 0
        if exchange(*arguments) != 0:
            raise RuntimeError("the FMU refused a call")

    return run


def _lay_row(name: str) -> Row:
    model, seconds = rbfmu.load(name), LAY_STEP * STEPS
    with tempfile.TemporaryDirectory() as scratch:
        run, fmu = best_times(
            lambda: rbfmu.simulate(model, seconds, LAY_STEP), _master_loop(model, 2, Path(scratch), "lay")
        )
    work = f"`{name}` as one FMU from C, at a step of {LAY_STEP} s"
    return Row(
        work,
        "`simulate`",
        fmu / run,
        "at most 1.2",
        f"{duration(fmu)} against {duration(run)} for {seconds:.0f} s",
    )


def rows() -> list[Row]:
    return [*_call_rows(), _lay_row("pipelay"), _lay_row("s_lay")]


def _call_rows() -> list[Row]:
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
