"""Where a pipe leaves and lands, from the nodes of any simulator."""

from libc.math cimport atan2, sqrt

from algebra.vector cimport Vec3, add_scaled, sub


cdef struct Touchdown:
    Vec3 position
    double tension
    int node     # the first on the seabed
    bint lifted  # whether that is the far end


cdef inline double departure_angle(Vec3 departure, Vec3 top, Vec3 far_end) noexcept nogil:
    """Below the horizontal. It is over 90° for a pipe that leaves away from its far end."""
    cdef double level = sqrt(departure.x * departure.x + departure.y * departure.y)
    cdef double towards = departure.x * (far_end.x - top.x) + departure.y * (far_end.y - top.y)
    return atan2(departure.z, level if towards >= 0 or departure.z < 0 else -level)


cdef inline Touchdown touchdown_of(
    const Vec3* nodes, const double* tension, int count, double seabed_depth
) noexcept nogil:
    """Where the centreline first reaches the seabed, between two nodes; the far end if it never does."""
    cdef double over, share
    cdef int i = 1
    while i < count - 1 and nodes[i].z < seabed_depth:
        i += 1
    over = max(seabed_depth - nodes[i - 1].z, 1e-300)
    share = over / (over + max(nodes[i].z - seabed_depth, 0.0))
    return Touchdown(
        add_scaled(nodes[i - 1], share, sub(nodes[i], nodes[i - 1])),
        tension[i - 1] + share * (tension[i] - tension[i - 1]), i, i == count - 1,
    )
