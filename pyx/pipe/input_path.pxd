"""From inputs that a master holds over a step, to where the pipe's top is at that step's end.

The top starts from where the last step left it, so its position and velocity never jump, whatever the inputs do.
"""

from libc.string cimport memcmp

from algebra.quaternion cimport Quat, conjugate, normalized, product, quat_exp, quat_log, quat_scale
from algebra.spatial cimport Vec6
from algebra.vector cimport Vec3, add, scale, sub
from pipe.ends cimport TopEnd, top_between


cdef struct Sample:
    # The vessel's motion at the top, at one instant and in world axes.
    Vec3 position
    Quat attitude
    Vec6 velocity, acceleration


cdef struct InputPath:
    Sample sample   # the last that differed from the one before
    double age      # of that sample
    double horizon  # the time in which the last step meant to meet the sample's path


cdef struct Axis:
    double velocity, acceleration, jerk


cdef inline Axis _axis(const Sample* sample, int k) noexcept nogil:
    return Axis((<const double*> &sample.velocity)[k], (<const double*> &sample.acceleration)[k], 0)


cdef inline Axis _completed(Axis now, Axis before, double interval, double horizon) noexcept nogil:
    """With one more derivative than the master gives, from the change since the sample before."""
    if now.acceleration == 0 and before.acceleration == 0:
        now.acceleration = (now.velocity - before.velocity) / max(interval, horizon / 4)
    else:
        now.jerk = (now.acceleration - before.acceleration) / max(interval, horizon)
    return now


cdef inline Vec6 _gap(const TopEnd* top, const Sample* sample) noexcept nogil:
    cdef Quat turn = product(sample.attitude, conjugate(top.attitude))
    cdef Vec3 half = quat_log(turn if turn.w >= 0 else quat_scale(-1, turn))
    return Vec6(sub(sample.position, top.position), scale(2, half))


cdef inline TopEnd _aim(const InputPath* path, const InputPath* last, const TopEnd* top) noexcept nogil:
    """Where the sample's path is at the horizon."""
    cdef double span = path.age + path.horizon
    cdef Vec6 shift, speed, gap = _gap(top, &path.sample)
    cdef Axis axis, before
    cdef int k
    for k in range(6):
        axis, before = _axis(&path.sample, k), _axis(&last.sample, k)
        if path.age == 0 < last.age:
            axis = _completed(axis, before, last.age, path.horizon)
        (<double*> &shift)[k] = span * (axis.velocity + span / 2 * (axis.acceleration + span / 3 * axis.jerk))
        (<double*> &speed)[k] = axis.velocity + span * (axis.acceleration + span / 2 * axis.jerk)
        # Given positions alone, the top follows a little behind, and does not stop at each.
        if axis.velocity == 0 and axis.acceleration == 0 and before.velocity == 0:
            (<double*> &speed)[k] = (<double*> &gap)[k] / path.horizon
    return TopEnd(
        add(path.sample.position, shift.linear), speed.linear,
        normalized(product(quat_exp(scale(0.5, shift.angular)), path.sample.attitude)), speed.angular,
    )


cdef inline TopEnd follow(
    InputPath* path, Sample sample, const TopEnd* top, double step, double patience
) noexcept nogil:
    """A sample that has not changed is an old one, as from a vessel with longer steps, and its path goes on.

    The top aims to meet that path two steps on. Meeting it in one would swell whatever alternates from step to step,
    which a stinger feeds back through the vessel's acceleration until it grows. What a long step left to correct
    is spread as widely, however short the next steps are. Neither looks further ahead than `patience`.
    """
    cdef InputPath last = path[0]
    cdef TopEnd aim
    if memcmp(&sample, &last.sample, sizeof(Sample)) != 0:
        path.sample, path.age = sample, 0
    path.horizon = max(step, min(max(2 * step, last.horizon - step / 2), patience))
    aim = _aim(path, &last, top)
    path.age += step
    return aim if step == path.horizon else top_between(top, &aim, path.horizon, step / path.horizon)
