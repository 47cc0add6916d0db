"""The keys of [pipe] that give a pipe by engineering data, and the rules that tie them together."""

import math
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from rbfmu.schema.code import DesignCode
from rbfmu.schema.fields import Integer, KeyProblem, NonNegative, Number, Positive
from rbfmu.schema.pipe_sections import SIZE_KEYS, STEEL_KEYS, DataSheet, Length, LineSection
from rbfmu.schema.pipe_stinger import Stinger, Tensioner

MOST_SEGMENTS = 1000


def _of_lengths(*lengths: int, form: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) not in lengths:
            raise ValueError(f"expected {form}, got {value!r:.60}")
        return value

    return BeforeValidator(check)


Anchor = Annotated[tuple[Number, ...], _of_lengths(2, 3, form="[north, east], or [north, east, depth]")]
Friction = Annotated[
    tuple[Annotated[NonNegative, Field(le=10)], ...], _of_lengths(2, form="[along the pipe, across it]")
]


class EngineeringData(DataSheet):
    point: str | None = None
    sections: tuple[LineSection, ...] = ()
    water_depth: Annotated[Positive, Field(le=11_000)] | None = None
    length: Length | None = None
    lay_angle_deg: Annotated[Number, Field(ge=5, le=90)] | None = None
    top_tension: Positive | None = None
    azimuth_deg: Number | None = None
    anchor: Anchor | None = None
    top: Literal["pinned", "clamped"] = "pinned"
    segments: Annotated[Integer, Field(ge=10, le=MOST_SEGMENTS)] | None = None
    waves: Annotated[bool, Field(strict=True)] | None = None
    wave_stretching: Literal["wheeler", "none"] = "wheeler"
    seabed_friction: Friction | None = None
    seabed_stiffness: Annotated[Number, Field(ge=1e3, le=1e10)] = 1e5
    stinger: Stinger | None = None
    tensioner: Tensioner | None = None
    code: DesignCode | None = None

    @property
    def sheets(self) -> tuple[DataSheet, ...]:
        """What it is made of, from the top down."""
        return tuple(section.completed_by(self) for section in self.sections) or (self,)

    @property
    def total_length(self) -> float | None:
        return sum(section.length for section in self.sections) or self.length

    @property
    def far_depth(self) -> float:
        """That of the far end."""
        assert self.water_depth is not None
        return self.anchor[2] if self.anchor and len(self.anchor) == 3 else self.water_depth

    @property
    def can_pay_out(self) -> bool:
        """The mesh keeps its properties while the pipe runs through it, and leaves laid pipe behind."""
        return len(self.sections) <= 1 and self.far_depth == self.water_depth

    @property
    def azimuth(self) -> float:
        """In radians, clockwise from the bow."""
        return math.radians(180 if self.azimuth_deg is None else self.azimuth_deg)

    def check_sheets(self, given: list[str]) -> None:
        if self.sections:
            steel = [section for section in self.sections if not section.is_plain]
            for key in (key for key in STEEL_KEYS if key in given):
                if key in SIZE_KEYS or all(key in section.model_fields_set for section in steel):
                    raise KeyProblem(key, "no section takes it, since each gives its own; remove it")
            if self.length is not None and not math.isclose(self.length, self.total_length or 0):
                raise KeyProblem("length", f"the sections add up to {self.total_length:g} m; remove it")
        for number, sheet in enumerate(self.sheets, 1):
            if sheet.outer_diameter is None:
                continue
            try:
                sheet.check_steel()
                for key in ("yield_stress", "tensile_strength") if self.code else ():
                    if getattr(sheet, key) is None:
                        raise KeyProblem(key, "missing; the checks of [pipe.code] need it")
            except KeyProblem as problem:
                if not self.sections:
                    raise
                raise KeyProblem(f"sections.{problem.key}", f"in section {number}: {problem}") from None

    def check_lay(self) -> None:
        """Exactly one thing sets the lay: an angle, a tension, an anchor or a tip separation."""
        assert self.water_depth is not None
        if not 0 <= self.far_depth <= self.water_depth:
            raise KeyProblem(
                "anchor", f"its depth must lie from 0 to water_depth, {self.water_depth:g} m; z is down"
            )
        if self.tensioner and not self.can_pay_out:
            raise KeyProblem("tensioner", "needs a pipe of one section, whose far end lies on the seabed")
        if self.stinger:
            self._check_s_lay(self.stinger)
            return
        if self.anchor is None and self.top_tension is None:
            if self.lay_angle_deg is None:
                raise KeyProblem(
                    "lay_angle_deg",
                    "missing; give it (from the horizontal), or top_tension, or anchor and length",
                )
            return
        if self.anchor is not None:
            if self.top_tension is not None:
                raise KeyProblem(
                    "top_tension", "anchor and length already fix the tension; remove it or anchor"
                )
            if self.total_length is None:
                raise KeyProblem("length", "missing; a pipe with an anchor needs it")
            if self.azimuth_deg is not None:
                raise KeyProblem("azimuth_deg", "the anchor already fixes the direction; remove one of them")
        if self.lay_angle_deg is not None and self.top == "pinned":
            fixed, key = (
                ("anchor and length already fix", "anchor")
                if self.anchor
                else ("top_tension already fixes", "that")
            )
            raise KeyProblem("lay_angle_deg", f"{fixed} the angle of a pinned top; remove it or {key}")

    def _check_s_lay(self, stinger: Stinger) -> None:
        for key in ("lay_angle_deg", "anchor"):
            if getattr(self, key) is not None:
                raise KeyProblem(key, "with a stinger, top_tension sets the lay; remove it")
        if self.top == "pinned" and "top" in self.model_fields_set:
            raise KeyProblem("top", "with a stinger, the tensioner clamps the pipe; remove it")
        if self.azimuth_deg is not None and stinger.radius is None:
            raise KeyProblem("azimuth_deg", "the rollers already fix the direction; remove it")
        if (self.top_tension is None) == (stinger.tip_separation is None):
            raise KeyProblem(
                "top_tension", "a stinger needs either this or stinger.tip_separation, and not both"
            )
