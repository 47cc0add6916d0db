# The loop's partners, and the survey that they show their lines to.


cdef class Memory:
    """Owns the arrays that a struct points into."""

    cdef list arrays

    def __cinit__(self):
        self.arrays = []

    cdef void* hold(self, values, dtype=float) except? NULL:
        """A copy, unless `values` is such an array already."""
        self.arrays.append(np.ascontiguousarray(values, dtype))
        return cnp.PyArray_DATA(self.arrays[len(self.arrays) - 1])

    cdef double* zeros(self, Py_ssize_t count) except NULL:
        return <double*> self.hold(np.zeros(count + 1))


cdef class Surveyor(Memory):
    """For lines with these numbers of nodes. `readings` and `shapes` have the present values and two extremes."""

    cdef Survey survey
    cdef readonly object readings, batches, shapes
    cdef readonly tuple node_counts, first_batches

    def __init__(self, int points, node_counts, int outputs, detail, combinations, double kept_from):
        cdef Survey* survey = &self.survey
        self.node_counts = tuple(node_counts)
        self.first_batches = (0, *np.cumsum([(count - 1) // <int> BATCH_NODES + 1 for count in node_counts]).tolist())
        survey.points, survey.lines, survey.kept_from = points, len(node_counts), kept_from
        survey.reading_count = points * len(PULL) + survey.lines * len(LANDMARKS) + outputs
        survey.detail = {"shape": SHAPE_ONLY, "steel": WITH_STEEL, "code": WITH_CODE}[detail]
        for i in range(2):
            survey.combinations[i].functional, survey.combinations[i].environmental = combinations[i]
        self.readings = np.outer(_UNSEEN, np.ones(survey.reading_count))
        self.batches = np.zeros((self.first_batches[survey.lines], len(BATCH), <int> BATCH_NODES))
        self.batches[:, len(BATCH) - 3 * len(MEASURES):] = np.repeat(_UNSEEN, len(MEASURES))[:, None]
        self.shapes = np.zeros((3, node_counts[0] if node_counts else 0, 3))
        survey.readings, survey.batches = <double*> self.hold(self.readings), <Batch*> self.hold(self.batches)
        survey.shapes, survey.bearings = <Vec3*> self.hold(self.shapes), <Vec3*> self.zeros(3 * points)
        survey.first_batches = <int*> self.hold(self.first_batches, np.intc)

    def see(self, int index, profile, moment=None):
        """One line. Before the loop starts, this measures it and keeps no extreme."""
        cdef Memory memory = Memory()
        cdef PipeProfile line
        line.count, line.seabed_depth = self.node_counts[range(self.survey.lines)[index]], profile.seabed_depth
        line.sloping = NULL
        line.position = <Vec3*> memory.hold(profile.position.reshape(line.count, 3))
        line.tension = <double*> memory.hold(profile.effective_tension.reshape(line.count))
        line.curvature = <double*> memory.hold(profile.curvature.reshape(line.count))
        line.moment = NULL if moment is None else <double*> memory.hold(moment.reshape(line.count))
        if profile.departure is None:
            line.departure = extrapolated_departure(line.position, line.count)
        else:
            line.departure.x, line.departure.y, line.departure.z = profile.departure
        survey_line(&self.survey, index, &line)


cdef class Side(Memory):
    """The pipe's side of the loop."""

    cdef Partner partner
    cdef Surveyor surveyor

    cdef connect(self):
        raise NotImplementedError


cdef class Guest(Side):
    """A simulator in Python, behind `rbfmu.coupling.partner.Partner`. What it raises is kept in `raised`."""

    cdef object checked
    cdef int end_count
    cdef readonly object raised

    def __init__(self, checked):
        self.checked = checked

    cdef connect(self):
        self.partner = Partner(<void*> self, _guest_follows, _guest_saves, _guest_restores, NULL, False, False, False)
        self.end_count = 6 * self.surveyor.survey.points + 7
        if self.surveyor.survey.lines:
            self.partner.show = _guest_shows

    cdef Stop stopped(self, error) noexcept:
        self.raised = error
        return PIPE_FAILED if isinstance(error, SimulationError) else PIPE_ABORTED


cdef Stop _guest_follows(
    void* context, double time, double step, const double* start, const double* end, double* load
) noexcept with gil:
    cdef Guest guest = <Guest> context
    cdef cnp.ndarray answer
    try:
        answer = guest.checked.step(time, step, new_array(start, guest.end_count), new_array(end, guest.end_count))
        memcpy(load, cnp.PyArray_DATA(answer), cnp.PyArray_NBYTES(answer))
    except BaseException as error:
        return guest.stopped(error)
    return GOING


cdef Stop _guest_saves(void* context) noexcept with gil:
    try:
        (<Guest> context).checked.save()
    except BaseException as error:
        (<Guest> context).stopped(error)
        return PIPE_ABORTED  # there is nothing to go back to
    return GOING


cdef Stop _guest_restores(void* context) noexcept with gil:
    try:
        (<Guest> context).checked.restore()
    except BaseException as error:
        return (<Guest> context).stopped(error)
    return GOING


cdef Stop _guest_shows(void* context) noexcept with gil:
    cdef Guest guest = <Guest> context
    try:
        for index, profile in enumerate(guest.checked.profiles()):
            guest.surveyor.see(index, profile)
    except BaseException as error:
        return guest.stopped(error)
    return GOING


cdef class OwnPipe(Side):
    """A `CompiledPipe` as the loop's partner, in the sea of the vessel `sim`. It pays out at `speeds` at `times`."""

    cdef Builtin own
    cdef object sim, compiled

    def __init__(self, compiled, sim, times, speeds):
        pipe, step = compiled.capsules()
        self.own.pipe = <Pipe*> PyCapsule_GetPointer(pipe, NULL)
        self.own.step = <StepPipe> PyCapsule_GetPointer(step, NULL)
        self.sim, self.compiled, self.own.pipe.sea = sim, compiled, _instance(sim).vessel.sea
        self.own.saved = self.zeros(self.own.pipe.state_length)
        self.own.pay_out = Record(<double*> self.hold(times), <double*> self.hold(speeds), len(times), 0)

    cdef connect(self):
        connect_builtin(&self.own, &self.partner, &self.surveyor.survey)

    @property
    def status(self):
        """That of its last step."""
        return <int> self.own.status
