"""The vessel and the pipe between two exchanges, and one step of both. Moments count as forces on an arm."""

from libc.math cimport sqrt

from coupling.carrier cimport Carrier, give_load, move_to
from coupling.partner cimport GOING, Partner, Stop


cdef struct Exchange:
    # A step on offer. The vessel is `given` a load and its rate at the start, and the pipe ends at `load`.
    double until, step
    double* given
    double* given_rate
    double* ends
    double* load
    double gap  # the size of the difference between their mean loads


cdef struct Pair:
    Carrier vessel
    Partner* pipe
    int points, width, count  # a load has `width` numbers at each point, and `count` in all
    const double* weights
    double time, last_step
    double* ends
    double* load
    double* rate    # of the load, along the last step's chord
    double largest  # the size of the largest load so far
    Exchange next


cdef inline double size_of(const Pair* pair, const double* load) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(pair.count):
        total += (pair.weights[i] * load[i]) * (pair.weights[i] * load[i])
    return sqrt(total)


cdef inline double foreseen(const Pair* pair, int i) noexcept nogil:
    return pair.load[i] + pair.next.step * pair.rate[i]


cdef inline double surprise_of(const Pair* pair, const double* load) noexcept nogil:
    """How far a load at the next step's end is from the one foreseen."""
    cdef double total = 0, miss
    cdef int i
    for i in range(pair.count):
        miss = pair.weights[i] * (load[i] - foreseen(pair, i))
        total += miss * miss
    return sqrt(total)


cdef inline double bend_of(const Pair* pair) noexcept nogil:
    """What turns that surprise into step² times the load's second derivative.

    The pipe's mean load lies below that of the chord by a twelfth of this product.
    """
    return 2 * pair.next.step / (pair.next.step + pair.last_step)


cdef inline void aim_at(Pair* pair, double until) noexcept nogil:
    pair.next.until, pair.next.step = until, until - pair.time


cdef inline Stop step_both(Pair* pair) noexcept nogil:
    """The vessel goes first, and the pipe follows."""
    cdef Exchange* step = &pair.next
    give_load(&pair.vessel, step.given, step.given_rate)
    cdef Stop stop = move_to(&pair.vessel, step.until, &pair.vessel.ends, step.ends)
    if stop != GOING:
        return stop
    pair.pipe.has_unseen = False
    return pair.pipe.follow(pair.pipe.context, pair.time, step.step, pair.ends, step.ends, step.load)


cdef inline void accept_exchange(Pair* pair) noexcept nogil:
    cdef Exchange* step = &pair.next
    cdef int i
    for i in range(pair.count):
        pair.rate[i] = (step.load[i] - pair.load[i]) / step.step
        pair.load[i] = step.load[i]
    pair.ends, step.ends = step.ends, pair.ends
    pair.time, pair.last_step = step.until, step.step
    pair.largest = max(pair.largest, size_of(pair, pair.load))
