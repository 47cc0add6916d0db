"""The shape at rest: Newton's method, steadied by an inertia that fades."""

from libc.math cimport sqrt
from libc.string cimport memcpy, memset

from algebra.quad cimport Quad, filled, minus, narrowed, plus, quad, widened
from algebra.quaternion cimport rotate, rotate_back
from algebra.vector cimport Vec3, add, norm, scale, sub
from pipe.ends cimport TopEnd, top_between
from pipe.newton cimport find_corrections, load_vessel, move_nodes
from pipe.parameters cimport packed_top
from pipe.pipe cimport Node, Pipe, StepContext, has_free_end, inner, inverse_length_of, plus_times, refresh_mesh
from pipe.seabed cimport clearance_of, has_slopes


cdef inline void take_packed_shape(Pipe* pipe) noexcept nogil:
    cdef int i
    memset(pipe.state, 0, pipe.state_length * sizeof(double))
    refresh_mesh(pipe)
    pipe.state.top = packed_top(pipe.packed)
    for i in range(pipe.node_count):
        pipe.nodes[i].position = widened(pipe.tables.resting[i].position)
        pipe.nodes[i].tension = pipe.tables.resting[i].tension
        pipe.nodes[i].slip = widened(pipe.tables.resting[i].slip)


cdef inline StepContext static_context(TopEnd top, Vec3 current, bint has_friction) noexcept nogil:
    top.velocity = top.spin = Vec3(0, 0, 0)
    return StepContext(0, 0, top, current, 0, 0, False, has_friction, 0, 0, 0, 0)


cdef inline double _largest_turn(const Pipe* pipe) noexcept nogil:
    """The largest turn that the moves would give a segment."""
    cdef Quad before = filled(0), change
    cdef double largest = 0, square
    cdef int i
    for i in range(1, pipe.node_count):
        change, before = minus(pipe.moves[i], before), pipe.moves[i]
        square = inner(change, change) * inverse_length_of(pipe, i - 1) ** 2
        largest = square if not square <= largest and largest == largest else largest
    return sqrt(largest)


cdef inline double _overshoot(Pipe* pipe) noexcept nogil:
    """The moves as a multiple of the last ones, which `auxiliary` holds, along those."""
    cdef double along = 0, last = 1e-300
    cdef int i
    for i in range(1, pipe.node_count):
        along += inner(pipe.moves[i], pipe.trial[i].auxiliary)
        last += inner(pipe.trial[i].auxiliary, pipe.trial[i].auxiliary)
        pipe.trial[i].auxiliary = pipe.moves[i]
    return along / last


cdef inline void _move_partly(Pipe* pipe, const StepContext* context, double part) noexcept nogil:
    cdef int i
    for i in range(pipe.node_count):
        pipe.scratch[i] = pipe.trial[i].tension
    move_nodes(pipe, context)
    for i in range(pipe.node_count):
        pipe.trial[i].tension = pipe.scratch[i] + part * (pipe.trial[i].tension - pipe.scratch[i])
        if i > 0:
            pipe.trial[i].position = plus_times(pipe.trial[i].position, part - 1, pipe.moves[i])


cdef inline void _first_trial(Pipe* pipe, const TopEnd* top) noexcept nogil:
    """A first trial: what lies on the stinger moves with the vessel, and what hangs follows less and less."""
    cdef const TopEnd* last = &pipe.state.top
    cdef int i, held = <int> pipe.tables.rollers[pipe.roller_count - 1].node if pipe.roller_count else 0
    cdef int landed = held + 1
    cdef const double* arcs = pipe.arc_lengths
    cdef Quad shift = filled(0)
    cdef Vec3 arm
    cdef double part
    memcpy(pipe.trial, pipe.nodes, pipe.node_count * sizeof(Node))
    while landed < pipe.node_count - 1 and clearance_of(pipe, pipe.nodes[landed].position) > 0:
        landed += 1
    for i in range(held + 1):
        arm = rotate_back(last.attitude, sub(narrowed(pipe.nodes[i].position), last.position))
        pipe.trial[i].position = widened(add(top.position, rotate(top.attitude, arm)))
        shift = minus(pipe.trial[i].position, pipe.nodes[i].position)
    for i in range(held + 1, pipe.node_count if has_free_end(pipe) else landed):
        part = 1 if has_free_end(pipe) else (arcs[landed] - arcs[i]) / (arcs[landed] - arcs[held])
        pipe.trial[i].position = plus_times(pipe.nodes[i].position, part, shift)


cdef inline bint settle(Pipe* pipe, StepContext context, const Vec3* pull, int iterations) noexcept nogil:
    """Whether a shape at rest is found from the state's, which it then replaces. Under a `pull` the far end slides."""
    cdef double pseudo_step = 2 * pipe.parameters.longest_step, turn, relaxation = 1, overshoot
    cdef double rounding = 1e-14 * norm(context.top.position) / pipe.shortest_segment  # of a turn
    cdef Node* end = pipe.trial + pipe.node_count - 1
    cdef int i
    _first_trial(pipe, &context.top)
    for _ in range(iterations):
        context.acceleration_gain = 1 / (pseudo_step * pseudo_step)
        if not find_corrections(pipe, &context, pull):
            pseudo_step /= 4
            continue
        turn, overshoot = _largest_turn(pipe), _overshoot(pipe)
        if not turn < 1e100:
            return False
        # The matrix leaves out how drag turns with the pipe, so that in a strong current full moves would swing.
        relaxation = max(relaxation / 2, 0.05) if overshoot < -0.5 else min(1.2 * relaxation, 1.0)
        if turn < 1e-9 + rounding and pseudo_step >= 1e4:
            move_nodes(pipe, &context)
            load_vessel(pipe, &context)
            for i in range(pipe.node_count):
                pipe.trial[i].auxiliary = filled(0)
            memcpy(pipe.nodes, pipe.trial, pipe.node_count * sizeof(Node))
            return True
        _move_partly(pipe, &context, min(relaxation, 0.2 / max(turn, 1e-9)))
        if pull != NULL and has_slopes(pipe):  # its move was straight, and the seabed may not be
            end.position = plus(end.position, quad(0, 0, clearance_of(pipe, end.position), 0))
        pseudo_step = min(pseudo_step * (10 if turn < 1e-3 else 2 if turn < 0.05 else 1 if turn < 0.2 else 0.7), 1e5)
    return False


cdef inline double least_tension(const Pipe* pipe) noexcept nogil:
    """The least tension where it must be taut. A stiff pipe that friction holds on the seabed may be compressed."""
    cdef double least = pipe.nodes[0].tension
    cdef bint is_held
    cdef int i
    for i in range(1, pipe.node_count - 1):
        is_held = inner(pipe.nodes[i - 1].slip, pipe.nodes[i - 1].slip) > 0
        if not (is_held and pipe.tables.segments[i].bending_stiffness > 0):
            least = min(least, pipe.nodes[i].tension)
    return least


cdef inline bint settle_at(Pipe* pipe, const TopEnd* top) noexcept nogil:
    """Settles from the packed shape, bringing on the current and the top's shift in enough stages to stay taut."""
    cdef Vec3 current = Vec3(pipe.parameters.current[0], pipe.parameters.current[1], 0)
    cdef TopEnd first = packed_top(pipe.packed), last = static_context(top[0], current, False).top
    cdef bint has_friction = pipe.parameters.friction[0] + pipe.parameters.friction[1] > 0
    cdef double done = 0, stage = 1, part
    cdef StepContext context
    take_packed_shape(pipe)
    while done < 1:
        part = min(done + stage, 1.0)
        context = static_context(top_between(&first, &last, 1, part), scale(part, current), has_friction)
        memcpy(pipe.backup, pipe.state, pipe.state_length * sizeof(double))
        if settle(pipe, context, NULL, 1000) and least_tension(pipe) > 0:
            done, stage = part, 2 * stage
        else:
            memcpy(pipe.state, pipe.backup, pipe.state_length * sizeof(double))
            stage = (part - done) / 3
            if stage < 3e-3:
                return False
    return True
