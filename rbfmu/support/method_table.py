"""One record for each method. The tests hold each to its record, and docs/methods.md shows them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from rbfmu.errors import ModelError, suggestion


@dataclass(frozen=True)
class Method:
    """A scheme or a free-body method.

    `conserves` is what it keeps to round-off on a free body; `symmetric`, that a step back undoes one.
    """

    name: str
    code: int  # its number in the core, and in an FMU
    order: float
    symmetric: bool
    conserves: tuple[str, ...]
    use: str


def _by_name(*methods: Method) -> Mapping[str, Method]:
    return MappingProxyType({method.name: method for method in methods})


_LENGTH = ("|q|",)
_ORBIT = (*_LENGTH, "energy", "|m|")
_ALL = (*_ORBIT, "world momentum")

METHODS = _by_name(
    Method("strang", 1, 2, True, _ORBIT, "the cheapest step, where a master's steps are short"),
    Method("split4", 2, 4, True, _ORBIT, "long runs with little damping"),
    Method("split6", 3, 6, True, _ORBIT, "the same, to many digits"),
    Method("sbab2", 4, 2, True, _ORBIT, "a fast spin under loads of size ε: it errs by εh⁴ + ε²h²"),
    Method("sbab3", 5, 2, True, _ORBIT, "the same: εh⁶ + ε²h²"),
    Method("rkmk4", 6, 4, False, _LENGTH, "Runge–Kutta on the rotation group"),
    Method("rk4", 7, 4, False, _LENGTH, "short steps under any loads"),
    Method("rk8", 8, 8, False, _LENGTH, "long steps under any loads"),
    Method("taylor", 9, math.inf, False, _LENGTH, "the most digits for the work, for rotation alone"),
)

_ORDERS = (2, 4, 6, 8)

FREE_FLOWS = _by_name(
    *(Method(f"magnus{n}", n // 2, n, True, _ORBIT, "Magnus's series on Gauss nodes") for n in _ORDERS),
    *(Method(f"factorization{n}", 4 + n // 2, n, True, _ALL, "one angle, by Gauss's rule") for n in _ORDERS),
    Method("exact", 9, math.inf, True, _ALL, "that angle in closed form"),
    Method("hermite4", 10, 4, True, _ORBIT, "Magnus's series from the step's two ends, which is cheaper"),
    Method("hermite6", 11, 6, True, _ORBIT, "the same"),
)


def look_up(name: object, known: Mapping[str, Method]) -> Method:
    if isinstance(name, str) and name in known:
        return known[name]
    raise ModelError(
        f"{name!r} is unknown{suggestion(str(name), known) or '.'} Choose from {', '.join(known)}"
    )


def name_of(code: int, known: Mapping[str, Method]) -> str:
    return next(method.name for method in known.values() if method.code == code)


def code_of(key: str, name: object, known: Mapping[str, Method]) -> int:
    """The code of the method that the user gave for `key`."""
    try:
        return look_up(name, known).code
    except ModelError as error:
        raise ModelError(f"{key}: {error}") from None
