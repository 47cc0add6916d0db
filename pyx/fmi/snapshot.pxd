"""A saved state: one block with no pointer in it, so that its bytes are also its serialized form."""

from libc.stdint cimport uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy

from fmi.messages cimport DONE, REFUSED, Outcome, tell
from fmi.part cimport derive_constants, load_part, save_part, state_version
from fmi.resource cimport TOKEN_SIZE
from fmi.unit cimport Experiment, Unit, refuse, refuse_null
from status cimport NO_MEMORY, status_text


cdef enum:
    SNAPSHOT_VERSION = 2


cdef struct Label:
    char magic[8]
    uint32_t version, state_version
    char token[TOKEN_SIZE]


cdef struct Snapshot:
    # The parameters, `given` and the part's state follow. When serialized, so does a CRC-32 of it all.
    Label label
    Experiment experiment


cdef struct Contents:
    double* parameters
    double* given
    double* state
    size_t parameter_size, given_size  # in bytes


cdef inline Contents contents_of(const Unit* unit, const Snapshot* snapshot) noexcept nogil:
    cdef double* first = <double*> (snapshot + 1)
    cdef size_t head = unit.shape.parameter_count, inputs = unit.shape.input_count
    return Contents(first, first + head, first + head + inputs, head * sizeof(double), inputs * sizeof(double))


cdef inline int snapshot_length(const Unit* unit) noexcept nogil:
    """The doubles that follow the `Snapshot`."""
    return unit.shape.parameter_count + unit.shape.input_count + unit.shape.state_length


cdef inline size_t snapshot_size(const Unit* unit) noexcept nogil:
    return sizeof(Snapshot) + snapshot_length(unit) * sizeof(double)


cdef inline Label label_of(const Unit* unit) noexcept nogil:
    cdef Label label
    memcpy(label.magic, b"rbfmu-s", 8)
    label.version, label.state_version = SNAPSHOT_VERSION, state_version(unit)
    memcpy(label.token, unit.resource.token, TOKEN_SIZE)
    return label


cdef inline bint is_ours(Unit* unit, const void* snapshot) noexcept nogil:
    cdef Label label
    if unit == NULL or snapshot == NULL:
        refuse_null(unit)
        return False
    label = label_of(unit)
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
        place[0] = malloc(snapshot_size(unit))
        if place[0] == NULL:
            return refuse(unit, "%s", status_text(NO_MEMORY))
    elif not is_ours(unit, place[0]):
        return REFUSED
    snapshot = <Snapshot*> place[0]
    snapshot[0] = Snapshot(label_of(unit), unit.experiment)
    saved = contents_of(unit, snapshot)
    memcpy(saved.parameters, unit.shape.parameters, saved.parameter_size)
    memcpy(saved.given, unit.given, saved.given_size)
    save_part(unit, saved.state)
    return DONE


cdef inline Outcome restore_state(Unit* unit, const void* snapshot) noexcept nogil:
    cdef Contents saved
    cdef bint constants_hold
    if not is_ours(unit, snapshot):
        return REFUSED
    saved = contents_of(unit, <const Snapshot*> snapshot)
    constants_hold = unit.experiment.is_settled and not memcmp(
        unit.shape.parameters, saved.parameters, saved.parameter_size
    )
    memcpy(unit.shape.parameters, saved.parameters, saved.parameter_size)
    unit.experiment = (<const Snapshot*> snapshot).experiment
    if unit.experiment.is_settled and not constants_hold:
        derive_constants(unit)
    memcpy(unit.given, saved.given, saved.given_size)
    load_part(unit, saved.state)
    unit.written = 0
    return tell(&unit.log, DONE, "back at t = %.15g s", unit.shape.time[0])


cdef inline Outcome free_state(Unit* unit, void** place) noexcept nogil:
    if unit == NULL:
        return REFUSED
    if place == NULL or place[0] == NULL:
        return DONE
    if not is_ours(unit, place[0]):
        return REFUSED
    free(place[0])
    place[0] = NULL
    return DONE
