"""One of Newton's iterations on the balance of forces at the trial's nodes, in motion or at rest."""

from libc.math cimport fabs

from algebra.band cimport BandRow, Block, block_minus, block_plus, block_times, plus_outer, scalar_block, solve_band
from algebra.quad cimport Quad, by, filled, minus, narrowed, plus, quad, widened
from algebra.spatial cimport Vec6
from algebra.vector cimport Vec3, cross, norm, scale, sub
from compiler cimport fused_avx2_void, has_avx2
from pipe.iteration cimport Misfit, NodeLoad, Setting, note_misfit
from pipe.pipe cimport Chord, Node, Pipe, PipeState, inner, passes_moment, plus_times, times
from pipe.rollers cimport add_rollers, load_vessel_by_rollers, update_rollers
from pipe.seabed cimport add_seabed, one_sided_misfit, update_seabed
from pipe.steel cimport (
    Link, Pull, bend_node, bend_nodes, clamp_axis, find_tensions, link_of, measure_segments, pull_of,
)
from pipe.tensioner cimport apply_tensioner
from pipe.water cimport find_flows, find_wet_parts, water_load
from pipe.waves cimport Blend, blend_at


cdef inline void _add_steel(Pipe* pipe, const Setting* setting) noexcept nogil:
    """Fills the rows. The stiffness is tridiagonal in the segments' spans, and so pentadiagonal in the nodes."""
    cdef Block nothing = scalar_block(0)
    cdef Pull before = Pull(filled(0), nothing), after
    cdef Link here = Link(nothing, nothing), following
    cdef BandRow* row
    cdef double tension
    cdef int i, last = pipe.node_count - 1
    for i in range(last):
        row, tension = pipe.rows + i, pipe.trial[i].tension
        after = pull_of(pipe.chords + i, tension if setting.step > 0 else fabs(tension))
        following = link_of(pipe.chords + i)
        row.diagonal = block_plus(before.stiffness, after.stiffness)
        row.diagonal = block_plus(row.diagonal, block_plus(here.forward, here.backward))
        row.next = block_minus(block_minus(nothing, after.stiffness), block_plus(here.forward, following.forward))
        row.after_next = following.forward
        row.right = minus(after.force, before.force)
        before, here = after, following
    pipe.rows[last] = BandRow(before.stiffness, nothing, nothing, minus(filled(0), before.force))


cdef inline void _add_surroundings(Pipe* pipe, const Setting* setting, const Blend* blend) noexcept nogil:
    cdef NodeLoad load
    cdef BandRow* row
    cdef Block own
    cdef Quad t
    cdef int i
    for i in range(pipe.node_count):
        row, t = pipe.rows + i, pipe.chords[i].direction
        load = water_load(pipe, i, setting, blend)
        add_seabed(&load, pipe, i, setting)
        own = scalar_block(load.all_round)
        own.z = quad(0, 0, load.all_round + load.vertical, 0)
        row.diagonal = plus_outer(block_plus(row.diagonal, own), t, times(load.along, t))
        row.right = plus(row.right, load.force)


cdef inline void assemble(Pipe* pipe, const Setting* setting) noexcept nogil:
    cdef Blend blend = blend_at(pipe, setting.time)
    measure_segments(pipe, pipe.trial)
    find_tensions(pipe, setting)
    apply_tensioner(pipe, setting)
    bend_nodes(pipe, clamp_axis(pipe, setting))
    find_wet_parts(pipe, setting, &blend)
    find_flows(pipe, setting, &blend)
    _add_steel(pipe, setting)
    _add_surroundings(pipe, setting, &blend)
    add_rollers(pipe, setting)


cdef inline Block _level_columns(Block m) noexcept nogil:
    cdef Quad level = quad(1, 1, 0, 0)
    return Block(by(m.x, level), by(m.y, level), by(m.z, level))


cdef inline bint solve_moves(Pipe* pipe, const Vec3* pull) noexcept nogil:
    """Into the rows' right sides, but the top's, which keeps its force. Under a `pull` the far end slides level."""
    cdef int last = pipe.node_count - 1
    cdef BandRow* end = pipe.rows + last
    cdef bint positive
    if pull != NULL:
        (end - 2).after_next, (end - 1).next = _level_columns((end - 2).after_next), _level_columns((end - 1).next)
        end.diagonal = _level_columns(end.diagonal)
        end.diagonal.z = quad(0, 0, 1, 0)
        end.right = by(plus(end.right, widened(pull[0])), quad(1, 1, 0, 0))
    positive = solve_band(pipe.rows + 1, last - (pull == NULL))
    if pull == NULL:
        end.right = filled(0)
    return positive


cdef inline Misfit move_nodes(Pipe* pipe, const Setting* setting) noexcept nogil:
    """By the solution in the rows. The tensions become those of the linearised equations, which are in balance."""
    cdef Misfit worst = Misfit(0, 0)
    cdef Quad move = filled(0), following, change
    cdef double stretch, misfit, force
    cdef const Chord* chord
    cdef Node* node
    cdef int i
    for i in range(pipe.node_count - 1):
        chord, node, following = pipe.chords + i, pipe.trial + i, pipe.rows[i + 1].right
        change = minus(following, move)
        stretch = inner(change, chord.tangent)
        node.tension = chord.tension + chord.axial * stretch
        misfit = 0.5 * chord.axial * chord.inverse_length * (inner(change, change) - stretch * stretch)
        if setting.step > 0 and pipe.tables.segments[i].bending_stiffness == 0:
            force = node.tension if chord.axial > 0 else chord.stretch_force + pipe.parts[i].axial * stretch
            misfit += one_sided_misfit(chord.axial, force)
            node.tension = max(node.tension, 0.0)
        move, node = following, node + 1
        node.position = plus(node.position, move)
        if setting.step > 0:
            node.velocity = plus_times(node.velocity, setting.viscosity, move)
            node.acceleration = plus_times(node.acceleration, setting.inertia, move)
        note_misfit(&worst, misfit + update_seabed(pipe, i + 1, move), i)
    update_rollers(pipe, &worst)
    return worst


cdef inline void load_vessel(Pipe* pipe, const Setting* setting) noexcept nogil:
    """Into the state, once the last move has been made."""
    cdef PipeState* state = pipe.state
    cdef const BandRow* top = pipe.rows
    cdef Vec3 force = sub(narrowed(top.right), block_times(&top.next, narrowed(top[1].right)))
    cdef Vec3 span = narrowed(minus(pipe.trial[1].position, pipe.trial[0].position))
    cdef Quad clamp
    state.mount = setting.mount
    state.top_force = sub(force, block_times(&top.after_next, narrowed(top[2].right)))
    state.load = Vec6(state.top_force, Vec3(0, 0, 0))
    if passes_moment(pipe):
        clamp, pipe.chords[0].tangent = clamp_axis(pipe, setting), widened(scale(1 / norm(span), span))
        bend_node(pipe, 0, clamp, pipe.parts[0].rest_length / norm(span))
        state.load.angular = cross(narrowed(clamp), narrowed(pipe.chords[0].couple))
    load_vessel_by_rollers(pipe, state)


cdef inline fused_avx2_void _find_avx2(bint* found, Pipe* pipe, const Setting* s, const Vec3* pull) noexcept nogil:
    assemble(pipe, s)
    found[0] = solve_moves(pipe, pull)


cdef inline bint find_moves(Pipe* pipe, const Setting* setting, const Vec3* pull) noexcept nogil:
    """False where the matrix is not positive definite."""
    cdef bint found
    if has_avx2():
        _find_avx2(&found, pipe, setting, pull)
        return found
    assemble(pipe, setting)
    return solve_moves(pipe, pull)
