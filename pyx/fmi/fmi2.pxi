# The functions of FMI 2.0 for co-simulation. The C compiler holds each to the standard's header.


cdef extern from "fmi2Functions.h" nogil:
    ctypedef int fmi2Status
    ctypedef enum fmi2Type:
        fmi2CoSimulation
    ctypedef enum fmi2StatusKind:
        fmi2LastSuccessfulTime, fmi2Terminated
    ctypedef void (*fmi2CallbackLogger)(
        void* environment, const char* name, fmi2Status status, const char* category, const char* form, ...
    ) noexcept
    ctypedef struct fmi2CallbackFunctions:
        fmi2CallbackLogger logger
        void* componentEnvironment
    const char* fmi2Version
    const char* fmi2TypesPlatform


cdef void fmi2_deliver(const Log* log, FmiStatus outcome, const char* category, const char* text) noexcept nogil:
    """The logger takes a printf format. Some only print it, so it has no arguments."""
    cdef char[4 * LONGEST_MESSAGE] form
    escape_by_doubling(form, text, b"%")
    (<fmi2CallbackLogger> log.callback)(log.environment, log.name, outcome, category, form)


cdef FmiStatus fmi2_give_status(Fmu* fmu, bint is_known, const void* place) noexcept nogil:
    if not allows(fmu, ANY_PHASE & ~BEFORE_STEPPING):
        return FMI_ERROR
    if place == NULL:
        return refuse_null(fmu)
    return FMI_OK if is_known else log_message(&fmu.log, FMI_DISCARD, "there is no such status: no step is pending")


cdef public const char* fmi2GetVersion() noexcept nogil:
    return fmi2Version


cdef public const char* fmi2GetTypesPlatform() noexcept nogil:
    return fmi2TypesPlatform


cdef public void* fmi2Instantiate(
    const char* name, fmi2Type kind, const char* guid, const char* location,
    const fmi2CallbackFunctions* functions, bint visible, bint logging
) noexcept nogil:
    cdef Log log
    if functions == NULL:
        return NULL
    log = Log(
        fmi2_deliver, <Callback> functions.logger, functions.componentEnvironment, name, THIS_CALL,
        default_categories(logging),
    )
    return instantiate(&log, kind == fmi2CoSimulation, guid, location)


cdef public fmi2Status fmi2SetDebugLogging(
    void* instance, bint on, size_t count, const char* const* categories
) noexcept nogil:
    return set_logging(called(instance, THIS_CALL), on, count, categories)


cdef public fmi2Status fmi2SetupExperiment(
    void* instance, bint has_tolerance, double tolerance, double start_time, bint stops, double stop_time
) noexcept nogil:
    return set_up(called(instance, THIS_CALL), start_time, stops, stop_time)


cdef public fmi2Status fmi2EnterInitializationMode(void* instance) noexcept nogil:
    return enter_initialization(called(instance, THIS_CALL))


cdef public fmi2Status fmi2ExitInitializationMode(void* instance) noexcept nogil:
    return exit_initialization(called(instance, THIS_CALL))


cdef public fmi2Status fmi2Terminate(void* instance) noexcept nogil:
    return terminate(called(instance, THIS_CALL))


cdef public fmi2Status fmi2Reset(void* instance) noexcept nogil:
    return reset_fmu(called(instance, THIS_CALL))


cdef public void fmi2FreeInstance(void* instance) noexcept nogil:
    free_fmu(<Fmu*> instance)


cdef public fmi2Status fmi2DoStep(void* instance, double time, double step, bint is_final) noexcept nogil:
    return step_fmu(called(instance, THIS_CALL), time, step)


cdef public fmi2Status fmi2GetReal(
    void* instance, const Reference* references, size_t count, double* values
) noexcept nogil:
    return get_reals(called(instance, THIS_CALL), references, count, values)


cdef public fmi2Status fmi2SetReal(
    void* instance, const Reference* references, size_t count, const double* values
) noexcept nogil:
    return set_reals(called(instance, THIS_CALL), references, count, values)


cdef public fmi2Status fmi2GetInteger(
    void* instance, const Reference* references, size_t count, int* values
) noexcept nogil:
    return get_integers(called(instance, THIS_CALL), references, count, values)


cdef public fmi2Status fmi2SetInteger(
    void* instance, const Reference* references, size_t count, const int* values
) noexcept nogil:
    return set_integers(called(instance, THIS_CALL), references, count, values)


cdef public fmi2Status fmi2SetRealInputDerivatives(
    void* instance, const Reference* references, size_t count, const int* orders, const double* values
) noexcept nogil:
    return set_input_derivatives(called(instance, THIS_CALL), references, count, orders, values)


cdef public fmi2Status fmi2GetRealOutputDerivatives(
    void* instance, const Reference* references, size_t count, const int* orders, double* values
) noexcept nogil:
    return get_output_derivatives(called(instance, THIS_CALL), references, count, orders, values)


cdef public fmi2Status fmi2GetFMUstate(void* instance, void** state) noexcept nogil:
    return save_state(called(instance, THIS_CALL), state)


cdef public fmi2Status fmi2SetFMUstate(void* instance, void* state) noexcept nogil:
    return restore_state(called(instance, THIS_CALL), state)


cdef public fmi2Status fmi2FreeFMUstate(void* instance, void** state) noexcept nogil:
    return free_state(called(instance, THIS_CALL), state)


cdef public fmi2Status fmi2SerializedFMUstateSize(void* instance, void* state, size_t* size) noexcept nogil:
    return measure_state(called(instance, THIS_CALL), state, size)


cdef public fmi2Status fmi2SerializeFMUstate(
    void* instance, void* state, char* data, size_t size
) noexcept nogil:
    return serialize_state(called(instance, THIS_CALL), state, data, size)


cdef public fmi2Status fmi2DeSerializeFMUstate(
    void* instance, const char* data, size_t size, void** state
) noexcept nogil:
    return deserialize_state(called(instance, THIS_CALL), data, size, state)


cdef public fmi2Status fmi2GetRealStatus(void* instance, fmi2StatusKind kind, double* value) noexcept nogil:
    cdef FmiStatus outcome = fmi2_give_status(called(instance, THIS_CALL), kind == fmi2LastSuccessfulTime, value)
    if outcome == FMI_OK:
        value[0] = (<Fmu*> instance).view.time[0]
    return outcome


cdef public fmi2Status fmi2GetBooleanStatus(void* instance, fmi2StatusKind kind, bint* value) noexcept nogil:
    cdef FmiStatus outcome = fmi2_give_status(called(instance, THIS_CALL), kind == fmi2Terminated, value)
    if outcome == FMI_OK:
        value[0] = False
    return outcome


# What FMI 2.0 wants exported, though this FMU has no use for it.


cdef public fmi2Status fmi2GetStatus(void* instance, fmi2StatusKind kind, fmi2Status* value) noexcept nogil:
    return fmi2_give_status(called(instance, THIS_CALL), False, value)


cdef public fmi2Status fmi2GetIntegerStatus(void* instance, fmi2StatusKind kind, int* value) noexcept nogil:
    return fmi2_give_status(called(instance, THIS_CALL), False, value)


cdef public fmi2Status fmi2GetStringStatus(
    void* instance, fmi2StatusKind kind, const char** value
) noexcept nogil:
    return fmi2_give_status(called(instance, THIS_CALL), False, value)


cdef public fmi2Status fmi2GetBoolean(
    void* instance, const Reference* references, size_t count, bint* values
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi2Status fmi2SetBoolean(
    void* instance, const Reference* references, size_t count, const bint* values
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi2Status fmi2GetString(
    void* instance, const Reference* references, size_t count, const char** values
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi2Status fmi2SetString(
    void* instance, const Reference* references, size_t count, const char* const* values
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi2Status fmi2GetDirectionalDerivative(
    void* instance, const Reference* unknowns, size_t unknown_count, const Reference* knowns,
    size_t known_count, const double* seed, double* sensitivity
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi2Status fmi2CancelStep(void* instance) noexcept nogil:
    return unsupported(instance, THIS_CALL)
