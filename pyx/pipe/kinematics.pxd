"""The water's motion under a sea of linear waves, at one point.

Single precision is ample for it, and takes eight or sixteen waves in one instruction.
"""

from libc.math cimport exp, log, sqrt

from algebra.quad cimport Quad, quad
from algebra.trigonometry cimport fraction_of_turn
from algebra.vector cimport Vec3
from compiler cimport PI
from sea.waves cimport Sea


cdef enum:
    WIDTH = 16
    MOST_GROUPS = 313  # of the most waves that a sea can have


cdef struct WaterMotion:
    # The last lane of the first two holds the surface's elevation, and its rate.
    Quad velocity, acceleration, jerk


cdef struct WaveGroup:
    float[WIDTH] amplitude, frequency
    float[WIDTH] north, east  # of the direction of travel
    float[WIDTH] turns        # for each metre along it
    float[WIDTH] speed        # of the water at the surface, with what the depth adds
    float[WIDTH] phase        # in turns, at the origin and the time of `set_phases`
    float[WIDTH] cos, sin


cdef struct WaveTable:
    WaveGroup groups[MOST_GROUPS]
    double reach[MOST_GROUPS]  # the depth below which a group and all later ones can be left out
    int count  # of groups
    double depth, highest_crest, interval, mean_length
    Vec3 origin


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
        table.reach[g] = reach


cdef inline void set_phases(WaveTable* table, const Sea* sea, double time, Vec3 origin) noexcept nogil:
    """Each wave's phase at this time and place. In double precision, since both may be large."""
    cdef int g, i, j
    table.origin = origin
    for g in range(table.count):
        for j in range(min(<int> WIDTH, sea.count - WIDTH * g)):
            i = WIDTH * g + j
            table.groups[g].phase[j] = <float> fraction_of_turn((0.5 / PI) * (
                sea.frequency[i] * time + (sea.phase[i] - sea.north[i] * origin.x - sea.east[i] * origin.y)
            ))


cdef inline void _add_lanes(float* totals, const float* sums, int count) noexcept nogil:
    """The total of each of `count` sums. Kept as loops, which the compiler takes a vector at a time."""
    cdef float[4 * 9] quarters
    cdef const float* lanes
    cdef int j, k
    for k in range(count):
        lanes = sums + WIDTH * k
        for j in range(4):
            quarters[4 * k + j] = (lanes[j] + lanes[8 + j]) + (lanes[4 + j] + lanes[12 + j])
    for k in range(count):
        totals[k] = (quarters[4 * k] + quarters[4 * k + 2]) + (quarters[4 * k + 1] + quarters[4 * k + 3])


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


cdef inline void _add_motion(
    float* sums, const WaveGroup* group, float depth, float mirrored, bint feels_seabed
) noexcept nogil:
    """North, east and down of the velocity, then of its two rates. `mirrored` is the depth by way of the seabed."""
    cdef float direct, reflected, level, vertical, w, onward, onward_rate, down
    cdef int j
    for j in range(WIDTH):
        level = vertical = direct = group.speed[j] * _decay(group.turns[j] * depth)
        if feels_seabed:
            reflected = group.speed[j] * _decay(group.turns[j] * mirrored)
            level, vertical = direct + reflected, direct - reflected
        w, onward, down = group.frequency[j], level * group.cos[j], vertical * group.sin[j]
        onward_rate = level * group.sin[j] * w
        sums[j] += onward * group.north[j]
        sums[WIDTH + j] += onward * group.east[j]
        sums[2 * WIDTH + j] += down
        sums[3 * WIDTH + j] -= onward_rate * group.north[j]
        sums[4 * WIDTH + j] -= onward_rate * group.east[j]
        sums[5 * WIDTH + j] += vertical * group.cos[j] * w
        sums[6 * WIDTH + j] -= onward * (w * w) * group.north[j]
        sums[7 * WIDTH + j] -= onward * (w * w) * group.east[j]
        sums[8 * WIDTH + j] -= down * (w * w)


cdef inline WaterMotion water_motion_at(WaveTable* table, Vec3 at, double stretching) noexcept nogil:
    """`stretching` is the part of the elevation that Wheeler's stretching follows. Above the surface it is as at it."""
    cdef float[11 * WIDTH] sums
    cdef float[11] totals
    cdef float north = <float> (at.x - table.origin.x), east = <float> (at.y - table.origin.y)
    cdef double elevation, depth, mirrored
    cdef int count = 0, shallow = 0, g, j
    for j in range(11 * WIDTH):
        sums[j] = 0
    while count < table.count and at.z - 0.5 * table.highest_crest < table.reach[count]:
        count += 1
    for g in range(count):
        _add_elevation(sums + 9 * WIDTH, table.groups + g, north, east)
    _add_lanes(totals + 9, sums + 9 * WIDTH, 2)
    elevation = totals[9]
    depth = (at.z + stretching * elevation) * table.depth / max(table.depth + stretching * elevation, 0.1 * table.depth)
    depth = min(max(depth, 0.0), table.depth)
    mirrored = 2 * table.depth - depth
    while shallow < count and mirrored < table.reach[shallow]:
        shallow += 1
    for g in range(shallow):
        _add_motion(sums, table.groups + g, <float> depth, <float> mirrored, True)
    for g in range(shallow, count):
        _add_motion(sums, table.groups + g, <float> depth, 0, False)
    _add_lanes(totals, sums, 9)
    return WaterMotion(
        quad(totals[0], totals[1], totals[2], elevation),
        quad(totals[3], totals[4], totals[5], totals[10]),
        quad(totals[6], totals[7], totals[8], 0),
    )
