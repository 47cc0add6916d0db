"""Bringing a deck's lines to rest: MoorDyn's own solve, and then dynamic relaxation.

MoorDyn's own solves stop when the tension changes slowly, which it also does in a creep far from rest.
So rest is judged by the force that is left on the nodes.
"""

import math
import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rbfmu.errors import ModelError, warn
from rbfmu.external.moordyn.checks import LONGEST_STEP
from rbfmu.external.moordyn.deck import Deck
from rbfmu.external.moordyn.modes import Curves, segments, size
from rbfmu.external.moordyn.system import INSTANT, System
from rbfmu.external.moordyn.time_step import TimeStep
from rbfmu.external.moordyn.topology import NOUNS, carrier, freedom, line_ends, objects, row_of, type_of
from rbfmu.pipe.polyline import norm
from rbfmu.support.arrays import Array
from rbfmu.support.processes import ChildError, ChildProcess

REMEDY = "lower the deck's dtM or cfl, or use fewer segments"
UNSTABLE = f"it goes unstable while the lines settle; check the line types, and {REMEDY}"

_ORIGIN = r".*?\(\): "  # the place in MoorDyn's source that starts each of its messages
# Its first guess of a shape, and its own test of rest, say nothing about the result.
_HARMLESS = ("Catenary initial profile", "did not converge", "wave time samples was odd")
_THIN_WATER = 0.05  # of the drag, which holds lines to a creep
_DAMPING_RATIO = 0.5  # of a segment's stretch; more would shorten the step
_SEABED_LAG = 0.005  # its damping over its stiffness, in s
Places = NDArray[np.intp]
AT_REST = 1e-3  # the sum of the residual forces, as a part of the load on the vessel
_STEPS_BETWEEN_TESTS = 50
_MOST_WORK = 3e7  # steps of a node: under a minute
_LONGEST = 1500.0  # s
_FASTEST = 20.0  # m/s
_CLOCK, _MOTION = 1, 2  # places in the serialised state


def settled_state(deck: Deck, write_copy: Callable[[Path], Path], coordinates: list[float]) -> bytes:
    """MoorDyn's state after its initial-condition solve on the copy. Its warnings become ours."""
    folder, state = Path(tempfile.mkdtemp(prefix="rbfmu-")), None
    with closing(ChildProcess(folder)) as child:
        with suppress(ChildError):
            state = child.call("rbfmu.external.moordyn:initial_state", str(write_copy(folder)), coordinates)
        if state is None:
            raise ModelError(f"{deck.path}: MoorDyn cannot use this deck: {_cause(child.output, folder)}")
        for message in dict.fromkeys(re.findall(rf"WRN {_ORIGIN}(.*)", child.output)):
            option = re.search(r"Unrecognized option '(.*)'", message)
            if option and (row := deck.options.get(option[1])):
                warn(f"{deck.path}: line {row.line}: MoorDyn ignores the unknown option {row.cells['name']}")
            elif not any(words in message for words in _HARMLESS):
                warn(f"{deck.path}: MoorDyn says: {_plain(message, folder)}")
        return bytes(state)


def _plain(message: str, folder: Path) -> str:
    """A message of MoorDyn's on one line, less its references to our working copy."""
    copy = re.escape(str(folder))
    return " ".join(re.sub(rf"Error in {copy}\S* at line \d+:|{copy}.", "", message).split())[:300]


def _cause(log: str, folder: Path) -> str:
    if "NaN" in log:
        return UNSTABLE
    messages = re.split(rf"^ERR {_ORIGIN}|^Error \(-\d+\) during.*", log, flags=re.MULTILINE)
    first = next((message for message in messages[1:] if message.strip()), None)
    return _plain(first, folder) if first else "it crashed; check the deck and the files that it names"


def relaxation_deck(deck: Deck, curves: Curves) -> Deck:
    """A copy of the deck with the same rest, and the inertia and damping that reach it soonest."""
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
    calm.set_options(**TimeStep(calm, curves).chosen)
    return calm


def _weigh_down_joints(deck: Deck, mass: float) -> None:
    """A light joint would set the step. MoorDyn's points and bodies are buoyant even in the air."""
    if not (density := deck.option("rho", 1025)):
        return
    for part in objects(deck, "POINTS", "BODIES"):
        if freedom(deck, part) == "free":
            row = row_of(deck, part)
            row.cells.update(
                Mass=repr(row.number("Mass") + mass), Volume=repr(row.number("Volume") + mass / density)
            )
            if part.table == "BODIES":
                row.cells["I"] = "|".join(
                    repr(own + mass * size(deck, part) ** 2) for own in row.numbers("I")
                )


def _matrices(words: Array) -> Iterator[tuple[Places, int]]:
    """The places in `words` of the state of each body, rod, point and line, and the place after it."""
    counts, place = words.view("<u8"), _MOTION + 1
    for _ in range(counts[_MOTION]):
        rows, columns = counts[place : place + 2].tolist()
        first, place = place + 2, place + 2 + rows * columns
        yield np.arange(first, place).reshape(rows, columns), place


def put_in_place(system: System, words: Array) -> None:
    """Take the positions and velocities from a system of the same objects, whatever its options."""
    own, (*_, (_, end)) = system.words(), _matrices(words)
    own[_MOTION:end] = words[_MOTION:end]
    system.adopt(own.tobytes())


def come_to_rest(
    calm: Deck, write: Callable[[Deck, Path], Path], coordinates: list[float], words: Array
) -> tuple[Array, float]:
    """The state nearest to rest, and its residual. Raises RuntimeError where MoorDyn meets a NaN.

    The lines move freely, and are stopped whenever the force on them turns against their motion.
    """
    still = [0.0] * len(coordinates)
    with closing(System(partial(write, calm), coordinates, LONGEST_STEP)) as system:
        put_in_place(system, words)
        system.load(coordinates, still)
        (speeds, masses, arms), (creeps, dashpots) = _inertias(calm, system), _creeps(calm, system)
        nodes = sum(row.number("NumSegs") + 5 for row in calm.tables["LINES"])
        steps_left = min(_MOST_WORK / nodes, _LONGEST / system.time_step)
        best, least, last, interval = words, math.inf, np.full(len(creeps), 1e30), 1.0
        while steps_left > 0:
            moving = system.words()
            moving[_CLOCK] = 0  # a changing current stays as it is at the start
            stopped = moving.copy()
            stopped[speeds] = 0
            system.adopt(stopped.tobytes())
            load = np.reshape(system.load(coordinates, still), (-1, 3))
            accelerations = arms * system.words()[speeds] / INSTANT
            left = norm(masses * accelerations).sum() + dashpots @ np.abs(moving[creeps] - last) / interval
            # The floor is for lines that weigh nothing and hang slack.
            if (residual := left / max(norm(load).sum(), 1e-4 * masses.sum(), 1e-12)) < least:
                best, least = stopped, residual
            if residual < AT_REST:
                break
            velocities = arms * moving[speeds]
            if np.vdot(masses * accelerations, velocities) > 0 and norm(velocities).max() < _FASTEST:
                system.adopt(moving.tobytes())
            # A first guess may be stretched enough to fling a node, so the next look comes before that.
            gain = norm(accelerations).max(initial=1e-9) * system.time_step
            steps = math.ceil(min(_STEPS_BETWEEN_TESTS, _FASTEST / gain))
            last, interval = moving[creeps], steps * system.time_step
            steps_left -= max(steps, _STEPS_BETWEEN_TESTS / 5)
            system.advance([coordinates], [still], interval)
            # MoorDyn never finishes packing an infinite number.
            if not all(np.abs(system.nodes(n + 1, "vel")).max() < 1e9 for n in range(system.line_count)):
                raise RuntimeError
    return best, float(least)


def _creeps(deck: Deck, system: System) -> tuple[Places, Array]:
    """The places of the viscoelastic segments' slow stretch, and what each one's rate adds to the tension.

    A Syrope line has the history that the deck gives it, and so is left to creep.
    """
    places, dashpots = [], []
    lines = list(_matrices(system.words()))[-system.line_count :]
    for number, (row, (matrix, _)) in enumerate(zip(deck.tables["LINES"], lines, strict=True), start=1):
        kind = type_of(deck, row)
        if "|" in kind.cells["EA"] and not kind.cells["EA"].startswith("SYROPE"):
            places += matrix[:, -1].tolist()
            dashpots += [sum(map(abs, kind.numbers("BA"))) / system.length(number)] * len(matrix)
    return np.array(places, int), np.array(dashpots)


def _inertias(deck: Deck, system: System) -> tuple[Places, Array, Array]:
    """The places of the free velocities, in rows of three, with the mass and the arm that each moves.

    The arm is 1 for a translation, and about the radius of gyration for a rotation.
    """
    everything, attached = objects(deck, "BODIES", "RODS", "POINTS", "LINES"), line_ends(deck)
    found: list[tuple[Places, float, float]] = []
    for part, (places, _) in zip(everything, _matrices(system.words()), strict=True):
        if part.table == "LINES":
            inner = range(1, len(system.nodes(part.number, "pos")) - 1)
            found += [
                (places[n - 1, 3:6], system.ask("line", part.number, "node_m", n).trace() / 3, 1)
                for n in inner
            ]
        elif (kind := freedom(deck, part)) in ("free", "pinned") and carrier(deck, part) in attached:
            mass = system.ask(NOUNS[part.table], part.number, "m")[:3, :3].trace() / 3
            if part.table == "POINTS":
                found.append((places[0, 3:6], mass, 1))
            else:
                found += [(places[0, 7:10], mass, 1)] * (kind == "free")
                found.append((places[0, 10:13], mass, size(deck, part) / 2))
    speeds = np.array([places for places, _, _ in found], int).reshape(-1, 3)
    masses, arms = np.array([entry[1:] for entry in found], float).reshape(-1, 2, 1).swapaxes(0, 1)
    return speeds, masses, arms
