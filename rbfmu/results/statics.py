"""The lay at rest, as the tables that `rbfmu check` and the report show."""

import math
from typing import TYPE_CHECKING

import numpy as np

from rbfmu.results.series import figure, force_unit

if TYPE_CHECKING:
    from rbfmu.pipe.shape import StaticLay
    from rbfmu.results.envelope import Envelope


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
