"""One instance of an FMU, and the state machine that both versions of the standard share."""

from coupling.lay cimport Lay
from fmi.log cimport (
    ERRORS, EVENTS, FMI_ERROR, FMI_OK, WARNINGS, FmiStatus, Log, category_named, log_message_list, va_end, va_list,
    va_start,
)
from fmi.resource cimport INPUT, INTEGER, Header
from instance.instance cimport Instance
from pipe.component cimport Component
from pipe.remeshing cimport SavedNodes
from status cimport Status


cdef extern from "host.h" nogil:
    ctypedef int apart_int "RBFMU_APART int"  # as a return type, it keeps the function out of line


cdef enum Phase:
    INSTANTIATED = 1, INITIALIZING = 2, STEPPING = 4, TERMINATED = 8, FAILED = 16


cdef enum:
    BEFORE_STEPPING = INSTANTIATED | INITIALIZING
    ANY_PHASE = BEFORE_STEPPING | STEPPING | TERMINATED | FAILED


cdef enum:
    # What must be up to date before an output is read, as bits. The time and the integers are never so.
    INITIALIZED = 1, CHEAP_OUTPUTS = 2, COSTLY_OUTPUTS = 4, ACCELERATIONS = 8, NEVER = 16


cdef struct Binding:
    # Where a variable's value lies, and what must be up to date before it is read.
    double* value
    int slot
    unsigned char kind, needs


cdef struct ComponentView:
    # Of a component. No master may change the first `fixed_count` of its parameters, which give the sizes of things.
    double* parameters
    double* inputs
    const double* time
    int fixed_count, parameter_count, input_count, output_count, state_length


cdef struct Experiment:
    double start_time, stop_time
    int phase
    bint is_initialized  # whether the component and its state follow from the present parameters and start time


cdef struct Fmu


cdef struct Methods:
    # All that the state machine asks of its component: the vessel, the pipe, or the lay, which is both.
    bint (*bind)(Fmu*, Binding*) noexcept nogil         # whether the binding's kind and slot are a variable's
    void (*restore)(Fmu*) noexcept nogil                # the parameters and inputs as they were exported
    const char* (*configure)(Fmu*) noexcept nogil       # NULL, or what is wrong with the parameters
    Status (*restart)(Fmu*) noexcept nogil
    Status (*step)(Fmu*, double, double) noexcept nogil
    const char* (*fault)(const Fmu*, Status, char*) noexcept nogil
    Status (*check)(const Fmu*, const Binding*, double) noexcept nogil  # of an input, or a tunable between steps
    void (*put)(Fmu*, const Binding*, double) noexcept nogil            # likewise
    void (*put_rate)(Fmu*, int, double) noexcept nogil
    void (*find_rates)(Fmu*) noexcept nogil             # those of the outputs, into `scratch`
    void (*save)(const Fmu*, double*) noexcept nogil
    void (*load)(Fmu*, const double*) noexcept nogil
    Status (*check_state)(const Fmu*, const double*) noexcept nogil
    Status (*adopt)(Fmu*, const SavedNodes*) noexcept nogil  # a loaded state from outside, and its nodes if not ours


cdef struct Fmu:
    int kind
    int up_to_date         # the bits of what is up to date
    size_t variable_count
    Binding* bindings      # by value reference
    Experiment experiment
    Log log
    ComponentView view
    Methods methods
    Header* resource
    double* given          # 1 for each input that the master has set before stepping
    Instance vessel
    double work_allowance  # how many more times the vessel's steps may ask whether to go on
    double work_rate       # what each simulated second adds to that
    double* outputs        # the vessel's
    double* scratch        # two sets of outputs, or of inputs
    Component pipe         # a lay uses only its `pipe`
    Lay lay
    double* earlier        # of a lay: the last step's length, and the readings before it


cdef inline bint bind_settable(const Fmu* fmu, Binding* binding) noexcept nogil:
    """An input or a parameter of the view. Returns whether it has that slot."""
    if binding.kind == INPUT:
        binding.value = fmu.view.inputs + binding.slot
        return binding.slot < fmu.view.input_count
    binding.value, binding.needs = fmu.view.parameters + binding.slot, NEVER if binding.kind == INTEGER else 0
    return fmu.view.fixed_count <= binding.slot < fmu.view.parameter_count


cdef inline Fmu* called(void* instance, const char* call) noexcept nogil:
    if instance != NULL:
        (<Fmu*> instance).log.call = call
    return <Fmu*> instance


cdef inline FmiStatus refuse(Fmu* fmu, const char* form, ...) noexcept nogil:
    """No value has changed but, as the standard has it, only a reset or a saved state can resume the run."""
    cdef va_list arguments
    if fmu != NULL:
        fmu.experiment.phase = FAILED
        va_start(arguments, form)
        log_message_list(&fmu.log, FMI_ERROR, form, arguments)
        va_end(arguments)
    return FMI_ERROR


cdef inline FmiStatus refuse_null(Fmu* fmu) noexcept nogil:
    return refuse(fmu, "a pointer is NULL")


cdef inline FmiStatus unsupported(void* instance, const char* call) noexcept nogil:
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


cdef inline bint allows(Fmu* fmu, int phases) noexcept nogil:
    if fmu == NULL:
        return False
    if fmu.experiment.phase & phases:
        return True
    refuse(fmu, "not allowed %s", _when(fmu.experiment.phase))
    return False


cdef inline FmiStatus set_logging(Fmu* fmu, bint on, size_t count, const char* const* names) noexcept nogil:
    """Errors and warnings are turned off only by name."""
    cdef int chosen = 0
    cdef size_t i
    if fmu == NULL or (count > 0 and names == NULL):
        return refuse_null(fmu)
    if count == 0:
        chosen = EVENTS | WARNINGS | ERRORS if on else EVENTS
    for i in range(count):
        if names[i] == NULL:
            return refuse_null(fmu)
        if category_named(names[i]) == 0:
            return refuse(fmu, "%.100s is not a log category of this FMU", names[i])
        chosen |= category_named(names[i])
    fmu.log.categories = fmu.log.categories | chosen if on else fmu.log.categories & ~chosen
    return FMI_OK
