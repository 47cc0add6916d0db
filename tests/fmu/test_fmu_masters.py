"""Three real masters each run the vessel on a spring that is a second FMU, and the SSP example."""

import runpy
import shutil
from pathlib import Path

import fmpy
import numpy as np
import pytest
from fmpy.simulation import instantiate_fmu
from masters import in_omsimulator
from numpy.testing import assert_allclose
from spring_fmu import NAMES, on_the_spring, write_spring

import rbfmu

STEP, STEPS, GM = 0.0625, 160, 1.5
WATCHED = ["roll", "pitch", "yaw", "hangoff.velocity.z"]
EXAMPLE = Path(__file__).parents[2] / "examples/ssp"


@pytest.fixture(scope="module")
def spring(fmi, tmp_path_factory):
    return write_spring(tmp_path_factory.mktemp("spring"), fmi)


@pytest.fixture(scope="module")
def expected(rotating):
    model = rotating.replace({"vessel.gm_transverse": GM})
    on_spring = on_the_spring(model, STEP, STEPS, WATCHED)
    alone = rbfmu.Simulator(model)
    alone.do_step(0, STEP * STEPS)
    assert abs(on_spring - alone.get_real(WATCHED)).max() > 0.01
    return on_spring


def test_fmpy(vessel, spring, expected, tmp_path):
    units = []
    for path in (vessel.path, spring):
        folder = fmpy.extract(path, tmp_path / path.stem)
        units.append(instantiate_fmu(folder, fmpy.read_model_description(folder), "CoSimulation"))
    kind = "Real" if vessel.fmi == 2 else "Float64"
    get_vessel, get_spring = (getattr(unit, f"get{kind}") for unit in units)
    set_vessel, set_spring = (getattr(unit, f"set{kind}") for unit in units)
    at_hangoff = [vessel.references[f"hangoff.{name}"] for name in NAMES]
    set_vessel([vessel.references["vessel.gm_transverse"]], [GM])
    for unit in units:
        unit.enterInitializationMode()
        unit.exitInitializationMode()
    for i in range(STEPS):
        motion, force = get_vessel(at_hangoff[:6]), get_spring([6, 7, 8])
        set_spring(range(6), motion)
        set_vessel(at_hangoff[6:], force)
        for unit in units:
            unit.doStep(i * STEP, STEP)
    assert_allclose(get_vessel([vessel.references[name] for name in WATCHED]), expected, rtol=1e-12)
    for unit in units:
        unit.terminate()
        unit.freeInstance()


def test_fmpys_own_loop_interpolates_inputs(vessel):
    # FMPy 0.3.32 sets input derivatives only if it is given exactly nine inputs.
    loads = np.zeros(2, dtype=[(name, float) for name in ["time", *vessel.inputs[:9]]])
    loads["time"], loads["torque.x"] = (2, 8), (-8e5, 4e6)
    is_ramped = vessel.fmi == 2
    result = fmpy.simulate_fmu(
        vessel.path,
        start_time=3.0,
        stop_time=7.0,
        output_interval=0.5,
        input=loads,
        set_input_derivatives=is_ramped,
        start_values={"solver.method": 3, "solver.max_step": 0.1},
        validate=False,
    )
    sim = rbfmu.Simulator(vessel.model, 3.0, method="split6", max_step=0.1)
    for time in result["time"][:-1]:
        sim.set_real(["torque.x"], [8e5 * (time - 3)], [8e5 * is_ramped])
        sim.do_step(time, 0.5)
    assert_allclose([result[name][-1] for name in WATCHED[:3]], sim.get_real(WATCHED[:3]), rtol=1e-12)


SYSTEM = f"""\
<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
  <BaseStepSize>{STEP}</BaseStepSize>
  <Algorithm>fixedStep</Algorithm>
  <Simulators>
    <Simulator name="vessel" source="vessel.fmu">
      <InitialValues>
        <InitialValue variable="vessel.gm_transverse"><Real value="{GM}"/></InitialValue>
      </InitialValues>
    </Simulator>
    <Simulator name="spring" source="spring.fmu"/>
  </Simulators>
  <Connections>
    <VariableGroupConnection>
      <VariableGroup simulator="vessel" name="hangoff.linear"/><VariableGroup simulator="spring" name="top"/>
    </VariableGroupConnection>
    <VariableGroupConnection>
      <VariableGroup simulator="vessel" name="hangoff.position"/>
      <VariableGroup simulator="spring" name="position"/>
    </VariableGroupConnection>
  </Connections>
</OspSystemStructure>
"""


def run_libcosim(execution, steps, instance, names):
    from libcosimpy.CosimObserver import CosimObserver

    observer = CosimObserver.create_last_value()
    assert execution.add_observer(observer) and execution.step(steps)
    index = execution.slave_index_from_instance_name(instance)
    references = {variable.name.decode(): variable.reference for variable in execution.slave_variables(index)}
    return observer.last_real_values(index, [references[name] for name in names])


def test_libcosim_connects_the_ports(rotating, expected, tmp_path, capfd):
    from libcosimpy.CosimExecution import CosimExecution

    folder = tmp_path / "a b"
    folder.mkdir()
    rbfmu.export(rotating.replace({"name": "Supply vessel"}), folder / "vessel.fmu")
    write_spring(folder, 2)
    (folder / "OspSystemStructure.xml").write_text(SYSTEM)
    execution = CosimExecution.from_osp_config_file(str(folder))
    assert_allclose(run_libcosim(execution, STEPS, "vessel", WATCHED), expected, rtol=1e-12)
    assert "[error]" not in "".join(capfd.readouterr())


def test_ecos(ecos, vessel, spring, expected):
    with ecos.EcosSimulationStructure() as structure:
        structure.add_model("vessel", str(vessel.path))
        structure.add_model("spring", str(spring))
        for name in NAMES:
            ends = [f"vessel::hangoff.{name}", f"spring::{name}"]
            structure.make_real_connection(*(ends[::-1] if "force" in name else ends))
        structure.add_parameter_set("start", {"vessel::vessel.gm_transverse": GM})
        with ecos.EcosSimulation(STEP, structure=structure) as simulation:
            simulation.init(parameter_set="start")
            simulation.step(STEPS)
            assert_allclose(
                [simulation.get_real(f"vessel::{name}") for name in WATCHED], expected, rtol=1e-12
            )
            simulation.terminate()


@pytest.fixture(scope="module")
def escort(tmp_path_factory):
    """The example's archive, and where its follower should be after 1000 steps of 0.125 s."""
    folder = shutil.copytree(EXAMPLE, tmp_path_factory.mktemp("ssp") / "example")
    example = runpy.run_path(str(folder / "pack.py"))
    leader, follower = (rbfmu.Simulator(model) for model in example["vessels"]().values())
    for i in range(1000):
        follower.set_real(["setpoint.north", "setpoint.heading"], leader.get_real(["position.x", "yaw"]))
        leader.do_step(i / 8, 1 / 8)
        follower.do_step(i / 8, 1 / 8)
    assert leader.position[0] > 40 and abs(follower.position[0] - leader.position[0]) < 10
    return example["pack"](folder / "escort.ssp"), follower.position[:2]


def test_the_ssp_example_in_libcosim(escort):
    from libcosimpy.CosimExecution import CosimExecution

    archive, position = escort
    execution = CosimExecution.from_ssp_file(str(archive), step_size=125_000_000)
    assert_allclose(
        run_libcosim(execution, 1000, "escort", ["position.x", "position.y"]), position, rtol=1e-12
    )


def test_the_ssp_example_in_ecos(ecos, escort):
    archive, position = escort
    with ecos.EcosSimulation(0.125, ssp_path=str(archive)) as simulation:
        simulation.init()
        simulation.step(1000)
        assert_allclose([simulation.get_real(f"escort::position.{a}") for a in "xy"], position, rtol=1e-12)
        simulation.terminate()


@pytest.mark.slow
def test_the_ssp_example_in_omsimulator(escort):
    archive, position = escort
    rows = in_omsimulator(archive, ["escort::position.x", "escort::position.y"], 125, 0.125, 1000)
    assert_allclose(rows[-1], position, rtol=1e-9)
