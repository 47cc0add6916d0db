"""From a validated model file to the array that the core reads, as pyx/vessel/parameters.pxd lays it out."""

import math
import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from rbfmu import quaternion
from rbfmu.compiled import _layout as layout
from rbfmu.schema.document import Document
from rbfmu.schema.surroundings import Current, Wind
from rbfmu.schema.vessel import square
from rbfmu.support.arrays import Array
from rbfmu.support.method_table import FREE_FLOWS, METHODS

if TYPE_CHECKING:
    from rbfmu.hydro.hull import Hull


def pack(document: Document, hull: "Hull | None") -> Array:
    initial = _initial(document)
    fields = {
        "version": layout.VERSION,
        "point_count": len(document.points),
        **_vessel(document, hull),
        **initial,
        **_solver(document),
        **_surroundings(document),
    }
    tables = [np.array(list(document.points.values()))]
    if hull is not None:
        fields |= {"hull_added_mass": hull.added_mass, "mode_count": len(hull.modes)}
        tables.append(hull.modes)
        if document.sea is not None:
            from rbfmu.hydro.sea import wave_components

            heading = float(quaternion.to_roll_pitch_yaw(initial["attitude"])[2])
            waves = wave_components(document.sea, hull, gravity=document.environment.gravity, heading=heading)
            fields |= {"wave_count": len(waves.components), "ramp": document.sea.ramp}
            tables += [waves.components.T, waves.excitation.swapaxes(0, 1)]
    head = np.zeros(layout.PARAMETER_COUNT)
    for name, value in fields.items():
        head[layout.PARAMETERS[name] :][: np.size(value)] = np.ravel(value)
    packed = np.concatenate([head, *(table.ravel() for table in tables)])
    packed.flags.writeable = False
    return packed


def _in_six(matrix: Array) -> Array:
    """Rotation alone fills the last three rows and columns."""
    return np.pad(matrix, (6 - len(matrix), 0))


def _symmetric(matrix: Array) -> Array:
    return matrix / 2 + matrix.T / 2


def _vessel(document: Document, hull: "Hull | None") -> dict[str, Any]:
    vessel = document.vessel
    size = len(vessel.motions)
    hydrostatics = ("gm_transverse", "gm_longitudinal", "waterplane_area", "flotation_centre")
    return {
        **(hull.hydrostatics if hull else {}),
        **vessel.model_dump(include={"mass", "cg_depth", *hydrostatics}, exclude_none=True),
        "full_motion": vessel.motion == "full",
        "inertia": _symmetric(square(vessel.inertia, 3)),
        "added_mass": _in_six(_symmetric(square(vessel.added_mass, size))),
        "damping": _in_six(square(vessel.damping, size)),
        "quadratic_damping": _in_six(square(vessel.quadratic_damping, size)).diagonal(),
    }


def _initial(document: Document) -> dict[str, Any]:
    initial = document.initial
    angles = np.radians(initial.roll_pitch_yaw_deg or (0, 0, 0))
    return {
        "attitude": initial.attitude or quaternion.from_roll_pitch_yaw(angles),
        "yaw_near": angles[2],
        "angular_velocity": initial.angular_velocity,
        "position": initial.position or (0, 0, document.vessel.cg_depth),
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


def _north_east(flow: Current | Wind) -> tuple[float, float]:
    return flow.speed * math.cos(flow.towards), flow.speed * math.sin(flow.towards)


def _surroundings(document: Document) -> dict[str, Any]:
    environment = document.environment
    fields: dict[str, Any] = {"gravity": environment.gravity, "water_density": environment.water_density}
    if document.current:
        fields["current"] = _north_east(document.current)
    if wind := document.wind:
        areas = [
            wind.frontal_area * wind.frontal_drag_coefficient,
            wind.lateral_area * wind.lateral_drag_coefficient,
        ]
        fields |= {
            "wind": _north_east(wind),
            "wind_drag": 0.5 * environment.air_density * np.array(areas),
            "wind_centre": wind.centre,
        }
    if positioning := document.positioning:
        fields |= {
            "has_positioning": 1,
            "max_force": sys.float_info.max,
            "max_moment": sys.float_info.max,
            "wave_period": document.sea.dominant_period if document.sea else 0,
            **positioning.model_dump(exclude_none=True),
        }
    return fields
