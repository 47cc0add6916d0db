"""The one table of variables, which gives Python, the FMU, result files and the manual their names."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from rbfmu.compiled import _layout as layout
from rbfmu.errors import suggestion
from rbfmu.schema.vessel import MOTIONS

Causality = Literal["output", "input", "parameter"]

_XYZ = ("x", "y", "z")
_WXYZ = ("w", *_XYZ)

# By the number of rotations among a matrix entry's row and column.
_MASS_UNITS = ("kg", "kg.m", "kg.m2")
_DAMPING_UNITS = {(0, 0): "N.s/m", (0, 1): "N.s/rad", (1, 0): "N.s", (1, 1): "N.m.s/rad"}


class Variable(NamedTuple):
    """`slot` is its place in the core's outputs, inputs or packed model, by its causality."""

    name: str
    causality: Causality
    unit: str
    description: str
    slot: int


class Features(NamedTuple):
    """All that the table depends on."""

    full_motion: bool
    points: tuple[str, ...]
    sea: bool
    positioning: bool


def _vector(
    name: str, causality: Causality, unit: str, text: str, slot: int, parts: Sequence[str] = _XYZ
) -> Iterator[Variable]:
    for offset, part in enumerate(parts):
        yield Variable(f"{name}.{part}", causality, unit, text, slot + offset)


def _outputs(features: Features) -> Iterator[Variable]:
    at = layout.OUTPUTS
    turns = "Unit quaternion that turns the body frame into the world frame"
    yield from _vector("attitude", "output", "1", turns, at["attitude"], _WXYZ)
    for offset, (name, sense) in enumerate(
        [
            ("roll", "starboard down"),
            ("pitch", "bow up"),
            ("yaw", "clockwise from north; it counts whole turns"),
        ]
    ):
        text = f"{name.capitalize()} in the world frame, positive {sense}"
        yield Variable(name, "output", "rad", text, at["angles"] + offset)
    for name, unit, text in [
        ("position", "m", "Position of the centre of gravity, world frame"),
        ("velocity", "m/s", "Velocity of the centre of gravity over the ground, body frame"),
        ("angular_velocity", "rad/s", "Angular velocity, body frame"),
        ("angular_momentum", "kg.m2/s", "Angular momentum with added inertia, body frame"),
    ]:
        yield from _vector(name, "output", unit, text, at[name])
    yield Variable("energy", "output", "J", "Kinetic and hydrostatic energy", at["energy"])
    if features.sea:
        text = "Height of the sea at the centre of gravity, upward in the world frame"
        yield Variable("wave_elevation", "output", "m", text, at["wave_elevation"])
    if features.positioning:
        yield from _vector(
            "thrust.force", "output", "N", "Thrust last applied, body frame", at["thrust"], "xy"
        )
        text = "Yaw moment of the thrust last applied, body frame"
        yield Variable("thrust.moment.z", "output", "N.m", text, at["thrust"] + 2)
    for index, point in enumerate(features.points):
        first = layout.OUTPUT_COUNT + index * layout.POINT_OUTPUT_COUNT
        for name, unit in [("position", "m"), ("velocity", "m/s"), ("angular_velocity", "rad/s")]:
            text = f"{name.replace('_', ' ').capitalize()} of {point}, world frame"
            yield from _vector(f"{point}.{name}", "output", unit, text, first + layout.POINT_OUTPUTS[name])


def _inputs(features: Features) -> Iterator[Variable]:
    at = layout.INPUTS
    yield from _vector("torque", "input", "N.m", "Torque, body frame", at["torque"])
    if features.full_motion:
        yield from _vector("force", "input", "N", "Force at the centre of gravity, body frame", at["force"])
    if features.positioning:
        text = "Position to hold the centre of gravity at, world frame"
        yield from _vector("setpoint", "input", "m", text, at["setpoint"], ("north", "east"))
        text = "Heading to hold, clockwise from north in the world frame"
        yield Variable("setpoint.heading", "input", "rad", text, at["setpoint"] + 2)
    for index, point in enumerate(features.points):
        first = layout.INPUT_COUNT + index * layout.POINT_INPUT_COUNT
        for name, unit in [("force", "N"), ("moment", "N.m")]:
            text = f"{name.capitalize()} on the vessel at {point}, world frame"
            yield from _vector(f"{point}.{name}", "input", unit, text, first + layout.POINT_INPUTS[name])


def _matrices(features: Features) -> Iterator[Variable]:
    """A symmetric matrix has a parameter for each entry of its upper triangle."""
    at = layout.PARAMETERS
    for i in range(3):
        for j in range(i, 3):
            text = "Inertia about the centre of gravity, body frame"
            name = f"vessel.inertia.{_XYZ[i]}{_XYZ[j]}"
            yield Variable(name, "parameter", "kg.m2", text, at["inertia"] + 3 * i + j)
    motions = range(0 if features.full_motion else 3, 6)
    for i in motions:
        for j in range(i, 6):
            name, unit = f"vessel.added_mass.{MOTIONS[i]}.{MOTIONS[j]}", _MASS_UNITS[i // 3 + j // 3]
            yield Variable(name, "parameter", unit, "Added mass, body frame", at["added_mass"] + 6 * i + j)
    for i in motions:
        for j in motions:
            name, unit = f"vessel.damping.{MOTIONS[i]}.{MOTIONS[j]}", _DAMPING_UNITS[i // 3, j // 3]
            text = "Linear damping of the first motion by the second, body frame"
            yield Variable(name, "parameter", unit, text, at["damping"] + 6 * i + j)
    for i in motions:
        name, unit = f"vessel.quadratic_damping.{MOTIONS[i]}", "N.s2/m2" if i < 3 else "N.m.s2/rad2"
        yield Variable(name, "parameter", unit, "Quadratic damping, body frame", at["quadratic_damping"] + i)


def _parameters(features: Features) -> Iterator[Variable]:
    def named(key: str, unit: str, text: str, parts: Sequence[str] = ()) -> Iterator[Variable]:
        slot = layout.PARAMETERS[key.partition(".")[2]]
        if parts:
            yield from _vector(key, "parameter", unit, text, slot, parts)
        else:
            yield Variable(key, "parameter", unit, text, slot)

    yield from named("vessel.mass", "kg", "Mass")
    yield from named("vessel.gm_transverse", "m", "Transverse metacentric height")
    yield from named("vessel.gm_longitudinal", "m", "Longitudinal metacentric height")
    if features.full_motion:
        yield from named("vessel.waterplane_area", "m2", "Waterplane area")
        yield from named("vessel.flotation_centre", "m", "Centre of flotation, body frame", "xy")
        yield from named("vessel.cg_depth", "m", "Depth of the centre of gravity at rest, world frame")
    yield from _matrices(features)
    yield from named("environment.gravity", "m/s2", "Acceleration of gravity")
    yield from named("initial.attitude", "1", "Initial attitude, from body frame to world frame", _WXYZ)
    yield from named("initial.angular_velocity", "rad/s", "Initial angular velocity, body frame", _XYZ)
    yield from named("initial.position", "m", "Initial position, world frame", _XYZ)
    if features.full_motion:
        yield from named("initial.velocity", "m/s", "Initial velocity, body frame", _XYZ)
        yield from named("environment.water_density", "kg/m3", "Density of the water")
    yield from named("solver.method", "", "Time-stepping scheme; 0 is automatic")
    yield from named("solver.free_flow", "", "Method for the free body in a splitting scheme; 0 is automatic")
    yield from named("solver.max_step", "s", "Longest internal step; 0 is automatic")
    yield from named("solver.tolerance", "1", "Of the Taylor method, which it selects; 0 is the default")
    for index, point in enumerate(features.points):
        slot = layout.PARAMETER_COUNT + 3 * index
        yield from _vector(f"points.{point}", "parameter", "m", f"Place of {point}, body frame", slot)


class Variables:
    def __init__(self, features: Features) -> None:
        self.features = features
        self.outputs = tuple(_outputs(features))
        self.inputs = tuple(_inputs(features))
        self.columns = self.outputs + self.inputs
        self.column_names = tuple(variable.name for variable in self.columns)
        self.column_units = {variable.name: variable.unit for variable in self.columns}
        # The kernels number the inputs on from the end of the outputs.
        first_input = layout.OUTPUT_COUNT + len(features.points) * layout.POINT_OUTPUT_COUNT
        self.sources = {v.name: v.slot + (first_input if v.causality == "input" else 0) for v in self.columns}
        self.column_sources = np.array(list(self.sources.values()), dtype=np.intc)

    @cached_property
    def parameters(self) -> tuple[Variable, ...]:
        return tuple(_parameters(self.features))

    @cached_property
    def by_name(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in self.columns + self.parameters}

    def slot(self, name: str, causality: Causality) -> int:
        found = self.by_name.get(name)
        if found is None or found.causality != causality:
            raise self.mistaken(name, causality)
        return found.slot

    def mistaken(self, name: str, causality: Causality) -> ValueError:
        """Why `name` is not a variable of that causality."""
        if name in self.by_name:
            actual = self.by_name[name].causality
            remedy = "; change it with Model.replace" if actual == "parameter" else ""
            return ValueError(f"{name}: is among the {actual}s, not the {causality}s{remedy}")
        for needs, more in [
            ('motion = "full"', "full_motion"),
            ("[sea]", "sea"),
            ("[positioning]", "positioning"),
        ]:
            if name in variables_for(self.features._replace(**{more: True})).by_name:  # type: ignore[arg-type]
                return ValueError(f"{name}: needs {needs} in the model")
        return ValueError(f"{name}: unknown variable{suggestion(str(name), self.by_name)}")


@lru_cache(maxsize=32)
def variables_for(features: Features) -> Variables:
    return Variables(features)
