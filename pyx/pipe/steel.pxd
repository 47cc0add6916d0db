"""Stretching and bending. A segment's energy is EA (l − l₀)²/2l₀, and a node's EI θ²/2l̄ for its turn θ."""

from libc.math cimport sqrt

from algebra.band cimport BandRows
from algebra.quaternion cimport rotate
from algebra.vector cimport Vec3
from algebra.wide cimport (
    WIDTH, Wide, WideMat, WideSymmetric, WideVec, dyad, following, following_vectors, gathered, gathered_vectors,
    if_positive, in_full, lanes, magnitude, plus_identity, plus_outer, plus_transpose, preceding_symmetric,
    preceding_vectors, root, set_vector_in, spread, spread_vector, symmetric_sum, wide_add_scaled, wide_dot, wide_scale,
    wide_sub,
)
from pipe.parameters cimport CURVE_DENSITY, CURVE_POINTS, Segment
from pipe.pipe cimport (
    Batch, Node, NodeConstants, NodeLoad, Pipe, StepContext, batch_of, constants_of, lane_of, tangent_of,
)


cdef struct Moduli:
    double secant, tangent  # as parts of the elastic one


cdef inline void measure_segments(Pipe* pipe, const Node* nodes) noexcept nogil:
    """The tangents, and in `stretch_force` the elastic tension. The far end repeats the tangent before it."""
    cdef WideVec here = gathered_vectors(&nodes.position, sizeof(Node)), after, span
    cdef const NodeConstants* each = pipe.constants
    cdef Batch* batch
    cdef Wide length
    cdef int b, last = pipe.node_count - 1
    for b in range(pipe.batch_count):
        batch = pipe.batches + b
        after = gathered_vectors(&nodes[WIDTH * (b + 1)].position, sizeof(Node))
        span = wide_sub(following_vectors(here, after), here)
        length = root(wide_dot(span, span) + 1e-60)
        batch.position, here = here, after
        batch.inverse_length = 1 / length
        batch.tangent = wide_scale(batch.inverse_length, span)
        batch.stretch_force = constants_of(pipe, b, &each.axial) * (length - constants_of(pipe, b, &each.rest_length))
    set_vector_in(&batch_of(pipe, last).tangent, lane_of(last), tangent_of(pipe, last - 1))
    lanes(&batch_of(pipe, last).inverse_length)[lane_of(last)] = 0


cdef inline void find_tensions(Pipe* pipe, const StepContext* context) noexcept nogil:
    """Finds the tensions, with their damping. A wire cannot push, except on the way to its shape at rest."""
    cdef double stiffening = 1 + pipe.retardation * context.velocity_gain
    cdef WideVec here = gathered_vectors(&pipe.trial.velocity, sizeof(Node)), after
    cdef const NodeConstants* each = pipe.constants
    cdef Batch* batch
    cdef Wide axial, rate, slack
    cdef int b
    lanes(&pipe.batches.stretch_force)[0] -= (
        pipe.constants.axial * (context.feed + pipe.retardation * context.feed_speed)
    )
    for b in range(pipe.batch_count):
        batch = pipe.batches + b
        after = gathered_vectors(&pipe.trial[WIDTH * (b + 1)].velocity, sizeof(Node))
        axial = constants_of(pipe, b, &each.axial)
        rate = wide_dot(batch.tangent, wide_sub(following_vectors(here, after), here))
        batch.velocity, here = here, after
        batch.stretch_force += pipe.retardation * axial * rate
        batch.axial = stiffening * axial
        batch.tension = batch.stretch_force
        if pipe.has_wire and context.step > 0:
            slack = -batch.tension * constants_of(pipe, b, &each.is_wire)
            batch.axial = if_positive(slack, spread(0), batch.axial)
            batch.tension = if_positive(slack, spread(0), batch.tension)


cdef inline Moduli yielding(const Pipe* pipe, const Segment* steel, double curvature) noexcept nogil:
    """The bending moduli, from the table of moment over curvature, which goes on straight beyond its end."""
    cdef const double* moments = pipe.tables.curves + CURVE_POINTS * (<int> steel.curve - 1)
    cdef double place = curvature / steel.yield_curvature * CURVE_DENSITY
    cdef int below = <int> place if 0 <= place < CURVE_POINTS - 2 else CURVE_POINTS - 2
    cdef double slope = (moments[below + 1] - moments[below]) * CURVE_DENSITY
    if below == 0:
        return Moduli(slope, slope)
    return Moduli((moments[below] * CURVE_DENSITY + slope * (place - below)) / place, slope)


cdef inline double curvature_under(const Pipe* pipe, const Segment* steel, double moment) noexcept nogil:
    """The curvature that goes with a bending moment: the inverse of `yielding`."""
    if steel.curve == 0:
        return moment / steel.bending_stiffness
    cdef const double* moments = pipe.tables.curves + CURVE_POINTS * (<int> steel.curve - 1)
    cdef double part = moment / (steel.bending_stiffness * steel.yield_curvature)
    cdef int below = 0, stride = CURVE_POINTS // 2
    while stride > 0:
        if below + stride < CURVE_POINTS - 1 and moments[below + stride] <= part:
            below += stride
        stride //= 2
    cdef double place = below + (part - moments[below]) / (moments[below + 1] - moments[below])
    return steel.yield_curvature * place / CURVE_DENSITY


cdef inline Vec3 clamp_axis(const Pipe* pipe, const StepContext* context) noexcept nogil:
    return rotate(context.top.attitude, pipe.parameters.clamp)


cdef inline void _soften(Pipe* pipe, int b, Wide square, Wide stretch) noexcept nogil:
    """Where a batch's steel yields, `bending` becomes the secant, and `softening` what the tangent takes off it."""
    cdef double* bending = lanes(&pipe.batches[b].bending)
    cdef const NodeConstants* node
    cdef Moduli steel
    cdef double turn
    cdef int lane
    for lane in range(min(<int> WIDTH, pipe.node_count - WIDTH * b)):
        node, turn = pipe.constants + WIDTH * b + lane, lanes(&square)[lane]
        if node.softer.curve != 0 and turn * bending[lane] > 0:  # a pin bends nothing
            steel = yielding(pipe, node.softer, sqrt(turn) * node.curving * lanes(&stretch)[lane])
            lanes(&pipe.batches[b].softening)[lane] = (
                (steel.tangent - steel.secant) / (steel.secant * steel.secant * bending[lane] * turn)
            )
            bending[lane] *= steel.secant


cdef inline void bend_batch(Pipe* pipe, int b, WideVec before) noexcept nogil:
    """Each node's couple, and its direction: that of a parabola through it and its neighbours.

    `before` holds the tangent ahead of each node.
    """
    cdef Batch* batch = pipe.batches + b
    cdef const NodeConstants* each = pipe.constants
    cdef WideVec turn = wide_sub(batch.tangent, before)
    cdef WideVec direction = wide_add_scaled(before, constants_of(pipe, b, &each.later_share), turn)
    cdef Wide square = wide_dot(turn, turn)
    cdef Wide stretch = constants_of(pipe, b, &each.rest_length) * batch.inverse_length
    # The series makes the moment follow 2 sin(θ/2), as MoorDyn's does, where it would follow sin θ.
    batch.bending = constants_of(pipe, b, &each.bending) * stretch * (1 + square * (1.0 / 8 + square * (3.0 / 128)))
    batch.softening = spread(0)
    if pipe.parameters.curve_count:
        _soften(pipe, b, square, stretch)
    batch.couple = wide_scale(batch.bending, turn)
    batch.direction = wide_scale(1 / root(wide_dot(direction, direction) + 1e-60), direction)


cdef inline void bend_nodes(Pipe* pipe, Vec3 clamp) noexcept nogil:
    cdef WideVec before = spread_vector(clamp)
    cdef int b
    for b in range(pipe.batch_count):
        bend_batch(pipe, b, preceding_vectors(before, pipe.batches[b].tangent))
        before = pipe.batches[b].tangent


cdef inline NodeLoad _segment_load(const Batch* here, Wide last_tension, bint yields) noexcept nogil:
    """The force of a batch's segments on the node before each, and how it grows with the span.

    The string's stiffness takes the tension of the last linearised update, not that of the present length: a segment
    that turns stretches at second order, and EA makes that a large false tension.
    """
    cdef WideVec t = here.tangent, couple = following_vectors(here.couple, here[1].couple)
    cdef WideVec shear = wide_scale(here.inverse_length, wide_sub(here.couple, couple))
    cdef Wide along = wide_dot(shear, t), square = here.inverse_length * here.inverse_length
    cdef Wide bending = here.bending + following(here.bending, here[1].bending)
    cdef Wide across = (last_tension - along) * here.inverse_length + bending * square
    cdef NodeLoad load
    load.force = wide_add_scaled(shear, here.tension - along, t)
    load.stiffness = plus_identity(dyad(here.axial - across, t), across)
    if yields:
        load.stiffness = symmetric_sum(load.stiffness, symmetric_sum(
            dyad(here.softening * square, here.couple),
            dyad(following(here.softening, here[1].softening) * square, couple),
        ))
    return load


cdef inline WideMat _bending_link(const Batch* here, bint yields) noexcept nogil:
    """How bending ties each span to the next: Gauss and Newton's part, (I − a aᵀ)(I − b bᵀ) for their tangents."""
    cdef WideVec a = here.tangent, b = following_vectors(a, here[1].tangent)
    cdef Wide over_lengths = here.inverse_length * following(here.inverse_length, here[1].inverse_length)
    cdef Wide weight = following(here.bending, here[1].bending) * over_lengths
    cdef WideSymmetric shared = plus_identity(dyad(-weight, b), weight)
    if yields:
        shared = symmetric_sum(shared, dyad(
            following(here.softening, here[1].softening) * over_lengths, following_vectors(here.couple, here[1].couple)
        ))
    return plus_outer(in_full(shared), a, wide_scale(weight, wide_sub(wide_scale(wide_dot(a, b), b), a)))


cdef inline WideVec _less_all(WideVec a, WideVec b, WideVec c) noexcept nogil:
    return WideVec(-(a.x + b.x + c.x), -(a.y + b.y + c.y), -(a.z + b.z + c.z))


cdef inline void fill_band(Pipe* pipe, const StepContext* context) noexcept nogil:
    """Fills the matrix with the steel's stiffness: tridiagonal in the spans, and so pentadiagonal in the nodes."""
    cdef bint yields = pipe.parameters.curve_count != 0
    cdef WideVec last_force = spread_vector(Vec3(0, 0, 0))
    cdef WideSymmetric last_stiffness = dyad(spread(0), last_force)
    cdef WideMat own, before, after
    cdef NodeLoad segment
    cdef BandRows* rows
    cdef Wide tension
    cdef int b
    for b in range(pipe.batch_count):
        rows, tension = pipe.band + b, gathered(&pipe.trial[WIDTH * b].tension, sizeof(Node))
        segment = _segment_load(pipe.batches + b, tension if context.step > 0 else magnitude(tension), yields)
        own, after = in_full(segment.stiffness), _bending_link(pipe.batches + b, yields)
        before.x = preceding_vectors((rows - 1).after_next.x, after.x)
        before.y = preceding_vectors((rows - 1).after_next.y, after.y)
        before.z = preceding_vectors((rows - 1).after_next.z, after.z)
        rows.after_next.x, rows.next.x = after.x, _less_all(own.x, before.x, after.x)
        rows.after_next.y, rows.next.y = after.y, _less_all(own.y, before.y, after.y)
        rows.after_next.z, rows.next.z = after.z, _less_all(own.z, before.z, after.z)
        rows.diagonal = symmetric_sum(
            symmetric_sum(preceding_symmetric(last_stiffness, segment.stiffness), segment.stiffness),
            plus_transpose(before),
        )
        rows.right = wide_sub(segment.force, preceding_vectors(last_force, segment.force))
        last_force, last_stiffness = segment.force, segment.stiffness
