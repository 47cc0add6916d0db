"""The picture of a run, and the series that it and the summary show."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rbfmu import files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from rbfmu.arrays import Array
    from rbfmu.results import Result

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg")


class Panel(NamedTuple):
    title: str
    unit: str
    series: dict[str, "Array"]


def shown_series(result: "Result") -> list[Panel]:
    """In the units that engineers read."""
    degrees = {name: result[name] * (180 / math.pi) for name in ("roll", "pitch", "yaw")}
    yaw = {"yaw": degrees.pop("yaw")}
    panels = [Panel("Roll and pitch", "deg", degrees), Panel("Yaw", "deg", yaw)]
    if result.model.vessel.motion == "full":
        vertical = {"wave elevation": result["wave_elevation"]} if "wave_elevation" in result else {}
        vertical["heave, up"] = result.model.vessel.cg_depth - result["position.z"]
        panels.insert(0, Panel("Vertical", "m", vertical))
        panels.append(Panel("Position", "m", {"north": result["position.x"], "east": result["position.y"]}))
    if result.model.positioning:
        thrust = {"thrust ahead": result["thrust.force.x"], "thrust to starboard": result["thrust.force.y"]}
        panels.append(Panel("Thrust", "kN", {label: force / 1e3 for label, force in thrust.items()}))
    tensions = {
        f"tension at {name.removesuffix('.tension')}": result[name] / 1e3
        for name in result
        if name.endswith(".tension")
    }
    if tensions:
        panels.append(Panel("Top tension", "kN", tensions))
    if "pipe.touchdown_distance" in result:
        angle = result["pipe.departure_angle"] * (180 / math.pi)
        panels.append(Panel("Departure", "deg", {"departure angle": angle}))
        panels.append(Panel("Touchdown", "m", {"distance to touchdown": result["pipe.touchdown_distance"]}))
    return panels


def run_figure(result: "Result") -> "Figure":
    from matplotlib.figure import Figure

    panels = shown_series(result)
    figure = Figure(figsize=(10, 0.8 + 1.7 * len(panels)), layout="constrained")
    figure.suptitle(result.model.name, parse_math=False)
    rows = figure.subplots(len(panels), sharex=True)
    for axes, panel in zip(rows, panels, strict=True):
        for label, values in panel.series.items():
            axes.plot(result.time, values, label=label, linewidth=0.9)
        axes.set_ylabel(f"{panel.title}, {panel.unit}")
        axes.grid(alpha=0.3)
        axes.margins(x=0)
        if len(panel.series) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, frameon=False, borderaxespad=0)
    rows[-1].set_xlabel("Time, s")
    return figure


def plot_run(result: "Result", path: Path) -> None:
    with files.replacing(path) as scratch:
        run_figure(result).savefig(scratch, dpi=120, format=path.suffix[1:].lower())
