"""The keys that a sweep varies, and its cases."""

import itertools
import json
import math
import re
import tomllib
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import Any, TypeVar

from rbfmu.errors import ModelError, warn
from rbfmu.model import Model

MOST_CASES = 100_000
HEIGHT_KEYS = ("sea.significant_height", "sea.height")
PERIOD_KEY = "sea.peak_period"
SEED_KEY = "sea.seed"

Case = dict[str, Any]
Grid = dict[str, list[Any]]
_Item = TypeVar("_Item")

NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*"
_CHECKED_VALUES = 12


def parse_grid(options: Sequence[str]) -> Grid:
    """The grid of options such as "sea.seed=1:3"."""
    grid: Grid = {}
    for option in options:
        key, equals, text = (part.strip() for part in option.partition("="))
        if not (key and equals and text):
            raise ModelError(f"--vary {option}: expected KEY=VALUES, as in sea.significant_height=1,2,3")
        if key in grid:
            raise ModelError(f"--vary {key}: is given twice; list all its values at once")
        try:
            grid[key] = _values(key, text)
        except (ValueError, RecursionError) as error:
            raise ModelError(f"--vary {key}: {error}") from None
    if (count := math.prod(map(len, grid.values()))) > MOST_CASES:
        raise ModelError(f"--vary: {count} cases are over the limit of {MOST_CASES}")
    return grid


def _values(key: str, text: str) -> list[Any]:
    if text[0] in "[{\"'":
        try:
            values = tomllib.loads(f"values = [{text}]")["values"]
        except tomllib.TOMLDecodeError:
            raise ValueError(f"cannot read {text:.60}; write values as the model file does") from None
    else:
        values = [value for word in text.split(",") for value in _word(key, word.strip())]
    if any(isinstance(value, dict) for value in values):
        raise ValueError("vary a section by its keys, each with a --vary of its own")
    seen = set()
    for value in values:
        if (name := canonical(value)) in seen:
            raise ValueError(
                f"{value} is listed twice; commas part the values, and the decimal mark is a point"
            )
        seen.add(name)
    return list(values)


def _word(key: str, word: str) -> list[Any]:
    if not word:
        raise ValueError("a value between the commas is missing")
    if match := re.fullmatch(f"{NUMBER}(?::{NUMBER}(?::{NUMBER})?)?", word):
        # In decimals, three steps of 0.1 make 0.3.
        first, last, step = map(Decimal, (match[1], match[2] or match[1], match[3] or 1))
        if step == 0 or not 0 <= (last - first) / step < MOST_CASES:
            raise ValueError(f"{word}: expected FIRST:LAST:STEP, with 1 to {MOST_CASES} values")
        kind = float if re.search("[.eE]", word) else int
        values = [first + i * step for i in range(int((last - first) / step) + 1)]
        if values[-1] != last:
            warn(
                f"--vary {key}: {word} ends at {values[-1]}, since steps of {step} miss {last}; give a step "
                f"that meets it, as in FIRST:LAST:STEP, or add it after a comma"
            )
        return list(map(kind, values))
    return [{"true": True, "false": False}.get(word, word)]


def canonical(value: Any) -> str:
    """A text that is alike for equal values, such as 2 and 2.0."""

    def number(digits: str) -> float | int:
        return int(float(digits)) if float(digits).is_integer() else float(digits)

    return json.dumps(json.loads(json.dumps(value, default=str), parse_float=number), sort_keys=True)


def cases_of(grid: Grid) -> Iterator[Case]:
    """Every combination. The last key changes fastest."""
    return (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))


def without(table: dict[str, Any], *keys: str | None) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in keys}


def grouped(items: Iterable[tuple[Case, _Item]]) -> list[tuple[Case, list[_Item]]]:
    """The items of equal cases together, in the order in which each case first comes."""
    groups: dict[str, tuple[Case, list[_Item]]] = {}
    for case, item in items:
        groups.setdefault(canonical(case), (case, []))[1].append(item)
    return list(groups.values())


def label(case: Case) -> str:
    return ", ".join(f"{key} = {value}" for key, value in case.items())


def check_grid(model: Model, grid: Grid) -> Model:
    """Refuse a key or a value that gives no valid case, as a likely mistake. Returns a valid case's model."""
    for key, values in grid.items():
        for value in values[: _CHECKED_VALUES - 1] + values[_CHECKED_VALUES - 1 :][-1:]:
            valid = _first_valid(model, grid | {key: [value]})
    return valid


def _first_valid(model: Model, grid: Grid) -> Model:
    refusal = None
    for case in cases_of(grid):
        try:
            return model.replace(case)
        except ModelError as error:
            refusal = refusal or ModelError(f"{error} (with --vary {label(case)})")
    assert refusal is not None
    raise refusal
