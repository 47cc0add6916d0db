"""MoorDyn on the user's own deck, with one coupled point or several."""

from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.external.moordyn.axes import flipped
from rbfmu.external.moordyn.checks import LONGEST_STEP, attached_point, check_deck, coupled_rows, time_step
from rbfmu.external.moordyn.companions import with_companions
from rbfmu.external.moordyn.deck import Deck, read_deck
from rbfmu.external.moordyn.settling import REMEDY, UNSTABLE, settled_state
from rbfmu.external.moordyn.stepping import MoorDynPipe, Stretch
from rbfmu.external.moordyn.system import System
from rbfmu.pipe.polyline import norm
from rbfmu.pipe.protocol import EndPath, Ends
from rbfmu.support.arrays import Array

_STILL = 0.005
_RELAXATION = {"icgendynamic": 1, "tmaxic": 60, "dtic": 1, "threshic": 1e-4, "cdscaleic": 4}
_MOST_STRAIN = 0.1
_FREE = ("FREE", "POINT", "CONNECT", "CON")


class DeckPipe(MoorDynPipe):
    """`deck_positions` are the deck's coupled points, in north-east-down. The profile is the first one's."""

    def __init__(self, path: Path) -> None:
        self.deck = read_deck(path)
        check_deck(self.deck)
        coupled = coupled_rows(self.deck)
        if not coupled:
            raise ModelError(f"{path}: no point is attached to the vessel; make its Attachment 'Coupled'")
        super().__init__(str(path), _stretches(self.deck, int(coupled[0].number("ID"))), REMEDY)
        self.deck_positions = flipped([[row.number(axis) for axis in "XYZ"] for row in coupled])
        self._copy, self._companions = with_companions(self.deck)
        step = time_step(self.deck)
        self._options: dict[str, object] = {} if step is None else {"dtm": step}
        steady = not self.deck.option("wavekin", 0) and self.deck.option("currents", 0) <= 1
        self._should_rest = steady and "fileic" not in self.deck.options
        # MoorDyn lowers the seabed to the deepest point.
        depths = [-row.number("Z") for row in self.deck.tables["POINTS"]]
        self._depth = max(self.deck.option("wtrdpth", 0.0), *depths)

    def start(self, time: float, ends: Ends) -> Array:
        if np.shape(ends.position) != self.deck_positions.shape:
            raise ModelError(
                f"{self._source}: has {len(self.deck_positions)} coupled points, not {len(ends.position)}"
            )
        coordinates = flipped(ends.position).ravel()
        try:
            self._settle(coordinates, self._options)
            if self._should_rest and (swing := self._bring_to_rest(coordinates)) > 10 * _STILL:
                warn(f"{self._source}: the lines do not come to rest; their load swings by {swing:.0%}")
            load = self._system.load(coordinates.tolist(), [0.0] * len(coordinates))
        except RuntimeError:
            self.close()
            raise ModelError(f"{self._source}: MoorDyn cannot use this deck: {UNSTABLE}") from None
        self._warn_of_stretch()
        return flipped(np.array(load).reshape(-1, 3))

    def step(self, time: float, step: float, path: EndPath) -> Array:
        pieces = self._pieces(step)
        coordinates = flipped(path.positions(pieces)).reshape(pieces + 1, -1)
        load = self._follow(time, step, coordinates, flipped(path.end.velocity).ravel())
        return flipped(np.array(load).reshape(-1, 3))

    def _seabed_depth(self, nodes: Array) -> float:
        if "seafloorfile" not in self.deck.options:
            return self._depth
        # A profile has one depth: that under the node closest to the seabed, nearest the vessel.
        depths = np.array([self._system.seabed_depth(x, y) for x, y, _ in flipped(nodes)])
        return float(depths[np.argmin(np.maximum(depths - nodes[:, 2], 0))])

    def _settle(self, coordinates: Array, options: dict[str, object]) -> None:
        write = partial(self._write, options)
        state = settled_state(self.deck, write, coordinates.tolist())
        self.close()
        self._running = System(write, coordinates.tolist(), LONGEST_STEP)
        self._running.adopt(state)

    def _bring_to_rest(self, coordinates: Array) -> float:
        """Make up for an initial-condition solve that falls short. Returns the swing that is left."""
        if self.deck.option("currents", 0):  # which MoorDyn turns on only after that solve
            for _ in range(20):
                if (swing := self._hold(coordinates, 5.0)) < _STILL / 5:
                    break
            return swing
        settled = self.get_state()
        swing = self._hold(coordinates, 1.0)
        if swing < _STILL:
            self.set_state(settled)
            return swing
        # MoorDyn's default, a static solve, leaves a stiff pipe swinging.
        with suppress(ModelError):  # then the deck's own solve has to do
            self._settle(coordinates, self._options | _RELAXATION)
        return self._hold(coordinates, 1.0)

    def _hold(self, coordinates: Array, duration: float) -> float:
        """Hold the points still. Returns how far the load moved, as a part of its size."""
        interval = duration / 50
        held = np.tile(coordinates, (self._pieces(interval) + 1, 1))
        loads = np.array([self._follow(0.0, interval, held, 0 * coordinates) for _ in range(50)])
        return float(np.ptp(loads, axis=0).max() / max(np.abs(loads).max(), 1.0))

    def _warn_of_stretch(self) -> None:
        for line, row in enumerate(self.deck.tables["LINES"], start=1):
            strain = (
                norm(np.diff(self._system.nodes(line, "pos"), axis=0)).sum() / self._system.length(line) - 1
            )
            if strain > _MOST_STRAIN:
                warn(f"{self._source}: line {row.line}: stretched by {strain:.0%}; is the line too short?")

    def _write(self, options: dict[str, object], folder: Path) -> Path:
        """A working copy of the deck in `folder`, which also takes whatever MoorDyn writes."""
        for name, content in self._companions.items():
            (folder / name).write_bytes(content)
        if seafloor := self._copy.options.get("seafloorfile"):
            # The one file that MoorDyn looks for in the working directory, not beside the deck.
            options = options | {"seafloorfile": folder / seafloor.cells["value"]}
        (folder / "deck.txt").write_bytes(self._copy.text(**options).encode())
        return folder / "deck.txt"


def _stretches(deck: Deck, point: int) -> list[Stretch]:
    """The line at a coupled point, and those that go on from it one after another through free points."""
    ends: dict[int | None, list[tuple[int, str]]] = {}
    for line, row in enumerate(deck.tables["LINES"], start=1):
        for end in "AB":
            ends.setdefault(attached_point(row.cells[f"Attach{end}"]), []).append((line, end))
    line, end = ends[point][0]
    stretches = []
    while True:
        stretches.append(Stretch.leaving(line, end))
        far = "B" if end == "A" else "A"
        joint = attached_point(deck.tables["LINES"][line - 1].cells[f"Attach{far}"])
        if joint is None or len(ends[joint]) != 2:
            return stretches
        if deck.tables["POINTS"][joint - 1].cells["Attachment"].upper() not in _FREE:
            return stretches
        line, end = next(other for other in ends[joint] if other != (line, far))
