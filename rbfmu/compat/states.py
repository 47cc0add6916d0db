"""Saved states from before they named their fields: this gives them the names.

A vessel's had format 1 in a7f8f2e and 2 in ad7101b. A pipe's had format 1 in Python, and 2 in an FMU.
An FMU's state holds the parameters, a flag for each input, and then what Python's holds. Its token hashed
computed numbers, so its model is known by the parameters that no master could set.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import accumulate
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rbfmu.compiled import _layout as layout
from rbfmu.compiled._simulator import Simulator, linear_model
from rbfmu.model import Model
from rbfmu.model.saved_states import INPUT_COPIES
from rbfmu.model.variables import Variable
from rbfmu.state import Field, State, length_of, shifted

if TYPE_CHECKING:
    from rbfmu.compat.hull_states import Migration

# The structs of those releases, under today's names. A number is a width, and "-" is left out.
_VESSEL = (
    "time start_time turns thrust:3 motion.attitude:4 motion.angular:3 motion.linear:3 motion.position:3"
)
_PRESCRIBED = " ".join(
    f"{name}.linear:3 {name}.angular:3"
    for name in ("mean.value", "mean.rate", "mean.acceleration", "acceleration")
)
_CONTROLLER = "wave:3 wave_rate:3 pose:3 velocity:3 bias:3 integral:3"
_SLOW_POSE = "pose:3 velocity:3 wave:3 wave_rate:3"
_FLOWS = "current.speed current.towards_deg wind.speed wind.towards_deg"
_SEA = (
    "sea.height sea.period sea.gamma sea.seed sea.towards_deg spreading water_depth sea_gravity ramp pool:4"
)
_SETTABLE = (
    "mass gm_transverse gm_longitudinal waterplane_area cg_depth flotation_centre:2 inertia:9 added_mass:36 "
    "damping:36 quadratic_damping:6 gravity water_density attitude:4 angular_velocity:3 position:3 "
    "velocity:3 - method free_flow max_step tolerance hull_added_mass:36"
)
_POSITIONING = "wind_drag:2 wind_centre:3 natural_period damping_ratio wave_period max_force max_moment"
_PARAMETERS = {
    1: f"- full_motion has_positioning point_count mode_count wave_count {_SETTABLE} ramp current:2 wind:2 "
    f"{_POSITIONING} initial_thrust:3",
    2: f"- full_motion prescribed has_positioning point_count mode_count wave_count -:6 {_SETTABLE} {_SEA} "
    f"{_FLOWS} {_POSITIONING} -:3",
}
_WEATHER = f"wave_count {_FLOWS} {_SEA}"
_PIPE_INPUTS = (
    "position:3 velocity:3 acceleration:3 attitude:4 angular_velocity:3 angular_acceleration:3 pay_out_speed"
)
_COMPONENT = (
    "path.sample.position:3 path.sample.attitude:4 path.sample.velocity.linear:3 "
    "path.sample.velocity.angular:3 path.sample.acceleration.linear:3 path.sample.acceleration.angular:3 "
    "path.age path.interval last_step deferred"
)
_PIPE_OUTPUTS = (
    "top_tension bottom_tension paid_out departure_angle touchdown.x touchdown.y touchdown_distance "
    "overbend_strain sagbend_strain tip_separation side_load"
)
_PIPE = (
    "time start_time top.position:3 top.velocity:3 top.attitude:4 top.spin:3 load.linear:3 load.angular:3 "
    "top_force:3 side_load tip_separation feed_speed paid_out laid_stretch tension_setpoint tensioner_mode "
    "next_step last_step - tension_scale roller_scale"
)
_NODE = "position:4 velocity:4 acceleration:4 auxiliary:4 slip:4 tension tension_rate roller_load roller_rate"
_PER_NODE = 48  # a node, and its samples of the waves, which follow all the nodes


class Rule(NamedTuple):
    """One linear rule of a state's migration, as in pyx/fmi/resource.pxd.

    With a target of −1, the source must be within `factor` of `offset`.
    """

    target: int
    source: int
    factor: float = 1.0
    offset: float = 0.0


class StateFormat(NamedTuple):
    """How an FMU opens a serialized state of this version."""

    version: int
    fields: list[Field]
    rules: list[Rule]


class _Cursor:
    """Lists the fields of structs that lie one after another."""

    def __init__(self) -> None:
        self.fields: list[Field] = []
        self.end = 0

    def add(self, prefix: str, members: str, rows: int = 1) -> "_Cursor":
        names, _, widths = zip(*(member.partition(":") for member in members.split()), strict=True)
        offsets = [0, *accumulate(int(width or 1) for width in widths)]
        for name, first, last in zip(names, offsets, offsets[1:], strict=False):
            if name != "-" and rows:
                self.fields.append(Field(prefix + name, self.end + first, last - first, rows, offsets[-1]))
        self.end += rows * offsets[-1]
        return self

    def __getitem__(self, name: str) -> Field:
        return next(each for each in self.fields if each.name == name)


def _vessel(model: Model, version: int, modes: int) -> list[Field]:
    is_prescribed, state = model.vessel.motion == "prescribed", _Cursor().add("vessel/", _VESSEL)
    state.add("vessel/prescribed.", _PRESCRIBED, is_prescribed)
    state.add("vessel/controller.", _CONTROLLER, model.core.variables.features.positioning)
    state.add("vessel/modes.", "x rate", modes)
    state.add("vessel/slow.", _SLOW_POSE, model.sea is not None and not is_prescribed)
    for copy in INPUT_COPIES:
        if copy == "acted" and version == 1:  # which had none: the inputs stand in
            state.end = state["vessel/inputs.torque"].start
        state.add(f"vessel/{copy}.", "torque:3 force:3 setpoint:3")
        state.add(f"vessel/{copy}.points.", "force:3 moment:3", len(model.points))
    return state.fields


def _mode_count(model: Model) -> int:
    return len(model.core.hull.modes) if model.core.hull else 0


def _hull_change(model: Model) -> "Migration | None":
    """The migration from the hull's fit and depth in version 1."""
    if model.core.hull is None:
        return None
    from rbfmu.compat.hull_states import migration

    return migration(model.core.hull, model.core.given, linear_model(Simulator(model))[0])


def named_vessel_state(state: State, model: Model) -> State:
    fields, values = _vessel(model, state.version, _mode_count(model)), state.numbers()
    if state.version == 2:
        fields += shifted(_Cursor().add("", _FLOWS).fields, length_of(fields))
    elif change := _hull_change(model):
        values = change.applied(values)
    return replace(state, values=values.astype("<f8").tobytes(), fields=tuple(fields))


def _component(model: Model, variables: Iterable[Variable], state: _Cursor) -> int:
    """Adds all that came before the nodes, and returns where those start."""
    assert model.pipe is not None
    for copy in INPUT_COPIES[:3]:
        state.add(f"component/{copy}.", _PIPE_INPUTS)
    state.add("component/", _COMPONENT)
    state.fields.append(state["component/last_step"]._replace(name="component/path.sample_count"))
    loads = [f"{model.pipe.point}.{kind}.{axis}" for kind in ("force", "moment") for axis in "xyz"]
    rollers = [v.name for v in variables if v.name.startswith("pipe.roller_") and v.name.endswith(".load")]
    state.add("", " ".join([*loads, *(f"pipe.{name}" for name in _PIPE_OUTPUTS.split()), *rollers]), 2)
    return state.add("pipe/", _PIPE).end


def named_pipe_state(state: State, model: Model, variables: Iterable[Variable]) -> State:
    saved = _Cursor().add("", _WEATHER)
    count, rest = divmod(state.numbers().size - _component(model, variables, saved), _PER_NODE)
    if state.version != 1 or rest or count < 4:
        raise state.damaged()
    saved.add("pipe/nodes.", _NODE, count)
    return replace(state, values=state.values[: 8 * saved.end], fields=tuple(saved.fields))


def input_flags(state_fields: Iterable[Field], start: int) -> list[Field]:
    """The fields of an FMU's flags, which lie as the inputs of its first component do."""
    inputs = [each for each in state_fields if "/inputs." in each.name]
    inputs = [each for each in inputs if each.name.split("/")[0] == inputs[0].name.split("/")[0]]
    flags = [each._replace(name=each.name.replace("/inputs.", "/given.")) for each in inputs]
    return shifted(flags, start - min(each.start for each in inputs))


def _parameter_fields(saved: _Cursor, variables: Iterable[Variable]) -> Iterator[Field]:
    """The variables that were among the parameters then, each in its place of that time."""
    starts = {each.name: each.start for each in saved.fields}
    aliases = {"sea.significant_height": "sea.height", "sea.peak_period": "sea.period"}
    for variable in (v for v in variables if v.causality == "parameter"):
        section, member, *_ = variable.name.split(".")
        if (name := aliases.get(variable.name, variable.name)) in starts:
            yield Field(variable.name, starts[name])
        elif section == "points":
            yield Field(variable.name, saved.end + variable.slot - layout.PARAMETER_COUNT)
        elif member in starts and section != "sea":
            yield Field(variable.name, starts[member] + variable.slot - layout.PARAMETERS[member])


def _checks(saved: _Cursor, expected: Mapping[str, ArrayLike]) -> Iterator[Rule]:
    for each in saved.fields:
        values = np.ravel(expected.get(each.name, ()))
        for i, value in enumerate(values.tolist()):
            yield Rule(-1, each.start + i, 1e-6 * float(np.abs(values).max()), value)


def _built_in_sea(model: Model) -> dict[str, ArrayLike]:
    if (waves := model.core.waves) is None:
        return {"wave_count": 0, "ramp": 0}
    sea = {name: waves.parameters[layout.SEA[name]] for name in ("spreading", "ramp")}
    return sea | {"wave_count": waves.count}


def _built_in_vessel(model: Model, version: int, variables: Iterable[Variable]) -> dict[str, ArrayLike]:
    """What that version packed for this model, and no master could change."""
    packed, at = model.core.packed, layout.PARAMETERS
    settable = {variable.name.split(".")[1] for variable in variables if variable.causality == "parameter"}
    fixed = (
        "full_motion prescribed has_positioning point_count mode_count hull_added_mass wind_drag wind_centre"
    )
    names = {*fixed.split(), "wave_period", *({"gravity", "water_density"} - settable)}
    if version == 1:
        names |= {"natural_period", "damping_ratio", "max_force", "max_moment", "initial_thrust"}
    members = _Cursor().add("", _PARAMETERS[version]).fields
    values = {m.name: packed[at[m.name] :][: m.width] for m in members if m.name in names} | _built_in_sea(
        model
    )
    if version == 1:
        for name, flow in [("current", model.current), ("wind", model.wind)]:
            speed, towards = (flow.speed, flow.towards) if flow else (0.0, 0.0)
            values[name] = speed * math.cos(towards), speed * math.sin(towards)
        if packed[at["wave_period"]] < 0:
            values["wave_period"] = model.sea.dominant_period if model.sea else 0
    return values


def _hull_rules(change: "Migration", saved: list[Field], today: Mapping[str, Field]) -> Iterator[Rule]:
    """The migration as linear rules, for each value that it changes."""
    start = saved[0].start
    length = change.first_mode + change.modes.shape[1]
    offsets = change.applied(np.zeros(length))
    matrix = np.array([change.applied(unit) - offsets for unit in np.eye(length)]).T
    for each in saved:
        if each.name.startswith(("vessel/motion.", "vessel/modes.")):
            rows = today[each.name].indices.ravel().tolist()
            migrated = each._replace(start=each.start - start, rows=today[each.name].rows).indices.ravel()
            for target, row in zip(rows, migrated, strict=True):
                yield Rule(target, 0, 0, offsets[row])
                yield from (
                    Rule(target, start + j, matrix[row, j]) for j in np.flatnonzero(matrix[row]).tolist()
                )


def vessel_formats(model: Model, variables: list[Variable], today: Iterable[Field]) -> Iterator[StateFormat]:
    """The formats of earlier vessel FMUs' states.

    `today` has the fields of the FMU's state now. Version 1 had no prescribed vessel.
    """
    for version in (2,) if model.vessel.motion == "prescribed" else (1, 2):
        change = _hull_change(model) if version == 1 else None
        modes = change.modes.shape[1] // 2 if change else _mode_count(model)
        saved, state = _Cursor().add("", _PARAMETERS[version]), _vessel(model, version, modes)
        flags = input_flags(state, saved.end + 3 * len(model.points))
        state, parameters = shifted(state, length_of(flags)), list(_parameter_fields(saved, variables))
        expected = _built_in_vessel(model, version, variables) | {"mode_count": modes}
        rules: list[Rule] = []
        if change:
            now = {each.name: each for each in today}
            del expected["hull_added_mass"]
            rules += _hull_rules(change, state, now)
            depths = [each for each in parameters if each.name in ("vessel.cg_depth", "initial.position.z")]
            rules += [Rule(now[each.name].start, each.start, 1, change.sinkage) for each in depths]
            state = [each for each in state if not each.name.startswith("vessel/modes.")]
        yield StateFormat(version, parameters + flags + state, [*_checks(saved, expected), *rules])


def pipe_formats(model: Model, variables: list[Variable]) -> Iterator[StateFormat]:
    """Rows of −48 stand for as many nodes as the state has room for."""
    saved, state = _Cursor().add("", _WEATHER), _Cursor()
    first_node = _component(model, variables, state)
    nodes = shifted(_Cursor().add("pipe/nodes.", _NODE).fields, first_node)
    flags = input_flags(state.fields, saved.end)
    own = shifted([*state.fields, *(each._replace(rows=-_PER_NODE) for each in nodes)], length_of(flags))
    fields = [*_parameter_fields(saved, variables), *flags, *own]
    yield StateFormat(2, fields, list(_checks(saved, _built_in_sea(model))))
