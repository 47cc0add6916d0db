"""The report's text, and its file."""

import json
from collections.abc import Iterator
from typing import Any

import jinja2

import rbfmu
from rbfmu.errors import ModelError
from rbfmu.report.figures import envelope_picture, series_picture, shape_picture
from rbfmu.results import Result
from rbfmu.results.outcome import DISPLAY, displayed
from rbfmu.results.series import pipe_series, statistics, vessel_series
from rbfmu.support import files


def write_report(result: Result, path: files.FilePath) -> None:
    """The verdict, the pipe's shape, the envelopes, the time series and the model, in one HTML file."""
    pipe, model = result.pipe, result.model
    if pipe is None:
        raise ModelError(f"{model.source}: the report is about the pipe, and this run had none")
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rbfmu.report", ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        version=rbfmu.__version__,
        model=model,
        pipe=pipe,
        duration=f"{result.time[-1] - result.time[0]:g}",
        extremes=[
            (DISPLAY[name].title, displayed(name, value), check and displayed(name, check.limit), check)
            for name, value, check in pipe.extremes()
        ],
        shape=pipe.shapes and shape_picture(pipe.shapes),
        envelopes=pipe.shapes and envelope_picture(pipe, pipe.shapes),
        pipe_series=series_picture(result, pipe_series(result)),
        vessel_series=series_picture(result, vessel_series(result)),
        statistics=statistics(result),
        coupling=pipe.coupling_rows(),
        work=zip(pipe.points, pipe.account.work_by_pipe, pipe.account.work_on_vessel, strict=True),
        keys=list(_keys(model.to_dict())),
    )
    with files.replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def _keys(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """A file goes by its name alone, since the report is passed on to others."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _keys(value, f"{prefix}{key}.")
        elif key.endswith("file") and isinstance(value, str):
            yield prefix + key, value.replace("\\", "/").rpartition("/")[2]
        else:
            yield prefix + key, _text(value)


def _text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, float):
        return f"{value:.7g}"
    return value if isinstance(value, str) else json.dumps(value)
