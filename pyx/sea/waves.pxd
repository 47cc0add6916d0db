"""A sea of linear waves."""

from algebra.trigonometry cimport Phasor, fraction_of_turn, phasor_of_fraction
from algebra.vector cimport Vec3
from compiler cimport PI, fused_avx2_void, has_avx2


cdef enum:
    BATCH = 256


cdef struct Sea:
    # Each component is amplitude · cos(frequency t − north x − east y + phase). The frequencies rise.
    int count
    double* amplitude
    double* frequency
    double* north
    double* east
    double* phase
    double* towards
    double* share  # of the energy
    double ramp
    double mean_frequency


cdef struct Phasors:
    # Of one batch of waves, each with its amplitude. Zeros fill it up to a multiple of four.
    double cos[BATCH]
    double sin[BATCH]


cdef inline double ramp_of(const Sea* sea, double elapsed) noexcept nogil:
    """The factor on the waves at the start: from 0 to 1, with two continuous derivatives."""
    cdef double x
    if sea.ramp <= 0 or elapsed >= sea.ramp:
        return 1
    x = max(elapsed, 0.0) / sea.ramp
    return x * x * x * (10 - x * (15 - 6 * x))


cdef inline double ramp_derivative(const Sea* sea, double elapsed, int order) noexcept nogil:
    """The ramp's first or second derivative."""
    cdef double x
    if not 0 < elapsed < sea.ramp:
        return 0
    x = elapsed / sea.ramp
    return 30 * x * (1 - x) / sea.ramp * (x * (1 - x) if order == 1 else 2 * (1 - 2 * x) / sea.ramp)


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
