"""The water's load on a node: weight, buoyancy, and Morison's load in the current and the waves.

The waves at each node are summed a few times a period, and are cubic in time between those samples.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memset

from algebra.quad cimport Quad, by, filled, lane, minus, narrowed, plus_product, quad, widened
from algebra.vector cimport Vec3
from compiler cimport fused_avx2_void, has_avx2
from pipe.kinematics cimport WaterMotion, WaveTable, set_phases, tabulate_waves, water_motion_at
from pipe.pipe cimport NodeLoad, Pipe, SegmentWork, StepContext, inner, inner_in_all, plus_times, times
from pipe.seabed cimport seabed_depth
from sea.waves cimport ramp_of


cdef struct WaveWeights:
    # The weights of the earlier sample and its rate, and of the later one and its rate.
    Quad first, first_rate, last, last_rate


cdef inline void take_sea(Pipe* pipe) noexcept nogil:
    """Tabulate the waves, after `pipe.sea` has changed. `start_pipe` does it."""
    if pipe.parameters.feels_waves and pipe.sea.count > 0:
        tabulate_waves(pipe.waves, &pipe.sea, pipe.parameters.water_depth)
    else:
        pipe.waves.count, pipe.waves.interval = 0, 1e300


cdef inline bint _is_reached(const Pipe* pipe, Vec3 at, double segment) noexcept nogil:
    """Whether waves act: not high in the air, nor far along the seabed, where those on a long segment cancel."""
    cdef bint is_short = segment < pipe.waves.mean_length / 3
    return at.z > -2 * pipe.waves.highest_crest - segment and (is_short or at.z < seabed_depth(pipe, at))


cdef inline void _sample(Pipe* pipe, double time) noexcept nogil:
    """The later sample becomes the earlier, and the new one is taken where each node is heading."""
    cdef double ahead = time - pipe.state.time
    cdef double stretching = pipe.parameters.stretches_waves * ramp_of(&pipe.sea, time - pipe.state.start_time)
    cdef WaterMotion* flows
    cdef Vec3 at
    cdef int i
    set_phases(pipe.waves, &pipe.sea, time, pipe.state.top.position)
    for i in range(pipe.node_count):
        flows = pipe.flows + 2 * i
        flows[0] = flows[1]
        at = narrowed(plus_times(pipe.nodes[i].position, ahead, pipe.nodes[i].velocity))
        if _is_reached(pipe, at, pipe.constants[i].rest_length):
            flows[1] = water_motion_at(pipe.waves, at, stretching)
        else:
            memset(flows + 1, 0, sizeof(WaterMotion))


cdef inline fused_avx2_void _sample_avx2(Pipe* pipe, double time) noexcept nogil:
    _sample(pipe, time)


cdef inline void _sample_here(Pipe* pipe, double time) noexcept nogil:
    if has_avx2():
        _sample_avx2(pipe, time)
    else:
        _sample(pipe, time)


cdef inline bint needs_sample(const Pipe* pipe, double time) noexcept nogil:
    return pipe.waves.count > 0 and time > pipe.state.sample_time + pipe.waves.interval


cdef inline void start_waves(Pipe* pipe) noexcept nogil:
    pipe.state.sample_time = pipe.state.time
    if pipe.waves.count > 0:
        _sample_here(pipe, pipe.state.time)
        _sample_here(pipe, pipe.state.time + pipe.waves.interval)


cdef inline void sample_waves(Pipe* pipe) noexcept nogil:
    """Take the next sample, one interval on, which is more than a step."""
    pipe.state.sample_time += pipe.waves.interval
    _sample_here(pipe, pipe.state.sample_time + pipe.waves.interval)


cdef inline WaveWeights wave_weights_at(const Pipe* pipe, double time) noexcept nogil:
    cdef double span = pipe.waves.interval, s = (time - pipe.state.sample_time) / span
    cdef double ramp = ramp_of(&pipe.sea, time - pipe.state.start_time), later = s * s * (3 - 2 * s)
    return WaveWeights(
        filled(ramp * (1 - later)), filled(ramp * span * s * (1 - s) * (1 - s)),
        filled(ramp * later), filled(ramp * span * s * s * (s - 1)),
    )


cdef inline Quad _blended(const WaveWeights* w, Quad first, Quad first_rate, Quad last, Quad last_rate) noexcept nogil:
    cdef Quad earlier = plus_product(by(w.first, first), w.first_rate, first_rate)
    return plus_product(plus_product(earlier, w.last, last), w.last_rate, last_rate)


cdef inline Quad _surface_and_velocity(const WaveWeights* w, const WaterMotion* f) noexcept nogil:
    return _blended(w, f[0].velocity, f[0].acceleration, f[1].velocity, f[1].acceleration)


cdef inline double wave_height(const WaveWeights* w, const WaterMotion* f) noexcept nogil:
    return lane(_surface_and_velocity(w, f), 3)


cdef inline Quad wave_velocity(const WaveWeights* w, const WaterMotion* f) noexcept nogil:
    return by(_surface_and_velocity(w, f), quad(1, 1, 1, 0))


cdef inline Quad wave_acceleration(const WaveWeights* w, const WaterMotion* f) noexcept nogil:
    return by(_blended(w, f[0].acceleration, f[0].jerk, f[1].acceleration, f[1].jerk), quad(1, 1, 1, 0))


cdef inline double _filled_to(double depth, double rim) noexcept nogil:
    """The integral over depth of the wet part of a cross-section, which grows evenly between −rim and rim."""
    return depth if depth >= rim else 0 if depth <= -rim else (depth + rim) * (depth + rim) / (4 * rim)


cdef inline double _wet_part(double first, double second, double rim) noexcept nogil:
    """The wet part of a segment whose ends are at these depths, and whose wall reaches `rim` up and down."""
    if fabs(second - first) < 1e-6 * rim:
        return min(max(0.5 + first / (2 * rim), 0.0), 1.0)
    return (_filled_to(second, rim) - _filled_to(first, rim)) / (second - first)


cdef inline double _wet_part_in_moordyn(double first, double second, double rim) noexcept nogil:
    """MoorDyn adds the rim in a jump as a node crosses the surface, which Newton's method could not follow."""
    cdef double below = max(first, second, 0.0), above = -min(first, second, 0.0)
    cdef double wet = below + min(rim, 20 * below), dry = above + min(rim, 20 * above)
    return wet / max(wet + dry, 1e-300)


cdef inline void find_wet_parts(Pipe* pipe, const StepContext* context, const WaveWeights* weights) noexcept nogil:
    """Each segment's wet part, and in `wet_rate` how fast that grows as it sinks."""
    cdef bint follows_surface = context.has_waves and pipe.parameters.stretches_waves
    cdef double deep = pipe.waves.highest_crest if follows_surface else 0, first, second, radius, rim, slope
    cdef SegmentWork* work
    cdef int i
    for i in range(pipe.node_count - 1):
        work, radius = pipe.work + i, pipe.tables.segments[i].diameter / 2
        first, second = lane(pipe.trial[i].position, 2), lane(pipe.trial[i + 1].position, 2)
        work.wet, work.wet_rate = 1, 0
        if min(first, second) > deep + radius:
            continue
        if follows_surface:
            first += wave_height(weights, pipe.flows + 2 * i)
            second += wave_height(weights, pipe.flows + 2 * i + 2)
        if max(first, second) < -radius:
            work.wet = 0
        elif min(first, second) < radius:
            slope = lane(work.tangent, 2)
            rim = radius * sqrt(max(1 - slope * slope, 1e-12))
            if pipe.parameters.wets_as_moordyn:
                work.wet = _wet_part_in_moordyn(first, second, rim)
            else:
                work.wet = _wet_part(first, second, rim)
            work.wet_rate = 1 / max(fabs(second - first), 2 * rim)


cdef inline double current_part(const Pipe* pipe, Vec3 at) noexcept nogil:
    """The part of the current at a depth: linear between the profile's rows, and fading in the seabed's shelter."""
    cdef int count = <int> pipe.parameters.profile_count
    cdef const double* row = pipe.tables.profile
    cdef double depth = at.z
    cdef double shelter = min(max((seabed_depth(pipe, at) - depth) / pipe.parameters.shelter_height, 0.0), 1.0)
    if count == 0:
        return shelter
    if depth <= row[0]:
        return shelter * row[1]
    for _ in range(count - 1):
        if depth < row[2]:
            return shelter * (row[1] + (row[3] - row[1]) * (depth - row[0]) / (row[2] - row[0]))
        row += 2
    return shelter * row[1]


cdef inline Quad wetted(const Pipe* pipe, int i) noexcept nogil:
    """The node's displaced mass, added mass, and drags across and along."""
    cdef Quad water = times(pipe.work[i].wet, pipe.constants[i].water)
    return plus_times(water, pipe.work[i - 1].wet, pipe.constants[i - 1].water) if i > 0 else water


cdef inline void find_flows(Pipe* pipe, const StepContext* context, const WaveWeights* weights) noexcept nogil:
    """The flow past each node, in a loop of its own since short chains of dependent operations overlap."""
    cdef bint has_current = context.current.x != 0 or context.current.y != 0
    cdef Quad flow, along
    cdef SegmentWork* work
    cdef int i
    for i in range(pipe.node_count):
        work = pipe.work + i
        flow = wave_velocity(weights, pipe.flows + 2 * i) if context.has_waves else filled(0)
        flow = minus(flow, pipe.trial[i].velocity)
        if has_current:
            flow = plus_times(flow, current_part(pipe, narrowed(pipe.trial[i].position)), widened(context.current))
        along = inner_in_all(flow, work.direction)
        work.across, work.along = minus(flow, by(along, work.direction)), lane(along, 0)
        work.speed = sqrt(inner(work.across, work.across))


cdef inline NodeLoad water_load(
    const Pipe* pipe, int i, const StepContext* context, const WaveWeights* weights
) noexcept nogil:
    """The water's load with the node's weight and inertia. The drag's small stiffness is a mean over directions."""
    cdef const SegmentWork* work = pipe.work + i
    cdef Quad water = wetted(pipe, i), t = work.direction, acceleration = pipe.trial[i].acceleration, force
    cdef Quad inflow_rate = wave_acceleration(weights, pipe.flows + 2 * i) if context.has_waves else filled(0)
    cdef double mass = pipe.constants[i].mass, displaced = lane(water, 0), added = lane(water, 1), floating
    cdef double gravity = pipe.parameters.gravity
    cdef double drag = lane(water, 2) * work.speed, skin = lane(water, 3) * fabs(work.along)
    force = plus_times(quad(0, 0, gravity * (mass - displaced), 0), drag, work.across)
    force = plus_times(plus_times(force, displaced + added, inflow_rate), -(mass + added), acceleration)
    force = plus_times(force, skin * work.along - added * inner(minus(inflow_rate, acceleration), t), t)
    floating = pipe.work[i].wet_rate * lane(pipe.constants[i].water, 0)
    if i > 0:
        floating += pipe.work[i - 1].wet_rate * lane(pipe.constants[i - 1].water, 0)
    return NodeLoad(
        force,
        context.acceleration_gain * (mass + added) + context.velocity_gain * 1.5 * drag,
        context.velocity_gain * (2 * skin - 1.5 * drag) - context.acceleration_gain * added,
        gravity * floating,
        0,
    )
