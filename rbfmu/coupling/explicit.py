"""Explicit coupling, of order 2: the vessel steps under an extrapolated load, and the pipe follows."""

from rbfmu.coupling.history import Exchange, LoadHistory
from rbfmu.coupling.partner import Partner
from rbfmu.coupling.vessel import Vessel

# Errors in the load, as parts of the largest. A jump in the load gives one or two of about 0.5.
_ROUGH, _WILD, _HOPELESS = 0.05, 0.1, 0.25
_REMEMBERED = 10  # exchanges
_MOST_GROWTH = 10


def exchange_once(vessel: Vessel, pipe: Partner, history: LoadHistory, until: float) -> Exchange:
    time = vessel.time
    path = vessel.advance(until, history.load, history.rate)
    load = pipe.step(time, path.step, path)
    gap = history.size(load - history.foreseen(path.step)) * (1 / 2 - history.bend(path.step) / 12)
    return Exchange(path, history.load, history.rate, load, gap)


class Watch:
    """Tells a divergence: a load that alternates at each exchange, or grows while its error stays large."""

    def __init__(self) -> None:
        self.is_wild = False
        self._recent_error, self._rough_exchanges, self._base = 0.0, 0, 0.0

    def has_diverged(self, error: float, largest_load: float) -> bool:
        self.is_wild = error > _WILD
        self._recent_error += (error - self._recent_error) / _REMEMBERED
        self._rough_exchanges = self._rough_exchanges + 1 if self._recent_error > _ROUGH else 0
        # A load that rises from nothing is rough at first, and grows.
        if self._rough_exchanges <= 2 * _REMEMBERED:
            self._base = largest_load
        return self._recent_error > _HOPELESS or largest_load > _MOST_GROWTH * self._base
