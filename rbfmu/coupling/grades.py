"""The checks that have a value at each node: those of [pipe.limits], and the worst of each."""

from typing import NamedTuple

import numpy as np

from rbfmu.coupling.lines import SAGBEND, Lines, Mask, Measures
from rbfmu.results.checks import Check, margin_used
from rbfmu.schema.pipe_limits import PipeLimits
from rbfmu.support.arrays import Array


class Grade(NamedTuple):
    """One check, node by node. Its numbers mean nothing where it does not apply."""

    name: str
    unit: str
    value: Array
    limit: Array
    utilisation: Array
    applies: Mask
    in_range: Mask
    counts: bool = True

    @classmethod
    def of(cls, name: str, unit: str, value: Array, limit: Array | float, applies: Mask) -> "Grade":
        """For an upper limit."""
        return cls(
            name, unit, value, np.full(len(value), limit), value / limit, applies, np.ones_like(applies)
        )

    def along(self) -> Array:
        return np.where(self.applies, self.utilisation, np.nan)

    def worst(self, lines: Lines, among: Mask | bool = True) -> Check | None:
        nodes = np.flatnonzero(self.applies & among)
        if not len(nodes):
            return None
        node = nodes[self.utilisation[nodes].argmax()]  # which picks a NaN first
        value, limit, utilisation = (float(each[node]) for each in (self.value, self.limit, self.utilisation))
        in_range = bool(self.in_range[nodes].all())
        return Check(
            self.name, value, limit, self.unit, utilisation, self.counts, in_range, lines.place_of(node)
        )


def limit_grades(
    limits: PipeLimits, lines: Lines, start: Measures, least: Measures, most: Measures
) -> list[Grade]:
    everywhere, strain, sags = (
        np.ones_like(lines.has_steel),
        lines.strain_radius * most["curvature"],
        lines.zone == SAGBEND,
    )
    grades = [
        Grade.of(name, unit, value, limit, applies)
        for name, unit, value, applies in [
            ("curvature", "1/m", most["curvature"], everywhere),
            ("bending_strain", "1", strain, lines.has_steel),
            ("von_mises_stress", "Pa", most["stress"], lines.has_steel),
            ("overbend_strain", "1", strain, lines.has_steel & ~sags),
            ("sagbend_strain", "1", strain, lines.has_steel & sags),
        ]
        if (limit := getattr(limits, name)) is not None
    ]
    if (lowest := limits.minimum_effective_tension) is None:
        return grades
    tension = least["tension"]
    used = margin_used(float(start["tension"].min()), tension, lowest)
    bound = np.full(len(tension), lowest)
    return [Grade("minimum_effective_tension", "N", tension, bound, used, everywhere, everywhere), *grades]
