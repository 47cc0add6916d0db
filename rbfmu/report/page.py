"""The report of a run: its tables and pictures, put into report.html."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.report import basis, figures
from rbfmu.report.inputs import inputs_of, section_rows
from rbfmu.report.markup import no_collection, write_page
from rbfmu.report.shapes import rollers_of
from rbfmu.report.side_view import shown_length
from rbfmu.results import Result
from rbfmu.results.checks import Check, Zone
from rbfmu.results.outcome import CODE_BASIS, DISPLAY, FATIGUE_BASIS, PipeResult, displayed
from rbfmu.results.series import pipe_series, roller_rows, static_rows, statistics, vessel_series
from rbfmu.support import files
from rbfmu.support.arrays import Array

_OTHER_LINES_DRAWN = 7


class _Extreme(NamedTuple):
    title: str
    value: str
    limit: str = "none"
    check: Check | None = None
    mark: str = ""
    remark: str = ""

    @property
    def place(self) -> str:
        """Where and when its check governs."""
        if self.check is None or self.check.time is None:
            return self.check.where if self.check else ""
        return f"{self.check.where}, at {self.check.time:.1f} s"


@no_collection()
def write_report(result: Result, path: files.FilePath) -> None:
    """The verdict, the warnings, the lay, the envelopes, the time series and the model, in one HTML file."""
    pipe, model = result.pipe, result.model
    if pipe is None:
        raise ModelError(f"{model.source}: the report is about the pipe, and this run had none")
    series = [(pipe_series(result), "The pipe's"), (vessel_series(result), "The vessel's")]
    write_page(
        path,
        "rbfmu.report",
        "report.html",
        title=model.name,
        report=model.report,
        warnings=result.warnings,
        model=model,
        pipe=pipe,
        duration=f"{result.time[-1] - result.time[0]:g}",
        mood=_mood(result, pipe),
        extremes=[_extreme(*entry) for entry in pipe.extremes()],
        code_basis=CODE_BASIS,
        basis=basis,
        not_modelled=basis.not_modelled(model, pipe.lay is None),
        sections=section_rows(model) if pipe.lay else None,
        statics=pipe.lay and static_rows(pipe.lay.statics),
        stinger=_stinger(result, pipe),
        along=_along_pipe(result, pipe),
        series=[(figures.series_picture(result, panels), whose) for panels, whose in series if panels],
        statistics=statistics(result),
        coupling=pipe.coupling_rows(),
        work=zip(pipe.points, pipe.account.work_by_pipe, pipe.account.work_on_vessel, strict=True),
        inputs=inputs_of(model),
    )


def _mood(result: Result, pipe: PipeResult) -> str:
    if not pipe.completed or any(check.counts and check.exceeded for check in pipe.checks):
        return "failed"
    return "passed" if result.within_limits else "withheld" if pipe.gaps else ""


def _extreme(name: str, value: float, check: Check | None) -> _Extreme:
    row = _Extreme(DISPLAY[name].title, displayed(name, value))
    if check is None:
        return row
    if not check.counts:
        mark, remark = ("advice", "fit buckle arrestors") if check.exceeded else ("", "not judged")
    elif check.exceeded:
        mark, remark = "failed", "fails"
    else:
        mark, remark = ("", "passes") if check.in_range else ("advice", "formula out of range")
    return row._replace(limit=displayed(name, check.limit), check=check, mark=mark, remark=remark)


def _stinger(result: Result, pipe: PipeResult) -> dict[str, Any] | None:
    if rollers_of(result) is None or not (pipe.lay and pipe.roller_loads and pipe.shapes):
        return None
    if "pipe.sidewall_pressure" in result and not pipe.roller_loads.most.any():
        return None  # a chute whose end is never touched
    return {
        "picture": figures.stinger_picture(result),
        "loads": figures.roller_picture(pipe),
        "rows": roller_rows(pipe.lay.statics, pipe.roller_loads),
    }


def _along_pipe(result: Result, pipe: PipeResult) -> dict[str, Any] | None:
    if pipe.shapes is None:
        return None
    lengths = pipe.shapes.arc_length
    first = figures.Stretch(lengths, shown_length(result), pipe.zones)
    others = [
        (name, figures.envelope_picture(pipe, envelopes, figures.Stretch(at, at[-1])))
        for name, at, envelopes in pipe.other_lines[:_OTHER_LINES_DRAWN]
    ]
    return {
        "shape": figures.shape_picture(result),
        "shown": first.end,
        "length": lengths[-1],
        "envelopes": figures.envelope_picture(pipe, pipe.envelopes, first),
        "utilisation": figures.utilisation_picture(pipe, first) if pipe.utilisation else None,
        "zones": zone_rows(pipe, lengths) if len(pipe.zones) > 1 else None,
        "others": others,
        "fatigue": _fatigue(result, pipe, first),
    }


def _fatigue(result: Result, pipe: PipeResult, stretch: figures.Stretch) -> dict[str, Any] | None:
    if not (pipe.fatigue and result.model.pipe and (given := result.model.pipe.fatigue)):
        return None
    allowed = given.allowable / given.standby_hours if given.standby_hours else None
    has_damage = pipe.fatigue.damage[stretch.shown].any()
    return {
        "picture": figures.fatigue_picture(pipe.fatigue, allowed, stretch) if has_damage else None,
        "rows": pipe.fatigue.rows(),
        "curve": given.sn_curve,
        "basis": FATIGUE_BASIS,
    }


def zone_rows(pipe: PipeResult, lengths: Array) -> list[tuple[str, ...]]:
    """A column for each zone: where it is, its extremes, and its checks' utilisations."""

    def worst(zone: Zone, name: str, values: Array, pick: Callable[[Array], float]) -> str:
        within = values[(lengths >= zone.start) & (lengths <= zone.end) & ~np.isnan(values)]
        return displayed(name, pick(within)) if within.size else ""

    def utilisation(zone: Zone, name: str) -> str:
        return next((f"{check.utilisation:.2f}" for check in zone.checks if check.name == name), "")

    zones, envelopes = pipe.zones, pipe.envelopes
    rows = [("", *(zone.name for zone in zones))]
    rows.append(("from the top", *(f"{zone.start:.1f} to {zone.end:.1f} m" for zone in zones)))
    extremes = [("minimum_effective_tension", envelopes["effective_tension"].least, np.min)]
    extremes += [(name, envelopes[name].most, np.max) for name in DISPLAY if name in envelopes]
    for name, values, pick in extremes:
        rows.append((DISPLAY[name].title, *(worst(zone, name, values, pick) for zone in zones)))
    checked = {check.name for zone in zones for check in zone.checks}
    for name in filter(checked.__contains__, DISPLAY):
        rows.append((f"utilisation: {DISPLAY[name].title}", *(utilisation(zone, name) for zone in zones)))
    return rows
