"""The water's load on the attachments: buoyancy, and Morison's load, which is the same in every direction.

Their masses and footings are among the nodes' constants. One that lies between two nodes is shared by them.
"""

from libc.math cimport fabs, sqrt

from algebra.band cimport add_block, add_right
from algebra.quad cimport Quad, filled, lane, minus, narrowed, plus, quad, widened
from algebra.vector cimport Mat3, Vec3, scalar_matrix
from pipe.parameters cimport Attachment
from pipe.pipe cimport Node, Pipe, Place, StepContext, inner, plus_times, times
from pipe.water cimport WaveWeights, current_part, wave_acceleration, wave_height, wave_velocity


cdef inline void _add_share(
    Pipe* pipe, const Attachment* body, int i, double share, const StepContext* context, const WaveWeights* weights
) noexcept nogil:
    """Adds an attachment's load at a node. Its wet part grows evenly as it sinks through the surface."""
    cdef const Node* node = pipe.trial + i
    cdef double depth = lane(node.position, 2), density = pipe.parameters.water_density
    cdef Quad flow = minus(times(current_part(pipe, narrowed(node.position)), widened(context.current)), node.velocity)
    cdef Quad inflow_rate = filled(0), force
    if context.has_waves:
        flow = plus(flow, wave_velocity(weights, pipe.flows + 2 * i))
        inflow_rate = wave_acceleration(weights, pipe.flows + 2 * i)
        depth += pipe.parameters.stretches_waves * wave_height(weights, pipe.flows + 2 * i)
    cdef double wet = share * min(max(0.5 + depth / body.height, 0.0), 1.0)
    cdef double displaced = wet * density * body.volume, added = wet * body.added_mass
    cdef double drag = wet * density / 2 * body.drag_area * sqrt(inner(flow, flow))
    cdef double stiffness = context.acceleration_gain * added + context.velocity_gain * 1.5 * drag
    cdef Mat3 own = scalar_matrix(stiffness)
    if fabs(depth) < body.height / 2:
        own.z.z += pipe.parameters.gravity * share * density * body.volume / body.height
    force = plus_times(quad(0, 0, -pipe.parameters.gravity * displaced, 0), drag, flow)
    force = plus_times(plus_times(force, displaced + added, inflow_rate), -added, node.acceleration)
    add_block(pipe.band, i, 0, 1, own)
    add_right(pipe.band, i, 1, narrowed(force))


cdef inline void add_attachments(Pipe* pipe, const StepContext* context, const WaveWeights* weights) noexcept nogil:
    cdef Place place
    cdef int k
    for k in range(pipe.attachment_count):
        place = pipe.places[k]
        _add_share(pipe, pipe.tables.attachments + k, place.segment, 1 - place.share, context, weights)
        _add_share(pipe, pipe.tables.attachments + k, place.segment + 1, place.share, context, weights)


cdef inline Vec3 attachment_position(const Pipe* pipe, int k) noexcept nogil:
    cdef const Node* before = pipe.nodes + pipe.places[k].segment
    return narrowed(plus_times(before.position, pipe.places[k].share, minus(before[1].position, before.position)))
