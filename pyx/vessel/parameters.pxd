"""The packed model: one array of doubles, which is all that the core knows of a model file.

It holds `Parameters`, then 3 coordinates for each point, then the rows of `Mode`, then the tables of the
waves' linear effect, of their drift, and of how the first changes with the mass.
"""

from libc.math cimport floor
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from sea.spectrum cimport MOST_WAVES, SeaParameters
from status cimport BAD_PACKING, NOT_FINITE, OK, Status
from vessel.transfer cimport DRIFT_WIDTH, LINEAR_WIDTH, MOST_FREQUENCIES, mass_table_length, table_length


cdef enum:
    PACKING_VERSION = 2
    MOST_POINTS = 100
    MOST_MODES = 500
    MODE_LENGTH = 20


cdef struct Flows:
    double current_speed, current_towards_deg, wind_speed, wind_towards_deg


cdef struct Parameters:
    # What fixes the sizes of things. A prescribed vessel has full motion, and its linear table holds its motions.
    double version, full_motion, prescribed, has_positioning, point_count, mode_count, wave_count
    double linear_length, drift_length, mass_knots
    # 1 for each value that the model file left to follow from others: see `with_derived`.
    double hull_gives_gm[2]
    double starts_afloat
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
    SeaParameters sea
    # [current] and [wind]. Wind drag is ½ρ C A, from ahead and from the side.
    Flows flows
    double wind_drag[2]
    double wind_centre[3]
    # [positioning]. A wave_period of zero turns the wave filter off, and one below zero is the sea's.
    double natural_period, damping_ratio, wave_period, max_force, max_moment
    double initial_thrust[3]


cdef inline size_t parameter_count() noexcept nogil:
    return sizeof(Parameters) // sizeof(double)


cdef inline size_t head_length(const Parameters* p) noexcept nogil:
    """The part that a master or an ensemble may change: the parameters and the points."""
    return parameter_count() + 3 * <size_t> p.point_count


cdef inline const double* linear_table(const double* packed) noexcept nogil:
    cdef const Parameters* p = <const Parameters*> packed
    return packed + head_length(p) + <size_t> p.mode_count * MODE_LENGTH


cdef inline Parameters with_derived(const Parameters* p, const Parameters* packed) noexcept nogil:
    """The parameters, with the values that the model file left out derived again from those changed since.

    A hull's data give its stiffness, whatever its mass; the start is afloat; the wave filter has the sea's period.
    """
    cdef Parameters f = p[0]
    if p.mass != packed.mass and p.mass > 0:
        if p.hull_gives_gm[0] and p.gm_transverse == packed.gm_transverse:
            f.gm_transverse *= packed.mass / p.mass
        if p.hull_gives_gm[1] and p.gm_longitudinal == packed.gm_longitudinal:
            f.gm_longitudinal *= packed.mass / p.mass
    if p.starts_afloat and p.position[2] == packed.position[2]:
        f.position[2] = p.cg_depth
    if p.wave_period < 0:
        f.wave_period = p.sea.period
    return f


cdef inline bint is_count(double value, int most) noexcept nogil:
    return 0 <= value <= most and value == floor(value)


cdef inline bint all_finite(const double* values, size_t count) noexcept nogil:
    """Whether all are finite. It has no branch: only an exponent of all ones carries into the sign."""
    cdef uint64_t bits, carried = 0
    cdef size_t i
    for i in range(count):
        memcpy(&bits, values + i, sizeof(bits))
        carried |= (bits & 0x7ff0000000000000ULL) + 0x0010000000000000ULL
    return carried >> 63 == 0


cdef inline bint _is_table_length(double length) noexcept nogil:
    return length == 0 or (is_count(length, MOST_FREQUENCIES) and length > 1 and <int> length % 3 == 1)


cdef inline Status check_packing(const double* packed, size_t length) noexcept nogil:
    """Whether the core can safely read this array."""
    cdef const Parameters* p = <const Parameters*> packed
    if length < parameter_count() or p.version != PACKING_VERSION:
        return BAD_PACKING
    if not (
        is_count(p.full_motion, 1) and is_count(p.has_positioning, 1) and is_count(p.point_count, MOST_POINTS)
        and is_count(p.mode_count, MOST_MODES) and is_count(p.wave_count, MOST_WAVES) and is_count(p.prescribed, 1)
        and _is_table_length(p.linear_length) and _is_table_length(p.drift_length)
        and is_count(p.mass_knots, <int> p.linear_length)
    ):
        return BAD_PACKING
    if p.full_motion == 0 and p.prescribed + p.has_positioning + p.mode_count + p.wave_count > 0:
        return BAD_PACKING
    if p.wave_count == 0 and p.linear_length + p.drift_length > 0:
        return BAD_PACKING
    if p.prescribed and p.has_positioning + p.mode_count + p.drift_length > 0:
        return BAD_PACKING
    if not p.prescribed and p.wave_count > 0 and p.linear_length == 0:
        return BAD_PACKING
    if length != (
        head_length(p) + <size_t> p.mode_count * MODE_LENGTH + table_length(<int> p.linear_length, LINEAR_WIDTH)
        + table_length(<int> p.drift_length, DRIFT_WIDTH)
        + mass_table_length(<int> p.mass_knots, <int> p.linear_length)
    ):
        return BAD_PACKING
    return OK if all_finite(packed, length) else NOT_FINITE
