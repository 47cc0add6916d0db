"""The catenary of a pipe with no stiffness or stretch: the first guess of its shape.

`radius` is the horizontal tension divided by the weight, and `drop` the top's height over the seabed.
"""

import math

import numpy as np

from rbfmu.support.arrays import Array


def hanging_length(drop: float, radius: float) -> float:
    return math.sqrt(drop * (drop + 2 * radius))


def catenary(drop: float, radius: float, arc_lengths: Array) -> tuple[Array, Array]:
    """Nodes from the origin northward, and each segment's tension divided by the weight."""
    hanging, length = hanging_length(drop, radius), arc_lengths[-1]
    if hanging > length:  # it lifts the anchor, and its lowest point would lie beyond
        hanging = (length + drop * math.sqrt(1 + 4 * radius**2 / (length**2 - drop**2))) / 2
    heights = np.hypot(radius, np.maximum(hanging - arc_lengths, 0))
    runs = np.sqrt(np.maximum(np.diff(arc_lengths) ** 2 - np.diff(heights) ** 2, 0))
    nodes = np.column_stack([np.append(0, runs.cumsum()), np.zeros_like(heights), heights[0] - heights])
    return nodes, (heights[1:] + heights[:-1]) / 2
