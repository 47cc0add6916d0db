"""The sums over the waves, at one time and pose: a linear response, and the drift. They are most of a step's work."""

from libc.string cimport memset

from algebra.quad cimport Quad, filled, plus, plus_product, quad_at, sum_of
from algebra.spatial cimport Vec6, read_vec6, vec6_add_scaled
from algebra.trigonometry cimport fraction_of_turn
from algebra.vector cimport Vec3, add_scaled, read_vec3, scale
from compiler cimport PI, flat_void, fused_avx2_void, fused_avx512_void, has_avx2, has_avx512
from sea.waves cimport BATCH, Phasors, Sea, batch_count, batch_length, find_waves, in_fours
from vessel.transfer cimport DRIFT_WIDTH, HEADINGS, Transfer, columns_at


cdef extern from "compiler.h" nogil:
    ctypedef struct Octet "rbfmu_octet":
        pass

    Octet octet_at "rbfmu_octet_at"(const double* values)
    Octet octet_plus "rbfmu_octet_add"(Octet a, Octet b)
    Octet octet_by "rbfmu_octet_mul"(Octet a, Octet b)


cdef struct Derivatives:
    # A quantity and its first two derivatives by time.
    Vec6 value, rate, acceleration


cdef struct PoseRates:
    # The derivatives of north, east and heading.
    Vec3 velocity, acceleration


cdef struct WaveEffect:
    # In the level frame that turns with the heading, before the ramp.
    Derivatives linear
    Vec3 drift, mean_drift


cdef struct _HeadingSums:
    # One of the two headings of the tables between which the waves come.
    const double* linear
    const double* drift
    double sums[3][6]
    double roots[4 * DRIFT_WIDTH]


cdef inline void _add_linear(
    _HeadingSums* side, const Phasors* waves, size_t first, size_t count, size_t stride, int orders
) noexcept nogil:
    """Add a batch of waves to the linear sums, with as many side by side as there are registers for."""
    cdef int group = 6 if orders == 1 else 3, part, k, order
    cdef Quad[9] sums
    cdef Quad in_phase, quadrature
    cdef const double* columns
    cdef size_t block
    for part in range(6 // group):
        columns = side.linear + 2 * part * group * stride + first
        for k in range(group * orders):
            sums[k] = filled(0)
        for block in range(count // 4):
            for k in range(group):
                in_phase = quad_at(columns + 2 * k * stride + 4 * block)
                quadrature = quad_at(columns + (2 * k + 1) * stride + 4 * block)
                for order in range(orders):
                    sums[order * group + k] = plus_product(
                        plus_product(sums[order * group + k], in_phase, quad_at(&waves[order].cos[4 * block])),
                        quadrature, quad_at(&waves[order].sin[4 * block]),
                    )
        for order in range(orders):
            for k in range(group):
                side.sums[order][part * group + k] += sum_of(sums[order * group + k])


cdef inline void _add_linear_by_eights(
    _HeadingSums* side, const Phasors* waves, size_t first, size_t count, size_t stride
) noexcept nogil:
    """The same with the derivatives, for AVX-512, which has registers for all eighteen sums."""
    cdef Octet[3][6] sums
    cdef Octet column
    cdef const double* lanes
    cdef size_t i
    cdef int k, order
    memset(sums, 0, sizeof(sums))
    for i in range(0, count, 8):
        for k in range(12):
            column = octet_at(side.linear + k * stride + first + i)
            for order in range(3):
                lanes = <const double*> (waves + order) + k % 2 * BATCH + i  # the cosines, or the sines
                sums[order][k // 2] = octet_plus(sums[order][k // 2], octet_by(column, octet_at(lanes)))
    for order in range(3):
        for k in range(6):
            lanes = <const double*> &sums[order][k]
            side.sums[order][k] += sum_of(plus(quad_at(lanes), quad_at(lanes + 4)))


cdef inline void _add_roots(
    _HeadingSums* side, const Phasors* waves, size_t first, size_t count, size_t stride
) noexcept nogil:
    cdef Quad[4 * DRIFT_WIDTH] sums
    cdef Quad root
    cdef size_t block
    cdef int k
    for k in range(4 * DRIFT_WIDTH):
        sums[k] = filled(0)
    for block in range(count // 4):
        for k in range(2 * DRIFT_WIDTH):
            root = quad_at(side.drift + k * stride + first + 4 * block)
            sums[2 * k] = plus_product(sums[2 * k], root, quad_at(&waves.cos[4 * block]))
            sums[2 * k + 1] = plus_product(sums[2 * k + 1], root, quad_at(&waves.sin[4 * block]))
    for k in range(4 * DRIFT_WIDTH):
        side.roots[k] += sum_of(sums[k])


cdef inline void _differentiate(
    Phasors* waves, const Sea* sea, size_t first, size_t count, PoseRates course
) noexcept nogil:
    """Make the second and third phasors the derivatives of the first, at the frequencies of encounter."""
    cdef double north, east, omega, chirp
    cdef size_t i
    for i in range(count):
        north, east = sea.north[first + i], sea.east[first + i]
        omega = sea.frequency[first + i] - north * course.velocity.x - east * course.velocity.y
        chirp = -north * course.acceleration.x - east * course.acceleration.y
        waves[1].cos[i], waves[1].sin[i] = -omega * waves[0].sin[i], omega * waves[0].cos[i]
        waves[2].cos[i] = -omega * waves[1].sin[i] - chirp * waves[0].sin[i]
        waves[2].sin[i] = omega * waves[1].cos[i] + chirp * waves[0].cos[i]
    for i in range(count, in_fours(count)):
        waves[1].cos[i] = waves[1].sin[i] = waves[2].cos[i] = waves[2].sin[i] = 0


cdef inline flat_void _sum_sides(
    _HeadingSums* sides, const Sea* sea, double time, Vec3 pose, const PoseRates* course, bint by_eights
) noexcept nogil:
    cdef Phasors[3] waves
    cdef size_t batch, first, count, side, stride = in_fours(sea.count)
    for batch in range(batch_count(sea)):
        first, count = batch * BATCH, batch_length(sea, batch)
        find_waves(waves, sea, first, count, time, pose)
        if course != NULL:
            _differentiate(waves, sea, first, count, course[0])
        for side in range(2):
            if course != NULL and by_eights and count % 8 == 0:
                _add_linear_by_eights(&sides[side], waves, first, count, stride)
            elif course != NULL:
                _add_linear(&sides[side], waves, first, in_fours(count), stride, 3)
            else:
                _add_linear(&sides[side], waves, first, in_fours(count), stride, 1)
            if sides[side].drift != NULL:
                _add_roots(&sides[side], waves, first, in_fours(count), stride)


cdef inline fused_avx2_void _sum_sides_avx2(
    _HeadingSums* sides, const Sea* sea, double time, Vec3 pose, const PoseRates* course
) noexcept nogil:
    _sum_sides(sides, sea, time, pose, course, False)


cdef inline fused_avx512_void _sum_sides_avx512(
    _HeadingSums* sides, const Sea* sea, double time, Vec3 pose, const PoseRates* course
) noexcept nogil:
    _sum_sides(sides, sea, time, pose, course, True)


cdef inline Vec3 _newman(const double* sums) noexcept nogil:
    """|Σ a √D e^{iθ}|² over the waves of positive D, less the same over the others.

    That is the product of the sums with the signed roots and with their sizes.
    """
    return Vec3(
        sums[0] * sums[2] + sums[1] * sums[3], sums[4] * sums[6] + sums[5] * sums[7],
        sums[8] * sums[10] + sums[9] * sums[11],
    )


cdef inline Vec3 _blend(Vec3 a, Vec3 b, double weight) noexcept nogil:
    return add_scaled(scale(1 - weight, a), weight, b)


cdef inline void sum_waves(
    WaveEffect* effect, const Sea* sea, const Transfer* linear, const Transfer* drift, double time, Vec3 pose,
    const PoseRates* course,
) noexcept nogil:
    """The waves' effect at this north, east and heading, with its derivatives if the pose's `course` is given."""
    cdef double place = HEADINGS * (1 + fraction_of_turn((sea.towards[0] - pose.z) * (0.5 / PI)))
    cdef int side, order, below = <int> place if 0 < place < 2 * HEADINGS else 0  # a diverged heading must not index
    cdef double weight = place - below, per_radian = -HEADINGS / (2 * PI)
    cdef size_t means = 2 * DRIFT_WIDTH * in_fours(sea.count)
    cdef Vec6* by_order = &effect.linear.value
    cdef Vec6[3] across
    cdef _HeadingSums[2] sides
    memset(sides, 0, sizeof(sides))
    memset(effect, 0, sizeof(WaveEffect))
    for side in range(2):
        sides[side].linear = columns_at(linear, sea, (below + side) % HEADINGS)
        if drift.length > 0:
            sides[side].drift = columns_at(drift, sea, (below + side) % HEADINGS)
    if has_avx512():
        _sum_sides_avx512(sides, sea, time, pose, course)
    elif has_avx2():
        _sum_sides_avx2(sides, sea, time, pose, course)
    else:
        _sum_sides(sides, sea, time, pose, course, False)
    for order in range(1 if course == NULL else 3):
        across[order] = vec6_add_scaled(read_vec6(sides[1].sums[order]), -1, read_vec6(sides[0].sums[order]))
        by_order[order] = vec6_add_scaled(read_vec6(sides[0].sums[order]), weight, across[order])
    if course != NULL:
        by_order[1] = vec6_add_scaled(by_order[1], per_radian * course.velocity.z, across[0])
        by_order[2] = vec6_add_scaled(by_order[2], 2 * per_radian * course.velocity.z, across[1])
        by_order[2] = vec6_add_scaled(by_order[2], per_radian * course.acceleration.z, across[0])
    if drift.length > 0:
        effect.drift = _blend(_newman(sides[0].roots), _newman(sides[1].roots), weight)
        effect.mean_drift = _blend(read_vec3(sides[0].drift + means), read_vec3(sides[1].drift + means), weight)


cdef inline Vec6 extrapolated(const Derivatives* d, double tau) noexcept nogil:
    return vec6_add_scaled(d.value, tau, vec6_add_scaled(d.rate, 0.5 * tau, d.acceleration))
