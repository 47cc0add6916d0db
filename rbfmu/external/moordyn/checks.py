"""What must hold of a user's deck beyond its syntax, and the time step that it runs with."""

import math
import re

from rbfmu.errors import ModelError, suggestion, warn
from rbfmu.external.moordyn.deck import Deck, Row, is_number
from rbfmu.external.moordyn.stability import SCHEME_ORDERS, mode_rates, stable_step

MOST_DECK_SEGMENTS = 20_000
SHORTEST_STEP = 1e-7
LONGEST_STEP = 0.005
"""The coupled points move in straight lines over a step, and longer chords would ring a steel pipe."""

_COUPLED = ("FAIRLEAD", "VES", "COUPLED", "CPLD")


def coupled_rows(deck: Deck, table: str = "POINTS") -> list[Row]:
    return [row for row in deck.tables[table] if row.cells["Attachment"].upper().startswith(_COUPLED)]


def attached_point(cell: str) -> int | None:
    """The point that a line's AttachA or AttachB names, if it is not a rod's end."""
    match = re.fullmatch(r"(?:C|CON|P|POINT)?(\d{1,9})", cell.upper(), re.ASCII)
    return int(match[1]) if match else None


def check_deck(deck: Deck) -> None:
    for row in coupled_rows(deck, "BODIES") + coupled_rows(deck, "RODS"):
        raise deck.fault(row, "only points can be coupled to the vessel; attach the lines to Coupled points")
    types: set[str] = set()
    for row in deck.tables["LINE TYPES"]:
        if row.cells["Name"] in types:
            raise deck.fault(row, f"the line type {row.cells['Name']} is defined twice")
        types.add(row.cells["Name"])
        _check_sign(deck, row, ("Diam", "Mass/m", "EA"), ("EI", "Cd", "Ca", "CdAx", "CaAx"))
    for name, row in deck.options.items():
        if name in ("dtm", "cfl", "dtic", "cdscaleic", "dtwave") and row.number("value") <= 0:
            raise deck.fault(row, f"{row.cells['name']} must be above zero")
        if name in ("g", "rho", "wtrdpth", "kbot", "cbot", "tmaxic") and row.number("value") < 0:
            raise deck.fault(row, f"{row.cells['name']} must not be negative")
    segments = 0.0
    for row in deck.tables["LINES"] + deck.tables["RODS"]:
        count, fewest = row.number("NumSegs"), int("LineType" in row.cells)
        if count < fewest or not count.is_integer():
            raise deck.fault(row, f"NumSegs: expected a whole number, at least {fewest}")
        segments += count
        if segments > MOST_DECK_SEGMENTS:
            raise deck.fault(row, f"NumSegs: the deck is over the limit of {MOST_DECK_SEGMENTS} segments")
    attached = set()
    for row in deck.tables["LINES"]:
        if (name := row.cells["LineType"]) not in types:
            raise deck.fault(row, f"there is no line type {name}{suggestion(name, types)}")
        if row.number("UnstrLen") == 0:
            raise deck.fault(row, "UnstrLen must not be zero")
        for end in ("AttachA", "AttachB"):
            point = attached_point(row.cells[end])
            if point is not None and not 1 <= point <= len(deck.tables["POINTS"]):
                raise deck.fault(row, f"{end}: there is no point {point}")
            attached.add(point)
    for row in coupled_rows(deck):
        if row.number("ID") not in attached:
            raise deck.fault(row, "no line is attached to this coupled point")


def _check_sign(deck: Deck, row: Row, positive: tuple[str, ...], non_negative: tuple[str, ...]) -> None:
    for column in positive + non_negative:
        if is_number(row.cells[column]):
            if column in positive and row.number(column) <= 0:
                raise deck.fault(row, f"{column} must be above zero")
            if row.number(column) < 0:
                raise deck.fault(row, f"{column} must not be negative")


def time_step(deck: Deck) -> float | None:
    """The deck's dtM if it can work. If it has none, a stable step, or None to let MoorDyn choose."""
    scheme = deck.options["tscheme"].cells["value"].lower() if "tscheme" in deck.options else "rk2"
    taut = slack = math.inf
    taut_rates, slack_rates = _axial_rates(deck)
    if order := SCHEME_ORDERS.get(scheme):
        taut, slack = (stable_step(rates, order, growth=1.0) for rates in (taut_rates, slack_rates))
    safe = 0.9 * min(taut, slack)
    if "dtm" not in deck.options:
        if safe < SHORTEST_STEP:
            raise ModelError(f"{deck.path}: the lines need a step of {safe:.2g} s; use fewer segments")
        if math.isinf(safe) or ("cfl" in deck.options and len(taut_rates) < 2 * len(deck.tables["LINES"])):
            return None
        # MoorDyn's cfl is the step over a segment's period, which is twice the fastest mode's.
        return min(safe, LONGEST_STEP, deck.option("cfl", 1) * 4 * math.pi / max(map(abs, taut_rates)))
    row = deck.options["dtm"]
    if row.number("value") < SHORTEST_STEP:
        raise deck.fault(row, f"dtM is under the limit of {SHORTEST_STEP:g} s")
    step, remedy = min(row.number("value"), LONGEST_STEP), f"use {safe:.2g} or less, or fewer segments"
    if step > 1.02 * taut:
        raise deck.fault(
            row, f"dtM = {row.cells['value']} s is too long: the lines would be unstable; {remedy}"
        )
    if step > 1.02 * slack:
        warn(f"{deck.path}: line {row.line}: dtM is stable only while no segment goes slack; {remedy}")
    return step


def _axial_rates(deck: Deck) -> tuple[list[complex], list[complex]]:
    """The fastest mode of each linear line, taut and slack: a slack segment keeps its damping."""
    types = {row.cells["Name"]: row for row in deck.tables["LINE TYPES"]}
    taut: list[complex] = []
    slack: list[complex] = []
    for line in deck.tables["LINES"]:
        kind, count = types[line.cells["LineType"]], line.number("NumSegs")
        length = line.number("UnstrLen") / count
        if length > 0 and count > 1 and is_number(kind.cells["EA"]) and is_number(kind.cells["BA"]):
            stiffness, damping, mass = (kind.number(column) for column in ("EA", "BA", "Mass/m"))
            if damping < 0:  # a damping ratio
                damping *= -length * math.sqrt(stiffness * mass)
            mass += kind.number("CaAx") * deck.option("rho", 1025) * math.pi / 4 * kind.number("Diam") ** 2
            modal_mass = mass * (length / 2 / math.cos(math.pi / 2 / count)) ** 2
            taut += mode_rates(modal_mass, stiffness, damping)
            slack += mode_rates(modal_mass, 0, damping)
    return taut, slack
