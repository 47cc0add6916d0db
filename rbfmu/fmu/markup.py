"""What the FMU's XML files share. ElementTree escapes the user's text."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

_DERIVED_UNITS = {"N": {"kg": 1, "m": 1, "s": -2}, "J": {"kg": 1, "m": 2, "s": -2}, "deg": {"rad": 1}}


def add(parent: Element, tag: str, /, **attributes: object) -> Element:
    """An attribute that is None is left out."""
    return ElementTree.SubElement(parent, tag, {k: str(v) for k, v in attributes.items() if v is not None})


def as_bytes(root: Element) -> bytes:
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ElementTree.tostring(root, "unicode")}\n'.encode()


def _base_powers(unit: str) -> dict[str, int]:
    """Of a unit such as N.m.s2/rad2."""
    powers: Counter[str] = Counter()
    for sign, side in zip((1, -1), unit.split("/"), strict=False):
        for symbol, power in re.findall(r"([A-Za-z]+)(\d*)", side):
            for base, count in _DERIVED_UNITS.get(symbol, {symbol: 1}).items():
                powers[base] += sign * int(power or 1) * count
    return {base: power for base, power in powers.items() if power}


def add_units(root: Element, units: Iterable[str], tag: str = "UnitDefinitions", prefix: str = "") -> None:
    definitions = add(root, tag)
    for unit in sorted(set(units) - {""}):
        factor = math.radians(1) if unit == "deg" else None
        add(
            add(definitions, f"{prefix}Unit", name=unit),
            f"{prefix}BaseUnit",
            **_base_powers(unit),
            factor=factor,
        )
