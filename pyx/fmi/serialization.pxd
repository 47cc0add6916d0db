"""A snapshot as bytes with a checksum, and back: from this version, or from version 1 by the resource's rules."""

from libc.math cimport fabs, isfinite
from libc.stdint cimport uint32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy

from fmi.checksum cimport crc32_of
from fmi.messages cimport DONE, REFUSED, Outcome
from fmi.part cimport can_step_from
from fmi.resource cimport Rule, packed_of, rules_of
from fmi.snapshot cimport Contents, Label, Snapshot, contents_of, is_ours, label_of, snapshot_length, snapshot_size
from fmi.unit cimport ANY_PHASE, STEPPING, Experiment, Unit, refuse, refuse_null
from status cimport BAD_STATE, NO_MEMORY, status_text
from vessel.parameters cimport all_finite


cdef inline size_t _serialized_size(const Unit* unit) noexcept nogil:
    return snapshot_size(unit) + sizeof(uint32_t)


cdef inline Outcome measure_state(Unit* unit, const void* snapshot, size_t* size) noexcept nogil:
    if size == NULL:
        return refuse_null(unit)
    if not is_ours(unit, snapshot):
        return REFUSED
    size[0] = _serialized_size(unit)
    return DONE


cdef inline Outcome serialize_state(Unit* unit, const void* snapshot, void* data, size_t size) noexcept nogil:
    cdef uint32_t checksum
    if data == NULL:
        return refuse_null(unit)
    if not is_ours(unit, snapshot):
        return REFUSED
    if size < _serialized_size(unit):
        return refuse(unit, "the state needs %d bytes, not %d", <int> _serialized_size(unit), <int> size)
    checksum = crc32_of(snapshot, snapshot_size(unit))
    memcpy(data, snapshot, snapshot_size(unit))
    memcpy(<char*> data + snapshot_size(unit), &checksum, sizeof(checksum))
    return DONE


cdef inline bint _is_sound(const Unit* unit, const Snapshot* snapshot) noexcept nogil:
    """Whether it is safe to restore. A checksum alone would not show that."""
    cdef Contents saved = contents_of(unit, snapshot)
    cdef Experiment experiment = snapshot.experiment
    cdef int phase = experiment.phase
    return (
        0 < phase < ANY_PHASE and phase & (phase - 1) == 0
        and isfinite(experiment.start_time) and experiment.stop_time >= experiment.start_time
        and memcmp(saved.parameters, packed_of(unit.resource), unit.shape.fixed_count * sizeof(double)) == 0
        and all_finite(saved.parameters, snapshot_length(unit))
        and (can_step_from(unit, saved.parameters, saved.state) if experiment.is_settled else phase != STEPPING)
    )


cdef inline bint _has_its_checksum(const void* data, size_t size) noexcept nogil:
    """`size` is that of what comes before it."""
    cdef uint32_t checksum
    memcpy(&checksum, <const char*> data + size, sizeof(checksum))
    return checksum == crc32_of(data, size)


cdef inline bint _is_of_version_1(const void* data, size_t size) noexcept nogil:
    return size >= sizeof(Snapshot) and memcmp(data, b"rbfmu-s\0\1\0\0\0\1\0\0\0", 16) == 0


cdef inline const char* _migrate(const Unit* unit, const char* data, size_t size, Snapshot* snapshot) noexcept nogil:
    """NULL, or what is wrong. `snapshot` starts as zeros."""
    cdef const char* foreign = "the state is damaged, or from another FMU"
    cdef const Rule* rules = rules_of(unit.resource)
    cdef double* values = <double*> (snapshot + 1)
    cdef size_t i, length = 0
    cdef double value
    for i in range(unit.resource.rule_count):
        if rules[i].source < 0 or rules[i].target >= snapshot_length(unit):
            return foreign
        length = max(length, <size_t> rules[i].source + 1)
    if length == 0 or size < sizeof(Snapshot) + sizeof(uint32_t):
        return foreign
    if (size - sizeof(Snapshot) - sizeof(uint32_t)) // sizeof(double) < length:
        return foreign
    if not _has_its_checksum(data, sizeof(Snapshot) + length * sizeof(double)):
        return foreign
    for i in range(unit.resource.rule_count):
        memcpy(&value, data + sizeof(Snapshot) + rules[i].source * sizeof(double), sizeof(double))
        if rules[i].target >= 0:
            values[rules[i].target] += rules[i].factor * value + rules[i].offset
        elif not fabs(value - rules[i].offset) <= rules[i].factor:
            return foreign
    memcpy(snapshot, data, sizeof(Snapshot))
    snapshot.label = label_of(unit)
    return NULL


cdef inline Outcome deserialize_state(Unit* unit, const void* data, size_t size, void** place) noexcept nogil:
    """`place` gets a new snapshot: masters pass it uninitialized."""
    cdef const char* fault = NULL
    cdef Snapshot* snapshot
    if unit == NULL or data == NULL or place == NULL:
        return refuse_null(unit)
    if not _is_of_version_1(data, size):
        if size >= sizeof(Label) and not is_ours(unit, data):
            return REFUSED
        if size < _serialized_size(unit):
            return refuse(unit, "the state is short: %d of %d bytes", <int> size, <int> _serialized_size(unit))
    snapshot = <Snapshot*> calloc(1, snapshot_size(unit))
    if snapshot == NULL:
        return refuse(unit, "%s", status_text(NO_MEMORY))
    if _is_of_version_1(data, size):
        fault = _migrate(unit, <const char*> data, size, snapshot)
    elif _has_its_checksum(data, snapshot_size(unit)):
        memcpy(snapshot, data, snapshot_size(unit))
    if fault == NULL and _is_sound(unit, snapshot):
        place[0] = snapshot
        return DONE
    free(snapshot)
    return refuse(unit, "%s", fault if fault != NULL else status_text(BAD_STATE))
