"""The vessel and the pipe, advanced together one exchange at a time."""

import math

from rbfmu.coupling.explicit import Watch, exchange_once
from rbfmu.coupling.history import Exchange, LoadHistory
from rbfmu.coupling.iterated import Iteration
from rbfmu.coupling.ledger import Ledger
from rbfmu.coupling.pace import Pace
from rbfmu.coupling.partner import Partner
from rbfmu.coupling.vessel import Vessel
from rbfmu.errors import ModelError, SimulationError
from rbfmu.model import Model
from rbfmu.results.account import Account


class Pair:
    """Starts the pipe. `history.load` is its load at the vessel's time."""

    def __init__(self, model: Model, vessel: Vessel, pipe: Partner) -> None:
        self._source, self._settings = model.source, model.coupling
        self._vessel, self._pipe = vessel, pipe
        iterated = self._settings.mode == "iterated"
        if iterated and not pipe.rolls_back:
            raise ModelError(
                f'{self._source}: coupling.mode: "iterated" repeats steps, but this pipe\'s simulator '
                'cannot get and set its state; use "explicit"'
            )
        load = pipe.start(vessel.time, vessel.ends)
        vessel.connect(with_moments=load.shape[1] == 6)
        self.history, self._ledger = LoadHistory(load, vessel.arm), Ledger(len(load))
        self._pace = Pace(self._settings)
        self._iteration = (
            Iteration(vessel, pipe, self.history, self._settings.tolerance) if iterated else None
        )
        self._watch = Watch()

    def exchange(self, end: float) -> None:
        """One step towards `end`."""
        exchange = self._explicit(end) if self._iteration is None else self._iterated(end)
        self.history.accept(exchange)
        self._ledger.enter(exchange, self.history.rate)

    def account(self) -> Account:
        return self._ledger.account(self.history.largest)

    def remedy(self) -> str:
        """For a coupling that is too coarse."""
        shorter = "shorten coupling.step" if self._settings.step else "set a short coupling.step"
        if self._iteration is None and self._pipe.rolls_back:
            return f'set coupling.mode = "iterated", or {shorter}'
        return shorter

    def _explicit(self, end: float) -> Exchange:
        until = self._pace.next_stop(self._vessel.time, end)
        try:
            exchange = exchange_once(self._vessel, self._pipe, self.history, until)
        except SimulationError as failure:
            if self._watch.is_wild:
                failure.args = (f"{failure}. The coupling may have diverged first: {self.remedy()}",)
            raise
        error = self.history.error(exchange)
        self._pace.adapt(exchange.path.step, error)
        if self._watch.has_diverged(error, self.history.largest):
            raise self._stopped(
                until,
                f"the coupling diverged, as it does for a light vessel on a stiff pipe; {self.remedy()}",
            )
        return exchange

    def _iterated(self, end: float) -> Exchange:
        """A step that fails, or is far off the tolerance, is taken again shorter."""
        assert self._iteration is not None
        time = self._vessel.time
        while True:
            until, last_chance = self._pace.next_stop(time, end), not self._pace.can_shorten
            try:
                exchange = self._iteration.exchange(until)
            except SimulationError:
                if last_chance:
                    raise
                exchange = None
            error = self.history.error(exchange) if exchange else math.inf
            self._pace.adapt(until - time, error)
            if exchange and (last_chance or error < 2 * self._settings.tolerance):
                return exchange
            if last_chance:
                raise self._stopped(
                    until, f"the iteration did not converge; raise coupling.tolerance, or {self.remedy()}"
                )
            self._iteration.undo()

    def _stopped(self, time: float, cause: str) -> SimulationError:
        return SimulationError(f"{self._source}: stopped at t = {time:.6g} s: {cause}")
