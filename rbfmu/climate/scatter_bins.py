"""A scatter table's labels, and the bins that they stand for."""

import math
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from rbfmu.support.arrays import Array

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
    "under": [rf"{_NAME}?{_UNDER}{_NUMBER}"],
    "over": [rf"{_NAME}?{_OVER}{_NUMBER}", rf"{_NUMBER}(?:\+|-|–|<)", rf"[\[(\]]{_NUMBER}[,;]inf[\])\[]"],
    "single": [rf"(?:{_NAME}=)?{_NUMBER}"],
}
_TOTAL = re.compile(r"\|.*|(?<=\S)\s*\([\d.,\s]+%\)$")
_UNIT = re.compile(r"(?<=[\d\])])(?:m|s|sec|ft|cm)(?![a-z])|(?<=\d)[ms](?=to)")


class Label(NamedTuple):
    form: str
    numbers: tuple[float, ...]


def read_label(cell: str) -> Label | None:
    """Such as "2-3", "[2, 3)", "2.5", "<1", "10+" or "2-3 m | 4.1%"."""
    if re.match(r"[^|]*\d\s+\d", cell):
        return None
    text = _UNIT.sub("", "".join(_TOTAL.sub("", cell[:100]).lower().lstrip("'").split()))
    for form, patterns in _FORMS.items():
        for pattern in patterns:
            if match := re.fullmatch(pattern, text):
                return Label(form, tuple(float(number.replace(",", ".")) for number in match.groups()))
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

    found = np.array([edges(*label) for label in labels])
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
    if np.allclose(steps / steps.min(), np.round(steps / steps.min())):
        steps[:] = steps.min()  # even bins, of which empty ones are left out
    before, after = np.append(steps[0], steps), np.append(steps, steps[-1])
    share = {"centres": 0.5, "lower edges": 0.0, "upper edges": 1.0}[mark]
    return {
        number: (max(number - share * below, 0.0), number + (1 - share) * above)
        for number, below, above in zip(numbers, before.tolist(), after.tolist(), strict=True)
    }
