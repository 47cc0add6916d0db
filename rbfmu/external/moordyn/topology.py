"""How a deck's points, rods, bodies and lines are joined."""

import re
from collections import defaultdict
from typing import NamedTuple

from rbfmu.external.moordyn.deck import ATTACHMENTS, Deck, Row

NOUNS = {"BODIES": "body", "RODS": "rod", "POINTS": "point", "LINES": "line"}


class DeckObject(NamedTuple):
    """A row of one of the tables in NOUNS, by its ID."""

    table: str
    number: int

    def __str__(self) -> str:
        return f"{NOUNS[self.table]} {self.number}"


class Stretch(NamedTuple):
    """One of the deck's lines as a part of the pipe; `order` lists its nodes away from the vessel."""

    line: int
    order: slice

    @classmethod
    def leaving(cls, line: int, end: str) -> "Stretch":
        return cls(line, slice(None, None, 1 if end == "A" else -1))


def objects(deck: Deck, *tables: str) -> list[DeckObject]:
    return [DeckObject(table, number) for table in tables for number in range(1, len(deck.tables[table]) + 1)]


def row_of(deck: Deck, part: DeckObject) -> Row:
    return deck.tables[part.table][part.number - 1]


def type_of(deck: Deck, row: Row) -> Row:
    """The row of a line's or a rod's type."""
    table, column = ("LINE TYPES", "LineType") if "LineType" in row.cells else ("ROD TYPES", "RodType")
    return next(kind for kind in deck.tables[table] if kind.cells["Name"] == row.cells[column])


def holder(line: Row, end: str) -> DeckObject:
    """The point or the rod at a line's end, "A" or "B"."""
    rod, number = re.findall(r"^(R?)\D*(\d+)", line.cells[f"Attach{end}"].upper())[0]
    return DeckObject("RODS" if rod else "POINTS", int(number))


def freedom(deck: Deck, part: DeckObject) -> str | None:
    """A key of ATTACHMENTS, or None for a word that MoorDyn does not know."""
    word = row_of(deck, part).cells["Attachment"].upper()
    return next((key for key, spelling in ATTACHMENTS.items() if re.fullmatch(spelling, word)), None)


def carrier(deck: Deck, part: DeckObject) -> DeckObject:
    """The body that a point or a rod is attached to, or else itself."""
    body = re.match(r"BODY(\d+)", row_of(deck, part).cells["Attachment"].upper())
    return DeckObject("BODIES", int(body[1])) if body else part


def coupled_points(deck: Deck) -> list[DeckObject]:
    return [part for part in objects(deck, "POINTS") if freedom(deck, part) == "coupled"]


def line_ends(deck: Deck) -> dict[DeckObject, list[tuple[int, str]]]:
    """The lines, and which ends of them, at each carrier."""
    ends = defaultdict(list)
    for line, row in enumerate(deck.tables["LINES"], start=1):
        for end in "AB":
            ends[carrier(deck, holder(row, end))].append((line, end))
    return dict(ends)


def hanging_chains(deck: Deck) -> list[list[Stretch]]:
    """Each line at a coupled point, with those that go on from it one after another.

    At a tee it takes the branch that leads to an anchor, then one of its own type, then the heaviest.
    """
    ends, lines = line_ends(deck), deck.tables["LINES"]

    def far_end(line: int, end: str) -> DeckObject:
        return carrier(deck, holder(lines[line - 1], "B" if end == "A" else "A"))

    def is_anchored(first: DeckObject, passed: set[DeckObject]) -> bool:
        waiting, seen = [first], passed | {first}
        while waiting:
            kind = freedom(deck, joint := waiting.pop())
            if kind in ("fixed", "pinned"):
                return True
            beyond = {far_end(*branch) for branch in ends[joint] if kind == "free"} - seen
            waiting += beyond
            seen |= beyond
        return False

    def follow(line: int, end: str, passed: set[DeckObject]) -> list[Stretch]:
        chain = [Stretch.leaving(line, end)]
        while freedom(deck, joint := far_end(line, end)) == "free":
            passed.add(joint)
            branches = [branch for branch in ends[joint] if far_end(*branch) not in passed]
            if not branches:
                break
            ranks = [
                (
                    len(branches) == 1 or is_anchored(far_end(other, side), passed),
                    lines[other - 1].cells["LineType"] == lines[line - 1].cells["LineType"],
                    type_of(deck, lines[other - 1]).number("Mass/m"),
                )
                for other, side in branches
            ]
            line, end = branches[ranks.index(max(ranks))]
            chain.append(Stretch.leaving(line, end))
        return chain

    return [follow(line, end, {point}) for point in coupled_points(deck) for line, end in ends[point]]
