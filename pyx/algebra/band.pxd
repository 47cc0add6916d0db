"""A symmetric system that is pentadiagonal in 3×3 blocks, solved as L D Lᵀ a block at a time."""

from algebra.quad cimport Quad, by, filled, lane, minus, narrowed, plus, plus_product, quad
from algebra.vector cimport Vec3, dot, sub


cdef struct Block:
    Quad x, y, z  # rows


cdef struct BandRow:
    Block diagonal, next, after_next
    Quad right  # the right-hand side, and then the solution


cdef inline Block scalar_block(double s) noexcept nogil:
    return Block(quad(s, 0, 0, 0), quad(0, s, 0, 0), quad(0, 0, s, 0))


cdef inline Block block_plus(Block a, Block b) noexcept nogil:
    return Block(plus(a.x, b.x), plus(a.y, b.y), plus(a.z, b.z))


cdef inline Block block_minus(Block a, Block b) noexcept nogil:
    return Block(minus(a.x, b.x), minus(a.y, b.y), minus(a.z, b.z))


cdef inline Block plus_outer(Block m, Quad a, Quad b) noexcept nogil:
    """m + a bᵀ"""
    return Block(
        plus_product(m.x, filled(lane(a, 0)), b),
        plus_product(m.y, filled(lane(a, 1)), b),
        plus_product(m.z, filled(lane(a, 2)), b),
    )


cdef inline Block minus_outer(Block m, Quad a, Quad b) noexcept nogil:
    return Block(
        minus(m.x, by(filled(lane(a, 0)), b)),
        minus(m.y, by(filled(lane(a, 1)), b)),
        minus(m.z, by(filled(lane(a, 2)), b)),
    )


cdef inline Vec3 block_times(const Block* m, Vec3 v) noexcept nogil:
    return Vec3(dot(narrowed(m.x), v), dot(narrowed(m.y), v), dot(narrowed(m.z), v))


cdef inline Block _reduced(Block m, Vec3 lower) noexcept nogil:
    """L⁻¹ m, where `lower` holds the unit triangle's entries yx, zx and zy."""
    cdef Quad y = minus(m.y, by(filled(lower.x), m.x))
    return Block(m.x, y, minus(minus(m.z, by(filled(lower.y), m.x)), by(filled(lower.z), y)))


cdef inline Block _scaled_rows(Block m, Vec3 s) noexcept nogil:
    return Block(by(filled(s.x), m.x), by(filled(s.y), m.y), by(filled(s.z), m.z))


cdef inline Block _less_product(Block m, Block a, Block b) noexcept nogil:
    """m − aᵀ b"""
    return minus_outer(minus_outer(minus_outer(m, a.x, b.x), a.y, b.y), a.z, b.z)


cdef inline Quad _less_combination(Quad r, Block m, Vec3 w) noexcept nogil:
    """r − mᵀ w"""
    return minus(minus(minus(r, by(filled(w.x), m.x)), by(filled(w.y), m.y)), by(filled(w.z), m.z))


cdef inline bint _eliminate(BandRow* row) noexcept nogil:
    """Take this row out of the next two. Its diagonal's first row is left holding its triangle."""
    cdef Vec3 first = narrowed(row.diagonal.x), r = narrowed(row.right)
    # The minors give all three pivots side by side: this chain of operations sets the solver's pace.
    cdef double yy = first.x * lane(row.diagonal.y, 1) - first.y * first.y
    cdef double yz = first.x * lane(row.diagonal.y, 2) - first.y * first.z
    cdef double zz = first.x * lane(row.diagonal.z, 2) - first.z * first.z
    cdef double minor = yy * zz - yz * yz, over_xx = 1 / first.x, over_yy = 1 / yy
    cdef Vec3 inverse = Vec3(over_xx, first.x * over_yy, first.x * yy / minor)
    cdef Vec3 lower = Vec3(first.y * over_xx, first.z * over_xx, yz * over_yy)
    cdef Block a = _reduced(row.next, lower), b = _reduced(row.after_next, lower)
    cdef Block u = _scaled_rows(a, inverse), v = _scaled_rows(b, inverse)
    r.y -= lower.x * r.x
    r.z -= lower.y * r.x + lower.z * r.y
    row[1].diagonal = _less_product(row[1].diagonal, a, u)
    row[1].next = _less_product(row[1].next, a, v)
    row[2].diagonal = _less_product(row[2].diagonal, b, v)
    row[1].right = _less_combination(row[1].right, u, r)
    row[2].right = _less_combination(row[2].right, v, r)
    row.next, row.after_next = u, v
    row.diagonal.x = quad(lower.x, lower.y, lower.z, 0)
    row.right = quad(inverse.x * r.x, inverse.y * r.y, inverse.z * r.z, 0)
    return (first.x > 0) & (yy > 0) & (minor > 0)


cdef inline bint solve_band(BandRow* rows, int count) noexcept nogil:
    """False unless the matrix is positive definite. The two rows after the last are written to, and not read."""
    cdef Vec3 x, lower, following = Vec3(0, 0, 0), after = Vec3(0, 0, 0)
    cdef bint positive = True
    cdef BandRow* row
    cdef int i
    for i in range(count):
        positive &= _eliminate(rows + i)
    for i in range(count - 1, -1, -1):
        row = rows + i
        lower = narrowed(row.diagonal.x)
        x = sub(sub(narrowed(row.right), block_times(&row.after_next, after)), block_times(&row.next, following))
        x.y -= lower.z * x.z
        x.x -= lower.x * x.y + lower.y * x.z
        row.right = quad(x.x, x.y, x.z, 0)
        following, after = x, following
    return positive
