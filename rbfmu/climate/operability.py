"""The part of a wave climate that lies under the limiting height."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rbfmu.climate.scatter import Climate
from rbfmu.hydro.sea import spectrum_shape
from rbfmu.schema.waves import Sea
from rbfmu.support.arrays import Array

# Each mean period is (m_a / m_b)^(1 / (b − a)), in the moments of the spectrum over frequency.
_MOMENTS = {"Te": (-1, 0), "Tm01": (0, 1), "Tz": (0, 2)}
SAME_PERIOD = 1e-3  # so that a period that is run for a converted bin need not have all its digits


class Operability(NamedTuple):
    title: str
    operability: float
    outside: float  # the part of the climate at periods beyond those run
    periods: Array  # those run, as the climate measures them
    heights: Array  # the limit at each, lowered by the alpha factor


def period_ratio(kind: str, sea: Sea) -> float:
    """That kind of period over the peak period, for this sea's spectrum with its whole tail."""
    if kind == "Tp":
        return 1.0
    x = np.geomspace(0.3, 1e3, 4001)
    density = spectrum_shape(sea, x)
    a, b = _MOMENTS[kind]
    return float((np.trapezoid(x**a * density, x) / np.trapezoid(x**b * density, x)) ** (1 / (b - a)))


def share_under(climate: Climate, periods: Array, heights: Array) -> tuple[float, float]:
    """The part under the limit, and the part outside its periods. A column stands at its middle period."""
    middles = climate.periods.mean(axis=1)
    is_inside = (middles >= periods[0] * (1 - SAME_PERIOD)) & (middles <= periods[-1] * (1 + SAME_PERIOD))
    limit = np.interp(middles[is_inside], periods, heights)
    lower, upper = climate.heights[:, :1], climate.heights[:, 1:]
    parts = np.clip((limit - lower) / np.maximum(upper - lower, 1e-12), 0, 1)
    under = float((parts * climate.shares[:, is_inside]).sum())
    return min(under, 1.0), float(climate.shares[:, ~is_inside].sum())


def operability_of(
    title: str, climate: Climate, sea: Sea, limits: Iterable[tuple[float, float]], alpha: float
) -> Operability:
    """`limits` are pairs of a peak period and the limiting height there."""
    periods, heights = (np.array(sorted(limits)) * (period_ratio(climate.kind, sea), alpha)).T
    return Operability(title, *share_under(climate, periods, heights), periods, heights)
