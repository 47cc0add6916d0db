"""The packed model: one array of doubles, which is all that the core knows of a model file.

It holds `Parameters`, then 3 coordinates for each point, then the rows of `Mode`, then the sea's tables.
"""

from libc.math cimport floor, isfinite

from sea.waves cimport WAVE_COLUMNS
from status cimport BAD_PACKING, NOT_FINITE, OK, Status


cdef enum:
    PACKING_VERSION = 1
    MOST_POINTS = 100
    MOST_MODES = 500
    MOST_WAVES = 5000
    MODE_LENGTH = 20
    HEADINGS = 72
    HEADING_LENGTH = 12  # the load in phase with the wave, and that in quadrature


cdef struct Parameters:
    # What fixes the sizes of things
    double version, full_motion, has_positioning, point_count, mode_count, wave_count
    # [vessel]. Rotation alone uses the last three degrees of freedom. Of a symmetric matrix, only the
    # upper triangle is read.
    double mass, gm_transverse, gm_longitudinal, waterplane_area, cg_depth
    double flotation_centre[2]
    double inertia[9]
    double added_mass[36]
    double damping[36]
    double quadratic_damping[6]
    # [environment]
    double gravity, water_density
    # [initial]. Yaw starts within half a turn of yaw_near.
    double attitude[4]
    double angular_velocity[3]
    double position[3]
    double velocity[3]
    double yaw_near
    # [solver]. Zero asks for the default.
    double method, free_flow, max_step, tolerance
    # [hydrodynamics] and [sea]
    double hull_added_mass[36]
    double ramp
    # [current] and [wind], north and east. Wind drag is ½ρ C A, from ahead and from the side.
    double current[2]
    double wind[2]
    double wind_drag[2]
    double wind_centre[3]
    # [positioning]. A wave_period of zero turns the wave filter off.
    double natural_period, damping_ratio, wave_period, max_force, max_moment
    double initial_thrust[3]


cdef inline size_t parameter_count() noexcept nogil:
    return sizeof(Parameters) // sizeof(double)


cdef inline size_t head_length(const Parameters* p) noexcept nogil:
    """The part that a master or an ensemble may change: the parameters and the points."""
    return parameter_count() + 3 * <size_t> p.point_count


cdef inline bint is_count(double value, int most) noexcept nogil:
    return 0 <= value <= most and value == floor(value)


cdef inline bint all_finite(const double* values, size_t count) noexcept nogil:
    cdef size_t i
    for i in range(count):
        if not isfinite(values[i]):
            return False
    return True


cdef inline Status check_packing(const double* packed, size_t length) noexcept nogil:
    """Whether the core can safely read this array."""
    cdef const Parameters* p = <const Parameters*> packed
    if length < parameter_count() or p.version != PACKING_VERSION:
        return BAD_PACKING
    if not (
        is_count(p.full_motion, 1) and is_count(p.has_positioning, 1) and is_count(p.point_count, MOST_POINTS)
        and is_count(p.mode_count, MOST_MODES) and is_count(p.wave_count, MOST_WAVES)
    ):
        return BAD_PACKING
    if p.full_motion == 0 and p.has_positioning + p.mode_count + p.wave_count > 0:
        return BAD_PACKING
    if length != (
        head_length(p) + <size_t> p.mode_count * MODE_LENGTH
        + <size_t> p.wave_count * (WAVE_COLUMNS + HEADINGS * HEADING_LENGTH)
    ):
        return BAD_PACKING
    return OK if all_finite(packed, length) else NOT_FINITE
