"""A rational fit to the radiation impedance B + iωA of coupled motions, which never gives energy.

The fit is s A∞ + Σ (C0 + C1 s)/(s² + a1 s + a0) with symmetric matrices. It is passive where its real
part, the damping, is positive semidefinite. The data come scaled to a peak and a frequency of order one.
"""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rbfmu.support.arrays import Array, ComplexArray

_PAIRS = (2, 3, 4, 5, 6, 8, 10, 13)
_GOOD_ENOUGH = 0.004
_LIMIT_WEIGHT = 0.2  # of the file's infinite-frequency added mass, which never quite agrees with the rest
_GUESS_WEIGHT = 0.02
_RIDGE = 1e-9

_ITERATIONS = 10
_FASTEST = 1.3  # times the highest frequency: a faster pole would shorten the time step
_LEAST_DAMPING_RATIO = 0.01
# Least damping ratios near the highest frequency and past it, where no data would check a sharp peak.
_BROAD_BEYOND_DATA = ((0.95, 1.1), (0.0, 0.2))

# The barrier's weight, against a squared error of order one. The last one leaves an error near 1e-4.
_BARRIER_WEIGHTS = np.geomspace(1e-3, 1e-8, 6)
_NEWTON_STEPS = 25
_STEP_SHARES = 0.8 ** np.arange(40)


@dataclass(frozen=True)
class Samples:
    omega: Array
    impedance: ComplexArray  # (omega, motions, motions)
    trusted: Array  # (omega, motions), from 0 to 1
    infinite_added_mass: Array | None


@dataclass(frozen=True)
class Rational:
    poles: Array  # rows [a0, a1]
    c0: Array  # (poles, motions, motions)
    c1: Array
    infinite_added_mass: Array


def fit_passive(samples: Samples) -> Rational:
    """The fit that best trades its error against its number of poles."""
    problem = _LeastSquares(samples)

    def cost(pairs: int, error: float) -> float:
        return max(error, _GOOD_ENOUGH) * (pairs + 4)  # twice the poles must take a third off

    def attempt(pairs: int) -> Iterator[tuple[float, tuple[Array, Array] | None]]:
        """Ever dearer and closer lower bounds on the cost, and at last the fit."""
        yield cost(pairs, 0), None
        poles = shared_poles(samples.omega, problem.data, problem.damping_weight, pairs)
        yield cost(pairs, problem.error(poles, problem.unconstrained(poles))), None
        entries = problem.passive(poles)
        yield cost(pairs, problem.error(poles, entries)), (poles, entries)

    # Merging advances only the attempt that could still be the best.
    attempts = (attempt(pairs) for pairs in _PAIRS if pairs <= samples.omega.size // 2)
    poles, entries = next(fit for _, fit in heapq.merge(*attempts, key=lambda bound: bound[0]) if fit)
    terms = as_matrices(entries)
    pairs = len(poles)
    c0 = np.tensordot(_summing_to_zero(pairs), terms[pairs:-1], axes=1)
    return Rational(poles, c0 * poles[:, 0, None, None], terms[:pairs] * poles[:, 1, None, None], terms[-1])


class _LeastSquares:
    """Weighted least squares for each entry of the upper triangle, once the poles are chosen."""

    def __init__(self, samples: Samples) -> None:
        self.omega = omega = samples.omega
        i, j = np.triu_indices(samples.impedance.shape[1])
        self.is_diagonal = i == j
        self.data = samples.impedance[:, i, j].T
        self.infinite = None if samples.infinite_added_mass is None else samples.infinite_added_mass[i, j]
        self.trusted = (samples.trusted[:, i] * samples.trusted[:, j]).T
        # A misfit moves the hull in proportion to its share of the inertia, which grows with ω.
        weight = self.trusted / np.hypot(np.minimum(omega, 3), 0.3) / np.sqrt(omega.size)
        # A resonance on the rising flank, as a ship's roll, has little damping: match that closely.
        damping = samples.impedance.real.diagonal(axis1=1, axis2=2) * samples.trusted
        so_far = np.maximum.accumulate(np.clip(damping, 0, 1)) + 0.1
        self.mass_weight = weight
        self.damping_weight = weight * np.maximum(1, 0.5 / np.sqrt(so_far[:, i] * so_far[:, j]).T)

    def error(self, poles: Array, terms: Array) -> float:
        misfit = terms @ _basis(poles, self.omega).T - self.data
        squares = (misfit.real * self.damping_weight) ** 2 + (misfit.imag * self.mass_weight) ** 2
        return float(np.sqrt(squares.sum(axis=1).max()))

    def unconstrained(self, poles: Array) -> Array:
        normal, projected = self._normal_equations(poles)
        return np.asarray(np.linalg.solve(normal, projected[..., None]))[..., 0]

    def passive(self, poles: Array) -> Array:
        resonators = np.outer(self.is_diagonal, np.arange(2 * len(poles)) < len(poles))
        checks = _relative_damping(poles, _frequencies_to_check(poles, 1))
        terms = semidefinite_least_squares(*self._normal_equations(poles), checks, 0.1 * resonators)
        # Between those frequencies the damping can dip just below zero. Resonators lift all of it.
        closer = _relative_damping(poles, _frequencies_to_check(poles, 16))
        lowest = np.linalg.eigvalsh(as_matrices(terms @ closer.T)).min()
        return np.asarray(terms + (1.5 * max(-lowest, 0) + 1e-6) * resonators)

    def _normal_equations(self, poles: Array) -> tuple[Array, Array]:
        omega = self.omega
        basis = _basis(poles, omega)
        # A lightly weighted guess at the damping keeps the fit calm between and beyond the data.
        anywhere = np.geomspace(omega[0] / 2, 4 * omega[-1], 200)
        fading = np.minimum(anywhere / omega[0], omega[-1] / anywhere).clip(max=1) ** 2
        entries = zip(self.data.real, self.trusted > 0, strict=True)
        guess = fading * [np.interp(anywhere, omega[kept], damping[kept]) for damping, kept in entries]
        rows = [basis.real, basis.imag, _basis(poles, anywhere).real]
        targets = [self.data.real, self.data.imag, guess]
        weights = [self.damping_weight, self.mass_weight, np.full(guess.shape, _GUESS_WEIGHT / 200**0.5)]
        if self.infinite is not None:
            rows.append(np.eye(basis.shape[1])[-1:])
            targets.append(self.infinite[:, None])
            weights.append(np.full((len(guess), 1), _LIMIT_WEIGHT))
        weight = np.hstack(weights)
        design = np.vstack(rows) * weight[..., None]
        normal = design.swapaxes(1, 2) @ design + _RIDGE * np.eye(basis.shape[1])
        return normal, np.einsum("era,er->ea", design, np.hstack(targets) * weight)


def _basis(poles: Array, omega: Array) -> ComplexArray:
    """Resonators, then mixtures of low-pass filters, then s. Each is zero at ω = 0."""
    low_pass, resonators = fractions(poles, omega)
    return np.hstack([resonators, low_pass @ _summing_to_zero(len(poles)), 1j * omega[:, None]])


def _summing_to_zero(size: int) -> Array:
    """Differences of neighbours, which span the vectors whose elements sum to zero."""
    return np.diff(np.eye(size), axis=1)


def _relative_damping(poles: Array, omega: Array) -> Array:
    """Each term's damping over that of all resonators together, which has limits at ω = 0 and ∞."""
    damping = _basis(poles, omega).real
    return np.asarray(damping / damping[:, : len(poles)].sum(axis=1, keepdims=True))


def _frequencies_to_check(poles: Array, density: int) -> Array:
    """Frequencies that crowd where a pole makes the damping change quickly, and reach towards both limits."""
    natural, width = np.sqrt(poles[:, 0]), poles[:, 1]
    angles = np.linspace(-1.4, 1.4, 20 * density)
    near = natural * np.exp(np.arcsinh(np.outer(np.tan(angles), width / natural / 2)))
    low, high = (poles[:, 0] / np.maximum(width, natural)).min(), np.maximum(width, natural).max()
    wide = np.geomspace(low / 20, high * 20, 80 * density)
    return np.concatenate([near.ravel(), wide, [low / 1000, high * 1000]])


def fractions(poles: Array, omega: Array) -> tuple[ComplexArray, ComplexArray]:
    """a0/(s² + a1 s + a0) and a1 s/(s² + a1 s + a0), as (omega, poles)."""
    a0, a1 = poles.T
    s = 1j * omega[:, None]
    denominator = s * s + a1 * s + a0
    return a0 / denominator, a1 * s / denominator


def shared_poles(omega: Array, responses: ComplexArray, weights: Array, pairs: int) -> Array:
    """Poles for `responses` (entries, omega), which vanish at ω = 0 and grow as iω, by vector fitting.

    Gustavsen and Semlyen's method multiplies the data by an unknown rational function σ with the present
    poles, such that the product has those poles too. That is a linear problem, and σ's zeros are better
    poles. They come in pairs, as rows [a0, a1] of s² + a1 s + a0.
    """
    natural = np.interp((np.arange(pairs) + 0.5) / pairs, np.linspace(0, 1, omega.size), omega)
    poles = np.column_stack([natural**2, 0.5 * natural])
    s = 1j * omega[:, None]
    for _ in range(_ITERATIONS):
        basis = np.hstack(fractions(poles, omega))
        product = np.broadcast_to(np.hstack([s * basis, s]), (*responses.shape, 2 * pairs + 1))
        rows = np.concatenate([product, -responses[..., None] * basis, responses[..., None]], axis=2)
        rows *= weights[..., None]
        # The lower right of each entry's QR factor is its equation for σ alone.
        triangle = np.asarray(np.linalg.qr(np.concatenate([rows.real, rows.imag], axis=1), mode="r"))
        for_sigma = triangle[:, 2 * pairs + 1 :, 2 * pairs + 1 :].reshape(-1, 2 * pairs + 1)
        sigma = np.linalg.lstsq(for_sigma[:, :-1], for_sigma[:, -1], rcond=1e-9)[0]
        poles = _stabilised(_zeros(poles, sigma), omega)
    return poles


def _zeros(poles: Array, sigma: Array) -> ComplexArray:
    """The zeros of 1 + σ·fractions, from its state-space form."""
    a0, a1 = poles.T
    output = sigma * np.concatenate([a0, a1])
    system = np.block([[np.zeros((a0.size, a0.size)), np.eye(a0.size)], [-np.diag(a0), -np.diag(a1)]])
    system[a0.size :] -= output
    return np.linalg.eigvals(system).astype(complex)


def _stabilised(roots: ComplexArray, omega: Array) -> Array:
    """`roots` as pairs that are stable, within the data's range and no sharper than the data can show."""
    slowest, fastest = omega[0] / 2, _FASTEST * omega[-1]
    rates = np.sort(np.clip(np.abs(roots[roots.imag == 0]), slowest, fastest)).reshape(-1, 2)
    upper = roots[roots.imag > 0]
    natural = np.clip(np.abs(upper), slowest, fastest)
    spacing = np.interp(natural, omega, np.gradient(omega))
    least = np.clip(spacing / natural / 2, _LEAST_DAMPING_RATIO, 0.5)
    least = np.maximum(least, np.interp(natural / omega[-1], *_BROAD_BEYOND_DATA))
    ratio = np.maximum(np.abs(upper.real) / np.abs(upper), least)
    a0 = np.concatenate([rates.prod(axis=1), natural**2])
    a1 = np.concatenate([rates.sum(axis=1), 2 * ratio * natural])
    return np.column_stack([a0, a1])[np.argsort(a0, kind="stable")]


def as_matrices(entries: Array) -> Array:
    """Symmetric matrices from their upper triangles, which lie along the first axis."""
    size = int((2 * len(entries)) ** 0.5)
    i, j = np.triu_indices(size)
    matrices = np.empty((*entries.shape[1:], size, size))
    matrices[..., i, j] = matrices[..., j, i] = np.moveaxis(entries, 0, -1)
    return matrices


def semidefinite_least_squares(normal: Array, projected: Array, combinations: Array, start: Array) -> Array:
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
