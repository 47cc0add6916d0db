"""Quaternions: scalar first, Hamilton's product. A unit one turns body vectors into world vectors."""

from libc.math cimport atan2, cos, sin, sqrt, tan

from algebra.trigonometry cimport small_angle_limit, small_cos, small_sinc
from algebra.vector cimport Mat3, Vec3, add, add_scaled, cross, dot, norm, scale


cdef struct Quat:
    double w, x, y, z


cdef inline Quat read_quat(const double* values) noexcept nogil:
    return Quat(values[0], values[1], values[2], values[3])


cdef inline void write_quat(double* values, Quat q) noexcept nogil:
    values[0] = q.w
    values[1] = q.x
    values[2] = q.y
    values[3] = q.z


cdef inline Quat from_parts(double w, Vec3 v) noexcept nogil:
    return Quat(w, v.x, v.y, v.z)


cdef inline Vec3 vector_part(Quat q) noexcept nogil:
    return Vec3(q.x, q.y, q.z)


cdef inline Quat quat_scale(double s, Quat q) noexcept nogil:
    return Quat(s * q.w, s * q.x, s * q.y, s * q.z)


cdef inline double squared_length(Quat q) noexcept nogil:
    return (q.w * q.w + q.x * q.x) + (q.y * q.y + q.z * q.z)


cdef inline Quat normalized(Quat q) noexcept nogil:
    return quat_scale(1 / sqrt(squared_length(q)), q)


cdef inline Quat renormalized(Quat q) noexcept nogil:
    """`normalized` for a length that is off by round-off only: one Newton step, and no root."""
    cdef double s = 0.5 - 0.5 * squared_length(q)
    return Quat(q.w + s * q.w, q.x + s * q.x, q.y + s * q.y, q.z + s * q.z)


cdef inline Quat conjugate(Quat q) noexcept nogil:
    return Quat(q.w, -q.x, -q.y, -q.z)


cdef inline Quat product(Quat a, Quat b) noexcept nogil:
    return Quat(
        (a.w * b.w - a.x * b.x) - (a.y * b.y + a.z * b.z),
        (a.w * b.x + a.x * b.w) + (a.y * b.z - a.z * b.y),
        (a.w * b.y + a.y * b.w) + (a.z * b.x - a.x * b.z),
        (a.w * b.z + a.z * b.w) + (a.x * b.y - a.y * b.x),
    )


cdef inline Quat attitude_rate(Quat q, Vec3 omega) noexcept nogil:
    """½ q (0, ω)"""
    cdef Vec3 half = scale(0.5, omega)
    return from_parts(-dot(vector_part(q), half), add(scale(q.w, half), cross(vector_part(q), half)))


cdef inline Quat small_exp(Vec3 v) noexcept nogil:
    """`quat_exp` where |v|² is within `small_angle_limit`."""
    cdef double square = dot(v, v)
    return from_parts(small_cos(square), scale(small_sinc(square), v))


cdef inline Quat quat_exp(Vec3 v) noexcept nogil:
    """A turn by 2|v| about v."""
    cdef double angle
    if dot(v, v) <= small_angle_limit():
        return small_exp(v)
    angle = norm(v)
    return from_parts(cos(angle), scale(sin(angle) / angle, v))


cdef inline Vec3 quat_log(Quat q) noexcept nogil:
    """The inverse of `quat_exp`. For −1, which has no axis of its own, it takes x."""
    cdef double sine = norm(vector_part(q))
    cdef double angle = atan2(sine, q.w)
    if sine == 0:
        return Vec3(angle, 0, 0) if q.w < 0 else scale(1 / q.w, vector_part(q))
    return scale(angle / sine, vector_part(q))


cdef inline Vec3 dexp_inverse(Vec3 theta, Vec3 omega) noexcept nogil:
    """The θ̇ with which q₀ exp(θ/2) turns at the body rate ω."""
    cdef double x = dot(theta, theta)
    cdef double half, weight
    cdef Vec3 bracket = cross(theta, omega)
    if x < 0.1:
        weight = (1.0 / 12 + x * (1.0 / 720)) + x * x * (
            (1.0 / 30240 + x * (1.0 / 1209600)) + x * x * (1.0 / 47900160 + x * (691.0 / 1307674368000.0))
        )
    else:
        half = 0.5 * sqrt(x)
        weight = (1 - half / tan(half)) / x
    return add_scaled(add_scaled(omega, 0.5, bracket), weight, cross(theta, bracket))


cdef inline Vec3 down_in_body(Quat q) noexcept nogil:
    """Qᵀe₃"""
    return Vec3(2 * (q.x * q.z - q.w * q.y), 2 * (q.y * q.z + q.w * q.x), 1 - 2 * (q.x * q.x + q.y * q.y))


cdef inline Mat3 matrix_of(Quat q) noexcept nogil:
    return Mat3(
        Vec3(1 - 2 * (q.y * q.y + q.z * q.z), 2 * (q.x * q.y - q.w * q.z), 2 * (q.x * q.z + q.w * q.y)),
        Vec3(2 * (q.x * q.y + q.w * q.z), 1 - 2 * (q.x * q.x + q.z * q.z), 2 * (q.y * q.z - q.w * q.x)),
        down_in_body(q),
    )


cdef inline Vec3 rotate(Quat q, Vec3 v) noexcept nogil:
    cdef Vec3 twice = scale(2, cross(vector_part(q), v))
    return add(add_scaled(v, q.w, twice), cross(vector_part(q), twice))


cdef inline Vec3 rotate_back(Quat q, Vec3 v) noexcept nogil:
    return rotate(conjugate(q), v)


cdef inline Mat3 rodrigues(Vec3 theta) noexcept nogil:
    """The matrix of a turn by |θ| about θ: I + (sin a / a) S + ((1 − cos a)/a²) S²."""
    cdef double angle = norm(theta)
    cdef double half_sinc = sin(0.5 * angle) / angle if angle > 0 else 0.5
    cdef Vec3 s = scale(2 * half_sinc * cos(0.5 * angle), theta)
    cdef Vec3 c = scale(2 * half_sinc * half_sinc, theta)
    return Mat3(
        Vec3(1 - c.y * theta.y - c.z * theta.z, c.x * theta.y - s.z, c.x * theta.z + s.y),
        Vec3(c.x * theta.y + s.z, 1 - c.x * theta.x - c.z * theta.z, c.y * theta.z - s.x),
        Vec3(c.x * theta.z - s.y, c.y * theta.z + s.x, 1 - c.x * theta.x - c.y * theta.y),
    )
