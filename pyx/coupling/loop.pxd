"""The exchange loop: one step of the pair after another, with a row of results at each output time."""

from libc.math cimport INFINITY

from coupling.carrier cimport give_load, move_to
from coupling.explicit cimport Watch, exchange_once, has_diverged
from coupling.iterated cimport Iteration, end_trials, iterate_exchange, undo_exchange
from coupling.ledger cimport Ledger, enter_exchange
from coupling.pace cimport Pace, adapt_pace, load_error, measure_sway, next_stop, path_error
from coupling.pair cimport Pair, accept_exchange, aim_at
from coupling.partner cimport GOING, PIPE_ABORTED, UNSTABLE, VESSEL_ABORTED, Stop
from coupling.survey cimport Survey, note_load
from instance.instance cimport adopt_inputs


cdef enum:
    NOTES_BETWEEN_PAUSES = 1000
    EXCHANGES_BETWEEN_SHOWS = 5  # of a simulator for which that is costly; they come faster while it rings or snaps


cdef struct Rows:
    # The vessel's columns come first, and then those of the survey's readings that `sources` names.
    const double* times
    Py_ssize_t count, filled
    double* table
    int width
    const int* sources
    int source_count


cdef struct Loop:
    Pair pair
    Pace pace
    Watch watch
    Iteration iteration
    Ledger ledger
    Survey* survey
    Rows rows
    bint is_iterated, feels_load
    double shown_at
    int unshown  # exchanges since then


cdef inline Stop _step_explicitly(Loop* loop, double end) noexcept nogil:
    cdef Pair* pair = &loop.pair
    aim_at(pair, next_stop(&loop.pace, pair.time, end))
    cdef Stop stop = exchange_once(pair)
    if stop != GOING:
        return stop
    measure_sway(&loop.pace, pair)
    cdef double error = load_error(&loop.pace, pair)
    adapt_pace(&loop.pace, pair.next.step, max(error, path_error(&loop.pace, pair)))
    return UNSTABLE if loop.feels_load and has_diverged(&loop.watch, error, pair.largest) else GOING


cdef inline Stop _step_by_iteration(Loop* loop, double end) noexcept nogil:
    """A step that fails, or is far off the tolerance, is taken again shorter."""
    cdef Pair* pair = &loop.pair
    cdef Pace* pace = &loop.pace
    cdef bint is_last_chance
    cdef double error
    cdef Stop stop = GOING
    while stop == GOING:
        aim_at(pair, next_stop(pace, pair.time, end))
        is_last_chance = pace.step <= pace.settings.shortest
        stop, error = iterate_exchange(pair, &loop.iteration, pace.settings.tolerance), INFINITY
        if stop == GOING:
            measure_sway(pace, pair)
            error = max(load_error(pace, pair), path_error(pace, pair))
        elif is_last_chance or stop == VESSEL_ABORTED or stop == PIPE_ABORTED:
            return stop
        adapt_pace(pace, pair.next.step, error)
        if stop == GOING and (is_last_chance or error < 2 * pace.settings.tolerance):
            return end_trials(pair, &loop.iteration)
        stop = undo_exchange(pair)
    return stop


cdef inline bint _is_show_due(const Loop* loop) noexcept nogil:
    """Shows 0.2 s apart miss the peak of a 6 s wave by 0.5 % of its amplitude at the most."""
    return (
        loop.pair.pipe.shows_freely or loop.survey.is_record or loop.unshown >= EXCHANGES_BETWEEN_SHOWS
        or loop.pair.time - loop.shown_at > 0.198
    )


cdef inline Stop _write_row(Loop* loop) noexcept nogil:
    cdef Pair* pair = &loop.pair
    cdef Rows* rows = &loop.rows
    cdef double* row = rows.table + rows.filled * rows.width
    cdef int i
    give_load(&pair.vessel, pair.load, pair.rate)
    if rows.filled == 0:  # no step has yet put the pipe's load into the accelerations
        adopt_inputs(pair.vessel.it)
    cdef Stop stop = move_to(&pair.vessel, pair.time, &pair.vessel.columns, row)
    for i in range(rows.source_count):
        row[pair.vessel.columns.columns + i] = loop.survey.readings[rows.sources[i]]
    rows.filled += stop == GOING
    return stop


cdef inline Stop take_note(Loop* loop) noexcept nogil:
    """After each exchange, and at the start."""
    cdef Pair* pair = &loop.pair
    cdef bint is_row = pair.time == loop.rows.times[loop.rows.filled]
    cdef Stop stop = GOING
    note_load(loop.survey, pair.time, pair.load, pair.width)
    loop.unshown += 1
    if pair.pipe.show == NULL or is_row or _is_show_due(loop):
        loop.shown_at, loop.unshown = pair.time, 0
        if pair.pipe.show != NULL:
            stop = pair.pipe.show(pair.pipe.context)
    return _write_row(loop) if is_row and stop == GOING else stop


cdef inline Stop run_until(Loop* loop, double time) noexcept nogil:
    """It pauses at the first show from that time on, and sooner if that is far off. Pauses change no result."""
    cdef long long pause = loop.survey.notes + NOTES_BETWEEN_PAUSES
    cdef Stop stop = GOING
    cdef double end
    while stop == GOING and loop.rows.filled < loop.rows.count:
        end = loop.rows.times[loop.rows.filled]
        stop = _step_by_iteration(loop, end) if loop.is_iterated else _step_explicitly(loop, end)
        if stop == GOING:
            enter_exchange(&loop.ledger, &loop.pair)
            accept_exchange(&loop.pair)
            loop.pace.sway = loop.pace.next_sway
            stop = take_note(loop)
        if loop.unshown == 0 and (loop.pair.time >= time or loop.survey.notes >= pause):
            break
    return stop
