# What FMI 2.0 wants exported, though this FMU has no use for it.


cdef public fmi2Status fmi2GetStatus(void* instance, fmi2StatusKind kind, fmi2Status* value) noexcept nogil:
    return give_status(called(instance, THIS_CALL), False, value)


cdef public fmi2Status fmi2GetIntegerStatus(void* instance, fmi2StatusKind kind, int* value) noexcept nogil:
    return give_status(called(instance, THIS_CALL), False, value)


cdef public fmi2Status fmi2GetStringStatus(
    void* instance, fmi2StatusKind kind, const char** value
) noexcept nogil:
    return give_status(called(instance, THIS_CALL), False, value)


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
