"""A flat seabed: a spring and a damper that only push, and Coulomb's friction after a short elastic grip."""

from libc.math cimport fabs, sqrt

from algebra.quad cimport Quad, by, filled, lane, minus, plus, quad
from pipe.iteration cimport NodeLoad, Setting
from pipe.pipe cimport Chord, Pipe, inner, plus_times, times


cdef inline Quad _level(Quad v) noexcept nogil:
    return by(v, quad(1, 1, 0, 0))


cdef inline double _held_part(Quad slip, double grip) noexcept nogil:
    """The part of a slip that springs back."""
    cdef double square = inner(slip, slip)
    return 1 if square <= grip * grip else grip / sqrt(square)


cdef inline void add_seabed(NodeLoad* load, Pipe* pipe, int i, const Setting* setting) noexcept nogil:
    """Only a node that began the step in the seabed is damped, so that the push has no jump for Newton's method."""
    cdef Chord* chord = pipe.chords + i
    cdef double depth = pipe.parameters.water_depth, area = pipe.parts[i].bed_area
    cdef double stiffness = area * pipe.parameters.seabed_stiffness
    cdef double damping = area * pipe.parameters.seabed_damping if lane(pipe.nodes[i].position, 2) > depth else 0
    cdef double elastic = stiffness * (lane(pipe.trial[i].position, 2) - depth)
    chord.bed_push = elastic + damping * lane(pipe.trial[i].velocity, 2)
    chord.bed_stiffness = stiffness + setting.viscosity * damping
    chord.normal = 0
    if chord.bed_push > 0:
        load.force = minus(load.force, quad(0, 0, chord.bed_push, 0))
        load.vertical += chord.bed_stiffness
    if elastic > 0 and setting.has_friction:
        chord.normal = elastic
        _add_friction(load, pipe, i)


cdef inline void _add_friction(NodeLoad* load, Pipe* pipe, int i) noexcept nogil:
    """Its stiffness is the secant: with the tangent, a node that turns round would swing to and fro for ever."""
    cdef Chord* chord = pipe.chords + i
    cdef Quad t = _level(chord.direction)
    cdef double grip = pipe.parts[i].grip, secant, across, along
    chord.slip = plus(pipe.nodes[i].slip, _level(minus(pipe.trial[i].position, pipe.nodes[i].position)))
    chord.held = _held_part(chord.slip, grip)
    secant = chord.held * chord.normal / grip
    across = secant * pipe.parameters.friction[1]
    along = secant * pipe.parameters.friction[0] - across
    load.force = plus_times(plus_times(load.force, -across, chord.slip), -along * inner(t, chord.slip), t)
    load.all_round += across
    load.along += along
    load.vertical -= across


cdef inline double one_sided_misfit(double before, double after) noexcept nogil:
    """Of a force that stops at zero, and was linearised where it would have been `before`."""
    return fabs(after) if (before > 0) != (after > 0) else 0


cdef inline double update_seabed(Pipe* pipe, int i, Quad move) noexcept nogil:
    """Take the slip after this move. Returns the force by which the linearised seabed was off."""
    cdef const Chord* chord = pipe.chords + i
    cdef double misfit = one_sided_misfit(chord.bed_push, chord.bed_push + chord.bed_stiffness * lane(move, 2))
    cdef double held, grip = pipe.parts[i].grip
    cdef Quad slip = filled(0)
    if chord.normal > 0:
        slip = plus(chord.slip, _level(move))
        held = _held_part(slip, grip)
        if held != chord.held:
            misfit += 0.5 * chord.normal * fabs(held - chord.held) * sqrt(inner(slip, slip)) / grip
        slip = times(held, slip)
    pipe.trial[i].slip = slip
    return misfit
