"""Wave groups: the few stretches of a storm where linear theory puts its extremes, run in the full model."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rbfmu.compiled._simulator import Simulator, linear_model, output_times
from rbfmu.errors import silenced
from rbfmu.model import Model
from rbfmu.model.oscillation import oscillations
from rbfmu.results import Result
from rbfmu.results.checks import Check, sea_gaps, worst_of
from rbfmu.run.simulation import simulate
from rbfmu.support.arrays import Array, ComplexArray
from rbfmu.sweep.outcome import Outcome, Statistics

if TYPE_CHECKING:
    from rbfmu.coupling.setup import Setup

THRUST = "thrust"  # the check, which does not count, of the largest thrust as a part of what there is

# A group's run, in peak periods: the waves rise, the vessel and the pipe settle, and then the checks count.
_RAMP, _SETTLING, _BEFORE_PEAK, _AFTER_PEAK = 2.5, 2.5, 2.0, 1.5
_DECAYS = 3.0  # time constants of the vessel's roll that settling lasts, where --limit bounds a motion
_NEAR_PEAK = 0.97  # a peak this close to a signal's highest may well give the extreme
_SAMPLES = 24  # in a peak period
_SHORTEST_STORM = 50  # peak periods; the groups of a shorter run are most of it
_SOFT_PERIOD, _SOFT_DAMPING = 150.0, 0.7  # positioning that is softer than either lets the vessel wander

# The columns that follow the waves: of a point or of the centre of gravity, and of the rotation.
_MOTION = re.compile(r"(?:(?P<point>.+)\.)?(?P<kind>position|velocity|acceleration)\.(?P<axis>[xyz])")
_ROTATION = re.compile(r"(?P<angle>roll|pitch|yaw)|angular_(?P<kind>velocity|acceleration)\.(?P<axis>[xyz])")
_ORDERS = {None: 0, "position": 0, "velocity": 1, "acceleration": 2}
# Those that add up over a storm, or wander in it.
_SLOW = re.compile(r"yaw|.*position\.[xy]|pipe\.(paid_out|touchdown.*)|(thrust|slow|attitude)\..*")


def has_peak_limits(model: Model) -> bool:
    """Whether the model limits some extreme of its pipe. Fatigue is none."""
    return bool((pipe := model.pipe) and (pipe.code or any(limit is not None for _, limit in pipe.limits)))


def why_no_groups(model: Model, limited: Collection[str]) -> str | None:
    """Why wave groups cannot even scout a search of this model, with limits on these columns."""
    sea, pipe = model.sea, model.pipe
    if sea is None or sea.kind == "regular":
        return "a regular sea has no wave groups"
    if pipe and (pipe.kind != "engineering" or pipe.simulator != "builtin"):
        return "wave groups need the built-in pipe"
    if model.core.raos is None and model.vessel.motion != "full":
        return "wave groups need a vessel that its hull or its RAOs move in the waves"
    if model.run.duration - model.run.discard < _SHORTEST_STORM * _period(model):
        return f"a run of under {_SHORTEST_STORM} wave periods is hardly longer than its wave groups"
    if pipe is None and not any(_MOTION.fullmatch(name) or _ROTATION.fullmatch(name) for name in limited):
        return "wave groups need a pipe, or a limit on a motion"
    if not (limited or has_peak_limits(model)):
        return "no wave group shows fatigue"
    return None


def why_groups_cannot_judge(model: Model, limited: Collection[str]) -> str | None:
    """Why wave groups are known, before any run, to miss what may govern."""
    if name := next(filter(_SLOW.fullmatch, limited), None):
        return f"{name} builds up over a storm, and no wave group shows that"
    control = model.positioning
    is_soft = (
        control is None or control.natural_period > _SOFT_PERIOD or control.damping_ratio < _SOFT_DAMPING
    )
    if model.core.drift is not None and is_soft:
        return "the vessel drifts slowly on soft positioning, and no wave group shows that"
    return None


def groups_error(model: Model) -> float:
    """How far a seed's groups may be from its storm, as a part of the waves' height."""
    has_history = model.core.drift is not None or (
        model.pipe and (model.pipe.stinger or model.pipe.tensioner)
    )
    return 0.03 if has_history or model.pipe is None else 0.01


def run_groups(model: Model, limited: Collection[str]) -> Outcome:
    """The extremes of the model's storm, from its wave groups alone."""
    from rbfmu.coupling.run import simulate_prepared
    from rbfmu.coupling.setup import prepare

    assert model.sea is not None
    period, sim = _period(model), Simulator(model)
    ramp, settling = _RAMP * period, max(_SETTLING * period, _DECAYS * _roll_time(sim, limited))
    lead, outcomes = ramp + settling + _BEFORE_PEAK * period, []
    with silenced():  # the warnings of a short run from rest are not the storm's
        from_rest = model.replace({"sea.ramp": ramp, "run.discard": ramp + settling, "pipe.fatigue": None})
        setup = prepare(from_rest) if model.pipe else None
        peaks = _peak_times(model, np.array(list(_signals(sim, setup, limited))))
        if model.run.discard + model.sea.ramp < ramp:  # the storm's own sudden start may be its worst
            peaks = np.sort(np.append(model.run.discard + lead, peaks))
        for start, end in _windows(peaks, lead, _AFTER_PEAK * period, model):
            if start and setup:
                times = output_times(Simulator(from_rest, start), end - start, None, 1)
                result = simulate_prepared(from_rest, setup, times, limited)
            else:
                result = simulate(
                    from_rest if start else model, end - start, start_time=start, extremes=limited
                )
            outcomes.append(_outcome_of(result))
    return _merged(outcomes, model)


def _outcome_of(group: Result) -> Outcome:
    """A group is not faulted for being short. With drift loads, it tells how hard the thrusters worked."""
    too_short, control = sea_gaps(group.model, group.time[0], group.time[-1]), group.model.positioning
    outcome = replace(Outcome.of(group), reasons=tuple(text for text in group.gaps if text not in too_short))
    if control is None or group.model.core.drift is None:
        return outcome
    force = np.hypot(group["thrust.force.x"], group["thrust.force.y"]).max() / (control.max_force or math.inf)
    used = float(max(force, np.abs(group["thrust.moment.z"]).max() / (control.max_moment or math.inf)))
    return replace(outcome, checks=(*outcome.checks, Check(THRUST, used, 1.0, "1", used, counts=False)))


def _period(model: Model) -> float:
    assert model.sea is not None
    return model.sea.longest_period


def _roll_time(sim: Simulator, limited: Collection[str]) -> float:
    """The time constant with which a hull's roll forgets its start, if a limited column may hang on it."""
    if sim.model.core.hull is None or all(name.startswith("pipe.") for name in limited):
        return 0.0
    modes = oscillations(sim, sim.model.vessel.motions, sim.model.core.hull)
    return max(
        (m.period / (2 * math.pi * max(m.damping_ratio, 0.02)) for m in modes if m.motion == "roll"),
        default=0,
    )


def _responses(sim: Simulator) -> tuple[ComplexArray, ComplexArray]:
    """The complex amplitudes of the elevation at the vessel, and of its six motions, by wave component."""
    core = sim.model.core
    assert core.waves is not None
    waves, hull = core.waves.components, core.hull
    north, east, heading = sim.get_real(["position.x", "position.y", "yaw"])
    table = core.sources["linear"].data.at(waves.frequency)
    below, share = np.divmod((waves.towards - heading) / (2 * np.pi) * table.shape[1], 1)
    each = np.arange(len(table))
    lower, upper = (table[each, (below.astype(int) + step) % table.shape[1]] for step in (0, 1))
    motions = lower + share[:, None] * (upper - lower)
    if hull is not None:  # the table then has the waves' loads
        mass, damping, stiffness = linear_model(sim)
        mass = mass - hull.added_mass + hull.added_mass_at(waves.frequency)
        s = 1j * waves.frequency[:, None, None]
        system = s * s * mass + s * (damping + hull.damping_at(waves.frequency)) + stiffness
        motions = np.linalg.solve(system, motions[..., None])[..., 0]
    elevation = waves.amplitude * np.exp(1j * (waves.phase - waves.north * north - waves.east * east))
    return elevation, motions * elevation[:, None]


def _signals(sim: Simulator, setup: "Setup | None", limited: Collection[str]) -> Iterator[ComplexArray]:
    """The linear responses whose peaks may bring an extreme, as amplitudes by wave component."""
    model, (elevation, motions) = sim.model, _responses(sim)
    assert model.core.waves is not None
    rate, rotation = 1j * model.core.waves.components.frequency, motions[:, 3:]
    heading = float(sim.get_real(["yaw"])[0])
    cos, sin = math.cos(heading), math.sin(heading)
    world_axes = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])  # north, east and down, in body axes

    def along(axis: Array, point: Sequence[float] | Array) -> ComplexArray:
        return np.asarray((motions[:, :3] + np.cross(rotation, point)) @ axis)

    for name in limited:
        if (found := _MOTION.fullmatch(name)) and found["point"] in (None, *model.points):
            point = model.points.get(found["point"], (0, 0, 0))
            yield along(world_axes["xyz".index(found["axis"])], point) * rate ** _ORDERS[found["kind"]]
        elif found := _ROTATION.fullmatch(name):
            axis = "rpy".index(name[0]) if found["angle"] else "xyz".index(found["axis"])
            yield rotation[:, axis] * rate ** _ORDERS[found["kind"]]
        else:
            yield elevation
    if setup is not None:
        point, tangent = _departure(setup)
        tangent = tangent @ world_axes
        side = np.cross([0, 0, 1], tangent) if math.hypot(*tangent[:2]) > 1e-3 else np.array([0.0, 1, 0])
        yield from (elevation, rotation[:, 1])
        for direction in (tangent, side, np.cross(tangent, side)):
            yield from (along(direction, point) * rate**order for order in range(3))


def _departure(setup: "Setup") -> tuple[Array, Array]:
    """Where the pipe leaves the vessel or its stinger, in body axes; and its direction, in the world's."""
    assert setup.lay is not None
    lay, has_rollers = setup.lay, len(setup.lay.rollers) > 0
    node = min(lay.roller_nodes[-1], len(lay.still.position) - 2) if has_rollers else 0
    chord = lay.still.position[node + 1] - lay.still.position[node]
    point = lay.rollers[-1] if has_rollers else np.array(setup.model.points[setup.points[0]])
    return point, chord / np.linalg.norm(chord)


def _peak_times(model: Model, signals: ComplexArray) -> Array:
    """When any signal is near its highest or its lowest, in the part of the storm that counts."""
    assert model.sea is not None and model.core.waves is not None
    omega, step = model.core.waves.components.frequency, model.sea.dominant_period / _SAMPLES
    first = max(model.run.discard, min(model.sea.ramp, model.run.duration / 2))
    count = int((model.run.duration - first) / step) + 1
    # e^{iω(T + τ)} is a product, so a whole storm is one product of two small matrices.
    block = math.isqrt(count) + 1
    coarse = np.exp(1j * np.outer(first + step * np.arange(0, count, block), omega)).astype(np.complex64)
    fine = np.exp(-1j * np.outer(step * np.arange(block), omega)).astype(np.complex64).view(np.float32).T
    sizes = np.linalg.norm(signals, axis=1)
    is_peak = np.zeros(count, bool)
    # A signal that is only rounding, as sway is in head seas, has no peaks worth a run.
    for signal in signals[sizes > 1e-4 * sizes.max()]:
        values = ((coarse * signal.astype(np.complex64)).view(np.float32) @ fine).ravel()[:count]
        is_peak |= (values >= _NEAR_PEAK * values.max()) | (values <= _NEAR_PEAK * values.min())
    return first + step * np.flatnonzero(is_peak) if is_peak.any() else np.array([first])


def _windows(peaks: Array, before: float, after: float, model: Model) -> list[tuple[float, float]]:
    """The start and end of a run round each peak, on the storm's own rows. Those that overlap are joined."""
    row, windows = model.run.output_step, list[tuple[float, float]]()
    for peak in peaks.tolist():
        start = max(row * math.floor((peak - before) / row), 0.0)
        if windows and start <= windows[-1][1]:
            start = windows.pop()[0]
        windows.append((start, min(row * math.ceil((peak + after) / row), model.run.duration)))
    return windows


def _merged(outcomes: Sequence[Outcome], model: Model) -> Outcome:
    """The extremes of all the groups. What adds up or averages over a storm is left out."""
    checks: dict[str, list[Check]] = {}
    for check in (check for outcome in outcomes for check in outcome.checks if check.name != "fatigue"):
        checks.setdefault(check.name, []).append(check)
    statistics = {}
    for name in outcomes[0].statistics:
        least, _, most, _ = zip(*(each.statistics[name] for each in outcomes), strict=True)
        statistics[name] = Statistics(min(least), math.nan, max(most), math.nan)
    seen = {name: [end for each in outcomes for end in each.range_of(name)] for name in outcomes[0].extremes}
    reasons = [
        *sea_gaps(model, 0.0, model.run.duration),
        *(text for each in outcomes for text in each.reasons),
    ]
    return Outcome(
        warnings=model.warnings,
        statistics=statistics,
        checks=tuple(map(worst_of, checks.values())),
        reasons=tuple(dict.fromkeys(reasons)),
        extremes={name: (min(ends), max(ends)) for name, ends in seen.items()},
    )
