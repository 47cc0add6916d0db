"""The pipe's ends: the kinds of far end and of feed, and the top's smooth path with the vessel."""

from algebra.quaternion cimport Quat, from_parts, normalized, product, quat_scale
from algebra.vector cimport Vec3, add_scaled, scale, sub


cdef enum FarEnd:
    LAID      # on the seabed, wherever the lay's tension leaves it
    ANCHORED
    FREE      # it hangs in the water


cdef enum Feed:
    STEADY_FEED  # the pipe runs through the mesh
    WINCH_FEED   # the first section changes its length


cdef struct TopEnd:
    # The motion of the point that holds the pipe, and the vessel's attitude and spin, in world axes.
    Vec3 position, velocity
    Quat attitude
    Vec3 spin


cdef inline Quat _plus_scaled(Quat a, double s, Quat b) noexcept nogil:
    return Quat(a.w + s * b.w, a.x + s * b.x, a.y + s * b.y, a.z + s * b.z)


cdef inline Quat _attitude_between(const TopEnd* a, const TopEnd* b, double step, double s) noexcept nogil:
    cdef Quat first = a.attitude, last = b.attitude
    cdef double share = s * s * (3 - 2 * s)
    if first.w * last.w + first.x * last.x + first.y * last.y + first.z * last.z < 0:
        last = quat_scale(-1, last)
    cdef Quat q = _plus_scaled(quat_scale(1 - share, first), share, last)
    q = _plus_scaled(q, 0.5 * step * s * (1 - s) * (1 - s), product(from_parts(0, a.spin), first))
    return normalized(_plus_scaled(q, 0.5 * step * s * s * (s - 1), product(from_parts(0, b.spin), last)))


cdef inline TopEnd top_between(const TopEnd* a, const TopEnd* b, double step, double s) noexcept nogil:
    """The top at the fraction s of Hermite's cubic. A jump in position or velocity would ring a steel pipe."""
    cdef Vec3 shift = sub(b.position, a.position)
    cdef Vec3 moved = add_scaled(scale(s * s * (3 - 2 * s), shift), step * s * (1 - s) * (1 - s), a.velocity)
    cdef Vec3 velocity = add_scaled(scale(6 * s * (1 - s) / step, shift), (1 - s) * (1 - 3 * s), a.velocity)
    return TopEnd(
        add_scaled(a.position, 1, add_scaled(moved, step * s * s * (s - 1), b.velocity)),
        add_scaled(velocity, s * (3 * s - 2), b.velocity),
        _attitude_between(a, b, step, s),
        add_scaled(a.spin, s, sub(b.spin, a.spin)),
    )


cdef inline Vec3 acceleration_between(const TopEnd* a, const TopEnd* b, double step, double s) noexcept nogil:
    cdef Vec3 rates = add_scaled(scale(6 * s - 4, a.velocity), 6 * s - 2, b.velocity)
    return scale(1 / step, add_scaled(rates, (6 - 12 * s) / step, sub(b.position, a.position)))
