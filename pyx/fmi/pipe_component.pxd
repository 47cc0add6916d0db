"""The pipe as an FMU's component."""

from fmi.fmu cimport INITIALIZED, STEPPING, Binding, ComponentView, Fmu
from pipe.component cimport (
    Component, Hold, Weather, check_component_packing, check_component_state, configure_component, create_component,
    destroy_component, hold_length, set_hold, weather_length,
)
from status cimport OK, Status


cdef inline Status create_pipe_part(Fmu* fmu, const double* packed, size_t length) noexcept nogil:
    cdef Component* c = &fmu.pipe
    cdef Status status = check_component_packing(packed, length)
    if status == OK:
        status = create_component(c, packed)
    if status == OK:
        fmu.view = ComponentView(
            <double*> c.weather, <double*> &c.state.inputs, &c.pipe.state.time, 1, weather_length(), hold_length(),
            c.output_count, c.state_length,
        )
    return status


cdef inline void bind_pipe_output(Fmu* fmu, Binding* binding) noexcept nogil:
    binding.value, binding.needs = fmu.pipe.outputs + binding.slot, INITIALIZED


cdef inline bint is_current(const Fmu* fmu, int slot) noexcept nogil:
    cdef const double* binding = fmu.view.parameters + slot
    return binding == &fmu.pipe.weather.flows.current_speed or binding == &fmu.pipe.weather.flows.current_towards_deg


cdef inline void put_pipe_input(Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    """Until initialization ends, the pipe hangs at rest from wherever the pose is."""
    cdef const Hold* hold = &fmu.pipe.state.inputs
    cdef bint is_pose = (
        &hold.position.x <= binding.value <= &hold.position.z or &hold.attitude.w <= binding.value <= &hold.attitude.z
    )
    if fmu.experiment.phase != STEPPING and is_pose and value != binding.value[0]:
        fmu.experiment.is_initialized, fmu.up_to_date = False, 0
    set_hold(&fmu.pipe, binding.slot, value)


cdef inline bint pipe_can_step_from(const Fmu* fmu, const double* parameters, const double* state) noexcept nogil:
    cdef Component trial
    cdef bint can
    if create_component(&trial, fmu.pipe.packed) != OK:
        return False
    trial.weather[0] = (<const Weather*> parameters)[0]
    can = configure_component(&trial) == OK and check_component_state(&trial, state) == OK
    destroy_component(&trial)
    return can
