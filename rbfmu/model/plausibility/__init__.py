"""Warnings about input that is legal but probably a mistake. docs/plausibility.md lists them."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from rbfmu.compiled._simulator import Simulator
from rbfmu.errors import ModelError
from rbfmu.model.core import Core
from rbfmu.model.plausibility.pipe import about_pipe
from rbfmu.model.plausibility.units import scale_of
from rbfmu.model.plausibility.vessel import about_dynamics, about_places
from rbfmu.model.plausibility.weather import about_weather
from rbfmu.schema.document import Document


def plausibility_warnings(core: Core, sim: Simulator) -> list[str]:
    """The warnings about a model. Values that overflow are refused."""
    overflows = suppress(FloatingPointError, OverflowError, np.linalg.LinAlgError)
    with overflows, np.errstate(over="raise", invalid="raise"):
        if math.isfinite(sim.energy):
            return list(_warnings(core, sim))
    raise ModelError(
        f"{sim.model.source}: a value under [vessel], [environment] or [initial] is so large or so small "
        "that the energy or a natural frequency overflows; check the exponents"
    )


def _warnings(core: Core, sim: Simulator) -> Iterator[str]:
    document, hull = core.document, core.hull
    scale = scale_of(document, hull)
    if document.vessel.motion != "prescribed":
        yield from about_dynamics(document, sim, hull)
    yield from about_places(document, hull)
    yield from about_weather(document, scale)
    if document.pipe:
        yield from about_pipe(document, document.pipe, scale)
    if hull or document.rao:
        from rbfmu.model.plausibility.hull import about_hull, two_depths

        yield from about_hull(core.given, sim, hull) if hull else ()
        if math.isfinite(document.water_depth):
            key = "sea.water_depth" if document.sea and document.sea.water_depth else "pipe.water_depth"
            yield from two_depths(core, document.water_depth, key)
    yield from _sudden_start(document)
    yield from _unused(document)


def _sudden_start(document: Document) -> Iterator[str]:
    """A hull gathers way from rest, but RAOs put a vessel in full motion at once."""
    sea = document.sea
    if not (document.rao and document.pipe and sea) or sea.is_calm:
        return
    if sea.ramp < sea.longest_period / 2 and document.run.discard < 3 * sea.longest_period:
        yield (
            f"sea.ramp: is {sea.ramp:g} s, so the RAOs start the vessel in full motion, and the jolt to the "
            f"pipe counts in its checks; give a ramp of about {3 * sea.longest_period:.0f} s"
        )


def _unused(document: Document) -> Iterator[str]:
    vessel, current = document.vessel, document.current
    if vessel.motion == "prescribed":
        for key in ("hydrodynamics", "positioning", "wind"):
            if getattr(document, key) is not None:
                yield (
                    f'{key}: does nothing with motion = "prescribed", where only the inputs and [rao] move '
                    "the vessel"
                )
    if current and not document.pipe:
        if vessel.motion != "full":
            yield 'current: does nothing without a pipe or motion = "full"'
        elif current.profile:
            yield "current.profile: does nothing without a pipe; the vessel feels current.speed"
    if any(vessel.flotation_centre or ()) and not (vessel.waterplane_area or document.hydrodynamics):
        yield "vessel.flotation_centre: does nothing without a waterplane_area"
