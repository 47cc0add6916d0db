"""A stinger's rollers. Each pushes across the pipe's tangent line at the nearest node, and has guides at its sides."""

from libc.math cimport fabs, sqrt

from algebra.band cimport BandRow, Block, plus_outer
from algebra.quad cimport Quad, filled, minus, narrowed, widened
from algebra.quaternion cimport matrix_of
from algebra.spatial cimport Vec6
from algebra.vector cimport Mat3, Vec3, add, add_scaled, cross, dot, norm, scale, sub, times
from pipe.ends cimport TopEnd
from pipe.pipe cimport (
    Node, Pipe, PipeState, Residual, RollerContact, SegmentWork, StepContext, note_residual, plus_times,
)
from pipe.seabed cimport one_sided_residual


cdef inline double _retardation() noexcept nogil:
    """A roller's damping over its stiffness, in s."""
    return 2e-3


cdef inline double _part_of_segment(const Pipe* pipe, int i, Vec3 roller) noexcept nogil:
    cdef const SegmentWork* work = pipe.work + i
    return dot(sub(roller, narrowed(pipe.trial[i].position)), narrowed(work.tangent)) * work.inverse_length


cdef inline int _nearest(const Pipe* pipe, int i, Vec3 roller, double margin) noexcept nogil:
    """The node nearest a roller. The mesh has one at each, until the pipe lifts far off the stinger."""
    while i > 1 and _part_of_segment(pipe, i - 1, roller) < 0.5 - margin:
        i -= 1
    while i < pipe.node_count - 2 and _part_of_segment(pipe, i, roller) > 0.5 + margin:
        i += 1
    return i


cdef inline Vec3 _at_foot(const RollerContact* contact, Quad before, Quad here, Quad after) noexcept nogil:
    """Of a quantity at the three nodes, its value where the tangent line passes the roller."""
    cdef Quad nearer = plus_times(here, contact.shares[0], minus(before, here))
    return narrowed(plus_times(nearer, contact.shares[2], minus(after, here)))


cdef inline Vec3 _force(const RollerContact* contact) noexcept nogil:
    return add_scaled(scale(max(contact.push, 0.0), contact.up), contact.side_push, contact.side)


cdef inline void _find_contact(
    RollerContact* contact, const Pipe* pipe, int k, const StepContext* context, Mat3 turn
) noexcept nogil:
    """As in the seabed, only a contact that bore a load at the start of the step is damped."""
    cdef Vec3 arm = times(turn, pipe.tables.rollers[k].offset), roller = add(context.top.position, arm)
    cdef int home = <int> pipe.tables.rollers[k].node
    # At rest, a roller midway between two nodes must keep to one, or Newton's method would go to and fro.
    cdef int i = _nearest(pipe, home, roller, 0) if context.step else _nearest(pipe, contact.node, roller, 0.1)
    cdef Vec3 t = narrowed(pipe.work[i].direction), offset = sub(narrowed(pipe.trial[i].position), roller), velocity
    cdef const Node* nodes = pipe.trial + i - 1
    cdef double past = dot(offset, t), later = pipe.constants[i].later_share
    cdef double stiffness = pipe.parameters.roller_stiffness
    cdef double lag = _retardation() if pipe.nodes[home].roller_load > 0 else 0
    contact.shares[0] = past * (1 - later) * pipe.work[i - 1].inverse_length
    contact.shares[2] = -past * later * pipe.work[i].inverse_length
    contact.shares[1] = 1 - contact.shares[0] - contact.shares[2]
    contact.node, contact.foot = i, add(arm, add_scaled(offset, -past, t))
    contact.up = cross(times(turn, pipe.parameters.side), t)
    contact.up = scale(1 / norm(contact.up), contact.up)
    contact.side, contact.clearance = cross(t, contact.up), dot(offset, contact.up)
    velocity = _at_foot(contact, nodes[0].velocity, nodes[1].velocity, nodes[2].velocity)
    velocity = sub(velocity, add(context.top.velocity, cross(context.top.spin, contact.foot)))
    contact.push = -stiffness * (contact.clearance + lag * dot(velocity, contact.up))
    contact.stiffness = stiffness * (1 + lag * context.velocity_gain)
    contact.side_push = -stiffness * dot(add_scaled(offset, _retardation(), velocity), contact.side)
    contact.side_stiffness = stiffness * (1 + _retardation() * context.velocity_gain)


cdef inline void _stiffen(Block* block, const RollerContact* contact, double share) noexcept nogil:
    block[0] = plus_outer(block[0], widened(contact.side), widened(scale(share * contact.side_stiffness, contact.side)))
    if contact.push > 0:
        block[0] = plus_outer(block[0], widened(contact.up), widened(scale(share * contact.stiffness, contact.up)))


cdef inline void add_rollers(Pipe* pipe, const StepContext* context) noexcept nogil:
    cdef Mat3 to_world = matrix_of(context.top.attitude)
    cdef const double* shares
    cdef RollerContact* contact
    cdef BandRow* rows
    cdef int j, k
    for k in range(pipe.roller_count):
        contact = pipe.contacts + k
        _find_contact(contact, pipe, k, context, to_world)
        rows, shares = pipe.rows + contact.node - 1, contact.shares
        for j in range(3):
            rows[j].right = plus_times(rows[j].right, shares[j], widened(_force(contact)))
            _stiffen(&rows[j].diagonal, contact, shares[j] * shares[j])
        _stiffen(&rows[0].next, contact, shares[0] * shares[1])
        _stiffen(&rows[1].next, contact, shares[1] * shares[2])
        _stiffen(&rows[0].after_next, contact, shares[0] * shares[2])


cdef inline void update_rollers(Pipe* pipe, Residual* worst) noexcept nogil:
    """After the nodes have moved by the solution in the rows."""
    cdef const BandRow* rows
    cdef RollerContact* contact
    cdef double push
    cdef Vec3 move
    cdef int k
    for k in range(pipe.roller_count):
        contact = pipe.contacts + k
        rows = pipe.rows + contact.node - 1
        move = _at_foot(contact, rows[0].right if contact.node > 1 else filled(0), rows[1].right, rows[2].right)
        push = contact.push - contact.stiffness * dot(move, contact.up)
        note_residual(worst, one_sided_residual(contact.push, push), contact.node)
        contact.push, contact.clearance = push, contact.clearance + dot(move, contact.up)
        contact.side_push -= contact.side_stiffness * dot(move, contact.side)
        pipe.trial[<int> pipe.tables.rollers[k].node].roller_load = max(push, 0.0)


cdef inline double landing_blow(const Pipe* pipe, int k) noexcept nogil:
    """If the pipe has landed on roller k in this step, about the largest force of that blow."""
    cdef const RollerContact* contact = pipe.contacts + k
    cdef const TopEnd* top = &pipe.state.top
    cdef Vec3 roller = add(top.velocity, cross(top.spin, contact.foot))
    if contact.push <= 0 or pipe.nodes[<int> pipe.tables.rollers[k].node].roller_load > 0:
        return 0
    cdef double speed = dot(sub(roller, narrowed(pipe.nodes[contact.node].velocity)), contact.up)
    return speed * sqrt(pipe.parameters.roller_stiffness * 2 * pipe.constants[contact.node].mass)


cdef inline void load_vessel_by_rollers(const Pipe* pipe, PipeState* state) noexcept nogil:
    cdef const RollerContact* contact
    cdef Vec3 force
    cdef int k
    state.side_load = 0
    for k in range(pipe.roller_count):
        contact = pipe.contacts + k
        force = _force(contact)
        state.load = Vec6(sub(state.load.linear, force), sub(state.load.angular, cross(contact.foot, force)))
        state.side_load = max(state.side_load, fabs(contact.side_push))
        state.tip_separation = 0 if contact.push > 0 else max(contact.clearance, 0.0)
