# The functions of FMI 3.0. The C compiler holds each to the standard's header.


cdef extern from "fmi3Functions.h" nogil:
    ctypedef int fmi3Status
    ctypedef int fmi3DependencyKind
    ctypedef int fmi3IntervalQualifier
    ctypedef bint fmi3Boolean
    ctypedef void (*fmi3LogMessageCallback)(void*, fmi3Status, const char*, const char*) noexcept
    ctypedef void* fmi3IntermediateUpdateCallback
    ctypedef void* fmi3ClockUpdateCallback
    ctypedef void* fmi3LockPreemptionCallback
    ctypedef void* fmi3UnlockPreemptionCallback
    const char* fmi3Version


cdef void fmi3_deliver(const Log* log, FmiStatus outcome, const char* category, const char* text) noexcept nogil:
    (<fmi3LogMessageCallback> log.callback)(log.environment, outcome, category, text)


cdef Log fmi3_new_log(
    const char* name, const char* call, bint logging, void* environment, fmi3LogMessageCallback logger
) noexcept nogil:
    return Log(fmi3_deliver, <Callback> logger, environment, name, call, default_categories(logging))


cdef inline Fmu* fmi3_for_scalars(void* instance, const char* call, size_t count, size_t length) noexcept nogil:
    """NULL, which every call refuses, unless there is one value for each reference."""
    cdef Fmu* fmu = called(instance, call)
    if count == length:
        return fmu
    refuse(fmu, "every variable is a scalar, so nValues must equal nValueReferences")
    return NULL


cdef public const char* fmi3GetVersion() noexcept nogil:
    return fmi3Version


cdef public void* fmi3InstantiateCoSimulation(
    const char* name, const char* token, const char* location, fmi3Boolean visible, fmi3Boolean logging,
    fmi3Boolean uses_events, fmi3Boolean may_return_early, const Reference* intermediates,
    size_t intermediate_count, void* environment, fmi3LogMessageCallback logger,
    fmi3IntermediateUpdateCallback update
) noexcept nogil:
    cdef Log log = fmi3_new_log(name, THIS_CALL, logging, environment, logger)
    if uses_events:
        log_message(&log, FMI_ERROR, "this FMU has no event mode, so eventModeUsed must be false")
        return NULL
    return instantiate(&log, True, token, location)


cdef public fmi3Status fmi3SetDebugLogging(
    void* instance, fmi3Boolean on, size_t count, const char* const* categories
) noexcept nogil:
    return set_logging(called(instance, THIS_CALL), on, count, categories)


cdef public fmi3Status fmi3EnterInitializationMode(
    void* instance, fmi3Boolean has_tolerance, double tolerance, double start_time, fmi3Boolean stops,
    double stop_time
) noexcept nogil:
    cdef Fmu* fmu = called(instance, THIS_CALL)
    return enter_initialization(fmu) if set_up(fmu, start_time, stops, stop_time) == FMI_OK else FMI_ERROR


cdef public fmi3Status fmi3ExitInitializationMode(void* instance) noexcept nogil:
    return exit_initialization(called(instance, THIS_CALL))


cdef public fmi3Status fmi3Terminate(void* instance) noexcept nogil:
    return terminate(called(instance, THIS_CALL))


cdef public fmi3Status fmi3Reset(void* instance) noexcept nogil:
    return reset_fmu(called(instance, THIS_CALL))


cdef public void fmi3FreeInstance(void* instance) noexcept nogil:
    free_fmu(<Fmu*> instance)


cdef public fmi3Status fmi3DoStep(
    void* instance, double time, double step, fmi3Boolean is_final, fmi3Boolean* has_event,
    fmi3Boolean* wants_to_stop, fmi3Boolean* returned_early, double* time_reached
) noexcept nogil:
    cdef Fmu* fmu = called(instance, THIS_CALL)
    cdef FmiStatus outcome
    if not (fmu and has_event and wants_to_stop and returned_early and time_reached):
        return refuse_null(fmu)
    outcome = step_fmu(fmu, time, step)
    has_event[0] = wants_to_stop[0] = returned_early[0] = False
    time_reached[0] = fmu.view.time[0]
    return outcome


cdef public fmi3Status fmi3GetFloat64(
    void* instance, const Reference* references, size_t count, double* values, size_t length
) noexcept nogil:
    return get_reals(fmi3_for_scalars(instance, THIS_CALL, count, length), references, count, values)


cdef public fmi3Status fmi3SetFloat64(
    void* instance, const Reference* references, size_t count, const double* values, size_t length
) noexcept nogil:
    return set_reals(fmi3_for_scalars(instance, THIS_CALL, count, length), references, count, values)


cdef public fmi3Status fmi3GetInt32(
    void* instance, const Reference* references, size_t count, int* values, size_t length
) noexcept nogil:
    return get_integers(fmi3_for_scalars(instance, THIS_CALL, count, length), references, count, values)


cdef public fmi3Status fmi3SetInt32(
    void* instance, const Reference* references, size_t count, const int* values, size_t length
) noexcept nogil:
    return set_integers(fmi3_for_scalars(instance, THIS_CALL, count, length), references, count, values)


cdef public fmi3Status fmi3GetOutputDerivatives(
    void* instance, const Reference* references, size_t count, const int* orders, double* values,
    size_t length
) noexcept nogil:
    cdef Fmu* fmu = fmi3_for_scalars(instance, THIS_CALL, count, length)
    return get_output_derivatives(fmu, references, count, orders, values)


cdef public fmi3Status fmi3GetFMUState(void* instance, void** state) noexcept nogil:
    return save_state(called(instance, THIS_CALL), state)


cdef public fmi3Status fmi3SetFMUState(void* instance, void* state) noexcept nogil:
    return restore_state(called(instance, THIS_CALL), state)


cdef public fmi3Status fmi3FreeFMUState(void* instance, void** state) noexcept nogil:
    return free_state(called(instance, THIS_CALL), state)


cdef public fmi3Status fmi3SerializedFMUStateSize(void* instance, void* state, size_t* size) noexcept nogil:
    return measure_state(called(instance, THIS_CALL), state, size)


cdef public fmi3Status fmi3SerializeFMUState(
    void* instance, void* state, uint8_t* data, size_t size
) noexcept nogil:
    return serialize_state(called(instance, THIS_CALL), state, data, size)


cdef public fmi3Status fmi3DeserializeFMUState(
    void* instance, const uint8_t* data, size_t size, void** state
) noexcept nogil:
    return deserialize_state(called(instance, THIS_CALL), data, size, state)
