"""Where a file's data lie on the vessel: the point that they refer to, and that of their phases."""

from typing import NamedTuple

import numpy as np

from rbfmu.hydro import long_waves
from rbfmu.hydro.coefficients import Z_UP_TO_Z_DOWN, Coefficients, hull_size
from rbfmu.schema.waves import Hydrodynamics
from rbfmu.support.arrays import Array


class Placed(NamedTuple):
    data: Coefficients  # in body axes, with loads and phases at the centre of gravity
    reference_point: Array
    cg_depth: float | None
    cg_height: float  # above the file's centre of gravity


def in_body_axes(data: Coefficients, reference_point: Array) -> Coefficients:
    return data.with_z_down().referred_to(-reference_point)


def placed(section: Hydrodynamics, written: Coefficients, water_density: float, doubts: list[str]) -> Placed:
    """The keys win over what the file states."""
    centre, gravity_centre = written.stated.reference_point, written.stated.centre_of_gravity
    point, size = np.array(section.reference_point), hull_size(written.added_mass[0], water_density)
    cg_height = 0.0
    if centre is not None and gravity_centre is not None:
        stated = (centre - gravity_centre) * Z_UP_TO_Z_DOWN[:3]
        if np.abs(stated - point).max() > 5e-4 * size:
            if "reference_point" not in section.model_fields_set:
                point = stated
            elif np.hypot(*(stated - point)[:2]) > 0.01 * size:
                doubts.append(
                    f"{section.file}: by its centre of gravity, hydrodynamics.reference_point is "
                    f"{_listed(stated)}, not {_listed(point)}; leave the key out to use the file's"
                )
        cg_height = float(point[2] - stated[2])
    cg_depth: float | None
    if centre is not None:
        cg_depth = float(-centre[2] - point[2]) + 0.0
    else:
        cg_depth = None if gravity_centre is None else float(-gravity_centre[2]) + 0.0
    data = in_body_axes(written, point)
    if centre is None:
        data = _with_true_phases(section, data, point[:2], water_density, doubts)
    elif section.phase_origin is not None:
        doubts.append(f"{section.file}: states its own, so hydrodynamics.phase_origin is not used; remove it")
    return Placed(data, point, cg_depth, cg_height)


def _with_true_phases(
    section: Hydrodynamics, data: Coefficients, point: Array, water_density: float, doubts: list[str]
) -> Coefficients:
    """`data` come with their phases moved as if the file took them at `point`."""
    given = section.phase_origin
    if given is not None:
        data = data.with_phase_at(point - given)
    try:
        offset = long_waves.phase_origin(data, water_density)
    except (FloatingPointError, np.linalg.LinAlgError):
        offset = None  # the data show nothing
    if offset is None:
        return data
    found = _listed(offset + (point if given is None else given))
    shown = f"{section.file}: its longest waves show that its phases are taken at {found} m from the centre"
    if given is not None:
        doubts.append(f"{shown} of gravity, but hydrodynamics.phase_origin, which is used, is {list(given)}")
        return data
    doubts.append(
        f"{shown} of gravity, and not at the reference point, as with WAMIT's XBODY or a mesh drawn from the "
        f"stern. They are moved from there; if that is right, set hydrodynamics.phase_origin = {found}"
    )
    return data.with_phase_at(-offset)


def _listed(point: Array) -> list[float]:
    decimals = 2 - int(np.floor(np.log10(np.abs(point).max() or 1)))
    return list(map(float, point.round(decimals) + 0.0))
