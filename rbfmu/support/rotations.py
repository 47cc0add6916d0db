"""Rotations as users give them, checked."""

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.errors import ModelError
from rbfmu.support.arrays import Array, finite_array


def length_of(q: Array, name: str = "q") -> Array:
    length: Array = np.hypot.reduce(q, axis=-1, keepdims=True)
    if not length.all():
        raise ModelError(f"{name}: is zero, which is no rotation; level is (1, 0, 0, 0)")
    return length


def unit_quaternion(q: ArrayLike, name: str = "q") -> Array:
    array = finite_array(name, q, 4)
    return array / length_of(array, name)


def rotation_matrix(matrix: ArrayLike, name: str = "matrix") -> Array:
    array = finite_array(name, matrix, 3, 3)
    if (
        not np.allclose(array @ array.swapaxes(-1, -2), np.eye(3), atol=1e-3)
        or (np.linalg.det(array) < 0).any()
    ):
        raise ModelError(f"{name}: is no rotation matrix: it must be orthogonal, with determinant 1")
    return array
