"""What a pipe shows of its state: its profile node by node, and its outputs."""

from libc.math cimport atan2, sqrt

from algebra.quad cimport narrowed
from algebra.quaternion cimport rotate
from algebra.vector cimport Vec3, add_scaled, cross, dot, norm, scale, sub
from algebra.wide cimport (
    WIDTH, Wide, WideVec, gathered, if_positive, larger, largest_lane, magnitude, positive_part, preceding,
    preceding_vectors, root, scatter, smaller, spread, spread_vector, wide_dot, wide_scale, wide_sub,
)
from compiler cimport fused_avx2_void, has_avx2
from pipe.attachments cimport attachment_position
from pipe.parameters cimport Segment
from pipe.pipe cimport Batch, Node, NodeConstants, Pipe, constants_of, passes_moment, refresh_mesh, tangent_of
from pipe.rollers cimport add_roller_peaks, lift_off_direction, sidewall_pressure
from pipe.seabed cimport Touchdown, has_slopes, touchdown_of
from pipe.steel cimport measure_segments, yielding


cdef struct PipeOutputs:
    # A load for each roller follows, and then the position of each attachment.
    # Another simulator's lines have only those that `write_line_outputs` writes.
    Vec3 force, moment
    double top_tension, bottom_tension, paid_out, departure_angle, touchdown_x, touchdown_y, touchdown_distance
    double overbend_strain, sagbend_strain, tip_separation, side_load
    double least_tension, lift_off_angle, sidewall_pressure
    double blow         # about the largest force of a landing on a roller, fading after it
    double is_lifted    # off the seabed, right up to its far end
    double utilisation  # the largest of all its checks, which only `read_pipe` finds


cdef struct PipeProfile:
    # Views into the pipe, good until its next call. At a joint of two sections, the curvature is the softer one's.
    int count
    const double* arc_length
    const Vec3* position
    const double* tension
    const double* curvature
    const Vec3* bend  # the rate of the tangent along the pipe
    const double* moment
    Vec3 departure
    double seabed_depth  # under the top
    const Pipe* sloping  # the pipe whose seabed it lies on, or NULL if that is flat


cdef inline double departure_angle(Vec3 departure, Vec3 top, Vec3 far_end) noexcept nogil:
    """Below the horizontal. It is over 90° for a pipe that leaves away from its far end."""
    cdef double level = sqrt(departure.x * departure.x + departure.y * departure.y)
    cdef double towards = departure.x * (far_end.x - top.x) + departure.y * (far_end.y - top.y)
    return atan2(departure.z, level if towards >= 0 or departure.z < 0 else -level)


cdef inline Vec3 extrapolated_departure(const Vec3* nodes, int count) noexcept nogil:
    """The direction at the top of any line, from its first two segments. It is of about unit length."""
    cdef int last = min(2, count - 1)
    cdef Vec3 first = sub(nodes[1], nodes[0]), second = sub(nodes[last], nodes[last - 1])
    cdef double near = max(norm(first), 1e-300), far = max(norm(second), 1e-300)
    first = scale(1 / near, first)
    return add_scaled(first, near / (near + far), sub(first, scale(1 / far, second)))


cdef inline Vec3 _departure(const Pipe* pipe) noexcept nogil:
    """A pinned top's is extrapolated from the first two segments."""
    cdef Vec3 first = tangent_of(pipe, 0), direction
    if passes_moment(pipe):
        return rotate(pipe.state.top.attitude, pipe.parameters.clamp)
    direction = add_scaled(first, pipe.constants[1].later_share, sub(first, tangent_of(pipe, 1)))
    return scale(1 / norm(direction), direction)


cdef inline void _fill_nodes(
    Pipe* pipe, Vec3 ahead, Vec3* bend, double* curvature, double* moment, double* tension
) noexcept nogil:
    """Finds the nodes' bending and tension, as if the steel were linear. `ahead` is the tangent before the top."""
    cdef WideVec last = spread_vector(ahead), turn
    cdef Wide last_tension = spread(0), above, below, mean, stretch, size
    cdef const NodeConstants* each = pipe.constants
    cdef const Batch* batch
    cdef int b, i
    for b in range(pipe.batch_count):
        i, batch = WIDTH * b, pipe.batches + b
        turn = wide_sub(batch.tangent, preceding_vectors(last, batch.tangent))
        stretch = constants_of(pipe, b, &each.rest_length) * batch.inverse_length
        turn = wide_scale(constants_of(pipe, b, &each.curving) * stretch, turn)
        size = root(wide_dot(turn, turn))
        below = gathered(&pipe.nodes[i].tension, sizeof(Node))
        above = preceding(last_tension, below)
        mean = above + constants_of(pipe, b, &each.later_share) * (below - above)
        scatter(&bend[i].x, sizeof(Vec3), turn.x)
        scatter(&bend[i].y, sizeof(Vec3), turn.y)
        scatter(&bend[i].z, sizeof(Vec3), turn.z)
        scatter(curvature + i, sizeof(double), size)
        scatter(moment + i, sizeof(double), constants_of(pipe, b, &each.flexural_rigidity) * size)
        # A mean would hide a slack segment of wire.
        scatter(tension + i, sizeof(double), if_positive(magnitude(above), mean, smaller(mean, spread(0))))
        last, last_tension = batch.tangent, below


cdef inline void _fill_profile(PipeProfile* profile, Pipe* pipe) noexcept nogil:
    cdef int i, count = pipe.node_count, padded = WIDTH * pipe.batch_count
    cdef Vec3* position = <Vec3*> pipe.scratch
    cdef Vec3* bend = position + padded
    cdef double* tension = <double*> (bend + padded)
    cdef double* curvature = tension + padded
    cdef double* moment = curvature + padded
    cdef const Segment* steel
    measure_segments(pipe, pipe.nodes)
    cdef Vec3 departure = _departure(pipe)
    _fill_nodes(pipe, departure if passes_moment(pipe) else tangent_of(pipe, 0), bend, curvature, moment, tension)
    for i in range(count):
        position[i] = narrowed(pipe.nodes[i].position)
    for i in range(count if pipe.parameters.curve_count else 0):
        steel = pipe.constants[i].softer
        if steel.curve != 0:
            moment[i] *= yielding(pipe, steel, curvature[i]).secant
    tension[0] = dot(pipe.state.top_force, departure)
    if pipe.roller_count:
        add_roller_peaks(pipe, bend, curvature, moment)
    profile[0] = PipeProfile(
        count, pipe.arc_lengths, position, tension, curvature, bend, moment, departure,
        pipe.parameters.water_depth, NULL
    )
    if has_slopes(pipe):
        profile.sloping = pipe


cdef inline fused_avx2_void _fill_profile_avx2(PipeProfile* profile, Pipe* pipe) noexcept nogil:
    _fill_profile(profile, pipe)


cdef inline PipeProfile profile_of(Pipe* pipe) noexcept nogil:
    cdef PipeProfile profile
    refresh_mesh(pipe)
    if has_avx2():
        _fill_profile_avx2(&profile, pipe)
    else:
        _fill_profile(&profile, pipe)
    return profile


cdef inline int pipe_output_count(const Pipe* pipe) noexcept nogil:
    return <int> (sizeof(PipeOutputs) // sizeof(double)) + pipe.roller_count + 3 * pipe.attachment_count


cdef inline Vec3 _across_lay(const Pipe* pipe, const PipeProfile* profile) noexcept nogil:
    """A level unit vector: the rollers' axis, or else across the way to the far end. It is zero if that is plumb."""
    cdef Vec3 side = cross(Vec3(0, 0, 1), sub(profile.position[profile.count - 1], profile.position[0]))
    if pipe.roller_count:
        return rotate(pipe.state.top.attitude, pipe.parameters.side)
    return scale(1 / max(norm(side), 1e-300), side)


cdef inline void _find_strains(PipeOutputs* out, const Pipe* pipe, const PipeProfile* profile) noexcept nogil:
    """Each is of the bending in its own sense, with the sideways bending at the same place."""
    cdef WideVec side = spread_vector(_across_lay(pipe, profile)), t, up, bend
    cdef Wide over = spread(0), sag = spread(0), whole, upward
    cdef const Vec3* bends
    cdef int b
    for b in range(pipe.batch_count):
        t, bends = pipe.batches[b].tangent, profile.bend + WIDTH * b
        up = WideVec(side.y * t.z - side.z * t.y, side.z * t.x - side.x * t.z, side.x * t.y - side.y * t.x)
        bend = WideVec(
            gathered(&bends.x, sizeof(Vec3)), gathered(&bends.y, sizeof(Vec3)), gathered(&bends.z, sizeof(Vec3))
        )
        bend = wide_scale(constants_of(pipe, b, &pipe.constants.strain_radius), bend)
        whole, upward = wide_dot(bend, bend), wide_dot(up, bend)
        over = larger(over, whole - upward * positive_part(upward))
        sag = larger(sag, whole + upward * positive_part(-upward))
    out.overbend_strain = sqrt(largest_lane(over)) if pipe.roller_count else 0
    out.sagbend_strain = sqrt(largest_lane(sag))


cdef inline double _least_tension(const PipeProfile* line) noexcept nogil:
    """The least tension, sought from both ends at once, since each comparison waits for the one before."""
    cdef double upper = line.tension[0], lower = upper
    cdef int i
    for i in range((line.count + 1) // 2):
        upper, lower = min(upper, line.tension[i]), min(lower, line.tension[line.count - 1 - i])
    return min(upper, lower)


cdef inline void write_line_outputs(PipeOutputs* out, const PipeProfile* line) noexcept nogil:
    """Writes the outputs that follow from the profile of any simulator's line."""
    cdef Vec3 top = line.position[0]
    cdef Touchdown landing = touchdown_of(line.position, line.tension, line.count, line.seabed_depth, line.sloping)
    out.top_tension, out.bottom_tension, out.least_tension = line.tension[0], landing.tension, _least_tension(line)
    out.departure_angle = out.lift_off_angle = departure_angle(line.departure, top, line.position[line.count - 1])
    out.touchdown_x, out.touchdown_y, out.is_lifted = landing.position.x, landing.position.y, landing.lifted
    out.touchdown_distance = norm(Vec3(landing.position.x - top.x, landing.position.y - top.y, 0))


cdef inline void _write_outputs(Pipe* pipe, const PipeProfile* profile, double* values) noexcept nogil:
    cdef PipeOutputs* out = <PipeOutputs*> values
    cdef int k
    write_line_outputs(out, profile)
    out.force, out.moment, out.paid_out = pipe.state.load.linear, pipe.state.load.angular, pipe.state.paid_out
    out.tip_separation, out.side_load, out.utilisation = pipe.state.tip_separation, pipe.state.side_load, 0
    out.sidewall_pressure, out.blow = sidewall_pressure(pipe, profile.tension), pipe.state.blow
    _find_strains(out, pipe, profile)
    if pipe.roller_count:
        out.lift_off_angle = departure_angle(
            lift_off_direction(pipe, profile.departure), profile.position[0], profile.position[profile.count - 1]
        )
    for k in range(pipe.roller_count):
        (<double*> (out + 1))[k] = pipe.nodes[<int> pipe.tables.rollers[k].node].roller_load
    for k in range(pipe.attachment_count):
        (<Vec3*> (<double*> (out + 1) + pipe.roller_count))[k] = attachment_position(pipe, k)


cdef inline fused_avx2_void _write_outputs_avx2(Pipe* pipe, const PipeProfile* profile, double* values) noexcept nogil:
    _write_outputs(pipe, profile, values)


cdef inline void write_outputs_of(Pipe* pipe, const PipeProfile* profile, double* values) noexcept nogil:
    """The built-in pipe's outputs, for a caller that has the present profile already."""
    if has_avx2():
        _write_outputs_avx2(pipe, profile, values)
    else:
        _write_outputs(pipe, profile, values)


cdef inline void write_pipe_outputs(Pipe* pipe, double* values) noexcept nogil:
    cdef PipeProfile profile = profile_of(pipe)
    write_outputs_of(pipe, &profile, values)
