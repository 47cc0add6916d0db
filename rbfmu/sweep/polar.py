"""The limiting wave height by the direction that the waves come from."""

import math
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfmu.compiled._simulator import Simulator
from rbfmu.model import Model
from rbfmu.support import files
from rbfmu.sweep.grid import label
from rbfmu.sweep.limiting import Limiting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CURVES = 10
_TITLE_WIDTH = 66
_DIRECTION_KEYS = {"sea.from_deg": 0, "sea.towards_deg": 180}
_MARKS = {
    "o": "a limit is reached here",
    "^": "no limit is reached up to here",
    "X": "a run failed or was inconclusive above here",
    "v": "the lowest height does not pass",
}


def _mark(row: Limiting) -> str:
    if row.highest_passed is None:
        return "v"
    if row.lowest_not_passed is None:
        return "^"
    return "o" if row.is_exceeded else "X"


def _curves(model: Model, rows: Sequence[Limiting]) -> dict[str, dict[float, Limiting]]:
    """By title, and by bearing. Where several rows fall on one point, the lowest stands."""
    assert model.sea is not None
    titles = [label({k: v for k, v in row.others.items() if k not in _DIRECTION_KEYS}) for row in rows]
    if (count := len(set(titles))) > MOST_CURVES:
        titles = [f"the lowest of {count} curves"] * len(rows)
    curves: dict[str, dict[float, Limiting]] = defaultdict(dict)
    for title, row in zip(titles, rows, strict=True):
        given = (row.others[key] + turn for key, turn in _DIRECTION_KEYS.items() if key in row.others)
        bearing = next(given, math.degrees(model.sea.towards) + 180) % 360
        curves[title][bearing] = min(curves[title].get(bearing, row), row, key=lambda r: r.estimate or 0)
    return curves


def _outline(bearings: Sequence[float], heights: Sequence[float]) -> tuple[Any, Any]:
    """In arcs, and open across a sector that was left out: one gap wider than all the others."""
    gaps = np.diff(bearings, append=bearings[0] + 360)
    start = int(gaps.argmax()) + 1
    is_closed = len(gaps) > 2 and np.sort(gaps)[-1] < 1.5 * np.sort(gaps)[-2]
    order = np.arange(start, start + len(gaps) + is_closed)
    unwrapped = np.take(bearings, order, mode="wrap") + 360 * (order // len(gaps))
    fine = np.union1d(np.arange(unwrapped[0], unwrapped[-1]), unwrapped)
    return np.radians(fine), np.interp(fine, unwrapped, np.take(heights, order, mode="wrap"))


def polar_figure(model: Model, rows: Sequence[Limiting]) -> "Figure":
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine
    from matplotlib.ticker import MaxNLocator

    assert model.sea is not None
    figure = Figure(figsize=(7, 8), layout=ConstrainedLayoutEngine(h_pad=0.15))
    axes: Any = figure.add_subplot(projection="polar", theta_offset=np.pi / 2, theta_direction=-1)
    marks = set()
    for title, curve in _curves(model, rows).items():
        bearings = sorted(curve)
        heights = [curve[bearing].estimate or 0 for bearing in bearings]
        (line,) = axes.plot(*_outline(bearings, heights), label=title.replace("$", r"\$"))
        axes.fill_between(*line.get_data(), color=line.get_color(), alpha=0.07, linewidth=0)
        for bearing, height in zip(bearings, heights, strict=True):
            marks.add(mark := _mark(curve[bearing]))
            axes.plot(math.radians(bearing), height, mark, color=line.get_color(), markersize=6)
    for mark in (mark for mark in _MARKS if mark in marks):
        axes.plot([], [], mark, color="0.3", label=_MARKS[mark])
    top = 1.1 * max(row.lowest_not_passed or row.estimate or 0 for row in rows) or 1
    if not any(key.startswith("initial.") for key in rows[0].others):
        heading = float(Simulator(model).get_real(["yaw"])[0])
        arrow = {"width": 3, "color": "0.75"}
        axes.annotate("", (heading, 0.08 * top), (heading + np.pi, 0.08 * top), arrowprops=arrow, zorder=1.5)
        axes.set_xlabel("The arrow is the vessel's heading.", labelpad=8)
    axes.set_rlim(0, top)
    axes.set_thetagrids(range(0, 360, 30))
    axes.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5], prune="lower"))
    axes.set_rlabel_position(345)
    axes.yaxis.set_major_formatter("{x:g} m")
    axes.grid(alpha=0.4)
    measure = "wave height" if model.sea.kind == "regular" else "significant wave height"
    # Wrapped here, and the axes' own, so that the layout leaves it room above the label of north.
    lines = [*textwrap.wrap(model.name, _TITLE_WIDTH), f"Limiting {measure}, by where the waves come from"]
    axes.set_title("\n".join(lines).replace("$", r"\$"), pad=14)
    figure.legend(borderpad=1, loc="outside lower center", ncols=2, frameon=False)
    return figure


def plot_polar(model: Model, rows: Sequence[Limiting], path: Path) -> None:
    with files.replacing(path) as scratch:
        polar_figure(model, rows).savefig(scratch, dpi=100)
