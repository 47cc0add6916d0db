"""The exchange step: fixed, or adapted so that the error in the load stays at the tolerance."""

import math

from rbfmu.schema.coupling import Coupling

_SHORTEST_STEP = 1e-4
_GROWTH = 1.2  # slow, since the error of a swinging load passes through zero twice a period
_SAFETY = 0.85


class Pace:
    def __init__(self, settings: Coupling) -> None:
        self._tolerance = settings.tolerance
        self._longest = settings.step or settings.max_step
        self._shortest = settings.step or min(_SHORTEST_STEP, self._longest)
        self._step = self._shortest

    @property
    def can_shorten(self) -> bool:
        return self._step > self._shortest

    def next_stop(self, time: float, end: float) -> float:
        """The first of the fewest equal steps to `end`."""
        count = math.ceil((end - time) / self._step - 1e-6)
        return end if count <= 1 else time + (end - time) / count

    def adapt(self, step: float, error: float) -> None:
        """After a `step` with this error, which grows as the step's square."""
        fitting = _SAFETY * step * math.sqrt(self._tolerance / error) if error else math.inf
        self._step = max(min(max(fitting, step / 5), _GROWTH * self._step, self._longest), self._shortest)
