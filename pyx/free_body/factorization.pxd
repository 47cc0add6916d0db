"""The attitude of a free body as q(t) = q₀ p(m₀)⁻¹ exp(ψ e₃/2) p(m(t)), where p(m) turns m onto e₃.

Whatever the error of ψ, that keeps the world momentum.
"""

from libc.math cimport atan, atan2, copysign, cos, fabs, floor, rint, sin, sqrt

from algebra.elliptic cimport Jacobi, carlson_rj, jacobi
from algebra.quadrature cimport GaussRule, gauss_rule
from algebra.quaternion cimport Quat, conjugate, from_parts, product, quat_exp, vector_part
from algebra.trigonometry cimport Phasor
from algebra.vector cimport Vec3, norm, scale, transpose_times
from compiler cimport PI
from free_body.euler cimport Frame, Orbit, angular_velocity_of, in_principal_axes, relabelled, relabelled_momentum


cdef struct FreeStep:
    Vec3 momentum  # at the end
    Quat turn      # q(t) = q₀ turn


cdef inline Phasor default_gamma() noexcept nogil:
    """(γ₀, γ₃), with γ₀² + γ₃² = ½. The choice changes only round-off."""
    return Phasor(0.70710678118654752440, 0)


cdef inline Quat _onto_pole(Vec3 momentum, Phasor gamma) noexcept nogil:
    cdef Vec3 m = scale(1 / norm(momentum), momentum)
    cdef double height = 1 + m.z
    cdef double p0 = gamma.cos * sqrt(height), p3 = gamma.sin * sqrt(height)
    return Quat(p0, (p3 * m.x + p0 * m.y) / height, (p3 * m.y - p0 * m.x) / height, p3)


cdef inline Quat _turn(const Frame* frame, Vec3 start, Vec3 end, double psi, Phasor gamma) noexcept nogil:
    cdef Quat about_pole = Quat(cos(0.5 * psi), 0, 0, sin(0.5 * psi))
    cdef Quat turn = product(product(conjugate(_onto_pole(start, gamma)), about_pole), _onto_pole(end, gamma))
    return from_parts(turn.w, transpose_times(frame.axes, vector_part(turn)))


cdef inline double _psi_rate(const Frame* frame, Vec3 m) noexcept nogil:
    """|m| (1/T₃ + (2E − 1/T₃)/(1 + m₃)) of the unit momentum, rearranged so that nothing cancels."""
    cdef Vec3 omega = angular_velocity_of(frame, m)
    return omega.z + (m.x * omega.x + m.y * omega.y) / (norm(m) + m.z)


cdef inline Quat factorized_turn(
    const Frame* frame, Vec3 start, const Vec3* nodes, int count, Vec3 end, double h, Phasor gamma
) noexcept nogil:
    """The turn over a step, with ψ by Gauss's rule on the momenta at its nodes."""
    cdef GaussRule rule = gauss_rule(count)
    cdef double psi = 0
    cdef int j
    if start.x == 0 and start.y == 0 and start.z == 0:
        return Quat(1, 0, 0, 0)
    for j in range(count):
        psi += rule.weights[j] * _psi_rate(frame, relabelled(frame, nodes[j]))
    return _turn(frame, relabelled(frame, start), relabelled(frame, end), h * psi, gamma)


cdef inline double _atan_over(double x, double square) noexcept nogil:
    """atan(r x)/r, from r²."""
    return atan(sqrt(square) * x) / sqrt(square) if square > 1e-100 else x


cdef inline double _third_kind(
    const Orbit* orbit, double n, double v, Jacobi at_v, Jacobi end
) noexcept nogil:
    """∫ sn²/(1 − n sn²) du from the start over v, for −1 ≤ n ≤ 0, by the addition theorem on that from 0."""
    cdef double s = at_v.sn, first = orbit.phase.sn * at_v.sn
    cdef double halves = rint(orbit.agm.mean * v / PI), integral
    if orbit.complement == 0:
        integral = (v - _atan_over(s, -n)) / (1 - n)
    else:
        if halves != 2 * floor(0.5 * halves):
            s = -s
        integral = s * s * s * carlson_rj(at_v.cn * at_v.cn, at_v.dn * at_v.dn, 1, 1 - n * s * s) / 3
        if halves != 0:
            integral += 2 * halves * carlson_rj(0, orbit.complement, 1, 1 - n) / 3
    return integral + _atan_over(
        first * end.sn / (1 - n * (end.sn * end.sn - first * end.cn * end.dn)),
        n * (1 - n) * (n - orbit.parameter),
    )


cdef inline double _lag(Vec3 m, double length) noexcept nogil:
    return atan2(m.x * m.y * (length - m.z), m.x * m.x * m.z + m.y * m.y * length)


cdef inline double _angle_about_pole(const Orbit* orbit, Vec3 end, double v) noexcept nogil:
    """The angle through which (m₁, m₂) has turned, with whole turns. It passes each multiple of π with mean·v."""
    cdef Vec3 start = orbit.start
    cdef double angle = atan2(start.x * end.y - start.y * end.x, start.x * end.x + start.y * end.y)
    cdef double near = copysign(floor(orbit.agm.mean * fabs(v) / PI) + 0.5, v) * PI
    return angle + 2 * PI * rint((near - angle) / (2 * PI))


cdef inline FreeStep exact_spin(const Orbit* orbit, double t) noexcept nogil:
    """The exact motion, with ψ in closed form, at a cost that does not depend on t.

    Its integral of the third kind has two forms, with characteristics −c₂/c₁ and −d₁²/d₃². Their product
    is k², so one lies within [−1, 0], and in that one nothing cancels.
    """
    cdef const Frame* frame = &orbit.frame
    cdef Vec3 m = orbit.start
    cdef double v, length, per_u, n, psi
    cdef Jacobi advance, end
    if orbit.steady or t == 0:
        return FreeStep(
            in_principal_axes(orbit, m),
            quat_exp(scale(0.5 * t, transpose_times(frame.axes, angular_velocity_of(frame, m)))),
        )
    v = orbit.rate * t
    advance = jacobi(&orbit.agm, v)
    m = relabelled_momentum(orbit, advance)
    end = Jacobi(
        m.y * sqrt(frame.c1 / orbit.d1_squared), m.x / sqrt(orbit.d1_squared), m.z / sqrt(orbit.d3_squared)
    )
    length = norm(orbit.start)
    per_u = length / sqrt(frame.c1 * orbit.d3_squared)  # |m| (1/T₁ − 1/T₃)/λ
    if orbit.d1_squared <= orbit.d3_squared:
        n = -orbit.d1_squared / orbit.d3_squared
        psi = length * (frame.unit / frame.moments.z) * t - per_u * n * _third_kind(orbit, n, v, advance, end)
        psi += _lag(m, length) - _lag(orbit.start, length)
    else:
        n = -frame.c2 / frame.c1
        psi = length * (frame.unit / frame.moments.x) * t + per_u * n * _third_kind(orbit, n, v, advance, end)
        psi -= _angle_about_pole(orbit, m, v)
    return FreeStep(in_principal_axes(orbit, m), _turn(frame, orbit.start, m, psi, default_gamma()))
