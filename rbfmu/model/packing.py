"""From a validated model file to the array that the core reads, as pyx/vessel/parameters.pxd lays it out."""

import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfmu import quaternion
from rbfmu.compiled import _layout as layout
from rbfmu.schema.document import Document
from rbfmu.schema.surroundings import towards_deg
from rbfmu.schema.vessel import square
from rbfmu.support.arrays import Array
from rbfmu.support.method_table import FREE_FLOWS, METHODS

if TYPE_CHECKING:
    from rbfmu.hydro.hull import Hull
    from rbfmu.hydro.sea import Source, Waves

# A prescribed vessel is too heavy for any load to move. By a power of two, so that its velocities stay exact.
_IMMOVABLE = 2.0**100


def pack(
    document: Document, hull: "Hull | None", waves: "Waves | None", sources: "Mapping[str, Source]"
) -> Array:
    fields = {"version": layout.VERSION, "point_count": len(document.points), **_initial(document)}
    if document.vessel.motion == "prescribed":
        fields |= _prescribed(document)
    else:
        fields |= _vessel(document, hull) | _solver(document) | _surroundings(document)
    fields |= {"gravity": document.environment.gravity, "water_density": document.environment.water_density}
    tables = [np.array(list(document.points.values()))]
    if hull is not None:
        fields |= {"hull_added_mass": hull.added_mass, "mode_count": len(hull.modes)}
        tables.append(hull.modes)
    if waves is not None:
        from rbfmu.model.transfer import mass_table, table_of

        fields |= {"wave_count": waves.count, "sea": waves.parameters}
        found = {}
        for name, source in sources.items():
            found[name] = table_of(source.data)
            fields[f"{name}_length"] = found[name].frequencies.size
            tables.append(found[name].packed)
        if hull and hull.mass_terms and hull.excitation:
            fields["mass_knots"] = hull.excitation.omega.size
            tables.append(mass_table(hull.mass_terms, hull.excitation, found["linear"].frequencies))
    head = np.zeros(layout.PARAMETER_COUNT)
    for name, value in fields.items():
        head[layout.PARAMETERS[name] :][: np.size(value)] = np.ravel(value)
    packed = np.concatenate([head, *(table.ravel() for table in tables)])
    packed.flags.writeable = False
    return packed


def _in_six(matrix: Array) -> Array:
    """Rotation alone fills the last three rows and columns."""
    whole = np.zeros((6, 6))
    whole[-len(matrix) :, -len(matrix) :] = matrix
    return whole


def _symmetric(matrix: Array) -> Array:
    return matrix / 2 + matrix.T / 2


def _prescribed(document: Document) -> dict[str, Any]:
    return {
        "full_motion": 1,
        "prescribed": 1,
        "mass": _IMMOVABLE,
        "inertia": _IMMOVABLE * np.eye(3),
        "cg_depth": document.vessel.cg_depth,
    }


def _vessel(document: Document, hull: "Hull | None") -> dict[str, Any]:
    vessel = document.vessel
    size = len(vessel.motions)
    hydrostatics = ("gm_transverse", "gm_longitudinal", "waterplane_area", "flotation_centre")
    from_hull = hull.hydrostatics if hull else {}
    return {
        **from_hull,
        "hull_gives_gm": [key in from_hull and getattr(vessel, key) is None for key in hydrostatics[:2]],
        **vessel.model_dump(include={"mass", "cg_depth", *hydrostatics}, exclude_none=True),
        "full_motion": vessel.motion == "full",
        "inertia": _symmetric(square(vessel.inertia, 3)),
        "added_mass": _in_six(_symmetric(square(vessel.added_mass, size))),
        "damping": _in_six(square(vessel.damping, size)),
        "quadratic_damping": _in_six(square(vessel.quadratic_damping, size)).diagonal(),
    }


def start_heading(document: Document) -> float:
    return float(quaternion.to_roll_pitch_yaw(_initial(document)["attitude"])[2])


def _initial(document: Document) -> dict[str, Any]:
    initial = document.initial
    angles = np.radians(initial.roll_pitch_yaw_deg or (0, 0, 0))
    place = initial.position or (0, 0)
    return {
        "attitude": initial.attitude or quaternion.from_roll_pitch_yaw(angles),
        "yaw_near": angles[2],
        "angular_velocity": initial.angular_velocity,
        "position": (*place, document.vessel.cg_depth)[:3],
        "starts_afloat": len(place) == 2,
        "velocity": initial.velocity,
    }


def _solver(document: Document) -> dict[str, Any]:
    solver = document.solver
    return {
        "method": METHODS[solver.method].code if solver.method else 0,
        "free_flow": FREE_FLOWS[solver.free_flow].code if solver.free_flow else 0,
        "max_step": solver.max_step or 0,
        "tolerance": solver.tolerance or 0,
    }


def _surroundings(document: Document) -> dict[str, Any]:
    environment = document.environment
    fields: dict[str, Any] = {}
    if (current := document.current) and document.vessel.motion == "full":
        fields |= {"current_speed": current.speed, "current_towards_deg": towards_deg(current)}
    if wind := document.wind:
        areas = [
            wind.frontal_area * wind.frontal_drag_coefficient,
            wind.lateral_area * wind.lateral_drag_coefficient,
        ]
        fields |= {
            "wind_speed": wind.speed,
            "wind_towards_deg": towards_deg(wind),
            "wind_drag": 0.5 * environment.air_density * np.array(areas),
            "wind_centre": wind.centre,
        }
    if positioning := document.positioning:
        fields |= {
            "has_positioning": 1,
            "max_force": sys.float_info.max,
            "max_moment": sys.float_info.max,
            "wave_period": -1,  # the sea's
            **positioning.model_dump(exclude_none=True),
        }
    return fields
