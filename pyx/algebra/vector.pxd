"""Vectors and matrices of size 3, passed by value so that they live in registers."""

from libc.math cimport copysign, fabs, hypot, sqrt


cdef struct Vec3:
    double x, y, z


cdef struct Mat3:
    Vec3 x, y, z  # rows


cdef inline Vec3 add(Vec3 a, Vec3 b) noexcept nogil:
    return Vec3(a.x + b.x, a.y + b.y, a.z + b.z)


cdef inline Vec3 sub(Vec3 a, Vec3 b) noexcept nogil:
    return Vec3(a.x - b.x, a.y - b.y, a.z - b.z)


cdef inline Vec3 scale(double s, Vec3 a) noexcept nogil:
    return Vec3(s * a.x, s * a.y, s * a.z)


cdef inline Vec3 add_scaled(Vec3 a, double s, Vec3 b) noexcept nogil:
    return Vec3(a.x + s * b.x, a.y + s * b.y, a.z + s * b.z)


cdef inline Vec3 elementwise(Vec3 a, Vec3 b) noexcept nogil:
    return Vec3(a.x * b.x, a.y * b.y, a.z * b.z)


cdef inline double dot(Vec3 a, Vec3 b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline Vec3 cross(Vec3 a, Vec3 b) noexcept nogil:
    return Vec3(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


cdef inline double norm(Vec3 a) noexcept nogil:
    return sqrt(dot(a, a))


cdef inline Vec3 read_vec3(const double* values) noexcept nogil:
    return Vec3(values[0], values[1], values[2])


cdef inline void write_vec3(double* values, Vec3 a) noexcept nogil:
    values[0] = a.x
    values[1] = a.y
    values[2] = a.z


cdef inline double component(Vec3 a, int i) noexcept nogil:
    return a.x if i == 0 else a.y if i == 1 else a.z


cdef inline Vec3 unit_vector(int i) noexcept nogil:
    return Vec3(i == 0, i == 1, i == 2)


cdef inline Mat3 read_mat3(const double* values, int row_length) noexcept nogil:
    return Mat3(read_vec3(values), read_vec3(values + row_length), read_vec3(values + 2 * row_length))


cdef inline void write_mat3(double* values, Mat3 a) noexcept nogil:
    write_vec3(values, a.x)
    write_vec3(values + 3, a.y)
    write_vec3(values + 6, a.z)


cdef inline Mat3 diagonal_matrix(Vec3 d) noexcept nogil:
    return Mat3(Vec3(d.x, 0, 0), Vec3(0, d.y, 0), Vec3(0, 0, d.z))


cdef inline Mat3 scalar_matrix(double s) noexcept nogil:
    return diagonal_matrix(Vec3(s, s, s))


cdef inline Vec3 diagonal_of(Mat3 a) noexcept nogil:
    return Vec3(a.x.x, a.y.y, a.z.z)


cdef inline bint is_diagonal(Mat3 a) noexcept nogil:
    return a.x.y == 0 and a.x.z == 0 and a.y.x == 0 and a.y.z == 0 and a.z.x == 0 and a.z.y == 0


cdef inline Mat3 outer(Vec3 a, Vec3 b) noexcept nogil:
    return Mat3(scale(a.x, b), scale(a.y, b), scale(a.z, b))


cdef inline Mat3 transposed(Mat3 a) noexcept nogil:
    return Mat3(Vec3(a.x.x, a.y.x, a.z.x), Vec3(a.x.y, a.y.y, a.z.y), Vec3(a.x.z, a.y.z, a.z.z))


cdef inline Mat3 mirrored_upper(Mat3 a) noexcept nogil:
    """The symmetric matrix with the upper triangle of a."""
    return Mat3(a.x, Vec3(a.x.y, a.y.y, a.y.z), Vec3(a.x.z, a.y.z, a.z.z))


cdef inline Vec3 times(Mat3 a, Vec3 v) noexcept nogil:
    return Vec3(dot(a.x, v), dot(a.y, v), dot(a.z, v))


cdef inline Vec3 transpose_times(Mat3 a, Vec3 v) noexcept nogil:
    return add_scaled(add_scaled(scale(v.x, a.x), v.y, a.y), v.z, a.z)


cdef inline Mat3 mat3_add_scaled(Mat3 a, double s, Mat3 b) noexcept nogil:
    return Mat3(add_scaled(a.x, s, b.x), add_scaled(a.y, s, b.y), add_scaled(a.z, s, b.z))


cdef inline Mat3 mat3_product(Mat3 a, Mat3 b) noexcept nogil:
    return Mat3(transpose_times(b, a.x), transpose_times(b, a.y), transpose_times(b, a.z))


cdef inline double mat3_dot(Mat3 a, Mat3 b) noexcept nogil:
    """trace(a bᵀ)"""
    return dot(a.x, b.x) + dot(a.y, b.y) + dot(a.z, b.z)


cdef struct Eigen:
    Vec3 values
    Mat3 axes  # an axis in each row; a proper rotation


cdef inline void _rotate_pair(double* a, double* b, double c, double s) noexcept nogil:
    a[0], b[0] = c * a[0] - s * b[0], s * a[0] + c * b[0]


cdef inline void _jacobi_rotation(double* a, double* axes, int p, int q) noexcept nogil:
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
    """The principal values and axes, by Jacobi's rotations."""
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
            _jacobi_rotation(a, axes, p, q)
    return Eigen(Vec3(a[0], a[4], a[8]), read_mat3(axes, 3))
