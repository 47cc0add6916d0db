"""The seabed: a spring and a damper that push along its normal, and Coulomb's friction after a short elastic slip.

The force law is written once. Its argument `slopes` is a constant at each call, so a flat seabed pays for no normal.
"""

from libc.math cimport fabs, sqrt

from algebra.quad cimport Quad, by, filled, lane, minus, narrowed, plus, quad
from algebra.vector cimport Vec3, add_scaled, sub
from pipe.parameters cimport SeabedPiece
from pipe.pipe cimport NodeLoad, Pipe, SegmentWork, StepContext, inner, plus_times, times


cdef struct Ground:
    # The seabed under a point. Its slope is along `seabed_bearing`, and positive where it gets deeper.
    double depth, slope


cdef struct Touchdown:
    Vec3 position
    double tension
    int node     # the first on the seabed
    bint lifted  # whether that is the far end


cdef inline bint has_slopes(const Pipe* pipe) noexcept nogil:
    return pipe.parameters.seabed_count != 0


cdef inline Ground ground_under(const Pipe* pipe, Vec3 at) noexcept nogil:
    if not has_slopes(pipe):
        return Ground(pipe.parameters.water_depth, 0)
    cdef const double* origin = pipe.parameters.seabed_origin
    cdef const double* bearing = pipe.parameters.seabed_bearing
    cdef const SeabedPiece* piece = pipe.tables.seabed
    cdef double distance = (at.x - origin[0]) * bearing[0] + (at.y - origin[1]) * bearing[1]
    cdef int count = <int> pipe.parameters.seabed_count, half
    while count > 1:
        half = count // 2
        piece, count = (piece + half if piece[half].start <= distance else piece), count - half
    distance -= piece.start
    return Ground(
        piece.depth + distance * (piece.slope + distance * piece.slope_rate / 2),
        piece.slope + distance * piece.slope_rate,
    )


cdef inline double seabed_depth(const Pipe* pipe, Vec3 at) noexcept nogil:
    return ground_under(pipe, at).depth


cdef inline Quad downward_normal(const Pipe* pipe, double slope) noexcept nogil:
    cdef const double* bearing = pipe.parameters.seabed_bearing
    return times(1 / sqrt(1 + slope * slope), quad(-slope * bearing[0], -slope * bearing[1], 1, 0))


cdef inline double _height_over_bed(const Pipe* pipe, double flat_depth, Vec3 at) noexcept nogil:
    return (flat_depth if pipe == NULL else seabed_depth(pipe, at)) - at.z


cdef inline Touchdown touchdown_of(
    const Vec3* nodes, const double* tension, int count, double flat_depth, const Pipe* sloping
) noexcept nogil:
    """Where the centreline first reaches the seabed, between two nodes; the far end if it never does.

    The seabed is that of the pipe `sloping`, or with NULL a flat one.
    """
    cdef double over, share
    cdef int i = 1
    while i < count - 1 and _height_over_bed(sloping, flat_depth, nodes[i]) > 0:
        i += 1
    over = max(_height_over_bed(sloping, flat_depth, nodes[i - 1]), 1e-300)
    share = over / (over + max(-_height_over_bed(sloping, flat_depth, nodes[i]), 0.0))
    return Touchdown(
        add_scaled(nodes[i - 1], share, sub(nodes[i], nodes[i - 1])),
        tension[i - 1] + share * (tension[i] - tension[i - 1]), i, i == count - 1,
    )


cdef inline double _into_bed(Quad v, const SegmentWork* work, bint slopes) noexcept nogil:
    return inner(v, work.bed_normal) if slopes else lane(v, 2)


cdef inline Quad _along_bed(Quad v, const SegmentWork* work, bint slopes) noexcept nogil:
    return plus_times(v, -inner(v, work.bed_normal), work.bed_normal) if slopes else by(v, quad(1, 1, 0, 0))


cdef inline double _elastic_part(Quad slip, double mobilisation) noexcept nogil:
    """The part of a slip that springs back."""
    cdef double square = inner(slip, slip)
    return 1 if square <= mobilisation * mobilisation else mobilisation / sqrt(square)


cdef inline void add_seabed(NodeLoad* load, Pipe* pipe, int i, const StepContext* context, bint slopes) noexcept nogil:
    """Only a node that began the step in the seabed is damped, so that the push has no jump for Newton's method."""
    cdef SegmentWork* work = pipe.work + i
    cdef Vec3 before = narrowed(pipe.nodes[i].position), at = narrowed(pipe.trial[i].position)
    cdef Ground ground = ground_under(pipe, at) if slopes else Ground(pipe.parameters.water_depth, 0)
    cdef bint was_in = before.z > (seabed_depth(pipe, before) if slopes else ground.depth)
    cdef double area = pipe.constants[i].bed_area, stiffness = area * pipe.parameters.seabed_stiffness
    cdef double damping = area * pipe.parameters.seabed_damping if was_in else 0
    cdef double* normal_stiffness = &load.normal if slopes else &load.vertical
    cdef Quad push
    if slopes:
        work.bed_normal = downward_normal(pipe, ground.slope)
    cdef double elastic = stiffness * _into_bed(quad(0, 0, at.z - ground.depth, 0), work, slopes)
    work.bed_push = elastic + damping * _into_bed(pipe.trial[i].velocity, work, slopes)
    work.bed_stiffness = stiffness + context.velocity_gain * damping
    work.normal, work.slip = 0, filled(0)
    if work.bed_push > 0:
        push = times(work.bed_push, work.bed_normal) if slopes else quad(0, 0, work.bed_push, 0)
        load.force = minus(load.force, push)
        normal_stiffness[0] += work.bed_stiffness
    if elastic > 0 and context.has_friction:
        work.normal = elastic
        normal_stiffness[0] -= _add_friction(load, pipe, i, slopes)
    elif elastic > 0 and slopes and pipe.parameters.friction[0] > 0:
        _hold_on_slope(load, pipe, i, elastic, ground.slope)


cdef inline double _add_friction(NodeLoad* load, Pipe* pipe, int i, bint slopes) noexcept nogil:
    """Returns the stiffness that it adds all round, which must not act along the normal.

    That is the secant: with the tangent, a node that turns round would swing to and fro for ever.
    """
    cdef SegmentWork* work = pipe.work + i
    cdef Quad t = _along_bed(work.direction, work, slopes)
    cdef Quad moved = _along_bed(minus(pipe.trial[i].position, pipe.nodes[i].position), work, slopes)
    cdef double mobilisation = pipe.constants[i].mobilisation, secant, across, along
    work.slip = plus(_along_bed(pipe.nodes[i].slip, work, True) if slopes else pipe.nodes[i].slip, moved)
    work.elastic_part = _elastic_part(work.slip, mobilisation)
    secant = work.elastic_part * work.normal / mobilisation
    across = secant * pipe.parameters.friction[1]
    along = secant * pipe.parameters.friction[0] - across
    load.force = plus_times(plus_times(load.force, -across, work.slip), -along * inner(t, work.slip), t)
    load.all_round += across
    load.along += along
    return across


cdef inline void _hold_on_slope(NodeLoad* load, Pipe* pipe, int i, double push, double slope) noexcept nogil:
    """The friction of a pipe as it was laid: it holds the pipe's weight down the slope, and takes up no tension."""
    cdef const double* bearing = pipe.parameters.seabed_bearing
    cdef double friction = pipe.parameters.friction[0], used = min(max(slope / friction, -1.0), 1.0)
    cdef Quad onward = times(1 / sqrt(1 + slope * slope), quad(bearing[0], bearing[1], slope, 0))
    load.force = plus_times(load.force, -used * friction * push, onward)
    pipe.work[i].slip = times(used * pipe.constants[i].mobilisation, onward)


cdef inline double one_sided_residual(double before, double after) noexcept nogil:
    """The residual of a force that stops at zero, and was linearised where it would have been `before`."""
    return fabs(after) if (before > 0) != (after > 0) else 0


cdef inline double update_seabed(Pipe* pipe, int i, Quad move, bint slopes) noexcept nogil:
    """Take the slip after this move. Returns the force by which the linearised seabed was off."""
    cdef const SegmentWork* work = pipe.work + i
    cdef double push = work.bed_push + work.bed_stiffness * _into_bed(move, work, slopes)
    cdef double residual = one_sided_residual(work.bed_push, push)
    cdef double part, mobilisation = pipe.constants[i].mobilisation
    cdef Quad slip = work.slip
    if work.normal > 0:
        slip = plus(slip, _along_bed(move, work, slopes))
        part = _elastic_part(slip, mobilisation)
        if part != work.elastic_part:
            residual += 0.5 * work.normal * fabs(part - work.elastic_part) * sqrt(inner(slip, slip)) / mobilisation
        slip = times(part, slip)
    pipe.trial[i].slip = slip
    return residual
