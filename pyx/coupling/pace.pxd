"""The exchange step: fixed, or adapted so that its error stays at the tolerance."""

from libc.math cimport ceil, sqrt

from algebra.vector cimport Vec3, add, add_scaled, norm, read_vec3, scale, sub
from coupling.pair cimport Pair, size_of


cdef struct PaceSettings:
    double tolerance, shortest, longest
    double inertia     # of the vessel at its point, if the load's error counts against the force that moves it
    bint heeds_path    # whether the error of the cubic that the pipe follows counts too


cdef struct Sway:
    # Of the first point, over one step.
    Vec3 jerk
    double largest_acceleration  # so far


cdef struct Pace:
    PaceSettings settings
    double step
    Sway sway, next_sway


cdef inline double next_stop(const Pace* pace, double time, double end) noexcept nogil:
    """The first of the fewest equal steps to `end`."""
    cdef double count = ceil((end - time) / pace.step - 1e-6)
    return end if count <= 1 else time + (end - time) / count


cdef inline void measure_sway(Pace* pace, const Pair* pair) noexcept nogil:
    cdef double h = pair.next.step, negligible = 0.01  # m/s²
    cdef Vec3 shift = sub(read_vec3(pair.next.ends), read_vec3(pair.ends))
    cdef Vec3 first = read_vec3(pair.ends + 3 * pair.points), last = read_vec3(pair.next.ends + 3 * pair.points)
    pace.next_sway = Sway(
        scale(6 / (h * h), add_scaled(add(first, last), -2 / h, shift)),
        max(pace.sway.largest_acceleration, norm(sub(last, first)) / h, negligible),
    )


cdef inline double load_scale(const Pace* pace, const Pair* pair) noexcept nogil:
    return max(pair.largest, pace.settings.inertia * pace.next_sway.largest_acceleration)


cdef inline double load_error(const Pace* pace, const Pair* pair) noexcept nogil:
    cdef double gap = pair.next.gap
    return gap / max(load_scale(pace, pair), size_of(pair, pair.next.load), gap) if gap > 0 else 0


cdef inline double path_error(const Pace* pace, const Pair* pair) noexcept nogil:
    """That of the cubic's acceleration at its middle. Over very short steps, rounding would swamp it."""
    cdef double h = pair.next.step
    if not pace.settings.heeds_path or min(h, pair.last_step) < 1e-3:
        return 0
    cdef double fourth_derivative = 2 * norm(sub(pace.next_sway.jerk, pace.sway.jerk)) / (h + pair.last_step)
    return h * h / 24 * fourth_derivative / pace.next_sway.largest_acceleration


cdef inline void adapt_pace(Pace* pace, double step, double error) noexcept nogil:
    """After a `step` with this error, which grows as the step's square."""
    cdef const PaceSettings* settings = &pace.settings
    cdef double growth = 1.2  # slow, since the error of a swinging load passes through zero twice a period
    cdef double fitting = 0.85 * step * sqrt(settings.tolerance / error) if error > 0 else settings.longest
    pace.step = max(min(max(fitting, step / 5), growth * pace.step, settings.longest), settings.shortest)
