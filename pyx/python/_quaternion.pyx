"""The quaternion kernels over rows of arrays. `rbfmu.quaternion` checks and shapes their arguments."""

from algebra.angles cimport from_roll_pitch_yaw, roll_pitch_yaw, within_half_turn
from algebra.quaternion cimport dexp_inverse, matrix_of, product, quat_exp, quat_log, read_quat, write_quat
from algebra.vector cimport read_vec3, write_mat3, write_vec3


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
