"""The pipe as a component of its own: with inputs, outputs, and the weather as parameters. Its doors hold one."""

from libc.math cimport fabs
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from algebra.quaternion cimport Quat, squared_length
from algebra.vector cimport Vec3
from instance.instance cimport Interrupt
from pipe.component_path cimport Course
from pipe.outputs cimport pipe_output_count
from pipe.parameters cimport check_pipe_packing, packed_top
from pipe.pipe cimport Pipe, check_pipe_state, create_pipe, destroy_pipe
from pipe.water cimport take_sea
from sea.spectrum cimport MOST_WAVES, SeaParameters, draw_sea, sea_length
from status cimport BAD_PACKING, BAD_STATE, BAD_WEATHER, NO_MEMORY, OK, Status
from vessel.building cimport are_flows, flow_of
from vessel.parameters cimport Flows, all_finite, is_count


cdef enum:
    COMPONENT_STATE_VERSION = 1


cdef struct Weather:
    # The head of a packed component. The packed pipe follows.
    double wave_count
    Flows flows  # no wind acts on a pipe
    SeaParameters sea


cdef struct Hold:
    # The inputs, as the vessel's outputs are: in world axes, but for the angular acceleration.
    Vec3 position, velocity, acceleration
    Quat attitude
    Vec3 angular_velocity, angular_acceleration
    double pay_out_speed


cdef struct ComponentState:
    # A saved state is this, the outputs, those of a step before, and the pipe's own state: all doubles.
    Hold inputs, rates
    Hold rate_is_new  # 1 where the rate was set since the last step
    Course course
    double last_step  # zero before the first
    double owed       # the time of steps too short to take, which the next one makes up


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


cdef inline int hold_length() noexcept nogil:
    return <int> (sizeof(Hold) // sizeof(double))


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


cdef inline Status check_weather(const Component* c, int slot, double value) noexcept nogil:
    """Whether a parameter of the current may take this value."""
    cdef Weather weather = c.weather[0]
    (<double*> &weather)[slot] = value
    return OK if are_flows(&weather.flows) else BAD_WEATHER


cdef inline void take_current(Component* c) noexcept nogil:
    """After its parameters have changed, as they may between steps."""
    cdef Vec3 current = flow_of(c.weather.flows.current_speed, c.weather.flows.current_towards_deg)
    c.pipe.parameters.current[0], c.pipe.parameters.current[1] = current.x, current.y


cdef inline Status configure_component(Component* c) noexcept nogil:
    """Derive the current and the waves from `weather`, which must be finite."""
    cdef int count = <int> c.weather.wave_count
    cdef Status status = OK if are_flows(&c.weather.flows) else BAD_WEATHER
    if status == OK and count > 0:
        status = draw_sea(&c.pipe.sea, &c.weather.sea, count, c.waves)
    if status == OK:
        take_current(c)
        take_sea(&c.pipe)
    return status


cdef inline void set_hold(Component* c, int slot, double value) noexcept nogil:
    """The input is then held, unless its rate is set too, before or after, ahead of the next step."""
    (<double*> &c.state.inputs)[slot] = value
    if not (<double*> &c.state.rate_is_new)[slot]:
        (<double*> &c.state.rates)[slot] = 0


cdef inline void set_hold_rate(Component* c, int slot, double rate) noexcept nogil:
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
        all_finite(saved, c.own_length) and min(state.last_step, state.course.age, state.course.horizon) >= 0
        and 0 <= state.owed <= c.pipe.parameters.longest_step
        and fabs(squared_length(state.course.sample.attitude) - 1) < 1e-6
    )
    return check_pipe_state(&c.pipe, saved + c.own_length) if is_sound else BAD_STATE
