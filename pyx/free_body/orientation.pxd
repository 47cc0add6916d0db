"""An attitude held in an array, as a quaternion of 4 doubles or a matrix of 9."""

from algebra.quaternion cimport Quat, matrix_of, product, quat_exp, read_quat, renormalized, rodrigues, write_quat
from algebra.vector cimport Vec3, mat3_product, read_mat3, scale, write_mat3


cdef inline void turn_in_body(double* attitude, Py_ssize_t length, Quat turn) noexcept nogil:
    if length == 4:
        write_quat(attitude, renormalized(product(read_quat(attitude), turn)))
    else:
        write_mat3(attitude, mat3_product(read_mat3(attitude, 3), matrix_of(turn)))


cdef inline void turn_by_body_angle(double* attitude, Py_ssize_t length, Vec3 theta) noexcept nogil:
    if length == 4:
        turn_in_body(attitude, length, quat_exp(scale(0.5, theta)))
    else:
        write_mat3(attitude, mat3_product(read_mat3(attitude, 3), rodrigues(theta)))


cdef inline void turn_by_world_angle(double* attitude, Py_ssize_t length, Vec3 theta) noexcept nogil:
    if length == 4:
        write_quat(attitude, renormalized(product(quat_exp(scale(0.5, theta)), read_quat(attitude))))
    else:
        write_mat3(attitude, mat3_product(rodrigues(theta), read_mat3(attitude, 3)))
