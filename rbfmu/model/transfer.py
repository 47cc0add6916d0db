"""Data by a wave's frequency and direction, as the table of cubics that pyx/vessel/transfer.pxd reads."""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rbfmu.compiled import _layout as layout
from rbfmu.hydro.headings import WIDEST_SPACING
from rbfmu.hydro.sea import FREQUENCY_SLACK, ByWave
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from rbfmu.hydro.headings import Excitation
    from rbfmu.hydro.hull.reciprocity import MassTerms

_TOLERANCE = 1e-4  # of each quantity's largest value
_MOST_HALVINGS = 6
_ENOUGH_CUBICS = 600
_AT_THE_MIDDLE = np.array([-1, 9, 9, -1]) / 16


class Table(NamedTuple):
    frequencies: Array
    packed: Array


@lru_cache(maxsize=8)
def table_of(data: ByWave) -> Table:
    """The data as cubics. A spline through their frequencies is exact; other curves are cut to fit."""
    band = data.omega[[0, -1]] * FREQUENCY_SLACK
    edges = np.concatenate([[1e-3 * band[0]], data.omega, band[1:]])
    for _ in range(_MOST_HALVINGS):
        nodes = np.append(np.linspace(edges[:-1], edges[1:], 3, endpoint=False, axis=1), edges[-1])
        values = _sampled(data, nodes)
        if edges.size > _ENOUGH_CUBICS:
            break
        middles = (edges[:-1] + edges[1:]) / 2
        cubics = sum(weight * values[i:][::3][: middles.size] for i, weight in enumerate(_AT_THE_MIDDLE))
        # A quantity that is only rounding, as a round hull's yaw is, must not set the mesh.
        peaks = np.abs(values).max(axis=(0, 1))
        allowed = _TOLERANCE * np.maximum(peaks, 1e-6 * peaks.max())
        misses = (np.abs(cubics - _sampled(data, middles)) > allowed).any(axis=(1, 2))
        if not misses.any():
            break
        edges = np.union1d(edges, middles[misses])
    parts = band, _uncovered_arcs(data), nodes, values.swapaxes(0, 1)
    return Table(nodes, np.concatenate([part.ravel() for part in parts]))


def mass_table(terms: "MassTerms", excitation: "Excitation", frequencies: Array) -> Array:
    """The table that `adjust_for_mass` reads, for that excitation at these frequencies."""
    count = excitation.omega.size
    knots = np.hstack([part.reshape(count, -1) for part in terms]).astype(complex, order="C").view(float)
    band = min(count, layout.SPLINE_BAND)
    first = np.clip(np.searchsorted(excitation.omega, frequencies) - band // 2, 0, count - band)
    # Knots a whole band apart do not meet, so one spline finds the weights of many.
    impulses = (np.arange(count)[:, None] % band == np.arange(band)) * (1 + 1j)
    responses = replace(excitation, load=impulses[..., None]).at(frequencies)[..., 0]
    weights = np.take_along_axis(responses, (first[:, None] + np.arange(band)) % band, axis=1)
    return np.append(knots, np.column_stack([first, np.ascontiguousarray(weights).view(float)]))


def _sampled(data: ByWave, omega: Array) -> Array:
    """Re(x e^{iθ}) is the real part of x times cos θ, less its imaginary part times sin θ."""
    values = data.at(omega)
    return np.ascontiguousarray(values.conj()).view(float) if np.iscomplexobj(values) else values


def _uncovered_arcs(data: ByWave) -> Array:
    """The start and width of each arc between headings too far apart, less a degree at each end."""
    arcs = np.zeros((layout.MOST_UNCOVERED_ARCS, 2))
    widths = np.diff(data.known, append=data.known[0] + 2 * np.pi)
    uncovered = (widths > WIDEST_SPACING) & (not data.revolved)
    arcs[: uncovered.sum()] = np.column_stack([data.known, widths])[uncovered] + np.radians([1, -2])
    return arcs
