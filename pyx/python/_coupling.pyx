"""The exchange loop's door. It is for rbfmu.coupling, which gives it arrays of the right sizes."""

cimport numpy as cnp
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.math cimport INFINITY
from libc.string cimport memcpy

from algebra.vector cimport Vec3
from coupling.builtin cimport Builtin, Record, connect_builtin
from coupling.carrier cimport Carrier, RunTrajectory, move_to
from coupling.iterated cimport Iteration
from coupling.loop cimport Loop, Rows, run_until, take_note
from coupling.measures cimport BATCH_NODES, SHAPE_ONLY, WITH_CODE, WITH_STEEL, Batch
from coupling.pace cimport load_scale
from coupling.pair cimport Pair, size_of
from coupling.partner cimport (
    GOING, PIPE_ABORTED, PIPE_FAILED, UNSETTLED, UNSTABLE, VESSEL_ABORTED, VESSEL_FAILED, Partner, Stop,
)
from coupling.survey cimport Landmarks, Pull, Survey, extrapolated_departure, survey_line
from instance.instance cimport Instance
from instance.outputs cimport output_count
from instance.trajectory cimport Recorder
from pipe.outputs cimport PipeProfile
from pipe.pipe cimport Pipe, StepPipe
from python.conversion cimport load_table_of, new_array

import numpy as np

from rbfmu.compiled._simulator import failure_of, instance_of, trajectory_runner
from rbfmu.errors import SimulationError

cnp.import_array()

cdef Batch _batch
cdef Pull _pull
cdef Landmarks _landmarks

# The structs' fields by name, in their order.
PULL, LANDMARKS, MEASURES = tuple(<object> _pull), tuple(<object> _landmarks), tuple(<object> _batch.now)
BATCH = tuple([(part, name) for part, fields in (<object> _batch).items() for name in fields])

_UNSEEN = 0.0, INFINITY, -INFINITY
_CULPRITS = {
    GOING: None, VESSEL_FAILED: "vessel", VESSEL_ABORTED: "vessel", PIPE_FAILED: "pipe", PIPE_ABORTED: "pipe",
    UNSTABLE: "divergence", UNSETTLED: "iteration",
}


cdef Instance* _instance(sim) except NULL:
    return <Instance*> PyCapsule_GetPointer(instance_of(sim), NULL)


include "partners.pxi"


cdef class ExchangeLoop(Memory):
    """Runs the vessel `sim` with a pipe that has started at `load`, and fills `table` with a row for each time.

    `begin` and `advance` return None, or the culprit of a failure.
    """

    cdef Loop loop
    cdef object sim, loads
    cdef Side side

    def __init__(self, sim, loads, wiring, Side side not None, Surveyor surveyor not None, load, settings):
        cdef Loop* loop = &self.loop
        self.sim, self.loads, self.side, side.surveyor = sim, loads, side, surveyor
        side.connect()
        loop.survey, loop.pair.pipe = &surveyor.survey, &side.partner
        self._connect_vessel(&loop.pair.vessel, wiring)
        self._start_pair(&loop.pair, load, wiring.weights)
        loop.pace.settings = settings._asdict()
        loop.pace.step, loop.is_iterated, loop.feels_load = settings.shortest, settings.is_iterated, settings.feels_load
        loop.ledger.on_vessel, loop.ledger.by_pipe = self.zeros(len(load)), self.zeros(len(load))
        loop.ledger.weights = self.zeros(load.size)
        if loop.is_iterated:
            n = load.size
            loop.iteration = Iteration(
                self.zeros(n), self.zeros(n), self.zeros(n), self.zeros(n), self.zeros(n * n), self.zeros(n * n), False
            )

    cdef _connect_vessel(self, Carrier* vessel, wiring):
        vessel.it, vessel.table = _instance(self.sim), load_table_of(self.loads)
        vessel.run = <RunTrajectory> PyCapsule_GetPointer(trajectory_runner(), NULL)
        cdef double* scratch = self.zeros(2 * output_count(vessel.it.vessel.point_count))
        vessel.ends = Recorder(len(wiring.ends), <int*> self.hold(wiring.ends, np.intc), False, scratch)
        vessel.columns = Recorder(len(wiring.columns), <int*> self.hold(wiring.columns, np.intc), True, scratch)
        vessel.slots, vessel.slot_count = <int*> self.hold(wiring.slots, np.intc), len(wiring.slots)
        vessel.saved = self.zeros(vessel.it.state_length)

    cdef _start_pair(self, Pair* pair, load, weights):
        pair.points, pair.width = load.shape
        pair.count, pair.time, pair.last_step = load.size, self.sim.time, INFINITY
        pair.weights, pair.load = <double*> self.hold(weights), <double*> self.hold(load.copy())
        pair.ends, pair.next.ends = self.zeros(pair.vessel.ends.columns), self.zeros(pair.vessel.ends.columns)
        pair.rate, pair.next.load = self.zeros(pair.count), self.zeros(pair.count)
        pair.next.given, pair.next.given_rate = self.zeros(pair.count), self.zeros(pair.count)
        pair.largest = size_of(pair, pair.load)

    def begin(self, times, double[:, ::1] table not None, sources):
        """Write the first row. After the vessel's columns, a row has the readings that `sources` number."""
        cdef Pair* pair = &self.loop.pair
        if table.shape[0] != len(times) or table.shape[1] < pair.vessel.columns.columns + len(sources):
            raise ValueError("the table does not fit the times and columns")
        self.loop.rows = Rows(
            <double*> self.hold(times), len(times), 0, <double*> self.hold(table), <int> table.shape[1],
            <int*> self.hold(sources, np.intc), len(sources),
        )
        cdef Stop stop = move_to(&pair.vessel, pair.time, &pair.vessel.ends, pair.ends)
        return _CULPRITS[take_note(&self.loop) if stop == GOING else stop]

    def advance(self, double time):
        """Until the survey has seen the pipe at that time or later, or for some milliseconds if that is sooner."""
        cdef Stop stop
        with nogil:
            stop = run_until(&self.loop, time)
        return _CULPRITS[stop]

    def vessel_failure(self):
        return failure_of(self.sim, self.loop.pair.vessel.status)

    def account(self):
        """The work on the vessel and by the pipe, and the ledger's totals with the loads that errors count against."""
        cdef Loop* loop = &self.loop
        scales = {"largest_load": loop.pair.largest, "load_scale": load_scale(&loop.pace, &loop.pair)}
        return (
            new_array(loop.ledger.on_vessel, loop.pair.points), new_array(loop.ledger.by_pipe, loop.pair.points),
            <object> loop.ledger.totals | scales,
        )

    @property
    def time(self):
        return self.loop.pair.time

    @property
    def aim(self):
        """The time at which the last step that was tried would end."""
        return self.loop.pair.next.until

    @property
    def filled(self):
        return self.loop.rows.filled

    @property
    def is_wild(self):
        """Whether the last step's error was that of a coupling about to diverge."""
        return self.loop.watch.is_wild
