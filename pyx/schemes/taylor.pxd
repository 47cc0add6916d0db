"""One step of the Taylor method, for rotation alone, with a vector's components in vector lanes.

The loads are linear in ω and in the world's axes, or products of two such vectors. The linear ones act on
each term of a series through the same kernels as in `dynamics`. A product's term is a Cauchy sum, and those
sums are nearly all the work.
"""

from libc.math cimport sqrt

from algebra.quad cimport Quad, by, filled, lane, minus, narrowed, plus, plus_product, quad, shuffled, sum_of, widened
from algebra.quaternion cimport Quat, matrix_of, normalized
from algebra.spatial cimport DIAGONAL, ROTATION, Mat6
from algebra.vector cimport Mat3, Vec3, add_scaled, diagonal_of, scale, times
from compiler cimport flat_void, fused_avx2_void, has_avx2
from vessel.hull cimport restoring_load
from vessel.inputs cimport Drive, point_load
from vessel.vessel cimport Motion, Vessel


cdef enum:
    HIGHEST_ORDER = 18


cdef struct TaylorStep:
    const Vessel* vessel
    const Drive* drive
    double tau, step  # tau into the communication step
    double tolerance
    double rate       # `rate_squared` at the start


cdef struct Term:
    # The coefficients of one power of the share of the step.
    Quad attitude  # x, y, z, w
    Quad momentum
    Quad down, down_yzx, north, east  # the world's axes, in the body frame
    Quad omega_xyz, omega_yzx, omega_zxy  # with z, x and y last: each of the attitude's four meets all three


cdef struct Turning:
    # The sums that make a term of v × ω.
    Quad by_yzx, by_zxy


cdef struct Sums:
    Turning attitude, momentum, down, north, east
    Quad attitude_by_xyz, tilt


cdef inline Turning _add_turning(Turning sums, Quad v, const Term* term) noexcept nogil:
    return Turning(plus_product(sums.by_yzx, v, term.omega_yzx), plus_product(sums.by_zxy, v, term.omega_zxy))


cdef inline Quad _cross(Turning sums) noexcept nogil:
    return minus(shuffled(sums.by_yzx, 1, 2, 0, 3), shuffled(sums.by_zxy, 2, 0, 1, 3))


cdef inline void _add_products(Sums* sums, const Term* a, const Term* b, bint at_points) noexcept nogil:
    sums.attitude = _add_turning(sums.attitude, a.attitude, b)
    sums.attitude_by_xyz = plus_product(sums.attitude_by_xyz, a.attitude, b.omega_xyz)
    sums.momentum = _add_turning(sums.momentum, a.momentum, b)
    sums.down = _add_turning(sums.down, a.down, b)
    sums.tilt = plus_product(sums.tilt, a.down, b.down_yzx)
    if at_points:
        sums.north = _add_turning(sums.north, a.north, b)
        sums.east = _add_turning(sums.east, a.east, b)


cdef inline Sums _cauchy_sums(const Term* terms, int k, bint at_points) noexcept nogil:
    """The series' products of order k. The newest term comes last, so the processor can start before it is ready."""
    cdef Turning none = Turning(filled(0), filled(0))
    cdef Sums sums = Sums(none, none, none, none, none, filled(0), filled(0))
    cdef int j
    for j in range(1, k + 1):
        _add_products(&sums, &terms[j], &terms[k - j], at_points)
    _add_products(&sums, &terms[0], &terms[k], at_points)
    return sums


cdef inline Quad _twice_attitude_rate(const Sums* sums) noexcept nogil:
    """q (0, ω) = (w ω + v × ω, −v·ω)"""
    cdef Quad xyz = sums.attitude_by_xyz, yzx = sums.attitude.by_yzx, zxy = sums.attitude.by_zxy
    cdef Quad rest = quad(lane(yzx, 3), lane(zxy, 3), lane(xyz, 3), -lane(xyz, 0) - lane(xyz, 1) - lane(xyz, 2))
    return plus_product(rest, _cross(sums.attitude), quad(1, 1, 1, 0))


cdef inline Quad _times(const Mat6* matrix, Quad diagonal, Quad v, bint general) noexcept nogil:
    return widened(times(matrix.aa, narrowed(v))) if general else by(diagonal, v)


cdef inline Mat3 _to_world(const Term* term) noexcept nogil:
    return Mat3(narrowed(term.north), narrowed(term.east), narrowed(term.down))


cdef inline Vec3 _point_torque(
    const Drive* drive, double tau, double h, const Term* terms, int k
) noexcept nogil:
    cdef Vec3 torque = point_load(&drive.held, _to_world(&terms[k])).angular
    if drive.ramped:
        torque = add_scaled(torque, tau, point_load(&drive.rate, _to_world(&terms[k])).angular)
        if k > 0:
            torque = add_scaled(torque, h, point_load(&drive.rate, _to_world(&terms[k - 1])).angular)
    return torque


cdef inline void _complete(Term* term, Quad omega) noexcept nogil:
    term.down_yzx = shuffled(term.down, 1, 2, 0, 3)
    term.omega_xyz = shuffled(omega, 0, 1, 2, 2)
    term.omega_yzx = shuffled(omega, 1, 2, 0, 0)
    term.omega_zxy = shuffled(omega, 2, 0, 1, 1)


cdef inline void _sum_series(const Term* terms, int order, double share, Motion* motion) noexcept nogil:
    cdef Quad q = terms[order].attitude, m = terms[order].momentum
    cdef int k
    for k in range(order - 1, -1, -1):
        q = plus_product(terms[k].attitude, q, filled(share))
        m = plus_product(terms[k].momentum, m, filled(share))
    motion.attitude = normalized(Quat(lane(q, 3), lane(q, 0), lane(q, 1), lane(q, 2)))
    motion.angular = narrowed(m)


cdef inline double _expand(const TaylorStep* request, Motion* motion, bint general, bint at_points) noexcept nogil:
    cdef const Vessel* vessel = request.vessel
    cdef const Drive* drive = request.drive
    cdef double tau = request.tau, h = request.step, rate = request.rate
    cdef Term[HIGHEST_ORDER + 1] terms
    cdef Term* term = terms
    cdef Sums sums
    cdef Quat q = motion.attitude
    cdef Mat3 to_world = matrix_of(q)
    cdef Vec3 ramp = drive.rate.body.angular if drive.ramped else Vec3(0, 0, 0)
    cdef Quad torque = widened(add_scaled(drive.held.body.angular, tau, ramp))
    cdef Quad next_torque = widened(scale(h, ramp))
    cdef Quad inverse = widened(diagonal_of(vessel.mass.inverse.aa))
    cdef Quad damping = widened(diagonal_of(vessel.damping.aa))
    # Each component of the restoring torque is a constant times the other two of `down`.
    cdef Quad stiffness = widened(restoring_load(&vessel.hull, Vec3(1, 1, 1), 0, ROTATION).angular)
    cdef Quad omega, load, factor, per_rate = filled(1 / rate if rate > 1e-300 else 0.0)
    # Squared sizes. Three terms in a row must be small: a start from rest can make two of them zero.
    cdef double allowed = request.tolerance * request.tolerance * min(1.0, h * h * rate), share = 1
    cdef double oldest = 1, older = 1, newest = 1
    cdef int k = 0
    term.attitude = quad(q.x, q.y, q.z, q.w)
    term.momentum = widened(motion.angular)
    term.north, term.east, term.down = widened(to_world.x), widened(to_world.y), widened(to_world.z)
    omega = _times(&vessel.mass.inverse, inverse, term.momentum, general)
    _complete(term, omega)
    while k < HIGHEST_ORDER and oldest + older + newest > allowed:
        sums = _cauchy_sums(terms, k, at_points)
        load = minus(torque, _times(&vessel.damping, damping, omega, general))
        torque, next_torque = next_torque, filled(0)
        if at_points:
            load = plus(load, widened(_point_torque(drive, tau, h, terms, k)))
        load = plus(plus_product(load, stiffness, shuffled(sums.tilt, 1, 2, 0, 3)), _cross(sums.momentum))
        k += 1
        term, factor = &terms[k], filled(h / k)
        term.momentum = by(factor, load)
        term.down = by(factor, _cross(sums.down))
        term.attitude = by(by(factor, filled(0.5)), _twice_attitude_rate(&sums))
        if at_points:
            term.north, term.east = by(factor, _cross(sums.north)), by(factor, _cross(sums.east))
        omega = _times(&vessel.mass.inverse, inverse, term.momentum, general)
        _complete(term, omega)
        oldest, older = older, newest
        newest = sum_of(plus_product(by(term.attitude, term.attitude), by(omega, omega), per_rate))
    if oldest + older + newest > allowed:
        # The squares of these terms shrink at least as the 32nd power of the share.
        share = sqrt(sqrt(sqrt(sqrt(sqrt(allowed / (oldest + older + newest))))))
    _sum_series(terms, k, share, motion)
    return share


cdef inline flat_void _expand_any(const TaylorStep* request, Motion* motion, double* share) noexcept nogil:
    cdef const Drive* drive = request.drive
    if drive.held.at_points or (drive.ramped and drive.rate.at_points):
        share[0] = _expand(request, motion, True, True)
    elif request.vessel.layout == DIAGONAL:
        share[0] = _expand(request, motion, False, False)
    else:
        share[0] = _expand(request, motion, True, False)


cdef inline fused_avx2_void _expand_avx2(const TaylorStep* request, Motion* motion, double* share) noexcept nogil:
    _expand_any(request, motion, share)


cdef inline double step_taylor(TaylorStep request, Motion* motion) noexcept nogil:
    """Take the share of the step over which the last terms are within the tolerance, and return that share."""
    cdef double share
    if has_avx2():
        _expand_avx2(&request, motion, &share)
    else:
        _expand_any(&request, motion, &share)
    return share
