"""One step of the generalised-α method with ρ∞ = 0.4, in the form whose forces balance at the step's end."""

from libc.math cimport fabs
from libc.string cimport memcpy

from algebra.quad cimport Quad, minus, widened
from algebra.vector cimport Vec3
from compiler cimport fused_avx2_void, has_avx2
from pipe.iteration cimport Misfit, Setting
from pipe.newton cimport find_moves, load_vessel, move_nodes
from pipe.pipe cimport Node, Pipe, inner, plus_times, times
from pipe.rollers cimport landing_blow
from pipe.tensioner cimport draw_mesh_back, tensioner_agrees


cdef struct Alpha:
    double mass, force, gamma, beta


cdef struct Attempt:
    bint converged
    int node       # where it did not
    double error   # in the loads, over what is allowed


cdef inline Alpha _alpha() noexcept nogil:
    cdef double radius = 0.4
    cdef double mass = (2 * radius - 1) / (radius + 1), force = radius / (radius + 1), gamma = 0.5 + force - mass
    return Alpha(mass, force, gamma, (gamma + 0.5) * (gamma + 0.5) / 4)


cdef inline void _predict(Pipe* pipe, Setting* setting, Vec3 top_acceleration) noexcept nogil:
    """With the acceleration held.

    The method's own acceleration and velocity are off by the step, and by its square, times the jerk. Unless they
    are brought into line with a new step, the change rings the steel.
    """
    cdef Alpha a = _alpha()
    cdef double h = setting.step, growth = min(h / pipe.state.last_step, 2.0)
    cdef double bias = ((a.mass - a.force) / 2 + a.beta - 1.0 / 6) / (a.mass - a.force)
    cdef double correction = bias * pipe.state.last_step * (1 - growth * growth)
    cdef const Node* node
    cdef Node* trial
    cdef Quad lag, lagging, later, velocity
    cdef int i
    setting.inertia, setting.viscosity = (1 - a.mass) / ((1 - a.force) * a.beta * h * h), a.gamma / (a.beta * h)
    for i in range(pipe.node_count):
        node, trial = pipe.nodes + i, pipe.trial + i
        lag = minus(node.lagging, node.acceleration)
        lagging, velocity = plus_times(node.acceleration, growth, lag), plus_times(node.velocity, correction, lag)
        later = plus_times(times(1 / (1 - a.mass), node.acceleration), -a.mass / (1 - a.mass), lagging)
        trial.position = plus_times(
            node.position, h, plus_times(plus_times(velocity, h * (0.5 - a.beta), lagging), h * a.beta, later)
        )
        trial.velocity = plus_times(plus_times(velocity, h * (1 - a.gamma), lagging), h * a.gamma, later)
        trial.acceleration, trial.lagging, trial.tension = node.acceleration, later, node.tension
    trial = pipe.trial
    trial.position, trial.velocity = widened(setting.mount.position), widened(setting.mount.velocity)
    trial.acceleration = widened(top_acceleration)


cdef inline double _finish(Pipe* pipe, double step) noexcept nogil:
    """Returns the error: how far a tension has left its trend, over 1 %, or a roller's load over 3 %."""
    cdef Alpha a = _alpha()
    cdef double share = (1 - a.force) / (1 - a.mass)
    cdef double rate = 1 / step, tension_error = 0, roller_error = 0, largest = pipe.state.tension_scale
    cdef const Node* node
    cdef Node* trial
    cdef int i, k
    for i in range(pipe.node_count - 1):
        node, trial = pipe.nodes + i, pipe.trial + i
        trial.lagging = plus_times(trial.lagging, share, minus(trial.acceleration, node.acceleration))
        trial.tension_rate = (trial.tension - node.tension) * rate
        tension_error = max(tension_error, fabs(trial.tension_rate - node.tension_rate))
        largest = max(largest, trial.tension)
    for k in range(pipe.roller_count):
        i = <int> pipe.tables.rollers[k].node
        node, trial = pipe.nodes + i, pipe.trial + i
        trial.roller_rate = (trial.roller_load - node.roller_load) * rate
        roller_error = max(roller_error, fabs(trial.roller_rate - node.roller_rate))
        # A long step would smear a blow out, and leave no trace of it in the load.
        roller_error = max(roller_error, rate * landing_blow(pipe, k))
    return step * max(tension_error / (0.01 * largest), roller_error / (0.03 * pipe.state.roller_scale))


cdef inline void _attempt(Attempt* result, Pipe* pipe, Setting* setting, Vec3 top_acceleration) noexcept nogil:
    cdef Misfit misfit = Misfit(0, 0)
    cdef bint agrees
    _predict(pipe, setting, top_acceleration)
    for _ in range(8):
        if not find_moves(pipe, setting, NULL):
            break
        misfit = move_nodes(pipe, setting)
        agrees = pipe.parameters.stroke_speed == 0 or tensioner_agrees(
            pipe, setting, inner(pipe.rows[1].right, pipe.chords[0].tangent)
        )
        if agrees and misfit.force < 0.003 * pipe.state.tension_scale:
            result[0] = Attempt(True, 0, _finish(pipe, setting.step))
            return
    result[0] = Attempt(False, misfit.node, 0)


cdef inline fused_avx2_void _attempt_avx2(Attempt* result, Pipe* pipe, Setting* setting, Vec3 top) noexcept nogil:
    _attempt(result, pipe, setting, top)


cdef inline Attempt attempt_step(Pipe* pipe, Setting* setting, Vec3 top_acceleration) noexcept nogil:
    """Into the trial's nodes. The state does not change."""
    cdef Attempt result
    if has_avx2():
        _attempt_avx2(&result, pipe, setting, top_acceleration)
    else:
        _attempt(&result, pipe, setting, top_acceleration)
    return result


cdef inline void accept_step(Pipe* pipe, const Setting* setting) noexcept nogil:
    cdef double feed = setting.feed + setting.step * setting.stroke_speed
    load_vessel(pipe, setting)
    memcpy(pipe.nodes, pipe.trial, pipe.node_count * sizeof(Node))
    if feed != 0:
        draw_mesh_back(pipe, feed)
    pipe.state.time, pipe.state.last_step, pipe.state.stroke = setting.time, setting.step, setting.stroke
    pipe.state.feed_speed = setting.feed_speed
    pipe.state.paid_out += feed * pipe.state.laid_stretch
