"""What one connection joins: the Open Simulation Platform's groups of variables, and FMI 3's terminals.

Both parts are offered the same ones, and each has those whose variables it has. So a group of the pipe's
fits the vessel's of the same name.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from rbfmu.fmu.component import Component
from rbfmu.fmu.description import add, add_units, as_bytes

_NAMESPACE = "https://open-simulation-platform.com/OspModelDescription/1.0.1"

# The schema fixes the order of the kinds.
_KINDS = [
    *("Generic", "Force", "LinearDisplacement", "LinearAcceleration", "AngularAcceleration"),
    *("LinearMechanicalPort", "AngularMechanicalPort"),
]
_ANGLES = ("roll", "pitch", "yaw")


class Group(NamedTuple):
    kind: str
    name: str
    own: Sequence[str] = ()
    groups: Sequence["Group"] = ()

    @property
    def variables(self) -> list[str]:
        return [*self.own, *(name for group in self.groups for name in group.variables)]


def _axes(name: str, axes: Sequence[str] = "xyz") -> list[str]:
    return [f"{name}.{axis}" for axis in axes]


def _vector(kind: str, name: str) -> Group:
    return Group(kind, name, _axes(name))


def _ports(name: str, force: str, torque: str, prefix: str = "") -> Iterator[Group]:
    linear = _vector("Force", force), _vector("LinearVelocity", f"{prefix}velocity")
    yield Group("LinearMechanicalPort", f"{name}.linear", groups=linear)
    angular = _vector("Torque", torque), _vector("AngularVelocity", f"{prefix}angular_velocity")
    yield Group("AngularMechanicalPort", f"{name}.angular", groups=angular)


def _poses() -> Iterator[Group]:
    for name, places, angles in [
        ("vessel.pose", _axes("position"), _ANGLES),
        ("vessel.prescribed", _axes("prescribed.position"), _axes("prescribed", _ANGLES)),
        ("vessel.station", _axes("position", "xy"), ["yaw"]),
        ("vessel.setpoint", ["setpoint.north", "setpoint.east"], ["setpoint.heading"]),
    ]:
        linear = Group("LinearDisplacement", f"{name}.position", places)
        yield Group("Generic", name, groups=(linear, Group("AngularDisplacement", f"{name}.angles", angles)))


def groups_of(part: Component) -> list[Group]:
    offered = [
        *_poses(),
        Group("Generic", "vessel.attitude", _axes("attitude", "wxyz")),
        Group("LinearAcceleration", "vessel.acceleration", _axes("acceleration")),
        Group("AngularAcceleration", "vessel.angular_acceleration", _axes("angular_acceleration")),
        *_ports("vessel", "force", "torque"),
    ]
    for point in part.model.points:
        offered += [
            _vector("LinearDisplacement", f"{point}.position"),
            _vector("LinearAcceleration", f"{point}.acceleration"),
            _vector("Force", f"{point}.body_force"),
            *_ports(point, f"{point}.force", f"{point}.moment", f"{point}."),
        ]
    roles = {entry.name: entry.causality for entry in part.entries}
    groups = [group for group in offered if roles.keys() >= set(group.variables)]
    # A port has an input and an output. Where a lay's own pipe hangs, the load is an output too.
    groups = [g for g in groups if "Port" not in g.kind or len({roles[name] for name in g.variables}) == 2]
    return sorted(groups, key=lambda group: _KINDS.index(group.kind))


def osp_description(part: Component) -> bytes:
    units, groups = {entry.name: entry.unit for entry in part.entries}, groups_of(part)
    root = Element("OspModelDescription", xmlns=_NAMESPACE, version="1.0")
    add_units(root, (units[name] for group in groups for name in group.variables))

    def add_groups(parent: Element, groups: Sequence[Group]) -> None:
        for group in groups:
            element = add(parent, group.kind, name=group.name)
            for name in group.own:
                add(element, "Variable", ref=name, unit=units[name])
            add_groups(element, group.groups)

    add_groups(add(root, "VariableGroups"), groups)
    return as_bytes(root)


def terminals(part: Component) -> bytes:
    """FMI 3's terminals. A point's is a bus, so that it fits a pipe that needs only some of its members."""
    root = Element("fmiTerminalsAndIcons", fmiVersion="3.0")
    parent, names = add(root, "Terminals"), {entry.name for entry in part.entries}

    def add_terminal(name: str, kind: str, rule: str, members: dict[str, str]) -> None:
        if names.issuperset(members.values()):
            terminal = add(parent, "Terminal", name=name, terminalKind=f"rbfmu.{kind}", matchingRule=rule)
            for member, variable in members.items():
                attributes = {"variableName": variable, "memberName": member, "variableKind": "signal"}
                add(terminal, "TerminalMemberVariable", **attributes)

    for pose in _poses():
        is_level = len(pose.variables) == 3
        members = ("north", "east", "heading") if is_level else ("north", "east", "down", *_ANGLES)
        kind = "station" if is_level else "pose"
        add_terminal(pose.name, kind, "plug", dict(zip(members, pose.variables, strict=True)))
    vectors = ("position", "velocity", "acceleration", "angular_velocity", "force", "moment")
    shared = {name: name for name in _axes("attitude", "wxyz") + _axes("angular_acceleration")}
    for point in part.model.points:
        own = {member: f"{point}.{member}" for name in vectors for member in _axes(name)}
        add_terminal(point, "point", "bus", own | shared)
    return as_bytes(root)
