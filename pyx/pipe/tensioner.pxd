"""Pipe that comes in at the top: paid out at a set speed, or by a tensioner that keeps its tension within a band.

During a step it lengthens the first segment. After the step the mesh is drawn back along the pipe by as much, so
the mesh stays with the vessel and the pipe stays where it is.
"""

from libc.math cimport fabs

from algebra.quad cimport Quad, minus
from pipe.iteration cimport Setting
from pipe.pipe cimport Chord, Node, Pipe, plus_times
from pipe.steel cimport retardation


cdef enum:
    # What the tensioner does: its stroke. Negative hauls in.
    BRAKING = 0, HOLDING = 1, FLAT_OUT = 2


cdef inline double _relief(const Pipe* pipe, const Setting* setting) noexcept nogil:
    """The tension that a stroke of 1 m/s takes off the first segment."""
    return pipe.parts[0].axial * (setting.step + retardation())


cdef inline double _bound(const Pipe* pipe, double sense) noexcept nogil:
    return pipe.state.held_tension * (1 + sense * pipe.parameters.dead_band)


cdef inline void apply_tensioner(Pipe* pipe, const Setting* setting) noexcept nogil:
    cdef Chord* first = pipe.chords
    if fabs(setting.stroke) == <int> HOLDING:
        first.tension, first.axial = _bound(pipe, setting.stroke), 0
    elif setting.stroke != <int> BRAKING:
        first.tension -= _relief(pipe, setting) * setting.stroke / <int> FLAT_OUT * pipe.parameters.stroke_speed


cdef inline bint tensioner_agrees(const Pipe* pipe, Setting* setting, double stretch) noexcept nogil:
    """Given the first segment's linearised stretch. If not, the stroke moves one state towards the one that fits."""
    cdef double stiffening = 1 + retardation() * setting.viscosity, most = pipe.parameters.stroke_speed
    cdef double on_brake = pipe.chords[0].stretch_force + stiffening * pipe.parts[0].axial * stretch
    cdef double excess = max(on_brake - _bound(pipe, 1), 0.0) + min(on_brake - _bound(pipe, -1), 0.0)
    cdef double speed = excess / _relief(pipe, setting)
    cdef double fitting = (speed > 0) + (speed > most) - (speed < 0) - (speed < -most)
    setting.stroke_speed = min(max(speed, -most), most)
    if fitting == setting.stroke:
        return True
    setting.stroke += 1 if fitting > setting.stroke else -1
    return False


cdef inline Quad _between(Quad before, Quad here, Quad after, double earlier, double later) noexcept nogil:
    return plus_times(plus_times(here, earlier, minus(before, here)), later, minus(after, here))


cdef inline void draw_mesh_back(Pipe* pipe, double feed) noexcept nogil:
    """From the trial's nodes into the state's, along the parabola through each node and its neighbours."""
    cdef const Node* old
    cdef Node* new
    cdef double above, below, earlier, later
    cdef int i, last = pipe.node_count - 1
    for i in range(1, last):
        old, new = pipe.trial + i, pipe.nodes + i
        above, below = pipe.parts[i - 1].rest_length + (feed if i == 1 else 0), pipe.parts[i].rest_length
        earlier = feed * (below + feed) / (above * (above + below))
        later = -feed * (above - feed) / (below * (above + below))
        new.position = _between((old - 1).position, old.position, old[1].position, earlier, later)
        if i > 1:  # the top node moves with the vessel, not with the pipe
            new.velocity = _between((old - 1).velocity, old.velocity, old[1].velocity, earlier, later)
    old, new = pipe.trial + last, pipe.nodes + last
    new.position = _between((old - 1).position, old.position, old.position, feed / pipe.parts[last].rest_length, 0)
