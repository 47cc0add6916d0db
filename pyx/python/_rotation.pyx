"""The free body, attitudes and quaternions over arrays. `rbfmu.methods` and `rbfmu.quaternion` check the arguments."""

cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport fabs
from libc.string cimport memcpy

from algebra.angles cimport from_roll_pitch_yaw, roll_pitch_yaw, within_half_turn
from algebra.elliptic cimport Agm, Jacobi, carlson_rj, find_agm, jacobi
from algebra.quadrature cimport fewest_steps, gauss_rule
from algebra.quaternion cimport (
    dexp_inverse, matrix_of, normalized, product, quat_exp, quat_log, read_quat, squared_length, write_quat,
)
from algebra.trigonometry cimport Phasor
from algebra.vector cimport (
    Mat3, Vec3, diagonal_matrix, diagonal_of, mat3_add_scaled, read_mat3, read_vec3, scalar_matrix, scale, times,
    transpose_times, write_mat3, write_vec3,
)
from compiler cimport PI
from free_body.euler cimport Frame, FreeBody, Orbit, body_of, fastest_turn_rate, find_orbit, power_of_two_near
from free_body.factorization cimport FreeStep, default_gamma, exact_spin, factorized_turn
from free_body.free_flow cimport (
    EXACT, Flow, Samples, is_factorization, magnus_angle, momentum_in_body_axes, node_count, sample_orbit,
    turn_in_body_axes,
)
from free_body.magnus cimport body_turn, turn_by_body_angle, turn_by_world_angle, turn_in_body, world_turn
from python.conversion cimport new_array, read_plain_numbers
from vessel.parameters cimport all_finite


from rbfmu.errors import ModelError

cnp.import_array()


cdef struct Problem:
    # Inertia, momentum and time are scaled by powers of two, so that no scale overflows or rounds.
    double unit  # of momentum
    double time_ratio  # scaled time over the user's
    Vec3 momentum, principal_momentum
    FreeBody body
    Orbit orbit


cdef struct Stepper:
    Flow flow
    double longest
    Phasor gamma
    bint fixed_pole
    Py_ssize_t length  # of an attitude
    int effort


cdef inline void _set_up(Problem* problem, Mat3 inertia, Vec3 momentum) noexcept nogil:
    cdef double inertia_unit = power_of_two_near(diagonal_of(inertia))
    problem.unit = power_of_two_near(momentum)
    problem.time_ratio = problem.unit / inertia_unit
    problem.body = body_of(mat3_add_scaled(scalar_matrix(0), 1 / inertia_unit, inertia))
    problem.momentum = scale(1 / problem.unit, momentum)
    problem.principal_momentum = times(problem.body.axes, problem.momentum)
    find_orbit(&problem.orbit, &problem.body, problem.principal_momentum)


cdef inline void _write_momentum(const Problem* problem, Vec3 principal, double* out) noexcept nogil:
    cdef Vec3 m = momentum_in_body_axes(
        &problem.body, problem.momentum, problem.principal_momentum, principal
    )
    write_vec3(out, scale(problem.unit, m))


cdef inline void _solve_exactly(
    const Problem* problem, double t, double* momentum, double* attitude, Py_ssize_t length
) noexcept nogil:
    cdef FreeStep spin = exact_spin(&problem.orbit, problem.time_ratio * t)
    _write_momentum(problem, spin.momentum, momentum)
    turn_in_body(attitude, length, turn_in_body_axes(&problem.body, spin.turn))


cdef inline int _allow_interrupt(Stepper* stepper) except -1 nogil:
    stepper.effort += 1
    if stepper.effort > 20000:
        stepper.effort = 0
        with gil:
            PyErr_CheckSignals()
    return 0


cdef int _step_between(
    Stepper* stepper, const Problem* problem, double start, double end, Vec3* m, double* attitude
) except -1 nogil:
    """Every momentum comes from the one orbit, so that its round-off does not add up."""
    cdef const FreeBody* body = &problem.body
    cdef double count = fewest_steps(fabs(end - start), stepper.longest), taken = 0
    cdef double h = (end - start) / count, rate = problem.time_ratio * fastest_turn_rate(&problem.orbit)
    cdef Frame frame = problem.orbit.frame
    cdef Samples samples
    if stepper.fixed_pole:
        frame.axes, frame.moments = scalar_matrix(1), body.moments
    if not is_factorization(stepper.flow) and fabs(h) * rate >= 2 * PI:
        with gil:
            raise ModelError(
                f"step: {fabs(h):g} turns the body by up to {fabs(h) * rate:.3g} rad, and the Magnus series "
                f"converges only below 2π; use a step under {2 * PI / rate:.3g}"
            )
    start, h = problem.time_ratio * start, problem.time_ratio * h
    while taken < count and h != 0:
        _allow_interrupt(stepper)
        samples = sample_orbit(&problem.orbit, stepper.flow, m[0], start + taken * h, h)
        if is_factorization(stepper.flow):
            turn = factorized_turn(
                &frame, m[0], samples.nodes, node_count(stepper.flow), samples.end, h, stepper.gamma
            )
            turn_in_body(attitude, stepper.length, turn_in_body_axes(body, turn))
        else:
            theta = transpose_times(body.axes, magnus_angle(body, stepper.flow, &samples, h))
            turn_by_body_angle(attitude, stepper.length, theta)
        m[0] = samples.end
        taken += 1
    return 0


def solve(
    const double[:, ::1] inertia, const double[:, ::1] momentum, const double[:, ::1] attitude,
    const double[::1] t, int flow, double step, gamma, bint fixed_pole,
    double[:, :, ::1] momenta, double[:, :, ::1] attitudes,
):
    """`t` runs away from 0, one way and then the other. Steps go from each time to the next."""
    cdef Phasor constants = default_gamma() if gamma is None else Phasor(gamma[0], gamma[1])
    cdef Stepper stepper = Stepper(<Flow> flow, step, constants, fixed_pole, attitude.shape[1], 0)
    cdef Problem problem
    cdef Py_ssize_t i, j
    cdef bint afresh
    cdef Vec3 m
    with nogil:
        for i in range(inertia.shape[0]):
            _set_up(&problem, read_mat3(&inertia[i, 0], 3), read_vec3(&momentum[i, 0]))
            for j in range(t.shape[0]):
                _allow_interrupt(&stepper)
                afresh = flow == EXACT or j == 0 or (t[j] < 0) != (t[j - 1] < 0)
                memcpy(
                    &attitudes[i, j, 0], &attitude[i, 0] if afresh else &attitudes[i, j - 1, 0],
                    stepper.length * sizeof(double),
                )
                if flow == EXACT:
                    _solve_exactly(&problem, t[j], &momenta[i, j, 0], &attitudes[i, j, 0], stepper.length)
                    continue
                if afresh:
                    m = problem.principal_momentum
                _step_between(&stepper, &problem, 0 if afresh else t[j - 1], t[j], &m, &attitudes[i, j, 0])
                _write_momentum(&problem, m, &momenta[i, j, 0])


def solve_plainly(inertia, momentum, attitude, t):
    """The exact solution for one body at one time, or None if the arguments need a closer look."""
    cdef double[3] moments
    cdef double[3] m
    cdef double[4] q
    cdef double time
    cdef Problem problem
    if not (
        read_plain_numbers(inertia, moments, 3) and read_plain_numbers(momentum, m, 3)
        and read_plain_numbers(attitude, q, 4) and read_plain_numbers((t,), &time, 1)
        and min(moments[0], moments[1], moments[2]) > 1e-100 * max(moments[0], moments[1], moments[2], 0.0)
        and 1e-100 < squared_length(read_quat(q)) < 1e100
    ):
        return None
    write_quat(q, normalized(read_quat(q)))
    _set_up(&problem, diagonal_matrix(read_vec3(moments)), read_vec3(m))
    _solve_exactly(&problem, time, m, q, 4)
    return (new_array(m, 3), new_array(q, 4)) if all_finite(m, 3) and all_finite(q, 4) else None


# Magnus steps of an attitude, under rates that `rbfmu.integrate_attitude` samples.
def gauss_nodes(int count):
    """Gauss's nodes, as fractions of a step."""
    return [0.5 + gauss_rule(count).nodes[j] for j in range(count)]


def step_count(double span, double longest):
    return fewest_steps(span, longest)


def take_steps(double[::1] attitude, const double[:, :, ::1] rates, double h, bint in_body):
    """`rates` has, for each step, a row for each node."""
    cdef const Vec3* nodes
    cdef int count = <int> rates.shape[1]
    for step in range(rates.shape[0]):
        nodes = <const Vec3*> &rates[step, 0, 0]
        if in_body:
            turn_by_body_angle(&attitude[0], attitude.shape[0], body_turn(nodes, count, h))
        else:
            turn_by_world_angle(&attitude[0], attitude.shape[0], world_turn(nodes, count, h))


# The quaternion kernels, over rows of arrays.
def products(const double[:, ::1] a, const double[:, ::1] b, double[:, ::1] out):
    for i in range(out.shape[0]):
        write_quat(&out[i, 0], product(read_quat(&a[i, 0]), read_quat(&b[i, 0])))


def exponentials(const double[:, ::1] v, double[:, ::1] out):
    for i in range(out.shape[0]):
        write_quat(&out[i, 0], quat_exp(read_vec3(&v[i, 0])))


def logarithms(const double[:, ::1] q, double[:, ::1] out):
    for i in range(out.shape[0]):
        write_vec3(&out[i, 0], quat_log(read_quat(&q[i, 0])))


def chart_rates(const double[:, ::1] theta, const double[:, ::1] omega, double[:, ::1] out):
    for i in range(out.shape[0]):
        write_vec3(&out[i, 0], dexp_inverse(read_vec3(&theta[i, 0]), read_vec3(&omega[i, 0])))


def matrices(const double[:, ::1] q, double[:, ::1] out):
    for i in range(out.shape[0]):
        write_mat3(&out[i, 0], matrix_of(read_quat(&q[i, 0])))


def to_angles(const double[:, ::1] q, double[:, ::1] out):
    for i in range(out.shape[0]):
        write_vec3(&out[i, 0], roll_pitch_yaw(read_quat(&q[i, 0]), 0))
        out[i, 2] = within_half_turn(out[i, 2])


def from_angles(const double[:, ::1] angles, double[:, ::1] out):
    for i in range(out.shape[0]):
        write_quat(&out[i, 0], from_roll_pitch_yaw(read_vec3(&angles[i, 0])))


# The elliptic kernels one value at a time, so that the tests can hold them to mpmath.
def jacobi_functions(double u, double complement):
    cdef Agm agm
    find_agm(&agm, complement)
    cdef Jacobi values = jacobi(&agm, u)
    return values.sn, values.cn, values.dn


def mean_with_one(double complement):
    cdef Agm agm
    find_agm(&agm, complement)
    return agm.mean


def rj(double x, double y, double z, double p):
    return carlson_rj(x, y, z, p)
