"""From the packed model to the vessel's constants, its sea and its first motion."""

from libc.math cimport fabs, isfinite, rint
from libc.string cimport memcmp

from algebra.angles cimport heading_of, roll_pitch_yaw, to_surge_sway
from algebra.quaternion cimport Quat, normalized, read_quat, rotate, rotate_back
from algebra.spatial cimport DIAGONAL, FULL, ROTATION, Vec6, block_diagonal, mat6_times, read_mat6, read_vec6, vec6_add
from algebra.vector cimport Vec3, dot, is_diagonal, read_mat3, read_vec3, scalar_matrix, scale, sub
from compiler cimport PI
from free_body.euler cimport relax_series
from sea.spectrum cimport SeaParameters, draw_sea, sea_length
from sea.waves cimport is_scale
from status cimport (
    BAD_ENVIRONMENT, BAD_MASS, BAD_POSITIONING, BAD_WEATHER, NEGATIVE_VALUE, OK, UNCOVERED_HEADING, UNCOVERED_PERIODS,
    ZERO_ATTITUDE, Status,
)
from vessel.hull cimport find_mass, hydrostatics_of
from vessel.memory cimport Memory, Mode, settle_memory, slow_added_mass
from vessel.parameters cimport Flows, Parameters, head_length, linear_table, parameter_count, with_derived
from vessel.positioning cimport start_control, tune_controller
from vessel.prescribed cimport place_vessel
from vessel.slow_pose cimport start_slow_pose
from vessel.transfer cimport (
    DRIFT_WIDTH, LINEAR_WIDTH, REFUSED_PERCENT, WARNED_PERCENT, adjust_for_mass, mass_adjustment_length,
    share_from_uncovered_arcs, share_out_of_band, table_length, transfer_length, transfer_of,
)
from vessel.vessel cimport (
    Motion, Vessel, control_state, mode_states, momentum_of, motion_length, prescribed_state, set_momentum, slow_pose,
)
from vessel.wave_sums cimport WaveEffect, sum_waves
from vessel.wind cimport flow_of, wind_of


cdef struct SeaMemory:
    double* start        # of `sea_memory_length` doubles
    SeaParameters drawn  # what they now hold; a period of 0 if nothing
    double mass          # for which they hold it


cdef inline size_t sea_memory_length(const Parameters* p) noexcept nogil:
    cdef int waves = <int> p.wave_count, linear = <int> p.linear_length
    return (
        transfer_length(linear, LINEAR_WIDTH, waves) + transfer_length(<int> p.drift_length, DRIFT_WIDTH, waves)
        + sea_length(waves) + mass_adjustment_length(<int> p.mass_knots, linear)
    )


cdef inline Status build_sea(Vessel* v, const Parameters* p, const double* packed, SeaMemory* memory) noexcept nogil:
    cdef int waves = <int> p.wave_count, linear = <int> p.linear_length, drift = <int> p.drift_length
    cdef double packed_mass = (<const Parameters*> packed).mass, mass = p.mass if p.mass_knots > 0 else packed_mass
    cdef const double* drift_table = linear_table(packed) + table_length(linear, LINEAR_WIDTH)
    cdef double* for_drift = memory.start + transfer_length(linear, LINEAR_WIDTH, waves)
    cdef double* for_waves = for_drift + transfer_length(drift, DRIFT_WIDTH, waves)
    cdef Status status
    if is_scale(p.sea.scale):
        memory.drawn.scale = p.sea.scale  # which draws no other waves
    if memory.drawn.period > 0 and memory.mass == mass and memcmp(&memory.drawn, &p.sea, sizeof(SeaParameters)) == 0:
        return OK
    memory.drawn.period = 0
    v.linear = transfer_of(linear_table(packed), linear, LINEAR_WIDTH, memory.start)
    v.drift = transfer_of(drift_table, drift, DRIFT_WIDTH, for_drift)
    status = draw_sea(&v.sea, &p.sea, waves, for_waves)
    if status != OK:
        return status
    if 100 * share_out_of_band(&v.linear, &v.sea) > REFUSED_PERCENT:
        return UNCOVERED_PERIODS
    if mass != packed_mass:
        adjust_for_mass(
            &v.linear, drift_table + table_length(drift, DRIFT_WIDTH), <int> p.mass_knots, packed_mass, mass,
            for_waves + sea_length(waves),
        )
    memory.drawn, memory.mass = p.sea, mass
    return OK


cdef inline bint are_flows(const Flows* flows) noexcept nogil:
    return (
        0 <= flows.current_speed <= 1e6 and 0 <= flows.wind_speed <= 1e6
        and isfinite(flows.current_towards_deg) and isfinite(flows.wind_towards_deg)
    )


cdef inline void set_flows(Vessel* v, const Parameters* p) noexcept nogil:
    v.current = flow_of(p.flows.current_speed, p.flows.current_towards_deg)
    v.wind = wind_of(p, v.current)


cdef inline void change_flows(Vessel* v, const Parameters* p, Motion* motion) noexcept nogil:
    """Change current and wind in a run: the velocity over the ground goes on, and the fluid memory feels no jolt."""
    cdef Vec3 before = v.current, gain, zero = Vec3(0, 0, 0)
    cdef Vec6 impulse
    set_flows(v, p)
    gain = sub(before, v.current)
    if dot(gain, gain) > 0:
        impulse = mat6_times(&v.mass.matrix, Vec6(rotate_back(motion.attitude, gain), zero), FULL)
        set_momentum(motion, vec6_add(momentum_of(motion, FULL), impulse), FULL)
        settle_memory(&v.memory, Vec6(to_surge_sway(heading_of(motion.attitude), gain), zero), mode_states(v, motion))


cdef inline Status _check_signs(const Parameters* p) noexcept nogil:
    cdef int i
    if p.water_density <= 0 or p.gravity < 0:
        return BAD_ENVIRONMENT
    if not are_flows(&p.flows):
        return BAD_WEATHER
    if p.has_positioning and (min(p.natural_period, p.damping_ratio) <= 0 or min(p.max_force, p.max_moment) < 0):
        return BAD_POSITIONING
    for i in range(6):
        if p.quadratic_damping[i] < 0:
            return NEGATIVE_VALUE
    return NEGATIVE_VALUE if p.mass < 0 or p.waterplane_area < 0 else OK


cdef inline Vec3 _slow_mass(const Vessel* vessel) noexcept nogil:
    """The mass in slow surge, sway and yaw."""
    cdef Vec3 zero = Vec3(0, 0, 0)
    return Vec3(
        vessel.mass.matrix.ll.x.x + slow_added_mass(&vessel.memory, Vec6(Vec3(1, 0, 0), zero)),
        vessel.mass.matrix.ll.y.y + slow_added_mass(&vessel.memory, Vec6(Vec3(0, 1, 0), zero)),
        vessel.mass.matrix.aa.z.z + slow_added_mass(&vessel.memory, Vec6(zero, Vec3(0, 0, 1))),
    )


cdef inline Status build_vessel(
    Vessel* v, const Parameters* given, const double* packed, SeaMemory* memory
) noexcept nogil:
    """Derive the constants from `given`: the head of the packed model with its points, or a changed copy of it."""
    cdef Parameters p = with_derived(given, <const Parameters*> packed)
    cdef Vec6 quadratic = read_vec6(p.quadratic_damping)
    cdef Status status = _check_signs(&p)
    if status != OK:
        return status
    if not find_mass(&v.mass, &p):
        return BAD_MASS
    if p.full_motion:
        v.layout = FULL
        v.damping = read_mat6(p.damping)
    else:
        v.damping = block_diagonal(scalar_matrix(0), read_mat3(&p.damping[21], 6))
        v.layout = DIAGONAL if is_diagonal(v.damping.aa) and not v.mass.body.skewed else ROTATION
        quadratic.linear = Vec3(0, 0, 0)
    v.prescribed = p.prescribed != 0
    v.motion_length = motion_length(&p)
    v.hull = hydrostatics_of(&p)
    if v.hull.roll_stiffness != 0 or v.hull.pitch_stiffness != 0:
        relax_series(&v.mass.body)
    v.quadratic_damping = quadratic
    v.has_quadratic_damping = dot(quadratic.linear, quadratic.linear) + dot(quadratic.angular, quadratic.angular) > 0
    set_flows(v, &p)
    v.memory = Memory(<int> p.mode_count, <const Mode*> (packed + head_length(&p)))
    v.controller.acts = p.has_positioning != 0
    if v.controller.acts:
        tune_controller(&v.controller, &p, _slow_mass(v))
    v.point_count = <int> p.point_count
    v.points = <const double*> given + parameter_count()
    return build_sea(v, &p, packed, memory)


cdef inline Vec3 _initial_thrust(const Vessel* v, const Parameters* p, Vec3 pose) noexcept nogil:
    cdef WaveEffect effect
    if v.drift.length == 0:
        return read_vec3(p.initial_thrust)
    sum_waves(&effect, &v.sea, &v.linear, &v.drift, 0, pose, NULL)
    return sub(read_vec3(p.initial_thrust), effect.mean_drift)


cdef inline Status start_motion(
    const Vessel* v, const Parameters* p, Motion* motion, double time, double* turns
) noexcept nogil:
    """Fill in the initial motion, which starts as zeros."""
    cdef Quat q = read_quat(p.attitude)
    cdef double largest = max(fabs(q.w), fabs(q.x), fabs(q.y), fabs(q.z))
    cdef Vec3 stream, angles, pose, ground, omega = read_vec3(p.angular_velocity)
    cdef Vec6 through_water
    if largest == 0:
        return ZERO_ATTITUDE
    if not 0.25 < largest < 4:
        q = Quat(q.w / largest, q.x / largest, q.y / largest, q.z / largest)
    q = normalized(q)
    angles = roll_pitch_yaw(q, 0)
    turns[0] = rint((p.yaw_near - angles.z) / (2 * PI))
    angles.z += 2 * PI * turns[0]
    if 100 * max(
        share_from_uncovered_arcs(&v.linear, &v.sea, angles.z), share_from_uncovered_arcs(&v.drift, &v.sea, angles.z)
    ) > WARNED_PERCENT:
        return UNCOVERED_HEADING
    motion.attitude = q
    motion.position = read_vec3(p.position)
    if v.prescribed:
        prescribed_state(motion).mean.value = Vec6(motion.position, angles)
        turns[0] = place_vessel(v, motion, time, 0)
        return OK
    stream = rotate_back(q, v.current)
    through_water = Vec6(sub(read_vec3(p.velocity), stream), omega)
    set_momentum(motion, mat6_times(&v.mass.matrix, through_water, v.layout), v.layout)
    pose = Vec3(motion.position.x, motion.position.y, angles.z)
    ground = rotate(q, read_vec3(p.velocity))
    ground.z = rotate(q, omega).z
    if v.controller.acts:
        control_state(motion)[0] = start_control(&v.controller, q, pose, ground, _initial_thrust(v, p, pose))
    if v.sea.count > 0:
        slow_pose(v, motion)[0] = start_slow_pose(pose, ground)
    if v.memory.count > 0:
        stream = to_surge_sway(heading_of(q), v.current)
        settle_memory(&v.memory, Vec6(scale(-1, stream), Vec3(0, 0, 0)), mode_states(v, motion))
    return OK
