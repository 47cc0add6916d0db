"""The coupling's own errors: those that choose the exchange step, divergence, and the balance of energy."""

from libc.math cimport ceil, fabs, sqrt

from algebra.vector cimport Vec3, add, add_scaled, norm, read_vec3, scale, sub
from coupling.exchange cimport Exchange, Pair, size_of


cdef enum:
    REMEMBERED = 10  # exchanges, in the test for divergence
    MOST_GROWTH = 10


cdef struct StepSettings:
    double tolerance, shortest, longest  # the last two are equal for a fixed step
    double inertia     # of the vessel at its point, if the load's error counts against the force that moves it
    double heeds_path  # whether the error of the cubic that the pipe follows counts too


cdef struct TopMotion:
    # Of the first point, over one step.
    Vec3 jerk
    double largest_acceleration  # so far


cdef struct StepControl:
    double step
    TopMotion motion, next_motion
    # A coupling diverges if its load alternates at each exchange, or grows while its error stays large.
    double last_error, recent_error, rough_exchanges, load_before_rough


cdef struct Totals:
    double gross_work, error_integral, duration, shortest_step, longest_step, exchanges


cdef struct EnergyBalance:
    # The work across each connection, counted from both sides.
    Totals totals
    double* on_vessel  # by point
    double* by_pipe
    double* weights    # of the load's curvature, in the last step's work


cdef struct PathIntegrals:
    # What a load's mean and its rate are multiplied by to give its work along the cubic path.
    double move, lag


cdef inline void choose_step(const StepControl* control, Pair* pair, double end) noexcept nogil:
    """The first of the fewest equal steps to `end`."""
    cdef double time = pair.now.time, count = ceil((end - time) / control.step - 1e-6)
    pair.next.until = end if count <= 1 else time + (end - time) / count
    pair.next.step = pair.next.until - time


cdef inline void measure_top_motion(StepControl* control, const Pair* pair) noexcept nogil:
    cdef double h = pair.next.step, negligible = 0.01  # m/s²
    cdef Vec3 shift = sub(read_vec3(pair.next.ends), read_vec3(pair.ends))
    cdef Vec3 first = read_vec3(pair.ends + 3 * pair.points), last = read_vec3(pair.next.ends + 3 * pair.points)
    control.next_motion = TopMotion(
        scale(6 / (h * h), add_scaled(add(first, last), -2 / h, shift)),
        max(control.motion.largest_acceleration, norm(sub(last, first)) / h, negligible),
    )


cdef inline double load_scale(const StepControl* control, const StepSettings* by, const Pair* pair) noexcept nogil:
    return max(pair.now.largest_load, by.inertia * control.next_motion.largest_acceleration)


cdef inline double load_error(const StepControl* control, const StepSettings* by, const Pair* pair) noexcept nogil:
    cdef double error = pair.next.error
    return error / max(load_scale(control, by, pair), size_of(pair, pair.next.load), error) if error > 0 else 0


cdef inline double path_error(const StepControl* control, const StepSettings* by, const Pair* pair) noexcept nogil:
    """The error of the cubic's acceleration at its middle. Over very short steps, rounding would swamp it."""
    cdef double h = pair.next.step, last = pair.now.last_step
    if not by.heeds_path or min(h, last) < 1e-3:
        return 0
    cdef double fourth_derivative = 2 * norm(sub(control.next_motion.jerk, control.motion.jerk)) / (h + last)
    return h * h / 24 * fourth_derivative / control.next_motion.largest_acceleration


cdef inline void adapt_step(StepControl* control, const StepSettings* by, double step, double error) noexcept nogil:
    """After a `step` with this error, which grows as the step's square.

    The error of a ringing load passes through zero twice a period. A step that followed it would pump the ringing.
    """
    cdef double growth = 1.2 if control.step < 0.2 * by.longest else 1.05
    cdef double fitting = 0.85 * step * sqrt(by.tolerance / error) if error > 0 else by.longest
    control.step = max(min(max(fitting, step / 5), growth * control.step, by.longest), by.shortest)


cdef inline bint has_diverged(StepControl* control, double error, double largest_load) noexcept nogil:
    """A jump in the load gives one or two errors of about 0.5."""
    cdef double rough = 0.05, hopeless = 0.25
    control.last_error = error
    control.recent_error += (error - control.recent_error) / <double> REMEMBERED
    control.rough_exchanges = control.rough_exchanges + 1 if control.recent_error > rough else 0
    # A load that rises from nothing is rough at first, and grows.
    if control.rough_exchanges <= 2 * <int> REMEMBERED:
        control.load_before_rough = largest_load
    return control.recent_error > hopeless or largest_load > <double> MOST_GROWTH * control.load_before_rough


cdef inline PathIntegrals _path_integrals(const Pair* pair, int point, int axis) noexcept nogil:
    cdef const double* first = pair.ends
    cdef const double* last = pair.next.ends
    cdef double h = pair.next.step
    cdef int place = 3 * point + axis, rate = 3 * pair.points + place if axis < 3 else 6 * pair.points + 1 + axis
    return PathIntegrals(
        last[place] - first[place] if axis < 3 else h / 2 * (first[rate] + last[rate]),
        h * h / 12 * (last[rate] - first[rate]),
    )


cdef inline void count_work(EnergyBalance* balance, const Pair* pair) noexcept nogil:
    """Counts the work of the next exchange, before it is accepted."""
    cdef const Exchange* step = &pair.next
    cdef Totals* totals = &balance.totals
    cdef double h = step.step, both_steps = h + pair.now.last_step, by_chord, mean, rate, weight
    cdef PathIntegrals path
    cdef int point, axis, i
    for point in range(pair.points):
        by_chord = 0
        for axis in range(pair.width):
            i, path = point * pair.width + axis, _path_integrals(pair, point, axis)
            rate, weight = (step.load[i] - pair.load[i]) / h, h * h / 24 * path.move
            mean = step.given[i] + h / 2 * step.given_rate[i]
            balance.on_vessel[point] += mean * path.move + step.given_rate[i] * path.lag
            by_chord += (pair.load[i] + step.load[i]) / 2 * path.move + rate * path.lag
            # The pipe's load is known only at the exchanges. Its curvature there bends the chords on both sides.
            balance.by_pipe[point] -= 2 * (rate - pair.rate[i]) / both_steps * (weight + balance.weights[i])
            balance.weights[i] = weight
        balance.by_pipe[point] += by_chord
        totals.gross_work += fabs(by_chord)
    totals.error_integral += h * step.error
    totals.duration += h
    totals.shortest_step = min(totals.shortest_step, h) if totals.exchanges else h
    totals.longest_step = max(totals.longest_step, h)
    totals.exchanges += 1
