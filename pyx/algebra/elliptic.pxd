"""Jacobi's functions and Carlson's integral R_J. They take 1 − k², which keeps its digits as k nears 1."""

from libc.math cimport atan, copysign, cos, cosh, fabs, log1p, sin, sqrt, tanh


cdef enum:
    MOST_MEANS = 16  # enough for the smallest positive 1 − k²


cdef struct Agm:
    # The arithmetic-geometric mean of 1 and √(1 − k²), and the pairs that lead to it.
    int levels
    double arithmetic[MOST_MEANS]
    double geometric[MOST_MEANS]
    double mean


cdef struct Jacobi:
    double sn, cn, dn


cdef inline void find_agm(Agm* agm, double complement) noexcept nogil:
    cdef double a = 1, b = sqrt(complement)
    agm.levels = 0
    agm.mean = 0
    while complement > 0 and agm.levels < MOST_MEANS:
        agm.arithmetic[agm.levels] = a
        agm.geometric[agm.levels] = b
        agm.levels += 1
        agm.mean = 0.5 * (a + b)
        if fabs(a - b) <= 1e-8 * a:
            break
        a, b = agm.mean, sqrt(a * b)


cdef inline Jacobi jacobi(const Agm* agm, double u) noexcept nogil:
    """Landen's transformation on cn/sn. It never subtracts, so small values keep their digits."""
    cdef double sine, ratio, square, sn, mean = agm.mean, dn = 1
    cdef int level
    if fabs(u) < 1e-9:
        return Jacobi(u, 1, 1)
    if mean == 0:
        dn = 1 / cosh(u)
        return Jacobi(tanh(u), dn, dn)
    sine = sin(mean * u)
    if fabs(sine) < 1e-100:
        return Jacobi(u, 1, 1)
    ratio = mean * cos(mean * u) / sine
    for level in range(agm.levels - 1, -1, -1):
        square = ratio * ratio / mean
        ratio *= dn
        mean = agm.arithmetic[level]
        dn = (square + agm.geometric[level]) / (square + mean)
    sn = copysign(1 / sqrt(1 + ratio * ratio), sine)
    return Jacobi(sn, ratio * sn, dn)


cdef inline double _carlson_rc_from_one(double e) noexcept nogil:
    """R_C(1, 1 + e)"""
    cdef double root = sqrt(fabs(e))
    if root < 0.03:
        return 1 - e * (1.0 / 3 - e * (1.0 / 5 - e * (1.0 / 7 - e * (1.0 / 9 - e * (1.0 / 11)))))
    return atan(root) / root if e > 0 else 0.5 * log1p(2 * root / (1 - root)) / root


cdef inline double _rj_series(double x, double y, double z) noexcept nogil:
    cdef double p = -0.5 * (x + y + z)
    cdef double e2 = x * y + x * z + y * z - 3 * p * p
    cdef double e3 = x * y * z + p * (2 * e2 + 4 * p * p)
    cdef double e4 = p * (2 * x * y * z + p * (e2 + 3 * p * p))
    cdef double e5 = x * y * z * p * p
    return 1 + (
        -3 * e2 / 14 + e3 / 6 + 9 * e2 * e2 / 88 - 3 * e4 / 22 - 9 * e2 * e3 / 52 + 3 * e5 / 26
        - e2 * e2 * e2 / 16 + 3 * e3 * e3 / 40 + 3 * e2 * e4 / 20 + 45 * e2 * e2 * e3 / 272
        - 9 * (e3 * e4 + e2 * e5) / 68
    )


cdef inline double carlson_rj(double x, double y, double z, double p) noexcept nogil:
    """Carlson's symmetric integral R_J, for p > 0."""
    cdef double mean = (x + y + z + 2 * p) / 5
    cdef double dx = mean - x, dy = mean - y, dz = mean - z, shrink = 1, total = 0
    cdef double spread = max(fabs(dx), fabs(dy), fabs(dz), fabs(mean - p))
    cdef double gap = (p - x) * (p - y) * (p - z)
    cdef double rx, ry, rz, rp, step, d
    while spread * shrink > 0.008 * mean:
        rx, ry, rz, rp = sqrt(x), sqrt(y), sqrt(z), sqrt(p)
        step = rx * (ry + rz) + ry * rz
        d = 1 / ((rp + rx) * (rp + ry) * (rp + rz))
        total += shrink * d * _carlson_rc_from_one(gap * shrink * shrink * shrink * d * d)
        x, y, z, p = 0.25 * (x + step), 0.25 * (y + step), 0.25 * (z + step), 0.25 * (p + step)
        mean = 0.25 * (mean + step)
        shrink *= 0.25
    shrink /= mean
    return shrink / sqrt(mean) * _rj_series(dx * shrink, dy * shrink, dz * shrink) + 6 * total
