"""From instantiation, through initialization and the steps, to termination or a reset."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.string cimport memset

from fmi.allocation cimport allocate_unit, free_unit
from fmi.messages cimport DONE, REFUSED, Log, Outcome, tell
from fmi.part cimport begin_stepping, derive_constants, fault_of, restart_part, restore_part, step_part
from fmi.unit cimport (
    ANY_PHASE, FAILED, INITIALIZING, INSTANTIATED, SETTLED, STEPPING, TERMINATED, Experiment, Unit, allows, refuse,
)
from pipe.component_stepping cimport LONGEST_FAULT
from status cimport OK, WRONG_TIME, Status, status_text


cdef inline Outcome settle(Unit* unit) noexcept nogil:
    """Put off until it is needed: parameters that are set one by one may be invalid together on the way."""
    cdef char[LONGEST_FAULT] room
    cdef const char* fault
    cdef Status status
    if unit.experiment.is_settled:
        return DONE
    fault = derive_constants(unit)
    if fault != NULL:
        return refuse(unit, "invalid parameter: %s", fault)
    status = restart_part(unit)
    if status != OK:
        return refuse(unit, "invalid initial state: %s", fault_of(unit, status, room))
    unit.experiment.is_settled = True
    return DONE


cdef inline Outcome reset_unit(Unit* unit) noexcept nogil:
    if not allows(unit, ANY_PHASE):
        return REFUSED
    unit.experiment = Experiment(0, INFINITY, INSTANTIATED, False)
    unit.written = 0
    restore_part(unit)
    memset(unit.given, 0, unit.shape.input_count * sizeof(double))
    if settle(unit) != DONE:
        return REFUSED
    return tell(&unit.log, DONE, "every variable has its start value")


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
    """A doubt is only logged: some masters stop at a warning status."""
    if not allows(unit, INITIALIZING) or settle(unit) != DONE:
        return REFUSED
    unit.experiment.phase, unit.written = STEPPING, 0
    begin_stepping(unit)
    return tell(&unit.log, DONE, "initialized at t = %.15g s", unit.shape.time[0])


cdef inline Outcome _refuse_step(Unit* unit, Status status, double time, double step) noexcept nogil:
    cdef char[LONGEST_FAULT] room
    if status == WRONG_TIME:
        return refuse(unit, "time %.17g: %s, which is %.17g", time, status_text(status), unit.shape.time[0])
    return refuse(unit, "step %.15g at time %.15g: %s", step, time, fault_of(unit, status, room))


cdef inline Outcome step_unit(Unit* unit, double time, double step) noexcept nogil:
    cdef Status status
    cdef double stop
    if not allows(unit, STEPPING):
        return REFUSED
    # A master that adds up millions of steps overshoots by far more than one rounding.
    stop = unit.experiment.stop_time
    if time + step > stop and time + step - stop > 1e-3 * step + 1e-9 * fabs(stop):
        return refuse(unit, "the step ends at %.15g s, after the stop time of %.15g s", time + step, stop)
    status = step_part(unit, time, step)
    if status != OK:
        return _refuse_step(unit, status, time, step)
    unit.written = SETTLED
    return DONE


cdef inline Outcome terminate(Unit* unit) noexcept nogil:
    """Masters call it to tidy up after an error too, and a second error would hide the first."""
    if not allows(unit, STEPPING | FAILED):
        return REFUSED
    unit.experiment.phase = TERMINATED
    return tell(&unit.log, DONE, "terminated at t = %.15g s", unit.shape.time[0])
