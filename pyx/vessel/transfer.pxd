"""Transfer functions: the vessel's load, motion or drift in a wave of each frequency and direction."""

from libc.math cimport fabs, floor, rint, sin, sqrt, tan
from libc.string cimport memcpy, memset

from compiler cimport PI
from sea.waves cimport Sea, in_fours


cdef enum:
    HEADINGS = 72
    MOST_FREQUENCIES = 20000
    LINEAR_WIDTH = 12  # for each motion, the part in phase with the wave and that in quadrature
    DRIFT_WIDTH = 3    # surge, sway and yaw
    UNCOVERED_ARCS = 3
    # The per cent of a sea's energy that the data may miss before a warning, and before a refusal.
    WARNED_PERCENT = 5, REFUSED_PERCENT = 50


cdef struct Coverage:
    # It heads a packed table. The frequencies follow, and then the values by heading and frequency. Each
    # three intervals of frequency are one cubic.
    double lowest, highest
    double uncovered[UNCOVERED_ARCS][2]  # the start and width of each arc of directions that the data lack


cdef struct Transfer:
    int length, width  # its frequencies, 0 if there is no table, and the values at each
    const Coverage* coverage
    const double* frequencies
    const double* values
    # The table at the sea's own waves, by the first one's direction from the bow. A vessel meets few
    # headings, so each is filled in when it is first met.
    double* is_filled
    double* columns


cdef inline size_t table_length(int length, int width) noexcept nogil:
    return sizeof(Coverage) // sizeof(double) + <size_t> length * (1 + HEADINGS * width) if length > 0 else 0


cdef inline size_t _heading_length(int width, int waves) noexcept nogil:
    """One heading's doubles: a column for each value. Drift has two, a signed root and its size, and then 3 means."""
    return 2 * DRIFT_WIDTH * in_fours(waves) + 4 if width == DRIFT_WIDTH else width * in_fours(waves)


cdef inline size_t transfer_length(int length, int width, int waves) noexcept nogil:
    """The doubles of memory that `transfer_of` needs. It is a multiple of four."""
    return HEADINGS * (1 + _heading_length(width, waves)) if length > 0 else 0


cdef inline Transfer transfer_of(const double* table, int length, int width, double* memory) noexcept nogil:
    if length == 0:
        return Transfer(0, width, NULL, NULL, NULL, NULL, NULL)
    memset(memory, 0, HEADINGS * sizeof(double))
    cdef const double* frequencies = <const double*> (<const Coverage*> table + 1)
    return Transfer(
        length, width, <const Coverage*> table, frequencies, frequencies + length, memory, &memory[HEADINGS]
    )


cdef inline double share_out_of_band(const Transfer* transfer, const Sea* sea) noexcept nogil:
    cdef double outside = 0
    cdef int i
    for i in range(sea.count if transfer.length > 0 else 0):
        if not transfer.coverage.lowest <= sea.frequency[i] <= transfer.coverage.highest:
            outside += sea.share[i]
    return outside


cdef inline double share_from_uncovered_arcs(const Transfer* transfer, const Sea* sea, double heading) noexcept nogil:
    cdef double outside = 0, turns
    cdef int arc, i
    for arc in range(UNCOVERED_ARCS if transfer.length > 0 else 0):
        for i in range(sea.count if transfer.coverage.uncovered[arc][1] > 0 else 0):
            turns = (sea.towards[i] - heading - transfer.coverage.uncovered[arc][0]) / (2 * PI)
            if 2 * PI * (turns - floor(turns)) < transfer.coverage.uncovered[arc][1]:
                outside += sea.share[i]
    return outside


cdef inline void _cubic_weights(double* weights, const double* nodes, double x) noexcept nogil:
    cdef int i, j
    for i in range(4):
        weights[i] = 1
        for j in range(4):
            if j != i:
                weights[i] *= (x - nodes[j]) / (nodes[i] - nodes[j])


cdef inline void _look_up(
    double* values, const Transfer* transfer, int heading, int row, const double* weights
) noexcept nogil:
    cdef int k, width = transfer.width
    cdef size_t place = (<size_t> ((heading + HEADINGS) % HEADINGS) * transfer.length + row) * width
    cdef const double* at = transfer.values + place
    for k in range(width):
        values[k] = (
            (weights[0] * at[k] + weights[1] * at[width + k])
            + (weights[2] * at[2 * width + k] + weights[3] * at[3 * width + k])
        )


cdef inline void _look_up_between(
    double* values, const Transfer* transfer, double heading, int row, const double* weights
) noexcept nogil:
    """The values between headings, by the Fourier series through all the headings."""
    cdef int nearest = <int> rint(heading), apart, k
    cdef double fraction = heading - nearest, scale = sin(PI * fraction) / HEADINGS, real, imaginary
    cdef double[LINEAR_WIDTH] known
    nearest %= HEADINGS
    if fabs(fraction) < 1e-12:
        _look_up(values, transfer, nearest, row, weights)
        return
    memset(values, 0, transfer.width * sizeof(double))
    for apart in range(-HEADINGS // 2, HEADINGS // 2):
        _look_up(known, transfer, nearest - apart + HEADINGS, row, weights)
        imaginary = -scale if apart & 1 else scale
        real = imaginary / tan((apart + fraction) * (PI / HEADINGS))
        for k in range(transfer.width):
            values[k] += real * known[k]
        for k in range(0, LINEAR_WIDTH if transfer.width == LINEAR_WIDTH else 0, 2):
            values[k] -= imaginary * known[k + 1]
            values[k + 1] += imaginary * known[k]


cdef inline void _fill(const Transfer* transfer, const Sea* sea, int heading, double* columns) noexcept nogil:
    """Tabulate one heading. Waves shorter than the data's move nothing, but are reflected, so their drift stays."""
    cdef const double* nodes = transfer.frequencies
    cdef double last = nodes[transfer.length - 1]
    cdef size_t stride = in_fours(sea.count)
    cdef bint is_drift = transfer.width == DRIFT_WIDTH
    cdef double[LINEAR_WIDTH] values
    cdef double[4] weights
    cdef int i, k, row = 0
    memset(columns, 0, _heading_length(transfer.width, sea.count) * sizeof(double))
    for i in range(sea.count):
        if sea.frequency[i] > last and not is_drift:
            break
        while row + 4 < transfer.length and nodes[row + 3] < sea.frequency[i]:
            row += 3
        _cubic_weights(weights, nodes + row, min(sea.frequency[i], last))
        _look_up_between(
            values, transfer, heading + (sea.towards[i] - sea.towards[0]) * (HEADINGS / (2 * PI)), row, weights
        )
        for k in range(transfer.width):
            if is_drift:
                columns[2 * k * stride + i] = sqrt(values[k]) if values[k] > 0 else -sqrt(-values[k])
                columns[(2 * k + 1) * stride + i] = sqrt(fabs(values[k]))
                columns[2 * DRIFT_WIDTH * stride + k] += sea.amplitude[i] * sea.amplitude[i] * values[k]
            else:
                columns[k * stride + i] = values[k]


cdef inline const double* columns_at(const Transfer* transfer, const Sea* sea, int heading) noexcept nogil:
    """The table for a sea whose first wave travels towards `heading` steps clockwise from the bow."""
    cdef double* columns = transfer.columns + heading * _heading_length(transfer.width, sea.count)
    if not transfer.is_filled[heading]:
        _fill(transfer, sea, heading, columns)
        transfer.is_filled[heading] = 1
    return columns


# How a hull's wave loads change with its mass, through the unsymmetric part of its data.
# At each of the file's frequencies they hold Σ left · right / (pole + mass), over three poles. The packed table
# has a `Knot` for each, and then a row for each frequency of the linear table: the index of the first knot that
# bears on it, and the spline's weights of `_band` knots, on the real and on the imaginary part.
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


cdef inline size_t mass_adjustment_length(int knots, int rows) noexcept nogil:
    """The doubles of memory that `adjust_for_mass` needs."""
    return (<size_t> rows * HEADINGS + knots) * LINEAR_WIDTH if knots > 0 else 0


cdef inline Complex _times(Complex a, Complex b) noexcept nogil:
    return Complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


cdef inline Complex _over(Complex pole, double mass) noexcept nogil:
    """1 / (pole + mass)"""
    cdef double real = pole.re + mass, size = real * real + pole.im * pole.im
    return Complex(real / size, -pole.im / size)


cdef inline void _change_at(Complex* change, const Knot* knot, int heading, double before, double after) noexcept nogil:
    """The change of the six loads with the mass, conjugated as the table's values are."""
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


cdef inline void adjust_for_mass(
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
