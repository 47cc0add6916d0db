"""The series and tables that show a run, and its lay at rest, in a summary, a picture or a report."""

import math
import re
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from rbfmu.pipe.shape import StaticLay
    from rbfmu.results.envelope import Envelope
    from rbfmu.results.result import Result
    from rbfmu.support.arrays import Array

_DEGREES = 180 / math.pi


class Panel(NamedTuple):
    title: str
    unit: str
    series: dict[str, "Array"]

    @property
    def varies(self) -> bool:
        return any(np.ptp(values) > 0 for values in self.series.values())


def figure(value: float, largest: float) -> str:
    """The value as text, with the decimals that give the row's largest value four digits."""
    if not 1e-4 < largest < 1e7:
        return f"{value:z.3g}"
    return f"{value:z.{max(0, 3 - math.floor(math.log10(largest)))}f}"


def force_unit(largest: float) -> tuple[str, float]:
    """A unit of force and its size in N: a line in a model tank is not read in kN."""
    return ("kN", 1e3) if largest >= 1e3 else ("N", 1.0)


def _forces(title: str, series: dict[str, "Array"]) -> Panel:
    unit, size = force_unit(max(abs(values).max() for values in series.values()))
    return Panel(title, unit, {label: values / size for label, values in series.items()})


def vessel_series(result: "Result") -> list[Panel]:
    """The vessel's panels, in engineers' units. A prescribed vessel under a pipe shows only what moves."""
    motion = result.model.vessel.motion
    # A ship that heads south would else swing between ±180°; a tumbling body does so.
    yaw = result["yaw"] if motion == "rotation" else np.unwrap(result["yaw"])
    panels = [
        Panel("Roll, pitch", "deg", {name: result[name] * _DEGREES for name in ("roll", "pitch")}),
        Panel("Yaw", "deg", {"yaw": yaw * _DEGREES}),
    ]
    if motion != "rotation":
        vertical = {"wave elevation": result["wave_elevation"]} if "wave_elevation" in result else {}
        vertical["heave, up"] = result.model.vessel.cg_depth - result["position.z"]
        panels.insert(0, Panel("Vertical" if len(vertical) > 1 else "Heave, up", "m", vertical))
        panels.append(Panel("Position", "m", {"north": result["position.x"], "east": result["position.y"]}))
    if result.model.positioning:
        thrust = {"thrust ahead": result["thrust.force.x"], "thrust to starboard": result["thrust.force.y"]}
        panels.append(_forces("Thrust", thrust))
    if motion == "prescribed" and result.pipe is not None:
        return [panel for panel in panels if panel.varies]
    return panels


def top_tensions(result: "Result") -> dict[str, "Array"]:
    """The top tensions in N, by label.

    With a stinger, the force at the point also holds the rollers' loads.
    """
    assert result.pipe is not None
    if "pipe.tip_separation" in result:
        return {"top tension": result["pipe.top_tension"]}
    return {f"tension at {point}": result[f"{point}.tension"] for point in result.pipe.points}


def attachment_positions(result: "Result") -> dict[str, "Array"]:
    """The position of each named attachment, by row."""
    names = (found[1] for column in result if (found := re.fullmatch(r"pipe\.(\w+)\.position\.x", column)))
    return {name: np.column_stack([result[f"pipe.{name}.position.{a}"] for a in "xyz"]) for name in names}


def pipe_series(result: "Result") -> list[Panel]:
    if result.pipe is None:
        return []
    tensions = top_tensions(result)
    if "pipe.bottom_tension" in result:
        panels = [_forces("Tension", tensions | {"bottom tension": result["pipe.bottom_tension"]})]
    else:
        panels = [_forces("Top tension", tensions)]
    if "pipe.tip_separation" in result:
        panels += _stinger_series(result)
    else:
        angle = result["pipe.departure_angle"] * _DEGREES
        panels.append(Panel("Departure", "deg", {"departure angle": angle}))
    if "pipe.touchdown_distance" in result:
        panels.append(Panel("Touchdown", "m", {"distance to touchdown": result["pipe.touchdown_distance"]}))
    if places := attachment_positions(result):
        depths = {f"depth of {name}": at[:, 2] for name, at in places.items()}
        panels.append(Panel("Depth" if len(places) > 1 else f"Depth of {next(iter(places))}", "m", depths))
    if "pipe.paid_out" in result and result["pipe.paid_out"].any():
        panels.append(Panel("Paid out", "m", {"paid out": result["pipe.paid_out"]}))
    return panels


def _stinger_series(result: "Result") -> list[Panel]:
    strains = {f"{zone} strain": 100 * result[f"pipe.{zone}_strain"] for zone in ("overbend", "sagbend")}
    loads = [result[name] for name in result if re.fullmatch(r"pipe\.roller_\d+\.load", name)]
    panels = []
    if any(values.any() for values in strains.values()):  # a line with no data sheet has none
        panels.append(Panel("Strain", "%", strains))
    if "pipe.sidewall_pressure" in result:
        pressure = {"sidewall pressure": result["pipe.sidewall_pressure"] / 1e3}
        panels.append(Panel("Sidewall", "kN/m", pressure))
    else:
        panels.append(_forces("Roller load", {"largest roller load": np.max(loads, axis=0)}))
    return [*panels, Panel("Tip separation", "m", {"tip separation": result["pipe.tip_separation"]})]


def statistics(result: "Result") -> list[tuple[str, ...]]:
    """A heading, and a row for each series, over the rows that `run.discard` leaves."""
    kept = result.kept
    if not len(result.time[kept]):
        return [(f"No statistics: the run ended within run.discard, {result.model.run.discard:g} s.",)]
    heading = f"from {result.time[kept][0]:g} s on" if kept.start else ""
    rows: list[tuple[str, ...]] = [(heading, "least", "mean", "most", "st. dev.")]
    for panel in vessel_series(result) + pipe_series(result):
        for label, whole in panel.series.items():
            values = whole[kept]
            figures = values.min(), values.mean(), values.max(), (values - values[0]).std()
            rows.append((f"{label}, {panel.unit}", *(figure(f, abs(values).max()) for f in figures)))
    return rows


def force_text(force: float) -> str:
    unit, size = force_unit(abs(force))
    return f"{figure(force / size, abs(force) / size)} {unit}"


def static_rows(lay: "StaticLay") -> list[tuple[str, str]]:
    """Rows of a title and a text."""
    rows = [
        ("top tension", force_text(lay.top_tension)),
        ("bottom tension", force_text(lay.bottom_tension)),
        ("layback", f"{figure(lay.layback, lay.hanging_length)} m"),
        ("hanging length", f"{figure(lay.hanging_length, lay.hanging_length)} m"),
        ("gain", f"{figure(lay.hanging_length - lay.layback, lay.hanging_length)} m"),
    ]
    if lay.tip_separation is None:
        return [*rows, ("departure angle", f"{math.degrees(lay.departure_angle):z.2f} deg")]
    return [*rows, ("tip separation", f"{lay.tip_separation:z.3f} m")]


def roller_rows(lay: "StaticLay", run: "Envelope | None" = None) -> list[tuple[str, ...]]:
    """A heading, and a row for each roller: its load at rest, and its extremes over a `run`."""
    columns = {"at rest": lay.roller_loads} | ({"least": run.least, "most": run.most} if run else {})
    table = np.column_stack(list(columns.values()))
    unit, size = force_unit(table.max())
    rows = [
        (f"roller {number}", *(figure(load, table.max() / size) for load in loads))
        for number, loads in enumerate(table / size, 1)
    ]
    return [(f"load, {unit}", *columns), *rows]
