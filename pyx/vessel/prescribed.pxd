"""A vessel that no load moves: it follows its inputs and, in a sea, its response amplitude operators."""

from libc.math cimport cos, rint, sin

from algebra.angles cimport from_roll_pitch_yaw, roll_pitch_yaw, to_north_east
from algebra.quaternion cimport Quat, rotate_back
from algebra.spatial cimport FULL, Vec6, mat6_times, vec6_add_scaled
from algebra.trigonometry cimport Phasor
from algebra.vector cimport Vec3, add, add_scaled, cross, scale
from compiler cimport PI
from sea.waves cimport ramp_derivatives
from vessel.vessel cimport Motion, PrescribedState, Vessel, prescribed_state, set_momentum
from vessel.wave_sums cimport Derivatives, PoseRates, WaveEffect, sum_waves


cdef inline Vec3 in_the_plane(Vec6 pose) noexcept nogil:
    return Vec3(pose.linear.x, pose.linear.y, pose.angular.z)


cdef inline Derivatives _in_waves(const Vessel* vessel, Derivatives mean, double time, double elapsed) noexcept nogil:
    """The pose with the response added, whose translation is in the level frame of the mean heading."""
    cdef PoseRates course = PoseRates(in_the_plane(mean.rate), in_the_plane(mean.acceleration))
    cdef Vec3 place = in_the_plane(mean.value), rate, acceleration
    cdef Vec3 turn = Vec3(0, 0, course.velocity.z), turning = Vec3(0, 0, course.acceleration.z)
    cdef Phasor heading = Phasor(cos(place.z), sin(place.z))
    cdef Vec3 factor = ramp_derivatives(&vessel.sea, elapsed)
    cdef double ramp = factor.x, growth = factor.y, bend = factor.z
    cdef WaveEffect effect
    cdef Derivatives r
    sum_waves(&effect, &vessel.sea, &vessel.linear, &vessel.drift, time, place, &course)
    r = effect.linear
    rate = add(r.rate.linear, cross(turn, r.value.linear))
    acceleration = add(
        add(r.acceleration.linear, cross(turn, add(r.rate.linear, rate))), cross(turning, r.value.linear)
    )
    r.value.linear = to_north_east(heading, r.value.linear)
    r.rate.linear = to_north_east(heading, rate)
    r.acceleration.linear = to_north_east(heading, acceleration)
    return Derivatives(
        vec6_add_scaled(mean.value, ramp, r.value),
        vec6_add_scaled(vec6_add_scaled(mean.rate, ramp, r.rate), growth, r.value),
        vec6_add_scaled(
            vec6_add_scaled(vec6_add_scaled(mean.acceleration, ramp, r.acceleration), 2 * growth, r.rate),
            bend, r.value,
        ),
    )


cdef inline void _body_rates(const Derivatives* pose, Vec3* omega, Vec3* alpha) noexcept nogil:
    """The angular velocity and acceleration in body axes, from the derivatives of roll, pitch and yaw."""
    cdef Vec3 angles = pose.value.angular, rate = pose.rate.angular, second = pose.acceleration.angular
    cdef Vec3 roll = Vec3(1, 0, 0), pitch = Vec3(0, cos(angles.x), -sin(angles.x))
    cdef Vec3 yaw = add_scaled(scale(-sin(angles.y), roll), cos(angles.y), cross(roll, pitch))
    cdef Vec3 by_roll = scale(rate.x, roll), by_pitch = scale(rate.y, pitch), by_yaw = scale(rate.z, yaw)
    omega[0] = add(add(by_roll, by_pitch), by_yaw)
    alpha[0] = add(
        add_scaled(add_scaled(scale(second.x, roll), second.y, pitch), second.z, yaw),
        add(cross(by_pitch, by_roll), cross(by_yaw, add(by_roll, by_pitch))),
    )


cdef inline double place_vessel(const Vessel* vessel, Motion* motion, double time, double elapsed) noexcept nogil:
    """Set the motion from the prescribed mean pose. Returns yaw's whole turns."""
    cdef PrescribedState* track = prescribed_state(motion)
    cdef Derivatives pose = _in_waves(vessel, track.mean, time, elapsed) if vessel.linear.length > 0 else track.mean
    cdef Quat q = from_roll_pitch_yaw(pose.value.angular)
    cdef Vec6 velocity
    _body_rates(&pose, &velocity.angular, &track.acceleration.angular)
    velocity.linear = rotate_back(q, pose.rate.linear)
    track.acceleration.linear = rotate_back(q, pose.acceleration.linear)
    motion.attitude, motion.position = q, pose.value.linear
    set_momentum(motion, mat6_times(&vessel.mass.matrix, velocity, FULL), FULL)
    return rint((pose.value.angular.z - roll_pitch_yaw(q, 0).z) / (2 * PI))
