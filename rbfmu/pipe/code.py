"""A steel pipe's resistance by the design code. docs/design-code.md has the formulas and their source."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rbfmu.pipe.line import CrossSection
from rbfmu.schema.pipe_limits import DesignCode

SLENDERNESS = 15, 45  # the range of D/t, and the largest S/S_p, for which local buckling's formulas hold
MOST_TENSION = 0.4

_SAFETY_CLASS_FACTORS = {"low": 1.04, "medium": 1.14, "high": 1.26}
_STRAIN_FACTORS = {"low": 2.0, "medium": 2.5, "high": 3.3}
# X52, X60, X65 and X70: the least yield stress, and the overbend's static and dynamic strain. A grade is
# named by its yield stress in ksi, which is a little under the metric 360, 415, 450 or 485 MPa.
GRADES = (
    (358e6, 0.00205, 0.00260),
    (413e6, 0.00230, 0.00290),
    (448e6, 0.00250, 0.00305),
    (482e6, 0.00270, 0.00325),
)


@dataclass(frozen=True)
class Resistance:
    """A cross-section's resistances. A property named as an optional key of [pipe.code] is the value used."""

    code: DesignCode
    steel: CrossSection

    @property
    def diameter(self) -> float:
        return 2 * self.steel.outer_radius

    @property
    def wall(self) -> float:
        return self.steel.outer_radius - self.steel.inner_radius

    @property
    def slenderness(self) -> float:
        return round(self.diameter / self.wall, 9)

    @property
    def yield_strength(self) -> float:
        return self.code.strength_factor * self._specified[0]

    @property
    def safety_class_factor(self) -> float:
        return self.code.safety_class_factor or _SAFETY_CLASS_FACTORS[self.code.safety_class]

    @property
    def factor(self) -> float:
        """The resistance factor γ: that of the material times that of the safety class."""
        return self.code.material_factor * self.safety_class_factor

    def collapse_pressure(self, tolerance: float = 0.0) -> float:
        thinness = (self.wall - tolerance) / self.diameter
        elastic = 2 * self.steel.youngs_modulus * thinness**3 / (1 - self.code.poisson_ratio**2)
        plastic = 2 * self.yield_strength * self.code.fabrication_factor * thinness
        ratio = elastic / plastic
        # The cubic for p_c / p_p has one negative root and two positive ones.
        roots = np.roots([1, -ratio, -1 - ratio * self.code.ovality / thinness, ratio])
        return float(np.sort(roots.real)[1] * plastic)

    @property
    def propagation_pressure(self) -> float:
        return float(35 * self.yield_strength * self.code.fabrication_factor / self.slenderness**2.5)

    @property
    def plastic_moment(self) -> float:
        return self.yield_strength * (self.diameter - self.wall) ** 2 * self.wall

    @property
    def plastic_tension(self) -> float:
        return self.yield_strength * math.pi * (self.diameter - self.wall) * self.wall

    @property
    def flow_factor(self) -> float:
        """α_c, by which hardening raises the plastic moment and tension."""
        beta = min(max((60 - self.slenderness) / 90, 0), 0.5)
        return 1 - beta + beta * self._specified[1] / self._specified[0]

    @property
    def strain_factor(self) -> float:
        return self.code.strain_factor or _STRAIN_FACTORS[self.code.safety_class]

    @property
    def girth_weld_factor(self) -> float:
        return self.code.girth_weld_factor or min(max(1 - 0.01 * (self.slenderness - 20), 0.01), 1)

    @property
    def critical_strain(self) -> float:
        """The strain of local buckling, ε_c. The formula leaves a very thin pipe none."""
        thinness = max(1 / self.slenderness - 0.01, 1e-6)
        return float(0.78 * thinness * self.code.hardening_factor**-1.5 * self.girth_weld_factor)

    @property
    def has_strain_limits(self) -> bool:
        return self._specified[0] >= GRADES[0][0] or bool(
            self.code.static_strain and self.code.dynamic_strain
        )

    @property
    def static_strain(self) -> float:
        return self.code.static_strain or self._grade[1]

    @property
    def dynamic_strain(self) -> float:
        return self.code.dynamic_strain or self._grade[2]

    @property
    def _specified(self) -> tuple[float, float]:
        assert self.steel.yield_stress is not None and self.steel.tensile_strength is not None
        return self.steel.yield_stress, self.steel.tensile_strength

    @property
    def _grade(self) -> tuple[float, float, float]:
        return max((grade for grade in GRADES if grade[0] <= self._specified[0]), default=GRADES[0])


def factors_used(code: DesignCode, resistances: Iterable[Resistance]) -> tuple[tuple[str, str, str], ...]:
    """Each key, its meaning, and its value: for each kind of steel, where they differ."""
    resistances = list(resistances)
    rows = []
    for key, field in DesignCode.model_fields.items():
        given = getattr(code, key)
        values = [getattr(resistance, key) for resistance in resistances] if given is None else [given]
        rows.append((key, field.description or "", ", ".join(dict.fromkeys(map(_text, values)))))
    return tuple(rows)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_text, value))}]"
    return value if isinstance(value, str) else f"{value:.4g}"
