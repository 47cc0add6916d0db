"""The choice of scheme and step, from the natural periods, the damping, the loads and the turn rate."""

from libc.math cimport ceil, fabs, sqrt

from algebra.quadrature cimport fewest_steps
from algebra.spatial cimport FULL, Layout, Mat6, Vec6, mat6_times, modal_square
from algebra.vector cimport Vec3, diagonal_of, dot, elementwise, norm
from compiler cimport PI
from free_body.free_flow cimport DEFAULT_FLOW, EXACT, FLOW_COUNT, Flow
from schemes.schemes cimport (
    AUTOMATIC, METHOD_COUNT, MOST_DISTINCT_KICKS, RK4, RK8, SPLIT4, TAYLOR, Method, Scheme, choose_scheme,
)
from status cimport BAD_SOLVER, DIVERGED, NO_SERIES, OK, STEP_TOO_LONG, TOO_MANY_STEPS, Status
from vessel.dynamics cimport has_other_loads
from vessel.hull cimport stiffness_matrix
from vessel.inputs cimport Applied, Drive, point_torque_bound
from vessel.memory cimport fastest_mode_squared
from vessel.parameters cimport Parameters, is_count
from vessel.vessel cimport Vessel


cdef struct Solver:
    Scheme scheme
    Flow flow
    double max_step            # 0 if the step is automatic
    double tolerance           # of the Taylor series
    bint linear_kicks          # whether linear damping is the only load that depends on velocity
    bint conservative          # whether none does
    bint exact_when_unloaded   # a free body on the exact flow
    double rk4_scaled_step         # below which the automatic choice steps by RK4 in place of RK8
    # Squares of rates
    double steady_rate         # the part that the motion does not change
    double natural_frequency   # at most the highest
    double per_turn_rate, per_speed
    Vec6 per_drag_speed
    double largest_inverse_moment
    # The linear kicks of the last step length
    double impulse_step
    Mat6 impulses[MOST_DISTINCT_KICKS]


cdef struct Plan:
    double count, step
    bint short_steps  # by RK4


cdef inline double _forcing_rate_squared(const Vessel* vessel) noexcept nogil:
    """The squared rate of the sea, the memory and the controller. Their fastest parts are weak, and count for less."""
    cdef double fastest = fastest_mode_squared(&vessel.memory)
    cdef int i
    for i in range(vessel.sea.count):
        fastest = max(fastest, vessel.sea.frequency[i] * vessel.sea.frequency[i])
    if vessel.controller.acts:
        fastest = max(
            fastest,
            4 * vessel.controller.wave_frequency * vessel.controller.wave_frequency,
            4 * vessel.controller.to_pose * vessel.controller.to_pose,
            4 * vessel.controller.derivative * vessel.controller.derivative,
        )
    return 0.2 * fastest


cdef inline double _nutation_factor(const Vessel* vessel) noexcept nogil:
    """How much faster than |ω| the momentum can circle, squared. It is 1 for every real body."""
    cdef Vec3 a = vessel.mass.body.coupling, t = vessel.mass.body.moments
    return max(
        1.0, fabs(a.y * t.x * a.z * t.x), fabs(a.z * t.y * a.x * t.y), fabs(a.x * t.z * a.y * t.z)
    )


cdef inline void _measure_rates(Solver* solver, const Vessel* vessel) noexcept nogil:
    cdef const Mat6* inverse = &vessel.mass.inverse
    cdef Mat6 stiffness = stiffness_matrix(&vessel.hull)
    cdef double frequency = sqrt(modal_square(inverse, &stiffness, vessel.layout))
    cdef double decay = modal_square(inverse, &vessel.damping, vessel.layout)
    cdef Vec3 r = vessel.mass.body.inverse
    solver.conservative = solver.linear_kicks and decay == 0
    solver.exact_when_unloaded = solver.conservative and frequency == 0 and vessel.layout != FULL
    solver.steady_rate = frequency + 0.5 * decay + _forcing_rate_squared(vessel)
    solver.natural_frequency = frequency / sqrt(3.0 if vessel.layout == FULL else 2.0)
    solver.largest_inverse_moment = max(r.x, r.y, r.z)
    solver.per_turn_rate = 2 * _nutation_factor(vessel)
    solver.per_speed = vessel.mass.mass_spread * solver.largest_inverse_moment
    # |ν|ν has a kink at ν = 0, which costs every method its order: the step must be shorter than its rate asks.
    solver.per_drag_speed = Vec6(
        elementwise(diagonal_of(inverse.ll), vessel.quadratic_damping.linear),
        elementwise(diagonal_of(inverse.aa), vessel.quadratic_damping.angular),
    )


cdef inline Status build_solver(
    Solver* solver, const Vessel* vessel, const Drive* drive, const Parameters* p
) noexcept nogil:
    cdef Method method
    cdef bint rotation = vessel.layout != FULL
    if not (is_count(p.method, METHOD_COUNT - 1) and is_count(p.free_flow, FLOW_COUNT - 1)):
        return BAD_SOLVER
    if not (p.max_step >= 0 and 0 <= p.tolerance <= 1e-3):
        return BAD_SOLVER
    method = <Method> <int> p.method
    solver.flow = <Flow> <int> p.free_flow
    solver.max_step = p.max_step
    solver.tolerance = max(p.tolerance, 1e-17) if p.tolerance > 0 else 1e-12
    solver.linear_kicks = not (vessel.has_quadratic_damping or has_other_loads(vessel, drive))
    solver.rk4_scaled_step = 0
    solver.impulse_step = 0
    _measure_rates(solver, vessel)
    if method == AUTOMATIC:
        if p.tolerance > 0:
            method = TAYLOR
        elif solver.flow != DEFAULT_FLOW or (rotation and (solver.conservative or p.max_step > 0)):
            method = SPLIT4
        else:
            method = RK8
            # A hull with fluid memory forgets its errors; one that rings or drifts freely adds them up.
            solver.rk4_scaled_step = 0.25 if vessel.memory.count > 0 else 0.05
    if method == TAYLOR and not (rotation and solver.linear_kicks):
        return NO_SERIES
    choose_scheme(&solver.scheme, method, solver.conservative and rotation)
    if solver.rk4_scaled_step > 0 and rotation and solver.linear_kicks:
        solver.scheme.scaled_step = 1.2  # smooth and damped, it keeps seven digits even so
    elif solver.rk4_scaled_step > 0 and vessel.drift.length > 0:
        solver.scheme.scaled_step = solver.rk4_scaled_step  # short steps sum the waves once, and not at twelve stages
    if solver.flow == DEFAULT_FLOW:
        solver.flow = solver.scheme.flow
    solver.exact_when_unloaded &= solver.flow == EXACT and solver.scheme.drift_count > 0
    return OK


cdef inline double load_rate_squared(
    const Solver* solver, const Vessel* vessel, const Applied* applied, Layout layout
) noexcept nogil:
    """A bound on the angular acceleration from these loads, and on the stiffness that they add."""
    cdef double bound = norm(mat6_times(&vessel.mass.inverse, applied.body, layout).angular)
    if applied.at_points:
        bound += solver.largest_inverse_moment * point_torque_bound(applied)
    return 4 * bound


cdef inline double rate_squared(
    const Solver* solver, const Vessel* vessel, const Drive* drive, Vec6 velocity, Layout layout
) noexcept nogil:
    """The square of the fastest rate, in 1/s, at which the motion now changes."""
    cdef double rate = solver.steady_rate + drive.load_rate
    cdef Vec3 linear, angular
    rate += solver.per_turn_rate * dot(velocity.angular, velocity.angular)
    if layout == FULL:
        rate += solver.per_speed * dot(velocity.linear, velocity.linear)
    if vessel.has_quadratic_damping:
        linear = elementwise(solver.per_drag_speed.linear, velocity.linear)
        angular = elementwise(solver.per_drag_speed.angular, velocity.angular)
        rate += 16 * (dot(linear, linear) + dot(angular, angular))
    return rate


cdef inline Plan plan_steps(const Solver* solver, const Drive* drive, double span, double rate) noexcept nogil:
    """The fewest equal steps over `span`, at the present squared rate."""
    cdef double scaled_step = solver.scheme.scaled_step, short = solver.rk4_scaled_step, count = 1, step = span
    cdef double scaled_square = span * span * rate
    if solver.max_step > 0:
        count = fewest_steps(span, solver.max_step)
        if solver.exact_when_unloaded and drive.load_rate == 0:
            count = max(count, ceil(0.5 * sqrt(scaled_square)))  # more steps change nothing, but count yaw's turns
        elif solver.scheme.method == TAYLOR:
            count = max(count, ceil(sqrt(scaled_square) / scaled_step))
    elif scaled_square <= 4 * short * short:
        count = 1 if scaled_square <= short * short else 2
    elif not scaled_square <= scaled_step * scaled_step:
        count = ceil(sqrt(scaled_square) / scaled_step)
    if count != 1:
        step = span / count
    return Plan(count, step, short > 0 and step * step * rate <= 1.001 * short * short)


cdef inline Status check_plan(const Solver* solver, Plan plan) noexcept nogil:
    cdef double stability = solver.scheme.stability
    if not plan.count <= (1e10 if solver.max_step > 0 else 1e8):
        return TOO_MANY_STEPS
    return OK if plan.step * plan.step * solver.natural_frequency <= stability * stability else STEP_TOO_LONG


cdef inline bint needs_new_plan(const Solver* solver, double step, double rate) noexcept nogil:
    """Whether the step no longer suits the rate. A conservative vessel's never grows, or its energy would drift."""
    cdef double scaled_square = step * step * rate, allowed = solver.scheme.scaled_step * solver.scheme.scaled_step
    return scaled_square > 1.2 * allowed or (scaled_square < 0.7 * allowed and not solver.conservative)


cdef inline Status check_turn(const Solver* solver, double step, double omega_squared, double limit) noexcept nogil:
    """Whether the turn rate is sane. Past a whole turn a step, no method's series converges. NaN fails too."""
    if solver.max_step > 0:
        return OK if step * step * omega_squared < 4 * PI * PI else STEP_TOO_LONG
    return OK if omega_squared <= limit else DIVERGED


cdef inline Method method_of(const Solver* solver, Plan plan) noexcept nogil:
    return RK4 if plan.short_steps else solver.scheme.method
