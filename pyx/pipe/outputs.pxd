"""What a pipe shows of its state: its profile node by node, and its outputs."""

from libc.math cimport atan2, sqrt

from algebra.quad cimport Quad, minus, narrowed, widened
from algebra.quaternion cimport rotate
from algebra.vector cimport Vec3, add_scaled, cross, dot, norm, scale, sub
from compiler cimport fused_avx2_void, has_avx2
from pipe.attachments cimport attachment_position
from pipe.pipe cimport NodeConstants, Pipe, inner, passes_moment, refresh_mesh, times
from pipe.seabed cimport Touchdown, has_slopes, touchdown_of
from pipe.steel cimport measure_segments, yielding


cdef struct PipeOutputs:
    # A load for each roller follows, and then the position of each attachment.
    # Another simulator's lines have only those that `write_line_outputs` writes.
    Vec3 force, moment
    double top_tension, bottom_tension, paid_out, departure_angle, touchdown_x, touchdown_y, touchdown_distance
    double overbend_strain, sagbend_strain, tip_separation, side_load
    double least_tension, lift_off_angle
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
    cdef Vec3 first = narrowed(pipe.work[0].tangent), direction
    if passes_moment(pipe):
        return rotate(pipe.state.top.attitude, pipe.parameters.clamp)
    direction = add_scaled(first, pipe.constants[1].later_share, sub(first, narrowed(pipe.work[1].tangent)))
    return scale(1 / norm(direction), direction)


cdef inline void _fill_profile(PipeProfile* profile, Pipe* pipe) noexcept nogil:
    cdef int i, count = pipe.node_count
    cdef Vec3* position = <Vec3*> pipe.scratch
    cdef Vec3* bend = position + count
    cdef double* tension = <double*> (bend + count)
    cdef double* curvature = tension + count
    cdef double* moment = curvature + count
    cdef const NodeConstants* node
    cdef Quad before, turn
    cdef Vec3 departure
    cdef double above = 0
    measure_segments(pipe, pipe.nodes)
    departure = _departure(pipe)
    before = widened(departure) if passes_moment(pipe) else pipe.work[0].tangent
    for i in range(count):
        node = pipe.constants + i
        turn = minus(pipe.work[i].tangent, before)
        turn = times(node.curving * node.rest_length * pipe.work[i].inverse_length, turn)
        position[i], bend[i], before = narrowed(pipe.nodes[i].position), narrowed(turn), pipe.work[i].tangent
        curvature[i] = sqrt(inner(turn, turn))
        moment[i] = node.softer.bending_stiffness * curvature[i]
        if node.softer.curve != 0:
            moment[i] *= yielding(pipe, node.softer, curvature[i]).secant
        tension[i], above = above + node.later_share * (pipe.nodes[i].tension - above), pipe.nodes[i].tension
    for i in range(count - 1):
        if pipe.nodes[i].tension == 0:  # a slack segment of wire, which a mean would hide
            tension[i + 1] = min(tension[i + 1], 0.0)
    tension[0] = dot(pipe.state.top_force, departure)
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
    cdef Vec3 side = _across_lay(pipe, profile)
    cdef double over = 0 if pipe.roller_count else 1e300, sag = 0, radius, whole, upward
    cdef int i
    for i in range(profile.count):
        radius = pipe.constants[i].softer.strain_radius
        whole = (radius * profile.curvature[i]) ** 2
        if whole > min(over, sag):
            upward = radius * dot(cross(side, narrowed(pipe.work[i].tangent)), profile.bend[i])
            over, sag = max(over, whole - max(upward, 0.0) ** 2), max(sag, whole - min(upward, 0.0) ** 2)
    out.overbend_strain, out.sagbend_strain = sqrt(over) if pipe.roller_count else 0, sqrt(sag)


cdef inline double _roller_load(const Pipe* pipe, int k) noexcept nogil:
    return pipe.nodes[<int> pipe.tables.rollers[k].node].roller_load


cdef inline Vec3 _lift_off_direction(const Pipe* pipe, const PipeProfile* profile) noexcept nogil:
    """The pipe's on the last roller that bears it. One with under a tenth of the largest load counts in part.

    So the direction does not jump as the pipe lifts off a roller.
    """
    cdef Vec3 direction = profile.departure, before, after
    cdef double largest = 1e-300, share
    cdef int i, k
    for k in range(pipe.roller_count):
        largest = max(largest, _roller_load(pipe, k))
    for k in range(pipe.roller_count):
        i, share = pipe.contacts[k].node, min(10 * _roller_load(pipe, k) / largest, 1.0)
        if share > 0:
            before, after = narrowed(pipe.work[i - 1].tangent), narrowed(pipe.work[i].tangent)
            before = add_scaled(before, pipe.constants[i].later_share, sub(after, before))
            direction = add_scaled(direction, share, sub(before, direction))
    return direction


cdef inline void write_line_outputs(PipeOutputs* out, const PipeProfile* line) noexcept nogil:
    """Those that follow from the profile of any simulator's line."""
    cdef Vec3 top = line.position[0]
    cdef Touchdown landing = touchdown_of(line.position, line.tension, line.count, line.seabed_depth, line.sloping)
    cdef double least = line.tension[0]
    cdef int i
    for i in range(line.count):
        least = min(least, line.tension[i])
    out.top_tension, out.bottom_tension, out.least_tension = line.tension[0], landing.tension, least
    out.departure_angle = out.lift_off_angle = departure_angle(line.departure, top, line.position[line.count - 1])
    out.touchdown_x, out.touchdown_y, out.is_lifted = landing.position.x, landing.position.y, landing.lifted
    out.touchdown_distance = norm(Vec3(landing.position.x - top.x, landing.position.y - top.y, 0))


cdef inline void write_outputs_of(Pipe* pipe, const PipeProfile* profile, double* values) noexcept nogil:
    """The built-in pipe's outputs, for a caller that has the present profile already."""
    cdef PipeOutputs* out = <PipeOutputs*> values
    cdef int k
    write_line_outputs(out, profile)
    out.force, out.moment, out.paid_out = pipe.state.load.linear, pipe.state.load.angular, pipe.state.paid_out
    out.tip_separation, out.side_load, out.utilisation = pipe.state.tip_separation, pipe.state.side_load, 0
    _find_strains(out, pipe, profile)
    if pipe.roller_count:
        out.lift_off_angle = departure_angle(
            _lift_off_direction(pipe, profile), profile.position[0], profile.position[profile.count - 1]
        )
    for k in range(pipe.roller_count):
        (<double*> (out + 1))[k] = _roller_load(pipe, k)
    for k in range(pipe.attachment_count):
        (<Vec3*> (<double*> (out + 1) + pipe.roller_count))[k] = attachment_position(pipe, k)


cdef inline void write_pipe_outputs(Pipe* pipe, double* values) noexcept nogil:
    cdef PipeProfile profile = profile_of(pipe)
    write_outputs_of(pipe, &profile, values)
