"""The files that a deck refers to: read, checked, and written in the one form that MoorDyn reads rightly."""

import math
from collections.abc import Callable, Collection, Sequence
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.external.moordyn.deck import DECIMAL_COMMA, Deck, as_typed, check_units, is_number
from rbfmu.support.arrays import Array
from rbfmu.support.files import read_text

_CURVE_ROWS = 30
_HIGHEST_WAVE = 0.5  # Hz


class Table:
    """A file's `rows`: the numbers that start each line, by its number. Words after them are a remark."""

    def __init__(self, path: Path, fewest: int = 2, titles: int = 3) -> None:
        """Among the first `titles` lines, one that starts with under `fewest` numbers is a title."""
        self.path = path
        self.rows: dict[int, list[float]] = {}
        for line, text in enumerate(as_typed(read_text(path)).split("\n"), start=1):
            words = [word.rstrip(",;") for word in text.partition("#")[0].split()]
            numbers = list(takewhile(is_number, words))
            rest = words[len(numbers) :]
            if rest and all(is_number(word) or DECIMAL_COMMA.fullmatch(word) for word in rest):
                raise self.error(f"'{rest[0]}': write a decimal point, not a comma", line)
            among_titles = not self.rows and (line <= titles or not numbers)
            if among_titles and len(numbers) < max(fewest, 2 if rest else 1):
                check_units(f"{path}: line {line}", words[-4:] if line > 1 or len(words) < 5 else [])
            elif numbers:
                self.rows[line] = [float(word.lower().replace("d", "e")) for word in numbers]
                if not np.abs(self.rows[line]).max() < 1e30:
                    raise self.error("a number is too large", line)
            elif any(map(is_number, words)) and not words[0].startswith(("!", "//", "---")):
                raise self.error(f"'{words[0][:40]}' is not a number", line)

    def error(self, cause: str, line: int | None = None) -> ModelError:
        return ModelError(f"{self.path}: {'' if line is None else f'line {line}: '}{cause}")

    def take(self, meaning: str, count: int | None = None) -> Array:
        """The next row, which is removed."""
        if not self.rows:
            raise self.error(f"ends before {meaning}")
        row = self.rows.pop(line := next(iter(self.rows)))
        if count not in (None, len(row)):
            raise self.error(f"expected {meaning}: {count} numbers, not {len(row)}", line)
        return np.array(row)

    def matrix(self, meaning: str, widths: Collection[int], fewest: int = 1) -> Array:
        """The rows that are left, filled up with zeros."""
        if len(self.rows) < fewest:
            raise self.error(f"expected at least {fewest} rows of {meaning}")
        for line, row in self.rows.items():
            if len(row) not in widths:
                raise self.error(f"expected {meaning}, but this row has {len(row)} numbers", line)
        return np.array([row + [0.0] * (max(widths) - len(row)) for row in self.rows.values()])

    def rising(self, matrix: Array, name: str) -> Array:
        """In the order of the first column, which MoorDyn takes for granted. A step in it stays."""
        change = np.diff(matrix[:, 0])
        if (change >= 0).all():
            return matrix
        if (change <= 0).all():
            return matrix[::-1]
        if len(np.unique(matrix[:, 0])) < len(matrix):
            raise self.error(f"{name} both rises and falls, and comes to the same value twice")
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


class SideFile(NamedTuple):
    """A checked side file. It holds until the time `end`, and over the x and y of `area` down to `lowest`."""

    path: Path
    content: bytes
    end: float = math.inf
    area: tuple[Array, Array] | None = None
    lowest: float = -math.inf


def read(name: str, path: Path, deck: Deck) -> SideFile:
    """A side file, read by the name that MoorDyn looks for. Only the seafloor's has no fixed name."""
    readers: dict[str, Callable[[Path], SideFile]] = {
        "wave_frequencies.txt": partial(_wave_components, on_grid=deck.option("wavekin", 0) == 2),
        "wave_elevation.txt": partial(_wave_record, sample_step=deck.option("dtwave", 0.25)),
        "water_grid.txt": _wave_grid,
        "current_profile.txt": _steady_current,
        "current_profile_dynamic.txt": _changing_current,
        "current_profile_4d.txt": _current_field,
    }
    return readers.get(name, _seafloor)(path)


def curve(path: Path) -> Array:
    table = Table(path)
    rows = table.rising(table.matrix("two numbers", range(2, 10), fewest=2)[:, :2], "the first column")
    if rows[0, 0] > 0 and rows[0, 1]:  # MoorDyn would hold the first value all the way to zero
        rows = np.vstack([[0, 0], rows])
    if len(rows) > _CURVE_ROWS:
        raise table.error(f"MoorDyn takes at most {_CURVE_ROWS} rows, from 0, and this makes {len(rows)}")
    if (rows[-1] <= 0).any():
        raise table.error("the last row must be above zero")
    return rows


def _steady_current(path: Path) -> SideFile:
    table = Table(path)
    rows = table.rising(table.matrix("z ux uy uz", (2, 3, 4)), "z")
    _check_heights(table, rows[:, 0] if np.ptp(rows[:, 1:], axis=0).any() else rows[:0, 0])
    return SideFile(path, written(3, rows))


def _changing_current(path: Path) -> SideFile:
    table = Table(path, titles=4)
    heights = table.take("the row of z")
    count, order = len(heights), np.argsort(heights)
    _check_heights(table, heights)
    meaning = f"a time, then ux, uy and uz at {count} values of z"
    rows = table.rising(table.matrix(meaning, [1 + count * n for n in (1, 2, 3)], fewest=2), "time")
    _check_times(table, rows[:, 0])
    rows[:, 1:] = rows[:, 1:].reshape(-1, 3, count)[..., order].reshape(len(rows), -1)
    return SideFile(path, written(4, [heights[order].tolist()], 1, rows), _end(rows[:, 0], rows[:, 1:]))


def _current_field(path: Path) -> SideFile:
    table = Table(path, fewest=1)
    axes, rows = _grid(table, "xyzt", "ux uy uz")
    _check_heights(table, axes[2])
    if len(axes[3]) == 1:  # which crashes MoorDyn
        axes[3], rows = np.array([0.0, 1.0]), np.repeat(rows, 2, axis=0)
        rows[:, 3] = np.resize(axes[3], len(rows))
    _check_times(table, axes[3])
    in_time = rows[:, 4:].reshape(-1, len(axes[3]), 3).swapaxes(0, 1)
    content = written([[len(axis) for axis in axes], *(axis.tolist() for axis in axes)], 1, rows)
    return SideFile(path, content, _end(axes[3], in_time), (axes[0], axes[1]))


def _seafloor(path: Path) -> SideFile:
    table = Table(path)
    (x, y), rows = _grid(table, "xy", "z")
    if rows[:, 2].min() >= 0:
        raise table.error("the seabed is nowhere under water; z is up, so write depths with a minus")
    return SideFile(path, written([[len(x), len(y)], x.tolist(), y.tolist()], rows), area=(x, y))


def _wave_components(path: Path, on_grid: bool) -> SideFile:
    table = Table(path)
    meaning = "a frequency, the amplitude's real and imaginary parts, and a direction"
    rows = table.rising(table.matrix(meaning, (3, 4)), "the frequency")
    spacing = np.diff(rows[:, 0])
    if on_grid and len(rows) > 1 and (spacing.min() > 0):
        # MoorDyn spaces them evenly, and interpolates the amplitudes as if they were a density.
        even = np.arange(math.floor(rows[-1, 0] / spacing.min()) + 1)[: 10**6] * spacing.min()
        made = sum((np.interp(even, rows[:, 0], rows[:, part]) ** 2).sum() for part in (1, 2))
        if abs(made - (given := (rows[:, 1:3] ** 2).sum())) > 0.02 * given:
            warn(
                f"{path}: MoorDyn spaces the frequencies evenly, which makes the waves "
                f"{math.sqrt(made / given):.2f} times as high; use WaveKin 7"
            )
    if rows[0, 0] > 0 and not on_grid:
        rows = np.vstack([np.zeros(4), rows])
    return SideFile(path, written(rows))


def _wave_record(path: Path, sample_step: float) -> SideFile:
    table = Table(path)
    rows = table.rising(table.matrix("a time and an elevation", range(2, 10), fewest=2)[:, :2], "time")
    _check_times(table, times := rows[:, 0])
    even = np.interp(np.linspace(times[0], times[-1], len(times)), times, rows[:, 1])
    power = np.abs(np.fft.rfft(even - even.mean())) ** 2
    highest = min(_HIGHEST_WAVE, 0.5 / sample_step)
    lost = power[np.fft.rfftfreq(len(even), np.diff(times).mean()) > highest].sum()
    if lost > 0.05 * power.sum():
        warn(
            f"{path}: MoorDyn leaves out waves shorter than {1 / highest:g} s, which hold "
            f"{lost / power.sum():.0%} of this record's energy; use WaveKin 7"
        )
    return SideFile(path, written(rows), _end(times, rows[:, 1:]))


def _wave_grid(path: Path) -> SideFile:
    table = Table(path, fewest=1)
    if 4 not in table.rows and len(table.rows) < 6:
        raise table.error("expected a type and a row of values for each of x, y and z")
    # After three titles, which may be numbers, an unused axis may have no values.
    if 4 in table.rows and (len(table.rows) > 6 or not table.rows.keys() & {1, 2, 3}):
        table.rows = {line: table.rows.get(line, [0.0]) for line in range(4, 10)}
    axes = []
    for name in "xyz":
        kind, values = table.take(f"the type of {name}")[0], table.take(f"the values of {name}")
        if kind not in (0, 1, 2) or (kind == 2 and not (len(values) >= 3 and 2 <= values[2] <= 1e4)):
            raise table.error(f"{name}: expected 0, or 1 and a list, or 2 and the first, last and number")
        if kind == 2:
            values = np.linspace(values[0], values[1], int(values[2]))
        axes.append(np.unique(values) if kind else np.zeros(1))
    _check_heights(table, axes[2])
    content = written(3, [row for axis in axes for row in ([1], axis.tolist())])
    return SideFile(path, content, area=(axes[0], axes[1]), lowest=axes[2][0] if len(axes[2]) > 1 else 0)


def _grid(table: Table, names: Sequence[str], values: str) -> tuple[list[Array], Array]:
    """The axes, and a row for each place in their order. MoorDyn would put zero where a row is missing."""
    counts = table.take(f"the numbers of values of {', '.join(names)}", len(names))
    axes = [np.unique(table.take(f"the values of {n}", int(c))) for n, c in zip(names, counts, strict=True)]
    rows = table.matrix(f"{' '.join(names)} {values}", [len(names) + len(values.split())])
    for column, axis in enumerate(axes):
        nearest = axis[np.searchsorted((axis[1:] + axis[:-1]) / 2, rows[:, column])]
        stray = np.abs(nearest - rows[:, column]) > 1e-3 * np.diff(axis).min(initial=1 + np.ptp(axis))
        if stray.any():
            raise table.error(f"this {names[column]} is not on the grid", list(table.rows)[stray.argmax()])
        rows[:, column] = nearest
    places, first = np.unique(rows[:, : len(axes)], axis=0, return_index=True)
    if not len(rows) == len(places) == (size := math.prod(map(len, axes))):
        raise table.error(f"the grid has {size} places, but there are {len(rows)} rows, for {len(places)}")
    return axes, rows[first]


def _check_heights(table: Table, heights: Array) -> None:
    if len(heights) > 1 and heights.min() >= 0:
        raise table.error("no z is under water; z is up, so write depths with a minus")


def _check_times(table: Table, times: Array) -> None:
    if (np.diff(times) <= 0).any():
        raise table.error("a time is given twice")
    if times[0] > np.diff(times).max():
        warn(f"{table.path}: starts at {times[0]:g} s, and MoorDyn holds its first values from 0 until then")


def _end(times: Array, values: Array) -> float:
    """The time at which MoorDyn starts the record again; infinity if it is constant."""
    return float(times[-1]) if np.ptp(values, axis=0).any() else math.inf
