"""What a pipe shows of its state: its profile node by node, and its outputs."""

from libc.math cimport atan2, sqrt

from algebra.quad cimport Quad, minus, narrowed, widened
from algebra.quaternion cimport rotate
from algebra.vector cimport Vec3, add_scaled, cross, dot, norm, scale, sub
from compiler cimport fused_avx2_void, has_avx2
from pipe.pipe cimport NodeConstants, Pipe, inner, passes_moment, times
from pipe.seabed cimport Touchdown, has_slopes, touchdown_of
from pipe.steel cimport measure_segments, yielding


cdef struct PipeOutputs:
    # A load for each roller follows. The last four mean something only with a stinger.
    Vec3 force, moment
    double top_tension, bottom_tension, paid_out, departure_angle, touchdown_x, touchdown_y, touchdown_distance
    double overbend_strain, sagbend_strain, tip_separation, side_load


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
    tension[0] = dot(pipe.state.top_force, departure)
    profile[0] = PipeProfile(
        count, pipe.arc_lengths, position, tension, curvature, bend, moment, departure, pipe.parameters.water_depth, NULL
    )
    if has_slopes(pipe):
        profile.sloping = pipe


cdef inline fused_avx2_void _fill_profile_avx2(PipeProfile* profile, Pipe* pipe) noexcept nogil:
    _fill_profile(profile, pipe)


cdef inline PipeProfile profile_of(Pipe* pipe) noexcept nogil:
    cdef PipeProfile profile
    if has_avx2():
        _fill_profile_avx2(&profile, pipe)
    else:
        _fill_profile(&profile, pipe)
    return profile


cdef inline int pipe_output_count(const Pipe* pipe) noexcept nogil:
    return <int> (sizeof(PipeOutputs) // sizeof(double)) + pipe.roller_count


cdef inline void _find_strains(PipeOutputs* out, const Pipe* pipe, const PipeProfile* profile) noexcept nogil:
    """Each is of the bending in its own sense, with the sideways bending at the same place."""
    cdef Vec3 side = rotate(pipe.state.top.attitude, pipe.parameters.side)
    cdef double over = 0, sag = 0, radius, whole, upward
    cdef int i
    for i in range(profile.count if pipe.roller_count else 0):
        radius = pipe.constants[i].softer.strain_radius
        whole = (radius * profile.curvature[i]) ** 2
        if whole > min(over, sag):
            upward = radius * dot(cross(side, narrowed(pipe.work[i].tangent)), profile.bend[i])
            over, sag = max(over, whole - max(upward, 0.0) ** 2), max(sag, whole - min(upward, 0.0) ** 2)
    out.overbend_strain, out.sagbend_strain = sqrt(over), sqrt(sag)


cdef inline void write_outputs_of(Pipe* pipe, const PipeProfile* profile, double* values) noexcept nogil:
    """For a caller that has the present profile already."""
    cdef PipeOutputs* out = <PipeOutputs*> values
    cdef Vec3 top = profile.position[0]
    cdef Touchdown landing = touchdown_of(
        profile.position, profile.tension, profile.count, profile.seabed_depth, profile.sloping
    )
    cdef int k
    out.force, out.moment = pipe.state.load.linear, pipe.state.load.angular
    out.top_tension, out.bottom_tension, out.paid_out = profile.tension[0], landing.tension, pipe.state.paid_out
    out.departure_angle = departure_angle(profile.departure, top, profile.position[profile.count - 1])
    out.touchdown_x, out.touchdown_y = landing.position.x, landing.position.y
    out.touchdown_distance = norm(Vec3(landing.position.x - top.x, landing.position.y - top.y, 0))
    out.tip_separation, out.side_load = pipe.state.tip_separation, pipe.state.side_load
    _find_strains(out, pipe, profile)
    for k in range(pipe.roller_count):
        (<double*> (out + 1))[k] = pipe.nodes[<int> pipe.tables.rollers[k].node].roller_load


cdef inline void write_pipe_outputs(Pipe* pipe, double* values) noexcept nogil:
    cdef PipeProfile profile = profile_of(pipe)
    write_outputs_of(pipe, &profile, values)
