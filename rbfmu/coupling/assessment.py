"""The assessment of a pipe in a run: what the core is to read and judge, and the result that comes of it."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from rbfmu.compiled._coupling import EnvelopeObserver, ExchangeLoop, RunObserver
from rbfmu.coupling.code_checks import CodeChecks
from rbfmu.coupling.fatigue import FatigueCount
from rbfmu.coupling.limits import Limit, NodeUtilisation, angle_places, limits_at_nodes, limits_on_readings
from rbfmu.coupling.lines import ZONES, Lines, Measures
from rbfmu.coupling.setup import Setup
from rbfmu.coupling.simulators import CorePipe, ExternalPipe
from rbfmu.results.checks import Check, Zone
from rbfmu.results.envelope import Envelope, Line, Shapes
from rbfmu.results.outcome import DISPLAY, Account, PipeResult
from rbfmu.schema.pipe_limits import PROFILE_LIMITS, PipeLimits
from rbfmu.support.arrays import Array

_LONGEST_STROKE = 20.0  # m, of a winch within one stage
_BREAKING_STRAIN = 0.05  # of a line that has no yield stress


class Assessment:
    """The checks and envelopes of a pipe that has started. The loop takes `packed` and `observers`."""

    def __init__(self, setup: Setup, pipe: CorePipe | ExternalPipe) -> None:
        self._setup, self._pipe, data = setup, pipe, setup.model.pipe
        self._given, code = (data.limits, data.code) if data else (PipeLimits(), None)
        profiles, outputs = pipe.profiles(), pipe.outputs()
        self.lines = lines = Lines(setup, profiles, pipe.line_names, len(outputs))
        self._code = CodeChecks(setup.model.source, code, lines) if code and profiles else None
        self._at_nodes = list(limits_at_nodes(self._given, lines)) if profiles else []
        self._at_nodes += self._code.limits if self._code else []
        start = outputs if isinstance(pipe, CorePipe) else None
        self._singles = list(limits_on_readings(self._given, lines, pipe.hanging_lines, start))
        # The built-in pipe's own strains go by the sense of the bending, and replace those by zone.
        replaced = {limit.name for limit in self._singles}
        self._judged = [limit for limit in self._at_nodes if limit.counts and limit.name not in replaced]
        self.packed = self._packed_readings()
        self._envelopes = EnvelopeObserver()
        self.observers: list[RunObserver] = [self._envelopes]
        self._fatigue = FatigueCount(data.fatigue, lines) if data and data.fatigue else None
        self.observers += [self._fatigue.observer] if self._fatigue else []

    def note_start(self, loop: ExchangeLoop) -> None:
        """Keeps the readings at the start. Call it once the loop has begun."""
        self._loop, self._start = loop, loop.readings()
        self._start_measures = self.lines.measures(loop.batches())

    def envelope(self, places: int | list[int], factor: float = 1.0) -> Envelope:
        """The envelope of the readings at these places.

        Until the run has kept an extreme, it is the last value.
        """
        least, most, _ = self._envelopes.readings if self._has_seen else 3 * [self._loop.readings()]
        return Envelope(*(factor * values[places] for values in (self._start, least, most)))

    def frame(self) -> tuple[Array, Array, Array | None]:
        """The first line now: its nodes, its curvature, and the largest utilisation at each node."""
        now, first = self.lines.measures(self._loop.batches()), self.lines.line == 0
        along = [self._at(limit, now, now).along()[first] for limit in self._at_nodes if limit.counts]
        utilisation = np.fmax.reduce(along, initial=0) if along else None
        return self._loop.first_line(), now["curvature"][first], utilisation

    def lifting(self) -> Literal["at rest", "in the run"] | None:
        """When a pipe that should end along the seabed was off it right up to its anchor."""
        if self._setup.lay is None or not self._setup.lay.ends_on_seabed:
            return None
        lifted = self.envelope(self.lines.at_line("is_lifted"))
        return None if not lifted.most else "at rest" if lifted.start else "in the run"

    def has_heavy_blow(self) -> bool:
        """Whether a landing's blow, which the rollers' stiffness sets, is much of the largest roller load."""
        blow, loads = self.envelope(self.lines.at_line("blow")), self.envelope(self.lines.at_rollers())
        return bool(blow.most > 0.4 * loads.most.max(initial=0) > 0)

    def result(self, completed: bool, account: Account, gaps: list[str], **more: Any) -> PipeResult:
        """The pipe's result. `gaps` are the run's own reasons for no pass, and `more` further fields."""
        lines, points = self.lines, self._setup.points
        fields: dict[str, Any] = {
            "tension": self.envelope([lines.at_point("tension", i) for i in range(len(points))]),
            "departure_angle": self.envelope(angle_places(lines, "departure_angle", 1)[0][0]),
            "touchdown_distance": None,
            "shapes": None,
            "envelopes": {},
            "lay": self._setup.lay,
        }
        at_nodes, gaps = [], [*gaps, *self._pipe.gaps()]
        if lines.profiles:
            is_kept = (self._envelopes.measures[0] <= self._envelopes.measures[1]).any()
            least, most = map(
                lines.measures, self._envelopes.measures if is_kept else 2 * [self._loop.batches()]
            )
            at_nodes = [self._at(limit, least, most) for limit in self._at_nodes]
            if code := self._code:
                at_nodes = [code.amended(found, least, most) for found in at_nodes]
            fields |= self._line_fields(least, most, at_nodes) | self._stinger_fields()
            gaps += self._line_gaps(least, most)
        checks = self._checks(at_nodes)
        if self._fatigue:
            fields["fatigue"] = self._fatigue.result()
            checks += self._fatigue.checks(fields["fatigue"])
            gaps += self._fatigue.gaps(fields["fatigue"], self._setup.model)
        return PipeResult(
            points, completed, checks=checks, account=account, gaps=tuple(gaps), **fields, **more
        )

    @property
    def _has_seen(self) -> bool:
        return bool(self._envelopes.readings[0, 0] <= self._envelopes.readings[1, 0])

    def _packed_readings(self) -> Array:
        nodes = len(self.lines.line)
        singles: list[tuple[int, float, float]] = []
        for limit in self._singles:
            singles += zip(map(int, limit.source), *limit.linear_form(len(limit.source)), strict=True)
        return self.lines.packed_readings(
            self._setpoint_range() | (self._code.header if self._code else {}),
            self._code.constants if self._code else {},
            [(str(limit.source), *limit.linear_form(nodes)) for limit in self._judged],
            singles,
        )

    def _setpoint_range(self) -> dict[str, Any]:
        """A tensioner must hold more than the hanging weight, and less than the line's strength."""
        line, lay, pipe = self._setup.line, self._setup.lay, self._pipe
        if not (isinstance(pipe, CorePipe) and line and lay and line.data.tensioner):
            return {}
        top, statics = line.sections[0], lay.statics
        strength = _BREAKING_STRAIN * top.axial_stiffness
        if top.steel and top.steel.yield_stress:
            strength = top.steel.yield_stress * top.steel.steel_area
        hanging_weight = max(statics.top_tension - statics.bottom_tension, 0)  # which a winch can change
        return {
            "least_setpoint": hanging_weight if line.data.feed == "steady" else 0.0,
            "most_setpoint": max(strength, 2 * statics.top_tension * (strength < statics.top_tension)),
            "setpoint_offset": self.lines.profiles[0].effective_tension[0]
            - pipe.compiled.segment_tensions()[0],
        }

    def _at(self, limit: Limit, least: Measures, most: Measures) -> NodeUtilisation:
        return limit.utilisation(least[str(limit.source)], most[str(limit.source)])

    def _checks(self, at_nodes: list[NodeUtilisation]) -> tuple[Check, ...]:
        """The checks, in the order of `DISPLAY`. The core has each limit's largest utilisation and time."""
        _, peaks, times = self._envelopes.readings[:, self.lines.at_utilisations() :]
        times = times if self._has_seen else np.full_like(times, np.nan)
        order = {limit.name: index for index, limit in enumerate(self._judged)}
        checks: dict[str, Check | None] = {}
        for found in at_nodes:
            when = None
            if (index := order.get(found.limit.name)) is not None:
                when = np.where(
                    found.utilisation <= peaks[index] + 1e-6, times[index], np.nan
                )  # else at rest
            checks[found.limit.name] = found.worst(self.lines, times=when)
        first = len(order)
        for limit in self._singles:
            _, least, most = self.envelope(list(map(int, limit.source)))
            check = limit.utilisation(least, most).worst(self.lines, times=times[first:])
            if check and (by_zone := checks.get(limit.name)):
                check = check._replace(where=by_zone.where)
            checks[limit.name], first = check, first + len(limit.source)
        return tuple(check for name in DISPLAY if (check := checks.get(name)))

    def _line_fields(self, least: Measures, most: Measures, found: list[NodeUtilisation]) -> dict[str, Any]:
        lines, first = self.lines, self.lines.profiles[0]
        sources: dict[str, tuple[str, Array | float]]
        sources = {"effective_tension": ("tension", 1.0), "curvature": ("curvature", 1.0)}
        if lines.has_steel.any():
            sources |= {
                "bending_strain": ("curvature", lines.strain_radius),
                "von_mises_stress": ("stress", 1.0),
            }
        extremes = self._start_measures, least, most
        envelopes = [
            {
                name: Envelope(*((factor * each[measure])[lines.line == index] for each in extremes))
                for name, (measure, factor) in sources.items()
            }
            for index in range(len(lines.profiles))
        ]
        shapes = (
            shape.copy() if shape.any() else self._loop.first_line() for shape in self._envelopes.shapes
        )
        arc_lengths = (profile.arc_length for profile in lines.profiles)
        return {
            "touchdown_distance": self.envelope(lines.at_line("touchdown_distance")),
            "shapes": Shapes(first.arc_length, first.seabed_depth, first.position, *shapes),
            "envelopes": envelopes[0],
            "other_lines": tuple(map(Line, lines.names, arc_lengths, envelopes))[1:],
            "utilisation": {
                each.limit.name: each.along()[lines.line == 0] for each in found if each.applies.any()
            },
            "zones": tuple(self._zones(found)) if self._code or lines.roller_count else (),
            "code_factors": self._code.factors if self._code else (),
            "checks_left_out": self._code.left_out if self._code else (),
        }

    def _zones(self, found: list[NodeUtilisation]) -> Iterator[Zone]:
        lines, arcs = self.lines, self.lines.profiles[0].arc_length
        for name in ZONES:
            if len(nodes := np.flatnonzero(lines.zone[: len(arcs)] == name)):
                checks = tuple(check for each in found if (check := each.worst(lines, lines.zone == name)))
                yield Zone(
                    name, float(arcs[nodes[0]]), float(arcs[min(nodes[-1] + 1, len(arcs) - 1)]), checks
                )

    def _stinger_fields(self) -> dict[str, Any]:
        lines = self.lines
        if not lines.roller_count:
            return {}
        joints = lines.by_node(lambda steel: steel.field_joint_factor, 1.0).max()
        return {
            "top_tension": self.envelope(lines.at_line("top_tension")),
            "roller_loads": self.envelope(lines.at_rollers()),
            "tip_separation": self.envelope(lines.at_line("tip_separation")),
            "overbend_strain": self.envelope(lines.at_line("overbend_strain"), joints),
            "sagbend_strain": self.envelope(lines.at_line("sagbend_strain"), joints),
        }

    def _line_gaps(self, least: Measures, most: Measures) -> Iterator[str]:
        if self.lifting():
            yield "the pipe lifted off the seabed right up to its anchor; raise pipe.length"
        needs_lines = self._code or any(getattr(self._given, key) is not None for key in PROFILE_LIMITS)
        if needs_lines and not self._pipe.shows_every_line:
            yield (
                f"the pipe's simulator hangs from {len(self._setup.points)} points, but shows one line; "
                "give it profiles()"
            )
        if self._code:
            yield from self._code.gaps(least, most)
            yield from self._winched_too_far()

    def _winched_too_far(self) -> Iterator[str]:
        """The code's functional load and zones belong to the nodes, which a winch takes along."""
        line, lay = self._setup.line, self._setup.lay
        if line and lay and line.data.feed == "winch":
            _, least, most = self.envelope(self.lines.at_line("paid_out"))
            if (moved := max(-least, most)) > min(0.05 * lay.statics.hanging_length, _LONGEST_STROKE):
                yield (
                    f"the winch moved the line by {moved:.3g} m, but [pipe.code] takes its functional load "
                    "and its zones from the start; judge the job in stages, or by [pipe.limits] alone"
                )
