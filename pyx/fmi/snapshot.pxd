"""A saved state: one block with no pointer in it, so that its bytes are also its serialized form."""

from libc.math cimport fabs, isfinite
from libc.stdint cimport uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy

from fmi.checksum cimport crc32_of
from fmi.lifecycle cimport derive_constants
from fmi.messages cimport DONE, REFUSED, Outcome, tell
from fmi.resource cimport TOKEN_SIZE
from fmi.unit cimport ANY_PHASE, NO_OUTPUTS, STEPPING, Experiment, Unit, refuse, refuse_null
from instance.instance cimport STATE_VERSION, Instance, check_state, create_instance, destroy_instance, load_state
from status cimport BAD_STATE, NO_MEMORY, OK, status_text
from vessel.parameters cimport Parameters, all_finite, head_length


cdef enum:
    SNAPSHOT_VERSION = 1


cdef struct Label:
    char magic[8]
    uint32_t version, state_version
    char token[TOKEN_SIZE]


cdef struct Snapshot:
    # The parameters, `given` and the instance's state follow. When serialized, so does a CRC-32 of it all.
    Label label
    Experiment experiment


cdef struct Contents:
    double* parameters
    double* given
    double* state
    size_t parameter_size, given_size, state_size  # in bytes


cdef inline Contents _contents(const Unit* unit, const Snapshot* snapshot) noexcept nogil:
    cdef double* first = <double*> (snapshot + 1)
    cdef size_t head = head_length(unit.it.parameters), inputs = unit.it.input_count
    return Contents(
        first, first + head, first + head + inputs,
        head * sizeof(double), inputs * sizeof(double), unit.it.state_length * sizeof(double),
    )


cdef inline size_t _size(const Unit* unit) noexcept nogil:
    cdef size_t doubles = head_length(unit.it.parameters) + unit.it.input_count + unit.it.state_length
    return sizeof(Snapshot) + doubles * sizeof(double)


cdef inline Label _label(const Unit* unit) noexcept nogil:
    cdef Label label
    memcpy(label.magic, b"rbfmu-s", 8)
    label.version, label.state_version = SNAPSHOT_VERSION, STATE_VERSION
    memcpy(label.token, unit.resource.token, TOKEN_SIZE)
    return label


cdef inline bint _is_ours(Unit* unit, const void* snapshot) noexcept nogil:
    cdef Label label
    if unit == NULL or snapshot == NULL:
        refuse_null(unit)
        return False
    label = _label(unit)
    if memcmp(snapshot, &label, sizeof(Label)) == 0:
        return True
    refuse(unit, "the state is damaged, or from another FMU")
    return False


cdef inline Outcome save_state(Unit* unit, void** place) noexcept nogil:
    """A snapshot that is already in `place` is written over."""
    cdef Snapshot* snapshot
    cdef Contents saved
    if unit == NULL or place == NULL:
        return refuse_null(unit)
    if place[0] == NULL:
        place[0] = malloc(_size(unit))
        if place[0] == NULL:
            return refuse(unit, "%s", status_text(NO_MEMORY))
    elif not _is_ours(unit, place[0]):
        return REFUSED
    snapshot = <Snapshot*> place[0]
    snapshot[0] = Snapshot(_label(unit), unit.experiment)
    saved = _contents(unit, snapshot)
    memcpy(saved.parameters, unit.it.parameters, saved.parameter_size)
    memcpy(saved.given, unit.given, saved.given_size)
    memcpy(saved.state, unit.it.state, saved.state_size)
    return DONE


cdef inline Outcome restore_state(Unit* unit, const void* snapshot) noexcept nogil:
    cdef Contents saved
    cdef bint constants_hold
    if not _is_ours(unit, snapshot):
        return REFUSED
    saved = _contents(unit, <const Snapshot*> snapshot)
    constants_hold = unit.experiment.is_settled and not memcmp(
        unit.it.parameters, saved.parameters, saved.parameter_size
    )
    memcpy(unit.it.parameters, saved.parameters, saved.parameter_size)
    unit.experiment = (<const Snapshot*> snapshot).experiment
    if unit.experiment.is_settled and not constants_hold:
        derive_constants(&unit.it)
    memcpy(unit.given, saved.given, saved.given_size)
    load_state(&unit.it, saved.state)
    unit.written = NO_OUTPUTS
    return tell(&unit.log, DONE, "back at t = %.15g s", unit.it.state.time)


cdef inline Outcome free_state(Unit* unit, void** place) noexcept nogil:
    if unit == NULL:
        return REFUSED
    if place == NULL or place[0] == NULL:
        return DONE
    if not _is_ours(unit, place[0]):
        return REFUSED
    free(place[0])
    place[0] = NULL
    return DONE


cdef inline size_t _serialized_size(const Unit* unit) noexcept nogil:
    return _size(unit) + sizeof(uint32_t)


cdef inline Outcome measure_state(Unit* unit, const void* snapshot, size_t* size) noexcept nogil:
    if size == NULL:
        return refuse_null(unit)
    if not _is_ours(unit, snapshot):
        return REFUSED
    size[0] = _serialized_size(unit)
    return DONE


cdef inline Outcome serialize_state(Unit* unit, const void* snapshot, void* data, size_t size) noexcept nogil:
    cdef uint32_t checksum
    if data == NULL:
        return refuse_null(unit)
    if not _is_ours(unit, snapshot):
        return REFUSED
    if size < _serialized_size(unit):
        return refuse(unit, "the state needs %d bytes, not %d", <int> _serialized_size(unit), <int> size)
    checksum = crc32_of(snapshot, _size(unit))
    memcpy(data, snapshot, _size(unit))
    memcpy(<char*> data + _size(unit), &checksum, sizeof(checksum))
    return DONE


cdef inline bint _can_step(const Unit* unit, Contents saved) noexcept nogil:
    cdef Instance trial
    cdef bint can
    if create_instance(&trial, unit.it.packed) != OK:
        return False
    memcpy(trial.parameters, saved.parameters, saved.parameter_size)
    can = derive_constants(&trial) == NULL and check_state(&trial, saved.state) == OK
    destroy_instance(&trial)
    return can


cdef inline bint _is_sound(const Unit* unit, const Snapshot* snapshot) noexcept nogil:
    """Whether it is safe to restore. A checksum alone would not show that."""
    cdef Contents saved = _contents(unit, snapshot)
    cdef Experiment experiment = snapshot.experiment
    cdef const Parameters* p = <const Parameters*> saved.parameters
    cdef int phase = experiment.phase
    return (
        0 < phase < ANY_PHASE and phase & (phase - 1) == 0
        and isfinite(experiment.start_time) and experiment.stop_time >= experiment.start_time
        and memcmp(p, unit.it.packed, <const char*> &p.mass - <const char*> p) == 0
        and max(fabs(p.method), fabs(p.free_flow)) < 2147483648.0
        and all_finite(saved.parameters, (_size(unit) - sizeof(Snapshot)) // sizeof(double))
        and (_can_step(unit, saved) if experiment.is_settled else phase != STEPPING)
    )


cdef inline Outcome deserialize_state(Unit* unit, const void* data, size_t size, void** place) noexcept nogil:
    """`place` gets a new snapshot: masters pass it uninitialized."""
    cdef Snapshot* snapshot
    cdef uint32_t checksum
    if unit == NULL or data == NULL or place == NULL:
        return refuse_null(unit)
    if size >= sizeof(Label) and not _is_ours(unit, data):
        return REFUSED
    if size < _serialized_size(unit):
        return refuse(unit, "the state is short: %d of %d bytes", <int> size, <int> _serialized_size(unit))
    snapshot = <Snapshot*> malloc(_size(unit))
    if snapshot == NULL:
        return refuse(unit, "%s", status_text(NO_MEMORY))
    memcpy(snapshot, data, _size(unit))
    memcpy(&checksum, <const char*> data + _size(unit), sizeof(checksum))
    if checksum != crc32_of(snapshot, _size(unit)) or not _is_sound(unit, snapshot):
        free(snapshot)
        return refuse(unit, "%s", status_text(BAD_STATE))
    place[0] = snapshot
    return DONE
