"""The elastic catenary, which is the first guess of a pipe's shape.

`radius` is the horizontal tension divided by the weight, and `drop` the top's height over the far end.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from rbfmu.pipe.polyline import norm
from rbfmu.pipe.shape import Mesh, NoEquilibrium, Pose, Shape
from rbfmu.quaternion import to_matrix
from rbfmu.support.arrays import Array


def hanging_length(drop: float, radius: float) -> float:
    return math.sqrt(drop * (drop + 2 * radius))


def elastic_catenary(
    mesh: Mesh, start: Array, bearing: Array, pull: float, first: int = 0
) -> tuple[Array, Array]:
    """The nodes from `first` on, which is at `start`, and their segments' tensions, under a level `pull`."""
    line, sizes = mesh.line, mesh.sizes[first:]
    weights = line.along("weight", mesh.middles[first:]) * sizes
    stiffness = line.along("axial_stiffness", mesh.middles[first:])
    attached = line.attached_weight(mesh.middles[first:]) - line.attached_weight(mesh.arc_lengths[first])
    carried = weights.cumsum() - weights / 2 + attached
    weights += np.diff(attached, prepend=0)
    # Only the last stretch of heavy sections can lie on the seabed.
    may_lie = (np.minimum.accumulate(weights[::-1])[::-1] > 0) & line.ends_on_seabed
    is_on_slope = line.ends_on_seabed and not line.seabed.is_flat
    far_depth = line.depth if line.anchor is None else float(line.anchor[2])

    def nodes_at(runs: Array, depths: Array) -> Array:
        return np.column_stack([start[:2] + runs[:, None] * bearing, depths])

    def spans(lift: float) -> tuple[Array, Array, Array]:
        vertical = np.where(may_lie & (not is_on_slope), np.maximum(lift - carried, 0), lift - carried)
        tensions = np.hypot(pull, vertical)
        lengths = sizes * (1 + tensions / stiffness)
        return lengths, np.append(start[2], start[2] + (lengths * vertical / tensions).cumsum()), tensions

    def runs_of(lengths: Array, depths: Array) -> Array:
        return np.append(0, np.sqrt(np.maximum(lengths**2 - np.diff(depths) ** 2, 0)).cumsum())

    def sinking(lengths: Array, depths: Array) -> Array:
        """How deep each node but the first would be in the seabed, if it may rest there."""
        clearances = line.seabed.clearances(nodes_at(runs_of(lengths, depths), depths)[1:])
        return np.where(np.append(may_lie[:-1], True), -clearances, -np.inf)

    def too_deep(lift: float) -> float:
        lengths, depths, _ = spans(lift)
        return float(sinking(lengths, depths).max() if is_on_slope else depths[-1] - far_depth)

    most = np.abs(weights).sum() + pull
    while too_deep(most) < 0 or too_deep(-most) > 0:
        most *= 4
        if most > 100 * stiffness.max():
            raise NoEquilibrium
    lengths, depths, tensions = spans(brentq(too_deep, -most, most, rtol=1e-9))
    if not is_on_slope:
        deepest = line.depth if line.seabed.is_flat else np.inf
        depths = np.clip(depths, min(start[2], far_depth, 0), deepest)
        return nodes_at(runs_of(lengths, depths), depths), tensions
    # The free curve touches the seabed at one node. From there on the pipe follows the seabed.
    landed, runs = int(sinking(lengths, depths).argmax()) + 1, runs_of(lengths, depths)
    tensions[landed:] = tensions[landed - 1]
    laid = np.append(0, (sizes * (1 + tensions / stiffness))[landed:].cumsum())
    bed = line.seabed.depths(nodes_at(runs[landed] + laid, laid))
    runs[landed:] = runs[landed] + np.interp(
        laid, np.append(0, np.hypot(np.diff(laid), np.diff(bed)).cumsum()), laid
    )
    nodes = nodes_at(runs, depths)
    bed = line.seabed.depths(nodes)
    nodes[:, 2] = np.where(np.arange(len(nodes)) < landed, np.minimum(depths, bed), bed)
    return nodes, tensions


def initial_guess(mesh: Mesh, pose: Pose, bearing: Array, pull: float) -> Shape:
    """A shape along the level unit vector `bearing`. It lies on a stinger until a catenary would leave it."""
    line = mesh.line
    # A stiff pipe hangs much as a chain would under more tension.
    stiffening = line.weight * line.bending_length * line.ends_on_seabed
    held = _on_stinger(mesh, pose, (pull + stiffening) / line.weight)
    nodes, tensions = elastic_catenary(mesh, held[-1], bearing, pull + stiffening, len(held) - 1)
    bed = line.seabed.depths(nodes)
    # Just into the seabed, so that it is felt.
    nodes[:-1, 2] += (
        (nodes[:-1, 2] > bed[:-1] * (1 - 1e-7))
        * line.weight
        / (line.data.seabed_stiffness * line.sections[-1].diameter)
    )
    nodes[-1, 2] = bed[-1] if line.anchor is None or line.ends_on_seabed else line.anchor[2]
    nodes = np.vstack([held[:-1], nodes])
    shape = Shape(mesh, nodes, np.pad(tensions, (len(held) - 1, 0), "edge") - stiffening, pose.attitude)
    return replace(shape, body_clamp=line.rollers.clamp) if line.rollers else shape


def plumb_guess(mesh: Mesh, pose: Pose) -> Shape:
    """A line with a free end, which hangs straight down from its top, or from the tip of its stinger."""
    line, held = mesh.line, _on_stinger(mesh, pose, 0.0)
    first = len(held) - 1
    depths = held[-1, 2] + np.maximum(mesh.arc_lengths - mesh.arc_lengths[first], 0)
    dry = line.along("mass", mesh.middles) * line.gravity
    weights = np.where(depths[1:] > 0, line.along("weight", mesh.middles), dry) * mesh.sizes
    tensions = weights[::-1].cumsum()[::-1] - weights / 2
    for body in line.attachments:
        wet = np.clip(0.5 + np.interp(body.arc_length, mesh.arc_lengths, depths) / body.height, 0, 1)
        weight = line.gravity * (body.mass - wet * line.water_density * body.volume)
        tensions += weight * (mesh.middles < body.arc_length)
    stretches = (mesh.sizes * tensions / line.along("axial_stiffness", mesh.middles))[first:].cumsum()
    hanging = np.column_stack([np.tile(held[-1, :2], (len(stretches), 1)), depths[first + 1 :] + stretches])
    clamp = line.rollers.clamp if line.rollers else None
    return Shape(mesh, np.vstack([held, hanging]), tensions, pose.attitude, clamp)


def _on_stinger(mesh: Mesh, pose: Pose, radius: float) -> Array:
    if (rollers := mesh.line.rollers) is None:
        return pose.position[None]
    arcs = mesh.arc_lengths[: mesh.roller_nodes[-1] + 1]
    nodes: Array = pose.position + rollers.track(arcs) @ to_matrix(pose.attitude).T
    spans = np.diff(nodes, axis=0)
    leaves = norm(spans[:, :2]) / norm(spans) < radius / (radius + mesh.line.depth - nodes[:-1, 2])
    return nodes[: leaves.argmax() + 1] if leaves.any() else nodes
