"""Quaternions on arrays: scalar first, Hamilton's product. Leading axes broadcast.

A unit quaternion turns body vectors into world vectors. For anything more, see `to_rotation`.
"""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled import _rotation as kernels
from rbfmu.errors import ModelError
from rbfmu.support.arrays import Array, finite_array, quaternion_length, rotation_matrix, unit_quaternion

if TYPE_CHECKING:
    from scipy.spatial.transform import Rotation

__all__ = [
    "conjugate",
    "dexp_inverse",
    "exp",
    "from_matrix",
    "from_roll_pitch_yaw",
    "from_rotation",
    "inverse",
    "left_matrix",
    "log",
    "product",
    "right_matrix",
    "to_matrix",
    "to_roll_pitch_yaw",
    "to_rotation",
]


def _over_rows(kernel: Callable[..., None], width: int, *arrays: Array) -> Array:
    try:
        shape = np.broadcast_shapes(*(array.shape[:-1] for array in arrays))
    except ValueError:
        raise ModelError(
            f"the leading axes of {[array.shape for array in arrays]} do not broadcast"
        ) from None
    rows = [np.broadcast_to(a, (*shape, a.shape[-1])).reshape(-1, a.shape[-1]) for a in arrays]
    out = np.empty((len(rows[0]), width))
    kernel(*map(np.ascontiguousarray, rows), out)
    if not np.isfinite(out).all():
        raise ModelError("the values are too large: the result overflows")
    return out.reshape(*shape, width)


def product(a: ArrayLike, b: ArrayLike) -> Array:
    return _over_rows(kernels.products, 4, finite_array("a", a, 4), finite_array("b", b, 4))


def conjugate(q: ArrayLike) -> Array:
    signs: Array = np.array([1.0, -1.0, -1.0, -1.0])
    return finite_array("q", q, 4) * signs


def inverse(q: ArrayLike) -> Array:
    """conjugate(q)/|q|²"""
    mirrored = conjugate(q)
    length = quaternion_length(mirrored)
    return mirrored / length / length


def left_matrix(q: ArrayLike) -> Array:
    """L, with product(q, p) = L p."""
    return product(finite_array("q", q, 4)[..., None, :], np.eye(4)).swapaxes(-1, -2)


def right_matrix(q: ArrayLike) -> Array:
    """R, with product(p, q) = R p."""
    return product(np.eye(4), finite_array("q", q, 4)[..., None, :]).swapaxes(-1, -2)


def exp(v: ArrayLike) -> Array:
    """(cos|v|, v sin|v|/|v|) of a 3-vector: a turn by 2|v|."""
    return _over_rows(kernels.exponentials, 4, finite_array("v", v, 3))


def log(q: ArrayLike) -> Array:
    """The 3-vector v, with |v| ≤ π, for which exp(v) = q/|q|."""
    return _over_rows(kernels.logarithms, 3, unit_quaternion(q))


def dexp_inverse(theta: ArrayLike, omega: ArrayLike) -> Array:
    """The rate of θ with which q₀ exp(θ/2) turns at the body rate ω. It is singular at |θ| = 2π."""
    return _over_rows(
        kernels.chart_rates, 3, finite_array("theta", theta, 3), finite_array("omega", omega, 3)
    )


def to_matrix(q: ArrayLike) -> Array:
    flat = _over_rows(kernels.matrices, 9, unit_quaternion(q))
    return flat.reshape(*flat.shape[:-1], 3, 3)


def from_matrix(matrix: ArrayLike) -> Array:
    """Of the two quaternions of a rotation matrix, that with w ≥ 0."""
    from scipy.spatial.transform import Rotation

    array = rotation_matrix(matrix)
    q = from_rotation(Rotation.from_matrix(array.reshape(-1, 3, 3))).reshape(*array.shape[:-2], 4)
    return np.where(q[..., :1] < 0, -q, q)


def to_roll_pitch_yaw(q: ArrayLike) -> Array:
    """Radians, with Q = Rz(yaw) Ry(pitch) Rx(roll); pitch within ±π/2 and the others within ±π."""
    return _over_rows(kernels.to_angles, 3, unit_quaternion(q))


def from_roll_pitch_yaw(angles: ArrayLike) -> Array:
    return _over_rows(kernels.from_angles, 4, finite_array("angles", angles, 3))


def to_rotation(q: ArrayLike) -> "Rotation":
    from scipy.spatial.transform import Rotation

    return Rotation.from_quat(np.roll(unit_quaternion(q), -1, axis=-1))


def from_rotation(rotation: "Rotation") -> Array:
    return np.roll(rotation.as_quat(), 1, axis=-1)
