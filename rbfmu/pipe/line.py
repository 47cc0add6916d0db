"""A line before it has a shape: its cross-sections, its stinger, and the water round it."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rbfmu.errors import ModelError
from rbfmu.model import Model
from rbfmu.model.packing import start_heading
from rbfmu.pipe.polyline import unit
from rbfmu.pipe.seabed import Seabed
from rbfmu.pipe.stinger import Rollers
from rbfmu.schema.pipe import Pipe
from rbfmu.schema.pipe_sections import PROOF_STRAIN, Attachment, DataSheet, LineSection
from rbfmu.support.arrays import Array

_FOOTING_SINKS = 0.02  # m, under an attachment's weight in air


def displaced_mass(diameter: float, water_density: float) -> float:
    return water_density * math.pi / 4 * diameter**2


@dataclass(frozen=True)
class CrossSection:
    """A steel pipe's cross-section. Radii are the steel's, and `diameter` is over the coating."""

    outer_radius: float
    inner_radius: float
    diameter: float
    mass: float
    flooded: bool
    youngs_modulus: float
    water_density: float
    gravity: float
    yield_stress: float | None = None
    tensile_strength: float | None = None
    hardening_exponent: float | None = None
    field_joint_factor: float = 1.0
    contents_density: float | None = None  # of a flooded pipe; None is the water's

    @classmethod
    def of(cls, pipe: DataSheet, water_density: float, gravity: float) -> Self:
        assert pipe.outer_diameter is not None and pipe.wall_thickness is not None
        outer = pipe.outer_diameter / 2
        inner, coated = outer - pipe.wall_thickness, outer + pipe.coating_thickness
        flooded = pipe.contents == "flooded"
        mass = math.pi * (
            pipe.steel_density * (outer**2 - inner**2)
            + (pipe.coating_density or 0.0) * (coated**2 - outer**2)
            + ((pipe.contents_density or water_density) * inner**2 if flooded else 0.0)
        )
        more = (
            "yield_stress",
            "tensile_strength",
            "hardening_exponent",
            "field_joint_factor",
            "contents_density",
        )
        sizes = outer, inner, 2 * coated, mass
        return cls(
            *sizes,
            flooded,
            pipe.youngs_modulus,
            water_density,
            gravity,
            *(getattr(pipe, key) for key in more),
        )

    @property
    def steel_area(self) -> float:
        return math.pi * (self.outer_radius**2 - self.inner_radius**2)

    @property
    def axial_stiffness(self) -> float:
        return self.youngs_modulus * self.steel_area

    @property
    def bending_stiffness(self) -> float:
        return self.youngs_modulus * math.pi / 4 * (self.outer_radius**4 - self.inner_radius**4)

    @property
    def displaced_mass(self) -> float:
        return displaced_mass(self.diameter, self.water_density)

    @property
    def submerged_weight(self) -> float:
        return (self.mass - self.displaced_mass) * self.gravity

    @property
    def pressure_per_depth(self) -> float:
        """The water's pressure less that of the contents, which stand to the surface, for each metre down."""
        inside = (self.contents_density or self.water_density) if self.flooded else 0.0
        return (self.water_density - inside) * self.gravity if self.inner_radius else 0.0

    @property
    def yield_curvature(self) -> float:
        """The curvature at which the outer fibre of linear steel would reach the yield stress."""
        assert self.yield_stress is not None
        return self.yield_stress / (self.youngs_modulus * self.outer_radius)

    def yielding_moments(self, curvatures: Array) -> Array:
        """The moments at these curvatures, both over those of first yield, by Ramberg and Osgood's law."""
        assert self.yield_stress is not None and self.hardening_exponent is not None
        plastic = PROOF_STRAIN * self.youngs_modulus / self.yield_stress - 1
        highest = min(curvatures.max(), (curvatures.max() / plastic) ** (1 / self.hardening_exponent))
        stresses = np.linspace(0, highest, 2000)
        strains = stresses + plastic * stresses**self.hardening_exponent
        middles, bore = (np.arange(64) + 0.5) / 64, self.inner_radius / self.outer_radius
        radii = bore + (1 - bore) * middles[3::8, None] + (1 - bore) / 128
        levers = (radii * np.sin(middles * np.pi / 2)).ravel()
        weights = np.repeat(radii, len(middles)) * levers
        moments: Array = (
            np.interp(np.outer(curvatures, levers), strains, stresses) @ weights / (levers @ weights)
        )
        return moments


@dataclass(frozen=True)
class SectionProperties:
    """One section's properties per metre. `steel` is None if it was given by plain properties."""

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
        weight = gravity * (mass - displaced_mass(diameter, water_density))
        return cls(mass, diameter, axial, bending, *water, weight, steel)


class AttachedBody(NamedTuple):
    """An attachment as the core has it: see `Attachment` in pyx/pipe/parameters.pxd."""

    arc_length: float
    mass: float
    volume: float
    drag_area: float
    added_mass: float
    height: float
    bed_area: float


class LineProperties:
    """A pipe, cable or chain from engineering data. `joints` are the arc lengths between its sections."""

    def __init__(self, model: Model, data: Pipe, *, is_empty: bool = False) -> None:
        """With `is_empty`, it is the line before it is flooded."""
        assert data.water_depth is not None and data.point is not None
        self.source, self.data, self.depth = model.source, data, data.water_depth
        self.gravity, self.water_density = model.environment.gravity, model.environment.water_density
        sheets = [
            sheet.model_copy(update={"contents": "empty"}) if is_empty else sheet for sheet in data.sheets
        ]
        self.sections = tuple(SectionProperties.of(each, self.water_density, self.gravity) for each in sheets)
        self._lengths = np.array([section.length for section in data.sections] or [1.0])
        self.joints: Array = self._lengths.cumsum()[:-1]
        self.attachments = [self._attached(*placed) for placed in data.placed_attachments]
        self.point = np.array(model.points[data.point])
        self.rollers = Rollers.of(self.source, data, self.point) if data.stinger else None
        self.seabed = Seabed.of(data, *self._seabed_axes(model))
        self.current, self.current_profile = np.zeros(2), np.zeros((0, 2))
        if current := model.current:
            self.current = current.speed * np.array([math.cos(current.towards), math.sin(current.towards)])
            self.current_profile = np.reshape(current.profile, (-1, 2))

    def _attached(self, arc_length: float, body: Attachment) -> AttachedBody:
        """The body, as high as a ball of its volume or of its added mass, and no lower than the line."""
        ball = math.cbrt(6 / math.pi * max(body.volume, body.added_mass / self.water_density))
        height = max(ball, float(self.along("diameter", np.array(arc_length))))
        footing = body.mass * self.gravity / (self.data.seabed_stiffness * min(_FOOTING_SINKS, height / 10))
        return AttachedBody(
            arc_length, body.mass, body.volume, body.drag_area, body.added_mass, height, footing
        )

    def attached_weight(self, arc_lengths: Array) -> Array:
        """The weight in water of the attachments between the top and each of these places."""
        weights = [self.gravity * (body.mass - self.water_density * body.volume) for body in self.attachments]
        return np.cumsum([0, *weights])[np.searchsorted(self.attachment_arcs, arc_lengths, "right")]

    @property
    def attachment_arcs(self) -> Array:
        return np.array([body.arc_length for body in self.attachments])

    def _seabed_axes(self, model: Model) -> tuple[Array, Array]:
        """The top's place, and the level direction of the lay, with the vessel level at its start."""
        heading, anchor = start_heading(model.core.document), self.data.anchor
        turn = np.array([[math.cos(heading), -math.sin(heading)], [math.sin(heading), math.cos(heading)]])
        origin = (model.initial.position or (0, 0))[:2] + turn @ self.point[:2]
        if anchor and (span := anchor[:2] - origin).any():
            return origin, unit(span)
        azimuth = np.array([math.cos(self.data.azimuth), math.sin(self.data.azimuth)])
        return origin, turn @ (self.rollers.bearing[:2] if self.rollers else azimuth)

    @cached_property
    def anchor(self) -> Array | None:
        """North, east and depth. One within a centimetre of the seabed is on it."""
        if self.data.anchor is None:
            return None
        place, given = np.array(self.data.anchor[:2]), self.data.anchor_depth
        bed = float(self.seabed.depths(place))
        if given is not None and given > bed + 0.01:
            raise self.error(
                "anchor", f"it is {given:g} m deep, below the seabed, which is at {bed:g} m there"
            )
        return np.append(place, bed if given is None or given > bed - 0.01 else given)

    @property
    def ends_on_seabed(self) -> bool:
        if self.anchor is None:
            return self.data.far_end == "laid"
        return bool(self.seabed.clearances(self.anchor) <= 0)

    @cached_property
    def weight(self) -> float:
        """A typical weight in water, per metre: the scale of its tensions."""
        sizes = [abs(section.weight) + 1e-9 * section.mass for section in self.sections]
        return float(np.average(sizes, weights=self._lengths))

    @cached_property
    def bending_length(self) -> float:
        """The length over which its own weight bends it by about a radian."""
        stiffness = np.average(
            [section.bending_stiffness for section in self.sections], weights=self._lengths
        )
        return math.cbrt(stiffness / self.weight)

    def is_tether(self, top: Array) -> bool:
        """Whether it is no longer than the straight way from `top` to its anchor, and so stretched."""
        return self.anchor is not None and (self.data.total_length or 0) <= math.dist(top, self.anchor)

    def sections_at(self, arc_lengths: Array) -> NDArray[np.intp]:
        return np.searchsorted(self.joints, arc_lengths)

    def along(self, name: str, arc_lengths: Array) -> Array:
        """A property of the section at each of these places."""
        return np.array([getattr(section, name) for section in self.sections])[self.sections_at(arc_lengths)]

    def steel_at(self, arc_lengths: Array) -> tuple[CrossSection | None, ...]:
        """The cross-section at each place; at a joint the softer one, whose curvature a profile shows."""
        sides = (self.sections_at(arc_lengths * (1 + nudge)) for nudge in (-1e-9, 1e-9))
        pairs = ((self.sections[after], self.sections[before]) for before, after in zip(*sides, strict=True))
        return tuple(min(pair, key=lambda section: section.bending_stiffness).steel for pair in pairs)

    def error(self, key: str, cause: str) -> ModelError:
        return ModelError(f"{self.source}: pipe{'.' * bool(key)}{key}: {cause}")
