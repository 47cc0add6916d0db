"""From instantiation, through initialization and the steps, to termination or a reset."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memcmp, memcpy, memset

from fmi.messages cimport DONE, REFUSED, Log, Outcome, tell
from fmi.unit cimport (
    ANY_PHASE, FAILED, INITIALIZING, INSTANTIATED, NO_OUTPUTS, STEPPING, TERMINATED, Experiment, Unit,
    allocate_unit, allows, free_unit, refuse,
)
from instance.instance cimport Instance, configure, restart, restore_parameters, set_input, set_input_rate
from instance.stepping cimport do_step
from status cimport INTERRUPTED, OK, TOO_MANY_STEPS, WRONG_TIME, Status, status_text
from vessel.parameters cimport Parameters


cdef inline const char* derive_constants(Instance* it) noexcept nogil:
    """NULL, or what is wrong with the parameters."""
    cdef Parameters* p = it.parameters
    cdef const Parameters* exported = <const Parameters*> it.packed
    cdef Status status
    # The turns that a model file's angles give to yaw do not belong to another attitude.
    p.yaw_near = exported.yaw_near if memcmp(p.attitude, exported.attitude, sizeof(p.attitude)) == 0 else 0
    if p.mass == 0 and (p.gm_transverse != 0 or p.gm_longitudinal != 0):
        return "metacentric heights need a vessel.mass above zero"
    status = configure(it)
    if status != OK:
        return status_text(status)
    return NULL


cdef inline Status _restart_with_inputs(Unit* unit) noexcept nogil:
    cdef Instance* it = &unit.it
    cdef int slot, count = it.input_count
    cdef double* values = <double*> memcpy(unit.scratch, it.inputs, count * sizeof(double))
    cdef double* rates = <double*> memcpy(values + count, it.rates, count * sizeof(double))
    cdef Status status = restart(it, unit.experiment.start_time)
    for slot in range(count):
        if unit.given[slot]:
            set_input(it, slot, values[slot])
        if rates[slot] != 0:
            set_input_rate(it, slot, rates[slot])
    return status


cdef inline Outcome settle(Unit* unit) noexcept nogil:
    """Put off until it is needed: parameters that are set one by one may be invalid together on the way."""
    cdef const char* fault
    cdef Status status
    if unit.experiment.is_settled:
        return DONE
    fault = derive_constants(&unit.it)
    if fault != NULL:
        return refuse(unit, "invalid parameter: %s", fault)
    status = _restart_with_inputs(unit)
    if status != OK:
        return refuse(unit, "invalid initial state: %s", status_text(status))
    unit.experiment.is_settled = True
    return DONE


cdef inline Outcome reset_unit(Unit* unit) noexcept nogil:
    if not allows(unit, ANY_PHASE):
        return REFUSED
    unit.experiment = Experiment(0, INFINITY, INSTANTIATED, False)
    unit.written = NO_OUTPUTS
    restore_parameters(&unit.it)
    memset(unit.it.state, 0, unit.it.state_length * sizeof(double))
    memset(unit.given, 0, unit.it.input_count * sizeof(double))
    if settle(unit) != DONE:
        return REFUSED
    return tell(&unit.log, DONE, "every variable has its start value")


cdef inline bint _is_out_of_patience(void* unit) noexcept nogil:
    (<Unit*> unit).patience -= 1
    return (<Unit*> unit).patience < 0


cdef inline Unit* instantiate(
    Log* log, bint for_cosimulation, const char* token, const char* location
) noexcept nogil:
    cdef Unit* unit
    if log.name == NULL or log.name[0] == 0:
        log.name = ""
        tell(log, REFUSED, "the instance's name is NULL or empty")
        return NULL
    if not for_cosimulation:
        tell(log, REFUSED, "this FMU is for co-simulation only")
        return NULL
    if token == NULL or location == NULL:
        tell(log, REFUSED, "the GUID or token, or the location of the resources, is NULL")
        return NULL
    unit = allocate_unit(log, location, token)
    if unit == NULL:
        return NULL
    unit.it.interrupt, unit.it.interrupt_context = _is_out_of_patience, unit
    unit.experiment.phase = INSTANTIATED
    if reset_unit(unit) == DONE:
        return unit
    free_unit(unit)
    return NULL


cdef inline Outcome set_up(Unit* unit, double start_time, bint stops, double stop_time) noexcept nogil:
    if not allows(unit, INSTANTIATED):
        return REFUSED
    if not isfinite(start_time):
        return refuse(unit, "the start time is not finite")
    if stops and not stop_time >= start_time:
        return refuse(unit, "the stop time %.15g is not after the start time %.15g", stop_time, start_time)
    unit.experiment = Experiment(start_time, stop_time if stops else INFINITY, INSTANTIATED, False)
    return DONE


cdef inline Outcome enter_initialization(Unit* unit) noexcept nogil:
    if not allows(unit, INSTANTIATED):
        return REFUSED
    unit.experiment.phase = INITIALIZING
    return DONE


cdef inline Outcome exit_initialization(Unit* unit) noexcept nogil:
    if not allows(unit, INITIALIZING) or settle(unit) != DONE:
        return REFUSED
    unit.experiment.phase = STEPPING
    return tell(&unit.log, DONE, "initialized at t = %.15g s", unit.it.state.time)


cdef inline Outcome step_unit(Unit* unit, double time, double step) noexcept nogil:
    cdef Status status
    cdef double stop
    if not allows(unit, STEPPING):
        return REFUSED
    # A master that adds up millions of steps overshoots by far more than one rounding.
    stop = unit.experiment.stop_time
    if time + step > stop and time + step - stop > 1e-3 * step + 1e-9 * fabs(stop):
        return refuse(unit, "the step ends at %.15g s, after the stop time of %.15g s", time + step, stop)
    # A master has no Ctrl-C, and absurd parameters can make one step last hours. This allows some seconds of
    # work for each simulated second.
    unit.patience = 1000 * (1 + step)
    status = do_step(&unit.it, time, step)
    if status == OK:
        unit.written = NO_OUTPUTS
        return DONE
    if status == INTERRUPTED:
        status = TOO_MANY_STEPS
    if status == WRONG_TIME:
        return refuse(unit, "time %.17g: %s, which is %.17g", time, status_text(status), unit.it.state.time)
    return refuse(unit, "step %.15g at time %.15g: %s", step, time, status_text(status))


cdef inline Outcome terminate(Unit* unit) noexcept nogil:
    """Masters call it to tidy up after an error too, and a second error would hide the first."""
    if not allows(unit, STEPPING | FAILED):
        return REFUSED
    unit.experiment.phase = TERMINATED
    return tell(&unit.log, DONE, "terminated at t = %.15g s", unit.it.state.time)
