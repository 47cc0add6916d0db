"""The nodes of every line, end to end, and where the core keeps what it reads off them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rbfmu.compiled import _coupling as core
from rbfmu.compiled._pipe import OUTPUT_COUNT, OUTPUTS
from rbfmu.coupling.setup import Setup
from rbfmu.pipe.line import CrossSection
from rbfmu.pipe.protocol import Profile
from rbfmu.support.arrays import Array

Measures = dict[str, Array]  # by the names in pyx/pipe/measures.pxd, each with a value for each node

OVERBEND, TIP, SAGBEND = ZONES = "overbend", "stinger tip", "sagbend"


class Lines:
    """The lines of a pipe that has started. `profiles` are those at the start, and there may be none.

    The `at_` methods give a place among the core's readings, of which the first line's outputs come first.
    """

    def __init__(
        self, setup: Setup, profiles: Sequence[Profile], names: Sequence[str], output_count: int
    ) -> None:
        self.profiles, self.names, self.points = profiles, names, setup.points
        self._lay, self._output_count = setup.lay, output_count
        counts = np.array([len(profile.arc_length) for profile in profiles], int)
        self.line = np.repeat(np.arange(len(profiles)), counts)
        self.arc_length = np.concatenate([np.zeros(0), *(profile.arc_length for profile in profiles)])
        steel = setup.steel_at(self.arc_length)
        kinds = {id(kind): kind for kind in steel}  # by identity, since a section's hash is slow
        self.kinds = list(kinds.values())  # of steel, with None for a line that has none
        self._kind = np.fromiter(map(list(kinds).index, map(id, steel)), int)
        self.has_steel = self.by_node(lambda _: 1) > 0
        self.is_wire = np.zeros_like(self.has_steel)
        if setup.line:
            self.is_wire = setup.line.along("bending_stiffness", self.arc_length) == 0
        self.zone = self._zones()
        self.strain_radius = self.by_node(lambda steel: steel.outer_radius * steel.field_joint_factor)
        self.pressure_per_depth = self.by_node(lambda steel: steel.pressure_per_depth)
        data = setup.model.pipe
        if setup.lay and data and (data.seabed_slope_deg or 0) > 0 and data.total_length is None:
            # A chosen length may lead kilometres down the slope, to depths that the user never gave.
            depths = setup.lay.still.position[:, 2]
            near = np.interp(1.2 * setup.lay.statics.hanging_length, self.arc_length, depths)
            self.pressure_per_depth *= near / np.maximum(depths, near)
        self.roller_count = len(setup.lay.roller_nodes) if setup.lay else 0
        batches = -(-counts // core.BATCH_SIZE)
        first_slots = core.BATCH_SIZE * (batches.cumsum() - batches) - (counts.cumsum() - counts)
        self._counts, self._batch_count = counts, int(batches.sum())
        self._batch, self._lane = np.divmod(np.arange(counts.sum()) + first_slots[self.line], core.BATCH_SIZE)
        self._steel_constants = self._describe_steel()

    def at_line(self, name: str, line: int = 0) -> int:
        first = self.at_point("tension", len(self.points)) + OUTPUT_COUNT * (line - 1) if line else 0
        return first + OUTPUTS[name]

    def at_point(self, name: str, point: int) -> int:
        return self._output_count + len(core.PULL) * point + core.PULL.index(name)

    def at_rollers(self) -> list[int]:
        return list(range(OUTPUT_COUNT, OUTPUT_COUNT + self.roller_count))

    def at_utilisations(self) -> int:
        """The place of the first limit's."""
        return self.at_point("tension", len(self.points)) + OUTPUT_COUNT * max(len(self.profiles) - 1, 0)

    def by_node(self, value_of: Callable[[CrossSection], float], otherwise: float = 0.0) -> Array:
        """A property of the steel at each node."""
        values = [otherwise if steel is None else value_of(steel) for steel in self.kinds]
        return np.array(values, float).take(self._kind)

    def place_of(self, node: int) -> str:
        line = f"{self.names[self.line[node]]}, " if len(self.profiles) > 1 else ""
        return f"{line}{self.arc_length[node]:.4g} m from the top"

    def batched(self, rows: Sequence[ArrayLike], padding: ArrayLike = 0.0) -> Array:
        """Rows of values by node, as the core has them: by batch, row and node."""
        batches: Array = np.zeros((self._batch_count, len(rows), core.BATCH_SIZE)) + np.reshape(
            padding, (-1, 1)
        )
        for index, values in enumerate(rows):
            batches[self._batch, index, self._lane] = values
        return batches

    def measures(self, batches: Array) -> Measures:
        """The reverse of `batched`, for the core's measures and, if they follow, its bending."""
        return dict(zip(core.MEASURES + core.BENDING, batches[self._batch, :, self._lane].T, strict=False))

    def packed_readings(
        self,
        header: Mapping[str, object],
        constants: Mapping[str, ArrayLike],
        at_nodes: Sequence[tuple[str, Array, Array]] = (),
        singles: Sequence[tuple[int, float, float]] = (),
    ) -> Array:
        """The array for pyx/pipe/readings.pxd. A limit is its measure or place, its offset and its slope."""
        constants = {**self._steel_constants, **constants}
        fields = {
            "points": len(self.points),
            "lines": len(self.profiles),
            "output_count": self._output_count,
            "batch_count": self._batch_count,
            "node_limit_count": len(at_nodes),
            "single_limit_count": len(singles),
            "detail": core.DETAILS["steel" if self.has_steel.any() else "shape"],
        }
        parts: list[ArrayLike] = [
            core.readings_header(fields | dict(header)),
            self._counts,
            self.batched([constants.get(name, 0.0) for name in core.STEEL_CONSTANTS]),
            [core.MEASURES.index(measure) for measure, _, _ in at_nodes],
            *(self.batched(line, padding=(-1e300, 0)) for _, *line in at_nodes),
            singles,
        ]
        return np.concatenate([np.ravel(part) for part in parts])

    def still_measures(self) -> Measures:
        """The design code's functional load. It is that at the start, if rbfmu did not lay the pipe."""
        still = list(self.profiles)
        if self._lay is not None and len(self._lay.still.arc_length) == len(still[0].arc_length):
            still[0] = self._lay.still
        moments = self._moments(np.abs(np.concatenate([profile.curvature for profile in still])))
        packed = self.packed_readings({"detail": core.DETAILS["code"]}, {})
        return self.measures(core.measure_lines(packed, still, np.split(moments, self._counts.cumsum()[:-1])))

    def _moments(self, curvatures: Array) -> Array:
        moments = curvatures * self.by_node(lambda steel: steel.bending_stiffness)
        for kind, steel in enumerate(self.kinds):
            if (
                steel
                and steel.hardening_exponent
                and (nodes := (self._kind == kind) & (curvatures > 0)).any()
            ):
                first_yield = steel.bending_stiffness * steel.yield_curvature
                relative = curvatures[nodes] / steel.yield_curvature
                moments[nodes] = first_yield * steel.yielding_moments(relative)
        return moments

    def _zones(self) -> NDArray[np.object_]:
        """The tip reaches from the last roller to where the pipe at rest stops turning down."""
        zones = np.full(len(self.line), SAGBEND, dtype=object)
        if self._lay is not None and len(self._lay.roller_nodes):
            nodes, last_roller = self._lay.still.position, int(self._lay.roller_nodes[-1])
            chords = np.diff(nodes[last_roller:], axis=0)
            turns_down = np.cross(chords[:-1], chords[1:]) @ np.cross(nodes[-1] - nodes[0], [0, 0, 1]) > 0
            zones[:last_roller] = OVERBEND
            zones[last_roller : last_roller + 1 + int(np.append(turns_down, False).argmin())] = TIP
        return zones

    def _describe_steel(self) -> dict[str, Array]:
        bore = self.by_node(lambda steel: steel.inner_radius / steel.outer_radius)
        return {
            "bending_stiffness": self.by_node(lambda steel: steel.bending_stiffness),
            "stress_per_tension": self.by_node(lambda steel: 1 / steel.steel_area),
            "stress_per_moment": self.by_node(
                lambda steel: steel.youngs_modulus * steel.outer_radius / steel.bending_stiffness
            ),
            "shear_per_depth": np.sqrt(3) * self.pressure_per_depth / (1 - bore**2),
            "bore": bore,
            "strain_per_tension": self.by_node(lambda steel: 1 / steel.axial_stiffness),
            "strain_per_curvature": self.strain_radius,
        }
