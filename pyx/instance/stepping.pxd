"""A communication step: cut into internal steps, and undone if any of them fails."""

from libc.math cimport fabs, isfinite, rint
from libc.string cimport memcpy

from algebra.angles cimport may_gain_turns, turns_gained
from algebra.quaternion cimport Quat
from algebra.spatial cimport FULL, ROTATION, Vec6
from algebra.vector cimport dot
from compiler cimport PI
from instance.instance cimport Instance, State, present_velocity, ramp_inputs, update_drive, update_thrust
from schemes.runge_kutta cimport step_unsplit
from schemes.schemes cimport TAYLOR
from schemes.solver cimport Plan, check_plan, check_turn, method_of, needs_new_plan, plan_steps, rate_squared
from schemes.splitting cimport step_splitting
from schemes.taylor cimport TaylorStep, step_taylor
from status cimport BAD_STEP, DIVERGED, INTERRUPTED, OK, TOO_MANY_STEPS, WRONG_TIME, Status
from vessel.dynamics cimport forecast_waves
from vessel.parameters cimport all_finite
from vessel.prescribed cimport place_vessel
from vessel.vessel cimport ROTATION_LENGTH, Motion, drop_negligible, prescribed_state, velocity_of
from vessel.wave_sums cimport Derivatives, WaveEffect


cdef enum:
    EFFORT_BETWEEN_INTERRUPTS = 20000  # some tens of milliseconds at the most


cdef struct Progress:
    # Progress through one communication step: `taken` steps of `plan`, which began `start` into `span`.
    Plan plan
    double span, start, taken


cdef inline bint interrupted(Instance* it) noexcept nogil:
    """Count one step's work, and ask `interrupt` when enough has gone by."""
    it.effort += it.vessel.motion_length + it.vessel.sea.count
    if it.effort < EFFORT_BETWEEN_INTERRUPTS:
        return False
    it.effort = 0
    return it.interrupt != NULL and it.interrupt(it.interrupt_context)


cdef inline void _finish_step(Instance* it, Quat before) noexcept nogil:
    cdef Motion* motion = &it.state.motion
    if it.vessel.layout == FULL:
        drop_negligible(motion, it.vessel.motion_length)
    else:
        drop_negligible(motion, ROTATION_LENGTH)
    if may_gain_turns(before, motion.attitude):
        it.state.turns += turns_gained(before, motion.attitude)


cdef inline void take_step(Instance* it, Plan plan, double tau) noexcept nogil:
    cdef Motion* motion = &it.state.motion
    cdef Quat before = motion.attitude
    cdef WaveEffect forecast
    if plan.short_steps and it.vessel.sea.count > 0:
        forecast_waves(&forecast, &it.vessel, &it.drive, tau, plan.step, motion)
        it.drive.forecast, it.drive.forecast_tau = &forecast, tau + 0.5 * plan.step
    if it.solver.scheme.drift_count > 0:
        step_splitting(&it.solver, &it.vessel, &it.drive, tau, plan.step, motion, it.work)
    else:
        step_unsplit(method_of(&it.solver, plan), &it.vessel, &it.drive, tau, plan.step, motion, it.work)
    it.drive.forecast = NULL
    _finish_step(it, before)


cdef inline Plan plan_from(const Instance* it, Vec6 velocity, double span) noexcept nogil:
    return plan_steps(
        &it.solver, &it.drive, span, rate_squared(&it.solver, &it.vessel, &it.drive, velocity, it.vessel.layout)
    )


cdef inline Status begin_progress(const Instance* it, Progress* progress, double span) noexcept nogil:
    progress[0] = Progress(plan_from(it, present_velocity(it), span), span, 0, 0)
    return check_plan(&it.solver, progress.plan)


cdef inline Status after_step(const Instance* it, Progress* progress, Vec6 velocity) noexcept nogil:
    """Check the step just taken, and plan the rest anew if the motion has changed its rate."""
    cdef double step = progress.plan.step, rate
    cdef Status status = check_turn(&it.solver, step, dot(velocity.angular, velocity.angular), it.diverged_rate)
    progress.taken += 1
    if status != OK or it.solver.max_step > 0 or progress.taken == progress.plan.count:
        return status
    rate = rate_squared(&it.solver, &it.vessel, &it.drive, velocity, it.vessel.layout)
    if not needs_new_plan(&it.solver, step, rate):
        return OK
    progress.start += progress.taken * step
    progress.taken = 0
    progress.plan = plan_steps(&it.solver, &it.drive, progress.span - progress.start, rate)
    return check_plan(&it.solver, progress.plan)


cdef inline Status _advance_by_steps(Instance* it, double span) noexcept nogil:
    cdef Progress progress
    cdef Status status = begin_progress(it, &progress, span)
    while status == OK and progress.taken < progress.plan.count:
        if interrupted(it):
            return INTERRUPTED
        take_step(it, progress.plan, progress.start + progress.taken * progress.plan.step)
        status = after_step(it, &progress, present_velocity(it))
    return status


cdef inline Status _advance_by_taylor(Instance* it, double span) noexcept nogil:
    """Steps of Taylor's method. The plan only bounds each: the series finds how much of it is within tolerance."""
    cdef Motion* motion = &it.state.motion
    cdef double done = 0, rate, share
    cdef Vec6 velocity
    cdef Quat before
    cdef Plan plan
    while True:
        velocity = velocity_of(&it.vessel, motion, ROTATION)
        if not dot(velocity.angular, velocity.angular) <= it.diverged_rate:
            return DIVERGED
        if done == span:
            return OK
        if interrupted(it):
            return INTERRUPTED
        rate = rate_squared(&it.solver, &it.vessel, &it.drive, velocity, ROTATION)
        plan = plan_steps(&it.solver, &it.drive, span - done, rate)
        if check_plan(&it.solver, plan) != OK:
            return TOO_MANY_STEPS
        before = motion.attitude
        share = step_taylor(TaylorStep(&it.vessel, &it.drive, done, plan.step, it.solver.tolerance, rate), motion)
        _finish_step(it, before)
        done = span if share == plan.count else min(span, done + share * plan.step)


cdef inline Status _advance_prescribed(Instance* it, double span) noexcept nogil:
    """Move to where the inputs are at the step's end. One with no rate is reached at a steady speed."""
    cdef State* state = it.state
    cdef Derivatives* mean = &prescribed_state(&state.motion).mean
    cdef double* value = <double*> &mean.value
    cdef double* rate = <double*> &mean.rate
    cdef double speed, turn = it.inputs[5] - value[5]
    cdef int k
    if fabs(turn) > 1.5 * PI:  # a heading through north, from 359° to 0°
        value[5] += 2 * PI * rint(turn / (2 * PI))
    for k in range(6):
        speed = it.rates[k] if it.rates[k] != 0 or it.rate_is_new[k] else (it.inputs[k] - value[k]) / span
        (<double*> &mean.acceleration)[k] = (speed - rate[k]) / span
        value[k], rate[k] = it.inputs[k] + span * it.rates[k], speed
    state.turns = place_vessel(&it.vessel, &state.motion, state.time + span, state.time + span - state.start_time)
    return OK


cdef inline bint same_time(double a, double b, double step) noexcept nogil:
    """Whether they agree to rounding: a master may count in nanoseconds, or add up its steps."""
    return fabs(a - b) <= min(0.25 * step, 1e-9 * max(2.0, min(fabs(a), 100.0))) + 2e-15 * fabs(a)


cdef inline Status do_step(Instance* it, double time, double span) noexcept nogil:
    """One communication step from `time`, which becomes the instance's own so that rounding does not add up."""
    cdef State* state = it.state
    cdef double turns = state.turns, own_time = state.time
    cdef int length = it.vessel.motion_length
    cdef Status status
    if isfinite(time) and not (time + span > time and isfinite(time + span)):
        return BAD_STEP
    if not same_time(own_time, time, span):
        return WRONG_TIME
    if it.vessel.layout == FULL:
        memcpy(it.backup, &state.motion, length * sizeof(double))
    else:
        (<Motion*> it.backup).attitude = state.motion.attitude
        (<Motion*> it.backup).angular = state.motion.angular
    state.time = time
    update_drive(it, span)
    if it.vessel.prescribed:
        status = _advance_prescribed(it, span)
    else:
        status = _advance_by_taylor(it, span) if it.solver.scheme.method == TAYLOR else _advance_by_steps(it, span)
    if status == OK and not all_finite(<double*> &state.motion, length if it.vessel.layout == FULL else 1):
        status = DIVERGED
    if status != OK:
        memcpy(&state.motion, it.backup, length * sizeof(double))
        state.turns, state.time = turns, own_time
        return status
    if it.vessel.controller.acts:
        update_thrust(it, span)
    ramp_inputs(it, span)
    state.time = time + span
    return OK
