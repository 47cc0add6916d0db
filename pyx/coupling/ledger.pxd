"""The coupling's account of itself: the work across each connection, counted from both sides."""

from libc.math cimport fabs

from coupling.pair cimport Exchange, Pair


cdef struct Totals:
    double gross_work, gap, duration, shortest_step, longest_step
    long long exchanges


cdef struct Ledger:
    Totals totals
    double* on_vessel  # by point
    double* by_pipe
    double* weights    # of the load's curvature, in the last step's work


cdef struct Stroke:
    # What a load's mean and its rate are multiplied by to give its work along the cubic path.
    double move, lag


cdef inline Stroke _stroke(const Pair* pair, int point, int axis) noexcept nogil:
    cdef const double* first = pair.ends
    cdef const double* last = pair.next.ends
    cdef double h = pair.next.step
    cdef int place = 3 * point + axis, rate = 3 * pair.points + place if axis < 3 else 6 * pair.points + 1 + axis
    return Stroke(
        last[place] - first[place] if axis < 3 else h / 2 * (first[rate] + last[rate]),
        h * h / 12 * (last[rate] - first[rate]),
    )


cdef inline void enter_exchange(Ledger* ledger, const Pair* pair) noexcept nogil:
    """Before it is accepted."""
    cdef const Exchange* step = &pair.next
    cdef Totals* totals = &ledger.totals
    cdef double h = step.step, by_chord, mean, rate, weight
    cdef Stroke stroke
    cdef int point, axis, i
    for point in range(pair.points):
        by_chord = 0
        for axis in range(pair.width):
            i, stroke = point * pair.width + axis, _stroke(pair, point, axis)
            rate, weight = (step.load[i] - pair.load[i]) / h, h * h / 24 * stroke.move
            mean = step.given[i] + h / 2 * step.given_rate[i]
            ledger.on_vessel[point] += mean * stroke.move + step.given_rate[i] * stroke.lag
            by_chord += (pair.load[i] + step.load[i]) / 2 * stroke.move + rate * stroke.lag
            # The pipe's load is known only at the exchanges. Its curvature there bends the chords on both sides.
            ledger.by_pipe[point] -= 2 * (rate - pair.rate[i]) / (h + pair.last_step) * (weight + ledger.weights[i])
            ledger.weights[i] = weight
        ledger.by_pipe[point] += by_chord
        totals.gross_work += fabs(by_chord)
    totals.gap += h * step.gap
    totals.duration += h
    totals.shortest_step = min(totals.shortest_step, h) if totals.exchanges else h
    totals.longest_step = max(totals.longest_step, h)
    totals.exchanges += 1
