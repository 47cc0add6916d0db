"""A run of a vessel with its pipe: whole, for `simulate`, or as the parts that `Lay` and its FMU step."""

import math
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled._coupling import ExchangeLoop, LayLoop, VesselObserver
from rbfmu.compiled._simulator import Simulator
from rbfmu.compiled.views import Loads
from rbfmu.coupling.assessment import Assessment
from rbfmu.coupling.exchange import CoupledVessel, Exchange
from rbfmu.coupling.setup import Setup, adopt, prepare
from rbfmu.coupling.simulators import CorePipe, ExternalPipe
from rbfmu.errors import ModelError, SimulationError, suggestion, warn
from rbfmu.model import Model
from rbfmu.model.variables import PIPE_INPUTS
from rbfmu.pipe.builtin import BuiltinPipe
from rbfmu.pipe.protocol import PipeSimulator
from rbfmu.pipe.variables import pipe_outputs
from rbfmu.results import Result
from rbfmu.results.checks import (
    few_waves,
    held_still,
    record_gaps,
    sea_gaps,
    station_gaps,
    wandering,
    waves_met,
)
from rbfmu.results.envelope import Envelope, Frames
from rbfmu.support import limits
from rbfmu.support.arrays import Array

_PROGRESS_REPORTS = 500
_LOAD_WIDTH = 6  # the built-in pipe's outputs start with its force and its moment
_USELESS_ERROR = 0.01  # in the load; beyond it, a coupling that is also far over its tolerance gives no pass

# The columns in the order of released CSV files. The built-in pipe's other outputs follow its inputs.
_OF_ANY_LINE = (
    "departure_angle touchdown.x touchdown.y touchdown_distance top_tension bottom_tension paid_out"
)
_ON_A_STINGER = "overbend_strain sagbend_strain tip_separation side_load"
_LATER_OF_ANY_LINE = "utilisation least_tension lift_off_angle"


class Column(NamedTuple):
    """A column of the pipe's.

    `place` is among the readings; if it is negative, ~place is among the inputs.
    """

    unit: str
    place: int


class CoupledRun:
    """The vessel and the pipe of `setup` in the compiled loop, at their start.

    `model` is the user's own. `extremes` names the vessel's columns to watch between the rows.
    """

    def __init__(
        self,
        model: Model,
        setup: Setup,
        start: float,
        loads: Loads | None = None,
        solver: Mapping[str, Any] | None = None,
        extremes: Collection[str] = (),
    ) -> None:
        self.model, self.start, self._loads = model, start, loads
        self.simulator = Simulator(setup.model, start, **solver or {})
        rollers = setup.lay.rollers if setup.lay else np.zeros((0, 3))
        self._vessel = vessel = CoupledVessel(self.simulator, setup.points, rollers, loads)
        self.pipe: CorePipe | ExternalPipe
        if type(setup.simulator) is BuiltinPipe:
            self.pipe = CorePipe(setup.simulator.packed, model.source)
        else:
            self.pipe = ExternalPipe(setup.simulator, model.source, len(setup.points), vessel.crushing_load)
        self._exchange = Exchange(
            vessel, self.pipe
        )  # which may refuse, before the pipe takes its time to settle
        self._first_load = self.pipe.start(start, vessel.ends())
        self.assessment, width = Assessment(setup, self.pipe), self._first_load.shape[1]
        self.packed = self._exchange.packed(width, model.run.discard, self.assessment.packed)
        self.driven_inputs = vessel.driven_inputs(width)
        self.loop: ExchangeLoop = self.pipe.loop(self.simulator, loads, self.packed)
        self.columns, variables = self._columns(), model.core.variables
        self.units = variables.column_units | {name: column.unit for name, column in self.columns.items()}
        for name in (self.units.keys() | {"time"}) & self.pipe.columns.keys():
            raise ModelError(
                f"{model.source}: the pipe's simulator has a column {name!r}, and so has the run"
            )
        self.units |= self.pipe.columns
        for name in set(extremes) - self.units.keys():
            cause = f"is not among this model's results{suggestion(str(name), self.units)}"
            raise ModelError(f"extremes: {name}: {cause}")
        self._is_limited = bool(extremes)  # by the caller, who judges those columns
        self.watches_own_columns = not self.pipe.columns.keys().isdisjoint(extremes)
        self._watched = [name for name in variables.sources if name in extremes]
        self._vessel_observer = VesselObserver([variables.sources[name] for name in self._watched])
        self.observers = self.assessment.observers + [self._vessel_observer] * bool(self._watched)
        for observer in self.observers:
            self.loop.add_observer(observer)

    def prepare_rows(self, times: ArrayLike) -> None:
        places = [column.place for column in self.columns.values()]
        self.loop.prepare_rows(self.model.core.variables.column_sources, places, times, len(self.units))

    def begin(self) -> None:
        """Shows the start to the observers. The built-in pipe first starts again, now in the vessel's sea."""
        if isinstance(self.loop, LayLoop):
            self.loop.take_weather()
            self.pipe.start(self.start, self._vessel.ends())
        if culprit := self.loop.begin(self._first_load):
            raise self.failure(culprit)
        self.assessment.note_start(self.loop)

    def failure(self, culprit: str) -> BaseException:
        return self._exchange.failure(self.loop, culprit)

    def warnings(self, result: Result) -> list[str]:
        """The warnings about what has happened in the run so far."""
        source, data, found = self.model.source, self.model.pipe, wandering(self.model, result)
        if inaccuracy := self._exchange.inaccuracy(self.loop):
            found.append(f"{source}: coupling: {inaccuracy}")
        if data and data.anchor is None and self.assessment.lifting() == "in the run":
            found.append(
                f"{source}: pipe.length: the pipe lifted off the seabed right up to its anchor; lengthen it"
            )
        is_guessed = data and data.stinger and "roller_stiffness" not in data.stinger.model_fields_set
        governing = result.pipe.judged.governing if result.pipe else None
        if is_guessed and governing == "roller_load" and self.assessment.has_heavy_blow():
            found.append(
                f"{source}: pipe.stinger.roller_stiffness: the roller load governs, and the pipe lands on "
                "the rollers with blows that grow with this stiffness; give the real one"
            )
        return found

    def result(self, times: Array, table: Array, end: float, frames: Frames | None = None) -> Result:
        """The result of these rows, in a run that was to go on until `end`."""
        model, account = self.model, self._exchange.account(self.loop)
        result = Result(model, times, self.units, table)
        if not len(times):
            return result
        gaps = [
            *sea_gaps(model, self.start, end),
            *record_gaps(self._loads, self.start, end),
            *station_gaps(model, result),
        ]
        if account.load_error > _USELESS_ERROR and (inaccuracy := self._exchange.inaccuracy(self.loop)):
            gaps.append(inaccuracy)
        met = waves_met(model, self.start, self.loop.time)
        result.pipe = self.assessment.result(times[-1] == end, account, gaps, waves_met=met, frames=frames)
        result.extremes = self._extremes(result)
        if result.within_limits or self._is_limited:
            result.run_warnings = (*few_waves(model, self.start, end), *held_still(model, result))
        return result

    def _columns(self) -> dict[str, Column]:
        lines, data = self.assessment.lines, self.model.pipe
        outputs = {
            v.name: Column(v.unit, v.slot) for v in pipe_outputs(lines.points[0], lines.roller_count, data)
        }

        def chosen(names: str) -> dict[str, Column]:
            return {f"pipe.{name}": outputs[f"pipe.{name}"] for name in names.split()}

        pulls = {
            f"{p}.tension": Column("N", lines.at_point("tension", i)) for i, p in enumerate(lines.points)
        }
        if not lines.profiles:
            angle = Column("rad", lines.at_point("angle", 0))
            return pulls | {"pipe.departure_angle": angle} | chosen("utilisation")
        columns = pulls | chosen(_OF_ANY_LINE)
        if not isinstance(self.pipe, CorePipe):
            return columns | chosen(_LATER_OF_ANY_LINE)
        if lines.roller_count:
            columns |= chosen(_ON_A_STINGER) | {
                n: c for n, c in outputs.items() if c.place in lines.at_rollers()
            }
        for slot, (name, unit) in enumerate(PIPE_INPUTS.items()):
            if name != "pipe.tension_setpoint" or (data and data.tensioner):
                columns[name] = Column(unit, ~slot)
        return columns | {name: column for name, column in outputs.items() if column.place >= _LOAD_WIDTH}

    def _extremes(self, result: Result) -> dict[str, Envelope]:
        extremes = {
            name: Envelope(result[name][0], least, most)
            for name, (_, least, most) in zip(self._watched, self._vessel_observer.state.T, strict=True)
            if least <= most
        }
        places = {name: column.place for name, column in self.columns.items() if column.place >= 0}
        if isinstance(self.pipe, CorePipe):  # whose outputs start with its load
            places |= {name: place for place, name in enumerate(self.driven_inputs)}
        envelopes = map(Envelope, *self.assessment.envelope(list(places.values())))
        return extremes | dict(zip(places, envelopes, strict=True))


def simulate_coupled(
    model: Model,
    times: Array,
    loads: Loads | None,
    solver: Mapping[str, Any],
    pipe: PipeSimulator | None,
    progress: Callable[[float], object] | None,
    frames: ArrayLike | None = None,
    extremes: Collection[str] = (),
) -> Result:
    """A whole run, with `pipe` in place of the model's if given. The simulator is closed at its end."""
    key = "step" if model.coupling.step else "max_step"
    if (count := (times[-1] - times[0]) / getattr(model.coupling, key)) > limits.STEPS:
        raise ModelError(
            f"{model.source}: coupling.{key}: {count:.3g} exchanges are over the limit of {limits.STEPS:.0e}"
        )
    setup = prepare(model) if pipe is None else adopt(model, pipe)
    try:
        run = CoupledRun(model, setup, float(times[0]), loads, solver, extremes)
        return _Recording(run, times, frames).to_end(progress)
    finally:
        if hasattr(setup.simulator, "close"):
            setup.simulator.close()


def simulate_prepared(model: Model, setup: Setup, times: Array, extremes: Collection[str] = ()) -> Result:
    """One of several runs of the built-in pipe that share their set-up."""
    return _Recording(CoupledRun(model, setup, float(times[0]), extremes=extremes), times, None).to_end(None)


def first_row(model: Model) -> Result:
    """The result of starting the pipe, and taking no step."""
    return simulate_coupled(model, np.zeros(1), None, {}, None, None)


class _Recording:
    """A whole run's rows and frames. The loop writes most of a row, and pauses for what Python adds."""

    def __init__(self, run: CoupledRun, times: Array, frames: ArrayLike | None) -> None:
        if len(times) * len(run.units) > limits.RESULT_VALUES:
            raise ModelError(
                f"{run.model.source}: {len(times):.3g} rows of {len(run.units)} values are over the limit of "
                f"{limits.RESULT_VALUES:.0e} values; raise output_step, or shorten the duration"
            )
        run.prepare_rows(times)
        self._run, self._times, self._noted = run, times, 0
        wanted = np.array(() if frames is None or not run.assessment.lines.profiles else frames, float)
        self._own_bounds: tuple[ArrayLike, ArrayLike] = math.nan, math.nan  # of the simulator's own columns
        self._frame_times = [*(wanted.ravel() - 1e-9), math.inf]
        self._frames: list[tuple[float, Array, Array, Array, Array, Array | None]] = []

    def to_end(self, progress: Callable[[float], object] | None) -> Result:
        try:
            self._step(progress)
        except SimulationError as failure:
            failure.result = self._result()
            raise
        result = self._result()
        for warning in self._run.warnings(result):
            warn(warning)
        return result

    def _step(self, progress: Callable[[float], object] | None) -> None:
        run, loop, start, end = self._run, self._run.loop, self._times[0], self._times[-1]
        run.begin()
        loop.append_row()
        self._note_pause()
        between_reports = (end - start) / _PROGRESS_REPORTS
        next_report = start + between_reports if progress else math.inf
        while loop.filled < len(self._times):
            next_row = self._times[loop.filled] if run.pipe.columns else math.inf
            next_row = loop.time if run.watches_own_columns else next_row
            if culprit := loop.advance(min(next_report, next_row, self._frame_times[len(self._frames)])):
                raise run.failure(culprit)
            self._note_pause()
            if progress and next_report <= loop.time < end:
                progress(float((loop.time - start) / (end - start)))
                next_report = loop.time + between_reports
        if progress:
            progress(1.0)

    def _note_pause(self) -> None:
        loop, pipe, vessel = self._run.loop, self._run.pipe, self._run.simulator
        if isinstance(pipe, ExternalPipe) and pipe.columns and loop.filled > self._noted:
            own_columns = loop.rows()[1][-1, -len(pipe.columns) :]
            own_columns[:] = math.nan  # in case it raises
            own_columns[:] = pipe.column_values()
        self._noted = loop.filled
        is_kept = loop.time >= self._times[0] + self._run.model.run.discard
        if isinstance(pipe, ExternalPipe) and self._run.watches_own_columns and is_kept:
            now = pipe.column_values()
            self._own_bounds = np.fmin(self._own_bounds[0], now), np.fmax(self._own_bounds[1], now)
        while vessel.time >= self._frame_times[len(self._frames)] < math.inf:
            pose = vessel.position.copy(), vessel.attitude.copy()
            self._frames.append((vessel.time, *pose, *self._run.assessment.frame()))

    def _result(self) -> Result:
        frames = None
        if self._frames:
            *parts, utilisation = zip(*self._frames, strict=True)
            frames = Frames._make(
                [*map(np.array, parts), None if utilisation[0] is None else np.array(utilisation)]
            )
        result = self._run.result(*self._run.loop.rows(), float(self._times[-1]), frames)
        if np.ndim(self._own_bounds[0]):
            own = zip(self._run.pipe.columns, *np.array(self._own_bounds), strict=True)
            result.extremes = {
                **result.extremes,
                **{n: Envelope(result[n][0], *bounds) for n, *bounds in own},
            }
        return result
