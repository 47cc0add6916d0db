"""Observers see each of the pipe's steps, so what they find does not depend on the output step."""

from libc.string cimport memcpy

from algebra.vector cimport Vec3
from compiler cimport avx2_void, has_avx2
from coupling.exchange cimport RUNNING, Pair, record_vessel
from instance.trajectory cimport Recorder
from pipe.measures cimport BATCH_NODES, Measures
from pipe.outputs cimport PipeOutputs, PipeProfile
from pipe.pipe cimport Pipe
from pipe.readings cimport Readings


cdef struct Instant:
    # The start of a run, or the end of a step that stands. Observers see none within `run.discard`.
    double time
    const Readings* readings
    const PipeProfile* line  # the first; NULL where only the loads are new, or there is no line
    const Pipe* pipe         # NULL, unless it is the built-in one
    bint is_exchange         # else it lies between two, and the vessel is ahead of it


ctypedef void (*Observe)(void* context, const Instant* instant) noexcept nogil


cdef struct Span:
    # A part of a run's state.
    double* values
    int length


cdef struct Observer:
    void* context
    Observe see
    Span state  # all that it remembers, which is saved and restored with the run


cdef struct Envelopes:
    # Each least value starts at 1e300, and each largest at −1e300.
    double* least         # of each reading
    double* most
    double* time_of_most
    Measures* node_least  # of each batch
    Measures* node_most
    Vec3* nearest         # the first line, when its touchdown was nearest
    Vec3* farthest


cdef struct VesselExtremes:
    # Of some of the vessel's variables, at every exchange.
    Pair* pair
    Recorder recorder
    double* now
    double* least
    double* most


cdef inline void _widen(const double* now, double* least, double* most, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        least[i] = least[i] if least[i] < now[i] else now[i]
        most[i] = most[i] if most[i] > now[i] else now[i]


cdef inline void _keep_shapes(Envelopes* e, const Instant* instant) noexcept nogil:
    cdef double distance = (<const PipeOutputs*> instant.readings.values).touchdown_distance
    cdef size_t size = instant.line.count * sizeof(Vec3)
    if distance < (<const PipeOutputs*> e.least).touchdown_distance:
        memcpy(e.nearest, instant.line.position, size)
    if distance > (<const PipeOutputs*> e.most).touchdown_distance:
        memcpy(e.farthest, instant.line.position, size)


cdef inline void _widen_envelopes(Envelopes* e, const Instant* instant) noexcept nogil:
    cdef const Readings* r = instant.readings
    cdef int i, measured = <int> r.header.detail * <int> BATCH_NODES
    cdef double time = instant.time
    cdef const double* now
    if instant.line != NULL:
        _keep_shapes(e, instant)
        for i in range(<int> r.header.batch_count):
            now = <const double*> &r.batches[i].measures
            _widen(now, <double*> (e.node_least + i), <double*> (e.node_most + i), measured)
    for i in range(r.count):
        e.time_of_most[i] = time if r.values[i] > e.most[i] else e.time_of_most[i]
    _widen(r.values, e.least, e.most, r.count)


cdef inline avx2_void _widen_envelopes_avx2(Envelopes* e, const Instant* instant) noexcept nogil:
    _widen_envelopes(e, instant)


cdef inline void see_envelopes(void* context, const Instant* instant) noexcept nogil:
    if has_avx2():
        _widen_envelopes_avx2(<Envelopes*> context, instant)
    else:
        _widen_envelopes(<Envelopes*> context, instant)


cdef inline void see_vessel(void* context, const Instant* instant) noexcept nogil:
    cdef VesselExtremes* e = <VesselExtremes*> context
    if instant.is_exchange and record_vessel(e.pair, &e.recorder, e.now) == RUNNING:
        _widen(e.now, e.least, e.most, e.recorder.columns)
