"""Pipe that comes in at the top: paid out at a set speed, or by a tensioner that keeps its tension within a band.

During a step it lengthens the first segment. After the step the mesh is drawn back along the pipe by as much, so
the mesh stays with the vessel and the pipe stays where it is.
"""

from libc.math cimport fabs

from algebra.quad cimport Quad, minus
from pipe.pipe cimport Node, Pipe, SegmentWork, StepContext, plus_times
from pipe.steel cimport retardation


cdef enum TensionerMode:
    # What the tensioner does. The negative of each hauls in.
    ON_BRAKE = 0, HOLDING = 1, AT_MAX_SPEED = 2


cdef inline double _tension_per_speed(const Pipe* pipe, const StepContext* context) noexcept nogil:
    """The tension that paying out at 1 m/s takes off the first segment."""
    return pipe.constants[0].axial * (context.step + retardation())


cdef inline double _band_edge(const Pipe* pipe, double sense) noexcept nogil:
    return pipe.state.tension_setpoint * (1 + sense * pipe.parameters.dead_band)


cdef inline void apply_tensioner(Pipe* pipe, const StepContext* context) noexcept nogil:
    cdef SegmentWork* first = pipe.work
    cdef double mode = context.tensioner_mode, most = pipe.parameters.max_feed_speed
    if fabs(mode) == <int> HOLDING:
        first.tension, first.axial = _band_edge(pipe, mode), 0
    elif mode != <int> ON_BRAKE:
        first.tension -= _tension_per_speed(pipe, context) * mode / <int> AT_MAX_SPEED * most


cdef inline bint tensioner_agrees(const Pipe* pipe, StepContext* context, double stretch) noexcept nogil:
    """Whether its mode fits the first segment's linearised stretch. If not, it moves one towards that which does."""
    cdef double stiffening = 1 + retardation() * context.velocity_gain, most = pipe.parameters.max_feed_speed
    cdef double on_brake = pipe.work[0].stretch_force + stiffening * pipe.constants[0].axial * stretch
    cdef double excess = max(on_brake - _band_edge(pipe, 1), 0.0) + min(on_brake - _band_edge(pipe, -1), 0.0)
    cdef double speed = excess / _tension_per_speed(pipe, context)
    cdef double fitting = (speed > 0) + (speed > most) - (speed < 0) - (speed < -most)
    context.tensioner_speed = min(max(speed, -most), most)
    if fitting == context.tensioner_mode:
        return True
    context.tensioner_mode += 1 if fitting > context.tensioner_mode else -1
    return False


cdef inline Quad _between(Quad before, Quad here, Quad after, double earlier, double later) noexcept nogil:
    return plus_times(plus_times(here, earlier, minus(before, here)), later, minus(after, here))


cdef inline void advect_mesh(Pipe* pipe, double feed) noexcept nogil:
    """Move the trial's nodes back by `feed`, into the state's, along the parabola through each and its neighbours."""
    cdef const Node* old
    cdef Node* new
    cdef double above, below, earlier, later
    cdef int i, last = pipe.node_count - 1
    for i in range(1, last):
        old, new = pipe.trial + i, pipe.nodes + i
        above, below = pipe.constants[i - 1].rest_length + (feed if i == 1 else 0), pipe.constants[i].rest_length
        earlier = feed * (below + feed) / (above * (above + below))
        later = -feed * (above - feed) / (below * (above + below))
        new.position = _between((old - 1).position, old.position, old[1].position, earlier, later)
        if i > 1:  # the top node moves with the vessel, not with the pipe
            new.velocity = _between((old - 1).velocity, old.velocity, old[1].velocity, earlier, later)
    old, new = pipe.trial + last, pipe.nodes + last
    new.position = _between((old - 1).position, old.position, old.position, feed / pipe.constants[last].rest_length, 0)
