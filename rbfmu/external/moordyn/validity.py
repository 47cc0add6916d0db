"""Where a run takes a deck beyond what MoorDyn models or its files hold. Each is a reason for no pass."""

import math
from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import numpy as np

from rbfmu.external.moordyn.companions import Companions
from rbfmu.external.moordyn.deck import Deck
from rbfmu.external.moordyn.system import System
from rbfmu.external.moordyn.time_step import TimeStep
from rbfmu.external.moordyn.topology import (
    NOUNS,
    DeckObject,
    carrier,
    coupled_points,
    freedom,
    objects,
    row_of,
)
from rbfmu.pipe import polyline
from rbfmu.support.arrays import Array

Found = Iterator[tuple[str, str]]  # what it is about, and a sentence
SIGNIFICANT_FORCE = 0.02  # a force, as a part of the load on the vessel
_INTERVAL = 0.2  # s between looks at what changes slowly
_SIGNIFICANT_COMPRESSION = 0.1
_JOLT = 2.0  # s in which a line rings after such a start, which no real line has had
_QUANTITIES = {"EA": "strain", "BA": "rate of strain", "EI": "curvature"}


class Violations(NamedTuple):
    """What a run has met beyond MoorDyn's range, with times from the start. It rolls back with the lines."""

    sentences: dict[str, str]
    elapsed: float = 0.0
    looked: float = -math.inf
    jolted: bool = False  # the vessel was moving at the start, and the lines were not


def radius(deck: Deck, part: DeckObject) -> float:
    """The radius of a point or a body, taken for a sphere."""
    return math.cbrt(3 / 4 / math.pi * abs(row_of(deck, part).number("Volume")))


def height(system: System, part: DeckObject) -> float:
    return float(system.ask(NOUNS[part.table], part.number, "pos")[2])


def buoyant_objects(deck: Deck) -> list[DeckObject]:
    """The points and bodies that move, and have buoyancy or drag, which MoorDyn gives them in air too."""
    return [
        part
        for part in objects(deck, "POINTS", "BODIES")
        if freedom(deck, carrier(deck, part)) != "fixed"
        if row_of(deck, part).number("Volume") or any(row_of(deck, part).numbers("CdA"))
    ]


def buoyancy(deck: Deck, part: DeckObject) -> float:
    return deck.option("rho", 1025) * deck.option("g", 9.81) * abs(row_of(deck, part).number("Volume"))


class ValidityMonitor:
    """Watches a run for what MoorDyn does not model.

    `dry` are the parts that run without their buoyancy and drag, and `load` is that at rest.
    """

    def __init__(
        self,
        deck: Deck,
        companions: Companions,
        steps: TimeStep,
        dry: Collection[DeckObject],
        load: float,
        seabed_depth: Callable[[float, float], float],
    ) -> None:
        self._deck, self._companions, self._steps, self._dry = deck, companions, steps, dry
        self._load, self._seabed_depth = load, seabed_depth
        self._bulky = buoyant_objects(deck)
        self._free = [part for part in objects(deck, "POINTS", "BODIES") if freedom(deck, part) == "free"]
        self._curves = [
            (line, column, *found)
            for line, row in enumerate(deck.tables["LINES"], start=1)
            for column in _QUANTITIES
            if (found := companions.curves.get((row.cells["LineType"], column)))
        ]
        self._masses = {}
        for index, point in enumerate(coupled_points(deck)):
            row = row_of(deck, point)
            added = deck.option("rho", 1025) * row.number("Volume") * row.number("Ca") * (point not in dry)
            if mass := row.number("Mass") + added:
                self._masses[index] = point, mass

    def check(
        self, system: System, before: Violations, time: float, step: float, acceleration: Array
    ) -> Violations:
        """After a step that ends at `time`, with the coupled points' mean acceleration over it."""
        elapsed, looked = before.elapsed + step, before.looked
        found = [
            *self._past_curves(system),
            *self._missing_inertia(acceleration),
            *self._past_records(elapsed),
        ]
        if elapsed - looked > 0.99 * _INTERVAL:
            found += [*self._at_surface(system), *self._sunk(system), *self._along_lines(system)]
            if before.jolted and elapsed < _JOLT:
                found = [finding for finding in found if finding[0] != "compression"]
            looked = elapsed
        new = {about: f"{sentence} (first at t = {time:.4g} s)" for about, sentence in found}
        return Violations(new | before.sentences if new else before.sentences, elapsed, looked, before.jolted)

    def _past_curves(self, system: System) -> Found:
        for line, column, path, rows in self._curves:
            position = system.nodes(line, "pos")
            chords, length = np.diff(position, axis=0), system.length(line) / (len(position) - 1)
            if column == "EA":
                values = np.maximum(polyline.norm(chords) / length - 1, 0)
            elif column == "EI":
                values = np.append(
                    polyline.curvatures(position), [system.end_curvature(line, e) for e in "AB"]
                )
            else:
                values = (
                    polyline.dot(np.diff(system.nodes(line, "vel"), axis=0), polyline.unit(chords)) / length
                )
            lowest = rows[0, 0] if rows[0, 0] < 0 else -rows[-1, 0]
            if not lowest <= values.min() <= values.max() <= rows[-1, 0] * (1 + 1e-6):
                yield (
                    str(path),
                    f"the {_QUANTITIES[column]} of line {line} went past the end of {path.name}, "
                    f"{rows[-1, 0]:g}, where MoorDyn holds the last value; extend the table",
                )

    def _past_records(self, elapsed: float) -> Found:
        for field in self._companions.fields:
            if elapsed > field.end * (1 + 1e-9):
                yield (
                    f"end of {field.path}",
                    f"the run went past the end of {field.path.name}, {field.end:g} s, "
                    "and MoorDyn began it again",
                )

    def _missing_inertia(self, acceleration: Array) -> Found:
        for index, (point, mass) in self._masses.items():
            if abs(mass) * math.hypot(*acceleration[index]) > SIGNIFICANT_FORCE * self._load:
                yield (
                    f"inertia of {point}",
                    f"MoorDyn gives the Mass of the coupled {point} weight but no inertia; add its "
                    f"{mass:.4g} kg to the vessel, or hang it as a Free point on a short line",
                )

    def _at_surface(self, system: System) -> Found:
        for part in self._bulky:
            z, size = height(system, part), radius(self._deck, part)
            draught = min(max(1 - z / size, 0), 2) if size else 2 * (z < 0)
            wet = draught**2 * (3 - draught) / 4
            error = buoyancy(self._deck, part) * (wet if part in self._dry else 1 - wet)
            if error > SIGNIFICANT_FORCE * self._load or (part in self._dry and wet == 1):
                yield (
                    f"surface at {part}",
                    f"{part} crossed the water's surface, which MoorDyn's points and bodies do not feel; "
                    "model it as a rod",
                )

    def _sunk(self, system: System) -> Found:
        for part in self._free:
            x, y, z = system.ask(NOUNS[part.table], part.number, "pos")
            if -z > 1.01 * self._seabed_depth(x, y) + radius(self._deck, part):
                yield (
                    f"seabed at {part}",
                    f"{part} sank into the seabed, which bears only lines and rods; model it as a rod",
                )

    def _along_lines(self, system: System) -> Found:
        areas = [field for field in self._companions.fields if field.area]
        for line, segment in enumerate(self._steps.segments, start=1):
            buckling = math.pi**2 * segment.bending * segment.length
            pushes = buckling > _SIGNIFICANT_COMPRESSION * self._load
            if not (areas or pushes or line in self._steps.unsafe_on_seabed):
                continue
            nodes = system.nodes(line, "pos")
            shortening = system.length(line) / segment.number - polyline.norm(np.diff(nodes, axis=0)).min()
            if pushes and shortening * segment.stiffness > _SIGNIFICANT_COMPRESSION * self._load:
                yield (
                    "compression",
                    f"line {line} is stiff and lost its tension, but MoorDyn's segments cannot push: "
                    "it misses the compression, and overstates the snap that follows",
                )
            safe = self._steps.unsafe_on_seabed.get(line)
            if safe and any(-z > self._seabed_depth(x, y) for x, y, z in nodes[1:-1].tolist()):
                yield (
                    "step",
                    f"line {line} bounces on the seabed, for which dtM is too long; use {safe:.2g} or less",
                )
            for field in areas:
                for axis, values in zip(field.area or (), nodes[nodes[:, 2] > field.lowest].T, strict=False):
                    slack = 0.01 * np.ptp(axis)
                    if slack and ((values < axis[0] - slack) | (values > axis[-1] + slack)).any():
                        yield (
                            f"edge of {field.path}",
                            f"line {line} went off the grid of {field.path.name}, "
                            "where MoorDyn holds the edge's values",
                        )
