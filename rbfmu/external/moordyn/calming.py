"""A copy of a deck that has the same rest, and gets there sooner: rest knows no inertia or damping."""

from rbfmu.external.moordyn.deck import Deck
from rbfmu.external.moordyn.modes import Curves, segments, size
from rbfmu.external.moordyn.time_step import Steps
from rbfmu.external.moordyn.topology import freedom, parts, row_of

_THIN_WATER = 0.05  # of the drag, which holds lines to a creep
_DAMPING_RATIO = 0.5  # of a segment's stretch; more would shorten the step
_SEABED_LAG = 0.005  # its damping over its stiffness, in s


def calmed(deck: Deck, curves: Curves) -> Deck:
    calm = deck.copy()
    for name in ("dtm", "cfl", "tscheme"):
        calm.options.pop(name, None)
    calm.set_options(wavekin=0, frictioncoefficient=0, cbot=_SEABED_LAG * deck.option("kbot", 3e6))
    for row in calm.tables["LINE TYPES"]:
        if "|" not in row.cells["EA"]:
            row.cells["BA"] = repr(-_DAMPING_RATIO)
        if float(row.cells.get("Cl", 0)) > 0:
            row.cells["Cl"] = "1e-30"  # its phase stays a part of the state
    if not deck.option("currents", 0):
        for row in calm.tables["LINE TYPES"] + calm.tables["ROD TYPES"] + calm.tables["POINTS"]:
            for column in {"Cd", "CdAx", "CdA", "CdEnd"} & row.cells.keys():
                row.cells[column] = repr(_THIN_WATER * row.number(column))
    curves = {key: curve for key, curve in curves.items() if key[1] != "BA"}
    _weigh_down_joints(calm, max(segment.axial_mass for segment in segments(calm, curves)))
    calm.set_options(**Steps(calm, curves).chosen)
    return calm


def _weigh_down_joints(deck: Deck, mass: float) -> None:
    """A light joint would set the step. MoorDyn's points and bodies are buoyant even in the air."""
    if not (density := deck.option("rho", 1025)):
        return
    for part in parts(deck, "POINTS", "BODIES"):
        if freedom(deck, part) == "free":
            row = row_of(deck, part)
            row.cells.update(
                Mass=repr(row.number("Mass") + mass), Volume=repr(row.number("Volume") + mass / density)
            )
            if part.table == "BODIES":
                row.cells["I"] = "|".join(
                    repr(own + mass * size(deck, part) ** 2) for own in row.numbers("I")
                )
