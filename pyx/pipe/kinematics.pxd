"""The water's motion under a sea of linear waves, at one point.

Single precision is ample for it, and takes eight waves in one instruction.
"""

from libc.math cimport exp, log, sqrt

from algebra.quad cimport Quad, quad
from algebra.trigonometry cimport fraction_of_turn
from algebra.vector cimport Vec3
from compiler cimport PI
from sea.waves cimport Sea


cdef enum:
    WIDTH = 8
    MOST_GROUPS = 625  # of the most waves that a sea can have


cdef struct WaterMotion:
    # The last lane of the first two holds the surface's elevation, and its rate.
    Quad velocity, acceleration, jerk


cdef struct WaveGroup:
    float amplitude[WIDTH]
    float frequency[WIDTH]
    float north[WIDTH]       # of the direction of travel
    float east[WIDTH]
    float turns[WIDTH]       # for each metre along it
    float speed[WIDTH]       # of the water at the surface, with what the depth adds
    float phase[WIDTH]       # in turns, at the origin and the time of `set_phases`
    float cos[WIDTH]
    float sin[WIDTH]
    float reach[WIDTH]       # all alike: the depth below which it and all later groups can be left out


cdef struct WaveTable:
    int count  # of groups
    double depth, highest_crest, interval, mean_length
    Vec3 origin
    WaveGroup groups[MOST_GROUPS]


cdef inline void _fill_lane(WaveGroup* group, int j, const Sea* sea, int i, double depth) noexcept nogil:
    cdef double k = sqrt(sea.north[i] * sea.north[i] + sea.east[i] * sea.east[i]) + 1e-12
    group.amplitude[j], group.frequency[j] = <float> sea.amplitude[i], <float> sea.frequency[i]
    group.north[j], group.east[j] = <float> (sea.north[i] / k), <float> (sea.east[i] / k)
    group.turns[j] = <float> (k / (2 * PI))
    group.speed[j] = <float> (sea.amplitude[i] * sea.frequency[i] / (1 - exp(-2 * k * depth)))


cdef inline void tabulate_waves(WaveTable* table, const Sea* sea, double depth) noexcept nogil:
    """Waves are dropped at the depth where all that is left of them is 0.3 % of the speed at the surface."""
    cdef double energy = 0, speed = 0, steepness = 0, later = 0, least_k = 1e30, reach = 0
    cdef int count = min(sea.count, WIDTH * MOST_GROUPS), i, j, g
    cdef WaveGroup* group
    for i in range(count):
        energy += sea.amplitude[i] ** 2
        speed += (sea.amplitude[i] * sea.frequency[i]) ** 2
        steepness += sea.amplitude[i] ** 2 * sqrt(sea.north[i] ** 2 + sea.east[i] ** 2)
    table.count = (count + WIDTH - 1) // WIDTH if speed > 0 else 0
    table.depth, table.highest_crest = depth, 5 * sqrt(energy)
    table.mean_length = 2 * PI * energy / (steepness + 1e-300)
    table.interval = 2 * PI * sqrt(energy / speed) / 12 if speed > 0 else 1e300
    for g in range(table.count - 1, -1, -1):
        group = table.groups + g
        for j in range(WIDTH):
            _fill_lane(group, j, sea, min(WIDTH * g + j, count - 1), depth)
            if WIDTH * g + j >= count:
                group.amplitude[j] = group.speed[j] = 0
            later += (<double> group.speed[j]) ** 2
            least_k = min(least_k, 2 * PI * group.turns[j])
        reach = max(reach, 0.5 * log(later / speed / 1e-5 + 1) / least_k)
        group.reach[0] = <float> reach


cdef inline void set_phases(WaveTable* table, const Sea* sea, double time, Vec3 origin) noexcept nogil:
    """In double precision, since the time and the origin may be large."""
    cdef int i
    table.origin = origin
    for i in range(min(sea.count, WIDTH * table.count)):
        table.groups[i // WIDTH].phase[i % WIDTH] = <float> fraction_of_turn((0.5 / PI) * (
            sea.frequency[i] * time + (sea.phase[i] - sea.north[i] * origin.x - sea.east[i] * origin.y)
        ))


cdef inline double _total(const float* lanes) noexcept nogil:
    return ((lanes[0] + lanes[4]) + (lanes[2] + lanes[6])) + ((lanes[1] + lanes[5]) + (lanes[3] + lanes[7]))


cdef inline float _decay(float turns) noexcept nogil:
    """exp(−2π turns), to 0.1 % of the larger of itself and 0.01."""
    cdef float y = min(turns * <float> (PI / 4), <float> 3)
    cdef float one = 1  # a bare number would make the sum a double
    cdef float root = one / (one + y * (one + y * (<float> 0.5 + y * (<float> (1.0 / 6) + y * <float> 0.0445))))
    root *= root
    root *= root
    return root * root


cdef inline void _add_elevation(float* sums, WaveGroup* group, float north, float east) noexcept nogil:
    """The elevation and its rate. It leaves each wave's phasor in the group."""
    cdef float turn, x, cos, sin
    cdef float rounder = 12582912  # 1.5·2²³: adding it rounds the fraction away
    cdef int j
    for j in range(WIDTH):
        turn = group.phase[j] - group.turns[j] * (group.north[j] * north + group.east[j] * east)
        turn -= (turn + rounder) - rounder
        x = turn * turn
        cos = <float> 0.9999933 + x * (<float> -4.933938 + x * (<float> 4.041283 - x * <float> 1.222127))
        sin = turn * (<float> 3.141582 + x * (<float> -5.167143 + x * (<float> 2.541899 - x * <float> 0.554636)))
        cos, sin = <float> 1 - (sin + sin) * sin, (sin + sin) * cos
        group.cos[j], group.sin[j] = cos, sin
        sums[j] += group.amplitude[j] * cos
        sums[WIDTH + j] -= group.amplitude[j] * group.frequency[j] * sin


cdef inline void _add_motion(float* sums, const WaveGroup* group, float depth, float mirrored) noexcept nogil:
    """North, east and down of the velocity, then of its two rates. `mirrored` is the depth by way of the seabed."""
    cdef float direct, reflected, level, vertical, w, c, s
    cdef int j
    for j in range(WIDTH):
        direct, reflected = _decay(group.turns[j] * depth), _decay(group.turns[j] * mirrored)
        level, vertical = group.speed[j] * (direct + reflected), group.speed[j] * (direct - reflected)
        w, c, s = group.frequency[j], group.cos[j], group.sin[j]
        sums[j] += level * c * group.north[j]
        sums[WIDTH + j] += level * c * group.east[j]
        sums[2 * WIDTH + j] += vertical * s
        sums[3 * WIDTH + j] -= level * s * w * group.north[j]
        sums[4 * WIDTH + j] -= level * s * w * group.east[j]
        sums[5 * WIDTH + j] += vertical * c * w
        sums[6 * WIDTH + j] -= level * c * group.north[j] * (w * w)
        sums[7 * WIDTH + j] -= level * c * group.east[j] * (w * w)
        sums[8 * WIDTH + j] -= vertical * s * (w * w)


cdef inline WaterMotion water_motion_at(WaveTable* table, Vec3 at, double stretching) noexcept nogil:
    """`stretching` is the part of the elevation that Wheeler's stretching follows. Above the surface it is as at it."""
    cdef float[11 * WIDTH] sums
    cdef float north = <float> (at.x - table.origin.x), east = <float> (at.y - table.origin.y)
    cdef double elevation, depth
    cdef int count = 0, g, j
    for j in range(11 * WIDTH):
        sums[j] = 0
    while count < table.count and at.z - 0.5 * table.highest_crest < table.groups[count].reach[0]:
        count += 1
    for g in range(count):
        _add_elevation(sums + 9 * WIDTH, table.groups + g, north, east)
    elevation = _total(sums + 9 * WIDTH)
    depth = (at.z + stretching * elevation) * table.depth / max(table.depth + stretching * elevation, 0.1 * table.depth)
    depth = min(max(depth, 0.0), table.depth)
    for g in range(count):
        _add_motion(sums, table.groups + g, <float> depth, <float> (2 * table.depth - depth))
    return WaterMotion(
        quad(_total(sums), _total(sums + WIDTH), _total(sums + 2 * WIDTH), elevation),
        quad(_total(sums + 3 * WIDTH), _total(sums + 4 * WIDTH), _total(sums + 5 * WIDTH), _total(sums + 10 * WIDTH)),
        quad(_total(sums + 6 * WIDTH), _total(sums + 7 * WIDTH), _total(sums + 8 * WIDTH), 0),
    )
