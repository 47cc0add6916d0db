"""One of Newton's iterations on the balance of forces at the trial's nodes, in motion or at rest."""

from algebra.band cimport BandRows, add_right, block_of, right_of, set_block, solve_band
from algebra.quad cimport Quad, filled, minus, narrowed, plus
from algebra.spatial cimport Vec6
from algebra.vector cimport (
    Mat3, Vec3, add, add_scaled, cross, dot, mat3_add_scaled, mat3_product, norm, outer, scalar_matrix, scale, sub,
    times,
)
from algebra.wide cimport (
    WIDTH, Wide, WideVec, gathered_vectors, if_positive, lanes, larger, positive_part, scatter, set_vector_in, spread,
    spread_vector, symmetric_sum, vector_in, wide_add, wide_dot, wide_sub,
)
from compiler cimport fused_avx2_void, has_avx2
from pipe.attachments cimport add_attachments
from pipe.pipe cimport (
    Batch, Node, NodeConstants, NodeLoad, Pipe, PipeState, Residual, StepContext, constants_of, has_free_end,
    note_residual, passes_moment, plus_times, tangent_of,
)
from pipe.rollers cimport add_contacts, load_vessel_by_contacts, update_contacts
from pipe.seabed cimport add_seabed, downward_normal, ground_under, has_slopes, one_sided_residual, update_seabed
from pipe.steel cimport (
    Moduli, bend_batch, bend_nodes, clamp_axis, fill_band, find_tensions, measure_segments, yielding,
)
from pipe.tensioner cimport apply_tensioner
from pipe.water cimport WaveWeights, Wetted, dry, find_flows, find_wet_parts, water_load, wave_weights_at, wetted


cdef inline void _add_surroundings(Pipe* pipe, const StepContext* context, bint slopes) noexcept nogil:
    cdef Wetted halves = dry()
    cdef NodeLoad load
    cdef BandRows* rows
    cdef int b
    for b in range(pipe.batch_count):
        rows, load = pipe.band + b, water_load(pipe, b, wetted(pipe, b, &halves), context)
        add_seabed(&load, pipe, b, context, slopes)
        rows.diagonal, rows.right = symmetric_sum(rows.diagonal, load.stiffness), wide_add(rows.right, load.force)


cdef inline void assemble(Pipe* pipe, const StepContext* context) noexcept nogil:
    """Fills the band with the force on each node, and its stiffness. Each stage takes a batch of nodes at a time."""
    cdef WaveWeights weights = wave_weights_at(pipe, context.time)
    measure_segments(pipe, pipe.trial)
    find_tensions(pipe, context)
    apply_tensioner(pipe, context)
    bend_nodes(pipe, clamp_axis(pipe, context))
    find_flows(pipe, context, &weights)
    find_wet_parts(pipe)
    fill_band(pipe, context)
    if has_slopes(pipe):
        _add_surroundings(pipe, context, True)
    else:
        _add_surroundings(pipe, context, False)
    add_attachments(pipe, context, &weights)
    add_contacts(pipe, context)


cdef inline void _slide_far_end(Pipe* pipe, Vec3 pull) noexcept nogil:
    """Holds the far end to the seabed's plane. A vertical force carries it, so that the level `pull` is all its own."""
    cdef int last = pipe.node_count - 1, reach
    cdef Vec3 n = downward_normal(pipe, ground_under(pipe, narrowed(pipe.trial[last].position)).slope)
    cdef Mat3 in_plane = mat3_add_scaled(scalar_matrix(1), -1, outer(n, n)), block
    cdef double pressing = dot(add(right_of(pipe.band, last), pull), n)
    for reach in range(3):
        block = mat3_product(block_of(pipe.band, last - reach, reach), in_plane)
        if reach == 0:
            block = mat3_add_scaled(mat3_product(in_plane, block), 1, outer(n, n))
        set_block(pipe.band, last - reach, reach, block)
    add_right(pipe.band, last, 1, sub(pull, Vec3(0, 0, pressing / n.z)))


cdef inline bint solve_corrections(Pipe* pipe, const Vec3* pull) noexcept nogil:
    """Into `moves`. The top's row keeps its force. Under a `pull` the far end slides."""
    cdef int last = pipe.node_count - 1
    if pull != NULL:
        _slide_far_end(pipe, pull[0])
    elif not has_free_end(pipe):
        pipe.moves[last], last = filled(0), last - 1
    return solve_band(pipe.band, 1, last, pipe.factors, pipe.moves)


cdef inline Wide _update_tensions(Pipe* pipe, int b, WideVec change, const StepContext* context) noexcept nogil:
    """Updates a batch's tensions for this change of its spans. Returns the force by which linearising was off."""
    cdef const Batch* batch = pipe.batches + b
    cdef Wide stretch = wide_dot(change, batch.tangent), tension = batch.tension + batch.axial * stretch
    cdef Wide residual = 0.5 * batch.axial * batch.inverse_length * (wide_dot(change, change) - stretch * stretch)
    cdef double stiffening = 1 + pipe.retardation * context.velocity_gain
    cdef Wide is_wire, slackening, taut
    if pipe.has_wire and context.step > 0:
        is_wire = constants_of(pipe, b, &pipe.constants.is_wire)
        # A slack segment's force if it were taut. Without its damping, a short step could miss that it is.
        taut = batch.stretch_force + stiffening * constants_of(pipe, b, &pipe.constants.axial) * stretch
        slackening = one_sided_residual(batch.axial, if_positive(batch.axial, tension, taut))
        if b == 0 and context.tensioner_mode != 0:  # the tensioner sets the first tension
            lanes(&slackening)[0] = 0
        residual += is_wire * slackening
        tension = if_positive(is_wire, positive_part(tension), tension)
    scatter(&pipe.trial[WIDTH * b].tension, sizeof(Node), tension)
    return residual


cdef inline void _note_yielding(const Pipe* pipe, const StepContext* context, Residual* worst) noexcept nogil:
    """The shear by which each linearised moment of yielding steel was off.

    Among the short segments at a clamp, the predicted shape may be bent far past yield where the true one is not.
    """
    cdef Vec3 before = clamp_axis(pipe, context), moved_before = before, moved, turn, moved_turn, change, error
    cdef const NodeConstants* node
    cdef Moduli old, new
    cdef int i
    for i in range(pipe.node_count - 1):
        node, moved = pipe.constants + i, narrowed(minus(pipe.trial[i + 1].position, pipe.trial[i].position))
        moved = scale(1 / norm(moved), moved)
        turn, moved_turn = sub(tangent_of(pipe, i), before), sub(moved, moved_before)
        before, moved_before, change = tangent_of(pipe, i), moved, sub(moved_turn, turn)
        if node.softer.curve == 0 or norm(change) * node.curving < 0.02 * node.softer.yield_curvature:
            continue
        old = yielding(pipe, node.softer, norm(turn) * node.curving)
        new = yielding(pipe, node.softer, norm(moved_turn) * node.curving)
        error = add_scaled(
            scale(new.secant - old.secant, moved_turn),
            (old.secant - old.tangent) * dot(change, turn) / (dot(turn, turn) + 1e-300), turn,
        )
        note_residual(worst, node.bending * norm(error) / node.rest_length, i)


cdef inline Residual move_nodes(Pipe* pipe, const StepContext* context) noexcept nogil:
    """Moves the nodes by `moves`. The tensions become those of the linearised equations, which are in balance."""
    cdef Residual worst = Residual(0, 0)
    cdef Wide largest = spread(0), where = spread(0), total = spread(0), residual
    cdef WideVec move, change
    cdef Node* node
    cdef bint slopes = has_slopes(pipe)
    cdef int i
    for i in range(1, pipe.node_count):
        node = pipe.trial + i
        node.position = plus(node.position, pipe.moves[i])
        if context.step > 0:
            node.velocity = plus_times(node.velocity, context.velocity_gain, pipe.moves[i])
            node.acceleration = plus_times(node.acceleration, context.acceleration_gain, pipe.moves[i])
    for i in range(pipe.batch_count):
        move = gathered_vectors(pipe.moves + WIDTH * i, sizeof(Quad))
        change = wide_sub(gathered_vectors(pipe.moves + WIDTH * i + 1, sizeof(Quad)), move)
        residual = _update_tensions(pipe, i, change, context) + update_seabed(pipe, i, move, slopes)
        where = if_positive(residual - largest, spread(WIDTH * i), where)
        largest = larger(residual, largest)
        total += residual
    for i in range(<int> WIDTH):  # the total shows a NaN
        note_residual(&worst, lanes(&largest)[i] + 0 * lanes(&total)[i], <int> lanes(&where)[i] + i)
    if pipe.parameters.curve_count and context.step > 0:
        _note_yielding(pipe, context, &worst)
    update_contacts(pipe, &worst)
    return worst


cdef inline void load_vessel(Pipe* pipe, const StepContext* context) noexcept nogil:
    """Into the state, once the last move has been made."""
    cdef PipeState* state = pipe.state
    cdef Vec3 span = narrowed(minus(pipe.trial[1].position, pipe.trial[0].position)), clamp
    cdef int reach
    state.top, state.top_force = context.top, right_of(pipe.band, 0)
    for reach in range(1, 3):
        state.top_force = sub(state.top_force, times(block_of(pipe.band, 0, reach), narrowed(pipe.moves[reach])))
    state.load = Vec6(state.top_force, Vec3(0, 0, 0))
    if passes_moment(pipe):
        clamp = clamp_axis(pipe, context)
        set_vector_in(&pipe.batches.tangent, 0, scale(1 / norm(span), span))
        lanes(&pipe.batches.inverse_length)[0] = 1 / norm(span)
        bend_batch(pipe, 0, spread_vector(clamp))
        state.load.angular = cross(clamp, vector_in(&pipe.batches.couple, 0))
    load_vessel_by_contacts(pipe, state)


cdef inline fused_avx2_void _find_avx2(bint* found, Pipe* pipe, const StepContext* s, const Vec3* pull) noexcept nogil:
    assemble(pipe, s)
    found[0] = solve_corrections(pipe, pull)


cdef inline bint find_corrections(Pipe* pipe, const StepContext* context, const Vec3* pull) noexcept nogil:
    """Solves for Newton's corrections; false where the matrix is not positive definite."""
    cdef bint found
    if has_avx2():
        _find_avx2(&found, pipe, context, pull)
        return found
    assemble(pipe, context)
    return solve_corrections(pipe, pull)
