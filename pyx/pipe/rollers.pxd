"""A stinger's rollers. Each pushes its node across the pipe, and has guides that hold the node sideways."""

from libc.math cimport fabs

from algebra.band cimport BandRow, plus_outer
from algebra.quad cimport Quad, narrowed, plus, widened
from algebra.quaternion cimport matrix_of
from algebra.spatial cimport Vec6
from algebra.vector cimport Mat3, Vec3, add, add_scaled, cross, dot, norm, scale, sub, times
from pipe.iteration cimport Misfit, Setting, note_misfit
from pipe.pipe cimport Contact, Pipe, PipeState
from pipe.seabed cimport one_sided_misfit


cdef inline double _retardation() noexcept nogil:
    """A roller's damping over its stiffness, in s."""
    return 2e-3


cdef inline void add_rollers(Pipe* pipe, const Setting* setting) noexcept nogil:
    """As in the seabed, only a contact that bore a load at the start of the step is damped."""
    cdef Mat3 to_world = matrix_of(setting.mount.attitude)
    cdef Vec3 side = times(to_world, pipe.parameters.side), arm, offset, velocity, t
    cdef double stiffness = pipe.parameters.roller_stiffness, lag
    cdef Contact* contact
    cdef BandRow* row
    cdef Quad up
    cdef int i, k
    for k in range(pipe.roller_count):
        i, contact = <int> pipe.tables.rollers[k].node, pipe.contacts + k
        arm, t = times(to_world, pipe.tables.rollers[k].offset), narrowed(pipe.chords[i].direction)
        offset = sub(sub(narrowed(pipe.trial[i].position), setting.mount.position), arm)
        velocity = sub(narrowed(pipe.trial[i].velocity), add(setting.mount.velocity, cross(setting.mount.spin, arm)))
        contact.up = cross(side, t)
        contact.up = scale(1 / norm(contact.up), contact.up)
        contact.side, contact.gap = cross(t, contact.up), dot(offset, contact.up)
        lag = _retardation() if pipe.nodes[i].roller_load > 0 else 0
        contact.push = -stiffness * (contact.gap + lag * dot(velocity, contact.up))
        contact.stiffness = stiffness * (1 + lag * setting.viscosity)
        contact.side_push = -stiffness * dot(add_scaled(offset, _retardation(), velocity), contact.side)
        contact.side_stiffness = stiffness * (1 + _retardation() * setting.viscosity)
        row = pipe.rows + i
        row.right = plus(row.right, widened(_force(contact, contact.push, contact.side_push)))
        row.diagonal = plus_outer(row.diagonal, widened(contact.side), widened(scale(contact.side_stiffness, contact.side)))
        if contact.push > 0:
            up = widened(contact.up)
            row.diagonal = plus_outer(row.diagonal, up, widened(scale(contact.stiffness, contact.up)))


cdef inline Vec3 _force(const Contact* contact, double push, double side_push) noexcept nogil:
    return add_scaled(scale(max(push, 0.0), contact.up), side_push, contact.side)


cdef inline void update_rollers(Pipe* pipe, Misfit* worst) noexcept nogil:
    """After the nodes have moved by the solution in the rows."""
    cdef Contact* contact
    cdef double push
    cdef Vec3 move
    cdef int i, k
    for k in range(pipe.roller_count):
        i, contact = <int> pipe.tables.rollers[k].node, pipe.contacts + k
        move = narrowed(pipe.rows[i].right)
        push = contact.push - contact.stiffness * dot(move, contact.up)
        note_misfit(worst, one_sided_misfit(contact.push, push), i)
        contact.push, contact.gap = push, contact.gap + dot(move, contact.up)
        contact.side_push -= contact.side_stiffness * dot(move, contact.side)
        pipe.trial[i].roller_load = max(push, 0.0)


cdef inline void load_vessel_by_rollers(const Pipe* pipe, PipeState* state) noexcept nogil:
    cdef const Contact* contact
    cdef Vec3 force, arm
    cdef int k
    state.side_load = 0
    for k in range(pipe.roller_count):
        contact = pipe.contacts + k
        force = _force(contact, contact.push, contact.side_push)
        arm = sub(narrowed(pipe.trial[<int> pipe.tables.rollers[k].node].position), state.mount.position)
        state.load = Vec6(sub(state.load.linear, force), sub(state.load.angular, cross(arm, force)))
        state.side_load = max(state.side_load, fabs(contact.side_push))
        state.tip_separation = 0 if contact.push > 0 else max(contact.gap, 0.0)
