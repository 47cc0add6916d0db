"""The pipe as a component that a master steps, with inputs, outputs and weather: `rbfmu.Pipe` and the pipe's FMU."""

from libc.math cimport fabs, isfinite, sqrt
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy, memset

from algebra.quaternion cimport Quat, conjugate, normalized, product, rotate, squared_length, vector_part
from algebra.spatial cimport Vec6
from algebra.vector cimport Vec3, norm, scale
from instance.instance cimport Interrupt
from instance.stepping cimport same_time
from pipe.ends cimport TopEnd
from pipe.input_path cimport InputPath, Sample, advance_top, next_piece, retardation_needed, start_path, take_sample
from pipe.outputs cimport pipe_output_count
from pipe.parameters cimport Segment, check_pipe_packing, packed_top
from pipe.pipe cimport Pipe, check_pipe_state, create_pipe, destroy_pipe, own_retardation
from pipe.readings cimport (
    Readings, check_readings_fit, check_setpoint, command_tension, create_readings, destroy_readings, read_pipe,
    readings_length, setpoint_of,
)
from pipe.stepping cimport start_pipe, step_pipe
from pipe.water cimport take_sea
from sea.spectrum cimport MOST_WAVES, SeaParameters, draw_sea, sea_length
from sea.waves cimport SeaScale, command_scale, is_scale
from status cimport (
    BAD_PACKING, BAD_SETPOINT, BAD_STATE, BAD_STEP, BAD_WEATHER, INTERRUPTED, NO_MEMORY, NOT_CONVERGED, NOT_FINITE, OK,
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
    # The head of a packed component. The packed readings follow, and then the packed pipe.
    double wave_count
    Flows flows  # no wind acts on a pipe
    SeaParameters sea


cdef struct ComponentInputs:
    # The inputs, as the vessel's outputs are: in world axes, but for the angular acceleration.
    Vec3 position, velocity, acceleration
    Quat attitude
    Vec3 angular_velocity, angular_acceleration
    double pay_out_speed, tension_setpoint


cdef struct ComponentState:
    # A saved state is this, the outputs, those of a step before, and the pipe's own state: all doubles.
    ComponentInputs inputs, rates
    ComponentInputs rate_is_new  # 1 where the rate was set since the last step
    InputPath path
    SeaScale sea_scale
    double commanded     # the set-point that the tensioner was last given
    double was_set       # 1 if the master has set an input since the last step
    double last_step     # zero before the first
    double deferred      # the time of steps too short to take, which the next one makes up
    double warning_left  # the time for which steps still warn that the inputs come too seldom


cdef struct Component:
    const double* packed  # not owned; it must outlive the component
    Weather* weather      # a copy, free to change before `configure_component`
    Pipe pipe
    Readings readings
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
    cdef size_t readings = readings_length(packed + head, length - head)
    return check_pipe_packing(packed + head + readings, length - head - readings) if readings else BAD_PACKING


cdef inline void restore_component(Component* c) noexcept nogil:
    """The packed weather, and inputs that hold the pipe at rest where it was packed."""
    c.weather[0] = (<const Weather*> c.packed)[0]
    memset(c.state, 0, c.own_length * sizeof(double))
    c.state.inputs.position = packed_top(c.pipe.packed).position
    c.state.inputs.attitude = packed_top(c.pipe.packed).attitude


cdef inline Status create_component(Component* c, const double* packed, size_t length) noexcept nogil:
    """The only allocation, into zeros. `packed` has passed its check. Configure and start it next, or destroy it."""
    cdef size_t waves = sea_length(<int> (<const Weather*> packed).wave_count)
    cdef const double* readings = packed + weather_length()
    cdef const double* pipe = readings + readings_length(readings, length - weather_length())
    if create_pipe(&c.pipe, pipe) != OK or create_readings(&c.readings, readings) != OK:
        return NO_MEMORY
    if check_readings_fit(&c.readings, &c.pipe) != OK:
        return BAD_PACKING
    c.packed, c.output_count = packed, pipe_output_count(&c.pipe)
    c.own_length = <int> (sizeof(ComponentState) // sizeof(double)) + 2 * c.output_count
    c.state_length = c.own_length + c.pipe.state_length
    c.weather = <Weather*> calloc(weather_length() + c.state_length + waves, sizeof(double))
    if c.weather == NULL:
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
    destroy_readings(&c.readings)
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


cdef inline bint _is_setpoint(const Component* c, int slot) noexcept nogil:
    return <const double*> &c.state.inputs + slot == &c.state.inputs.tension_setpoint


cdef inline Status check_component_input(const Component* c, int slot, double value) noexcept nogil:
    """A set-point of zero may be one that is not yet given: the next step tells."""
    if not _is_setpoint(c, slot) or value == c.state.commanded or value == c.state.path.sample_count == 0:
        return OK
    return check_setpoint(&c.readings, value)


cdef inline void set_component_input(Component* c, int slot, double value) noexcept nogil:
    """The input is then held, unless its rate is set too, before or after, ahead of the next step."""
    (<double*> &c.state.inputs)[slot], c.state.was_set = value, 1
    if not (<double*> &c.state.rate_is_new)[slot]:
        (<double*> &c.state.rates)[slot] = 0


cdef inline void set_component_rate(Component* c, int slot, double rate) noexcept nogil:
    (<double*> &c.state.rates)[slot], c.state.was_set = rate, 1
    (<double*> &c.state.rate_is_new)[slot] = 1


cdef inline double output_rate(const Component* c, int slot) noexcept nogil:
    """An output's mean rate over the last step: the pipe's loads have no rate of their own at an instant."""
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
        all_finite(saved, c.own_length) and min(state.last_step, state.path.age, state.path.interval) >= 0
        and 0 <= state.deferred <= c.pipe.parameters.longest_step
        and fabs(squared_length(state.path.sample.attitude) - 1) < 1e-6
    )
    return check_pipe_state(&c.pipe, saved + c.own_length) if is_sound else BAD_STATE


cdef inline void refresh_outputs(Component* c) noexcept nogil:
    """After loading a state that had other limits, or that another release saved. The outputs keep their rates."""
    cdef int slot
    read_pipe(&c.readings, &c.pipe)
    for slot in range(c.output_count):
        c.earlier_outputs[slot] += c.readings.values[slot] - c.outputs[slot]
        c.outputs[slot] = c.readings.values[slot]


cdef inline bint _is_rotation(Quat q) noexcept nogil:
    return 1e-200 < squared_length(q) < 1e200


cdef inline Vec3 _either(Vec3 given, Vec3 rate) noexcept nogil:
    return Vec3(given.x or rate.x, given.y or rate.y, given.z or rate.z)


cdef inline bint _has_position(const ComponentState* state) noexcept nogil:
    """Some masters set every input to zero until their first exchange. The pose then stays as it is."""
    return state.path.sample_count > 0 or norm(state.inputs.position) != 0


cdef inline bint _has_attitude(const ComponentState* state) noexcept nogil:
    return squared_length(state.inputs.attitude) != 0


cdef inline Sample _sample_of(const Component* c) noexcept nogil:
    """Where an input is zero, the rate of the one that it is the rate of stands in for it."""
    cdef const ComponentInputs* now = &c.state.inputs
    cdef const ComponentInputs* rate = &c.state.rates
    cdef TopEnd at_rest = packed_top(c.pipe.packed)
    cdef Quat given = now.attitude if _has_attitude(c.state) else at_rest.attitude, q = normalized(given)
    cdef Vec3 turning = scale(2 / squared_length(given), vector_part(product(rate.attitude, conjugate(given))))
    cdef Vec3 spin_rate = rotate(q, now.angular_acceleration)
    return Sample(
        now.position if _has_position(c.state) else at_rest.position, q,
        Vec6(_either(now.velocity, rate.position), _either(now.angular_velocity, turning)),
        Vec6(_either(now.acceleration, rate.velocity), _either(spin_rate, rate.angular_velocity)),
    )


cdef inline bint _lacks_rotation(const ComponentState* state) noexcept nogil:
    return not _is_rotation(state.inputs.attitude) and (_has_attitude(state) or state.path.sample_count > 0)


cdef inline Status _hang(Component* c, double time, const Sample* sample) noexcept nogil:
    cdef TopEnd top = TopEnd(sample.position, Vec3(0, 0, 0), sample.attitude, Vec3(0, 0, 0))
    cdef Status status = start_pipe(&c.pipe, time, &top)
    if status == OK and c.state.inputs.tension_setpoint == c.state.commanded:  # the master has not set it
        c.state.inputs.tension_setpoint = c.state.commanded = setpoint_of(&c.readings, &c.pipe)
    return status


cdef inline void _write_outputs(Component* c) noexcept nogil:
    read_pipe(&c.readings, &c.pipe)
    memcpy(c.outputs, c.readings.values, c.output_count * sizeof(double))


cdef inline Status start_component(Component* c, double time) noexcept nogil:
    """Starts the pipe at rest where the inputs hold it."""
    cdef Sample sample
    cdef Status status
    if _lacks_rotation(c.state):
        return ZERO_ATTITUDE
    c.state.sea_scale = SeaScale(0, 0, 0, 0, 0)
    _take_scale(c, 0)
    sample = _sample_of(c)
    status = _hang(c, time, &sample)
    if status == OK and not all_finite(<double*> c.pipe.state, c.pipe.state_length):
        status = NOT_FINITE
    if status != OK:
        memset(c.pipe.state, 0, c.pipe.state_length * sizeof(double))
        return status
    start_path(&c.state.path, &sample)
    c.state.last_step = c.state.deferred = c.state.warning_left = 0
    _write_outputs(c)
    memcpy(c.earlier_outputs, c.outputs, c.output_count * sizeof(double))
    return OK


cdef inline double _arm(const Pipe* pipe) noexcept nogil:
    """The length over which a turn of the vessel moves the pipe."""
    return norm(pipe.tables.rollers[pipe.roller_count - 1].offset) if pipe.roller_count else 0


cdef inline void _back_up(Component* c, bint* is_backed_up) noexcept nogil:
    if not is_backed_up[0]:
        memcpy(c.backup, c.pipe.state, c.pipe.state_length * sizeof(double))
        is_backed_up[0] = True


cdef inline Status _command(Component* c, const InputPath* path, double elapsed, bint* is_backed_up) noexcept nogil:
    cdef double tension = c.state.inputs.tension_setpoint + elapsed * c.state.rates.tension_setpoint
    if tension != c.state.commanded and not tension == path.sample_count == 0:
        if check_setpoint(&c.readings, tension) != OK:
            return BAD_SETPOINT
        _back_up(c, is_backed_up)
        command_tension(&c.readings, &c.pipe, tension)
    c.state.commanded = tension
    return OK


cdef inline Status _follow_path(Component* c, InputPath* path, double step, bint* is_backed_up) noexcept nogil:
    cdef Pipe* pipe = &c.pipe
    cdef double left = step, piece, speed
    cdef Status status = OK
    cdef int count = 0
    cdef TopEnd end
    while status == OK and left > 0:
        piece = next_piece(path, &pipe.state.top, left, pipe.parameters.longest_step)
        if left == step > 2 * pipe.parameters.longest_step:  # a held pay-out speed is reached at a piece's end
            piece = min(piece, pipe.parameters.longest_step)
        if piece < left:
            _back_up(c, is_backed_up)
        count = (count + 1) % STEPS_BETWEEN_INTERRUPTS
        if count == 0 and c.interrupt != NULL and c.interrupt(c.interrupt_context):
            return INTERRUPTED
        pipe.retardation = max(own_retardation(), retardation_needed(path, pipe.parameters.longest_step))
        end, left = advance_top(path, &pipe.state.top, piece), left - piece
        speed = c.state.inputs.pay_out_speed + (step - left) * c.state.rates.pay_out_speed
        status = _command(c, path, step - left, is_backed_up)
        if status == OK:
            status = step_pipe(pipe, piece, &end, speed)
    return status


cdef inline Status _cross_step(Component* c, InputPath* path, double time, double step) noexcept nogil:
    """Many masters first set the pose just before a step. The pipe then hangs there anew, since a jump would ring."""
    cdef Pipe* pipe = &c.pipe
    cdef Sample sample = _sample_of(c)
    cdef double start_time = pipe.state.start_time
    cdef bint is_first = path.sample_count == 0, is_backed_up = False
    cdef Status status = OK
    if not all_finite(<double*> &sample, sizeof(Sample) // sizeof(double)):
        return NOT_FINITE
    if is_first and memcmp(&sample, &path.sample, sizeof(Vec3) + sizeof(Quat)) != 0:
        _back_up(c, &is_backed_up)
        status = _hang(c, time, &sample)
        pipe.state.start_time = start_time
        start_path(path, &sample)
    if (_has_attitude(c.state) and _has_position(c.state)) if is_first else c.state.was_set != 0:
        take_sample(path, &sample, &pipe.state.top, step, pipe.parameters.longest_step, _arm(pipe))
    if status == OK:
        status = _follow_path(c, path, step, &is_backed_up)
    if status != OK and is_backed_up:
        memcpy(pipe.state, c.backup, pipe.state_length * sizeof(double))
    return status


cdef inline double _false_tension(const Component* c) noexcept nogil:
    """The axial wave that the top's error in velocity sends down the pipe, as a part of the tension at rest."""
    cdef const Segment* first = c.pipe.tables.segments
    return sqrt(first.axial_stiffness * first.mass) * c.state.path.roughness / c.pipe.state.tension_scale


cdef inline const char* undersampling_warning() noexcept nogil:
    return (
        "the pipe's loads cannot be trusted: its inputs come too seldom for the motion, or they jump. Shorten the "
        "master's step and the vessel's, or use rbfmu.Lay or the FMU of --part lay, which take any step"
    )


cdef inline Status _advance(Component* c, double time, double step) noexcept nogil:
    """A sliver, as masters take to land on their stop time, waits: its accelerations would be rounding over step²."""
    cdef ComponentState* state = c.state
    cdef InputPath path = state.path
    cdef double span = state.deferred + step, own_time = c.pipe.state.time
    cdef double setpoint = state.inputs.tension_setpoint, commanded = state.commanded
    cdef Status status
    if SHORTEST_SHARE * span < c.pipe.parameters.longest_step:
        state.deferred = span
        return OK
    c.pipe.state.time = time - state.deferred
    status = _cross_step(c, &path, time - state.deferred, span)
    if status != OK:
        c.pipe.state.time, state.inputs.tension_setpoint, state.commanded = own_time, setpoint, commanded
        return status
    state.path, state.last_step, state.deferred, state.was_set = path, span, 0, 0
    state.warning_left = max(state.warning_left - span, 0.0)
    if path.age <= 1.001 * span and _false_tension(c) > 0.01:
        state.warning_left = 150 * c.pipe.parameters.longest_step
    memcpy(c.earlier_outputs, c.outputs, c.output_count * sizeof(double))
    _write_outputs(c)
    return OK


cdef inline Status step_component(Component* c, double time, double step) noexcept nogil:
    """Steps from `time`, which becomes the component's own so that rounding does not add up."""
    cdef ComponentState* state = c.state
    cdef Status status
    cdef int slot
    if isfinite(time) and not (time + step > time and isfinite(time + step)):
        return BAD_STEP
    if not same_time(c.pipe.state.time, time, step):
        return WRONG_TIME
    if step > MOST_STEPS * c.pipe.parameters.longest_step:
        return TOO_MANY_STEPS
    if _lacks_rotation(state):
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
