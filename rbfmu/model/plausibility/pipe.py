"""Likely mistakes in [pipe]. What no pipe can have, its schema refuses."""

import math
from collections.abc import Iterator

from rbfmu.model.plausibility.units import FORCE, LENGTH, PER_CENT, STRESS, Scale, bad_unit, in_radians
from rbfmu.schema.document import Document
from rbfmu.schema.pipe import Pipe
from rbfmu.schema.pipe_limits import PipeLimits
from rbfmu.schema.pipe_sections import WATER_KEYS, DataSheet, LineSection
from rbfmu.schema.pipe_stinger import Stinger

_FULL_SCALE = 20.0  # N/m; lighter lines, such as a tank's, are too varied to judge a force by
_LARGEST_STRAIN = 0.04  # reeling bends a pipe by 2 or 3 %
_TIGHTEST_BEND = 10  # a cable's least radius, in diameters
_SHORTEST = 20  # diameters; a shorter section is a clump weight, a buoy or a joint, of any stiffness
_STRENGTHS = (5e7, 1e9)


def about_pipe(document: Document, pipe: Pipe, scale: Scale | None) -> Iterator[str]:
    yield from _limits_of_shape(pipe.limits)
    yield from _radius_for_curvature(pipe, scale)
    if pipe.kind != "engineering":
        if scale and scale.is_ship:  # its own data are out of sight, so it is taken as a light pipe
            yield from _forces(pipe, 500, 1000)
        return
    assert pipe.water_depth is not None
    messages = []
    for number, sheet in enumerate(pipe.sheets, 1):
        for message in _sheet(sheet):
            key, _, cause = message.partition(": ")
            if key.endswith("_stiffness") and _is_shared(pipe, sheet, key):
                continue
            is_own = pipe.sections and key in pipe.sections[number - 1].model_fields_set
            messages.append(
                f"pipe.sections.{key}: in section {number}: {cause}" if is_own else f"pipe.{message}"
            )
    yield from dict.fromkeys(messages)
    diameter = max(map(_diameter, pipe.sheets))
    top = document.vessel.cg_depth + document.points[pipe.coupled_points[0]][2]
    if not messages and top < pipe.water_depth:  # else it cannot be laid, which says more
        for key, length in (
            ("water_depth", pipe.water_depth),
            ("length", pipe.total_length),
            ("layback", pipe.layback),
        ):
            yield from bad_unit(f"pipe.{key}", length, "m", (10 * diameter, 11_000), {"km": 1e3})
    yield from in_radians("pipe.azimuth_deg", pipe.azimuth_deg)
    weight = min(map(_weight, pipe.sheets))
    if weight > _FULL_SCALE and not messages:
        yield from _forces(pipe, weight, pipe.water_depth)
    yield from _attachments(pipe)
    if pipe.stinger:
        yield from _stinger(pipe.stinger, weight)
    for key in ("static_strain", "dynamic_strain"):
        yield from bad_unit(
            f"pipe.code.{key}", getattr(pipe.code, key, None), "", (0, _LARGEST_STRAIN), PER_CENT
        )
    if pipe.tensioner:
        yield from bad_unit(
            "pipe.tensioner.max_speed", pipe.tensioner.max_speed, "m/s", (0, 5), {"m/min": 1 / 60}
        )


def _attachments(pipe: Pipe) -> Iterator[str]:
    """Warnings about attachments. A mass of 0 is meant: it leaves a buoy's net lift."""
    for number, body in enumerate(pipe.attachments, 1):
        if 0 < body.mass < 10 * body.volume:
            key = f"{body.name}.mass:" if body.name else f"mass: in attachment {number}:"
            yield (
                f"pipe.attachments.{key} {body.mass:g} kg in {body.volume:g} m³ is lighter than any float; "
                "is the mass in tonnes, or the volume in litres?"
            )


def _is_shared(pipe: Pipe, sheet: DataSheet, key: str) -> bool:
    """Whether a stiffness is also that of a section where it is usual, as under weights or floats."""
    others = (other for other in pipe.sections if getattr(other, key) == getattr(sheet, key))
    return any(
        other.length > _SHORTEST * _diameter(other)
        and not any(each.startswith(key) for each in _plain(other))
        for other in others
    )


def _diameter(sheet: DataSheet) -> float:
    return sheet.outer_diameter or getattr(sheet, "diameter", 0.0)


def _weight(sheet: DataSheet) -> float:
    """The weight per metre, roughly: a pipe weighs about as much as the water that it displaces."""
    return 9.81 * (getattr(sheet, "mass_per_length", None) or 1025 * math.pi / 4 * _diameter(sheet) ** 2)


def _sheet(sheet: DataSheet) -> Iterator[str]:
    for key in WATER_KEYS:
        yield from bad_unit(key, getattr(sheet, key), "", (0, 20), PER_CENT)
    if isinstance(sheet, LineSection) and sheet.is_plain:
        yield from _plain(sheet)
        return
    diameter = _diameter(sheet)
    yield from bad_unit("outer_diameter", diameter, "m", (0, 2.2), {"inches": 0.0254})
    yield from bad_unit("steel_density", sheet.steel_density, "kg/m³", (900, 12_000), {"t/m³": 1e3})
    yield from bad_unit(
        "steel_density", sheet.steel_density, "kg/m³", (7000, 8500), {"kN/m³": 102, "lb/ft³": 16.02}
    )
    yield from bad_unit(
        "coating_density", sheet.coating_density, "kg/m³", (50, 5000), {"t/m³": 1e3, "kN/m³": 102}
    )
    yield from bad_unit("contents_density", sheet.contents_density, "kg/m³", (20, 5000), {"t/m³": 1e3})
    if sheet.coating_density and not sheet.coating_thickness and not isinstance(sheet, LineSection):
        yield "coating_density: does nothing without a coating_thickness"
    yield from bad_unit(
        "coating_thickness", sheet.coating_thickness, "m", (0, max(0.3, 2 * diameter)), {"inches": 0.0254}
    )
    if diameter >= 0.05:  # a tank's pipe is of a softer stuff
        yield from bad_unit("youngs_modulus", sheet.youngs_modulus, "Pa", (1.8e11, 2.2e11), STRESS)


def _plain(section: LineSection) -> Iterator[str]:
    diameter, mass = _diameter(section), section.mass_per_length or 0
    water = 1025 * math.pi / 4 * diameter**2
    if mass < 0.03 * water:
        cause = "is the diameter in mm or inches, or the mass in t/m?"
        yield (
            f"mass_per_length: {mass:g} kg/m on a diameter of {diameter:g} m is lighter than any float; "
            f"{cause}"
        )
    elif diameter >= 0.02 and section.length > _SHORTEST * diameter:
        weight = 9.81 * mass
        usual = (2e4 * weight * diameter, math.inf)
        yield from bad_unit(
            "axial_stiffness", section.axial_stiffness, "N", usual, FORCE if mass > water / 2 else {}
        )
        if diameter >= 0.1:
            usual = (300 * weight * diameter**3, 2e4 * weight * diameter**3)
            yield from bad_unit("bending_stiffness", section.bending_stiffness, "N m²", usual, {"kN m²": 1e3})


def _forces(pipe: Pipe, weight: float, depth: float) -> Iterator[str]:
    limits, hanging = pipe.limits, weight * depth
    usual = (min(max(0.02 * hanging, 3 * weight), 2e4), 30 * hanging + 3000 * weight)
    yield from bad_unit("pipe.top_tension", pipe.top_tension, "N", usual, FORCE)
    yield from bad_unit("pipe.bottom_tension", pipe.bottom_tension, "N", (min(weight, 500), usual[1]), FORCE)
    yield from bad_unit("pipe.limits.top_tension", limits.top_tension, "N", usual, FORCE)
    if abs(least := limits.minimum_effective_tension or 0) > 1:  # 1 N stands for any tension at all
        usual = (min(2 * weight, 3000), 3 * hanging + 500 * weight)
        yield from bad_unit("pipe.limits.minimum_effective_tension", least, "N", usual, FORCE)
    for key in ("roller_load", "side_load"):
        yield from bad_unit(f"pipe.limits.{key}", getattr(limits, key), "N", (3 * weight, math.inf), FORCE)
    most = limits.bottom_tension[1] if limits.bottom_tension else None
    yield from bad_unit("pipe.limits.bottom_tension", most, "N", (weight, math.inf), FORCE)
    pressure = limits.sidewall_pressure
    yield from bad_unit("pipe.limits.sidewall_pressure", pressure, "N/m", (weight, math.inf), {"kN/m": 1e3})


def _limits_of_shape(limits: PipeLimits) -> Iterator[str]:
    for key in ("bending_strain", "overbend_strain", "sagbend_strain"):
        yield from bad_unit(f"pipe.limits.{key}", getattr(limits, key), "", (0, _LARGEST_STRAIN), PER_CENT)
    stress = limits.von_mises_stress
    yield from bad_unit("pipe.limits.von_mises_stress", stress, "Pa", _STRENGTHS, STRESS)
    for key in ("departure_angle_deg", "lift_off_angle_deg"):
        if (angles := getattr(limits, key)) and max(map(abs, angles)) < math.pi:
            yield f"pipe.limits.{key}: is in degrees, and {list(angles)} looks like radians"
    yield from bad_unit(
        "pipe.limits.minimum_tip_separation", limits.minimum_tip_separation, "m", (0, 9), LENGTH
    )


def _radius_for_curvature(pipe: Pipe, scale: Scale | None) -> Iterator[str]:
    """A radius typed as a curvature, or the reverse, allows a bend far tighter than the line can take."""
    curvature = pipe.limits.curvature or 0
    longest = max(pipe.sections, key=lambda section: section.length, default=pipe)
    diameter = _diameter(longest) or (0.05 if scale and scale.is_ship else 0)
    if curvature > 1 and curvature * diameter > 1 / _TIGHTEST_BEND:
        yield (
            f"pipe.limits.curvature: {curvature:g} 1/m is a radius of {1 / curvature:.2g} m, so it limits "
            f"nothing; it is 1 over the least radius, so for {curvature:g} m give {1 / curvature:.3g}"
        )
    if (radius := pipe.limits.minimum_bend_radius or math.inf) < min(1, _TIGHTEST_BEND * diameter):
        yield (
            f"pipe.limits.minimum_bend_radius: {radius:g} m is so tight that it limits nothing; if it is a "
            f"curvature, give {1 / radius:.3g}"
        )


def _stinger(stinger: Stinger, weight: float) -> Iterator[str]:
    yield from bad_unit("pipe.stinger.radius", stinger.radius, "m", (0, 5000), LENGTH)
    key, last = ("length", stinger.length) if stinger.is_chute else ("rollers", stinger.rollers[-1])
    farthest = max(last, key=abs) if isinstance(last, tuple) else last
    yield from bad_unit(f"pipe.stinger.{key}", farthest, "m", (0, 500), LENGTH)
    yield from bad_unit("pipe.stinger.tip_separation", stinger.tip_separation, "m", (0, 9), LENGTH)
    if weight > _FULL_SCALE:
        usual = (min(2000 * weight, 2e6), math.inf)
        stiffnesses = {"kN/m": 1e3, "MN/m": 1e6}
        yield from bad_unit(
            "pipe.stinger.roller_stiffness", stinger.roller_stiffness, "N/m", usual, stiffnesses
        )
