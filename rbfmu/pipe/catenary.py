"""A pipe with no bending stiffness: the first guess of its shape.

`radius` is the horizontal tension divided by the weight, and `drop` the top's height over the far end.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from rbfmu.pipe.polyline import norm
from rbfmu.pipe.shape import Mesh, Pose, Shape
from rbfmu.quaternion import to_matrix
from rbfmu.support.arrays import Array


def hanging_length(drop: float, radius: float) -> float:
    return math.sqrt(drop * (drop + 2 * radius))


def hang(mesh: Mesh, top_depth: float, pull: float, first: int = 0) -> tuple[Array, Array, Array]:
    """From node `first` on, under a level `pull`: each node's run and depth, and each segment's tension."""
    makeup, sizes = mesh.makeup, mesh.sizes[first:]
    weights = makeup.along("weight", mesh.middles[first:]) * sizes
    stiffness = makeup.along("axial_stiffness", mesh.middles[first:])
    carried = weights.cumsum() - weights / 2
    # Only the last stretch of heavy sections can lie on the seabed.
    may_lie = (np.minimum.accumulate(weights[::-1])[::-1] > 0) & makeup.ends_on_seabed

    def spans(lift: float) -> tuple[Array, Array, Array]:
        vertical = np.where(may_lie, np.maximum(lift - carried, 0), lift - carried)
        tensions = np.hypot(pull, vertical)
        lengths = sizes * (1 + tensions / stiffness)
        return lengths, np.append(top_depth, top_depth + (lengths * vertical / tensions).cumsum()), tensions

    def too_deep(lift: float) -> float:
        return float(spans(lift)[1][-1]) - makeup.data.far_depth

    most = np.abs(weights).sum() + pull
    while too_deep(most) < 0 or too_deep(-most) > 0:
        most *= 4
    lengths, depths, tensions = spans(brentq(too_deep, -most, most, rtol=1e-9))
    depths = np.clip(depths, min(top_depth, makeup.data.far_depth, 0), makeup.depth)
    runs = np.append(0, np.sqrt(np.maximum(lengths**2 - np.diff(depths) ** 2, 0)).cumsum())
    return runs, depths, tensions


def guessed_shape(mesh: Mesh, pose: Pose, bearing: Array, pull: float) -> Shape:
    """Leading along the level unit vector `bearing`. On a stinger it lies until a catenary would leave it."""
    makeup = mesh.makeup
    # A stiff pipe hangs much as a chain would under more tension.
    stiffening = makeup.weight * makeup.bending_length * makeup.ends_on_seabed
    held = _on_stinger(mesh, pose, (pull + stiffening) / makeup.weight)
    runs, depths, tensions = hang(mesh, float(held[-1, 2]), pull + stiffening, len(held) - 1)
    # Just into the seabed, so that it is felt.
    depths[:-1] += (
        (depths[:-1] > makeup.depth * (1 - 1e-7))
        * makeup.weight
        / (makeup.data.seabed_stiffness * makeup.pieces[-1].diameter)
    )
    depths[-1] = makeup.data.far_depth
    nodes = np.vstack([held[:-1], np.column_stack([held[-1, :2] + runs[:, None] * bearing, depths])])
    shape = Shape(mesh, nodes, np.pad(tensions, (len(held) - 1, 0), "edge") - stiffening, pose.attitude)
    return replace(shape, body_clamp=makeup.rollers.clamp) if makeup.rollers else shape


def _on_stinger(mesh: Mesh, pose: Pose, radius: float) -> Array:
    if (rollers := mesh.makeup.rollers) is None:
        return pose.position[None]
    arcs = mesh.arc_lengths[: mesh.roller_nodes[-1] + 1]
    nodes: Array = pose.position + rollers.track(arcs) @ to_matrix(pose.attitude).T
    spans = np.diff(nodes, axis=0)
    leaves = norm(spans[:, :2]) / norm(spans) < radius / (radius + mesh.makeup.depth - nodes[:-1, 2])
    return nodes[: leaves.argmax() + 1] if leaves.any() else nodes
