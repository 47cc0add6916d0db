"""A vessel and its built-in pipe as one component: `Lay` in Python, and the same packed for an FMU."""

import math
import zlib
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled._coupling import PIPE_INPUTS, STRUCTS, LayLoop
from rbfmu.compiled._simulator import Simulator, redraw_sea
from rbfmu.coupling.exchange import driven_input_refusal
from rbfmu.coupling.run import CoupledRun
from rbfmu.coupling.setup import prepare
from rbfmu.coupling.simulators import CorePipe
from rbfmu.errors import SimulationError, recording, silenced, suggestion
from rbfmu.model import Model
from rbfmu.model import saved_states as saved
from rbfmu.model.plausibility.weather import about_scaled_sea
from rbfmu.model.variables import Variable
from rbfmu.pipe.protocol import Profile
from rbfmu.pipe.variables import pipe_outputs
from rbfmu.results import Result
from rbfmu.results.checks import station_gaps
from rbfmu.run.component import require_builtin
from rbfmu.state import Field, State, StateLayout, length_of, shifted
from rbfmu.support.arrays import Array

_FIRST_ROWS = 256
_LARGEST_SEED = 2**53
_SAMPLES, _SAMPLE_STEP = 256, 1.0  # s
_SAMPLED = (
    "sea.scale setpoint.north setpoint.east setpoint.heading slow.north slow.east slow.heading "
    "thrust.force.x thrust.force.y thrust.moment.z"
)
_OF_THE_PIPE = {  # by the members of `PipeInputs`
    "pay_out_speed": ("pipe.pay_out_speed", "m/s", "Speed at which pipe is fed in at the top"),
    "tension_setpoint": ("pipe.tension_setpoint", "N", "Middle of the tensioner's band, as a top tension"),
    "current_speed": ("current.speed", "m/s", "Speed of the current"),
    "current_towards_deg": ("current.towards_deg", "deg", "Where the current goes to, clockwise from north"),
}


class PackedLay(NamedTuple):
    """What pyx/coupling/lay.pxd needs: the `vessel` in balance, the packed `pipe`, and the `packed` lay.

    The slots of the pipe's `variables` are in the readings for outputs, and else in `PipeInputs`.
    The pipe sets the vessel's inputs that are `driven`. `fields` name what `save_lay` writes.
    """

    vessel: Model
    pipe: Array
    packed: Array
    variables: tuple[Variable, ...]
    driven: list[str]
    fields: list[Field]
    start_values: dict[str, float]  # of the variables


def packed_lay(model: Model) -> PackedLay:
    run, pipe, loop = _started(model, 0.0, {})
    variables, places = _pipe_variables(run), _places(run)
    values = dict(zip(places, loop.get_real(list(places), places).tolist(), strict=True))
    fields = _core_fields(run, pipe, loop)
    return PackedLay(
        run.simulator.model, pipe.packed, run.packed, variables, run.driven_inputs, fields, values
    )


def _started(model: Model, start_time: float, solver: dict[str, Any]) -> tuple[CoupledRun, CorePipe, LayLoop]:
    require_builtin(model, "stepped or exported as a lay", "use rbfmu.simulate")
    run = CoupledRun(model, prepare(model), start_time, solver=solver)
    assert isinstance(run.pipe, CorePipe) and isinstance(run.loop, LayLoop)
    run.begin()
    return run, run.pipe, run.loop


def _pipe_variables(run: CoupledRun) -> tuple[Variable, ...]:
    """The current is among them only if the vessel does not feel it, and so has no such parameter."""
    lines, of_vessel = run.assessment.lines, run.model.core.variables.by_name
    texts = {v.name: v.description for v in pipe_outputs(lines.points[0], lines.roller_count, run.model.pipe)}
    variables = [
        Variable(
            name, "output", unit, texts.get(name, f"Size of the pipe's force at {lines.points[0]}"), place
        )
        for name, (unit, place) in run.columns.items()
        if place >= 0
    ]
    for member, (name, unit, text) in _OF_THE_PIPE.items():
        if name in run.columns:
            variables.append(Variable(name, "input", unit, text, PIPE_INPUTS.index(member)))
        elif name.startswith("current.") and name not in of_vessel:
            variables.append(Variable(name, "parameter", unit, text, PIPE_INPUTS.index(member)))
    return tuple(variables)


def _places(run: CoupledRun) -> dict[str, int]:
    return {v.name: v.slot if v.causality == "output" else ~v.slot for v in _pipe_variables(run)}


def _core_fields(run: CoupledRun, pipe: CorePipe, loop: LayLoop) -> list[Field]:
    """The fields of the state as pyx/coupling/lay.pxd lists it, without the observers'."""
    vessel, *starts = np.cumsum(lengths := loop.span_lengths()).tolist()
    fields = saved.vessel_fields(run.simulator.model.core.packed) + shifted(
        saved.pipe_fields(pipe.packed), vessel
    )
    for (name, members), start in zip(STRUCTS.items(), starts, strict=False):
        fields += saved.struct_fields(f"lay/{name}.", members, start)
    for index, name in enumerate(("has_jacobian", "exchange", "readings"), len(STRUCTS)):
        fields.append(Field(f"lay/{name}", starts[index], lengths[index + 2]))
    return fields


class _Rows:
    """The rows of a lay, which the loop appends and a rollback cuts short."""

    def __init__(self, run: CoupledRun, room: int) -> None:
        run.prepare_rows(np.zeros(room))
        self._loop, self._start = run.loop, run.start
        self._outputs = [
            i for i, name in enumerate(run.units) if name in run.columns and run.columns[name].place >= 0
        ]
        self.begin()

    def begin(self) -> None:
        self._loop.filled = 0
        self._loop.append_row()
        self._returned_to = self._intact = 1
        self._missing = 0  # rows of the history that another lay recorded

    def keep_ends(self) -> None:
        """Keeps only the row of the start, and one of the present."""
        self._loop.filled = 1
        if self._loop.time > self._start:
            self._loop.append_row()

    def mark(self) -> tuple[int, int]:
        """What `return_to` takes: the number of rows, and a checksum that tells histories apart."""
        return self._loop.filled + self._missing, self._checksum(self._loop.filled)

    def return_to(self, count: int, checksum: float) -> None:
        """The later rows stay in the table, so a later snapshot still has them until a step is taken."""
        loop, rows = self._loop, count - self._missing
        if loop.filled != self._returned_to:
            self._intact = loop.filled
        loop.filled = self._intact
        if 0 < rows <= loop.filled and self._checksum(rows) == checksum:
            loop.filled = rows
        else:
            self.keep_ends()
            self._intact, self._missing = loop.filled, count - loop.filled
        self._returned_to = loop.filled

    def _checksum(self, rows: int) -> int:
        times, table = self._loop.rows()
        return zlib.crc32(times[rows - 1].tobytes() + table[rows - 1, self._outputs].tobytes())


class _Watch:
    """What a lay's rows may not show: how high its sea was scaled, and whether it lost its station.

    It samples the vessel now and then. When its table is full, it judges the older half and drops it.
    """

    def __init__(self, vessel: Simulator) -> None:
        self._vessel, known = vessel, vessel.model.core.variables.by_name
        self._names = [name for name in _SAMPLED.split() if name in known]
        self._times, self._table = np.empty(_SAMPLES), np.empty((_SAMPLES, len(self._names)))
        self._count = 0
        self._lost: tuple[float, list[str]] = math.inf, []  # by when, and the reasons
        self.sample()

    def sample(self) -> None:
        if self._count == _SAMPLES:
            self._drop_older_half()
        self._times[self._count], self._table[self._count] = (
            self._vessel.time,
            self._vessel.get_real(self._names),
        )
        self._count += 1
        self.due = self._vessel.time + _SAMPLE_STEP

    def forget_later(self) -> None:
        """After a rollback."""
        now = self._vessel.time
        self._count = max(int(self._times[: self._count].searchsorted(now, "right")), 1)
        self._lost = self._lost if self._lost[0] <= now else (math.inf, [])
        self.due = min(self.due, now + _SAMPLE_STEP)

    def gaps(self) -> list[str]:
        return self._lost[1] or self._gaps_in(self._count)

    def warnings(self) -> list[str]:
        if "sea.scale" not in self._names:
            return []
        model, largest = self._vessel.model, self._table[: self._count, 0].max(initial=0)
        return [f"{model.source}: {text}" for text in about_scaled_sea(model.core.document, largest)]

    def _gaps_in(self, count: int) -> list[str]:
        return station_gaps(self._vessel.model, dict(zip(self._names, self._table[:count].T, strict=True)))

    def _drop_older_half(self) -> None:
        """The first sample stays, and so does that with the largest scale."""
        half = _SAMPLES // 2
        if not self._lost[1] and (gaps := self._gaps_in(half + 1)):
            self._lost = self._times[half], gaps
        highest = self._table[:half, 0].argmax() if "sea.scale" in self._names else 0
        kept = np.unique(np.r_[0, highest, half:_SAMPLES])
        self._count = len(kept)
        self._times[: self._count], self._table[: self._count] = self._times[kept], self._table[kept]


def _of_vessel(name: str, can_set: bool = False) -> Any:
    def get(lay: "Lay") -> Any:
        return getattr(lay._idle_vessel(), name)  # noqa: SLF001

    def put(lay: "Lay", values: ArrayLike) -> None:
        setattr(lay._idle_vessel(), name, values)  # noqa: SLF001

    return property(get, put if can_set else None, doc=f"The vessel's, as `Simulator.{name}`.")


class Lay:
    """A model's vessel and built-in pipe, balanced and coupled as in `simulate`, that you step yourself.

    It has a `Simulator`'s methods and keywords, and `variables` lists the names. Each step adds a row to
    `result()`, unless `record` is false. A call that raises changes nothing.
    """

    attitude, position, velocity = _of_vessel("attitude"), _of_vessel("position"), _of_vessel("velocity")
    angular_velocity, angular_momentum = _of_vessel("angular_velocity"), _of_vessel("angular_momentum")
    energy, net_load = _of_vessel("energy"), _of_vessel("net_load")
    torque, force = _of_vessel("torque", can_set=True), _of_vessel("force", can_set=True)

    def __init__(self, model: Model, start_time: float = 0.0, *, record: bool = True, **solver: Any) -> None:
        with recording() as self._warnings:
            self._run, self._pipe, self._loop = _started(model, start_time, solver)
        self.model, self._record, self._vessel = model, bool(record), self._run.simulator
        self._places, driven = _places(self._run), self._run.driven_inputs
        self._not_the_vessels = {*self._places, *driven}
        outputs = (name for name, place in self._places.items() if place >= 0)
        self._refusals = {name: f"{name}: is among the outputs, not the inputs" for name in outputs}
        self._refusals |= {name: driven_input_refusal(name) for name in driven}
        self.variables: tuple[Variable, ...] = (
            *(v._replace(causality="output") if v.name in driven else v for v in model.variables),
            *_pipe_variables(self._run),
        )
        has_seed = "sea.seed" in model.core.variables.by_name
        self._seed = self._own_seed = self._vessel.get_real(["sea.seed"])[0] if has_seed else 0.0
        self._rows, self._failed_at = _Rows(self._run, _FIRST_ROWS if record else 2), math.nan
        self._vessel_length, self._watch = self._loop.span_lengths()[0], _Watch(self._vessel)

    def __repr__(self) -> str:
        return f"<Lay of {self.model.name!r} at t = {self.time:g} s>"

    @property
    def time(self) -> float:
        return self._loop.time

    def do_step(self, time: float, step: float) -> None:
        """Advance from `time`, which must be the lay's own, by any `step`. It exchanges as it needs."""
        if culprit := self._loop.step(time, step, self._record):
            failure = self._run.failure(culprit)
            if isinstance(failure, SimulationError):
                self._failed_at = self.time
                failure.result = self.result()
            raise failure
        if time + step >= self._watch.due:
            self._watch.sample()

    def get_real(self, names: Sequence[str]) -> Array:
        """Outputs, inputs and parameters by name, as a new array."""
        try:
            return self._loop.get_real(names, self._places)
        except ValueError as error:
            raise self._unknown(names) or error from None

    def set_real(self, names: Sequence[str], values: ArrayLike, rates: ArrayLike | None = None) -> None:
        """Set inputs, and the parameters that may change between steps. An input may have a rate."""
        self._loop.require_idle()
        try:
            if self._not_the_vessels.isdisjoint(names):
                return self._vessel.set_real(names, values, rates)
            for name in self._refusals.keys() & names:
                raise ValueError(self._refusals[name])
            self._loop.set_real(names, values, rates, self._places)
        except ValueError as error:
            raise self._unknown(names) or error from None

    def get_rates(self, names: Sequence[str]) -> Array:
        """The outputs' rates of change by name. Those of the pipe's are their means over the last step."""
        self.get_real(names)
        of_pipe = {name: place for name, place in self._places.items() if place >= 0}
        of_pipe |= {name: place for place, name in enumerate(self._run.driven_inputs)}
        for name in (self._places.keys() - of_pipe.keys()) & set(names):
            raise ValueError(f"{name}: is not among the outputs")
        step, *earlier = self._loop.earlier
        rates = (self._loop.readings() - earlier) / (step or math.inf)
        of_vessel = iter(self._vessel.get_rates([name for name in names if name not in of_pipe]))
        return np.array([rates[of_pipe[name]] if name in of_pipe else next(of_vessel) for name in names])

    def profile(self) -> Profile:
        """The pipe now, node by node from the top."""
        self._loop.require_idle()
        return self._pipe.profiles()[0]

    def result(self) -> Result:
        """The steps so far, with their verdict. With `record` false, its rows are the first and the last."""
        self._loop.read_again()
        if not self._record:
            self._rows.keep_ends()
        times, table = self._loop.rows()
        end = math.inf if self._failed_at == self.time else self.time
        result = self._run.result(times.copy(), table.copy(), end)
        found = (*self._warnings, *self._watch.warnings(), *self._run.warnings(result))
        result.run_warnings = (*found, *result.run_warnings)
        if result.pipe and not (self._record or station_gaps(self.model, result)):
            result.pipe = replace(result.pipe, gaps=(*result.pipe.gaps, *self._watch.gaps()))
        if self._seed != self._own_seed:
            with silenced():
                result.model = self.model.replace({"sea.seed": int(self._seed)})
        return result

    def get_state(self) -> State:
        """A snapshot of the vessel, the pipe, the inputs, the sea and the checks so far. It pickles."""
        core, tunables = self._loop.get_state(), self._vessel.get_state().numbers()[self._vessel_length :]
        rows = self._rows.mark() if self._record else (0, 0)
        return self._layout.state(np.concatenate([core, self._loop.earlier, tunables, (self._seed, *rows)]))

    def set_state(self, state: State) -> None:
        """Return to a snapshot, bit for bit. `result()` then has the steps that led to it.

        Of a snapshot from another lay, or from steps since replaced, it has the verdict but not the rows.
        """
        self._loop.require_idle()
        self._layout.check(state)
        values = self._layout.values(state, lambda: Lay(self.model, self._run.start).get_state())
        before = None if state.fields == self._layout.fields else self.get_state()
        self._load(values)
        if before is not None and not self._pipe.compiled.adopt_nodes(state):
            self._load(before.numbers())
            raise ValueError("the state is damaged")
        self._failed_at = math.nan
        self._watch.forget_later()
        if self._record:
            self._rows.return_to(int(values[-2]), values[-1])

    def reset(self, seed: int | None = None) -> None:
        """Return to the start and its inputs: in the model's sea, or in the same sea with this seed."""
        self._loop.require_idle()
        if seed is not None and "sea.seed" not in self.model.core.variables.by_name:
            raise ValueError("seed: needs a [sea] with a spectrum in the model")
        is_whole = isinstance(seed, Integral) and not isinstance(seed, bool)
        if seed is not None and not (is_whole and 0 <= seed <= _LARGEST_SEED):
            raise ValueError(f"seed: expected a whole number from 0 to 2**53, got {seed!r}")
        self._restart(self._own_seed if seed is None else float(seed))
        self._rows.begin()
        self._watch = _Watch(self._vessel)

    def _idle_vessel(self) -> Simulator:
        self._loop.require_idle()
        return self._vessel

    def _restart(self, seed: float) -> None:
        if seed != self._seed:
            redraw_sea(self._vessel, seed)
        self._seed, self._failed_at = seed, math.nan
        self._vessel.reset()
        self._run.begin()

    def _load(self, values: Array) -> None:
        """A state's numbers, in the order of `get_state`."""
        loop, seed = self._loop, values[-3]
        core, earlier, tunables = np.split(
            values[:-3], np.cumsum([sum(loop.span_lengths()), len(loop.earlier)])
        )
        is_sound = loop.is_state(core) and np.isfinite(values).all()
        if not (is_sound and 0 <= seed == int(seed) <= _LARGEST_SEED):
            raise ValueError("the state is damaged")
        vessel = self._vessel.model.core.state_layout.state(np.r_[core[: self._vessel_length], tunables])
        self._vessel.set_state(vessel)  # which may refuse it, before anything has changed
        if seed != self._seed:
            self._restart(seed)
            self._vessel.set_state(vessel)
        loop.set_state(core)
        loop.earlier[:] = earlier

    @cached_property
    def _layout(self) -> StateLayout:
        fields, core = _core_fields(self._run, self._pipe, self._loop), sum(self._loop.span_lengths())
        observers = Field("lay/observers", length_of(fields), core - length_of(fields))
        fields += [observers, Field("lay/earlier", core, len(self._loop.earlier))]
        fields = saved.with_tunables(fields, self.model.variables)
        fields += [Field("sea.seed", length_of(fields)), Field("lay/rows", length_of(fields) + 1, 2)]
        # What the checks have seen is part of the state, and depends on these too.
        given = self.model.core.given
        judging: Any = {"pipe": {"limits", "code", "fatigue"}, "coupling": True, "run": {"discard"}}
        rules = {
            key: kept
            for key, kept in given.model_dump(include=judging, exclude_defaults=True).items()
            if kept
        }
        parts = saved.pipe_fingerprint(given), saved.data_fingerprint(given), rules, float(self._run.start)
        refusal = (
            "the state is not of this lay: the start time must be the same, and of the model only [solver], "
            "run.duration and run.output_step may differ"
        )
        return StateLayout(fields, saved.fingerprint(*parts), refusal)

    def _unknown(self, names: Sequence[str]) -> ValueError | None:
        """The error for a name that looks like one of the pipe's, and is none."""
        known = [variable.name for variable in self.variables]
        for name in names:
            if name == "pipe.tension_setpoint" and name not in known:
                return ValueError(f"{name}: needs a [pipe.tensioner] in the model")
            if str(name).startswith("pipe") and name not in known:
                return ValueError(f"{name}: unknown variable{suggestion(name, known)}")
        return None
