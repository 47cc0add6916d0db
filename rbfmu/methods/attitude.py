"""An attitude driven by a given angular velocity, by Magnus's methods."""

import math
from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled import _rotation as kernels
from rbfmu.errors import ModelError
from rbfmu.support import limits
from rbfmu.support.arrays import Array, finite_array, positive_number, rotation_matrix, unit_quaternion

_STEPS_AT_ONCE = 4096


def flat_attitude(attitude: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    """Unit quaternions or flattened rotation matrices, and the shape of one as it was given."""
    if finite_array("attitude", attitude).shape[-2:] != (3, 3):
        return unit_quaternion(attitude, "attitude"), (4,)
    matrices = rotation_matrix(attitude, "attitude")
    return matrices.reshape(*matrices.shape[:-2], 9), (3, 3)


def integrate_attitude(
    rate: Callable[[float], ArrayLike],
    attitude: ArrayLike,
    t: ArrayLike,
    *,
    step: float,
    order: int = 4,
    frame: Literal["body", "world"] = "body",
    start_time: float = 0.0,
) -> Array:
    """The attitude at `t` of a body that turns at `rate(time)`, from `attitude` at `start_time`.

    `attitude` is a quaternion or a matrix, and so is the result. It goes from each time to the next in the
    fewest equal steps no longer than `step`.
    """
    if order not in (2, 4, 6, 8):
        raise ModelError(f"order: expected 2, 4, 6 or 8, got {order!r}")
    if frame not in ("body", "world"):
        raise ModelError(f'frame: expected "body" or "world", got {frame!r}')
    start, form = flat_attitude(attitude)
    if start.ndim != 1:
        raise ModelError("attitude: expected one quaternion or one matrix")
    times = finite_array("t", t)
    bounds = np.append(finite_array("start_time", start_time), times)
    if np.abs(np.diff(bounds)).sum() > limits.STEPS * positive_number("step", step):
        raise ModelError(f"step: {step:g} needs over {limits.STEPS:.0e} steps")
    nodes = np.array(kernels.gauss_nodes(int(order) // 2))
    present = start.copy()
    attitudes = np.empty((times.size, start.size))
    for row, begin, span in zip(attitudes, bounds, np.diff(bounds), strict=False):
        count = int(kernels.step_count(abs(span), step)) if span else 0
        for first in range(0, count, _STEPS_AT_ONCE):
            steps = np.arange(first, min(count, first + _STEPS_AT_ONCE))
            rates = _sample(rate, begin + (steps[:, None] + nodes) * (span / count), abs(span) / count)
            kernels.take_steps(present, rates, span / count, frame == "body")
        row[:] = present
    return attitudes.reshape(*times.shape, *form)


def _sample(rate: Callable[[float], ArrayLike], times: Array, step: float) -> Array:
    # Each result is copied at once: `rate` may fill and return the same array every time.
    rates = finite_array("rate", [np.array(rate(time)) for time in times.ravel().tolist()])
    if rates.shape[1:] != (3,):
        raise ModelError(f"rate: expected it to return 3 numbers, got shape {rates.shape[1:]}")
    fastest = np.hypot.reduce(rates, axis=-1).max()
    if fastest * step >= 2 * math.pi:
        raise ModelError(
            f"step: {step:g} turns the body by up to {fastest * step:.3g} rad, and the Magnus series "
            f"converges only below 2π; use a step under {2 * math.pi / fastest:.3g}"
        )
    return rates.reshape(*times.shape, 3)
