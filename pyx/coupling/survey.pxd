"""What a run keeps of the pipe: the extremes of its loads and of each line, and its extreme shapes."""

from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from algebra.vector cimport Vec3, add_scaled, cross, norm, read_vec3, scale, sub
from compiler cimport avx2_void, has_avx2
from coupling.measures cimport (
    BATCH_NODES, WITH_CODE, WITH_STEEL, Batch, Combination, measure_code, measure_steel, widen,
)
from pipe.seabed cimport Touchdown, touchdown_of
from pipe.outputs cimport PipeProfile, departure_angle


cdef struct Pull:
    double tension, angle


cdef struct Landmarks:
    double departure_angle, touchdown_x, touchdown_y, touchdown_distance, top_tension, bottom_tension, lifted


cdef struct Survey:
    # `readings` are a `Pull` for each point, `Landmarks` for each line, and the built-in pipe's outputs.
    # Their least values follow them, and then their largest.
    double* readings
    int reading_count, points, lines
    Vec3* bearings            # of each point's first force that was not vertical
    Batch* batches
    const int* first_batches  # of each line
    int detail
    Combination[2] combinations
    Vec3* shapes              # the first line now, and when its touchdown was nearest and farthest
    double kept_from
    bint is_kept              # whether the present time counts
    bint is_record            # whether a point's tension is at a new extreme
    long long notes


cdef inline Landmarks* landmarks_of(const Survey* survey, int line) noexcept nogil:
    return <Landmarks*> (<Pull*> survey.readings + survey.points) + line


cdef inline void keep_readings(const Survey* survey, void* first, size_t size) noexcept nogil:
    cdef double* now = <double*> first
    if survey.is_kept:
        widen(now, now + survey.reading_count, now + 2 * survey.reading_count, <int> (size // sizeof(double)))


cdef inline bint _is_least(const Survey* survey, const double* reading) noexcept nogil:
    return survey.is_kept and reading[0] < reading[survey.reading_count]


cdef inline bint _is_most(const Survey* survey, const double* reading) noexcept nogil:
    return survey.is_kept and reading[0] > reading[2 * survey.reading_count]


cdef inline void note_load(Survey* survey, double time, const double* load, int width) noexcept nogil:
    """This sets the time, for the lines too. A force stands in for the pipe's direction only without them."""
    cdef Pull* pulls = <Pull*> survey.readings
    cdef Vec3 force
    cdef int i
    survey.is_kept, survey.is_record = time >= survey.kept_from, False
    survey.notes += 1
    for i in range(survey.points):
        force = read_vec3(load + i * width)
        pulls[i].tension = norm(force)
        survey.is_record |= _is_least(survey, &pulls[i].tension) or _is_most(survey, &pulls[i].tension)
        if survey.lines == 0:
            if survey.bearings[i].x == 0 and survey.bearings[i].y == 0:
                survey.bearings[i] = force
            pulls[i].angle = departure_angle(force, Vec3(0, 0, 0), survey.bearings[i])
    keep_readings(survey, pulls, survey.points * sizeof(Pull))


cdef inline Vec3 extrapolated_departure(const Vec3* nodes, int count) noexcept nogil:
    """From the first two segments. It is of about unit length."""
    cdef int last = min(2, count - 1)
    cdef Vec3 first = sub(nodes[1], nodes[0]), second = sub(nodes[last], nodes[last - 1])
    cdef double near = max(norm(first), 1e-300), far = max(norm(second), 1e-300)
    first = scale(1 / near, first)
    return add_scaled(first, near / (near + far), sub(first, scale(1 / far, second)))


cdef inline void _find_axes(Batch* batch, const PipeProfile* line, int first, int count) noexcept nogil:
    cdef const Vec3* nodes = line.position
    cdef Vec3 axis
    cdef int i, node
    for i in range(count):
        node = min(first + i, line.count - 2)
        axis = cross(sub(nodes[node], nodes[node - 1]) if node else line.departure, sub(nodes[node + 1], nodes[node]))
        batch.bending.axis_x[i], batch.bending.axis_y[i], batch.bending.axis_z[i] = axis.x, axis.y, axis.z


cdef inline void _measure_line(const Survey* survey, Batch* batch, const PipeProfile* line) noexcept nogil:
    cdef int i, first = 0, count
    while first < line.count:
        count = min(<int> BATCH_NODES, line.count - first)
        for i in range(count):
            batch.now.tension[i], batch.now.curvature[i] = line.tension[first + i], fabs(line.curvature[first + i])
        if survey.detail >= WITH_STEEL:
            for i in range(count):
                batch.now.depth[i] = max(line.position[first + i].z, 0.0)
            if line.moment != NULL:
                memcpy(batch.bending.moment, line.moment + first, count * sizeof(double))
            else:
                for i in range(<int> BATCH_NODES):
                    batch.bending.moment[i] = batch.constants.bending_stiffness[i] * batch.now.curvature[i]
            measure_steel(batch)
        if survey.detail >= WITH_CODE:
            _find_axes(batch, line, first, count)
            measure_code(batch, survey.combinations[0], survey.combinations[1])
        if survey.is_kept:
            widen(<double*> &batch.now, <double*> &batch.least, <double*> &batch.most, survey.detail * BATCH_NODES)
        batch += 1
        first += count


cdef inline avx2_void _measure_line_avx2(const Survey* survey, Batch* batch, const PipeProfile* line) noexcept nogil:
    _measure_line(survey, batch, line)


cdef inline void _keep_shape(Survey* survey, const PipeProfile* line) noexcept nogil:
    cdef const double* distance = &landmarks_of(survey, 0).touchdown_distance
    cdef size_t size = line.count * sizeof(Vec3)
    memcpy(survey.shapes, line.position, size)
    if _is_least(survey, distance):
        memcpy(survey.shapes + line.count, line.position, size)
    if _is_most(survey, distance):
        memcpy(survey.shapes + 2 * line.count, line.position, size)


cdef inline void survey_line(Survey* survey, int index, const PipeProfile* line) noexcept nogil:
    """Its `bend` is not read, and a `moment` of NULL is that of linear steel."""
    cdef Landmarks* marks = landmarks_of(survey, index)
    cdef Touchdown landing = touchdown_of(line.position, line.tension, line.count, line.seabed_depth, line.sloping)
    cdef Vec3 reach = sub(landing.position, line.position[0])
    marks[0] = Landmarks(
        departure_angle(line.departure, line.position[0], line.position[line.count - 1]), landing.position.x,
        landing.position.y, sqrt(reach.x * reach.x + reach.y * reach.y), line.tension[0], landing.tension,
        landing.lifted,
    )
    if index == 0:
        _keep_shape(survey, line)
    keep_readings(survey, marks, sizeof(Landmarks))
    if has_avx2():
        _measure_line_avx2(survey, survey.batches + survey.first_batches[index], line)
    else:
        _measure_line(survey, survey.batches + survey.first_batches[index], line)
