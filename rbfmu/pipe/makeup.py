"""A pipe from engineering data before it has a shape: its sections, its stinger, and the water round it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.pipe.section import CrossSection
from rbfmu.pipe.stinger import Rollers
from rbfmu.schema.pipe import Pipe
from rbfmu.schema.pipe_sections import DataSheet, LineSection
from rbfmu.support.arrays import Array


@dataclass(frozen=True)
class Piece:
    """One section, per metre. `steel` is None if it was given by plain properties."""

    mass: float
    diameter: float
    axial_stiffness: float
    bending_stiffness: float
    drag: float
    axial_drag: float
    added_mass: float
    weight: float  # in water
    steel: CrossSection | None

    @classmethod
    def of(cls, sheet: DataSheet, water_density: float, gravity: float) -> Self:
        steel = None
        if isinstance(sheet, LineSection) and sheet.is_plain:
            given = sheet.mass_per_length, sheet.diameter, sheet.axial_stiffness, sheet.bending_stiffness
            mass, diameter, axial, bending = (value or 0.0 for value in given)
        else:
            steel = CrossSection.of(sheet, water_density, gravity)
            mass, diameter, axial, bending = (
                steel.mass,
                steel.diameter,
                steel.axial_stiffness,
                steel.bending_stiffness,
            )
        water = sheet.drag_coefficient, sheet.axial_drag_coefficient, sheet.added_mass_coefficient
        weight = gravity * (mass - water_density * math.pi / 4 * diameter**2)
        return cls(mass, diameter, axial, bending, *water, weight, steel)


class Makeup:
    """`borders` are the arc lengths at which one piece gives way to the next."""

    def __init__(self, model: Model, data: Pipe) -> None:
        assert data.water_depth is not None and data.point is not None
        self.source, self.data, self.depth = model.source, data, data.water_depth
        self.gravity, self.water_density = model.environment.gravity, model.environment.water_density
        self.pieces = tuple(Piece.of(sheet, self.water_density, self.gravity) for sheet in data.sheets)
        self._lengths = np.array([section.length for section in data.sections] or [1.0])
        self.borders: Array = self._lengths.cumsum()[:-1]
        self.point = np.array(model.points[data.point])
        self.rollers = Rollers.of(self.source, data, self.point) if data.stinger else None
        self.current, self.profile = np.zeros(2), np.zeros((0, 2))
        if current := model.current:
            self.current = current.speed * np.array([math.cos(current.towards), math.sin(current.towards)])
            self.profile = np.reshape(current.profile, (-1, 2))

    @property
    def ends_on_seabed(self) -> bool:
        return self.data.far_depth == self.depth

    @cached_property
    def weight(self) -> float:
        """A typical weight in water, per metre: the scale of its tensions."""
        sizes = [abs(piece.weight) + 1e-9 * piece.mass for piece in self.pieces]
        return float(np.average(sizes, weights=self._lengths))

    @cached_property
    def bending_length(self) -> float:
        """The length over which its own weight bends it by about a radian."""
        stiffness = np.average([piece.bending_stiffness for piece in self.pieces], weights=self._lengths)
        return math.cbrt(stiffness / self.weight)

    def pieces_at(self, arc_lengths: Array) -> NDArray[np.intp]:
        return np.searchsorted(self.borders, arc_lengths)

    def along(self, name: str, arc_lengths: Array) -> Array:
        """A property of the piece at each of these places."""
        return np.array([getattr(piece, name) for piece in self.pieces])[self.pieces_at(arc_lengths)]

    def steel_at(self, arc_lengths: Array) -> tuple[CrossSection | None, ...]:
        """At a border it is that of the softer piece, whose curvature a profile shows there."""
        sides = (self.pieces_at(arc_lengths * (1 + nudge)) for nudge in (-1e-9, 1e-9))
        pairs = ((self.pieces[after], self.pieces[before]) for before, after in zip(*sides, strict=True))
        return tuple(min(pair, key=lambda piece: piece.bending_stiffness).steel for pair in pairs)

    def fault(self, key: str, cause: str) -> ModelError:
        return ModelError(f"{self.source}: pipe{'.' * bool(key)}{key}: {cause}")
