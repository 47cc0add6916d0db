"""OspModelDescription.xml: the ports by which the Open Simulation Platform connects models."""

from collections.abc import Sequence
from xml.etree.ElementTree import Element

from rbfmu.fmu.markup import add, add_units, as_bytes
from rbfmu.fmu.table import Entry
from rbfmu.model import Model

_NAMESPACE = "https://open-simulation-platform.com/OspModelDescription/1.0.0"

_LINEAR = ("LinearMechanicalPort", "Force", "LinearVelocity")
_ANGULAR = ("AngularMechanicalPort", "Torque", "AngularVelocity")


def osp_description(model: Model, entries: Sequence[Entry]) -> bytes:
    units = {entry.name: entry.unit for entry in entries}
    root = Element("OspModelDescription", xmlns=_NAMESPACE, version="1.0")
    add_units(root, ("N", "N.m", "m", "m/s", "rad/s"))
    groups = add(root, "VariableGroups")

    def add_vector(parent: Element, tag: str, name: str) -> None:
        group = add(parent, tag, name=name)
        for axis in "xyz":
            add(group, "Variable", ref=f"{name}.{axis}", unit=units[f"{name}.{axis}"])

    def add_port(tags: Sequence[str], name: str, load: str, velocity: str) -> None:
        port = add(groups, tags[0], name=name)
        add_vector(port, tags[1], load)
        add_vector(port, tags[2], velocity)

    # The schema fixes the order of the kinds.
    for point in model.points:
        add_vector(groups, "LinearDisplacement", f"{point}.position")
    if model.vessel.motion == "full":
        add_port(_LINEAR, "vessel.linear", "force", "velocity")
    for point in model.points:
        add_port(_LINEAR, f"{point}.linear", f"{point}.force", f"{point}.velocity")
    add_port(_ANGULAR, "vessel.angular", "torque", "angular_velocity")
    for point in model.points:
        add_port(_ANGULAR, f"{point}.angular", f"{point}.moment", f"{point}.angular_velocity")
    return as_bytes(root)
