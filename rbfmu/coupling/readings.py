"""The survey's single numbers by name, and the columns that they fill."""

from collections.abc import Sequence

import numpy as np

from rbfmu.compiled import _pipe
from rbfmu.compiled._coupling import LANDMARKS, PULL, Surveyor
from rbfmu.results.envelope import Envelope

_LINE_COLUMNS = {
    "pipe.departure_angle": ("rad", "departure_angle"),
    "pipe.touchdown.x": ("m", "touchdown_x"),
    "pipe.touchdown.y": ("m", "touchdown_y"),
    "pipe.touchdown_distance": ("m", "touchdown_distance"),
    "pipe.top_tension": ("N", "top_tension"),
    "pipe.bottom_tension": ("N", "bottom_tension"),
}
_STINGER_UNITS = {"overbend_strain": "1", "sagbend_strain": "1", "tip_separation": "m", "side_load": "N"}


class Readings:
    """The `at_` methods give a reading's place. A simulator with no outputs leaves those places at zero."""

    def __init__(self, surveyor: Surveyor, points: Sequence[str]) -> None:
        self._table, self._points, self._lines = surveyor.readings, points, len(surveyor.node_counts)
        self._first_output = len(PULL) * len(points) + len(LANDMARKS) * self._lines
        self.rollers = list(range(self._first_output + _pipe.OUTPUT_COUNT, self._table.shape[1]))
        self.note_start()

    def note_start(self) -> None:
        self._start = self._table[0].copy()

    def at_point(self, name: str, point: int) -> int:
        return len(PULL) * point + PULL.index(name)

    def at_line(self, name: str, line: int = 0) -> int:
        return len(PULL) * len(self._points) + len(LANDMARKS) * line + LANDMARKS.index(name)

    def at_output(self, name: str) -> int:
        return self._first_output + _pipe.OUTPUTS[name]

    def envelope(self, places: int | list[int], factor: float = 1.0) -> Envelope:
        """Where the run has kept no extreme, it is the last value seen."""
        now, least, most = self._table[:, places]
        extremes = (np.where(least > most, now, extreme) for extreme in (least, most))
        return Envelope(*(factor * values for values in (self._start[places], *extremes)))

    def columns(self) -> dict[str, tuple[str, int]]:
        """Each one's unit and place."""
        columns = {
            f"{name}.tension": ("N", self.at_point("tension", i)) for i, name in enumerate(self._points)
        }
        if not self._lines:
            return columns | {"pipe.departure_angle": ("rad", self.at_point("angle", 0))}
        columns |= {column: (unit, self.at_line(name)) for column, (unit, name) in _LINE_COLUMNS.items()}
        units = {"paid_out": "m"} | (_STINGER_UNITS if self.rollers else {})
        columns |= {f"pipe.{name}": (unit, self.at_output(name)) for name, unit in units.items()}
        return columns | {f"pipe.roller_{i}.load": ("N", place) for i, place in enumerate(self.rollers, 1)}
