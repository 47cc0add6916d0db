"""An FMU's saved state: as a block in memory with no pointer in it, and serialized with a checksum."""

from libc.math cimport fabs, isfinite
from libc.stdint cimport uint32_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcmp, memcpy

from fmi.component cimport can_step_from, derive_constants, load_part, save_part, state_version
from fmi.fmu cimport ANY_PHASE, STEPPING, Experiment, Fmu, refuse, refuse_null
from fmi.log cimport FMI_ERROR, FMI_OK, FmiStatus, log_message
from fmi.resource cimport TOKEN_SIZE, Rule, crc32_of, packed_of, rules_of
from status cimport BAD_STATE, NO_MEMORY, status_text
from vessel.parameters cimport all_finite


cdef enum:
    SNAPSHOT_VERSION = 2


cdef struct StateHeader:
    char magic[8]
    uint32_t version, state_version
    char token[TOKEN_SIZE]


cdef struct Snapshot:
    # The parameters, `given` and the part's state follow. When serialized, so does a CRC-32 of it all.
    StateHeader header
    Experiment experiment


cdef struct Contents:
    double* parameters
    double* given
    double* state
    size_t parameter_size, given_size  # in bytes


cdef inline Contents contents_of(const Fmu* fmu, const Snapshot* snapshot) noexcept nogil:
    cdef double* first = <double*> (snapshot + 1)
    cdef size_t head = fmu.view.parameter_count, inputs = fmu.view.input_count
    return Contents(first, first + head, first + head + inputs, head * sizeof(double), inputs * sizeof(double))


cdef inline int snapshot_length(const Fmu* fmu) noexcept nogil:
    """The doubles that follow the `Snapshot`."""
    return fmu.view.parameter_count + fmu.view.input_count + fmu.view.state_length


cdef inline size_t snapshot_size(const Fmu* fmu) noexcept nogil:
    return sizeof(Snapshot) + snapshot_length(fmu) * sizeof(double)


cdef inline StateHeader header_of(const Fmu* fmu) noexcept nogil:
    cdef StateHeader header
    memcpy(header.magic, b"rbfmu-s", 8)
    header.version, header.state_version = SNAPSHOT_VERSION, state_version(fmu)
    memcpy(header.token, fmu.resource.token, TOKEN_SIZE)
    return header


cdef inline bint check_header(Fmu* fmu, const void* snapshot) noexcept nogil:
    cdef StateHeader header
    if fmu == NULL or snapshot == NULL:
        refuse_null(fmu)
        return False
    header = header_of(fmu)
    if memcmp(snapshot, &header, sizeof(StateHeader)) == 0:
        return True
    refuse(fmu, "the state is damaged, or from another FMU")
    return False


cdef inline FmiStatus save_state(Fmu* fmu, void** place) noexcept nogil:
    """A snapshot that is already in `place` is up_to_date over."""
    cdef Snapshot* snapshot
    cdef Contents saved
    if fmu == NULL or place == NULL:
        return refuse_null(fmu)
    if place[0] == NULL:
        place[0] = malloc(snapshot_size(fmu))
        if place[0] == NULL:
            return refuse(fmu, "%s", status_text(NO_MEMORY))
    elif not check_header(fmu, place[0]):
        return FMI_ERROR
    snapshot = <Snapshot*> place[0]
    snapshot[0] = Snapshot(header_of(fmu), fmu.experiment)
    saved = contents_of(fmu, snapshot)
    memcpy(saved.parameters, fmu.view.parameters, saved.parameter_size)
    memcpy(saved.given, fmu.given, saved.given_size)
    save_part(fmu, saved.state)
    return FMI_OK


cdef inline FmiStatus restore_state(Fmu* fmu, const void* snapshot) noexcept nogil:
    cdef Contents saved
    cdef bint constants_hold
    if not check_header(fmu, snapshot):
        return FMI_ERROR
    saved = contents_of(fmu, <const Snapshot*> snapshot)
    constants_hold = fmu.experiment.is_initialized and not memcmp(
        fmu.view.parameters, saved.parameters, saved.parameter_size
    )
    memcpy(fmu.view.parameters, saved.parameters, saved.parameter_size)
    fmu.experiment = (<const Snapshot*> snapshot).experiment
    if fmu.experiment.is_initialized and not constants_hold:
        derive_constants(fmu)
    memcpy(fmu.given, saved.given, saved.given_size)
    load_part(fmu, saved.state)
    fmu.up_to_date = 0
    return log_message(&fmu.log, FMI_OK, "back at t = %.15g s", fmu.view.time[0])


cdef inline FmiStatus free_state(Fmu* fmu, void** place) noexcept nogil:
    if fmu == NULL:
        return FMI_ERROR
    if place == NULL or place[0] == NULL:
        return FMI_OK
    if not check_header(fmu, place[0]):
        return FMI_ERROR
    free(place[0])
    place[0] = NULL
    return FMI_OK


cdef inline size_t _serialized_size(const Fmu* fmu) noexcept nogil:
    return snapshot_size(fmu) + sizeof(uint32_t)


cdef inline FmiStatus measure_state(Fmu* fmu, const void* snapshot, size_t* size) noexcept nogil:
    if size == NULL:
        return refuse_null(fmu)
    if not check_header(fmu, snapshot):
        return FMI_ERROR
    size[0] = _serialized_size(fmu)
    return FMI_OK


cdef inline FmiStatus serialize_state(Fmu* fmu, const void* snapshot, void* data, size_t size) noexcept nogil:
    cdef uint32_t checksum
    if data == NULL:
        return refuse_null(fmu)
    if not check_header(fmu, snapshot):
        return FMI_ERROR
    if size < _serialized_size(fmu):
        return refuse(fmu, "the state needs %d bytes, not %d", <int> _serialized_size(fmu), <int> size)
    checksum = crc32_of(snapshot, snapshot_size(fmu))
    memcpy(data, snapshot, snapshot_size(fmu))
    memcpy(<char*> data + snapshot_size(fmu), &checksum, sizeof(checksum))
    return FMI_OK


cdef inline bint _is_valid_state(const Fmu* fmu, const Snapshot* snapshot) noexcept nogil:
    """Whether it is safe to restore. A checksum alone would not show that."""
    cdef Contents saved = contents_of(fmu, snapshot)
    cdef Experiment experiment = snapshot.experiment
    cdef int phase = experiment.phase
    return (
        0 < phase < ANY_PHASE and phase & (phase - 1) == 0
        and isfinite(experiment.start_time) and experiment.stop_time >= experiment.start_time
        and memcmp(saved.parameters, packed_of(fmu.resource), fmu.view.fixed_count * sizeof(double)) == 0
        and all_finite(saved.parameters, snapshot_length(fmu))
        and (can_step_from(fmu, saved.parameters, saved.state) if experiment.is_initialized else phase != STEPPING)
    )


cdef inline bint _has_its_checksum(const void* data, size_t size) noexcept nogil:
    """`size` is that of what comes before it."""
    cdef uint32_t checksum
    memcpy(&checksum, <const char*> data + size, sizeof(checksum))
    return checksum == crc32_of(data, size)


cdef inline bint _is_of_version_1(const void* data, size_t size) noexcept nogil:
    return size >= sizeof(Snapshot) and memcmp(data, b"rbfmu-s\0\1\0\0\0\1\0\0\0", 16) == 0


cdef inline const char* _migrate(const Fmu* fmu, const char* data, size_t size, Snapshot* snapshot) noexcept nogil:
    """NULL, or what is wrong. `snapshot` starts as zeros."""
    cdef const char* foreign = "the state is damaged, or from another FMU"
    cdef const Rule* rules = rules_of(fmu.resource)
    cdef double* values = <double*> (snapshot + 1)
    cdef size_t i, length = 0
    cdef double value
    for i in range(fmu.resource.rule_count):
        if rules[i].source < 0 or rules[i].target >= snapshot_length(fmu):
            return foreign
        length = max(length, <size_t> rules[i].source + 1)
    if length == 0 or size < sizeof(Snapshot) + sizeof(uint32_t):
        return foreign
    if (size - sizeof(Snapshot) - sizeof(uint32_t)) // sizeof(double) < length:
        return foreign
    if not _has_its_checksum(data, sizeof(Snapshot) + length * sizeof(double)):
        return foreign
    for i in range(fmu.resource.rule_count):
        memcpy(&value, data + sizeof(Snapshot) + rules[i].source * sizeof(double), sizeof(double))
        if rules[i].target >= 0:
            values[rules[i].target] += rules[i].factor * value + rules[i].offset
        elif not fabs(value - rules[i].offset) <= rules[i].factor:
            return foreign
    memcpy(snapshot, data, sizeof(Snapshot))
    snapshot.header = header_of(fmu)
    return NULL


cdef inline FmiStatus deserialize_state(Fmu* fmu, const void* data, size_t size, void** place) noexcept nogil:
    """`place` gets a new snapshot: masters pass it uninitialized."""
    cdef const char* fault = NULL
    cdef Snapshot* snapshot
    if fmu == NULL or data == NULL or place == NULL:
        return refuse_null(fmu)
    if not _is_of_version_1(data, size):
        if size >= sizeof(StateHeader) and not check_header(fmu, data):
            return FMI_ERROR
        if size < _serialized_size(fmu):
            return refuse(fmu, "the state is short: %d of %d bytes", <int> size, <int> _serialized_size(fmu))
    snapshot = <Snapshot*> calloc(1, snapshot_size(fmu))
    if snapshot == NULL:
        return refuse(fmu, "%s", status_text(NO_MEMORY))
    if _is_of_version_1(data, size):
        fault = _migrate(fmu, <const char*> data, size, snapshot)
    elif _has_its_checksum(data, snapshot_size(fmu)):
        memcpy(snapshot, data, snapshot_size(fmu))
    if fault == NULL and _is_valid_state(fmu, snapshot):
        place[0] = snapshot
        return FMI_OK
    free(snapshot)
    return refuse(fmu, "%s", fault if fault != NULL else status_text(BAD_STATE))
