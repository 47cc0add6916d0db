"""The pipe as an FMU's part."""

from fmi.unit cimport SETTLED, STEPPING, Place, Shape, Unit
from pipe.component cimport (
    Component, Hold, Weather, check_component_packing, check_component_state, configure_component, create_component,
    destroy_component, hold_length, set_hold, weather_length,
)
from status cimport OK, Status


cdef inline Status create_pipe_part(Unit* unit, const double* packed, size_t length) noexcept nogil:
    cdef Component* c = &unit.pipe
    cdef Status status = check_component_packing(packed, length)
    if status == OK:
        status = create_component(c, packed)
    if status == OK:
        unit.shape = Shape(
            <double*> c.weather, <double*> &c.state.inputs, &c.pipe.state.time, 1, weather_length(), hold_length(),
            c.output_count, c.state_length,
        )
    return status


cdef inline void place_pipe_output(Unit* unit, Place* place) noexcept nogil:
    place.value, place.needs = unit.pipe.outputs + place.slot, SETTLED


cdef inline bint is_current(const Unit* unit, int slot) noexcept nogil:
    cdef const double* place = unit.shape.parameters + slot
    return place == &unit.pipe.weather.flows.current_speed or place == &unit.pipe.weather.flows.current_towards_deg


cdef inline void put_pipe_input(Unit* unit, const Place* place, double value) noexcept nogil:
    """Until initialization ends, the pipe hangs at rest from wherever the pose is."""
    cdef const Hold* hold = &unit.pipe.state.inputs
    cdef bint is_pose = (
        &hold.position.x <= place.value <= &hold.position.z or &hold.attitude.w <= place.value <= &hold.attitude.z
    )
    if unit.experiment.phase != STEPPING and is_pose and value != place.value[0]:
        unit.experiment.is_settled, unit.written = False, 0
    set_hold(&unit.pipe, place.slot, value)


cdef inline bint pipe_can_step_from(const Unit* unit, const double* parameters, const double* state) noexcept nogil:
    cdef Component trial
    cdef bint can
    if create_component(&trial, unit.pipe.packed) != OK:
        return False
    trial.weather[0] = (<const Weather*> parameters)[0]
    can = configure_component(&trial) == OK and check_component_state(&trial, state) == OK
    destroy_component(&trial)
    return can
