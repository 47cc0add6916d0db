"""The scheme and the time step that a deck runs with."""

import math
from collections.abc import Sequence
from itertools import chain

from rbfmu.errors import ModelError
from rbfmu.external.moordyn import modes
from rbfmu.external.moordyn.checks import LONGEST_STEP
from rbfmu.external.moordyn.deck import Deck
from rbfmu.external.moordyn.modes import SCHEME_ORDERS, stable_step
from rbfmu.external.moordyn.topology import freedom, objects, row_of

SHORTEST_STEP = 1e-7
_MARGIN = 0.9
# In 1/s. Nothing but drag damps some modes, so next to no growth can pass in a step of our own choice.
_GROWTH = 0.003
# The other schemes correct a guess, once or often. All are stable to this step times the fastest rate.
_OTHER_REACH = 0.25
_MOST_CUT = 10


class TimeStep:
    """The choice of a deck's scheme and step. `chosen` has them as MoorDyn's options.

    `unsafe_on_seabed` has a step that works for each line, by its number, that the deck's own does not suit.
    """

    def __init__(self, deck: Deck, curves: modes.Curves) -> None:
        self._deck = deck
        self.segments = lines = modes.segments(deck, curves)
        self._scheme = deck.options["tscheme"].cells["value"].lower() if "tscheme" in deck.options else None
        self._joints = [*chain(*modes.joint_rates(deck, lines).values(), *map(modes.other_rates, lines))]
        rates = [*chain(*(modes.axial_rates(line, taut) for line in lines for taut in (True, False)))]
        rates += self._joints
        if _reaches_seabed(deck):
            rates += chain(
                modes.rod_seabed_rates(deck),
                *map(modes.seabed_rates, lines),
                *map(modes.landing_rates, lines),
            )
        safe = {name: min(_safe(rates, name), LONGEST_STEP) for name in {"rk2", "rk4", self._scheme or "rk2"}}
        cheaper = "rk2" if 2 * safe["rk2"] >= safe["rk4"] else "rk4"
        self.unsafe_on_seabed: dict[int, float] = {}
        scheme = self._scheme or ("rk2" if "dtm" in deck.options else cheaper)
        self.safe = safe[scheme]
        self.chosen = {
            "tscheme": scheme,
            "dtm": self._given(scheme) if "dtm" in deck.options else self._own(),
        }

    def _own(self) -> float:
        if self.safe < SHORTEST_STEP:
            raise ModelError(
                f"{self._deck.path}: the lines need a step of {self.safe:.2g} s; use fewer segments"
            )
        # MoorDyn's cfl is the step over the period of a segment's mass on its spring.
        period = min(2 * math.pi * math.sqrt(line.axial_mass / line.stiffness) for line in self.segments)
        # How long a step the other schemes take depends on their iterations, so their cfl is taken on trust.
        trusted = "cfl" in self._deck.options and (self._scheme or "rk2") not in SCHEME_ORDERS
        longest = LONGEST_STEP if trusted else self.safe
        return max(min(longest, self._deck.option("cfl", math.inf) * period), SHORTEST_STEP)

    def _given(self, scheme: str) -> float:
        deck, row = self._deck, self._deck.options["dtm"]
        if row.number("value") < SHORTEST_STEP:
            raise deck.error(row, f"dtM is under the limit of {SHORTEST_STEP:g} s")
        step, order = min(row.number("value"), LONGEST_STEP), SCHEME_ORDERS.get(scheme)
        if order is None:
            return step
        linear = [line for line in self.segments if line.is_linear]
        taut, slack = (
            stable_step(chain(*(modes.axial_rates(line, state) for line in linear)), order, growth=1.0)
            for state in (True, False)
        )
        # These are bounds, so a dtM somewhat over them may be sound: it is cut, and not refused.
        others = [modes.axial_rates(line, True) for line in self.segments if not line.is_linear]
        bound = _MARGIN * stable_step(chain(self._joints, *others), order, growth=1.0)
        remedy = f"use {min(_MARGIN * min(taut, slack), bound):.2g} or less, or fewer segments"
        if step > 1.02 * taut:
            raise deck.error(
                row, f"dtM = {row.cells['value']} s is too long: the lines would be unstable; {remedy}"
            )
        step = max(min(step, bound), step / _MOST_CUT)
        if step > 1.02 * slack:
            deck.warn(row, f"dtM is stable only while no segment goes slack; {remedy}")
        for number, line in enumerate(self.segments, start=1):
            if step > 1.02 * (longest := stable_step(modes.seabed_rates(line), order, growth=1.0)):
                self.unsafe_on_seabed[number] = _MARGIN * longest
        return step


def _safe(rates: Sequence[complex], scheme: str) -> float:
    order = SCHEME_ORDERS.get(scheme.removeprefix("l"))
    step = _MARGIN * stable_step(rates, order or 2, growth=0.1 if order == 1 else _GROWTH)
    return step if order else min(step, _OTHER_REACH / max(1.0, *map(abs, rates)))


def _reaches_seabed(deck: Deck) -> bool:
    if "seafloorfile" in deck.options or deck.tables["BODIES"] or deck.tables["RODS"]:
        return True
    held = [
        row_of(deck, point).number("Z") for point in objects(deck, "POINTS") if freedom(deck, point) != "free"
    ]
    return 1.5 * sum(modes.lengths(deck)) + 10 - min(held) > deck.option("wtrdpth", 0)
