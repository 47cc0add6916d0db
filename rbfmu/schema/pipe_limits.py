"""[pipe.limits] and [pipe.code]: what the pipe is checked against."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from rbfmu.schema.fields import KeyProblem, NonNegative, Number, Positive, Section, Vector2

STEEL_LIMITS = ("bending_strain", "von_mises_stress")
STINGER_LIMITS = (
    "overbend_strain",
    "roller_load",
    "minimum_tip_separation",
    "side_load",
    "sidewall_pressure",
)
PROFILE_LIMITS = (
    "minimum_effective_tension",
    "bottom_tension",
    "curvature",
    "minimum_bend_radius",
    "sagbend_strain",
    *STEEL_LIMITS,
)

CodeCheck = Literal["collapse", "propagation", "local_buckling", "laying_strain", "laying_stress"]
CODE_CHECKS: tuple[CodeCheck, ...] = get_args(CodeCheck)

Reduction = Annotated[Number, Field(ge=0.1, le=1)]
Factor = Annotated[Number, Field(ge=0.5, le=10)]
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
    lift_off_angle_deg: Vector2 | None = None
    bottom_tension: Vector2 | None = None
    minimum_bend_radius: Annotated[Positive, Field(ge=1e-6)] | None = None
    sidewall_pressure: Positive | None = None
    side_load: Positive | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        for key in "departure_angle_deg", "lift_off_angle_deg", "bottom_tension":
            if (band := getattr(self, key)) and band[0] >= band[1]:
                unit = "from the horizontal" if key.endswith("deg") else "in N"
                raise KeyProblem(key, f"expected [lowest, highest], {unit}")
        if self.bottom_tension and self.bottom_tension[1] <= 0:
            raise KeyProblem("bottom_tension", "the highest must be over 0 N")
        return self


def _ovality(value: float) -> float:
    if value < 0.005:
        raise ValueError(f"the collapse formula takes no less than 0.005, got {value:g}")
    if value > 0.1:
        raise ValueError(f"{value:g} is no pipe's; give it as a fraction, 0.015 for 1.5 %")
    return value


def _two_pairs(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("expected two pairs of [functional, environmental], as in [[1.2, 0.7], [1.1, 1.3]]")
    return value


def _positive(pairs: tuple[Vector2, ...]) -> tuple[Vector2, ...]:
    if not all(0 < factor <= 10 for pair in pairs for factor in pair):
        raise ValueError("each factor must be over 0, and at most 10")
    return pairs


def _some_checks(value: Any) -> Any:
    if not isinstance(value, list | tuple) or not value:
        raise ValueError(f"expected a list of one or more of {', '.join(CODE_CHECKS)}")
    return value


def _key(default: Any, meaning: str) -> Any:
    return Field(default, description=meaning)


class DesignCode(Section):
    """The design code's checks and factors. One that is None follows from the safety class or the steel.

    Each description is shown with its value.
    """

    checks: Annotated[tuple[CodeCheck, ...], BeforeValidator(_some_checks)] = _key(
        CODE_CHECKS, "those that are judged"
    )
    safety_class: Literal["low", "medium", "high"] = _key("low", "safety class")
    safety_class_factor: Factor | None = _key(None, "γ_SC, on the resistance")
    material_factor: Factor = _key(1.15, "γ_m, on the resistance")
    strength_factor: Reduction = _key(0.96, "α_U, on the yield stress and the tensile strength")
    fabrication_factor: Reduction = _key(1.0, "α_fab: 1 seamless, 0.93 UO, 0.85 UOE")
    ovality: Annotated[Number, AfterValidator(_ovality)] = _key(0.015, "O, (largest − least diameter) / D")
    poisson_ratio: Annotated[Number, Field(ge=0, le=0.5)] = _key(0.3, "ν")
    wall_tolerance: NonNegative = _key(0.0, "m, taken off the wall in the collapse check")
    load_factors: Annotated[tuple[Vector2, ...], BeforeValidator(_two_pairs), AfterValidator(_positive)] = (
        _key(((1.2, 0.7), (1.1, 1.3)), "γ_F and γ_E of the two combinations")
    )
    condition_factor: Factor = _key(1.0, "γ_c, on the functional load")
    stinger_condition_factor: Factor = _key(0.8, "γ_c on the stinger, in the load-controlled check")
    overbend: Literal["load_controlled", "displacement_controlled"] = _key(
        "load_controlled", "the form of local buckling on the stinger"
    )
    strain_factor: Factor | None = _key(None, "γ_ε, on the strain")
    hardening_factor: Reduction = _key(0.93, "α_h, the largest ratio of yield stress to tensile strength")
    girth_weld_factor: Reduction | None = _key(None, "α_gw")
    static_strain: Strain | None = _key(None, "the overbend's limit in still water")
    dynamic_strain: Strain | None = _key(None, "the overbend's limit in the run")
    stress_factor: Reduction = _key(0.87, "the part of f_y allowed in the sagbend and at the tip")
