"""The fastest modes of a deck's lines and joints, as eigenvalues, and the longest stable step."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rbfmu.external.moordyn.deck import Deck, Row
from rbfmu.external.moordyn.topology import (
    DeckObject,
    carrier,
    freedom,
    holder,
    line_ends,
    objects,
    row_of,
    type_of,
)
from rbfmu.support.arrays import Array

SCHEME_ORDERS = {"euler": 1, "rk2": 2, "rk4": 4}
Curves = Mapping[tuple[str, str], tuple[Path, Array]]
_FLOW = 3.0  # m/s past a line or a point, at which drag damps it


def mode_rates(mass: float, stiffness: float, damping: float) -> list[complex]:
    """The eigenvalues of a mass on a spring and a damper."""
    return [complex(rate) for rate in np.roots([mass, damping, stiffness])]


def stable_step(rates: Iterable[complex], order: int, growth: float) -> float:
    """The longest step, to 1 %, at which a Runge–Kutta scheme of `order` keeps these modes stable.

    RK2 lets an undamped mode grow at any step, so some `growth`, in 1/s, has to pass.
    """
    modes = np.array([rate for rate in rates if rate])
    if not modes.size:
        return math.inf
    steps = np.geomspace(1e-5, 3, 1300) / np.abs(modes).max()
    gain = np.polyval([1 / math.factorial(k) for k in range(order, -1, -1)], np.outer(modes, steps))
    grows = np.abs(gain).max(axis=0) > 1 + growth * steps
    return float(steps[max(int(grows.argmax()) - 1, 0)] if grows.any() else steps[-1])


class Segment(NamedTuple):
    """A line's segment, with the largest stiffness and damping that it can have, in N/m and N s/m."""

    number: float  # of them in the line
    length: float
    axial_mass: float
    side_mass: float
    stiffness: float
    damping: float
    bending: float
    drag: float
    seabed: tuple[float, float]
    creep_rate: float
    is_linear: bool


def _place(deck: Deck, line: Row, end: str) -> list[float]:
    """Where a line's end is; roughly, if it is on a body."""
    part = holder(line, end)
    if (body := carrier(deck, part)) != part:
        return [row_of(deck, body).number(axis + "0") for axis in "XYZ"]
    suffix = line.cells[f"Attach{end}"][-1].lower() if part.table == "RODS" else ""
    return [row_of(deck, part).number(axis + suffix) for axis in "XYZ"]


def lengths(deck: Deck) -> list[float]:
    """The lines' lengths. A negative UnstrLen is a multiple of the distance between the ends."""
    found = []
    for row in deck.tables["LINES"]:
        given = row.number("UnstrLen")
        found.append(given if given > 0 else -given * math.dist(*(_place(deck, row, end) for end in "AB")))
        if not found[-1] > 1e-9:
            raise deck.error(row, "UnstrLen: the line has no length")
    return found


def segments(deck: Deck, curves: Curves) -> list[Segment]:
    return [_segment(deck, curves, *line) for line in zip(deck.tables["LINES"], lengths(deck), strict=True)]


def _segment(deck: Deck, curves: Curves, line: Row, whole_length: float) -> Segment:
    kind, count, density = type_of(deck, line), line.number("NumSegs"), deck.option("rho", 1025)
    length, diameter, mass = whole_length / count, kind.number("Diam"), kind.number("Mass/m")

    def steepest(column: str) -> float:
        if (found := curves.get((kind.cells["Name"], column))) is None:
            return kind.numbers(column)[0]
        run, rise = np.diff(found[1], axis=0).T
        return float(np.abs(rise[run > 0] / run[run > 0]).max(initial=0))

    stiffness, damping, creep_rate = steepest("EA"), steepest("BA"), 0.0
    curve = curves.get((kind.cells["Name"], "EA"))
    if damping < 0:  # a damping ratio
        damping *= -length * math.sqrt((curve[1][-1, 1] / curve[1][-1, 0] if curve else stiffness) * mass)
    if dynamic := [float(part) for part in kind.cells["EA"].split("|")[1:]]:
        # Two springs and dashpots in series. The stiffer may grow with the load, here to a strain of 10 %.
        static, stiffness = stiffness, max(dynamic[0] + 0.1 * stiffness * sum(dynamic[1:]), 1.01 * stiffness)
        second = sum(float(part) for part in kind.cells["BA"].split("|")[1:])
        creep_rate = stiffness**2 / (stiffness - static) / max(damping + second, 1e-30)
        damping = damping * second / max(damping + second, 1e-30)
    displaced = density * math.pi / 4 * diameter**2
    friction = deck.option("frictioncoefficient", 0) * deck.option("fricdamp", 200)
    return Segment(
        count,
        length,
        length * (mass + kind.number("CaAx") * displaced),
        length * (mass + kind.number("Ca") * displaced),
        stiffness / length,
        damping / length,
        steepest("EI") / length**3,
        density * kind.number("Cd") * diameter * length * _FLOW,
        (
            deck.option("kbot", 3e6) * diameter * length,
            deck.option("cbot", 3e5) * diameter * length + friction,
        ),
        creep_rate,
        not dynamic and len(kind.numbers("EA") + kind.numbers("BA")) == 2,
    )


def axial_rates(segment: Segment, taut: bool) -> list[complex]:
    """The eigenvalues of stretching. A slack segment keeps its damping."""
    if segment.number < 2:
        return []
    mass = segment.axial_mass / (2 * math.cos(math.pi / 2 / segment.number)) ** 2
    return mode_rates(mass, segment.stiffness * taut, segment.damping)


def other_rates(segment: Segment) -> list[complex]:
    """The eigenvalues of creep, bending and drag."""
    rates = [complex(-segment.creep_rate)]
    if segment.number > 1:
        rates += mode_rates(segment.side_mass, 16 * segment.bending, 0)
        rates += mode_rates(segment.side_mass, 16 * segment.bending, segment.drag)
    return rates


def seabed_rates(segment: Segment) -> list[complex]:
    """The eigenvalues of a node that lies on the seabed."""
    return mode_rates(segment.side_mass, segment.seabed[0] + 16 * segment.bending, segment.seabed[1])


def landing_rates(segment: Segment) -> list[complex]:
    """The eigenvalues of a node that comes down end on, between its two segments and the seabed."""
    mass, (stiffness, damping) = min(segment.axial_mass, segment.side_mass), segment.seabed
    return [
        rate
        for taut in (0, 2)
        for rate in mode_rates(mass, stiffness + taut * segment.stiffness, damping + 2 * segment.damping)
    ]


def joint_rates(deck: Deck, lines: list[Segment]) -> dict[DeckObject, list[complex]]:
    """The eigenvalues of each free point, rod and body between its lines, bounded by Gershgorin's theorem."""
    found = {}
    for part, ends in line_ends(deck).items():
        if freedom(deck, part) not in ("free", "pinned"):
            continue
        held = [lines[line - 1] for line, _ in ends]
        own_mass, drag = _mass_and_drag(deck, part, arm := size(deck, part))
        # On a rod or a body, each end may move without the others.
        halves = [min(segment.axial_mass, segment.side_mass) / 2 for segment in held]
        mass = own_mass + (min(halves) if arm else sum(halves))
        if mass <= 0:
            raise deck.error(row_of(deck, part), f"Mass: {part} has no inertia, even with its lines' ends")
        stiffness = 2 * sum(segment.stiffness for segment in held)
        damping = 2 * sum(segment.damping for segment in held) + drag
        clamps = sum(4 * segment.bending * (1 + segment.length / arm) ** 2 for segment in held) if arm else 0
        found[part] = mode_rates(mass, stiffness, damping) + mode_rates(mass, 0, damping)
        found[part] += mode_rates(mass, clamps if deck.tables["RODS"] else 0, 0)
    return found


def size(deck: Deck, part: DeckObject) -> float:
    """A rod's length, or how far from its centre of gravity a body holds anything."""
    row = row_of(deck, part)
    if part.table == "RODS":
        return rod_span(row) * (row.number("NumSegs") > 0)
    if part.table == "POINTS":
        return 0.0
    carried = [row_of(deck, p) for p in objects(deck, "POINTS", "RODS") if carrier(deck, p) == part]
    places = [
        [on.number(a + end) for a in "XYZ"]
        for on in carried
        for end in ("", "a", "b")
        if "X" + end in on.cells
    ]
    return max(math.hypot(*place) for place in [[], *places]) + math.hypot(*row.numbers("CG"))


def rod_span(row: Row) -> float:
    return math.dist(*([row.number(axis + end) for axis in "XYZ"] for end in "ab"))


def _mass_and_drag(deck: Deck, part: DeckObject, arm: float) -> tuple[float, float]:
    """The least mass that a line's end feels of a part, and its damping by drag."""
    row = row_of(deck, part)
    if part.table == "RODS":
        return type_of(deck, row).number("Mass/m") * arm / 4, 0.0
    mass, drag = row.number("Mass"), deck.option("rho", 1025) * max(row.numbers("CdA")[:3]) * _FLOW
    if part.table == "POINTS":
        return mass, drag
    inertia = min(row.numbers("I"))
    return (mass * inertia / (inertia + mass * arm**2) if mass > 0 and inertia > 0 else 0.0), drag


def rod_seabed_rates(deck: Deck) -> list[complex]:
    rates = []
    for rod in objects(deck, "RODS"):
        if freedom(deck, rod) in ("free", "pinned") and row_of(deck, rod).number("NumSegs"):
            kind = type_of(deck, row_of(deck, rod))
            stiffness, damping = (
                deck.option(*bed) * kind.number("Diam") for bed in (("kbot", 3e6), ("cbot", 3e5))
            )
            rates += mode_rates(kind.number("Mass/m"), stiffness, damping)
    return rates
