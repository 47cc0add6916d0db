"""Tension, stress, strain and buckling at each node of a line, sixteen nodes at a time so that the loops vectorise.

The design code's formulas, and the constants that come from them, are in docs/design-code.md.
"""

from libc.math cimport fabs, pow, sqrt
from libc.string cimport memcpy

from algebra.vector cimport Vec3, cross, sub
from pipe.outputs cimport PipeProfile


cdef enum:
    BATCH_NODES = 16


cdef enum Detail:
    # How many of `Measures` are computed.
    SHAPE_ONLY = 2
    WITH_STEEL = 5
    WITH_CODE = 6


cdef struct Measures:
    double[BATCH_NODES] tension, curvature
    double[BATCH_NODES] depth, stress, strain
    double[BATCH_NODES] buckling


cdef struct Bending:
    double[BATCH_NODES] moment
    double[BATCH_NODES] axis_x, axis_y, axis_z  # of any length


cdef struct NodeBatch:
    Measures measures
    Bending bending


cdef struct SteelConstants:
    # All zero where there is no steel.
    double[BATCH_NODES] bending_stiffness
    double[BATCH_NODES] stress_per_tension, stress_per_moment, shear_per_depth, bore
    double[BATCH_NODES] strain_per_tension, strain_per_curvature
    # The design code's: the functional load, its γ_c, and the part of each factored resistance that a unit takes.
    double[BATCH_NODES] still_tension, still_curvature, still_moment, still_axis_x, still_axis_y, still_axis_z
    double[BATCH_NODES] condition, strain_condition
    double[BATCH_NODES] part_per_tension, part_per_moment, part_per_depth
    double[BATCH_NODES] part_per_curvature  # zero where local buckling is load-controlled


cdef struct LoadFactors:
    double functional, environmental


cdef inline void _measure_steel(NodeBatch* batch, const SteelConstants* c) noexcept nogil:
    """Von Mises's stress is the larger of those at the bore and at the outer fibre, by Lamé's thick-wall solution.

    The wall's axial stress is that of the effective tension plus the mean of the hoop and radial stresses.
    That mean then acts alike in all three directions, and drops out.
    """
    cdef Measures* now = &batch.measures
    cdef double axial, bending, shear, inner, outer, outer_shear
    cdef int i
    for i in range(<int> BATCH_NODES):
        axial = fabs(now.tension[i]) * c.stress_per_tension[i]
        bending = batch.bending.moment[i] * c.stress_per_moment[i]
        shear = now.depth[i] * c.shear_per_depth[i]
        inner, outer, outer_shear = axial + bending * c.bore[i], axial + bending, shear * c.bore[i] * c.bore[i]
        now.stress[i] = sqrt(max(inner * inner + shear * shear, outer * outer + outer_shear * outer_shear))
        now.strain[i] = now.curvature[i] * c.strain_per_curvature[i] + fabs(now.tension[i]) * c.strain_per_tension[i]


cdef inline double _squared_design_load(
    LoadFactors by, double condition, double still, double now, double cosine
) noexcept nogil:
    """|γ_F γ_c L_F + γ_E (L − L_F)|², from the sizes of the two loads and the cosine between them."""
    cdef double a = (by.functional * condition - by.environmental) * still, b = by.environmental * now
    return fabs(a * a + 2 * a * b * cosine + b * b)


cdef inline double _squared_load_controlled(
    const NodeBatch* batch, const SteelConstants* c, int i, LoadFactors by, double cosine
) noexcept nogil:
    cdef double moment = _squared_design_load(by, c.condition[i], c.still_moment[i], batch.bending.moment[i], cosine)
    cdef double tension = _squared_design_load(by, c.condition[i], c.still_tension[i], batch.measures.tension[i], 1)
    cdef double per_tension = c.part_per_tension[i]
    cdef double load = sqrt(moment) * c.part_per_moment[i] + tension * per_tension * per_tension
    cdef double pressure = batch.measures.depth[i] * c.part_per_depth[i]
    return load * load + pressure * pressure


cdef inline double _displacement_controlled(
    const Measures* now, const SteelConstants* c, int i, LoadFactors first, LoadFactors second, double cosine
) noexcept nogil:
    cdef double curvature = sqrt(max(
        _squared_design_load(first, c.strain_condition[i], c.still_curvature[i], now.curvature[i], cosine),
        _squared_design_load(second, c.strain_condition[i], c.still_curvature[i], now.curvature[i], cosine),
    ))
    return pow(c.part_per_curvature[i] * curvature, 0.8) + c.part_per_depth[i] * now.depth[i]


cdef inline void _measure_buckling(
    NodeBatch* batch, const SteelConstants* c, LoadFactors first, LoadFactors second
) noexcept nogil:
    """Where either shape is straight and has no axis of bending, the two count as bending the same way."""
    cdef const Bending* b = &batch.bending
    cdef double[BATCH_NODES] cosine
    cdef double along, squares
    cdef int i
    for i in range(<int> BATCH_NODES):
        along = b.axis_x[i] * c.still_axis_x[i] + b.axis_y[i] * c.still_axis_y[i] + b.axis_z[i] * c.still_axis_z[i]
        squares = (b.axis_x[i] * b.axis_x[i] + b.axis_y[i] * b.axis_y[i] + b.axis_z[i] * b.axis_z[i]) * (
            c.still_axis_x[i] * c.still_axis_x[i] + c.still_axis_y[i] * c.still_axis_y[i]
            + c.still_axis_z[i] * c.still_axis_z[i]
        )
        cosine[i] = (along + 1e-100) / (sqrt(squares) + 1e-100)
    for i in range(<int> BATCH_NODES):
        batch.measures.buckling[i] = sqrt(max(
            _squared_load_controlled(batch, c, i, first, cosine[i]),
            _squared_load_controlled(batch, c, i, second, cosine[i]),
        ))
    for i in range(<int> BATCH_NODES):
        if c.part_per_curvature[i] > 0:
            batch.measures.buckling[i] = _displacement_controlled(&batch.measures, c, i, first, second, cosine[i])


cdef inline void _set_axis(Bending* bending, int i, Vec3 before, Vec3 after) noexcept nogil:
    cdef Vec3 axis = cross(before, after)
    bending.axis_x[i], bending.axis_y[i], bending.axis_z[i] = axis.x, axis.y, axis.z


cdef inline void _find_axes(Bending* bending, const PipeProfile* line, int first, int count) noexcept nogil:
    """The ends are left out of the loop, so that it vectorises. The far end takes the axis of the node before it."""
    cdef const Vec3* nodes = line.position + first
    cdef int i, last = line.count - 1 - first
    for i in range(<int> (first == 0), min(count, last)):
        _set_axis(bending, i, sub(nodes[i], nodes[i - 1]), sub(nodes[i + 1], nodes[i]))
    if first == 0:
        _set_axis(bending, 0, line.departure, sub(nodes[1], nodes[0]))
    if last < count and line.count > 2:
        _set_axis(bending, last, sub(nodes[last - 1], nodes[last - 2]), sub(nodes[last], nodes[last - 1]))


cdef inline void measure_line(
    NodeBatch* batch, const SteelConstants* constants, const PipeProfile* line, int detail, const LoadFactors* factors
) noexcept nogil:
    """Fills the line's batches. Its `bend` is not read, and a `moment` of NULL is that of linear steel."""
    cdef int i, first = 0, count
    cdef Measures* now
    while first < line.count:
        now, count = &batch.measures, min(<int> BATCH_NODES, line.count - first)
        for i in range(count):
            now.tension[i], now.curvature[i] = line.tension[first + i], fabs(line.curvature[first + i])
        if detail >= WITH_STEEL:
            for i in range(count):
                now.depth[i] = max(line.position[first + i].z, 0.0)
            if line.moment != NULL:
                memcpy(batch.bending.moment, line.moment + first, count * sizeof(double))
            else:
                for i in range(<int> BATCH_NODES):
                    batch.bending.moment[i] = constants.bending_stiffness[i] * now.curvature[i]
            _measure_steel(batch, constants)
        if detail >= WITH_CODE:
            _find_axes(&batch.bending, line, first, count)
            _measure_buckling(batch, constants, factors[0], factors[1])
        batch += 1
        constants += 1
        first += count
