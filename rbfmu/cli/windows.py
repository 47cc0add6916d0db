"""rbfmu windows"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from rbfmu.cli.console import check_alpha, check_target, print_table
from rbfmu.errors import ModelError, recording, warn

if TYPE_CHECKING:
    from rbfmu.climate.hindcast import Hindcast
    from rbfmu.climate.windows import Month

_MOST_HOURS = 1e6
_MANY_LEFT_OUT = 0.1


def windows(
    hindcast: Annotated[
        Path, typer.Argument(help="Sea states in time: NORA10, ERA5, NDBC or another table.")
    ],
    hours: Annotated[float, typer.Option(metavar="H", help="The calm that work needs to begin or resume.")],
    study: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="A sweep's folder, for its limiting heights.")
    ] = None,
    height: Annotated[float | None, typer.Option(metavar="M", help="Or one limiting height.")] = None,
    work: Annotated[
        float | None, typer.Option(metavar="H", help="The job's hours; by default --hours.")
    ] = None,
    heading_deg: Annotated[
        float | None, typer.Option(metavar="D", help="The vessel's heading on site; by default the worst.")
    ] = None,
    alpha: Annotated[float, typer.Option(metavar="A", help="A factor on the limit, such as 0.8.")] = 1.0,
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="WHAT=NAME", help="The column of the time, height, period or direction."),
    ] = None,
    directions: Annotated[
        Literal["from", "towards"] | None,
        typer.Option(help="What the file's directions are; by default from."),
    ] = None,
    outside: Annotated[
        Literal["unworkable", "nearest"],
        typer.Option(help="The limit at periods and directions that the study did not run."),
    ] = "unworkable",
    output: Annotated[Path, typer.Option("--output", "-o", help="The CSV file.")] = Path("windows.csv"),
) -> None:
    """Count the weather windows in a hindcast, and find how long a job takes in each month.

    A page with plots goes beside the CSV file.
    """
    from rbfmu.climate.hindcast import read_hindcast
    from rbfmu.climate.limits import read_limits
    from rbfmu.climate.plots import months_figure, record_figure
    from rbfmu.climate.windows import by_month, rows_of, starts_of, write_csv
    from rbfmu.report.markup import address, write_page

    work = hours if work is None else work
    _check_options(study, height, hours, work, heading_deg, alpha)
    page = output.with_suffix(".html") if output.name else output
    inputs = [hindcast, *(study / name for name in ("limiting.csv", "table.csv", "report.html") if study)]
    check_target(output, ".csv", reading=inputs)
    check_target(page, reading=inputs)
    named = {what.strip(): name.strip() for what, _, name in (each.partition("=") for each in column or ())}
    with recording() as heard:
        limits = read_limits(study) if study else None
        needed: tuple[str, ...] = ()
        if study:
            needed = ("period",) if heading_deg is None else ("period", "direction")
        record = read_hindcast(hindcast, named, directions, needed)
        limit, on_limits = (
            limits.at(record, heading_deg, outside == "nearest") if limits else (height or 0, [])
        )
        if heading_deg is not None and study is None:
            warn("--heading-deg: is not used, since --height holds for every direction")
        starts = starts_of(record, record.heights < alpha * limit, hours, work)
        months = by_month(starts)
        remarks = [*_about(record), *on_limits, *_about_left_out(months)]
    job = [
        ("record", record.name),
        ("limit", f"that of the study {study.resolve().name}" if study else f"Hs {height:g} m"),
        *([("heading", f"{heading_deg:g}°")] if study and heading_deg is not None else []),
        ("alpha factor", f"{alpha:g}"),
        ("window", f"{hours:g} h"),
        ("work", f"{work:g} h"),
    ]
    rows = rows_of(months)
    pictures = {
        "months": address(months_figure(months, work)),
        "record": address(record_figure(record, starts)),
    }
    write_csv(output, months)
    context = {"title": "Weather windows", "job": job, "rows": rows, "remarks": remarks, "warnings": heard}
    write_page(page, "rbfmu.climate", "windows.html", **context, **pictures)
    print(*remarks, "", sep="\n")
    print_table(rows, numbers_from=1)
    print(f"\nWrote {output}, {page}")


def _check_options(
    study: Path | None, height: float | None, hours: float, work: float, heading: float | None, alpha: float
) -> None:
    if (study is None) == (height is None):
        raise ModelError("give one limit: --study FOLDER for a sweep's, or --height M for every sea")
    if height is not None and not 0 < height < math.inf:
        raise ModelError(f"--height {height:g}: expected metres, above zero")
    for option, value in (("--hours", hours), ("--work", work)):
        if not 1e-3 <= value <= _MOST_HOURS:
            raise ModelError(f"{option} {value:g}: expected hours, above zero and at most {_MOST_HOURS:g}")
    if heading is not None and not abs(heading) <= 360:
        raise ModelError(f"--heading-deg {heading:g}: expected degrees clockwise from north, up to 360")
    check_alpha(alpha)


def _about(record: "Hindcast") -> list[str]:
    """What was read, in sentences."""
    first, last = record.dates[[0, -1]].astype("datetime64[D]")
    holes = record.times[1:] - record.ends[:-1]
    text = f"{len(record.times)} records from {first} to {last}, with Hs from {record.heights.min():.3g} to "
    text += f"{record.heights.max():.3g} m and "
    text += f"{(holes > 0).sum()} holes of {holes.sum() / 3600:g} h in all" if holes.any() else "no holes"
    return [f"{record.name}: {remark}." for remark in (text, *record.remarks)]


def _about_left_out(months: "list[Month]") -> list[str]:
    if many := [str(each.month) for each in months[:12] if each.left_out > _MANY_LEFT_OUT * each.records]:
        warn(
            f"over a tenth of the starts in month {', '.join(many)} are left out. They tend to wait "
            "longest, so the durations there are too short; use a longer record"
        )
    whole = months[-1]
    cause = "they cannot finish within the file, or their duration depends on a hole"
    return [f"{whole.left_out} of {whole.records} starts are left out: {cause}."] if whole.left_out else []
