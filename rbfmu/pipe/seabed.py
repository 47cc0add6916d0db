"""The seabed under a lay: flat, or with a depth that changes along one bearing."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from rbfmu.schema.pipe import Pipe
from rbfmu.support.arrays import Array

_ROUNDING = 2.0  # m on either side of a corner, so that the normal never jumps
_FARTHEST = 2e5  # m, beyond any pipe. A plane runs so far either way, and may rise to a beach


@dataclass(frozen=True)
class Seabed:
    """The seabed's depth along a lay.

    Distances are level, from `origin` along `bearing`. It is level before and beyond its `corners`.
    """

    depth: float  # at the origin, which is under the top
    origin: Array
    bearing: Array
    corners: Array  # rows of a distance and a depth; none if it is flat
    pieces: Array  # rows of `SeabedPiece` in pyx/pipe/parameters.pxd

    @classmethod
    def of(cls, data: Pipe, origin: Array, bearing: Array) -> Self:
        depth, corners = data.water_depth, np.reshape(data.seabed_rows, (-1, 2))
        assert depth is not None
        if slope := math.tan(math.radians(data.seabed_slope_deg or 0)):
            distances = np.array([-_FARTHEST, _FARTHEST])
            corners = np.column_stack([distances, depth + slope * distances])
        return cls(depth, origin, bearing, corners, _rounded(corners) if len(corners) else np.zeros((0, 4)))

    @property
    def is_flat(self) -> bool:
        return not len(self.corners)

    @property
    def turns(self) -> Array:
        """The angle by which it turns at each corner."""
        return np.abs(np.diff(np.arctan(_slopes(self.corners))))

    def distances(self, points: Array) -> Array:
        distances: Array = (points[..., :2] - self.origin) @ self.bearing
        return distances

    def depths(self, points: Array) -> Array:
        """The depths under points whose last axis is north, east, and perhaps down."""
        distances = self.distances(points)
        if self.is_flat:
            return np.full_like(distances, self.depth)
        index = np.maximum(np.searchsorted(self.pieces[:, 0], distances, "right") - 1, 0)
        start, depth, slope, slope_rate = self.pieces.T[:, index]
        run = distances - start
        depths: Array = depth + run * (slope + run * slope_rate / 2)
        return depths

    def clearances(self, points: Array) -> Array:
        """The heights of points above it. Rounding must not lift a point that the core put on a slope."""
        return self.depths(points) - points[..., 2] - (0 if self.is_flat else 1e-8)


def _slopes(corners: Array) -> Array:
    """Before each corner, and after the last."""
    return np.pad(np.diff(corners[:, 1]) / np.diff(corners[:, 0]), 1)


def _rounded(corners: Array) -> Array:
    """The straight pieces between the corners, with a parabola round each corner."""
    distances, depths = corners.T
    slopes, spans = _slopes(corners), np.pad(np.diff(distances), 1, constant_values=np.inf)
    half = np.minimum(_ROUNDING, np.minimum(spans[:-1], spans[1:]) / 2)
    before, after = slopes[:-1], slopes[1:]
    curved = [distances - half, depths - half * before, before, (after - before) / (2 * half)]
    straight = [distances + half, depths + half * after, after, 0 * after]
    level = [distances[0] - 2 * half[0], depths[0], 0, 0]
    return np.vstack([level, np.column_stack([*curved, *straight]).reshape(-1, 4)])
