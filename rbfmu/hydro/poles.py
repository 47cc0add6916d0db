"""Choosing the poles that a set of frequency responses share, by vector fitting.

Gustavsen and Semlyen's method multiplies the data by an unknown rational function σ with the present
poles, such that the product has those poles too. That is a linear problem, and σ's zeros are better poles.
Poles come in pairs, as rows [a0, a1] of s² + a1 s + a0.
"""

import numpy as np

from rbfmu.hydro.coefficients import ComplexArray
from rbfmu.support.arrays import Array

_ITERATIONS = 10
_FASTEST = 1.3  # times the highest frequency: a faster pole would shorten the time step
_LEAST_DAMPING_RATIO = 0.01
# Least damping ratios near the highest frequency and past it, where no data would check a sharp peak.
_BROAD_BEYOND_DATA = ((0.95, 1.1), (0.0, 0.2))


def fractions(poles: Array, omega: Array) -> tuple[ComplexArray, ComplexArray]:
    """a0/(s² + a1 s + a0) and a1 s/(s² + a1 s + a0), as (omega, poles)."""
    a0, a1 = poles.T
    s = 1j * omega[:, None]
    denominator = s * s + a1 * s + a0
    return a0 / denominator, a1 * s / denominator


def shared_poles(omega: Array, responses: ComplexArray, weights: Array, pairs: int) -> Array:
    """Poles for `responses` (entries, omega), which vanish at ω = 0 and grow as iω."""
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
        poles = _tamed(_zeros(poles, sigma), omega)
    return poles


def _zeros(poles: Array, sigma: Array) -> ComplexArray:
    """The zeros of 1 + σ·fractions, from its state-space form."""
    a0, a1 = poles.T
    output = sigma * np.concatenate([a0, a1])
    system = np.block([[np.zeros((a0.size, a0.size)), np.eye(a0.size)], [-np.diag(a0), -np.diag(a1)]])
    system[a0.size :] -= output
    return np.linalg.eigvals(system).astype(complex)


def _tamed(roots: ComplexArray, omega: Array) -> Array:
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
