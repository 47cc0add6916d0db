"""Every line's nodes, end to end, and what the compiled survey is told and finds of them."""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rbfmu.compiled._coupling import BATCH, MEASURES, Surveyor
from rbfmu.pipe.line import CrossSection
from rbfmu.pipe.protocol import Profile
from rbfmu.pipe.shape import StaticConfiguration
from rbfmu.results.envelope import Envelope
from rbfmu.support.arrays import Array

Mask = NDArray[np.bool_]
Measures = dict[str, Array]

OVERBEND, TIP, SAGBEND = ZONES = "overbend", "stinger tip", "sagbend"


class Lines:
    """`profiles` are those at the start, and `steel` has an entry for each node of them all."""

    def __init__(
        self,
        surveyor: Surveyor,
        profiles: Sequence[Profile],
        names: Sequence[str],
        steel: Sequence[CrossSection | None],
    ) -> None:
        self._surveyor, self.profiles, self.names, self.steel = surveyor, profiles, names, steel
        self.line = np.repeat(np.arange(len(profiles)), surveyor.node_counts)
        self.arc_length = np.concatenate([profile.arc_length for profile in profiles])
        self.has_steel = np.array([section is not None for section in steel])
        self.zone = np.full(len(steel), SAGBEND, dtype=object)
        batch, self._lane = np.divmod(
            np.concatenate([np.arange(count) for count in surveyor.node_counts]), surveyor.batches.shape[-1]
        )
        self._batch = batch + np.array(surveyor.first_batches)[self.line]
        self._describe_steel()

    def by_node(self, value_of: Callable[[CrossSection], float], otherwise: float = 0.0) -> Array:
        value_of = cache(value_of)
        return np.array(
            [otherwise if section is None else value_of(section) for section in self.steel], float
        )

    def tell(self, **constants: ArrayLike) -> None:
        for name, values in constants.items():
            self._surveyor.batches[self._batch, BATCH.index(("constants", name)), self._lane] = values

    def read(self, part: str, name: str) -> Array:
        values: Array = self._surveyor.batches[self._batch, BATCH.index((part, name)), self._lane]
        return values

    def measures(self, part: str = "now") -> Measures:
        """Or "least" or "most". Where the run has kept no extreme, they are the last values seen."""
        is_kept = np.isfinite(self.read(part, "tension")).all()
        found = {name: self.read(part if is_kept else "now", name) for name in MEASURES}
        squares = [name for name in found if name.startswith("squared_")]
        return found | {name.removeprefix("squared_"): np.sqrt(np.abs(found[name])) for name in squares}

    def envelopes(self, index: int, *measures: Measures) -> dict[str, Envelope]:
        """Of one line, from the measures at the start, the least and the most."""
        ones = np.ones(len(self.line))
        sources = {"effective_tension": ("tension", ones), "curvature": ("curvature", ones)}
        if self.has_steel.any():
            sources["bending_strain"] = "curvature", self.strain_radius
            sources["von_mises_stress"] = "stress", ones
        return {
            name: Envelope(*((factor * each[measure])[self.line == index] for each in measures))
            for name, (measure, factor) in sources.items()
        }

    def place_of(self, node: int) -> str:
        line = f"{self.names[self.line[node]]}, " if len(self.profiles) > 1 else ""
        return f"{line}{self.arc_length[node]:.4g} m from the top"

    def see_still(self, lay: StaticConfiguration | None) -> Measures:
        """The functional load, which fixes the zones. It is the start, if rbfmu did not lay the pipe."""
        still = list(self.profiles)
        if lay is not None and len(lay.still.arc_length) == len(still[0].arc_length):
            still[0] = lay.still
        moments = self._moments(np.abs(np.concatenate([profile.curvature for profile in still])))
        for index, profile in enumerate(still):
            self._surveyor.see(index, profile, moments[self.line == index])
        if lay is not None and len(lay.roller_nodes):
            self._find_zones(lay.still.position, int(lay.roller_nodes[-1]))
        return self.measures() | {name: self.read(part, name) for part, name in BATCH if part == "bending"}

    def _moments(self, curvatures: Array) -> Array:
        moments = curvatures * self.by_node(lambda steel: steel.bending_stiffness)
        for steel in {section for section in self.steel if section and section.hardening_exponent}:
            nodes = np.array([section == steel for section in self.steel]) & (curvatures > 0)
            if nodes.any():
                first_yield = steel.bending_stiffness * steel.yield_curvature
                moments[nodes] = first_yield * steel.yielding_moments(
                    curvatures[nodes] / steel.yield_curvature
                )
        return moments

    def _find_zones(self, nodes: Array, last_roller: int) -> None:
        """The tip reaches from the last roller to where the pipe at rest stops turning down."""
        chords = np.diff(nodes[last_roller:], axis=0)
        turns_down = np.cross(chords[:-1], chords[1:]) @ np.cross(nodes[-1] - nodes[0], [0, 0, 1]) > 0
        self.zone[:last_roller] = OVERBEND
        self.zone[last_roller : last_roller + 1 + int(turns_down.argmin())] = TIP

    def _describe_steel(self) -> None:
        self.strain_radius = self.by_node(lambda steel: steel.outer_radius * steel.field_joint_factor)
        self.pressure_per_depth = self.by_node(
            lambda steel: (
                0.0 if steel.flooded or not steel.inner_radius else steel.water_density * steel.gravity
            )
        )
        bore = self.by_node(lambda steel: steel.inner_radius / steel.outer_radius)
        self.tell(
            bending_stiffness=self.by_node(lambda steel: steel.bending_stiffness),
            stress_per_tension=self.by_node(lambda steel: 1 / steel.steel_area),
            stress_per_moment=self.by_node(
                lambda steel: steel.youngs_modulus * steel.outer_radius / steel.bending_stiffness
            ),
            shear_per_depth=np.sqrt(3) * self.pressure_per_depth / (1 - bore**2),
            bore=bore,
            strain_per_tension=self.by_node(lambda steel: 1 / steel.axial_stiffness),
            strain_per_curvature=self.strain_radius,
        )
