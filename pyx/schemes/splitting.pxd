"""One step of a splitting scheme: kicks and drifts in turn.

In a drift the vessel coasts, with no load. In a kick the loads act on the momentum while pose and time stand still.
"""

from libc.math cimport expm1, sin
from libc.string cimport memset

from algebra.quaternion cimport Quat, product, quat_exp, renormalized, rotate, rotate_back
from algebra.spatial cimport (
    DIAGONAL, FULL, Layout, Mat6, Vec6, block_diagonal, mat6_add_scaled, mat6_product, mat6_times, modal_square,
    vec6_add, vec6_add_scaled, vec6_dot,
)
from algebra.vector cimport (
    Vec3, add, add_scaled, cross, diagonal_matrix, diagonal_of, dot, elementwise, norm, scalar_matrix, scale, sub,
)
from compiler cimport flat_void, fused_avx2_void, has_avx2
from free_body.factorization cimport FreeStep
from free_body.free_flow cimport HERMITE4, HERMITE6, MAGNUS2, Flow, free_spin, quick_spin
from schemes.runge_kutta cimport step_rk4, step_rk8
from schemes.schemes cimport SBAB3, SPLIT6
from schemes.solver cimport Solver
from vessel.dynamics cimport damping_of, other_loads, pose_load
from vessel.inputs cimport Drive
from vessel.vessel cimport Motion, Vessel, momentum_of, set_momentum, velocity_of


cdef inline Vec3 _screw_travel(Vec3 theta, Vec3 slide) noexcept nogil:
    """Where a body ends, in its starting frame, that slides and turns at constant rates in its own."""
    cdef double x = dot(theta, theta), angle, first, second
    cdef Vec3 bend = cross(theta, slide)
    if x < 0.01:
        first = 1.0 / 2 - x * (1.0 / 24 - x * (1.0 / 720 - x * (1.0 / 40320 - x * (1.0 / 3628800))))
        second = 1.0 / 6 - x * (1.0 / 120 - x * (1.0 / 5040 - x * (1.0 / 362880)))
    else:
        angle = norm(theta)
        first = 2 * sin(0.5 * angle) * sin(0.5 * angle) / x
        second = (angle - sin(angle)) / (x * angle)
    return add_scaled(add_scaled(slide, first, bend), second, cross(theta, bend))


cdef inline void _screw(Motion* motion, Vec6 axis, double h) noexcept nogil:
    """The exact flow of the energy ½ (axis·(p, m))²."""
    cdef double amount = h * vec6_dot(axis, Vec6(motion.linear, motion.angular))
    cdef Vec3 theta = scale(amount, axis.angular)
    cdef Vec3 travel = _screw_travel(theta, scale(amount, axis.linear))
    cdef Quat turn = quat_exp(scale(0.5, theta))
    motion.position = add(motion.position, rotate(motion.attitude, travel))
    motion.attitude = product(motion.attitude, turn)
    motion.angular = rotate_back(turn, sub(motion.angular, cross(travel, motion.linear)))
    motion.linear = rotate_back(turn, motion.linear)


cdef inline void drift(const Vessel* vessel, Flow flow, Motion* motion, double h, double lead) noexcept nogil:
    """Let the vessel coast for h.

    With 6 degrees of freedom the screws take `lead` of h before the free body, and the rest after it in
    reverse order. That makes the scheme a composition of one first-order map and its adjoint.
    """
    cdef FreeStep spin
    cdef int i
    if vessel.layout == FULL:
        for i in range(3):
            _screw(motion, vessel.mass.screws[i], lead)
    spin = free_spin(&vessel.mass.body, flow, motion.angular, h)
    motion.angular = spin.momentum
    motion.attitude = product(motion.attitude, spin.turn)
    if vessel.layout == FULL:
        motion.linear = rotate_back(spin.turn, motion.linear)
        motion.position = add_scaled(motion.position, h, vessel.current)
        for i in range(2, -1, -1):
            _screw(motion, vessel.mass.screws[i], h - lead)


cdef inline double _phi(double x) noexcept nogil:
    """(eˣ − 1)/x"""
    return expm1(x) / x if x != 0 else 1.0


cdef inline void find_impulse(Mat6* impulse, const Vessel* vessel, double h) noexcept nogil:
    """h φ(hK) with K = −DM⁻¹: what turns the present load into the momentum that a linear kick adds."""
    cdef Mat6 zero, identity, x, phi, grown
    cdef Vec3 decay
    cdef double size, piece = h
    cdef int k, halvings = 0
    if vessel.layout == DIAGONAL:
        decay = scale(-h, elementwise(diagonal_of(vessel.damping.aa), vessel.mass.body.inverse))
        impulse.aa = diagonal_matrix(scale(h, Vec3(_phi(decay.x), _phi(decay.y), _phi(decay.z))))
        return
    size = modal_square(&vessel.mass.inverse, &vessel.damping, vessel.layout)
    while size * piece * piece > 0.01 and halvings < 200:
        piece *= 0.5
        halvings += 1
    zero = block_diagonal(scalar_matrix(0), scalar_matrix(0))
    phi = identity = block_diagonal(scalar_matrix(1), scalar_matrix(1))
    x = mat6_add_scaled(zero, -piece, mat6_product(&vessel.damping, &vessel.mass.inverse))
    for k in range(10 if size > 0 else 1, 1, -1):
        phi = mat6_add_scaled(identity, 1.0 / k, mat6_product(&x, &phi))
    for _ in range(halvings):
        # φ(2X) = φ(X) (1 + X φ(X)/2)
        grown = mat6_add_scaled(identity, 0.5, mat6_product(&x, &phi))
        phi = mat6_product(&phi, &grown)
        x = mat6_add_scaled(x, 1, x)
    impulse[0] = mat6_add_scaled(zero, h, phi)


cdef inline void linear_kick(
    const Vessel* vessel, const Drive* drive, double tau, Motion* motion, const Mat6* impulse, Layout layout
) noexcept nogil:
    """The exact kick, where the only load that depends on velocity is linear damping."""
    cdef Vec6 load = vec6_add_scaled(
        pose_load(vessel, drive, tau, motion, layout),
        -1,
        mat6_times(&vessel.damping, velocity_of(vessel, motion, layout), layout),
    )
    set_momentum(motion, vec6_add(momentum_of(motion, layout), mat6_times(impulse, load, layout)), layout)


cdef struct _Kick:
    const Vessel* vessel
    const Drive* drive
    double tau
    Vec6 load


cdef inline void _frozen_rate(void* context, double _t, const double* y, double* out) noexcept nogil:
    cdef const _Kick* frozen = <const _Kick*> context
    cdef const Vessel* vessel = frozen.vessel
    cdef const Motion* motion = <const Motion*> y
    cdef Vec6 velocity = velocity_of(vessel, motion, vessel.layout)
    cdef Vec6 load = vec6_add_scaled(frozen.load, -1, damping_of(vessel, velocity, vessel.layout))
    memset(out, 0, vessel.motion_length * sizeof(double))
    load = vec6_add(load, other_loads(vessel, frozen.drive, frozen.tau, motion, velocity, <Motion*> out))
    set_momentum(<Motion*> out, load, vessel.layout)


cdef inline void integrated_kick(
    const Vessel* vessel, const Drive* drive, double tau, Motion* motion, double h, bint past_order4, double* work
) noexcept nogil:
    """The kick for any load, to at least the scheme's order."""
    cdef _Kick frozen = _Kick(vessel, drive, tau, pose_load(vessel, drive, tau, motion, vessel.layout))
    if past_order4:
        step_rk8(_frozen_rate, &frozen, 0, h, <double*> motion, vessel.motion_length, work)
    else:
        step_rk4(_frozen_rate, &frozen, 0, h, <double*> motion, vessel.motion_length, work)


cdef inline int impulse_index(const Solver* solver, int kick) noexcept nogil:
    return min(kick, solver.scheme.drift_count - kick)


cdef inline void update_impulses(Solver* solver, const Vessel* vessel, double h) noexcept nogil:
    cdef int kick
    if h != solver.impulse_step:
        solver.impulse_step = h
        for kick in range(solver.scheme.drift_count // 2 + 1):
            find_impulse(&solver.impulses[kick], vessel, solver.scheme.kicks[kick] * h)


cdef inline bint has_quick_splitting(const Solver* solver, const Vessel* vessel) noexcept nogil:
    """Whether `quick_drift` and a diagonal `linear_kick` are all that a step needs."""
    return vessel.layout == DIAGONAL and solver.linear_kicks and (solver.flow == MAGNUS2 or solver.flow >= HERMITE4)


cdef inline void quick_drift(const Vessel* vessel, Flow flow, Motion* motion, double h, double* error) noexcept nogil:
    cdef FreeStep spin = quick_spin(&vessel.mass.body, flow, motion.angular, h, error)
    motion.angular = spin.momentum
    motion.attitude = product(motion.attitude, spin.turn)


cdef inline bint _quick_step(
    const Solver* solver, const Vessel* vessel, const Drive* drive, double tau, double h, Motion* motion, Flow flow
) noexcept nogil:
    cdef Motion moved
    cdef double error = 0
    cdef int j
    moved.attitude = motion.attitude
    moved.angular = motion.angular
    linear_kick(vessel, drive, tau, &moved, &solver.impulses[0], DIAGONAL)
    for j in range(solver.scheme.drift_count):
        quick_drift(vessel, flow, &moved, solver.scheme.drifts[j] * h, &error)
        tau += solver.scheme.drifts[j] * h
        linear_kick(vessel, drive, tau, &moved, &solver.impulses[impulse_index(solver, j + 1)], DIAGONAL)
    if not error <= 1:
        return False
    motion.attitude = renormalized(moved.attitude)
    motion.angular = moved.angular
    return True


cdef inline flat_void _try_quick_step(
    const Solver* solver, const Vessel* vessel, const Drive* drive, double tau, double h, Motion* motion, bint* done
) noexcept nogil:
    if solver.flow == MAGNUS2:
        done[0] = _quick_step(solver, vessel, drive, tau, h, motion, MAGNUS2)
    elif solver.flow == HERMITE4:
        done[0] = _quick_step(solver, vessel, drive, tau, h, motion, HERMITE4)
    else:
        done[0] = _quick_step(solver, vessel, drive, tau, h, motion, HERMITE6)


cdef inline fused_avx2_void _try_quick_step_avx2(
    const Solver* solver, const Vessel* vessel, const Drive* drive, double tau, double h, Motion* motion, bint* done
) noexcept nogil:
    _try_quick_step(solver, vessel, drive, tau, h, motion, done)


cdef inline void _any_step(
    const Solver* solver, const Vessel* vessel, const Drive* drive, double tau, double h, Motion* motion, double* work
) noexcept nogil:
    cdef bint past_order4 = solver.scheme.method == SPLIT6 or solver.scheme.method == SBAB3
    cdef double kicked = 0, drifted = 0
    cdef int j
    for j in range(solver.scheme.drift_count + 1):
        if solver.linear_kicks:
            linear_kick(
                vessel, drive, tau + drifted, motion, &solver.impulses[impulse_index(solver, j)], vessel.layout
            )
        else:
            integrated_kick(vessel, drive, tau + drifted, motion, solver.scheme.kicks[j] * h, past_order4, work)
        kicked += solver.scheme.kicks[j] * h
        if j < solver.scheme.drift_count:
            drift(vessel, solver.flow, motion, solver.scheme.drifts[j] * h, kicked - drifted)
            drifted += solver.scheme.drifts[j] * h
    # A length that drifted would feed the restoring torque.
    motion.attitude = renormalized(motion.attitude)


cdef inline void step_splitting(
    Solver* solver, const Vessel* vessel, const Drive* drive, double tau, double h, Motion* motion, double* work
) noexcept nogil:
    cdef bint done = False
    if solver.linear_kicks:
        update_impulses(solver, vessel, h)
    if has_quick_splitting(solver, vessel):
        if has_avx2():
            _try_quick_step_avx2(solver, vessel, drive, tau, h, motion, &done)
        else:
            _try_quick_step(solver, vessel, drive, tau, h, motion, &done)
    if not done:
        _any_step(solver, vessel, drive, tau, h, motion, work)
