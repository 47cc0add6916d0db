# What the package, but no user, may ask of a Simulator. It is part of _simulator.pyx.
# Whole runs are compiled, since a short run is mostly overhead.

from instance.trajectory cimport record_row


def output_times(Simulator sim not None, duration, output_step, double values_per_time):
    """Every `output_step` from the simulator's time, and the end; the model's [run] gives what is None."""
    cdef double span = sim.model.run.duration if duration is None else _positive("duration", duration)
    cdef double step = sim.model.run.output_step if output_step is None else _positive("output_step", output_step)
    cdef double start = sim.it.state.time, per_second = 1 / step
    if (span / step + 1) * values_per_time > MOST_VALUES:
        raise ModelError(
            f"{sim.model.source}: {span / step + 1:.3g} rows of {values_per_time:.0f} values are over the "
            f"limit of {MOST_VALUES:.0e} values; raise output_step, or shorten the duration"
        )
    _check_duration(sim, span)
    cdef Py_ssize_t i, count = max(1, <Py_ssize_t> ceil(span / step * (1 - 1e-12) - 1e-9))
    cdef cnp.ndarray array = new_array(NULL, count + 1)
    cdef double* times = <double*> cnp.PyArray_DATA(array)
    times[0] = start
    for i in range(1, count + 1):
        # 3/10 is the double that prints as 0.3, where 3 × 0.1 is not.
        times[i] = start + (span if i == count else i / per_second if per_second == floor(per_second) else i * step)
        if not times[i] > times[i - 1]:
            raise ModelError(f"start_time: at {start!r}, steps of {step:g} s do not change the time")
    return array


cdef inline double _positive(str name, value) except -1:
    return value if type(value) is float and 0 < <double> value < 1e300 else positive_number(name, value)


cdef int _check_duration(Simulator sim, double duration) except -1:
    """Refuse a run that could never end, by the step that it would start with."""
    cdef double count = plan_from(&sim.it, present_velocity(&sim.it), duration).count
    if count > MOST_STEPS and not sim.it.vessel.prescribed:
        raise ModelError(
            f"{sim.model.source}: {duration:g} s would take {count:.2g} steps, over the limit of "
            f"{MOST_STEPS:.0e}; shorten the duration, or check solver.max_step and the units of the inertia"
        )
    return 0


def empty_rows(Simulator sim not None, cnp.ndarray times not None):
    """Room for the outputs and inputs at these times."""
    cdef cnp.npy_intp[2] shape = [cnp.PyArray_SIZE(times), len(sim.sources)]
    return cnp.PyArray_SimpleNew(2, shape, cnp.NPY_DOUBLE)


def record_rows(Simulator sim not None, cnp.ndarray times not None, loads, cnp.ndarray rows not None):
    """Advance to each time under `loads` (or None), and fill its row with the outputs and inputs.

    Returns the number of rows filled, and the exception that stopped it, or None.
    """
    cdef cnp.ndarray sources = sim.variables.column_sources
    cdef Recorder recorder = Recorder(<int> sources.shape[0], <int*> sources.data, True, sim.scratch)
    cdef LoadTable table = load_table_of(loads)
    cdef Py_ssize_t filled, count = cnp.PyArray_SIZE(times)
    cdef Status status
    if not (
        is_plain_vector(times, count) and cnp.PyArray_ISCARRAY(rows) and cnp.PyArray_TYPE(rows) == cnp.NPY_DOUBLE
        and cnp.PyArray_SIZE(rows) == count * recorder.columns
    ):
        raise ValueError("the rows do not fit the times and variables")
    sim._idle()
    sim.busy = True
    with nogil:
        filled = run_trajectory(&sim.it, &table, &recorder, <double*> times.data, count, <double*> rows.data, &status)
    sim.busy = False
    if status == OK and sim.raised is not None:  # by the torque function, in the last row's accelerations
        filled, status = filled - 1, DIVERGED
    return filled, None if status == OK else sim._failure(status, sim.it.state.time, 0)


cdef _block(Mat3 a):
    return new_array(&a, 9).reshape(3, 3)


cdef _matrix(Mat6 a):
    return np.block([[_block(a.ll), _block(a.la)], [_block(a.al), _block(a.aa)]])


def linear_model(Simulator sim not None):
    """The 6×6 mass, damping and stiffness matrices about the level pose."""
    vessel = &sim.it.vessel
    return _matrix(vessel.mass.matrix), _matrix(vessel.damping), _matrix(stiffness_matrix(&vessel.hull))


def plan_of(Simulator sim not None, double span):
    """The codes of method and free flow, the step, and the fastest rate, for a step of `span` from now."""
    present_rate(&sim.it)
    velocity = present_velocity(&sim.it)
    cdef Plan plan = plan_from(&sim.it, velocity, span)
    rate = rate_squared(&sim.it.solver, &sim.it.vessel, &sim.it.drive, velocity, sim.it.vessel.layout)
    return <int> method_of(&sim.it.solver, plan), <int> sim.it.solver.flow, plan.step, sqrt(rate)


def restart_at(Simulator sim not None, position, attitude):
    """Start again from another pose, whose `net_load` a search for balance can then read."""
    sim._idle()
    read_numbers(position, sim.it.parameters.position, 3, "position")
    read_numbers(attitude, sim.it.parameters.attitude, 4, "attitude")
    restart(&sim.it, sim.start_time)


def instance_of(Simulator sim not None):
    """A capsule of its `Instance`, for the exchange loop. It is good while `sim` lives."""
    sim._idle()
    return PyCapsule_New(&sim.it, NULL, NULL)


def vessel_kernels():
    """Capsules of `run_trajectory` and `record_row`, so that the exchange loop need not compile the vessel again."""
    return PyCapsule_New(<void*> run_trajectory, NULL, NULL), PyCapsule_New(<void*> record_row, NULL, NULL)


def redraw_sea(Simulator sim not None, double seed):
    """Give the sea the waves of another seed, a whole number from 0. Reset the simulator next, or set its state."""
    sim._idle()
    (<double*> sim.it.parameters)[<int> sim.variables.slot("sea.seed", "parameter")] = seed
    configure(&sim.it)


def failure_of(Simulator sim not None, int status):
    """The exception for a step of that `Instance` which ended with `status`."""
    return sim._failure(<Status> status, sim.it.state.time, 0)
