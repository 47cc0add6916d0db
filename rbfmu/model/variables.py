"""The one table of variables, which gives Python, the FMU, result files and the manual their names."""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from rbfmu.compiled import _layout as layout
from rbfmu.errors import suggestion
from rbfmu.model.parameters import TUNABLE, parameters_of, sea_parameters
from rbfmu.model.variable import WXYZ, Causality, Features, Variable, vector

__all__ = [
    "PAY_OUT",
    "POSE_INPUTS",
    "TUNABLE",
    "Causality",
    "Features",
    "Variable",
    "Variables",
    "sea_parameters",
    "variables_for",
]

POSE_INPUTS = tuple(
    f"prescribed.{name}" for name in ("position.x", "position.y", "position.z", "roll", "pitch", "yaw")
)
PAY_OUT = "pipe.pay_out_speed"  # an input of a whole run, which goes to the built-in pipe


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
        for name, unit in [("force", "N"), ("moment", "N.m")]:
            text = f"{name.capitalize()} on the vessel at {point}, world frame"
            yield from vector(f"{point}.{name}", "input", unit, text, first + layout.POINT_INPUTS[name])


class Variables:
    def __init__(self, features: Features) -> None:
        self.features = features
        self.outputs = (*_outputs(features), *_accelerations(features))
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

    def mistaken(self, name: str, causality: Causality) -> ValueError:
        """Why `name` is not a variable of that causality."""
        if name in self.by_name:
            actual = self.by_name[name].causality
            remedy = "; change it with Model.replace" if actual == "parameter" else ""
            remedy += ", or between steps with Simulator.set_real" if name in TUNABLE else ""
            return ValueError(f"{name}: is among the {actual}s, not the {causality}s{remedy}")
        features = self.features
        for needs, other in [
            ('motion = "full"', features._replace(motion="full")),
            ('motion = "prescribed"', features._replace(motion="prescribed")),
            ("[sea]", features._replace(sea=features.sea or "jonswap")),
            ("a regular [sea]", features._replace(sea="regular")),
            ("a jonswap [sea]", features._replace(sea="jonswap")),
            ("[positioning]", features._replace(positioning=True)),
            ("[wind]", features._replace(wind=True)),
        ]:
            if name in variables_for(other).by_name:
                return ValueError(f"{name}: needs {needs} in the model")
        return ValueError(f"{name}: unknown variable{suggestion(str(name), self.by_name)}")


@lru_cache(maxsize=32)
def variables_for(features: Features) -> Variables:
    return Variables(features)
