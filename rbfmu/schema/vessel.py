"""The [vessel] and [initial] sections of a model file."""

import math
from numbers import Real
from typing import Annotated, Any, Literal, Self, cast

import numpy as np
from pydantic import BeforeValidator, model_validator

from rbfmu.schema.fields import KeyProblem, NonNegative, Number, Positive, Section, Vector2, Vector3, Vector4
from rbfmu.support.arrays import Array, is_symmetric

MOTIONS = ("surge", "sway", "heave", "roll", "pitch", "yaw")
NEEDS_FULL_MOTION = 'needs motion = "full" under [vessel]'


def _numbers(values: Any) -> tuple[float, ...]:
    if not isinstance(values, list | tuple):
        raise ValueError(f"expected a list, got {values!r}")
    if len(values) > len(MOTIONS):
        raise ValueError(f"expected at most {len(MOTIONS)} values, got {len(values)}")
    for value in values:
        if isinstance(value, bool) or not isinstance(value, Real):
            raise ValueError(f"expected numbers, got {value!r}")
        if not abs(cast(float, value)) <= 1e308:  # an int this large has no float
            raise ValueError(f"every value must be finite, got {value}")
    return tuple(map(float, values))


def _diagonal_or_rows(values: Any) -> tuple[Any, ...]:
    if not (isinstance(values, list | tuple) and values and isinstance(values[0], list | tuple)):
        return _numbers(values)
    rows = tuple(map(_numbers, values[: len(MOTIONS) + 1]))
    if any(len(row) != len(values) for row in rows):
        raise ValueError(f"the matrix has {len(values)} rows, so each needs {len(values)} values")
    return rows


def _place(values: Any) -> Any:
    if not isinstance(values, list | tuple) or len(values) not in (2, 3):
        got = len(values) if isinstance(values, list | tuple) else repr(values)
        raise ValueError(f"expected a list of 3 numbers, or north and east alone to start afloat, got {got}")
    return values


Values = Annotated[tuple[Any, ...], BeforeValidator(_numbers)]
Matrix = Annotated[tuple[Any, ...], BeforeValidator(_diagonal_or_rows)]


def square(values: tuple[Any, ...] | None, size: int) -> Array:
    """The matrix of a key that gives a diagonal, or rows, or nothing."""
    array = np.array(values or [0.0] * size)
    return np.diag(array) if array.ndim == 1 else array


class Vessel(Section):
    motion: Literal["rotation", "full", "prescribed"] = "rotation"
    mass: Positive | None = None
    inertia: Matrix | None = None
    gm_transverse: Number | None = None
    gm_longitudinal: Number | None = None
    damping: Matrix | None = None
    quadratic_damping: Values | None = None
    added_mass: Matrix | None = None
    cg_depth: Number = 0.0
    waterplane_area: NonNegative | None = None
    flotation_centre: Vector2 | None = None

    @property
    def motions(self) -> tuple[str, ...]:
        return MOTIONS[3:] if self.motion == "rotation" else MOTIONS

    @model_validator(mode="after")
    def _sizes(self) -> Self:
        if self.inertia is None and self.motion != "prescribed":
            raise KeyProblem("inertia", "is missing")
        if self.inertia is not None and len(self.inertia) != 3:
            raise KeyProblem("inertia", f"expected 3 values or 3 rows, got {len(self.inertia)}")
        if self.motion == "prescribed":
            return self
        count = len(self.motions)
        for key in ("damping", "quadratic_damping", "added_mass"):
            if (given := getattr(self, key)) is not None and len(given) != count:
                raise KeyProblem(
                    key,
                    f'got {len(given)} entries, but motion = "{self.motion}" takes {count}: '
                    + ", ".join(self.motions),
                )
        return self

    @model_validator(mode="after")
    def _physical(self) -> Self:
        if self.motion == "prescribed":
            return self
        for key, size in (("inertia", 3), ("added_mass", len(self.motions))):
            if not is_symmetric(square(getattr(self, key), size)):
                raise KeyProblem(
                    key, "must be symmetric; if it nearly is, give the mean of it and its transpose"
                )
        if np.linalg.eigvalsh(square(self.inertia, 3))[0] <= 0:
            raise KeyProblem("inertia", "must be positive definite: every principal moment above zero")
        if min(self.quadratic_damping or [0]) < 0:
            raise KeyProblem("quadratic_damping", "must not be negative")
        if self.mass is None and (self.motion == "full" or self.gm_transverse or self.gm_longitudinal):
            raise KeyProblem("mass", "is missing; full motion and metacentric heights need it")
        for key in ("waterplane_area", "flotation_centre"):
            if self.motion != "full" and getattr(self, key) is not None:
                raise KeyProblem(key, NEEDS_FULL_MOTION)
        return self


class Initial(Section):
    attitude: Vector4 | None = None
    roll_pitch_yaw_deg: Vector3 | None = None
    angular_velocity: Vector3 = (0.0, 0.0, 0.0)
    position: Annotated[tuple[Number, ...], BeforeValidator(_place)] | None = None
    velocity: Vector3 = (0.0, 0.0, 0.0)

    @model_validator(mode="after")
    def _one_attitude(self) -> Self:
        if self.attitude is not None and self.roll_pitch_yaw_deg is not None:
            raise KeyProblem("attitude", "give either attitude or roll_pitch_yaw_deg, not both")
        if self.attitude is not None and math.hypot(*self.attitude) == 0:
            raise KeyProblem("attitude", "is zero, which is no rotation; level is [1, 0, 0, 0]")
        return self
