"""A study's findings in words, for the terminal and the report alike. A table's first row is its heading."""

import math
from collections.abc import Iterator

from rbfmu.sweep.extremes import CONFIDENCE
from rbfmu.sweep.findings import Findings
from rbfmu.sweep.limiting import Limiting

Rows = list[list[str]]

_INTERVAL = f"{100 * CONFIDENCE:g} % interval"


def percent(share: float) -> str:
    return f"{100 * share:.1f} %"


def metres(height: float) -> str:
    """Rounded down, since it is a limit."""
    decimals = max(2, 1 - math.floor(math.log10(height or 1)))
    return f"{math.floor(height * 10**decimals + 1e-6) / 10**decimals:.{decimals}f} m"


def limit_of(row: Limiting) -> str:
    if row.estimate is None:
        return f"under {row.lowest_not_passed:g} m" if row.is_exceeded else "unknown"
    return metres(row.estimate) + ("" if row.is_exceeded else " or more")


def interval_of(row: Limiting) -> str:
    if row.estimate_low is None:
        return ""
    if row.estimate_high is None:
        return f"from {row.estimate_low:.3g} m"
    return f"{row.estimate_low:.3g} to {row.estimate_high:.3g} m"


def limiting_rows(findings: Findings) -> Rows:
    has_interval = any(map(interval_of, findings.limiting))
    rows = [
        [*findings.limiting[0].others, "highest that passed", "limit", *[_INTERVAL] * has_interval, "set by"]
    ]
    for row in findings.limiting:
        passed = "none" if row.highest_passed is None else f"{row.highest_passed:g} m"
        heights = [passed, limit_of(row), *[interval_of(row)] * has_interval]
        rows.append([*map(str, row.others.values()), *heights, row.governing or ""])
    return rows


def extreme_rows(findings: Findings) -> Rows:
    rows = [
        [*findings.extremes[0].case, "limit", findings.study.extreme.description, "utilisation", _INTERVAL]
    ]
    for case, name, (load, mild, severe) in findings.extremes:
        value = "" if math.isnan(load.value) else f"{load.value:.4g}"
        used = f"{load.utilisation:.2f}", f"{mild.utilisation:.2f} to {severe.utilisation:.2f}"
        rows.append([*map(str, case.values()), name, value, *used])
    return rows


def operability_rows(findings: Findings) -> Rows:
    rows = [[*findings.operability[0].others, "operability"]]
    return rows + [[*map(str, row.others.values()), percent(row.operability)] for row in findings.operability]


def operability_notes(findings: Findings) -> Iterator[str]:
    climate, rows = findings.study.climate, findings.operability
    assert climate is not None
    outside = " to ".join(dict.fromkeys(percent(end(row.outside for row in rows)) for end in (min, max)))
    yield f"{outside} of the climate lies at periods outside those run, and counts as not operable."
    if findings.study.alpha != 1:
        yield f"Each limit is first lowered by the alpha factor, {findings.study.alpha:g}."
    if climate.kind != "Tp":
        yield f"{climate.name} is by {climate.kind}, converted to the peak period by the model's spectrum."
    for remark in climate.remarks:
        yield f"{climate.name}: {remark}."
    if not all(row.is_exceeded for row in findings.limiting):
        yield "Where no limit was reached, only the heights that passed count: the truth may be higher."
