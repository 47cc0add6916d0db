"""One step of the Runge–Kutta schemes, which take all the equations of motion at once."""

from libc.string cimport memcpy

from algebra.quaternion cimport (
    Quat, dexp_inverse, from_parts, normalized, product, quat_exp, renormalized, vector_part,
)
from algebra.spatial cimport DIAGONAL
from algebra.vector cimport Vec3, scale
from compiler cimport flat_void, fused_avx2_void, has_avx2
from schemes.runge_kutta cimport WORK_ARRAYS, Derivative, step_rk4, step_rk8
from schemes.schemes cimport RK4, RKMK4, Method
from vessel.dynamics cimport any_motion_rate, has_other_loads, motion_rate
from vessel.inputs cimport Drive
from vessel.vessel cimport ROTATION_LENGTH, Motion, Vessel, velocity_of


cdef struct _System:
    const Vessel* vessel
    const Drive* drive
    Quat origin      # of the Munthe-Kaas chart
    Motion* scratch


cdef inline flat_void _diagonal_rate(void* context, double tau, const double* y, double* rate) noexcept nogil:
    cdef const _System* system = <const _System*> context
    motion_rate(system.vessel, system.drive, tau, <const Motion*> y, <Motion*> rate, DIAGONAL, False)


cdef inline void _any_rate(void* context, double tau, const double* y, double* rate) noexcept nogil:
    cdef const _System* system = <const _System*> context
    any_motion_rate(system.vessel, system.drive, tau, <const Motion*> y, <Motion*> rate)


cdef inline Quat _off_chart(Quat origin, Quat coordinates) noexcept nogil:
    return product(origin, quat_exp(scale(0.5, vector_part(coordinates))))


cdef inline void _chart_rate(void* context, double tau, const double* y, double* rate) noexcept nogil:
    """Here the attitude's place holds (0, θ), and q = origin exp(θ/2)."""
    cdef const _System* system = <const _System*> context
    cdef const Vessel* vessel = system.vessel
    cdef Quat coordinates = (<const Motion*> y).attitude
    cdef Vec3 omega = velocity_of(vessel, <const Motion*> y, vessel.layout).angular
    memcpy(system.scratch, y, vessel.motion_length * sizeof(double))
    system.scratch.attitude = _off_chart(system.origin, coordinates)
    _any_rate(context, tau, <const double*> system.scratch, rate)
    (<Motion*> rate).attitude = from_parts(0, dexp_inverse(vector_part(coordinates), omega))


cdef inline void _projected_step(
    Method method, Derivative rate, _System* system, double tau, double h, Motion* motion, int n, double* work
) noexcept nogil:
    if method == RK4:
        step_rk4(rate, system, tau, h, <double*> motion, n, work)
    else:
        step_rk8(rate, system, tau, h, <double*> motion, n, work)
    motion.attitude = normalized(motion.attitude)


cdef inline flat_void _diagonal_step(
    Method method, _System* system, double tau, double h, Motion* motion
) noexcept nogil:
    """On local arrays of constant length, which the compiler can keep apart and unroll."""
    cdef double[(WORK_ARRAYS + 1) * ROTATION_LENGTH] work  # the last is read as a whole `Motion` too
    cdef Motion moved
    moved.attitude = motion.attitude
    moved.angular = motion.angular
    _projected_step(method, _diagonal_rate, system, tau, h, &moved, ROTATION_LENGTH, work)
    motion.attitude = moved.attitude
    motion.angular = moved.angular


cdef inline fused_avx2_void _diagonal_step_avx2(
    Method method, _System* system, double tau, double h, Motion* motion
) noexcept nogil:
    _diagonal_step(method, system, tau, h, motion)


cdef inline void step_unsplit(
    Method method, const Vessel* vessel, const Drive* drive, double tau, double h, Motion* motion, double* work
) noexcept nogil:
    cdef int n = vessel.motion_length
    cdef _System system = _System(vessel, drive, motion.attitude, <Motion*> (work + 5 * n))
    if method == RKMK4:
        motion.attitude = Quat(0, 0, 0, 0)
        step_rk4(_chart_rate, &system, tau, h, <double*> motion, n, work)
        motion.attitude = renormalized(_off_chart(system.origin, motion.attitude))
    elif vessel.layout != DIAGONAL or has_other_loads(vessel, drive):
        _projected_step(method, _any_rate, &system, tau, h, motion, n, work)
    elif has_avx2():
        _diagonal_step_avx2(method, &system, tau, h, motion)
    else:
        _diagonal_step(method, &system, tau, h, motion)
