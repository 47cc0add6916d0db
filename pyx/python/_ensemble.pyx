"""Many cases of one model, without the GIL. `simulate_many` checks them and shares them among threads."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport NAN
from libc.stdint cimport uintptr_t
from libc.stdlib cimport calloc, free

from compiler cimport has_avx2, has_avx512
from instance.instance cimport (
    Instance, configure, create_instance, destroy_instance, restart, restore_parameters, set_input,
)
from instance.outputs cimport is_costly, output_count
from instance.trajectory cimport LoadTable, Recorder, advance_to, has_tunables, record_row
from lanes.batch cimport LaneBatch, advance_batch, assign_lane
from lanes.lanes cimport LANES, Lanes, LaneStep, step_avx2, step_avx512, step_baseline
from python.conversion cimport load_table_of
from status cimport DIVERGED, NO_MEMORY, NOT_FINITE, OK, OUT_OF_RANGE, Status

cnp.import_array()

LANE_COUNT = LANES
WIDTHS = ("baseline",) + ("avx2",) * bool(has_avx2()) + ("avx512",) * bool(has_avx2() and has_avx512())


cdef struct Changes:
    # What differs between the cases: columns of parameters, and then of inputs.
    int parameter_count, input_count
    const int* slots
    bint initial_only


cdef bint _stop_requested(void* flag) noexcept nogil:
    return (<volatile int*> flag)[0] != 0


cdef bint _signal_arrived(void* workspace) noexcept with gil:
    try:
        PyErr_CheckSignals()
    except BaseException as error:
        (<_Workspace> workspace).raised = error
    return (<_Workspace> workspace).raised is not None


cdef Status _start_case(
    Instance* it, const Changes* changes, const double* values, bint configured, const LoadTable* table
) noexcept nogil:
    cdef Status status = OK
    cdef int j
    if has_tunables(table):  # the last case has changed them
        restore_parameters(it)
        configured = False
    for j in range(changes.parameter_count):
        (<double*> it.parameters)[changes.slots[j]] = values[j]
    if not (configured and changes.initial_only):
        status = configure(it)
    if status == OK:
        status = restart(it, 0)
    if status != OK:
        return DIVERGED if status == NOT_FINITE or status == OUT_OF_RANGE else status
    for j in range(changes.parameter_count, changes.parameter_count + changes.input_count):
        set_input(it, changes.slots[j], values[j])
    return advance_to(it, table, 0)


cdef void _record(const LaneBatch* batch, int i, const Recorder* recorder, double* row) noexcept nogil:
    cdef int j
    if batch.status[i] == OK:
        record_row(&batch.members[i], recorder, row)
    else:
        for j in range(recorder.columns):
            row[j] = NAN


cdef bint _run_batch(
    LaneBatch* batch, const LoadTable* table, const Recorder* recorder, const double* times, Py_ssize_t count,
    double* rows,
) noexcept nogil:
    """Runs a batch through all the times; false if it was asked to stop."""
    cdef Py_ssize_t k
    cdef int i
    for k in range(count):
        if not advance_batch(batch, table, times[k]):
            return False
        for i in range(batch.count):
            _record(batch, i, recorder, rows + (i * count + k) * recorder.columns)
    return True


cdef class _Workspace:
    """The memory of one call."""

    cdef LaneBatch* batch
    cdef void* unaligned
    cdef double* outputs
    cdef object raised

    def __cinit__(self, const double[::1] packed, int members, str width, int[::1] stop):
        cdef LaneBatch* batch = <LaneBatch*> calloc(1, sizeof(LaneBatch))
        self.batch = batch
        self.unaligned = calloc(1, sizeof(Lanes) + 64)
        if batch == NULL or self.unaligned == NULL:
            raise MemoryError
        batch.lanes = <Lanes*> ((<uintptr_t> self.unaligned + 63) // 64 * 64)
        batch.step = <LaneStep> step_baseline
        if width != "baseline":
            batch.step = <LaneStep> step_avx512 if width == "avx512" else <LaneStep> step_avx2
        for i in range(members):
            if create_instance(&batch.members[i], &packed[0]) == NO_MEMORY:
                raise MemoryError
            if stop is None:
                batch.members[i].interrupt, batch.members[i].interrupt_context = _signal_arrived, <void*> self
            else:
                batch.members[i].interrupt, batch.members[i].interrupt_context = _stop_requested, &stop[0]
        self.outputs = <double*> calloc(output_count(<int> batch.members[0].parameters.point_count), 8)
        if self.outputs == NULL:
            raise MemoryError

    def __dealloc__(self):
        for i in range(LANES if self.batch != NULL else 0):
            destroy_instance(&self.batch.members[i])
        free(self.batch)
        free(self.unaligned)
        free(self.outputs)


def run_cases(
    const double[::1] packed, const double[:, ::1] values, const int[::1] slots, int parameter_count,
    bint initial_only, loads, const double[::1] times, const int[::1] sources, double[:, :, ::1] rows,
    int[::1] statuses, str width, int[::1] stop,
):
    """Fill `rows` and `statuses`, one case for each row of `values`.

    It ends early once `stop[0]` is set or, if `stop` is None, when a signal's handler raises.
    """
    cdef Py_ssize_t block, first, cases = rows.shape[0]
    cdef _Workspace workspace = _Workspace(packed, min(cases, LANES), width, stop)
    cdef LaneBatch* batch = workspace.batch
    cdef Changes changes = Changes(parameter_count, len(slots) - parameter_count, &slots[0], initial_only)
    cdef Recorder recorder = Recorder(len(sources), &sources[0], False, workspace.outputs)
    cdef LoadTable table = load_table_of(loads)
    cdef int i
    with nogil:
        for i in range(recorder.columns):
            recorder.with_costly |= is_costly(sources[i])
        for block in range((cases + LANES - 1) // LANES):
            first = block * LANES
            batch.count = <int> min(cases - first, <Py_ssize_t> LANES)
            for i in range(batch.count):
                batch.status[i] = _start_case(&batch.members[i], &changes, &values[first + i, 0], block > 0, &table)
                if batch.status[i] == OK:
                    assign_lane(batch, i, &table)
            if not _run_batch(batch, &table, &recorder, &times[0], times.shape[0], &rows[first, 0, 0]):
                break
            for i in range(batch.count):
                statuses[first + i] = batch.status[i]
    if workspace.raised is not None:
        raise workspace.raised
