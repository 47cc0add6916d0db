"""The free rigid body: its exact solution, and the thesis's methods."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled import _rotation as kernels
from rbfmu.errors import ModelError
from rbfmu.methods.attitude import flat_attitude
from rbfmu.support import limits
from rbfmu.support.arrays import Array, finite_array, is_symmetric, positive_number
from rbfmu.support.method_table import FREE_FLOWS, code_of


def free_body(
    inertia: ArrayLike,
    momentum: ArrayLike,
    attitude: ArrayLike,
    t: ArrayLike,
    method: str = "exact",
    step: float | None = None,
    *,
    gamma: tuple[float, float] | None = None,
    pole: Literal["orbit", "fixed"] = "orbit",
) -> tuple[Array, Array]:
    """The body-frame momentum and the attitude at `t`, from those at time 0.

    `inertia` is 3 moments or a tensor. `attitude` is a quaternion, or a matrix for the matrix form. Leading
    axes count bodies and broadcast; the axes of `t` follow them in the result. Any method but "exact" goes
    from each time to the next in the fewest equal steps no longer than `step`. `gamma` and `pole` are the
    factorization's constants (γ₀, γ₃) and, as in the thesis, its pole "fixed" at the third axis.
    """
    if method == "exact" and gamma is None and pole == "orbit":
        plain = kernels.solve_plainly(inertia, momentum, attitude, t)
        if plain is not None:
            return plain
    flow = code_of("method", method, FREE_FLOWS)
    _check_variant(method, gamma, pole)
    times = finite_array("t", t)
    longest = _longest_step(method, step, times)
    start, form = flat_attitude(attitude)
    arrays = _tensors(inertia), finite_array("momentum", momentum, 3), start
    bodies = _count_bodies(arrays, times.size)
    rows = [np.broadcast_to(a, (*bodies, a.shape[-1])).reshape(-1, a.shape[-1]) for a in arrays]
    tensors, momenta, attitudes = map(np.ascontiguousarray, rows)
    # Steps go outward from time 0. The exact solution takes the times as they come.
    order = slice(None) if method == "exact" else np.lexsort((np.abs(times.ravel()), times.ravel() < 0))
    m, q = (np.empty((len(a), times.size, a.shape[1])) for a in (momenta, attitudes))
    kernels.solve(
        tensors, momenta, attitudes, times.ravel()[order], flow, longest, gamma, pole == "fixed", m, q
    )
    if not (np.isfinite(m).all() and np.isfinite(q).all()):
        raise ModelError(
            "pole: the momentum passes minus the third axis, where the fixed pole is singular; leave it out"
            if pole == "fixed"
            else "t: the angle turned by then is too large for a double"
        )
    back = order if isinstance(order, slice) else np.argsort(order)
    return m[:, back].reshape(*bodies, *times.shape, 3), q[:, back].reshape(*bodies, *times.shape, *form)


def _check_variant(method: str, gamma: tuple[float, float] | None, pole: str) -> None:
    if pole not in ("orbit", "fixed"):
        raise ModelError(f'pole: expected "orbit" or "fixed", got {pole!r}')
    if (gamma is not None or pole == "fixed") and not method.startswith("factorization"):
        raise ModelError(f"gamma and pole belong to the factorization methods, not to {method}")
    if gamma is not None and not math.isclose(
        np.square(finite_array("gamma", gamma, 2)).sum(), 0.5, rel_tol=1e-12
    ):
        raise ModelError(f"gamma: the squares of its two constants must sum to ½, got {gamma!r}")


def _longest_step(method: str, step: float | None, times: Array) -> float:
    if method == "exact":
        return math.inf
    if step is None:
        raise ModelError(f'step: is missing; {method} takes steps, and only "exact" needs none')
    longest = positive_number("step", step)
    if np.abs(times).max(initial=0) > limits.STEPS * longest:
        raise ModelError(
            f"step: {longest:g} needs over {limits.STEPS:.0e} steps; the exact method needs none"
        )
    return longest


def _tensors(inertia: ArrayLike) -> Array:
    """Flattened. An array that ends in 3×3 is of tensors if it is symmetric, and else of rows of moments."""
    given = finite_array("inertia", inertia, 3)
    if given.shape[-2:] == (3, 3) and is_symmetric(given).all():
        tensors = given / 2 + given.swapaxes(-1, -2) / 2
        moments = np.linalg.eigvalsh(tensors)
    else:
        tensors, moments = given[..., None] * np.eye(3), given
    if not (moments > 0).all():
        raise ModelError("inertia: expected positive moments, or a symmetric, positive definite tensor")
    if (moments.min(axis=-1) <= 1e-100 * moments.max(axis=-1)).any():
        raise ModelError("inertia: its moments differ by a factor of over 1e100")
    return tensors.reshape(*tensors.shape[:-2], 9)


def _count_bodies(arrays: tuple[Array, ...], times: int) -> tuple[int, ...]:
    shapes = [array.shape[:-1] for array in arrays]
    try:
        bodies = np.broadcast_shapes(*shapes)
    except ValueError:
        raise ModelError(f"inertia, momentum and attitude count the bodies differently: {shapes}") from None
    if math.prod(bodies) * times * 7 > limits.RESULT_VALUES:
        raise ModelError(f"t: the result would be over the limit of {limits.RESULT_VALUES:.0e} values")
    return bodies
