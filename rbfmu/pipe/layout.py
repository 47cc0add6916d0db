"""Laying a pipe out in still water: its length and segments, and its anchor or its lay angle."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from rbfmu.errors import ModelError
from rbfmu.pipe.catenary import catenary, hanging_length
from rbfmu.pipe.lumped import LumpedPipe
from rbfmu.pipe.mesh import segment_sizes
from rbfmu.pipe.section import CrossSection
from rbfmu.pipe.statics import Conditions, NoRestingShape, Shape, solve
from rbfmu.schema.pipe import Pipe
from rbfmu.support.arrays import Array


class Layout:
    """The pipe's mesh, chosen for a first position of its top, and its pinned shape from any top near that.

    The search is over the sag radius, the horizontal tension divided by the weight: the smallest radius
    of a catenary with that tension.
    """

    def __init__(
        self, source: str, data: Pipe, section: CrossSection, top: Array, current_speed: float
    ) -> None:
        assert data.water_depth is not None
        self._source, self._data, self._section, self._depth = source, data, section, data.water_depth
        if section.submerged_weight <= 0:
            raise self._fault(
                "contents",
                f"the pipe floats: it weighs {section.mass:.1f} kg/m and displaces "
                f"{section.displaced_mass:.1f}; flood it, or give it a thicker wall or a weight coating",
            )
        drop = self._drop(top)
        self._radius = self._catenary_radius(top)
        self._last: Shape | None = None
        self.pipe = LumpedPipe(
            section,
            segment_sizes(data, section, drop, self._radius, current_speed),
            self._depth,
            data.drag_coefficient,
            data.axial_drag_coefficient,
            data.added_mass_coefficient,
        )

    def shape(self, top: Array, heading: float) -> Shape:
        """`heading` is the vessel's, in radians."""
        if self._data.anchor is None:
            bearing = heading + math.radians(
                180 if self._data.azimuth_deg is None else self._data.azimuth_deg
            )
            flat = self._at_lay_angle(top)
            if flat.nodes[:-1, 2].max() < self._depth:
                raise self._too_short(self.pipe.arc_lengths[-1])
        else:
            north, east = self._data.anchor - top[:2]
            bearing = math.atan2(east, north)
            flat = self._to_anchor(top)
        along = np.array([math.cos(bearing), math.sin(bearing)])
        nodes = np.column_stack([top[:2] + flat.nodes[:, :1] * along, flat.nodes[:, 2]])
        anchor = np.append(self._data.anchor or nodes[-1, :2], self._depth)
        return Shape(self.pipe, Conditions(top, anchor), nodes, flat.tensions)

    @property
    def _length(self) -> float:
        return self._data.length or float(self.pipe.arc_lengths[-1])

    def _fault(self, key: str, cause: str) -> ModelError:
        return ModelError(f"{self._source}: pipe.{key}: {cause}")

    def _drop(self, top: Array) -> float:
        drop = self._depth - float(top[2])
        if drop < 2 * self._section.diameter:
            raise self._fault(
                "water_depth",
                f"the seabed must lie well below {self._data.point}, at a depth of {top[2]:.1f} m",
            )
        return drop

    def _span(self, top: Array) -> float:
        assert self._data.anchor is not None
        return math.dist(self._data.anchor, top[:2])

    def _catenary_radius(self, top: Array) -> float:
        """The sag radius if the pipe had no stiffness; refuses a length that cannot be right."""
        drop, length = self._drop(top), self._data.length
        if self._data.anchor is None:
            assert self._data.lay_angle_deg is not None
            cosine = math.cos(math.radians(self._data.lay_angle_deg))
            radius = max(drop * cosine / (1 - cosine), 1e-3 * drop)
            if length is not None and length <= hanging_length(drop, radius):
                raise self._too_short(hanging_length(drop, radius))
            return radius
        assert length is not None
        span = self._span(top)
        if length <= math.hypot(span, drop):
            raise self._fault(
                "length",
                f"{length:g} m is too short to reach the anchor on the seabed, "
                f"{math.hypot(span, drop):.1f} m from {self._data.point} in a straight line",
            )

        def excess(radius: float) -> float:
            return float(catenary(drop, radius, np.linspace(0, length, 2000))[0][-1, 0]) - span

        if excess(1e-3 * drop) >= 0:
            raise self._slack()
        return float(brentq(excess, 1e-3 * drop, 1e6 * length)) if excess(1e6 * length) > 0 else length

    def _too_short(self, hanging: float) -> ModelError:
        return self._fault(
            "length",
            f"{self._length:g} m is too short to reach the seabed at this lay angle, which takes more than "
            f"{hanging:.0f} m; leave length out to have it chosen",
        )

    def _slack(self) -> ModelError:
        return self._fault(
            "length",
            f"{self._length:g} m is too long: the pipe would lie slack; shorten it, or move the anchor away",
        )

    def _at_lay_angle(self, top: Array) -> Shape:
        wanted = self._data.lay_angle_deg
        assert wanted is not None

        def angle(shape: Shape) -> float:
            north, _, down = shape.departure
            return math.degrees(math.atan2(down, north))

        def too_steep(shape: Shape) -> ModelError:
            return self._fault(
                "lay_angle_deg",
                f"{wanted:g}° from the horizontal is too steep for so stiff a pipe in this depth; it stays "
                f"in tension up to {math.floor(10 * angle(shape)) / 10}°",
            )

        return self._search(top, lambda shape: wanted - angle(shape), too_steep)

    def _to_anchor(self, top: Array) -> Shape:
        return self._search(top, lambda shape: shape.nodes[-1, 0] - self._span(top), lambda _: self._slack())

    def _search(
        self, top: Array, excess: Callable[[Shape], float], refusal: Callable[[Shape], ModelError]
    ) -> Shape:
        """The shape, running north from the origin, whose `excess` is zero. That grows with tension."""
        drop, widening = self._drop(top), 1.05 if self._last is None else 1.002
        least = 1e-3 * max(drop, self._section.bending_length)
        shapes: dict[float, Shape] = {}

        def excess_at(radius: float) -> float:
            if radius not in shapes:
                shapes[radius] = self._last = self._pulled(float(top[2]), radius)
            return excess(shapes[radius])

        def spare_tension(radius: float) -> float:
            excess_at(radius)
            return float(shapes[radius].tensions.min()) - least * self._section.submerged_weight

        low = high = max(self._radius, least)
        while excess_at(low) > 0 and spare_tension(low) > 0:
            low, high, widening = max(low / widening, least / 2), low, min(widening**4, 8)
        if spare_tension(low) <= 0:
            # A stiff pipe's sag bend goes into compression before the seabed loses its tension.
            while spare_tension(high) <= 0:
                high *= 2
            low = brentq(spare_tension, low, high, rtol=1e-4)
            if excess_at(low) > 0:
                raise refusal(shapes[low])
        while excess_at(high) < 0:
            if high * self._section.submerged_weight > 0.1 * self._section.axial_stiffness:
                raise NoRestingShape
            low, high, widening = high, high * widening, min(widening**4, 8)
        self._radius = brentq(excess_at, low, high, rtol=1e-6)
        excess_at(self._radius)
        return shapes[self._radius]

    def _pulled(self, top_depth: float, radius: float) -> Shape:
        pipe, weight = self.pipe, self._section.submerged_weight
        ends = np.array([0, 0, top_depth]), np.array([0, 0, self._depth])
        conditions = Conditions(*ends, pull=weight * radius)
        last, bending_radius = self._last, self._section.bending_length
        if last is not None and last.conditions.pull is not None:
            last_radius = last.conditions.pull / weight
            if abs(radius - last_radius) < 0.2 * (radius + bending_radius):
                return solve(replace(last, conditions=conditions))
        nodes, tensions = catenary(self._depth - top_depth, radius + bending_radius, pipe.arc_lengths)
        nodes[:, 2] += top_depth + 1e-3  # just into the seabed, so that it is felt
        return solve(Shape(pipe, conditions, nodes, weight * (tensions - bending_radius)))
