"""Numbers and 3-vectors for several nodes at once, one in each lane of a vector register.

`Wide` has C's arithmetic, also with a double, so a kernel reads as it would for one node. It has no comparisons:
choose with `if_positive`. A compiler with no vector types gets a `WIDTH` of 1.
"""

from algebra.quad cimport Quad
from algebra.vector cimport Vec3


cdef extern from "compiler.h" nogil:
    enum: WIDTH "RBFMU_WIDTH"
    ctypedef double Wide "rbfmu_wide"

    Wide spread "rbfmu_wide_spread"(double value)
    Wide gathered "rbfmu_wide_gathered"(const double* first, size_t stride)
    Wide preceding "rbfmu_wide_preceding"(Wide before, Wide here)
    Wide following "rbfmu_wide_following"(Wide here, Wide after)
    Wide if_positive "rbfmu_wide_if_positive"(Wide test, Wide then, Wide otherwise)
    bint any_positive "rbfmu_wide_any_positive"(Wide test)
    Wide larger "rbfmu_wide_larger"(Wide a, Wide b)
    Wide magnitude "rbfmu_wide_magnitude"(Wide a)
    Wide root "rbfmu_wide_root"(Wide a)
    void gather_quads "rbfmu_wide_gather_quads"(Wide* four, const Quad* first, size_t stride)
    void scatter_quads "rbfmu_wide_scatter_quads"(Quad* first, size_t stride, Wide x, Wide y, Wide z)


cdef struct WideVec:
    Wide x, y, z


cdef struct WideMat:
    WideVec x, y, z  # rows


cdef struct WideSymmetric:
    Wide xx, xy, xz, yy, yz, zz


cdef inline int batches_of(int count) noexcept nogil:
    return (count + WIDTH - 1) // WIDTH


cdef inline double* lanes(const Wide* value) noexcept nogil:
    return <double*> value


cdef inline Vec3 vector_in(const WideVec* v, int lane) noexcept nogil:
    return Vec3(lanes(&v.x)[lane], lanes(&v.y)[lane], lanes(&v.z)[lane])


cdef inline void set_vector_in(WideVec* v, int lane, Vec3 value) noexcept nogil:
    lanes(&v.x)[lane], lanes(&v.y)[lane], lanes(&v.z)[lane] = value.x, value.y, value.z


cdef inline WideVec spread_vector(Vec3 v) noexcept nogil:
    return WideVec(spread(v.x), spread(v.y), spread(v.z))


cdef inline WideVec gathered_vectors(const Quad* first, size_t stride) noexcept nogil:
    """Four vectors from one member of consecutive structs, which lie `stride` bytes apart."""
    cdef Wide[4] four
    gather_quads(four, first, stride)
    return WideVec(four[0], four[1], four[2])


cdef inline void scatter(double* first, size_t stride, Wide values) noexcept nogil:
    cdef int lane
    for lane in range(<int> WIDTH):
        (<double*> (<char*> first + lane * stride))[0] = lanes(&values)[lane]


cdef inline double largest_lane(Wide values) noexcept nogil:
    cdef double largest = lanes(&values)[0]
    cdef int lane
    for lane in range(1, <int> WIDTH):
        largest = max(largest, lanes(&values)[lane])
    return largest


cdef inline WideVec preceding_vectors(WideVec before, WideVec here) noexcept nogil:
    """Each lane takes the vector of the lane before it, and the first that of the last lane of `before`."""
    return WideVec(preceding(before.x, here.x), preceding(before.y, here.y), preceding(before.z, here.z))


cdef inline WideVec following_vectors(WideVec here, WideVec after) noexcept nogil:
    return WideVec(following(here.x, after.x), following(here.y, after.y), following(here.z, after.z))


cdef inline WideSymmetric preceding_symmetric(WideSymmetric before, WideSymmetric here) noexcept nogil:
    return WideSymmetric(
        preceding(before.xx, here.xx), preceding(before.xy, here.xy), preceding(before.xz, here.xz),
        preceding(before.yy, here.yy), preceding(before.yz, here.yz), preceding(before.zz, here.zz),
    )


cdef inline Wide smaller(Wide a, Wide b) noexcept nogil:
    return -larger(-a, -b)


cdef inline Wide positive_part(Wide a) noexcept nogil:
    return larger(a, spread(0))


cdef inline Wide wide_dot(WideVec a, WideVec b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline WideVec wide_add(WideVec a, WideVec b) noexcept nogil:
    return WideVec(a.x + b.x, a.y + b.y, a.z + b.z)


cdef inline WideVec wide_sub(WideVec a, WideVec b) noexcept nogil:
    return WideVec(a.x - b.x, a.y - b.y, a.z - b.z)


cdef inline WideVec wide_scale(Wide s, WideVec a) noexcept nogil:
    return WideVec(s * a.x, s * a.y, s * a.z)


cdef inline WideVec wide_add_scaled(WideVec a, Wide s, WideVec b) noexcept nogil:
    return WideVec(a.x + s * b.x, a.y + s * b.y, a.z + s * b.z)


cdef inline WideSymmetric plus_identity(WideSymmetric m, Wide s) noexcept nogil:
    """m + s I"""
    return WideSymmetric(m.xx + s, m.xy, m.xz, m.yy + s, m.yz, m.zz + s)


cdef inline WideSymmetric dyad(Wide s, WideVec v) noexcept nogil:
    """s v vᵀ"""
    cdef WideVec u = wide_scale(s, v)
    return WideSymmetric(u.x * v.x, u.x * v.y, u.x * v.z, u.y * v.y, u.y * v.z, u.z * v.z)


cdef inline WideSymmetric symmetric_sum(WideSymmetric a, WideSymmetric b) noexcept nogil:
    return WideSymmetric(a.xx + b.xx, a.xy + b.xy, a.xz + b.xz, a.yy + b.yy, a.yz + b.yz, a.zz + b.zz)


cdef inline WideSymmetric plus_transpose(WideMat m) noexcept nogil:
    """m + mᵀ"""
    return WideSymmetric(2 * m.x.x, m.x.y + m.y.x, m.x.z + m.z.x, 2 * m.y.y, m.y.z + m.z.y, 2 * m.z.z)


cdef inline WideMat in_full(WideSymmetric m) noexcept nogil:
    cdef WideMat full  # by members, since a constructor would have Cython convert its rows to Python's
    full.x, full.y, full.z = WideVec(m.xx, m.xy, m.xz), WideVec(m.xy, m.yy, m.yz), WideVec(m.xz, m.yz, m.zz)
    return full


cdef inline WideMat plus_outer(WideMat m, WideVec a, WideVec b) noexcept nogil:
    """m + a bᵀ"""
    m.x, m.y, m.z = wide_add_scaled(m.x, a.x, b), wide_add_scaled(m.y, a.y, b), wide_add_scaled(m.z, a.z, b)
    return m
