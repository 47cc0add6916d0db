"""The waves' load on a hull, at its slow pose."""

from libc.math cimport atan2

from algebra.angles cimport heading_of
from algebra.quaternion cimport Quat, down_in_body, rotate, rotate_back
from algebra.spatial cimport FULL, Vec6, mat6_times, vec6_add_scaled
from algebra.trigonometry cimport Phasor
from algebra.vector cimport Vec3, add, add_scaled, cross, scale, sub
from sea.waves cimport ramp_of
from vessel.inputs cimport Drive
from vessel.slow_pose cimport SlowPose, slow_pose_acceleration, slow_pose_rate
from vessel.vessel cimport Motion, Vessel, slow_pose, velocity_of
from vessel.wave_sums cimport Course, WaveEffect, extrapolated, sum_waves


cdef inline Vec3 north_east_heading(const Motion* motion, Phasor heading) noexcept nogil:
    return Vec3(motion.position.x, motion.position.y, atan2(heading.sin, heading.cos))


cdef inline double heading_rate(Quat q, Vec3 omega) noexcept nogil:
    cdef Vec3 down = down_in_body(q)
    cdef double level = down.y * down.y + down.z * down.z
    return (down.y * omega.y + down.z * omega.z) / level if level > 0 else 0.0


cdef inline Vec3 wave_munk_moment(const Vessel* vessel, Quat q, Vec6 velocity, Vec3 slow) noexcept nogil:
    """p × v of the motion with the waves alone. `slow` is the rate of the slow pose."""
    cdef Vec3 through_water = rotate_back(q, sub(Vec3(slow.x, slow.y, 0), vessel.current))
    cdef Vec6 fast = vec6_add_scaled(velocity, -1, Vec6(through_water, Vec3(0, 0, slow.z)))
    return cross(mat6_times(&vessel.mass.matrix, fast, FULL).linear, fast.linear)


cdef inline Vec6 wave_load(
    const Vessel* vessel, const Drive* drive, double tau, const WaveEffect* effect
) noexcept nogil:
    """A controller holds the mean drift from the start, so with one that does not grow with the ramp."""
    cdef double ramp = ramp_of(&vessel.sea, drive.elapsed + tau)
    cdef Vec6 load = effect.linear.value
    cdef Vec3 drift = scale(ramp * ramp, effect.drift)
    if effect == drive.forecast:
        load = extrapolated(&effect.linear, tau - drive.forecast_tau)
    if vessel.controller.acts:
        drift = add_scaled(drift, 1 - ramp * ramp, effect.mean_drift)
    return vec6_add_scaled(Vec6(Vec3(drift.x, drift.y, 0), Vec3(0, 0, drift.z)), ramp, load)


cdef inline void forecast_waves(
    WaveEffect* effect, const Vessel* vessel, const Drive* drive, double tau, double h, const Motion* motion
) noexcept nogil:
    """For the middle of a short step from `motion`. In so short a time the slow pose and the load go along
    parabolas, so one sum over the waves serves all the step's stages.
    """
    cdef const SlowPose* slow = slow_pose(vessel, motion)
    cdef Phasor heading = heading_of(motion.attitude)
    cdef Vec6 velocity = velocity_of(vessel, motion, FULL)
    cdef Vec3 ground = add(rotate(motion.attitude, velocity.linear), vessel.current)
    cdef double omega = vessel.sea.mean_frequency
    cdef SlowPose rate = slow_pose_rate(slow, north_east_heading(motion, heading), omega)
    cdef Course course
    ground.z = heading_rate(motion.attitude, velocity.angular)
    course.acceleration = slow_pose_acceleration(&rate, ground, omega)
    course.velocity = add_scaled(rate.pose, 0.5 * h, course.acceleration)
    sum_waves(
        effect, &vessel.sea, &vessel.linear, &vessel.drift, drive.time + tau + 0.5 * h,
        add_scaled(slow.pose, 0.25 * h, add(rate.pose, course.velocity)), &course,
    )
