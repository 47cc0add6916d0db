"""The tensioner, or a winch in constant tension: it pays out or hauls in to keep the top tension within a band."""

from libc.math cimport fabs

from algebra.wide cimport lanes
from pipe.pipe cimport Pipe, StepContext


cdef enum TensionerMode:
    # What the tensioner does. The negative of each hauls in.
    ON_BRAKE = 0, HOLDING = 1, AT_MAX_SPEED = 2


cdef inline double _tension_per_speed(const Pipe* pipe, const StepContext* context) noexcept nogil:
    """The tension that paying out at 1 m/s takes off the first segment."""
    return pipe.constants[0].axial * (context.step + pipe.retardation)


cdef inline double _elastic_tension(const Pipe* pipe) noexcept nogil:
    """The first segment's tension, on the brake."""
    return lanes(&pipe.batches.stretch_force)[0]


cdef inline double _band_edge(const Pipe* pipe, double sense) noexcept nogil:
    return pipe.state.tension_setpoint * (1 + sense * pipe.parameters.dead_band)


cdef inline void apply_tensioner(Pipe* pipe, const StepContext* context) noexcept nogil:
    cdef double* tension = lanes(&pipe.batches.tension)
    cdef double* axial = lanes(&pipe.batches.axial)
    cdef double mode = context.tensioner_mode, most = pipe.parameters.max_feed_speed
    if fabs(mode) == <int> HOLDING:
        tension[0], axial[0] = _band_edge(pipe, mode), 0
    elif mode != <int> ON_BRAKE:
        tension[0] = _elastic_tension(pipe) - _tension_per_speed(pipe, context) * mode / <int> AT_MAX_SPEED * most
        axial[0] = (1 + pipe.retardation * context.velocity_gain) * pipe.constants[0].axial


cdef inline bint tensioner_agrees(const Pipe* pipe, StepContext* context, double stretch) noexcept nogil:
    """Whether its mode fits the first segment's linearised stretch. If not, it moves one towards that which does."""
    cdef double stiffening = 1 + pipe.retardation * context.velocity_gain, most = pipe.parameters.max_feed_speed
    cdef double on_brake = _elastic_tension(pipe) + stiffening * pipe.constants[0].axial * stretch
    cdef double excess = max(on_brake - _band_edge(pipe, 1), 0.0) + min(on_brake - _band_edge(pipe, -1), 0.0)
    cdef double speed = excess / _tension_per_speed(pipe, context)
    cdef double fitting = (speed > 0) + (speed > most) - (speed < 0) - (speed < -most)
    context.tensioner_speed = min(max(speed, -most), most)
    if fitting == context.tensioner_mode:
        return True
    context.tensioner_mode += 1 if fitting > context.tensioner_mode else -1
    return False
