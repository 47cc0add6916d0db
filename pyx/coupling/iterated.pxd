"""Iterated coupling, of order 2: a step is repeated until the load that it assumed is the load that it gives.

The vessel holds the step's mean load, which is stable on a spring of any stiffness, as a ramp is not.
"""

from libc.math cimport fabs
from libc.string cimport memcpy

from coupling.carrier cimport restore_vessel, save_vessel
from coupling.pair cimport Pair, bend_of, foreseen, size_of, step_both, surprise_of
from coupling.partner cimport GOING, UNSETTLED, Stop


cdef enum:
    MOST_TRIALS = 25


cdef struct Iteration:
    # Broyden's method on the load at the step's end. Its Jacobian is kept from step to step.
    double* guess
    double* miss
    double* last_miss
    double* change
    double* jacobian
    double* factors
    bint has_jacobian


cdef inline Stop undo_exchange(Pair* pair) noexcept nogil:
    restore_vessel(&pair.vessel)
    return pair.pipe.restore(pair.pipe.context)


cdef inline Stop _try(Pair* pair, Iteration* it) noexcept nogil:
    """The step that assumes `guess`, and how far its load is from that."""
    # The weights 9/16, 6/16 and 1/16 of the last three loads damp a ringing that the trapezoid's would keep.
    cdef double damping = 1 / 16.0, bend = bend_of(pair)
    cdef int i
    for i in range(pair.count):
        pair.next.given[i] = (pair.load[i] + it.guess[i]) / 2 + damping * bend * (it.guess[i] - foreseen(pair, i))
        pair.next.given_rate[i] = 0
    pair.next.gap = (damping + 1 / 12.0) * bend * surprise_of(pair, it.guess)
    cdef Stop stop = step_both(pair)
    for i in range(pair.count):
        it.miss[i] = pair.next.load[i] - it.guess[i]
    return stop


cdef inline Stop _try_again(Pair* pair, Iteration* it) noexcept nogil:
    cdef Stop stop = undo_exchange(pair)
    return _try(pair, it) if stop == GOING else stop


cdef inline Stop _difference(Pair* pair, Iteration* it, double nudge) noexcept nogil:
    """The Jacobian at `guess`, whose miss is `last_miss`."""
    cdef int i, j, n = pair.count
    cdef double kept
    cdef Stop stop
    for j in range(n):
        kept = it.guess[j]
        it.guess[j] += nudge / pair.weights[j]
        stop = _try_again(pair, it)
        it.guess[j] = kept
        if stop != GOING:
            return stop
        for i in range(n):
            it.jacobian[i * n + j] = (it.miss[i] - it.last_miss[i]) * pair.weights[j] / nudge
    it.has_jacobian = True
    return GOING


cdef inline void _solve(double* a, double* x, int n) noexcept nogil:
    """Gauss's elimination, in place. What a singular matrix leaves open is zero."""
    cdef int i, j, k, pivot
    cdef double factor
    for k in range(n):
        pivot = k
        for i in range(k + 1, n):
            if fabs(a[i * n + k]) > fabs(a[pivot * n + k]):
                pivot = i
        for j in range(k, n):
            a[k * n + j], a[pivot * n + j] = a[pivot * n + j], a[k * n + j]
        x[k], x[pivot] = x[pivot], x[k]
        for i in range(k + 1, n if a[k * n + k] != 0 else 0):
            factor = a[i * n + k] / a[k * n + k]
            x[i] -= factor * x[k]
            for j in range(k, n):
                a[i * n + j] -= factor * a[k * n + j]
    for k in range(n - 1, -1, -1):
        for j in range(k + 1, n):
            x[k] -= a[k * n + j] * x[j]
        x[k] = x[k] / a[k * n + k] if fabs(a[k * n + k]) > 1e-12 else 0


cdef inline void _improve_guess(Iteration* it, int n) noexcept nogil:
    cdef int i
    memcpy(it.factors, it.jacobian, n * n * sizeof(double))
    for i in range(n):
        it.change[i] = -it.last_miss[i]
    _solve(it.factors, it.change, n)
    for i in range(n):
        it.guess[i] += it.change[i]


cdef inline void _improve_jacobian(const Pair* pair, Iteration* it) noexcept nogil:
    cdef int i, j, n = pair.count
    cdef double length = size_of(pair, it.change), weight
    for j in range(n):
        weight = pair.weights[j] / length
        for i in range(n):
            it.jacobian[i * n + j] += it.miss[i] * it.change[j] * weight * weight


cdef inline Stop iterate_exchange(Pair* pair, Iteration* it, double tolerance) noexcept nogil:
    """To a tenth of the tolerance."""
    cdef int i, n = pair.count
    cdef double size
    save_vessel(&pair.vessel)
    cdef Stop stop = pair.pipe.save(pair.pipe.context)
    pair.pipe.is_on_trial = True
    for i in range(n):
        it.guess[i] = foreseen(pair, i)
    if stop == GOING:
        stop = _try(pair, it)
    for _ in range(<int> MOST_TRIALS):
        if stop != GOING or size_of(pair, it.miss) == 0:
            return stop
        memcpy(it.last_miss, it.miss, n * sizeof(double))
        if not it.has_jacobian:
            stop = _difference(pair, it, 1e-3 * max(pair.largest, size_of(pair, pair.next.load)))
        if stop == GOING:
            _improve_guess(it, n)
            stop = _try_again(pair, it)
        size = size_of(pair, it.miss)
        if stop != GOING or size <= 0.1 * tolerance * max(pair.largest, size_of(pair, pair.next.load)):
            return stop
        it.has_jacobian = size <= 0.5 * size_of(pair, it.last_miss)
        if it.has_jacobian:
            _improve_jacobian(pair, it)
    it.has_jacobian = False
    return UNSETTLED


cdef inline Stop end_trials(Pair* pair, Iteration* it) noexcept nogil:
    """The last trial stands. If the pipe took steps inside it, it takes them again for the survey to see."""
    pair.pipe.is_on_trial = False
    return _try_again(pair, it) if pair.pipe.has_unseen else GOING
