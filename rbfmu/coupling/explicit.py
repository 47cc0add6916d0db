"""Explicit coupling, of order 2: the vessel steps under an extrapolated load, and the pipe follows."""

from rbfmu.coupling.history import Exchange, LoadHistory
from rbfmu.coupling.partner import Partner
from rbfmu.coupling.vessel import Vessel


def exchange_once(vessel: Vessel, pipe: Partner, history: LoadHistory, until: float) -> Exchange:
    time = vessel.time
    path = vessel.advance(until, history.load, history.rate)
    return Exchange(path, pipe.step(time, path.step, path), history.foreseen(path.step / 2), history.rate)
