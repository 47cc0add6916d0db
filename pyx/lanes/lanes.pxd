"""Many rotating vessels side by side, each value in an array over the lanes.

A loop over the lanes gathers one vessel into the core's own structs and calls the core's own kernels. Once
those are inlined no struct is left, and the compiler turns the loop into vector instructions.
"""

from algebra.angles cimport turns_gained
from algebra.quaternion cimport Quat, normalized, quat_scale, renormalized
from algebra.spatial cimport DIAGONAL, ROTATION, Mat6, Vec6
from algebra.vector cimport Mat3, Vec3, diagonal_matrix, diagonal_of, scale
from compiler cimport avx2_void, avx512_void, flat_void
from free_body.free_flow cimport HERMITE4, HERMITE6, MAGNUS2, Flow
from instance.instance cimport Instance
from schemes.runge_kutta cimport WORK_ARRAYS, Derivative, step_rk4, step_rk8
from schemes.schemes cimport MOST_DISTINCT_KICKS, RK4, RK8, Method
from schemes.solver cimport Solver
from schemes.splitting cimport impulse_index, linear_kick, quick_drift
from vessel.dynamics cimport motion_rate
from vessel.inputs cimport Drive
from vessel.vessel cimport ROTATION_LENGTH, Motion, Vessel, is_negligible, velocity_of


cdef enum:
    LANES = 16


cdef struct Lane3:
    double x[LANES]
    double y[LANES]
    double z[LANES]


cdef struct Lane33:
    Lane3 x, y, z


cdef struct LaneMotion "LaneMotion":
    double w[LANES]
    Lane3 vector, angular


cdef extern from *:
    # A pointer to memory that nothing else in the function touches, without which no loop vectorises.
    ctypedef LaneMotion* own_motion "struct LaneMotion* __restrict"


cdef struct Lanes:
    # Constants
    Lane3 inverse_moments, coupling, stiffness, quadratic_damping, torque, point_moment
    double error_scale[LANES]
    Lane33 inverse, damping, moment_tensor
    Lane3 impulses[MOST_DISTINCT_KICKS]
    # State
    LaneMotion motion
    double turns[LANES]
    # One step. A lane whose step is 0 stays as it is.
    double step[LANES]
    LaneMotion moved
    double error[LANES]
    Lane3 omega
    LaneMotion work[WORK_ARRAYS]
    bint loaded  # whether it has point loads, quadratic damping or full matrices


cdef inline Vec3 get3(const Lane3* a, int i) noexcept nogil:
    return Vec3(a.x[i], a.y[i], a.z[i])


cdef inline void put3(Lane3* a, int i, Vec3 v) noexcept nogil:
    a.x[i], a.y[i], a.z[i] = v.x, v.y, v.z


cdef inline Mat3 _get33(const Lane33* a, int i) noexcept nogil:
    return Mat3(get3(&a.x, i), get3(&a.y, i), get3(&a.z, i))


cdef inline void _put33(Lane33* a, int i, Mat3 m) noexcept nogil:
    put3(&a.x, i, m.x)
    put3(&a.y, i, m.y)
    put3(&a.z, i, m.z)


cdef inline void get_motion(const LaneMotion* a, int i, Motion* motion) noexcept nogil:
    motion.attitude = Quat(a.w[i], a.vector.x[i], a.vector.y[i], a.vector.z[i])
    motion.angular = get3(&a.angular, i)


cdef inline void put_motion(LaneMotion* a, int i, Quat q, Vec3 angular) noexcept nogil:
    a.w[i] = q.w
    put3(&a.vector, i, Vec3(q.x, q.y, q.z))
    put3(&a.angular, i, angular)


cdef inline void put_vessel(Lanes* lanes, int i, const Instance* it) noexcept nogil:
    cdef const Vessel* v = &it.vessel
    put3(&lanes.inverse_moments, i, v.mass.body.inverse)
    put3(&lanes.coupling, i, v.mass.body.coupling)
    lanes.error_scale[i] = v.mass.body.error_scale
    put3(&lanes.stiffness, i, Vec3(v.hull.roll_stiffness, v.hull.pitch_stiffness, 0))
    put3(&lanes.quadratic_damping, i, v.quadratic_damping.angular)
    put3(&lanes.torque, i, it.drive.held.body.angular)
    put3(&lanes.point_moment, i, it.drive.held.moment)
    _put33(&lanes.inverse, i, v.mass.inverse.aa)
    _put33(&lanes.damping, i, v.damping.aa)
    _put33(&lanes.moment_tensor, i, it.drive.held.moment_tensor)


cdef inline void put_impulses(Lanes* lanes, int i, const Solver* solver) noexcept nogil:
    cdef int kick
    for kick in range(solver.scheme.drift_count // 2 + 1):
        put3(&lanes.impulses[kick], i, diagonal_of(solver.impulses[kick].aa))


cdef inline void _get_vessel(const Lanes* lanes, int i, Vessel* v, Drive* drive, bint loaded) noexcept nogil:
    cdef Vec3 zero = Vec3(0, 0, 0)
    v.mass.body.inverse = get3(&lanes.inverse_moments, i)
    v.mass.body.coupling = get3(&lanes.coupling, i)
    v.mass.body.error_scale = lanes.error_scale[i]
    v.mass.inverse.aa = _get33(&lanes.inverse, i)
    v.damping.aa = _get33(&lanes.damping, i)
    v.hull.roll_stiffness, v.hull.pitch_stiffness = lanes.stiffness.x[i], lanes.stiffness.y[i]
    v.has_quadratic_damping = drive.held.at_points = loaded
    v.quadratic_damping = Vec6(zero, get3(&lanes.quadratic_damping, i))
    drive.ramped = False
    drive.held.body = Vec6(zero, get3(&lanes.torque, i))
    drive.held.force = zero
    drive.held.moment = get3(&lanes.point_moment, i)
    drive.held.moment_tensor = _get33(&lanes.moment_tensor, i)


cdef inline void _rates(const Lanes* lanes, const LaneMotion* y, own_motion out, bint loaded) noexcept nogil:
    """Each lane's rate times its own step, so that the Runge–Kutta rule can take a step of 1 for all."""
    cdef Vessel vessel
    cdef Drive drive
    cdef Motion motion, rate
    cdef int i
    for i in range(LANES):
        _get_vessel(lanes, i, &vessel, &drive, loaded)
        get_motion(y, i, &motion)
        motion_rate(&vessel, &drive, 0, &motion, &rate, ROTATION if loaded else DIAGONAL, False)
        put_motion(out, i, quat_scale(lanes.step[i], rate.attitude), scale(lanes.step[i], rate.angular))


cdef inline void lane_rates(void* context, const double* y, double* out) noexcept nogil:
    cdef const Lanes* lanes = <const Lanes*> context
    if lanes.loaded:
        _rates(lanes, <const LaneMotion*> y, <LaneMotion*> out, True)
    else:
        _rates(lanes, <const LaneMotion*> y, <LaneMotion*> out, False)


cdef inline void _runge_kutta(Lanes* lanes, Method method, Derivative rates) noexcept nogil:
    cdef Motion motion
    cdef int i
    if method == RK4:
        step_rk4(rates, lanes, 0, 1, <double*> &lanes.moved, ROTATION_LENGTH * LANES, <double*> lanes.work)
    else:
        step_rk8(rates, lanes, 0, 1, <double*> &lanes.moved, ROTATION_LENGTH * LANES, <double*> lanes.work)
    for i in range(LANES):
        get_motion(&lanes.moved, i, &motion)
        put_motion(&lanes.moved, i, normalized(motion.attitude), motion.angular)


cdef inline void _kick(Lanes* lanes, int index, bint loaded) noexcept nogil:
    cdef Vessel vessel
    cdef Drive drive
    cdef Motion motion
    cdef Mat6 impulse
    cdef Lane3 impulses = lanes.impulses[index]
    cdef int i
    for i in range(LANES):
        _get_vessel(lanes, i, &vessel, &drive, loaded)
        get_motion(&lanes.moved, i, &motion)
        impulse.aa = diagonal_matrix(get3(&impulses, i))
        linear_kick(&vessel, &drive, 0, &motion, &impulse, DIAGONAL)
        put3(&lanes.moved.angular, i, motion.angular)


cdef inline void _drift(Lanes* lanes, Flow flow, double share) noexcept nogil:
    cdef Vessel vessel
    cdef Drive drive
    cdef Motion motion
    cdef double error
    cdef int i
    for i in range(LANES):
        _get_vessel(lanes, i, &vessel, &drive, False)
        get_motion(&lanes.moved, i, &motion)
        error = lanes.error[i]
        quick_drift(&vessel, flow, &motion, share * lanes.step[i], &error)
        lanes.error[i] = error
        put_motion(&lanes.moved, i, motion.attitude, motion.angular)


cdef inline void _split(Lanes* lanes, const Solver* solver, bint loaded) noexcept nogil:
    cdef Motion motion
    cdef int i, j
    for j in range(solver.scheme.drift_count + 1):
        if loaded:
            _kick(lanes, impulse_index(solver, j), True)
        else:
            _kick(lanes, impulse_index(solver, j), False)
        if j == solver.scheme.drift_count:
            break
        if solver.flow == MAGNUS2:
            _drift(lanes, MAGNUS2, solver.scheme.drifts[j])
        elif solver.flow == HERMITE4:
            _drift(lanes, HERMITE4, solver.scheme.drifts[j])
        else:
            _drift(lanes, HERMITE6, solver.scheme.drifts[j])
    for i in range(LANES):
        get_motion(&lanes.moved, i, &motion)
        put_motion(&lanes.moved, i, renormalized(motion.attitude), motion.angular)


cdef inline void _accept(Lanes* lanes) noexcept nogil:
    cdef Vessel vessel
    cdef Drive drive
    cdef Motion before, after
    cdef int i, row
    cdef double* kept = <double*> &lanes.motion
    cdef double* moved = <double*> &lanes.moved
    for i in range(ROTATION_LENGTH * LANES):
        moved[i] = 0.0 if is_negligible(moved[i]) else moved[i]
    for i in range(LANES):
        _get_vessel(lanes, i, &vessel, &drive, False)
        get_motion(&lanes.motion, i, &before)
        get_motion(&lanes.moved, i, &after)
        put3(&lanes.omega, i, velocity_of(&vessel, &after, ROTATION).angular)
        lanes.turns[i] += turns_gained(before.attitude, after.attitude) if lanes.step[i] != 0 else 0.0
    for row in range(ROTATION_LENGTH):
        for i in range(LANES):
            kept[row * LANES + i] = moved[row * LANES + i] if lanes.step[i] != 0 else kept[row * LANES + i]


cdef inline void step_lanes(Lanes* lanes, Method method, const Solver* solver, Derivative rates) noexcept nogil:
    cdef int i
    for i in range(ROTATION_LENGTH * LANES):
        (<double*> &lanes.moved)[i] = (<double*> &lanes.motion)[i]
    for i in range(LANES):
        lanes.error[i] = 0
    if method == RK4 or method == RK8:
        _runge_kutta(lanes, method, rates)
    else:
        _split(lanes, solver, lanes.loaded)
    _accept(lanes)


# The lanes' step is compiled once for each width of vector instructions.
ctypedef void (*LaneStep)(Lanes* lanes, Method method, const Solver* solver) noexcept nogil


cdef inline flat_void _rates_baseline(void* lanes, double _t, const double* y, double* out) noexcept nogil:
    lane_rates(lanes, y, out)


cdef inline avx2_void _rates_avx2(void* lanes, double _t, const double* y, double* out) noexcept nogil:
    lane_rates(lanes, y, out)


cdef inline avx512_void _rates_avx512(void* lanes, double _t, const double* y, double* out) noexcept nogil:
    lane_rates(lanes, y, out)


cdef inline flat_void step_baseline(Lanes* lanes, Method method, const Solver* solver) noexcept nogil:
    step_lanes(lanes, method, solver, _rates_baseline)


cdef inline avx2_void step_avx2(Lanes* lanes, Method method, const Solver* solver) noexcept nogil:
    step_lanes(lanes, method, solver, _rates_avx2)


cdef inline avx512_void step_avx512(Lanes* lanes, Method method, const Solver* solver) noexcept nogil:
    step_lanes(lanes, method, solver, _rates_avx512)
