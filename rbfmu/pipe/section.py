"""A steel pipe's cross-section: its weight, its stiffness and its strength."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rbfmu.schema.pipe_sections import PROOF_STRAIN, DataSheet
from rbfmu.support.arrays import Array


@dataclass(frozen=True)
class CrossSection:
    """Radii are the steel's and `diameter` is over the coating. Masses and weights are per metre."""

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

    @classmethod
    def of(cls, pipe: DataSheet, water_density: float, gravity: float) -> Self:
        assert pipe.outer_diameter is not None and pipe.wall_thickness is not None
        outer = pipe.outer_diameter / 2
        inner, coated = outer - pipe.wall_thickness, outer + pipe.coating_thickness
        flooded = pipe.contents == "flooded"
        mass = math.pi * (
            pipe.steel_density * (outer**2 - inner**2)
            + (pipe.coating_density or 0.0) * (coated**2 - outer**2)
            + (water_density * inner**2 if flooded else 0.0)
        )
        strength = pipe.yield_stress, pipe.tensile_strength, pipe.hardening_exponent, pipe.field_joint_factor
        return cls(
            outer, inner, 2 * coated, mass, flooded, pipe.youngs_modulus, water_density, gravity, *strength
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
        return self.water_density * math.pi / 4 * self.diameter**2

    @property
    def submerged_weight(self) -> float:
        return (self.mass - self.displaced_mass) * self.gravity

    @property
    def yield_curvature(self) -> float:
        """At which the outer fibre of linear steel would reach the yield stress."""
        assert self.yield_stress is not None
        return self.yield_stress / (self.youngs_modulus * self.outer_radius)

    def yielding_moments(self, curvatures: Array) -> Array:
        """Ramberg and Osgood's stress, summed over the wall. Both are parts of those of `yield_curvature`."""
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
