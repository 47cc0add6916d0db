"""MoorDyn on the user's own deck, with one coupled point or several."""

from functools import partial
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError, warn
from rbfmu.external.moordyn.amendments import amend, has_stiffness
from rbfmu.external.moordyn.checks import LONGEST_STEP, check_deck
from rbfmu.external.moordyn.companions import Companions
from rbfmu.external.moordyn.deck import read_deck
from rbfmu.external.moordyn.statics import (
    AT_REST,
    REMEDY,
    UNSTABLE,
    come_to_rest,
    put_in_place,
    relaxation_deck,
    settled_state,
)
from rbfmu.external.moordyn.stepping import MoorDynPipe, joined, line_nodes
from rbfmu.external.moordyn.system import System, flipped
from rbfmu.external.moordyn.time_step import TimeStep
from rbfmu.external.moordyn.topology import (
    DeckObject,
    Stretch,
    coupled_points,
    hanging_chains,
    holder,
    row_of,
    type_of,
)
from rbfmu.external.moordyn.validity import (
    SIGNIFICANT_FORCE,
    ValidityMonitor,
    Violations,
    buoyancy,
    buoyant_objects,
    height,
    radius,
)
from rbfmu.pipe.polyline import norm
from rbfmu.pipe.protocol import EndPath, Ends, Profile
from rbfmu.support.arrays import Array

_MOST_STRAIN = 0.1


class DeckPipe(MoorDynPipe):
    """MoorDyn as the simulator of a user's deck.

    `deck` is as it runs, with its amendments, and `deck_positions` are its coupled points in our axes.
    The first `hanging_lines` profiles run down from the vessel. Each line that is not by itself one of
    those follows, since a joint has a tension on each side.
    """

    def __init__(self, path: Path) -> None:
        self.deck = deck = read_deck(path)
        check_deck(deck)
        self._companions = Companions(deck)
        self._companions.mend()
        amend(deck)
        self._steps = TimeStep(deck, self._companions.curves)
        deck.set_options(**self._steps.chosen)
        self.deck_positions = flipped(
            [[row_of(deck, p).number(a) for a in "XYZ"] for p in coupled_points(deck)]
        )
        self._chains = hanging_chains(deck)
        self.hanging_lines = len(self._chains)
        whole = {chain[0].line for chain in self._chains if len(chain) == 1}
        self._clamped_ends = {
            line: "".join(
                e for e in "AB" if holder(row, e).table == "RODS" and has_stiffness(type_of(deck, row))
            )
            for line, row in enumerate(deck.tables["LINES"], start=1)
        }
        self._chains += [[Stretch.leaving(line, "A")] for line in self._clamped_ends if line not in whole]
        self.line_names = [
            f"line{'s' * (len(chain) > 1)} {', '.join(str(line) for line, _ in chain)}"
            for chain in self._chains
        ]
        self._violations, self._told = Violations({}), set[str]()
        super().__init__(str(path), self._chains[0], REMEDY)

    def start(self, time: float, ends: Ends) -> Array:
        if np.shape(ends.position) != self.deck_positions.shape:
            raise ModelError(
                f"{self._source}: has {len(self.deck_positions)} coupled points, not {len(ends.position)}"
            )
        coordinates = flipped(ends.position).ravel().tolist()
        try:
            load, residual, dry = self._settle_in_air_or_water(coordinates)
        except RuntimeError:
            self.close()
            raise ModelError(f"{self._source}: MoorDyn cannot use this deck: {UNSTABLE}") from None
        restless = f"the lines do not come to rest: forces of {residual:.0%} of their load are left on them"
        violations = Violations(
            {"rest": restless} if residual > 10 * AT_REST else {}, jolted=bool(ends.velocity.any())
        )
        self._monitor = ValidityMonitor(
            self.deck, self._companions, self._steps, dry, norm(load).max(), self._depth_at
        )
        self._violations, self._told = (
            self._monitor.check(self._system, violations, time, 0.0, 0 * load),
            set(),
        )
        self._warn_of_stretch()
        self.gaps()
        return load

    def step(self, time: float, step: float, path: EndPath) -> Array:
        pieces = self._pieces(step)
        coordinates = flipped(path.positions(pieces)).reshape(pieces + 1, -1)
        load = self._follow(time, step, coordinates, flipped(path.end.velocity).ravel())
        acceleration = (path.end.velocity - path.start.velocity) / step
        self._violations = self._monitor.check(
            self._system, self._violations, time + step, step, acceleration
        )
        return flipped(np.array(load).reshape(-1, 3))

    def get_state(self) -> object:
        return super().get_state(), self._violations

    def set_state(self, state: object) -> None:
        inner, violations = (
            state if isinstance(state, tuple) and len(state) == 2 else (None, self._violations)
        )
        super().set_state(inner)
        self._violations = violations

    def profile(self) -> Profile:
        return self._profiles(self._chains[:1])[0]

    def profiles(self) -> list[Profile]:
        return self._profiles(self._chains)

    def gaps(self) -> list[str]:
        """The reasons for no pass. Each is also warned of, once."""
        for about, sentence in self._violations.sentences.items():
            if about not in self._told:
                self._told.add(about)
                warn(f"{self._source}: {sentence}")
        return list(self._violations.sentences.values())

    def _profiles(self, chains: list[list[Stretch]]) -> list[Profile]:
        needed = {line for chain in chains for line, _ in chain}
        lines = {line: line_nodes(self._system, line, self._clamped_ends[line]) for line in needed}
        return [joined(lines, chain, self._seabed_depth) for chain in chains]

    def _depth_at(self, x: float, y: float) -> float:
        if "seafloorfile" in self.deck.options:
            return self._system.seabed_depth(x, y)
        return self.deck.option("wtrdpth", 0)

    def _seabed_depth(self, nodes: Array) -> float:
        if "seafloorfile" not in self.deck.options:
            return self._depth_at(0, 0)
        # A profile has one depth: that under the node closest to the seabed, nearest the vessel.
        depths = np.array([self._depth_at(x, y) for x, y, _ in flipped(nodes)])
        return float(depths[np.argmin(np.maximum(depths - nodes[:, 2], 0))])

    def _settle_in_air_or_water(self, coordinates: list[float]) -> tuple[Array, float, set[DeckObject]]:
        """What rests in the air is settled again, dry. If it then falls, it floats."""
        deck = self.deck

        def in_air() -> set[DeckObject]:
            return {part for part in buoyant_objects(deck) if height(self._system, part) > radius(deck, part)}

        load, residual = self._settle(coordinates, set())
        if dry := in_air():
            wet_load = norm(load).max()
            load, residual = self._settle(coordinates, dry)
            for part in sorted(floating := dry - in_air()):
                if buoyancy(deck, part) > SIGNIFICANT_FORCE * wet_load:
                    self.close()
                    raise deck.error(
                        row_of(deck, part),
                        f"{part} should float, but MoorDyn's points and bodies keep their buoyancy above "
                        "the water; model it as a rod",
                    )
            if floating:
                load, residual = self._settle(coordinates, dry := dry - floating)
        return load, residual, dry

    def _settle(self, coordinates: list[float], dry: set[DeckObject]) -> tuple[Array, float]:
        """Returns the load and the residual."""
        deck, write = self.deck.copy(), self._companions.write
        for part in dry:
            row_of(deck, part).cells.update(Volume="0", CdA="0")
        is_meant_as_it_is = "fileic" in deck.options and not deck.option("tmaxic", 1)
        if not deck.option("icgendynamic", 0):  # MoorDyn's static solve can fling a line kilometres away
            deck.set_options(tmaxic=0)
        words, residual = np.frombuffer(settled_state(deck, partial(write, deck), coordinates), "<f8"), 0.0
        if not is_meant_as_it_is:
            words, residual = come_to_rest(
                relaxation_deck(deck, self._companions.curves), write, coordinates, words
            )
        self.close()
        self._running = System(partial(write, deck), coordinates, LONGEST_STEP)
        put_in_place(self._running, words)
        load = self._running.load(coordinates, [0.0] * len(coordinates))
        return flipped(np.reshape(load, (-1, 3))), residual

    def _warn_of_stretch(self) -> None:
        for line, row in enumerate(self.deck.tables["LINES"], start=1):
            strain = (
                norm(np.diff(self._system.nodes(line, "pos"), axis=0)).sum() / self._system.length(line) - 1
            )
            if strain > _MOST_STRAIN:
                self.deck.warn(row, f"stretched by {strain:.0%}; is the line too short?")
