"""The longest step that an explicit scheme can take on a line of lumped masses."""

import math
from collections.abc import Iterable

import numpy as np

SCHEME_ORDERS = {"euler": 1, "rk2": 2, "rk4": 4}


def mode_rates(mass: float, stiffness: float, damping: float) -> list[complex]:
    """The eigenvalues of a mass on a spring and a damper."""
    return [complex(rate) for rate in np.roots([mass, damping, stiffness])]


def stable_step(rates: Iterable[complex], order: int, growth: float) -> float:
    """The longest step, to 1 %, at which a Runge–Kutta scheme of `order` keeps these modes stable.

    RK2 lets an undamped mode grow at any step, so some `growth`, in 1/s, has to pass.
    """
    modes = np.array([rate for rate in rates if rate])
    if not modes.size:
        return math.inf
    steps = np.geomspace(1e-5, 3, 1300) / np.abs(modes).max()
    gain = np.polyval([1 / math.factorial(k) for k in range(order, -1, -1)], np.outer(modes, steps))
    grows = np.abs(gain).max(axis=0) > 1 + growth * steps
    return float(steps[max(int(grows.argmax()) - 1, 0)] if grows.any() else steps[-1])
