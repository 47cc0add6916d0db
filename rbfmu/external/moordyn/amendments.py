"""What MoorDyn makes of a deck unasked, or leaves out of it: put right in a copy, or else warned of."""

import math

from rbfmu.errors import warn
from rbfmu.external.moordyn.deck import Deck, Row
from rbfmu.external.moordyn.modes import lengths, rod_span
from rbfmu.external.moordyn.topology import DeckObject, carrier, freedom, line_ends, objects, row_of, type_of

_SLIDING = 0.5  # m/s, by which friction should have reached its full size


def amend(deck: Deck) -> None:
    _place_seabed(deck)
    for body in objects(deck, "BODIES"):
        if freedom(deck, body) == "free":
            _amend_body(deck, body)
    if deck.option("wavekin", 0) == 1:
        deck.warn(deck.options["wavekin"], "nothing supplies the waves of WaveKin 1, so the lines feel none")
        deck.set_options(wavekin=0)
    if "unifycurrentgrid" not in deck.options:  # or a current is cut to the waves' grid, and their period
        deck.set_options(unifycurrentgrid=0)
    _warn_of_joints(deck)
    _warn_of_friction(deck)
    for row in deck.tables["RODS"]:
        span = rod_span(row)
        # Up to a metre, the second end may be there to give the direction.
        if not row.number("NumSegs") and span > 1.001:
            deck.warn(
                row, f"a rod with no segments has no length or mass, though its ends are {span:g} m apart"
            )


def has_stiffness(kind: Row) -> bool:
    """Whether a line type resists bending."""
    return kind.numbers("EI") != [0]


def _place_seabed(deck: Deck) -> None:
    """MoorDyn lowers it to the deepest point in the deck, though that be only a first guess."""
    heights = {
        kind: [
            (row_of(deck, p).number("Z"), row_of(deck, p))
            for p in objects(deck, "POINTS")
            if freedom(deck, p) == kind
        ]
        for kind in ("fixed", "free", "carried", "coupled")
    }
    depths = {kind: -min((z for z, _ in found), default=0.0) for kind, found in heights.items()}
    depth, anchor = deck.option("wtrdpth", 0), depths["fixed"]
    if "seafloorfile" in deck.options:
        deck.set_options(wtrdpth=max(depth, *depths.values()))
        return
    if not depth and anchor > max(0.0, 0.9 * depths["free"], depths["coupled"]):
        depth = anchor
        warn(
            f"{deck.path}: has no WtrDpth, so the seabed is put at the deepest Fixed point, {depth:g} m down"
        )
    elif not depth:
        depth = max(depths.values()) + 2 * sum(lengths(deck)) + 10
        warn(f"{deck.path}: has no WtrDpth, so the seabed is put out of the lines' reach")
    for z, row in heights["fixed"]:
        if -z == anchor > depth:
            deck.warn(
                row, f"is under the WtrDpth of {depth:g} m, so the whole seabed is lowered to {anchor:g} m"
            )
            depth = anchor
        elif abs(z - depth) < 0.01 * depth:
            deck.warn(row, f"is {z:g} m above the water; z is up, so write a depth with a minus")
    for z, row in heights["carried"] + heights["coupled"]:
        if -z > depth:
            raise deck.error(row, f"Z: MoorDyn would lower the seabed from its WtrDpth to {-z:g} m")
    for z, row in heights["free"]:
        row.cells["Z"] = repr(max(z, -depth))
    deck.set_options(wtrdpth=depth)


def _amend_body(deck: Deck, body: DeckObject) -> None:
    row = row_of(deck, body)
    if row.number("Volume") and any(row.numbers("CG")):
        deck.warn(row, "MoorDyn puts a body's buoyancy at its CG; give the Volume to a point on the body")
    areas = row.numbers("CdA")
    if len(areas) in (3, 6) and areas[0]:
        # MoorDyn drops the first of these. A point on the body has that drag in every direction.
        areas = areas * (6 // len(areas))
        if "fileic" in deck.options:  # which holds no such point
            deck.warn(row, "MoorDyn leaves out the first of these values of CdA; give one or two")
            return
        row.cells["CdA"] = "|".join(map(repr, [area - areas[0] for area in areas[:3]] + areas[3:]))
        cells = [len(deck.tables["POINTS"]) + 1, f"Body{body.number}", 0, 0, 0, 0, 0, areas[0], 0]
        columns = ("ID", "Attachment", "X", "Y", "Z", "Mass", "Volume", "CdA", "Ca")
        deck.tables["POINTS"].append(Row(dict(zip(columns, map(str, cells), strict=True)), row.line))


def _warn_of_joints(deck: Deck) -> None:
    ends = line_ends(deck)
    for part in objects(deck, "POINTS", "BODIES"):
        row = row_of(deck, part)
        if freedom(deck, carrier(deck, part)) != "free":
            continue
        if carrier(deck, part) == part and part not in ends:
            deck.warn(row, f"no line is attached to {part}")
        if row.number("Volume") and deck.option("wavekin", 0):
            deck.warn(row, f"MoorDyn's waves put drag on {part}, but no inertia load; a rod has both")
        stiff = [
            n for n, _ in ends.get(part, ()) if has_stiffness(type_of(deck, deck.tables["LINES"][n - 1]))
        ]
        if part.table == "POINTS" and len(stiff) > 1:
            deck.warn(
                row,
                f"{part} is a hinge between lines {stiff[0]} and {stiff[1]}, which have EI; "
                "a rod with no segments would carry their moment",
            )


def _warn_of_friction(deck: Deck) -> None:
    """Warns of weak friction. It is FrictionCoefficient × FricDamp × speed on each node, up to Coulomb's."""
    if not deck.option("frictioncoefficient", 0):
        return
    weights = []
    for row, length in zip(deck.tables["LINES"], lengths(deck), strict=True):
        kind = type_of(deck, row)
        displaced = deck.option("rho", 1025) * math.pi / 4 * kind.number("Diam") ** 2
        weights.append(
            deck.option("g", 9.81) * (kind.number("Mass/m") - displaced) * length / row.number("NumSegs")
        )
    if max(weights) > _SLIDING * (damping := deck.option("fricdamp", 200)):
        deck.warn(
            deck.options["frictioncoefficient"],
            f"with FricDamp = {damping:g}, a line that slides at {_SLIDING} m/s feels only "
            f"{_SLIDING * damping / max(weights):.1%} of this friction; "
            f"raise FricDamp to {10 * max(weights):.0e}",
        )
