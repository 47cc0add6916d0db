"""Least squares for symmetric matrices, some of whose linear combinations must be positive definite."""

import numpy as np

from rbfmu.support.arrays import Array

# The barrier's weight, against a squared error of order one. The last one leaves an error near 1e-4.
_BARRIER_WEIGHTS = np.geomspace(1e-3, 1e-8, 6)
_NEWTON_STEPS = 25
_STEP_SHARES = 0.8 ** np.arange(40)


def as_matrices(entries: Array) -> Array:
    """Symmetric matrices from their upper triangles, which lie along the first axis."""
    size = int((2 * len(entries)) ** 0.5)
    i, j = np.triu_indices(size)
    matrices = np.empty((*entries.shape[1:], size, size))
    matrices[..., i, j] = matrices[..., j, i] = np.moveaxis(entries, 0, -1)
    return matrices


def minimise(normal: Array, projected: Array, combinations: Array, start: Array) -> Array:
    """The x (entries, terms) that minimises Σ ½ xᵀ normal x − projected·x over the entries.

    Each row of `combinations` weighs the terms into a matrix that must stay positive definite, as it is at
    `start`. Newton's method follows the minimum as a barrier −log det on those matrices fades.
    """
    entries, terms = start.shape
    i, j = np.triu_indices(int((2 * entries) ** 0.5))
    count = np.where(i == j, 1.0, 2.0)
    outer = (combinations[:, :, None] * combinations[:, None, :]).reshape(len(combinations), -1)
    x = start
    for weight in _BARRIER_WEIGHTS / len(combinations):
        for _ in range(_NEWTON_STEPS):
            whiten = np.linalg.inv(np.linalg.cholesky(as_matrices(x @ combinations.T)))
            inverse = whiten.swapaxes(1, 2) @ whiten
            misfit = np.einsum("eab,eb->ea", normal, x) - projected
            gradient = misfit - weight * (count * inverse[:, i, j]).T @ combinations
            left, right = inverse[:, i], inverse[:, j]
            curvature = left[..., i] * right[..., j] + left[..., j] * right[..., i]
            curvature *= weight / 2 * np.outer(count, count)
            hessian = (curvature.reshape(len(outer), -1).T @ outer).reshape(entries, entries, terms, terms)
            hessian[np.diag_indices(entries)] += normal
            hessian = hessian.swapaxes(1, 2).reshape(x.size, x.size)
            step = -np.linalg.solve(hessian, gradient.ravel()).reshape(x.shape)

            # Along the step, each determinant is a product of factors 1 + length × growth.
            growth = np.linalg.eigvalsh(whiten @ as_matrices(step @ combinations.T) @ whiten.swapaxes(1, 2))
            lengths = _STEP_SHARES / max(1, -growth.min() / 0.9)
            change = lengths * np.vdot(misfit, step) - weight * np.log1p(np.outer(lengths, growth)).sum(1)
            change += lengths**2 / 2 * np.einsum("ea,eab,eb->", step, normal, step)
            x = x + lengths[change.argmin()] * step
            if -np.vdot(gradient, step) < 0.01 * weight * len(combinations):
                break
    return x
