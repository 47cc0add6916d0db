"""All that the state machine asks of its part, passed on to the vessel or to the pipe."""

from libc.string cimport memcpy

from fmi.fmu cimport Binding, Fmu, apart_int
from fmi.pipe_component cimport put_pipe_input
from fmi.vessel_component cimport (
    SPARE_WORK, begin_vessel_steps, derive_vessel_constants, restart_vessel, restore_vessel, step_vessel,
)
from instance.instance cimport check_state, load_state, set_input, set_input_rate
from instance.outputs cimport write_output_rates
from instance.weather cimport check_tuning, is_tunable, tune
from pipe.component cimport (
    adopt_component, check_component_state, check_weather_tuning, component_fault, configure_component,
    is_tunable_weather, load_component, output_rate, restore_component, save_component, set_component_rate,
    start_component, step_component, tune_weather,
)
from pipe.remeshing cimport SavedNodes
from status cimport OK, Status, status_text


cdef inline const char* _fault_if_any(Status status) noexcept nogil:
    if status != OK:
        return status_text(status)
    return NULL


cdef inline const char* fault_of(const Fmu* fmu, Status status, char* room) noexcept nogil:
    return component_fault(&fmu.pipe, status, room) if fmu.is_pipe else status_text(status)


cdef inline void restore_part(Fmu* fmu) noexcept nogil:
    """The parameters and inputs as they were exported."""
    if fmu.is_pipe:
        restore_component(&fmu.pipe)
    else:
        restore_vessel(&fmu.vessel)


cdef inline const char* derive_constants(Fmu* fmu) noexcept nogil:
    """NULL, or what is wrong with the parameters."""
    return _fault_if_any(configure_component(&fmu.pipe)) if fmu.is_pipe else derive_vessel_constants(&fmu.vessel)


cdef inline Status restart_part(Fmu* fmu) noexcept nogil:
    return start_component(&fmu.pipe, fmu.experiment.start_time) if fmu.is_pipe else restart_vessel(fmu)


cdef inline void begin_stepping(Fmu* fmu) noexcept nogil:
    if not fmu.is_pipe:
        begin_vessel_steps(fmu)


cdef inline apart_int _step_pipe(Fmu* fmu, double time, double step) noexcept nogil:
    return step_component(&fmu.pipe, time, step)


cdef inline Status step_part(Fmu* fmu, double time, double step) noexcept nogil:
    return <Status> _step_pipe(fmu, time, step) if fmu.is_pipe else step_vessel(fmu, time, step)


cdef inline void put_input(Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    fmu.given[binding.slot] = 1
    if fmu.is_pipe:
        put_pipe_input(fmu, binding, value)
    else:
        set_input(&fmu.vessel, binding.slot, value)


cdef inline void put_rate(Fmu* fmu, int slot, double rate) noexcept nogil:
    if fmu.is_pipe:
        set_component_rate(&fmu.pipe, slot, rate)
    else:
        set_input_rate(&fmu.vessel, slot, rate)


cdef inline void find_rates(Fmu* fmu) noexcept nogil:
    """Those of the outputs, into `scratch`."""
    cdef int slot, count = fmu.view.output_count
    if fmu.is_pipe:
        for slot in range(count):
            fmu.scratch[slot] = output_rate(&fmu.pipe, slot)
    else:
        write_output_rates(&fmu.vessel, fmu.scratch, fmu.scratch + count)


cdef inline bint is_tunable_in(const Fmu* fmu, int slot) noexcept nogil:
    return is_tunable_weather(&fmu.pipe, slot) if fmu.is_pipe else is_tunable(slot)


cdef inline const char* tuning_fault(const Fmu* fmu, int slot, double value) noexcept nogil:
    """NULL, or why a tunable parameter cannot take this value between steps."""
    return _fault_if_any(
        check_weather_tuning(&fmu.pipe, slot, value) if fmu.is_pipe else check_tuning(&fmu.vessel, slot, value)
    )


cdef inline void tune_part(Fmu* fmu, int slot, double value) noexcept nogil:
    if fmu.is_pipe:
        tune_weather(&fmu.pipe, slot, value)
    else:
        tune(&fmu.vessel, slot, value)


cdef inline void save_part(const Fmu* fmu, double* saved) noexcept nogil:
    if fmu.is_pipe:
        save_component(&fmu.pipe, saved)
    else:
        memcpy(saved, fmu.vessel.state, fmu.view.state_length * sizeof(double))


cdef inline void load_part(Fmu* fmu, const double* saved) noexcept nogil:
    if fmu.is_pipe:
        load_component(&fmu.pipe, saved)
    else:
        load_state(&fmu.vessel, saved)
        fmu.work_allowance = SPARE_WORK


cdef inline Status check_part_state(const Fmu* fmu, const double* saved) noexcept nogil:
    return check_component_state(&fmu.pipe, saved) if fmu.is_pipe else check_state(&fmu.vessel, saved)


cdef inline Status adopt_part(Fmu* fmu, const SavedNodes* nodes) noexcept nogil:
    """After loading a state that another release saved."""
    return adopt_component(&fmu.pipe, nodes) if fmu.is_pipe else OK
