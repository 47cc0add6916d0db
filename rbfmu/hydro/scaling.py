"""Coefficients that were computed in other water, or in other units, in the model's."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import Coefficients, Stated

_LENGTH_UNITS = (1.0, 0.3048, 0.0254, 0.01, 0.001)  # m: metre, foot, inch, centimetre, millimetre
_EARTH = 9.81


class Water(NamedTuple):
    density: float
    gravity: float


def length_unit(path: Path, gravity: float) -> float:
    """In metres, for a file in any consistent units, which its gravity betrays."""
    for unit in _LENGTH_UNITS:
        if abs(gravity * unit / _EARTH - 1) < 0.03:
            return unit
    raise ModelError(f"{path}: its gravity, {gravity:g}, is the Earth's in no known unit; compute it in SI")


def in_other_water(
    path: Path, data: Coefficients, own: Water, wanted: Water, doubts: list[str], length: float = 1.0
) -> Coefficients:
    """Potential flow scales exactly with the density, and with gravity by Froude's law.

    `own` and `data` are in the file's units, where lengths count in `length` metres, and mass in any unit.
    """
    in_tonnes = length == 1 and own.density < 2
    given = Water(own.density * 1000 if in_tonnes else own.density, own.gravity * length)
    keys = zip(("rho", "g"), ("water_density", "gravity"), given, wanted, strict=True)
    for name, key, used, asked in list(keys)[0 if length == 1 else 1 :]:
        if abs(asked / used - 1) > 0.005:
            doubts.append(
                f"{path}: was computed with {name} = {used:g}, and is scaled to environment.{key} = "
                f"{asked:g}; to use it as it is, set environment.{key} = {used:g}"
            )
    faster = math.sqrt(wanted.gravity / given.gravity)
    lever = np.repeat([1, length], 3)
    mass = wanted.density / own.density * length**3
    matrix = mass * np.outer(lever, lever)
    waves, stated = data.waves, data.stated
    return Coefficients(
        omega=data.omega * faster,
        added_mass=data.added_mass * matrix,
        damping=data.damping * matrix * faster,
        infinite_added_mass=_times(data.infinite_added_mass, matrix),
        stiffness=_times(data.stiffness, matrix * faster**2),
        waves=waves
        and replace(waves, omega=waves.omega * faster, load=waves.load * mass * lever * faster**2),
        water_depth=data.water_depth * length,
        gravity=wanted.gravity,
        stated=Stated(
            _times(stated.reference_point, length),
            _times(stated.centre_of_gravity, length),
            _times(stated.displaced_volume, length**3),
        ),
    )


def _times(value: Any, factor: Any) -> Any:
    return None if value is None else value * factor
