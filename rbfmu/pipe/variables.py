"""The variables of the pipe as a component. Each has the name of the vessel's that it connects to."""

from collections.abc import Iterator

from rbfmu.compiled._pipe import INPUTS, OUTPUT_COUNT, OUTPUTS, WEATHER
from rbfmu.model.variables import WXYZ, Features, Variable, sea_parameters, vector
from rbfmu.schema.pipe import Pipe

_SCALARS = [
    ("top_tension", "N", "Effective tension at the top"),
    ("bottom_tension", "N", "Effective tension at touchdown"),
    ("paid_out", "m", "Pipe fed in since the start, the tensioner's stroke included"),
    ("departure_angle", "rad", "Of the pipe at the top, below the horizontal"),
    ("touchdown.x", "m", "North of touchdown, world frame"),
    ("touchdown.y", "m", "East of touchdown, world frame"),
    ("touchdown_distance", "m", "Horizontally from the top to touchdown"),
    ("utilisation", "1", "Largest of all the pipe's checks at this instant; 1 is at a limit"),
    ("least_tension", "N", "Least effective tension along the pipe"),
    ("lift_off_angle", "rad", "Of the pipe where it leaves its support, below the horizontal"),
    ("sagbend_strain", "1", "Largest bending strain where the pipe turns up"),
]
_ON_A_STINGER = [
    ("overbend_strain", "1", "Largest bending strain where the pipe turns down"),
    ("tip_separation", "m", "From the last roller to the pipe; 0 in contact"),
    ("side_load", "N", "Largest load on the side guides of a roller, or all that on a chute"),
]
_ON_A_CHUTE = [("sidewall_pressure", "N/m", "Largest effective tension on the chute, over its radius")]


def pipe_outputs(point: str, roller_count: int, data: Pipe | None) -> Iterator[Variable]:
    for name, unit in [("force", "N"), ("moment", "N.m")]:
        text = f"{name.capitalize()} on the vessel at {point}, world frame"
        yield from vector(f"{point}.{name}", "output", unit, text, OUTPUTS[name])
    chute = data is not None and data.stinger is not None and data.stinger.is_chute
    for name, unit, text in (
        _SCALARS + (_ON_A_STINGER if roller_count else []) + (_ON_A_CHUTE if chute else [])
    ):
        yield Variable(f"pipe.{name}", "output", unit, text, OUTPUTS[name.replace(".", "_")])
    for k in range(roller_count):
        text = f"Load on roller {k + 1}, counted from the tensioner"
        yield Variable(f"pipe.roller_{k + 1}.load", "output", "N", text, OUTPUT_COUNT + k)
    for k, (_, body) in enumerate(data.placed_attachments if data else ()):
        if body.name:
            text, slot = (
                f"Position of the attachment {body.name}, world frame",
                OUTPUT_COUNT + roller_count + 3 * k,
            )
            yield from vector(f"pipe.{body.name}.position", "output", "m", text, slot)


def _inputs(point: str, data: Pipe) -> Iterator[Variable]:
    for name, unit in [
        ("position", "m"),
        ("velocity", "m/s"),
        ("acceleration", "m/s2"),
        ("angular_velocity", "rad/s"),
    ]:
        text = f"{name.replace('_', ' ').capitalize()} of {point} at the step's start, world frame"
        yield from vector(f"{point}.{name}", "input", unit, text, INPUTS[name])
    text = "The vessel's quaternion, which turns the body frame into the world frame"
    yield from vector("attitude", "input", "1", text, INPUTS["attitude"], WXYZ)
    text = "The vessel's angular acceleration, body frame"
    yield from vector("angular_acceleration", "input", "rad/s2", text, INPUTS["angular_acceleration"])
    text = "Speed at which pipe is fed in at the top"
    yield Variable("pipe.pay_out_speed", "input", "m/s", text, INPUTS["pay_out_speed"])
    if data.tensioner:
        text = "Middle of the tensioner's band, as a top tension"
        yield Variable("pipe.tension_setpoint", "input", "N", text, INPUTS["tension_setpoint"])


def pipe_variables(point: str, roller_count: int, features: Features, data: Pipe) -> tuple[Variable, ...]:
    current = [
        ("speed", "m/s", "Speed of the current"),
        ("towards_deg", "deg", "Where the current goes to, clockwise from north"),
    ]
    return (
        *pipe_outputs(point, roller_count, data),
        *_inputs(point, data),
        *(sea_parameters(features, WEATHER["sea"]) if features.sea else ()),
        *(
            Variable(f"current.{key}", "parameter", unit, text, WEATHER[f"current_{key}"])
            for key, unit, text in current
        ),
    )
