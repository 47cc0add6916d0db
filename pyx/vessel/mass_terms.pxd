"""How a hull's wave loads change with its mass, through the unsymmetric part of its data.

At each of the file's frequencies they hold Σ left · right / (pole + mass), over three poles. The packed table
has a `Knot` for each, and then a row for each frequency of the linear table: the index of the first knot that
bears on it, and the spline's weights of `_band` knots, on the real and on the imaginary part.
"""

from libc.string cimport memcpy

from vessel.transfer cimport HEADINGS, LINEAR_WIDTH, Transfer


cdef enum:
    WIDEST_BAND = 64  # past which a spline's weights are below rounding


cdef struct Complex:
    double re, im


cdef struct Knot:
    Complex poles[3]
    Complex left[3][6]
    Complex right[3][HEADINGS]


cdef inline int _band(int knots) noexcept nogil:
    return min(knots, <int> WIDEST_BAND)


cdef inline size_t mass_table_length(int knots, int rows) noexcept nogil:
    return knots * (sizeof(Knot) // sizeof(double)) + <size_t> rows * (1 + 2 * _band(knots)) if knots > 0 else 0


cdef inline size_t reweighing_length(int knots, int rows) noexcept nogil:
    """The doubles of memory that `reweigh` needs."""
    return (<size_t> rows * HEADINGS + knots) * LINEAR_WIDTH if knots > 0 else 0


cdef inline Complex _times(Complex a, Complex b) noexcept nogil:
    return Complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


cdef inline Complex _over(Complex pole, double mass) noexcept nogil:
    """1 / (pole + mass)"""
    cdef double real = pole.re + mass, size = real * real + pole.im * pole.im
    return Complex(real / size, -pole.im / size)


cdef inline void _change_at(Complex* change, const Knot* knot, int heading, double before, double after) noexcept nogil:
    """Conjugate, as the table's values are."""
    cdef Complex was, now, amount, term
    cdef int e, k
    for k in range(6):
        change[k] = Complex(0, 0)
    for e in range(3):
        was, now = _over(knot.poles[e], before), _over(knot.poles[e], after)
        amount = _times(knot.right[e][heading], Complex(now.re - was.re, now.im - was.im))
        for k in range(6):
            term = _times(knot.left[e][k], amount)
            change[k] = Complex(change[k].re + term.re, change[k].im - term.im)


cdef inline void reweigh(
    Transfer* linear, const double* table, int knots, double before, double after, double* memory
) noexcept nogil:
    """Give `linear`, which was packed for the mass `before`, values of its own in `memory`."""
    cdef size_t size = <size_t> linear.length * HEADINGS * LINEAR_WIDTH
    cdef Complex* values = <Complex*> memcpy(memory, linear.values, size * sizeof(double))
    cdef Complex* changes = <Complex*> (memory + size)
    cdef const double* weights
    cdef int heading, first, j, k, band = _band(knots)
    for heading in range(HEADINGS):
        for j in range(knots):
            _change_at(changes + 6 * j, <const Knot*> table + j, heading, before, after)
        weights = <const double*> (<const Knot*> table + knots)
        for _ in range(linear.length):
            first = <int> min(max(weights[0], 0.0), <double> (knots - band))
            for j in range(band):
                for k in range(6):
                    values[k].re += weights[1 + 2 * j] * changes[6 * (first + j) + k].re
                    values[k].im += weights[2 + 2 * j] * changes[6 * (first + j) + k].im
            values, weights = values + 6, weights + 1 + 2 * band
    linear.values = memory
