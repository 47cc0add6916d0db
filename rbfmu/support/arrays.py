"""The array types of all signatures, and the checks of numbers, arrays and rotations that users pass in."""

import math
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rbfmu.errors import ModelError

Array = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]
Mask = NDArray[np.bool_]


def finite_array(name: str, value: ArrayLike, *trailing_shape: int) -> Array:
    """`value` as an array of finite floats whose shape ends in `trailing_shape`."""
    try:
        given = np.asarray(value)
        if given.dtype.kind not in "iuf":
            raise TypeError
    except (TypeError, ValueError):
        raise ModelError(f"{name}: expected real numbers in a regular array") from None
    array = given.astype(np.float64, copy=False)
    if trailing_shape and array.shape[-len(trailing_shape) :] != trailing_shape:
        expected = ", ".join(map(str, trailing_shape))
        raise ModelError(f"{name}: expected shape (..., {expected}), got {array.shape}")
    if not np.isfinite(array).all():
        raise ModelError(f"{name}: every value must be finite")
    return array


def positive_number(name: str, value: object) -> float:
    if (type(value) is float or (isinstance(value, Real) and not isinstance(value, bool))) and (
        0 < float(value) < math.inf
    ):
        return float(value)
    raise ModelError(f"{name}: expected a positive, finite number, got {value!r}")


def is_symmetric(matrices: Array) -> Mask:
    """Whether each is symmetric to 0.1 % of its diagonal, as one printed to a few digits is."""
    scale = np.sqrt(np.abs(np.diagonal(matrices, axis1=-2, axis2=-1)))
    slack = 1e-3 * scale[..., :, None] * scale[..., None, :] + 1e-12 * np.abs(matrices).max(initial=0)
    return np.asarray((np.abs(matrices - matrices.swapaxes(-1, -2)) <= slack).all(axis=(-1, -2)))


def quaternion_length(q: Array, name: str = "q") -> Array:
    length: Array = np.hypot.reduce(q, axis=-1, keepdims=True)
    if not length.all():
        raise ModelError(f"{name}: is zero, which is no rotation; level is (1, 0, 0, 0)")
    return length


def unit_quaternion(q: ArrayLike, name: str = "q") -> Array:
    array = finite_array(name, q, 4)
    return array / quaternion_length(array, name)


def rotation_matrix(matrix: ArrayLike, name: str = "matrix") -> Array:
    array = finite_array(name, matrix, 3, 3)
    if (
        not np.allclose(array @ array.swapaxes(-1, -2), np.eye(3), atol=1e-3)
        or (np.linalg.det(array) < 0).any()
    ):
        raise ModelError(f"{name}: is no rotation matrix: it must be orthogonal, with determinant 1")
    return array
