"""The exchange loop for Python: with the built-in pipe, or with a simulator that is a Python object."""

cimport numpy as cnp
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.string cimport memcpy

from algebra.vector cimport Vec3
from coupling.exchange cimport (
    COUPLING_DIVERGED, ITERATION_FAILED, PIPE_ABORTED, PIPE_FAILED, RUNNING, VESSEL_ABORTED, VESSEL_FAILED,
    PipeSimulator, Progress, RunTrajectory, Stop, give_load,
)
from coupling.fatigue cimport (
    BATCH_POINTS, POINTS_ROUND, FatigueBatch, FatigueCounter, FatigueState, SNCurve, StressFactors, count_stresses,
    damage_so_far, see_fatigue,
)
from coupling.lay cimport (
    CURRENT_SPEED, LONGEST_LAY_FAULT, Lay, LayInputs, PipeInputs, Record, allocate_backups, begin_lay,
    check_lay_input, check_lay_state, create_lay, destroy_lay, lay_fault, load_lay, restore_lay_inputs, save_lay,
    set_lay_input, set_lay_input_rate, share_weather, step_lay,
)
from coupling.loop cimport MOST_OBSERVERS, Loop, LoopSettings, begin_loop, create_loop, loop_length, take_exchange
from coupling.observers cimport Envelopes, Observer, Span, VesselExtremes, see_envelopes, see_vessel
from coupling.step_control cimport StepControl, Totals, load_scale
from instance.instance cimport Instance
from instance.trajectory cimport Recorder
from pipe.measures cimport BATCH_NODES, SHAPE_ONLY, WITH_CODE, WITH_STEEL, Measures, NodeBatch, SteelConstants
from pipe.outputs cimport PipeProfile, extrapolated_departure
from pipe.pipe cimport Pipe, StepPipe
from pipe.readings cimport (
    Pull, Readings, ReadingsHeader, create_readings, destroy_readings, read_line, read_pipe, readings_length,
)
from python.conversion cimport load_table_of, new_array, read_numbers
from python.slots cimport members_of, number
from status cimport BAD_PACKING, NO_MEMORY, OK, WRONG_TIME, Status, status_text

import numpy as np

from rbfmu.compiled._simulator import failure_of, instance_of, vessel_kernels
from rbfmu.errors import SimulationError

cnp.import_array()

ctypedef void (*RecordRow)(const Instance*, const Recorder*, double*) noexcept nogil

cdef enum:
    INSTANTS_BETWEEN_PAUSES = 1000

cdef NodeBatch _batch
cdef SteelConstants _constants
cdef Pull _pull
cdef ReadingsHeader _header
cdef Progress _progress
cdef StepControl _control
cdef LayInputs _lay_inputs
cdef Totals _totals
cdef PipeInputs _inputs

# The structs' fields by name, in their order.
MEASURES, BENDING = tuple(<object> _batch.measures), tuple(<object> _batch.bending)
STEEL_CONSTANTS, PULL, PIPE_INPUTS = tuple(<object> _constants), tuple(<object> _pull), tuple(<object> _inputs)
DETAILS = {"shape": <int> SHAPE_ONLY, "steel": <int> WITH_STEEL, "code": <int> WITH_CODE}
BATCH_SIZE = <int> BATCH_NODES

number(&_progress, sizeof(_progress))
number(&_control, sizeof(_control))
number(&_lay_inputs, sizeof(_lay_inputs))
number(&_totals, sizeof(_totals))
# The members of the structs that follow the pipe's in a lay's state.
STRUCTS = {
    "now": members_of(_progress), "control": members_of(_control), "inputs": members_of(_lay_inputs),
    "totals": members_of(_totals),
}

_UNSEEN = 1e300, -1e300
_CULPRITS = {
    RUNNING: None, VESSEL_FAILED: "vessel", VESSEL_ABORTED: "vessel", PIPE_FAILED: "pipe", PIPE_ABORTED: "pipe",
    COUPLING_DIVERGED: "divergence", ITERATION_FAILED: "iteration",
}


def readings_header(dict fields):
    """A `ReadingsHeader` as doubles, from its fields by name. Those that are left out are zero."""
    cdef ReadingsHeader header = <object> _header | fields
    return new_array(&header, sizeof(header) // sizeof(double))


def loop_settings(dict fields):
    """`LoopSettings` as doubles, from all its fields by name."""
    cdef LoopSettings settings = fields
    return new_array(&settings, sizeof(settings) // sizeof(double))


cdef _require(Status status):
    if status != OK:
        raise MemoryError if status == NO_MEMORY else ValueError(status_text(status).decode())


cdef void* _held(list arrays, values, dtype=float) except? NULL:
    """The data of `values`, or of a copy with that type, which lives as long as `arrays`."""
    array = np.ascontiguousarray(values, dtype)
    arrays.append(array)
    return cnp.PyArray_DATA(array)


cdef list _read_profiles(Readings* readings, profiles, moments=None):
    """Reads each `Profile`, and returns the arrays that the readings then point into."""
    cdef list arrays = []
    cdef PipeProfile line
    for index, profile in zip(range(<int> readings.header.lines), profiles, strict=True):
        line.count, line.seabed_depth = <int> readings.node_counts[<int> index], profile.seabed_depth
        line.arc_length = <double*> _held(arrays, profile.arc_length.reshape(line.count))
        line.bend, line.sloping = NULL, NULL
        line.position = <Vec3*> _held(arrays, profile.position.reshape(line.count, 3))
        line.tension = <double*> _held(arrays, profile.effective_tension.reshape(line.count))
        line.curvature = <double*> _held(arrays, profile.curvature.reshape(line.count))
        line.moment = NULL if moments is None else <double*> _held(arrays, moments[index].reshape(line.count))
        if profile.departure is None:
            line.departure = extrapolated_departure(line.position, line.count)
        else:
            line.departure.x, line.departure.y, line.departure.z = profile.departure
        read_line(readings, index, &line)
    return arrays


cdef _batches_of(const Readings* readings):
    cdef int count = <int> readings.header.batch_count, fields = len(MEASURES) + len(BENDING)
    return new_array(readings.batches, count * fields * BATCH_SIZE).reshape(count, fields, BATCH_SIZE)


def measure_lines(const double[::1] packed not None, profiles, moments):
    """The measures and the bending of these lines, by batch, field and node, for these packed readings."""
    cdef Readings readings
    _require(create_readings(&readings, &packed[0]) if readings_length(&packed[0], packed.shape[0]) else BAD_PACKING)
    try:
        _read_profiles(&readings, profiles, moments)
        return _batches_of(&readings)
    finally:
        destroy_readings(&readings)


include "observers.pxi"


cdef class ExchangeLoop:
    """The vessel `sim` in the packed loop, under its own `loads`. A subclass gives it a pipe.

    `begin` and `advance` return None, or the culprit of a failure. Each row has the vessel's columns, and then the
    values at the `places` given to `prepare_rows`: among the readings, or if negative, the pipe's input ~place.
    """

    cdef Lay lay  # another simulator uses its loop alone
    cdef Loop* loop
    cdef Instance* vessel
    cdef RunTrajectory run_vessel
    cdef RecordRow record_row
    cdef list arrays, observers
    cdef object sim
    cdef Recorder columns
    cdef const int[::1] places
    cdef double[::1] times
    cdef double[:, ::1] table
    cdef public Py_ssize_t filled

    def __cinit__(self, sim, loads, const double[::1] packed not None, *_):
        _require(OK if loop_length(&packed[0], packed.shape[0]) else BAD_PACKING)
        run, record = vessel_kernels()
        self.sim, self.arrays, self.observers, self.loop = sim, [packed, loads], [], &self.lay.loop
        self.vessel = <Instance*> PyCapsule_GetPointer(instance_of(sim), NULL)
        self.run_vessel = <RunTrajectory> PyCapsule_GetPointer(run, NULL)
        self.record_row = <RecordRow> PyCapsule_GetPointer(record, NULL)

    def __dealloc__(self):
        destroy_lay(&self.lay)

    def add_observer(self, RunObserver observer not None):
        """Before the loop begins."""
        if self.loop.observer_count == MOST_OBSERVERS:
            raise ValueError("too many observers")
        self.loop.observers[self.loop.observer_count] = observer.connect(self.loop)
        self.loop.observer_count += 1
        observer.at_start = observer.state.copy()
        self.observers.append(observer)
        if self.loop.builtin != NULL:
            _require(allocate_backups(&self.lay))

    def prepare_rows(self, sources, places, times, int width):
        """Makes room for a row of `width` values at each of `times`. The vessel's columns come from `sources`."""
        known = range(-len(PIPE_INPUTS), self.loop.readings.count)
        if width < len(sources) + len(places) or not all([place in known for place in places]):
            raise ValueError("the table does not fit the columns")
        sources_at = <int*> _held(self.arrays, sources, np.intc)
        self.columns = Recorder(len(sources), sources_at, True, self.loop.pair.vessel.ends.outputs)
        self.places, self.times = np.array(places, np.intc), np.array(times, float)
        self.table, self.filled = np.empty((len(times), width)), 0

    cdef inline double _value(self, int place) noexcept nogil:
        return self.loop.readings.values[place] if place >= 0 else (<double*> &self.lay.inputs.values)[~place]

    cdef void _write_row(self) noexcept nogil:
        cdef double* row = &self.table[self.filled, 0]
        cdef Py_ssize_t i
        give_load(&self.loop.pair, self.loop.pair.load, self.loop.pair.rate)
        self.record_row(self.vessel, &self.columns, row)
        for i in range(self.places.shape[0]):
            row[self.columns.columns + i] = self._value(self.places[i])
        self.times[self.filled] = self.vessel.state.time
        self.filled += 1

    cpdef append_row(self):
        """Appends a row of the present. A full table grows fourfold: memory costs nothing until it is written."""
        if self.filled == self.times.shape[0]:
            times, table = np.empty(4 * self.filled), np.empty((4 * self.filled, self.table.shape[1]))
            times[: self.filled], table[: self.filled] = self.rows()
            self.times, self.table = times, table
        self._write_row()

    def advance(self, double time):
        """Fills the prepared rows, until the lines have been read at `time` or later, or for some milliseconds.

        Pauses change no result.
        """
        cdef long long pause = self.loop.instants + INSTANTS_BETWEEN_PAUSES
        cdef Stop stop = RUNNING
        with nogil:
            while stop == RUNNING and self.filled < self.times.shape[0]:
                stop = take_exchange(self.loop, self.times[self.filled])
                if stop == RUNNING and self.loop.pair.now.time == self.times[self.filled]:
                    self._write_row()
                if self.loop.unread == 0 and (self.loop.pair.now.time >= time or self.loop.instants >= pause):
                    break
        return _CULPRITS[stop]

    def rows(self):
        """Views of the times and the table, as far as they are filled."""
        return np.asarray(self.times)[: self.filled], np.asarray(self.table)[: self.filled]

    def readings(self):
        return new_array(self.loop.readings.values, self.loop.readings.count)

    def batches(self):
        """The measures and the bending when the lines were last read, by batch, field and node."""
        return _batches_of(&self.loop.readings)

    def first_line(self):
        """The positions of its nodes, likewise."""
        cdef const PipeProfile* line = &self.loop.readings.first_line
        return new_array(line.position, 3 * line.count).reshape(-1, 3)

    def vessel_failure(self):
        return failure_of(self.sim, self.loop.pair.vessel.status)

    def account(self):
        """The work on the vessel and by the pipe, and the totals with the loads that errors count against."""
        cdef Loop* loop = self.loop
        scale = load_scale(&loop.control, &loop.settings.step, &loop.pair)
        return (
            new_array(loop.balance.on_vessel, loop.pair.points), new_array(loop.balance.by_pipe, loop.pair.points),
            <object> loop.balance.totals | {"largest_load": loop.pair.now.largest_load, "load_scale": scale},
        )

    @property
    def time(self):
        return self.vessel.state.time

    @property
    def attempted_time(self):
        """The time at which the last exchange that was tried would end."""
        return self.loop.pair.next.until

    @property
    def last_error(self):
        """The error of the last explicit exchange, as a part of the load."""
        return self.loop.control.last_error


cdef class ExternalLoop(ExchangeLoop):
    """The loop with a started `rbfmu.coupling.simulators.ExternalPipe`. What that raises is kept in `raised`."""

    cdef object pipe
    cdef list lines
    cdef readonly object raised

    def __init__(self, sim, loads, const double[::1] packed not None, pipe):
        _require(create_loop(self.loop, &packed[0], self.vessel, self.run_vessel))
        self.pipe, self.loop.pair.vessel.table = pipe, load_table_of(loads)
        self.loop.pair.pipe = PipeSimulator(
            <void*> self, _step_external, _save_external, _restore_external, NULL, False, False, False
        )
        if self.loop.readings.header.lines:
            self.loop.pair.pipe.read = _read_external

    def begin(self, load):
        return _CULPRITS[begin_loop(self.loop, <double*> _held(self.arrays, load.reshape(self.loop.pair.count)))]

    cdef Stop stopped_by(self, error) noexcept:
        self.raised = error
        return PIPE_FAILED if isinstance(error, SimulationError) else PIPE_ABORTED


cdef Stop _step_external(
    void* context, double time, double step, const double* start, const double* end, double* load
) noexcept with gil:
    cdef ExternalLoop it = <ExternalLoop> context
    cdef int count = it.loop.pair.vessel.ends.columns
    cdef cnp.ndarray answer
    try:
        answer = it.pipe.step(time, step, new_array(start, count), new_array(end, count))
        memcpy(load, cnp.PyArray_DATA(answer), cnp.PyArray_NBYTES(answer))
    except BaseException as error:
        return it.stopped_by(error)
    return RUNNING


cdef Stop _save_external(void* context) noexcept with gil:
    try:
        (<ExternalLoop> context).pipe.save()
    except BaseException as error:
        (<ExternalLoop> context).stopped_by(error)
        return PIPE_ABORTED  # there is nothing to go back to
    return RUNNING


cdef Stop _restore_external(void* context) noexcept with gil:
    try:
        (<ExternalLoop> context).pipe.restore()
    except BaseException as error:
        return (<ExternalLoop> context).stopped_by(error)
    return RUNNING


cdef Stop _read_external(void* context) noexcept with gil:
    cdef ExternalLoop it = <ExternalLoop> context
    try:
        it.lines = _read_profiles(&it.loop.readings, it.pipe.profiles())
    except BaseException as error:
        return it.stopped_by(error)
    return RUNNING


cdef class LayLoop(ExchangeLoop):
    """The loop with a `CompiledPipe`. `records` maps the slots of its inputs to their times and values."""

    cdef object pipe
    cdef bint busy
    cdef readonly cnp.ndarray earlier  # the length of the last step, and the readings at its start
    cdef double* at_step_start

    def __init__(self, sim, loads, const double[::1] packed not None, pipe, dict records):
        own, step = pipe.capsules()
        _require(create_lay(
            &self.lay, &packed[0], self.vessel, self.run_vessel, <Pipe*> PyCapsule_GetPointer(own, NULL),
            <StepPipe> PyCapsule_GetPointer(step, NULL),
        ))
        self.pipe, self.loop.pair.vessel.table = pipe, load_table_of(loads)
        self.earlier = np.zeros(1 + self.loop.readings.count)
        self.at_step_start = <double*> _held(self.arrays, self.earlier.copy())
        for slot, (times, values) in records.items():
            self.lay.records[<int> range(2)[slot]] = Record(
                <double*> _held(self.arrays, times), <double*> _held(self.arrays, values), len(times), 0
            )

    cpdef int require_idle(self) except -1:
        if self.busy:
            raise RuntimeError("the lay is in a step: give each thread its own")
        return 0

    def take_weather(self):
        """Resets the pipe's inputs, and gives it the vessel's sea and current. Start it next, and then `begin`."""
        restore_lay_inputs(&self.lay)
        share_weather(&self.lay)

    def begin(self, load):
        cdef RunObserver observer
        for observer in self.observers:
            observer.state[...] = observer.at_start
        self.earlier.fill(0)
        return _CULPRITS[begin_lay(&self.lay)]

    cpdef str input_fault(self, int slot, double value):
        """None, or why the pipe's input cannot have this value."""
        cdef Status status = check_lay_input(&self.lay, slot, value)
        return None if status == OK else status_text(status).decode()

    @property
    def pipe_status(self):
        """The status of the pipe's last step."""
        return <int> self.lay.pipe_status

    def step(self, double time, double step, bint record):
        """A master's step. Returns None, or the culprit of a failure, which changes nothing."""
        cdef char[LONGEST_LAY_FAULT] room
        cdef Status status
        self.require_idle()
        self.busy, self.at_step_start[0] = True, step
        memcpy(self.at_step_start + 1, self.loop.readings.values, self.loop.readings.count * sizeof(double))
        with nogil:
            status = step_lay(&self.lay, time, step)
        self.busy = False
        if status == OK:
            memcpy(cnp.PyArray_DATA(self.earlier), self.at_step_start, cnp.PyArray_NBYTES(self.earlier))
            return self.append_row() if record else None
        if self.lay.stop != RUNNING:
            return _CULPRITS[self.lay.stop]
        reason = lay_fault(&self.lay, status, room).decode()
        if status == WRONG_TIME:
            raise ValueError(f"time {time!r}: {reason}, which is {self.time!r}")
        raise ValueError(f"step {step!r} at time {time!r}: {reason}")

    def get_real(self, names, dict places):
        """The pipe's variables, which are at `places`, and the vessel's."""
        cdef list of_vessel = [name for name in names if name not in places]
        cdef cnp.ndarray array = new_array(NULL, len(names))
        cdef double* values = <double*> cnp.PyArray_DATA(array)
        cdef Py_ssize_t i, taken = 0
        self.require_idle()
        if isinstance(names, str):
            return self.sim.get_real(names)
        cdef cnp.ndarray vessel = self.sim.get_real(of_vessel) if of_vessel else array
        for i in range(len(names)):
            if (place := places.get(names[i])) is None:
                values[i] = (<double*> cnp.PyArray_DATA(vessel))[taken]
                taken += 1
            else:
                values[i] = self._value(place)
        return array

    def set_real(self, names, values, rates, dict places):
        """The pipe's inputs, which are at `places`, and the vessel's. It changes nothing if it raises."""
        cdef Py_ssize_t i, count = len(names)
        cdef cnp.ndarray numbers = np.zeros(2 * count)
        cdef double* given = <double*> cnp.PyArray_DATA(numbers)
        cdef list slots = [~places.get(name, 0) for name in names]
        cdef list of_vessel = [i for i in range(count) if slots[i] < 0]
        read_numbers(values, given, count, names)
        if rates is not None:
            read_numbers(rates, given + count, count, names)
        for i in range(count):
            if slots[i] >= 0 and (cause := self.input_fault(slots[i], given[i])):
                raise ValueError(f"{cause}, got {given[i]:g}")
            if slots[i] >= <int> CURRENT_SPEED and rates is not None:
                raise ValueError(f"{names[i]}: is held between steps, and takes no rate")
        if of_vessel:
            self.sim.set_real(
                [names[i] for i in of_vessel], [given[i] for i in of_vessel],
                None if rates is None else [given[count + i] for i in of_vessel],
            )
        for i in range(count):
            if slots[i] >= 0:
                set_lay_input(&self.lay, slots[i], given[i])
                set_lay_input_rate(&self.lay, slots[i], given[count + i])

    def read_again(self):
        """Makes `batches` and `first_line` those of the present state."""
        cdef cnp.ndarray kept = self.readings()
        self.require_idle()
        read_pipe(&self.loop.readings, self.lay.pipe)
        memcpy(self.loop.readings.values, cnp.PyArray_DATA(kept), cnp.PyArray_NBYTES(kept))

    def span_lengths(self):
        """The lengths of the state's parts: the vessel's, the pipe's, the lay's own, and the observers'."""
        return [self.lay.spans[k].length for k in range(self.lay.span_count)]

    def get_state(self):
        cdef cnp.ndarray values = new_array(NULL, self.lay.state_length)
        self.require_idle()
        save_lay(&self.lay, <double*> cnp.PyArray_DATA(values))
        return values

    def is_state(self, const double[::1] values not None):
        return values.shape[0] == self.lay.state_length and check_lay_state(&self.lay, &values[0]) == OK

    def set_state(self, const double[::1] values not None):
        self.require_idle()
        if not self.is_state(values):
            raise ValueError("the state is damaged")
        load_lay(&self.lay, &values[0])
