"""The outputs, which depend on the state alone, and their rates of change."""

from libc.math cimport sqrt
from libc.string cimport memcpy

from algebra.angles cimport angle_rates, roll_pitch_yaw
from algebra.quaternion cimport Quat, attitude_rate, down_in_body, rotate, rotate_back
from algebra.spatial cimport FULL, Vec6, mat6_times, vec6_add, vec6_dot
from algebra.vector cimport Vec3, add, cross, read_vec3
from instance.instance cimport Instance, State, present_velocity, update_drive
from schemes.solver cimport rate_squared
from sea.waves cimport wave_elevation
from vessel.dynamics cimport has_other_loads, motion_rate
from vessel.hydrostatics cimport potential_energy
from vessel.vessel cimport Motion, Vessel, momentum_of, velocity_of


cdef struct Outputs:
    # A `PointOutputs` for each point follows.
    Quat attitude
    Vec3 angles, position, velocity, angular_velocity, angular_momentum
    double energy, wave_elevation
    Vec3 thrust


cdef struct PointOutputs:
    Vec3 position, velocity, angular_velocity


cdef struct Kinetics:
    Vec6 velocity, momentum  # over the ground, in the body frame


cdef inline int output_count(int points) noexcept nogil:
    return <int> ((sizeof(Outputs) + points * sizeof(PointOutputs)) // sizeof(double))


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


cdef inline void write_outputs(
    const Vessel* vessel, const State* state, double* values, bint with_costly
) noexcept nogil:
    """The costly ones, which are otherwise left as they were, are the angles and the wave elevation."""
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
        out.wave_elevation = wave_elevation(&vessel.sea, state.time, state.time - state.start_time, motion.position)
    for i in range(vessel.point_count):
        arm = read_vec3(vessel.points + 3 * i)
        points[i] = PointOutputs(
            add(motion.position, rotate(q, arm)),
            rotate(q, add(k.velocity.linear, cross(k.velocity.angular, arm))),
            rotate(q, k.velocity.angular),
        )


cdef inline bint is_costly(int slot) noexcept nogil:
    cdef Outputs out
    cdef const double* place = <const double*> &out + min(slot, output_count(0))
    return &out.angles.x <= place <= &out.angles.z or place == &out.wave_elevation


cdef inline Motion* present_rate(Instance* it) noexcept nogil:
    """The rate of the motion under the present inputs. It lies at the start of `work`."""
    cdef Motion* rate = <Motion*> it.work
    update_drive(it, 0)
    rate.linear = rate.position = Vec3(0, 0, 0)
    motion_rate(
        &it.vessel, &it.drive, 0, &it.state.motion, rate, it.vessel.layout, has_other_loads(&it.vessel, &it.drive)
    )
    return rate


cdef inline void _write_outputs_ahead(const Instance* it, const Motion* rate, double h, double* values) noexcept nogil:
    cdef State ahead
    cdef int i
    memcpy(&ahead, it.state, sizeof(State))
    ahead.time += h
    for i in range(<int> (sizeof(Motion) // sizeof(double))):
        (<double*> &ahead.motion)[i] += h * (<const double*> rate)[i]
    write_outputs(&it.vessel, &ahead, values, True)


cdef inline void write_output_rates(Instance* it, double* rates, double* scratch) noexcept nogil:
    """Both arrays hold `output_count` doubles. The rates of the pose are exact; the others are central
    differences, good to about 1e-9. The thrust is held, so its rate is 0.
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
