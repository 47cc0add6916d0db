"""[pipe.limits]"""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from rbfmu.schema.fields import KeyProblem, NonNegative, Number, Positive, Section, Vector2

STEEL_LIMITS = ("bending_strain", "von_mises_stress")
STINGER_LIMITS = ("overbend_strain", "sagbend_strain", "roller_load", "minimum_tip_separation")
PROFILE_LIMITS = ("minimum_effective_tension", "curvature", *STEEL_LIMITS)

Strain = Annotated[Positive, Field(lt=0.1)]
# Contact has a separation of 0, so a limit of 0 could never fail.
Clearance = Annotated[NonNegative, AfterValidator(lambda limit: max(limit, 1e-6))]


class PipeLimits(Section):
    """What the pipe may be loaded to. A limit that is left out is not checked."""

    top_tension: Positive | None = None
    minimum_effective_tension: Number | None = None
    departure_angle_deg: Vector2 | None = None
    curvature: Positive | None = None
    bending_strain: Strain | None = None
    von_mises_stress: Positive | None = None
    overbend_strain: Strain | None = None
    sagbend_strain: Strain | None = None
    roller_load: Positive | None = None
    minimum_tip_separation: Clearance | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.departure_angle_deg and self.departure_angle_deg[0] >= self.departure_angle_deg[1]:
            raise KeyProblem("departure_angle_deg", "expected [lowest, highest], from the horizontal")
        return self
