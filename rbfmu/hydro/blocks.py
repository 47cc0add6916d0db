"""Files that have blocks of numbers under headings, as AQWA and Nemoh write them."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

import numpy as np

from rbfmu.hydro.table import CUT_SHORT, check_end, fail, lines_of, numbers_in
from rbfmu.support.arrays import Array

_PADDING = " \t\xa0,;\"'"  # what a spreadsheet puts round a line's cells


@dataclass
class Block:
    path: Path
    heading: str
    line: int  # the heading's
    rows: list[list[float]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    def fail(self, cause: str, row: int | None = None) -> NoReturn:
        fail(self.path, self.line if row is None else self.lines[row], cause)

    def records(self, count: int, *widths: int) -> Array:
        """All its numbers, as `count` records, each of which is rows of these `widths`."""
        for index, row in enumerate(self.rows):
            if len(row) != (width := widths[index % len(widths)]):
                self.fail(f"expected {width} numbers, got {len(row)}; {CUT_SHORT}", index)
        if len(self.rows) != count * len(widths):
            rows = f"{len(self.rows)} rows, where {count * len(widths)} are expected"
            self.fail(f"{self.heading[:60] or 'the matrix'} has {rows}; {CUT_SHORT}")
        return np.array([value for row in self.rows for value in row]).reshape(count, sum(widths))


def blocks_of(path: Path, text: str, heading: re.Pattern[str], remark: re.Pattern[str]) -> list[Block]:
    """The first block has no heading, and may follow a title."""
    blocks = [Block(path, "", 1)]
    for number, line in lines_of(path, text):
        bare, block = line.strip(_PADDING), blocks[-1]
        row = numbers_in(line, 2) if bare else []
        if row:
            if not all(abs(value) < 1e30 for value in row):
                fail(path, number, "has a value that is not finite, or is absurdly large; compute it again")
            block.rows.append(row)
            block.lines.append(number)
        elif heading.match(bare):
            blocks.append(Block(path, bare, number))
        elif row is None and not remark.match(bare) and (block.rows or block.heading):
            fail(path, number, f"expected numbers, got {bare[:100]!r}; {CUT_SHORT}")
    check_end(path, text)
    return blocks
