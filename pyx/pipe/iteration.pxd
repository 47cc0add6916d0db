"""What one of Newton's iterations is given, and what it finds."""

from algebra.quad cimport Quad
from algebra.vector cimport Vec3
from pipe.mount cimport Mount


cdef struct Setting:
    double time, step            # the step is 0 at rest
    Mount mount
    Vec3 current
    double inertia, viscosity    # what a move of a metre adds to the acceleration, and to the velocity
    bint has_waves, has_friction
    double feed, feed_speed      # the pipe that the step has fed in at the top, and how fast at its end
    double stroke, stroke_speed  # what the tensioner does, and the speed that goes with it


cdef struct NodeLoad:
    # A force, and the stiffness against a move: `all_round` I + `along` t tᵀ + `vertical` z zᵀ.
    Quad force
    double all_round, along, vertical


cdef struct Misfit:
    # The largest force by which the linearised equations are off, and where.
    double force
    int node


cdef inline void note_misfit(Misfit* worst, double force, int node) noexcept nogil:
    if not force <= worst.force:
        worst.force, worst.node = force if force == force else 1e300, node
