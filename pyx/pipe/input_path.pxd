"""A smooth path for the pipe's top, from samples of the vessel's motion that a master holds over its steps.

A jump in position or velocity would ring steel. So at each sample the top sets out from where it is, on a cubic
towards the path that the sample foretells. The time between samples spaces the knots, whatever the pipe's own step.
Three translations and three rotations are treated alike, in world axes.
"""

from libc.string cimport memcmp, memset

from algebra.quaternion cimport Quat, conjugate, normalized, product, quat_exp, quat_log, quat_scale
from algebra.spatial cimport Vec6
from algebra.vector cimport Vec3, add, norm, scale, sub
from pipe.ends cimport TopEnd


cdef struct Sample:
    # The vessel's motion at the top, at one instant.
    Vec3 position
    Quat attitude
    Vec6 velocity, acceleration


cdef struct SampleDerivatives:
    double velocity[6]
    double acceleration[6]
    double jerk[6]


cdef struct InputPath:
    Sample sample               # the last that differed from the one before
    double sample_count         # up to 2
    double age                  # of that sample
    double last_interval        # between it and the one before
    double interval             # that which is expected: the longest of late
    double slope[6]             # over that interval, of the velocity or the position, if no more is given
    SampleDerivatives estimate  # at that sample, with those that it does not give
    double acceleration[6]      # the top's own
    double jerk[6]
    double cubic_left           # the time for which those are still meant
    Vec6 error                  # the top's error at that sample, as a speed
    double roughness            # the recent mean of that error's change from sample to sample


cdef inline Vec6 _offset(Vec3 position, Quat attitude, const Sample* sample) noexcept nogil:
    """The offset from this pose to the sample's."""
    cdef Quat turn = product(sample.attitude, conjugate(attitude))
    return Vec6(sub(sample.position, position), scale(2, quat_log(turn if turn.w >= 0 else quat_scale(-1, turn))))


cdef inline double _at(const Vec6* vector, int k) noexcept nogil:
    return (<const double*> vector)[k]


cdef inline void _estimate(InputPath* path, const Sample* now, double spacing) noexcept nogil:
    """Backward differences give the derivatives that the master leaves at zero.

    The highest is smoothed. A vessel's acceleration holds the pipe's last load, and a stinger would feed what
    alternates from sample to sample back until it grew. The first acceleration is from before that load, and is
    left out.
    """
    cdef const Sample* before = &path.sample
    cdef Vec6 shift = _offset(before.position, before.attitude, now)
    cdef double span = path.age, mean_span = (path.age + path.last_interval) / 2, slope
    cdef double share = 0.6 * min(span / spacing, 1.0) if path.sample_count > 1 else 0
    cdef SampleDerivatives* e = &path.estimate
    cdef double velocity, acceleration
    cdef int k
    for k in range(6):
        velocity, acceleration = _at(&now.velocity, k), _at(&now.acceleration, k)
        if path.sample_count == 0:
            e.velocity[k] = velocity
        elif acceleration != 0 or _at(&before.acceleration, k) != 0:
            e.jerk[k] += share * ((acceleration - _at(&before.acceleration, k)) / span - e.jerk[k])
            e.velocity[k], e.acceleration[k] = velocity, acceleration
        elif velocity != 0 or _at(&before.velocity, k) != 0:
            slope = (velocity - _at(&before.velocity, k)) / span
            e.jerk[k] += share * ((slope - path.slope[k]) / mean_span - e.jerk[k])
            e.velocity[k], e.acceleration[k], path.slope[k] = velocity, slope + span / 2 * e.jerk[k], slope
        else:
            slope = _at(&shift, k) / span
            e.acceleration[k] += share * ((slope - path.slope[k]) / mean_span - e.acceleration[k])
            e.velocity[k], e.jerk[k], path.slope[k] = slope + span / 2 * e.acceleration[k], 0, slope


cdef inline double _knot_spacing(const InputPath* path, double longest_step) noexcept nogil:
    """The time for which one cubic is meant. A shorter one would only pass on noise."""
    return min(max(path.interval, longest_step / 2), 2.5 * longest_step)


cdef inline Vec6 _plan(InputPath* path, const TopEnd* top, double spacing) noexcept nogil:
    """The next cubic, which would meet the sample's path at the horizon. Returns the top's error, as a speed.

    Meeting it at the next knot would swell whatever alternates from sample to sample. A longer horizon lags, and
    through the vessel that takes the damping from the pipe's modes. A sample that is overdue is taken at its word.
    """
    cdef double horizon = 2.2 * spacing, t = path.age
    cdef double velocity, acceleration, jerk, position_error, speed_error
    cdef Vec6 offset = _offset(top.position, top.attitude, &path.sample), speed = Vec6(top.velocity, top.spin), error
    cdef int k
    for k in range(6):
        velocity, acceleration, jerk = path.estimate.velocity[k], path.estimate.acceleration[k], path.estimate.jerk[k]
        if t > 1.5 * path.interval:
            velocity, acceleration, jerk = _at(&path.sample.velocity, k), _at(&path.sample.acceleration, k), 0
        position_error = (_at(&offset, k) + t * (velocity + t / 2 * (acceleration + t / 3 * jerk))) / horizon
        speed_error = velocity + t * (acceleration + t / 2 * jerk) - _at(&speed, k)
        path.acceleration[k] = acceleration + t * jerk + (6 * position_error + 4 * speed_error) / horizon
        path.jerk[k] = jerk - (12 * position_error + 6 * speed_error) / (horizon * horizon)
        (<double*> &error)[k] = speed_error + 1.5 * position_error
    path.cubic_left = spacing
    return error


cdef inline double retardation_needed(const InputPath* path, double longest_step) noexcept nogil:
    """The axial damping that makes up for what a held load and a late top take from the pipe's stretching modes.

    Those are a few samples long. At the waves' periods a pipe hardly stretches, so this hardly acts there.
    """
    if path.sample_count < 2 or path.age > 1.5 * path.interval:  # no vessel is answering
        return 0
    return 0.15 * min(path.interval, 2.5 * longest_step) ** 2 / longest_step


cdef inline void start_path(InputPath* path, const Sample* sample) noexcept nogil:
    memset(path, 0, sizeof(InputPath))
    path.sample.position, path.sample.attitude = sample.position, sample.attitude


cdef inline void take_sample(
    InputPath* path, const Sample* sample, const TopEnd* top, double step, double longest_step, double arm
) noexcept nogil:
    """Before a step. A sample that has not changed is an old one, from a vessel with longer steps."""
    cdef double change, memory = 10 * longest_step
    cdef Vec6 error
    if path.sample_count > 0 and memcmp(sample, &path.sample, sizeof(Sample)) == 0:
        return
    # A long wait was probably a time at rest, and says little of the master's step.
    path.interval = max(step, min(path.age, 10 * longest_step), 0.8 * min(path.interval, 2.5 * longest_step))
    if path.sample_count == 0:
        path.interval = max(step, 1.5 * longest_step)
    _estimate(path, sample, _knot_spacing(path, longest_step))
    path.sample, path.sample_count = sample[0], 1 if path.sample_count == 0 else 2
    path.last_interval, path.age = path.age, 0
    error = _plan(path, top, _knot_spacing(path, longest_step))
    change = norm(sub(error.linear, path.error.linear)) + arm * norm(sub(error.angular, path.error.angular))
    path.error = error
    path.roughness += (change - path.roughness) * min(path.last_interval / memory, 0.25)


cdef inline double next_piece(InputPath* path, const TopEnd* top, double left, double longest_step) noexcept nogil:
    """How much of the time that is `left` of a step lies on one cubic. No sliver is left over."""
    cdef double spacing = _knot_spacing(path, longest_step)
    if path.cubic_left < 0.5 * min(left, spacing):
        _plan(path, top, spacing)
    return left if left < path.cubic_left + 0.3 * spacing else path.cubic_left


cdef inline TopEnd advance_top(InputPath* path, const TopEnd* top, double t) noexcept nogil:
    cdef Vec6 shift, speed = Vec6(top.velocity, top.spin)
    cdef int k
    for k in range(6):
        (<double*> &shift)[k] = t * (_at(&speed, k) + t / 2 * (path.acceleration[k] + t / 3 * path.jerk[k]))
        (<double*> &speed)[k] += t * (path.acceleration[k] + t / 2 * path.jerk[k])
        path.acceleration[k] += t * path.jerk[k]
    path.age += t
    path.cubic_left -= t
    return TopEnd(
        add(top.position, shift.linear), speed.linear,
        normalized(product(quat_exp(scale(0.5, shift.angular)), top.attitude)), speed.angular,
    )
