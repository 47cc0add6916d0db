"""The packed pipe: one array of doubles, which is all that the core knows of [pipe].

It holds `PipeParameters`, a `Segment` and a `RestingNode` for each node (the last node repeats the segment
before it), each `Roller`, each `Attachment` from the top down, the current's profile as depths and parts, the
tables of yielding steel, and each `SeabedPiece`.
"""

from algebra.quaternion cimport Quat
from algebra.vector cimport Vec3
from pipe.ends cimport TopEnd
from status cimport BAD_PACKING, NOT_FINITE, OK, Status
from vessel.parameters cimport all_finite, is_count


cdef enum:
    PIPE_PACKING_VERSION = 1
    MOST_NODES = 1100
    MOST_ROWS = 200       # of rollers, of attachments, of the current's profile, and of tables of steel
    MOST_SEABED_PIECES = 20001
    CURVE_POINTS = 512    # of a table of moment over curvature, both as parts of those at first yield
    CURVE_DENSITY = 64    # its points in each curvature of first yield


cdef struct PipeParameters:
    # What fixes the sizes of things
    double version, node_count, roller_count, attachment_count, profile_count, curve_count, seabed_count
    double gravity, water_density, water_depth
    double current[2]
    double shelter_height  # above the seabed, over which the current fades out
    double seabed_origin[2]
    double seabed_bearing[2]  # a level unit vector, along which its depth changes
    double seabed_stiffness, seabed_damping
    double friction[2]     # along the pipe, and across it
    double feels_waves, stretches_waves
    double wets_as_moordyn
    # In the body frame, the top's direction if it is clamped, and the level direction across the lay.
    double is_clamped
    Vec3 clamp, side
    double roller_stiffness
    double chute_radius    # 0 with no chute; else its end is the one roller
    double dead_band, max_feed_speed  # of the tensioner; no speed is the brake
    double far_end, feed   # a `FarEnd` and a `Feed`
    double longest_step
    Quat attitude          # of the vessel, when the pipe has its packed shape


cdef struct Segment:
    double length, mass, diameter, axial_stiffness, bending_stiffness, drag, axial_drag, added_mass
    double strain_radius            # the bending strain over the curvature
    double yield_curvature, curve   # zero for linear steel; else its table's number, from 1
    double impact_mass              # that of the length of beam which takes part in a blow on a roller
    double section                  # its number
    double need                     # under 1 where the section has spare nodes, for a winch to pay out


cdef struct RestingNode:
    # In still water. The tension is that of the segment after it.
    Vec3 position
    double tension
    Vec3 slip


cdef struct Roller:
    Vec3 offset      # from the top, in the body frame
    double node      # the nearest at the start, which keeps its load
    double distance  # along the line from the top, about


cdef struct Attachment:
    double arc_length, mass, volume, drag_area, added_mass
    double height    # over which it gets wet
    double bed_area  # on which it rests


cdef struct SeabedPiece:
    # A parabola of depth over the distance from `seabed_origin`. A flat seabed has none; the first is level.
    double start, depth, slope, slope_rate


cdef struct PipeTables:
    const Segment* segments
    const RestingNode* resting
    const Roller* rollers
    const Attachment* attachments
    const double* profile
    const double* curves
    const SeabedPiece* seabed
    const double* end


cdef inline PipeTables tables_of(const double* packed) noexcept nogil:
    cdef const PipeParameters* p = <const PipeParameters*> packed
    cdef PipeTables t
    t.segments = <const Segment*> (p + 1)
    t.resting = <const RestingNode*> (t.segments + <int> p.node_count)
    t.rollers = <const Roller*> (t.resting + <int> p.node_count)
    t.attachments = <const Attachment*> (t.rollers + <int> p.roller_count)
    t.profile = <const double*> (t.attachments + <int> p.attachment_count)
    t.curves = t.profile + 2 * <int> p.profile_count
    t.seabed = <const SeabedPiece*> (t.curves + CURVE_POINTS * <int> p.curve_count)
    t.end = <const double*> (t.seabed + <int> p.seabed_count)
    return t


cdef inline TopEnd packed_top(const double* packed) noexcept nogil:
    cdef Vec3 still = Vec3(0, 0, 0)
    return TopEnd(tables_of(packed).resting[0].position, still, (<const PipeParameters*> packed).attitude, still)


cdef inline Status check_pipe_packing(const double* packed, size_t length) noexcept nogil:
    """Whether the core can safely read this array."""
    cdef const PipeParameters* p = <const PipeParameters*> packed
    cdef PipeTables tables
    cdef int i
    if length * sizeof(double) < sizeof(PipeParameters) or p.version != PIPE_PACKING_VERSION:
        return BAD_PACKING
    if not (
        is_count(p.node_count, MOST_NODES) and p.node_count >= 4 and is_count(p.roller_count, MOST_ROWS)
        and is_count(p.profile_count, MOST_ROWS) and is_count(p.curve_count, MOST_ROWS) and p.longest_step > 0
        and is_count(p.seabed_count, MOST_SEABED_PIECES) and is_count(p.attachment_count, MOST_ROWS)
    ):
        return BAD_PACKING
    tables = tables_of(packed)
    if <size_t> (tables.end - packed) != length:
        return BAD_PACKING
    for i in range(<int> p.node_count):
        if not (is_count(tables.segments[i].curve, <int> p.curve_count) and tables.segments[i].length > 0):
            return BAD_PACKING
    if p.chute_radius != 0 and p.roller_count != 1:
        return BAD_PACKING
    for i in range(<int> p.roller_count):
        if not is_count(tables.rollers[i].node - 1, <int> p.node_count - 3):
            return BAD_PACKING
    return OK if all_finite(packed, length) else NOT_FINITE
