"""A limit as the core judges it at each step and a result at the end, and the limits of [pipe.limits]."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rbfmu.coupling.lines import SAGBEND, Lines
from rbfmu.results.checks import Check, margin_of
from rbfmu.schema.pipe_limits import PipeLimits
from rbfmu.support.arrays import Array, Mask

_DEGREES = 180 / math.pi
_JUST_OVER = 1e-9  # the least by which a clipped value exceeds its limit, as a utilisation


@dataclass(frozen=True)
class Limit:
    """A limit on `scale` times a measure at the nodes, or times the readings at some places.

    Its utilisation is linear in that value: 0 at `origin`, and 1 at `bound`. An array has an entry for each
    node or place. A value that `clips` stops at 0, so it cannot show by how much it is under its bound.
    """

    name: str
    unit: str
    source: str | Sequence[int]
    bound: Array | float
    origin: Array | float = 0.0
    scale: Array | float = 1.0
    applies: Mask | bool = True
    clips: Mask | bool = False
    labels: Sequence[str] = ("the top",)  # of the places
    counts: bool = True  # else it is advice
    is_radius: bool = False  # its check gives the reciprocals of the value and the bound

    @property
    def is_at_nodes(self) -> bool:
        return isinstance(self.source, str)

    def linear_form(self, count: int) -> tuple[Array, Array]:
        """The offset and the slope that turn each of `count` sources into its utilisation."""
        span = np.full(count, self.bound - self.origin)
        offset = -self.origin / span + _JUST_OVER * (self.clips & (self.bound == 0))
        return np.where(self.applies, offset, -1e300), self.applies * self.scale / span

    def utilisation(self, least: Array, most: Array) -> "NodeUtilisation":
        """The utilisation at each node or place, given the extremes of its source."""
        is_upper = np.greater(self.bound, self.origin)
        value, bound = self.scale * np.where(is_upper, most, least), np.full(len(most), self.bound)
        used = np.where(
            self.origin == 0, value / (bound - self.origin), 1 + (value - bound) / (bound - self.origin)
        )
        # Another simulator does not say which lines are wires, but only a slack one has no tension at all.
        clipped = ~is_upper & (self.clips & (value <= 0) | (self.unit == "N") & (value == 0) & (bound >= 0))
        used = np.where(clipped, np.maximum(used, 1 + _JUST_OVER), used)
        return NodeUtilisation(self, value, bound, used, np.full(len(most), self.applies), clipped)


@dataclass(frozen=True)
class NodeUtilisation:
    """A limit's worst value and utilisation at each node or place, which count where it `applies`."""

    limit: Limit
    value: Array
    bound: Array
    utilisation: Array
    applies: Mask
    clipped: Mask
    in_range: Mask | bool = True

    def along(self) -> Array:
        return np.where(self.applies, self.utilisation, np.nan)

    def worst(self, lines: Lines, among: Mask | bool = True, times: Array | None = None) -> Check | None:
        """The check at the worst place. `times` are those at which each place was at its worst."""
        limit, chosen = self.limit, np.flatnonzero(self.applies & among)
        if not len(chosen):
            return None
        i = chosen[self.utilisation[chosen].argmax()]  # which picks a NaN first
        value, bound = float(self.value[i]), float(self.bound[i])
        if limit.is_radius:
            value, bound = 1 / max(value, 1e-12), float(f"{1 / bound:.15g}")
        return Check(
            limit.name,
            value,
            bound,
            limit.unit,
            float(self.utilisation[i]),
            limit.counts,
            in_range=bool(np.broadcast_to(self.in_range, self.value.shape)[chosen].all()),
            where=lines.place_of(i) if limit.is_at_nodes else limit.labels[i],
            clipped=bool(self.clipped[chosen].any()),
            time=None if times is None or np.isnan(times[i]) else float(times[i]),
        )


def limits_at_nodes(given: PipeLimits, lines: Lines) -> Iterator[Limit]:
    """The limits that hold at each node. The strains of the overbend and the sagbend go by zone here."""
    if (lowest := given.minimum_effective_tension) is not None:
        start = min(profile.effective_tension.min() for profile in lines.profiles)
        bound = np.where(lines.is_wire, max(lowest, 0), lowest)
        origin = bound + margin_of(start, bound)
        yield Limit("minimum_effective_tension", "N", "tension", bound, origin, clips=lines.is_wire)
    if given.curvature:
        yield Limit("curvature", "1/m", "curvature", given.curvature)
    if given.minimum_bend_radius:
        yield Limit("minimum_bend_radius", "m", "curvature", 1 / given.minimum_bend_radius, is_radius=True)
    if given.von_mises_stress:
        yield Limit("von_mises_stress", "Pa", "stress", given.von_mises_stress, applies=lines.has_steel)
    sags = lines.zone == SAGBEND
    for name, zone in ("bending_strain", True), ("overbend_strain", ~sags), ("sagbend_strain", sags):
        if bound := getattr(given, name):
            yield Limit(
                name, "1", "curvature", bound, scale=lines.strain_radius, applies=lines.has_steel & zone
            )


def limits_on_readings(given: PipeLimits, lines: Lines, hanging: int, start: Array | None) -> Iterator[Limit]:
    """The limits on single readings, such as the top tension.

    `hanging` lines start at the vessel. `start` has the built-in pipe's outputs at the start, or is None.
    """
    if given.top_tension:
        pulls = [lines.at_point("tension", i) for i in range(len(lines.points))]
        places = [lines.at_line("top_tension")] if lines.roller_count else pulls
        yield Limit("top_tension", "N", places, given.top_tension, labels=_labels(lines.points))
    for name in "departure_angle", "lift_off_angle":
        if band := getattr(given, f"{name}_deg"):
            places, names = angle_places(lines, name, hanging)
            labels = ["lift-off"] if name == "lift_off_angle" and lines.roller_count else _labels(names)
            yield _band(Limit(f"{name}_deg", "deg", places, 0, scale=_DEGREES, labels=labels), *band)
    if band := given.bottom_tension:
        place, is_wire = lines.at_line("bottom_tension"), bool(lines.is_wire[-1])
        limit = Limit("bottom_tension", "N", [place], 0, clips=is_wire, labels=["touchdown"])
        yield _band(limit, max(band[0], 0) if is_wire else band[0], band[1])
    if start is None:
        return
    joints = lines.by_node(lambda steel: steel.field_joint_factor, 1.0).max()
    for name, unit, scale in [
        ("overbend_strain", "1", joints),
        ("sagbend_strain", "1", joints),
        ("side_load", "N", 1.0),
        ("sidewall_pressure", "N/m", 1.0),
    ]:
        if bound := getattr(given, name):
            yield Limit(name, unit, [lines.at_line(name)], bound, scale=scale, labels=["the support"])
    if given.roller_load:
        rollers = [f"roller {number + 1}" for number in range(lines.roller_count)]
        yield Limit("roller_load", "N", lines.at_rollers(), given.roller_load, labels=rollers)
    if bound := given.minimum_tip_separation:
        place = lines.at_line("tip_separation")
        origin = bound + margin_of(start[place], bound)
        yield Limit(
            "minimum_tip_separation", "m", [place], bound, origin, clips=True, labels=["the last roller"]
        )


def angle_places(lines: Lines, name: str, hanging: int) -> tuple[list[int], Sequence[str]]:
    """The place and the name of each line that hangs from the vessel, or else of each point's force."""
    if not lines.profiles:
        return [lines.at_point("angle", i) for i in range(len(lines.points))], lines.points
    names = lines.names[: max(hanging, 1)]
    return [lines.at_line(name, i) for i in range(len(names))], names


def _labels(names: Sequence[str]) -> Sequence[str]:
    return names if len(names) > 1 else ("the top",)


def _band(limit: Limit, lowest: float, highest: float) -> Limit:
    """A limit with two bounds, which has each place twice. The utilisation is 0 midway between them."""
    bounds = np.repeat([highest, lowest], len(limit.source))
    source, labels = 2 * list(map(int, limit.source)), 2 * list(limit.labels)
    return replace(limit, source=source, bound=bounds, origin=(lowest + highest) / 2, labels=labels)
