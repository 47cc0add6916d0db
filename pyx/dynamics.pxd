"""The equations of motion, in Kirchhoff's form. Every scheme takes its loads from here."""

from libc.math cimport fabs

from hydrostatics cimport restoring_load
from inputs cimport Drive, input_load, setpoint_at
from memory cimport memory_load
from positioning cimport control
from quaternion cimport attitude_rate, down_in_body, rotate
from spatial cimport FULL, Layout, Vec6, mat6_times, vec6_add, vec6_add_scaled
from vector cimport Vec3, add, cross
from vessel cimport Motion, Vessel, control_state, mode_states, set_momentum, velocity_of
from waves cimport wave_load
from wind cimport wind_load


cdef inline Vec6 pose_load(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Layout layout
) noexcept nogil:
    """The loads that depend on pose and time alone, tau into the communication step."""
    cdef double depth = motion.position.z if layout == FULL else 0.0
    cdef Vec6 load = vec6_add(
        restoring_load(&vessel.hull, down_in_body(motion.attitude), depth, layout),
        input_load(drive, tau, motion.attitude),
    )
    if layout == FULL and vessel.sea.count > 0:
        return vec6_add(
            load, wave_load(&vessel.sea, drive.time + tau, drive.elapsed + tau, motion.attitude, motion.position)
        )
    return load


cdef inline Vec3 _drag(Vec3 coefficient, Vec3 v) noexcept nogil:
    return Vec3(coefficient.x * fabs(v.x) * v.x, coefficient.y * fabs(v.y) * v.y, coefficient.z * fabs(v.z) * v.z)


cdef inline Vec6 damping_of(const Vessel* vessel, Vec6 velocity, Layout layout) noexcept nogil:
    """Dν + d∘|ν|∘ν"""
    cdef Vec6 linear = mat6_times(&vessel.damping, velocity, layout), d = vessel.quadratic_damping
    if not vessel.has_quadratic_damping:
        return linear
    return vec6_add(linear, Vec6(_drag(d.linear, velocity.linear), _drag(d.angular, velocity.angular)))


cdef inline bint has_other_loads(const Vessel* vessel, const Drive* drive) noexcept nogil:
    return vessel.wind.acts or vessel.controller.acts or vessel.memory.count > 0 or drive.user_torque != NULL


cdef inline Vec3 thrust_of(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Motion* rate
) noexcept nogil:
    return control(
        &vessel.controller, motion.attitude, motion.position, setpoint_at(drive, tau),
        control_state(motion), control_state(rate),
    )


cdef inline Vec6 other_loads(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Vec6 velocity, Motion* rate
) noexcept nogil:
    """The loads that depend on velocity or have states of their own, whose rates go into `rate`."""
    cdef Vec6 load = Vec6(Vec3(0, 0, 0), Vec3(0, 0, 0))
    cdef Vec3 thrust
    if vessel.memory.count > 0:
        load = memory_load(
            &vessel.memory, motion.attitude, velocity, mode_states(vessel, motion), mode_states(vessel, rate)
        )
    if vessel.wind.acts:
        load = vec6_add(load, wind_load(&vessel.wind, motion.attitude, velocity))
    if vessel.controller.acts:
        thrust = thrust_of(vessel, drive, tau, motion, rate)
        load = vec6_add(load, Vec6(Vec3(thrust.x, thrust.y, 0), Vec3(0, 0, thrust.z)))
    if drive.user_torque != NULL:
        load.angular = add(
            load.angular, drive.user_torque(drive.user_context, drive.time + tau, motion.attitude, velocity.angular)
        )
    return load


cdef inline void motion_rate(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Motion* rate,
    Layout layout, bint others,
) noexcept nogil:
    """`others` is `has_other_loads`, passed in so that a constant can prune them."""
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
