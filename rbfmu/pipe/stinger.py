"""The geometry of a stinger or a chute, in the body frame."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.interpolate import CubicSpline

from rbfmu.errors import ModelError
from rbfmu.pipe.polyline import norm, unit
from rbfmu.schema.pipe import Pipe
from rbfmu.support.arrays import Array

_SHARPEST = math.radians(45)  # from one span to the next
_DOWN = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True)
class Rollers:
    """A stinger's rollers, or the one that ends a chute.

    `offsets` are from the tensioner, and `distances` along a line that rests on all of them.
    """

    offsets: Array
    distances: Array
    bearing: Array  # the level direction in which the stinger leads
    clamp: Array
    track: CubicSpline  # that line's offset, by distance
    chute_radius: float = 0.0

    @classmethod
    def of(cls, source: str, data: Pipe, point: Array) -> Self:
        stinger = data.stinger
        assert stinger is not None
        ramp = math.radians(stinger.ramp_angle_deg)
        if stinger.radius is None:
            offsets = np.array(stinger.rollers) - point
            bearing = unit(offsets[norm(offsets[:, :2]).argmax()] * [1, 1, 0])
        else:
            bearing = np.array([math.cos(data.azimuth), math.sin(data.azimuth), 0])
            arcs = np.linspace(0, stinger.length, 41)[1:] if stinger.length else np.array(stinger.rollers)
            angles = ramp + arcs[:, None] / stinger.radius
            offsets = stinger.radius * (
                (np.sin(angles) - math.sin(ramp)) * bearing + (math.cos(ramp) - np.cos(angles)) * _DOWN
            )
        clamp = math.cos(ramp) * bearing + math.sin(ramp) * _DOWN
        knots = np.vstack([np.zeros(3), offsets])
        if stinger.length and stinger.radius:
            track = CubicSpline(np.append(0, arcs), knots)
            return cls(offsets[-1:], arcs[-1:], bearing, clamp, track, stinger.radius)
        _check_order(source, clamp, np.diff(knots, axis=0))
        distances = np.append(0, norm(np.diff(knots, axis=0)).cumsum())
        for _ in range(2):
            track = CubicSpline(distances, knots, bc_type=((1, clamp), "natural"))
            fine = np.linspace(distances[:-1], distances[1:], 17)
            distances = np.append(0, norm(np.diff(track(fine), axis=0)).sum(axis=0).cumsum())
        track = CubicSpline(distances, knots, bc_type=((1, clamp), "natural"))
        return cls(offsets, distances[1:], bearing, clamp, track)

    def under_spline(self, sizes: Array) -> Array:
        """The offsets of rollers that bear on the B-spline of segments of these sizes, inside their bend."""
        offsets: Array = self.offsets + self.track(self.distances, 2) * sizes[:, None] ** 2 / 8
        return offsets


def blow_length(bending_stiffness: Array | float, roller_stiffness: float) -> Array:
    """The length over which a beam's bend turns through a radian, in a blow on a roller."""
    return np.asarray(np.cbrt(math.sqrt(8) * bending_stiffness / roller_stiffness))


def _check_order(source: str, clamp: Array, spans: Array) -> None:
    before = clamp
    for number, span in enumerate(spans, 1):
        last = f"roller {number - 1}" if number > 1 else "pipe.point"
        if norm(span) < 1e-3:
            raise ModelError(
                f"{source}: pipe.stinger.rollers: roller {number} is at the same place as {last}"
            )
        if (turn := math.acos(np.clip(unit(span) @ before, -1, 1))) > _SHARPEST:
            raise ModelError(
                f"{source}: pipe.stinger.rollers: they are out of order: from {last} to roller {number} the "
                f"pipe would turn by {math.degrees(turn):.0f}°. List them from the tensioner to the tip, in "
                "the body frame, with z down"
            )
        before = unit(span)
