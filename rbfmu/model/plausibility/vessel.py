"""Likely mistakes in [vessel], [initial] and [points]."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING

import numpy as np

from rbfmu.compiled._simulator import Simulator
from rbfmu.model.oscillation import oscillations
from rbfmu.model.plausibility.units import LENGTH, Scale, bad_unit, in_radians, scale_of
from rbfmu.schema.document import Document
from rbfmu.schema.vessel import Vessel, square

if TYPE_CHECKING:
    from rbfmu.hydro.hull import Hull

# From a tank model to a spar, in seconds. Tonnes for kilograms move a period by a factor of 32.
_USUAL_PERIODS = (0.4, 200.0)
_IMMOVABLE_INERTIA = 1e15
_UNITS = "check the units: mass is in kg, not tonnes, and inertia in kg·m²"


def about_dynamics(document: Document, sim: Simulator, hull: "Hull | None") -> Iterator[str]:
    vessel, scale = document.vessel, scale_of(document, hull)
    for key in ("gm_transverse", "gm_longitudinal"):
        if (height := getattr(vessel, key) or 0) < 0:
            yield f"vessel.{key}: is negative ({height:.4g} m), so the vessel is unstable upright"
    moments = np.linalg.eigvalsh(square(vessel.inertia, 3))
    if moments[2] > moments[:2].sum() * 1.001 and moments[2] < _IMMOVABLE_INERTIA:
        yield (
            f"vessel.inertia: no real body has these moments: {moments[2]:.4g} exceeds the sum of the other "
            "two; added inertia goes in added_mass"
        )
    if square(vessel.damping, len(vessel.motions)).diagonal().min() < 0:
        yield "vessel.damping: is negative, so it feeds the motion; damping that resists it is positive"
    periods = oscillations(sim, vessel.motions, hull)
    if scale is None or moments[2] >= _IMMOVABLE_INERTIA:
        return
    shortest = min(_USUAL_PERIODS[0], 1.5 * math.sqrt(scale.length / 9.81))
    odd_periods = (
        f"vessel.inertia: the natural period of {motion} is {period:.3g} s, which is odd for a vessel; "
        f"{_UNITS}"
        for motion, period, _ in periods
        if not shortest < period < _USUAL_PERIODS[1]
    )
    # One mistake shows in several ways, and makes the keys that are judged by it look odd too.
    signs = (
        _against_hull(vessel, hull),
        _heights(vessel, scale),
        odd_periods,
        _radius(vessel, scale, moments[2]),
    )
    if first := list(islice(chain(*signs), 1)):
        yield from first
    elif scale.is_ship:
        yield from _water_loads(vessel, scale)


def _against_hull(vessel: Vessel, hull: "Hull | None") -> Iterator[str]:
    if hull is None or vessel.mass is None:
        return
    if hull.displacement and not 0.7 < vessel.mass / hull.displacement < 1.3:
        cause = (
            _UNITS if vessel.mass < 0.01 * hull.displacement else "check its unit, and the loading condition"
        )
        yield (
            f"vessel.mass: is {vessel.mass:.5g} kg, but the hull of {hull.path.name} displaces "
            f"{hull.displacement:.3g} kg; {cause}"
        )
    area = hull.hydrostatics.get("waterplane_area", 0)
    others = {"ft²": 0.3048**2, "cm²": 1e-4, "mm²": 1e-6, "tonnes per cm": 100 / 1.025}
    yield from bad_unit(
        "vessel.waterplane_area", vessel.waterplane_area, "m²", (0.7 * area, 1.4 * area), others
    )


def _heights(vessel: Vessel, scale: Scale) -> Iterator[str]:
    for key, most in (("gm_transverse", 10), ("gm_longitudinal", 100)) if scale.is_ship else ():
        yield from bad_unit(f"vessel.{key}", getattr(vessel, key), "m", (0, most * scale.length), LENGTH)


def _radius(vessel: Vessel, scale: Scale, moment: float) -> Iterator[str]:
    """Tonnes in both mass and inertia leave the periods of rotation as they are."""
    assert vessel.mass is not None
    radius = math.sqrt(moment / vessel.mass)
    too_light = vessel.mass > 50 and radius > max(5, 6 * scale.length)
    if too_light or (scale.is_ship and radius < 0.1 * scale.length):
        yield (
            f"vessel.{'mass' if too_light else 'inertia'}: {vessel.mass:.5g} kg with a radius of gyration of "
            f"{radius:.3g} m is odd for a vessel; {_UNITS}"
        )


def _water_loads(vessel: Vessel, scale: Scale) -> Iterator[str]:
    """Warnings about damping and added mass, each by its largest entry, since all would be in one unit."""
    count = len(vessel.motions)
    inertia = np.append([scale.mass] * 3, square(vessel.inertia, 3).diagonal())[-count:]
    lever = np.repeat([scale.length, 1], 3)[-count:]
    for key, unit, reference, least in (
        ("damping", "kN", inertia, 2e-4),
        ("quadratic_damping", "kN", inertia / lever, 1e-3),
        ("added_mass", "tonnes", inertia, 3e-3),
    ):
        entries = square(getattr(vessel, key), count).diagonal()
        k = np.argmax(entries / reference)
        usual = (least * reference[k], math.inf)
        what = f"in {vessel.motions[k]}, where it counts most, "
        yield from bad_unit(f"vessel.{key}", entries[k], "", usual, {unit: 1e3}, what)


def about_places(document: Document, hull: "Hull | None") -> Iterator[str]:
    """Warnings about the places on any vessel, a prescribed one too."""
    vessel, initial, scale = document.vessel, document.initial, scale_of(document, hull)
    reach = min(500, 25 * scale.length) if scale and scale.is_ship else 500
    places: dict[str, tuple[float, ...]] = {
        f"points.{name}": point for name, point in document.points.items()
    }
    places["vessel.flotation_centre"] = vessel.flotation_centre or (0,)
    for key in ("hydrodynamics.reference_point", "rao.reference_point", "wind.centre"):
        section, name = key.split(".")
        places[key] = getattr(getattr(document, section), name, None) or (0,)
    if vessel.cg_depth < 0 or vessel.waterplane_area:  # a body under the surface may be at any depth
        places["vessel.cg_depth"] = (vessel.cg_depth,)
    for key, place in places.items():
        yield from bad_unit(key, max(place, key=abs), "m", (0, reach), LENGTH)
    if initial.position and initial.position[2:] == (0,) and vessel.cg_depth:
        yield (
            f"initial.position: a depth of 0 puts the centre of gravity {abs(vessel.cg_depth):g} m "
            f"{'above' if vessel.cg_depth > 0 else 'below'} its place at rest, vessel.cg_depth; to start at "
            "rest, give [north, east] alone"
        )
    if initial.attitude and abs(math.hypot(*initial.attitude) - 1) > 0.01:
        yield (
            f"initial.attitude: has length {math.hypot(*initial.attitude):.4g}, and is scaled to 1; it is a "
            "quaternion [w, x, y, z], and angles go in roll_pitch_yaw_deg"
        )
    if initial.roll_pitch_yaw_deg:
        yield from in_radians("initial.roll_pitch_yaw_deg", initial.roll_pitch_yaw_deg[2])
    if hull and scale:
        rate = math.sqrt(9.81 / scale.length)
        fastest = max(initial.angular_velocity, key=abs)
        yield from bad_unit("initial.angular_velocity", fastest, "rad/s", (0, rate), {"deg/s": math.pi / 180})
        fastest = max(initial.velocity, key=abs)
        yield from bad_unit("initial.velocity", fastest, "m/s", (0, rate * scale.length), {"knots": 0.5144})
