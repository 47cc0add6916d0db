"""Sines and cosines as polynomials: free of branches, so that loops over them vectorise."""

from compiler cimport PI


cdef struct Phasor:
    double cos, sin


cdef inline double small_angle_limit() noexcept nogil:
    """The square of the largest angle for which the two series below are exact to round-off."""
    return 0.16


cdef inline double small_cos(double square) noexcept nogil:
    cdef double fourth = square * square
    return 1 + (
        (square * (-1.0 / 2) + fourth * (1.0 / 24 - square * (1.0 / 720)))
        + fourth * fourth * ((1.0 / 40320 - square * (1.0 / 3628800)) + fourth * (1.0 / 479001600))
    )


cdef inline double small_sinc(double square) noexcept nogil:
    """sin(x)/x from x²."""
    cdef double fourth = square * square
    return 1 + (
        (square * (-1.0 / 6) + fourth * (1.0 / 120 - square * (1.0 / 5040)))
        + fourth * fourth * ((1.0 / 362880 - square * (1.0 / 39916800)) + fourth * (1.0 / 6227020800.0))
    )


cdef inline double fraction_of_turn(double turns) noexcept nogil:
    """turns less the nearest whole number: adding 1.5·2⁵² rounds the fraction away."""
    return turns - ((turns + 6755399441055744.0) - 6755399441055744.0)


cdef inline double wrapped(double angle) noexcept nogil:
    """The same direction, within ±π."""
    return 2 * PI * fraction_of_turn(angle * (0.5 / PI))


cdef inline Phasor phasor_of_fraction(double turn) noexcept nogil:
    """The cosine and sine of a fraction of a turn within ±½, to 1e-12, by Chebyshev's fits to the half angle."""
    cdef double x = turn * turn, x2 = x * x
    cdef double cos = (0.9999999999992479 - 4.93480220024985 * x) + x2 * (
        (4.0587121075374375 - 1.33526231526157 * x)
        + x2 * ((0.2353254365877112 - 0.02577631642731586 * x) + 0.0018399894372694043 * x2)
    )
    cdef double sin = turn * ((3.141592653589635 - 5.167712779987959 * x) + x2 * (
        (2.550164035906745 - 0.5992644339357286 * x)
        + x2 * ((0.08214479467064854 - 0.007364005472115722 * x) + 0.0004474920849077101 * x2)
    ))
    cdef double twice = sin + sin
    return Phasor(1 - twice * sin, twice * cos)
