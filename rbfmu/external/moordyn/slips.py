"""Slips in a deck's text that MoorDyn would take for something else without a word."""

import re
from collections.abc import Collection
from itertools import pairwise

from rbfmu.errors import ModelError, warn

_OTHER_UNITS = re.compile(
    r"[(\[]([kMG]N|[mck]m|ft|in\b|lbf?|kips?|te?\b|tonnes?|kn(?:ot)?s?\b|kts?\b|%)[^)\]]*[)\]]"
)
_THOUSANDS = re.compile(r"0\d\d(\.\d*)?")


def as_typed(text: str) -> str:
    """Without what word processors and web pages put in."""
    return re.sub(r"−|(?<=[\s|eE])[–‑](?=[\d.])", "-", re.sub("[\u200b\u2060\ufeff]", "", text))


def check_units(place: str, words: list[str]) -> None:
    if unit := _OTHER_UNITS.search(" ".join(words)):
        raise ModelError(f"{place}: a column is in {unit[0]}, but MoorDyn reads m, kg and N; convert it")


def check_labels(place: str, section: str, words: list[str]) -> None:
    """Of a row of names or units over a table. MoorDyn reads neither."""
    check_units(place, words)
    if section == "LINE TYPES" and len(words) >= 10 and words[6].lower().startswith("ca"):
        warn(f"{place}: the columns are named {' '.join(words[6:10])}, but MoorDyn reads Cd Ca CdAx CaAx")


def check_grouping(place: str, words: list[str]) -> None:
    for before, word in pairwise(words):
        if _THOUSANDS.fullmatch(word) and before.lstrip("+-").isdigit():
            raise ModelError(f"{place}: '{before} {word}' reads as two numbers; write no space in a number")


def check_option(place: str, words: list[str], names: Collection[str]) -> None:
    """`names` are the options that take a number, in lower case."""
    form = "an option is a value and then its name, as in '0.001 dtM'"
    if len(words) < 2:
        raise ModelError(f"{place}: {form}")
    if words[1].lower() not in names:
        if re.split("[=:]", words[0])[0].lower() in names:
            raise ModelError(f"{place}: the value comes first: {form}")
        if len(words) > 2 and words[2].lower() in names:
            raise ModelError(f"{place}: '{words[1][:40]}' stands before the name {words[2]}: {form}")
