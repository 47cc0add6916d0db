"""The [hydrodynamics] and [sea] sections of a model file."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from rbfmu.schema.fields import (
    DataFile,
    Directed,
    Integer,
    KeyProblem,
    NonNegative,
    Number,
    Positive,
    Section,
    Vector2,
    Vector3,
)
from rbfmu.support import limits

_SPECTRUM_KEYS = ("seed", "spreading", "components")
# For each kind of sea, the keys that it needs and those that it allows.
_KEYS = {
    "regular": (("height", "period"), ()),
    "jonswap": (("significant_height", "peak_period"), ("gamma", *_SPECTRUM_KEYS)),
    "pierson_moskowitz": (("significant_height", "peak_period"), _SPECTRUM_KEYS),
}


class Hydrodynamics(Section):
    """Where the hull's frequency-domain data are, and what their files leave unsaid."""

    file: DataFile
    reference_point: Vector3 = (0.0, 0.0, 0.0)
    phase_origin: Vector2 | None = None
    length_scale: Positive = 1.0
    water_depth: Positive | None = None
    drift_file: DataFile | None = None


class Sea(Directed):
    """Regular waves, or a spectrum of them."""

    kind: Literal["regular", "jonswap", "pierson_moskowitz"]
    height: NonNegative | None = None
    period: Positive | None = None
    significant_height: NonNegative | None = None
    peak_period: Positive | None = None
    gamma: Annotated[Number, Field(ge=1, le=20)] | None = None
    spreading: Positive | None = None
    seed: Annotated[Integer, Field(ge=0)] | None = None
    components: Annotated[Integer, Field(ge=10, le=limits.WAVE_COMPONENTS)] | None = None
    ramp: NonNegative = 0.0

    @model_validator(mode="after")
    def _keys_suit_kind(self) -> Self:
        needed, allowed = _KEYS[self.kind]
        takes = f"a {self.kind} sea takes {', '.join(needed + allowed)}"
        for key in sum(_KEYS["regular"] + _KEYS["jonswap"], ()):
            if getattr(self, key) is not None and key not in needed + allowed:
                raise KeyProblem(key, f"does not apply; {takes}")
        for key in needed:
            if getattr(self, key) is None:
                raise KeyProblem(key, f"is missing; {takes}")
        return self

    @property
    def dominant_period(self) -> float:
        """The period of regular waves, or of a spectrum's peak."""
        period = self.period or self.peak_period
        assert period is not None
        return period
