"""The columns of a loads file that hold words for its reader. No number is ever taken for one."""

import re
from collections.abc import Collection, Iterable

from rbfmu.errors import suggestion
from rbfmu.support.csv_cells import cells_of, is_comment, is_number

_NAMES = ("remark", "comment", "note", "description", "event", "label")
_FIRST_DIGIT = re.compile(r"[+\-−]?[.,]?\d")


def remark_places(
    labels: Iterable[tuple[str, str]], lines: list[str], delimiter: str, inputs: Collection[str]
) -> list[int]:
    """The columns that are named as remarks, or that are like no input and hold no number.

    A label is a name and a unit, and `lines` are those under the header.
    """
    places = []
    for place, (name, unit) in enumerate(labels):
        if name.lower().removesuffix("s") in _NAMES:
            places.append(place)
        elif name and not unit and "." not in name and not suggestion(name, inputs):
            rows = (cells_of(line, delimiter) for line in lines)
            cells = (row[place] for row in rows if len(row) > place and row[place] and not is_comment(row))
            first = next(cells, "0")
            if not (_FIRST_DIGIT.match(first) or any(map(_FIRST_DIGIT.match, cells))):
                places.append(place)
    return places


def without_remarks(cells: list[str], places: list[int], last_column: int) -> list[str]:
    """A last remark may run on over the delimiter. If it is a number, it may be a decimal comma's work."""
    for place in places:
        if place < min(last_column, len(cells)):
            cells = [*cells[:place], "", *cells[place + 1 :]]
        elif place < len(cells) and not is_number(cells[place]):
            cells = cells[:place]
    return cells
