"""The pipe as a component that a master steps, with inputs, outputs and weather: `rbfmu.Pipe` and the pipe's FMU."""

from libc.math cimport fabs, isfinite
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy, memset

from algebra.quaternion cimport Quat, conjugate, normalized, product, rotate, squared_length, vector_part
from algebra.spatial cimport Vec6
from algebra.vector cimport Vec3, scale
from instance.instance cimport Interrupt
from instance.stepping cimport same_time
from pipe.ends cimport TopEnd, top_between
from pipe.input_path cimport InputPath, Sample, follow
from pipe.outputs cimport pipe_output_count, write_pipe_outputs
from pipe.parameters cimport check_pipe_packing, packed_top
from pipe.pipe cimport Pipe, check_pipe_state, create_pipe, destroy_pipe
from pipe.remeshing cimport SavedNodes, adopt_saved_nodes
from pipe.stepping cimport start_pipe, step_pipe
from pipe.water cimport take_sea
from sea.spectrum cimport MOST_WAVES, SeaParameters, draw_sea, sea_length
from sea.waves cimport SeaScale, command_scale, is_scale
from status cimport (
    BAD_PACKING, BAD_STATE, BAD_STEP, BAD_WEATHER, INTERRUPTED, NO_MEMORY, NOT_CONVERGED, NOT_FINITE, OK,
    TOO_MANY_STEPS, WRONG_TIME, ZERO_ATTITUDE, Status, status_text,
)
from vessel.building cimport are_flows
from vessel.parameters cimport Flows, all_finite, is_count
from vessel.wind cimport flow_of


cdef enum:
    STEPS_BETWEEN_INTERRUPTS = 1024
    MOST_STEPS = 1000000000
    SHORTEST_SHARE = 8192  # of the pipe's longest step
    LONGEST_FAULT = 400


cdef struct Weather:
    # The head of a packed component. The packed pipe follows.
    double wave_count
    Flows flows  # no wind acts on a pipe
    SeaParameters sea


cdef struct ComponentInputs:
    # The inputs, as the vessel's outputs are: in world axes, but for the angular acceleration.
    Vec3 position, velocity, acceleration
    Quat attitude
    Vec3 angular_velocity, angular_acceleration
    double pay_out_speed


cdef struct ComponentState:
    # A saved state is this, the outputs, those of a step before, and the pipe's own state: all doubles.
    ComponentInputs inputs, rates
    ComponentInputs rate_is_new  # 1 where the rate was set since the last step
    InputPath path
    SeaScale sea_scale
    double last_step  # zero before the first
    double deferred   # the time of steps too short to take, which the next one makes up


cdef struct Component:
    const double* packed  # not owned; it must outlive the component
    Weather* weather      # a copy, free to change before `configure_component`
    Pipe pipe
    int output_count
    int own_length, state_length  # in doubles, without the pipe's state and with it
    ComponentState* state
    double* outputs
    double* earlier_outputs
    double* backup        # of the pipe's state, while a step may still fail
    double* waves
    Interrupt interrupt   # if set, it is asked now and then during a long step
    void* interrupt_context


cdef inline int weather_length() noexcept nogil:
    return <int> (sizeof(Weather) // sizeof(double))


cdef inline int component_input_count() noexcept nogil:
    return <int> (sizeof(ComponentInputs) // sizeof(double))


cdef inline Status check_component_packing(const double* packed, size_t length) noexcept nogil:
    cdef size_t head = weather_length()
    if length < head or not (is_count((<const Weather*> packed).wave_count, MOST_WAVES) and all_finite(packed, head)):
        return BAD_PACKING
    return check_pipe_packing(packed + head, length - head)


cdef inline void restore_component(Component* c) noexcept nogil:
    """The packed weather, and inputs that hold the pipe at rest where it was packed."""
    c.weather[0] = (<const Weather*> c.packed)[0]
    memset(c.state, 0, c.own_length * sizeof(double))
    c.state.inputs.position = packed_top(c.pipe.packed).position
    c.state.inputs.attitude = packed_top(c.pipe.packed).attitude


cdef inline Status create_component(Component* c, const double* packed) noexcept nogil:
    """The only allocation. `packed` has passed its check; `configure_component` and `start_component` come next."""
    cdef size_t waves = sea_length(<int> (<const Weather*> packed).wave_count)
    c.weather, c.interrupt = NULL, NULL
    if create_pipe(&c.pipe, packed + weather_length()) != OK:
        return NO_MEMORY
    c.packed, c.output_count = packed, pipe_output_count(&c.pipe)
    c.own_length = <int> (sizeof(ComponentState) // sizeof(double)) + 2 * c.output_count
    c.state_length = c.own_length + c.pipe.state_length
    c.weather = <Weather*> calloc(weather_length() + c.state_length + waves, sizeof(double))
    if c.weather == NULL:
        destroy_pipe(&c.pipe)
        return NO_MEMORY
    c.state = <ComponentState*> (c.weather + 1)
    c.outputs = <double*> (c.state + 1)
    c.earlier_outputs = c.outputs + c.output_count
    c.backup = c.earlier_outputs + c.output_count
    c.waves = c.backup + c.pipe.state_length
    restore_component(c)
    return OK


cdef inline void destroy_component(Component* c) noexcept nogil:
    destroy_pipe(&c.pipe)
    free(c.weather)
    c.weather = NULL


cdef inline Status check_weather_tuning(const Component* c, int slot, double value) noexcept nogil:
    """Whether a tunable parameter may take this value."""
    cdef Weather weather = c.weather[0]
    (<double*> &weather)[slot] = value
    return OK if are_flows(&weather.flows) and is_scale(weather.sea.scale) else BAD_WEATHER


cdef inline void _take_current(Component* c) noexcept nogil:
    cdef Vec3 current = flow_of(c.weather.flows.current_speed, c.weather.flows.current_towards_deg)
    c.pipe.parameters.current[0], c.pipe.parameters.current[1] = current.x, current.y


cdef inline void _take_scale(Component* c, double elapsed) noexcept nogil:
    if c.pipe.sea.count > 0:
        command_scale(&c.state.sea_scale, &c.pipe.sea, elapsed, c.weather.sea.scale)


cdef inline bint is_tunable_weather(const Component* c, int slot) noexcept nogil:
    cdef const double* parameter = <const double*> c.weather + slot
    return parameter in (&c.weather.flows.current_speed, &c.weather.flows.current_towards_deg, &c.weather.sea.scale)


cdef inline void tune_weather(Component* c, int slot, double value) noexcept nogil:
    """Between steps, with a value that `check_weather_tuning` has passed."""
    (<double*> c.weather)[slot] = value
    _take_current(c)
    _take_scale(c, c.pipe.state.time - c.pipe.state.start_time)


cdef inline Status configure_component(Component* c) noexcept nogil:
    """Derive the current and the waves from `weather`, which must be finite."""
    cdef int count = <int> c.weather.wave_count
    cdef Status status = OK if are_flows(&c.weather.flows) else BAD_WEATHER
    if status == OK and count > 0:
        status = draw_sea(&c.pipe.sea, &c.weather.sea, count, c.waves)
        c.pipe.sea.scale = &c.state.sea_scale
    if status == OK:
        _take_current(c)
        take_sea(&c.pipe)
    return status


cdef inline void set_component_input(Component* c, int slot, double value) noexcept nogil:
    """The input is then held, unless its rate is set too, before or after, ahead of the next step."""
    (<double*> &c.state.inputs)[slot] = value
    if not (<double*> &c.state.rate_is_new)[slot]:
        (<double*> &c.state.rates)[slot] = 0


cdef inline void set_component_rate(Component* c, int slot, double rate) noexcept nogil:
    (<double*> &c.state.rates)[slot] = rate
    (<double*> &c.state.rate_is_new)[slot] = 1


cdef inline double output_rate(const Component* c, int slot) noexcept nogil:
    """Its mean over the last step: the pipe's loads have no rate of their own at an instant."""
    return (c.outputs[slot] - c.earlier_outputs[slot]) / c.state.last_step if c.state.last_step > 0 else 0


cdef inline void save_component(const Component* c, double* saved) noexcept nogil:
    memcpy(saved, c.state, c.own_length * sizeof(double))
    memcpy(saved + c.own_length, c.pipe.state, c.pipe.state_length * sizeof(double))


cdef inline void load_component(Component* c, const double* saved) noexcept nogil:
    memcpy(c.state, saved, c.own_length * sizeof(double))
    memcpy(c.pipe.state, saved + c.own_length, c.pipe.state_length * sizeof(double))


cdef inline Status check_component_state(const Component* c, const double* saved) noexcept nogil:
    """Whether these `state_length` doubles can be a state."""
    cdef const ComponentState* state = <const ComponentState*> saved
    cdef bint is_sound = (
        all_finite(saved, c.own_length) and min(state.last_step, state.path.age, state.path.horizon) >= 0
        and 0 <= state.deferred <= c.pipe.parameters.longest_step
        and fabs(squared_length(state.path.sample.attitude) - 1) < 1e-6
    )
    return check_pipe_state(&c.pipe, saved + c.own_length) if is_sound else BAD_STATE


cdef inline Status adopt_component(Component* c, const SavedNodes* nodes) noexcept nogil:
    """After loading a state that another release saved. The outputs follow anew, and keep their rates."""
    cdef Status status = adopt_saved_nodes(&c.pipe, nodes)
    cdef int slot
    if status != OK:
        return status
    for slot in range(c.output_count):
        c.earlier_outputs[slot] -= c.outputs[slot]
    write_pipe_outputs(&c.pipe, c.outputs)
    for slot in range(c.output_count):
        c.earlier_outputs[slot] += c.outputs[slot]
    return OK


cdef inline bint _is_rotation(Quat q) noexcept nogil:
    return 1e-200 < squared_length(q) < 1e200


cdef inline Vec3 _either(Vec3 given, Vec3 rate) noexcept nogil:
    return Vec3(given.x or rate.x, given.y or rate.y, given.z or rate.z)


cdef inline Sample _sample_of(const ComponentState* state) noexcept nogil:
    """Where an input is zero, the rate of the one that it is the rate of stands in for it."""
    cdef const ComponentInputs* now = &state.inputs
    cdef const ComponentInputs* rate = &state.rates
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
    c.state.sea_scale = SeaScale(0, 0, 0, 0, 0)
    _take_scale(c, 0)
    status = _hang(c, time, &sample)
    if status == OK and not all_finite(<double*> c.pipe.state, c.pipe.state_length):
        status = NOT_FINITE
    if status != OK:
        memset(c.pipe.state, 0, c.pipe.state_length * sizeof(double))
        return status
    c.state.path, c.state.last_step, c.state.deferred = InputPath(sample, 0, 0), 0, 0
    write_pipe_outputs(&c.pipe, c.outputs)
    memcpy(c.earlier_outputs, c.outputs, c.output_count * sizeof(double))
    return OK


cdef inline bint _was_moved(const Component* c, const Sample* sample) noexcept nogil:
    """Before its first step. Many masters first set the inputs then, and a pipe that jumped there would ring."""
    return c.state.last_step == 0 and memcmp(sample, &c.state.path.sample, sizeof(Vec3) + sizeof(Quat)) != 0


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


cdef inline Status _cross_step(Component* c, InputPath* path, double time, double step) noexcept nogil:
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
        end = follow(path, sample, &c.pipe.state.top, step, own)
        status = _cross_in_parts(c, step, end) if is_long else step_pipe(
            &c.pipe, step, &end, c.state.inputs.pay_out_speed + step * c.state.rates.pay_out_speed
        )
    if status != OK and (was_moved or is_long):
        memcpy(c.pipe.state, c.backup, size)
    return status


cdef inline Status _advance(Component* c, double time, double step) noexcept nogil:
    """A sliver, as masters take to land on their stop time, waits: its accelerations would be rounding over step²."""
    cdef ComponentState* state = c.state
    cdef InputPath path = state.path
    cdef double span = state.deferred + step, own_time = c.pipe.state.time
    cdef Status status
    if SHORTEST_SHARE * span < c.pipe.parameters.longest_step:
        state.deferred = span
        return OK
    c.pipe.state.time = time - state.deferred
    status = _cross_step(c, &path, time - state.deferred, span)
    if status != OK:
        c.pipe.state.time = own_time
        return status
    state.path, state.last_step, state.deferred = path, span, 0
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
    for slot in range(component_input_count()):
        (<double*> &state.inputs)[slot] += step * (<double*> &state.rates)[slot]
    memset(&state.rate_is_new, 0, sizeof(ComponentInputs))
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
