"""The vessel's north, east and heading less their motion with the waves: the pose that wave loads refer to.

First-order data hold for the mean pose. Taken at the moving one they would gain a part of the second-order
load, without the parts that balance it, and turn and push the vessel for no physical reason.
"""

from algebra.trigonometry cimport wrapped
from algebra.vector cimport Vec3, add, add_scaled, scale, sub


cdef struct SlowPose:
    Vec3 pose, velocity
    Vec3 wave, wave_rate  # the rest of the true pose


cdef inline Vec3 pose_error(Vec3 a, Vec3 b) noexcept nogil:
    return Vec3(a.x - b.x, a.y - b.y, wrapped(a.z - b.z))


cdef inline SlowPose start_slow_pose(Vec3 pose, Vec3 velocity) noexcept nogil:
    return SlowPose(pose, velocity, Vec3(0, 0, 0), Vec3(0, 0, 0))


cdef inline SlowPose _observed(const SlowPose* s, Vec3 innovation, double omega) noexcept nogil:
    """An observer that passes steady motion with no lag, nothing at `omega`, and about a tenth around it.

    Its poles are (s² + 2ζa s + a²)², with a = 0.4 omega.
    """
    cdef double a = 0.4, zeta = 0.7, square = omega * omega
    cdef double to_pose = 4 * zeta * a * a * a, to_velocity = a * a * a * a
    cdef double to_wave = 4 * zeta * a - to_pose
    cdef double to_wave_rate = (2 + 4 * zeta * zeta) * a * a - 1 - to_velocity
    return SlowPose(
        add_scaled(s.velocity, to_pose * omega, innovation),
        scale(to_velocity * square, innovation),
        add_scaled(s.wave_rate, to_wave * omega, innovation),
        add_scaled(scale(-square, s.wave), to_wave_rate * square, innovation),
    )


cdef inline SlowPose slow_pose_rate(const SlowPose* s, Vec3 pose, double omega) noexcept nogil:
    return _observed(s, pose_error(pose, add(s.pose, s.wave)), omega)


cdef inline Vec3 slow_pose_acceleration(const SlowPose* rate, Vec3 true_rate, double omega) noexcept nogil:
    """The slow pose's second derivative. The observer is linear, so the rates obey it too."""
    return _observed(rate, sub(true_rate, add(rate.pose, rate.wave)), omega).pose
