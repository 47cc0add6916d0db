"""Small decks from their rows, started with their coupled points at rest."""

import numpy as np
from prescribed import at_rest

from rbfmu.external.moordyn.from_deck import DeckPipe

G, RHO = 9.80665, 1025.0
WIRE = "wire 0.05 10 2e7 -1 0 1.2 1 0.01 0"
WIRE_WEIGHT = G * (10 - RHO * np.pi / 4 * 0.05**2)
CHAIN = "chain 0.1 60 4e7 -1 0 1.2 1 0.2 0"


def deck_pipe(folder, types, points, lines, options="100 WtrDpth", files=None, **tables):
    """Rows are separated by semicolons, and those of points and lines get their IDs here."""
    numbered = {"BODIES": tables.get("bodies"), "RODS": tables.get("rods"), "POINTS": points, "LINES": lines}
    sections = {"LINE TYPES": types, "ROD TYPES": tables.get("rod_types")} | numbered | {"OPTIONS": options}
    text = ""
    for name, rows in sections.items():
        text += f"--- {name} ---\n" * bool(rows)
        for number, row in enumerate(rows.split(";") if rows else (), start=1):
            text += f"{number if name in numbered else ''} {row}\n"
    for name, content in (files or {}).items():
        (folder / name).write_text(content)
    (folder / "deck.txt").write_text(text)
    return DeckPipe(folder / "deck.txt")


def started(folder, *rows, **more):
    """The pipe, and the load on its first coupled point."""
    pipe = deck_pipe(folder, *rows, **more)
    return pipe, pipe.start(0.0, at_rest(pipe.deck_positions))[0]
