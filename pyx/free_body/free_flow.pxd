"""One step of a free body by any method: the drift of the splitting schemes."""

from algebra.quadrature cimport GaussRule, gauss_rule
from algebra.quaternion cimport Quat, from_parts, quat_exp, small_exp, vector_part
from algebra.trigonometry cimport small_angle_limit
from algebra.vector cimport Vec3, add, dot, elementwise, scale, sub, times, transpose_times
from free_body.euler cimport (
    Frame, FreeBody, MomentumSeries, Orbit, find_orbit, frame_of, momentum_acceleration, momentum_at, momentum_rate,
    momentum_series, series_argument, series_momentum,
)
from free_body.factorization cimport FreeStep, default_gamma, exact_spin, factorized_turn
from free_body.magnus cimport RateDerivatives, body_turn, body_turn_from_ends4, body_turn_from_ends6


cdef enum Flow:
    # The numbers are stored in FMUs and set by their masters: only append.
    DEFAULT_FLOW = 0
    MAGNUS2, MAGNUS4, MAGNUS6, MAGNUS8
    FACTORIZATION2, FACTORIZATION4, FACTORIZATION6, FACTORIZATION8
    EXACT, HERMITE4, HERMITE6
    FLOW_COUNT


cdef struct Samples:
    # The momentum over one step, in principal axes.
    Vec3 start, end
    Vec3 nodes[4]


cdef inline bint is_factorization(Flow flow) noexcept nogil:
    return FACTORIZATION2 <= flow <= FACTORIZATION8


cdef inline int node_count(Flow flow) noexcept nogil:
    return (<int> flow - <int> MAGNUS2) % 4 + 1 if flow < EXACT else 0


cdef inline Samples sample_series(MomentumSeries step, Flow flow, double h) noexcept nogil:
    cdef Samples samples
    cdef int j, count = node_count(flow)
    samples.start = step.m
    samples.end = series_momentum(step, h)
    for j in range(count):
        samples.nodes[j] = series_momentum(step, (0.5 + gauss_rule(count).nodes[j]) * h)
    return samples


cdef inline Samples sample_orbit(const Orbit* orbit, Flow flow, Vec3 start, double t, double h) noexcept nogil:
    """The momenta at the nodes of the step from t, where the momentum is `start`."""
    cdef Samples samples
    cdef int j, count = node_count(flow)
    cdef GaussRule rule = gauss_rule(max(count, 1))
    samples.start = start
    samples.end = momentum_at(orbit, t + h)
    for j in range(count):
        samples.nodes[j] = momentum_at(orbit, t + (0.5 + rule.nodes[j]) * h)
    return samples


cdef inline RateDerivatives _rate_derivatives(const FreeBody* body, Vec3 m) noexcept nogil:
    cdef Vec3 rate = momentum_rate(body, m)
    return RateDerivatives(
        elementwise(body.inverse, m),
        elementwise(body.inverse, rate),
        elementwise(body.inverse, momentum_acceleration(body, m, rate)),
    )


cdef inline Vec3 magnus_angle(const FreeBody* body, Flow flow, const Samples* samples, double h) noexcept nogil:
    cdef Vec3[4] rates
    cdef int j
    if flow == HERMITE4:
        return body_turn_from_ends4(_rate_derivatives(body, samples.start), _rate_derivatives(body, samples.end), h)
    if flow == HERMITE6:
        return body_turn_from_ends6(_rate_derivatives(body, samples.start), _rate_derivatives(body, samples.end), h)
    for j in range(node_count(flow)):
        rates[j] = elementwise(body.inverse, samples.nodes[j])
    return body_turn(rates, node_count(flow), h)


cdef inline FreeStep quick_spin(const FreeBody* body, Flow flow, Vec3 m, double h, double* error) noexcept nogil:
    """`principal_spin` for a Magnus or Hermite flow, with no branch. It holds if `error` ends at most 1."""
    cdef MomentumSeries step = momentum_series(body, m)
    cdef Samples samples = sample_series(step, flow, h)
    cdef Vec3 half = scale(0.5, magnus_angle(body, flow, &samples, h))
    error[0] = max(
        error[0],
        series_argument(step, h) * body.error_scale,
        dot(half, half) * (1 / small_angle_limit()),
    )
    return FreeStep(samples.end, small_exp(half))


cdef inline FreeStep principal_spin(const FreeBody* body, Flow flow, Vec3 m, double h) noexcept nogil:
    cdef MomentumSeries step = momentum_series(body, m)
    cdef Samples samples
    cdef Orbit orbit
    cdef Frame frame
    if flow != EXACT and series_argument(step, h) * body.error_scale <= 1:
        samples = sample_series(step, flow, h)
    else:
        find_orbit(&orbit, body, m)
        if flow == EXACT:
            return exact_spin(&orbit, h)
        samples = sample_orbit(&orbit, flow, m, 0, h)
    if not is_factorization(flow):
        return FreeStep(samples.end, quat_exp(scale(0.5, magnus_angle(body, flow, &samples, h))))
    frame = frame_of(body, m)
    return FreeStep(
        samples.end,
        factorized_turn(&frame, m, samples.nodes, node_count(flow), samples.end, h, default_gamma()),
    )


cdef inline Quat turn_in_body_axes(const FreeBody* body, Quat turn) noexcept nogil:
    return from_parts(turn.w, transpose_times(body.axes, vector_part(turn)))


cdef inline Vec3 momentum_in_body_axes(const FreeBody* body, Vec3 m, Vec3 start, Vec3 end) noexcept nogil:
    """m once its principal form has gone from start to end. Turning only the change leaves no bias in |m|."""
    return add(m, transpose_times(body.axes, sub(end, start))) if body.skewed else end


cdef inline FreeStep free_spin(const FreeBody* body, Flow flow, Vec3 m, double h) noexcept nogil:
    cdef Vec3 start = times(body.axes, m) if body.skewed else m
    cdef FreeStep spin = principal_spin(body, flow, start, h)
    if not body.skewed:
        return spin
    return FreeStep(momentum_in_body_axes(body, m, start, spin.momentum), turn_in_body_axes(body, spin.turn))
