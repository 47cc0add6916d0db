"""A coupled run's rows and extremes, in memory that does not grow with the number of exchanges."""

import numpy as np

from rbfmu.coupling.partner import Partner
from rbfmu.coupling.setup import Setup
from rbfmu.coupling.survey import LANDMARK_UNITS, Survey, dip
from rbfmu.coupling.vessel import Vessel
from rbfmu.model import Model
from rbfmu.pipe import polyline
from rbfmu.results import Result
from rbfmu.results.account import Account
from rbfmu.results.checks import checks_of
from rbfmu.results.envelope import Envelope
from rbfmu.results.outcome import PipeResult
from rbfmu.schema.pipe import PipeLimits
from rbfmu.support.arrays import Array

# Between profiles, in s. It misses a peak of a 6 s wave by 0.5 % of its amplitude at the most.
_PROFILE_INTERVAL = 0.2
_PROFILE_EXCHANGES = 5  # which come faster while the pipe rings or snaps
_BATCH = 256


class Recorder:
    """Takes a profile at each row, and at intervals between the rows."""

    def __init__(self, model: Model, setup: Setup, times: Array, vessel: Vessel, pipe: Partner) -> None:
        self._model, self._points, self._times, self._vessel, self._pipe = (
            model,
            setup.points,
            times,
            vessel,
            pipe,
        )
        landmarks = LANDMARK_UNITS if pipe.has_profile else {"pipe.departure_angle": "rad"}
        self._units = (
            model.core.variables.column_units | {f"{name}.tension": "N" for name in setup.points} | landmarks
        )
        self._table = np.empty((len(times), len(self._units)))
        self._landmarks = self._table[:, -len(landmarks) :]
        self._survey = Survey(setup.section, self._landmarks) if pipe.has_profile else None
        self._filled, self._surveyed, self._unsurveyed = 0, vessel.time, 0
        self._loads: list[Array] = []
        self._top: Envelope | None = None

    def note(self, load: Array) -> None:
        """After each exchange, and at the start."""
        vessel, row = self._vessel, self._filled
        is_row = vessel.time == self._times[row]
        self._unsurveyed += 1
        is_due = (
            self._unsurveyed == _PROFILE_EXCHANGES or vessel.time - self._surveyed > 0.99 * _PROFILE_INTERVAL
        )
        if self._survey is not None and (is_row or is_due):
            self._survey.add(self._pipe.profile(), row if is_row else -1)
            self._surveyed, self._unsurveyed = vessel.time, 0
        self._loads.append(load)
        if len(self._loads) == _BATCH:
            self._reduce()
        if is_row:
            self._table[row, : len(vessel.row)] = vessel.row
            self._table[row, vessel.load_columns] = load.ravel()
            self._filled += 1

    def result(self, account: Account) -> Result:
        """Of the rows so far."""
        table = self._table[: self._filled]
        result = Result(self._model, self._times[: self._filled], self._units, table)
        if not self._filled:
            return result
        self._reduce()
        assert self._top is not None
        for name in self._points:
            forces = np.column_stack([result[f"{name}.force.{axis}"] for axis in "xyz"])
            result[f"{name}.tension"][:] = polyline.norm(forces)
            if self._survey is None and name == self._points[0]:
                result["pipe.departure_angle"][:] = dip(forces)
        tension, angle = (Envelope(*(part[which] for part in self._top)) for which in (slice(-1), -1))
        shapes, angle, distance = self._survey.finish() if self._survey else (None, angle, None)
        envelopes = self._survey.envelopes if self._survey else {}
        checks = checks_of(
            self._model.pipe.limits if self._model.pipe else PipeLimits(), tension, angle, envelopes
        )
        completed = self._filled == len(self._times)
        result.pipe = PipeResult(
            self._points, completed, tension, angle, distance, shapes, envelopes, checks, account
        )
        return result

    def _reduce(self) -> None:
        """Into the envelope of each point's tension and, last, of the first force's angle."""
        if self._loads:
            forces = np.array(self._loads)[..., :3]
            self._loads.clear()
            samples = np.column_stack([polyline.norm(forces), dip(forces[:, 0])])
            self._top = self._top or Envelope.at(samples[0])
            self._top.widen(samples)
