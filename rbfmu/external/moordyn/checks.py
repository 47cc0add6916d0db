"""What must hold of a user's deck beyond its syntax."""

import re

from rbfmu.errors import ModelError, suggestion
from rbfmu.external.moordyn.deck import LINE_END, SCHEMES, Deck, Row, is_number
from rbfmu.external.moordyn.topology import (
    NOUNS,
    DeckObject,
    carrier,
    coupled_points,
    freedom,
    holder,
    line_ends,
    objects,
    row_of,
)

MOST_DECK_SEGMENTS = 20_000
LONGEST_STEP = 0.005
"""The coupled points move in straight lines over a step, and longer chords would ring a steel pipe."""

_ATTACHMENTS = {
    "BODIES": ("free", "fixed"),
    "RODS": ("free", "fixed", "pinned", "carried"),
    "POINTS": ("free", "fixed", "coupled", "carried"),
}
_SPELLED = {"carried": "Body1", "free": "Free", "fixed": "Fixed", "pinned": "Pinned", "coupled": "Coupled"}
# MoorDyn names other values, and then has still water. WaveKin 1 is warned of.
_WORKING = {"wavekin": (0, 1, 2, 3, 7), "currents": (0, 1, 2, 5)}
_POSITIVE = ("dtm", "cfl", "dtic", "cdscaleic", "dtwave")
_NON_NEGATIVE = ("g", "rho", "wtrdpth", "kbot", "cbot", "tmaxic", "frictioncoefficient", "fricdamp")


def check_deck(deck: Deck) -> None:
    _check_types(deck)
    _check_options(deck)
    _check_segments(deck)
    for part in objects(deck, *_ATTACHMENTS):
        _check_attachment(deck, part)
    for row in deck.tables["LINES"]:
        if row.number("UnstrLen") == 0:
            raise deck.error(row, "UnstrLen must not be zero")
        for end in "AB":
            if not re.fullmatch(LINE_END, row.cells[f"Attach{end}"].upper(), re.ASCII):
                raise deck.error(row, f"Attach{end}: expected a point's ID, or a rod's end such as R1A")
            _check_exists(deck, row, f"Attach{end}", holder(row, end))
    if not (coupled := coupled_points(deck)):
        raise ModelError(f"{deck.path}: no point is attached to the vessel; make its Attachment 'Coupled'")
    for point in sorted(set(coupled) - line_ends(deck).keys()):
        raise deck.error(row_of(deck, point), "no line is attached to this coupled point")


def _check_types(deck: Deck) -> None:
    for noun in ("Line", "Rod"):
        names: set[str] = set()
        for row in deck.tables[f"{noun.upper()} TYPES"]:
            if row.cells["Name"] in names:
                raise deck.error(row, f"the {noun.lower()} type {row.cells['Name']} is defined twice")
            names.add(row.cells["Name"])
        for row in deck.tables[f"{noun.upper()}S"]:
            if (name := row.cells[f"{noun}Type"]) not in names:
                raise deck.error(row, f"there is no {noun.lower()} type {name}{suggestion(name, names)}")
    for row in deck.tables["LINE TYPES"]:
        _check_sign(deck, row, ("Diam", "Mass/m", "EA"), ("EI", "Cd", "Ca", "CdAx", "CaAx"))
        for column in ("EA", "BA"):
            first = row.cells[column].partition("|")[0]
            if "|" in row.cells["EA"] and not (is_number(first) or first.startswith("SYROPE:")):
                raise deck.error(row, f"{column}: MoorDyn does not follow a curve in a viscoelastic line")
        if "|" in row.cells["EI"]:
            raise deck.error(row, "EI: expected one number, or a curve's file")
    for row in deck.tables["ROD TYPES"]:
        _check_sign(deck, row, (), ("Diam", "Mass/m", "Cd", "Ca", "CdEnd", "CaEnd"))


def _check_options(deck: Deck) -> None:
    for name, row in deck.options.items():
        if name in _POSITIVE and row.number("value") <= 0:
            raise deck.error(row, f"{row.cells['name']} must be above zero")
        if name in _NON_NEGATIVE and row.number("value") < 0:
            raise deck.error(row, f"{row.cells['name']} must not be negative")
        if name in _WORKING and row.number("value") not in _WORKING[name]:
            known = ", ".join(map(str, _WORKING[name]))
            raise deck.error(row, f"MoorDyn has no {row.cells['name']} {row.cells['value']}; it has {known}")
        if name == "tscheme" and not re.fullmatch(SCHEMES, row.cells["value"].lower(), re.ASCII):
            is_multistep = re.fullmatch(r"l?ab[234]", row.cells["value"].lower())
            cause = "gives a wrong motion with its" if is_multistep else "has no"
            raise deck.error(row, f"MoorDyn {cause} time scheme {row.cells['value']}; use RK2 or RK4")


def _check_segments(deck: Deck) -> None:
    segments = 0.0
    for row in deck.tables["LINES"] + deck.tables["RODS"]:
        count, fewest = row.number("NumSegs"), int("LineType" in row.cells)
        if count < fewest or not count.is_integer():
            raise deck.error(row, f"NumSegs: expected a whole number, at least {fewest}")
        segments += count
        if segments > MOST_DECK_SEGMENTS:
            raise deck.error(row, f"NumSegs: the deck is over the limit of {MOST_DECK_SEGMENTS} segments")


def _check_attachment(deck: Deck, part: DeckObject) -> None:
    """MoorDyn takes any word that it does not know for a free body."""
    row, kind = row_of(deck, part), freedom(deck, part)
    if kind == "coupled" and part.table != "POINTS":
        raise deck.error(row, "only points can be coupled to the vessel; attach the lines to Coupled points")
    if kind not in _ATTACHMENTS[part.table]:
        known = ", ".join(_SPELLED[key] for key in _ATTACHMENTS[part.table])
        raise deck.error(
            row, f"Attachment: a {NOUNS[part.table]} is one of {known}, not '{row.cells['Attachment'][:40]}'"
        )
    _check_exists(deck, row, "Attachment", carrier(deck, part))
    if part.table != "RODS":
        _check_sign(deck, row, (), ("CdA", "Ca"))


def _check_exists(deck: Deck, row: Row, column: str, part: DeckObject) -> None:
    if not 1 <= part.number <= len(deck.tables[part.table]):
        raise deck.error(row, f"{column}: there is no {part}")


def _check_sign(deck: Deck, row: Row, positive: tuple[str, ...], non_negative: tuple[str, ...]) -> None:
    for column in positive + non_negative:
        # Only the first of EA's values is a stiffness in every model.
        for value in row.numbers(column)[: 1 if column == "EA" else None]:
            if column in positive and value <= 0:
                raise deck.error(row, f"{column} must be above zero")
            if value < 0:
                raise deck.error(row, f"{column} must not be negative")
