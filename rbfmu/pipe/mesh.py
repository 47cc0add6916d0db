"""Choosing a pipe's length and segments."""

import math

import numpy as np

from rbfmu.compiled._pipe import MOBILISATION
from rbfmu.pipe.catenary import hanging_length
from rbfmu.pipe.line import LineProperties
from rbfmu.pipe.polyline import curvatures, norm
from rbfmu.pipe.shape import Mesh, Shape
from rbfmu.pipe.stinger import blow_length
from rbfmu.quaternion import to_matrix
from rbfmu.schema.pipe import MOST_SEGMENTS
from rbfmu.support.arrays import Array

_FEWEST = 20
_MOST_FOR_A_CLAMP = 300
_GRADING = 1.25
_TURN = 0.04  # rad, at a node
# How much longer than its neighbour a segment may be: where it hangs, and far along the seabed.
_GROWTH, _GROWTH_WHERE_HELD = 0.12, 0.35


def _hanging(line: LineProperties, drop: float, radius: float) -> float:
    """The hanging length. Even with no tension, a stiff pipe spans as far as a beam that sags by the drop."""
    free = max(hanging_length(drop, radius), (24 * drop * line.bending_length**3) ** 0.25)
    return free + (line.rollers.distances[-1] if line.rollers else 0)


def chosen_length(line: LineProperties, drop: float, radius: float) -> float:
    """The line's length, for a top `drop` above the seabed and a catenary whose least radius is `radius`.

    With friction, so much lies on the seabed that the changes of tension die out before the far end.
    """
    if given := line.data.total_length:
        return given
    section, speed = (
        line.sections[0],
        np.hypot(*line.current) * np.abs(line.current_profile[:, 1]).max(initial=1),
    )
    drag = line.water_density / 2 * section.drag * section.diameter * speed**2
    spare = 0.25 + min(drag / line.weight, 1)  # a current lifts more pipe off the seabed
    length = float((1 + spare) * _hanging(line, drop, radius) + 2 * line.bending_length)
    if friction := line.data.friction[0]:
        gripping = math.sqrt(
            section.axial_stiffness * MOBILISATION * section.diameter / (friction * line.weight)
        )
        length += min(3 * (radius + drop) / friction + 4 * gripping, 30_000)
    return length


def even_mesh(line: LineProperties, drop: float, radius: float) -> Mesh:
    """A mesh of equal segments: for MoorDyn, and for the rod, which divides those next to a clamp."""
    data, length = line.data, chosen_length(line, drop, radius)
    hanging = min(_hanging(line, drop, radius), length)
    # Fine enough for the touchdown and the sagbend, but no finer than the pipe can bend.
    size = min(max(min(hanging / 100, radius / 15), line.bending_length / 6), hanging / 30)
    # A clamp bends the pipe over about three times this length.
    at_clamp = math.sqrt(line.bending_length**3 / (radius + drop)) / 3
    if data.top == "clamped" and data.simulator == "moordyn":
        size = min(size, max(at_clamp, length / _MOST_FOR_A_CLAMP))
    count = data.segments or min(max(math.ceil(length / size), _FEWEST), MOST_SEGMENTS)
    sizes: Array = np.full(count, length / count)
    if data.top == "clamped" and data.simulator == "rod" and at_clamp < sizes[0]:
        graded = at_clamp * _GRADING ** np.arange(math.log(sizes[0] / at_clamp, _GRADING))
        sizes = np.append(graded, sizes[round(graded.sum() / sizes[0]) :])
    return Mesh(line, sizes * (length / sizes.sum()))


def sketching_mesh(line: LineProperties, drop: float, radius: float) -> Mesh:
    """A fine mesh, on which to guess a first shape."""
    length = chosen_length(line, drop, radius)
    near = length if line.joints.size else min(1.3 * _hanging(line, drop, radius), length)
    arcs = np.linspace(0, length, 2000)
    return _divided(line, arcs, near / 300 + _GROWTH_WHERE_HELD * np.maximum(arcs - near, 0), None)


def graded_mesh(shapes: list[Shape], length: float, count: int | None) -> Mesh:
    """A mesh that is fine wherever one of these shapes bends, lands, leaves the vessel or meets the waves."""
    return _divided(shapes[0].mesh.line, *_graded_sizes(shapes, length), count)


def _graded_sizes(shapes: list[Shape], length: float) -> tuple[Array, Array]:
    """Arc lengths, and the size of a segment at each."""
    line = shapes[0].mesh.line
    offsets = np.geomspace(0.01, 30, 40)
    at_attachments = (line.attachment_arcs[:, None] + [0, *offsets, *-offsets]).ravel().clip(0, length)
    arcs = np.unique(
        np.concatenate(
            [np.geomspace(1e-5 * length, length, 3000), np.linspace(0, length, 1000), at_attachments]
        )
    )
    wanted, landings = zip(*(_wanted_sizes(shape, arcs) for shape in shapes), strict=True)
    laid = _GROWTH_WHERE_HELD if line.data.friction[1] >= 0.1 else _GROWTH / 2
    slopes = np.where(arcs[1:] > max(landings), laid, _GROWTH)
    allowance = np.append(0, (slopes * np.diff(arcs)).cumsum())
    sizes = np.minimum.accumulate(np.min(wanted, axis=0) - allowance) + allowance
    sizes = np.minimum.accumulate((sizes + allowance)[::-1])[::-1] - allowance
    return arcs, sizes


def _wanted_sizes(shape: Shape, arcs: Array) -> tuple[Array, float]:
    """The longest segment that serves at each of `arcs`, and where the fine ones end."""
    mesh, depths = shape.mesh, shape.nodes[:, 2]
    line, own = mesh.line, mesh.arc_lengths
    lies = shape.clearances <= 0
    if line.data.seabed_rows and all(section.weight > 0 for section in line.sections):
        lies = np.maximum.accumulate(lies)  # a span over a hollow is part of the laid pipe
    hanging = float(own[np.flatnonzero(~lies)[-1] :][:2][-1])
    tension = np.maximum(np.interp(arcs, mesh.middles, shape.tensions), 1e-3 * shape.tensions.max())
    stiffness = line.along("bending_stiffness", arcs)
    # The length in which a bend dies out.
    bending = np.minimum(np.sqrt(stiffness / tension), np.cbrt(stiffness / line.weight))
    turning = _TURN / np.maximum(np.interp(arcs, own, curvatures(shape.nodes)), 1e-12)
    # A blow on a roller sends short waves down the span, and an attachment there reflects them.
    reflects = (line.along("bending_stiffness", line.attachment_arcs) > 0).any()
    count = np.where(stiffness > 0, (80 if reflects else 40) if line.rollers else 30, 50)
    sizes = np.minimum(hanging / count, np.maximum(turning, hanging / 1000))
    if line.data.feels_waves:
        sizes = np.minimum(sizes, 1.5 + 0.12 * np.abs(np.interp(arcs, own, depths)))
    sizes[arcs > hanging] = np.inf
    reach = 0.0
    for landing in own[1:][lies[1:] != lies[:-1]]:
        layer = float(np.interp(landing, arcs, bending))
        reach = 0.04 * hanging + layer
        near = (arcs > landing - 2 * reach) & (arcs < landing + reach)
        coarsest = min(max(layer / 4, reach / 7), hanging / 30)
        sizes[near] = np.minimum(
            sizes[near], coarsest * np.minimum(0.5 + np.abs(arcs[near] - landing) / reach, 1)
        )
    for body in line.attachment_arcs[line.attachment_arcs < hanging + reach]:
        near = (np.abs(arcs - body) < bending / 2 + 0.02) & (stiffness > 0)
        sizes[near] = np.minimum(sizes[near], np.maximum(bending[near] / 5, hanging / 50_000))
    corners = _seabed_corners(shape, 2 * hanging, float(bending[-1]))
    finest = min(len(corners), 10) * hanging / 3000  # a rough profile must not take all the segments
    for corner in corners:
        near = np.abs(arcs - corner) < 2 * bending + 1e-3 * arcs[-1]
        sizes[near] = np.minimum(sizes[near], np.clip(bending[near] / 5, finest, hanging / 30))
    if shape.body_clamp is not None and stiffness[0] > 0 and not line.rollers:
        sizes = np.minimum(sizes, bending[0] / 24 + 0.07 * arcs)
    if line.rollers:
        on = arcs <= line.rollers.distances[-1]
        sizes[on] = _sizes_on_stinger(shape, arcs[on], bending[on])
    if line.rollers and line.data.far_end == "free":  # it swings about the last roller, with little tension
        tip = line.rollers.distances[-1]
        size = sizes[arcs <= tip][-1]
        sizes[(np.abs(arcs - tip) < 8 * size) & (stiffness > 0)] = size / 3
    return sizes, hanging + reach


def _seabed_corners(shape: Shape, reach: float, bending_length: float) -> Array:
    """The arc lengths, within `reach`, at which the seabed bends the pipe by over a tenth of its sagbend."""
    line, seabed = shape.mesh.line, shape.mesh.line.seabed
    if seabed.is_flat:
        return np.zeros(0)
    distances = np.maximum.accumulate(seabed.distances(shape.nodes))
    arcs = np.interp(seabed.corners[:, 0], distances, shape.mesh.arc_lengths, left=np.inf, right=np.inf)
    sag = line.weight / max(shape.tensions[-1], 1e-3 * shape.tensions.max())
    corners: Array = arcs[(arcs < reach) & (seabed.turns > 0.2 * bending_length * sag) & (bending_length > 0)]
    return corners


def _stops(line: LineProperties, arcs: Array, sizes: Array) -> Array:
    """Where nodes must be: at the ends and joints, and at each attachment and roller clear of those."""
    stops: Array = np.unique([0, *line.joints, arcs[-1]])
    if line.rollers and line.rollers.distances[-1] >= 0.99 * arcs[-1]:
        remedy = "leave it out to have it chosen" if line.data.far_end == "laid" else "lengthen it"
        raise line.error("length", f"{arcs[-1]:g} m does not reach past the stinger; {remedy}")
    for place in (*line.attachment_arcs, *(line.rollers.distances if line.rollers else ())):
        if place < arcs[-1] and np.abs(stops - place).min() > 0.2 * np.interp(place, arcs, sizes):
            stops = np.sort(np.append(stops, place))
    return np.delete(stops, np.flatnonzero(np.diff(stops) <= 1e-9 * arcs[-1]))


def _crowding(line: LineProperties, stops: Array, shares: Array, finest: float) -> Array:
    """The factor on the number of segments in each stretch between stops, for a winch's spare nodes.

    A section keeps its nodes when a winch moves it, so it has enough for the stinger and the span. The first
    may grow without end, and the others need no more than would make them as fine as any place is.
    """
    owners = line.sections_at((stops[1:] + stops[:-1]) / 2)
    rollers = len(line.rollers.distances) if line.rollers else 0
    enough = np.array(
        [60.0 + 5 * rollers if each.bending_stiffness else 30.0 + 4 * rollers for each in line.sections]
    )
    enough[1:] = np.minimum(enough, np.bincount(owners, np.diff(stops), len(enough)) / finest)[1:]
    needed = np.bincount(owners, shares, len(enough))
    crowding: Array = np.maximum(enough[owners] / needed[owners], 1)
    return crowding if line.joints.size else np.ones(len(shares))


def _sizes_on_stinger(shape: Shape, arcs: Array, bending: Array) -> Array:
    """Segment sizes that are even between rollers, and resolve the bend over a roller and a blow on it."""
    line = shape.mesh.line
    assert line.rollers is not None and line.data.stinger is not None
    if line.rollers.chute_radius:
        size = min(_TURN * line.rollers.chute_radius, line.rollers.distances[-1] / 8)
        # A supple cable that leaves sideways bends within a short length of the clamp.
        return np.minimum(size, np.where(bending > 0, np.maximum(bending / 3, size / 5) + 0.25 * arcs, size))
    ends = np.append(0, line.rollers.distances)
    spans = np.diff(ends)[np.searchsorted(ends[1:], arcs)]
    stiffness = line.along("bending_stiffness", arcs)
    blow = np.minimum(1.2 * blow_length(stiffness, line.data.stinger.roller_stiffness), spans / 8)
    # The pipe lands only on the rollers near that where it lifts off, and beyond.
    body = (shape.nodes[shape.mesh.roller_nodes] - shape.nodes[0]) @ to_matrix(shape.attitude)
    resting = int((norm(body - line.rollers.offsets) < 0.003 * line.rollers.distances).sum())
    sizes = np.minimum(bending / 4.5, np.where(arcs > ends[max(resting - 5, 0)], blow, spans / 6))
    # Yielding gathers the bend into a short length over each roller.
    if any(section.steel and section.steel.hardening_exponent for section in line.sections):
        sizes = np.minimum(0.6 * np.minimum(bending / 5, blow), spans / 12)
    sizes = np.maximum(sizes, spans / 18)
    return np.where(stiffness > 0, sizes, spans / 6)


def _divided(line: LineProperties, arcs: Array, sizes: Array, count: int | None) -> Mesh:
    """The mesh whose segments have about these `sizes` at `arcs`. `count` scales them all alike."""
    stops = _stops(line, arcs, sizes)
    tally = np.append(0, (np.diff(arcs) * (1 / sizes[1:] + 1 / sizes[:-1]) / 2).cumsum())
    at_stops = np.interp(stops, arcs, tally)
    crowding = _crowding(line, stops, np.diff(at_stops), float(sizes.min()))
    shares = crowding * np.diff(at_stops)
    counts = np.maximum(np.round(shares), 2).astype(int)
    if count is not None or counts.sum() > MOST_SEGMENTS:
        count = count or MOST_SEGMENTS
        if count < 2 * len(shares):
            raise line.error(
                "segments", f"the sections, attachments and rollers need at least {2 * len(shares)}"
            )
        counts = np.full(len(shares), 2)
        for _ in range(count - counts.sum()):
            counts[(shares / (counts + 0.5)).argmax()] += 1
    marks = [
        np.linspace(a, b, n + 1)[1:] for a, b, n in zip(at_stops[:-1], at_stops[1:], counts, strict=True)
    ]
    lengths = np.diff(np.interp(np.concatenate([[0], *marks]), tally, arcs))
    first = min(stops[1] / 3, min(sizes[0], 0.5) * shares.sum() / counts.sum())
    if crowding[0] > 1 and lengths[0] < first:
        # A step hauls in only a part of the first segment, so that one is not crowded.
        lengths[1 : counts[0]] *= (stops[1] - first) / (stops[1] - lengths[0])
        lengths[0] = first
    return Mesh(line, lengths, np.repeat(1 / crowding, counts))


def coarse_mesh_warning(shape: Shape) -> str | None:
    """The key and the cause, if the segments are too long for the line's bends."""
    mesh, line = shape.mesh, shape.mesh.line
    stiff = line.along("bending_stiffness", mesh.middles) > 0
    turns = (curvatures(shape.nodes) * mesh.node_lengths)[1:-1]
    if (turn := math.degrees(turns[stiff[1:] & stiff[:-1]].max(initial=0))) > 15:
        return (
            f"pipe.segments: the pipe turns by {turn:.0f}° from one segment to the next, so its curvature "
            "reads low; use more segments, or a shorter pipe"
        )
    if line.data.simulator == "builtin" and (line.rollers or stiff.any()):
        arcs, sizes = _graded_sizes([shape], mesh.arc_lengths[-1])
        wanted = float((np.diff(arcs) / sizes[1:]).sum())
        # The errors grow as the square of the size, from about 0.5 %, and 1.5 % for a blow on a roller.
        if len(mesh.sizes) < (fewest := math.ceil((0.7 if line.rollers else 0.45) * wanted)):
            remedy = (
                f"give at least {fewest}, or leave it out" if fewest <= MOST_SEGMENTS else "use fewer rollers"
            )
            return (
                f"pipe.segments: a mesh of {len(mesh.sizes)} is too coarse for the pipe's bends, so strains "
                f"and loads may be off by over 3 %; {remedy}"
            )
    is_clamped = shape.body_clamp is not None and stiff[0] and not line.rollers
    if is_clamped and (part := clamp_resolution(mesh, shape.tensions[0])) < 0.9:
        return (
            f"pipe.top: with segments of {mesh.sizes[0]:.1f} m the clamp's moment on the vessel reads "
            f"{100 * (1 - part):.0f} % low; use more segments, or the built-in pipe's own"
        )
    return None


def clamp_resolution(mesh: Mesh, tension: float) -> float:
    """The part of a clamp's true moment that straight segments give, exact for small turns under tension."""
    return 1 / math.sqrt(
        1 + mesh.sizes[0] ** 2 * max(tension, 0) / (4 * mesh.line.sections[0].bending_stiffness)
    )
