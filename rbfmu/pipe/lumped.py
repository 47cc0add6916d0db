"""The pipe as segments between nodes, numbered from the vessel, and the loads on those nodes.

The loads are MoorDyn's, term by term, so that a shape at rest here is at rest there. Arrays of nodes
may have leading axes.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rbfmu.pipe.polyline import bend, cross, dot, norm, tangents
from rbfmu.pipe.section import CrossSection
from rbfmu.support.arrays import Array

SEABED_STIFFNESS = 1e5  # Pa/m, on the pipe's projected area
SEABED_DAMPING = 1e4  # Pa s/m
SHELTER_HEIGHT = 1.0
"""The current fades to nothing over this height above the seabed, which has no friction to hold the pipe."""


@dataclass(frozen=True)
class LumpedPipe:
    """`sizes` are the segments' unstretched lengths."""

    section: CrossSection
    sizes: Array
    water_depth: float
    drag: float
    axial_drag: float
    added_mass: float

    @property
    def arc_lengths(self) -> Array:
        return np.append(0, self.sizes.cumsum())

    @cached_property
    def node_lengths(self) -> Array:
        return self._shares(np.ones(len(self.sizes)))

    def _shares(self, fractions: Array) -> Array:
        """The length that falls to each node, of the given fraction of each segment."""
        halves = fractions * self.sizes / 2
        lengths = np.zeros((*halves.shape[:-1], len(self.sizes) + 1))
        lengths[..., :-1] = halves
        lengths[..., 1:] += halves
        return lengths

    def wet_lengths(self, nodes: Array) -> Array:
        depths = nodes[..., 2]
        if depths.min() > 0:
            return self.node_lengths
        below = np.maximum(np.maximum(depths[..., 1:], depths[..., :-1]), 0)
        above = np.maximum(-np.minimum(depths[..., 1:], depths[..., :-1]), 0)
        chords = nodes[..., 1:, :] - nodes[..., :-1, :]
        rim = self.section.diameter / 2 * norm(chords[..., :2]) / norm(chords)
        # MoorDyn adds the rim in a jump as a node crosses the surface, which Newton's method cannot follow.
        wet, dry = below + np.minimum(rim, 20 * below), above + np.minimum(rim, 20 * above)
        return self._shares(wet / np.maximum(wet + dry, 1e-300))

    def surrounding_loads(self, nodes: Array, current: Array, velocities: Array | float) -> Array:
        """Weight, buoyancy, drag and the seabed's push."""
        section, lengths, wet = self.section, self.node_lengths, self.wet_lengths(nodes)
        clearance = self.water_depth - nodes[..., 2]
        flow = np.minimum(np.maximum(clearance / SHELTER_HEIGHT, 0), 1)[..., None] * current - velocities
        loads = np.zeros_like(nodes)
        if flow.any():
            directions = tangents(nodes)
            speed_along = dot(flow, directions)
            across = flow - speed_along[..., None] * directions
            pressure = section.water_density / 2 * section.diameter * wet
            loads += (pressure * self.drag * norm(across))[..., None] * across
            skin = pressure * math.pi * self.axial_drag * np.abs(speed_along) * speed_along
            loads += skin[..., None] * directions
        # The flow past a node in the seabed is the opposite of its velocity.
        push = (clearance < 0) * (SEABED_STIFFNESS * clearance + SEABED_DAMPING * flow[..., 2])
        weight = section.gravity * (section.mass * lengths - section.displaced_mass * wet)
        loads[..., 2] += weight + push * section.diameter * lengths
        return loads

    def net_forces(self, nodes: Array, tensions: Array, current: Array, clamp: Array | None) -> Array:
        """On each node at rest, with the top pinned or leaving along `clamp`."""
        chords = nodes[..., 1:, :] - nodes[..., :-1, :]
        lengths = norm(chords)
        directions = chords / lengths[..., None]
        moments = np.zeros_like(nodes)
        spans = (lengths[..., 1:] + lengths[..., :-1]) / 2
        moments[..., 1:-1, :] = self.section.bending_stiffness * bend(
            directions[..., :-1, :], directions[..., 1:, :], spans
        )
        if clamp is not None:
            moments[..., 0, :] = self.clamp_moment(clamp, chords[..., 0, :])
        shears = cross(directions, moments[..., 1:, :] - moments[..., :-1, :]) / lengths[..., None]
        pulls = tensions[..., None] * directions + shears
        forces = self.surrounding_loads(nodes, current, 0.0)
        forces[..., :-1, :] += pulls
        forces[..., 1:, :] -= pulls
        return forces

    def clamp_moment(self, clamp: Array, first_chord: Array) -> Array:
        """The moment on the vessel, from the turn between the clamp's axis and the first segment."""
        length = norm(first_chord)
        return self.section.bending_stiffness * bend(clamp, first_chord / length[..., None], length / 2)
