"""The two kinds of feed. During a step the line that comes in lengthens the first segment; this then moves the mesh.

In steady feed, the pipe runs through a mesh that stays with the vessel, and leaves at the far end.

In winch feed, the line has a fixed far end, and its first section changes its length. Each section keeps its nodes,
and they slide along it towards their targets: the places that keep the packed mesh's fineness over the stinger and
round the touchdown, with a node at each attachment. A short stroke, such as a tensioner's in waves, leaves the
targets alone, and only stretches a few segments near the top.
"""

from libc.math cimport exp, fabs, log

from algebra.quad cimport Quad, filled, minus, narrowed, plus, quad
from algebra.vector cimport Vec3, dot, norm, sub
from algebra.wide cimport lanes
from pipe.parameters cimport Segment
from pipe.pipe cimport (
    Node, NodeConstants, Pipe, PipeState, batch_of, has_winch, lane_of, plus_times, refresh_mesh, tangent_of,
)
from pipe.seabed cimport clearance_of, has_slopes, seabed_depth


cdef struct Parabola:
    # The weights of a node's two neighbours, for a place between them.
    double earlier, later


cdef inline Parabola _parabola(double back, double above, double below) noexcept nogil:
    """The weights for the place `back` nearer the top than a node whose segments have these lengths."""
    cdef double scale = back / (above * below * (above + below))
    return Parabola(scale * below * (below + back), -scale * above * (above - back))


cdef inline Quad _along(Parabola p, Quad before, Quad here, Quad after) noexcept nogil:
    return plus_times(plus_times(here, p.earlier, minus(before, here)), p.later, minus(after, here))


cdef inline Parabola* _slides(const Pipe* pipe) noexcept nogil:
    """The parabolas by which each node slides after this step."""
    return <Parabola*> pipe.scratch


cdef inline void _slide(Pipe* pipe, int i, Parabola p) noexcept nogil:
    """Move node i along the line, from the trial into the state."""
    cdef const Node* old = pipe.trial + i
    _slides(pipe)[i] = p
    pipe.nodes[i].position = _along(p, (old - 1).position, old.position, old[1].position)
    if i > 1:  # the top node moves with the vessel, not with the pipe
        pipe.nodes[i].velocity = _along(p, (old - 1).velocity, old.velocity, old[1].velocity)


cdef inline double _run(const Pipe* pipe, const Node* nodes, int i) noexcept nogil:
    """The length of segment i if both its ends were on the seabed."""
    cdef Vec3 first = narrowed(nodes[i].position), second = narrowed(nodes[i + 1].position)
    first.z, second.z = seabed_depth(pipe, first), seabed_depth(pipe, second)
    return norm(sub(second, first))


cdef inline int _first_laid(const Pipe* pipe) noexcept nogil:
    """The first node that the last iteration found on the seabed, or the far end."""
    cdef int i = 1
    while i < pipe.node_count - 1 and lanes(&batch_of(pipe, i).bed_push)[lane_of(i)] <= 0:
        i += 1
    return i


cdef inline bint _runs_smoothly(const Pipe* pipe, int i) noexcept nogil:
    """Whether the line follows a route at node i, and is no slack wire that piles up."""
    cdef bint is_slack = pipe.constants[i].is_wire and pipe.trial[i].tension <= 0
    return not is_slack and dot(tangent_of(pipe, i - 1), tangent_of(pipe, i)) > 0.9


cdef inline double _corner_cut(const Pipe* pipe, int i) noexcept nogil:
    """How much shorter the sliding of its nodes has left segment i than it would have on a straight route.

    The long segments on the seabed cut the corners of a curved one. Unless that is made up, it squeezes the pipe.
    """
    cdef const Parabola* p = _slides(pipe) + i
    cdef double length = _run(pipe, pipe.trial, i), cut = length - _run(pipe, pipe.nodes, i)
    if not (_runs_smoothly(pipe, i) and _runs_smoothly(pipe, min(i + 1, pipe.node_count - 2))):
        return 0
    if p[0].earlier != 0:
        cut -= p[0].later * length - p[0].earlier * _run(pipe, pipe.trial, i - 1)
    if p[1].later != 0:
        cut += p[1].later * _run(pipe, pipe.trial, i + 1)
    return cut - p[1].earlier * length


cdef inline void _follow_seabed(Pipe* pipe, int first) noexcept nogil:
    """Put the laid nodes as deep in a seabed that is not flat as the pipe was there: a parabola misses its corners."""
    cdef double here, wanted
    cdef Parabola p
    cdef int i, last = pipe.node_count - 1
    for i in range(first + 1, last + 1 if has_slopes(pipe) else 0):
        p, here = _slides(pipe)[i], clearance_of(pipe, pipe.trial[i].position)
        wanted = here + p.earlier * (clearance_of(pipe, pipe.trial[i - 1].position) - here)
        wanted += p.later * (clearance_of(pipe, pipe.trial[min(i + 1, last)].position) - here)
        pipe.nodes[i].position = plus(
            pipe.nodes[i].position, quad(0, 0, clearance_of(pipe, pipe.nodes[i].position) - wanted, 0)
        )


cdef inline void _feed_steadily(Pipe* pipe, double feed) noexcept nogil:
    """The laid segments get back what is cut off them, and the far end makes the room."""
    cdef int i, first = _first_laid(pipe), last = pipe.node_count - 1
    cdef const NodeConstants* constants = pipe.constants
    cdef Parabola at_end = Parabola(feed / constants[last].rest_length, 0)
    cdef Quad end = pipe.trial[last].position, span, room = filled(0), more
    for i in range(1, last):
        _slide(pipe, i, _parabola(feed, constants[i - 1].rest_length + feed * (i == 1), constants[i].rest_length))
    _slides(pipe)[last], pipe.nodes[last].position = at_end, _along(at_end, pipe.trial[last - 1].position, end, end)
    for i in range(first, last):
        span = minus(pipe.nodes[i + 1].position, pipe.nodes[i].position)
        more = plus_times(room, _corner_cut(pipe, i) / constants[i].rest_length, span)
        pipe.nodes[i].position, room = plus(pipe.nodes[i].position, room), more
    pipe.nodes[last].position = plus(pipe.nodes[last].position, room)
    _follow_seabed(pipe, first)


cdef inline double touchdown_arc(const Pipe* pipe) noexcept nogil:
    return pipe.arc_lengths[_first_laid(pipe)]


cdef inline double _stinger_length(const Pipe* pipe) noexcept nogil:
    return pipe.packed_arcs[<int> pipe.tables.rollers[pipe.roller_count - 1].node] if pipe.roller_count else 0


cdef inline double _moved_with_touchdown(const Pipe* pipe, double arc, double first, double second) noexcept nogil:
    """Where this arc length goes if the stinger stays, and the touchdown goes from `first` to `second`."""
    cdef double tip = min(_stinger_length(pipe), 0.9 * min(first, second))
    return arc if arc <= tip else arc + (second - first) * min((arc - tip) / (first - tip), 1.0)


cdef inline double _growth() noexcept nogil:
    """How much longer than the one before each segment is taken to be, beyond the packed mesh."""
    return 0.3


cdef inline double _count_to(const Pipe* pipe, double arc) noexcept nogil:
    """How many segments the line needs between the top and this arc length."""
    cdef const PipeState* state = pipe.state
    cdef const Segment* segments = pipe.tables.segments
    cdef double count = 0, rest = _moved_with_touchdown(pipe, arc, state.mesh_touchdown, state.first_touchdown)
    cdef int i, last = pipe.node_count - 1
    for i in range(last):
        if rest <= segments[i].length:
            return count + segments[i].need * rest / segments[i].length
        count, rest = count + segments[i].need, rest - segments[i].length
    return count + log(1 + _growth() * segments[last].need * rest / segments[last].length) / _growth()


cdef inline void _spread(Pipe* pipe, int first, int last) noexcept nogil:
    """The targets between those of these two nodes, so that each segment meets an equal share of the need."""
    cdef const PipeState* state = pipe.state
    cdef const Segment* segment = pipe.tables.segments
    cdef double low = _count_to(pipe, pipe.targets[first]), high = _count_to(pipe, pipe.targets[last])
    cdef double count = 0, rest
    cdef int i, j = 0
    for i in range(first + 1, last):
        rest = low + (high - low) * (i - first) / (last - first) - count
        while j < pipe.node_count - 1 and rest > segment[j].need:
            count, rest, j = count + segment[j].need, rest - segment[j].need, j + 1
        if j == pipe.node_count - 1:
            rest = (exp(_growth() * rest) - 1) / _growth()
        pipe.targets[i] = _moved_with_touchdown(
            pipe, pipe.packed_arcs[j] + segment[j].length * rest / segment[j].need,
            state.first_touchdown, state.mesh_touchdown,
        )


cdef inline bint _is_fixed(const Pipe* pipe, int i) noexcept nogil:
    """Whether node i is an end, or the joint of two sections."""
    return i == 0 or i == pipe.node_count - 1 or pipe.tables.segments[i].section != pipe.tables.segments[i - 1].section


cdef inline int _first_joint(const Pipe* pipe) noexcept nogil:
    cdef int i = 1
    while not _is_fixed(pipe, i):
        i += 1
    return i


cdef inline void _stretch_targets(Pipe* pipe, int node, double arc, int still) noexcept nogil:
    """Stretches the targets between `still` and `node`, as that of `node` is about to go to `arc`."""
    cdef double* targets = pipe.targets
    cdef double factor = (arc - targets[still]) / (targets[node] - targets[still])
    cdef int i
    for i in range(min(node, still) + 1, max(node, still)):
        targets[i] = targets[still] + factor * (targets[i] - targets[still])


cdef inline int _pin_target(Pipe* pipe, double arc, int pinned) noexcept nogil:
    """Bring the nearest target beyond node `pinned` to an attachment, with two on either side. Returns its node."""
    cdef int node = pinned, before, after
    while node < pipe.node_count - 1 and 2 * arc > pipe.targets[node] + pipe.targets[node + 1]:
        node += 1
    if node == pinned or _is_fixed(pipe, node):
        return node
    before, after = node - 1, node + 1
    while before > max(node - 3, pinned) and not _is_fixed(pipe, before):
        before -= 1
    while after < node + 3 and not _is_fixed(pipe, after):
        after += 1
    _stretch_targets(pipe, node, arc, before)
    _stretch_targets(pipe, node, arc, after)
    pipe.targets[node] = arc
    return node


cdef inline void _find_targets(Pipe* pipe) noexcept nogil:
    """Finds the nodes' targets for a line paid out by `mesh_feed`. With none they are the packed mesh."""
    cdef double fed = pipe.state.mesh_feed, shortest
    cdef int i, first = 0, joint = _first_joint(pipe), pinned = 0
    for i in range(1, pipe.node_count):
        if _is_fixed(pipe, i):
            pipe.targets[i] = pipe.packed_arcs[i] + fed
            _spread(pipe, first, i)
            first = i
    # A step hauls in only a part of the first segment, so that stays long however crowded the rest are.
    shortest = min(pipe.targets[joint] / 3, pipe.tables.segments[0].length)
    if pipe.targets[1] < shortest:
        _stretch_targets(pipe, 1, shortest, joint)
        pipe.targets[1] = shortest
    for i in range(pipe.attachment_count):
        pinned = _pin_target(pipe, pipe.tables.attachments[i].arc_length + fed, pinned)
    pipe.targets_feed, pipe.targets_touchdown = fed, pipe.state.mesh_touchdown


cdef inline double _packed_reserve(const Pipe* pipe) noexcept nogil:
    """The length down to the first joint, attachment or end, before any feed: all that can be hauled in."""
    cdef double length = pipe.packed_arcs[_first_joint(pipe)]
    return min(length, pipe.tables.attachments[0].arc_length) if pipe.attachment_count else length


cdef inline bint is_hauled_in(const Pipe* pipe, double feed) noexcept nogil:
    """Whether this feed would leave the winch next to no line, or stretch what is left by over a fifth."""
    cdef double reserve
    if feed >= 0 or not has_winch(pipe):
        return False
    reserve = _packed_reserve(pipe)
    return (
        reserve + pipe.state.fed + feed < min(0.02 * reserve, 0.5)
        or pipe.trial[0].tension > 0.2 * pipe.tables.segments[0].axial_stiffness
    )


cdef inline bint fit_mesh(Pipe* pipe) noexcept nogil:
    """Give the nodes the arc lengths of their targets at once, if a winch can have made the state's feed."""
    cdef double fed = pipe.state.fed
    cdef int i
    if not (_packed_reserve(pipe) + fed >= 0 and pipe.packed_arcs[_first_joint(pipe)] + fed > 0):
        return False
    pipe.state.mesh_feed = fed
    _find_targets(pipe)
    for i in range(pipe.node_count):
        pipe.arc_shifts[i] = pipe.targets[i] - pipe.packed_arcs[i]
    refresh_mesh(pipe)
    return True


cdef struct Stroke:
    # The arc lengths between which the segments take up a short stroke.
    double start, length


cdef inline Stroke _stroke_zone(const Pipe* pipe) noexcept nogil:
    """Where a stroke is taken up: beyond the stinger if there is room, so that the nodes stay at the rollers."""
    cdef double room = _packed_reserve(pipe) + pipe.state.mesh_feed, tip = _stinger_length(pipe)
    cdef double length = 0.1 * pipe.state.mesh_touchdown
    return Stroke(tip, length) if room > tip + length else Stroke(0, min(room, tip + length))


cdef inline void _follow_feed(Pipe* pipe) noexcept nogil:
    """Drag `mesh_feed` along once the stroke is a fifth of its zone, and `mesh_touchdown` with it."""
    cdef PipeState* state = pipe.state
    cdef double fed = state.fed, play = 0.2 * _stroke_zone(pipe).length
    cdef double dragged = min(max(state.mesh_feed, fed - play), fed + play), most = 4 * fabs(dragged - state.mesh_feed)
    if most > 0:
        state.mesh_touchdown += min(max(touchdown_arc(pipe) - state.mesh_touchdown, -most), most)
        state.mesh_feed = dragged
    if pipe.targets_feed != state.mesh_feed or pipe.targets_touchdown != state.mesh_touchdown:
        _find_targets(pipe)


cdef inline void _shorten_laid(Pipe* pipe) noexcept nogil:
    """The far end cannot make room for the corners that are cut, so they come off the rest lengths."""
    cdef double cut = 0
    cdef int i, first = _first_laid(pipe)
    _follow_seabed(pipe, first)
    for i in range(first, pipe.node_count - 1):
        if _slides(pipe)[i].earlier != 0 or _slides(pipe)[i + 1].earlier != 0:
            cut += _corner_cut(pipe, i)
        pipe.arc_shifts[i + 1] -= cut


cdef inline void _feed_by_winch(Pipe* pipe, double feed) noexcept nogil:
    """A node slides by at most a quarter of a segment, and eight times the feed, so that no step jolts the line."""
    cdef double stroke, above, below, back, target, most = 8 * fabs(feed), drift = 0
    cdef Stroke zone
    cdef int i
    pipe.state.fed += feed
    _follow_feed(pipe)
    zone, stroke = _stroke_zone(pipe), pipe.state.fed - pipe.state.mesh_feed
    for i in range(1, pipe.node_count):
        target = pipe.targets[i] + stroke * min(max((pipe.targets[i] - zone.start) / zone.length, 0.0), 1.0)
        if _is_fixed(pipe, i):  # the corners cut above a joint have moved it from its target, and so its section
            drift = pipe.arc_lengths[i] + feed - target
        above, below = pipe.constants[i - 1].rest_length + feed * (i == 1), pipe.constants[i].rest_length
        back = min(max(pipe.arc_lengths[i] + feed - target - drift, -min(most, below / 4)), min(most, above / 4))
        if fabs(back) < 1e-9 * below or _is_fixed(pipe, i):
            back, _slides(pipe)[i] = 0, Parabola(0, 0)
        else:
            _slide(pipe, i, _parabola(back, above, below))
        pipe.arc_shifts[i] += feed - back
    _shorten_laid(pipe)


cdef inline void feed_in(Pipe* pipe, double feed) noexcept nogil:
    """After a step, when the state's nodes are still the trial's. `refresh_mesh` follows."""
    if has_winch(pipe):
        _feed_by_winch(pipe, feed)
    else:
        _feed_steadily(pipe, feed)
