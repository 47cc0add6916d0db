"""Roll, pitch and yaw, with Q = Rz(yaw) Ry(pitch) Rx(roll), and the count of yaw's whole turns.

The points (w − y, z + x) and (w + y, z − x) lie at the angles (yaw ± roll)/2. They move half as fast as the
body, so counting their laps is sure for any step that turns it by less than 2π.
"""

from libc.math cimport atan2, cos, sin, sqrt

from algebra.quaternion cimport Quat, matrix_of, product
from algebra.trigonometry cimport Phasor
from algebra.vector cimport Mat3, Vec3, add_scaled, scale
from compiler cimport PI


cdef inline Phasor _half_sum(Quat q) noexcept nogil:
    # Adding zero clears a negative zero, which atan2 would put on the other side of its cut.
    return Phasor(q.w - q.y, q.z + q.x + 0.0)


cdef inline Phasor _half_difference(Quat q) noexcept nogil:
    return Phasor(q.w + q.y, q.z - q.x + 0.0)


cdef inline double _cut_crossings(Phasor a, Phasor b) noexcept nogil:
    cdef double sense = a.cos * b.sin - a.sin * b.cos
    cdef double forward = 1.0 if (a.sin >= 0) & (b.sin < 0) & (sense > 0) else 0.0
    cdef double backward = 1.0 if (a.sin < 0) & (b.sin >= 0) & (sense < 0) else 0.0
    return forward - backward


cdef inline double turns_gained(Quat before, Quat after) noexcept nogil:
    return (
        _cut_crossings(_half_sum(before), _half_sum(after))
        + _cut_crossings(_half_difference(before), _half_difference(after))
    )


cdef inline bint may_gain_turns(Quat before, Quat after) noexcept nogil:
    """Whether a step may gain a turn. Few do, and this is much cheaper than the branchless `turns_gained`."""
    return (
        (_half_sum(before).sin < 0) != (_half_sum(after).sin < 0)
        or (_half_difference(before).sin < 0) != (_half_difference(after).sin < 0)
    )


cdef inline double within_half_turn(double angle) noexcept nogil:
    """The same angle within ±π, for one within ±2π."""
    return angle - 2 * PI if angle > PI else angle + 2 * PI if angle <= -PI else angle


cdef inline Vec3 roll_pitch_yaw(Quat q, double turns) noexcept nogil:
    cdef Phasor s = _half_sum(q), d = _half_difference(q)
    cdef double half_sum = atan2(s.sin, s.cos), half_difference = atan2(d.sin, d.cos)
    cdef double cos_pitch = sqrt((s.cos * s.cos + s.sin * s.sin) * (d.cos * d.cos + d.sin * d.sin))
    return Vec3(
        within_half_turn(half_sum - half_difference),
        atan2(2 * (q.w * q.y - q.x * q.z), cos_pitch),
        half_sum + half_difference + 2 * PI * turns,
    )


cdef inline Phasor heading_of(Quat q) noexcept nogil:
    """The cosine and sine of yaw."""
    cdef double north = 1 - 2 * (q.y * q.y + q.z * q.z), east = 2 * (q.x * q.y + q.w * q.z)
    cdef double length = sqrt(north * north + east * east)
    return Phasor(north / length, east / length) if length > 0 else Phasor(1, 0)


cdef inline Vec3 to_north_east(Phasor heading, Vec3 v) noexcept nogil:
    return Vec3(heading.cos * v.x - heading.sin * v.y, heading.sin * v.x + heading.cos * v.y, v.z)


cdef inline Vec3 to_surge_sway(Phasor heading, Vec3 v) noexcept nogil:
    return to_north_east(Phasor(heading.cos, -heading.sin), v)


cdef inline Mat3 body_to_level(Quat q, Phasor heading) noexcept nogil:
    """The level frame turns with the heading, but neither rolls nor pitches."""
    cdef Mat3 to_world = matrix_of(q)
    return Mat3(
        add_scaled(scale(heading.cos, to_world.x), heading.sin, to_world.y),
        add_scaled(scale(heading.cos, to_world.y), -heading.sin, to_world.x),
        to_world.z,
    )


cdef inline Vec3 angle_rates(Vec3 angles, Vec3 omega) noexcept nogil:
    cdef double c = cos(angles.x), s = sin(angles.x)
    cdef double yaw_rate = (s * omega.y + c * omega.z) / cos(angles.y)
    return Vec3(omega.x + sin(angles.y) * yaw_rate, c * omega.y - s * omega.z, yaw_rate)


cdef inline Quat from_roll_pitch_yaw(Vec3 angles) noexcept nogil:
    cdef Quat roll = Quat(cos(0.5 * angles.x), sin(0.5 * angles.x), 0, 0)
    cdef Quat pitch = Quat(cos(0.5 * angles.y), 0, sin(0.5 * angles.y), 0)
    cdef Quat yaw = Quat(cos(0.5 * angles.z), 0, 0, sin(0.5 * angles.z))
    return product(yaw, product(pitch, roll))
