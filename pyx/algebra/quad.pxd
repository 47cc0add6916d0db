"""Four doubles in one vector register. A 3-vector takes the first three, and leaves the last 0."""

from algebra.vector cimport Vec3


cdef extern from "compiler.h" nogil:
    ctypedef struct Quad "rbfmu_quad":
        pass

    double lane "rbfmu_quad_lane"(Quad a, int i)
    Quad quad "rbfmu_quad_of"(double a, double b, double c, double d)
    Quad plus "rbfmu_quad_add"(Quad a, Quad b)
    Quad minus "rbfmu_quad_sub"(Quad a, Quad b)
    Quad by "rbfmu_quad_mul"(Quad a, Quad b)


cdef inline Quad plus_product(Quad total, Quad a, Quad b) noexcept nogil:
    return plus(total, by(a, b))


cdef inline Quad filled(double value) noexcept nogil:
    return quad(value, value, value, value)


cdef inline Quad quad_at(const double* values) noexcept nogil:
    return quad(values[0], values[1], values[2], values[3])


cdef inline Quad shuffled(Quad a, int i, int j, int k, int last) noexcept nogil:
    return quad(lane(a, i), lane(a, j), lane(a, k), lane(a, last))


cdef inline double sum_of(Quad a) noexcept nogil:
    return (lane(a, 0) + lane(a, 2)) + (lane(a, 1) + lane(a, 3))


cdef inline Quad widened(Vec3 v) noexcept nogil:
    return quad(v.x, v.y, v.z, 0)


cdef inline Vec3 narrowed(Quad a) noexcept nogil:
    return Vec3(lane(a, 0), lane(a, 1), lane(a, 2))
