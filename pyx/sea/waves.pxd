"""A sea of linear waves."""

from libc.math cimport exp

from algebra.trigonometry cimport Phasor, fraction_of_turn, phasor_of_fraction
from algebra.vector cimport Vec3
from compiler cimport PI, fused_avx2_void, has_avx2


cdef enum:
    BATCH = 256
    MOST_SCALE = 100


cdef struct SeaScale:
    # The factor sea.scale, on its way to the value last asked for, through three first-order lags:
    # 1 + excess + (a + b x + c x²) exp(−x), with x = (elapsed − start) / scale_time. All zeros is a steady 1.
    double excess, start, a, b, c


cdef struct Sea:
    # Each component is amplitude · cos(frequency t − north x − east y + phase). The frequencies rise.
    int count
    double* amplitude
    double* frequency
    double* north
    double* east
    double* phase
    double* towards
    double* share     # of the energy
    double* is_swell  # 1 or 0
    double ramp
    double mean_frequency  # about which the waves move a hull; 0 in a calm
    double scale_time
    const SeaScale* scale  # in its owner's state, or NULL


cdef struct Phasors:
    # Of one batch of waves, each with its amplitude. Zeros fill it up to a multiple of four.
    double cos[BATCH]
    double sin[BATCH]


cdef inline Vec3 start_ramp(const Sea* sea, double elapsed) noexcept nogil:
    """The growth of the waves from 0 to 1 at the start, and its two continuous derivatives."""
    cdef double x, slope
    if sea.ramp <= 0 or elapsed >= sea.ramp:
        return Vec3(1, 0, 0)
    x = max(elapsed, 0.0) / sea.ramp
    slope = 30 * x * (1 - x) / sea.ramp
    return Vec3(x * x * x * (10 - x * (15 - 6 * x)), slope * (x * (1 - x)), slope * (2 * (1 - 2 * x) / sea.ramp))


cdef inline SeaScale _scale_from(const Sea* sea, double elapsed) noexcept nogil:
    """The scale's curve, with `elapsed` for its start."""
    cdef SeaScale s = sea.scale[0] if sea.count > 0 and sea.scale != NULL else SeaScale(0, 0, 0, 0, 0)
    cdef double x, decay
    if (s.a == 0 and s.b == 0 and s.c == 0) or elapsed - s.start > 45 * sea.scale_time:
        return SeaScale(s.excess, elapsed, 0, 0, 0)
    x = max((elapsed - s.start) / sea.scale_time, -1.0)  # a pipe is a little behind its vessel
    decay = exp(-x)
    return SeaScale(s.excess, elapsed, (s.a + x * (s.b + x * s.c)) * decay, (s.b + 2 * x * s.c) * decay, s.c * decay)


cdef inline Vec3 scale_of(const Sea* sea, double elapsed) noexcept nogil:
    """The present sea.scale, and its two continuous derivatives."""
    cdef SeaScale s = _scale_from(sea, elapsed)
    cdef double rate = 1 / sea.scale_time
    return Vec3(1 + s.excess + s.a, (s.b - s.a) * rate, (2 * s.c - 2 * s.b + s.a) * rate * rate)


cdef inline void command_scale(SeaScale* scale, const Sea* sea, double elapsed, double target) noexcept nogil:
    """Head for `target` from now on. `scale` is the sea's own. The curve never overshoots."""
    cdef double change = scale.excess - (target - 1)
    cdef SeaScale s
    if change != 0:
        s = _scale_from(sea, elapsed)
        scale[0] = SeaScale(target - 1, elapsed, s.a + change, s.b + change, s.c + 0.5 * change)


cdef inline bint is_scale(double value) noexcept nogil:
    return 0 <= value <= MOST_SCALE


cdef inline Vec3 ramp_derivatives(const Sea* sea, double elapsed) noexcept nogil:
    """`ramp_of`, and its two derivatives."""
    cdef Vec3 r = start_ramp(sea, elapsed), s = scale_of(sea, elapsed)
    return Vec3(r.x * s.x, r.y * s.x + r.x * s.y, r.z * s.x + 2 * r.y * s.y + r.x * s.z)


cdef inline double ramp_of(const Sea* sea, double elapsed) noexcept nogil:
    """The factor on all the waves: their growth at the start, times sea.scale."""
    return start_ramp(sea, elapsed).x * scale_of(sea, elapsed).x


cdef inline size_t batch_count(const Sea* sea) noexcept nogil:
    return (sea.count + BATCH - 1) // BATCH


cdef inline size_t batch_length(const Sea* sea, size_t batch) noexcept nogil:
    return min(<size_t> BATCH, sea.count - batch * BATCH)


cdef inline size_t in_fours(size_t count) noexcept nogil:
    return (count + 3) // 4 * 4


cdef inline void _find_turns(
    double* turns, const Sea* sea, size_t first, size_t count, double time, Vec3 at
) noexcept nogil:
    """The waves' phases. In a loop of their own, since short chains of dependent operations overlap."""
    cdef size_t i
    for i in range(count):
        turns[i] = fraction_of_turn((0.5 / PI) * (
            sea.frequency[first + i] * time
            + (sea.phase[first + i] - sea.north[first + i] * at.x - sea.east[first + i] * at.y)
        ))


cdef inline void find_waves(
    Phasors* waves, const Sea* sea, size_t first, size_t count, double time, Vec3 at
) noexcept nogil:
    cdef double[BATCH] turns
    cdef Phasor unit
    cdef size_t i
    _find_turns(turns, sea, first, count, time, at)
    for i in range(count):
        unit = phasor_of_fraction(turns[i])
        waves.cos[i], waves.sin[i] = sea.amplitude[first + i] * unit.cos, sea.amplitude[first + i] * unit.sin
    for i in range(count, in_fours(count)):
        waves.cos[i] = waves.sin[i] = 0


cdef inline void _sum_elevation(double* total, const Sea* sea, double time, Vec3 position) noexcept nogil:
    cdef double[BATCH] terms
    cdef size_t batch, count, i
    cdef double elevation = 0
    for batch in range(batch_count(sea)):
        count = batch_length(sea, batch)
        _find_turns(terms, sea, batch * BATCH, count, time, position)
        for i in range(count):
            terms[i] = sea.amplitude[batch * BATCH + i] * phasor_of_fraction(terms[i]).cos
        for i in range(count // 4):
            elevation += (terms[4 * i] + terms[4 * i + 1]) + (terms[4 * i + 2] + terms[4 * i + 3])
        for i in range(count - count % 4, count):
            elevation += terms[i]
    total[0] = elevation


cdef inline fused_avx2_void _sum_elevation_avx2(double* total, const Sea* sea, double time, Vec3 at) noexcept nogil:
    _sum_elevation(total, sea, time, at)


cdef inline double wave_elevation(const Sea* sea, double time, double elapsed, Vec3 position) noexcept nogil:
    cdef double total
    if sea.count == 0:
        return 0
    if has_avx2():
        _sum_elevation_avx2(&total, sea, time, position)
    else:
        _sum_elevation(&total, sea, time, position)
    return ramp_of(sea, elapsed) * total
