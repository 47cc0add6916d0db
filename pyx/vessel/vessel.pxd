"""The vessel's constants, and the layout of its motion."""

from libc.math cimport fabs

from algebra.quaternion cimport Quat
from algebra.spatial cimport FULL, Layout, Mat6, Vec6, angular_only, mat6_times
from algebra.vector cimport Vec3
from sea.waves cimport Sea
from vessel.hull cimport Hydrostatics, Mass
from vessel.memory cimport Memory, ModeState
from vessel.parameters cimport Parameters
from vessel.positioning cimport Controller, ControlState
from vessel.slow_pose cimport SlowPose
from vessel.transfer cimport Transfer
from vessel.wave_sums cimport Derivatives
from vessel.wind cimport Wind


cdef enum:
    ROTATION_LENGTH = 7


cdef struct Motion:
    # What is integrated: with rotation alone, only the first two fields. A `ControlState` follows if there
    # is a controller, then a `ModeState` for each mode, and a `SlowPose` if there is a sea; a prescribed
    # vessel has a `PrescribedState` alone. The momenta are relative to the water.
    Quat attitude
    Vec3 angular, linear
    Vec3 position


cdef struct PrescribedState:
    Derivatives mean           # the position, and roll, pitch and yaw, without the waves
    Vec6 acceleration  # with them, in the body's axes


cdef struct Vessel:
    bint prescribed
    Layout layout
    int motion_length  # in doubles, with what follows `Motion`
    Mass mass
    Hydrostatics hull
    Mat6 damping
    bint has_quadratic_damping
    Vec6 quadratic_damping
    Vec3 current
    Wind wind
    Controller controller
    Memory memory
    Sea sea
    Transfer linear, drift
    int point_count
    const double* points


cdef inline int motion_length(const Parameters* p) noexcept nogil:
    if not p.full_motion:
        return ROTATION_LENGTH
    if p.prescribed:
        return <int> ((sizeof(Motion) + sizeof(PrescribedState)) // sizeof(double))
    return <int> (
        (sizeof(Motion) + p.has_positioning * sizeof(ControlState) + p.mode_count * sizeof(ModeState))
        / sizeof(double)
    ) + (<int> (sizeof(SlowPose) // sizeof(double)) if p.wave_count > 0 else 0)


cdef inline PrescribedState* prescribed_state(const Motion* motion) noexcept nogil:
    return <PrescribedState*> (motion + 1)


cdef inline ControlState* control_state(const Motion* motion) noexcept nogil:
    return <ControlState*> (motion + 1)


cdef inline ModeState* mode_states(const Vessel* vessel, const Motion* motion) noexcept nogil:
    return <ModeState*> (control_state(motion) + (1 if vessel.controller.acts else 0))


cdef inline SlowPose* slow_pose(const Vessel* vessel, const Motion* motion) noexcept nogil:
    return <SlowPose*> (mode_states(vessel, motion) + vessel.memory.count)


cdef inline Vec6 momentum_of(const Motion* motion, Layout layout) noexcept nogil:
    return Vec6(motion.linear, motion.angular) if layout == FULL else angular_only(motion.angular)


cdef inline void set_momentum(Motion* motion, Vec6 momentum, Layout layout) noexcept nogil:
    motion.angular = momentum.angular
    if layout == FULL:
        motion.linear = momentum.linear


cdef inline Vec6 velocity_of(const Vessel* vessel, const Motion* motion, Layout layout) noexcept nogil:
    """The velocity through the water, in the body frame."""
    return mat6_times(&vessel.mass.inverse, momentum_of(motion, layout), layout)


cdef inline bint is_negligible(double value) noexcept nogil:
    """Whether to round it to 0. Damped motion would end in subnormal numbers, which are ten times slower."""
    return fabs(value) < 1e-140


cdef inline void drop_negligible(Motion* motion, int length) noexcept nogil:
    cdef double* values = <double*> motion
    cdef int i
    for i in range(length):
        if is_negligible(values[i]):
            values[i] = 0
