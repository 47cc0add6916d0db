"""The lay from the side: the vertical plane that it is drawn in, and a sketch of the vessel."""

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from rbfmu import quaternion
from rbfmu.pipe.line import LineProperties
from rbfmu.schema.vessel import square
from rbfmu.support.arrays import Array

if TYPE_CHECKING:
    from rbfmu.results import Result


class Pose(NamedTuple):
    position: Array
    attitude: Array

    @classmethod
    def at_start(cls, result: "Result") -> "Pose":
        position = [result[f"position.{axis}"][0] if "position.x" in result else 0.0 for axis in "xyz"]
        angles = [result[name][0] for name in ("roll", "pitch", "yaw")]
        return cls(np.array(position), quaternion.from_roll_pitch_yaw(angles))

    def in_world(self, points: Array) -> Array:
        placed: Array = self.position + points @ quaternion.to_matrix(self.attitude).T
        return placed


class Plane(NamedTuple):
    """A vertical plane through `origin` and along `direction`, both by north and east."""

    origin: Array
    direction: Array

    @classmethod
    def of(cls, nodes: Array) -> "Plane":
        """The plane from a pipe's top towards its far end; or towards the south, if it hangs plumb."""
        reach = nodes[-1, :2] - nodes[0, :2]
        size = math.hypot(*reach)
        return cls(nodes[0, :2], reach / size if size > 1e-6 else np.array([-1.0, 0.0]))

    def places(self, distances: Array) -> Array:
        """North and east at distances along the plane."""
        return self.origin + np.outer(distances, self.direction)

    def seen(self, points: Array) -> Array:
        """Distance along the plane, and depth."""
        return np.stack([(points[..., :2] - self.origin) @ self.direction, points[..., 2]], axis=-1)


def seabed_depths(result: "Result", points: Array) -> Array:
    """The depth of the seabed under points whose last axis starts with north and east."""
    assert result.pipe is not None and result.pipe.shapes is not None
    data = result.model.pipe
    if not (result.pipe.lay and data and (data.seabed_slope_deg or data.seabed_rows)):
        return np.full(points.shape[:-1], result.pipe.shapes.seabed_depth)
    return LineProperties(result.model, data).seabed.depths(points)


def shown_length(result: "Result") -> float:
    """The length that ever hung, and a little more: kilometres may lie still on the seabed."""
    assert result.pipe is not None and result.pipe.shapes is not None
    shapes = result.pipe.shapes
    nodes = np.array([shapes.start, shapes.nearest, shapes.farthest])
    clearances = seabed_depths(result, nodes) - nodes[..., 2]
    hanging = np.flatnonzero((clearances > 0.002 * shapes.seabed_depth).any(axis=0))
    lengths = shapes.arc_length
    if not hanging.size or hanging[-1] + 1 == len(lengths):
        return float(lengths[-1])
    return float(min(1.2 * lengths[hanging[-1] + 1], lengths[-1]))


def cropped(nodes: Array, arc_length: Array, length: float) -> Array:
    """The nodes within `length` of the top, and a last one just there."""
    at = np.append(arc_length[arc_length < length], length)
    return np.column_stack([np.interp(at, arc_length, column) for column in nodes.T])


class Solid(NamedTuple):
    """A solid of one colour, as its four-cornered faces in the body frame: shape (faces, 4, 3)."""

    colour: str
    faces: Array


def _solid(colour: str, corners: list[tuple[float, float, float]]) -> Solid:
    """A solid from the four corners of its outline, each with its x, half breadth and z."""
    starboard = np.array(corners)
    port = starboard * (1, -1, 1)
    rim = [[starboard[i - 1], starboard[i], port[i], port[i - 1]] for i in range(4)]
    return Solid(colour, np.array([starboard, port, *rim]))


def _half_length(result: "Result") -> float:
    """A ship's radius of gyration in pitch is a quarter of its length. Else its points say how long it is."""
    model = result.model
    reach = max(abs(point[0]) for point in model.points.values())
    if model.vessel.mass and model.vessel.inertia:
        return 2 * math.sqrt(square(model.vessel.inertia, 3)[1, 1] / model.vessel.mass)
    return (1.3 if model.pipe and model.pipe.stinger else 1.03) * reach


def vessel_sketch(result: "Result") -> list[Solid]:
    """A ship of usual proportions, since a model has no lines plan; nothing if the vessel is only a point."""
    assert result.pipe is not None
    half = _half_length(result)
    water = -result.model.vessel.cg_depth
    below_water = result.model.points[result.pipe.points[0]][2] - water
    if not half or (result.model.vessel.mass is None and below_water > 0.2 * half):
        return []
    top = below_water / half
    deck = min(max(top + 0.035, -0.16), -0.05)
    beam, keel, forecastle = 0.23, 0.135, deck - 0.075

    def box(colour: str, aft: float, fore: float, floor: float, roof: float, breadth: float) -> Solid:
        corners = [(aft, floor), (fore, floor), (fore, roof), (aft, roof)]
        return _solid(colour, [(x, breadth, z) for x, z in corners])

    def stem(z: float) -> tuple[float, float, float]:
        return 0.93 - 0.6 * z, 0.02, z

    topsides, white, glass, steel = "#4a6a88", "#fbfcfd", "#27455c", "#7b8893"
    bridge, roof = forecastle - 0.12, forecastle - 0.18
    boom = [(0.09, deck - 0.13), (-0.3, deck - 0.262), (-0.3, deck - 0.27), (0.1, deck - 0.155)]
    parts = [
        box(steel, 0.53, 0.538, roof, roof - 0.11, 0.004),
        box(steel, 0.38, 0.44, bridge, roof - 0.03, 0.03),
        box(steel, -0.297, -0.295, deck - 0.265, deck - 0.17, 0),
        _solid("#e0a526", [(x, 0.01, z) for x, z in boom]),
        box("#e0a526", 0.075, 0.115, deck, deck - 0.16, 0.02),
        box("#eef1f4", 0.36, 0.76, forecastle + 0.01, bridge, 0.2),
        *(
            box(glass, x, x + 0.022, forecastle - z, forecastle - z - 0.018, 0)
            for x in np.arange(0.395, 0.73, 0.052)
            for z in (0.025, 0.075)
        ),
        _solid(white, [(0.47, beam, bridge), (0.76, beam, bridge), (0.79, beam, roof), (0.47, beam, roof)]),
        box(glass, 0.5, 0.755, roof + 0.038, roof + 0.015, 0),
        _solid("#1c2a37", [(-1, beam, 0), stem(0), stem(keel), (-0.72, beam, keel)]),
        _solid(topsides, [(-1, beam, 0), stem(0), stem(deck), (-1, beam, deck)]),
        _solid(topsides, [(0.2, beam, 0), stem(0), stem(forecastle), (0.32, beam, forecastle)]),
    ]
    return [Solid(colour, faces * half + (0, 0, water)) for colour, faces in parts]


def stinger_sketch(rollers: Array, top: Array) -> tuple[Array, Array]:
    """The rollers' centres under the pipe, and a line that traces a truss under them, in the body frame."""
    line = np.vstack([top, rollers])
    tangents = np.gradient(line, axis=0)[1:]
    tangents /= np.linalg.norm(tangents, axis=1, keepdims=True)
    down = np.array([0.0, 0.0, 1.0]) - tangents * tangents[:, 2:]
    down /= np.maximum(np.linalg.norm(down, axis=1, keepdims=True), 1e-9)
    pitch = np.linalg.norm(np.diff(line, axis=0), axis=1).mean()
    upper, deep = rollers + 0.16 * pitch * down, rollers + 0.48 * pitch * down
    lower = (deep[1:] + deep[:-1]) / 2
    braces = np.empty((len(upper) + len(lower), 3))
    braces[::2], braces[1::2] = upper, lower
    return rollers + 0.11 * pitch * down, np.vstack([upper[::-1], braces, lower[::-1]])
