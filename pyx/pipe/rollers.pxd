"""Contact with a stinger's rollers, or with a chute. Both only push, and neither has friction.

A roller bears on the quadratic B-spline of the nodes, so that its load passes smoothly from node to node as the line
runs over it, and it has guides at its sides. A chute bears on each node that lies in it, and ends in one roller.
"""

from libc.math cimport fabs, sqrt

from algebra.band cimport add_block, add_right
from algebra.quad cimport Quad, minus, narrowed
from algebra.quaternion cimport matrix_of, rotate
from algebra.spatial cimport Vec6
from algebra.vector cimport Mat3, Vec3, add, add_scaled, cross, dot, mat3_add_scaled, norm, outer, scale, sub, times
from pipe.ends cimport TopEnd
from pipe.parameters cimport Roller, Segment
from pipe.pipe cimport Contact, Node, Pipe, PipeState, Residual, StepContext, note_residual, plus_times, tangent_of
from pipe.steel cimport curvature_under


cdef struct Support:
    # The stinger or the chute at one instant, in world axes.
    const TopEnd* top
    Mat3 to_world
    Vec3 side


cdef inline Support _support(const Pipe* pipe, const TopEnd* top) noexcept nogil:
    cdef Mat3 to_world = matrix_of(top.attitude)
    return Support(top, to_world, times(to_world, pipe.parameters.side))


cdef inline Vec3 _unit(Vec3 v) noexcept nogil:
    return scale(1 / norm(v), v)


cdef inline Vec3 _span(const Node* nodes, int i) noexcept nogil:
    return narrowed(minus(nodes[i + 1].position, nodes[i].position))


cdef inline double _past_middle(const Pipe* pipe, const Node* nodes, int i, Vec3 point) noexcept nogil:
    """How far a point lies beyond the middle of segment i, along it."""
    cdef Vec3 middle = add_scaled(narrowed(nodes[i].position), 0.5, _span(nodes, i))
    return dot(sub(point, middle), tangent_of(pipe, i))


cdef inline Vec3 _at_contact(const Contact* contact, Quad before, Quad here, Quad after) noexcept nogil:
    """A quantity at the contact, from its values at the three nodes."""
    cdef Quad nearer = plus_times(here, contact.shares[0], minus(before, here))
    return narrowed(plus_times(nearer, contact.shares[2], minus(after, here)))


cdef inline void _locate(
    Contact* contact, const Pipe* pipe, const Node* nodes, const Roller* roller, Vec3 position
) noexcept nogil:
    """Finds the node nearest a roller, the shares of its load, and the spline's tangent there."""
    cdef int i = <int> roller.node, last = pipe.node_count - 2
    while i > 1 and pipe.arc_lengths[i - 1] > roller.distance:
        i -= 1
    while i < last and pipe.arc_lengths[i + 1] < roller.distance:
        i += 1
    cdef double behind = _past_middle(pipe, nodes, i - 1, position), ahead = -_past_middle(pipe, nodes, i, position)
    while i > 1 and behind < 0:
        i -= 1
        behind, ahead = _past_middle(pipe, nodes, i - 1, position), -behind
    while i < last and ahead < 0:
        i += 1
        behind, ahead = -ahead, -_past_middle(pipe, nodes, i, position)
    # The spline is the parabola from the middle of one segment, at u = 0, to that of the next, at 1.
    cdef double a = pipe.constants[i - 1].rest_length, b = pipe.constants[i].rest_length
    cdef double along = (a + b) * max(behind, 0.0) / (max(behind, 0.0) + max(ahead, 1e-300))
    cdef double u = along / (a + sqrt(a * a + (b - a) * along))
    contact.node, contact.shares[0], contact.shares[2] = i, (1 - u) * (1 - u) / 2, u * u / 2
    contact.shares[1] = 1 - contact.shares[0] - contact.shares[2]
    contact.tangent = _unit(add_scaled(scale(1 - u, _span(nodes, i - 1)), u, _span(nodes, i)))


cdef inline double _flare(const Pipe* pipe) noexcept nogil:
    """The curvature of a chute's trough across the lay. A line that leaves sideways then bends little more."""
    return 4 / pipe.parameters.chute_radius


cdef inline void _lean_on_trough(Contact* contact, const Pipe* pipe, double sideways) noexcept nogil:
    """Turns a contact with a chute's floor into one with its trough, `sideways` from the middle."""
    cdef double slope = _flare(pipe) * sideways, cosine = 1 / sqrt(1 + slope * slope)
    cdef Vec3 up = contact.up
    contact.clearance = cosine * (contact.clearance - slope * sideways / 2)
    contact.up = scale(cosine, add_scaled(up, -slope, contact.side))
    contact.side = scale(cosine, add_scaled(contact.side, slope, up))
    contact.side_push = 0
    contact.side_stiffness = pipe.nodes[contact.slot].roller_load * _flare(pipe) * cosine * cosine * cosine


cdef inline double _compliance(const Pipe* pipe, int i, double tension) noexcept nogil:
    """How far a point load of 1 N dents the line at a node, below the spline: as a string, and as a beam.

    Without it, a roller would meet the node's whole mass at once, and a wire's blow would depend on the mesh.
    """
    cdef double length = pipe.constants[i].rest_length
    return length * length / (8 * tension * length + 96 * pipe.constants[i].bending)


cdef inline double _mean_tension(const Pipe* pipe, const Node* nodes) noexcept nogil:
    """The top tension at rest. A spring that followed the present tension would feed a wire's vibration."""
    cdef double tension = pipe.state.tension_setpoint if pipe.state.tension_setpoint > 0 else nodes.tension
    return max(tension, 0.1 * fabs(pipe.tables.resting.tension), 1e-300)


cdef inline void _set_spring(Contact* contact, const Pipe* pipe, double spring) noexcept nogil:
    cdef double mass = max(pipe.tables.segments[contact.node].impact_mass, 1.7 * pipe.constants[contact.node].mass)
    contact.spring, contact.impact_time = spring, sqrt(mass / spring)


cdef inline double _retardation(const Contact* contact) noexcept nogil:
    """A contact's damping over its stiffness, in s. On a light line, more would make the damper's force the peak."""
    return min(2e-3, 0.75 * contact.impact_time)


cdef inline Vec3 _sliding(const Contact* contact, const Node* nodes, const TopEnd* top) noexcept nogil:
    """The line's velocity past the contact."""
    nodes += contact.node - 1
    cdef Vec3 line = _at_contact(contact, nodes[0].velocity, nodes[1].velocity, nodes[2].velocity)
    return sub(line, add(top.velocity, cross(top.spin, contact.arm)))


cdef inline void _press(Contact* contact, const Pipe* pipe, Vec3 sliding, double velocity_gain) noexcept nogil:
    """Finds a contact's push. As in the seabed, it is damped only if it bore a load at the start of the step."""
    cdef double lag = _retardation(contact) if pipe.nodes[contact.slot].roller_load > 0 else 0
    contact.push = -contact.spring * (contact.clearance + lag * dot(sliding, contact.up))
    contact.stiffness = contact.spring * (1 + lag * velocity_gain)


cdef inline void _touch_roller(
    Contact* contact, const Pipe* pipe, const Node* nodes, const Support* support, double velocity_gain
) noexcept nogil:
    """The roller has been located, and `arm` leads to it."""
    cdef const Node* three = nodes + contact.node - 1
    cdef Vec3 point = _at_contact(contact, three[0].position, three[1].position, three[2].position)
    cdef Vec3 offset = sub(sub(point, support.top.position), contact.arm), sliding
    cdef double compliance = 1 / pipe.parameters.roller_stiffness, tension = _mean_tension(pipe, nodes)
    cdef int j
    for j in range(3):
        compliance += contact.shares[j] * _compliance(pipe, contact.node - 1 + j, tension)
    _set_spring(contact, pipe, 1 / compliance)
    cdef double lag = _retardation(contact)
    contact.arm = add(contact.arm, offset)
    contact.up = _unit(cross(support.side, contact.tangent))
    contact.side, contact.clearance = cross(contact.tangent, contact.up), dot(offset, contact.up)
    sliding = _sliding(contact, nodes, support.top)
    if pipe.parameters.chute_radius > 0:
        _lean_on_trough(contact, pipe, dot(offset, contact.side))
    else:
        contact.side_push = -contact.spring * dot(add_scaled(offset, lag, sliding), contact.side)
        contact.side_stiffness = contact.spring * (1 + lag * velocity_gain)
    _press(contact, pipe, sliding, velocity_gain)


cdef inline void _touch_rollers(Pipe* pipe, const Node* nodes, const Support* support, double gain) noexcept nogil:
    """Finds the rollers' contacts. In two loops, since short chains of dependent operations overlap."""
    cdef Contact* contact
    cdef int k
    for k in range(pipe.roller_count):
        contact = pipe.contacts + k
        contact.slot = <int> pipe.tables.rollers[k].node
        contact.arm = times(support.to_world, pipe.tables.rollers[k].offset)
        _locate(contact, pipe, nodes, pipe.tables.rollers + k, add(support.top.position, contact.arm))
    for k in range(pipe.roller_count):
        _touch_roller(pipe.contacts + k, pipe, nodes, support, gain)


cdef inline int _chute_slot(const Pipe* pipe, int i) noexcept nogil:
    """The node that keeps the chute's load on node i. The top stands in for that which keeps the end's."""
    return 0 if i == <int> pipe.tables.rollers[0].node else i


cdef inline int _nodes_on_chute(const Pipe* pipe) noexcept nogil:
    """How many after the top lie over it, short of where the roller at its end takes over."""
    cdef int i = 1
    if pipe.parameters.chute_radius == 0:
        return 0
    while i < pipe.node_count - 1 and (
        pipe.arc_lengths[i] + 0.5 * pipe.constants[i].rest_length < pipe.tables.rollers[0].distance
    ):
        i += 1
    return i - 1


cdef inline void _touch_chute(
    Contact* contact, const Pipe* pipe, int i, const Support* support, Vec3 to_axis, double velocity_gain
) noexcept nogil:
    """`to_axis` leads from the top to the centre of the chute's arc."""
    cdef Vec3 arm = sub(narrowed(pipe.trial[i].position), support.top.position)
    cdef double sideways = dot(arm, support.side)
    cdef Vec3 radial = add_scaled(sub(arm, to_axis), -sideways, support.side)
    cdef double distance = norm(radial)
    contact.node, contact.slot, contact.arm = i, _chute_slot(pipe, i), arm
    contact.shares[0], contact.shares[1], contact.shares[2] = 0, 1, 0
    contact.up, contact.side = scale(1 / distance, radial), support.side
    cdef double compliance = 1 / pipe.parameters.roller_stiffness, tension = max(pipe.trial[i].tension, 0.0)
    if pipe.constants[i].flexural_rigidity == 0:  # a wire's light nodes would rattle on the chute's own spring
        tension = _mean_tension(pipe, pipe.trial)
        compliance += _compliance(pipe, i, tension)
    _set_spring(contact, pipe, 1 / compliance)
    # The spring is preloaded by the line's pressure, or the line would sink in and kink at the clamp.
    cdef double pressure = tension / pipe.parameters.chute_radius
    contact.clearance = distance - pipe.parameters.chute_radius
    contact.clearance -= pressure * pipe.constants[i].rest_length * compliance
    _lean_on_trough(contact, pipe, sideways)
    _press(contact, pipe, _sliding(contact, pipe.trial, support.top), velocity_gain)


cdef inline Vec3 _force(const Contact* contact, double push) noexcept nogil:
    return add_scaled(scale(push, contact.up), contact.side_push, contact.side)


cdef inline void _add_contact(Pipe* pipe, Contact* contact, bint is_moving) noexcept nogil:
    """Adds a contact's load. In motion it stays closed until it pulls: a guess is off by more than it sinks in."""
    cdef const double* shares = contact.shares
    cdef int j, k
    contact.is_closed = contact.push > 0 or (is_moving and pipe.trial[contact.slot].roller_load > 0)
    cdef Vec3 force = _force(contact, contact.push if contact.is_closed else 0)
    cdef Mat3 stiffness = mat3_add_scaled(
        outer(contact.side, scale(contact.side_stiffness, contact.side)),
        contact.stiffness if contact.is_closed else 0, outer(contact.up, contact.up),
    )
    for j in range(3):
        if shares[j] != 0:
            add_right(pipe.band, contact.node - 1 + j, shares[j], force)
            for k in range(j, 3):
                add_block(pipe.band, contact.node - 1 + j, k - j, shares[j] * shares[k], stiffness)


cdef inline void add_contacts(Pipe* pipe, const StepContext* context) noexcept nogil:
    if pipe.roller_count == 0:
        return
    cdef Support support = _support(pipe, &context.top)
    cdef Vec3 down = cross(times(support.to_world, pipe.parameters.clamp), support.side)
    cdef Vec3 to_axis = scale(pipe.parameters.chute_radius, down)
    cdef int k
    pipe.contact_count = pipe.roller_count + _nodes_on_chute(pipe)
    _touch_rollers(pipe, pipe.trial, &support, context.velocity_gain)
    for k in range(pipe.roller_count, pipe.contact_count):
        _touch_chute(pipe.contacts + k, pipe, k, &support, to_axis, context.velocity_gain)
    for k in range(pipe.contact_count):
        _add_contact(pipe, pipe.contacts + k, context.step > 0)


cdef inline void update_contacts(Pipe* pipe, Residual* worst) noexcept nogil:
    """After the nodes have moved by `moves`."""
    cdef const Quad* moves
    cdef Contact* contact
    cdef Vec3 move
    cdef int k
    for k in range(pipe.contact_count):
        contact = pipe.contacts + k
        moves = pipe.moves + contact.node - 1
        move = _at_contact(contact, moves[0], moves[1], moves[2])
        contact.push -= contact.stiffness * dot(move, contact.up)
        contact.clearance += dot(move, contact.up)
        contact.side_push -= contact.side_stiffness * dot(move, contact.side)
        if contact.is_closed != (contact.push > 0):
            note_residual(worst, fabs(contact.push), contact.node)
        pipe.trial[contact.slot].roller_load = max(contact.push, 0.0)


cdef inline double landing_blow(const Pipe* pipe, int k) noexcept nogil:
    """If the line has landed on roller k in this step, about the largest force of that blow; else 0."""
    cdef const Contact* contact = pipe.contacts + k
    if contact.push <= 0 or pipe.nodes[contact.slot].roller_load > 0:
        return 0
    cdef double speed = -dot(_sliding(contact, pipe.nodes, &pipe.state.top), contact.up)
    return speed * contact.spring * contact.impact_time


cdef inline void load_vessel_by_contacts(const Pipe* pipe, PipeState* state) noexcept nogil:
    """The side load is the largest on one roller's guides, or all of that on a chute."""
    cdef const Contact* contact
    cdef Vec3 force, total = Vec3(0, 0, 0), moment = Vec3(0, 0, 0)
    cdef int k
    if pipe.roller_count == 0:
        return
    state.side_load = 0
    for k in range(pipe.contact_count):
        contact = pipe.contacts + k
        force = _force(contact, max(contact.push, 0.0))
        total, moment = add(total, force), add(moment, cross(contact.arm, force))
        state.side_load = max(state.side_load, fabs(contact.side_push))
    if pipe.parameters.chute_radius > 0:
        state.side_load = fabs(dot(total, rotate(state.top.attitude, pipe.parameters.side)))
    state.load = Vec6(sub(state.load.linear, total), sub(state.load.angular, moment))
    contact = pipe.contacts + pipe.roller_count - 1
    state.tip_separation = 0 if contact.push > 0 else max(contact.clearance, 0.0)


cdef inline Vec3 _bending_moment(const Vec3* bend, const double* curvature, const double* moment, int i) noexcept nogil:
    """Turned to point at the centre of curvature."""
    return scale(moment[i] / (curvature[i] + 1e-300), bend[i])


cdef inline void add_roller_peaks(Pipe* pipe, Vec3* bend, double* curvature, double* moment) noexcept nogil:
    """Raises the bending at the node nearest each roller to that right over it.

    The roller's load is spread on three nodes, which cuts the tip off the moment's diagram. Statics puts it back.
    """
    cdef Support support = _support(pipe, &pipe.state.top)
    cdef Contact* contact
    cdef const Segment* steel
    cdef const double* shares
    cdef double before, after, place, lever, size
    cdef Vec3 peak, beside
    cdef int i, k
    _touch_rollers(pipe, pipe.nodes, &support, 0)
    for k in range(pipe.roller_count):
        contact = pipe.contacts + k
        i = contact.node
        steel = pipe.constants[i].softer
        if steel.bending_stiffness == 0:
            continue
        before, after, shares = pipe.constants[i - 1].rest_length, pipe.constants[i].rest_length, contact.shares
        place = shares[2] * after - shares[0] * before  # of the roller, from the node
        lever = (shares[0] * (before + place) + shares[1] * fabs(place) + shares[2] * (after - place)) / 2
        # Under tension, a point load's moment has a lever of no more than half √(EI/T).
        lever /= sqrt(1 + 4 * lever * lever * fabs(pipe.nodes[i].tension) / steel.bending_stiffness)
        peak = _bending_moment(bend, curvature, moment, i)
        beside = _bending_moment(bend, curvature, moment, i + 1 if place > 0 else i - 1)
        peak = add_scaled(peak, place / (after if place > 0 else -before), sub(beside, peak))
        peak = add_scaled(peak, -lever, _force(contact, pipe.nodes[contact.slot].roller_load))
        size = norm(peak)
        if size > moment[i]:
            moment[i], curvature[i] = size, curvature_under(pipe, steel, size)
            bend[i] = scale(curvature[i] / size, peak)


cdef inline Vec3 lift_off_direction(const Pipe* pipe, Vec3 clamp) noexcept nogil:
    """The line's direction at the last place that bears it, after `add_roller_peaks` has found the contacts.

    So that it does not jump, the place moves on to a node of a chute as that takes up the load of the one before, and
    to a roller as that takes up a tenth of the largest.
    """
    cdef Vec3 direction = clamp
    cdef double largest = 1e-300, load, before = 0
    cdef int i, k
    for i in range(1, _nodes_on_chute(pipe) + 1):
        load = pipe.nodes[_chute_slot(pipe, i)].roller_load
        if load > 0:
            direction = add_scaled(direction, load / max(load, before), sub(tangent_of(pipe, i), direction))
        largest, before = max(largest, load), load
    for k in range(pipe.roller_count):
        largest = max(largest, pipe.nodes[pipe.contacts[k].slot].roller_load)
    for k in range(pipe.roller_count):
        load = pipe.nodes[pipe.contacts[k].slot].roller_load
        direction = add_scaled(direction, min(10 * load / largest, 1.0), sub(pipe.contacts[k].tangent, direction))
    return direction


cdef inline double sidewall_pressure(const Pipe* pipe, const double* tension) noexcept nogil:
    """The largest of the nodes' tensions on a chute over its radius, in N/m; 0 with no chute."""
    cdef double largest = 0
    cdef int i
    if pipe.parameters.chute_radius == 0:
        return 0
    for i in range(_nodes_on_chute(pipe) + 1):
        largest = max(largest, tension[i])
    return largest / pipe.parameters.chute_radius
