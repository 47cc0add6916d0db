"""Explicit coupling, of order 2: the vessel steps under an extrapolated load, and the pipe follows."""

from coupling.pair cimport Pair, bend_of, step_both, surprise_of
from coupling.partner cimport GOING, Stop


cdef enum:
    REMEMBERED = 10  # exchanges
    MOST_GROWTH = 10


cdef struct Watch:
    # Tells a divergence: a load that alternates at each exchange, or grows while its error stays large.
    bint is_wild
    int rough_exchanges
    double recent_error, base


cdef inline Stop exchange_once(Pair* pair) noexcept nogil:
    cdef int i
    for i in range(pair.count):
        pair.next.given[i], pair.next.given_rate[i] = pair.load[i], pair.rate[i]
    cdef Stop stop = step_both(pair)
    if stop == GOING:
        pair.next.gap = surprise_of(pair, pair.next.load) * (0.5 - bend_of(pair) / 12)
    return stop


cdef inline bint has_diverged(Watch* watch, double error, double largest_load) noexcept nogil:
    """A jump in the load gives one or two errors of about 0.5."""
    cdef double rough = 0.05, wild = 0.1, hopeless = 0.25
    watch.is_wild = error > wild
    watch.recent_error += (error - watch.recent_error) / <double> REMEMBERED
    watch.rough_exchanges = watch.rough_exchanges + 1 if watch.recent_error > rough else 0
    # A load that rises from nothing is rough at first, and grows.
    if watch.rough_exchanges <= 2 * <int> REMEMBERED:
        watch.base = largest_load
    return watch.recent_error > hopeless or largest_load > <double> MOST_GROWTH * watch.base
