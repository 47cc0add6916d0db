"""Time integration: starting a pipe, one step, and a master's step in steps of the pipe's own choosing.

The method is generalised-α with ρ∞ = 0.4, in the form whose forces balance at the step's end.
"""

from libc.math cimport ceil, fabs, isfinite, sqrt
from libc.string cimport memcpy

from algebra.quad cimport Quad, minus, narrowed, widened
from algebra.vector cimport Vec3, dot, norm
from compiler cimport fused_avx2_void, has_avx2
from pipe.ends cimport TopEnd, acceleration_between, top_between
from pipe.feed cimport feed_in, is_hauled_in, touchdown_arc
from pipe.newton cimport find_corrections, load_vessel, move_nodes
from pipe.pipe cimport (
    Node, Pipe, PipeState, Residual, StepContext, has_free_end, has_winch, plus_times, tangent_of, refresh_mesh, times,
)
from pipe.rollers cimport landing_blow
from pipe.statics cimport settle_at
from pipe.tensioner cimport tensioner_agrees
from pipe.water cimport needs_sample, sample_waves, start_waves, take_sea
from status cimport BAD_START_TIME, BAD_STEP, HAULED_IN, NOT_CONVERGED, NOT_FINITE, NO_REST, OK, Status
from vessel.parameters cimport all_finite


cdef struct AlphaWeights:
    double mass, force, gamma, beta


cdef struct StepAttempt:
    bint converged
    int node         # where it did not
    bint is_rough    # whether its error is so large that it must be taken again
    double fitting   # the step whose error would be as allowed
    double blow      # about the largest force of a landing on a roller, fading after it


cdef inline AlphaWeights _alpha_weights() noexcept nogil:
    cdef double radius = 0.4
    cdef double mass = (2 * radius - 1) / (radius + 1), force = radius / (radius + 1), gamma = 0.5 + force - mass
    return AlphaWeights(mass, force, gamma, (gamma + 0.5) * (gamma + 0.5) / 4)


cdef inline void _predict(Pipe* pipe, StepContext* context, Vec3 top_acceleration) noexcept nogil:
    """The trial's nodes at the step's end, with the acceleration held.

    The method's own acceleration and velocity are off by the step, and by its square, times the jerk. Unless they
    are brought into line with a new step, the change rings the steel.
    """
    cdef AlphaWeights a = _alpha_weights()
    cdef double h = context.step, growth = min(h / pipe.state.last_step, 2.0)
    cdef double bias = ((a.mass - a.force) / 2 + a.beta - 1.0 / 6) / (a.mass - a.force)
    cdef double correction = bias * pipe.state.last_step * (1 - growth * growth)
    cdef const Node* node
    cdef Node* trial
    cdef Quad lag, auxiliary, later, velocity
    cdef int i
    context.acceleration_gain = (1 - a.mass) / ((1 - a.force) * a.beta * h * h)
    context.velocity_gain = a.gamma / (a.beta * h)
    for i in range(pipe.node_count):
        node, trial = pipe.nodes + i, pipe.trial + i
        lag = minus(node.auxiliary, node.acceleration)
        auxiliary, velocity = plus_times(node.acceleration, growth, lag), plus_times(node.velocity, correction, lag)
        later = plus_times(times(1 / (1 - a.mass), node.acceleration), -a.mass / (1 - a.mass), auxiliary)
        trial.position = plus_times(
            node.position, h, plus_times(plus_times(velocity, h * (0.5 - a.beta), auxiliary), h * a.beta, later)
        )
        trial.velocity = plus_times(plus_times(velocity, h * (1 - a.gamma), auxiliary), h * a.gamma, later)
        trial.acceleration, trial.auxiliary, trial.tension = node.acceleration, later, node.tension
        trial.roller_load = node.roller_load
    trial = pipe.trial
    trial.position, trial.velocity = widened(context.top.position), widened(context.top.velocity)
    trial.acceleration = widened(top_acceleration)


cdef inline double _shortest_step(const Pipe* pipe) noexcept nogil:
    """The least that an error asks for, but for a blow on a roller: a slack chain rattles at any step."""
    return pipe.parameters.longest_step / 32


cdef inline void _heed(StepAttempt* attempt, double step, double error, double shortest) noexcept nogil:
    """Counts an error, which is 1 where it is as allowed and grows as the step's square."""
    attempt.fitting = min(attempt.fitting, max(step / sqrt(error + 1e-30), step / 4, shortest))
    attempt.is_rough |= error > 3 and step > 1.001 * shortest


cdef inline void _heed_rollers(StepAttempt* attempt, Pipe* pipe, double step) noexcept nogil:
    """A load may leave its trend by 1.5 % of the largest of late.

    A blow is followed closely if it could make a new largest, or is so heavy that it rings on into the next.
    """
    cdef double ringing_time = 1  # s
    cdef double change = 0, largest = 0, quickest = 1e300, scale = pipe.state.roller_scale
    cdef const Node* node
    cdef Node* trial
    cdef int k
    for k in range(pipe.roller_count):
        node, trial = pipe.nodes + pipe.contacts[k].slot, pipe.trial + pipe.contacts[k].slot
        trial.roller_rate = (trial.roller_load - node.roller_load) / step
        change = max(change, step * fabs(trial.roller_rate - node.roller_rate))
        largest, attempt.blow = max(largest, trial.roller_load), max(attempt.blow, landing_blow(pipe, k))
        quickest = min(quickest, pipe.contacts[k].impact_time)
    # A long step would smear a blow out, and leave no trace of it in the load.
    change = max(change, attempt.blow)
    if pipe.state.blow > 1e-3 * scale:
        attempt.blow = max(attempt.blow, pipe.state.blow / (1 + step / ringing_time))
    # Up to half of a blow runs on to the next roller.
    if largest + attempt.blow / 2 > 0.97 * scale or attempt.blow > 0.25 * scale:
        _heed(attempt, step, change / (0.003 * scale), min(_shortest_step(pipe), 0.25 * quickest))
    else:
        _heed(attempt, step, change / (0.015 * scale), _shortest_step(pipe))


cdef inline void _track_roller_scale(Pipe* pipe, double step) noexcept nogil:
    """Keeps the largest load on a roller in the part of the run that counts, and forgets it over half an hour."""
    cdef double scale = max(pipe.state.roller_scale * (1 - step / 1800), 0.05 * pipe.state.tension_scale)
    cdef int k
    if pipe.state.time >= pipe.state.start_time + pipe.discard:
        for k in range(pipe.roller_count):
            scale = max(scale, pipe.contacts[k].push)
        pipe.state.roller_scale = scale


cdef inline void _finish(StepAttempt* attempt, Pipe* pipe, double step) noexcept nogil:
    """Completes the trial and judges the step. A tension may leave its trend by 1 %."""
    cdef AlphaWeights a = _alpha_weights()
    cdef double share = (1 - a.force) / (1 - a.mass)
    cdef double rate = 1 / step, tension_error = 0, largest = pipe.state.tension_scale
    cdef const Node* node
    cdef Node* trial
    cdef int i
    for i in range(pipe.node_count - 1 + has_free_end(pipe)):
        node, trial = pipe.nodes + i, pipe.trial + i
        trial.auxiliary = plus_times(trial.auxiliary, share, minus(trial.acceleration, node.acceleration))
        trial.tension_rate = (trial.tension - node.tension) * rate
        tension_error = max(tension_error, fabs(trial.tension_rate - node.tension_rate))
        largest = max(largest, trial.tension)
    attempt[0] = StepAttempt(True, 0, False, 1e300, 0)
    _heed(attempt, step, step * tension_error / (0.01 * largest), _shortest_step(pipe))
    if pipe.roller_count:
        _heed_rollers(attempt, pipe, step)


cdef inline void _attempt(StepAttempt* result, Pipe* pipe, StepContext* context, Vec3 top_acceleration) noexcept nogil:
    cdef Residual residual = Residual(0, 0)
    cdef bint agrees
    _predict(pipe, context, top_acceleration)
    for _ in range(8):
        if not find_corrections(pipe, context, NULL):
            break
        residual = move_nodes(pipe, context)
        agrees = pipe.parameters.max_feed_speed == 0 or tensioner_agrees(
            pipe, context, dot(narrowed(pipe.moves[1]), tangent_of(pipe, 0))
        )
        if agrees and residual.force < 0.003 * pipe.state.tension_scale:
            _finish(result, pipe, context.step)
            return
    result[0] = StepAttempt(False, residual.node, False, 0, 0)


cdef inline fused_avx2_void _attempt_avx2(
    StepAttempt* result, Pipe* pipe, StepContext* context, Vec3 top
) noexcept nogil:
    _attempt(result, pipe, context, top)


cdef inline StepAttempt attempt_step(Pipe* pipe, StepContext* context, Vec3 top_acceleration) noexcept nogil:
    """Try one step, into the trial's nodes. The state does not change."""
    cdef StepAttempt result
    if has_avx2():
        _attempt_avx2(&result, pipe, context, top_acceleration)
    else:
        _attempt(&result, pipe, context, top_acceleration)
    return result


cdef inline double _feed_of(const StepContext* context) noexcept nogil:
    return context.feed + context.step * context.tensioner_speed


cdef inline void _accept(Pipe* pipe, const StepContext* context) noexcept nogil:
    cdef double feed = _feed_of(context)
    load_vessel(pipe, context)
    memcpy(pipe.nodes, pipe.trial, pipe.node_count * sizeof(Node))
    if feed != 0:
        feed_in(pipe, feed)
    pipe.state.time, pipe.state.last_step = context.time, context.step
    pipe.state.feed_speed, pipe.state.tensioner_mode = context.feed_speed, context.tensioner_mode
    _track_roller_scale(pipe, context.step)
    pipe.state.paid_out += feed * pipe.state.laid_stretch


cdef inline fused_avx2_void _accept_avx2(Pipe* pipe, const StepContext* context) noexcept nogil:
    _accept(pipe, context)


cdef inline void accept_step(Pipe* pipe, const StepContext* context) noexcept nogil:
    """The trial becomes the state."""
    if has_avx2():
        _accept_avx2(pipe, context)
    else:
        _accept(pipe, context)
    refresh_mesh(pipe)  # with no fused multiply-adds, as after a return to a saved state, so that the bits agree


cdef struct MacroStep:
    # A master's step.
    TopEnd first, last
    double start, length, first_speed, last_speed
    bint is_backed_up


cdef inline bint _is_finite(const TopEnd* top) noexcept nogil:
    return all_finite(<const double*> top, sizeof(TopEnd) // sizeof(double))


cdef inline Status start_pipe(Pipe* pipe, double time, const TopEnd* top) noexcept nogil:
    """Start at rest in the current, whatever the top's velocity. The waves act from the first step."""
    cdef PipeState* state = pipe.state
    cdef int i, last = pipe.node_count - 2
    if not (isfinite(time) and _is_finite(top)):
        return NOT_FINITE
    if fabs(time) > 1e10:
        return BAD_START_TIME
    take_sea(pipe)
    if not settle_at(pipe, top):
        return NO_REST
    state.time = state.start_time = time
    state.top, state.tension_setpoint = top[0], pipe.nodes[0].tension
    state.next_step = state.last_step = pipe.parameters.longest_step
    state.laid_stretch = 1
    if has_winch(pipe):
        state.mesh_touchdown = state.first_touchdown = touchdown_arc(pipe)
    else:
        state.laid_stretch += pipe.nodes[last].tension / pipe.tables.segments[last].axial_stiffness
    state.tension_scale = norm(state.top_force)
    for i in range(pipe.node_count):
        state.tension_scale = max(state.tension_scale, pipe.nodes[i].tension)
        state.roller_scale = max(state.roller_scale, pipe.nodes[i].roller_load, 0.05 * state.tension_scale)
    start_waves(pipe)
    return OK


cdef inline void _back_up(Pipe* pipe, MacroStep* macro) noexcept nogil:
    """Keep a copy of the state before it changes short of the master's end, which in most steps it never does."""
    if not macro.is_backed_up:
        memcpy(pipe.backup, pipe.state, pipe.state_length * sizeof(double))
        macro.is_backed_up = True


cdef inline StepContext _step_context(const Pipe* pipe, const MacroStep* c, double elapsed, double step) noexcept nogil:
    cdef const double* friction = pipe.parameters.friction
    cdef double part = elapsed / c.length, speed = c.first_speed + part * (c.last_speed - c.first_speed)
    return StepContext(
        c.start + elapsed, step, c.last if part == 1 else top_between(&c.first, &c.last, c.length, part),
        Vec3(pipe.parameters.current[0], pipe.parameters.current[1], 0), 0, 0, pipe.waves.count > 0,
        friction[0] + friction[1] > 0, 0.5 * step * (pipe.state.feed_speed + speed), speed,
        pipe.state.tensioner_mode, 0,
    )


cdef inline double _longest_step(const Pipe* pipe, const MacroStep* c) noexcept nogil:
    """No step feeds in more than a quarter of a segment, or outruns a sample of the waves."""
    cdef double speed = max(fabs(c.first_speed), fabs(c.last_speed)) + pipe.parameters.max_feed_speed
    cdef double longest = min(pipe.parameters.longest_step, 0.4 * pipe.waves.interval)
    cdef double segment = pipe.constants[0].rest_length if has_winch(pipe) else pipe.shortest_segment
    return longest if 4 * speed * longest < segment else segment / (4 * speed)


cdef inline Status _integrate(Pipe* pipe, MacroStep* c) noexcept nogil:
    """Cross a master's step. A step is taken again shorter if it does not converge, or its error is far too large."""
    cdef double wanted = min(pipe.state.next_step, _longest_step(pipe, c)), done = 0, count, step, until
    cdef StepContext context
    cdef StepAttempt attempt = StepAttempt(False, 0, False, 0, 0)
    while done < c.length:
        if wanted < _shortest_step(pipe) / 256:
            pipe.failed_at = pipe.arc_lengths[attempt.node]
            return NOT_CONVERGED
        count = ceil((c.length - done) / wanted - 1e-6)
        until = c.length if count <= 1 else done + (c.length - done) / count
        step = until - done
        if needs_sample(pipe, c.start + until):
            _back_up(pipe, c)
            sample_waves(pipe)
        context = _step_context(pipe, c, until, step)
        attempt = attempt_step(pipe, &context, acceleration_between(&c.first, &c.last, c.length, until / c.length))
        if not attempt.converged:
            wanted = step / 2
            continue
        if attempt.is_rough:
            wanted = attempt.fitting
            continue
        if is_hauled_in(pipe, _feed_of(&context)):
            return HAULED_IN
        if until < c.length:
            _back_up(pipe, c)
        accept_step(pipe, &context)
        pipe.state.blow = attempt.blow
        if until < c.length and pipe.observer != NULL:
            pipe.observer(pipe.observer_context)
        done, wanted = until, min(attempt.fitting, 1.3 * wanted, _longest_step(pipe, c))
    pipe.state.next_step = wanted
    return OK


cdef inline Status step_pipe(Pipe* pipe, double step, const TopEnd* end, double pay_out_speed) noexcept nogil:
    """Move the top to `end` along a cubic, and the speed linearly to `pay_out_speed`. A failure changes nothing."""
    cdef const PipeState* state = pipe.state
    cdef double feed_speed = pay_out_speed / state.laid_stretch
    cdef MacroStep macro = MacroStep(state.top, end[0], state.time, step, state.feed_speed, feed_speed, False)
    cdef Status status
    if not (step > 0 and isfinite(step)):
        return BAD_STEP
    if not (_is_finite(end) and isfinite(pay_out_speed)):
        return NOT_FINITE
    if step < 5e-7:  # a sliver, over which the rounding of the top's position would be a huge acceleration
        pipe.state.time += step
        return OK
    refresh_mesh(pipe)
    status = _integrate(pipe, &macro)
    if status != OK and macro.is_backed_up:
        memcpy(pipe.state, pipe.backup, pipe.state_length * sizeof(double))
    return status
