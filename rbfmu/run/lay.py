"""A vessel and its built-in pipe as one component: `Lay` in Python, and the same packed for an FMU."""

import math
import zlib
from collections.abc import Sequence
from functools import cached_property
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled._coupling import PIPE_INPUTS, STRUCTS, LayLoop
from rbfmu.compiled._simulator import redraw_sea
from rbfmu.coupling.exchange import driven_input_refusal
from rbfmu.coupling.run import CoupledRun
from rbfmu.coupling.setup import prepare
from rbfmu.coupling.simulators import CorePipe
from rbfmu.errors import ModelError, SimulationError, recording, silenced, suggestion
from rbfmu.model import Model
from rbfmu.model import saved_states as saved
from rbfmu.model.variables import Variable
from rbfmu.pipe.protocol import Profile
from rbfmu.pipe.variables import pipe_outputs
from rbfmu.results import Result
from rbfmu.state import Field, State, StateLayout, length_of, shifted
from rbfmu.support.arrays import Array

_FIRST_ROWS = 256
_LARGEST_SEED = 2**53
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
    if not isinstance(model, Model):
        raise TypeError(f"expected a Model, as rbfmu.load gives, got {model!r}")
    if model.pipe is not None and model.pipe.simulator != "builtin":
        is_data = model.pipe.kind == "engineering"
        remedy = 'set simulator = "builtin"' if is_data else "describe the pipe by its engineering data"
        raise ModelError(
            f'{model.source}: pipe.simulator: only "builtin" can be stepped or exported as a lay, and this '
            f'pipe is "{model.pipe.simulator}"; {remedy}, or use rbfmu.simulate'
        )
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
    """Those of the state as pyx/coupling/lay.pxd lists it, without the observers'."""
    vessel, *starts = np.cumsum(lengths := loop.span_lengths()).tolist()
    fields = saved.vessel_fields(run.simulator.model.core.packed) + shifted(
        saved.pipe_fields(pipe.packed), vessel
    )
    for (name, members), start in zip(STRUCTS.items(), starts, strict=False):
        fields += saved.struct_fields(f"lay/{name}.", members, start)
    for index, name in enumerate(("has_jacobian", "exchange", "readings"), len(STRUCTS)):
        fields.append(Field(f"lay/{name}", starts[index], lengths[index + 2]))
    return fields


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
        self._read_only = {name for name in self._not_the_vessels if self._places.get(name, 0) >= 0}
        self.variables: tuple[Variable, ...] = (
            *(v._replace(causality="output") if v.name in driven else v for v in model.variables),
            *_pipe_variables(self._run),
        )
        has_seed = "sea.seed" in model.core.variables.by_name
        self._seed = self._own_seed = self._vessel.get_real(["sea.seed"])[0] if has_seed else 0.0
        self._run.prepare_rows(np.zeros(_FIRST_ROWS if record else 2))
        self._begin_rows()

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
            for name in self._read_only.intersection(names):
                is_driven = name in self._run.driven_inputs
                raise ValueError(
                    driven_input_refusal(name)
                    if is_driven
                    else f"{name}: is among the outputs, not the inputs"
                )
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
            self._loop.filled = 1
            if self.time > self._run.start:
                self._loop.append_row()
        times, table = self._loop.rows()
        result = self._run.result(
            times.copy(), table.copy(), math.inf if self._failed_at == self.time else self.time
        )
        result.run_warnings = (*self._warnings, *self._run.warnings(result), *result.run_warnings)
        if self._seed != self._own_seed:
            with silenced():
                result.model = self.model.replace({"sea.seed": int(self._seed)})
        return result

    def get_state(self) -> State:
        """A snapshot of the vessel, the pipe, the inputs, the sea and the checks so far. It pickles."""
        core, vessel = self._loop.get_state(), self._vessel.get_state().numbers()
        rows = self._loop.filled
        last = self._seed, *((rows + self._missing_rows, self._checksum(rows)) if self._record else (0, 0))
        return self._layout.state(
            np.concatenate([core, self._loop.earlier, vessel[self._vessel_length :], last])
        )

    def set_state(self, state: State) -> None:
        """Return to a snapshot, bit for bit. `result()` then has the steps that led to it.

        Of a snapshot from another lay, or from steps since replaced, it has the verdict but not the rows.
        """
        self._loop.require_idle()
        self._layout.check(state)
        if state.fields != self._layout.fields:
            raise ValueError("the state is of a lay with another mesh or other outputs")
        values, ends = state.numbers(self._layout.length), np.cumsum(self._lengths)
        core, earlier, tunables, (seed, rows, checksum) = np.split(values, ends)
        if not (
            self._loop.is_state(core)
            and np.isfinite(values).all()
            and 0 <= seed == int(seed) <= _LARGEST_SEED
        ):
            raise ValueError("the state is damaged")
        vessel = self._vessel.model.core.state_layout.state(np.r_[core[: self._vessel_length], tunables])
        self._vessel.set_state(vessel)
        if seed != self._seed:
            self._restart(seed)
            self._vessel.set_state(vessel)
        self._loop.set_state(core)
        self._loop.earlier[:] = earlier
        self._failed_at = math.nan
        if self._record:
            self._return_to_row(int(rows), checksum)

    def reset(self, seed: int | None = None) -> None:
        """Return to the start and its inputs: in the model's sea, or in the same sea with this seed."""
        self._loop.require_idle()
        if seed is not None:
            if "sea.seed" not in self.model.core.variables.by_name:
                raise ValueError("seed: needs a [sea] with a spectrum in the model")
            if (
                isinstance(seed, bool)
                or not isinstance(seed, Integral)
                or not 0 <= int(seed) <= _LARGEST_SEED
            ):
                raise ValueError(f"seed: expected a whole number from 0 to 2**53, got {seed!r}")
        self._restart(self._own_seed if seed is None else float(seed))

    def _idle_vessel(self) -> Any:
        self._loop.require_idle()
        return self._vessel

    def _restart(self, seed: float) -> None:
        if seed != self._seed:
            redraw_sea(self._vessel, seed)
        self._seed = seed
        self._vessel.reset()
        self._run.begin()
        self._begin_rows()

    def _begin_rows(self) -> None:
        self._loop.filled = 0
        self._loop.append_row()
        self._failed_at, self._returned_to, self._intact_rows, self._missing_rows = math.nan, 1, 1, 0

    def _checksum(self, rows: int) -> int:
        """Of the time and the pipe's outputs in the last of that many rows, which tells histories apart."""
        times, table = self._loop.rows()
        outputs = table[rows - 1, -len(self._run.columns) :][
            [c.place >= 0 for c in self._run.columns.values()]
        ]
        return zlib.crc32(times[rows - 1].tobytes() + outputs.tobytes())

    def _return_to_row(self, count: int, checksum: float) -> None:
        """The rows after it stay in the table, so a later snapshot still has them until a step is taken."""
        loop, rows = self._loop, count - self._missing_rows
        if loop.filled != self._returned_to:
            self._intact_rows = loop.filled
        loop.filled = self._intact_rows
        if 0 < rows <= loop.filled and self._checksum(rows) == checksum:
            loop.filled = rows
        else:
            loop.filled = 1
            if self.time > self._run.start:
                loop.append_row()
            self._intact_rows, self._missing_rows = loop.filled, count - loop.filled
        self._returned_to = loop.filled

    @cached_property
    def _vessel_length(self) -> int:
        return self._loop.span_lengths()[0]

    @cached_property
    def _lengths(self) -> tuple[int, int, int]:
        """Of the first parts of a state: the core's, the readings of a step before, and the tunables."""
        return (
            sum(self._loop.span_lengths()),
            len(self._loop.earlier),
            len(saved.tunables(self.model.variables)),
        )

    @cached_property
    def _layout(self) -> StateLayout:
        fields, (core, earlier, _) = _core_fields(self._run, self._pipe, self._loop), self._lengths
        observed = length_of(fields)
        fields += [Field("lay/observers", observed, core - observed), Field("lay/earlier", core, earlier)]
        fields = saved.with_tunables(fields, self.model.variables)
        end = length_of(fields)
        fields += [Field("sea.seed", end), Field("lay/rows", end + 1, 2)]
        given = self.model.core.given
        judged = {"pipe": {"limits", "code", "fatigue"}, "coupling": True, "run": {"discard"}}
        rules = given.model_dump(include=judged, exclude_defaults=True)  # type: ignore[arg-type]
        rules = {name: section for name, section in rules.items() if section}
        fingerprint = saved.fingerprint(saved.pipe_fingerprint(given), saved.data_fingerprint(given), rules)
        refusal = "the state is not of this lay: only [solver], run.duration and run.output_step may differ"
        return StateLayout(fields, fingerprint, refusal)

    def _unknown(self, names: Sequence[str]) -> ValueError | None:
        """The error for a name that looks like one of the pipe's, and is none."""
        known = [variable.name for variable in self.variables]
        for name in names:
            if name == "pipe.tension_setpoint" and name not in known:
                return ValueError(f"{name}: needs a [pipe.tensioner] in the model")
            if str(name).startswith("pipe") and name not in known:
                return ValueError(f"{name}: unknown variable{suggestion(name, known)}")
        return None
