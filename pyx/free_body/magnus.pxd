"""Magnus's series for Ẏ = W(t) Y, to orders 2, 4, 6 and 8. For rotations, the bracket is a cross product.

α₁ … α₄ are h times the coefficients of W as a polynomial in (t − middle)/h.
"""

from algebra.quadrature cimport GaussRule, gauss_rule
from algebra.quaternion cimport Quat, matrix_of, product, quat_exp, read_quat, renormalized, rodrigues, write_quat
from algebra.vector cimport Vec3, add, add_scaled, cross, mat3_product, read_mat3, scale, sub, write_mat3


cdef inline Vec3 _order4(Vec3 a1, Vec3 a2) noexcept nogil:
    return add_scaled(a1, -1.0 / 12, cross(a1, a2))


cdef inline Vec3 _order6(Vec3 a1, Vec3 a2, Vec3 a3) noexcept nogil:
    cdef Vec3 s1 = cross(a1, a2)
    cdef Vec3 r1 = cross(scale(-1.0 / 60, a1), add_scaled(s1, 2, a3))
    cdef Vec3 left = scale(1.0 / 240, sub(add_scaled(s1, -20, a1), a3))
    return add(add_scaled(a1, 1.0 / 12, a3), cross(left, add(a2, r1)))


cdef inline Vec3 _order8(Vec3 a1, Vec3 a2, Vec3 a3, Vec3 a4) noexcept nogil:
    cdef Vec3 even = add_scaled(a1, 1.0 / 28, a3), odd = add_scaled(a2, 3.0 / 28, a4)
    cdef Vec3 mean = add_scaled(a1, 1.0 / 12, a3)
    cdef Vec3 s1 = scale(-1.0 / 28, cross(even, odd))
    cdef Vec3 r1 = scale(1.0 / 3, cross(a1, add_scaled(s1, -1.0 / 14, a3)))
    cdef Vec3 s2 = cross(add(even, s1), add(odd, r1))
    cdef Vec3 r2 = cross(add_scaled(a1, 1.25, s1), add_scaled(add_scaled(s2, 2, a3), 0.5, cross(a2, s1)))
    cdef Vec3 s3 = cross(
        add_scaled(add_scaled(mean, -7.0 / 3, s1), -1.0 / 6, s2),
        add_scaled(add_scaled(add_scaled(r2, 63, r1), -9, a2), -2.25, a4),
    )
    return add_scaled(add_scaled(mean, -7.0 / 120, s2), 1.0 / 360, s3)


cdef inline Vec3 world_turn(const Vec3* rates, int count, double h) noexcept nogil:
    """Γ in q ← exp(Γ/2) q, from world-frame rates at `count` Gauss nodes."""
    cdef GaussRule rule = gauss_rule(count)
    cdef double outer = rule.nodes[count - 1], inner, spread
    cdef Vec3 even, odd, inner_even, inner_odd, a3, a4
    if count == 1:
        return scale(h, rates[0])
    even = scale(0.5 * h, add(rates[count - 1], rates[0]))
    odd = scale(0.5 * h / outer, sub(rates[count - 1], rates[0]))
    if count == 2:
        return _order4(even, odd)
    if count == 3:
        inner_even = scale(h, rates[1])
        return _order6(inner_even, odd, scale(20.0 / 3, sub(even, inner_even)))
    inner = rule.nodes[2]
    spread = 1 / (outer * outer - inner * inner)
    inner_even = scale(0.5 * h, add(rates[2], rates[1]))
    inner_odd = scale(0.5 * h / inner, sub(rates[2], rates[1]))
    a3 = scale(spread, sub(even, inner_even))
    a4 = scale(spread, sub(odd, inner_odd))
    return _order8(
        add_scaled(inner_even, -inner * inner, a3), add_scaled(inner_odd, -inner * inner, a4), a3, a4
    )


cdef inline Vec3 body_turn(const Vec3* rates, int count, double h) noexcept nogil:
    """θ in q ← q exp(θ/2), from body-frame rates: W = −ω, and θ = −Γ."""
    return scale(-1, world_turn(rates, count, -h))


cdef struct RateDerivatives:
    Vec3 value, first, second  # a body-frame rate and its derivatives


cdef inline Vec3 body_turn_from_ends4(RateDerivatives start, RateDerivatives end, double h) noexcept nogil:
    cdef Vec3 curve = add(sub(start.first, end.first), cross(start.value, end.value))
    return add_scaled(scale(0.5 * h, add(start.value, end.value)), h * h * (1.0 / 12), curve)


cdef inline Vec3 body_turn_from_ends6(RateDerivatives start, RateDerivatives end, double h) noexcept nogil:
    """θ to order 6, from the step's ends. The α of W = −ω come from Hermite's interpolation."""
    cdef Vec3 bend = scale(h * h, sub(start.first, end.first))
    cdef Vec3 a1 = add_scaled(scale(-0.5 * h, add(start.value, end.value)), -17.0 / 120, bend)
    cdef Vec3 a2 = add_scaled(
        scale(1.2 * h, sub(start.value, end.value)), 0.1 * h * h, add(start.first, end.first)
    )
    a1 = add_scaled(a1, h * h * h * (-1.0 / 120), add(start.second, end.second))
    return scale(-1, _order6(a1, a2, scale(0.5, bend)))


# These turn an attitude that is held in an array, as a quaternion of 4 doubles or a matrix of 9.
cdef inline void turn_in_body(double* attitude, Py_ssize_t length, Quat turn) noexcept nogil:
    if length == 4:
        write_quat(attitude, renormalized(product(read_quat(attitude), turn)))
    else:
        write_mat3(attitude, mat3_product(read_mat3(attitude, 3), matrix_of(turn)))


cdef inline void turn_by_body_angle(double* attitude, Py_ssize_t length, Vec3 theta) noexcept nogil:
    if length == 4:
        turn_in_body(attitude, length, quat_exp(scale(0.5, theta)))
    else:
        write_mat3(attitude, mat3_product(read_mat3(attitude, 3), rodrigues(theta)))


cdef inline void turn_by_world_angle(double* attitude, Py_ssize_t length, Vec3 theta) noexcept nogil:
    if length == 4:
        write_quat(attitude, renormalized(product(quat_exp(scale(0.5, theta)), read_quat(attitude))))
    else:
        write_mat3(attitude, mat3_product(rodrigues(theta), read_mat3(attitude, 3)))
