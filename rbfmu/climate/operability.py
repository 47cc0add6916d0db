"""The part of a wave climate that lies under the limiting height."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfmu.climate.hindcast import Hindcast, is_hindcast, read_hindcast
from rbfmu.climate.scatter import Climate, read_climate
from rbfmu.errors import ModelError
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


@dataclass(frozen=True)
class RecordedClimate(Climate):
    """A climate from a hindcast. Its bins are for the plot, and the operability counts its `records`."""

    records: Hindcast | None = None


def read_site(path: Path) -> Climate:
    """The climate in a scatter table, or in a hindcast."""
    if not is_hindcast(path):
        return read_climate(path)
    record = read_hindcast(path, needed=("period",))
    if not (has_period := ~np.isnan(record.periods)).any():
        raise ModelError(f"{path}: has no period, such as Tp, which the operability needs")
    heights, periods = record.heights[has_period], record.periods[has_period]
    edges = np.arange(0, heights.max() + 0.51, 0.5), np.arange(0, periods.max() + 1.01)
    counts = np.histogram2d(heights, periods, edges)[0]
    by_height, by_period = (np.column_stack([each[:-1], each[1:]]) for each in edges)
    remarks = [f"{len(record.times)} records, with Hs up to {record.heights.max():.3g} m", *record.remarks]
    if not has_period.all():
        remarks.append(f"{(~has_period).sum()} records have no period, and count as outside those run")
    shares = counts / counts.sum()
    return RecordedClimate(
        path.name, record.kind, by_height, by_period, shares, tuple(remarks), records=record
    )


def period_ratio(kind: str, sea: Sea) -> float:
    """The ratio of that kind of period to the peak period, for this sea's spectrum with its whole tail."""
    if kind == "Tp":
        return 1.0
    if sea.kind == "torsethaugen":
        raise ModelError(
            f"sea.kind: the climate gives {kind}, and Torsethaugen's spectrum has one {kind} at several peak "
            "periods; give a climate by Tp, or use jonswap"
        )
    x = np.geomspace(0.3, 1e3, 4001)
    density = spectrum_shape(sea, x)
    a, b = _MOMENTS[kind]
    return float((np.trapezoid(x**a * density, x) / np.trapezoid(x**b * density, x)) ** (1 / (b - a)))


def share_under(climate: Climate, periods: Array, heights: Array) -> tuple[float, float]:
    """The part under the limit, and the part outside its periods. A column stands at its middle period."""
    record = climate.records if isinstance(climate, RecordedClimate) else None
    middles = record.periods if record else climate.periods.mean(axis=1)
    is_inside = (middles >= periods[0] * (1 - SAME_PERIOD)) & (middles <= periods[-1] * (1 + SAME_PERIOD))
    limit = np.interp(middles[is_inside], periods, heights)
    if record:
        return float((record.heights[is_inside] < limit).sum() / len(middles)), float(1 - is_inside.mean())
    lower, upper = climate.heights[:, :1], climate.heights[:, 1:]
    parts = np.clip((limit - lower) / np.maximum(upper - lower, 1e-12), 0, 1)
    under = float((parts * climate.shares[:, is_inside]).sum())
    return min(under, 1.0), float(climate.shares[:, ~is_inside].sum())


def operability_of(
    title: str, climate: Climate, sea: Sea, limits: Iterable[tuple[float, float]], alpha: float
) -> Operability:
    """The operability under `limits`, which are pairs of a peak period and the limiting height there."""
    periods, heights = (np.array(sorted(limits)) * (period_ratio(climate.kind, sea), alpha)).T
    return Operability(title, *share_under(climate, periods, heights), periods, heights)
