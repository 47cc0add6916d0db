"""The geometry of a pipe given by its nodes, which run along the last axis but one."""

import numpy as np

from rbfmu.support.arrays import Array


def dot(a: Array, b: Array) -> Array:
    product: Array = np.einsum("...i,...i", a, b)
    return product


def norm(vectors: Array) -> Array:
    return np.sqrt(dot(vectors, vectors))


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(norm(vectors), 1e-300)[..., None]


def cross(a: Array, b: Array) -> Array:
    """As numpy.cross, at a fraction of its overhead."""
    following, preceding = [1, 2, 0], [2, 0, 1]
    return a[..., following] * b[..., preceding] - a[..., preceding] * b[..., following]


def tangents(nodes: Array) -> Array:
    """At each node, the direction from the node before it to the node after it."""
    spans = np.empty_like(nodes)
    spans[..., 1:-1, :] = nodes[..., 2:, :] - nodes[..., :-2, :]
    spans[..., 0, :] = nodes[..., 1, :] - nodes[..., 0, :]
    spans[..., -1, :] = nodes[..., -1, :] - nodes[..., -2, :]
    return unit(spans)


def bend(before: Array, after: Array, span: Array | float) -> Array:
    """The curvature vector, of size 2 sin(turn / 2) / span, between two directions `span` apart."""
    return cross(before, after) * (2 / (span * np.maximum(norm(before + after), 1e-9)))[..., None]


def curvatures(nodes: Array) -> Array:
    """The curvature at each node; zero at the two ends."""
    chords = nodes[1:] - nodes[:-1]
    lengths = np.maximum(norm(chords), 1e-300)
    directions = chords / lengths[:, None]
    curvature = np.zeros(len(nodes))
    curvature[1:-1] = 2 * norm(directions[1:] - directions[:-1]) / (lengths[1:] + lengths[:-1])
    return curvature
