"""The time-stepping schemes: their coefficients, and how long a step each can take."""

from libc.math cimport INFINITY

from free_body.free_flow cimport HERMITE4, HERMITE6, MAGNUS2, Flow


cdef enum Method:
    # The numbers are stored in FMUs and set by their masters: only append.
    AUTOMATIC = 0
    STRANG, SPLIT4, SPLIT6, SBAB2, SBAB3, RKMK4, RK4, RK8, TAYLOR
    METHOD_COUNT


cdef enum:
    MOST_DRIFTS = 11
    MOST_DISTINCT_KICKS = 6


cdef struct Scheme:
    Method method
    Flow flow         # the cheapest that keeps the order
    double scaled_step      # the automatic step times the vessel's fastest rate
    double stability  # the step times a natural frequency at which that oscillation starts to grow
    int drift_count   # 0 if it is no splitting
    double kicks[MOST_DRIFTS + 1]
    double drifts[MOST_DRIFTS]


cdef inline void _complete_palindrome(double* weights, int count) noexcept nogil:
    """Mirror the weights before the middle, and fill the middle so that they sum to 1."""
    cdef int i, given = (count - 1) // 2
    cdef double rest = 1
    for i in range(given):
        weights[count - 1 - i] = weights[i]
        rest -= 2 * weights[i]
    weights[given] = weights[count - 1 - given] = rest / (count - 2 * given)


cdef inline void _begin(double* w, double w0, double w1, double w2, double w3, double w4) noexcept nogil:
    w[0], w[1], w[2], w[3], w[4] = w0, w1, w2, w3, w4


cdef inline void _blanes_moan4(Scheme* s, bint nystrom) noexcept nogil:
    s.flow, s.scaled_step, s.drift_count = HERMITE4, 0.35, 6
    if nystrom:
        s.stability = 5.1
        _begin(s.kicks, 0.0829844064174052, 0.396309801498368, -0.0390563049223486, 0, 0)
        _begin(s.drifts, 0.245298957184271, 0.604872665711080, 0, 0, 0)
    else:
        s.stability = 6.4
        _begin(s.kicks, 0.0792036964311957, 0.353172906049774, -0.0420650803577195, 0, 0)
        _begin(s.drifts, 0.209515106613362, -0.143851773179818, 0, 0, 0)


cdef inline void _blanes_moan6(Scheme* s, bint nystrom) noexcept nogil:
    s.flow, s.scaled_step = HERMITE6, 0.8
    if nystrom:
        s.stability, s.drift_count = 9.1, 11
        _begin(
            s.kicks,
            0.0414649985182624, 0.198128671918067, -0.0400061921041533, 0.0752539843015807, -0.0115113874206879,
        )
        _begin(
            s.drifts,
            0.123229775946271, 0.290553797799558, -0.127049212625417, -0.246331761062075, 0.357208872795928,
        )
    else:
        s.stability, s.drift_count = 6.2, 10
        _begin(
            s.kicks,
            0.0502627644003922, 0.413514300428344, 0.0450798897943977, -0.188054853819569, 0.541960678450780,
        )
        _begin(s.drifts, 0.148816447901042, -0.132385865767784, 0.067307604692185, 0.432666402578175, 0)


cdef inline void choose_scheme(Scheme* s, Method method, bint nystrom) noexcept nogil:
    """Fill in a scheme. The Nyström sets do better, but keep their order only where no load depends on velocity."""
    s.method, s.flow, s.drift_count = method, MAGNUS2, 0
    if method == STRANG:
        s.scaled_step, s.stability, s.drift_count = 0.05, 2, 1
    elif method == SPLIT4:
        _blanes_moan4(s, nystrom)
    elif method == SPLIT6:
        _blanes_moan6(s, nystrom)
    elif method == SBAB2:
        s.flow, s.scaled_step, s.stability, s.drift_count = HERMITE4, 0.08, 2.5, 2
        s.kicks[0] = 1.0 / 6
    elif method == SBAB3:
        s.flow, s.scaled_step, s.stability, s.drift_count = HERMITE6, 0.1, 4.5, 3
        s.kicks[0], s.drifts[0] = 1.0 / 12, 0.27639320225002103036
    elif method == RK8:
        s.scaled_step, s.stability = 0.8, 6
    elif method == TAYLOR:
        s.scaled_step, s.stability = 4, INFINITY
    else:
        s.scaled_step, s.stability = 0.07, 2.9
    if s.drift_count > 0:
        _complete_palindrome(s.kicks, s.drift_count + 1)
        _complete_palindrome(s.drifts, s.drift_count)
