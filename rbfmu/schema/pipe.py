"""[pipe]: a MoorDyn deck, a pipe's engineering data, or an FMU."""

import math
from collections import Counter
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from rbfmu.schema.fields import (
    DataFile,
    Integer,
    KeyProblem,
    NonNegative,
    Number,
    Positive,
    Section,
    Vector2,
)

MOST_SEGMENTS = 1000

Kind = Literal["deck", "engineering", "fmu"]

_DESCRIPTIONS: dict[Kind, str] = {
    "deck": "a pipe from a MoorDyn deck",
    "engineering": "a pipe from engineering data",
    "fmu": "a pipe FMU",
}
_REQUIRED: dict[Kind, tuple[str, ...]] = {
    "deck": ("moordyn_file", "points"),
    "engineering": ("point", "outer_diameter", "wall_thickness", "water_depth"),
    "fmu": ("fmu_file", "points"),
}
_FMU_KEYS = ("fmu_file", "fmu_step", "axes", "variables", "parameters")
# A deck or an FMU does not tell the steel's cross-section.
_SECTION_LIMITS = ("bending_strain", "von_mises_stress")
PROFILE_LIMITS = ("minimum_effective_tension", "curvature", *_SECTION_LIMITS)


def _flattened(table: Any) -> Any:
    """TOML reads the bare key a.b as a table within a table; a variable's name is the whole key."""
    if not isinstance(table, dict):
        return table
    flat: dict[Any, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            entries = {f"{key}.{name}": entry for name, entry in _flattened(value).items()}
        else:
            entries = {key: value}
        for name in entries.keys() & flat.keys():
            raise ValueError(f"{name} is given twice")
        flat |= entries
    return flat


def _start_value(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_start_value, value))
    if not isinstance(value, int | float | str) or (isinstance(value, float) and not math.isfinite(value)):
        raise ValueError(f"expected a finite number, true or false, text, or a list of those, got {value!r}")
    return value


StartValue = Annotated[Any, BeforeValidator(_start_value)]


class PipeLimits(Section):
    """What the pipe may be loaded to. A limit that is left out is not checked."""

    top_tension: Positive | None = None
    minimum_effective_tension: Number | None = None
    departure_angle_deg: Vector2 | None = None
    curvature: Positive | None = None
    bending_strain: Annotated[Positive, Field(lt=0.1)] | None = None
    von_mises_stress: Positive | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.departure_angle_deg and self.departure_angle_deg[0] >= self.departure_angle_deg[1]:
            raise KeyProblem("departure_angle_deg", "expected [lowest, highest], from the horizontal")
        return self


class Pipe(Section):
    """The keys of all three kinds of pipe; `kind` says which of them count."""

    simulator: Literal["moordyn", "rod", "fmu"] = "moordyn"
    limits: PipeLimits = Field(default_factory=PipeLimits)

    moordyn_file: DataFile | None = None
    points: tuple[str, ...] = ()

    fmu_file: DataFile | None = None
    fmu_step: Annotated[Number, Field(ge=1e-7)] | None = None
    axes: Literal["ned", "z_up", "enu"] = "ned"
    variables: Annotated[dict[str, str], BeforeValidator(_flattened)] = Field(default={})
    parameters: Annotated[dict[str, StartValue], BeforeValidator(_flattened)] = Field(default={})

    point: str | None = None
    outer_diameter: Positive | None = None
    wall_thickness: Positive | None = None
    water_depth: Annotated[Positive, Field(le=11_000)] | None = None
    length: Annotated[Positive, Field(le=100_000)] | None = None
    youngs_modulus: Positive = 207e9
    steel_density: Positive = 7850.0
    coating_thickness: NonNegative = 0.0
    coating_density: Positive | None = None
    contents: Literal["empty", "flooded"] = "empty"
    lay_angle_deg: Annotated[Number, Field(ge=5, le=90)] | None = None
    azimuth_deg: Number | None = None
    anchor: Vector2 | None = None
    top: Literal["pinned", "clamped"] = "pinned"
    drag_coefficient: NonNegative = 1.2
    axial_drag_coefficient: NonNegative = 0.008
    added_mass_coefficient: NonNegative = 1.0
    segments: Annotated[Integer, Field(ge=10, le=MOST_SEGMENTS)] | None = None

    @property
    def kind(self) -> Kind:
        if self.simulator == "fmu":
            return "fmu"
        return "engineering" if self.moordyn_file is None else "deck"

    @property
    def coupled_points(self) -> tuple[str, ...]:
        """The names of the vessel's points that carry the pipe, in the simulator's order."""
        return self.points if self.point is None else (self.point,)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        fields = type(self).model_fields
        given = [
            key
            for key, field in fields.items()
            if key not in ("simulator", "limits") and getattr(self, key) != field.default
        ]
        if self.fmu_file is not None and self.simulator != "fmu":
            raise KeyProblem("simulator", 'with fmu_file, set simulator = "fmu"')
        if self.kind == "deck" and self.simulator == "rod":
            raise KeyProblem("simulator", "the rod cannot read a MoorDyn deck; give it engineering data")
        if self.kind == "engineering" and set(given) <= {"points"}:
            raise KeyProblem(
                "moordyn_file",
                "missing; give moordyn_file and points, or engineering data "
                f"({', '.join(_REQUIRED['engineering'])}, lay_angle_deg)",
            )
        for key in given:
            self._check_belongs(key)
        for key in _REQUIRED[self.kind]:
            if key not in given:
                raise KeyProblem(key, f"missing; {_DESCRIPTIONS[self.kind]} needs it")
        for name, count in Counter(self.points).items():
            if count > 1:
                raise KeyProblem("points", f"{name} is listed {count} times; give each end its own point")
        if self.kind == "engineering":
            self._check_section()
            self._check_layout()
        else:
            self._check_limits()
        return self

    def _check_limits(self) -> None:
        for key in PROFILE_LIMITS:
            if getattr(self.limits, key) is None:
                continue
            if self.kind == "fmu":
                raise KeyProblem(f"limits.{key}", "cannot be checked: an FMU tells only the load at its top")
            if key in _SECTION_LIMITS:
                raise KeyProblem(f"limits.{key}", "needs a pipe from engineering data; limit the curvature")

    def _check_belongs(self, key: str) -> None:
        if key in ("point", "points"):
            if key not in _REQUIRED[self.kind]:
                wanted = 'point = "name"' if self.kind == "engineering" else 'points = ["name"]'
                raise KeyProblem(key, f"{_DESCRIPTIONS[self.kind]} takes {wanted} instead")
            return
        owner: Kind = "fmu" if key in _FMU_KEYS else "deck" if key == "moordyn_file" else "engineering"
        if owner != self.kind:
            raise KeyProblem(
                key, f"belongs to {_DESCRIPTIONS[owner]}, but this is {_DESCRIPTIONS[self.kind]}; remove it"
            )

    def _check_section(self) -> None:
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

    def _check_layout(self) -> None:
        if self.anchor is None:
            if self.lay_angle_deg is None:
                raise KeyProblem(
                    "lay_angle_deg", "missing; give it (from the horizontal), or anchor and length"
                )
            return
        if self.length is None:
            raise KeyProblem("length", "missing; a pipe with an anchor needs it")
        if self.azimuth_deg is not None:
            raise KeyProblem("azimuth_deg", "the anchor already fixes the direction; remove one of them")
        if self.lay_angle_deg is not None and self.top == "pinned":
            raise KeyProblem(
                "lay_angle_deg",
                "anchor and length already fix the angle of a pinned top; remove it or anchor",
            )
