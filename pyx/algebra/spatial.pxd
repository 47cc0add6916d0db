"""Vectors and matrices of size 6, of which a vessel's `Layout` says how much is in use."""

from algebra.vector cimport (
    Mat3, Vec3, add, add_scaled, diagonal_of, dot, elementwise, mat3_add_scaled, mat3_dot, mat3_product, mirrored_upper,
    outer, read_mat3, read_vec3, scalar_matrix, times, transposed,
)


cdef enum Layout:
    DIAGONAL  # 3 degrees of freedom, and diagonal matrices
    ROTATION  # 3 degrees of freedom
    FULL      # 6 degrees of freedom


cdef struct Vec6:
    Vec3 linear, angular


cdef struct Mat6:
    Mat3 ll, la, al, aa  # blocks, by their linear or angular rows and columns


cdef inline Vec6 angular_only(Vec3 angular) noexcept nogil:
    return Vec6(Vec3(0, 0, 0), angular)


cdef inline Vec6 vec6_add(Vec6 a, Vec6 b) noexcept nogil:
    return Vec6(add(a.linear, b.linear), add(a.angular, b.angular))


cdef inline Vec6 vec6_add_scaled(Vec6 a, double s, Vec6 b) noexcept nogil:
    return Vec6(add_scaled(a.linear, s, b.linear), add_scaled(a.angular, s, b.angular))


cdef inline double vec6_dot(Vec6 a, Vec6 b) noexcept nogil:
    return dot(a.linear, b.linear) + dot(a.angular, b.angular)


cdef inline Vec6 turned(Mat3 rotation, Vec6 a) noexcept nogil:
    return Vec6(times(rotation, a.linear), times(rotation, a.angular))


cdef inline Vec6 read_vec6(const double* values) noexcept nogil:
    return Vec6(read_vec3(values), read_vec3(values + 3))


cdef inline Vec6 mat6_times(const Mat6* a, Vec6 v, Layout layout) noexcept nogil:
    if layout == DIAGONAL:
        return angular_only(elementwise(diagonal_of(a.aa), v.angular))
    if layout == ROTATION:
        return angular_only(times(a.aa, v.angular))
    return Vec6(
        add(times(a.ll, v.linear), times(a.la, v.angular)),
        add(times(a.al, v.linear), times(a.aa, v.angular)),
    )


cdef inline Mat6 block_diagonal(Mat3 linear, Mat3 angular) noexcept nogil:
    return Mat6(linear, scalar_matrix(0), scalar_matrix(0), angular)


cdef inline Mat6 read_mat6(const double* values) noexcept nogil:
    return Mat6(
        read_mat3(values, 6), read_mat3(values + 3, 6), read_mat3(values + 18, 6), read_mat3(values + 21, 6)
    )


cdef inline Mat6 read_symmetric_mat6(const double* values) noexcept nogil:
    """A symmetric 6×6 matrix, from the upper triangle of these values."""
    cdef Mat6 a = read_mat6(values)
    return Mat6(mirrored_upper(a.ll), a.la, transposed(a.la), mirrored_upper(a.aa))


cdef inline Mat6 mat6_add_scaled(Mat6 a, double s, Mat6 b) noexcept nogil:
    return Mat6(
        mat3_add_scaled(a.ll, s, b.ll), mat3_add_scaled(a.la, s, b.la),
        mat3_add_scaled(a.al, s, b.al), mat3_add_scaled(a.aa, s, b.aa),
    )


cdef inline Mat6 mat6_outer(Vec6 a) noexcept nogil:
    return Mat6(
        outer(a.linear, a.linear), outer(a.linear, a.angular),
        outer(a.angular, a.linear), outer(a.angular, a.angular),
    )


cdef inline Mat3 _row_times_column(Mat3 a1, Mat3 a2, Mat3 b1, Mat3 b2) noexcept nogil:
    return mat3_add_scaled(mat3_product(a1, b1), 1, mat3_product(a2, b2))


cdef inline Mat6 mat6_product(const Mat6* a, const Mat6* b) noexcept nogil:
    return Mat6(
        _row_times_column(a.ll, a.la, b.ll, b.al), _row_times_column(a.ll, a.la, b.la, b.aa),
        _row_times_column(a.al, a.aa, b.ll, b.al), _row_times_column(a.al, a.aa, b.la, b.aa),
    )


cdef inline double modal_square(const Mat6* inverse_mass, const Mat6* a, Layout layout) noexcept nogil:
    """trace(M⁻¹ A M⁻¹ Aᵀ), which bounds the square of every eigenvalue of M⁻¹A, whatever the units."""
    cdef Mat6 left, right
    if layout != FULL:
        return mat3_dot(mat3_product(inverse_mass.aa, a.aa), mat3_product(a.aa, inverse_mass.aa))
    left = mat6_product(inverse_mass, a)
    right = mat6_product(a, inverse_mass)
    return (
        mat3_dot(left.ll, right.ll) + mat3_dot(left.la, right.la)
        + mat3_dot(left.al, right.al) + mat3_dot(left.aa, right.aa)
    )
