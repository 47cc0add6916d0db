"""Going on from a state that another release saved, whose mesh may have been another."""

from libc.math cimport fabs

from algebra.quad cimport filled, narrowed, widened
from algebra.quaternion cimport normalized, product, quat_exp
from algebra.vector cimport Vec3, add, add_scaled, norm, read_vec3, scale, sub
from pipe.feed cimport fit_mesh
from pipe.pipe cimport Node, Pipe, PipeState, has_winch, refresh_mesh
from pipe.stepping cimport step_pipe
from pipe.water cimport start_waves
from status cimport BAD_STATE, OK, Status


cdef struct SavedNodes:
    # Each pointer is to the first node's value. The tension is that of the segment after a node.
    const double* position
    const double* velocity
    const double* tension
    int count, stride


cdef struct SavedSegment:
    int index
    double start, length  # unstretched, from the top


cdef inline Vec3 saved_position(const SavedNodes* saved, int i) noexcept nogil:
    return read_vec3(saved.position + i * saved.stride)


cdef inline Vec3 _chord(const SavedNodes* saved, int i) noexcept nogil:
    return sub(saved_position(saved, i + 1), saved_position(saved, i))


cdef inline SavedSegment _segment(const Pipe* pipe, const SavedNodes* saved, int i, double start) noexcept nogil:
    """A saved segment. Its unstretched length follows from its tension, and the pipe's stiffness there."""
    cdef double length = norm(_chord(saved, i))
    cdef int k = 0
    while k < pipe.node_count - 2 and pipe.arc_lengths[k + 1] < start + length / 2:
        k += 1
    return SavedSegment(
        i, start, length / (1 + saved.tension[i * saved.stride] / pipe.tables.segments[k].axial_stiffness)
    )


cdef inline SavedSegment _next(const Pipe* pipe, const SavedNodes* saved, SavedSegment segment) noexcept nogil:
    return _segment(pipe, saved, segment.index + 1, segment.start + segment.length)


cdef inline double saved_length(const Pipe* pipe, const SavedNodes* saved) noexcept nogil:
    cdef SavedSegment segment = _segment(pipe, saved, 0, 0)
    while segment.index < saved.count - 2:
        segment = _next(pipe, saved, segment)
    return segment.start + segment.length


cdef inline bint _is_on_this_mesh(const Pipe* pipe, const SavedNodes* saved) noexcept nogil:
    """Whether the lengths that the saved nodes show would change no tension by over 2 %."""
    cdef int i
    if saved.count != pipe.node_count:
        return False
    for i in range(1, saved.count - 1):
        if fabs(
            _segment(pipe, saved, i, pipe.arc_lengths[i]).length - pipe.constants[i].rest_length
        ) * pipe.constants[i].axial > 0.02 * pipe.state.tension_scale:
            return False
    return True


cdef inline Vec3 _tangent(const SavedNodes* saved, int i) noexcept nogil:
    """The unit tangent at a node: that of the parabola through it and its neighbours."""
    cdef Vec3 before = _chord(saved, max(i - 1, 0)), after = _chord(saved, min(i, saved.count - 2))
    cdef Vec3 tangent = add(scale(norm(after) / norm(before), before), scale(norm(before) / norm(after), after))
    return scale(1 / norm(tangent), tangent)


cdef inline Vec3 _position_at(const SavedNodes* saved, int i, double s) noexcept nogil:
    """The position at the part s of segment i, on Hermite's cubic. Past the far end the pipe runs straight on."""
    cdef Vec3 chord = _chord(saved, i), position = add_scaled(saved_position(saved, i), s, chord)
    s = min(s, 1.0)
    position = add_scaled(position, s * (1 - s) * (1 - s), sub(scale(norm(chord), _tangent(saved, i)), chord))
    return add_scaled(position, s * s * (s - 1), sub(scale(norm(chord), _tangent(saved, i + 1)), chord))


cdef inline void _rewind(Pipe* pipe, const SavedNodes* saved, double time, bint takes_positions) noexcept nogil:
    """Gives each node the saved pipe's velocity at its arc length, and takes it back by that for so long."""
    cdef SavedSegment segment = _segment(pipe, saved, 0, 0)
    cdef const double* first
    cdef Vec3 velocity, position
    cdef Node* node
    cdef double s
    cdef int i
    for i in range(pipe.node_count):
        while segment.index < saved.count - 2 and segment.start + segment.length < pipe.arc_lengths[i]:
            segment = _next(pipe, saved, segment)
        node, s = pipe.nodes + i, (pipe.arc_lengths[i] - segment.start) / segment.length
        first = saved.velocity + segment.index * saved.stride
        velocity = add_scaled(read_vec3(first), min(s, 1.0), sub(read_vec3(first + saved.stride), read_vec3(first)))
        if i > 0 and segment.index == 0:  # the saved top moves with the vessel, not with the line that is fed past it
            velocity = add_scaled(velocity, (1 - s) * pipe.state.feed_speed / segment.length, _chord(saved, 0))
        position = _position_at(saved, segment.index, s) if takes_positions else narrowed(node.position)
        if i > 0 and has_winch(pipe):
            pipe.arc_shifts[i] -= time * pipe.state.feed_speed
        elif i > 0:  # the mesh does not move with the pipe that is fed through it
            position = add_scaled(position, time * pipe.state.feed_speed / segment.length, _chord(saved, segment.index))
        node.position, node.velocity = widened(add_scaled(position, -time, velocity)), widened(velocity)
        node.acceleration = node.auxiliary = filled(0)


cdef inline Status _remesh(Pipe* pipe, const SavedNodes* saved) noexcept nogil:
    """Interpolation strains the steel, which would ring. Kinetic damping relaxes it.

    Again and again the pipe steps up to the saved time from ever less before it, and loses the velocity it gained.
    """
    cdef PipeState* state = pipe.state
    cdef PipeState at_end = state[0]
    cdef double lead = 2 * pipe.parameters.longest_step
    cdef int pass_number
    for pass_number in range(36):
        _rewind(pipe, saved, lead, pass_number == 0)
        state.time, state.fed = at_end.time - lead, at_end.fed - has_winch(pipe) * lead * at_end.feed_speed
        state.top.position = add_scaled(at_end.top.position, -lead, at_end.top.velocity)
        state.top.attitude = normalized(product(quat_exp(scale(-lead / 2, at_end.top.spin)), at_end.top.attitude))
        start_waves(pipe)
        if step_pipe(pipe, lead, &at_end.top, at_end.feed_speed * at_end.laid_stretch) != OK:
            return BAD_STATE
        lead *= 0.87
    state.time, state.paid_out = at_end.time, at_end.paid_out
    return OK


cdef inline Status adopt_saved_nodes(Pipe* pipe, const SavedNodes* saved) noexcept nogil:
    """After the rest of such a state has been loaded. If this fails, the pipe's state is spoilt."""
    refresh_mesh(pipe)
    if saved.count < 4 or not 0 < saved_length(pipe, saved) < 1e9:
        return BAD_STATE
    if not _is_on_this_mesh(pipe, saved):
        if has_winch(pipe) and not fit_mesh(pipe):
            return BAD_STATE
        return _remesh(pipe, saved)
    start_waves(pipe)
    return OK
