"""Explicit Runge–Kutta rules, and the vessel's step by them, which takes all its equations of motion at once.

A rule steps y, an array of n doubles. `work` has room for WORK_ARRAYS more such arrays.
"""

from libc.string cimport memcpy

from algebra.quaternion cimport Quat, dexp_inverse, from_parts, normalized, product, quat_exp, renormalized, vector_part
from algebra.spatial cimport DIAGONAL
from algebra.vector cimport Vec3, scale
from compiler cimport flat_void, fused_avx2_void, has_avx2
from schemes.schemes cimport RK4, RKMK4, Method
from vessel.dynamics cimport any_motion_rate, has_other_loads, motion_rate
from vessel.inputs cimport Drive
from vessel.vessel cimport ROTATION_LENGTH, Motion, Vessel, velocity_of


cdef enum:
    WORK_ARRAYS = 13


ctypedef void (*Derivative)(void* context, double t, const double* y, double* rate) noexcept nogil


cdef inline void step_rk4(
    Derivative f, void* context, double t, double h, double* y, int n, double* work
) noexcept nogil:
    """The classical rule of order 4."""
    cdef double* stage = work
    cdef double* k0 = work + n
    cdef double* k1 = work + 2 * n
    cdef double* k2 = work + 3 * n
    cdef double* k3 = work + 4 * n
    cdef int i
    f(context, t, y, k0)
    for i in range(n):
        stage[i] = y[i] + 0.5 * h * k0[i]
    f(context, t + 0.5 * h, stage, k1)
    for i in range(n):
        stage[i] = y[i] + 0.5 * h * k1[i]
    f(context, t + 0.5 * h, stage, k2)
    for i in range(n):
        stage[i] = y[i] + h * k2[i]
    f(context, t + h, stage, k3)
    for i in range(n):
        y[i] += h * (1.0 / 6) * ((k0[i] + 2 * (k1[i] + k2[i])) + k3[i])


cdef inline void step_rk8(
    Derivative f, void* context, double t, double h, double* y, int n, double* work
) noexcept nogil:
    """Dormand and Prince's rule of order 8, written out so that its coefficients are constants."""
    cdef double* stage = work
    cdef double* k0 = work + n
    cdef double* k1 = work + 2 * n
    cdef double* k2 = work + 3 * n
    cdef double* k3 = work + 4 * n
    cdef double* k4 = work + 5 * n
    cdef double* k5 = work + 6 * n
    cdef double* k6 = work + 7 * n
    cdef double* k7 = work + 8 * n
    cdef double* k8 = work + 9 * n
    cdef double* k9 = work + 10 * n
    cdef double* k10 = work + 11 * n
    cdef double* k11 = work + 12 * n
    cdef int i
    f(context, t, y, k0)
    for i in range(n):
        stage[i] = y[i] + h * (0.05260015195876773 * k0[i])
    f(context, t + 0.05260015195876773 * h, stage, k1)
    for i in range(n):
        stage[i] = y[i] + h * (0.0197250569845379 * k0[i] + 0.0591751709536137 * k1[i])
    f(context, t + 0.0789002279381516 * h, stage, k2)
    for i in range(n):
        stage[i] = y[i] + h * (0.02958758547680685 * k0[i] + 0.08876275643042054 * k2[i])
    f(context, t + 0.1183503419072274 * h, stage, k3)
    for i in range(n):
        stage[i] = y[i] + h * (
            0.2413651341592667 * k0[i] - 0.8845494793282861 * k2[i] + 0.924834003261792 * k3[i]
        )
    f(context, t + 0.2816496580927726 * h, stage, k4)
    for i in range(n):
        stage[i] = y[i] + h * (
            0.037037037037037035 * k0[i] + 0.17082860872947386 * k3[i] + 0.12546768756682242 * k4[i]
        )
    f(context, t + 0.3333333333333333 * h, stage, k5)
    for i in range(n):
        stage[i] = y[i] + h * (
            0.037109375 * k0[i] + 0.17025221101954405 * k3[i] + 0.06021653898045596 * k4[i]
            - 0.017578125 * k5[i]
        )
    f(context, t + 0.25 * h, stage, k6)
    for i in range(n):
        stage[i] = y[i] + h * (
            0.03709200011850479 * k0[i] + 0.17038392571223998 * k3[i] + 0.10726203044637328 * k4[i]
            - 0.015319437748624402 * k5[i] + 0.008273789163814023 * k6[i]
        )
    f(context, t + 0.3076923076923077 * h, stage, k7)
    for i in range(n):
        stage[i] = y[i] + h * (
            0.6241109587160757 * k0[i] - 3.3608926294469414 * k3[i] - 0.868219346841726 * k4[i]
            + 27.59209969944671 * k5[i] + 20.154067550477894 * k6[i] - 43.48988418106996 * k7[i]
        )
    f(context, t + 0.6512820512820513 * h, stage, k8)
    for i in range(n):
        stage[i] = y[i] + h * (
            0.47766253643826434 * k0[i] - 2.4881146199716677 * k3[i] - 0.590290826836843 * k4[i]
            + 21.230051448181193 * k5[i] + 15.279233632882423 * k6[i] - 33.28821096898486 * k7[i]
            - 0.020331201708508627 * k8[i]
        )
    f(context, t + 0.6 * h, stage, k9)
    for i in range(n):
        stage[i] = y[i] + h * (
            -0.9371424300859873 * k0[i] + 5.186372428844064 * k3[i] + 1.0914373489967295 * k4[i]
            - 8.149787010746927 * k5[i] - 18.52006565999696 * k6[i] + 22.739487099350505 * k7[i]
            + 2.4936055526796523 * k8[i] - 3.0467644718982196 * k9[i]
        )
    f(context, t + 0.8571428571428571 * h, stage, k10)
    for i in range(n):
        stage[i] = y[i] + h * (
            2.273310147516538 * k0[i] - 10.53449546673725 * k3[i] - 2.0008720582248625 * k4[i]
            - 17.9589318631188 * k5[i] + 27.94888452941996 * k6[i] - 2.8589982771350235 * k7[i]
            - 8.87285693353063 * k8[i] + 12.360567175794303 * k9[i] + 0.6433927460157636 * k10[i]
        )
    f(context, t + h, stage, k11)
    for i in range(n):
        y[i] += h * (
            0.054293734116568765 * k0[i] + 4.450312892752409 * k5[i] + 1.8915178993145003 * k6[i]
            - 5.801203960010585 * k7[i] + 0.3111643669578199 * k8[i] - 0.1521609496625161 * k9[i]
            + 0.20136540080403034 * k10[i] + 0.04471061572777259 * k11[i]
        )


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
    """The rate in Munthe-Kaas's chart: the attitude's place holds (0, θ), and q = origin exp(θ/2)."""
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
    """One step on local arrays of constant length, which the compiler can keep apart and unroll."""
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
