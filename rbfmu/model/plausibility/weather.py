"""Likely mistakes in [environment], [sea], [current], [wind] and [positioning]."""

import math
from collections.abc import Iterator

from rbfmu.model.plausibility.units import FORCE, LENGTH, PER_CENT, Scale, bad_unit, in_radians
from rbfmu.schema.document import Document
from rbfmu.schema.surroundings import Environment, Positioning, Wind
from rbfmu.schema.waves import Sea, Swell

_DENSITY = {"t/m³": 1e3, "kN/m³": 1e3 / 9.81, "N/m³": 1 / 9.81, "lb/ft³": 16.0185, "slug/ft³": 515.379}
# The largest height over the length, and over the depth: of a regular wave, and the significant one of a sea.
_WAVE_LIMITS, _SEA_LIMITS = (1 / 7, 0.78), (1 / 15, 0.6)


def about_weather(document: Document, scale: Scale | None) -> Iterator[str]:
    yield from _environment(document.environment)
    systems = document.sea.systems if document.sea else {}
    for name, section in (systems | {"current": document.current, "wind": document.wind}).items():
        for key in ("towards_deg", "from_deg"):
            yield from in_radians(f"{name}.{key}", getattr(section, key, None))
    for name, system in systems.items() if document.environment.gravity else ():
        yield from about_waves(name, system, document.environment.gravity, document.water_depth)
    if current := document.current:
        yield from bad_unit(
            "current.speed", current.speed, "m/s", (0, 5), {"knots": 0.5144, "cm/s": 0.01, "mm/s": 1e-3}
        )
    if document.wind:
        yield from _wind(document.wind, scale)
    if document.positioning:
        yield from _positioning(document.positioning, document.sea, scale)


def _environment(environment: Environment) -> Iterator[str]:
    accelerations = {"ft/s²": 0.3048, "in/s²": 0.0254, "cm/s²": 0.01, "mm/s²": 1e-3}
    yield from bad_unit("environment.gravity", environment.gravity, "m/s²", (9.7, 10.01), accelerations)
    yield from bad_unit(
        "environment.water_density", environment.water_density, "kg/m³", (990, 1050), _DENSITY
    )
    yield from bad_unit("environment.air_density", environment.air_density, "kg/m³", (1, 1.45), _DENSITY)


def about_waves(name: str, system: Sea | Swell, gravity: float, depth: float) -> Iterator[str]:
    is_regular = isinstance(system, Sea) and system.kind == "regular"
    key, period_key = ("height", "period") if is_regular else ("significant_height", "peak_period")
    height, period = getattr(system, key), getattr(system, period_key)
    length = gravity * period * period / (2 * math.pi)
    steepest, deepest = _WAVE_LIMITS if is_regular else _SEA_LIMITS
    usual = (0, 35 if is_regular else 20)
    in_other_unit = list(bad_unit(f"{name}.{key}", height, "m", usual, {"feet": 0.3048} | LENGTH))
    if in_other_unit and height <= _WAVE_LIMITS[0] * length:
        yield from in_other_unit
    elif height > steepest * length:
        yield (
            f"{name}.{key}: waves of {height:g} m and {period:g} s are steeper than any, which break at "
            f"{steepest * length:.3g} m; lower the height, in metres, or raise {name}.{period_key}, which is "
            "in seconds, not a frequency"
        )
    elif height > deepest * depth:
        yield (
            f"{name}.{key}: waves of {height:g} m cannot stand in {depth:g} m of water, where they break at "
            f"{deepest * depth:.3g} m; lower the height, or check the water's depth"
        )
    yield from bad_unit(f"{name}.{period_key}", period, "s", (0, 500), {"ms": 1e-3})


def about_scaled_sea(document: Document, scale: float) -> Iterator[str]:
    """For a run whose sea.scale reaches `scale`."""
    systems = document.sea.systems if document.sea and scale > 1 and document.environment.gravity else {}
    for name, system in systems.items():
        key = "significant_height" if system.peak_period else "height"
        scaled = system.model_copy(update={key: scale * getattr(system, key)})
        for message in about_waves(name, scaled, document.environment.gravity, document.water_depth):
            yield f"sea.scale: reaches {scale:g}, which multiplies {message}"


def _wind(wind: Wind, scale: Scale | None) -> Iterator[str]:
    yield from bad_unit(
        "wind.speed", wind.speed, "m/s", (0, 60), {"knots": 0.5144, "km/h": 1 / 3.6, "cm/s": 0.01}
    )
    largest = 30 * scale.length**2 if scale and scale.is_ship else 1e5
    for side in ("frontal", "lateral"):
        area, drag = f"{side}_area", f"{side}_drag_coefficient"
        areas = {"ft²": 0.3048**2, "cm²": 1e-4, "mm²": 1e-6}
        yield from bad_unit(f"wind.{area}", getattr(wind, area), "m²", (0, largest), areas)
        yield from bad_unit(f"wind.{drag}", getattr(wind, drag), "", (0, 10), PER_CENT)


def _positioning(positioning: Positioning, sea: Sea | None, scale: Scale | None) -> Iterator[str]:
    period = positioning.wave_period
    period = (sea.dominant_period if sea else 0) if period is None else period
    if positioning.natural_period < 5 * period:
        yield (
            f"positioning.natural_period: is under 5 wave periods ({5 * period:g} s), so the wave filter "
            "cannot keep wave motion out of the thrust"
        )
    elif scale and scale.is_ship:
        usual = (2 * math.sqrt(scale.length / 9.81), math.inf)
        yield from bad_unit(
            "positioning.natural_period", positioning.natural_period, "s", usual, {"minutes": 60}
        )
    yield from bad_unit("positioning.damping_ratio", positioning.damping_ratio, "", (0, 10), PER_CENT)
    if scale and scale.is_ship:
        weight = scale.mass * 9.81
        yield from bad_unit(
            "positioning.max_force", positioning.max_force, "N", (1e-4 * weight, weight), FORCE
        )
        usual = (5e-5 * weight * scale.length, weight * scale.length)
        moments = {f"{name} m": factor for name, factor in FORCE.items()}
        yield from bad_unit("positioning.max_moment", positioning.max_moment, "N m", usual, moments)
