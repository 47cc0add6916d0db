"""All that is read off a pipe at one instant, whichever simulator moves it: outputs, measures and utilisations.

The packed readings are one array of doubles: `ReadingsHeader`, each line's number of nodes, the `SteelConstants` of
each batch, the measure that each limit at the nodes applies to, each such limit's `NodeLimit` for each batch, and
each `SingleLimit`.
"""

from libc.stdlib cimport calloc, free

from algebra.vector cimport Vec3, norm, read_vec3
from compiler cimport avx2_void, avx512_void, has_avx2, has_avx512
from pipe.measures cimport BATCH_NODES, WITH_CODE, LoadFactors, NodeBatch, SteelConstants, measure_line
from pipe.outputs cimport (
    PipeOutputs, PipeProfile, departure_angle, pipe_output_count, profile_of, write_line_outputs, write_outputs_of,
)
from pipe.pipe cimport Pipe
from status cimport BAD_PACKING, BAD_SETPOINT, NO_MEMORY, OK, Status
from vessel.parameters cimport all_finite, is_count


cdef enum:
    MOST_COUNT = 1000000


cdef struct ReadingsHeader:
    double points, lines, output_count, batch_count, node_limit_count, single_limit_count
    double detail
    double static_utilisation  # of the checks that apply to the lay at rest alone
    LoadFactors[2] load_factors
    double least_setpoint, most_setpoint  # of the tensioner
    double setpoint_offset                # the top tension less the first segment's, which the tensioner holds


cdef struct NodeLimit:
    # The utilisation is offset + slope × measure. Where the limit does not apply, the offset is far below zero.
    double[BATCH_NODES] offset, slope


cdef struct SingleLimit:
    # Likewise, on the reading at `place`.
    double place, offset, slope


cdef struct Pull:
    # The force at a coupled point: its size, and its angle below the horizontal.
    double tension, angle


cdef struct Readings:
    const ReadingsHeader* header  # not owned; the packed readings must outlive this
    const double* node_counts
    const SteelConstants* constants
    const double* limited_measures
    const NodeLimit* node_limits
    const SingleLimit* single_limits
    int count                 # of `values`
    double* values            # the first line's outputs, and then the next three
    Pull* pulls
    PipeOutputs* other_lines
    double* utilisations      # of each limit
    Vec3* bearings            # of each point's first force that was not vertical
    NodeBatch* batches
    PipeProfile first_line    # good until the pipe's next step


cdef inline const double* _find_tables(Readings* r, const double* packed) noexcept nogil:
    """Returns the end of the packed readings."""
    cdef const ReadingsHeader* head = <const ReadingsHeader*> packed
    cdef size_t batches = <size_t> head.batch_count, limits = <size_t> head.node_limit_count
    r.header, r.node_counts = head, <const double*> (head + 1)
    r.constants = <const SteelConstants*> (r.node_counts + <int> head.lines)
    r.limited_measures = <const double*> (r.constants + batches)
    r.node_limits = <const NodeLimit*> (r.limited_measures + limits)
    r.single_limits = <const SingleLimit*> (r.node_limits + limits * batches)
    return <const double*> (r.single_limits + <int> head.single_limit_count)


cdef inline int _first_batch(const Readings* r, int line) noexcept nogil:
    cdef int i, batches = 0
    for i in range(line):
        batches += (<int> r.node_counts[i] + <int> BATCH_NODES - 1) // <int> BATCH_NODES
    return batches


cdef inline int _first_utilisation(const ReadingsHeader* head) noexcept nogil:
    cdef size_t others = max(<int> head.lines - 1, 0) * sizeof(PipeOutputs)
    return <int> head.output_count + <int> ((<int> head.points * sizeof(Pull) + others) // sizeof(double))


cdef inline size_t readings_length(const double* packed, size_t room) noexcept nogil:
    """The length of the packed readings that start an array of `room` doubles; 0 if they cannot be read safely."""
    cdef const ReadingsHeader* head = <const ReadingsHeader*> packed
    cdef Readings r
    cdef size_t length
    cdef int i
    if room * sizeof(double) < sizeof(ReadingsHeader):
        return 0
    for i in range(<int> (&head.detail - packed)):
        if not is_count(packed[i], MOST_COUNT):
            return 0
    length = _find_tables(&r, packed) - packed
    if length > room or head.output_count * sizeof(double) < sizeof(PipeOutputs) or not all_finite(packed, length):
        return 0
    for i in range(<int> head.node_limit_count):
        if not is_count(r.limited_measures[i], WITH_CODE - 1):
            return 0
    for i in range(<int> head.single_limit_count):
        if not is_count(r.single_limits[i].place, _first_utilisation(head) - 1):
            return 0
    return length if is_count(head.detail, WITH_CODE) and _first_batch(&r, <int> head.lines) == head.batch_count else 0


cdef inline Status create_readings(Readings* r, const double* packed) noexcept nogil:
    """The only allocation. `readings_length` has passed `packed`."""
    cdef const ReadingsHeader* head = <const ReadingsHeader*> packed
    cdef int points = <int> head.points
    _find_tables(r, packed)
    r.count = _first_utilisation(head) + <int> (head.node_limit_count + head.single_limit_count)
    r.batches = <NodeBatch*> calloc(
        <size_t> head.batch_count * sizeof(NodeBatch) + r.count * sizeof(double) + points * sizeof(Vec3), 1
    )
    if r.batches == NULL:
        return NO_MEMORY
    r.values = <double*> (r.batches + <int> head.batch_count)
    r.pulls = <Pull*> (r.values + <int> head.output_count)
    r.other_lines = <PipeOutputs*> (r.pulls + points)
    r.utilisations, r.bearings = r.values + _first_utilisation(head), <Vec3*> (r.values + r.count)
    r.first_line.count = 0
    return OK


cdef inline void destroy_readings(Readings* r) noexcept nogil:
    free(r.batches)
    r.batches = NULL


cdef inline Status check_readings_fit(const Readings* r, const Pipe* pipe) noexcept nogil:
    """Whether they were packed for this built-in pipe."""
    cdef bint is_one_line = r.header.points == 1 and r.header.lines == 1 and r.node_counts[0] == pipe.node_count
    return OK if is_one_line and r.header.output_count == pipe_output_count(pipe) else BAD_PACKING


cdef inline void read_loads(Readings* r, const double* load, int width) noexcept nogil:
    """A force stands in for the pipe's direction only where there is no line."""
    cdef Vec3 force
    cdef int i
    for i in range(<int> r.header.points):
        force = read_vec3(load + i * width)
        r.pulls[i].tension = norm(force)
        if r.header.lines == 0:
            if r.bearings[i].x == 0 and r.bearings[i].y == 0:
                r.bearings[i] = force
            r.pulls[i].angle = departure_angle(force, Vec3(0, 0, 0), r.bearings[i])


cdef inline void _measure(Readings* r, int index, const PipeProfile* line) noexcept nogil:
    cdef int first = _first_batch(r, index)
    measure_line(r.batches + first, r.constants + first, line, <int> r.header.detail, r.header.load_factors)


cdef inline double _largest_at_nodes(const Readings* r, const NodeLimit* limit, int measure) noexcept nogil:
    cdef double[BATCH_NODES] largest
    cdef const double* values
    cdef double result = -1e300
    cdef int batch, i
    for i in range(<int> BATCH_NODES):
        largest[i] = result
    for batch in range(<int> r.header.batch_count):
        values = <const double*> &r.batches[batch].measures + measure * <int> BATCH_NODES
        for i in range(<int> BATCH_NODES):
            largest[i] = max(largest[i], limit[batch].offset[i] + limit[batch].slope[i] * values[i])
    for i in range(<int> BATCH_NODES):
        result = max(result, largest[i])
    return result


cdef inline void find_utilisations(Readings* r) noexcept nogil:
    """Each limit's, and the largest of them among the outputs. It follows the reading of loads and lines."""
    cdef int k, at_nodes = <int> r.header.node_limit_count, singles = <int> r.header.single_limit_count
    cdef double largest = r.header.static_utilisation
    cdef const SingleLimit* limit
    for k in range(at_nodes):
        r.utilisations[k] = _largest_at_nodes(
            r, r.node_limits + k * <int> r.header.batch_count, <int> r.limited_measures[k]
        )
    for k in range(singles):
        limit = r.single_limits + k
        r.utilisations[at_nodes + k] = limit.offset + limit.slope * r.values[<int> limit.place]
    for k in range(at_nodes + singles):
        largest = max(largest, r.utilisations[k])
    (<PipeOutputs*> r.values).utilisation = largest


cdef inline void read_line(Readings* r, int index, const PipeProfile* line) noexcept nogil:
    """One line of a simulator other than the built-in pipe."""
    write_line_outputs(r.other_lines + index - 1 if index else <PipeOutputs*> r.values, line)
    _measure(r, index, line)
    if index == 0:
        r.first_line = line[0]


cdef inline void _measure_and_judge(Readings* r) noexcept nogil:
    _measure(r, 0, &r.first_line)
    find_utilisations(r)


cdef inline avx2_void _measure_and_judge_avx2(Readings* r) noexcept nogil:
    _measure_and_judge(r)


cdef inline avx512_void _measure_and_judge_avx512(Readings* r) noexcept nogil:
    _measure_and_judge(r)


cdef inline void read_pipe(Readings* r, Pipe* pipe) noexcept nogil:
    """All the readings of the built-in pipe. `values` then starts with its outputs, the utilisation included."""
    r.first_line = profile_of(pipe)
    write_outputs_of(pipe, &r.first_line, r.values)
    read_loads(r, <const double*> &pipe.state.load, 6)
    if has_avx512():
        _measure_and_judge_avx512(r)
    elif has_avx2():
        _measure_and_judge_avx2(r)
    else:
        _measure_and_judge(r)


cdef inline double setpoint_of(const Readings* r, const Pipe* pipe) noexcept nogil:
    """The middle of the tensioner's band, as a top tension."""
    return pipe.state.tension_setpoint + r.header.setpoint_offset


cdef inline Status check_setpoint(const Readings* r, double tension) noexcept nogil:
    return OK if r.header.least_setpoint < tension <= r.header.most_setpoint else BAD_SETPOINT


cdef inline void command_tension(const Readings* r, Pipe* pipe, double tension) noexcept nogil:
    """Moves the middle of the band to this top tension. Unless it has changed, it keeps its last bits."""
    if tension != setpoint_of(r, pipe):
        pipe.state.tension_setpoint = tension - r.header.setpoint_offset
