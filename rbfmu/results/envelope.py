"""A quantity's extremes over a run, and the pipe's extreme shapes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rbfmu.support.arrays import Array

UNITS = {"effective_tension": "N", "curvature": "1/m", "bending_strain": "1", "von_mises_stress": "Pa"}


class Envelope(NamedTuple):
    """A quantity at the start of the run, and its extremes over the run."""

    start: Array
    least: Array
    most: Array

    @classmethod
    def at(cls, start: Array) -> "Envelope":
        return cls(np.array(start), np.array(start), np.array(start))

    def widen(self, samples: Array) -> None:
        np.minimum(self.least, samples.min(axis=0), out=self.least)
        np.maximum(self.most, samples.max(axis=0), out=self.most)


@dataclass(frozen=True)
class Shapes:
    """The nodes at the start, and when the touchdown was nearest to the vessel and farthest from it."""

    arc_length: Array
    seabed_depth: float
    start: Array
    nearest: Array
    farthest: Array
