"""The water's load on a node: weight, buoyancy, and Morison's load in the current and the waves.

The waves at each node are summed a few times a period, and are cubic in time between those samples.
"""

from libc.math cimport fabs, sqrt
from libc.string cimport memset

from algebra.quad cimport Quad, by, filled, lane, minus, narrowed, plus_product, quad
from algebra.vector cimport Vec3
from algebra.wide cimport (
    WIDTH, Wide, WideVec, any_positive, dyad, following, gather_quads, gathered_vectors, if_positive, lanes,
    magnitude, plus_identity, preceding, root, spread, spread_vector, vector_in, wide_add_scaled, wide_dot,
    wide_scale, wide_sub,
)
from compiler cimport fused_avx2_void, fused_avx512_void, has_avx2, has_avx512
from pipe.kinematics cimport WaterMotion, WaveTable, set_phases, tabulate_waves, water_motion_at
from pipe.pipe cimport Batch, Node, NodeLoad, Pipe, StepContext, constants_of, lanes_of_constant, plus_times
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


cdef inline void _interpolate_samples(Pipe* pipe, int first, int last) noexcept nogil:
    """The later samples of the nodes between these two, linearly along the line."""
    cdef const Quad* upper = &pipe.flows[2 * first + 1].velocity
    cdef const Quad* lower = &pipe.flows[2 * last + 1].velocity
    cdef double share
    cdef int i, k
    for i in range(first + 1, last):
        share = (pipe.arc_lengths[i] - pipe.arc_lengths[first]) / (pipe.arc_lengths[last] - pipe.arc_lengths[first])
        for k in range(3):
            (&pipe.flows[2 * i + 1].velocity)[k] = plus_times(upper[k], share, minus(lower[k], upper[k]))


cdef inline void _sample(Pipe* pipe, double time) noexcept nogil:
    """The later sample becomes the earlier, and the new one is taken where each node is heading.

    Where the mesh is much finer than the waves need, as on a stinger, some nodes take theirs from their neighbours.
    """
    cdef double ahead = time - pipe.state.time
    cdef double stretching = pipe.parameters.stretches_waves * ramp_of(&pipe.sea, time - pipe.state.start_time)
    cdef WaterMotion* flows
    cdef Vec3 at
    cdef double spacing
    cdef int i, sampled = 0, last = pipe.node_count - 1
    set_phases(pipe.waves, &pipe.sea, time, pipe.state.top.position)
    for i in range(last + 1):
        flows = pipe.flows + 2 * i
        flows[0] = flows[1]
        at = narrowed(plus_times(pipe.nodes[i].position, ahead, pipe.nodes[i].velocity))
        # Over this spacing a straight line is off by under 0.5 % of the mean wave at the surface.
        spacing = pipe.waves.mean_length / 32 + fabs(at.z) / 10
        if 0 < i < last and pipe.arc_lengths[i + 1] - pipe.arc_lengths[sampled] < spacing:
            continue
        if _is_reached(pipe, at, pipe.constants[i].rest_length):
            flows[1] = water_motion_at(pipe.waves, at, stretching)
        else:
            memset(flows + 1, 0, sizeof(WaterMotion))
        _interpolate_samples(pipe, sampled, i)
        sampled = i


cdef inline fused_avx2_void _sample_avx2(Pipe* pipe, double time) noexcept nogil:
    _sample(pipe, time)


cdef inline fused_avx512_void _sample_avx512(Pipe* pipe, double time) noexcept nogil:
    _sample(pipe, time)


cdef inline void _sample_here(Pipe* pipe, double time) noexcept nogil:
    if has_avx512():
        _sample_avx512(pipe, time)
    elif has_avx2():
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


cdef inline Quad _surface_rate_and_acceleration(const WaveWeights* w, const WaterMotion* f) noexcept nogil:
    return _blended(w, f[0].acceleration, f[0].jerk, f[1].acceleration, f[1].jerk)


cdef inline Quad wave_acceleration(const WaveWeights* w, const WaterMotion* f) noexcept nogil:
    return by(_surface_rate_and_acceleration(w, f), quad(1, 1, 1, 0))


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


cdef inline void _wet_at_surface(Pipe* pipe, int b, Wide second) noexcept nogil:
    """Wets those of a batch's segments that the surface cuts. `second` is the submergence of their lower ends."""
    cdef Batch* batch = pipe.batches + b
    cdef double upper, lower, radius, rim, slope
    cdef int k
    for k in range(<int> WIDTH):
        upper, lower = lanes(&batch.submergence)[k], lanes(&second)[k]
        radius, slope = pipe.constants[WIDTH * b + k].radius, lanes(&batch.tangent.z)[k]
        if radius > 0 and min(upper, lower) < radius and max(upper, lower) >= -radius:
            rim = radius * sqrt(max(1 - slope * slope, 1e-12))
            lanes(&batch.wet)[k] = (
                _wet_part_in_moordyn(upper, lower, rim) if pipe.parameters.wets_as_moordyn
                else _wet_part(upper, lower, rim)
            )
            lanes(&batch.wet_rate)[k] = 1 / max(fabs(lower - upper), 2 * rim)


cdef inline void find_wet_parts(Pipe* pipe) noexcept nogil:
    """Each segment's wet part, and in `wet_rate` how fast that grows as it sinks. `find_flows` comes first."""
    cdef Batch* batch
    cdef Wide second
    cdef int b
    for b in range(pipe.batch_count):
        batch = pipe.batches + b
        second = following(batch.submergence, batch[1].submergence)
        batch.wet = if_positive(second, spread(1), spread(0))
        batch.wet_rate = spread(0)
        # The surface is nearer the middle than half the segment's height.
        if any_positive(
            2 * constants_of(pipe, b, &pipe.constants.radius) + magnitude(second - batch.submergence)
            - magnitude(second + batch.submergence)
        ):
            _wet_at_surface(pipe, b, second)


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


cdef inline void find_flows(Pipe* pipe, const StepContext* context, const WaveWeights* weights) noexcept nogil:
    """The water's velocity past each node, its acceleration there, and the node's depth under the surface."""
    cdef bint has_current = context.current.x != 0 or context.current.y != 0
    cdef WideVec still = spread_vector(Vec3(0, 0, 0))
    cdef const WaterMotion* flows
    cdef Quad[WIDTH] velocities, accelerations
    cdef Wide[4] waves
    cdef Batch* batch
    cdef Wide part
    cdef int b, k
    for b in range(pipe.batch_count):
        batch, flows = pipe.batches + b, pipe.flows + 2 * WIDTH * b
        if context.has_waves:
            for k in range(<int> WIDTH):
                velocities[k] = _surface_and_velocity(weights, flows + 2 * k)
                accelerations[k] = _surface_rate_and_acceleration(weights, flows + 2 * k)
            gather_quads(waves, velocities, sizeof(Quad))
            batch.flow = wide_sub(WideVec(waves[0], waves[1], waves[2]), batch.velocity)
            batch.inflow_rate = gathered_vectors(accelerations, sizeof(Quad))
            batch.submergence = batch.position.z + pipe.parameters.stretches_waves * waves[3]
        else:
            batch.flow, batch.inflow_rate, batch.submergence = wide_sub(still, batch.velocity), still, batch.position.z
        if has_current:
            for k in range(<int> WIDTH):
                lanes(&part)[k] = current_part(pipe, vector_in(&batch.position, k))
            batch.flow = wide_add_scaled(batch.flow, part, spread_vector(context.current))


cdef struct Wetted:
    # Of the wet part of a half segment, or of a node's two.
    Wide displaced, added, drag, skin
    Wide displaced_rate  # for each metre that it sinks


cdef inline Wetted wetted(const Pipe* pipe, int b, Wetted* halves) noexcept nogil:
    """A batch's nodes. `halves` holds the half segments of the batch before, and takes this one's."""
    cdef const Batch* batch = pipe.batches + b
    cdef Wetted before = halves[0], own
    cdef const Wide* water = lanes_of_constant(pipe, b, &pipe.constants.water)
    halves[0] = own = Wetted(
        batch.wet * water[0], batch.wet * water[1], batch.wet * water[2], batch.wet * water[3],
        batch.wet_rate * water[0],
    )
    return Wetted(
        own.displaced + preceding(before.displaced, own.displaced), own.added + preceding(before.added, own.added),
        own.drag + preceding(before.drag, own.drag), own.skin + preceding(before.skin, own.skin),
        own.displaced_rate + preceding(before.displaced_rate, own.displaced_rate),
    )


cdef inline Wetted dry() noexcept nogil:
    return Wetted(spread(0), spread(0), spread(0), spread(0), spread(0))


cdef inline NodeLoad water_load(const Pipe* pipe, int b, Wetted water, const StepContext* context) noexcept nogil:
    """The water's load with the nodes' weight and inertia. The drag's small stiffness is a mean over directions."""
    cdef const Batch* batch = pipe.batches + b
    cdef double gravity = pipe.parameters.gravity
    cdef WideVec t = batch.direction, acceleration = gathered_vectors(&pipe.trial[WIDTH * b].acceleration, sizeof(Node))
    cdef Wide mass = constants_of(pipe, b, &pipe.constants.mass), along = wide_dot(batch.flow, t)
    cdef WideVec across = wide_add_scaled(batch.flow, -along, t)
    cdef Wide drag = water.drag * root(wide_dot(across, across)), skin = water.skin * magnitude(along)
    cdef Wide relative = wide_dot(wide_sub(batch.inflow_rate, acceleration), t)
    cdef NodeLoad load
    load.force = wide_add_scaled(wide_scale(drag, across), water.displaced + water.added, batch.inflow_rate)
    load.force = wide_add_scaled(load.force, -(mass + water.added), acceleration)
    load.force = wide_add_scaled(load.force, skin * along - water.added * relative, t)
    load.force.z += gravity * (mass - water.displaced)
    load.stiffness = plus_identity(
        dyad(context.velocity_gain * (2 * skin - 1.5 * drag) - context.acceleration_gain * water.added, t),
        context.acceleration_gain * (mass + water.added) + context.velocity_gain * 1.5 * drag,
    )
    load.stiffness.zz += gravity * water.displaced_rate
    return load
