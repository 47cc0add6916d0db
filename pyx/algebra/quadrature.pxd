"""Cutting a span into steps, and Gauss's rules of 1 to 4 nodes on a step whose middle is 0 and whose length is 1."""

from libc.math cimport ceil


cdef struct GaussRule:
    double nodes[4]
    double weights[4]


cdef inline GaussRule gauss_rule(int count) noexcept nogil:
    cdef GaussRule rule
    cdef double outer = 0, outer_weight = 1, inner = 0, inner_weight = 0
    if count == 2:
        outer, outer_weight = 0.28867513459481288225, 0.5
    elif count == 3:
        outer, outer_weight, inner_weight = 0.38729833462074168852, 5.0 / 18, 4.0 / 9
    elif count == 4:
        outer, outer_weight = 0.43056815579702628761, 0.17392742256872692869
        inner, inner_weight = 0.16999052179242813240, 0.32607257743127307131
    rule.nodes[0], rule.nodes[1], rule.nodes[2] = -outer, -inner, inner
    rule.weights[0], rule.weights[1], rule.weights[2] = outer_weight, inner_weight, inner_weight
    rule.nodes[count - 1], rule.weights[count - 1] = outer, outer_weight
    return rule


cdef inline double fewest_steps(double span, double longest) noexcept nogil:
    """The fewest equal steps no longer than `longest`. The rounding of a span must not add one."""
    cdef double ratio
    if span <= longest:
        return 1
    ratio = span / longest
    return ceil(ratio - min(1e-9 * ratio, 1e-6))
