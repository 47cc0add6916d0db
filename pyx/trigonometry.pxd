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


cdef inline Phasor _doubled(Phasor p) noexcept nogil:
    return Phasor(1 - 2 * p.sin * p.sin, 2 * p.sin * p.cos)


cdef inline Phasor phasor(double angle) noexcept nogil:
    """Good to about 1e-15 times the larger of 1 and the angle."""
    cdef double eighth = 0.25 * PI * fraction_of_turn(angle * (0.5 / PI))
    cdef double square = eighth * eighth
    return _doubled(_doubled(_doubled(Phasor(small_cos(square), eighth * small_sinc(square)))))
