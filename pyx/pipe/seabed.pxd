"""A flat seabed: a spring and a damper that only push, and Coulomb's friction after a short elastic slip."""

from libc.math cimport fabs, sqrt

from algebra.quad cimport Quad, by, filled, lane, minus, plus, quad
from algebra.vector cimport Vec3, add_scaled, sub
from pipe.pipe cimport NodeLoad, Pipe, SegmentWork, StepContext, inner, plus_times, times


cdef struct Touchdown:
    Vec3 position
    double tension
    int node     # the first on the seabed
    bint lifted  # whether that is the far end


cdef inline Touchdown touchdown_of(
    const Vec3* nodes, const double* tension, int count, double seabed_depth
) noexcept nogil:
    """Where the centreline first reaches the seabed, between two nodes; the far end if it never does."""
    cdef double over, share
    cdef int i = 1
    while i < count - 1 and nodes[i].z < seabed_depth:
        i += 1
    over = max(seabed_depth - nodes[i - 1].z, 1e-300)
    share = over / (over + max(nodes[i].z - seabed_depth, 0.0))
    return Touchdown(
        add_scaled(nodes[i - 1], share, sub(nodes[i], nodes[i - 1])),
        tension[i - 1] + share * (tension[i] - tension[i - 1]), i, i == count - 1,
    )


cdef inline Quad _level(Quad v) noexcept nogil:
    return by(v, quad(1, 1, 0, 0))


cdef inline double _elastic_part(Quad slip, double mobilisation) noexcept nogil:
    """The part of a slip that springs back."""
    cdef double square = inner(slip, slip)
    return 1 if square <= mobilisation * mobilisation else mobilisation / sqrt(square)


cdef inline void add_seabed(NodeLoad* load, Pipe* pipe, int i, const StepContext* context) noexcept nogil:
    """Only a node that began the step in the seabed is damped, so that the push has no jump for Newton's method."""
    cdef SegmentWork* work = pipe.work + i
    cdef double depth = pipe.parameters.water_depth, area = pipe.constants[i].bed_area
    cdef double stiffness = area * pipe.parameters.seabed_stiffness
    cdef double damping = area * pipe.parameters.seabed_damping if lane(pipe.nodes[i].position, 2) > depth else 0
    cdef double elastic = stiffness * (lane(pipe.trial[i].position, 2) - depth)
    work.bed_push = elastic + damping * lane(pipe.trial[i].velocity, 2)
    work.bed_stiffness = stiffness + context.velocity_gain * damping
    work.normal = 0
    if work.bed_push > 0:
        load.force = minus(load.force, quad(0, 0, work.bed_push, 0))
        load.vertical += work.bed_stiffness
    if elastic > 0 and context.has_friction:
        work.normal = elastic
        _add_friction(load, pipe, i)


cdef inline void _add_friction(NodeLoad* load, Pipe* pipe, int i) noexcept nogil:
    """Its stiffness is the secant: with the tangent, a node that turns round would swing to and fro for ever."""
    cdef SegmentWork* work = pipe.work + i
    cdef Quad t = _level(work.direction)
    cdef double mobilisation = pipe.constants[i].mobilisation, secant, across, along
    work.slip = plus(pipe.nodes[i].slip, _level(minus(pipe.trial[i].position, pipe.nodes[i].position)))
    work.elastic_part = _elastic_part(work.slip, mobilisation)
    secant = work.elastic_part * work.normal / mobilisation
    across = secant * pipe.parameters.friction[1]
    along = secant * pipe.parameters.friction[0] - across
    load.force = plus_times(plus_times(load.force, -across, work.slip), -along * inner(t, work.slip), t)
    load.all_round += across
    load.along += along
    load.vertical -= across


cdef inline double one_sided_residual(double before, double after) noexcept nogil:
    """The residual of a force that stops at zero, and was linearised where it would have been `before`."""
    return fabs(after) if (before > 0) != (after > 0) else 0


cdef inline double update_seabed(Pipe* pipe, int i, Quad move) noexcept nogil:
    """Take the slip after this move. Returns the force by which the linearised seabed was off."""
    cdef const SegmentWork* work = pipe.work + i
    cdef double residual = one_sided_residual(work.bed_push, work.bed_push + work.bed_stiffness * lane(move, 2))
    cdef double part, mobilisation = pipe.constants[i].mobilisation
    cdef Quad slip = filled(0)
    if work.normal > 0:
        slip = plus(work.slip, _level(move))
        part = _elastic_part(slip, mobilisation)
        if part != work.elastic_part:
            residual += 0.5 * work.normal * fabs(part - work.elastic_part) * sqrt(inner(slip, slip)) / mobilisation
        slip = times(part, slip)
    pipe.trial[i].slip = slip
    return residual
