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
