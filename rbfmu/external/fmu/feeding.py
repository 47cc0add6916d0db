"""The inputs for each of an FMU's steps in an exchange, such that the coupling keeps order 2."""

from typing import NamedTuple

import numpy as np

from rbfmu.external.fmu.signals import flat_motion
from rbfmu.pipe.protocol import EndPath, Ends
from rbfmu.support.arrays import Array


class Fed(NamedTuple):
    """The last flat motion, and the last exchange's length and mean angular acceleration."""

    motion: Array
    step: float = 0.0
    spin_rate: Array | None = None


def at_start(ends: Ends) -> Fed:
    return Fed(flat_motion([ends], np.zeros((1, *np.shape(ends.position))), np.zeros((1, 3)), None)[0])


def fractions(habit: str, pieces: int) -> Array:
    """Of the exchange, at which each piece takes its inputs; with rates, the last piece's end too.

    Held inputs go from the exchange's first values to its last: a staircase that is right on average,
    and that ends on the values which the outputs must see.
    """
    if habit == "held" and pieces > 1:
        return np.arange(pieces) / (pieces - 1)
    return np.arange(1, pieces + 1) / pieces if habit in ("held", "end") else np.arange(pieces + 1) / pieces


def motion_along(path: EndPath, step: float, at: Array, habit: str, before: Fed) -> tuple[Array, Fed]:
    """A row of flat motion for each fraction in `at`."""
    start, end = path.start, path.end
    instants = [start if s == 0 else end if s == 1 else path.at(s) for s in at.tolist()]
    # An FMU that extrapolates lands nearest to the path with its piece's mean acceleration.
    middle = (at + at[1] / 2 if habit == "start" else at)[:, None] - 0.5
    # The path is a cubic, so its acceleration is linear.
    bend = 6 * (start.velocity + end.velocity) - 12 * (end.position - start.position) / step
    accelerations = (end.velocity - start.velocity + middle[..., None] * bend) / step
    spin_rate = (end.angular_velocity - start.angular_velocity) / step
    change = 0 * spin_rate if before.spin_rate is None or habit == "start" else spin_rate - before.spin_rate
    spin_rates = spin_rate + middle * change * (2 * step / (step + before.step))
    rows = flat_motion(instants, accelerations, spin_rates, before.motion)
    return rows, Fed(rows[-1], step, spin_rate)


class Alternation(NamedTuple):
    """For an FMU that holds its inputs, and takes one fixed step an exchange.

    Two exchanges make one staircase. In the first the inputs lag, and so would the load: it is
    extrapolated from the last two that did not. The count starts so that even exchanges never lag.
    """

    load: Array
    slope: Array | float = 0.0
    taken: int = 0

    @property
    def lags(self) -> bool:
        return self.taken > 0 and self.taken % 2 == 0

    def after(self, load: Array) -> tuple[Array, "Alternation"]:
        if self.lags:
            return self.load + self.slope, self._replace(taken=self.taken + 1)
        return load, Alternation(load, (load - self.load) / (1 if self.taken < 2 else 2), self.taken + 1)
