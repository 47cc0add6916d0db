"""An FMU's life: instantiation, initialization, steps, termination and reset. Instances share nothing."""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdlib cimport calloc, free
from libc.string cimport memset, strcpy, strlen

from coupling.lay cimport destroy_lay
from fmi.fmu cimport (
    ANY_PHASE, FAILED, INITIALIZED, INITIALIZING, INSTANTIATED, NEVER, STEPPING, TERMINATED, Binding, Experiment, Fmu,
    allows, refuse,
)
from fmi.lay_component cimport create_lay_component
from fmi.log cimport FMI_ERROR, FMI_OK, FMI_WARNING, FmiStatus, Log, log_message
from fmi.pipe_component cimport create_pipe_component
from fmi.resource cimport (
    MOST_DOUBLES, PIPE, TIME, TUNABLE, VESSEL, Header, Variable, damaged_resource, load_resource, packed_of,
    variables_of,
)
from fmi.vessel_component cimport begin_vessel_steps, create_vessel_component, step_vessel
from instance.instance cimport destroy_instance
from pipe.component cimport LONGEST_FAULT, destroy_component, undersampling_warning
from status cimport BAD_PACKING, INTERRUPTED, NO_MEMORY, OK, TOO_MANY_STEPS, WRONG_TIME, Status, status_text


cdef inline void destroy_contents(Fmu* fmu) noexcept nogil:
    destroy_instance(&fmu.vessel)
    destroy_component(&fmu.pipe)
    destroy_lay(&fmu.lay)
    free(fmu.earlier)
    free(fmu.outputs)


cdef inline void free_fmu(Fmu* fmu) noexcept nogil:
    if fmu != NULL:
        destroy_contents(fmu)
        free(fmu.resource)
        free(fmu)


cdef inline bint _bind(Fmu* fmu, const Variable* variable, Binding* binding) noexcept nogil:
    """Whether it is a variable of the component."""
    if variable.kind > TUNABLE or variable.slot > MOST_DOUBLES:
        return False
    binding[0] = Binding(NULL, <int> variable.slot, <unsigned char> variable.kind, 0)
    if variable.kind == TIME:
        binding.needs = NEVER
    return variable.kind == TIME or fmu.methods.bind(fmu, binding)


cdef inline Status create_contents(Fmu* fmu) noexcept nogil:
    """The component and the bindings, in an `Fmu` that is zero but for its resource and its log."""
    cdef const Header* resource = fmu.resource
    cdef size_t i, room
    cdef Status status
    fmu.kind, fmu.variable_count = resource.kind, resource.variable_count
    if fmu.kind == VESSEL:
        status = create_vessel_component(fmu, packed_of(resource), resource.packed_length)
    elif fmu.kind == PIPE:
        status = create_pipe_component(fmu, packed_of(resource), resource.packed_length)
    else:
        status = create_lay_component(fmu, packed_of(resource), resource.packed_length)
    if status != OK:
        return status
    room = max(fmu.view.output_count, fmu.view.input_count)
    fmu.outputs = <double*> calloc(4 * room * sizeof(double) + fmu.variable_count * sizeof(Binding), 1)
    if fmu.outputs == NULL:
        return NO_MEMORY
    fmu.given, fmu.scratch = fmu.outputs + room, fmu.outputs + 2 * room
    fmu.bindings = <Binding*> (fmu.outputs + 4 * room)
    for i in range(fmu.variable_count):
        if not _bind(fmu, variables_of(resource) + i, fmu.bindings + i):
            return BAD_PACKING
    return OK


cdef inline Fmu* allocate_fmu(const Log* log, const char* location, const char* token) noexcept nogil:
    """NULL if it fails, with the reason logged."""
    cdef Header* resource = load_resource(log, location, token)
    cdef Status status = NO_MEMORY
    cdef Fmu* fmu
    if resource == NULL:
        return NULL
    fmu = <Fmu*> calloc(1, sizeof(Fmu) + strlen(log.name) + 1)
    if fmu == NULL:
        free(resource)
    else:
        fmu.resource, fmu.log = resource, log[0]
        fmu.log.name = strcpy(<char*> (fmu + 1), log.name)
        status = create_contents(fmu)
    if status == OK:
        return fmu
    free_fmu(fmu)
    if status == NO_MEMORY:
        log_message(log, FMI_ERROR, "%s", status_text(NO_MEMORY))
    else:
        log_message(log, FMI_ERROR, "the resource model.bin in %.800s: %s", location, damaged_resource())
    return NULL


cdef inline FmiStatus initialize_lazily(Fmu* fmu) noexcept nogil:
    """Derive the initial state when it is first needed: parameters set one by one may disagree on the way."""
    cdef char[LONGEST_FAULT] room
    cdef const char* fault
    cdef Status status
    if fmu.experiment.is_initialized:
        return FMI_OK
    fault = fmu.methods.configure(fmu)
    if fault != NULL:
        return refuse(fmu, "invalid parameter: %s", fault)
    status = fmu.methods.restart(fmu)
    if status != OK:
        return refuse(fmu, "invalid initial state: %s", fmu.methods.fault(fmu, status, room))
    fmu.experiment.is_initialized = True
    return FMI_OK


cdef inline FmiStatus reset_fmu(Fmu* fmu) noexcept nogil:
    if not allows(fmu, ANY_PHASE):
        return FMI_ERROR
    fmu.experiment = Experiment(0, INFINITY, INSTANTIATED, False)
    fmu.up_to_date = 0
    fmu.methods.restore(fmu)
    memset(fmu.given, 0, fmu.view.input_count * sizeof(double))
    if initialize_lazily(fmu) != FMI_OK:
        return FMI_ERROR
    return log_message(&fmu.log, FMI_OK, "every variable has its start value")


cdef inline Fmu* instantiate(
    Log* log, bint for_cosimulation, const char* token, const char* location
) noexcept nogil:
    cdef Fmu* fmu
    if log.name == NULL or log.name[0] == 0:
        log.name = ""
        log_message(log, FMI_ERROR, "the instance's name is NULL or empty")
        return NULL
    if not for_cosimulation:
        log_message(log, FMI_ERROR, "this FMU is for co-simulation only")
        return NULL
    if token == NULL or location == NULL:
        log_message(log, FMI_ERROR, "the GUID or token, or the location of the resources, is NULL")
        return NULL
    fmu = allocate_fmu(log, location, token)
    if fmu == NULL:
        return NULL
    fmu.experiment.phase = INSTANTIATED
    if reset_fmu(fmu) == FMI_OK:
        return fmu
    free_fmu(fmu)
    return NULL


cdef inline FmiStatus set_up(Fmu* fmu, double start_time, bint stops, double stop_time) noexcept nogil:
    if not allows(fmu, INSTANTIATED):
        return FMI_ERROR
    if not isfinite(start_time):
        return refuse(fmu, "the start time is not finite")
    if stops and not stop_time >= start_time:
        return refuse(fmu, "the stop time %.15g is not after the start time %.15g", stop_time, start_time)
    fmu.experiment = Experiment(start_time, stop_time if stops else INFINITY, INSTANTIATED, False)
    return FMI_OK


cdef inline FmiStatus enter_initialization(Fmu* fmu) noexcept nogil:
    if not allows(fmu, INSTANTIATED):
        return FMI_ERROR
    fmu.experiment.phase = INITIALIZING
    return FMI_OK


cdef inline FmiStatus exit_initialization(Fmu* fmu) noexcept nogil:
    """A warning about the parameters is only logged: some masters stop at a warning status."""
    if not allows(fmu, INITIALIZING) or initialize_lazily(fmu) != FMI_OK:
        return FMI_ERROR
    fmu.experiment.phase, fmu.up_to_date = STEPPING, 0
    if fmu.kind != PIPE:
        begin_vessel_steps(fmu)
    return log_message(&fmu.log, FMI_OK, "initialized at t = %.15g s", fmu.view.time[0])


cdef inline FmiStatus _refuse_step(Fmu* fmu, Status status, double time, double step) noexcept nogil:
    cdef char[LONGEST_FAULT] room
    if status == WRONG_TIME:
        return refuse(fmu, "time %.17g: %s, which is %.17g", time, status_text(status), fmu.view.time[0])
    return refuse(fmu, "step %.15g at time %.15g: %s", step, time, fmu.methods.fault(fmu, status, room))


cdef inline FmiStatus step_fmu(Fmu* fmu, double time, double step) noexcept nogil:
    cdef Status status
    cdef double stop, warning_left
    if not allows(fmu, STEPPING):
        return FMI_ERROR
    # A master that adds up millions of steps overshoots by far more than one rounding.
    stop = fmu.experiment.stop_time
    if time + step > stop and time + step - stop > 1e-3 * step + 1e-9 * fabs(stop):
        return refuse(fmu, "the step ends at %.15g s, after the stop time of %.15g s", time + step, stop)
    warning_left = fmu.pipe.state.warning_left if fmu.kind == PIPE else 0
    status = step_vessel(fmu, time, step) if fmu.kind == VESSEL else fmu.methods.step(fmu, time, step)
    if status != OK:  # only the ration of work interrupts a step
        return _refuse_step(fmu, TOO_MANY_STEPS if status == INTERRUPTED else status, time, step)
    fmu.up_to_date = INITIALIZED
    if fmu.kind != PIPE or fmu.pipe.state.warning_left == 0:
        return FMI_OK
    if warning_left == 0:
        log_message(&fmu.log, FMI_WARNING, "from t = %.15g s %s", time, undersampling_warning())
    return FMI_WARNING


cdef inline FmiStatus terminate(Fmu* fmu) noexcept nogil:
    """Masters call it to tidy up after an error too, and a second error would hide the first."""
    if not allows(fmu, STEPPING | FAILED):
        return FMI_ERROR
    fmu.experiment.phase = TERMINATED
    return log_message(&fmu.log, FMI_OK, "terminated at t = %.15g s", fmu.view.time[0])
