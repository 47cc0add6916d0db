"""Where a model and its hull's file contradict each other, or together leave something out."""

import math
from collections.abc import Iterator

import numpy as np

from rbfmu.compiled._simulator import Simulator
from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import wavenumber
from rbfmu.hydro.hull import Hull, inference
from rbfmu.model.core import Core
from rbfmu.model.oscillation import fit_error
from rbfmu.model.plausibility.units import is_immovable
from rbfmu.schema.document import Document

_HEIGHTS = ("gm_transverse", "gm_longitudinal")
_POOR_RESPONSE = 0.05
_OTHER_WAVES = 0.05  # of their length


def about_hull(given: Document, sim: Simulator, hull: Hull) -> Iterator[str]:
    """Warnings about the hull. `given` has the user's own keys, without those that its file adds."""
    yield from _centre_of_gravity(given, hull)
    if is_immovable(given, hull):
        return
    yield from _metacentric_heights(given, hull)
    if given.sea:
        yield from _restoring(given, hull, sim.model.source)
        error, motion = fit_error(sim, hull)
        if error > _POOR_RESPONSE:
            yield (
                f"hydrodynamics.file: the fit of {hull.path.name} changes {motion} by up to {error:.0%} "
                "from the file's own response; see it with rbfmu check --plot, and compute more frequencies "
                "on a finer mesh"
            )
        if not math.isclose(hull.apparent_depth, hull.data.water_depth) and _other_waves(
            given, hull.apparent_depth, hull.data.water_depth
        ):
            yield (
                f"hydrodynamics.water_depth: the data of {hull.path.name} agree with "
                f"{_water(hull.apparent_depth, '.2g')}, but the waves are those of "
                f"{_water(hull.data.water_depth)}; give the depth that it was computed for"
            )


def _centre_of_gravity(given: Document, hull: Hull) -> Iterator[str]:
    vessel, depth = given.vessel, hull.cg_depth
    if depth is None:
        return
    if "cg_depth" in vessel.model_fields_set:
        if abs(vessel.cg_depth - depth) > 0.005 * math.cbrt((hull.displacement or vessel.mass or 0) / 1025):
            yield (
                f"vessel.cg_depth: is {vessel.cg_depth:g} m, but {hull.path.name} puts the centre of gravity "
                f"at {depth:.4g} m (z is down); leave the key out, or move it with "
                "hydrodynamics.reference_point"
            )
    elif (
        depth
        and (z := (given.initial.position or ())[2:])
        and not given.pipe
        and 0 < abs(z[0]) < abs(z[0] - depth)
    ):
        yield (
            f"initial.position: starts {abs(z[0] - depth):.3g} m from rest, since {hull.path.name} puts the "
            f"centre of gravity at a depth of {depth:.4g} m; if that is meant, give vessel.cg_depth = "
            f"{depth:.4g}"
        )


def _metacentric_heights(given: Document, hull: Hull) -> Iterator[str]:
    """Warnings about those that the file gives."""
    heights = {key: hull.hydrostatics.get(key, 0) for key in _HEIGHTS if getattr(given.vessel, key) is None}
    if not (heights and hull.hydrostatics):
        return
    name = hull.path.with_suffix(".hst").name if hull.path.suffix[1:].isdigit() else hull.path.name
    weightless = "it leaves out the weight, as files made for OpenFAST do"
    share = (hull.displacement or 0) / (given.vessel.mass or 1)
    if abs(excess := hull.gm_excess * share) > 0.001 * abs(min(heights.values())) and 0.7 < share < 1.4:
        is_at_origin = abs(hull.gm_excess - hull.reference_point[2]) < 0.3 * abs(hull.gm_excess)
        cause = (
            weightless if is_at_origin else "it is for another one, or hydrodynamics.reference_point is off"
        )
        keys = " and ".join(f"vessel.{key} = {height - excess:.3g}" for key, height in heights.items())
        yield (
            f"hydrodynamics.file: the stiffness in {name} gives metacentric heights {abs(excess):.3g} m too "
            f"{'large' if excess > 0 else 'small'} for this centre of gravity: {cause}; give about {keys}"
        )
    elif negative := [key for key, height in heights.items() if height < 0]:
        yield (
            f"hydrodynamics.file: the stiffness in {name} gives a negative metacentric height "
            f"({heights[negative[0]]:.4g} m), so the vessel is unstable upright; if {weightless}, give "
            + " and ".join(f"vessel.{key}" for key in heights)
        )


def _restoring(given: Document, hull: Hull, source: str) -> Iterator[str]:
    if (waves := hull.excitation) is None:
        return
    floats = inference.has_waterplane(hull.data)
    keys = [key for i, key in enumerate(("waterplane_area", *_HEIGHTS), 2) if waves.load[..., i].any()]
    own = {key: getattr(given.vessel, key) for key in keys[0 if floats else 1 :]}
    lacking = [key for key, value in own.items() if value is None and not hull.hydrostatics.get(key)]
    if lacking and not (hull.hydrostatics and "waterplane_area" not in lacking):
        message = (
            f"{', '.join(f'vessel.{key}' for key in lacking)}: missing; {hull.path.name} has no hydrostatic "
            "stiffness, so nothing would right the vessel in the sea. Give these keys, or compute the "
            "hydrostatics"
        )
        if "waterplane_area" in lacking:
            raise ModelError(f"{source}: {message}")
        yield message
    for key in (key for key, value in own.items() if value == 0 and floats):
        yield (
            f"vessel.{key}: is 0, so nothing restores that motion in the sea; leave it out to use the file's"
        )


def two_depths(core: Core, depth: float | None, name: str) -> Iterator[str]:
    """The waves at the vessel, and the seabed under the pipe, whose `depth` goes by `name`."""
    document, hull = core.document, core.hull
    key, section = ("rao", document.rao) if document.rao else ("hydrodynamics", document.hydrodynamics)
    if depth is None or section is None:
        return
    other = hull.data.water_depth if hull else core.raos.own_depth if core.raos else None
    if other is None or math.isclose(depth, other, rel_tol=0.02):
        return
    if _other_waves(document, depth, other):
        consequence = "where the waves of [sea] have another length and path"
    elif section.water_depth is not None:
        consequence = f"as {key}.water_depth says"
    else:
        return
    yield (
        f"{name}: is {depth:g} m, but {section.file.name} is for {_water(other, '.3g')}, {consequence}; "
        f"compute the vessel at {depth:g} m, and give that depth wherever one is asked for"
    )


def _other_waves(document: Document, depth: float, other: float) -> bool:
    if document.sea is None:
        return False
    omega = np.array(2 * math.pi / document.sea.longest_period)
    first, second = (float(wavenumber(omega, each, document.environment.gravity)) for each in (depth, other))
    return not math.isclose(first, second, rel_tol=_OTHER_WAVES)


def _water(depth: float, form: str = "g") -> str:
    return "deep water" if math.isinf(depth) else f"a depth of {float(f'{depth:{form}}'):g} m"
