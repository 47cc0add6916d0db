"""What is legal in a model, but more likely a slip than meant."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from rbfmu.compiled._simulator import Simulator
from rbfmu.errors import ModelError
from rbfmu.model.oscillation import oscillations
from rbfmu.schema.document import Document
from rbfmu.schema.vessel import square

if TYPE_CHECKING:
    from rbfmu.hydro.hull import Hull

# From a tank model to a spar, in seconds. Tonnes for kilograms move a period by a factor of 32.
_USUAL_PERIODS = (0.4, 200.0)


def doubts_about(document: Document, sim: Simulator, hull: "Hull | None") -> list[str]:
    """Values that overflow are past doubt, and raise."""
    with suppress(FloatingPointError, np.linalg.LinAlgError), np.errstate(over="raise", invalid="raise"):
        if math.isfinite(sim.energy):
            moved = _about_vessel(document, sim, hull) if document.vessel.motion != "prescribed" else ()
            return [*moved, *_about_sections(document)]
    raise ModelError(
        f"{sim.model.source}: a value under [vessel], [environment] or [initial] is so large or so small "
        "that the energy or a natural frequency overflows; check the exponents"
    )


def _about_vessel(document: Document, sim: Simulator, hull: "Hull | None") -> Iterator[str]:
    vessel = document.vessel
    for key in ("vessel.gm_transverse", "vessel.gm_longitudinal"):
        if (height := sim.get_real([key])[0]) < 0:
            yield f"{key}: is negative ({height:.4g} m), so the vessel is unstable upright"
    small, middle, large = np.linalg.eigvalsh(square(vessel.inertia, 3))
    if large > (small + middle) * 1.001:
        yield (
            f"vessel.inertia: no real body has these moments: {large:.4g} exceeds the sum of the other two; "
            "added inertia goes in added_mass"
        )
    if square(vessel.damping, len(vessel.motions)).diagonal().min() < 0:
        yield "vessel.damping: is negative, so it feeds the motion; damping that resists it is positive"
    for motion, period, _ in oscillations(sim, vessel.motions, hull):
        if not _USUAL_PERIODS[0] < period < _USUAL_PERIODS[1]:
            yield (
                f"vessel.inertia: the natural period of {motion} is {period:.3g} s, which is odd for a "
                "vessel; check the units: mass is in kg, not tonnes, and inertia in kg·m²"
            )
            break


def _about_sections(document: Document) -> Iterator[str]:
    attitude = document.initial.attitude
    if attitude and abs(math.hypot(*attitude) - 1) > 0.01:
        yield (
            f"initial.attitude: has length {math.hypot(*attitude):.4g}, and is scaled to 1; it is a "
            "quaternion [w, x, y, z], and angles go in roll_pitch_yaw_deg"
        )
    if document.current and document.vessel.motion != "full" and not document.pipe:
        yield 'current: does nothing without a pipe or motion = "full"'
    positioning = document.positioning
    if positioning and (document.sea or positioning.wave_period):
        period = document.sea.dominant_period if document.sea else 0
        period = period if positioning.wave_period is None else positioning.wave_period
        if positioning.natural_period < 5 * period:
            yield (
                f"positioning.natural_period: is under 5 wave periods ({5 * period:g} s), so the wave filter "
                "cannot keep wave motion out of the thrust"
            )
