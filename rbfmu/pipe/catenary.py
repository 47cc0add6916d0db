"""The elastic catenary, which is the first guess of a pipe's shape.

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


def elastic_catenary(mesh: Mesh, top_depth: float, pull: float, first: int = 0) -> tuple[Array, Array, Array]:
    """Each node's run and depth, and each segment's tension, from node `first` on, under a level `pull`."""
    line, sizes = mesh.line, mesh.sizes[first:]
    weights = line.along("weight", mesh.middles[first:]) * sizes
    stiffness = line.along("axial_stiffness", mesh.middles[first:])
    carried = weights.cumsum() - weights / 2
    # Only the last stretch of heavy sections can lie on the seabed.
    may_lie = (np.minimum.accumulate(weights[::-1])[::-1] > 0) & line.ends_on_seabed

    def spans(lift: float) -> tuple[Array, Array, Array]:
        vertical = np.where(may_lie, np.maximum(lift - carried, 0), lift - carried)
        tensions = np.hypot(pull, vertical)
        lengths = sizes * (1 + tensions / stiffness)
        return lengths, np.append(top_depth, top_depth + (lengths * vertical / tensions).cumsum()), tensions

    def too_deep(lift: float) -> float:
        return float(spans(lift)[1][-1]) - line.data.far_depth

    most = np.abs(weights).sum() + pull
    while too_deep(most) < 0 or too_deep(-most) > 0:
        most *= 4
    lengths, depths, tensions = spans(brentq(too_deep, -most, most, rtol=1e-9))
    depths = np.clip(depths, min(top_depth, line.data.far_depth, 0), line.depth)
    runs = np.append(0, np.sqrt(np.maximum(lengths**2 - np.diff(depths) ** 2, 0)).cumsum())
    return runs, depths, tensions


def initial_guess(mesh: Mesh, pose: Pose, bearing: Array, pull: float) -> Shape:
    """A shape along the level unit vector `bearing`. It lies on a stinger until a catenary would leave it."""
    line = mesh.line
    # A stiff pipe hangs much as a chain would under more tension.
    stiffening = line.weight * line.bending_length * line.ends_on_seabed
    held = _on_stinger(mesh, pose, (pull + stiffening) / line.weight)
    runs, depths, tensions = elastic_catenary(mesh, float(held[-1, 2]), pull + stiffening, len(held) - 1)
    # Just into the seabed, so that it is felt.
    depths[:-1] += (
        (depths[:-1] > line.depth * (1 - 1e-7))
        * line.weight
        / (line.data.seabed_stiffness * line.sections[-1].diameter)
    )
    depths[-1] = line.data.far_depth
    nodes = np.vstack([held[:-1], np.column_stack([held[-1, :2] + runs[:, None] * bearing, depths])])
    shape = Shape(mesh, nodes, np.pad(tensions, (len(held) - 1, 0), "edge") - stiffening, pose.attitude)
    return replace(shape, body_clamp=line.rollers.clamp) if line.rollers else shape


def _on_stinger(mesh: Mesh, pose: Pose, radius: float) -> Array:
    if (rollers := mesh.line.rollers) is None:
        return pose.position[None]
    arcs = mesh.arc_lengths[: mesh.roller_nodes[-1] + 1]
    nodes: Array = pose.position + rollers.track(arcs) @ to_matrix(pose.attitude).T
    spans = np.diff(nodes, axis=0)
    leaves = norm(spans[:, :2]) / norm(spans) < radius / (radius + mesh.line.depth - nodes[:-1, 2])
    return nodes[: leaves.argmax() + 1] if leaves.any() else nodes
