"""The lay: a vessel and the built-in pipe in the exchange loop. It needs no Python, and can stop between steps.

`simulate`, `rbfmu.Lay` and the FMU of both parts are front ends to it. A packed lay is a packed loop.
"""

from libc.math cimport isfinite
from libc.stdio cimport snprintf
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memset

from algebra.vector cimport Vec3
from coupling.exchange cimport (
    COUPLING_DIVERGED, ITERATION_FAILED, PIPE_FAILED, RUNNING, Pair, PipeSimulator, Progress, RunTrajectory, Stop,
    give_load, move_to,
)
from coupling.loop cimport (
    MOST_OBSERVERS, Loop, LoopSettings, begin_loop, create_loop, destroy_loop, find_ends, loop_length, observe,
    take_exchange,
)
from coupling.observers cimport Observer, Span
from coupling.step_control cimport StepControl, Totals
from instance.instance cimport Instance, check_state, load_state
from instance.stepping cimport same_time
from instance.trajectory cimport LoadTable
from pipe.ends cimport TopEnd
from pipe.parameters cimport PipeParameters
from pipe.pipe cimport Pipe, StepPipe, check_pipe_state, passes_moment
from pipe.readings cimport check_readings_fit, check_setpoint, command_tension, read_pipe, setpoint_of
from pipe.stepping cimport start_pipe
from status cimport (
    BAD_PACKING, BAD_STATE, BAD_STEP, BAD_WEATHER, DIVERGED, NOT_CONVERGED, NOT_FINITE, NO_MEMORY, OK, TOO_MANY_STEPS,
    WRONG_TIME, Status, status_text,
)
from vessel.parameters cimport all_finite
from vessel.vessel cimport prescribed_state
from vessel.wind cimport flow_of


cdef enum:
    # The slots of `PipeInputs`. The first two may change during a step.
    PAY_OUT_SPEED, TENSION_SETPOINT, CURRENT_SPEED, CURRENT_TOWARDS, PIPE_INPUT_COUNT


cdef enum:
    OWN_SPANS = 9
    LONGEST_LAY_FAULT = 400
    SLIVERS_IN_A_STEP = 200  # the coupling's longest


cdef struct PipeInputs:
    double pay_out_speed, tension_setpoint
    double current_speed, current_towards_deg  # a vessel with full motion sets these to its own


cdef struct LayInputs:
    PipeInputs values, rates
    PipeInputs rate_is_new  # 1 where the rate was set since the last step


cdef struct Record:
    # An input over time: linear between its rows, and held beyond its ends.
    const double* times
    const double* values
    Py_ssize_t rows, passed


cdef struct Lay:
    Loop loop
    Pipe* pipe            # not owned, and nor is the vessel
    StepPipe step_pipe
    LayInputs inputs
    Record[2] records     # an input whose record has no rows is held
    Stop stop             # how the last step ended
    Status pipe_status    # likewise
    Span[OWN_SPANS + MOST_OBSERVERS] spans  # its state: the vessel's, the pipe's, its own, and the observers'
    int span_count, state_length
    double* pipe_on_trial  # the pipe's state, while an exchange is iterated
    double* backup         # of the whole state, while a step may still fail


cdef inline double _value_at(Record* record, double time) noexcept nogil:
    """The record's value at a time. At a jump, it is the value before."""
    cdef const double* times = record.times
    cdef const double* values = record.values
    cdef Py_ssize_t i = record.passed
    while i < record.rows and times[i] < time:
        i += 1
    while i > 0 and times[i - 1] >= time:
        i -= 1
    record.passed = i
    if 0 < i < record.rows:
        return values[i - 1] + (values[i] - values[i - 1]) * (time - times[i - 1]) / (times[i] - times[i - 1])
    return values[max(i - 1, 0)]


cdef inline void _follow_records(Lay* lay, double time) noexcept nogil:
    cdef int slot
    for slot in range(<int> CURRENT_SPEED):
        if lay.records[slot].rows:
            (<double*> &lay.inputs.values)[slot] = _value_at(lay.records + slot, time)


cdef inline void share_weather(Lay* lay) noexcept nogil:
    """Gives the pipe the vessel's sea, and the current. The model's own current keeps the bits it was packed with."""
    cdef const Instance* vessel = lay.loop.pair.vessel.it
    cdef PipeInputs* now = &lay.inputs.values
    cdef const LoopSettings* model = lay.loop.settings
    cdef double* current = lay.pipe.parameters.current
    cdef Vec3 flow
    lay.pipe.sea = vessel.vessel.sea
    if vessel.parameters.full_motion and not vessel.vessel.prescribed:
        now.current_speed = vessel.parameters.flows.current_speed
        now.current_towards_deg = vessel.parameters.flows.current_towards_deg
    if now.current_speed == model.current_speed and now.current_towards_deg == model.current_towards_deg:
        memcpy(current, (<const PipeParameters*> lay.pipe.packed).current, 2 * sizeof(double))
    else:
        flow = flow_of(now.current_speed, now.current_towards_deg)
        current[0], current[1] = flow.x, flow.y


cdef inline Stop _step_builtin(
    void* context, double time, double step, const double* start, const double* end, double* load
) noexcept nogil:
    """The ends of a single point are a `TopEnd`."""
    cdef Lay* lay = <Lay*> context
    lay.pipe.state.time = time  # so that rounding does not add up
    share_weather(lay)
    _follow_records(lay, time + step)
    command_tension(&lay.loop.readings, lay.pipe, lay.inputs.values.tension_setpoint)
    lay.pipe_status = lay.step_pipe(lay.pipe, step, <const TopEnd*> end, lay.inputs.values.pay_out_speed)
    memcpy(load, &lay.pipe.state.load, lay.loop.pair.width * sizeof(double))
    return RUNNING if lay.pipe_status == OK else PIPE_FAILED


cdef inline Stop _save_builtin(void* context) noexcept nogil:
    cdef Lay* lay = <Lay*> context
    memcpy(lay.pipe_on_trial, lay.pipe.state, lay.pipe.state_length * sizeof(double))
    return RUNNING


cdef inline Stop _restore_builtin(void* context) noexcept nogil:
    cdef Lay* lay = <Lay*> context
    memcpy(lay.pipe.state, lay.pipe_on_trial, lay.pipe.state_length * sizeof(double))
    return RUNNING


cdef inline Stop _read_builtin(void* context) noexcept nogil:
    read_pipe(&(<Lay*> context).loop.readings, (<Lay*> context).pipe)
    return RUNNING


cdef inline void _observe_inner_step(void* context) noexcept nogil:
    cdef Lay* lay = <Lay*> context
    if lay.loop.pair.pipe.is_on_trial:
        lay.loop.pair.pipe.has_unseen_steps = True
    else:
        lay.loop.pair.pipe.read(lay)
        observe(&lay.loop, lay.pipe.state.time, True, False)


cdef inline Status check_lay_packing(const double* packed, size_t length) noexcept nogil:
    return OK if length > 0 and loop_length(packed, length) == length else BAD_PACKING


cdef inline void _add_span(Lay* lay, void* values, size_t size) noexcept nogil:
    lay.spans[lay.span_count] = Span(<double*> values, <int> (size // sizeof(double)))
    lay.span_count += 1
    lay.state_length += <int> (size // sizeof(double))


cdef inline Status allocate_backups(Lay* lay) noexcept nogil:
    """Lists the parts of the state, and makes room for copies. It is to be called again after adding observers."""
    cdef Loop* loop = &lay.loop
    cdef Observer* observer
    cdef int k
    lay.span_count = lay.state_length = 0
    _add_span(lay, loop.pair.vessel.it.state, loop.pair.vessel.it.state_length * sizeof(double))
    _add_span(lay, lay.pipe.state, lay.pipe.state_length * sizeof(double))
    _add_span(lay, &loop.pair.now, sizeof(Progress))
    _add_span(lay, &loop.control, sizeof(StepControl))
    _add_span(lay, &lay.inputs, sizeof(LayInputs))
    _add_span(lay, &loop.balance.totals, sizeof(Totals))
    _add_span(lay, &loop.iteration.has_jacobian, sizeof(double))
    _add_span(lay, loop.arrays.values, loop.arrays.length * sizeof(double))
    _add_span(lay, loop.readings.values, loop.readings.count * sizeof(double))
    for k in range(loop.observer_count):
        observer = loop.observers + k
        _add_span(lay, observer.state.values, observer.state.length * sizeof(double))
    free(lay.backup)
    lay.backup = <double*> malloc((lay.state_length + lay.pipe.state_length) * sizeof(double))
    lay.pipe_on_trial = lay.backup + lay.state_length
    return NO_MEMORY if lay.backup == NULL else OK


cdef inline void restore_lay_inputs(Lay* lay) noexcept nogil:
    """Sets the inputs back to the model's. The tension's set-point follows when the lay starts."""
    memset(&lay.inputs, 0, sizeof(LayInputs))
    lay.inputs.values.current_speed = lay.loop.settings.current_speed
    lay.inputs.values.current_towards_deg = lay.loop.settings.current_towards_deg


cdef inline Status create_lay(
    Lay* lay, const double* packed, Instance* vessel, RunTrajectory run_vessel, Pipe* pipe, StepPipe step_pipe
) noexcept nogil:
    """`packed` has passed its check, and `lay` must not move. If this fails, `destroy_lay` is still to be called."""
    memset(lay, 0, sizeof(Lay))
    cdef Status status = create_loop(&lay.loop, packed, vessel, run_vessel)
    if status != OK:
        return status
    if check_readings_fit(&lay.loop.readings, pipe) != OK or lay.loop.pair.width != 3 + 3 * passes_moment(pipe):
        return BAD_PACKING
    lay.pipe, lay.step_pipe, lay.loop.builtin = pipe, step_pipe, pipe
    lay.loop.pair.pipe = PipeSimulator(
        lay, _step_builtin, _save_builtin, _restore_builtin, _read_builtin, True, False, False
    )
    pipe.observer, pipe.observer_context, pipe.discard = _observe_inner_step, lay, lay.loop.settings.discard
    restore_lay_inputs(lay)
    return allocate_backups(lay)


cdef inline void destroy_lay(Lay* lay) noexcept nogil:
    destroy_loop(&lay.loop)
    free(lay.backup)
    lay.backup = NULL


cdef inline Status _status_of(Lay* lay, Stop stop) noexcept nogil:
    lay.stop = stop
    if stop == COUPLING_DIVERGED or stop == ITERATION_FAILED:
        return DIVERGED
    return OK if stop == RUNNING else lay.pipe_status if stop == PIPE_FAILED else lay.loop.pair.vessel.status


cdef inline Stop begin_lay(Lay* lay) noexcept nogil:
    """Begins with a pipe started in the shared weather, where the vessel holds it. A set-point of 0 is none."""
    if lay.inputs.values.tension_setpoint == 0:
        lay.inputs.values.tension_setpoint = setpoint_of(&lay.loop.readings, lay.pipe)
    _follow_records(lay, lay.pipe.state.time)
    return begin_loop(&lay.loop, <const double*> &lay.pipe.state.load)


cdef inline Status start_lay(Lay* lay) noexcept nogil:
    """After the vessel's `configure` and `restart`: the pipe comes to rest where the vessel holds it."""
    cdef Status status = _status_of(lay, find_ends(&lay.loop))
    share_weather(lay)
    if status == OK:
        status = start_pipe(lay.pipe, lay.loop.pair.vessel.it.state.time, <const TopEnd*> lay.loop.pair.ends)
    return _status_of(lay, begin_lay(lay)) if status == OK else status


cdef inline Status check_lay_input(const Lay* lay, int slot, double value) noexcept nogil:
    if not isfinite(value):
        return NOT_FINITE
    if slot == CURRENT_SPEED and not 0 <= value <= 1e6:
        return BAD_WEATHER
    return check_setpoint(&lay.loop.readings, value) if slot == TENSION_SETPOINT else OK


cdef inline void set_lay_input(Lay* lay, int slot, double value) noexcept nogil:
    """The input is then held, unless its rate is set too, before or after, ahead of the next step."""
    (<double*> &lay.inputs.values)[slot] = value
    if not (<double*> &lay.inputs.rate_is_new)[slot]:
        (<double*> &lay.inputs.rates)[slot] = 0


cdef inline void set_lay_input_rate(Lay* lay, int slot, double rate) noexcept nogil:
    (<double*> &lay.inputs.rates)[slot] = rate
    (<double*> &lay.inputs.rate_is_new)[slot] = 1


cdef inline void save_lay(const Lay* lay, double* saved) noexcept nogil:
    """Into `state_length` doubles. The vessel's parameters are not among them."""
    cdef int k
    for k in range(lay.span_count):
        memcpy(saved, lay.spans[k].values, lay.spans[k].length * sizeof(double))
        saved += lay.spans[k].length


cdef inline void load_lay(Lay* lay, const double* saved) noexcept nogil:
    cdef int k
    load_state(lay.loop.pair.vessel.it, saved)
    for k in range(1, lay.span_count):
        saved += lay.spans[k - 1].length
        memcpy(lay.spans[k].values, saved, lay.spans[k].length * sizeof(double))
    lay.loop.pair.pipe.is_on_trial = False


cdef inline Status check_lay_state(const Lay* lay, const double* saved) noexcept nogil:
    """Whether these `state_length` doubles can be a state."""
    cdef const double* pipe = saved + lay.spans[0].length
    cdef const Progress* now = <const Progress*> (pipe + lay.spans[1].length)
    cdef const StepControl* control = <const StepControl*> (now + 1)
    if check_state(lay.loop.pair.vessel.it, saved) != OK or check_pipe_state(lay.pipe, pipe) != OK:
        return BAD_STATE
    return OK if all_finite(saved, lay.state_length) and now.last_step > 0 and control.step > 0 else BAD_STATE


cdef inline Stop _exchange_until(Lay* lay, double end) noexcept nogil:
    """The vessel takes a sliver of a step alone, and the pipe makes it up in the next exchange.

    Over so short a time the top's acceleration and the load's rate would be mostly rounding.
    """
    cdef Pair* pair = &lay.loop.pair
    cdef Stop stop = RUNNING
    if end - pair.now.time < lay.loop.settings.step.longest / <double> SLIVERS_IN_A_STEP:
        _follow_records(lay, end)
        return move_to(&pair.vessel, end, &pair.vessel.ends, pair.next.ends)
    while stop == RUNNING and pair.now.time < end:
        stop = take_exchange(&lay.loop, end)
    return stop


cdef inline Stop _exchange_along_cubic(Lay* lay, const double* times) noexcept nogil:
    """A prescribed vessel goes to where its inputs are at the step's end. A jump in its velocity would ring the pipe.

    The cubic starts with the present velocity, and ends with no acceleration.
    """
    cdef Instance* vessel = lay.loop.pair.vessel.it
    cdef const double* pose = <const double*> &prescribed_state(&vessel.state.motion).mean.value
    cdef const double* velocity = <const double*> &prescribed_state(&vessel.state.motion).mean.rate
    cdef double[12] values, slopes
    cdef double[6] rates
    cdef int[6] slots
    cdef double step = times[1] - times[0]
    cdef int k
    for k in range(6):
        slots[k], rates[k], values[k], slopes[k] = k, vessel.rates[k], pose[k], velocity[k]
        values[6 + k] = vessel.inputs[k] + step * rates[k]
        slopes[6 + k] = 1.5 * (values[6 + k] - pose[k]) / step - 0.5 * velocity[k]
    lay.loop.pair.vessel.table = LoadTable(2, 6, times, &values[0], &slots[0], &slopes[0])
    cdef Stop stop = _exchange_until(lay, times[1])
    lay.loop.pair.vessel.table.rows = lay.loop.pair.vessel.table.columns = 0
    lay.loop.pair.vessel.table.slopes = NULL
    for k in range(6):
        vessel.inputs[k], vessel.rates[k], vessel.rate_is_new[k] = values[6 + k], rates[k], 0
    return stop


cdef inline Status step_lay(Lay* lay, double time, double step) noexcept nogil:
    """A master's step, from `time`, which becomes the lay's own. A failure changes nothing."""
    cdef Loop* loop = &lay.loop
    cdef double* own_time = &loop.pair.vessel.it.state.time
    cdef double[2] times = [time, time + step]
    cdef double[2][2] ramps
    cdef Status status = OK
    cdef int slot
    lay.stop = RUNNING
    if isfinite(time) and not (times[1] > time and isfinite(times[1])):
        return BAD_STEP
    if not same_time(own_time[0], time, step):
        return WRONG_TIME
    if step > 1e9 * loop.settings.step.longest:
        return TOO_MANY_STEPS
    for slot in range(<int> CURRENT_SPEED):
        ramps[slot][0] = (<double*> &lay.inputs.values)[slot]
        ramps[slot][1] = ramps[slot][0] + step * (<double*> &lay.inputs.rates)[slot]
        if ramps[slot][1] != ramps[slot][0] and (status := check_lay_input(lay, slot, ramps[slot][1])) != OK:
            return status
    save_lay(lay, lay.backup)
    for slot in range(<int> CURRENT_SPEED):
        lay.records[slot] = Record(&times[0], &ramps[slot][0], 2, 0)
    loop.pair.now.time, own_time[0] = time - (own_time[0] - loop.pair.now.time), time
    if loop.pair.vessel.it.vessel.prescribed:
        status = _status_of(lay, _exchange_along_cubic(lay, times))
    else:
        status = _status_of(lay, _exchange_until(lay, times[1]))
    lay.records[0].rows = lay.records[1].rows = 0
    if status != OK:
        load_lay(lay, lay.backup)
        return status
    memset(&lay.inputs.rate_is_new, 0, sizeof(PipeInputs))
    give_load(&loop.pair, loop.pair.load, loop.pair.rate)
    return OK


cdef inline const char* lay_fault(const Lay* lay, Status status, char* room) noexcept nogil:
    """Why the last call ended with `status`. `room` holds LONGEST_LAY_FAULT characters."""
    if status == DIVERGED and lay.stop == COUPLING_DIVERGED:
        return 'the coupling diverged; set coupling.mode = "iterated", or a short coupling.step'
    if status == DIVERGED and lay.stop == ITERATION_FAILED:
        return "the coupling's iteration did not converge; raise coupling.tolerance, or set a short coupling.step"
    if status != NOT_CONVERGED:
        return status_text(status)
    snprintf(room, LONGEST_LAY_FAULT, "%d m from the top, %s", <int> lay.pipe.failed_at, status_text(status))
    return room
