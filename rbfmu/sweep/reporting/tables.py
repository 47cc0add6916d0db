"""A study's tables: as CSV files, and in words for the terminal and the page, with a heading first."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from rbfmu.climate.operability import Operability
from rbfmu.results.checks import Verdict
from rbfmu.support.files import write_csv
from rbfmu.sweep.grid import Case, Grid, label, words_of
from rbfmu.sweep.outcome import JudgedCase, Outcome
from rbfmu.sweep.reporting.findings import Findings, SeaStateExtreme
from rbfmu.sweep.searching.extremes import CONFIDENCE, Extreme
from rbfmu.sweep.searching.limiting import LimitingHeight
from rbfmu.sweep.study import Study

Rows = list[list[str]]

_REDUNDANT = ("attitude.", "angular_momentum.")
_VERDICT = ["status", "utilisation", "governing"]
_INTERVAL = f"{100 * CONFIDENCE:g} % interval"


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def metres(height: float) -> str:
    """Rounded down, since it is a limit."""
    decimals = max(2, 1 - math.floor(math.log10(height or 1)))
    return f"{math.floor(height * 10**decimals + 1e-6) / 10**decimals:.{decimals}f} m"


def limit_of(row: LimitingHeight) -> str:
    if row.estimate is None:
        return f"under {row.lowest_not_passed:g} m" if row.is_exceeded else "unknown"
    return metres(row.estimate) + ("" if row.is_exceeded else " or more")


def interval_of(row: LimitingHeight) -> str:
    if row.estimate_low is None:
        return ""
    if row.estimate_high is None:
        return f"from {row.estimate_low:.3g} m"
    return f"{row.estimate_low:.3g} to {row.estimate_high:.3g} m"


def tally(cases: Sequence[JudgedCase]) -> str:
    counts = Counter(each.verdict.status for each in cases)
    return ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))


def old_note(findings: Findings) -> str:
    """What to say of the cases that other physics computed."""
    return (
        f"{findings.old} of {len(findings.cases)} cases are old: a release with other physics computed "
        "them, and they keep its figures. --rerun computes them again."
    )


def limiting_rows(findings: Findings) -> Rows:
    shown, has_interval = findings.study.grid.shown, any(map(interval_of, findings.limiting))
    by_groups = findings.study.by_groups
    titles = ["highest that passed", "limit", *[_INTERVAL] * has_interval, "set by", *["method"] * by_groups]
    rows = [[*shown(findings.limiting[0].others), *titles]]
    for row in findings.limiting:
        passed = "none" if row.highest_passed is None else f"{row.highest_passed:g} m"
        heights = [passed, limit_of(row), *[interval_of(row)] * has_interval]
        rows.append([*words_of(shown(row.others)), *heights, row.governing or "", *[row.method] * by_groups])
    return rows


def governing_rows(findings: Findings) -> Rows:
    titles = ["limit", "set by"] if findings.limiting else _VERDICT
    rows = [[*findings.governing[0].others, "governing stage", *titles]]
    for others, stage, found in findings.governing:
        if isinstance(found, Verdict):
            rows.append([*words_of(others), stage, *_verdict_words(found)])
        else:
            rows.append(
                [
                    *words_of(others),
                    stage if found.governing else "none",
                    limit_of(found),
                    found.governing or "",
                ]
            )
    return rows


def case_rows(grid: Grid, cases: Sequence[JudgedCase]) -> Rows:
    rows = [[*words_of(grid.shown(each.case)), *_verdict_words(each.verdict)] for each in cases]
    return [[*grid.shown(cases[0].case), *_VERDICT], *rows]


def _verdict_words(verdict: Verdict) -> list[str]:
    used = "" if verdict.utilisation is None else f"{verdict.utilisation:.2f}"
    return [verdict.status, used, verdict.governing or ""]


def case_warnings(grid: Grid, cases: Sequence[JudgedCase]) -> Iterator[str]:
    """Each of the cases' messages once, with where it arose. Errors come first."""
    places: dict[str, list[str]] = {}
    for each in sorted(cases, key=lambda each: each.outcome.error is None):
        for message in each.outcome.messages:
            places.setdefault(message, []).append(label(grid.shown(each.case)))
    for message, (first, *more) in places.items():
        if len(more) + 1 == len(cases):
            yield f"{message} (in every case)"
        else:
            yield f"{message} (with {first}{f', and in {len(more)} more' if more else ''})"


def extreme_rows(findings: Findings) -> Rows:
    rows = [
        [
            *findings.study.grid.shown(findings.extremes[0].case),
            "limit",
            findings.study.extreme.description,
            "utilisation",
            _INTERVAL,
        ]
    ]
    for case, (check, mild, severe) in findings.extremes:
        value = "" if math.isnan(check.value) else f"{check.value:.4g}"
        used = f"{check.utilisation:.2f}", f"{mild.utilisation:.2f} to {severe.utilisation:.2f}"
        rows.append([*words_of(findings.study.grid.shown(case)), check.name, value, *used])
    return rows


def operability_rows(findings: Findings) -> Rows:
    shown = findings.study.grid.shown
    rows = [[*shown(findings.operability[0][0]), "operability"]]
    return rows + [[*words_of(shown(case)), percent(row.operability)] for case, row in findings.operability]


def operability_notes(findings: Findings) -> Iterator[str]:
    climate, rows = findings.study.climate, findings.operability
    assert climate is not None
    outside = " to ".join(dict.fromkeys(percent(end(row.outside for _, row in rows)) for end in (min, max)))
    yield f"{outside} of the climate lies at periods outside those run, and counts as not operable."
    if findings.study.alpha != 1:
        yield f"Each limit is first lowered by the alpha factor, {findings.study.alpha:g}."
    if climate.kind != "Tp":
        yield f"{climate.name} is by {climate.kind}, converted to the peak period by the model's spectrum."
    for remark in climate.remarks:
        yield f"{climate.name}: {remark}."
    if not all(row.is_exceeded for row in findings.limiting):
        yield "Where no limit was reached, only the heights that passed count: the truth may be higher."


def verdict_cells(judged: JudgedCase) -> dict[str, Any]:
    """The columns that a sweep's table and a lay table share."""
    cells = judged.case | {part: getattr(judged.verdict, part) for part in _VERDICT}
    return cells | {"message": " | ".join(judged.outcome.messages)}


def check_cells(verdict: Verdict) -> dict[str, float]:
    parts = {"worst": "value", "utilisation": "utilisation"}
    return {f"{c.name}.{part}": getattr(c, field) for c in verdict.checks for part, field in parts.items()}


def write_rows(path: Path, *blocks: Sequence[Mapping[str, Any]]) -> None:
    """A CSV file of blocks side by side. Each has a row for every line; a row may lack some columns."""
    columns = [
        list(dict.fromkeys(name for row in sorted(block, key=len, reverse=True) for name in row))
        for block in blocks
    ]
    lines = (
        [row.get(name) for row, names in zip(rows, columns, strict=True) for name in names]
        for rows in zip(*blocks, strict=True)
    )
    write_csv(path, [name for names in columns for name in names], lines)


def write_cases(path: Path, cases: Sequence[JudgedCase]) -> None:
    """table.csv. Results that are zero throughout, as most inputs are, get no columns."""
    used = {name for each in cases for name, of in each.outcome.statistics.items() if of.least or of.most}

    def statistics(outcome: Outcome) -> dict[str, float | None]:
        return {
            f"{name}.{part}": None if math.isnan(figure) else figure
            for name, figures in outcome.statistics.items()
            if name in used and not name.startswith(_REDUNDANT)
            for part, figure in figures._asdict().items()
        }

    write_rows(
        path,
        [verdict_cells(each) | {"method": each.method} for each in cases],
        [check_cells(each.verdict) for each in cases],
        [each.outcome.figures for each in cases],
        [statistics(each.outcome) for each in cases],
    )


def _limit_cells(row: LimitingHeight, study: Study) -> dict[str, Any]:
    columns = ["highest_passed", "lowest_not_passed", "estimate", "governing"]
    columns += ["estimate_low", "estimate_high"] * (study.extreme is not Extreme.WORST)
    return {column: getattr(row, column) for column in columns + ["method"] * study.by_groups}


def write_limiting(path: Path, findings: Findings) -> None:
    write_rows(path, [row.others | _limit_cells(row, findings.study) for row in findings.limiting])


def write_governing(path: Path, findings: Findings) -> None:
    def cells(found: LimitingHeight | Verdict) -> dict[str, Any]:
        if isinstance(found, Verdict):
            return {part: getattr(found, part) for part in _VERDICT}
        return _limit_cells(found, findings.study)

    write_rows(
        path, [others | {"stage": stage} | cells(found) for others, stage, found in findings.governing]
    )


def write_extremes(path: Path, rows: Sequence[SeaStateExtreme]) -> None:
    def line(row: SeaStateExtreme) -> list[Any]:
        check, mild, severe = row.estimate
        values = [check.value, *sorted([mild.value, severe.value])]
        known = [None if math.isnan(value) else value for value in values]
        return [*row.case.values(), check.name, *known, *(each.utilisation for each in row.estimate)]

    columns = [f"{name}{end}" for name in ("value", "utilisation") for end in ("", "_low", "_high")]
    write_csv(path, [*rows[0].case, "limit", *columns], map(line, rows))


def write_operability(path: Path, rows: Sequence[tuple[Case, Operability]]) -> None:
    write_csv(path, [*rows[0][0], "operability"], ([*case.values(), row.operability] for case, row in rows))
