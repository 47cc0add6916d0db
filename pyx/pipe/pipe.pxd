"""One pipe: its constants, its state, and the room that a step works in. Nodes count from the vessel."""

from libc.math cimport fabs
from libc.stdlib cimport calloc, free
from libc.string cimport memcmp, memcpy

from algebra.band cimport BandRows, Factors
from algebra.quad cimport Quad, by, filled, plus_product, quad, sum_of
from algebra.quaternion cimport squared_length
from algebra.spatial cimport Vec6
from algebra.vector cimport Vec3
from algebra.wide cimport WIDTH, Wide, WideSymmetric, WideVec, batches_of, gather_quads, lanes, vector_in
from compiler cimport PI
from pipe.ends cimport FREE, WINCH_FEED, TopEnd
from pipe.kinematics cimport WaterMotion, WaveTable
from pipe.parameters cimport Attachment, PipeParameters, PipeTables, Segment, tables_of
from sea.waves cimport Sea
from status cimport BAD_STATE, NO_MEMORY, OK, Status
from vessel.parameters cimport all_finite


cdef struct Node:
    Quad position, velocity, acceleration
    Quad auxiliary  # generalised-α's own acceleration
    Quad slip       # the part of its sliding on the seabed that would spring back
    double tension, tension_rate   # of the segment after it
    double roller_load, roller_rate  # of the contact whose slot it is


cdef struct PipeState:
    # A saved state is this, then each `Node`, the `arc_shifts`, and each node's two samples of `WaterMotion`.
    double time, start_time
    TopEnd top
    Vec6 load           # on the vessel, about the top
    Vec3 top_force      # that of the pipe alone, without the rollers'
    double side_load, tip_separation
    double feed_speed   # of unstretched pipe
    double paid_out, laid_stretch  # pay-out is measured as the pipe will lie, so that it can match the vessel's speed
    double tension_setpoint, tensioner_mode  # the middle of the tensioner's band, and its `TensionerMode`
    double next_step, last_step
    double sample_time  # of the earlier sample of the waves
    double tension_scale, roller_scale
    double blow         # about the largest force of a landing on a roller, fading after it
    double fed  # how much longer a winch has made the line
    # In winch feed: the feed and the touchdown's arc length that the mesh is fitted to, and the latter at the start.
    double mesh_feed, mesh_touchdown, first_touchdown


cdef struct NodeConstants:
    # Constants of a node and the segment after it.
    Quad water       # for half that segment, all wet: displaced mass, added mass, drag across and drag along
    double mass, bed_area, mobilisation
    double bending   # the moment for a turn of a radian
    double curving   # the curvature for that turn
    double axial     # the force for a stretch of a metre
    double rest_length, later_share  # the share of the segment after the node in the node's tangent
    double radius, is_wire           # of the segment
    const Segment* softer            # of the two at the node
    double flexural_rigidity, strain_radius  # of that one


cdef struct Batch:
    # `WIDTH` nodes, each with the segment after it, as one iteration finds them.
    WideVec position, velocity
    WideVec tangent
    WideVec couple       # the bending moment, turned to lie along the change of tangent
    WideVec direction    # of the pipe at the node
    Wide inverse_length, stretch_force, axial, tension, bending, softening
    WideVec flow, inflow_rate  # the water's velocity past the node, and its own acceleration
    Wide submergence, wet, wet_rate
    WideVec slip, bed_normal
    Wide bed_push, bed_stiffness, normal, elastic_part
    bint grips           # whether the seabed's friction acts on any


cdef struct Contact:
    # A roller, or a chute under one node, as one iteration finds it.
    int node
    int slot          # the node whose `roller_load` keeps its load
    bint is_closed    # whether the equations take it to push
    double shares[3]  # of its force, on that node and its two neighbours
    Vec3 arm          # where it acts, from the top
    Vec3 tangent, up, side
    double spring     # its stiffness at rest
    double impact_time  # in which a blow on it turns through a radian
    double clearance, push, stiffness, side_push, side_stiffness


cdef struct Place:
    # Where an attachment is: on which segment, and how far along it.
    int segment
    double share


cdef struct StepContext:
    # What each of Newton's iterations in a step is given.
    double time, step  # the step is 0 at rest
    TopEnd top
    Vec3 current
    double acceleration_gain, velocity_gain  # what a move of a metre adds to the acceleration, and to the velocity
    bint has_waves, has_friction
    double feed, feed_speed  # the pipe that the step has fed in at the top, and how fast at its end
    double tensioner_mode, tensioner_speed  # what the tensioner does, and the speed that goes with it


cdef struct NodeLoad:
    # On a batch's nodes: a force, and the stiffness against a move.
    WideVec force
    WideSymmetric stiffness


cdef struct Residual:
    # The largest force by which the linearised equations are off, and where.
    double force
    int node


ctypedef void (*Observer)(void* context) noexcept nogil


cdef struct Pipe:
    PipeParameters* parameters  # a copy, whose current is free to change
    PipeTables tables           # not owned; the packed pipe must outlive this
    const double* packed
    Sea sea                     # the owner's to set, before `start_pipe`
    int node_count, roller_count, attachment_count
    int batch_count
    bint has_wire               # a segment with no bending stiffness
    int state_length            # in doubles
    PipeState* state
    Node* nodes
    WaterMotion* flows
    double* arc_shifts          # how much further from the top than in the packed mesh a winch has put each node
    double failed_at            # the arc length at which a step failed
    double retardation          # axial damping over axial stiffness, in s
    Observer observer           # if set, it is called after each step short of a master's end
    void* observer_context
    double* packed_arcs
    double* targets             # the arc lengths that a winch's nodes slide towards
    double targets_feed, targets_touchdown  # those that the targets were found for
    # What follows from the shifts, as `refresh_mesh` last saw them
    double* seen_shifts
    double* arc_lengths
    Place* places
    double shortest_segment
    NodeConstants* constants
    Wide* wide_constants        # the same, a batch to each member
    # The room of a step
    Node* trial
    Batch* batches
    BandRows* band
    Factors* factors
    Quad* moves                 # of each node, by the last solution of the band
    Contact* contacts           # the rollers', and then those of a chute
    int contact_count
    double discard              # the time from the start whose loads do not count, for the owner to set
    WaveTable* waves
    double* backup              # of the state, while a step may still fail
    double* scratch             # of `profile_of` and the statics
    void* memory


# The type of `step_pipe`, for a module that calls another's copy of it.
ctypedef Status (*StepPipe)(Pipe* pipe, double step, const TopEnd* end, double pay_out_speed) noexcept nogil


cdef inline double inner(Quad a, Quad b) noexcept nogil:
    return sum_of(by(a, b))


cdef inline Quad times(double s, Quad a) noexcept nogil:
    return by(filled(s), a)


cdef inline Quad plus_times(Quad a, double s, Quad b) noexcept nogil:
    return plus_product(a, filled(s), b)


cdef inline Batch* batch_of(const Pipe* pipe, int node) noexcept nogil:
    return pipe.batches + <unsigned> node // WIDTH


cdef inline int lane_of(int node) noexcept nogil:
    return <unsigned> node % WIDTH


cdef inline Vec3 tangent_of(const Pipe* pipe, int segment) noexcept nogil:
    """A segment's unit tangent, as last measured."""
    return vector_in(&batch_of(pipe, segment).tangent, lane_of(segment))


cdef inline double inverse_length_of(const Pipe* pipe, int segment) noexcept nogil:
    return lanes(&batch_of(pipe, segment).inverse_length)[lane_of(segment)]


cdef inline const Wide* lanes_of_constant(const Pipe* pipe, int b, const void* member) noexcept nogil:
    cdef int width = sizeof(NodeConstants) // sizeof(double)
    return pipe.wide_constants + b * width + (<const double*> member - <const double*> pipe.constants)


cdef inline Wide constants_of(const Pipe* pipe, int b, const double* member) noexcept nogil:
    """One of the constants of batch b, named by that member of the top's."""
    return lanes_of_constant(pipe, b, member)[0]


cdef inline void _transpose_constants(Pipe* pipe) noexcept nogil:
    cdef int b, k
    for b in range(pipe.batch_count):
        for k in range(0, <int> (sizeof(NodeConstants) // sizeof(double)), 4):
            gather_quads(
                <Wide*> lanes_of_constant(pipe, b, <double*> pipe.constants + k),
                <Quad*> (pipe.constants + WIDTH * b) + k // 4, sizeof(NodeConstants),
            )


cdef inline void note_residual(Residual* worst, double force, int node) noexcept nogil:
    if not force <= worst.force:
        worst.force, worst.node = force if force == force else 1e300, node


cdef inline bint has_free_end(const Pipe* pipe) noexcept nogil:
    return pipe.parameters.far_end == <int> FREE


cdef inline bint has_winch(const Pipe* pipe) noexcept nogil:
    return pipe.parameters.feed == <int> WINCH_FEED


cdef inline double own_retardation() noexcept nogil:
    """The steel's retardation time, in s: 1.5 % of critical for a mode of 0.2 s."""
    return 1e-3


cdef inline bint passes_moment(const Pipe* pipe) noexcept nogil:
    return pipe.parameters.is_clamped != 0


cdef inline double mobilisation_per_diameter() noexcept nogil:
    """How far a pipe slips on the seabed before friction has its full value."""
    return 0.02


cdef inline void* _take(size_t* place, size_t size) noexcept nogil:
    """The next `size` bytes, aligned for a `Quad`."""
    cdef size_t start = (place[0] + 31) // 32 * 32
    place[0] = start + size
    return <void*> start


cdef inline size_t _assign_memory(Pipe* pipe, size_t place) noexcept nogil:
    # The kernels run on to the end of a batch, and look into the next.
    cdef size_t count = pipe.node_count, batches = pipe.batch_count + 1, padded = batches * WIDTH
    pipe.state = <PipeState*> _take(&place, sizeof(PipeState))
    pipe.nodes = <Node*> _take(&place, count * sizeof(Node))
    pipe.arc_shifts = <double*> _take(&place, count * sizeof(double))
    pipe.flows = <WaterMotion*> _take(&place, 2 * count * sizeof(WaterMotion))
    pipe.state_length = <int> ((place - <size_t> pipe.state) // sizeof(double))
    pipe.backup = <double*> _take(&place, pipe.state_length * sizeof(double))
    pipe.parameters = <PipeParameters*> _take(&place, sizeof(PipeParameters))
    pipe.constants = <NodeConstants*> _take(&place, padded * sizeof(NodeConstants))
    pipe.wide_constants = <Wide*> _take(&place, padded * sizeof(NodeConstants))
    pipe.trial = <Node*> _take(&place, padded * sizeof(Node))
    pipe.batches = <Batch*> _take(&place, batches * sizeof(Batch))
    pipe.band = <BandRows*> _take(&place, (batches + 1) * sizeof(BandRows)) + 1  # after rows of zeros
    pipe.factors = <Factors*> _take(&place, (count // 2 + 2) * sizeof(Factors))
    pipe.moves = <Quad*> _take(&place, padded * sizeof(Quad))
    pipe.contacts = <Contact*> _take(&place, (pipe.roller_count + count) * sizeof(Contact))
    pipe.arc_lengths = <double*> _take(&place, count * sizeof(double))
    pipe.packed_arcs = <double*> _take(&place, count * sizeof(double))
    pipe.targets = <double*> _take(&place, count * sizeof(double))
    pipe.seen_shifts = <double*> _take(&place, count * sizeof(double))
    pipe.places = <Place*> _take(&place, pipe.attachment_count * sizeof(Place))
    pipe.scratch = <double*> _take(&place, 9 * padded * sizeof(double))
    place = (place + 63) // 64 * 64  # its groups are a cache line wide
    pipe.waves = <WaveTable*> _take(&place, sizeof(WaveTable))
    return place


cdef inline double _rest_length(const Pipe* pipe, int i) noexcept nogil:
    i = min(i, pipe.node_count - 2)
    return pipe.tables.segments[i].length + (pipe.arc_shifts[i + 1] - pipe.arc_shifts[i])


cdef inline void _set_node_constants(Pipe* pipe, int i) noexcept nogil:
    cdef const Segment* after = pipe.tables.segments + i
    cdef const Segment* before = after - 1 if i > 0 else after
    cdef double length = _rest_length(pipe, i)
    cdef double above = _rest_length(pipe, i - 1) / 2 if i > 0 else 0, below = length / 2 * (i < pipe.node_count - 1)
    cdef double dynamic = pipe.parameters.water_density * after.diameter * below / 2
    cdef double displaced = dynamic * PI / 2 * after.diameter
    cdef NodeConstants* node = pipe.constants + i
    node.water = quad(displaced, after.added_mass * displaced, after.drag * dynamic, PI * after.axial_drag * dynamic)
    node.mass = above * before.mass + below * after.mass
    node.bed_area = above * before.diameter + below * after.diameter
    node.mobilisation = mobilisation_per_diameter() * after.diameter
    node.softer = before if before.bending_stiffness < after.bending_stiffness else after
    node.flexural_rigidity, node.strain_radius = node.softer.bending_stiffness, node.softer.strain_radius
    node.bending, node.curving = 0, 1 / (above + below)
    if node.softer.bending_stiffness > 0 and below > 0 and (i > 0 or passes_moment(pipe)):
        node.bending = 1 / (above / before.bending_stiffness + below / after.bending_stiffness)
        node.curving = node.bending / node.softer.bending_stiffness
    elif node.softer.bending_stiffness == 0 and (i == 0 or before.bending_stiffness != after.bending_stiffness):
        node.curving = 0  # a hinge, where a wire meets a pipe or the vessel
    node.axial, node.rest_length = after.axial_stiffness / length if below > 0 else 0, length
    node.radius, node.is_wire = after.diameter / 2, after.bending_stiffness == 0
    node.later_share = above / (above + below) if above > 0 and below > 0 else 1 if below > 0 else 0
    pipe.arc_lengths[i] = pipe.packed_arcs[i] + pipe.arc_shifts[i]
    pipe.shortest_segment = min(pipe.shortest_segment, length) if i > 0 else length


cdef inline void _place_attachments(Pipe* pipe) noexcept nogil:
    """Each moves with the line, and adds its mass and its footing to the nodes on either side."""
    cdef const Attachment* body
    cdef NodeConstants* node
    cdef double arc, share
    cdef int i = 0, k
    for k in range(pipe.attachment_count):
        body = pipe.tables.attachments + k
        arc = body.arc_length + pipe.state.fed
        while i < pipe.node_count - 2 and pipe.arc_lengths[i + 1] <= arc:
            i += 1
        node = pipe.constants + i
        share = min(max((arc - pipe.arc_lengths[i]) / node.rest_length, 0.0), 1.0)
        pipe.places[k] = Place(i, share)
        node[0].mass += (1 - share) * body.mass
        node[1].mass += share * body.mass
        node[0].bed_area += (1 - share) * body.bed_area
        node[1].bed_area += share * body.bed_area


cdef inline void _set_constants(Pipe* pipe) noexcept nogil:
    cdef int i
    for i in range(pipe.node_count):
        _set_node_constants(pipe, i)
    _place_attachments(pipe)
    _transpose_constants(pipe)
    memcpy(pipe.seen_shifts, pipe.arc_shifts, pipe.node_count * sizeof(double))


cdef inline void refresh_mesh(Pipe* pipe) noexcept nogil:
    """Bring the constants into line with the state, which a winch or a return to a saved state may have changed."""
    if has_winch(pipe) and memcmp(pipe.seen_shifts, pipe.arc_shifts, pipe.node_count * sizeof(double)) != 0:
        _set_constants(pipe)


cdef inline Status create_pipe(Pipe* pipe, const double* packed) noexcept nogil:
    """The only allocation. `packed` has passed `check_pipe_packing`; `start_pipe` comes next."""
    cdef const PipeParameters* p = <const PipeParameters*> packed
    cdef int i
    pipe.node_count, pipe.roller_count = <int> p.node_count, <int> p.roller_count
    pipe.attachment_count, pipe.batch_count = <int> p.attachment_count, batches_of(pipe.node_count)
    pipe.memory = calloc(_assign_memory(pipe, 0) + 128, 1)
    if pipe.memory == NULL:
        return NO_MEMORY
    _assign_memory(pipe, <size_t> pipe.memory)
    pipe.packed, pipe.tables, pipe.parameters[0] = packed, tables_of(packed), p[0]
    pipe.sea.count, pipe.failed_at, pipe.observer, pipe.has_wire = 0, 0, NULL, False
    pipe.retardation = own_retardation()
    pipe.contact_count, pipe.discard, pipe.targets_touchdown = 0, 0, -1
    for i in range(1, pipe.node_count):
        pipe.packed_arcs[i] = pipe.packed_arcs[i - 1] + pipe.tables.segments[i - 1].length
        pipe.has_wire |= pipe.tables.segments[i - 1].bending_stiffness == 0
    _set_constants(pipe)
    return OK


cdef inline void destroy_pipe(Pipe* pipe) noexcept nogil:
    free(pipe.memory)
    pipe.memory = NULL


cdef inline Status check_pipe_state(const Pipe* pipe, const double* saved) noexcept nogil:
    """Whether these `state_length` doubles can be a state."""
    cdef const PipeState* state = <const PipeState*> saved
    cdef const double* shifts = saved + (pipe.arc_shifts - <double*> pipe.state)
    cdef int i
    cdef bint is_sound = (
        all_finite(saved, pipe.state_length) and fabs(squared_length(state.top.attitude) - 1) < 1e-6
        and state.next_step > 0 and state.last_step > 0 and state.tension_scale > 0
        and state.laid_stretch > 0 and fabs(state.tensioner_mode) <= 2
    )
    for i in range(pipe.node_count - 1):
        is_sound &= pipe.tables.segments[i].length + shifts[i + 1] - shifts[i] > 0
    return OK if is_sound else BAD_STATE
