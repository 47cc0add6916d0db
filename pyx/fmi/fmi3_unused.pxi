# What FMI 3.0 wants exported, though this FMU has no use for it.


cdef public void* fmi3InstantiateModelExchange(
    const char* name, const char* token, const char* location, fmi3Boolean visible, fmi3Boolean logging,
    void* environment, fmi3LogMessageCallback logger
) noexcept nogil:
    cdef Log log = fmi3_new_log(name, THIS_CALL, logging, environment, logger)
    return instantiate(&log, False, token, location)


cdef public void* fmi3InstantiateScheduledExecution(
    const char* name, const char* token, const char* location, fmi3Boolean visible, fmi3Boolean logging,
    void* environment, fmi3LogMessageCallback logger, fmi3ClockUpdateCallback update,
    fmi3LockPreemptionCallback lock, fmi3UnlockPreemptionCallback unlock
) noexcept nogil:
    cdef Log log = fmi3_new_log(name, THIS_CALL, logging, environment, logger)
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


# Getters and setters of the types that no variable has.


cdef public fmi3Status fmi3GetFloat32(
    void* instance, const Reference* references, size_t count, float* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetFloat32(
    void* instance, const Reference* references, size_t count, const float* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetInt8(
    void* instance, const Reference* references, size_t count, int8_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetInt8(
    void* instance, const Reference* references, size_t count, const int8_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetUInt8(
    void* instance, const Reference* references, size_t count, uint8_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetUInt8(
    void* instance, const Reference* references, size_t count, const uint8_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetInt16(
    void* instance, const Reference* references, size_t count, int16_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetInt16(
    void* instance, const Reference* references, size_t count, const int16_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetUInt16(
    void* instance, const Reference* references, size_t count, uint16_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetUInt16(
    void* instance, const Reference* references, size_t count, const uint16_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetUInt32(
    void* instance, const Reference* references, size_t count, uint32_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetUInt32(
    void* instance, const Reference* references, size_t count, const uint32_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetInt64(
    void* instance, const Reference* references, size_t count, int64_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetInt64(
    void* instance, const Reference* references, size_t count, const int64_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetUInt64(
    void* instance, const Reference* references, size_t count, uint64_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetUInt64(
    void* instance, const Reference* references, size_t count, const uint64_t* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetBoolean(
    void* instance, const Reference* references, size_t count, fmi3Boolean* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetBoolean(
    void* instance, const Reference* references, size_t count, const fmi3Boolean* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetString(
    void* instance, const Reference* references, size_t count, const char** values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetString(
    void* instance, const Reference* references, size_t count, const char* const* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetBinary(
    void* instance, const Reference* references, size_t count, size_t* sizes, const uint8_t** values,
    size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetBinary(
    void* instance, const Reference* references, size_t count, const size_t* sizes,
    const uint8_t* const* values, size_t length
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3GetClock(
    void* instance, const Reference* references, size_t count, fmi3Boolean* values
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)


cdef public fmi3Status fmi3SetClock(
    void* instance, const Reference* references, size_t count, const fmi3Boolean* values
) noexcept nogil:
    return access_none(instance, THIS_CALL, references, count)
