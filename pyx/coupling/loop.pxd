"""The exchange loop, for any pipe simulator: one step of the pair after another, each shown to the observers.

A packed loop is one array of doubles: `LoopSettings`, the places of the ends among the vessel's variables, those of
the pipe's load among its inputs, and the packed readings.
"""

from libc.math cimport INFINITY, ceil, fabs, rint
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memset

from coupling.exchange cimport (
    COUPLING_DIVERGED, PIPE_ABORTED, RUNNING, VESSEL_ABORTED, Pair, Progress, RunTrajectory, Stop, accept_exchange,
    exchange_explicitly, give_load, move_to, size_of,
)
from coupling.iterated cimport Broyden, end_trials, iterate_exchange, undo_exchange
from coupling.observers cimport Instant, Observer, Span
from coupling.step_control cimport (
    EnergyBalance, StepControl, StepSettings, Totals, adapt_step, choose_step, count_work, has_diverged, load_error,
    measure_top_motion, path_error,
)
from instance.instance cimport Instance, adopt_inputs
from instance.outputs cimport output_count
from instance.trajectory cimport LoadTable, Recorder
from pipe.pipe cimport Pipe
from pipe.readings cimport (
    Readings, ReadingsHeader, create_readings, destroy_readings, find_utilisations, read_loads, readings_length,
)
from status cimport BAD_PACKING, NO_MEMORY, OK, Status
from vessel.parameters cimport all_finite, is_count


cdef enum:
    MOST_POINTS = 1000
    MOST_OBSERVERS = 8
    EXCHANGES_BETWEEN_READINGS = 5  # of lines that are costly to read; they come faster while a line rings or snaps


cdef struct LoopSettings:
    double points, width  # the pipe's load has `width` numbers at each point
    double arm            # the length that makes a moment a force
    double is_iterated, feels_load
    double discard        # the time from the start that no observer sees
    double current_speed, current_towards_deg  # the model's
    StepSettings step


cdef struct Loop:
    const LoopSettings* settings  # not owned; the packed loop must outlive this
    Pair pair
    StepControl control
    Broyden iteration
    EnergyBalance balance
    Readings readings
    const Pipe* builtin   # NULL for another simulator
    Observer[MOST_OBSERVERS] observers
    int observer_count
    long long instants    # how many there have been, as a measure of work
    double read_at        # the time at which the lines were last read
    int unread            # exchanges since then
    double* pull_bounds   # each point's least tension and its largest
    Span arrays           # those of the above that carry over from one exchange to the next
    double* memory


cdef inline int _end_count(const LoopSettings* settings) noexcept nogil:
    return 6 * <int> settings.points + 7


cdef inline const double* _packed_readings(const LoopSettings* settings) noexcept nogil:
    return <const double*> (settings + 1) + _end_count(settings) + <int> (settings.points * settings.width)


cdef inline size_t loop_length(const double* packed, size_t room) noexcept nogil:
    """The length of the packed loop that starts an array of `room` doubles; 0 if it cannot be read safely."""
    cdef const LoopSettings* settings = <const LoopSettings*> packed
    cdef size_t head, rest
    if room * sizeof(double) < sizeof(LoopSettings) or not is_count(settings.points - 1, MOST_POINTS):
        return 0
    if not (settings.width in (3, 6) and 0 < settings.step.shortest <= settings.step.longest):
        return 0
    head = _packed_readings(settings) - packed
    rest = readings_length(packed + head, room - head) if head < room and all_finite(packed, head) else 0
    return head + rest if rest and (<const ReadingsHeader*> (packed + head)).points == settings.points else 0


cdef inline double* _take(size_t* place, size_t count) noexcept nogil:
    place[0] += count * sizeof(double)
    return <double*> place[0] - count


cdef inline size_t _lay_out(Loop* loop, size_t place) noexcept nogil:
    cdef Pair* pair = &loop.pair
    cdef Broyden* it = &loop.iteration
    cdef size_t n = pair.count, ends = _end_count(loop.settings), matrix = n * n if loop.settings.is_iterated else 0
    cdef size_t outputs = output_count(<int> pair.vessel.it.parameters.point_count)
    pair.ends, pair.load, pair.rate = _take(&place, ends), _take(&place, n), _take(&place, n)
    loop.balance.on_vessel, loop.balance.by_pipe = _take(&place, pair.points), _take(&place, pair.points)
    loop.balance.weights, it.jacobian = _take(&place, n), _take(&place, matrix)
    loop.arrays = Span(pair.ends, <int> (<double*> place - pair.ends))
    pair.next.ends, pair.next.load = _take(&place, ends), _take(&place, n)
    pair.next.given, pair.next.given_rate, pair.weights = _take(&place, n), _take(&place, n), _take(&place, n)
    it.guess, it.residual, it.last_residual = _take(&place, n), _take(&place, n), _take(&place, n)
    it.change, it.factors = _take(&place, n), _take(&place, matrix)
    loop.pull_bounds = _take(&place, 2 * pair.points)
    pair.vessel.saved = _take(&place, pair.vessel.it.state_length)
    pair.vessel.slots = <int*> _take(&place, n + ends)
    pair.vessel.ends = Recorder(<int> ends, pair.vessel.slots + n, False, _take(&place, outputs))
    return place


cdef inline Status _connect_vessel(Loop* loop) noexcept nogil:
    cdef Pair* pair = &loop.pair
    cdef const double* places = <const double*> (loop.settings + 1)
    cdef int i, ends = _end_count(loop.settings), outputs = output_count(<int> pair.vessel.it.parameters.point_count)
    for i in range(ends + pair.count):
        if not is_count(places[i], (outputs if i < ends else pair.vessel.it.input_count) - 1):
            return BAD_PACKING
        pair.vessel.slots[i + pair.count if i < ends else i - ends] = <int> places[i]
    for i in range(pair.count):
        pair.weights[i] = 1 if i % pair.width < 3 else 1 / loop.settings.arm
    return OK


cdef inline Status create_loop(Loop* loop, const double* packed, Instance* vessel, RunTrajectory run) noexcept nogil:
    """The only allocation. `loop_length` has passed `packed`. Set `pair.pipe` next, and call `begin_loop`.

    If this fails, `destroy_loop` is still to be called.
    """
    cdef Pair* pair = &loop.pair
    memset(loop, 0, sizeof(Loop))
    loop.settings = <const LoopSettings*> packed
    pair.points, pair.width = <int> loop.settings.points, <int> loop.settings.width
    pair.count = pair.points * pair.width
    pair.vessel.it, pair.vessel.run, pair.vessel.table = vessel, run, LoadTable(0, 0, NULL, NULL, NULL, NULL)
    loop.memory = <double*> calloc(_lay_out(loop, 0), 1)
    if loop.memory == NULL or create_readings(&loop.readings, _packed_readings(loop.settings)) != OK:
        return NO_MEMORY
    _lay_out(loop, <size_t> loop.memory)
    return _connect_vessel(loop)


cdef inline void destroy_loop(Loop* loop) noexcept nogil:
    destroy_readings(&loop.readings)
    free(loop.memory)
    loop.memory = NULL


cdef inline bint _is_kept(const Loop* loop, double time) noexcept nogil:
    return time >= loop.pair.vessel.it.state.start_time + loop.settings.discard * (1 - 1e-12)


cdef inline void observe(Loop* loop, double time, bint has_lines, bint is_exchange) noexcept nogil:
    """Shows the present readings to each observer."""
    cdef Instant instant = Instant(time, &loop.readings, NULL, loop.builtin, is_exchange)
    cdef int k
    if has_lines:
        instant.line = &loop.readings.first_line
    loop.instants += 1
    for k in range(loop.observer_count if _is_kept(loop, time) else 0):
        loop.observers[k].see(loop.observers[k].context, &instant)


cdef inline bint _is_new_extreme(Loop* loop) noexcept nogil:
    """Whether a point's tension is beyond all that the observers have seen."""
    cdef bint is_new = False
    cdef double* bounds
    cdef double tension
    cdef int i
    for i in range(loop.pair.points if _is_kept(loop, loop.pair.now.time) else 0):
        tension, bounds = loop.readings.pulls[i].tension, loop.pull_bounds + 2 * i
        is_new |= not bounds[0] <= tension <= bounds[1]
        bounds[0], bounds[1] = min(bounds[0], tension), max(bounds[1], tension)
    return is_new


cdef inline bint _is_reading_due(Loop* loop) noexcept nogil:
    """Readings 0.2 s apart miss the peak of a 6 s wave by 0.5 % of its amplitude at the most."""
    return (
        loop.pair.pipe.is_cheap_to_read or _is_new_extreme(loop) or loop.unread >= EXCHANGES_BETWEEN_READINGS
        or loop.pair.now.time - loop.read_at > 0.198
    )


cdef inline Stop _read_and_observe(Loop* loop, bint must_read) noexcept nogil:
    cdef Pair* pair = &loop.pair
    cdef Stop stop = RUNNING
    read_loads(&loop.readings, pair.load, pair.width)
    loop.unread += 1
    if pair.pipe.read == NULL or _is_reading_due(loop) or must_read:
        loop.read_at, loop.unread = pair.now.time, 0
        if pair.pipe.read != NULL:
            stop = pair.pipe.read(pair.pipe.context)
    if loop.builtin == NULL:
        find_utilisations(&loop.readings)
    if stop == RUNNING:
        observe(loop, pair.now.time, pair.pipe.read != NULL and loop.unread == 0, True)
    return stop


cdef inline Stop find_ends(Loop* loop) noexcept nogil:
    """Puts the vessel's present ends into `pair.ends`."""
    cdef Pair* pair = &loop.pair
    return move_to(&pair.vessel, pair.vessel.it.state.time, &pair.vessel.ends, pair.ends)


cdef inline Stop begin_loop(Loop* loop, const double* load) noexcept nogil:
    """Begins at the vessel's time, with a pipe that has started at this load."""
    cdef Pair* pair = &loop.pair
    cdef int i
    memset(loop.arrays.values, 0, loop.arrays.length * sizeof(double))
    memset(&loop.control, 0, sizeof(StepControl))
    memcpy(pair.load, load, pair.count * sizeof(double))
    pair.now = Progress(pair.vessel.it.state.time, 1e300, size_of(pair, load))
    loop.control.step, loop.iteration.has_jacobian = loop.settings.step.shortest, False
    loop.balance.totals = Totals(0, 0, 0, 0, 0, 0)
    for i in range(pair.points):
        loop.pull_bounds[2 * i], loop.pull_bounds[2 * i + 1] = INFINITY, -INFINITY
    cdef Stop stop = find_ends(loop)
    give_load(pair, pair.load, pair.rate)
    adopt_inputs(pair.vessel.it)  # no step has yet put the pipe's load into the accelerations
    return _read_and_observe(loop, True) if stop == RUNNING else stop


cdef inline Stop _step_explicitly(Loop* loop, double end) noexcept nogil:
    cdef Pair* pair = &loop.pair
    cdef StepControl* control = &loop.control
    cdef const StepSettings* settings = &loop.settings.step
    choose_step(control, pair, end)
    cdef Stop stop = exchange_explicitly(pair)
    if stop != RUNNING:
        return stop
    measure_top_motion(control, pair)
    cdef double error = load_error(control, settings, pair)
    adapt_step(control, settings, pair.next.step, max(error, path_error(control, settings, pair)))
    if loop.settings.feels_load and has_diverged(control, error, pair.now.largest_load):
        return COUPLING_DIVERGED
    return RUNNING


cdef inline Stop _step_by_iteration(Loop* loop, double end) noexcept nogil:
    """A step that fails, or is far off the tolerance, is taken again shorter."""
    cdef Pair* pair = &loop.pair
    cdef StepControl* control = &loop.control
    cdef const StepSettings* settings = &loop.settings.step
    cdef bint is_last_chance
    cdef double error
    cdef Stop stop = RUNNING
    while stop == RUNNING:
        choose_step(control, pair, end)
        is_last_chance = control.step <= settings.shortest
        stop, error = iterate_exchange(pair, &loop.iteration, settings.tolerance), INFINITY
        if stop == RUNNING:
            measure_top_motion(control, pair)
            error = max(load_error(control, settings, pair), path_error(control, settings, pair))
        elif is_last_chance or stop == VESSEL_ABORTED or stop == PIPE_ABORTED:
            return stop
        adapt_step(control, settings, pair.next.step, error)
        if stop == RUNNING and (is_last_chance or error < 2 * settings.tolerance):
            return end_trials(pair, &loop.iteration)
        stop = undo_exchange(pair)
    return stop


cdef inline double _next_stop(const Loop* loop, double end) noexcept nogil:
    """The next stop on the way to `end`: the next multiple of two of the longest steps, if `end` is one too.

    So a run takes the same steps whether it is asked to stop every 0.2 s or every 2 s.
    """
    cdef double start = loop.pair.vessel.it.state.start_time, spacing = 2 * loop.settings.step.longest
    cdef double last = (end - start) / spacing
    cdef double stop = ceil((loop.pair.now.time + 0.1 * loop.control.step - start) / spacing)
    return start + stop / (1 / spacing) if fabs(last - rint(last)) < 1e-6 and stop < last - 0.5 else end


cdef inline Stop take_exchange(Loop* loop, double end) noexcept nogil:
    """One step of the pair towards `end`, where the readings are complete."""
    cdef double until = _next_stop(loop, end)
    cdef Stop stop = _step_by_iteration(loop, until) if loop.settings.is_iterated else _step_explicitly(loop, until)
    if stop != RUNNING:
        return stop
    count_work(&loop.balance, &loop.pair)
    accept_exchange(&loop.pair)
    loop.control.motion = loop.control.next_motion
    return _read_and_observe(loop, loop.pair.now.time == end)
