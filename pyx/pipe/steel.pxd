"""Stretching and bending. A segment's energy is EA (l − l₀)²/2l₀, and a node's EI θ²/2l̄ for its turn θ."""

from libc.math cimport sqrt

from algebra.band cimport Block, minus_outer, plus_outer, scalar_block
from algebra.quad cimport Quad, minus, widened
from algebra.quaternion cimport rotate
from pipe.parameters cimport CURVE_DENSITY, CURVE_POINTS, Segment
from pipe.pipe cimport Node, NodeConstants, Pipe, SegmentWork, StepContext, inner, plus_times, times


cdef struct Moduli:
    double secant, tangent  # as parts of the elastic one


cdef inline double retardation() noexcept nogil:
    """Axial damping over axial stiffness, in s: 1.5 % of critical for a mode of 0.2 s."""
    return 1e-3


cdef inline void measure_segments(Pipe* pipe, const Node* nodes) noexcept nogil:
    """The tangents, and in `stretch_force` the elastic tension."""
    cdef SegmentWork* work
    cdef Quad span
    cdef double length
    cdef int i, last = pipe.node_count - 1
    for i in range(last):
        work = pipe.work + i
        span = minus(nodes[i + 1].position, nodes[i].position)
        length = sqrt(inner(span, span) + 1e-30)  # the nodes of a slack wire may pile up
        work.inverse_length = 1 / length
        work.tangent = times(work.inverse_length, span)
        work.stretch_force = pipe.constants[i].axial * (length - pipe.constants[i].rest_length)
    pipe.work[last].tangent = pipe.work[last - 1].tangent
    pipe.work[last].inverse_length = pipe.work[last - 1].inverse_length


cdef inline void find_tensions(Pipe* pipe, const StepContext* context) noexcept nogil:
    """With their damping. A wire cannot push, except on the way to its shape at rest."""
    cdef const Node* nodes = pipe.trial
    cdef double stiffening = 1 + retardation() * context.velocity_gain, rate
    cdef SegmentWork* work
    cdef int i
    pipe.work[0].stretch_force -= pipe.constants[0].axial * (context.feed + retardation() * context.feed_speed)
    for i in range(pipe.node_count - 1):
        work = pipe.work + i
        rate = inner(work.tangent, minus(nodes[i + 1].velocity, nodes[i].velocity))
        work.stretch_force += retardation() * pipe.constants[i].axial * rate
        work.axial, work.tension = stiffening * pipe.constants[i].axial, work.stretch_force
        if work.tension < 0 and context.step > 0 and pipe.tables.segments[i].bending_stiffness == 0:
            work.axial = work.tension = 0


cdef inline Moduli yielding(const Pipe* pipe, const Segment* steel, double curvature) noexcept nogil:
    """From the table of moment over curvature, which goes on straight beyond its end."""
    cdef const double* moments = pipe.tables.curves + CURVE_POINTS * (<int> steel.curve - 1)
    cdef double place = curvature / steel.yield_curvature * CURVE_DENSITY
    cdef int below = <int> place if 0 <= place < CURVE_POINTS - 2 else CURVE_POINTS - 2
    cdef double slope = (moments[below + 1] - moments[below]) * CURVE_DENSITY
    if below == 0:
        return Moduli(slope, slope)
    return Moduli((moments[below] * CURVE_DENSITY + slope * (place - below)) / place, slope)


cdef inline Quad clamp_axis(const Pipe* pipe, const StepContext* context) noexcept nogil:
    return widened(rotate(context.top.attitude, pipe.parameters.clamp))


cdef inline void bend_node(Pipe* pipe, int i, Quad before, double stretch) noexcept nogil:
    """`before` is the tangent ahead of the node, and `stretch` the rest length over the length there."""
    cdef SegmentWork* work = pipe.work + i
    cdef const NodeConstants* node = pipe.constants + i
    cdef Quad turn = minus(work.tangent, before)
    cdef double square = inner(turn, turn)
    cdef Moduli steel
    # The series makes the moment follow 2 sin(θ/2), as MoorDyn's does, where it would follow sin θ.
    work.bending = node.bending * stretch * (1 + square * (1.0 / 8 + square * (3.0 / 128)))
    work.softening = 0
    if node.softer.curve != 0 and square * work.bending > 0:  # a pin bends nothing
        steel = yielding(pipe, node.softer, sqrt(square) * node.curving * stretch)
        work.softening = (steel.tangent - steel.secant) / (steel.secant * steel.secant * work.bending * square)
        work.bending *= steel.secant
    work.couple = times(work.bending, turn)


cdef inline void bend_nodes(Pipe* pipe, Quad clamp) noexcept nogil:
    """Also each node's own direction, which is that of a parabola through it and its neighbours."""
    cdef SegmentWork* work = pipe.work
    cdef Quad direction
    cdef int i
    bend_node(pipe, 0, clamp, pipe.constants[0].rest_length * work[0].inverse_length)
    work[0].direction = work[0].tangent
    for i in range(1, pipe.node_count):
        bend_node(pipe, i, work[i - 1].tangent, pipe.constants[i].rest_length * work[i].inverse_length)
        direction = plus_times(
            work[i - 1].tangent, pipe.constants[i].later_share, minus(work[i].tangent, work[i - 1].tangent)
        )
        work[i].direction = times(1 / sqrt(inner(direction, direction) + 1e-300), direction)


cdef struct SegmentForce:
    # On the node before a segment, and how it grows with the segment's span.
    Quad force
    Block stiffness


cdef inline SegmentForce segment_force(const SegmentWork* work, double last_tension) noexcept nogil:
    """The string's stiffness takes the tension of the last linearised update, not that of the present length.

    A segment that turns stretches at second order, and EA makes that a large false tension.
    """
    cdef Quad t = work.tangent, shear = times(work.inverse_length, minus(work.couple, work[1].couple))
    cdef double along = inner(shear, t), square = work.inverse_length * work.inverse_length
    cdef double across = (last_tension - along) * work.inverse_length + (work.bending + work[1].bending) * square
    cdef Block stiffness = plus_outer(scalar_block(across), t, times(work.axial - across, t))
    if work.softening != 0 or work[1].softening != 0:
        stiffness = plus_outer(stiffness, work.couple, times(work.softening * square, work.couple))
        stiffness = plus_outer(stiffness, work[1].couple, times(work[1].softening * square, work[1].couple))
    return SegmentForce(plus_times(shear, work.tension - along, t), stiffness)


cdef struct BendingLink:
    # How a node's bending ties the spans on either side of it: a block, and its transpose.
    Block forward, backward


cdef inline BendingLink bending_link(const SegmentWork* before) noexcept nogil:
    """Gauss and Newton's part: (I − a aᵀ)(I − b bᵀ), for the tangents a and b."""
    cdef const SegmentWork* after = before + 1
    cdef Quad a = before.tangent, b = after.tangent, couple
    cdef double over_lengths = before.inverse_length * after.inverse_length, weight = after.bending * over_lengths
    cdef Block shared = minus_outer(scalar_block(weight), b, times(weight, b))
    cdef Quad rest = times(weight, plus_times(a, -inner(a, b), b))
    if after.softening != 0:
        couple = after.couple
        shared = plus_outer(shared, couple, times(after.softening * over_lengths, couple))
    return BendingLink(minus_outer(shared, a, rest), minus_outer(shared, rest, a))
