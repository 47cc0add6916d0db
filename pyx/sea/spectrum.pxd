"""Drawing the waves of a sea state. A seed must give the same waves in every release."""

from libc.math cimport cbrt, cos, exp, fabs, floor, isfinite, log, pow, sin, sqrt, tanh
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memmove

from compiler cimport PI
from sea.random cimport POOL_WORDS, Generator, generator_of, pool_of_seed, uniform
from sea.waves cimport Sea, is_scale
from status cimport BAD_SEA, BAD_WEATHER, OK, Status


cdef enum:
    MOST_WAVES = 5000
    SEA_COLUMNS = 8  # the arrays of `Sea`, in its order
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
    double is_torsethaugen, scale
    # The swell is a second JONSWAP spectrum. It has `swell_count` of the waves, which is 0 if there is none.
    double swell_count, swell_height, swell_period, swell_gamma, swell_towards_deg, swell_spreading


cdef struct Spectrum:
    # Frequencies are relative to the peak's.
    double gamma, lowest, highest
    bint is_torsethaugen
    double primary, secondary, secondary_peak  # the factors on its two systems, and the second's frequency


cdef inline size_t sea_length(int count) noexcept nogil:
    """The doubles of memory that `draw_sea` fills."""
    return SEA_COLUMNS * <size_t> count


cdef inline Spectrum _jonswap(double gamma) noexcept nogil:
    """JONSWAP's spectrum. Its range holds 99.5 % of the energy or more."""
    return Spectrum(gamma, 0.58, 4, False, 1, 0, 1)


cdef inline Spectrum _torsethaugen(double height, double period) noexcept nogil:
    """Torsethaugen and Haver's simplified form of 2004. Its range holds 99 % of the energy.

    The primary system is wind sea if the period is under that of a fully developed sea, and else swell.
    """
    cdef double hs = height if height > 0 else 1.0, developed = 6.6 * cbrt(hs)
    cdef double off, part, steepness, other_period, gamma, primary, peak
    if period <= developed:
        off = min(fabs((developed - period) / (developed - 2 * sqrt(hs))), 1.0)
        part = 0.7 + 0.3 * exp(-(off / 0.5) ** 2)
        steepness = 2 * PI / 9.80665 * part * hs / (period * period)
        gamma, other_period = 35 * pow(steepness, 6.0 / 7), developed + 2
    else:
        off = min(fabs((period - developed) / (25 - developed)), 1.0)
        part = 0.6 + 0.4 * exp(-(off / 0.3) ** 2)
        steepness = 2 * PI / 9.80665 * hs / (developed * developed)
        gamma, other_period = 35 * pow(steepness, 6.0 / 7) * (1 + 6 * off), 6.6 * cbrt(hs * sqrt(1 - part * part))
    gamma = max(gamma, 1.0)
    primary = part * part * (1 + 1.1 * pow(log(gamma), 1.19)) / gamma
    peak = period / other_period if part < 1 else 1.0
    # A system's tail beyond x times its peak holds 1.09 / x³ of its energy.
    return Spectrum(
        gamma, 0.58 * min(peak, 1.0), cbrt(109 * (primary + (1 - part * part) * peak * peak * peak)), True,
        primary, (1 - part * part) / peak, peak,
    )


cdef inline Spectrum spectrum_of(const SeaParameters* p) noexcept nogil:
    """The spectrum of the sea without its swell."""
    return _torsethaugen(p.height, p.period) if p.is_torsethaugen else _jonswap(p.gamma)


cdef inline double spectral_density(const Spectrum* s, double x) noexcept nogil:
    """The density, unscaled, at x times the peak frequency."""
    cdef double off_peak = (x - 1) / (0.07 if x < 1 else 0.09), inverse = 1 / (x * x * x * x)
    cdef double enhancement = exp(log(s.gamma) * exp(-0.5 * off_peak * off_peak)) if fabs(off_peak) < 10 else 1.0
    cdef double other = inverse * (s.secondary_peak * s.secondary_peak) ** 2
    if s.is_torsethaugen:
        return s.primary * inverse * exp(-inverse) * enhancement + s.secondary * other * exp(-other)
    return inverse / x * exp(-1.25 * inverse) * enhancement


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
    """Turn evenly spaced values into their running integral, from 0 to 1."""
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


cdef inline void _cut_bands(double* lower, double* width, double* share, int count, const Spectrum* s) noexcept nogil:
    """Cut the spectrum's range into bands that are narrowest at its peak.

    Bands of equal energy would crowd the peak so that neighbours beat more slowly than a storm lasts.
    """
    cdef double[SPECTRUM_POINTS] energy, spacing
    cdef double step = (s.highest - s.lowest) / (SPECTRUM_POINTS - 1), edge = s.lowest, below = 0, place, above
    cdef int i, j
    for j in range(SPECTRUM_POINTS):
        energy[j] = spectral_density(s, s.lowest + j * step)
        spacing[j] = sqrt(energy[j])
    _accumulate(energy, SPECTRUM_POINTS)
    _accumulate(spacing, SPECTRUM_POINTS)
    for i in range(count):
        place = _inverse_of(spacing, SPECTRUM_POINTS, (i + 1.0) / count)
        j = min(<int> place, SPECTRUM_POINTS - 2)
        above = energy[j] + (place - j) * (energy[j + 1] - energy[j])
        lower[i], width[i], share[i] = edge, s.lowest + place * step - edge, above - below
        edge, below = s.lowest + place * step, above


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
    """Draw the directions of a cosⁿ spread. Steps of the golden ratio spread any few neighbours over all of it."""
    cdef double[SPREAD_POINTS] energy
    cdef double widest = min(PI / 2, 6 / sqrt(exponent)), step = 2.0 / (SPREAD_POINTS - 1), quantile
    cdef int i
    for i in range(SPREAD_POINTS):
        energy[i] = pow(fabs(cos((i * step - 1) * widest)), exponent)
    _accumulate(energy, SPREAD_POINTS)
    for i in range(count):
        quantile = first + 0.5 * (sqrt(5.0) - 1) * i
        angles[i] = (_inverse_of(energy, SPREAD_POINTS, quantile - floor(quantile)) * step - 1) * widest


cdef inline Generator _generator(const SeaParameters* p, bint for_swell) noexcept nogil:
    cdef uint32_t[POOL_WORDS] pool
    cdef int i
    if p.seed >= 0:
        pool_of_seed(pool, <uint64_t> p.seed)
    else:
        for i in range(POOL_WORDS):
            pool[i] = <uint32_t> min(max(p.pool[i], 0.0), 4294967295.0)
    for i in range(POOL_WORDS if for_swell else 0):
        pool[i] = ~pool[i]
    return generator_of(pool)


cdef inline double _apart_from(const Sea* other, double omega) noexcept nogil:
    """The nearest frequency that beats with none of the other system's more slowly than 4 times in 3 hours.

    Where those lie too close for that, it is midway between two. So the variances of the systems add up in one storm.
    """
    cdef double clearance = 4 * 2 * PI / 10800, below, above
    cdef int i
    if not other.frequency[0] < omega < other.frequency[other.count - 1]:
        return omega
    i = <int> _inverse_of(other.frequency, other.count, omega)
    below, above = other.frequency[i], other.frequency[min(i + 1, other.count - 1)]
    clearance = min(clearance, 0.5 * (above - below))
    return min(max(omega, below + clearance), above - clearance)


cdef inline void _draw_system(
    Sea* sea, Spectrum spectrum, double period, double spreading, Generator generator, const Sea* other
) noexcept nogil:
    """Draw one system's shares, frequencies, phases, and angles off the mean direction.

    A draw is repeated unless its first 3 hours hold the system's energy to 2 %, and so its height to 1 %.
    """
    cdef double* lower = sea.north  # not yet in use
    cdef double* width = sea.east
    cdef double first = 0, x
    cdef int i
    _cut_bands(lower, width, sea.share, sea.count, &spectrum)
    for _ in range(MOST_DRAWS):
        first = uniform(&generator)
        for i in range(sea.count):
            x = lower[i] + width[i] * (0.5 + 0.7 * (uniform(&generator) - 0.5))
            if other != NULL:
                x = _apart_from(other, x * 2 * PI / period) * period / (2 * PI)
                x = min(max(x, lower[i] + 0.15 * width[i]), lower[i] + 0.85 * width[i])
            sea.frequency[i], sea.phase[i], sea.towards[i] = x, 2 * PI * uniform(&generator), 0
        if fabs(_excess_energy(sea, 10800 / period)) < 0.02:
            break
    if spreading > 0:
        _spread(sea.towards, sea.count, spreading, first)


cdef inline void _size_system(Sea* sea, double height, double period, double towards_deg, bint is_swell) noexcept nogil:
    """Turn shares, relative frequencies and angles into amplitudes, frequencies and directions."""
    cdef int i
    for i in range(sea.count):
        sea.amplitude[i] = height / 2 if sea.count == 1 else sqrt(2 * sea.share[i]) * height / 4
        sea.frequency[i] = sea.frequency[i] * 2 * PI / period
        sea.towards[i] += towards_deg * (PI / 180)
        sea.is_swell[i] = is_swell


cdef inline Sea _sea_in(double* memory, int stride, int count, const SeaParameters* p) noexcept nogil:
    return Sea(
        count, memory, memory + stride, memory + 2 * stride, memory + 3 * stride, memory + 4 * stride,
        memory + 5 * stride, memory + 6 * stride, memory + 7 * stride, p.ramp, 0, p.period / 3 if count else 1.0, NULL,
    )


cdef inline void _add_swell(Sea* sea, const SeaParameters* p, int count) noexcept nogil:
    """Draw the swell after the sea's own waves, and merge the two by frequency into `count` waves."""
    cdef Sea swell = _sea_in(sea.amplitude + sea.count, count, count - sea.count, p)
    cdef double ratio = p.swell_height / p.height if p.height > 0 else 1e100 * p.swell_height
    cdef double own = 1 / (1 + ratio * ratio), moved
    cdef double* column
    cdef int i, k, place = 0
    _draw_system(&swell, _jonswap(p.swell_gamma), p.swell_period, p.swell_spreading, _generator(p, True), sea)
    _size_system(&swell, p.swell_height, p.swell_period, p.swell_towards_deg, True)
    for i in range(count):
        sea.share[i] *= own if i < sea.count else 1 - own
    for i in range(sea.count, count):
        while place < i and sea.frequency[place] <= sea.frequency[i]:
            place += 1
        for k in range(SEA_COLUMNS):
            column = sea.amplitude + k * count
            moved = column[i]
            memmove(column + place + 1, column + place, (i - place) * sizeof(double))
            column[place] = moved
    sea.count = count


cdef inline double _mean_frequency(const Sea* sea, bint has_two_peaks) noexcept nogil:
    """The mean frequency. With two peaks, the longer waves count for more, since they move a hull more.

    The factor 1.2 makes the two means about equal for a JONSWAP spectrum.
    """
    cdef double total = 0, weights = 0, weight
    cdef int i
    for i in range(sea.count):
        weight = sea.share[i] / (sea.frequency[i] * sea.frequency[i]) ** 2 if has_two_peaks else sea.share[i]
        total += weight * sea.frequency[i]
        weights += weight
    return 1.2 * total / weights if has_two_peaks else total


cdef inline bint _is_system(double height, double period, double gamma) noexcept nogil:
    return height >= 0 and period > 0 and 1 <= gamma <= 20


cdef inline bint _is_sea_state(const SeaParameters* p, int count) noexcept nogil:
    cdef bint has_pool = p.pool[0] + p.pool[1] + p.pool[2] + p.pool[3] > 0
    return (
        _is_system(p.height, p.period, p.gamma) and p.gravity > 0
        and p.seed == floor(p.seed) and (-1 if has_pool else 0) <= p.seed <= 9007199254740992.0
        and (
            p.swell_count == 0
            or (2 <= p.swell_count <= count - 2 and _is_system(p.swell_height, p.swell_period, p.swell_gamma))
        )
    )


cdef inline Status draw_sea(Sea* sea, const SeaParameters* p, int count, double* memory) noexcept nogil:
    """Draw the waves into `memory`, which has `sea_length(count)` doubles and must outlive them. A refusal has none."""
    cdef double k, size = 0
    cdef int i
    sea[0] = _sea_in(memory, count, 0, p)
    if count == 0:
        return OK
    if not is_scale(p.scale):
        return BAD_WEATHER
    if not _is_sea_state(p, count):
        return BAD_SEA
    sea[0] = _sea_in(memory, count, count - <int> p.swell_count, p)
    if count == 1:
        sea.share[0], sea.frequency[0], sea.phase[0], sea.towards[0] = 1, 1, 0, 0
    else:
        _draw_system(sea, spectrum_of(p), p.period, p.spreading, _generator(p, False), NULL)
    _size_system(sea, p.height, p.period, p.towards_deg, False)
    if p.swell_count > 0:
        _add_swell(sea, p, count)
    for i in range(count):
        k = wavenumber(sea.frequency[i], p.water_depth, p.gravity)
        sea.north[i], sea.east[i] = k * cos(sea.towards[i]), k * sin(sea.towards[i])
        size += k + sea.amplitude[i] * sea.amplitude[i]
    if p.height > 0 or (p.swell_count > 0 and p.swell_height > 0):
        sea.mean_frequency = _mean_frequency(sea, p.is_torsethaugen or (p.swell_count > 0 and p.swell_height > 0))
    if isfinite(size + sea.mean_frequency):
        return OK
    sea.count = 0
    return BAD_SEA
