"""A whole model file, and the rules that tie its sections together."""

import math
import re
import unicodedata
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rbfmu.errors import suggestion
from rbfmu.schema.fields import Integer, KeyProblem, NonNegative, Number, Positive, Section, Vector3
from rbfmu.schema.pipe import Pipe
from rbfmu.schema.surroundings import Current, Environment, Positioning, Wind
from rbfmu.schema.vessel import NEEDS_FULL_MOTION, Initial, Vessel
from rbfmu.schema.waves import Hydrodynamics, Rao, Sea
from rbfmu.support import limits
from rbfmu.support.method_table import FREE_FLOWS, METHODS, look_up

FORMAT = 1

_UNPRINTABLE = ("Cc", "Cs", "Zl", "Zp")

# This list does not grow with new sections and variables, since a name that was legal must stay so.
_RESERVED_NAMES = (
    *("time", "torque", "force", "moment", "setpoint", "thrust", "attitude", "roll", "pitch", "yaw"),
    *("position", "velocity", "angular_velocity", "angular_momentum", "energy", "wave_elevation"),
    *("format", "name", "vessel", "environment", "initial", "points", "solver", "run", "hydrodynamics"),
    *("sea", "current", "wind", "positioning", "pipe", "coupling"),
)


def _readable(version: int) -> int:
    if version != FORMAT:
        raise ValueError(f"this rbfmu reads format {FORMAT}; a later format needs a later rbfmu")
    return version


def _printable(name: str) -> str:
    """The name, checked for XML, which cannot hold control characters."""
    if len(name) > 200 or any(unicodedata.category(c) in _UNPRINTABLE or c in "\ufffe\uffff" for c in name):
        raise ValueError("must be one line of at most 200 printable characters")
    return name


def _few_enough(points: Any) -> Any:
    if isinstance(points, dict) and len(points) > limits.POINTS:
        raise ValueError(f"{len(points)} points are over the limit of {limits.POINTS}")
    return points


class Solver(Section):
    method: Annotated[str, BeforeValidator(lambda name: look_up(name, METHODS).name)] | None = None
    free_flow: Annotated[str, BeforeValidator(lambda name: look_up(name, FREE_FLOWS).name)] | None = None
    max_step: Positive | None = None
    tolerance: Annotated[Positive, Field(le=1e-3)] | None = None


class Run(Section):
    duration: Positive = 60.0
    output_step: Positive = 0.1
    discard: NonNegative = 0.0

    @model_validator(mode="after")
    def _keeps_something(self) -> Self:
        if self.discard >= self.duration and "duration" in self.model_fields_set:
            raise KeyProblem("discard", f"leaves nothing of a run.duration of {self.duration:g} s")
        return self


Step = Annotated[Number, Field(ge=1e-6)]


class Coupling(Section):
    """How the vessel and the pipe exchange motion and load."""

    mode: Literal["explicit", "iterated"] = "explicit"
    tolerance: Annotated[Number, Field(ge=1e-10, le=0.05)] = 1e-3
    max_step: Step = 0.1
    step: Step | None = None

    @model_validator(mode="after")
    def _fixed_or_adaptive(self) -> Self:
        if self.step is not None and "max_step" in self.model_fields_set:
            raise KeyProblem("step", "fixes the exchange step, and max_step bounds an adaptive one; give one")
        return self


Text = Annotated[str, AfterValidator(_printable)]
Label = Annotated[Text, BeforeValidator(lambda value: str(value) if type(value) is int else value)]


class Report(Section):
    """Text for the head of a report."""

    project: Text | None = None
    number: Label | None = None
    revision: Label | None = None
    author: Text | None = None


class Document(Section):
    format: Annotated[Integer, AfterValidator(_readable)] = FORMAT
    name: Text | None = None
    vessel: Vessel
    environment: Environment = Field(default_factory=Environment)
    initial: Initial = Field(default_factory=Initial)
    points: Annotated[dict[str, Vector3], BeforeValidator(_few_enough)] = Field(default={})
    solver: Solver = Field(default_factory=Solver)
    run: Run = Field(default_factory=Run)
    hydrodynamics: Hydrodynamics | None = None
    rao: Rao | None = None
    sea: Sea | None = None
    current: Current | None = None
    wind: Wind | None = None
    positioning: Positioning | None = None
    pipe: Pipe | None = None
    coupling: Coupling = Field(default_factory=Coupling)
    report: Report = Field(default_factory=Report)

    @property
    def water_depth(self) -> float:
        """The depth at the site, which is infinite where the model gives none."""
        return (self.pipe and self.pipe.water_depth) or (self.sea and self.sea.water_depth) or math.inf

    @model_validator(mode="after")
    def _one_depth(self) -> Self:
        depth = self.sea and self.sea.water_depth
        for name, section in [("pipe", self.pipe), ("hydrodynamics", self.hydrodynamics), ("rao", self.rao)]:
            other = section and section.water_depth
            if depth and other and not math.isclose(depth, other, rel_tol=1e-3):
                raise KeyProblem(
                    "sea.water_depth",
                    f"is {depth:g} m, but {name}.water_depth is {other:g} m; make them agree",
                )
        return self

    @model_validator(mode="after")
    def _point_names(self) -> Self:
        for name in self.points:
            if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,63}", name):
                raise KeyProblem(
                    f"points.{name}",
                    "a point's name has 1 to 64 ASCII letters, digits and underscores, and no digit first",
                )
            if name in _RESERVED_NAMES or name == self.vessel.motion == "prescribed":
                raise KeyProblem(f"points.{name}", "is reserved, as the name of a section or a variable")
        for name in self.pipe.coupled_points if self.pipe else ():
            if name not in self.points:
                key = "pipe.point" if self.pipe and self.pipe.point else "pipe.points"
                raise KeyProblem(key, f"{name!r} is not under [points]{suggestion(name, self.points)}")
        return self

    @model_validator(mode="after")
    def _sections_suit_motion(self) -> Self:
        motion = self.vessel.motion
        if self.rao and motion != "prescribed":
            raise KeyProblem(
                "rao", 'needs motion = "prescribed" under [vessel], since RAOs replace its dynamics'
            )
        if self.sea and motion == "rotation":
            raise KeyProblem("sea", f'{NEEDS_FULL_MOTION}, or "prescribed"')
        for key in ("hydrodynamics", "positioning"):
            if motion == "rotation" and getattr(self, key) is not None:
                raise KeyProblem(key, NEEDS_FULL_MOTION)
        for key in ("velocity", "angular_velocity"):
            if motion == "prescribed" and any(getattr(self.initial, key)):
                raise KeyProblem(
                    f"initial.{key}", "does not move a prescribed vessel; give a record of its pose"
                )
        if motion == "rotation" and any(self.initial.velocity):
            raise KeyProblem("initial.velocity", NEEDS_FULL_MOTION)
        if self.sea and motion == "full" and not self.hydrodynamics:
            raise KeyProblem(
                "sea", "has no data to load the hull; name a WAMIT or Capytaine file in [hydrodynamics]"
            )
        if motion == "prescribed" and (self.sea or self.rao) and self.environment.gravity == 0:
            raise KeyProblem("environment.gravity", "must be above zero for waves")
        return self
