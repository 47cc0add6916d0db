"""The accelerations, which follow the other outputs and are found only when they are read."""

from algebra.quaternion cimport rotate
from algebra.spatial cimport FULL, Vec6, mat6_times
from algebra.vector cimport Vec3, add, cross, read_vec3
from vessel.dynamics cimport any_motion_rate
from vessel.inputs cimport Drive
from vessel.vessel cimport Motion, Vessel, momentum_of, track_of, velocity_of


cdef struct Accelerations:
    # A vector for each point follows, in the world frame.
    Vec3 acceleration, angular_acceleration


cdef inline Vec6 _acceleration(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Motion* rate
) noexcept nogil:
    """Of the centre of gravity, in the body's axes. A steady current adds none."""
    cdef Vec6 velocity = velocity_of(vessel, motion, vessel.layout), change
    if vessel.prescribed:
        return track_of(motion).acceleration
    any_motion_rate(vessel, drive, tau, motion, rate)
    change = mat6_times(&vessel.mass.inverse, momentum_of(rate, vessel.layout), vessel.layout)
    if vessel.layout == FULL:
        change.linear = add(change.linear, cross(velocity.angular, velocity.linear))
    return change


cdef inline void find_accelerations(
    double* values, const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Motion* scratch
) noexcept nogil:
    cdef Vec6 a = _acceleration(vessel, drive, tau, motion, scratch)
    cdef Vec3 omega = velocity_of(vessel, motion, vessel.layout).angular, arm
    cdef Vec3* points = <Vec3*> (<Accelerations*> values + 1)
    cdef int i
    (<Accelerations*> values)[0] = Accelerations(a.linear, a.angular)
    for i in range(vessel.point_count):
        arm = read_vec3(vessel.points + 3 * i)
        points[i] = rotate(motion.attitude, add(add(a.linear, cross(a.angular, arm)), cross(omega, cross(omega, arm))))
