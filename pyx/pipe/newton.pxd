"""One of Newton's iterations on the balance of forces at the trial's nodes, in motion or at rest."""

from libc.math cimport fabs

from algebra.band cimport BandRow, Block, block_minus, block_plus, block_times, plus_outer, scalar_block, solve_band
from algebra.quad cimport Quad, filled, lane, minus, narrowed, plus, quad, widened
from algebra.spatial cimport Vec6
from algebra.vector cimport Vec3, cross, norm, scale, sub
from compiler cimport fused_avx2_void, has_avx2
from pipe.attachments cimport add_attachments
from pipe.pipe cimport (
    Node, NodeLoad, Pipe, PipeState, Residual, SegmentWork, StepContext, has_free_end, inner, note_residual,
    passes_moment, plus_times, times,
)
from pipe.rollers cimport add_rollers, load_vessel_by_rollers, update_rollers
from pipe.seabed cimport add_seabed, downward_normal, ground_under, has_slopes, one_sided_residual, update_seabed
from pipe.steel cimport (
    BendingLink, SegmentForce, bend_node, bend_nodes, bending_link, clamp_axis, find_tensions, measure_segments,
    segment_force,
)
from pipe.tensioner cimport apply_tensioner
from pipe.water cimport WaveWeights, find_flows, find_wet_parts, water_load, wave_weights_at


cdef inline void _add_steel(Pipe* pipe, const StepContext* context) noexcept nogil:
    """Fills the rows. The stiffness is tridiagonal in the segments' spans, and so pentadiagonal in the nodes."""
    cdef Block nothing = scalar_block(0)
    cdef SegmentForce before = SegmentForce(filled(0), nothing), after
    cdef BendingLink here = BendingLink(nothing, nothing), following
    cdef BandRow* row
    cdef double tension
    cdef int i, last = pipe.node_count - 1
    for i in range(last):
        row, tension = pipe.rows + i, pipe.trial[i].tension
        after = segment_force(pipe.work + i, tension if context.step > 0 else fabs(tension))
        following = bending_link(pipe.work + i)
        row.diagonal = block_plus(before.stiffness, after.stiffness)
        row.diagonal = block_plus(row.diagonal, block_plus(here.forward, here.backward))
        row.next = block_minus(block_minus(nothing, after.stiffness), block_plus(here.forward, following.forward))
        row.after_next = following.forward
        row.right = minus(after.force, before.force)
        before, here = after, following
    pipe.rows[last] = BandRow(before.stiffness, nothing, nothing, minus(filled(0), before.force))


cdef inline void _add_surroundings(
    Pipe* pipe, const StepContext* context, const WaveWeights* weights, bint slopes
) noexcept nogil:
    cdef NodeLoad load
    cdef BandRow* row
    cdef Block own
    cdef Quad t
    cdef int i
    for i in range(pipe.node_count):
        row, t = pipe.rows + i, pipe.work[i].direction
        load = water_load(pipe, i, context, weights)
        add_seabed(&load, pipe, i, context, slopes)
        own = scalar_block(load.all_round)
        own.z = quad(0, 0, load.all_round + load.vertical, 0)
        if slopes:
            own = plus_outer(own, pipe.work[i].bed_normal, times(load.normal, pipe.work[i].bed_normal))
        row.diagonal = plus_outer(block_plus(row.diagonal, own), t, times(load.along, t))
        row.right = plus(row.right, load.force)


cdef inline void assemble(Pipe* pipe, const StepContext* context) noexcept nogil:
    cdef WaveWeights weights = wave_weights_at(pipe, context.time)
    measure_segments(pipe, pipe.trial)
    find_tensions(pipe, context)
    apply_tensioner(pipe, context)
    bend_nodes(pipe, clamp_axis(pipe, context))
    find_wet_parts(pipe, context, &weights)
    find_flows(pipe, context, &weights)
    _add_steel(pipe, context)
    if has_slopes(pipe):
        _add_surroundings(pipe, context, &weights, True)
    else:
        _add_surroundings(pipe, context, &weights, False)
    add_attachments(pipe, context, &weights)
    add_rollers(pipe, context)


cdef inline Block _without_column(Block m, Quad n) noexcept nogil:
    """m (I − n nᵀ)"""
    return plus_outer(m, quad(-inner(m.x, n), -inner(m.y, n), -inner(m.z, n), 0), n)


cdef inline void _slide_far_end(Pipe* pipe, Vec3 pull) noexcept nogil:
    """Holds the far end to the seabed's plane. A vertical force carries it, so that the level `pull` is all its own."""
    cdef BandRow* end = pipe.rows + pipe.node_count - 1
    cdef Quad n = downward_normal(pipe, ground_under(pipe, narrowed(pipe.trial[pipe.node_count - 1].position)).slope)
    cdef Quad force = plus(end.right, widened(pull))
    cdef Block m = _without_column(end.diagonal, n)
    cdef Quad row = plus_times(plus_times(times(lane(n, 0), m.x), lane(n, 1), m.y), lane(n, 2), m.z)
    (end - 2).after_next = _without_column((end - 2).after_next, n)
    (end - 1).next = _without_column((end - 1).next, n)
    end.diagonal = plus_outer(plus_outer(m, times(-1, n), row), n, n)
    end.right = minus(force, quad(0, 0, inner(force, n) / lane(n, 2), 0))


cdef inline bint solve_corrections(Pipe* pipe, const Vec3* pull) noexcept nogil:
    """Into the rows' right sides, but the top's, which keeps its force. Under a `pull` the far end slides."""
    cdef int last = pipe.node_count - 1
    cdef BandRow* end = pipe.rows + last
    cdef bint is_held = pull == NULL and not has_free_end(pipe), positive
    if pull != NULL:
        _slide_far_end(pipe, pull[0])
    positive = solve_band(pipe.rows + 1, last - is_held)
    if is_held:
        end.right = filled(0)
    return positive


cdef inline Residual move_nodes(Pipe* pipe, const StepContext* context) noexcept nogil:
    """By the solution in the rows. The tensions become those of the linearised equations, which are in balance."""
    cdef Residual worst = Residual(0, 0)
    cdef Quad move = filled(0), following, change
    cdef double stretch, residual, force
    cdef const SegmentWork* work
    cdef Node* node
    cdef bint slopes = has_slopes(pipe)
    cdef int i
    for i in range(pipe.node_count - 1):
        work, node, following = pipe.work + i, pipe.trial + i, pipe.rows[i + 1].right
        change = minus(following, move)
        stretch = inner(change, work.tangent)
        node.tension = work.tension + work.axial * stretch
        residual = 0.5 * work.axial * work.inverse_length * (inner(change, change) - stretch * stretch)
        if context.step > 0 and pipe.tables.segments[i].bending_stiffness == 0:
            force = node.tension if work.axial > 0 else work.stretch_force + pipe.constants[i].axial * stretch
            if i > 0 or context.tensioner_mode == 0:  # else the tensioner sets the tension
                residual += one_sided_residual(work.axial, force)
            node.tension = max(node.tension, 0.0)
        move, node = following, node + 1
        node.position = plus(node.position, move)
        if context.step > 0:
            node.velocity = plus_times(node.velocity, context.velocity_gain, move)
            node.acceleration = plus_times(node.acceleration, context.acceleration_gain, move)
        note_residual(&worst, residual + update_seabed(pipe, i + 1, move, slopes), i)
    update_rollers(pipe, &worst)
    return worst


cdef inline void load_vessel(Pipe* pipe, const StepContext* context) noexcept nogil:
    """Into the state, once the last move has been made."""
    cdef PipeState* state = pipe.state
    cdef const BandRow* top = pipe.rows
    cdef Vec3 force = sub(narrowed(top.right), block_times(&top.next, narrowed(top[1].right)))
    cdef Vec3 span = narrowed(minus(pipe.trial[1].position, pipe.trial[0].position))
    cdef Quad clamp
    state.top = context.top
    state.top_force = sub(force, block_times(&top.after_next, narrowed(top[2].right)))
    state.load = Vec6(state.top_force, Vec3(0, 0, 0))
    if passes_moment(pipe):
        clamp, pipe.work[0].tangent = clamp_axis(pipe, context), widened(scale(1 / norm(span), span))
        bend_node(pipe, 0, clamp, pipe.constants[0].rest_length / norm(span))
        state.load.angular = cross(narrowed(clamp), narrowed(pipe.work[0].couple))
    load_vessel_by_rollers(pipe, state)


cdef inline fused_avx2_void _find_avx2(bint* found, Pipe* pipe, const StepContext* s, const Vec3* pull) noexcept nogil:
    assemble(pipe, s)
    found[0] = solve_corrections(pipe, pull)


cdef inline bint find_corrections(Pipe* pipe, const StepContext* context, const Vec3* pull) noexcept nogil:
    """False where the matrix is not positive definite."""
    cdef bint found
    if has_avx2():
        _find_avx2(&found, pipe, context, pull)
        return found
    assemble(pipe, context)
    return solve_corrections(pipe, pull)
