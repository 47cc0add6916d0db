"""Natural periods and damping ratios of small motions about the level pose."""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rbfmu.compiled._simulator import Simulator, linear_model
from rbfmu.schema.vessel import MOTIONS
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from rbfmu.hydro.hull import Hull


class Oscillation(NamedTuple):
    motion: str  # that which has most of its kinetic energy
    period: float  # undamped
    damping_ratio: float


def _modes(mass: Array, damping: Array, stiffness: Array, motions: tuple[str, ...]) -> dict[str, Oscillation]:
    whiten = np.linalg.inv(np.linalg.cholesky(mass))
    squares, shapes = np.linalg.eigh(whiten @ stiffness @ whiten.T)
    found: dict[str, Oscillation] = {}
    for square, shape in zip(squares, shapes.T @ whiten, strict=True):
        if square > 1e-12 * np.abs(squares).max():
            restored = [i for i, name in enumerate(motions) if stiffness[i, i] > 0 and name not in found]
            if restored:
                motion = motions[max(restored, key=(shape * (mass @ shape)).__getitem__)]
                omega = math.sqrt(square)
                found[motion] = Oscillation(
                    motion, 2 * math.pi / omega, shape @ damping @ shape / (2 * omega)
                )
    return found


def oscillations(sim: Simulator, motions: tuple[str, ...], hull: "Hull | None") -> list[Oscillation]:
    """The natural modes. With a hull's data, each has the added mass and damping of its own frequency."""
    return _oscillations(np.array(linear_model(sim)).tobytes(), motions, hull)


def fit_error(sim: Simulator, hull: "Hull") -> tuple[float, str]:
    """The largest share by which the fit of the hull's data changes a motion in a sea, and which motion."""
    return _fit_error(np.array(linear_model(sim)).tobytes(), hull)


# The matrices come as bytes, so that models that differ only in their weather share these results.
@lru_cache(maxsize=8)
def _fit_error(matrices: bytes, hull: "Hull") -> tuple[float, str]:
    from rbfmu.hydro.hull.response import response_error

    mass, damping, stiffness = np.frombuffer(matrices).reshape(3, 6, 6)
    return response_error(hull, mass - hull.added_mass, damping, stiffness)


@lru_cache(maxsize=8)
def _oscillations(matrices: bytes, motions: tuple[str, ...], hull: "Hull | None") -> list[Oscillation]:
    first = len(MOTIONS) - len(motions)
    mass, damping, stiffness = np.frombuffer(matrices).reshape(3, 6, 6)[:, first:, first:]
    found = _modes(mass, damping, stiffness, motions)
    for motion in found if hull else ():
        assert hull is not None
        for _ in range(8):
            omega = 2 * math.pi / found[motion].period
            added = hull.added_mass_at(omega) - hull.added_mass
            try:
                modes = _modes(mass + added, damping + hull.damping_at(omega), stiffness, motions)
            except np.linalg.LinAlgError:
                break  # added mass can be negative near a resonance of the water itself
            found[motion] = modes.get(motion, found[motion])
    return [found[motion] for motion in motions if motion in found]
