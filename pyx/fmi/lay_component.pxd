"""The lay as an FMU's component: the vessel's, with the pipe coupled to it inside each step.

Its packing is the lengths of the packed vessel and pipe, those two, and the packed lay. The slots of the pipe's
outputs, inputs and current count on from the end of the vessel's outputs, inputs and parameters.
"""

from libc.stdlib cimport calloc
from libc.string cimport memcpy, memset

from coupling.lay cimport (
    CURRENT_SPEED, PIPE_INPUT_COUNT, Lay, check_lay_input, check_lay_packing, check_lay_state, create_lay, lay_fault,
    load_lay, restore_lay_inputs, save_lay, set_lay_input, set_lay_input_rate, share_weather, start_lay, step_lay,
)
from fmi.fmu cimport INITIALIZED, Binding, Fmu, Methods
from fmi.resource cimport INPUT, OUTPUT
from fmi.vessel_component cimport (
    allow_work, bind_vessel, check_for_vessel, configure_vessel, create_vessel_component, find_vessel_rates,
    put_to_vessel, restart_vessel, restore_vessel,
)
from instance.instance cimport set_input_rate
from instance.trajectory cimport run_trajectory
from pipe.parameters cimport check_pipe_packing
from pipe.pipe cimport create_pipe
from pipe.readings cimport Readings, read_pipe, setpoint_of
from pipe.remeshing cimport SavedNodes, adopt_saved_nodes
from pipe.stepping cimport step_pipe
from pipe.water cimport take_sea
from status cimport BAD_PACKING, NO_MEMORY, OK, Status
from vessel.parameters cimport is_count


cdef inline int _first_reading(const Fmu* fmu) noexcept nogil:
    return fmu.view.output_count - fmu.lay.loop.readings.count


cdef inline int _pipe_slot(const Fmu* fmu, const Binding* binding) noexcept nogil:
    """Among the readings, or in `PipeInputs`. It is negative for a variable of the vessel."""
    if binding.kind == OUTPUT:
        return binding.slot - _first_reading(fmu)
    return binding.slot - (fmu.view.input_count if binding.kind == INPUT else fmu.view.parameter_count)


cdef inline bint _bind_lay(Fmu* fmu, Binding* binding) noexcept nogil:
    cdef int slot = _pipe_slot(fmu, binding)
    if slot < 0:
        return bind_vessel(fmu, binding)
    if binding.kind == OUTPUT:
        binding.value, binding.needs = fmu.lay.loop.readings.values + slot, INITIALIZED
        return slot < fmu.lay.loop.readings.count
    binding.value = <double*> &fmu.lay.inputs.values + slot
    return slot < (<int> CURRENT_SPEED if binding.kind == INPUT else <int> PIPE_INPUT_COUNT)


cdef inline void _restore_lay(Fmu* fmu) noexcept nogil:
    restore_vessel(fmu)
    restore_lay_inputs(&fmu.lay)


cdef inline const char* _configure_lay(Fmu* fmu) noexcept nogil:
    cdef const char* fault = configure_vessel(fmu)
    if fault == NULL:
        share_weather(&fmu.lay)
        take_sea(fmu.lay.pipe)
    return fault


cdef inline void _forget_last_step(Fmu* fmu) noexcept nogil:
    memset(fmu.earlier, 0, (1 + fmu.lay.loop.readings.count) * sizeof(double))


cdef inline Status _restart_lay(Fmu* fmu) noexcept nogil:
    """A set-point that the master has not set follows the tension at rest."""
    cdef Lay* lay = &fmu.lay
    cdef double setpoint = lay.inputs.values.tension_setpoint, at_rest = lay.pipe.state.tension_setpoint
    cdef Status status = restart_vessel(fmu)
    if setpoint == setpoint_of(&lay.loop.readings, lay.pipe):
        lay.inputs.values.tension_setpoint = 0
    if status == OK:
        share_weather(lay)
        status = check_lay_input(lay, CURRENT_SPEED, lay.inputs.values.current_speed)
    if status == OK:
        status = start_lay(lay)
    if status != OK:
        memset(lay.pipe.state, 0, lay.pipe.state_length * sizeof(double))
        lay.inputs.values.tension_setpoint, lay.pipe.state.tension_setpoint = setpoint, at_rest
    _forget_last_step(fmu)
    return status


cdef inline Status _step_lay(Fmu* fmu, double time, double step) noexcept nogil:
    cdef size_t size = fmu.lay.loop.readings.count * sizeof(double)
    cdef Status status
    memcpy(fmu.scratch, fmu.lay.loop.readings.values, size)
    allow_work(fmu, step)
    status = step_lay(&fmu.lay, time, step)
    if status == OK:
        fmu.earlier[0] = step
        memcpy(fmu.earlier + 1, fmu.scratch, size)
    return status


cdef inline const char* _lay_fault(const Fmu* fmu, Status status, char* room) noexcept nogil:
    return lay_fault(&fmu.lay, status, room)


cdef inline Status _check_for_lay(const Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    cdef int slot = _pipe_slot(fmu, binding)
    return check_for_vessel(fmu, binding, value) if slot < 0 else check_lay_input(&fmu.lay, slot, value)


cdef inline void _put_to_lay(Fmu* fmu, const Binding* binding, double value) noexcept nogil:
    if _pipe_slot(fmu, binding) < 0:
        put_to_vessel(fmu, binding, value)
    else:
        set_lay_input(&fmu.lay, _pipe_slot(fmu, binding), value)


cdef inline void _put_lay_rate(Fmu* fmu, int slot, double rate) noexcept nogil:
    if slot < fmu.view.input_count:
        set_input_rate(&fmu.vessel, slot, rate)
    else:
        set_lay_input_rate(&fmu.lay, slot - fmu.view.input_count, rate)


cdef inline void _find_lay_rates(Fmu* fmu) noexcept nogil:
    """The pipe's are their means over the last step."""
    cdef const Readings* now = &fmu.lay.loop.readings
    cdef double step = fmu.earlier[0]
    cdef int i
    find_vessel_rates(fmu)
    for i in range(now.count):
        fmu.scratch[_first_reading(fmu) + i] = (now.values[i] - fmu.earlier[1 + i]) / step if step > 0 else 0


cdef inline void _save_lay(const Fmu* fmu, double* saved) noexcept nogil:
    save_lay(&fmu.lay, saved)
    memcpy(saved + fmu.lay.state_length, fmu.earlier, (1 + fmu.lay.loop.readings.count) * sizeof(double))


cdef inline void _load_lay(Fmu* fmu, const double* saved) noexcept nogil:
    load_lay(&fmu.lay, saved)
    memcpy(fmu.earlier, saved + fmu.lay.state_length, (1 + fmu.lay.loop.readings.count) * sizeof(double))


cdef inline Status _check_lay_state(const Fmu* fmu, const double* saved) noexcept nogil:
    return check_lay_state(&fmu.lay, saved)


cdef inline Status _adopt_lay(Fmu* fmu, const SavedNodes* nodes) noexcept nogil:
    cdef Status status = OK
    if nodes != NULL:
        share_weather(&fmu.lay)
        status = adopt_saved_nodes(fmu.lay.pipe, nodes)
        _forget_last_step(fmu)
    read_pipe(&fmu.lay.loop.readings, fmu.lay.pipe)
    return status


cdef inline Status create_lay_component(Fmu* fmu, const double* packed, size_t length) noexcept nogil:
    cdef int room = <int> length - 2
    if room < 0 or not (is_count(packed[0], room) and is_count(packed[1], room - <int> packed[0])):
        return BAD_PACKING
    cdef const double* pipe = packed + 2 + <size_t> packed[0]
    cdef const double* lay = pipe + <size_t> packed[1]
    cdef Status status = create_vessel_component(fmu, packed + 2, <size_t> packed[0])
    if status != OK:
        return status
    if check_pipe_packing(pipe, lay - pipe) != OK or check_lay_packing(lay, packed + length - lay) != OK:
        return BAD_PACKING
    status = create_pipe(&fmu.pipe.pipe, pipe)
    if status == OK:
        status = create_lay(&fmu.lay, lay, &fmu.vessel, run_trajectory, &fmu.pipe.pipe, step_pipe)
    if status != OK:
        return status
    fmu.earlier = <double*> calloc(1 + fmu.lay.loop.readings.count, sizeof(double))
    fmu.view.output_count += fmu.lay.loop.readings.count
    fmu.view.state_length = fmu.lay.state_length + 1 + fmu.lay.loop.readings.count
    fmu.methods = Methods(
        _bind_lay, _restore_lay, _configure_lay, _restart_lay, _step_lay, _lay_fault, _check_for_lay, _put_to_lay,
        _put_lay_rate, _find_lay_rates, _save_lay, _load_lay, _check_lay_state, _adopt_lay,
    )
    return NO_MEMORY if fmu.earlier == NULL else OK
