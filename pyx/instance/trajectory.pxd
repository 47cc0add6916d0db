"""A whole run: step from one output time to the next under a table of loads, and record a row at each."""

from instance.instance cimport Instance, set_input, set_input_rate
from instance.outputs cimport output_count, write_outputs
from instance.stepping cimport do_step
from status cimport OK, Status


cdef struct LoadTable:
    # Linear between its rows, and held beyond its ends. Two rows at one time make a jump.
    Py_ssize_t rows
    int columns
    const double* times
    const double* values
    const int* slots


cdef struct Recorder:
    int columns
    const int* sources  # places in the outputs, and past their end, in the inputs
    bint with_costly
    double* outputs     # room for all of them


cdef inline Py_ssize_t _rows_until(const LoadTable* table, double time) noexcept nogil:
    cdef Py_ssize_t low = 0, high = table.rows, middle
    while low < high:
        middle = (low + high) >> 1
        if table.times[middle] <= time:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline Py_ssize_t apply_loads(Instance* it, const LoadTable* table) noexcept nogil:
    """Set the inputs and their rates for the present time. Returns the index of the table's next row."""
    cdef Py_ssize_t after = _rows_until(table, it.state.time), row = max(after - 1, 0)
    cdef const double* values = table.values + row * table.columns
    cdef double rate = 0
    cdef int j
    for j in range(table.columns):
        if 0 < after < table.rows:
            rate = (values[table.columns + j] - values[j]) / (table.times[after] - table.times[row])
        set_input(it, table.slots[j], values[j] + rate * (it.state.time - table.times[row]))
        if table.rows > 1:
            set_input_rate(it, table.slots[j], rate)
    return after


cdef inline Status advance_to(Instance* it, const LoadTable* table, double end) noexcept nogil:
    """No step crosses a row of the table, where the loads have a kink."""
    cdef Py_ssize_t after = apply_loads(it, table)
    cdef double stop
    cdef Status status
    while it.state.time < end:
        stop = min(end, table.times[after]) if after < table.rows else end
        status = do_step(it, it.state.time, stop - it.state.time)
        if status != OK:
            return status
        it.state.time = stop
        after = apply_loads(it, table)
    return OK


cdef inline void record_row(const Instance* it, const Recorder* recorder, double* row) noexcept nogil:
    cdef int j, source, outputs = output_count(it.vessel.point_count)
    write_outputs(&it.vessel, it.state, recorder.outputs, recorder.with_costly)
    for j in range(recorder.columns):
        source = recorder.sources[j]
        row[j] = recorder.outputs[source] if source < outputs else it.inputs[source - outputs]


cdef inline Py_ssize_t run_trajectory(
    Instance* it, const LoadTable* table, const Recorder* recorder, const double* times, Py_ssize_t count,
    double* rows, Status* status,
) noexcept nogil:
    """Returns how many rows it filled."""
    cdef Py_ssize_t i
    status[0] = OK
    for i in range(count):
        status[0] = advance_to(it, table, times[i])
        if status[0] != OK:
            return i
        record_row(it, recorder, rows + i * recorder.columns)
    return count
