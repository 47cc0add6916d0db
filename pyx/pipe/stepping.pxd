"""Starting a pipe, and crossing a master's step in steps of the pipe's own choosing."""

from libc.math cimport ceil, fabs, isfinite, sqrt
from libc.string cimport memcpy

from algebra.vector cimport Vec3, norm
from pipe.alpha cimport Attempt, accept_step, attempt_step
from pipe.iteration cimport Setting
from pipe.mount cimport Mount, acceleration_between, mount_between
from pipe.pipe cimport Pipe, PipeState
from pipe.statics cimport settle_at
from pipe.waves cimport needs_sample, sample_waves, start_waves, take_sea
from status cimport BAD_STEP, NO_PAY_OUT, NO_REST, NOT_CONVERGED, NOT_FINITE, OK, Status
from vessel.parameters cimport all_finite


cdef struct Crossing:
    # A master's step.
    Mount first, last
    double start, length, first_speed, last_speed
    bint is_backed_up


cdef inline bint _is_finite(const Mount* mount) noexcept nogil:
    return all_finite(<const double*> mount, sizeof(Mount) // sizeof(double))


cdef inline Status start_pipe(Pipe* pipe, double time, const Mount* mount) noexcept nogil:
    """At rest in the current, whatever the mount's velocity. The waves act from the first step."""
    cdef PipeState* state = pipe.state
    cdef int i, last = pipe.node_count - 2
    if not (isfinite(time) and _is_finite(mount)):
        return NOT_FINITE
    take_sea(pipe)
    if not settle_at(pipe, mount):
        return NO_REST
    state.time = state.start_time = time
    state.mount, state.held_tension = mount[0], pipe.nodes[0].tension
    state.next_step = state.last_step = pipe.parameters.longest_step
    state.laid_stretch = 1 + pipe.nodes[last].tension / pipe.tables.segments[last].axial_stiffness
    state.tension_scale = norm(state.top_force)
    for i in range(pipe.node_count):
        state.tension_scale = max(state.tension_scale, pipe.nodes[i].tension)
        state.roller_scale = max(state.roller_scale, pipe.nodes[i].roller_load, 0.05 * state.tension_scale)
    start_waves(pipe)
    return OK


cdef inline void _back_up(Pipe* pipe, Crossing* crossing) noexcept nogil:
    """Only when the state is about to change short of the end, which most steps never make it do."""
    if not crossing.is_backed_up:
        memcpy(pipe.backup, pipe.state, pipe.state_length * sizeof(double))
        crossing.is_backed_up = True


cdef inline Setting _setting(const Pipe* pipe, const Crossing* c, double elapsed, double step) noexcept nogil:
    cdef const double* friction = pipe.parameters.friction
    cdef double part = elapsed / c.length, speed = c.first_speed + part * (c.last_speed - c.first_speed)
    return Setting(
        c.start + elapsed, step, c.last if part == 1 else mount_between(&c.first, &c.last, c.length, part),
        Vec3(pipe.parameters.current[0], pipe.parameters.current[1], 0), 0, 0, pipe.waves.count > 0,
        friction[0] + friction[1] > 0, 0.5 * step * (pipe.state.feed_speed + speed), speed, pipe.state.stroke, 0,
    )


cdef inline double _longest_step(const Pipe* pipe, const Crossing* c) noexcept nogil:
    """No step feeds in more than a quarter of a segment, or outruns a sample of the waves."""
    cdef double speed = max(fabs(c.first_speed), fabs(c.last_speed)) + pipe.parameters.stroke_speed
    cdef double longest = min(pipe.parameters.longest_step, 0.4 * pipe.waves.interval)
    return longest if 4 * speed * longest < pipe.shortest_segment else pipe.shortest_segment / (4 * speed)


cdef inline Status _cross(Pipe* pipe, Crossing* c) noexcept nogil:
    """A step is taken again shorter if it does not converge, or if its error is far too large.

    The error takes it no lower than a thirty-second of the longest: a slack chain rattles at any step.
    """
    cdef double longest = _longest_step(pipe, c), shortest = pipe.parameters.longest_step / 32
    cdef double wanted = min(pipe.state.next_step, longest), done = 0, count, step, until, fitting
    cdef Setting setting
    cdef Attempt attempt = Attempt(False, 0, 0)
    while done < c.length:
        if wanted < shortest / 256:
            pipe.trouble_at = pipe.arc_lengths[attempt.node]
            return NOT_CONVERGED
        count = ceil((c.length - done) / wanted - 1e-6)
        until = c.length if count <= 1 else done + (c.length - done) / count
        step = until - done
        if needs_sample(pipe, c.start + until):
            _back_up(pipe, c)
            sample_waves(pipe)
        setting = _setting(pipe, c, until, step)
        attempt = attempt_step(pipe, &setting, acceleration_between(&c.first, &c.last, c.length, until / c.length))
        if not attempt.converged:
            wanted = step / 2
            continue
        fitting = max(step / sqrt(attempt.error + 1e-30), step / 4, shortest)
        if attempt.error > 3 and step > shortest * 1.001:
            wanted = fitting
            continue
        if until < c.length:
            _back_up(pipe, c)
        accept_step(pipe, &setting)
        if until < c.length and pipe.observer != NULL:
            pipe.observer(pipe.observer_context)
        done, wanted = until, min(fitting, 1.3 * wanted, longest)
    pipe.state.next_step = wanted
    return OK


cdef inline Status step_pipe(Pipe* pipe, double step, const Mount* end, double pay_out_speed) noexcept nogil:
    """To `end` along a cubic, while the speed goes linearly to `pay_out_speed`. A failure changes nothing."""
    cdef const PipeState* state = pipe.state
    cdef double feed_speed = pay_out_speed / state.laid_stretch
    cdef Crossing crossing = Crossing(state.mount, end[0], state.time, step, state.feed_speed, feed_speed, False)
    cdef Status status
    if not (step > 0 and isfinite(step)):
        return BAD_STEP
    if not (_is_finite(end) and isfinite(pay_out_speed)):
        return NOT_FINITE
    if pay_out_speed != 0 and not pipe.parameters.can_pay_out:
        return NO_PAY_OUT
    if step < 5e-7:  # a sliver, over which the rounding of the top's position would be a huge acceleration
        pipe.state.time += step
        return OK
    status = _cross(pipe, &crossing)
    if status != OK and crossing.is_backed_up:
        memcpy(pipe.state, pipe.backup, pipe.state_length * sizeof(double))
    return status
