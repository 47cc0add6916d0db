"""The [hydrodynamics], [rao] and [sea] sections of a model file."""

import math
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

_DEFAULT_COMPONENTS = 200
_SPECTRUM_KEYS = ("seed", "spreading", "components", "swell")
# For each kind of sea, the keys that it needs and those that it allows.
_KEYS = {
    "regular": (("height", "period"), ()),
    "jonswap": (("significant_height", "peak_period"), ("gamma", *_SPECTRUM_KEYS)),
    "pierson_moskowitz": (("significant_height", "peak_period"), _SPECTRUM_KEYS),
    "torsethaugen": (("significant_height", "peak_period"), _SPECTRUM_KEYS),
}
Gamma = Annotated[Number, Field(ge=1, le=20)]

LARGEST_INTEGER = 2**31 - 1  # that a master can set, as a seed

Motion = Literal["surge", "sway", "heave", "roll", "pitch", "yaw"]


class Hydrodynamics(Section):
    """Where the hull's frequency-domain data are, and what their files leave unsaid."""

    file: DataFile
    reference_point: Vector3 = (0.0, 0.0, 0.0)
    phase_origin: Vector2 | None = None
    length_scale: Positive = 1.0
    water_depth: Positive | None = None
    drift_file: DataFile | None = None


class Rao(Section):
    """Where a prescribed vessel's response amplitude operators are, and what their file leaves unsaid."""

    file: DataFile
    reference_point: Vector3 | None = None
    vessel: Annotated[str, Field(strict=True)] | Annotated[int, Field(strict=True)] | None = None
    draught: Annotated[str, Field(strict=True)] | None = None
    length_scale: Positive | None = None
    first_column: Literal["s", "rad/s", "Hz"] | None = None
    water_depth: Positive | None = None

    phase: Literal["lag", "lead"] | None = None
    phase_zero: Literal["crest", "trough", "up-crossing", "down-crossing"] | None = None
    heading_0: Literal["following", "head"] | None = None
    heading_90: Literal["from starboard", "from port"] | None = None
    rotations: Literal["deg/m", "rad/m", "deg/ft", "rad/ft", "deg/deg"] | None = None
    reversed: Annotated[tuple[Motion, ...], Field(max_length=6)] | None = None


class Swell(Directed):
    """A second system of waves, with a JONSWAP spectrum."""

    significant_height: NonNegative
    peak_period: Positive
    gamma: Gamma | None = None
    spreading: Positive | None = None


class Sea(Directed):
    """Regular waves, or a spectrum of them with or without a swell."""

    kind: Literal["regular", "jonswap", "pierson_moskowitz", "torsethaugen"]
    height: NonNegative | None = None
    period: Positive | None = None
    significant_height: NonNegative | None = None
    peak_period: Positive | None = None
    gamma: Gamma | None = None
    spreading: Positive | None = None
    seed: Annotated[Integer, Field(ge=0)] | None = None
    components: Annotated[Integer, Field(ge=10, le=limits.WAVE_COMPONENTS)] | None = None
    ramp: NonNegative = 0.0
    water_depth: Positive | None = None
    swell: Swell | None = None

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
        if sum(self.wave_counts) > limits.WAVE_COMPONENTS:
            raise KeyProblem(
                "components",
                f"with half as many for the swell, is over the limit of {limits.WAVE_COMPONENTS}",
            )
        return self

    @property
    def wave_counts(self) -> tuple[int, int]:
        """The numbers of components that make the sea itself, and its swell."""
        own = 1 if self.kind == "regular" else self.components or _DEFAULT_COMPONENTS
        return own, own // 2 if self.swell else 0

    @property
    def systems(self) -> "dict[str, Sea | Swell]":
        """The systems of waves, by their sections' names."""
        return {"sea": self} | ({"sea.swell": self.swell} if self.swell else {})

    @property
    def scales_with_height(self) -> bool:
        """Whether another height gives the same waves, only larger or smaller."""
        return self.kind != "torsethaugen" and not (self.swell and self.swell.significant_height)

    @property
    def total_height(self) -> float:
        """The height of regular waves, or the significant height of the sea and its swell together."""
        return self.height or math.hypot(*(each.significant_height or 0 for each in self.systems.values()))

    @property
    def is_calm(self) -> bool:
        return self.total_height == 0

    @property
    def longest_period(self) -> float:
        """The longer of the sea's period and its swell's."""
        swell = self.swell
        return max(self.dominant_period, swell.peak_period if swell and swell.significant_height else 0)

    @property
    def dominant_period(self) -> float:
        """The period of regular waves, or of the spectrum's peak, whatever the swell."""
        period = self.period or self.peak_period
        assert period is not None
        return period
