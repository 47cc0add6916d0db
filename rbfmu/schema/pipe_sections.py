"""What a pipe is made of: one data sheet in [pipe] or [[pipe.sections]], and [[pipe.attachments]]."""

import math
import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rbfmu.schema.fields import KeyProblem, NonNegative, Number, Positive, Section

PROOF_STRAIN = 0.005  # at which a line pipe's yield stress is specified
PLAIN_KEYS = ("diameter", "mass_per_length", "axial_stiffness", "bending_stiffness")
SIZE_KEYS = ("outer_diameter", "wall_thickness")
WATER_KEYS = ("drag_coefficient", "axial_drag_coefficient", "added_mass_coefficient")


def _fit_for_keys(name: str) -> str:
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,63}", name):
        raise ValueError(
            f"{name!r:.70} becomes part of keys, so it has 1 to 64 ASCII letters, digits and underscores, "
            "and no digit first"
        )
    return name


Length = Annotated[Positive, Field(le=100_000)]
Name = Annotated[str, AfterValidator(_fit_for_keys)]


class DataSheet(Section):
    """The keys that [pipe] and a section share."""

    outer_diameter: Positive | None = None
    wall_thickness: Positive | None = None
    youngs_modulus: Positive = 207e9
    steel_density: Positive = 7850.0
    coating_thickness: NonNegative = 0.0
    coating_density: Positive | None = None
    contents: Literal["empty", "flooded"] = "empty"
    contents_density: Annotated[Positive, Field(le=20_000)] | None = None
    yield_stress: Positive | None = None
    tensile_strength: Positive | None = None
    hardening_exponent: Annotated[Number, Field(ge=2, le=200)] | None = None
    field_joint_factor: Annotated[Number, Field(ge=1, le=5)] = 1.0
    drag_coefficient: NonNegative = 1.2
    axial_drag_coefficient: NonNegative = 0.008
    added_mass_coefficient: NonNegative = 1.0

    def check_steel(self) -> None:
        assert self.outer_diameter is not None and self.wall_thickness is not None
        if self.outer_diameter > 5:
            raise KeyProblem("outer_diameter", f"{self.outer_diameter:g} m is no pipe's; give it in metres")
        if self.wall_thickness > self.outer_diameter / 2:
            raise KeyProblem(
                "wall_thickness",
                f"{self.wall_thickness:g} m is more than the radius, {self.outer_diameter / 2:g} m; "
                "give both in metres",
            )
        if self.coating_thickness > 1:
            raise KeyProblem(
                "coating_thickness", f"{self.coating_thickness:g} m is too thick; give it in metres"
            )
        if self.coating_thickness > 0 and self.coating_density is None:
            raise KeyProblem("coating_density", "missing; a coating needs it (concrete is about 3000 kg/m³)")
        if self.youngs_modulus < 1e7:
            raise KeyProblem("youngs_modulus", f"{self.youngs_modulus:g} Pa is too soft; steel has 207e9")
        self._check_strength()

    def _check_strength(self) -> None:
        for key, example in (("yield_stress", "450e6"), ("tensile_strength", "535e6")):
            if (stress := getattr(self, key)) is not None and stress < 1e6:
                raise KeyProblem(key, f"{stress:g} Pa is too weak; give it in Pa: X65 steel has {example}")
        if self.yield_stress and self.tensile_strength and self.tensile_strength < self.yield_stress:
            raise KeyProblem("tensile_strength", "is below yield_stress; are the two swapped?")
        if self.hardening_exponent is None:
            return
        if self.yield_stress is None:
            raise KeyProblem("yield_stress", "missing; hardening_exponent needs it")
        if self.yield_stress >= PROOF_STRAIN * self.youngs_modulus:
            raise KeyProblem(
                "yield_stress", "is not reached at a strain of 0.5 %, as hardening_exponent's curve has it"
            )


STEEL_KEYS = tuple(key for key in DataSheet.model_fields if key not in WATER_KEYS)


class LineSection(DataSheet):
    """One of [[pipe.sections]]: a data sheet, or plain properties. What it leaves out is [pipe]'s."""

    name: Name | None = None
    length: Length
    diameter: Annotated[Positive, Field(le=20)] | None = None
    mass_per_length: Positive | None = None
    axial_stiffness: Positive | None = None
    bending_stiffness: NonNegative | None = None

    @property
    def is_plain(self) -> bool:
        return any(getattr(self, key) is not None for key in PLAIN_KEYS)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = f"a section takes {' and '.join(SIZE_KEYS)}, or else {', '.join(PLAIN_KEYS)}"
        for key in STEEL_KEYS if self.is_plain else ():
            if key in self.model_fields_set:
                raise KeyProblem(key, f"belongs to a data sheet, and this section is plain; {forms}")
        for key in PLAIN_KEYS if self.is_plain else SIZE_KEYS:
            if getattr(self, key) is None:
                raise KeyProblem(key, f"missing; {forms}")
        return self

    def completed_by(self, pipe: DataSheet) -> Self:
        shared = set(WATER_KEYS if self.is_plain else DataSheet.model_fields) - self.model_fields_set
        return self.model_copy(update={key: getattr(pipe, key) for key in shared})


def _place(at: Any) -> Any:
    if not isinstance(at, str) and (type(at) not in (int, float) or not math.isfinite(at)):
        raise ValueError(f"expected metres from the top, or the name of a section in quotes, got {at!r:.60}")
    return at


class Attachment(Section):
    """One of [[pipe.attachments]]: a body at one point of the line. `at` may name a section, for its end."""

    name: Name | None = None
    at: Annotated[float | str, BeforeValidator(_place)]
    mass: Annotated[NonNegative, Field(le=1e8)]
    volume: Annotated[NonNegative, Field(le=1e5)] = 0.0
    drag_area: Annotated[NonNegative, Field(le=1e5)] = 0.0
    added_mass: Annotated[NonNegative, Field(le=1e9)] = 0.0
