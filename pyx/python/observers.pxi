# The loop's observers, each of which keeps what it finds in an array. It is part of _coupling.pyx.


cdef class RunObserver:
    """One that is to see each step of a run. All that it remembers is in `state`, which must not be replaced."""

    cdef readonly cnp.ndarray state
    cdef cnp.ndarray at_start

    cdef Observer connect(self, Loop* loop) except *:
        raise NotImplementedError

    cdef Span span(self):
        return Span(<double*> cnp.PyArray_DATA(self.state), <int> cnp.PyArray_SIZE(self.state))


cdef class EnvelopeObserver(RunObserver):
    """The extremes of each reading and of each measure at the nodes, and the first line's extreme shapes.

    A least value is over the largest until something has been seen.
    """

    cdef Envelopes envelopes
    cdef readonly cnp.ndarray readings  # rows of the least, the most, and the time of the most
    cdef readonly cnp.ndarray measures  # the least and the most, by batch, measure and node
    cdef readonly cnp.ndarray shapes    # when the touchdown was nearest, and farthest

    cdef Observer connect(self, Loop* loop) except *:
        cdef const Readings* r = &loop.readings
        cdef int count = r.count, batches = <int> r.header.batch_count
        cdef int nodes = <int> r.node_counts[0] if r.header.lines else 0
        cdef Py_ssize_t shapes = 3 * count + 2 * batches * (sizeof(Measures) // sizeof(double))
        self.state = np.zeros(shapes + 6 * nodes)
        self.readings = self.state[: 3 * count].reshape(3, count)
        self.measures = self.state[3 * count : shapes].reshape(2, batches, len(MEASURES), <int> BATCH_NODES)
        self.shapes = self.state[shapes:].reshape(2, nodes, 3)
        self.readings[0], self.readings[1], self.measures[0], self.measures[1] = 2 * _UNSEEN
        cdef double* first = self.span().values
        cdef Measures* least = <Measures*> (first + 3 * count)
        cdef Vec3* nearest = <Vec3*> (first + shapes)
        self.envelopes = Envelopes(
            first, first + count, first + 2 * count, least, least + batches, nearest, nearest + nodes
        )
        return Observer(&self.envelopes, see_envelopes, self.span())


cdef class VesselObserver(RunObserver):
    """The extremes of the vessel's variables at `sources`. `state` has rows of their last, least and most values."""

    cdef VesselExtremes extremes
    cdef const int[::1] sources

    def __init__(self, sources):
        self.sources = np.array(sources, np.intc)
        self.state = np.outer((0, *_UNSEEN), np.ones(len(sources)))

    cdef Observer connect(self, Loop* loop) except *:
        cdef int count = <int> self.sources.shape[0]
        cdef double* now = self.span().values
        cdef Recorder recorder = Recorder(count, &self.sources[0], True, loop.pair.vessel.ends.outputs)
        self.extremes = VesselExtremes(&loop.pair, recorder, now, now + count, now + 2 * count)
        return Observer(&self.extremes, see_vessel, self.span())


cdef class FatigueObserver(RunObserver):
    """The count of fatigue on an `SNCurve`, with the `StressFactors` of each batch of the built-in pipe's nodes."""

    cdef FatigueCounter counter
    cdef const double[:, :, ::1] factors

    def __init__(self, tuple curve, const double[:, :, ::1] factors not None):
        if factors.shape[0] == 0 or factors.shape[1] * factors.shape[2] * sizeof(double) != sizeof(StressFactors):
            raise ValueError("these are not the factors of batches of nodes")
        self.factors = factors
        self.state = np.zeros((sizeof(FatigueState) + factors.shape[0] * sizeof(FatigueBatch)) // sizeof(double))
        self.counter.curve = SNCurve(curve[0], curve[1], curve[2], curve[3], curve[4])
        self.counter.factors = <const StressFactors*> &factors[0, 0, 0]
        self.counter.state = <FatigueState*> self.span().values

    cdef Observer connect(self, Loop* loop) except *:
        if loop.builtin == NULL or loop.readings.header.batch_count != self.factors.shape[0]:
            raise ValueError("the count of fatigue does not fit this pipe")
        return Observer(&self.counter, see_fatigue, self.span())

    @property
    def duration(self):
        return self.counter.state.last_time - self.counter.state.first_time

    def damage(self):
        """Miner's sum so far, by node and point round the pipe. The last batch is filled up with zeros."""
        cdef const FatigueBatch* batches = <const FatigueBatch*> (self.counter.state + 1)
        cdef double[:, ::1] sums = np.empty((self.factors.shape[0], <int> BATCH_POINTS))
        cdef int batch, point
        for batch in range(sums.shape[0]):
            for point in range(sums.shape[1]):
                sums[batch, point] = damage_so_far(batches + batch, point, &self.counter.curve)
        by_point = np.reshape(sums, (-1, <int> POINTS_ROUND, <int> BATCH_NODES))
        return by_point.swapaxes(1, 2).reshape(-1, <int> POINTS_ROUND)

    def count(self, const double[:, ::1] stresses not None):
        """Count rows of stresses at the first batch's points, so that the tests can hold it to another counter."""
        if stresses.shape[1] != BATCH_POINTS:
            raise ValueError(f"expected {<int> BATCH_POINTS} stresses in each row")
        for row in range(stresses.shape[0]):
            count_stresses(<FatigueBatch*> (self.counter.state + 1), &self.counter.curve, &stresses[row, 0])
