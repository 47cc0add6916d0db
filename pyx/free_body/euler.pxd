"""Euler's equations in principal axes, solved by a series over a short step and by Jacobi's functions at any time.

The axes are relabelled so that m circles the third, m₃ ≥ 0, and the second has the middle moment. Then
m = (d₁ cn u, d₁ sn u/√c₁, d₃ dn u), where u advances at a constant rate.
"""

from libc.math cimport copysign, fabs, frexp, ldexp, sqrt

from algebra.elliptic cimport Agm, Jacobi, find_agm, jacobi
from algebra.vector cimport (
    Eigen, Mat3, Vec3, component, cross, dot, elementwise, is_diagonal, scale, symmetric_eigen, times, transpose_times,
    unit_vector,
)


cdef struct FreeBody:
    Vec3 moments
    Vec3 inverse   # 1/moments
    Vec3 coupling  # a, in ṁ = (a₁m₂m₃, a₂m₃m₁, a₃m₁m₂)
    Mat3 axes      # turns body vectors into principal ones
    bint skewed    # whether the two sets of axes differ
    double error_scale  # 1 over the largest `series_argument` that is allowed


cdef inline FreeBody body_of(Mat3 inertia) noexcept nogil:
    cdef Eigen principal = symmetric_eigen(inertia)
    cdef Vec3 t = principal.values
    cdef Vec3 r = Vec3(1 / t.x, 1 / t.y, 1 / t.z)
    # The moments are subtracted, not their inverses: that keeps the digits of nearly equal ones.
    cdef Vec3 a = Vec3((t.y - t.z) * r.y * r.z, (t.z - t.x) * r.z * r.x, (t.x - t.y) * r.x * r.y)
    return FreeBody(t, r, a, principal.axes, not is_diagonal(inertia), 1 / 0.013)


cdef inline void relax_series(FreeBody* body) noexcept nogil:
    """Let time err by 1e-10 of a step in place of round-off. Under loads, such a step errs far more anyway."""
    body.error_scale = 1 / 0.1


cdef inline Vec3 momentum_rate(const FreeBody* body, Vec3 m) noexcept nogil:
    """m × ω"""
    return elementwise(body.coupling, Vec3(m.y * m.z, m.z * m.x, m.x * m.y))


cdef inline Vec3 momentum_acceleration(const FreeBody* body, Vec3 m, Vec3 rate) noexcept nogil:
    return elementwise(
        body.coupling,
        Vec3(rate.y * m.z + m.y * rate.z, rate.z * m.x + m.z * rate.x, rate.x * m.y + m.x * rate.y),
    )


cdef struct MomentumSeries:
    # The constants of the addition theorem at one momentum.
    Vec3 m, rate
    double g, p, r


cdef inline MomentumSeries momentum_series(const FreeBody* body, Vec3 m) noexcept nogil:
    cdef Vec3 a = body.coupling
    cdef double g = (a.x * a.z) * (m.y * m.y)
    return MomentumSeries(
        m, momentum_rate(body, m), g, g - (a.y * a.z) * (m.x * m.x), g - (a.x * a.y) * (m.z * m.z)
    )


cdef inline double series_argument(MomentumSeries step, double h) noexcept nogil:
    """x, by which the series of `series_momentum` errs in time: by less than 0.0015 x⁷ h."""
    return max(fabs(step.p), fabs(step.r)) * (h * h)


cdef inline Vec3 series_momentum(MomentumSeries step, double h) noexcept nogil:
    """The momentum after h. The series only sets how far it moves along its orbit, so energy and |m| hold."""
    cdef double e = (step.p + step.r) * (h * h), f = (step.p * step.r) * ((h * h) * (h * h))
    cdef double e2 = e * e, f2 = f * f
    cdef double even = (
        (e2 * (1.0 / 120) + f * 0.1)
        + (e2 * (e2 * (1.0 / 362880) + f * (1224.0 / 362880)) + f2 * (3024.0 / 362880))
        + (
            e2 * e2 * (e2 * (1 / 6227020800.0) + f * (99636 / 6227020800.0))
            + f2 * (e2 * (4095792 / 6227020800.0) + f * (4390848 / 6227020800.0))
        )
    )
    cdef double odd = (
        (1.0 / 6 + e2 * (1.0 / 5040) + f * (132.0 / 5040))
        + (e2 * (e2 * (1.0 / 39916800) + f * (11064.0 / 39916800)) + f2 * (132624.0 / 39916800))
    )
    cdef double s = h + h * (even - e * odd)
    cdef double s2 = s * s
    cdef double c = sqrt(1 - step.r * s2), d = sqrt(1 - step.p * s2)
    # c − 1 and d − 1. All along an orbit c and d round alike, and subtracting 1 would keep that as a bias.
    cdef double c1 = -0.5 * (step.r * s2 + (c - 1) * (c - 1)), d1 = -0.5 * (step.p * s2 + (d - 1) * (d - 1))
    cdef double gs2 = step.g * s2
    cdef double lift = 1 / (1 - gs2)
    # Written as a change of m, so that the rounding of `lift` does not scale m itself.
    return Vec3(
        step.m.x + (step.m.x * (c1 + gs2) + (s * step.rate.x) * d) * lift,
        step.m.y + (step.m.y * ((c1 + d1 * c) + gs2) + s * step.rate.y) * lift,
        step.m.z + (step.m.z * (d1 + gs2) + (s * step.rate.z) * c) * lift,
    )


cdef struct Frame:
    Mat3 axes        # a signed permutation, from principal axes to relabelled ones
    Vec3 moments     # in the relabelled order
    double c1, c2
    double unit      # a power of two near |m|, so that scaling by it rounds nothing


cdef struct Orbit:
    Frame frame
    Vec3 start         # the relabelled momentum at time 0, over frame.unit
    bint steady        # ṁ = 0; the fields below are then unset
    double d1_squared, d3_squared
    double margin      # c₁m₃² − c₂m₁², a constant of the motion that is 0 on the separatrix
    double parameter   # k²
    double complement  # 1 − k²
    double rate        # λ
    Jacobi phase       # at time 0
    Agm agm


cdef inline double power_of_two_near(Vec3 m) noexcept nogil:
    cdef int exponent
    frexp(max(fabs(m.x), fabs(m.y), fabs(m.z)), &exponent)
    return ldexp(1, max(exponent - 1, -1022))  # whose inverse is finite


cdef inline Frame frame_of(const FreeBody* body, Vec3 m) noexcept nogil:
    cdef Vec3 t = body.moments
    cdef int first = 0, middle = 1, pole = 2
    cdef double unit = power_of_two_near(m), c1 = 1, c2 = 0, t1, t2, t3, m1, m3
    cdef Vec3 e1, e3
    if t.x > t.y:
        first, middle = middle, first
    if component(t, middle) > t.z:
        middle, pole = pole, middle
    if component(t, first) > component(t, middle):
        first, middle = middle, first
    t1, t2, t3 = component(t, first), component(t, middle), component(t, pole)
    if t3 > t1:
        c1 = (t1 / t2) * ((t3 - t2) / (t3 - t1))
        c2 = (t3 / t2) * ((t2 - t1) / (t3 - t1))
    m1, m3 = component(m, first) / unit, component(m, pole) / unit
    if c1 == 0 or c1 * m3 * m3 < c2 * m1 * m1:
        first, pole, t1, t3, c1, c2, m1, m3 = pole, first, t3, t1, c2, c1, m3, m1
    e1 = scale(copysign(1, m1), unit_vector(first))
    e3 = scale(copysign(1, m3), unit_vector(pole))
    return Frame(Mat3(e1, cross(e3, e1), e3), Vec3(t1, t2, t3), c1, c2, unit)


cdef inline Vec3 relabelled(const Frame* frame, Vec3 m) noexcept nogil:
    cdef Vec3 turned = times(frame.axes, m)
    return Vec3(turned.x / frame.unit, turned.y / frame.unit, turned.z / frame.unit)


cdef inline void find_orbit(Orbit* orbit, const FreeBody* body, Vec3 momentum) noexcept nogil:
    cdef Frame frame = frame_of(body, momentum)
    cdef Vec3 m = relabelled(&frame, momentum), t = frame.moments
    cdef double c1 = frame.c1, c2 = frame.c2, d1, d3
    orbit.frame = frame
    orbit.start = m
    orbit.d1_squared = m.x * m.x + c1 * m.y * m.y
    orbit.d3_squared = c2 * m.y * m.y + m.z * m.z
    orbit.margin = max(c1 * m.z * m.z - c2 * m.x * m.x, 0.0)
    # A spin that is this near to steady would underflow below.
    orbit.steady = t.x == t.z or min(orbit.d1_squared, m.z * m.z) < 1e-250
    if orbit.steady:
        return
    d1, d3 = sqrt(orbit.d1_squared), sqrt(orbit.d3_squared)
    orbit.parameter = c2 * orbit.d1_squared / (c1 * orbit.d3_squared)
    orbit.complement = orbit.margin / (c1 * orbit.d3_squared)
    orbit.rate = d3 * sqrt(c1) * ((t.z - t.x) / t.z) * (frame.unit / t.x)
    orbit.phase = Jacobi(sqrt(c1) * m.y / d1, m.x / d1, m.z / d3)
    find_agm(&orbit.agm, orbit.complement)


cdef inline Vec3 relabelled_momentum(const Orbit* orbit, Jacobi advance) noexcept nogil:
    """The momentum once u has advanced by the argument of `advance`.

    The addition theorem gives the direction of (cn, sn) without the starting u, whose rounding would swamp
    a slow advance. The lengths come from the constants of the motion, as in Vilmart's form, so that round-off
    has no bias.
    """
    cdef Jacobi a = orbit.phase
    cdef double cn = a.cn * advance.cn - a.sn * a.dn * advance.sn * advance.dn
    cdef double sn = a.sn * advance.cn * advance.dn + advance.sn * a.cn * a.dn
    # Any factor cancels below. One that changes keeps each step from rounding as the last one did.
    cdef double lift = (2 + a.cn) * (1e150 if fabs(cn) + fabs(sn) < 1e-120 else 1.0)
    cdef double c1 = orbit.frame.c1
    cdef double m1 = lift * cn, m2 = lift * sn / sqrt(c1)
    cdef double stretch = sqrt(orbit.d1_squared / (m1 * m1 + c1 * m2 * m2))
    m1 *= stretch
    return Vec3(m1, m2 * stretch, sqrt((orbit.margin + orbit.frame.c2 * m1 * m1) / c1))


cdef inline Vec3 in_principal_axes(const Orbit* orbit, Vec3 m) noexcept nogil:
    return transpose_times(orbit.frame.axes, scale(orbit.frame.unit, m))


cdef inline Vec3 momentum_at(const Orbit* orbit, double t) noexcept nogil:
    if orbit.steady or t == 0:
        return in_principal_axes(orbit, orbit.start)
    return in_principal_axes(orbit, relabelled_momentum(orbit, jacobi(&orbit.agm, orbit.rate * t)))


cdef inline Vec3 angular_velocity_of(const Frame* frame, Vec3 m) noexcept nogil:
    """The angular velocity of a relabelled momentum."""
    cdef Vec3 t = frame.moments
    return elementwise(Vec3(frame.unit / t.x, frame.unit / t.y, frame.unit / t.z), m)


cdef inline double fastest_turn_rate(const Orbit* orbit) noexcept nogil:
    """The largest |ω| on the orbit. Its square is linear in sn², so it is largest where sn is 0 or 1."""
    cdef Vec3 a = orbit.start, b = orbit.start
    cdef double c1 = orbit.frame.c1
    if not orbit.steady:
        a = Vec3(sqrt(orbit.d1_squared), 0, sqrt(orbit.d3_squared))
        b = Vec3(0, sqrt(orbit.d1_squared / c1), sqrt(orbit.margin / c1))
    a = angular_velocity_of(&orbit.frame, a)
    b = angular_velocity_of(&orbit.frame, b)
    return sqrt(max(dot(a, a), dot(b, b)))
