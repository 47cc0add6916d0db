"""A symmetric system that is pentadiagonal in 3×3 blocks, and its solution by block elimination.

Each elimination waits for the one before it. So the solver works inward from both ends at once, one in each lane of a
`Pair`, which halves the work and the waiting (a twisted factorisation).
"""

from libc.string cimport memset

from algebra.quad cimport Quad, quad
from algebra.vector cimport Mat3, Vec3
from algebra.wide cimport WIDTH, WideMat, WideSymmetric, WideVec


cdef extern from "compiler.h" nogil:
    ctypedef struct Pair "rbfmu_pair":
        pass

    Pair pair "rbfmu_pair_of"(double upper, double lower)
    double half "rbfmu_pair_lane"(Pair a, int i)
    Pair pair_plus "rbfmu_pair_add"(Pair a, Pair b)
    Pair pair_minus "rbfmu_pair_sub"(Pair a, Pair b)
    Pair pair_by "rbfmu_pair_mul"(Pair a, Pair b)
    Pair pair_over "rbfmu_pair_div"(Pair a, Pair b)


cdef struct BandRows:
    # `WIDTH` rows of blocks, from the diagonal on.
    WideSymmetric diagonal
    WideMat next, after_next
    WideVec right


cdef struct _Column:
    Pair x, y, z


cdef struct Factors:
    # Of a row whose diagonal block is L D Lᵀ.
    _Column triangle    # L's entries yx, zx and zy
    _Column columns[6]  # of its other two blocks, times D⁻¹ L⁻¹
    _Column right       # likewise


cdef struct _Front:
    # What the eliminations so far add to the next two rows, by columns. A diagonal block has its upper triangle.
    _Column diagonal[2][3]
    _Column next[3]
    _Column right[2]


cdef inline double* _row(const BandRows* band, int i) noexcept nogil:
    return <double*> (band + <unsigned> i // WIDTH) + <unsigned> i % WIDTH


cdef inline double* _entry(double* row, int reach, int j, int k) noexcept nogil:
    """Row j and column k of the block that lies `reach` blocks past the diagonal."""
    if reach == 0:
        return row + WIDTH * (min(j, k) * (5 - min(j, k)) // 2 + max(j, k))
    return row + WIDTH * (9 * reach - 3 + 3 * j + k)


cdef inline double* _right(double* row, int j) noexcept nogil:
    return row + WIDTH * (24 + j)


cdef inline Mat3 block_of(const BandRows* band, int i, int reach) noexcept nogil:
    """The block of row i that lies `reach` past the diagonal."""
    cdef Mat3 m
    cdef int j, k
    for j in range(3):
        for k in range(3):
            (<double*> &m)[3 * j + k] = _entry(_row(band, i), reach, j, k)[0]
    return m


cdef inline void add_block(BandRows* band, int i, int reach, double weight, Mat3 m) noexcept nogil:
    """Adds a weighted 3×3 block. On the diagonal, m must be symmetric."""
    cdef double* row = _row(band, i)
    cdef int j, k
    for j in range(3):
        for k in range(3):
            if reach > 0 or k >= j:
                _entry(row, reach, j, k)[0] += weight * (<double*> &m)[3 * j + k]


cdef inline void set_block(BandRows* band, int i, int reach, Mat3 m) noexcept nogil:
    cdef int j, k
    for j in range(3):
        for k in range(3):
            _entry(_row(band, i), reach, j, k)[0] = (<double*> &m)[3 * j + k]


cdef inline Vec3 right_of(const BandRows* band, int i) noexcept nogil:
    cdef double* row = _row(band, i)
    return Vec3(_right(row, 0)[0], _right(row, 1)[0], _right(row, 2)[0])


cdef inline void add_right(BandRows* band, int i, double weight, Vec3 v) noexcept nogil:
    cdef int j
    for j in range(3):
        _right(_row(band, i), j)[0] += weight * (<double*> &v)[j]


cdef inline void _decouple(BandRows* band, int i) noexcept nogil:
    """Makes row i an equation of its own, whose solution is 0."""
    cdef int j, k
    for j in range(3):
        _right(_row(band, i), j)[0] = 0
        for k in range(3):
            _entry(_row(band, i), 0, j, k)[0] = j == k
            _entry(_row(band, i - 1), 1, j, k)[0] = _entry(_row(band, i - 2), 2, j, k)[0] = 0


cdef inline Pair _less(Pair a, Pair b, Pair c) noexcept nogil:
    """a − b c"""
    return pair_minus(a, pair_by(b, c))


cdef inline Pair _less_dot(Pair a, _Column b, _Column c) noexcept nogil:
    return _less(_less(_less(a, b.x, c.x), b.y, c.y), b.z, c.z)


cdef inline _Column _less_dots(_Column a, _Column x, _Column y, _Column z, _Column u) noexcept nogil:
    """a − (x y z)ᵀ u"""
    return _Column(_less_dot(a.x, x, u), _less_dot(a.y, y, u), _less_dot(a.z, z, u))


cdef inline _Column _less_scaled(_Column a, Pair s, _Column b) noexcept nogil:
    return _Column(_less(a.x, s, b.x), _less(a.y, s, b.y), _less(a.z, s, b.z))


cdef inline _Column _sum(_Column a, _Column b) noexcept nogil:
    return _Column(pair_plus(a.x, b.x), pair_plus(a.y, b.y), pair_plus(a.z, b.z))


cdef inline _Column _column(double* upper, double* lower, int reach, int k) noexcept nogil:
    """Column k of a block of the upper row, and row k of one of the lower, since that end runs backwards."""
    return _Column(
        pair(_entry(upper, reach, 0, k)[0], _entry(lower, reach, k, 0)[0]),
        pair(_entry(upper, reach, 1, k)[0], _entry(lower, reach, k, 1)[0]),
        pair(_entry(upper, reach, 2, k)[0], _entry(lower, reach, k, 2)[0]),
    )


cdef inline _Column _reduced(_Column c, _Column lower) noexcept nogil:
    """L⁻¹ c"""
    cdef Pair y = _less(c.y, lower.x, c.x)
    return _Column(c.x, y, _less(_less(c.z, lower.y, c.x), lower.z, y))


cdef inline _Column _scaled(_Column c, _Column s) noexcept nogil:
    return _Column(pair_by(s.x, c.x), pair_by(s.y, c.y), pair_by(s.z, c.z))


cdef inline bint _eliminate(_Front* front, Factors* out, const BandRows* band, int down, int up) noexcept nogil:
    """Takes row `down` out of the two after it, and row `up` out of the two before it. True if they are positive."""
    cdef double* upper = _row(band, down)
    cdef double* lower = _row(band, up)
    cdef _Column x = _sum(front.diagonal[0][0], _column(upper, lower, 0, 0))
    cdef _Column y = _sum(front.diagonal[0][1], _column(upper, lower, 0, 1))
    cdef _Column z = _sum(front.diagonal[0][2], _column(upper, lower, 0, 2))
    # The minors give all three pivots side by side: this chain of operations sets the solver's pace.
    cdef Pair yy = _less(pair_by(x.x, y.y), y.x, y.x), yz = _less(pair_by(x.x, z.y), y.x, z.x)
    cdef Pair minor = _less(pair_by(yy, _less(pair_by(x.x, z.z), z.x, z.x)), yz, yz)
    cdef Pair over_xx = pair_over(pair(1, 1), x.x), over_yy = pair_over(pair(1, 1), yy)
    cdef _Column inverse = _Column(over_xx, pair_by(x.x, over_yy), pair_over(pair_by(x.x, yy), minor))
    cdef _Column triangle = _Column(pair_by(y.x, over_xx), pair_by(z.x, over_xx), pair_by(yz, over_yy))
    cdef _Column zero = _Column(pair(0, 0), pair(0, 0), pair(0, 0)), a, b, c, d, e, f, u
    cdef _Column right = _sum(front.right[0], _Column(
        pair(_right(upper, 0)[0], _right(lower, 0)[0]), pair(_right(upper, 1)[0], _right(lower, 1)[0]),
        pair(_right(upper, 2)[0], _right(lower, 2)[0]),
    ))
    out.triangle = triangle
    out.right = right = _scaled(_reduced(right, triangle), inverse)
    # The columns a, b and c of the block that ties it to the next row,
    lower = _row(band, up - 1)
    a = _reduced(_sum(front.next[0], _column(upper, lower, 1, 0)), triangle)
    b = _reduced(_sum(front.next[1], _column(upper, lower, 1, 1)), triangle)
    c = _reduced(_sum(front.next[2], _column(upper, lower, 1, 2)), triangle)
    out.columns[0] = u = _scaled(a, inverse)
    front.diagonal[0][0].x = _less_dot(front.diagonal[1][0].x, a, u)
    out.columns[1] = u = _scaled(b, inverse)
    front.diagonal[0][1].x = _less_dot(front.diagonal[1][1].x, a, u)
    front.diagonal[0][1].y = _less_dot(front.diagonal[1][1].y, b, u)
    out.columns[2] = u = _scaled(c, inverse)
    front.diagonal[0][2] = _less_dots(front.diagonal[1][2], a, b, c, u)
    front.right[0] = _less_dots(front.right[1], a, b, c, right)
    # and d, e and f of that to the row after.
    lower = _row(band, max(up - 2, 0))
    d = _reduced(_column(upper, lower, 2, 0), triangle)
    out.columns[3] = u = _scaled(d, inverse)
    front.next[0] = _less_dots(zero, a, b, c, u)
    front.diagonal[1][0].x = _less_dot(zero.x, d, u)
    e = _reduced(_column(upper, lower, 2, 1), triangle)
    out.columns[4] = u = _scaled(e, inverse)
    front.next[1] = _less_dots(zero, a, b, c, u)
    front.diagonal[1][1].x, front.diagonal[1][1].y = _less_dot(zero.x, d, u), _less_dot(zero.y, e, u)
    f = _reduced(_column(upper, lower, 2, 2), triangle)
    out.columns[5] = u = _scaled(f, inverse)
    front.next[2] = _less_dots(zero, a, b, c, u)
    front.diagonal[1][2] = _less_dots(zero, d, e, f, u)
    front.right[1] = _less_dots(zero, d, e, f, right)
    return min(half(over_xx, 0), half(over_xx, 1), half(yy, 0), half(yy, 1), half(minor, 0), half(minor, 1)) > 0


cdef inline void _add_other_lane(_Column* own, int j, const _Column* other, int k) noexcept nogil:
    cdef Pair entry = (<const Pair*> other)[k]
    (<Pair*> own)[j] = pair_plus((<Pair*> own)[j], pair(half(entry, 1), half(entry, 0)))


cdef inline void _meet(_Front* front) noexcept nogil:
    """Each lane takes in what the other has added to the two rows in the middle."""
    cdef _Front other = front[0]
    cdef int row, j, k
    for j in range(3):
        for k in range(3):
            _add_other_lane(&front.next[k], j, &other.next[j], k)
        for row in range(2):
            _add_other_lane(&front.right[row], j, &other.right[1 - row], j)
            for k in range(3):
                _add_other_lane(&front.diagonal[row][k], j, &other.diagonal[1 - row][k], j)


cdef inline _Column _substituted(const Factors* row, _Column next, _Column after) noexcept nogil:
    """A row's solution, from those of the two after it."""
    cdef const _Column* c = &row.columns[0]
    cdef _Column x = _less_scaled(_less_scaled(_less_scaled(row.right, after.x, c[3]), after.y, c[4]), after.z, c[5])
    x = _less_scaled(_less_scaled(_less_scaled(x, next.z, c[2]), next.y, c[1]), next.x, c[0])
    x.y = _less(x.y, row.triangle.z, x.z)
    x.x = _less(_less(x.x, row.triangle.y, x.z), row.triangle.x, x.y)
    return x


cdef inline bint solve_band(BandRows* band, int first, int last, Factors* factors, Quad* solution) noexcept nogil:
    """Solves rows `first` to `last`, at least two. False unless their matrix is positive definite.

    An odd number is made even with the row after them, which is lost. `factors` has room for half of them and one.
    """
    cdef int middle = (last - first) // 2, i
    cdef bint positive = True
    cdef _Front front
    cdef _Column x = _Column(pair(0, 0), pair(0, 0), pair(0, 0)), after = x
    if (last - first) % 2 == 0:
        last += 1
        _decouple(band, last)
    memset(&front, 0, sizeof(_Front))
    for i in range(middle + 2):
        if i == middle:
            _meet(&front)
        positive &= _eliminate(&front, factors + i, band, first + i, last - i)
    for i in range(middle + 1, -1, -1):
        x, after = _substituted(factors + i, x, after), x
        solution[first + i] = quad(half(x.x, 0), half(x.y, 0), half(x.z, 0), 0)
        solution[last - i] = quad(half(x.x, 1), half(x.y, 1), half(x.z, 1), 0)
    return positive
