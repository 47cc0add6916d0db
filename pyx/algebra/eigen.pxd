"""Principal values and axes of a symmetric 3×3 matrix, by Jacobi's rotations."""

from libc.math cimport copysign, fabs, hypot

from algebra.vector cimport Mat3, Vec3, diagonal_of, is_diagonal, read_mat3, scalar_matrix, write_mat3


cdef struct Eigen:
    Vec3 values
    Mat3 axes  # an axis in each row; a proper rotation


cdef inline void _rotate_pair(double* a, double* b, double c, double s) noexcept nogil:
    a[0], b[0] = c * a[0] - s * b[0], s * a[0] + c * b[0]


cdef inline void _annul(double* a, double* axes, int p, int q) noexcept nogil:
    """Turn about the third axis until entry (p, q) of a is zero."""
    cdef int k, r = 3 - p - q
    cdef double off = a[3 * p + q]
    cdef double cotangent = (a[4 * q] - a[4 * p]) / (2 * off)
    cdef double t = copysign(1, cotangent) / (fabs(cotangent) + hypot(cotangent, 1))
    cdef double c = 1 / hypot(t, 1)
    a[4 * p] -= t * off
    a[4 * q] += t * off
    a[3 * p + q] = a[3 * q + p] = 0
    _rotate_pair(&a[3 * r + p], &a[3 * r + q], c, t * c)
    a[3 * p + r] = a[3 * r + p]
    a[3 * q + r] = a[3 * r + q]
    for k in range(3):
        _rotate_pair(&axes[3 * p + k], &axes[3 * q + k], c, t * c)


cdef inline Eigen symmetric_eigen(Mat3 matrix) noexcept nogil:
    cdef double[9] a
    cdef double[9] axes
    cdef int turn, p, q
    if is_diagonal(matrix):
        return Eigen(diagonal_of(matrix), scalar_matrix(1))
    write_mat3(a, matrix)
    write_mat3(axes, scalar_matrix(1))
    for turn in range(30):
        p, q = turn % 3, (turn + 1) % 3
        if fabs(a[3 * p + q]) > 1e-20 * min(fabs(a[4 * p]), fabs(a[4 * q])):
            _annul(a, axes, p, q)
    return Eigen(Vec3(a[0], a[4], a[8]), read_mat3(axes, 3))
