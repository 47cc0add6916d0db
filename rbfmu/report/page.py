"""The report's text, and its file."""

from rbfmu.errors import ModelError
from rbfmu.report.figures import envelope_picture, series_picture, shape_picture
from rbfmu.report.markup import model_keys, write_page
from rbfmu.results import Result
from rbfmu.results.outcome import DISPLAY, displayed
from rbfmu.results.series import pipe_series, statistics, vessel_series
from rbfmu.support import files


def write_report(result: Result, path: files.FilePath) -> None:
    """The verdict, the pipe's shape, the envelopes, the time series and the model, in one HTML file."""
    pipe, model = result.pipe, result.model
    if pipe is None:
        raise ModelError(f"{model.source}: the report is about the pipe, and this run had none")
    write_page(
        path,
        "rbfmu.report",
        "report.html",
        title=model.name,
        warnings=result.warnings,
        model=model,
        pipe=pipe,
        duration=f"{result.time[-1] - result.time[0]:g}",
        extremes=[
            (DISPLAY[name].title, displayed(name, value), check and displayed(name, check.limit), check)
            for name, value, check in pipe.extremes()
        ],
        shape=pipe.shapes and shape_picture(result),
        envelopes=pipe.shapes and envelope_picture(pipe, pipe.shapes),
        pipe_series=series_picture(result, pipe_series(result)),
        vessel_series=series_picture(result, vessel_series(result)),
        statistics=statistics(result),
        coupling=pipe.coupling_rows(),
        work=zip(pipe.points, pipe.account.work_by_pipe, pipe.account.work_on_vessel, strict=True),
        keys=list(model_keys(model.to_dict())),
    )
