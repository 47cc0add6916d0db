"""Stretching and bending. A segment's energy is EA (l − l₀)²/2l₀, and a node's EI θ²/2l̄ for its turn θ."""

from libc.math cimport sqrt

from algebra.band cimport Block, minus_outer, plus_outer, scalar_block
from algebra.quad cimport Quad, minus, widened
from algebra.quaternion cimport rotate
from pipe.iteration cimport Setting
from pipe.parameters cimport CURVE_DENSITY, CURVE_POINTS, Segment
from pipe.pipe cimport Chord, Node, Part, Pipe, inner, plus_times, times


cdef struct Stiffness:
    double secant, tangent  # as parts of the elastic one


cdef inline double retardation() noexcept nogil:
    """Axial damping over axial stiffness, in s: 1.5 % of critical for a mode of 0.2 s."""
    return 1e-3


cdef inline void measure_segments(Pipe* pipe, const Node* nodes) noexcept nogil:
    """The tangents, and in `stretch_force` the elastic tension."""
    cdef Chord* chord
    cdef Quad span
    cdef double length
    cdef int i, last = pipe.node_count - 1
    for i in range(last):
        chord = pipe.chords + i
        span = minus(nodes[i + 1].position, nodes[i].position)
        length = sqrt(inner(span, span))
        chord.inverse_length = 1 / length
        chord.tangent = times(chord.inverse_length, span)
        chord.stretch_force = pipe.parts[i].axial * (length - pipe.parts[i].rest_length)
    pipe.chords[last].tangent = pipe.chords[last - 1].tangent
    pipe.chords[last].inverse_length = pipe.chords[last - 1].inverse_length


cdef inline void find_tensions(Pipe* pipe, const Setting* setting) noexcept nogil:
    """With their damping. A wire cannot push, except on the way to its shape at rest."""
    cdef const Node* nodes = pipe.trial
    cdef double stiffening = 1 + retardation() * setting.viscosity, rate
    cdef Chord* chord
    cdef int i
    pipe.chords[0].stretch_force -= pipe.parts[0].axial * (setting.feed + retardation() * setting.feed_speed)
    for i in range(pipe.node_count - 1):
        chord = pipe.chords + i
        rate = inner(chord.tangent, minus(nodes[i + 1].velocity, nodes[i].velocity))
        chord.stretch_force += retardation() * pipe.parts[i].axial * rate
        chord.axial, chord.tension = stiffening * pipe.parts[i].axial, chord.stretch_force
        if chord.tension < 0 and setting.step > 0 and pipe.tables.segments[i].bending_stiffness == 0:
            chord.axial = chord.tension = 0


cdef inline Stiffness yielding(const Pipe* pipe, const Segment* steel, double curvature) noexcept nogil:
    """From the table of moment over curvature, which goes on straight beyond its end."""
    cdef const double* moments = pipe.tables.curves + CURVE_POINTS * (<int> steel.curve - 1)
    cdef double place = curvature / steel.yield_curvature * CURVE_DENSITY
    cdef int below = <int> place if 0 <= place < CURVE_POINTS - 2 else CURVE_POINTS - 2
    cdef double slope = (moments[below + 1] - moments[below]) * CURVE_DENSITY
    if below == 0:
        return Stiffness(slope, slope)
    return Stiffness((moments[below] * CURVE_DENSITY + slope * (place - below)) / place, slope)


cdef inline Quad clamp_axis(const Pipe* pipe, const Setting* setting) noexcept nogil:
    return widened(rotate(setting.mount.attitude, pipe.parameters.clamp))


cdef inline void bend_node(Pipe* pipe, int i, Quad before, double stretch) noexcept nogil:
    """`before` is the tangent ahead of the node, and `stretch` the rest length over the length there."""
    cdef Chord* chord = pipe.chords + i
    cdef const Part* part = pipe.parts + i
    cdef Quad turn = minus(chord.tangent, before)
    cdef double square = inner(turn, turn)
    cdef Stiffness steel
    # The series makes the moment follow 2 sin(θ/2), as MoorDyn's does, where it would follow sin θ.
    chord.bending = part.bending * stretch * (1 + square * (1.0 / 8 + square * (3.0 / 128)))
    chord.softening = 0
    if part.softer.curve != 0 and square > 0:
        steel = yielding(pipe, part.softer, sqrt(square) * part.curving * stretch)
        chord.softening = (steel.tangent - steel.secant) / (steel.secant * steel.secant * chord.bending * square)
        chord.bending *= steel.secant
    chord.couple = times(chord.bending, turn)


cdef inline void bend_nodes(Pipe* pipe, Quad clamp) noexcept nogil:
    """Also each node's own direction, which is that of a parabola through it and its neighbours."""
    cdef Chord* chords = pipe.chords
    cdef Quad direction
    cdef int i
    bend_node(pipe, 0, clamp, pipe.parts[0].rest_length * chords[0].inverse_length)
    chords[0].direction = chords[0].tangent
    for i in range(1, pipe.node_count):
        bend_node(pipe, i, chords[i - 1].tangent, pipe.parts[i].rest_length * chords[i].inverse_length)
        direction = plus_times(
            chords[i - 1].tangent, pipe.parts[i].later_share, minus(chords[i].tangent, chords[i - 1].tangent)
        )
        chords[i].direction = times(1 / sqrt(inner(direction, direction) + 1e-300), direction)


cdef struct Pull:
    # On the node before a segment, and how it grows with the segment's span.
    Quad force
    Block stiffness


cdef inline Pull pull_of(const Chord* chord, double last_tension) noexcept nogil:
    """The string's stiffness takes the tension of the last linearised update, not that of the present length.

    A segment that turns stretches at second order, and EA makes that a large false tension.
    """
    cdef Quad t = chord.tangent, shear = times(chord.inverse_length, minus(chord.couple, chord[1].couple))
    cdef double along = inner(shear, t), square = chord.inverse_length * chord.inverse_length
    cdef double across = (last_tension - along) * chord.inverse_length + (chord.bending + chord[1].bending) * square
    cdef Block stiffness = plus_outer(scalar_block(across), t, times(chord.axial - across, t))
    if chord.softening != 0 or chord[1].softening != 0:
        stiffness = plus_outer(stiffness, chord.couple, times(chord.softening * square, chord.couple))
        stiffness = plus_outer(stiffness, chord[1].couple, times(chord[1].softening * square, chord[1].couple))
    return Pull(plus_times(shear, chord.tension - along, t), stiffness)


cdef struct Link:
    # How a node's bending ties the spans on either side of it: a block, and its transpose.
    Block forward, backward


cdef inline Link link_of(const Chord* before) noexcept nogil:
    """Gauss and Newton's part: (I − a aᵀ)(I − b bᵀ), for the tangents a and b."""
    cdef const Chord* after = before + 1
    cdef Quad a = before.tangent, b = after.tangent, couple
    cdef double over_lengths = before.inverse_length * after.inverse_length, weight = after.bending * over_lengths
    cdef Block shared = minus_outer(scalar_block(weight), b, times(weight, b))
    cdef Quad rest = times(weight, plus_times(a, -inner(a, b), b))
    if after.softening != 0:
        couple = after.couple
        shared = plus_outer(shared, couple, times(after.softening * over_lengths, couple))
    return Link(minus_outer(shared, a, rest), minus_outer(shared, rest, a))
