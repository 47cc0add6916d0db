"""Iterated coupling, of order 2: a step is repeated until the load that it assumed is the load that it gives.

The vessel holds the step's mean load, which is stable on a spring of any stiffness, as a ramp is not.
"""

from libc.math cimport fabs
from libc.string cimport memcpy

from coupling.exchange cimport (
    ITERATION_FAILED, RUNNING, Pair, Stop, curvature_factor, extrapolated_load, extrapolation_error, size_of, step_both,
)
from instance.instance cimport load_state


cdef enum:
    MOST_TRIALS = 25


cdef struct Broyden:
    # Broyden's method on the load at the step's end. Its Jacobian is kept from step to step.
    double* guess
    double* residual
    double* last_residual
    double* change
    double* jacobian
    double* factors
    double has_jacobian


cdef inline Stop undo_exchange(Pair* pair) noexcept nogil:
    load_state(pair.vessel.it, pair.vessel.saved)
    return pair.pipe.restore(pair.pipe.context)


cdef inline Stop _try(Pair* pair, Broyden* it) noexcept nogil:
    """The step that assumes `guess`, and how far its load is from that."""
    # The weights 9/16, 6/16 and 1/16 of the last three loads damp a ringing that the trapezoid's would keep.
    cdef double damping = 1 / 16.0, factor = curvature_factor(pair), surplus
    cdef int i
    for i in range(pair.count):
        surplus = it.guess[i] - extrapolated_load(pair, i)
        pair.next.given[i] = (pair.load[i] + it.guess[i]) / 2 + damping * factor * surplus
        pair.next.given_rate[i] = 0
    pair.next.error = (damping + 1 / 12.0) * factor * extrapolation_error(pair, it.guess)
    cdef Stop stop = step_both(pair)
    for i in range(pair.count):
        it.residual[i] = pair.next.load[i] - it.guess[i]
    return stop


cdef inline Stop _try_again(Pair* pair, Broyden* it) noexcept nogil:
    cdef Stop stop = undo_exchange(pair)
    return _try(pair, it) if stop == RUNNING else stop


cdef inline Stop _difference(Pair* pair, Broyden* it, double nudge) noexcept nogil:
    """The Jacobian at `guess`, whose residual is `last_residual`."""
    cdef int i, j, n = pair.count
    cdef double kept
    cdef Stop stop
    for j in range(n):
        kept = it.guess[j]
        it.guess[j] += nudge / pair.weights[j]
        stop = _try_again(pair, it)
        it.guess[j] = kept
        if stop != RUNNING:
            return stop
        for i in range(n):
            it.jacobian[i * n + j] = (it.residual[i] - it.last_residual[i]) * pair.weights[j] / nudge
    it.has_jacobian = True
    return RUNNING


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


cdef inline void _improve_guess(Broyden* it, int n) noexcept nogil:
    cdef int i
    memcpy(it.factors, it.jacobian, n * n * sizeof(double))
    for i in range(n):
        it.change[i] = -it.last_residual[i]
    _solve(it.factors, it.change, n)
    for i in range(n):
        it.guess[i] += it.change[i]


cdef inline void _improve_jacobian(const Pair* pair, Broyden* it) noexcept nogil:
    cdef int i, j, n = pair.count
    cdef double length = size_of(pair, it.change), weight
    for j in range(n):
        weight = pair.weights[j] / length
        for i in range(n):
            it.jacobian[i * n + j] += it.residual[i] * it.change[j] * weight * weight


cdef inline double _largest_load(const Pair* pair) noexcept nogil:
    return max(pair.now.largest_load, size_of(pair, pair.next.load))


cdef inline Stop iterate_exchange(Pair* pair, Broyden* it, double tolerance) noexcept nogil:
    """Iterates the exchange, to a tenth of the tolerance."""
    cdef int i, n = pair.count
    cdef double size
    memcpy(pair.vessel.saved, pair.vessel.it.state, pair.vessel.it.state_length * sizeof(double))
    cdef Stop stop = pair.pipe.save(pair.pipe.context)
    pair.pipe.is_on_trial = True
    for i in range(n):
        it.guess[i] = extrapolated_load(pair, i)
    if stop == RUNNING:
        stop = _try(pair, it)
    for _ in range(<int> MOST_TRIALS):
        if stop != RUNNING or size_of(pair, it.residual) == 0:
            return stop
        memcpy(it.last_residual, it.residual, n * sizeof(double))
        if not it.has_jacobian:
            stop = _difference(pair, it, 1e-3 * _largest_load(pair))
        if stop == RUNNING:
            _improve_guess(it, n)
            stop = _try_again(pair, it)
        size = size_of(pair, it.residual)
        if stop != RUNNING or size <= 0.1 * tolerance * _largest_load(pair):
            return stop
        it.has_jacobian = size <= 0.5 * size_of(pair, it.last_residual)
        if it.has_jacobian:
            _improve_jacobian(pair, it)
    it.has_jacobian = False
    return ITERATION_FAILED


cdef inline Stop end_trials(Pair* pair, Broyden* it) noexcept nogil:
    """The last trial stands. If the pipe took steps inside it, it takes them again for the observers."""
    pair.pipe.is_on_trial = False
    return _try_again(pair, it) if pair.pipe.has_unseen_steps else RUNNING
