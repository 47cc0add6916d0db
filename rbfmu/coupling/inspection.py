"""The pipe under survey: what the loop is to measure, and what the measures then say against the limits."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from rbfmu.compiled import _pipe
from rbfmu.compiled._coupling import Surveyor
from rbfmu.coupling.code_checks import CodeChecks
from rbfmu.coupling.grades import Grade, limit_grades
from rbfmu.coupling.lines import ZONES, Lines, Measures
from rbfmu.coupling.own_pipe import OwnPartner
from rbfmu.coupling.partner import Partner
from rbfmu.coupling.readings import Readings
from rbfmu.coupling.setup import Setup
from rbfmu.results.account import Account
from rbfmu.results.checks import Check, Zone, angle_between, at_least, at_most, worst_of
from rbfmu.results.envelope import Line, Shapes
from rbfmu.results.outcome import DISPLAY, PipeResult
from rbfmu.schema.pipe_limits import PROFILE_LIMITS, PipeLimits
from rbfmu.support.arrays import Array


class Inspection:
    """For a pipe that has started. Extremes count from the time `kept_from`."""

    def __init__(self, setup: Setup, pipe: Partner | OwnPartner, kept_from: float) -> None:
        self._setup, self._pipe = setup, pipe
        data, profiles = setup.model.pipe, pipe.profiles()
        self._limits, code = (data.limits, data.code) if data else (PipeLimits(), None)
        steel = [section for profile in profiles for section in setup.steel_at(profile.arc_length)]
        detail: Literal["shape", "steel", "code"] = "code" if code else "steel" if any(steel) else "shape"
        self.surveyor = Surveyor(
            len(setup.points),
            [len(profile.arc_length) for profile in profiles],
            max(pipe.output_count, _pipe.OUTPUT_COUNT),
            detail,
            code.load_factors if code else [(0, 0)] * 2,
            kept_from,
        )
        self.readings = Readings(self.surveyor, setup.points)
        self._lines = Lines(self.surveyor, profiles, pipe.line_names, steel) if profiles else None
        self._code = None
        if self._lines:
            still = self._lines.see_still(setup.lay)
            self._code = CodeChecks(setup.model.source, code, self._lines, still) if code else None

    def note_start(self) -> None:
        self.readings.note_start()
        self._start = self._lines.measures() if self._lines else {}

    def frame(self) -> tuple[Array, Array, Array | None] | None:
        """The first line now: its nodes, its curvature, and the largest utilisation at each node."""
        if self._lines is None:
            return None
        now, first = self._lines.measures(), self._lines.line == 0
        along = [grade.along()[first] for grade in self._grades(now, now, with_still=False) if grade.counts]
        utilisation = np.fmax.reduce(along, initial=0) if along else None
        return self.surveyor.shapes[0].copy(), now["curvature"][first], utilisation

    def lifting(self) -> Literal["at rest", "in the run"] | None:
        """When a pipe that should end along the seabed was off it right up to its anchor."""
        if self._setup.lay is None or not self._setup.lay.ends_on_seabed:
            return None
        lifted = self.readings.envelope(self.readings.at_line("lifted"))
        return None if not lifted.most else "at rest" if lifted.start else "in the run"

    def outcome(self, completed: bool, account: Account, gaps: list[str], **more: Any) -> PipeResult:
        """`gaps` are the run's own, and `more` are further fields."""
        readings, points = self.readings, self._setup.points
        fields: dict[str, Any] = {
            "tension": readings.envelope([readings.at_point("tension", i) for i in range(len(points))]),
            "departure_angle": readings.envelope(self._angles()[0][0]),
            "touchdown_distance": None,
            "shapes": None,
            "envelopes": {},
            "lay": self._setup.lay,
        }
        checks: dict[str, Check] = {}
        gaps = [*gaps, *self._pipe.gaps()]
        if lines := self._lines:
            least, most = lines.measures("least"), lines.measures("most")
            grades = self._grades(least, most)
            checks = {grade.name: check for grade in grades if (check := grade.worst(lines))}
            fields |= self._line_fields(lines, least, most, grades) | self._stinger_fields(lines)
            gaps += self._line_gaps(least, most)
        checks |= {check.name: check for check in self._single_checks(fields)}
        ordered = tuple(checks[name] for name in DISPLAY if name in checks)
        return PipeResult(
            points, completed, checks=ordered, account=account, gaps=tuple(gaps), **fields, **more
        )

    def _grades(self, least: Measures, most: Measures, with_still: bool = True) -> list[Grade]:
        assert self._lines is not None
        grades = limit_grades(self._limits, self._lines, self._start, least, most)
        return grades + (self._code.grades(least, most, with_still) if self._code else [])

    def _angles(self) -> list[tuple[int, str]]:
        """The place and the name of each line that hangs from the vessel, or else of each point's force."""
        if self._lines is None:
            return [(self.readings.at_point("angle", i), name) for i, name in enumerate(self._setup.points)]
        hanging = self._lines.names[: max(self._pipe.hanging_lines, 1)]
        return [(self.readings.at_line("departure_angle", i), name) for i, name in enumerate(hanging)]

    def _line_fields(
        self, lines: Lines, least: Measures, most: Measures, grades: list[Grade]
    ) -> dict[str, Any]:
        first, each = lines.profiles[0], range(len(lines.profiles))
        envelopes = [lines.envelopes(index, self._start, least, most) for index in each]
        now, *extremes = self.surveyor.shapes.copy()
        shapes = (shape if shape.any() else now for shape in extremes)
        return {
            "touchdown_distance": self.readings.envelope(self.readings.at_line("touchdown_distance")),
            "shapes": Shapes(first.arc_length, first.seabed_depth, first.position, *shapes),
            "envelopes": envelopes[0],
            "other_lines": tuple(
                Line(lines.names[i], lines.profiles[i].arc_length, envelopes[i]) for i in each[1:]
            ),
            "utilisation": {
                grade.name: grade.along()[lines.line == 0] for grade in grades if grade.applies.any()
            },
            "zones": tuple(self._zones(lines, grades)) if self._code or self.readings.rollers else (),
            "code_factors": self._code.factors if self._code else (),
        }

    def _zones(self, lines: Lines, grades: list[Grade]) -> Iterator[Zone]:
        arcs = lines.profiles[0].arc_length
        for name in ZONES:
            if len(nodes := np.flatnonzero(lines.zone[: len(arcs)] == name)):
                checks = tuple(check for grade in grades if (check := grade.worst(lines, lines.zone == name)))
                yield Zone(
                    name, float(arcs[nodes[0]]), float(arcs[min(nodes[-1] + 1, len(arcs) - 1)]), checks
                )

    def _stinger_fields(self, lines: Lines) -> dict[str, Any]:
        readings = self.readings
        if not readings.rollers:
            return {}
        joints = lines.by_node(lambda steel: steel.field_joint_factor, 1.0).max()
        return {
            "top_tension": readings.envelope(readings.at_line("top_tension")),
            "roller_loads": readings.envelope(readings.rollers),
            "tip_separation": readings.envelope(readings.at_output("tip_separation")),
            "overbend_strain": readings.envelope(readings.at_output("overbend_strain"), joints),
            "sagbend_strain": readings.envelope(readings.at_output("sagbend_strain"), joints),
        }

    def _single_checks(self, fields: dict[str, Any]) -> Iterator[Check]:
        """The strains go by the sense of the bending here, and not by zone."""
        limits, points = self._limits, self._setup.points
        if limits.top_tension is not None:
            most = np.atleast_1d(fields.get("top_tension", fields["tension"]).most)
            where = points[most.argmax()] if len(points) > 1 else ""
            yield at_most("top_tension", most.max(), limits.top_tension, "N", where)
        if bounds := limits.departure_angle_deg:
            angles = self._angles()
            yield worst_of(
                angle_between(self.readings.envelope(place), *bounds, name if len(angles) > 1 else "")
                for place, name in angles
            )
        for name in ("overbend_strain", "sagbend_strain"):
            if (limit := getattr(limits, name)) is not None:
                yield at_most(name, fields[name].most, limit, "1")
        if limits.roller_load is not None:
            most = fields["roller_loads"].most
            yield at_most("roller_load", most.max(), limits.roller_load, "N", f"roller {most.argmax() + 1}")
        if limits.minimum_tip_separation is not None:
            yield at_least(
                "minimum_tip_separation", fields["tip_separation"], limits.minimum_tip_separation, "m"
            )

    def _line_gaps(self, least: Measures, most: Measures) -> Iterator[str]:
        if self.lifting():
            yield "the pipe lifted off the seabed right up to its anchor; raise pipe.length"
        needs_lines = self._code or any(getattr(self._limits, key) is not None for key in PROFILE_LIMITS)
        if needs_lines and not self._pipe.shows_every_line:
            yield (
                f"the pipe's simulator hangs from {len(self._setup.points)} points, but shows one line; "
                "give it profiles()"
            )
        if self._code:
            yield from self._code.gaps(least, most)
