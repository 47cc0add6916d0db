"""The hull's mass matrix and its hydrostatic restoring.

With T the rotational block of M, the kinetic energy is ½ mᵀT⁻¹m + Σ ½ (aᵢ·(p, m))²: a free body and three screws,
which the splitting schemes step exactly. At small angles the potential is
V = ½ mass g (GM_L u₁² + GM_T u₂²) + ½ ρ g A ζ².
"""

from libc.math cimport sqrt

from algebra.spatial cimport FULL, Layout, Mat6, Vec6, block_diagonal, mat6_add_scaled, mat6_outer, read_symmetric_mat6
from algebra.vector cimport (
    Eigen, Mat3, Vec3, component, diagonal_matrix, mat3_add_scaled, mat3_product, mirrored_upper, read_mat3,
    scalar_matrix, scale, symmetric_eigen, times, transpose_times, transposed, unit_vector,
)
from free_body.euler cimport FreeBody, body_of
from vessel.parameters cimport Parameters


cdef struct Mass:
    Mat6 matrix, inverse
    FreeBody body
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
    """Build the mass matrix and its inverse. Returns False if it is not positive definite."""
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


cdef struct Hydrostatics:
    double roll_stiffness, pitch_stiffness, heave_stiffness
    double flotation_x, flotation_y, cg_depth


cdef inline Hydrostatics hydrostatics_of(const Parameters* p) noexcept nogil:
    cdef double weight = p.mass * p.gravity
    return Hydrostatics(
        weight * p.gm_transverse,
        weight * p.gm_longitudinal,
        p.full_motion * p.water_density * p.gravity * p.waterplane_area,
        p.flotation_centre[0], p.flotation_centre[1], p.cg_depth,
    )


cdef inline double _sinkage(const Hydrostatics* hull, Vec3 down, double depth) noexcept nogil:
    """The sinkage ζ, at the centre of flotation."""
    return depth - hull.cg_depth + down.x * hull.flotation_x + down.y * hull.flotation_y


cdef inline Vec6 restoring_load(const Hydrostatics* hull, Vec3 down, double depth, Layout layout) noexcept nogil:
    """The restoring load in the body frame: the force −(∂V/∂z) down, and the torque down × ∂V/∂down."""
    cdef double slope_x = hull.pitch_stiffness * down.x, slope_y = hull.roll_stiffness * down.y
    cdef double lift = 0
    cdef Vec3 torque
    if layout == FULL:
        lift = hull.heave_stiffness * _sinkage(hull, down, depth)
        slope_x += lift * hull.flotation_x
        slope_y += lift * hull.flotation_y
    torque = Vec3(-down.z * slope_y, down.z * slope_x, down.x * slope_y - down.y * slope_x)
    return Vec6(scale(-lift, down), torque)


cdef inline double potential_energy(const Hydrostatics* hull, Vec3 down, double depth) noexcept nogil:
    cdef double sinkage = _sinkage(hull, down, depth)
    return 0.5 * (
        hull.pitch_stiffness * down.x * down.x + hull.roll_stiffness * down.y * down.y
        + hull.heave_stiffness * sinkage * sinkage
    )


cdef inline Mat6 stiffness_matrix(const Hydrostatics* hull) noexcept nogil:
    """The hydrostatic stiffness about the level pose."""
    cdef Mat6 tilt = block_diagonal(
        scalar_matrix(0), diagonal_matrix(Vec3(hull.roll_stiffness, hull.pitch_stiffness, 0))
    )
    cdef Vec6 sinkage = Vec6(Vec3(0, 0, 1), Vec3(hull.flotation_y, -hull.flotation_x, 0))
    return mat6_add_scaled(tilt, hull.heave_stiffness, mat6_outer(sinkage)) if hull.heave_stiffness else tilt
