"""What is measured at each node of a line, sixteen nodes at a time so that the loops vectorise.

The design code's formulas, and the constants that come from them, are in docs/design-code.md.
"""

from libc.math cimport fabs, sqrt


cdef enum:
    BATCH_NODES = 16


cdef enum Detail:
    # How many of `Measures` are kept.
    SHAPE_ONLY = 2
    WITH_STEEL = 5
    WITH_CODE = 7


cdef struct Measures:
    double[BATCH_NODES] tension, curvature
    double[BATCH_NODES] depth, squared_stress, strain
    double[BATCH_NODES] squared_buckling, squared_design_curvature


cdef struct Bending:
    double[BATCH_NODES] moment
    double[BATCH_NODES] axis_x, axis_y, axis_z  # of any length


cdef struct Constants:
    # All zero where there is no steel.
    double[BATCH_NODES] bending_stiffness
    double[BATCH_NODES] stress_per_tension, stress_per_moment, shear_per_depth, bore
    double[BATCH_NODES] strain_per_tension, strain_per_curvature
    # The design code's: the functional load, its γ_c, and the part of each factored resistance that a unit takes.
    double[BATCH_NODES] still_tension, still_curvature, still_moment, still_axis_x, still_axis_y, still_axis_z
    double[BATCH_NODES] condition, strain_condition
    double[BATCH_NODES] part_per_tension, part_per_moment, part_per_depth


cdef struct Batch:
    Constants constants
    Bending bending
    Measures now, least, most


cdef struct Combination:
    double functional, environmental


cdef inline void measure_steel(Batch* batch) noexcept nogil:
    """Von Mises's stress is the larger of those at the bore and at the outer fibre, by Lamé's thick-wall solution.

    The wall's axial stress is that of the effective tension plus the mean of the hoop and radial stresses.
    That mean then acts alike in all three directions, and drops out.
    """
    cdef const Constants* c = &batch.constants
    cdef Measures* now = &batch.now
    cdef double axial, bending, shear, inner, outer, outer_shear
    cdef int i
    for i in range(<int> BATCH_NODES):
        axial = fabs(now.tension[i]) * c.stress_per_tension[i]
        bending = batch.bending.moment[i] * c.stress_per_moment[i]
        shear = now.depth[i] * c.shear_per_depth[i]
        inner, outer, outer_shear = axial + bending * c.bore[i], axial + bending, shear * c.bore[i] * c.bore[i]
        now.squared_stress[i] = max(inner * inner + shear * shear, outer * outer + outer_shear * outer_shear)
        now.strain[i] = now.curvature[i] * c.strain_per_curvature[i] + fabs(now.tension[i]) * c.strain_per_tension[i]


cdef inline double _squared_design(
    Combination by, double condition, double still, double now, double cosine
) noexcept nogil:
    """|γ_F γ_c L_F + γ_E (L − L_F)|², from the sizes of the two loads and the cosine between them."""
    cdef double a = (by.functional * condition - by.environmental) * still, b = by.environmental * now
    return a * a + 2 * a * b * cosine + b * b


cdef inline double _squared_buckling(const Batch* batch, int i, Combination by, double cosine) noexcept nogil:
    cdef const Constants* c = &batch.constants
    cdef double moment = _squared_design(by, c.condition[i], c.still_moment[i], batch.bending.moment[i], cosine)
    cdef double tension = _squared_design(by, c.condition[i], c.still_tension[i], batch.now.tension[i], 1)
    cdef double per_tension = c.part_per_tension[i]
    cdef double load = sqrt(fabs(moment)) * c.part_per_moment[i] + tension * per_tension * per_tension
    cdef double pressure = batch.now.depth[i] * c.part_per_depth[i]
    return load * load + pressure * pressure


cdef inline void measure_code(Batch* batch, Combination first, Combination second) noexcept nogil:
    """Where either shape is straight and has no axis of bending, the two count as bending the same way."""
    cdef const Constants* c = &batch.constants
    cdef const Bending* b = &batch.bending
    cdef double along, squares, cosine
    cdef int i
    for i in range(<int> BATCH_NODES):
        along = b.axis_x[i] * c.still_axis_x[i] + b.axis_y[i] * c.still_axis_y[i] + b.axis_z[i] * c.still_axis_z[i]
        squares = (b.axis_x[i] * b.axis_x[i] + b.axis_y[i] * b.axis_y[i] + b.axis_z[i] * b.axis_z[i]) * (
            c.still_axis_x[i] * c.still_axis_x[i] + c.still_axis_y[i] * c.still_axis_y[i]
            + c.still_axis_z[i] * c.still_axis_z[i]
        )
        cosine = (along + 1e-100) / (sqrt(squares) + 1e-100)
        batch.now.squared_buckling[i] = max(
            _squared_buckling(batch, i, first, cosine), _squared_buckling(batch, i, second, cosine)
        )
        batch.now.squared_design_curvature[i] = max(
            _squared_design(first, c.strain_condition[i], c.still_curvature[i], batch.now.curvature[i], cosine),
            _squared_design(second, c.strain_condition[i], c.still_curvature[i], batch.now.curvature[i], cosine),
        )


cdef inline void widen(const double* now, double* least, double* most, int count) noexcept nogil:
    cdef int i
    for i in range(count):
        least[i] = least[i] if least[i] < now[i] else now[i]
        most[i] = most[i] if most[i] > now[i] else now[i]
