"""A pipe from engineering data as it is laid: what results and checks need to know of it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from rbfmu.pipe.protocol import Profile
from rbfmu.pipe.section import CrossSection
from rbfmu.pipe.shape import Rest
from rbfmu.support.arrays import Array


class StaticLay(NamedTuple):
    """In still water. Tensions are effective; the layback is the level distance from the top to touchdown."""

    top_tension: float
    bottom_tension: float
    layback: float
    hanging_length: float
    departure_angle: float
    tip_separation: float | None
    roller_loads: Array


@dataclass(frozen=True)
class Lay:
    """`still` is the pipe at rest in still water, and `steel` has an entry for each of its nodes."""

    still: Profile
    steel: tuple[CrossSection | None, ...]
    rollers: Array  # in the body frame
    roller_nodes: NDArray[np.intp]
    ends_on_seabed: bool
    statics: StaticLay

    @classmethod
    def of(cls, still: Rest) -> Self:
        mesh = still.shape.mesh
        makeup = mesh.makeup
        statics = StaticLay(
            still["top_tension"],
            still["bottom_tension"],
            still["touchdown_distance"],
            still.hanging_length,
            still["departure_angle"],
            still["tip_separation"] if makeup.rollers else None,
            still.roller_loads,
        )
        rollers = makeup.point + makeup.rollers.offsets if makeup.rollers else np.zeros((0, 3))
        steel = makeup.steel_at(mesh.arc_lengths)
        return cls(still.profile, steel, rollers, mesh.roller_nodes, makeup.ends_on_seabed, statics)
