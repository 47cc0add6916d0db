"""The stages of an abandonment: a coated 12-inch pipe with a head, on a wire, at one bottom tension."""

import math

from laid import held, plain

PIPE = {
    "outer_diameter": 0.3239,
    "wall_thickness": 0.0159,
    "coating_thickness": 0.04,
    "coating_density": 3040.0,
}
HEAD = {"name": "head", "at": "wire", "mass": 2500.0, "volume": 0.5, "drag_area": 1.0, "added_mass": 400.0}
PIPE_WEIGHT, WIRE_WEIGHT = 1170.0, 190.0


def lay_of(depth, is_s_lay):
    if not is_s_lay:
        return {"bottom_tension": PIPE_WEIGHT * max(0.2 * depth, 150)}
    radius, ramp, count = (250, 2, 6) if depth < 60 else (130, 4, 10) if depth < 400 else (90, 20, 12)
    cosine = math.cos(math.radians(ramp) + 9 * count / radius - 0.06)
    stinger = {"radius": radius, "ramp_angle_deg": ramp, "rollers": [9 * (k + 1) for k in range(count)]}
    return {"stinger": stinger, "bottom_tension": PIPE_WEIGHT * (depth - 15) * cosine / (1 - cosine)}


def _hanging(depth, is_s_lay, weight):
    return math.sqrt((depth + 7) * (depth + 7 + 2 * lay_of(depth, is_s_lay)["bottom_tension"] / weight))


def wire_to_land(depth, is_s_lay):
    """About as much as lays the head on the seabed."""
    return _hanging(depth, is_s_lay, WIRE_WEIGHT)


def stage(depth, is_s_lay, wire, **more):
    length = 2 * _hanging(depth, is_s_lay, PIPE_WEIGHT) + 1000
    sections = [plain(float(wire), 0.076, 24.0, 3.2e8, name="wire"), PIPE | {"length": length}]
    pipe = {"water_depth": float(depth), "sections": sections, "attachments": [HEAD]}
    return held(pipe | lay_of(depth, is_s_lay) | more, (0, 0, -7))
