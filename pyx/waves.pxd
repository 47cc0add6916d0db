"""A sea of linear waves, and its first-order load at the vessel's position and heading."""

from libc.math cimport atan2

from angles cimport body_to_level, heading_of
from compiler cimport PI
from parameters cimport HEADING_LENGTH, HEADINGS, WAVE_COLUMNS
from quaternion cimport Quat
from spatial cimport Vec6, read_vec6, turned
from trigonometry cimport Phasor, fraction_of_turn, phasor
from vector cimport Vec3, transposed


cdef enum:
    BATCH = 64


cdef struct Sea:
    # Each component is amplitude · cos(frequency t − north x − east y + phase).
    int count
    const double* amplitude
    const double* frequency
    const double* north
    const double* east
    const double* phase
    const double* towards
    const double* excitation  # by relative heading, then by component
    double ramp


cdef inline Sea sea_of(const double* table, int count, double ramp) noexcept nogil:
    return Sea(
        count, table, table + count, table + 2 * count, table + 3 * count, table + 4 * count,
        table + 5 * count, table + WAVE_COLUMNS * count, ramp,
    )


cdef inline double _ramp(const Sea* sea, double elapsed) noexcept nogil:
    """From 0 to 1, with two continuous derivatives."""
    cdef double x
    if sea.ramp <= 0 or elapsed >= sea.ramp:
        return 1
    x = max(elapsed, 0.0) / sea.ramp
    return x * x * x * (10 - x * (15 - 6 * x))


cdef inline Phasor _wave(const Sea* sea, int i, double time, Vec3 position) noexcept nogil:
    cdef Phasor unit = phasor(
        sea.frequency[i] * time + (sea.phase[i] - sea.north[i] * position.x - sea.east[i] * position.y)
    )
    return Phasor(sea.amplitude[i] * unit.cos, sea.amplitude[i] * unit.sin)


cdef inline double wave_elevation(const Sea* sea, double time, double elapsed, Vec3 position) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(sea.count):
        total += _wave(sea, i, time, position).cos
    return _ramp(sea, elapsed) * total


cdef inline void _add_component(double* load, const double* row, double weight, Phasor wave) noexcept nogil:
    cdef double in_phase = weight * wave.cos, quadrature = weight * wave.sin
    cdef int k
    for k in range(6):
        load[k] += in_phase * row[k] + quadrature * row[6 + k]


cdef inline Vec6 wave_load(const Sea* sea, double time, double elapsed, Quat q, Vec3 position) noexcept nogil:
    """In the body frame. The table holds it in the level frame that turns with the heading."""
    cdef Phasor heading = heading_of(q)
    cdef Phasor[BATCH] waves
    cdef double[6] load
    cdef double yaw = atan2(heading.sin, heading.cos), ramp = _ramp(sea, elapsed), place, weight
    cdef int batch, first, count, i, below, above
    for i in range(6):
        load[i] = 0
    for batch in range((sea.count + BATCH - 1) // BATCH):
        first = batch * BATCH
        count = min(<int> BATCH, sea.count - first)
        for i in range(count):
            waves[i] = _wave(sea, first + i, time, position)
        for i in range(count):
            place = HEADINGS * (1 + fraction_of_turn((sea.towards[first + i] - yaw) * (0.5 / PI)))
            below = <int> place if 0 < place < 2 * HEADINGS else 0  # a diverged yaw must not index
            weight = place - below
            below -= HEADINGS if below >= HEADINGS else 0
            above = below + 1 if below + 1 < HEADINGS else 0
            _add_component(
                load, sea.excitation + (below * sea.count + first + i) * HEADING_LENGTH, 1 - weight, waves[i]
            )
            _add_component(
                load, sea.excitation + (above * sea.count + first + i) * HEADING_LENGTH, weight, waves[i]
            )
    for i in range(6):
        load[i] *= ramp
    return turned(transposed(body_to_level(q, heading)), read_vec6(load))
