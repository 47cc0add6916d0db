"""Laying a pipe out in still water: its mesh, and the pull that meets its aim."""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from rbfmu.pipe.aims import aim_of
from rbfmu.pipe.catenary import guessed_shape
from rbfmu.pipe.makeup import Makeup
from rbfmu.pipe.mesh import chosen_length, even_mesh, graded_mesh, sketching_mesh
from rbfmu.pipe.polyline import unit
from rbfmu.pipe.shape import Mesh, NoRestingShape, Pose, Rest, Shape
from rbfmu.quaternion import to_matrix
from rbfmu.support.arrays import Array


class Layout:
    """The mesh is chosen for a first pose of the vessel, and serves any pose near that.

    The search is over the sag radius, the horizontal tension divided by the weight: the smallest radius
    of a catenary with that tension.
    """

    def __init__(self, makeup: Makeup, pose: Pose, heading: float) -> None:
        """`heading` is the vessel's, in radians."""
        self._makeup, self._heading = makeup, heading
        self._check(pose)
        self._aim = aim_of(makeup)
        self._radius = self._aim.first_radius(pose)
        self._last: tuple[float, Shape] | None = None
        if makeup.data.simulator == "builtin":
            self._grade_mesh(pose)
        else:
            self._mesh = even_mesh(makeup, self._drop(pose), self._radius)

    def at_rest(self, pose: Pose) -> Rest:
        self._check(pose)
        rest, data = self._hung(pose), self._makeup.data
        if data.anchor is None and rest.is_lifted:
            raise self._aim.too_short(self._mesh.arc_lengths[-1])
        if data.top == "clamped" and rest.shape.body_clamp is None:
            direction = self._clamp(pose) if data.lay_angle_deg else rest.departure
            rest = replace(rest.shape, body_clamp=direction @ to_matrix(pose.attitude)).settled(pose)
        return rest

    def _grade_mesh(self, pose: Pose) -> None:
        """On the shape of a guess, and then on that which the last mesh gave, until its tension stays."""
        makeup, drop = self._makeup, self._drop(pose)
        sketch = sketching_mesh(makeup, drop, self._radius)
        shapes = [guessed_shape(sketch, pose, self._bearing(pose), makeup.weight * self._radius)]
        length = sketch.arc_lengths[-1]
        for _ in range(6):
            self._take(graded_mesh(shapes, length, None))
            radius, shapes = self._radius, [self._hung(pose).shape]
            length = chosen_length(makeup, drop, self._radius)
            if abs(self._radius - radius) < 0.1 * (radius + makeup.bending_length):
                break
        if makeup.data.top == "clamped":
            shapes = [self.at_rest(pose).shape]
        if makeup.current.any():
            with suppress(NoRestingShape):
                shapes.append(shapes[0].in_current(pose).shape)
        self._take(graded_mesh(shapes, length, makeup.data.segments))

    def _take(self, mesh: Mesh) -> None:
        self._mesh, self._last = mesh, None

    def _drop(self, pose: Pose) -> float:
        return self._makeup.depth - float(pose.position[2])

    def _check(self, pose: Pose) -> None:
        makeup, last = self._makeup, self._makeup.pieces[-1]
        if makeup.gravity == 0 or (
            last.weight <= 0 and makeup.ends_on_seabed and not (makeup.borders.size and makeup.data.anchor)
        ):
            displaced = makeup.water_density * math.pi / 4 * last.diameter**2
            raise makeup.fault(
                "sections" if makeup.data.sections else "contents",
                f"the {'last section' if makeup.borders.size else 'pipe'} floats: it weighs "
                f"{last.mass:.1f} kg/m and displaces {displaced:.1f}; flood it, or give it a thicker wall "
                "or a weight coating",
            )
        if self._drop(pose) < 2 * last.diameter:
            raise makeup.fault(
                "water_depth",
                f"the seabed must lie well below {makeup.data.point}, at a depth of {pose.position[2]:.1f} m",
            )
        if makeup.rollers:
            depths = pose.position[2] + makeup.rollers.offsets @ to_matrix(pose.attitude)[2]
            if (buried := depths > makeup.depth - last.diameter).any():
                raise makeup.fault(
                    "stinger.rollers",
                    f"roller {buried.argmax() + 1} is {depths[buried.argmax()]:.1f} m deep, at or below "
                    f"the seabed at {makeup.depth:g} m; shorten the stinger, or raise it",
                )

    def _bearing(self, pose: Pose) -> Array:
        data, rollers = self._makeup.data, self._makeup.rollers
        if rollers:
            return unit((to_matrix(pose.attitude) @ rollers.bearing)[:2])
        if data.anchor and (span := data.anchor[:2] - pose.position[:2]).any():
            return unit(span)
        angle = self._heading + data.azimuth
        return np.array([math.cos(angle), math.sin(angle)])

    def _clamp(self, pose: Pose) -> Array:
        angle = math.radians(self._makeup.data.lay_angle_deg or 0)
        return np.append(math.cos(angle) * self._bearing(pose), math.sin(angle))

    def _hung(self, pose: Pose) -> Rest:
        makeup, anchor = self._makeup, self._makeup.data.anchor
        if anchor is None:
            return self._search(pose)
        is_stretched = self._mesh.arc_lengths[-1] <= math.dist(
            pose.position, (*anchor[:2], makeup.data.far_depth)
        )
        if makeup.ends_on_seabed and makeup.pieces[-1].weight > 0 and not is_stretched:
            shape = self._search(pose).shape
        else:
            pull = makeup.weight * self._aim.first_radius(pose)
            shape = guessed_shape(self._mesh, pose, self._bearing(pose), pull)
        miss = np.append(anchor[:2], makeup.data.far_depth) - shape.nodes[-1]
        shares = self._mesh.arc_lengths[:, None] / self._mesh.arc_lengths[-1]
        return replace(shape, nodes=shape.nodes + shares * miss).settled(pose)

    def _search(self, pose: Pose) -> Rest:
        """For the shape whose `excess` over the aim is zero. That grows with tension."""
        makeup, widening = self._makeup, 1.05 if self._last is None else 1.002
        least = 1e-3 * max(self._drop(pose), makeup.bending_length)
        found: dict[float, Rest] = {}

        def excess(radius: float) -> float:
            if radius not in found:
                found[radius] = self._pulled(pose, radius)
            return self._aim.excess(found[radius])

        def spare_tension(radius: float) -> float:
            excess(radius)
            return float(found[radius].shape.tensions.min()) - least * makeup.weight

        low = high = max(self._radius, least)
        while excess(low) > 0 and spare_tension(low) > 0:
            low, high, widening = max(low / widening, least / 2), low, min(widening**4, 8)
        if spare_tension(low) <= 0:
            # A stiff pipe's sag bend goes into compression before the seabed loses its tension.
            while spare_tension(high) <= 0:
                high *= 2
            low = brentq(spare_tension, low, high, rtol=1e-4)
            if excess(low) > 0:
                raise self._aim.too_slack(found[low])
        while excess(high) < 0:
            if high * makeup.weight > 0.1 * min(piece.axial_stiffness for piece in makeup.pieces):
                raise self._aim.too_taut(found[high])
            low, high, widening = high, high * widening, min(widening**4, 8)
        self._radius = brentq(excess, low, high, rtol=1e-8)
        excess(self._radius)
        return found[self._radius]

    def _pulled(self, pose: Pose, radius: float) -> Rest:
        makeup, bearing, pull = self._makeup, self._bearing(pose), self._makeup.weight * radius
        if self._last and abs(radius - self._last[0]) < 0.2 * (radius + makeup.bending_length):
            shape = self._last[1]
        else:
            shape = guessed_shape(self._mesh, pose, bearing, pull)
        if makeup.data.top_tension and makeup.data.lay_angle_deg:
            shape = replace(shape, body_clamp=self._clamp(pose) @ to_matrix(pose.attitude))
        rest = shape.settled(pose, pull * bearing)
        self._last = radius, rest.shape
        return rest
