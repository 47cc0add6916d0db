"""The kinds of value that a model file holds, and the base of its sections."""

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)

from rbfmu.support import files


class Section(BaseModel):
    """A table of a model file. A validator raises ValueError(cause), or KeyProblem to name one key."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class KeyProblem(ValueError):
    """A fault in `key`, relative to the section whose validator found it."""

    def __init__(self, key: str, cause: str) -> None:
        super().__init__(cause)
        self.key = key


def _sized(length: int) -> Callable[[Any], Any]:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != length:
            got = len(value) if isinstance(value, list | tuple) else repr(value)
            raise ValueError(f"expected a list of {length} numbers, got {got}")
        return value

    return check


def beside_model(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    if any(char < " " for char in str(path)):
        raise ValueError(f"{str(path)!r} has a control character; write a Windows path in single quotes")
    found = folder / files.expand_home(path)
    if not files.is_file(found):
        found = folder / str(path).replace("\\", "/")  # written on Windows
    if os.path.isdir(found):  # noqa: PTH112, since a name that is too long must not raise
        raise ValueError(f"{found} is a folder; name the file in it, such as Nemoh's Nemoh.cal")
    if not files.is_file(found):
        raise ValueError(f"there is no file {found}; paths are relative to the model file")
    return found.absolute()


Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Integer = Annotated[int, Field(strict=True)]
Vector2 = Annotated[tuple[Number, Number], BeforeValidator(_sized(2))]
Vector3 = Annotated[tuple[Number, Number, Number], BeforeValidator(_sized(3))]
Vector4 = Annotated[tuple[Number, Number, Number, Number], BeforeValidator(_sized(4))]
DataFile = Annotated[Path, AfterValidator(beside_model)]
"""A file that exists, named relative to the model file and held as an absolute path."""


class Directed(Section):
    """A section with a compass direction, given as where it goes to or where it comes from."""

    towards_deg: Number | None = None
    from_deg: Number | None = None

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if (self.towards_deg is None) == (self.from_deg is None):
            raise KeyProblem("towards_deg", "give either towards_deg or from_deg, clockwise from north")
        return self

    @property
    def towards(self) -> float:
        """Where it travels to, in radians clockwise from north."""
        return math.radians(self.towards_deg if self.towards_deg is not None else (self.from_deg or 0) + 180)
