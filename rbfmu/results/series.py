"""The series of a run that its summary, picture and report show."""

import math
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from rbfmu.results.result import Result
    from rbfmu.support.arrays import Array


class Panel(NamedTuple):
    title: str
    unit: str
    series: dict[str, "Array"]


def _figure(value: float, largest: float) -> str:
    """With the decimals that give the row's largest value four digits."""
    if not 1e-4 < largest < 1e7:
        return f"{value:.3g}"
    return f"{value:z.{max(0, 3 - math.floor(math.log10(largest)))}f}"


def vessel_series(result: "Result") -> list[Panel]:
    """In the units that engineers read."""
    degrees = {name: result[name] * (180 / math.pi) for name in ("roll", "pitch", "yaw")}
    yaw = {"yaw": degrees.pop("yaw")}
    panels = [Panel("Roll, pitch", "deg", degrees), Panel("Yaw", "deg", yaw)]
    if result.model.vessel.motion == "full":
        vertical = {"wave elevation": result["wave_elevation"]} if "wave_elevation" in result else {}
        vertical["heave, up"] = result.model.vessel.cg_depth - result["position.z"]
        panels.insert(0, Panel("Vertical" if len(vertical) > 1 else "Heave, up", "m", vertical))
        panels.append(Panel("Position", "m", {"north": result["position.x"], "east": result["position.y"]}))
    if result.model.positioning:
        thrust = {"thrust ahead": result["thrust.force.x"], "thrust to starboard": result["thrust.force.y"]}
        panels.append(Panel("Thrust", "kN", {label: force / 1e3 for label, force in thrust.items()}))
    return panels


def pipe_series(result: "Result") -> list[Panel]:
    if result.pipe is None:
        return []
    tensions = {f"tension at {point}": result[f"{point}.tension"] / 1e3 for point in result.pipe.points}
    angle = result["pipe.departure_angle"] * (180 / math.pi)
    panels = [Panel("Top tension", "kN", tensions), Panel("Departure", "deg", {"departure angle": angle})]
    if "pipe.touchdown_distance" in result:
        panels.append(Panel("Touchdown", "m", {"distance to touchdown": result["pipe.touchdown_distance"]}))
    return panels


def statistics(result: "Result") -> list[tuple[str, ...]]:
    """A heading, and a row for each series."""
    rows: list[tuple[str, ...]] = [("", "least", "mean", "most", "st. dev.")]
    for panel in vessel_series(result) + pipe_series(result):
        for label, values in panel.series.items():
            figures = values.min(), values.mean(), values.max(), values.std()
            rows.append((f"{label}, {panel.unit}", *(_figure(f, abs(values).max()) for f in figures)))
    return rows
