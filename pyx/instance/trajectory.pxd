"""A whole run: step from one output time to the next under a table of loads, and record a row at each."""

from libc.math cimport INFINITY, floor
from libc.string cimport memset

from algebra.spatial cimport Vec6, read_vec6
from instance.instance cimport Instance, ramp_inputs, set_input, set_input_rate, update_drive
from instance.outputs cimport first_acceleration, output_count, write_accelerations, write_outputs
from instance.stepping cimport do_step, interrupted
from instance.tunables cimport tune
from status cimport DIVERGED, INTERRUPTED, OK, Status
from vessel.parameters cimport all_finite
from vessel.prescribed cimport place_vessel
from vessel.vessel cimport prescribed_state
from vessel.wave_sums cimport Derivatives


cdef struct LoadTable:
    # Linear between its rows, and held beyond its ends. Two rows at one time make a jump.
    Py_ssize_t rows
    int columns
    const double* times
    const double* values
    const int* slots      # among the inputs, or minus the slot of a tunable parameter
    const double* slopes  # NULL, or beside each value: a prescribed pose then goes along cubics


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
        if table.slots[j] < 0:
            continue
        if 0 < after < table.rows:
            rate = (values[table.columns + j] - values[j]) / (table.times[after] - table.times[row])
        set_input(it, table.slots[j], values[j] + rate * (it.state.time - table.times[row]))
        if table.rows > 1:
            set_input_rate(it, table.slots[j], rate)
    return after


cdef inline bint has_tunables(const LoadTable* table) noexcept nogil:
    cdef int j
    for j in range(table.columns):
        if table.slots[j] < 0:
            return True
    return False


cdef inline double _apply_tunables(Instance* it, const LoadTable* table) noexcept nogil:
    """Set the table's parameters for the present time, and return the time until which they hold.

    A parameter has no rate, so it follows a slope in stairs of 0.25 s, which do not depend on the output times.
    """
    cdef Py_ssize_t after = _rows_until(table, it.state.time), row = max(after - 1, 0)
    cdef const double* values = table.values + row * table.columns
    cdef double first = table.times[row], last = table.times[after] if after < table.rows else INFINITY
    cdef double begin = first + 0.25 * floor(4 * (it.state.time - first) + 1e-9), end = min(begin + 0.25, last)
    cdef double until = last, value
    cdef int j
    for j in range(table.columns):
        if table.slots[j] < 0:
            value = values[j]
            if 0 < after < table.rows and values[table.columns + j] != value:
                value += (values[table.columns + j] - value) * min((0.5 * (begin + end) - first) / (last - first), 1.0)
                until = end if end > it.state.time else last
            tune(it, -table.slots[j], value)
    return until


cdef inline void _follow_cubics(Instance* it, const LoadTable* table, Py_ssize_t after, double* second) noexcept nogil:
    """Set the pose's inputs and rates, and its `second` derivatives, between the rows before and at `after`."""
    cdef const double* times = table.times
    cdef Py_ssize_t j, a, b, n = table.columns
    cdef double h, x, chord, bend, twist
    if it.state.time <= times[table.rows - 1] + 1e-9 * (times[table.rows - 1] - times[0]):
        while after > 0 and (after == table.rows or times[after] == times[after - 1]):
            after -= 1
    if not 0 < after < table.rows:
        return
    h, x = times[after] - times[after - 1], it.state.time - times[after - 1]
    for j in range(n):
        if 0 <= table.slots[j] < 6:
            a, b = (after - 1) * n + j, after * n + j
            chord = (table.values[b] - table.values[a]) / h
            twist = (table.slopes[a] + table.slopes[b] - 2 * chord) / (h * h)
            bend = (chord - table.slopes[a]) / h - twist * h
            set_input(it, table.slots[j], table.values[a] + x * (table.slopes[a] + x * (bend + x * twist)))
            set_input_rate(it, table.slots[j], table.slopes[a] + x * (2 * bend + 3 * x * twist))
            second[table.slots[j]] = 2 * bend + 6 * x * twist


cdef inline Status _place_at(Instance* it, const LoadTable* table, double end) noexcept nogil:
    """Put a prescribed vessel where it is at `end`. Its motion depends on the time alone, so it takes no steps."""
    cdef Derivatives* mean = &prescribed_state(&it.state.motion).mean
    cdef Py_ssize_t after
    if interrupted(it):
        return INTERRUPTED
    update_drive(it, end - it.state.time)
    ramp_inputs(it, end - it.state.time)
    it.state.time = end
    after = apply_loads(it, table)
    memset(&mean.acceleration, 0, sizeof(Vec6))
    if table.slopes != NULL:
        _follow_cubics(it, table, after, <double*> &mean.acceleration)
    mean.value, mean.rate = read_vec6(it.inputs), read_vec6(it.rates)
    it.state.turns = place_vessel(&it.vessel, &it.state.motion, end, end - it.state.start_time)
    return OK if all_finite(<double*> &it.state.motion, it.vessel.motion_length) else DIVERGED


cdef inline Status _advance_under_loads(Instance* it, const LoadTable* table, double end) noexcept nogil:
    """Step to `end` under the table's inputs. No step crosses a row of the table, where the loads have a kink."""
    cdef Py_ssize_t after
    cdef double stop
    cdef Status status
    if it.vessel.prescribed:
        return _place_at(it, table, max(end, it.state.time))
    after = apply_loads(it, table)
    while it.state.time < end:
        stop = min(end, table.times[after]) if after < table.rows else end
        status = do_step(it, it.state.time, stop - it.state.time)
        if status != OK:
            return status
        it.state.time = stop
        after = apply_loads(it, table)
    return OK


cdef inline Status advance_to(Instance* it, const LoadTable* table, double end) noexcept nogil:
    """Step to `end` under the table's inputs and parameters."""
    cdef bint tunes = has_tunables(table)
    cdef Status status
    while True:
        status = _advance_under_loads(it, table, min(end, _apply_tunables(it, table)) if tunes else end)
        if status != OK or not (tunes and it.state.time < end):
            return status


cdef inline void record_row(const Instance* it, const Recorder* recorder, double* row) noexcept nogil:
    cdef int j, source, outputs = output_count(it.vessel.point_count)
    cdef int unwritten = first_acceleration(it.vessel.point_count)
    write_outputs(&it.vessel, it.state, recorder.outputs, recorder.with_costly)
    for j in range(recorder.columns):
        source = recorder.sources[j]
        if unwritten <= source < outputs:
            write_accelerations(it, recorder.outputs)
            unwritten = outputs
        row[j] = recorder.outputs[source] if source < outputs else it.inputs[source - outputs]


cdef inline Py_ssize_t run_trajectory(
    Instance* it, const LoadTable* table, const Recorder* recorder, const double* times, Py_ssize_t count,
    double* rows, Status* status,
) noexcept nogil:
    """Step to each of the times and record a row there. Returns how many rows it filled."""
    cdef Py_ssize_t i
    status[0] = OK
    for i in range(count):
        status[0] = advance_to(it, table, times[i])
        if status[0] != OK:
            return i
        record_row(it, recorder, rows + i * recorder.columns)
    return count
