"""The vessel's constants, derived from the packed model, and the layout of its motion."""

from libc.math cimport fabs, rint

from algebra.angles cimport heading_of, roll_pitch_yaw, to_surge_sway
from algebra.quaternion cimport Quat, normalized, read_quat, rotate, rotate_back
from algebra.spatial cimport (
    DIAGONAL, FULL, ROTATION, Layout, Mat6, Vec6, angular_only, block_diagonal, mat6_times, read_mat6,
    read_vec6,
)
from algebra.vector cimport Vec3, dot, is_diagonal, read_mat3, read_vec3, scalar_matrix, scale, sub
from compiler cimport PI
from free_body.euler cimport relax_series
from sea.waves cimport Sea, sea_of
from status cimport BAD_ENVIRONMENT, BAD_MASS, NEGATIVE_VALUE, OK, ZERO_ATTITUDE, Status
from vessel.hydrostatics cimport Hydrostatics, hydrostatics_of
from vessel.mass cimport Mass, find_mass
from vessel.memory cimport Memory, Mode, ModeState, settle_memory, slow_added_mass
from vessel.parameters cimport MODE_LENGTH, Parameters, head_length, parameter_count
from vessel.positioning cimport Controller, ControlState, start_control, tune_controller
from vessel.slow_pose cimport SlowPose, start_slow_pose
from vessel.wind cimport Wind, wind_of


cdef enum:
    ROTATION_LENGTH = 7


cdef struct Motion:
    # What is integrated: with rotation alone, only the first two fields. A `ControlState` follows if there
    # is a controller, then a `ModeState` for each mode, and a `SlowPose` if there is a sea. The momenta are
    # relative to the water.
    Quat attitude
    Vec3 angular, linear
    Vec3 position


cdef struct Vessel:
    Layout layout
    int motion_length  # in doubles, with what follows `Motion`
    Mass mass
    Hydrostatics hull
    Mat6 damping
    bint has_quadratic_damping
    Vec6 quadratic_damping
    Vec3 current
    Wind wind
    Controller controller
    Memory memory
    Sea sea
    int point_count
    const double* points


cdef inline int motion_length(const Parameters* p) noexcept nogil:
    if not p.full_motion:
        return ROTATION_LENGTH
    return <int> (
        (sizeof(Motion) + p.has_positioning * sizeof(ControlState) + p.mode_count * sizeof(ModeState))
        / sizeof(double)
    ) + (<int> (sizeof(SlowPose) // sizeof(double)) if p.wave_count > 0 else 0)


cdef inline ControlState* control_state(const Motion* motion) noexcept nogil:
    return <ControlState*> (motion + 1)


cdef inline ModeState* mode_states(const Vessel* vessel, const Motion* motion) noexcept nogil:
    return <ModeState*> (control_state(motion) + (1 if vessel.controller.acts else 0))


cdef inline SlowPose* slow_pose(const Vessel* vessel, const Motion* motion) noexcept nogil:
    return <SlowPose*> (mode_states(vessel, motion) + vessel.memory.count)


cdef inline Vec6 momentum_of(const Motion* motion, Layout layout) noexcept nogil:
    return Vec6(motion.linear, motion.angular) if layout == FULL else angular_only(motion.angular)


cdef inline void set_momentum(Motion* motion, Vec6 momentum, Layout layout) noexcept nogil:
    motion.angular = momentum.angular
    if layout == FULL:
        motion.linear = momentum.linear


cdef inline Vec6 velocity_of(const Vessel* vessel, const Motion* motion, Layout layout) noexcept nogil:
    """Through the water, in the body frame."""
    return mat6_times(&vessel.mass.inverse, momentum_of(motion, layout), layout)


cdef inline bint is_negligible(double value) noexcept nogil:
    """Damped motion would end in subnormal numbers, on which a processor is ten times slower. It ends here."""
    return fabs(value) < 1e-140


cdef inline void drop_negligible(Motion* motion, int length) noexcept nogil:
    cdef double* values = <double*> motion
    cdef int i
    for i in range(length):
        if is_negligible(values[i]):
            values[i] = 0


cdef inline Status _check_signs(const Parameters* p) noexcept nogil:
    cdef int i
    if p.water_density <= 0 or p.gravity < 0:
        return BAD_ENVIRONMENT
    for i in range(6):
        if p.quadratic_damping[i] < 0:
            return NEGATIVE_VALUE
    return NEGATIVE_VALUE if p.mass < 0 or p.waterplane_area < 0 else OK


cdef inline Vec3 _slow_mass(const Vessel* vessel) noexcept nogil:
    """In surge, sway and yaw."""
    cdef Vec3 zero = Vec3(0, 0, 0)
    return Vec3(
        vessel.mass.matrix.ll.x.x + slow_added_mass(&vessel.memory, Vec6(Vec3(1, 0, 0), zero)),
        vessel.mass.matrix.ll.y.y + slow_added_mass(&vessel.memory, Vec6(Vec3(0, 1, 0), zero)),
        vessel.mass.matrix.aa.z.z + slow_added_mass(&vessel.memory, Vec6(zero, Vec3(0, 0, 1))),
    )


cdef inline Status build_vessel(Vessel* v, const Parameters* p, const double* packed) noexcept nogil:
    """p is the head of the packed model, with the points after it, or a changed copy of that head."""
    cdef const double* tables = packed + head_length(p)
    cdef Vec6 quadratic = read_vec6(p.quadratic_damping)
    if _check_signs(p) != OK:
        return _check_signs(p)
    if not find_mass(&v.mass, p):
        return BAD_MASS
    if p.full_motion:
        v.layout = FULL
        v.damping = read_mat6(p.damping)
        v.current = Vec3(p.current[0], p.current[1], 0)
    else:
        v.damping = block_diagonal(scalar_matrix(0), read_mat3(&p.damping[21], 6))
        v.layout = DIAGONAL if is_diagonal(v.damping.aa) and not v.mass.body.skewed else ROTATION
        v.current = quadratic.linear = Vec3(0, 0, 0)
    v.motion_length = motion_length(p)
    v.hull = hydrostatics_of(p)
    if v.hull.roll_stiffness != 0 or v.hull.pitch_stiffness != 0:
        relax_series(&v.mass.body)
    v.quadratic_damping = quadratic
    v.has_quadratic_damping = dot(quadratic.linear, quadratic.linear) + dot(quadratic.angular, quadratic.angular) > 0
    v.wind = wind_of(p, v.current)
    v.memory = Memory(<int> p.mode_count, <const Mode*> tables)
    v.sea = sea_of(tables + v.memory.count * MODE_LENGTH, <int> p.wave_count, p.ramp)
    v.controller.acts = p.has_positioning != 0
    if v.controller.acts:
        tune_controller(&v.controller, p, _slow_mass(v))
    v.point_count = <int> p.point_count
    v.points = <const double*> p + parameter_count()
    return OK


cdef inline Status start_motion(const Vessel* v, const Parameters* p, Motion* motion, double* turns) noexcept nogil:
    cdef Quat q = read_quat(p.attitude)
    cdef double largest = max(fabs(q.w), fabs(q.x), fabs(q.y), fabs(q.z)), yaw
    cdef Vec3 stream, pose, ground, omega = read_vec3(p.angular_velocity)
    cdef Vec6 through_water
    if largest == 0:
        return ZERO_ATTITUDE
    if not 0.25 < largest < 4:
        q = Quat(q.w / largest, q.x / largest, q.y / largest, q.z / largest)
    q = normalized(q)
    yaw = roll_pitch_yaw(q, 0).z
    turns[0] = rint((p.yaw_near - yaw) / (2 * PI))
    stream = rotate_back(q, v.current)
    motion.attitude = q
    motion.position = read_vec3(p.position)
    motion.linear = Vec3(0, 0, 0)
    through_water = Vec6(sub(read_vec3(p.velocity), stream), omega)
    set_momentum(motion, mat6_times(&v.mass.matrix, through_water, v.layout), v.layout)
    pose = Vec3(motion.position.x, motion.position.y, yaw + 2 * PI * turns[0])
    ground = rotate(q, read_vec3(p.velocity))
    ground.z = rotate(q, omega).z
    if v.controller.acts:
        control_state(motion)[0] = start_control(&v.controller, q, pose, ground, read_vec3(p.initial_thrust))
    if v.sea.count > 0:
        slow_pose(v, motion)[0] = start_slow_pose(pose, ground)
    if v.memory.count > 0:
        stream = to_surge_sway(heading_of(q), v.current)
        settle_memory(&v.memory, Vec6(scale(-1, stream), Vec3(0, 0, 0)), mode_states(v, motion))
    return OK
