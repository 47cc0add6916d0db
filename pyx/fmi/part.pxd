"""All that the state machine asks of its part, passed on to the vessel or to the pipe."""

from libc.string cimport memcpy

from fmi.pipe_part cimport pipe_can_step_from, put_pipe_input
from fmi.unit cimport Place, Unit, apart_int
from fmi.vessel_part cimport (
    SPARE_PATIENCE, begin_vessel_steps, derive_vessel_constants, restart_vessel, restore_vessel, step_vessel,
    vessel_can_step_from,
)
from instance.instance cimport STATE_VERSION, load_state, set_input, set_input_rate
from instance.outputs cimport write_output_rates
from instance.weather cimport check_tuning, tune
from pipe.component cimport (
    COMPONENT_STATE_VERSION, check_weather, configure_component, load_component, output_rate, restore_component,
    save_component, set_hold_rate, take_current,
)
from pipe.component_stepping cimport component_fault, start_component, step_component
from status cimport OK, Status, status_text


cdef inline const char* _fault_if_any(Status status) noexcept nogil:
    if status != OK:
        return status_text(status)
    return NULL


cdef inline const char* fault_of(const Unit* unit, Status status, char* room) noexcept nogil:
    return component_fault(&unit.pipe, status, room) if unit.is_pipe else status_text(status)


cdef inline void restore_part(Unit* unit) noexcept nogil:
    """The parameters and inputs as they were exported."""
    if unit.is_pipe:
        restore_component(&unit.pipe)
    else:
        restore_vessel(&unit.vessel)


cdef inline const char* derive_constants(Unit* unit) noexcept nogil:
    """NULL, or what is wrong with the parameters."""
    return _fault_if_any(configure_component(&unit.pipe)) if unit.is_pipe else derive_vessel_constants(&unit.vessel)


cdef inline Status restart_part(Unit* unit) noexcept nogil:
    return start_component(&unit.pipe, unit.experiment.start_time) if unit.is_pipe else restart_vessel(unit)


cdef inline void begin_stepping(Unit* unit) noexcept nogil:
    if not unit.is_pipe:
        begin_vessel_steps(unit)


cdef inline apart_int _step_pipe(Unit* unit, double time, double step) noexcept nogil:
    return step_component(&unit.pipe, time, step)


cdef inline Status step_part(Unit* unit, double time, double step) noexcept nogil:
    return <Status> _step_pipe(unit, time, step) if unit.is_pipe else step_vessel(unit, time, step)


cdef inline void put_input(Unit* unit, const Place* place, double value) noexcept nogil:
    unit.given[place.slot] = 1
    if unit.is_pipe:
        put_pipe_input(unit, place, value)
    else:
        set_input(&unit.vessel, place.slot, value)


cdef inline void put_rate(Unit* unit, int slot, double rate) noexcept nogil:
    if unit.is_pipe:
        set_hold_rate(&unit.pipe, slot, rate)
    else:
        set_input_rate(&unit.vessel, slot, rate)


cdef inline void find_rates(Unit* unit) noexcept nogil:
    """Those of the outputs, into `scratch`."""
    cdef int slot, count = unit.shape.output_count
    if unit.is_pipe:
        for slot in range(count):
            unit.scratch[slot] = output_rate(&unit.pipe, slot)
    else:
        write_output_rates(&unit.vessel, unit.scratch, unit.scratch + count)


cdef inline const char* tuning_fault(const Unit* unit, int slot, double value) noexcept nogil:
    """NULL, or why a tunable parameter cannot take this value between steps."""
    return _fault_if_any(
        check_weather(&unit.pipe, slot, value) if unit.is_pipe else check_tuning(&unit.vessel, slot, value)
    )


cdef inline void tune_part(Unit* unit, int slot, double value) noexcept nogil:
    if unit.is_pipe:
        unit.shape.parameters[slot] = value
        take_current(&unit.pipe)
    else:
        tune(&unit.vessel, slot, value)


cdef inline int state_version(const Unit* unit) noexcept nogil:
    return <int> COMPONENT_STATE_VERSION if unit.is_pipe else <int> STATE_VERSION


cdef inline void save_part(const Unit* unit, double* saved) noexcept nogil:
    if unit.is_pipe:
        save_component(&unit.pipe, saved)
    else:
        memcpy(saved, unit.vessel.state, unit.shape.state_length * sizeof(double))


cdef inline void load_part(Unit* unit, const double* saved) noexcept nogil:
    if unit.is_pipe:
        load_component(&unit.pipe, saved)
    else:
        load_state(&unit.vessel, saved)
        unit.patience = SPARE_PATIENCE


cdef inline bint can_step_from(const Unit* unit, const double* parameters, const double* state) noexcept nogil:
    if unit.is_pipe:
        return pipe_can_step_from(unit, parameters, state)
    return vessel_can_step_from(unit, parameters, state)
