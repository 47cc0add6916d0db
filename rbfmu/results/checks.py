"""The pipe's extremes against the user's limits."""

import math
from typing import NamedTuple

from rbfmu.results.envelope import UNITS, Envelope
from rbfmu.schema.pipe import PipeLimits


class Check(NamedTuple):
    """`name` is the limit's key and `value` the run's worst. The utilisation is 1 at the limit."""

    name: str
    value: float
    limit: float
    unit: str
    utilisation: float

    @property
    def passed(self) -> bool:
        return self.utilisation <= 1


def checks_of(
    limits: PipeLimits, tension: Envelope, angle: Envelope, envelopes: dict[str, Envelope]
) -> tuple[Check, ...]:
    checks = []
    if limits.top_tension is not None:
        checks.append(_at_most("top_tension", tension, limits.top_tension, "N"))
    if limits.minimum_effective_tension is not None:
        checks.append(_least_tension(envelopes["effective_tension"], limits.minimum_effective_tension))
    if limits.departure_angle_deg is not None:
        checks.append(_angle(angle, *limits.departure_angle_deg))
    for name in ("curvature", "bending_strain", "von_mises_stress"):
        if (limit := getattr(limits, name)) is not None:
            checks.append(_at_most(name, envelopes[name], limit, UNITS[name]))
    return tuple(checks)


def _at_most(name: str, envelope: Envelope, limit: float, unit: str) -> Check:
    value = float(envelope.most.max())
    return Check(name, value, limit, unit, value / limit)


def _least_tension(envelope: Envelope, limit: float) -> Check:
    """The limit may be zero, so the utilisation is the part of the margin at the start that was used up."""
    start, least = float(envelope.start.min()), float(envelope.least.min())
    margin = start - limit if start > limit else max(abs(limit), abs(start), 1.0)
    return Check("minimum_effective_tension", least, limit, "N", 1 + (limit - least) / margin)


def _angle(envelope: Envelope, lowest: float, highest: float) -> Check:
    """The utilisation is 0 midway between the bounds."""
    middle, least, most = (lowest + highest) / 2, math.degrees(envelope.least), math.degrees(envelope.most)
    value, limit = (most, highest) if most - middle >= middle - least else (least, lowest)
    return Check("departure_angle_deg", value, limit, "deg", (value - middle) / (limit - middle))
