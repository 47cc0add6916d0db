"""[pipe.stinger] and [pipe.tensioner]."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from rbfmu.schema.fields import KeyProblem, Number, Positive, Section

MOST_ROLLERS = 60
_MOST_CURL = 135  # degrees below the deck, of a chute's end


def _roller(value: Any) -> Any:
    is_row = isinstance(value, list | tuple)
    numbers = value if is_row else [value]
    if (is_row and len(value) != 3) or not all(type(n) in (int, float) and math.isfinite(n) for n in numbers):
        raise ValueError(
            f"expected [x, y, z] for each roller, or with a radius its distance, got {value!r:.60}"
        )
    return tuple(map(float, value)) if is_row else float(value)


class Stinger(Section):
    """Rollers or a chute.

    `rollers` are body coordinates or, with a `radius`, distances along that arc. A chute has a `length`.
    """

    rollers: tuple[Annotated[Any, BeforeValidator(_roller)], ...] = ()
    radius: Positive | None = None
    ramp_angle_deg: Annotated[Number, Field(ge=-10, le=90)] = 0.0
    roller_stiffness: Annotated[Positive, Field(le=1e11)] = 1e8
    tip_separation: Positive | None = None
    length: Positive | None = None

    @property
    def is_chute(self) -> bool:
        return self.length is not None

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.length is not None:
            self._check_chute(self.length)
            return self
        if "rollers" not in self.model_fields_set:
            raise KeyProblem("rollers", "missing; give them, or a radius and a length for a chute")
        if not 0 < len(self.rollers) <= MOST_ROLLERS:
            raise KeyProblem("rollers", f"expected 1 to {MOST_ROLLERS} rollers, got {len(self.rollers)}")
        if self.radius is None:
            if not all(isinstance(roller, tuple) for roller in self.rollers):
                raise KeyProblem("radius", "missing; give it, or give each roller as [x, y, z]")
            return self
        if any(isinstance(roller, tuple) for roller in self.rollers):
            raise KeyProblem("rollers", "with a radius, give their distances along the arc; or remove radius")
        for number, (before, distance) in enumerate(zip((0, *self.rollers), self.rollers, strict=False), 1):
            if distance <= before:
                raise KeyProblem(
                    "rollers", f"roller {number} is out of order; their distances grow from the tensioner"
                )
        if (tip := self.ramp_angle_deg + math.degrees(self.rollers[-1] / self.radius)) > 100:
            raise KeyProblem(
                "radius", f"the stinger would curl to {tip:.0f}° below the deck; give it in metres"
            )
        return self

    def _check_chute(self, length: float) -> None:
        if self.rollers:
            raise KeyProblem("length", "a chute has a length in place of rollers; remove one of the two")
        if self.radius is None:
            raise KeyProblem("radius", "missing; a chute needs it beside its length")
        if (end := self.ramp_angle_deg + math.degrees(length / self.radius)) > _MOST_CURL:
            longest = math.floor(100 * self.radius * math.radians(_MOST_CURL - self.ramp_angle_deg)) / 100
            raise KeyProblem(
                "length",
                f"the chute would curl to {end:.0f}° below the deck; with this radius it is at most "
                f"{longest:g} m long",
            )


class Tensioner(Section):
    dead_band: Annotated[Number, Field(ge=0, lt=1)] = 0.1
    max_speed: Annotated[Positive, Field(le=10)] = 0.5
