"""The seabed: a spring and a damper that push along its normal, and Coulomb's friction after a short elastic slip.

The force law is written once. Its argument `slopes` is a constant at each call, so a flat seabed pays for no normal.
"""

from libc.math cimport sqrt

from algebra.quad cimport Quad, narrowed
from algebra.vector cimport Vec3, add_scaled, scale, sub
from algebra.wide cimport (
    WIDTH, Wide, WideVec, any_positive, dyad, gathered, gathered_vectors, if_positive, lanes, larger, magnitude,
    plus_identity, positive_part, root, scatter_quads, set_vector_in, smaller, spread, spread_vector, symmetric_sum,
    vector_in, wide_add, wide_add_scaled, wide_dot, wide_scale, wide_sub,
)
from pipe.parameters cimport SeabedPiece
from pipe.pipe cimport Batch, Node, NodeLoad, Pipe, StepContext, constants_of


cdef struct Ground:
    # The seabed under a point. Its slope is along `seabed_bearing`, and positive where it gets deeper.
    double depth, slope


cdef struct Touchdown:
    Vec3 position
    double tension
    int node     # the first on the seabed
    bint lifted  # whether that is the far end


cdef inline bint has_slopes(const Pipe* pipe) noexcept nogil:
    return pipe.parameters.seabed_count != 0


cdef inline Ground ground_under(const Pipe* pipe, Vec3 at) noexcept nogil:
    if not has_slopes(pipe):
        return Ground(pipe.parameters.water_depth, 0)
    cdef const double* origin = pipe.parameters.seabed_origin
    cdef const double* bearing = pipe.parameters.seabed_bearing
    cdef const SeabedPiece* piece = pipe.tables.seabed
    cdef double distance = (at.x - origin[0]) * bearing[0] + (at.y - origin[1]) * bearing[1]
    cdef int count = <int> pipe.parameters.seabed_count, half
    while count > 1:
        half = count // 2
        piece, count = (piece + half if piece[half].start <= distance else piece), count - half
    distance -= piece.start
    return Ground(
        piece.depth + distance * (piece.slope + distance * piece.slope_rate / 2),
        piece.slope + distance * piece.slope_rate,
    )


cdef inline double seabed_depth(const Pipe* pipe, Vec3 at) noexcept nogil:
    return ground_under(pipe, at).depth


cdef inline double clearance_of(const Pipe* pipe, Quad position) noexcept nogil:
    """The height above the seabed."""
    return seabed_depth(pipe, narrowed(position)) - narrowed(position).z


cdef inline Vec3 downward_normal(const Pipe* pipe, double slope) noexcept nogil:
    cdef const double* bearing = pipe.parameters.seabed_bearing
    return scale(1 / sqrt(1 + slope * slope), Vec3(-slope * bearing[0], -slope * bearing[1], 1))


cdef inline double _height_over_bed(const Pipe* pipe, double flat_depth, Vec3 at) noexcept nogil:
    return (flat_depth if pipe == NULL else seabed_depth(pipe, at)) - at.z


cdef inline Touchdown touchdown_of(
    const Vec3* nodes, const double* tension, int count, double flat_depth, const Pipe* sloping
) noexcept nogil:
    """Where the centreline first reaches the seabed, between two nodes; the far end if it never does.

    The seabed is that of the pipe `sloping`, or with NULL a flat one.
    """
    cdef double over, share
    cdef int i = 1
    while i < count - 1 and _height_over_bed(sloping, flat_depth, nodes[i]) > 0:
        i += 1
    over = max(_height_over_bed(sloping, flat_depth, nodes[i - 1]), 1e-300)
    share = over / (over + max(-_height_over_bed(sloping, flat_depth, nodes[i]), 0.0))
    return Touchdown(
        add_scaled(nodes[i - 1], share, sub(nodes[i], nodes[i - 1])),
        tension[i - 1] + share * (tension[i] - tension[i - 1]), i, i == count - 1,
    )


cdef inline Wide _into_bed(WideVec v, const Batch* batch, bint slopes) noexcept nogil:
    return wide_dot(v, batch.bed_normal) if slopes else v.z


cdef inline WideVec _along_bed(WideVec v, const Batch* batch, bint slopes) noexcept nogil:
    if slopes:
        return wide_add_scaled(v, -wide_dot(v, batch.bed_normal), batch.bed_normal)
    return WideVec(v.x, v.y, spread(0))


cdef inline Wide _mobilisation(const Pipe* pipe, int b) noexcept nogil:
    return constants_of(pipe, b, &pipe.constants.mobilisation) + 1e-60  # it is 0 past the far end


cdef inline void _push_out(NodeLoad* load, const Batch* batch, Wide push, Wide stiffness, bint slopes) noexcept nogil:
    """Adds a force and a stiffness along the seabed's normal."""
    if slopes:
        load.force = wide_add_scaled(load.force, -push, batch.bed_normal)
        load.stiffness = symmetric_sum(load.stiffness, dyad(stiffness, batch.bed_normal))
    else:
        load.force.z -= push
        load.stiffness.zz += stiffness


cdef inline void _measure_slopes(Pipe* pipe, int b, Wide* sunk, Wide* was_sunk) noexcept nogil:
    """Finds a batch's normals, how far its nodes are in the seabed along those, and whether they began the step so."""
    cdef Batch* batch = pipe.batches + b
    cdef Vec3 at, before, normal
    cdef Ground ground
    cdef int lane
    for lane in range(<int> WIDTH):
        at, before = vector_in(&batch.position, lane), narrowed(pipe.nodes[WIDTH * b + lane].position)
        ground = ground_under(pipe, at)
        normal = downward_normal(pipe, ground.slope)
        set_vector_in(&batch.bed_normal, lane, normal)
        lanes(sunk)[lane] = (at.z - ground.depth) * normal.z
        lanes(was_sunk)[lane] = before.z - seabed_depth(pipe, before)


cdef inline void add_seabed(NodeLoad* load, Pipe* pipe, int b, const StepContext* context, bint slopes) noexcept nogil:
    """Adds the seabed's load. Only a node that began the step in it is damped, so Newton's method meets no jump."""
    cdef Batch* batch = pipe.batches + b
    cdef Wide area = constants_of(pipe, b, &pipe.constants.bed_area), sunk, was_sunk, holding = spread(0)
    if slopes:
        _measure_slopes(pipe, b, &sunk, &was_sunk)
    else:
        sunk = batch.position.z - pipe.parameters.water_depth
        was_sunk = gathered(<double*> &pipe.nodes[WIDTH * b].position + 2, sizeof(Node)) - pipe.parameters.water_depth
    cdef Wide stiffness = area * pipe.parameters.seabed_stiffness
    cdef Wide damping = if_positive(was_sunk, area * pipe.parameters.seabed_damping, spread(0))
    batch.bed_push = stiffness * sunk + damping * _into_bed(batch.velocity, batch, slopes)
    batch.bed_stiffness = stiffness + context.velocity_gain * damping
    batch.normal = positive_part(stiffness * sunk)
    batch.slip = spread_vector(Vec3(0, 0, 0))
    batch.grips = context.has_friction and any_positive(batch.normal)
    if batch.grips:
        holding = _add_friction(load, pipe, b, slopes)
    elif slopes and pipe.parameters.friction[0] > 0:
        _hold_on_slope(load, pipe, b)
    stiffness = if_positive(batch.bed_push, batch.bed_stiffness, spread(0))
    _push_out(load, batch, positive_part(batch.bed_push), stiffness - holding, slopes)


cdef inline Wide _add_friction(NodeLoad* load, Pipe* pipe, int b, bint slopes) noexcept nogil:
    """Returns the stiffness that it adds all round, which must not act along the normal.

    That is the secant: with the tangent, a node that turns round would swing to and fro for ever.
    """
    cdef Batch* batch = pipe.batches + b
    cdef const Node* node = pipe.nodes + WIDTH * b
    cdef WideVec t = _along_bed(batch.direction, batch, slopes)
    cdef WideVec moved = wide_sub(batch.position, gathered_vectors(&node.position, sizeof(Node)))
    cdef WideVec slip = _along_bed(wide_add(gathered_vectors(&node.slip, sizeof(Node)), moved), batch, slopes)
    cdef Wide mobilisation = _mobilisation(pipe, b)
    cdef Wide over_slip = 1 / larger(root(wide_dot(slip, slip)), mobilisation)
    cdef Wide across = batch.normal * over_slip * pipe.parameters.friction[1]
    cdef Wide along = batch.normal * over_slip * pipe.parameters.friction[0] - across
    batch.slip = slip
    batch.elastic_part = mobilisation * over_slip
    load.force = wide_add_scaled(wide_add_scaled(load.force, -across, slip), -along * wide_dot(t, slip), t)
    load.stiffness = symmetric_sum(plus_identity(load.stiffness, across), dyad(along, t))
    return across


cdef inline void _hold_on_slope(NodeLoad* load, Pipe* pipe, int b) noexcept nogil:
    """The friction of a pipe as it was laid: it holds the pipe's weight down the slope, and takes up no tension.

    It goes by the weight in `load`, and not by the seabed's push, which swings wildly between Newton's iterations.
    """
    cdef Batch* batch = pipe.batches + b
    cdef const double* bearing = pipe.parameters.seabed_bearing
    cdef double friction = pipe.parameters.friction[0]
    cdef Wide cosine = batch.bed_normal.z, sine = -(batch.bed_normal.x * bearing[0] + batch.bed_normal.y * bearing[1])
    cdef Wide resting = smaller(positive_part(load.force.z) * cosine, 2 * batch.normal)
    cdef Wide hold = resting * smaller(larger(sine / cosine, spread(-friction)), spread(friction))
    cdef Wide limit = larger(friction * batch.normal, magnitude(hold)) + 1e-300
    cdef WideVec onward = WideVec(cosine * bearing[0], cosine * bearing[1], sine)
    load.force = wide_add_scaled(load.force, -hold, onward)
    batch.slip = wide_scale(hold / limit * _mobilisation(pipe, b), onward)


cdef inline Wide one_sided_residual(Wide before, Wide after) noexcept nogil:
    """The residual of a force that stops at zero, and was linearised where it would have been `before`."""
    return positive_part(if_positive(before, -after, after))


cdef inline Wide update_seabed(Pipe* pipe, int b, WideVec move, bint slopes) noexcept nogil:
    """Takes the slip after this move. Returns the force by which the linearised seabed was off."""
    cdef const Batch* batch = pipe.batches + b
    cdef Wide push = batch.bed_push + batch.bed_stiffness * _into_bed(move, batch, slopes)
    cdef Wide residual = one_sided_residual(batch.bed_push, push), mobilisation, distance, part
    cdef WideVec slip = batch.slip
    if batch.grips:
        slip = wide_add(slip, _along_bed(move, batch, slopes))
        mobilisation = _mobilisation(pipe, b)
        distance = root(wide_dot(slip, slip))
        part = mobilisation / larger(distance, mobilisation)  # that springs back
        residual += 0.5 * batch.normal * magnitude(part - batch.elastic_part) * distance / mobilisation
        slip = wide_scale(if_positive(batch.normal, part, spread(0)), slip)
    scatter_quads(&pipe.trial[WIDTH * b].slip, sizeof(Node), slip.x, slip.y, slip.z)
    return residual
