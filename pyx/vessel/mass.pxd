"""The mass matrix, and the parts of the kinetic energy that the splitting schemes step exactly.

With T the rotational block of M, the energy is ½ mᵀT⁻¹m + Σ ½ (aᵢ·(p, m))²: a free body, and three screws.
"""

from libc.math cimport sqrt

from algebra.eigen cimport Eigen, symmetric_eigen
from algebra.spatial cimport Mat6, Vec6, block_diagonal, mat6_add_scaled, mat6_outer, read_symmetric_mat6
from algebra.vector cimport (
    Mat3, Vec3, component, diagonal_matrix, mat3_add_scaled, mat3_product, mirrored_upper, read_mat3,
    scalar_matrix, scale, times, transpose_times, transposed, unit_vector,
)
from free_body.euler cimport Body, body_of
from vessel.parameters cimport Parameters


cdef struct Mass:
    Mat6 matrix, inverse
    Body body
    Vec6 screws[3]
    double mass_spread  # between the largest and smallest mass in translation, which drives Munk's moment


cdef inline bint _positive(Vec3 values) noexcept nogil:
    return values.x > 0 and values.y > 0 and values.z > 0


cdef inline bint _find_screws(Mass* mass) noexcept nogil:
    cdef Mat3 lever = mat3_product(mass.inverse.aa, mass.matrix.al)
    cdef Eigen schur = symmetric_eigen(
        mirrored_upper(mat3_add_scaled(mass.matrix.ll, -1, mat3_product(mass.matrix.la, lever)))
    )
    cdef Vec3 axis, s = schur.values
    cdef int i
    if not _positive(s):
        return False
    for i in range(3):
        axis = scale(1 / sqrt(component(s, i)), transpose_times(schur.axes, unit_vector(i)))
        mass.screws[i] = Vec6(axis, scale(-1, times(lever, axis)))
        mass.inverse = mat6_add_scaled(mass.inverse, 1, mat6_outer(mass.screws[i]))
    mass.mass_spread = max(s.x, s.y, s.z) - min(s.x, s.y, s.z)
    return True


cdef inline bint find_mass(Mass* mass, const Parameters* p) noexcept nogil:
    """False if the matrix is not positive definite."""
    cdef Mat3 inertia = mirrored_upper(read_mat3(p.inertia, 3)), inverse
    if not _positive(symmetric_eigen(inertia).values):
        return False
    if p.full_motion:
        mass.matrix = mat6_add_scaled(
            mat6_add_scaled(block_diagonal(scalar_matrix(p.mass), inertia), 1, read_symmetric_mat6(p.added_mass)),
            1,
            read_symmetric_mat6(p.hull_added_mass),
        )
    else:
        inertia = mat3_add_scaled(inertia, 1, mirrored_upper(read_mat3(&p.added_mass[21], 6)))
        mass.matrix = block_diagonal(scalar_matrix(0), inertia)
    mass.body = body_of(mass.matrix.aa)
    inverse = diagonal_matrix(mass.body.inverse)
    if mass.body.skewed:
        inverse = mat3_product(transposed(mass.body.axes), mat3_product(inverse, mass.body.axes))
    mass.inverse = block_diagonal(scalar_matrix(0), inverse)
    mass.mass_spread = 0
    return _positive(mass.body.moments) and (not p.full_motion or (p.mass > 0 and _find_screws(mass)))
