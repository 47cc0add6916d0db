# What FMI 3.0 wants exported, though this FMU has no use for it.


cdef public void* fmi3InstantiateModelExchange(
    const char* name, const char* token, const char* location, fmi3Boolean visible, fmi3Boolean logging,
    void* environment, fmi3LogMessageCallback logger
) noexcept nogil:
    cdef Log log = new_log(name, THIS_CALL, logging, environment, logger)
    return instantiate(&log, False, token, location)


cdef public void* fmi3InstantiateScheduledExecution(
    const char* name, const char* token, const char* location, fmi3Boolean visible, fmi3Boolean logging,
    void* environment, fmi3LogMessageCallback logger, fmi3ClockUpdateCallback update,
    fmi3LockPreemptionCallback lock, fmi3UnlockPreemptionCallback unlock
) noexcept nogil:
    cdef Log log = new_log(name, THIS_CALL, logging, environment, logger)
    return instantiate(&log, False, token, location)


cdef public fmi3Status fmi3EnterEventMode(void* instance) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3EnterStepMode(void* instance) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3EnterContinuousTimeMode(void* instance) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3EnterConfigurationMode(void* instance) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3ExitConfigurationMode(void* instance) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3EvaluateDiscreteStates(void* instance) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3UpdateDiscreteStates(
    void* instance, fmi3Boolean* again, fmi3Boolean* wants_to_stop, fmi3Boolean* nominals_changed,
    fmi3Boolean* states_changed, fmi3Boolean* has_event, double* event_time
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetNumberOfVariableDependencies(
    void* instance, Reference reference, size_t* count
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetVariableDependencies(
    void* instance, Reference dependent, size_t* dependent_indices, Reference* independents,
    size_t* independent_indices, fmi3DependencyKind* kinds, size_t count
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetDirectionalDerivative(
    void* instance, const Reference* unknowns, size_t unknown_count, const Reference* knowns,
    size_t known_count, const double* seed, size_t seed_length, double* sensitivity, size_t length
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetAdjointDerivative(
    void* instance, const Reference* unknowns, size_t unknown_count, const Reference* knowns,
    size_t known_count, const double* seed, size_t seed_length, double* sensitivity, size_t length
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetIntervalDecimal(
    void* instance, const Reference* references, size_t count, double* intervals,
    fmi3IntervalQualifier* qualifiers
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetIntervalFraction(
    void* instance, const Reference* references, size_t count, uint64_t* counters, uint64_t* resolutions,
    fmi3IntervalQualifier* qualifiers
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetShiftDecimal(
    void* instance, const Reference* references, size_t count, double* shifts
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetShiftFraction(
    void* instance, const Reference* references, size_t count, uint64_t* counters, uint64_t* resolutions
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3SetIntervalDecimal(
    void* instance, const Reference* references, size_t count, const double* intervals
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3SetIntervalFraction(
    void* instance, const Reference* references, size_t count, const uint64_t* counters,
    const uint64_t* resolutions
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3SetShiftDecimal(
    void* instance, const Reference* references, size_t count, const double* shifts
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3SetShiftFraction(
    void* instance, const Reference* references, size_t count, const uint64_t* counters,
    const uint64_t* resolutions
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3CompletedIntegratorStep(
    void* instance, fmi3Boolean is_final, fmi3Boolean* has_event, fmi3Boolean* wants_to_stop
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3SetTime(void* instance, double time) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3SetContinuousStates(
    void* instance, const double* values, size_t length
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetContinuousStates(void* instance, double* values, size_t length) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetContinuousStateDerivatives(
    void* instance, double* values, size_t length
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetNominalsOfContinuousStates(
    void* instance, double* values, size_t length
) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetEventIndicators(void* instance, double* values, size_t length) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetNumberOfEventIndicators(void* instance, size_t* count) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3GetNumberOfContinuousStates(void* instance, size_t* count) noexcept nogil:
    return unsupported(instance, THIS_CALL)


cdef public fmi3Status fmi3ActivateModelPartition(
    void* instance, Reference clock, double time
) noexcept nogil:
    return unsupported(instance, THIS_CALL)
