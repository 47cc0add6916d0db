"""The equations of motion, in Kirchhoff's form. Every scheme takes its loads from here."""

from libc.math cimport atan2, cos, fabs, sin

from algebra.angles cimport body_to_level, heading_of
from algebra.quaternion cimport Quat, attitude_rate, down_in_body, rotate, rotate_back
from algebra.spatial cimport FULL, Layout, Vec6, mat6_times, turned, vec6_add, vec6_add_scaled
from algebra.trigonometry cimport Phasor
from algebra.vector cimport Mat3, Vec3, add, add_scaled, cross, scale, sub, transposed
from sea.waves cimport scale_of, start_ramp
from vessel.hull cimport restoring_load
from vessel.inputs cimport Drive, input_load, setpoint_at
from vessel.memory cimport memory_load
from vessel.positioning cimport control
from vessel.slow_pose cimport SlowPose, slow_pose_acceleration, slow_pose_rate
from vessel.vessel cimport Motion, Vessel, control_state, mode_states, set_momentum, slow_pose, velocity_of
from vessel.wave_sums cimport PoseRates, WaveEffect, extrapolated, sum_waves
from vessel.wind cimport wind_load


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
    """The waves' load at the slow pose. A controller holds the mean drift from the start, so that has no ramp."""
    cdef double ramp = start_ramp(&vessel.sea, drive.elapsed + tau).x
    cdef double size = scale_of(&vessel.sea, drive.elapsed + tau).x
    cdef Vec6 load = effect.linear.value
    cdef Vec3 drift = scale(ramp * ramp, effect.drift)
    if effect == drive.forecast:
        load = extrapolated(&effect.linear, tau - drive.forecast_tau)
    if vessel.controller.acts:
        drift = add_scaled(drift, 1 - ramp * ramp, effect.mean_drift)
    drift = scale(size * size, drift)
    return vec6_add_scaled(Vec6(Vec3(drift.x, drift.y, 0), Vec3(0, 0, drift.z)), size * ramp, load)


cdef inline void forecast_waves(
    WaveEffect* effect, const Vessel* vessel, const Drive* drive, double tau, double h, const Motion* motion
) noexcept nogil:
    """The waves' effect at the middle of a short step from `motion`.

    In so short a time the slow pose and the load go along parabolas,
    so one sum over the waves serves all the step's stages.
    """
    cdef const SlowPose* slow = slow_pose(vessel, motion)
    cdef Phasor heading = heading_of(motion.attitude)
    cdef Vec6 velocity = velocity_of(vessel, motion, FULL)
    cdef Vec3 ground = add(rotate(motion.attitude, velocity.linear), vessel.current)
    cdef double omega = vessel.sea.mean_frequency
    cdef SlowPose rate = slow_pose_rate(slow, north_east_heading(motion, heading), omega)
    cdef PoseRates course
    ground.z = heading_rate(motion.attitude, velocity.angular)
    course.acceleration = slow_pose_acceleration(&rate, ground, omega)
    course.velocity = add_scaled(rate.pose, 0.5 * h, course.acceleration)
    sum_waves(
        effect, &vessel.sea, &vessel.linear, &vessel.drift, drive.time + tau + 0.5 * h,
        add_scaled(slow.pose, 0.25 * h, add(rate.pose, course.velocity)), &course,
    )


cdef inline Vec6 pose_load(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Layout layout
) noexcept nogil:
    """The loads that depend on pose and time alone, tau into the communication step."""
    cdef double depth = motion.position.z if layout == FULL else 0.0
    return vec6_add(
        restoring_load(&vessel.hull, down_in_body(motion.attitude), depth, layout),
        input_load(drive, tau, motion.attitude),
    )


cdef inline Vec3 _drag(Vec3 coefficient, Vec3 v) noexcept nogil:
    return Vec3(coefficient.x * fabs(v.x) * v.x, coefficient.y * fabs(v.y) * v.y, coefficient.z * fabs(v.z) * v.z)


cdef inline Vec6 damping_of(const Vessel* vessel, Vec6 velocity, Layout layout) noexcept nogil:
    """Dν + d∘|ν|∘ν"""
    cdef Vec6 linear = mat6_times(&vessel.damping, velocity, layout), d = vessel.quadratic_damping
    if not vessel.has_quadratic_damping:
        return linear
    return vec6_add(linear, Vec6(_drag(d.linear, velocity.linear), _drag(d.angular, velocity.angular)))


cdef inline bint _has_level_loads(const Vessel* vessel) noexcept nogil:
    return vessel.controller.acts or vessel.memory.count > 0 or vessel.sea.count > 0


cdef inline bint has_other_loads(const Vessel* vessel, const Drive* drive) noexcept nogil:
    return vessel.wind.acts or _has_level_loads(vessel) or drive.user_torque != NULL


cdef inline Vec3 thrust_of(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Motion* rate
) noexcept nogil:
    cdef Phasor heading = heading_of(motion.attitude)
    return control(
        &vessel.controller, heading, north_east_heading(motion, heading), setpoint_at(drive, tau),
        control_state(motion), control_state(rate),
    )


cdef inline Vec6 _damping_made_level(const Vessel* vessel, Quat q, Mat3 to_level, Vec6 velocity) noexcept nogil:
    """The correction that moves the damping from the body frame to the level one, where waves give it no mean."""
    cdef Vec6 level = turned(to_level, velocity)
    level.angular.z = heading_rate(q, velocity.angular)
    return vec6_add_scaled(
        damping_of(vessel, velocity, FULL), -1, turned(transposed(to_level), damping_of(vessel, level, FULL))
    )


cdef inline Vec6 _level_loads(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Vec6 velocity, Motion* rate
) noexcept nogil:
    """The loads that need the heading, in the body frame: fluid memory, waves and thrust."""
    cdef Phasor heading = heading_of(motion.attitude)
    cdef Vec3 pose = north_east_heading(motion, heading), thrust
    cdef const SlowPose* slow = slow_pose(vessel, motion)
    # Drift data hold the whole mean load. Loads that swung with the hull would add a part of it again.
    cdef bint drifts = vessel.drift.length > 0
    cdef Phasor level_heading = Phasor(cos(slow.pose.z), sin(slow.pose.z)) if drifts else heading
    cdef Mat3 to_level = body_to_level(motion.attitude, level_heading)
    cdef SlowPose* slow_rate = slow_pose(vessel, rate)
    cdef WaveEffect present
    cdef const WaveEffect* effect = drive.forecast
    cdef Vec6 load = memory_load(
        &vessel.memory, turned(to_level, velocity), mode_states(vessel, motion), mode_states(vessel, rate)
    )
    if vessel.sea.count > 0:
        if effect == NULL:
            effect = &present
            sum_waves(&present, &vessel.sea, &vessel.linear, &vessel.drift, drive.time + tau, slow.pose, NULL)
        load = vec6_add(load, wave_load(vessel, drive, tau, effect))
        slow_rate[0] = slow_pose_rate(slow, pose, vessel.sea.mean_frequency)
    load = turned(transposed(to_level), load)
    if drifts:
        load = vec6_add(load, _damping_made_level(vessel, motion.attitude, to_level, velocity))
    if vessel.sea.mean_frequency > 0:
        # Kirchhoff's equations hold this second-order load, but a first-order sea lacks what balances it.
        load.angular = sub(load.angular, wave_munk_moment(vessel, motion.attitude, velocity, slow_rate.pose))
    if vessel.controller.acts:
        thrust = control(
            &vessel.controller, heading, pose, setpoint_at(drive, tau), control_state(motion), control_state(rate)
        )
        load = vec6_add(load, Vec6(Vec3(thrust.x, thrust.y, 0), Vec3(0, 0, thrust.z)))
    return load


cdef inline Vec6 other_loads(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Vec6 velocity, Motion* rate
) noexcept nogil:
    """The loads that depend on velocity or have states of their own, whose rates go into `rate`."""
    cdef Vec6 load = Vec6(Vec3(0, 0, 0), Vec3(0, 0, 0))
    if _has_level_loads(vessel):
        load = _level_loads(vessel, drive, tau, motion, velocity, rate)
    if vessel.wind.acts:
        load = vec6_add(load, wind_load(&vessel.wind, motion.attitude, velocity))
    if drive.user_torque != NULL:
        load.angular = add(
            load.angular, drive.user_torque(drive.user_context, drive.time + tau, motion.attitude, velocity.angular)
        )
    return load


cdef inline void motion_rate(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Motion* rate,
    Layout layout, bint others,
) noexcept nogil:
    """The equations of motion. `others` is `has_other_loads`, passed in so that a constant can prune them."""
    cdef Vec6 velocity = velocity_of(vessel, motion, layout)
    cdef Vec6 inertial = Vec6(Vec3(0, 0, 0), cross(motion.angular, velocity.angular))
    cdef Vec6 total
    if layout == FULL:
        inertial = Vec6(
            cross(motion.linear, velocity.angular), add(inertial.angular, cross(motion.linear, velocity.linear))
        )
        rate.position = add(rotate(motion.attitude, velocity.linear), vessel.current)
    total = vec6_add(
        vec6_add_scaled(inertial, -1, damping_of(vessel, velocity, layout)),
        pose_load(vessel, drive, tau, motion, layout),
    )
    if others:
        total = vec6_add(total, other_loads(vessel, drive, tau, motion, velocity, rate))
    rate.attitude = attitude_rate(motion.attitude, velocity.angular)
    set_momentum(rate, total, layout)


cdef inline void any_motion_rate(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Motion* rate
) noexcept nogil:
    motion_rate(vessel, drive, tau, motion, rate, vessel.layout, has_other_loads(vessel, drive))
