"""The vessel and the pipe in the compiled loop: its settings, its account, and the words for its failures."""

from typing import NamedTuple

from rbfmu.compiled._coupling import ExchangeLoop, Surveyor
from rbfmu.coupling.own_pipe import OwnPartner
from rbfmu.coupling.partner import Partner
from rbfmu.coupling.vessel import Vessel
from rbfmu.errors import ModelError, SimulationError
from rbfmu.model import Model
from rbfmu.results.account import Account
from rbfmu.support.arrays import Array

_SHORTEST_STEP = 1e-4
_STINGER_EASE = 5  # rollers and a tensioner put kinks in the load, whose errors cancel within a few steps


class Settings(NamedTuple):
    """The loop's. The first five are `PaceSettings` in pyx/coupling/pace.pxd."""

    tolerance: float
    shortest: float
    longest: float
    inertia: float
    heeds_path: bool
    is_iterated: bool
    feels_load: bool


def iterates(model: Model, pipe: Partner | OwnPartner) -> bool:
    """A vessel that feels no load gives nothing to iterate on."""
    if model.coupling.mode != "iterated" or model.vessel.motion == "prescribed":
        return False
    if not pipe.rolls_back:
        raise ModelError(
            f'{model.source}: coupling.mode: "iterated" repeats steps, but this pipe\'s simulator '
            'cannot get and set its state; use "explicit"'
        )
    return True


class Pair:
    """For a pipe that has started at `load`."""

    def __init__(
        self, model: Model, vessel: Vessel, pipe: Partner | OwnPartner, surveyor: Surveyor, load: Array
    ) -> None:
        self._source, self._coupling, self._pipe = model.source, model.coupling, pipe
        coupling, width, feels_load = model.coupling, load.shape[1], model.vessel.motion != "prescribed"
        longest = coupling.step or coupling.max_step
        # The survey sees the built-in pipe's own steps. Another's snap shows only as an error in the load.
        is_eased = isinstance(pipe, OwnPartner) and not (
            feels_load and "tolerance" in coupling.model_fields_set
        )
        inertia = _STINGER_EASE * vessel.inertia(3) if vessel.has_rollers else vessel.inertia(width)
        self._settings = Settings(
            coupling.tolerance,
            coupling.step or min(_SHORTEST_STEP, longest),
            longest,
            inertia if is_eased else 0.0,
            is_eased or not feels_load,
            iterates(model, pipe),
            feels_load,
        )
        self.loop = ExchangeLoop(
            vessel.simulator, vessel.loads, vessel.wiring(width), pipe.side, surveyor, load, self._settings
        )

    def account(self) -> Account:
        on_vessel, by_pipe, totals = self.loop.account()
        return Account(
            on_vessel if self._settings.feels_load else by_pipe.copy(),
            by_pipe,
            totals["gross_work"],
            self._mean_gap("largest_load"),
            totals["exchanges"],
            totals["shortest_step"],
            totals["longest_step"],
        )

    def coarseness(self) -> str | None:
        """What to say of a run whose error is far over the tolerance."""
        if self._mean_gap("load_scale") <= 10 * self._coupling.tolerance:
            return None
        return (
            f"the load on the vessel was off by {100 * self._mean_gap('largest_load'):.2g} % on average, "
            f"far over coupling.tolerance; {self._remedy()}"
        )

    def check(self, culprit: str | None) -> None:
        """Raise what the loop's answer stands for."""
        if culprit is None:
            return
        if culprit in ("vessel", "pipe"):
            failure = self.loop.vessel_failure() if culprit == "vessel" else self._pipe.failure(self.loop.aim)
            if isinstance(failure, SimulationError) and self.loop.is_wild:
                failure.args = (f"{failure}. The coupling may have diverged first: {self._remedy()}",)
            raise failure
        cause = (
            f"the coupling diverged, as it does for a light vessel on a stiff pipe; {self._remedy()}"
            if culprit == "divergence"
            else f"the iteration did not converge; raise coupling.tolerance, or {self._remedy()}"
        )
        raise SimulationError(f"{self._source}: stopped at t = {self.loop.aim:.6g} s: {cause}")

    def _mean_gap(self, scale: str) -> float:
        totals = self.loop.account()[2]
        if not (self._settings.feels_load and totals["gap"] and totals[scale]):
            return 0.0
        return float(totals["gap"] / totals["duration"] / totals[scale])

    def _remedy(self) -> str:
        shorter = "shorten coupling.step" if self._coupling.step else "set a short coupling.step"
        if not self._settings.is_iterated and self._pipe.rolls_back:
            return f'set coupling.mode = "iterated", or {shorter}'
        return shorter
