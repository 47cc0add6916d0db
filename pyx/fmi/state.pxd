"""An FMU's saved state: a block in memory with no pointer in it, which is serialized with the names of its fields.

A serialized state opens in any export of the same model, from any processor and any later release.
"""

from libc.math cimport INFINITY, fabs, isfinite
from libc.stdint cimport int64_t, uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcmp, memcpy, memset, strncmp

from fmi.fmu cimport ANY_PHASE, INSTANTIATED, STEPPING, Experiment, Fmu, refuse, refuse_null
from fmi.lifecycle cimport create_contents, destroy_contents, reset_fmu
from fmi.log cimport FMI_ERROR, FMI_OK, FmiStatus, log_message
from fmi.pipe_component cimport is_of_this_lay
from fmi.resource cimport (
    MOST_DOUBLES, MOST_VARIABLES, NAME_SIZE, PIPE, TOKEN_SIZE, VESSEL, Field, Rule, crc32_of, fields_of, rules_of,
)
from fmi.vessel_component cimport SPARE_WORK
from pipe.parameters cimport MOST_NODES
from pipe.remeshing cimport SavedNodes
from status cimport BAD_STATE, NO_MEMORY, OK, status_text
from vessel.parameters cimport all_finite


cdef enum:
    STATE_VERSION = 3  # rbfmu/compat/states.py names the fields of the earlier ones


cdef struct StateHeader:
    # Every version starts so.
    char magic[8]
    uint32_t version, field_count
    char token[TOKEN_SIZE]
    Experiment experiment  # but for its stop time, which belongs to the run


cdef struct SavedState:
    # `length` doubles follow: the parameters, `given` and the component's state. When serialized, so do each
    # `Field`, and a CRC-32 of it all.
    StateHeader header
    char fingerprint[TOKEN_SIZE]
    int64_t length


cdef struct NamedValues:
    const Field* fields
    const double* values
    int64_t field_count, length


cdef inline double* _values_of(const SavedState* state) noexcept nogil:
    return <double*> (state + 1)


cdef inline int _length(const Fmu* fmu) noexcept nogil:
    return fmu.view.parameter_count + fmu.view.input_count + fmu.view.state_length


cdef inline size_t _state_size(const Fmu* fmu) noexcept nogil:
    return sizeof(SavedState) + _length(fmu) * sizeof(double)


cdef inline NamedValues _named(const Fmu* fmu, int version, const double* values, int64_t length) noexcept nogil:
    """The values with the resource's fields for that version, which lie side by side."""
    cdef NamedValues named = NamedValues(fields_of(fmu.resource), values, 0, length)
    cdef size_t i
    for i in range(fmu.resource.field_count):
        if fields_of(fmu.resource)[i].version == version:
            named.field_count += 1
        elif named.field_count == 0:
            named.fields += 1
    return named


cdef inline const char* _foreign() noexcept nogil:
    return "the state is damaged, or from another FMU"


cdef inline bint _check_own(Fmu* fmu, const void* state) noexcept nogil:
    """Whether this is a state in memory of this very FMU."""
    cdef const StateHeader* header = <const StateHeader*> state
    if fmu == NULL or state == NULL:
        refuse_null(fmu)
    elif memcmp(header.magic, b"rbfmu-s", 8) or memcmp(header.token, fmu.resource.token, TOKEN_SIZE):
        refuse(fmu, "%s", _foreign())
    else:
        return True
    return False


cdef inline void _write(const Fmu* fmu, SavedState* state) noexcept nogil:
    cdef double* given = _values_of(state) + fmu.view.parameter_count
    memcpy(state.header.magic, b"rbfmu-s", 8)
    memcpy(state.header.token, fmu.resource.token, TOKEN_SIZE)
    memcpy(state.fingerprint, fmu.resource.fingerprint, TOKEN_SIZE)
    state.header.version, state.header.field_count, state.length = STATE_VERSION, 0, _length(fmu)
    state.header.experiment = fmu.experiment
    state.header.experiment.stop_time = INFINITY
    memcpy(_values_of(state), fmu.view.parameters, fmu.view.parameter_count * sizeof(double))
    memcpy(given, fmu.given, fmu.view.input_count * sizeof(double))
    fmu.methods.save(fmu, given + fmu.view.input_count)


cdef inline const char* _load(Fmu* fmu, const SavedState* state) noexcept nogil:
    """NULL, or what is wrong with its parameters."""
    cdef const double* parameters = _values_of(state)
    cdef const double* given = parameters + fmu.view.parameter_count
    cdef const char* fault = NULL
    cdef size_t size = fmu.view.parameter_count * sizeof(double)
    cdef bint constants_hold = fmu.experiment.is_initialized and not memcmp(fmu.view.parameters, parameters, size)
    cdef double stop_time = fmu.experiment.stop_time
    memcpy(fmu.view.parameters, parameters, size)
    fmu.experiment = state.header.experiment
    fmu.experiment.stop_time, fmu.up_to_date, fmu.work_allowance = stop_time, 0, SPARE_WORK
    memcpy(fmu.given, given, fmu.view.input_count * sizeof(double))
    if fmu.experiment.is_initialized and not constants_hold:
        fault = fmu.methods.configure(fmu)
    fmu.methods.load(fmu, given + fmu.view.input_count)
    return fault


cdef inline FmiStatus save_state(Fmu* fmu, void** place) noexcept nogil:
    """A state that is already in `place` is written over."""
    if fmu == NULL or place == NULL:
        return refuse_null(fmu)
    if place[0] == NULL:
        place[0] = malloc(_state_size(fmu))
        if place[0] == NULL:
            return refuse(fmu, "%s", status_text(NO_MEMORY))
    elif not _check_own(fmu, place[0]):
        return FMI_ERROR
    _write(fmu, <SavedState*> place[0])
    return FMI_OK


cdef inline FmiStatus restore_state(Fmu* fmu, const void* state) noexcept nogil:
    if not _check_own(fmu, state):
        return FMI_ERROR
    _load(fmu, <const SavedState*> state)
    return log_message(&fmu.log, FMI_OK, "back at t = %.15g s", fmu.view.time[0])


cdef inline FmiStatus free_state(Fmu* fmu, void** place) noexcept nogil:
    if fmu == NULL:
        return FMI_ERROR
    if place == NULL or place[0] == NULL:
        return FMI_OK
    if not _check_own(fmu, place[0]):
        return FMI_ERROR
    free(place[0])
    place[0] = NULL
    return FMI_OK


cdef inline size_t _serialized_size(const Fmu* fmu) noexcept nogil:
    return _state_size(fmu) + _named(fmu, STATE_VERSION, NULL, 0).field_count * sizeof(Field) + sizeof(uint32_t)


cdef inline FmiStatus measure_state(Fmu* fmu, const void* state, size_t* size) noexcept nogil:
    if size == NULL:
        return refuse_null(fmu)
    if not _check_own(fmu, state):
        return FMI_ERROR
    size[0] = _serialized_size(fmu)
    return FMI_OK


cdef inline FmiStatus serialize_state(Fmu* fmu, const void* state, void* data, size_t size) noexcept nogil:
    cdef char* bytes = <char*> data
    cdef NamedValues today
    cdef StateHeader header
    cdef uint32_t checksum
    if data == NULL:
        return refuse_null(fmu)
    if not _check_own(fmu, state):
        return FMI_ERROR
    if size < _serialized_size(fmu):
        return refuse(fmu, "the state needs %d bytes, not %d", <int> _serialized_size(fmu), <int> size)
    today, header = _named(fmu, STATE_VERSION, NULL, 0), (<const StateHeader*> state)[0]
    header.field_count, size = <uint32_t> today.field_count, _serialized_size(fmu) - sizeof(checksum)
    memcpy(bytes, state, _state_size(fmu))
    memcpy(bytes, &header, sizeof(header))
    memcpy(bytes + _state_size(fmu), today.fields, today.field_count * sizeof(Field))
    checksum = crc32_of(bytes, size)
    memcpy(bytes + size, &checksum, sizeof(checksum))
    return FMI_OK


cdef inline bint _parse(const Fmu* fmu, const SavedState* data, size_t size, NamedValues* saved) noexcept nogil:
    """Whether these bytes are a whole state and, if they say whose, this model's."""
    cdef const StateHeader* header = &data.header
    cdef const char* end
    cdef uint32_t checksum
    if size < sizeof(SavedState) + sizeof(checksum) or memcmp(header.magic, b"rbfmu-s", 8):
        return False
    size -= sizeof(checksum)
    if header.version < STATE_VERSION:
        saved[0] = _named(fmu, header.version, <const double*> (header + 1), (size - sizeof(StateHeader)) // 8)
        end = <const char*> (saved.values + saved.length)
    elif header.version == STATE_VERSION and 0 <= data.length <= MOST_DOUBLES and header.field_count <= MOST_VARIABLES:
        if sizeof(SavedState) + data.length * sizeof(double) + header.field_count * sizeof(Field) > size:
            return False
        if memcmp(data.fingerprint, fmu.resource.fingerprint, TOKEN_SIZE):
            return False
        saved[0] = NamedValues(
            <const Field*> (_values_of(data) + data.length), _values_of(data), header.field_count, data.length
        )
        end = <const char*> (saved.fields + saved.field_count)
    else:
        return False
    memcpy(&checksum, end, sizeof(checksum))
    return saved.field_count > 0 and checksum == crc32_of(data, end - <const char*> data)


cdef inline int64_t _rows_of(const NamedValues* named, const Field* field) noexcept nogil:
    """−1 if the field does not lie within the values."""
    cdef int64_t rows = field.rows, room = named.length - field.start
    if rows < 0:
        rows = (room - rows - 1) // -rows
    if min(field.start, field.width, field.stride) < 0 or rows < 1 or (rows - 1) * field.stride + field.width > room:
        return -1
    return rows


cdef inline const Field* _find(const NamedValues* named, const char* name) noexcept nogil:
    cdef int64_t i
    for i in range(named.field_count):
        if strncmp(named.fields[i].name, name, NAME_SIZE) == 0:
            return named.fields + i
    return NULL


cdef inline bint _copy_by_name(const NamedValues* today, const NamedValues* saved) noexcept nogil:
    """Whether they fit. What the state lacks keeps its value, and so do the nodes if it has another number."""
    cdef const Field* field
    cdef const Field* source
    cdef int64_t i, row
    for i in range(today.field_count):
        field = today.fields + i
        source = _find(saved, field.name)
        if source == NULL:
            continue
        if _rows_of(today, field) < 0 or _rows_of(saved, source) < 0:
            return False
        if source.width == field.width and _rows_of(saved, source) == field.rows:
            for row in range(field.rows):
                memcpy(
                    <double*> today.values + field.start + row * field.stride,
                    saved.values + source.start + row * source.stride, field.width * sizeof(double),
                )
        elif strncmp(field.name, "pipe/nodes.", 11):
            return False
    return True


cdef inline bint _apply_rules(const Fmu* fmu, int version, double* values, const NamedValues* saved) noexcept nogil:
    """Whether the state passes those that are checks."""
    cdef const Rule* rule
    cdef int target = -1
    cdef size_t i
    for i in range(fmu.resource.rule_count):
        rule = rules_of(fmu.resource) + i
        if rule.version != version:
            continue
        if not 0 <= rule.source < saved.length or rule.target >= _length(fmu):
            return False
        if rule.target >= 0:
            values[rule.target] = (
                (values[target] if rule.target == target else 0) + rule.factor * saved.values[rule.source] + rule.offset
            )
        elif not fabs(saved.values[rule.source] - rule.offset) <= rule.factor:
            return False
        target = rule.target
    return True


cdef inline void _drop_rounding(const Fmu* fmu, double* parameters) noexcept nogil:
    """A parameter that another processor computed must not count as one that the master has changed."""
    cdef int i
    for i in range(fmu.view.parameter_count):
        if fabs(parameters[i] - fmu.view.parameters[i]) <= 1e-11 * fabs(parameters[i]):
            parameters[i] = fmu.view.parameters[i]


cdef inline SavedNodes _nodes_in(const NamedValues* saved) noexcept nogil:
    """There are none in a vessel's state, or in a damaged one."""
    cdef const Field* fields[3]
    cdef int k
    fields[0], fields[1] = _find(saved, "pipe/nodes.position"), _find(saved, "pipe/nodes.velocity")
    fields[2] = _find(saved, "pipe/nodes.tension")
    for k in range(3):
        if fields[k] == NULL or fields[k].width < (3 if k < 2 else 1) or fields[k].stride != fields[0].stride:
            return SavedNodes(NULL, NULL, NULL, 0, 0)
        if not 4 <= _rows_of(saved, fields[k]) == _rows_of(saved, fields[0]) <= MOST_NODES:
            return SavedNodes(NULL, NULL, NULL, 0, 0)
    return SavedNodes(
        saved.values + fields[0].start, saved.values + fields[1].start, saved.values + fields[2].start,
        <int> _rows_of(saved, fields[0]), fields[0].stride,
    )


cdef inline bint _is_loadable(Fmu* trial, const SavedState* state) noexcept nogil:
    """Tries it, since a checksum does not show that it is safe."""
    cdef const Experiment* experiment = &state.header.experiment
    cdef const double* values = _values_of(state)
    cdef int phase = experiment.phase
    if not (
        0 < phase < ANY_PHASE and phase & (phase - 1) == 0 and isfinite(experiment.start_time)
        and memcmp(values, trial.view.parameters, trial.view.fixed_count * sizeof(double)) == 0
        and all_finite(values, _length(trial)) and _load(trial, state) == NULL
    ):
        return False
    if not experiment.is_initialized:
        return phase != STEPPING
    return trial.methods.check_state(trial, values + _length(trial) - trial.view.state_length) == OK


cdef inline const char* _translate(
    Fmu* trial, const StateHeader* header, const NamedValues* saved, SavedState* state
) noexcept nogil:
    """Into today's layout. NULL, or what is wrong."""
    cdef NamedValues today = _named(trial, STATE_VERSION, _values_of(state), _length(trial))
    cdef SavedNodes nodes = _nodes_in(saved)
    cdef bint is_alike = saved.field_count == today.field_count and not memcmp(
        saved.fields, today.fields, today.field_count * sizeof(Field)
    )
    trial.experiment.phase = INSTANTIATED
    trial.methods.restore(trial)
    if not is_alike and reset_fmu(trial) != FMI_OK:  # for the start values
        return _foreign()
    _write(trial, state)
    if not (_copy_by_name(&today, saved) and _apply_rules(trial, header.version, _values_of(state), saved)):
        return _foreign()
    if memcmp(header.token, trial.resource.token, TOKEN_SIZE):
        _drop_rounding(trial, _values_of(state))
    state.header.experiment = header.experiment
    if not _is_loadable(trial, state):
        return status_text(BAD_STATE)
    if trial.kind == PIPE and header.version == 2 and not (nodes.count and is_of_this_lay(&trial.pipe.pipe, &nodes)):
        return _foreign()
    if trial.kind != VESSEL and header.experiment.is_initialized:
        if trial.methods.adopt(trial, NULL if is_alike else &nodes) != OK:
            return status_text(BAD_STATE)
    _write(trial, state)
    return NULL


cdef inline FmiStatus deserialize_state(Fmu* fmu, const void* data, size_t size, void** place) noexcept nogil:
    """`place` gets a new state: masters pass it uninitialized."""
    cdef const char* fault = status_text(NO_MEMORY)
    cdef SavedState* aligned
    cdef SavedState* state
    cdef NamedValues saved
    cdef Fmu trial
    if fmu == NULL or data == NULL or place == NULL:
        return refuse_null(fmu)
    memset(&trial, 0, sizeof(trial))
    trial.resource = fmu.resource
    aligned, state = <SavedState*> malloc(size + 1), <SavedState*> malloc(_state_size(fmu))
    if aligned != NULL and state != NULL and create_contents(&trial) == OK:
        memcpy(aligned, data, size)
        fault = _translate(&trial, &aligned.header, &saved, state) if _parse(fmu, aligned, size, &saved) else _foreign()
    destroy_contents(&trial)
    free(aligned)
    if fault != NULL:
        free(state)
        return refuse(fmu, "%s", fault)
    place[0] = state
    return FMI_OK
