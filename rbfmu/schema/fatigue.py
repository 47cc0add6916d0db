"""[pipe.fatigue]: a weld's S–N curve, and how much of its life the work may use."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rbfmu.schema.fields import KeyProblem, Number, Positive, Section

Slope = Annotated[Number, Field(ge=1, le=25)]

# log a₁ in air and with cathodic protection, log a₂, and the thickness exponent. The slopes are 3 and 5.
# They follow DNV-RP-C203 as other implementations give it.
CLASSES = {
    "D": (12.164, 11.764, 15.606, 0.20),
    "E": (12.010, 11.610, 15.350, 0.20),
    "F": (11.855, 11.455, 15.091, 0.25),
    "F1": (11.699, 11.299, 14.832, 0.25),
    "F3": (11.546, 11.146, 14.576, 0.25),
}


class SNCurve(Section):
    """log N = log a − m log S, for a range S in MPa. The second branch, if any, is that of small ranges."""

    m1: Slope
    log_a1: Number
    m2: Slope | None = None
    log_a2: Number | None = None
    thickness_exponent: Annotated[Number, Field(ge=0, le=1)] = 0.0

    @model_validator(mode="after")
    def _branches_meet(self) -> Self:
        if not 1 < (self.log_a1 - 6) / self.m1 < 3:
            raise KeyProblem("log_a1", "must give a million cycles at 10 to 1000 MPa; S is in MPa")
        if (self.m2 is None) != (self.log_a2 is None):
            raise KeyProblem("log_a2" if self.m2 else "m2", "is missing; a second branch needs m2 and log_a2")
        if self.m2 and self.log_a2 and (self.m2, self.log_a2) != (self.m1, self.log_a1):
            if self.m2 <= self.m1:
                raise KeyProblem("m2", "must be over m1, since it is the slope for the small ranges")
            if not 0 < (self.log_a2 - self.log_a1) / (self.m2 - self.m1) < 3:
                raise KeyProblem("log_a2", "the branches must meet between 1 and 1000 MPa; S is in MPa")
        return self

    @property
    def knee(self) -> float:
        """The range in MPa at which the branches meet; 0 if there is one."""
        if not (self.m2 and self.log_a2) or self.m2 == self.m1:
            return 0.0
        return float(10 ** ((self.log_a2 - self.log_a1) / (self.m2 - self.m1)))


def _class_or_table(value: Any) -> Any:
    if isinstance(value, dict):
        return SNCurve.model_validate(value)
    if not isinstance(value, str) or value.upper() not in CLASSES:
        table = ", ".join(SNCurve.model_fields)
        raise ValueError(f"expected {', '.join(CLASSES)}, or a table of {table}; got {value!r:.60}")
    return value


class FatigueSettings(Section):
    curve: Annotated[SNCurve | str, BeforeValidator(_class_or_table)]
    environment: Literal["air", "cathodic"] = "air"
    stress_concentration: Annotated[Number, Field(ge=1, le=20)] = 1.0
    allowable: Annotated[Positive, Field(le=1)] = 0.1
    standby_hours: Annotated[Positive, Field(le=1e6)] | None = None
    lay_speed: Annotated[Number, Field(ge=1e-6, le=5)] | None = None

    @model_validator(mode="after")
    def _environment_applies(self) -> Self:
        if isinstance(self.curve, SNCurve) and self.environment != "air":
            raise KeyProblem("environment", "picks among the named curves; a table is used as it is given")
        return self

    @property
    def sn_curve(self) -> SNCurve:
        if isinstance(self.curve, SNCurve):
            return self.curve
        air, cathodic, log_a2, exponent = CLASSES[self.curve.upper()]
        log_a1 = air if self.environment == "air" else cathodic
        return SNCurve(m1=3.0, log_a1=log_a1, m2=5.0, log_a2=log_a2, thickness_exponent=exponent)
