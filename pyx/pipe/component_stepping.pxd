"""Starting the pipe component where its inputs hold it, and a master's step, which is undone if it fails."""

from libc.math cimport isfinite
from libc.stdio cimport snprintf
from libc.string cimport memcmp, memcpy, memset

from algebra.quaternion cimport Quat, conjugate, normalized, product, rotate, squared_length, vector_part
from algebra.spatial cimport Vec6
from algebra.vector cimport Vec3, scale
from instance.stepping cimport same_time
from pipe.component cimport Component, ComponentState, Hold, hold_length
from pipe.component_path cimport Course, Sample, follow
from pipe.ends cimport TopEnd, top_between
from pipe.outputs cimport write_pipe_outputs
from pipe.stepping cimport start_pipe, step_pipe
from status cimport (
    BAD_STEP, INTERRUPTED, NOT_CONVERGED, NOT_FINITE, OK, TOO_MANY_STEPS, WRONG_TIME, ZERO_ATTITUDE, Status,
    status_text,
)
from vessel.parameters cimport all_finite


cdef enum:
    STEPS_BETWEEN_INTERRUPTS = 1024
    MOST_STEPS = 1000000000
    SHORTEST_SHARE = 8192  # of the pipe's longest step
    LONGEST_FAULT = 400


cdef inline bint _is_rotation(Quat q) noexcept nogil:
    return 1e-200 < squared_length(q) < 1e200


cdef inline Vec3 _either(Vec3 given, Vec3 rate) noexcept nogil:
    return Vec3(given.x or rate.x, given.y or rate.y, given.z or rate.z)


cdef inline Sample _sample_of(const ComponentState* state) noexcept nogil:
    """Where an input is zero, the rate of the one that it is the rate of stands in for it."""
    cdef const Hold* now = &state.inputs
    cdef const Hold* rate = &state.rates
    cdef Quat q = normalized(now.attitude)
    cdef Vec3 turning = vector_part(product(rate.attitude, conjugate(now.attitude)))
    cdef Vec3 spin = _either(now.angular_velocity, scale(2 / squared_length(now.attitude), turning))
    cdef Vec3 spin_rate = rotate(q, now.angular_acceleration)
    return Sample(
        now.position, q, Vec6(_either(now.velocity, rate.position), spin),
        Vec6(_either(now.acceleration, rate.velocity), _either(spin_rate, rate.angular_velocity)),
    )


cdef inline Status _hang(Component* c, double time, const Sample* sample) noexcept nogil:
    cdef TopEnd top = TopEnd(sample.position, Vec3(0, 0, 0), sample.attitude, Vec3(0, 0, 0))
    return start_pipe(&c.pipe, time, &top)


cdef inline Status start_component(Component* c, double time) noexcept nogil:
    """At rest where the inputs hold it."""
    cdef Sample sample
    cdef Status status
    if not _is_rotation(c.state.inputs.attitude):
        return ZERO_ATTITUDE
    sample = _sample_of(c.state)
    sample.velocity = sample.acceleration = Vec6(Vec3(0, 0, 0), Vec3(0, 0, 0))
    status = _hang(c, time, &sample)
    if status == OK and not all_finite(<double*> c.pipe.state, c.pipe.state_length):
        status = NOT_FINITE
    if status != OK:
        memset(c.pipe.state, 0, c.pipe.state_length * sizeof(double))
        return status
    c.state.course, c.state.last_step, c.state.owed = Course(sample, 0, 0), 0, 0
    write_pipe_outputs(&c.pipe, c.outputs)
    memcpy(c.earlier_outputs, c.outputs, c.output_count * sizeof(double))
    return OK


cdef inline bint _was_moved(const Component* c, const Sample* sample) noexcept nogil:
    """Before its first step. Many masters first set the inputs then, and a pipe that jumped there would ring."""
    return c.state.last_step == 0 and memcmp(sample, &c.state.course.sample, sizeof(Vec3) + sizeof(Quat)) != 0


cdef inline Status _cross_in_parts(Component* c, double step, TopEnd end) noexcept nogil:
    """The first part is short, since a held pay-out speed is reached only at a part's end."""
    cdef TopEnd first = c.pipe.state.top, top
    cdef double own = c.pipe.parameters.longest_step, done = 0, until = own
    cdef Status status = OK
    while status == OK and done < step:
        if c.interrupt != NULL and c.interrupt(c.interrupt_context):
            return INTERRUPTED
        top = top_between(&first, &end, step, until / step) if until < step else end
        status = step_pipe(
            &c.pipe, until - done, &top, c.state.inputs.pay_out_speed + until * c.state.rates.pay_out_speed
        )
        done, until = until, until + STEPS_BETWEEN_INTERRUPTS * own
        until = until if until + own < step else step
    return status


cdef inline Status _cross_step(Component* c, Course* course, double time, double step) noexcept nogil:
    cdef Sample sample = _sample_of(c.state)
    cdef double own = c.pipe.parameters.longest_step
    cdef bint was_moved = _was_moved(c, &sample), is_long = step > 2 * own
    cdef size_t size = c.pipe.state_length * sizeof(double)
    cdef Status status = OK
    cdef TopEnd end
    if not all_finite(<double*> &sample, sizeof(Sample) // sizeof(double)):
        return NOT_FINITE
    if was_moved or is_long:
        memcpy(c.backup, c.pipe.state, size)
    if was_moved:
        status = _hang(c, time, &sample)
    if status == OK:
        end = follow(course, sample, &c.pipe.state.top, step, own)
        status = _cross_in_parts(c, step, end) if is_long else step_pipe(
            &c.pipe, step, &end, c.state.inputs.pay_out_speed + step * c.state.rates.pay_out_speed
        )
    if status != OK and (was_moved or is_long):
        memcpy(c.pipe.state, c.backup, size)
    return status


cdef inline Status _advance(Component* c, double time, double step) noexcept nogil:
    """A sliver, as masters take to land on their stop time, waits: its accelerations would be rounding over step²."""
    cdef ComponentState* state = c.state
    cdef Course course = state.course
    cdef double span = state.owed + step, own_time = c.pipe.state.time
    cdef Status status
    if SHORTEST_SHARE * span < c.pipe.parameters.longest_step:
        state.owed = span
        return OK
    c.pipe.state.time = time - state.owed
    status = _cross_step(c, &course, time - state.owed, span)
    if status != OK:
        c.pipe.state.time = own_time
        return status
    state.course, state.last_step, state.owed = course, span, 0
    memcpy(c.earlier_outputs, c.outputs, c.output_count * sizeof(double))
    write_pipe_outputs(&c.pipe, c.outputs)
    return OK


cdef inline Status step_component(Component* c, double time, double step) noexcept nogil:
    """From `time`, which becomes the component's own so that rounding does not add up."""
    cdef ComponentState* state = c.state
    cdef Status status
    cdef int slot
    if isfinite(time) and not (time + step > time and isfinite(time + step)):
        return BAD_STEP
    if not same_time(c.pipe.state.time, time, step):
        return WRONG_TIME
    if step > MOST_STEPS * c.pipe.parameters.longest_step:
        return TOO_MANY_STEPS
    if not _is_rotation(state.inputs.attitude):
        return ZERO_ATTITUDE
    status = _advance(c, time, step)
    if status != OK:
        return status
    c.pipe.state.time = time + step
    for slot in range(hold_length()):
        (<double*> &state.inputs)[slot] += step * (<double*> &state.rates)[slot]
    memset(&state.rate_is_new, 0, sizeof(Hold))
    return OK


cdef inline const char* component_fault(const Component* c, Status status, char* room) noexcept nogil:
    """`status_text`, in the pipe's own terms. `room` holds LONGEST_FAULT characters."""
    if status == ZERO_ATTITUDE:
        return "the inputs attitude.* are no rotation; level is (1, 0, 0, 0)"
    if status == TOO_MANY_STEPS:
        return "it would take too many internal steps; check the step"
    if status != NOT_CONVERGED:
        return status_text(status)
    snprintf(room, LONGEST_FAULT, "%d m from the top, %s", <int> c.pipe.failed_at, status_text(status))
    return room
