"""A scatter table in text: a matrix with titles and totals or a list, and the bins of its labels."""

import math
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from rbfmu.support.arrays import Array
from rbfmu.support.tables import DELIMITERS, Numbers, cells_of, is_comment, is_number, is_spreadsheet_error

MOST_BINS = 500  # each way

_TOTAL = re.compile(r"(?:\w+ )?(?:sum|tot|all\b|[Σ∑]|marginal|%$|$)", re.IGNORECASE)
_SUMMARY = re.compile(
    r"a?c?cum|acc\b|mean|av|min|max|median|std|exceed|remark|note|comment|p\d\d", re.IGNORECASE
)
_WEIGHT = re.compile(r"count|occ|prob|freq|per ?cent|%|fraction|hours|weight|share|^n(?:umber)?\b|^p$", re.I)
_BLANKS = ("", "-", "–", "—", ".")


Mark = Literal["centres", "lower edges", "upper edges"]
"""What the labels are where each is a single number."""

_NUMBER = r"((?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[-+]?0?\d)?)"
_NAME = r"(?:[ht][a-z]?\d*)"
_UNDER, _OVER = r"(?:<=?|≤)", r"(?:>=?|≥)"
_FORMS = {
    "range": [
        rf"[\[(\]]?{_NUMBER}(?:-|–|—|−|to|\.\.|…|{_UNDER}{_NAME}?{_UNDER}|-?<){_NUMBER}[\])\[]?",
        r"[\[(\]](\d+\.?\d*)[,;](\d+\.?\d*)[\])\[]",
        rf"[\[(\]]{_NUMBER};{_NUMBER}[\])\[]",
    ],
    "under": [
        rf"{_NAME}?(?:{_UNDER}|under|below|lessthan|upto){_NUMBER}",
        rf"{_NUMBER}(?:or|and)(?:less|under|below)",
    ],
    "over": [
        rf"{_NAME}?(?:{_OVER}|over|above|(?:more|greater)than){_NUMBER}",
        rf"{_NUMBER}(?:\+|-|–|<|(?:or|and)(?:more|over|above))",
        rf"[\[(\]]{_NUMBER}[,;]inf[\])\[]",
    ],
    "single": [rf"(?:{_NAME}=)?{_NUMBER}"],
}
_LABELS_TOTAL = re.compile(r"\|.*|(?<=\S)\s*\([\d.,\s]+%\)$")
_UNIT = re.compile(r"(?<=[\d\])])(m|s|sec|ft|feet|cm)(?=to|or|and|[^a-z]|$)")


class Label(NamedTuple):
    form: str
    numbers: tuple[float, ...]
    unit: str = ""


def read_label(cell: str) -> Label | None:
    """The bin that a cell names, if it is such as "2-3", "[2, 3)", "2.5", "<1", "10+" or "2-3 m | 4.1%"."""
    if re.match(r"[^|]*\d\s+\d", cell):
        return None
    text = "".join(_LABELS_TOTAL.sub("", cell[:100]).lower().lstrip("'").split())
    unit, text = next(iter(_UNIT.findall(text)), ""), _UNIT.sub("", text)
    for form, patterns in _FORMS.items():
        for pattern in patterns:
            if match := re.fullmatch(pattern, text):
                return Label(form, tuple(float(number.replace(",", ".")) for number in match.groups()), unit)
    return None


def edges_of(labels: Sequence[Label], mark: Mark) -> Array:
    """A row [lower, upper] for each label. The upper edge of an open bin is infinite."""
    if len(set(labels)) < len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise ValueError(f"the bin at {twice.numbers[0]:g} comes twice; give one table, with each bin once")
    marked = _about(sorted(label.numbers[0] for label in labels if label.form == "single"), mark)
    unders = sorted(label.numbers[0] for label in labels if label.form == "under")
    overs = sorted(label.numbers[0] for label in labels if label.form == "over")

    def edges(form: str, numbers: tuple[float, ...]) -> tuple[float, ...]:
        if form == "under":
            return max((edge for edge in unders if edge < numbers[0]), default=0.0), numbers[0]
        if form == "over":
            return numbers[0], min((edge for edge in overs if edge > numbers[0]), default=math.inf)
        if form == "range":
            return numbers
        lower, upper = marked[numbers[0]]
        return max([lower, *unders[-1:]]), min([upper, *overs[:1]])

    found = np.array([edges(label.form, label.numbers) for label in labels])
    ordered = found[np.lexsort(found.T[::-1])]
    clashes = (ordered[:, 1] < ordered[:, 0]) | np.append(ordered[1:, 0] < ordered[:-1, 1] - 1e-9, False)
    if clashes.any():
        lower, upper = ordered[clashes.argmax()]
        raise ValueError(f"the bin from {lower:g} to {upper:g} runs backwards, or overlaps the next")
    return found


def _about(numbers: Sequence[float], mark: Mark) -> dict[float, tuple[float, float]]:
    if len(numbers) < 2:
        return {number: (number, number) for number in numbers}
    steps = np.diff(numbers)
    # They may be even bins, of which empty ones are left out. From a lower edge, the wider is the safer.
    if mark != "lower edges" and np.allclose(steps / steps.min(), np.round(steps / steps.min())):
        steps[:] = steps.min()
    before, after = np.append(steps[0], steps), np.append(steps, steps[-1])
    share = {"centres": 0.5, "lower edges": 0.0, "upper edges": 1.0}[mark]
    return {
        number: (max(number - share * below, 0.0), number + (1 - share) * above)
        for number, below, above in zip(numbers, before.tolist(), after.tolist(), strict=True)
    }


class Line(NamedTuple):
    number: int
    cells: list[str]
    width: int  # with the empty cells at its end


class ScatterTable(NamedTuple):
    """A scatter table as it is written. `corner` may name its axes, and `notes` is all the other text."""

    corner: str
    notes: str
    rows: list[Label]
    columns: list[Label]
    weights: Array
    stated_total: float | None


def parse_scatter(text: str) -> ScatterTable:
    """The scatter table in a text. Raises ValueError, with the line."""
    texts = text.split("\n")
    for delimiter in (*DELIMITERS[1:3], DELIMITERS[0], *DELIMITERS[3:]):
        lines = _lines(texts, delimiter)
        for index, line in enumerate(lines[:-1]):
            notes = " ".join(" ".join(above.cells) for above in lines[:index])
            if _heads_a_list(line.cells):
                return _listed(line, lines[index + 1 :], notes, Numbers(delimiter))
            if _heads_a_matrix(line.cells, lines[index + 1 :][:2]):
                return _matrix(line, lines[index + 1 :], notes, delimiter)
    raise ValueError(
        "found no scatter table; it needs a line such as Hs/Tp,4-6,6-8, and under it a row such as 0-1,12,30 "
        "for each height"
    )


def _lines(texts: Sequence[str], delimiter: str) -> list[Line]:
    """The lines as cells, without empty lines, rules, or the empty columns at the left."""
    lines = [
        Line(number, cells, len(cells) if delimiter == " " else text.count(delimiter) + 1)
        for number, text in enumerate(texts, 1)
        if re.search(r"\w", text) and (cells := cells_of(text, delimiter))
    ]
    margin = min(
        (next(i for i, cell in enumerate(line.cells) if cell) for line in lines if len(line.cells) > 1),
        default=0,
    )
    return [Line(n, cells[min(margin, len(cells) - 1) :], width - margin) for n, cells, width in lines]


def _heads_a_list(cells: Sequence[str]) -> bool:
    return len(cells) == 3 and bool(_WEIGHT.search(cells[2])) and all(c[:1].isalpha() for c in cells[:2])


def _heads_a_matrix(cells: Sequence[str], below: Sequence[Line]) -> bool:
    first = next((i for i, cell in enumerate(cells) if read_label(cell)), 0)
    has_rows = any(len(line.cells) > 1 and read_label(line.cells[0]) for line in below)
    is_empty_row = bool(read_label(below[0].cells[0])) and below[0].width > 1
    return 0 < first < 5 and not cells[0].startswith("# ") and (has_rows or is_empty_row)


def _label(cell: str, line: Line) -> Label:
    if (label := read_label(cell)) is None:
        raise ValueError(
            f"line {line.number}: {cell!r:.40} is no bin; write it as 2-3, or as its centre, 2.5"
        )
    return label


def _weight(numbers: Numbers, cell: str, line: Line) -> float:
    value = 0.0 if cell in _BLANKS else numbers.read(cell.removesuffix("%").strip(), f"line {line.number}")
    if value < 0:
        raise ValueError(f"line {line.number}: {cell} is below zero")
    return value


def _check_size(*counts: int) -> None:
    if max(counts) > MOST_BINS:
        raise ValueError(f"{max(counts)} bins one way are over the limit of {MOST_BINS}")


def _listed(head: Line, lines: Sequence[Line], notes: str, numbers: Numbers) -> ScatterTable:
    found: dict[tuple[Label, Label], float] = {}
    for line in lines:
        if is_comment(line.cells) or (line.cells[0] and _TOTAL.match(line.cells[0])):
            continue
        if len(line.cells) != 3:
            raise ValueError(f"line {line.number}: expected 3 cells, as in line {head.number}")
        if (place := (_label(line.cells[0], line), _label(line.cells[1], line))) in found:
            raise ValueError(f"line {line.number}: this bin comes twice; give one table, with each bin once")
        found[place] = _weight(numbers, line.cells[2], line)
    numbers.check_marks()
    rows, columns = (sorted({place[axis] for place in found}) for axis in (0, 1))
    _check_size(len(rows), len(columns))
    weights = np.array([[found.get((row, column), 0.0) for column in columns] for row in rows])
    return ScatterTable(" / ".join(head.cells[:2]), f"{notes} {head.cells[2]}", rows, columns, weights, None)


def _matrix(head: Line, lines: Sequence[Line], notes: str, delimiter: str) -> ScatterTable:
    first = next(i for i, cell in enumerate(head.cells) if read_label(cell))
    if first > 1 and delimiter != " ":
        raise ValueError(f"line {head.number}: {head.cells[1]!r:.40} is no bin; write it as 2-3, or as 2.5")
    corner, titles = " ".join(head.cells[:first]), head.cells[first:]
    kept = [i for i, title in enumerate(titles) if not (_TOTAL.match(title) or _SUMMARY.match(title))]
    columns = [_label(titles[i], head) for i in kept]
    if "" in titles[: max(kept, default=0)]:
        raise ValueError(f"line {head.number}: a column among the bins has no label")
    last = max(line.number for line in lines if read_label(line.cells[0]))
    numbers = Numbers(delimiter)
    rows: list[Label] = []
    weights, totals = [], []
    for line in lines:
        name, *cells = line.cells
        if not rows and not cells and not read_label(name):
            corner = f"{name} / {corner}"  # the rows' title, on a line of its own
        elif _is_remark(line, len(columns), is_below=line.number > last):
            notes += " " + " ".join(line.cells)
        elif not _SUMMARY.match(name) and not name.startswith("# "):
            _check_width(line, titles, lines, delimiter)
            cells += [""] * (len(titles) - len(cells))
            values = [_weight(numbers, cells[i], line) for i in kept]
            if _TOTAL.match(name) and (name or line.number > last):
                totals.append(sum(values))
            else:
                rows.append(_label(name, line))
                weights.append(values)
            notes += " %" * (not weights[1:] and "%" in "".join(cells))
    numbers.check_marks()
    _check_size(len(rows), len(columns))
    return ScatterTable(
        corner, notes + " %" * ("%" in titles[0]), rows, columns, np.array(weights), next(iter(totals), None)
    )


def _is_remark(line: Line, width: int, *, is_below: bool) -> bool:
    """Whether a line is words, or a lone figure below the bins. A damaged row is not: it holds seas."""
    name, *cells = line.cells
    if read_label(name) or (cells and any(map(is_spreadsheet_error, line.cells))):
        return False
    count = sum(is_number(cell.removesuffix("%")) for cell in cells)
    is_figure = is_below and count == 1 and line.width <= width and not re.search(r"\d", name)
    return not count or (
        name[:1].isalpha()
        and (is_figure or bool(_TOTAL.match(name)) or not line.cells[1][:1].isdigit())
        and line.width <= width
    )


def _check_width(line: Line, titles: Sequence[str], lines: Sequence[Line], delimiter: str) -> None:
    """Refuses a cut row. A spreadsheet may leave out empty cells at the end, but not in one row alone."""
    count, needed = len(line.cells) - 1, sum(read_label(title) is not None for title in titles)
    is_cut = line is lines[-1] and len(lines) > 1 and all(other.width > needed for other in lines[:-1])
    if count > len(titles) or (line.width <= needed and (delimiter == " " or is_cut)):
        raise ValueError(f"line {line.number}: has {count} values, and the heading has {len(titles)} columns")
