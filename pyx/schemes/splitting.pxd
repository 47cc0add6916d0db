"""One step of a splitting scheme: kicks and drifts in turn."""

from algebra.quaternion cimport product, renormalized
from algebra.spatial cimport DIAGONAL
from compiler cimport flat_void, fused_avx2_void, has_avx2
from free_body.factorization cimport Spin
from free_body.free_flow cimport HERMITE4, HERMITE6, MAGNUS2, Flow, quick_spin
from schemes.drift cimport drift
from schemes.kick cimport find_impulse, integrated_kick, linear_kick
from schemes.schemes cimport SBAB3, SPLIT6
from schemes.solver cimport Solver
from vessel.inputs cimport Drive
from vessel.vessel cimport Motion, Vessel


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


cdef inline void quick_drift(const Vessel* vessel, Flow flow, Motion* motion, double h, double* strain) noexcept nogil:
    cdef Spin spin = quick_spin(&vessel.mass.body, flow, motion.angular, h, strain)
    motion.angular = spin.momentum
    motion.attitude = product(motion.attitude, spin.turn)


cdef inline bint _quick_step(
    const Solver* solver, const Vessel* vessel, const Drive* drive, double tau, double h, Motion* motion, Flow flow
) noexcept nogil:
    cdef Motion moved
    cdef double strain = 0
    cdef int j
    moved.attitude = motion.attitude
    moved.angular = motion.angular
    linear_kick(vessel, drive, tau, &moved, &solver.impulses[0], DIAGONAL)
    for j in range(solver.scheme.drift_count):
        quick_drift(vessel, flow, &moved, solver.scheme.drifts[j] * h, &strain)
        tau += solver.scheme.drifts[j] * h
        linear_kick(vessel, drive, tau, &moved, &solver.impulses[impulse_index(solver, j + 1)], DIAGONAL)
    if not strain <= 1:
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
