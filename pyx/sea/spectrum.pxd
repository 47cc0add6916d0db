"""Drawing the waves of a sea state. A seed must give the same waves in every release."""

from libc.math cimport cos, exp, fabs, floor, isfinite, log, pow, sin, sqrt, tanh
from libc.stdint cimport uint32_t, uint64_t

from compiler cimport PI
from sea.random cimport POOL_WORDS, Generator, generator_of, pool_of_seed, uniform
from sea.waves cimport Sea
from status cimport BAD_SEA, OK, Status


cdef enum:
    MOST_WAVES = 5000
    SEA_COLUMNS = 7  # the arrays of `Sea`, in its order
    SPECTRUM_POINTS = 4001
    SPREAD_POINTS = 2001
    MOST_DRAWS = 20


cdef struct SeaParameters:
    # A spectrum's height is the significant one, and its period the peak's. One wave alone is regular.
    double height, period, gamma, seed, towards_deg
    double spreading    # 0 if long-crested
    double water_depth  # 0 if deep
    double gravity, ramp
    double pool[POOL_WORDS]  # of a seed too large for a master's integers, which is then −1


cdef inline size_t sea_length(int count) noexcept nogil:
    """The doubles of memory that `draw_sea` fills."""
    return SEA_COLUMNS * <size_t> count


cdef inline double spectrum_shape(double x, double gamma) noexcept nogil:
    """JONSWAP's, unscaled, at x times the peak frequency."""
    cdef double off_peak = (x - 1) / (0.07 if x < 1 else 0.09), inverse = 1 / (x * x * x * x)
    cdef double shape = inverse / x * exp(-1.25 * inverse)
    return shape * exp(log(gamma) * exp(-0.5 * off_peak * off_peak)) if fabs(off_peak) < 10 else shape


cdef inline double wavenumber(double omega, double water_depth, double gravity) noexcept nogil:
    """The k of ω² = g k tanh(k depth), for a depth of 0 if it is deep."""
    cdef double deep = omega * omega / gravity, target = deep * water_depth, kh, t
    if not 0 < target < 40:
        return deep
    kh = target / sqrt(tanh(target))  # within 5 %, so Newton's method needs few steps
    for _ in range(5):
        t = tanh(kh)
        kh -= (kh * t - target) / (t + kh * (1 - t * t))
    return kh / water_depth


cdef inline void _accumulate(double* density, int count) noexcept nogil:
    """Evenly spaced values become their running integral, from 0 to 1."""
    cdef double total = 0, before = density[0]
    cdef int i
    density[0] = 0
    for i in range(1, count):
        total += density[i] + before
        before, density[i] = density[i], total
    for i in range(count):
        density[i] /= total


cdef inline double _inverse_of(const double* rising, int count, double value) noexcept nogil:
    """The index, with its fraction, at which a running integral reaches `value`."""
    cdef int low = 0, high = count - 1, middle
    while high - low > 1:
        middle = (low + high) >> 1
        if rising[middle] <= value:
            low = middle
        else:
            high = middle
    return low + (value - rising[low]) / (rising[high] - rising[low])


cdef inline void _cut_bands(double* lower, double* width, double* share, int count, double gamma) noexcept nogil:
    """From 0.58 to 4 times the peak frequency, which holds 99.5 % of the energy or more.

    Bands of equal energy would crowd the peak so that neighbours beat more slowly than a storm lasts.
    """
    cdef double[SPECTRUM_POINTS] energy, spacing
    cdef double step = (4.0 - 0.58) / (SPECTRUM_POINTS - 1), edge = 0.58, below = 0, place, above
    cdef int i, j
    for j in range(SPECTRUM_POINTS):
        energy[j] = spectrum_shape(0.58 + j * step, gamma)
        spacing[j] = sqrt(energy[j])
    _accumulate(energy, SPECTRUM_POINTS)
    _accumulate(spacing, SPECTRUM_POINTS)
    for i in range(count):
        place = _inverse_of(spacing, SPECTRUM_POINTS, (i + 1.0) / count)
        j = min(<int> place, SPECTRUM_POINTS - 2)
        above = energy[j] + (place - j) * (energy[j + 1] - energy[j])
        lower[i], width[i], share[i] = edge, 0.58 + place * step - edge, above - below
        edge, below = 0.58 + place * step, above


cdef inline double _excess_energy(const Sea* sea, double cycles) noexcept nogil:
    """What slow beats between neighbours add to the energy of a record of so many of the peak's cycles.

    The frequencies are still relative to the peak's. Over 30 beats in a record average out.
    """
    cdef double excess = 0, beats, fewest, lead
    cdef int apart, i
    for apart in range(1, sea.count // 4):
        fewest = 1e300
        for i in range(sea.count - apart):
            beats = cycles * (sea.frequency[i + apart] - sea.frequency[i])
            lead = sea.phase[i + apart] - sea.phase[i] + PI * beats
            excess += 2 * sqrt(sea.share[i + apart] * sea.share[i]) * cos(lead) * sin(PI * beats) / (PI * beats)
            fewest = min(fewest, beats)
        if fewest > 30:
            break
    return excess


cdef inline void _spread(double* angles, int count, double exponent, double first) noexcept nogil:
    """Steps of the golden ratio spread any few neighbouring frequencies over all directions."""
    cdef double[SPREAD_POINTS] energy
    cdef double widest = min(PI / 2, 6 / sqrt(exponent)), step = 2.0 / (SPREAD_POINTS - 1), quantile
    cdef int i
    for i in range(SPREAD_POINTS):
        energy[i] = pow(fabs(cos((i * step - 1) * widest)), exponent)
    _accumulate(energy, SPREAD_POINTS)
    for i in range(count):
        quantile = first + 0.5 * (sqrt(5.0) - 1) * i
        angles[i] = (_inverse_of(energy, SPREAD_POINTS, quantile - floor(quantile)) * step - 1) * widest


cdef inline Generator _generator(const SeaParameters* p) noexcept nogil:
    cdef uint32_t[POOL_WORDS] pool
    cdef int i
    if p.seed >= 0:
        pool_of_seed(pool, <uint64_t> p.seed)
    else:
        for i in range(POOL_WORDS):
            pool[i] = <uint32_t> min(max(p.pool[i], 0.0), 4294967295.0)
    return generator_of(pool)


cdef inline void _draw_spectrum(Sea* sea, const SeaParameters* p) noexcept nogil:
    """The shares, the frequencies over the peak's, the phases, and the angles off the mean direction.

    A draw is repeated unless its first 3 hours hold the sea's energy to 2 %, and so its height to 1 %.
    """
    cdef Generator generator = _generator(p)
    cdef double* lower = sea.north  # not yet in use
    cdef double* width = sea.east
    cdef double first = 0
    cdef int i
    _cut_bands(lower, width, sea.share, sea.count, p.gamma)
    for _ in range(MOST_DRAWS):
        first = uniform(&generator)
        for i in range(sea.count):
            sea.frequency[i] = lower[i] + width[i] * (0.5 + 0.7 * (uniform(&generator) - 0.5))
            sea.phase[i] = 2 * PI * uniform(&generator)
            sea.towards[i] = 0
        if fabs(_excess_energy(sea, 10800 / p.period)) < 0.02:
            break
    if p.spreading > 0:
        _spread(sea.towards, sea.count, p.spreading, first)


cdef inline bint _is_sea_state(const SeaParameters* p) noexcept nogil:
    cdef bint has_pool = p.pool[0] + p.pool[1] + p.pool[2] + p.pool[3] > 0
    return (
        p.height >= 0 and p.period > 0 and 1 <= p.gamma <= 20 and p.gravity > 0
        and p.seed == floor(p.seed) and (-1 if has_pool else 0) <= p.seed <= 9007199254740992.0
    )


cdef inline Status draw_sea(Sea* sea, const SeaParameters* p, int count, double* memory) noexcept nogil:
    """`memory` has `sea_length(count)` doubles, and must outlive the sea. A refused sea has no waves."""
    cdef double k, mean = 0, size = 0
    cdef int i
    sea[0] = Sea(
        0, memory, memory + count, memory + 2 * count, memory + 3 * count, memory + 4 * count,
        memory + 5 * count, memory + 6 * count, p.ramp, 0,
    )
    if count == 0:
        return OK
    if not _is_sea_state(p):
        return BAD_SEA
    sea.count = count
    if count == 1:
        sea.share[0], sea.frequency[0], sea.phase[0], sea.towards[0] = 1, 1, 0, 0
    else:
        _draw_spectrum(sea, p)
    for i in range(count):
        sea.amplitude[i] = p.height / 2 if count == 1 else sqrt(2 * sea.share[i]) * p.height / 4
        sea.frequency[i] = sea.frequency[i] * 2 * PI / p.period
        sea.towards[i] += p.towards_deg * (PI / 180)
        k = wavenumber(sea.frequency[i], p.water_depth, p.gravity)
        sea.north[i], sea.east[i] = k * cos(sea.towards[i]), k * sin(sea.towards[i])
        mean += sea.share[i] * sea.frequency[i]
        size += k + sea.amplitude[i] * sea.amplitude[i]
    sea.mean_frequency = mean if p.height > 0 else 0.0
    if isfinite(size):
        return OK
    sea.count = 0
    return BAD_SEA
