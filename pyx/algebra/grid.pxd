"""How a span of time is cut into steps."""

from libc.math cimport ceil


cdef inline double fewest_steps(double span, double longest) noexcept nogil:
    """The fewest equal steps no longer than `longest`. The rounding of a span must not add one."""
    cdef double ratio
    if span <= longest:
        return 1
    ratio = span / longest
    return ceil(ratio - min(1e-9 * ratio, 1e-6))
