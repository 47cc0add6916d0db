"""The outputs, which depend on the state alone, and their rates. Accelerations are found only when they are read."""

from libc.math cimport sqrt
from libc.string cimport memcpy

from algebra.angles cimport angle_rates, roll_pitch_yaw
from algebra.quaternion cimport Quat, attitude_rate, down_in_body, rotate, rotate_back
from algebra.spatial cimport FULL, Vec6, mat6_times, vec6_add, vec6_add_scaled, vec6_dot
from algebra.vector cimport Vec3, add, cross, read_vec3
from instance.instance cimport Instance, State, present_velocity, update_drive
from schemes.solver cimport rate_squared
from sea.waves cimport wave_elevation
from vessel.dynamics cimport any_motion_rate, thrust_of
from vessel.hull cimport potential_energy
from vessel.inputs cimport Drive, sum_inputs
from vessel.prescribed cimport in_the_plane, place_vessel
from vessel.vessel cimport Motion, Vessel, momentum_of, prescribed_state, slow_pose, velocity_of
from vessel.wave_sums cimport Derivatives, extrapolated


cdef struct Accelerations:
    # A vector for each point follows, in the world frame.
    Vec3 acceleration, angular_acceleration


cdef inline Vec6 _acceleration(
    const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Motion* rate
) noexcept nogil:
    """The acceleration of the centre of gravity, in the body's axes. A steady current adds none."""
    cdef Vec6 velocity = velocity_of(vessel, motion, vessel.layout), change
    if vessel.prescribed:
        return prescribed_state(motion).acceleration
    any_motion_rate(vessel, drive, tau, motion, rate)
    change = mat6_times(&vessel.mass.inverse, momentum_of(rate, vessel.layout), vessel.layout)
    if vessel.layout == FULL:
        change.linear = add(change.linear, cross(velocity.angular, velocity.linear))
    return change


cdef inline void find_accelerations(
    double* values, const Vessel* vessel, const Drive* drive, double tau, const Motion* motion, Motion* scratch
) noexcept nogil:
    cdef Vec6 a = _acceleration(vessel, drive, tau, motion, scratch)
    cdef Vec3 omega = velocity_of(vessel, motion, vessel.layout).angular, arm
    cdef Vec3* points = <Vec3*> (<Accelerations*> values + 1)
    cdef int i
    (<Accelerations*> values)[0] = Accelerations(a.linear, a.angular)
    for i in range(vessel.point_count):
        arm = read_vec3(vessel.points + 3 * i)
        points[i] = rotate(motion.attitude, add(add(a.linear, cross(a.angular, arm)), cross(omega, cross(omega, arm))))


cdef struct Outputs:
    # A `PointOutputs` for each point follows, and then the accelerations.
    Quat attitude
    Vec3 angles, position, velocity, angular_velocity, angular_momentum
    double energy, wave_elevation
    Vec3 thrust
    Vec3 slow  # north, east and heading


cdef struct PointOutputs:
    Vec3 position, velocity, angular_velocity


cdef struct Kinetics:
    Vec6 velocity, momentum  # over the ground, in the body frame


cdef inline int first_acceleration(int points) noexcept nogil:
    return <int> ((sizeof(Outputs) + points * sizeof(PointOutputs)) // sizeof(double))


cdef inline int output_count(int points) noexcept nogil:
    return first_acceleration(points) + <int> (sizeof(Accelerations) // sizeof(double)) + 3 * points


cdef inline Kinetics kinetics_of(const Vessel* vessel, const Motion* motion) noexcept nogil:
    cdef Kinetics k = Kinetics(velocity_of(vessel, motion, vessel.layout), momentum_of(motion, vessel.layout))
    cdef Vec6 stream
    if vessel.layout != FULL:
        return k
    stream = Vec6(rotate_back(motion.attitude, vessel.current), Vec3(0, 0, 0))
    return Kinetics(vec6_add(k.velocity, stream), vec6_add(k.momentum, mat6_times(&vessel.mass.matrix, stream, FULL)))


cdef inline double energy_of(const Vessel* vessel, const Motion* motion, Kinetics k) noexcept nogil:
    return 0.5 * vec6_dot(k.velocity, k.momentum) + potential_energy(
        &vessel.hull, down_in_body(motion.attitude), motion.position.z
    )


cdef inline Vec3 _slow_output(const Vessel* vessel, const Motion* motion, double yaw) noexcept nogil:
    if vessel.prescribed:
        return in_the_plane(prescribed_state(motion).mean.value)
    if vessel.sea.mean_frequency > 0:
        return slow_pose(vessel, motion).pose
    return Vec3(motion.position.x, motion.position.y, yaw)


cdef inline void write_outputs(
    const Vessel* vessel, const State* state, double* values, bint with_costly
) noexcept nogil:
    """Write all but the accelerations. The costly ones are the angles, the slow pose and the elevation."""
    cdef const Motion* motion = &state.motion
    cdef Outputs* out = <Outputs*> values
    cdef PointOutputs* points = <PointOutputs*> (out + 1)
    cdef Kinetics k = kinetics_of(vessel, motion)
    cdef Quat q = motion.attitude
    cdef Vec3 arm
    cdef int i
    out.attitude = q
    out.position = motion.position
    out.velocity = k.velocity.linear
    out.angular_velocity = k.velocity.angular
    out.angular_momentum = k.momentum.angular
    out.energy = energy_of(vessel, motion, k)
    out.thrust = state.thrust
    if with_costly:
        out.angles = roll_pitch_yaw(q, state.turns)
        out.slow = _slow_output(vessel, motion, out.angles.z)
        out.wave_elevation = wave_elevation(&vessel.sea, state.time, state.time - state.start_time, motion.position)
    for i in range(vessel.point_count):
        arm = read_vec3(vessel.points + 3 * i)
        points[i] = PointOutputs(
            add(motion.position, rotate(q, arm)),
            rotate(q, add(k.velocity.linear, cross(k.velocity.angular, arm))),
            rotate(q, k.velocity.angular),
        )


cdef inline void write_accelerations(const Instance* it, double* outputs) noexcept nogil:
    """Write the accelerations among the outputs. They are under the inputs that ended the last step."""
    cdef const Vessel* vessel = &it.vessel
    cdef Drive drive
    drive.time, drive.elapsed = it.state.time, it.state.time - it.state.start_time
    drive.ramped, drive.forecast = False, NULL
    drive.user_torque, drive.user_context = it.drive.user_torque, it.drive.user_context
    sum_inputs(&drive.held, it.acted, vessel.points, vessel.point_count)
    find_accelerations(
        outputs + first_acceleration(vessel.point_count), vessel, &drive, 0, &it.state.motion, <Motion*> it.work
    )


cdef inline bint is_costly(int slot) noexcept nogil:
    cdef Outputs out
    cdef const double* place = <const double*> &out + min(slot, first_acceleration(0))
    return (
        &out.angles.x <= place <= &out.angles.z or &out.slow.x <= place <= &out.slow.z or place == &out.wave_elevation
    )


cdef inline Motion* present_rate(Instance* it) noexcept nogil:
    """The rate of the motion under the present inputs. It is kept at the start of `work`."""
    cdef Motion* rate = <Motion*> it.work
    update_drive(it, 0)
    rate.linear = rate.position = Vec3(0, 0, 0)
    if it.vessel.prescribed:
        rate.angular = Vec3(0, 0, 0)
        rate.position = rotate(it.state.motion.attitude, present_velocity(it).linear)
    else:
        any_motion_rate(&it.vessel, &it.drive, 0, &it.state.motion, rate)
    return rate


cdef inline void _write_outputs_ahead(const Instance* it, const Motion* rate, double h, double* values) noexcept nogil:
    cdef const Vessel* vessel = &it.vessel
    cdef int i, room = max(vessel.motion_length, <int> (sizeof(Motion) // sizeof(double)))
    cdef Motion* scratch = <Motion*> (it.work + room)
    cdef State* ahead = <State*> (it.work + 2 * room)
    cdef Derivatives* mean = &prescribed_state(&ahead.motion).mean
    memcpy(ahead, it.state, sizeof(State) - sizeof(Motion) + room * sizeof(double))
    ahead.time += h
    if vessel.prescribed:
        mean.value, mean.rate = extrapolated(mean, h), vec6_add_scaled(mean.rate, h, mean.acceleration)
        ahead.turns = place_vessel(vessel, &ahead.motion, ahead.time, ahead.time - ahead.start_time)
    else:
        for i in range(vessel.motion_length):
            (<double*> &ahead.motion)[i] += h * (<const double*> rate)[i]
    if vessel.controller.acts:
        ahead.thrust = thrust_of(vessel, &it.drive, h, &ahead.motion, scratch)
    write_outputs(vessel, ahead, values, True)
    find_accelerations(values + first_acceleration(vessel.point_count), vessel, &it.drive, h, &ahead.motion, scratch)


cdef inline void write_output_rates(Instance* it, double* rates, double* scratch) noexcept nogil:
    """Write the outputs' rates. Both arrays hold `output_count` doubles.

    The rates of the pose are exact; the others are central differences, good to about 1e-9.
    """
    cdef const Motion* rate = present_rate(it)
    cdef Vec6 velocity = present_velocity(it)
    cdef double h = 1e-5 / sqrt(1 + rate_squared(&it.solver, &it.vessel, &it.drive, velocity, it.vessel.layout))
    cdef Outputs* out = <Outputs*> rates
    cdef const Outputs* now = <const Outputs*> scratch
    cdef int i
    _write_outputs_ahead(it, rate, h, rates)
    _write_outputs_ahead(it, rate, -h, scratch)
    for i in range(output_count(it.vessel.point_count)):
        rates[i] = (rates[i] - scratch[i]) / (2 * h)
    write_outputs(&it.vessel, it.state, scratch, True)
    out.attitude = attitude_rate(now.attitude, now.angular_velocity)
    out.angles = angle_rates(now.angles, now.angular_velocity)
    out.position = rate.position
    for i in range(it.vessel.point_count):
        (<PointOutputs*> (out + 1))[i].position = (<const PointOutputs*> (now + 1))[i].velocity
