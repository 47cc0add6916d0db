"""A variable of a model, and the features that decide which it has."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

Causality = Literal["output", "input", "parameter"]

XYZ = ("x", "y", "z")
WXYZ = ("w", *XYZ)


class Variable(NamedTuple):
    """`slot` is its place in the core's outputs, inputs or packed model, by its causality."""

    name: str
    causality: Causality
    unit: str
    description: str
    slot: int


class Features(NamedTuple):
    """All that the table depends on."""

    motion: str
    points: tuple[str, ...]
    sea: str | None  # its kind
    positioning: bool
    wind: bool

    @property
    def full_motion(self) -> bool:
        return self.motion == "full"

    @property
    def prescribed(self) -> bool:
        return self.motion == "prescribed"


def vector(
    name: str, causality: Causality, unit: str, text: str, slot: int, parts: Sequence[str] = XYZ
) -> Iterator[Variable]:
    for offset, part in enumerate(parts):
        yield Variable(f"{name}.{part}", causality, unit, text, slot + offset)
