"""Cubic splines along the first axis. They equal SciPy's, whose import costs four hulls' fits."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from rbfmu.support.arrays import Array

_FORGOTTEN = 56  # knots, over which a spline's end loses its last influence: it halves at each


def spline_at(x: Array, knots: Array, values: NDArray[Any]) -> NDArray[Any]:
    """Through four or more rising `knots`, with one cubic over the first two intervals, and the last two."""
    shape = (-1,) + (1,) * (values.ndim - 1)
    step = np.diff(knots)
    chord = np.diff(values, axis=0) / step.reshape(shape)
    slope = _slopes(step, chord, shape)
    i = np.clip(np.searchsorted(knots, x) - 1, 0, step.size - 1)
    past, share = (x - knots[i]).reshape(shape), ((x - knots[i]) / step[i]).reshape(shape)
    bend = (slope[i] - chord[i]) * (1 - share) - (slope[i + 1] - chord[i]) * share
    return np.asarray(values[i] + past * (chord[i] + (1 - share) * bend))


def periodic_spline_at(x: Array, knots: Array, values: NDArray[Any], period: float) -> NDArray[Any]:
    """Through `knots` that rise within one period."""
    turns, index = np.divmod(np.arange(-_FORGOTTEN, knots.size + _FORGOTTEN), knots.size)
    return spline_at((x - knots[0]) % period + knots[0], knots[index] + turns * period, values[index])


def _slopes(step: Array, chord: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """At the knots, from their tridiagonal equations."""
    first, last = (
        ((3 * h[0] + 2 * h[1]) * h[1] * d[0] + h[0] ** 2 * d[1]) / (h[0] + h[1])
        for h, d in ((step, chord), (step[::-1], chord[::-1]))
    )
    inner = 3 * (step[1:].reshape(shape) * chord[:-1] + step[:-1].reshape(shape) * chord[1:])
    slope = np.concatenate([first[None], inner, last[None]])
    below = [0, *step[1:], step[-1] + step[-2]]
    diagonal = [step[1], *(2 * (step[:-1] + step[1:])), step[-2]]
    above = [step[0] + step[1], *step[:-1]]
    for i in range(1, len(slope)):
        factor = below[i] / diagonal[i - 1]
        diagonal[i] -= factor * above[i - 1]
        slope[i] -= factor * slope[i - 1]
    slope[-1] /= diagonal[-1]
    for i in reversed(range(len(slope) - 1)):
        slope[i] = (slope[i] - above[i] * slope[i + 1]) / diagonal[i]
    return slope
