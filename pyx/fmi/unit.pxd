"""One instance of an FMU, and the state machine that both versions of the standard share."""

from libc.stdlib cimport calloc, free
from libc.string cimport strcpy, strlen

from fmi.messages cimport (
    DONE, ERRORS, EVENTS, REFUSED, WARNINGS, Log, Outcome, category_named, tell, tell_listed, va_end, va_list,
    va_start,
)
from fmi.resource cimport Header, load_resource, packed_of
from instance.instance cimport Instance, create_instance, destroy_instance
from instance.outputs cimport output_count
from status cimport NO_MEMORY, OK, status_text
from vessel.parameters cimport Parameters


cdef enum Phase:
    INSTANTIATED = 1, INITIALIZING = 2, STEPPING = 4, TERMINATED = 8, FAILED = 16


cdef enum:
    BEFORE_STEPPING = INSTANTIATED | INITIALIZING
    ANY_PHASE = BEFORE_STEPPING | STEPPING | TERMINATED | FAILED


cdef enum Written:
    NO_OUTPUTS, CHEAP_OUTPUTS, ALL_OUTPUTS


cdef struct Experiment:
    double start_time, stop_time
    int phase
    bint is_settled  # whether the vessel and its state follow from the present parameters and start time


cdef struct Unit:
    Instance it
    Experiment experiment
    Log log
    Header* resource
    double patience  # how many more times the step in progress may ask whether to go on
    Written written  # into `outputs`, since the state last changed
    double* outputs
    double* given    # 1 for each input that the master has set
    double* scratch  # two sets of outputs, or three of inputs


cdef inline Unit* called(void* instance, const char* call) noexcept nogil:
    if instance != NULL:
        (<Unit*> instance).log.call = call
    return <Unit*> instance


cdef inline Outcome refuse(Unit* unit, const char* form, ...) noexcept nogil:
    """No value has changed but, as the standard has it, only a reset or a saved state can resume the run."""
    cdef va_list arguments
    if unit != NULL:
        unit.experiment.phase = FAILED
        va_start(arguments, form)
        tell_listed(&unit.log, REFUSED, form, arguments)
        va_end(arguments)
    return REFUSED


cdef inline Outcome refuse_null(Unit* unit) noexcept nogil:
    return refuse(unit, "a pointer is NULL")


cdef inline Outcome unsupported(void* instance, const char* call) noexcept nogil:
    return refuse(called(instance, call), "not supported; modelDescription.xml lists what this FMU can do")


cdef inline const char* _when(int phase) noexcept nogil:
    if phase == INSTANTIATED:
        return "before initialization"
    if phase == INITIALIZING:
        return "in initialization mode"
    if phase == STEPPING:
        return "after initialization"
    if phase == TERMINATED:
        return "after termination"
    return "after an error; reset the instance, or set a saved state"


cdef inline bint allows(Unit* unit, int phases) noexcept nogil:
    if unit == NULL:
        return False
    if unit.experiment.phase & phases:
        return True
    refuse(unit, "not allowed %s", _when(unit.experiment.phase))
    return False


cdef inline void free_unit(Unit* unit) noexcept nogil:
    if unit != NULL:
        destroy_instance(&unit.it)
        free(unit.resource)
        free(unit)


cdef inline Unit* allocate_unit(const Log* log, const char* location, const char* token) noexcept nogil:
    """NULL if it fails, with the reason logged. A unit shares nothing with any other."""
    cdef Header* resource = load_resource(log, location, token)
    cdef Unit* unit
    cdef int outputs
    if resource == NULL:
        return NULL
    outputs = output_count(<int> (<const Parameters*> packed_of(resource)).point_count)
    # There are fewer inputs than outputs.
    unit = <Unit*> calloc(1, sizeof(Unit) + 5 * outputs * sizeof(double) + strlen(log.name) + 1)
    if unit == NULL or create_instance(&unit.it, packed_of(resource)) != OK:
        tell(log, REFUSED, "%s", status_text(NO_MEMORY))
        free(unit)
        free(resource)
        return NULL
    unit.resource = resource
    unit.outputs = <double*> (unit + 1)
    unit.given = unit.outputs + outputs
    unit.scratch = unit.given + outputs
    unit.log = log[0]
    unit.log.name = strcpy(<char*> (unit.scratch + 3 * outputs), log.name)
    return unit


cdef inline Outcome set_logging(Unit* unit, bint on, size_t count, const char* const* names) noexcept nogil:
    """Errors and warnings are turned off only by name."""
    cdef int chosen = 0
    cdef size_t i
    if unit == NULL or (count > 0 and names == NULL):
        return refuse_null(unit)
    if count == 0:
        chosen = EVENTS | WARNINGS | ERRORS if on else EVENTS
    for i in range(count):
        if names[i] == NULL:
            return refuse_null(unit)
        if category_named(names[i]) == 0:
            return refuse(unit, "%.100s is not a log category of this FMU", names[i])
        chosen |= category_named(names[i])
    unit.log.categories = unit.log.categories | chosen if on else unit.log.categories & ~chosen
    return DONE
