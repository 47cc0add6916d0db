"""The waves' first-order load on a hull."""

from algebra.spatial cimport Vec6, read_vec6
from algebra.trigonometry cimport Phasor, fraction_of_turn
from algebra.vector cimport Vec3
from compiler cimport PI, avx2_void, has_avx2
from sea.waves cimport BATCH, Sea, batch_count, batch_length, find_waves, ramp_of
from vessel.parameters cimport HEADING_LENGTH, HEADINGS


cdef inline void _add_loads(
    double* load, double weight, const Phasor* waves, const Phasor* rows, size_t count
) noexcept nogil:
    """Twelve sums side by side vectorise with no change in the order of their terms."""
    cdef Phasor[6] sums
    cdef size_t i, k
    for k in range(6):
        sums[k] = Phasor(0, 0)
    for i in range(count):
        for k in range(6):
            sums[k].cos += waves[i].cos * rows[6 * i + k].cos
            sums[k].sin += waves[i].sin * rows[6 * i + k].sin
    for k in range(6):
        load[k] += weight * (sums[k].cos + sums[k].sin)


cdef inline void _sum_load(double* load, const Sea* sea, double time, Vec3 pose) noexcept nogil:
    cdef double place = HEADINGS * (1 + fraction_of_turn((sea.towards[0] - pose.z) * (0.5 / PI)))
    cdef size_t below = <size_t> place if 0 < place < 2 * HEADINGS else 0  # a diverged heading must not index
    cdef double weight = place - below
    cdef const double* rows
    cdef Phasor[BATCH] waves
    cdef size_t batch, count, side, k
    for k in range(6):
        load[k] = 0
    for batch in range(batch_count(sea)):
        count = batch_length(sea, batch)
        find_waves(waves, sea, batch * BATCH, count, time, pose)
        for side in range(2):
            rows = sea.excitation + ((below + side) % HEADINGS * sea.count + batch * BATCH) * HEADING_LENGTH
            _add_loads(load, weight if side else 1 - weight, waves, <const Phasor*> rows, count)


# Wider vectors halve the work, and round alike.
cdef inline avx2_void _sum_load_avx2(double* load, const Sea* sea, double time, Vec3 pose) noexcept nogil:
    _sum_load(load, sea, time, pose)


cdef inline Vec6 wave_load(const Sea* sea, double time, double elapsed, Vec3 pose) noexcept nogil:
    """At this north, east and heading, in the level frame that turns with the heading."""
    cdef double ramp = ramp_of(sea, elapsed)
    cdef double[6] load
    cdef int k
    if has_avx2():
        _sum_load_avx2(load, sea, time, pose)
    else:
        _sum_load(load, sea, time, pose)
    for k in range(6):
        load[k] *= ramp
    return read_vec6(load)
