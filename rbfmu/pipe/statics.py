"""The static lay in still water: its mesh, and the bottom pull that meets its target."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq

from rbfmu.pipe.catenary import initial_guess, plumb_guess
from rbfmu.pipe.line import LineProperties, displaced_mass
from rbfmu.pipe.mesh import chosen_length, even_mesh, graded_mesh, sketching_mesh
from rbfmu.pipe.polyline import unit
from rbfmu.pipe.shape import Mesh, NoEquilibrium, Pose, Shape, StaticShape
from rbfmu.pipe.targets import LayTarget, target_of
from rbfmu.quaternion import to_matrix
from rbfmu.support.arrays import Array

_WIDEST_FROM_STINGER = 30  # degrees, in plan


class LaySolver:
    """Finds the lay's static shape. The mesh is chosen for a first pose, and serves any pose near that.

    The search is over the sag radius, the horizontal tension divided by the weight: the smallest radius
    of a catenary with that tension.
    """

    def __init__(
        self, line: LineProperties, pose: Pose, heading: float, flooded: LineProperties | None
    ) -> None:
        """`heading` is the vessel's, in radians. The mesh also serves the line when it is `flooded`."""
        self._line, self._heading, self._flooded = line, heading, flooded
        self._check(pose)
        self._is_free = line.data.far_end == "free"
        self._radius = 0.0 if self._is_free else self._target.first_radius(pose)
        self._last: tuple[float, Shape] | None = None
        self._slope = 0.0  # of the excess over the radius, at the last solution
        self._tolerance = 1e-3  # of the radius; grading the mesh needs no more
        if line.data.simulator == "builtin":
            self._grade_mesh(pose)
        else:
            self._mesh = even_mesh(line, self._drop(pose), self._radius)
        self._tolerance = 1e-7

    @cached_property
    def _target(self) -> LayTarget:
        """What sets the lay. A free end has none."""
        return target_of(self._line)

    def at_rest(self, pose: Pose) -> StaticShape:
        self._check(pose)
        rest, data = self._hung(pose), self._line.data
        if data.far_end == "laid" and rest.is_lifted:
            raise self._target.too_short(self._mesh.arc_lengths[-1])
        if data.top == "clamped" and rest.shape.body_clamp is None:
            direction = self._clamp(pose) if data.lay_angle_deg else rest.departure
            rest = replace(rest.shape, body_clamp=direction @ to_matrix(pose.attitude)).settled(pose)
        return rest

    def _grade_mesh(self, pose: Pose) -> None:
        """Grades the mesh on a guessed shape, and then on each solved one, until the tension stays."""
        line, drop = self._line, self._drop(pose)
        sketch = sketching_mesh(line, drop, self._radius)
        pull = line.weight * self._radius
        shapes = [
            self._plumb(sketch, pose)
            if self._is_free
            else initial_guess(sketch, pose, self._bearing(pose), pull)
        ]
        length = sketch.arc_lengths[-1]
        for _ in range(6):
            self._take(graded_mesh(shapes, length, None))
            radius, shapes = self._radius, [self._hung(pose).shape]
            drop = max(drop, self._drop_to_touchdown(shapes[0]))
            length = chosen_length(line, drop, self._radius)
            if abs(self._radius - radius) < 0.1 * (radius + line.bending_length):
                break
        if line.data.top == "clamped":
            shapes = [self.at_rest(pose).shape]
        if self._flooded:
            shapes.append(shapes[0].flooded(self._flooded, pose).shape)
        if line.current.any():
            with suppress(NoEquilibrium):
                shapes.append(shapes[-1].in_current(pose).shape)
        if line.attachments and line.attachment_arcs[-1] > length * (1 + 1e-9):
            raise line.error(
                "attachments.at",
                f"{line.attachment_arcs[-1]:g} m is off the line, for which a length of {length:.0f} m "
                "was chosen; give a longer pipe.length",
            )
        self._take(graded_mesh(shapes, length, line.data.segments))

    def _take(self, mesh: Mesh) -> None:
        self._mesh, self._last = mesh, None

    def _drop(self, pose: Pose) -> float:
        return self._line.depth - float(pose.position[2])

    def _drop_to_touchdown(self, shape: Shape) -> float:
        landed = int(np.argmax(shape.clearances <= 0)) or -1
        return float(self._line.seabed.depths(shape.nodes[landed]) - shape.nodes[0, 2])

    def _check(self, pose: Pose) -> None:
        line, last = self._line, self._line.sections[-1]
        if line.gravity == 0 or (
            last.weight <= 0 and line.ends_on_seabed and not (line.joints.size and line.data.anchor)
        ):
            displaced = displaced_mass(last.diameter, line.water_density)
            raise line.error(
                "sections" if line.data.sections else "contents",
                f"the {'last section' if line.joints.size else 'pipe'} floats: it weighs "
                f"{last.mass:.1f} kg/m and displaces {displaced:.1f}; "
                f"{'lay it flooded' if self._flooded else 'flood it'}, or give it a thicker wall or a weight "
                "coating",
            )
        if self._drop(pose) < 2 * last.diameter:
            raise line.error(
                "water_depth",
                f"the seabed must lie well below {line.data.point}, at a depth of {pose.position[2]:.1f} m",
            )
        if line.rollers:
            rollers = pose.position + line.rollers.offsets @ to_matrix(pose.attitude).T
            if line.anchor is not None:
                self._check_anchor_is_beyond(rollers[-1], line.anchor, self._bearing(pose))
            depths, bed = rollers[:, 2], line.seabed.depths(rollers)
            if (buried := depths > bed - last.diameter).any():
                raise line.error(
                    "stinger.rollers",
                    f"roller {buried.argmax() + 1} is {depths[buried.argmax()]:.1f} m deep, at or below "
                    f"the seabed at {bed[buried.argmax()]:.4g} m; shorten the stinger, or raise it",
                )

    def _check_anchor_is_beyond(self, tip: Array, anchor: Array, bearing: Array) -> None:
        off_line = math.degrees(math.acos(np.clip(unit((anchor - tip)[:2]) @ bearing, -1, 1)))
        if off_line > _WIDEST_FROM_STINGER:
            raise self._line.error(
                "anchor",
                f"seen from the stinger's tip it lies {off_line:.0f}° off the stinger's line; the rollers "
                f"guide the pipe up to {_WIDEST_FROM_STINGER}°; move it, or turn the vessel",
            )

    def _bearing(self, pose: Pose) -> Array:
        data, rollers = self._line.data, self._line.rollers
        if rollers:
            return unit((to_matrix(pose.attitude) @ rollers.bearing)[:2])
        if data.anchor and (span := data.anchor[:2] - pose.position[:2]).any():
            return unit(span)
        angle = self._heading + data.azimuth
        return np.array([math.cos(angle), math.sin(angle)])

    def _clamp(self, pose: Pose) -> Array:
        angle = math.radians(self._line.data.lay_angle_deg or 0)
        return np.append(math.cos(angle) * self._bearing(pose), math.sin(angle))

    def _plumb(self, mesh: Mesh, pose: Pose) -> Shape:
        guess, line = plumb_guess(mesh, pose), self._line
        if (slack := guess.tensions <= 0).any():
            raise line.error(
                "end",
                f"the line below {mesh.arc_lengths[np.flatnonzero(slack)[-1]]:.4g} m from the top floats, so "
                "it cannot hang free; add weight to its end, or anchor it",
            )
        return guess if line.rollers else self._off_the_seabed(guess)

    def _off_the_seabed(self, shape: Shape) -> Shape:
        line = self._line
        if (clearance := shape.clearances[-1]) <= 0:
            place = "on" if line.rollers else f"{-clearance:.3g} m into"
            length = "the length of pipe.sections" if line.data.sections else "pipe.length"
            raise line.error(
                "end",
                f"the free end would start {place} the seabed; shorten {length}, and pay out to land it",
            )
        return shape

    def _hung(self, pose: Pose) -> StaticShape:
        line, anchor = self._line, self._line.anchor
        if self._is_free:
            rest = self._plumb(self._mesh, pose).settled(pose)
            self._off_the_seabed(rest.shape)
            return rest
        if anchor is None:
            return self._search(pose)
        if line.ends_on_seabed and line.sections[-1].weight > 0 and not line.is_tether(pose.position):
            shape = self._search(pose).shape
        else:
            pull = line.weight * self._target.first_radius(pose)
            shape = initial_guess(self._mesh, pose, self._bearing(pose), pull)
        miss = anchor - shape.nodes[-1]
        shares = self._mesh.arc_lengths[:, None] / self._mesh.arc_lengths[-1]
        return replace(shape, nodes=shape.nodes + shares * miss).settled(pose)

    def _search(self, pose: Pose) -> StaticShape:
        """The shape whose `excess` over the target is zero. The excess grows with tension."""
        line, widening = self._line, 1.05 if self._last is None else 1.002
        least = 1e-3 * max(self._drop(pose), line.bending_length)
        found: dict[float, StaticShape] = {}

        def excess(radius: float) -> float:
            if radius not in found:
                found[radius] = self._pulled(pose, radius)
            return self._target.excess(found[radius])

        def spare_tension(radius: float) -> float:
            excess(radius)
            return float(found[radius].shape.tensions.min()) - least * line.weight

        if (radius := self._by_secants(excess)) and spare_tension(radius) > 0:
            self._radius = radius
            return found[radius]
        low = high = max(self._radius, least)
        while excess(low) > 0 and spare_tension(low) > 0:
            low, high, widening = max(low / widening, least / 2), low, min(widening**4, 8)
        if spare_tension(low) <= 0:
            # A stiff pipe's sagbend goes into compression before the seabed loses its tension.
            while spare_tension(high) <= 0:
                high *= 2
            low = brentq(spare_tension, low, high, rtol=1e-4)
            if excess(low) > 0:
                raise self._target.refusal_of(found[low])
        while excess(high) < 0:
            if high * line.weight > 0.1 * min(section.axial_stiffness for section in line.sections):
                raise self._target.too_taut(found[high])
            low, high, widening = high, high * widening, min(widening**4, 8)
        self._radius = brentq(excess, low, high, rtol=self._tolerance)
        other = low if high - self._radius < self._radius - low else high
        self._slope = (excess(self._radius) - excess(other)) / (self._radius - other or math.inf)
        return found[self._radius]

    def _by_secants(self, excess: Callable[[float], float]) -> float | None:
        """The root next to the last one, which takes two or three shapes; None if it is not near."""
        radius = self._radius
        for _ in range(6):
            step = -excess(radius) / self._slope if self._slope > 0 else math.inf
            if abs(step) < self._tolerance * radius:
                return radius
            if abs(step) > 0.1 * radius:
                break
            radius, self._slope = radius + step, (excess(radius + step) - excess(radius)) / step
        return None

    def _pulled(self, pose: Pose, radius: float) -> StaticShape:
        """The shape under this pull, from a near last shape or a catenary. If one fails, try the other."""
        line, bearing, pull = self._line, self._bearing(pose), self._line.weight * radius

        def settled(shape: Shape | None) -> StaticShape:
            shape = shape or initial_guess(self._mesh, pose, bearing, pull)
            if line.data.lay_angle_deg and line.data.pulling_keys:
                shape = replace(shape, body_clamp=self._clamp(pose) @ to_matrix(pose.attitude))
            return shape.settled(pose, pull * bearing)

        last_radius, last = self._last or (math.inf, None)
        is_near = abs(radius - last_radius) < 0.2 * (radius + line.bending_length)
        try:
            rest = settled(last if is_near else None)
        except NoEquilibrium:
            rest = settled(None if is_near else last)
        self._last = radius, rest.shape
        return rest
