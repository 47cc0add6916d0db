"""The design code's checks, node by node. The survey combines the loads that act at one instant."""

import numpy as np

from rbfmu.coupling.grades import Grade
from rbfmu.coupling.lines import OVERBEND, SAGBEND, Lines, Mask, Measures
from rbfmu.errors import ModelError
from rbfmu.pipe.code import GRADES, MOST_TENSION, SLENDERNESS, Resistance, factors_used
from rbfmu.schema.code import DesignCode
from rbfmu.support.arrays import Array


class CodeChecks:
    """Tells the survey the code's constants. `still` is the functional load."""

    def __init__(self, source: str, code: DesignCode, lines: Lines, still: Measures) -> None:
        self._code, self._lines, self._still = code, lines, still
        resistances = [Resistance(code, steel) for steel in dict.fromkeys(lines.steel) if steel is not None]
        if code.wall_tolerance >= (wall := min((each.wall for each in resistances), default=np.inf)) / 2:
            raise ModelError(
                f"{source}: pipe.code.wall_tolerance: {code.wall_tolerance:g} m would take half or more of a "
                f"wall of {wall:g} m; give it in metres"
            )
        self.factors = factors_used(code, resistances)
        self._on_stinger: Mask = lines.zone == OVERBEND
        self._by_strain = self._on_stinger & (code.overbend == "displacement_controlled")
        self._condition = np.where(self._on_stinger, code.stinger_condition_factor, code.condition_factor)
        self._factor, flow = self._each("factor"), self._each("flow_factor")
        collapse, self._thin_collapse = (
            lines.by_node(lambda steel, less=tolerance: Resistance(code, steel).collapse_pressure(less), 1.0)  # type: ignore[misc]
            for tolerance in (0.0, code.wall_tolerance)
        )
        self._part_per_depth = self._factor * lines.pressure_per_depth / collapse
        lines.tell(
            **{
                f"still_{name}": still[name]
                for name in ("tension", "curvature", "moment", "axis_x", "axis_y", "axis_z")
            },
            condition=self._condition,
            strain_condition=code.condition_factor,
            part_per_tension=self._factor / (flow * self._each("plastic_tension")),
            part_per_moment=self._factor / (flow * self._each("plastic_moment")),
            part_per_depth=self._part_per_depth,
        )

    def grades(self, least: Measures, most: Measures, with_still: bool = True) -> list[Grade]:
        steel, pressure = self._lines.has_steel, self._lines.pressure_per_depth * most["depth"]
        propagation = Grade.of(
            "propagation", "Pa", pressure, self._each("propagation_pressure") / self._factor, steel
        )
        stress_limit = self._code.stress_factor * self._each("yield_strength")
        return [
            Grade.of("collapse", "Pa", pressure, self._thin_collapse / self._factor, steel),
            propagation._replace(counts=False),
            self._local_buckling(least, most),
            self._laying_strain(most, with_still),
            Grade.of("laying_stress", "Pa", most["stress"], stress_limit, steel & ~self._on_stinger),
        ]

    def gaps(self, least: Measures, most: Measures) -> list[str]:
        steel, gaps = self._lines.has_steel, []
        if (outside := steel & ~self._is_slender_enough()).any():
            gaps.append(
                f"the formulas for local buckling hold for D/t of {SLENDERNESS[0]} to {SLENDERNESS[1]}, "
                f"and this pipe has {self._each('slenderness')[outside][0]:.3g}"
            )
        if not (part := self._tension_part(least, most)[steel].max(initial=0)) < MOST_TENSION:
            gaps.append(
                f"the formula for local buckling holds for a design tension under {MOST_TENSION} of the "
                f"plastic one, and it reached {part:.2f}"
            )
        strain = self._laying_strain(most, False)
        if (strain.applies & ~strain.in_range).any():
            gaps.append(
                f"the laying strain has no limit for a yield stress under {GRADES[0][0] / 1e6:g} MPa; "
                "give pipe.code.static_strain and dynamic_strain"
            )
        return gaps

    def _each(self, name: str) -> Array:
        """A property of each node's resistance."""
        return self._lines.by_node(lambda steel: getattr(Resistance(self._code, steel), name), 1.0)

    def _is_slender_enough(self) -> Mask:
        slenderness = self._each("slenderness")
        return (SLENDERNESS[0] <= slenderness) & (slenderness <= SLENDERNESS[1])

    def _tension_part(self, least: Measures, most: Measures) -> Array:
        """S / S_p, where the check is load-controlled."""
        still = self._still["tension"]
        design = [
            functional * self._condition * still + environmental * (extreme["tension"] - still)
            for functional, environmental in self._code.load_factors
            for extreme in (least, most)
        ]
        return np.where(self._by_strain, 0, np.abs(design).max(axis=0) / self._each("plastic_tension"))

    def _local_buckling(self, least: Measures, most: Measures) -> Grade:
        strain = self._each("strain_factor") * self._lines.strain_radius * most["design_curvature"]
        by_strain = (strain / self._each("critical_strain")) ** 0.8 + self._part_per_depth * most["depth"]
        value = np.where(self._by_strain, by_strain, most["buckling"])
        in_range = self._is_slender_enough() & (self._tension_part(least, most) < MOST_TENSION)
        return Grade.of("local_buckling", "1", value, 1.0, self._lines.has_steel)._replace(in_range=in_range)

    def _laying_strain(self, most: Measures, with_still: bool) -> Grade:
        """The static criterion or the dynamic one, whichever is nearer its limit."""
        static, dynamic = self._each("static_strain"), self._each("dynamic_strain")
        is_static = with_still & (self._still["strain"] / static > most["strain"] / dynamic)
        return Grade.of(
            "laying_strain",
            "1",
            np.where(is_static, self._still["strain"], most["strain"]),
            np.where(is_static, static, dynamic),
            self._lines.has_steel & (self._lines.zone != SAGBEND),
        )._replace(in_range=self._each("has_strain_limits") > 0)
