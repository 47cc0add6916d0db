"""The one table of variables, which gives Python, the FMU, result files and the manual their names.

A parameter, which a master or an ensemble may set before the start, is named after its key.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from rbfmu.compiled import _layout as layout
from rbfmu.errors import suggestion
from rbfmu.schema.vessel import MOTIONS
from rbfmu.support.arrays import Array

Causality = Literal["output", "input", "parameter"]

XYZ = ("x", "y", "z")
WXYZ = ("w", *XYZ)


class Variable(NamedTuple):
    """An input, output or parameter. `slot` is its place in the core's array of that causality."""

    name: str
    causality: Causality
    unit: str
    description: str
    slot: int


class Features(NamedTuple):
    """All of a model that its table of variables depends on."""

    motion: str
    points: tuple[str, ...]
    sea: str | None  # its kind
    positioning: bool
    wind: bool
    swell: bool = False

    @property
    def full_motion(self) -> bool:
        return self.motion == "full"

    @property
    def prescribed(self) -> bool:
        return self.motion == "prescribed"


def vector(
    name: str, causality: Causality, unit: str, text: str, slot: int, parts: Sequence[str] = XYZ
) -> Iterator[Variable]:
    for offset, part in enumerate(parts):
        yield Variable(f"{name}.{part}", causality, unit, text, slot + offset)


# The parameters that may change between steps too, and those of them that a run's inputs may hold.
_FLOWS = ("current.speed", "current.towards_deg", "wind.speed", "wind.towards_deg")
RECORDABLE = ("sea.scale", "positioning.max_force", "positioning.max_moment")
TUNABLE = _FLOWS + RECORDABLE

# By the number of rotations among a matrix entry's row and column.
_MASS_UNITS = ("kg", "kg.m", "kg.m2")
_DAMPING_UNITS = {(0, 0): "N.s/m", (0, 1): "N.s/rad", (1, 0): "N.s", (1, 1): "N.m.s/rad"}


def _named(key: str, unit: str, text: str, parts: Sequence[str] = ()) -> Iterator[Variable]:
    slot = layout.PARAMETERS[key.replace(".", "_") if key in _FLOWS else key.partition(".")[2]]
    if parts:
        yield from vector(key, "parameter", unit, text, slot, parts)
    else:
        yield Variable(key, "parameter", unit, text, slot)


def _matrices(features: Features) -> Iterator[Variable]:
    """A symmetric matrix has a parameter for each entry of its upper triangle."""
    at = layout.PARAMETERS
    for i in range(3):
        for j in range(i, 3):
            text = "Inertia about the centre of gravity, body frame"
            name = f"vessel.inertia.{XYZ[i]}{XYZ[j]}"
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


def _vessel(features: Features) -> Iterator[Variable]:
    yield from _named("vessel.mass", "kg", "Mass")
    yield from _named("vessel.gm_transverse", "m", "Transverse metacentric height")
    yield from _named("vessel.gm_longitudinal", "m", "Longitudinal metacentric height")
    if features.full_motion:
        yield from _named("vessel.waterplane_area", "m2", "Waterplane area")
        yield from _named("vessel.flotation_centre", "m", "Centre of flotation, body frame", "xy")
        yield from _named("vessel.cg_depth", "m", "Depth of the centre of gravity at rest, world frame")
    yield from _matrices(features)
    yield from _named("environment.gravity", "m/s2", "Acceleration of gravity")


def _start_and_solver(features: Features) -> Iterator[Variable]:
    yield from _named("initial.attitude", "1", "Initial attitude, from body frame to world frame", WXYZ)
    if not features.prescribed:
        yield from _named("initial.angular_velocity", "rad/s", "Initial angular velocity, body frame", XYZ)
    yield from _named("initial.position", "m", "Initial position, world frame", XYZ)
    if features.full_motion:
        yield from _named("initial.velocity", "m/s", "Initial velocity, body frame", XYZ)
        yield from _named("environment.water_density", "kg/m3", "Density of the water")
    if not features.prescribed:
        yield from _named("solver.method", "", "Time-stepping scheme; 0 is automatic")
        text = "Method for the free body in a splitting scheme; 0 is automatic"
        yield from _named("solver.free_flow", "", text)
        yield from _named("solver.max_step", "s", "Longest internal step; 0 is automatic")
        yield from _named("solver.tolerance", "1", "Of the Taylor method, which it selects; 0 is the default")


def sea_parameters(features: Features, first_slot: int) -> Iterator[Variable]:
    """The parameters of the model's sea, whose `SeaParameters` start at that slot."""
    kind = features.sea
    if kind == "regular":
        rows = [
            ("height", "height", "m", "Height of the waves, crest to trough"),
            ("period", "period", "s", "Period of the waves"),
        ]
    else:
        rows = [
            ("significant_height", "height", "m", "Significant height of the waves"),
            ("peak_period", "period", "s", "Period of the spectrum's peak"),
            *[("gamma", "gamma", "1", "Peak enhancement of the spectrum, 1 to 20")] * (kind == "jonswap"),
            ("seed", "seed", "", "Picks the waves' phases and frequencies"),
        ]
    rows.append(("towards_deg", "towards_deg", "deg", "Where the waves travel to, clockwise from north"))
    rows.append(("scale", "scale", "1", "Factor on all the waves, which is reached smoothly"))
    if features.swell:
        rows += [
            ("swell.significant_height", "swell_height", "m", "Significant height of the swell"),
            ("swell.peak_period", "swell_period", "s", "Period of the swell's peak"),
            ("swell.gamma", "swell_gamma", "1", "Peak enhancement of the swell, 1 to 20"),
            ("swell.towards_deg", "swell_towards_deg", "deg", "Where it travels to, clockwise from north"),
        ]
    for key, field, unit, text in rows:
        yield Variable(f"sea.{key}", "parameter", unit, text, first_slot + layout.SEA[field])


def _surroundings(features: Features) -> Iterator[Variable]:
    if features.sea:
        yield from sea_parameters(features, layout.PARAMETERS["sea"])
    for flow, acts in [
        ("current", features.full_motion),
        ("wind", features.wind and not features.prescribed),
    ]:
        if acts:
            yield from _named(f"{flow}.speed", "m/s", f"Speed of the {flow}")
            yield from _named(f"{flow}.towards_deg", "deg", f"Where the {flow} goes to, clockwise from north")
    if features.positioning:
        yield from _named("positioning.natural_period", "s", "Natural period of the positioning loop")
        yield from _named("positioning.damping_ratio", "1", "Damping ratio of the positioning loop")
        yield from _named("positioning.max_force", "N", "Limit on the size of the thrust; 0 is a blackout")
        yield from _named("positioning.max_moment", "N.m", "Limit on the thrust's yaw moment")


def parameters_of(features: Features) -> Iterator[Variable]:
    if not features.prescribed:
        yield from _vessel(features)
    yield from _start_and_solver(features)
    for index, point in enumerate(features.points):
        slot = layout.PARAMETER_COUNT + 3 * index
        yield from vector(f"points.{point}", "parameter", "m", f"Place of {point}, body frame", slot)
    yield from _surroundings(features)


POSE_INPUTS = tuple(
    f"prescribed.{name}" for name in ("position.x", "position.y", "position.z", "roll", "pitch", "yaw")
)
# The inputs of a whole run that go to the built-in pipe, with their units.
PIPE_INPUTS = {"pipe.pay_out_speed": "m/s", "pipe.tension_setpoint": "N"}


def _outputs(features: Features) -> Iterator[Variable]:
    at = layout.OUTPUTS
    turns = "Unit quaternion that turns the body frame into the world frame"
    yield from vector("attitude", "output", "1", turns, at["attitude"], WXYZ)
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
    ]:
        yield from vector(name, "output", unit, text, at[name])
    if not features.prescribed:
        text = "Angular momentum with added inertia, body frame"
        yield from vector("angular_momentum", "output", "kg.m2/s", text, at["angular_momentum"])
        yield Variable("energy", "output", "J", "Kinetic and hydrostatic energy", at["energy"])
    if features.sea:
        text = "Height of the sea at the centre of gravity, upward in the world frame"
        yield Variable("wave_elevation", "output", "m", text, at["wave_elevation"])
    if features.positioning:
        yield from vector(
            "thrust.force", "output", "N", "Thrust last applied, body frame", at["thrust"], "xy"
        )
        text = "Yaw moment of the thrust last applied, body frame"
        yield Variable("thrust.moment.z", "output", "N.m", text, at["thrust"] + 2)
    for index, point in enumerate(features.points):
        first = layout.OUTPUT_COUNT + index * layout.POINT_OUTPUT_COUNT
        for name, unit in [("position", "m"), ("velocity", "m/s"), ("angular_velocity", "rad/s")]:
            text = f"{name.replace('_', ' ').capitalize()} of {point}, world frame"
            yield from vector(f"{point}.{name}", "output", unit, text, first + layout.POINT_OUTPUTS[name])


def _first_acceleration(features: Features) -> int:
    return layout.OUTPUT_COUNT + len(features.points) * layout.POINT_OUTPUT_COUNT


def _accelerations(features: Features) -> Iterator[Variable]:
    first = _first_acceleration(features)
    for name, unit, text in [
        ("acceleration", "m/s2", "Acceleration of the centre of gravity, body frame"),
        ("angular_acceleration", "rad/s2", "Angular acceleration, body frame"),
    ]:
        yield from vector(name, "output", unit, text, first + layout.ACCELERATIONS[name])
    for index, point in enumerate(features.points):
        text, slot = f"Acceleration of {point}, world frame", first + layout.ACCELERATION_COUNT + 3 * index
        yield from vector(f"{point}.acceleration", "output", "m/s2", text, slot)


def _slow_pose(features: Features) -> Iterator[Variable]:
    if features.motion != "rotation":
        slot, text = layout.OUTPUTS["slow"], "without the motion at wave frequencies, world frame"
        yield from vector("slow", "output", "m", f"Position {text}", slot, ("north", "east"))
        yield Variable("slow.heading", "output", "rad", f"Yaw {text}", slot + 2)


def _inputs(features: Features) -> Iterator[Variable]:
    at = layout.INPUTS
    if features.prescribed:
        for slot, name in enumerate(POSE_INPUTS):
            unit, what = (
                ("m", "position of the centre of gravity") if slot < 3 else ("rad", name.split(".")[1])
            )
            yield Variable(name, "input", unit, f"Prescribed {what} without the waves, world frame", slot)
    else:
        yield from vector("torque", "input", "N.m", "Torque, body frame", at["torque"])
    if features.full_motion:
        yield from vector("force", "input", "N", "Force at the centre of gravity, body frame", at["force"])
    if features.positioning:
        text = "Position to hold the centre of gravity at, world frame"
        yield from vector("setpoint", "input", "m", text, at["setpoint"], ("north", "east"))
        text = "Heading to hold, clockwise from north in the world frame"
        yield Variable("setpoint.heading", "input", "rad", text, at["setpoint"] + 2)
    for index, point in enumerate(features.points):
        first = layout.INPUT_COUNT + index * layout.POINT_INPUT_COUNT
        for name, unit in [("force", "N"), ("moment", "N.m"), ("body_force", "N")]:
            what, frame = ("Force", "body") if name == "body_force" else (name.capitalize(), "world")
            text = f"{what} on the vessel at {point}, {frame} frame"
            yield from vector(f"{point}.{name}", "input", unit, text, first + layout.POINT_INPUTS[name])


class Variables:
    def __init__(self, features: Features) -> None:
        self.features = features
        self.outputs = (*_outputs(features), *_accelerations(features), *_slow_pose(features))
        self.inputs = tuple(_inputs(features))
        self.columns = self.outputs + self.inputs
        self.column_names = tuple(variable.name for variable in self.columns)
        self.column_units = {variable.name: variable.unit for variable in self.columns}
        # The kernels number the inputs on from the end of the outputs.
        first_input = _first_acceleration(features) + layout.ACCELERATION_COUNT + 3 * len(features.points)
        self.sources = {v.name: v.slot + (first_input if v.causality == "input" else 0) for v in self.columns}
        self.column_sources = np.array(list(self.sources.values()), dtype=np.intc)

    @cached_property
    def parameters(self) -> tuple[Variable, ...]:
        return tuple(parameters_of(self.features))

    @cached_property
    def by_name(self) -> dict[str, Variable]:
        return {variable.name: variable for variable in self.columns + self.parameters}

    def slot(self, name: str, causality: Causality) -> int:
        found = self.by_name.get(name)
        if found is None or found.causality != causality:
            raise self.mistaken(name, causality)
        return found.slot

    @cached_property
    def record_units(self) -> dict[str, str]:
        """The unit of each variable that a run's inputs may hold."""
        parameters = (self.by_name[name] for name in RECORDABLE if name in self.by_name)
        return {variable.name: variable.unit for variable in (*self.inputs, *parameters)}

    def record_slot(self, name: str) -> int:
        """The slot of a column of a run's inputs: an input's own, or minus a parameter's."""
        if name in RECORDABLE and name in self.by_name:
            return -self.by_name[name].slot
        return self.slot(name, "input")

    def check_record(self, name: str, values: Array) -> None:
        """Raise ValueError if a column of a run's inputs has a value that its parameter cannot take."""
        most = layout.LARGEST_SCALE if name == "sea.scale" else np.inf
        if name in RECORDABLE and values.min() < 0:
            raise ValueError(f"{name}: must not be negative, got {values.min():g}")
        if values.max() > most:
            raise ValueError(f"{name}: must not be over {most}, got {values.max():g}")

    def mistaken(self, name: str, causality: Causality) -> ValueError:
        """Why `name` is not a variable of that causality."""
        if name in self.by_name:
            actual = self.by_name[name].causality
            ways = ["with Model.replace"] * (name != "sea.scale")
            ways += ["between steps with Simulator.set_real"] * (name in TUNABLE)
            remedy = f"; change it {', or '.join(ways)}" if actual == "parameter" else ""
            return ValueError(f"{name}: is among the {actual}s, not the {causality}s{remedy}")
        features = self.features
        for needs, other in [
            ('motion = "full"', features._replace(motion="full")),
            ('motion = "prescribed"', features._replace(motion="prescribed")),
            ("[sea]", features._replace(sea=features.sea or "jonswap")),
            ("a regular [sea]", features._replace(sea="regular")),
            ("a jonswap [sea]", features._replace(sea="jonswap")),
            ("[sea.swell]", features._replace(sea="jonswap", swell=True)),
            ("[positioning]", features._replace(positioning=True)),
            ("[wind]", features._replace(wind=True)),
        ]:
            if name in variables_for(other).by_name:
                return ValueError(f"{name}: needs {needs} in the model")
        return ValueError(f"{name}: unknown variable{suggestion(str(name), self.by_name)}")


@lru_cache(maxsize=32)
def variables_for(features: Features) -> Variables:
    return Variables(features)
