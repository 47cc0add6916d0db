"""The design code's checks, node by node. The core combines the loads that act at one instant."""

from dataclasses import replace

import numpy as np

from rbfmu.compiled._coupling import DETAILS
from rbfmu.coupling.limits import Limit, NodeUtilisation
from rbfmu.coupling.lines import OVERBEND, SAGBEND, Lines, Measures
from rbfmu.errors import ModelError
from rbfmu.pipe.code import GRADES, MOST_TENSION, SLENDERNESS, Resistance, factors_used
from rbfmu.schema.pipe_limits import CODE_CHECKS, DesignCode
from rbfmu.support.arrays import Array, Mask


class CodeChecks:
    """The `limits` of [pipe.code], and what the core needs for them: its `header` fields and `constants`."""

    def __init__(self, source: str, code: DesignCode, lines: Lines) -> None:
        self._code, self._lines, self._still = code, lines, lines.still_measures()
        resistances = [Resistance(code, steel) for steel in lines.kinds if steel is not None]
        if code.wall_tolerance >= (wall := min((each.wall for each in resistances), default=np.inf)) / 2:
            raise ModelError(
                f"{source}: pipe.code.wall_tolerance: {code.wall_tolerance:g} m would take half or more of a "
                f"wall of {wall:g} m; give it in metres"
            )
        self.factors = factors_used(code, resistances)
        self._on_stinger: Mask = lines.zone == OVERBEND
        self._by_strain = self._on_stinger & (code.overbend == "displacement_controlled")
        self._condition = np.where(self._on_stinger, code.stinger_condition_factor, code.condition_factor)
        self._factor = self._each("factor")
        self._pressure_per_depth = np.maximum(lines.pressure_per_depth, 0)  # heavy contents push outwards
        self._takes_strain = lines.has_steel & (lines.zone != SAGBEND) & ("laying_strain" in code.checks)
        self._static_strain = self._each("static_strain")
        self._static_used = np.where(self._takes_strain, self._still["strain"] / self._static_strain, 0)
        self.limits = [limit for limit in self._limits() if limit.name in code.checks]
        judged = {limit.name for limit in self.limits if np.any(limit.applies)}
        # One that was chosen may apply nowhere, as the laying strain does with no stinger.
        is_chosen = len(set(code.checks)) < len(CODE_CHECKS)
        self.left_out = tuple(name for name in CODE_CHECKS if is_chosen and name not in judged)
        self.constants = self._constants()
        self.header = {
            "detail": DETAILS["code"],
            "static_utilisation": self._static_used.max(),
            "load_factors": [{"functional": f, "environmental": e} for f, e in code.load_factors],
        }

    def amended(self, found: NodeUtilisation, least: Measures, most: Measures) -> NodeUtilisation:
        """`found` with its formula's range, and with the static laying strain where that governs."""
        if found.limit.name == "local_buckling":
            in_range = self._is_slender_enough() & (self._tension_part(least, most) < MOST_TENSION)
            return replace(found, in_range=in_range)
        if found.limit.name != "laying_strain":
            return found
        is_static = self._static_used > found.utilisation
        return replace(
            found,
            value=np.where(is_static, self._still["strain"], found.value),
            bound=np.where(is_static, self._static_strain, found.bound),
            utilisation=np.where(is_static, self._static_used, found.utilisation),
            in_range=self._each("has_strain_limits") > 0,
        )

    def gaps(self, least: Measures, most: Measures) -> list[str]:
        """Why the checks that are judged can give no pass."""
        buckles, gaps = self._lines.has_steel & ("local_buckling" in self._code.checks), []
        if (outside := buckles & ~self._is_slender_enough()).any():
            gaps.append(
                f"the formulas for local buckling hold for D/t of {SLENDERNESS[0]} to {SLENDERNESS[1]}, "
                f"and this pipe has {self._each('slenderness')[outside][0]:.3g}; "
                "pipe.code.checks can leave that check out"
            )
        if not (part := self._tension_part(least, most)[buckles].max(initial=0)) < MOST_TENSION:
            gaps.append(
                f"the formula for local buckling holds for a design tension under {MOST_TENSION} of the "
                f"plastic one, and it reached {part:.2f}"
            )
        if (self._takes_strain & (self._each("has_strain_limits") == 0)).any():
            gaps.append(
                f"the laying strain has no limit for a yield stress under {GRADES[0][0] / 1e6:g} MPa; "
                "give pipe.code.static_strain and dynamic_strain"
            )
        return gaps

    def _limits(self) -> list[Limit]:
        steel, pressure = self._lines.has_steel, self._pressure_per_depth
        collapse = self._collapse_pressure(self._code.wall_tolerance) / self._factor
        propagation = self._each("propagation_pressure") / self._factor
        stress = self._code.stress_factor * self._each("yield_strength")
        return [
            Limit("collapse", "Pa", "depth", collapse, scale=pressure, applies=steel),
            Limit("propagation", "Pa", "depth", propagation, scale=pressure, applies=steel, counts=False),
            Limit("local_buckling", "1", "buckling", 1.0, applies=steel),
            Limit("laying_strain", "1", "strain", self._each("dynamic_strain"), applies=self._takes_strain),
            Limit("laying_stress", "Pa", "stress", stress, applies=steel & ~self._on_stinger),
        ]

    def _constants(self) -> dict[str, Array | float]:
        flow, still = (
            self._each("flow_factor"),
            ("tension", "curvature", "moment", "axis_x", "axis_y", "axis_z"),
        )
        design_strain = self._each("strain_factor") * self._lines.strain_radius
        return {f"still_{name}": self._still[name] for name in still} | {
            "condition": self._condition,
            "strain_condition": self._code.condition_factor,
            "part_per_tension": self._factor / (flow * self._each("plastic_tension")),
            "part_per_moment": self._factor / (flow * self._each("plastic_moment")),
            "part_per_depth": self._factor * self._pressure_per_depth / self._collapse_pressure(0.0),
            "part_per_curvature": self._by_strain * design_strain / self._each("critical_strain"),
        }

    def _each(self, name: str) -> Array:
        """A property of each node's resistance."""
        return self._lines.by_node(lambda steel: getattr(Resistance(self._code, steel), name), 1.0)

    def _collapse_pressure(self, tolerance: float) -> Array:
        return self._lines.by_node(
            lambda steel: Resistance(self._code, steel).collapse_pressure(tolerance), 1.0
        )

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
