"""The inputs, summed over the points once, so that a step costs the same however many there are."""

from libc.math cimport sqrt

from algebra.quaternion cimport Quat, matrix_of
from algebra.spatial cimport Vec6, vec6_add, vec6_add_scaled
from algebra.vector cimport (
    Mat3, Vec3, add, add_scaled, cross, dot, mat3_add_scaled, mat3_dot, mat3_product, norm, outer, read_vec3,
    scalar_matrix, transpose_times,
)
from vessel.wave_sums cimport WaveEffect


cdef struct Inputs:
    # A `PointInputs` for each point follows. A prescribed vessel takes no torque and force: in their place it has
    # its position, and then its roll, pitch and yaw.
    Vec3 torque, force, setpoint


cdef struct PointInputs:
    Vec3 force, moment  # in world axes
    Vec3 body_force


cdef struct Applied:
    Vec6 body
    bint at_points    # whether the next three are in use
    Vec3 force, moment
    Mat3 moment_tensor     # Σ r fᵀ
    Vec3 setpoint


ctypedef Vec3 (*TorqueFunction)(void* context, double time, Quat attitude, Vec3 omega) noexcept nogil


cdef struct Drive:
    # Everything from outside that acts during one communication step.
    double time        # at which it starts
    double elapsed     # since the simulation's start, at that time
    Applied held
    bint ramped        # whether `rate` is in use
    Applied rate
    double load_rate   # the square of the rate of motion that these loads can cause
    TorqueFunction user_torque
    void* user_context
    const WaveEffect* forecast  # if set, it serves the internal step whose middle is `forecast_tau`
    double forecast_tau


cdef inline int input_count(int points) noexcept nogil:
    return <int> ((sizeof(Inputs) + points * sizeof(PointInputs)) // sizeof(double))


cdef inline void sum_inputs(Applied* a, const double* values, const double* points, int count) noexcept nogil:
    cdef const Inputs* inputs = <const Inputs*> values
    cdef const PointInputs* at = <const PointInputs*> (inputs + 1)
    cdef int i
    a.body = Vec6(inputs.force, inputs.torque)
    a.setpoint = inputs.setpoint
    a.at_points = False
    a.force = a.moment = Vec3(0, 0, 0)
    a.moment_tensor = scalar_matrix(0)
    for i in range(count):
        if dot(at[i].body_force, at[i].body_force) > 0:
            a.body = vec6_add(a.body, Vec6(at[i].body_force, cross(read_vec3(points + 3 * i), at[i].body_force)))
        if dot(at[i].force, at[i].force) + dot(at[i].moment, at[i].moment) > 0:
            a.at_points = True
            a.force = add(a.force, at[i].force)
            a.moment = add(a.moment, at[i].moment)
            a.moment_tensor = mat3_add_scaled(a.moment_tensor, 1, outer(read_vec3(points + 3 * i), at[i].force))


cdef inline double point_torque_bound(const Applied* a) noexcept nogil:
    return norm(a.moment) + sqrt(2 * mat3_dot(a.moment_tensor, a.moment_tensor))


cdef inline Vec6 point_load(const Applied* a, Mat3 to_world) noexcept nogil:
    """The load from the points, in the body frame. It is linear in `to_world`."""
    cdef Mat3 g = mat3_product(a.moment_tensor, to_world)  # Σ r (Qᵀf)ᵀ, whose skew part is Σ r × Qᵀf
    cdef Vec3 torque = Vec3(g.y.z - g.z.y, g.z.x - g.x.z, g.x.y - g.y.x)
    return Vec6(transpose_times(to_world, a.force), add(torque, transpose_times(to_world, a.moment)))


cdef inline Vec6 _applied_load(const Applied* a, Quat q) noexcept nogil:
    return vec6_add(a.body, point_load(a, matrix_of(q))) if a.at_points else a.body


cdef inline Vec6 input_load(const Drive* drive, double tau, Quat q) noexcept nogil:
    """The inputs' load in the body frame, tau into the communication step."""
    cdef Vec6 load = _applied_load(&drive.held, q)
    return vec6_add_scaled(load, tau, _applied_load(&drive.rate, q)) if drive.ramped else load


cdef inline Vec3 setpoint_at(const Drive* drive, double tau) noexcept nogil:
    return add_scaled(drive.held.setpoint, tau, drive.rate.setpoint) if drive.ramped else drive.held.setpoint
