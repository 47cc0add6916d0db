"""The Open Simulation Platform's groups, and FMI 3's terminals."""

from pathlib import Path

import fmpy
import pytest
from lxml import etree
from masters import in_libcosim
from numpy.testing import assert_allclose
from raw_fmi import Exported

import rbfmu

OSP = "extra/com.open-simulation-platform/OspModelDescription.xml"
TERMINALS = "terminalsAndIcons/terminalsAndIcons.xml"

# From OspModelDescription-1.0.1.xsd, in its order.
KINDS = {
    "Generic": None,
    "Force": "N",
    "Torque": "N.m",
    "LinearVelocity": "m/s",
    "AngularVelocity": "rad/s",
    "LinearDisplacement": "m",
    "AngularDisplacement": "rad",
    "LinearAcceleration": "m/s2",
    "AngularAcceleration": "rad/s2",
    **dict.fromkeys(("LinearMechanicalPort", "AngularMechanicalPort")),
}


def kind_of(element):
    return etree.QName(element).localname


def groups_of(fmu):
    root = etree.parse(fmu.folder / OSP).getroot()
    assert root.tag == "{https://open-simulation-platform.com/OspModelDescription/1.0.1}OspModelDescription"
    return root[1]


def test_the_groups_keep_the_osp_validators_rules(at_sea):
    described = {variable.name: variable for variable in at_sea.description.modelVariables}
    names = [group.get("name") for group in groups_of(at_sea).iterdescendants() if group.get("name")]
    assert len(names) == len(set(names))
    for group in groups_of(at_sea).iter():
        order = [list(KINDS).index(kind_of(member)) for member in group if member.get("name")]
        assert order == sorted(order)
        if unit := KINDS.get(kind_of(group)):
            variables = [described[member.get("ref")] for member in group]
            assert {v.unit for v in variables} == {unit} and len({v.causality for v in variables}) == 1
            assert len(variables) <= 3
        if kind_of(group).endswith("Port"):
            assert {described[side[0].get("ref")].causality for side in group} == {"input", "output"}
    beside = at_sea.path.with_name(f"{at_sea.description.modelName}_OspModelDescription.xml")
    assert (
        beside.read_bytes() == (at_sea.folder / OSP).read_bytes() if at_sea.fmi == 2 else not beside.exists()
    )


def test_a_points_terminal_joins_the_vessel_to_the_pipe(ship, pipe):
    if ship.fmi == 2:
        assert not (ship.folder / TERMINALS).exists()
        return
    schema = etree.XMLSchema(
        file=str(Path(fmpy.__file__).with_name("schema") / "fmi3/fmi3TerminalsAndIcons.xsd")
    )
    members = []
    for fmu in (ship, pipe):
        schema.assertValid(root := etree.parse(fmu.folder / TERMINALS))
        terminal = root.find(".//Terminal[@name='hangoff']")
        members.append({member.get("memberName"): member.get("variableName") for member in terminal})
    assert members[0].keys() == members[1].keys()
    assert all((members[0][key] in ship.inputs) == (members[1][key] in pipe.outputs) for key in members[0])
    assert set(pipe.inputs) - set(members[1].values()) == {"pipe.pay_out_speed"}


SYSTEM = """\
<OspSystemStructure xmlns="http://opensimulationplatform.com/MSMI/OSPSystemStructure" version="0.1">
  <BaseStepSize>0.125</BaseStepSize>
  <Algorithm>fixedStep</Algorithm>
  <Simulators>
    <Simulator name="leader" source="leader/vessel.fmu"/>
    <Simulator name="follower" source="follower/vessel.fmu"/>
  </Simulators>
  <Connections><VariableGroupConnection>
    <VariableGroup simulator="leader" name="{}"/><VariableGroup simulator="follower" name="{}"/>
  </VariableGroupConnection></Connections>
</OspSystemStructure>
"""


@pytest.mark.parametrize(
    ("groups", "outputs", "inputs"),
    [
        (
            ("vessel.station", "vessel.setpoint"),
            ["position.x", "position.y", "yaw"],
            ["setpoint.north", "setpoint.east", "setpoint.heading"],
        ),
        (
            ("vessel.pose", "vessel.prescribed"),
            pose := ["position.x", "position.y", "position.z", "roll", "pitch", "yaw"],
            [f"prescribed.{name}" for name in pose],
        ),
    ],
)
def test_libcosim_joins_one_vessels_pose_to_anothers_inputs(in_waves, groups, outputs, inputs, tmp_path):
    prescribed = rbfmu.Model.from_dict({"vessel": {"motion": "prescribed"}})
    models = {"leader": in_waves, "follower": in_waves if "setpoint" in groups[1] else prescribed}
    for name, model in models.items():
        (tmp_path / name).mkdir()
        Exported(model, 2, tmp_path / name)
    (system := tmp_path / "OspSystemStructure.xml").write_text(SYSTEM.format(*groups))
    rows = in_libcosim(system, [f"follower::{name}" for name in pose], 10, 0.125, 80)
    leader, follower = map(rbfmu.Simulator, models.values())
    for i in range(80):
        follower.set_real(inputs, leader.get_real(outputs))
        leader.do_step(i / 8, 1 / 8)
        follower.do_step(i / 8, 1 / 8)
    assert_allclose(rows[-1], follower.get_real(pose), rtol=1e-10)
