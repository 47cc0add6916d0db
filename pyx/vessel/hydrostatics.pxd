"""The restoring of a hull at small angles, from V = ½ mass g (GM_L u₁² + GM_T u₂²) + ½ ρ g A ζ²."""

from algebra.spatial cimport FULL, Layout, Mat6, Vec6, block_diagonal, mat6_add_scaled, mat6_outer
from algebra.vector cimport Vec3, diagonal_matrix, scalar_matrix, scale
from vessel.parameters cimport Parameters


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
    """ζ, at the centre of flotation."""
    return depth - hull.cg_depth + down.x * hull.flotation_x + down.y * hull.flotation_y


cdef inline Vec6 restoring_load(const Hydrostatics* hull, Vec3 down, double depth, Layout layout) noexcept nogil:
    """In the body frame: the force −(∂V/∂z) down, and the torque down × ∂V/∂down."""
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
    """About the level pose."""
    cdef Mat6 tilt = block_diagonal(
        scalar_matrix(0), diagonal_matrix(Vec3(hull.roll_stiffness, hull.pitch_stiffness, 0))
    )
    cdef Vec6 sinkage = Vec6(Vec3(0, 0, 1), Vec3(hull.flotation_y, -hull.flotation_x, 0))
    return mat6_add_scaled(tilt, hull.heave_stiffness, mat6_outer(sinkage)) if hull.heave_stiffness else tilt
