"""Euler's equations in principal axes, and their exact solution over a short step."""

from libc.math cimport fabs, sqrt

from algebra.eigen cimport Eigen, symmetric_eigen
from algebra.vector cimport Mat3, Vec3, elementwise, is_diagonal


cdef struct Body:
    Vec3 moments
    Vec3 inverse   # 1/moments
    Vec3 coupling  # a, in ṁ = (a₁m₂m₃, a₂m₃m₁, a₃m₁m₂)
    Mat3 axes      # turns body vectors into principal ones
    bint skewed    # whether the two sets of axes differ
    double series_strain  # 1 over the largest `series_argument` that is allowed


cdef inline Body body_of(Mat3 inertia) noexcept nogil:
    cdef Eigen principal = symmetric_eigen(inertia)
    cdef Vec3 t = principal.values
    cdef Vec3 r = Vec3(1 / t.x, 1 / t.y, 1 / t.z)
    # The moments are subtracted, not their inverses: that keeps the digits of nearly equal ones.
    cdef Vec3 a = Vec3((t.y - t.z) * r.y * r.z, (t.z - t.x) * r.z * r.x, (t.x - t.y) * r.x * r.y)
    return Body(t, r, a, principal.axes, not is_diagonal(inertia), 1 / 0.013)


cdef inline void relax_series(Body* body) noexcept nogil:
    """Let time err by 1e-10 of a step in place of round-off. Under loads, such a step errs far more anyway."""
    body.series_strain = 1 / 0.1


cdef inline Vec3 momentum_rate(const Body* body, Vec3 m) noexcept nogil:
    """m × ω"""
    return elementwise(body.coupling, Vec3(m.y * m.z, m.z * m.x, m.x * m.y))


cdef inline Vec3 momentum_acceleration(const Body* body, Vec3 m, Vec3 rate) noexcept nogil:
    return elementwise(
        body.coupling,
        Vec3(rate.y * m.z + m.y * rate.z, rate.z * m.x + m.z * rate.x, rate.x * m.y + m.x * rate.y),
    )


cdef struct ShortStep:
    # The constants of the addition theorem at one momentum.
    Vec3 m, rate
    double g, p, r


cdef inline ShortStep short_step_from(const Body* body, Vec3 m) noexcept nogil:
    cdef Vec3 a = body.coupling
    cdef double g = (a.x * a.z) * (m.y * m.y)
    return ShortStep(
        m, momentum_rate(body, m), g, g - (a.y * a.z) * (m.x * m.x), g - (a.x * a.y) * (m.z * m.z)
    )


cdef inline double series_argument(ShortStep step, double h) noexcept nogil:
    """x, by which the series of `momentum_soon` errs in time: by less than 0.0015 x⁷ h."""
    return max(fabs(step.p), fabs(step.r)) * (h * h)


cdef inline Vec3 momentum_soon(ShortStep step, double h) noexcept nogil:
    """The series only sets how far m moves along its orbit: energy and |m| hold whatever its error."""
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
