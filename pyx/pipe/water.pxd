"""Weight, buoyancy, and Morison's load on the water's motion past a node."""

from libc.math cimport fabs, sqrt

from algebra.quad cimport Quad, by, filled, lane, minus, quad, widened
from pipe.iteration cimport NodeLoad, Setting
from pipe.pipe cimport Chord, Pipe, inner, inner_in_all, plus_times, times
from pipe.waves cimport Blend, wave_acceleration, wave_height, wave_velocity


cdef inline double _filled_to(double depth, double rim) noexcept nogil:
    """The integral over depth of the wet part of a cross-section, which grows evenly between −rim and rim."""
    return depth if depth >= rim else 0 if depth <= -rim else (depth + rim) * (depth + rim) / (4 * rim)


cdef inline double _wet_part(double first, double second, double rim) noexcept nogil:
    """Of a segment whose ends are at these depths, and whose wall reaches `rim` above and below its axis."""
    if fabs(second - first) < 1e-6 * rim:
        return min(max(0.5 + first / (2 * rim), 0.0), 1.0)
    return (_filled_to(second, rim) - _filled_to(first, rim)) / (second - first)


cdef inline double _wet_part_in_moordyn(double first, double second, double rim) noexcept nogil:
    """MoorDyn adds the rim in a jump as a node crosses the surface, which Newton's method could not follow."""
    cdef double below = max(first, second, 0.0), above = -min(first, second, 0.0)
    cdef double wet = below + min(rim, 20 * below), dry = above + min(rim, 20 * above)
    return wet / max(wet + dry, 1e-300)


cdef inline void find_wet_parts(Pipe* pipe, const Setting* setting, const Blend* blend) noexcept nogil:
    """Also, in `wetting`, how fast each segment's wet part grows as it sinks."""
    cdef bint follows_surface = setting.has_waves and pipe.parameters.stretches_waves
    cdef double deep = pipe.waves.highest_crest if follows_surface else 0, first, second, radius, rim, slope
    cdef Chord* chord
    cdef int i
    for i in range(pipe.node_count - 1):
        chord, radius = pipe.chords + i, pipe.tables.segments[i].diameter / 2
        first, second = lane(pipe.trial[i].position, 2), lane(pipe.trial[i + 1].position, 2)
        chord.wet, chord.wetting = 1, 0
        if min(first, second) > deep + radius:
            continue
        if follows_surface:
            first += wave_height(blend, pipe.flows + 2 * i)
            second += wave_height(blend, pipe.flows + 2 * i + 2)
        if max(first, second) < -radius:
            chord.wet = 0
        elif min(first, second) < radius:
            slope = lane(chord.tangent, 2)
            rim = radius * sqrt(max(1 - slope * slope, 1e-12))
            if pipe.parameters.wets_as_moordyn:
                chord.wet = _wet_part_in_moordyn(first, second, rim)
            else:
                chord.wet = _wet_part(first, second, rim)
            chord.wetting = 1 / max(fabs(second - first), 2 * rim)


cdef inline double _current_part(const Pipe* pipe, double depth) noexcept nogil:
    """The profile is linear between its rows, and held beyond them. The laid pipe lies in the seabed's shelter."""
    cdef int count = <int> pipe.parameters.profile_count
    cdef const double* row = pipe.tables.profile
    cdef double shelter = min(max((pipe.parameters.water_depth - depth) / pipe.parameters.shelter_height, 0.0), 1.0)
    if count == 0:
        return shelter
    if depth <= row[0]:
        return shelter * row[1]
    for _ in range(count - 1):
        if depth < row[2]:
            return shelter * (row[1] + (row[3] - row[1]) * (depth - row[0]) / (row[2] - row[0]))
        row += 2
    return shelter * row[1]


cdef inline Quad wetted(const Pipe* pipe, int i) noexcept nogil:
    """The node's displaced mass, added mass, and drags across and along."""
    cdef Quad water = times(pipe.chords[i].wet, pipe.parts[i].water)
    return plus_times(water, pipe.chords[i - 1].wet, pipe.parts[i - 1].water) if i > 0 else water


cdef inline void find_flows(Pipe* pipe, const Setting* setting, const Blend* blend) noexcept nogil:
    """In a loop of its own, since short chains of dependent operations overlap."""
    cdef bint has_current = setting.current.x != 0 or setting.current.y != 0
    cdef Quad flow, along
    cdef Chord* chord
    cdef int i
    for i in range(pipe.node_count):
        chord = pipe.chords + i
        flow = wave_velocity(blend, pipe.flows + 2 * i) if setting.has_waves else filled(0)
        flow = minus(flow, pipe.trial[i].velocity)
        if has_current:
            flow = plus_times(flow, _current_part(pipe, lane(pipe.trial[i].position, 2)), widened(setting.current))
        along = inner_in_all(flow, chord.direction)
        chord.across, chord.along = minus(flow, by(along, chord.direction)), lane(along, 0)
        chord.speed = sqrt(inner(chord.across, chord.across))


cdef inline NodeLoad water_load(const Pipe* pipe, int i, const Setting* setting, const Blend* blend) noexcept nogil:
    """With the node's weight and inertia. The drag's stiffness is a mean over directions, since it is small."""
    cdef const Chord* chord = pipe.chords + i
    cdef Quad water = wetted(pipe, i), t = chord.direction, acceleration = pipe.trial[i].acceleration, force
    cdef Quad surge = wave_acceleration(blend, pipe.flows + 2 * i) if setting.has_waves else filled(0)
    cdef double mass = pipe.parts[i].mass, displaced = lane(water, 0), added = lane(water, 1), floating
    cdef double gravity = pipe.parameters.gravity
    cdef double drag = lane(water, 2) * chord.speed, skin = lane(water, 3) * fabs(chord.along)
    force = plus_times(quad(0, 0, gravity * (mass - displaced), 0), drag, chord.across)
    force = plus_times(plus_times(force, displaced + added, surge), -(mass + added), acceleration)
    force = plus_times(force, skin * chord.along - added * inner(minus(surge, acceleration), t), t)
    floating = pipe.chords[i].wetting * lane(pipe.parts[i].water, 0)
    if i > 0:
        floating += pipe.chords[i - 1].wetting * lane(pipe.parts[i - 1].water, 0)
    return NodeLoad(
        force,
        setting.inertia * (mass + added) + setting.viscosity * 1.5 * drag,
        setting.viscosity * (2 * skin - 1.5 * drag) - setting.inertia * added,
        gravity * floating,
    )
