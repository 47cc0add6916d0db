"""A wave climate, from a scatter table as people publish it."""

import re
from dataclasses import dataclass
from pathlib import Path

from rbfmu.climate.scatter_table import Label, Mark, ScatterTable, edges_of, parse_scatter
from rbfmu.errors import warn
from rbfmu.support import files, tables
from rbfmu.support.arrays import Array

FILE_BYTES = 5_000_000

_PERIODS = {
    "Tp": r"t_?p(?:eak)?|pp1d|peak[ _](?:wave[ _])?period|spectral peak",
    "Tz": r"t_?z|t_?m?_?0?,?2|zero[ _-]*(?:up|down)?[ _-]*crossing",
    "Te": r"t_?e|t_?m?_?[-−]1,?0?|tm_10|energy[ _](?:wave[ _])?period",
    "Tm01": r"t_?m?_?0,?1|t_?1",
}
_HEIGHT = r"h_?s(?:ig)?|h_?m_?[0o]|h1/3|swh|height"
_HEIGHT_UNITS = {"m": r"m|met(?:re|er)s?", "ft": r"ft|feet|foot", "cm": r"cm|centimet(?:re|er)s?"}
# Hs over Tp², in m/s²: about twice that of the steepest seas, which break.
_STEEPEST = 0.25
_LONGEST = 40.0  # s
_ROUNDING = 0.03  # of a total: what rounding each cell can lose


@dataclass(frozen=True)
class Climate:
    name: str
    kind: str  # of its periods: Tp, Tz, Te or Tm01
    heights: Array  # a row [lower, upper] for each bin
    periods: Array  # the same
    shares: Array  # by height and period; they add up to 1
    remarks: tuple[str, ...] = ()  # on how it was read


def read_climate(path: Path) -> Climate:
    text = files.read_text(path, FILE_BYTES)
    with tables.naming(path):
        return _climate(path, parse_scatter(text))


def _find(pattern: str, text: str) -> re.Match[str] | None:
    return re.search(rf"(?<![a-z0-9])(?:{pattern})(?![a-z0-9])", text, re.IGNORECASE)


def _kind(table: ScatterTable) -> str:
    for text in (table.corner, table.notes):
        if len(kinds := [kind for kind, pattern in _PERIODS.items() if _find(pattern, text)]) == 1:
            return kinds[0]
        if kinds:
            break
    said = f"names both {' and '.join(kinds)}" if kinds else "does not say which period it is by"
    raise ValueError(
        f"{said}; write Hs/Tp, Hs/Tz or Hs/Te in its corner, for the peak, zero-crossing or energy period"
    )


def _climate(path: Path, table: ScatterTable) -> Climate:
    kind, text = _kind(table), f"{table.corner} {table.notes}"
    if _find(r"cumulative|exceedance", text):
        raise ValueError("is cumulative, by its title; give the occurrence of each bin by itself")
    if not (total := float(table.weights.sum())) > 0:
        raise ValueError("every bin is empty")
    height, period = _find(_HEIGHT, table.corner), _find(_PERIODS[kind], table.corner)
    is_turned = bool(height and period and period.start() < height.start())
    climate = _arranged(path.name, kind, table, is_turned)
    if _is_impossible(climate):
        climate = _arranged(path.name, kind, table, not is_turned)
        if _is_impossible(climate):
            raise ValueError(
                "holds seas far steeper or longer than any; give Hs in metres, and periods in seconds"
            )
        if height and period:
            way = "rows" if is_turned else "columns"
            warn(f"{path}: its heights are taken to be its {way}, since seas so steep could not be otherwise")
    whole = table.stated_total or (100 if _find(r"%|per ?cent", text) and total > 1 + _ROUNDING else total)
    if abs(total / whole - 1) > _ROUNDING:
        warn(f"{path}: its bins add up to {total:.4g}, and not {whole:.4g}; they count as the whole climate")
    return climate


def _arranged(name: str, kind: str, table: ScatterTable, is_turned: bool) -> Climate:
    heights, periods = (table.columns, table.rows) if is_turned else (table.rows, table.columns)
    text = f"{table.corner} {table.notes}"
    unit = _height_unit(table, heights)
    marks = {"Hs": _mark(heights, text), kind: _mark(periods, text)}
    remarks = tuple(
        f"its values of {title} are taken as the bins' {mark}"
        for (title, mark), labels in zip(marks.items(), (heights, periods), strict=True)
        if any(label.form == "single" for label in labels)
    )
    weights = table.weights.T if is_turned else table.weights
    edges = tables.UNITS["m"][unit] * edges_of(heights, marks["Hs"]), edges_of(periods, marks[kind])
    spans = [f"{each.min():.3g} to {each.max():.3g}".replace("inf", "∞") for each in edges]
    converted = "" if unit == "m" else f" (given in {unit})"
    read = (
        f"it has {len(heights)} bins of Hs from {spans[0]} m{converted} and {len(periods)} of {kind} from "
        f"{spans[1]} s, which add up to {weights.sum():.6g}"
    )
    return Climate(name, kind, *edges, weights / weights.sum(), (read, *remarks))


def _height_unit(table: ScatterTable, heights: list[Label]) -> str:
    """The unit that the labels, the corner, or a title that speaks of the heights gives. By default m."""
    of_heights = rf"(?:{_HEIGHT}|heights|units?)(?![a-z])[^\d.;]{{0,30}}?(?<![a-z0-9/])"
    stated = {
        unit
        for unit, pattern in _HEIGHT_UNITS.items()
        if any(re.fullmatch(pattern, label.unit) for label in heights)
        or _find(rf"(?<!t_)(?:{pattern})", table.corner)
        or _find(rf"{of_heights}(?:{pattern})(?!/s\b)", table.notes)
    }
    if len(stated) > 1:
        raise ValueError(f"gives its heights in both {' and '.join(sorted(stated))}; keep one unit")
    for unit in () if stated else ("ft", "cm"):
        if _find(_HEIGHT_UNITS[unit], table.notes):
            raise ValueError(
                f"mentions {unit}, but not as its heights' unit; write Hs (m) or Hs ({unit}) in its corner"
            )
    return stated.pop() if stated else "m"


def _mark(labels: list[Label], text: str) -> Mark:
    upper, lower = (
        _find(rf"{end}[ _-](?:bin[ _])?(?:edge|limit|bound)\w*", text) for end in ("upper", "lower")
    )
    if upper and not lower:
        return "upper edges"
    from_zero = any(label[:2] == ("single", (0.0,)) for label in labels)
    return "lower edges" if (lower and not upper) or from_zero else "centres"


def _is_impossible(climate: Climate) -> bool:
    """Whether a tenth of it is too steep or too long, even at the mildest corner of each bin."""
    is_steep = climate.heights[:, :1] > _STEEPEST * climate.periods[:, 1] ** 2
    return bool(climate.shares[is_steep | (climate.periods[:, 0] > _LONGEST)].sum() > 0.1)
