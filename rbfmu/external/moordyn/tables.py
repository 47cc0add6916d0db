"""A side file as rows of numbers, whatever its titles.

MoorDyn counts a file's title lines without reading them, and takes any word for 0.
"""

from collections.abc import Collection, Sequence
from itertools import takewhile
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.external.moordyn import slips
from rbfmu.external.moordyn.deck import DECIMAL_COMMA, is_number
from rbfmu.support.arrays import Array
from rbfmu.support.files import read_text


class Table:
    """`rows` are the numbers that start each line, by its number. Words after them are a remark."""

    def __init__(self, path: Path, fewest: int = 2, titles: int = 3) -> None:
        """Among the first `titles` lines, one that starts with under `fewest` numbers is a title."""
        self.path = path
        self.rows: dict[int, list[float]] = {}
        for line, text in enumerate(slips.as_typed(read_text(path)).split("\n"), start=1):
            words = [word.rstrip(",;") for word in text.partition("#")[0].split()]
            numbers = list(takewhile(is_number, words))
            rest = words[len(numbers) :]
            if rest and all(is_number(word) or DECIMAL_COMMA.fullmatch(word) for word in rest):
                raise self.fault(f"'{rest[0]}': write a decimal point, not a comma", line)
            among_titles = not self.rows and (line <= titles or not numbers)
            if among_titles and len(numbers) < max(fewest, 2 if rest else 1):
                slips.check_units(f"{path}: line {line}", words[-4:] if line > 1 or len(words) < 5 else [])
            elif numbers:
                self.rows[line] = [float(word.lower().replace("d", "e")) for word in numbers]
                if not np.abs(self.rows[line]).max() < 1e30:
                    raise self.fault("a number is too large", line)
            elif any(map(is_number, words)) and not words[0].startswith(("!", "//", "---")):
                raise self.fault(f"'{words[0][:40]}' is not a number", line)

    def fault(self, cause: str, line: int | None = None) -> ModelError:
        return ModelError(f"{self.path}: {'' if line is None else f'line {line}: '}{cause}")

    def take(self, meaning: str, count: int | None = None) -> Array:
        """The next row, which is removed."""
        if not self.rows:
            raise self.fault(f"ends before {meaning}")
        row = self.rows.pop(line := next(iter(self.rows)))
        if count not in (None, len(row)):
            raise self.fault(f"expected {meaning}: {count} numbers, not {len(row)}", line)
        return np.array(row)

    def matrix(self, meaning: str, widths: Collection[int], fewest: int = 1) -> Array:
        """The rows that are left, filled up with zeros."""
        if len(self.rows) < fewest:
            raise self.fault(f"expected at least {fewest} rows of {meaning}")
        for line, row in self.rows.items():
            if len(row) not in widths:
                raise self.fault(f"expected {meaning}, but this row has {len(row)} numbers", line)
        return np.array([row + [0.0] * (max(widths) - len(row)) for row in self.rows.values()])

    def rising(self, matrix: Array, name: str) -> Array:
        """In the order of the first column, which MoorDyn takes for granted. A step in it stays."""
        change = np.diff(matrix[:, 0])
        if (change >= 0).all():
            return matrix
        if (change <= 0).all():
            return matrix[::-1]
        if len(np.unique(matrix[:, 0])) < len(matrix):
            raise self.fault(f"{name} both rises and falls, and comes to the same value twice")
        return matrix[np.argsort(matrix[:, 0])]


def written(*blocks: Sequence[Sequence[float]] | Array | int) -> bytes:
    """Rows of numbers; a whole number stands for that many title lines."""
    lines = []
    for block in blocks:
        if isinstance(block, int):
            lines += ["title"] * block
        else:
            lines += [" ".join(repr(float(value)).removesuffix(".0") for value in row) for row in block]
    return "\n".join(lines).encode()  # MoorDyn takes an empty last line for a bad row
