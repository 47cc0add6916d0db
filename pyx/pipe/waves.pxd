"""The waves at each node. They are summed a few times a period, and are cubic in time between those samples."""

from libc.string cimport memset

from algebra.quad cimport Quad, by, filled, lane, narrowed, plus_product, quad
from algebra.vector cimport Vec3
from compiler cimport fused_avx2_void, has_avx2
from pipe.kinematics cimport Flow, WaveTable, flow_at, set_phases, tabulate_waves
from pipe.pipe cimport Pipe, plus_times
from sea.waves cimport ramp_of


cdef struct Blend:
    # The weights of the earlier sample and its rate, and of the later one and its rate.
    Quad first, first_rate, last, last_rate


cdef inline void take_sea(Pipe* pipe) noexcept nogil:
    """After `pipe.sea` has changed. `start_pipe` does it."""
    if pipe.parameters.feels_waves and pipe.sea.count > 0:
        tabulate_waves(pipe.waves, &pipe.sea, pipe.parameters.water_depth)
    else:
        pipe.waves.count, pipe.waves.interval = 0, 1e300


cdef inline bint _is_reached(const WaveTable* waves, double depth, double segment) noexcept nogil:
    """Not high in the air, and not far along the seabed, where the waves on a long segment cancel."""
    return depth > -2 * waves.highest_crest - segment and (depth < waves.depth or segment < waves.mean_length / 3)


cdef inline void _sample(Pipe* pipe, double time) noexcept nogil:
    """The later sample becomes the earlier, and the new one is taken where each node is heading."""
    cdef double ahead = time - pipe.state.time
    cdef double stretching = pipe.parameters.stretches_waves * ramp_of(&pipe.sea, time - pipe.state.start_time)
    cdef Flow* flows
    cdef Vec3 at
    cdef int i
    set_phases(pipe.waves, &pipe.sea, time, pipe.state.mount.position)
    for i in range(pipe.node_count):
        flows = pipe.flows + 2 * i
        flows[0] = flows[1]
        at = narrowed(plus_times(pipe.nodes[i].position, ahead, pipe.nodes[i].velocity))
        if _is_reached(pipe.waves, at.z, pipe.parts[i].rest_length):
            flows[1] = flow_at(pipe.waves, at, stretching)
        else:
            memset(flows + 1, 0, sizeof(Flow))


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
    """One interval on, which is more than a step."""
    pipe.state.sample_time += pipe.waves.interval
    _sample_here(pipe, pipe.state.sample_time + pipe.waves.interval)


cdef inline Blend blend_at(const Pipe* pipe, double time) noexcept nogil:
    cdef double span = pipe.waves.interval, s = (time - pipe.state.sample_time) / span
    cdef double ramp = ramp_of(&pipe.sea, time - pipe.state.start_time), later = s * s * (3 - 2 * s)
    return Blend(
        filled(ramp * (1 - later)), filled(ramp * span * s * (1 - s) * (1 - s)),
        filled(ramp * later), filled(ramp * span * s * s * (s - 1)),
    )


cdef inline Quad _blended(const Blend* w, Quad first, Quad first_rate, Quad last, Quad last_rate) noexcept nogil:
    cdef Quad earlier = plus_product(by(w.first, first), w.first_rate, first_rate)
    return plus_product(plus_product(earlier, w.last, last), w.last_rate, last_rate)


cdef inline Quad _surface_and_velocity(const Blend* w, const Flow* f) noexcept nogil:
    return _blended(w, f[0].velocity, f[0].acceleration, f[1].velocity, f[1].acceleration)


cdef inline double wave_height(const Blend* w, const Flow* f) noexcept nogil:
    return lane(_surface_and_velocity(w, f), 3)


cdef inline Quad wave_velocity(const Blend* w, const Flow* f) noexcept nogil:
    return by(_surface_and_velocity(w, f), quad(1, 1, 1, 0))


cdef inline Quad wave_acceleration(const Blend* w, const Flow* f) noexcept nogil:
    return by(_blended(w, f[0].acceleration, f[0].jerk, f[1].acceleration, f[1].jerk), quad(1, 1, 1, 0))
