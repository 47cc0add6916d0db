"""Fatigue of the welds: the stress at 8 points round the pipe, counted by rainflow and summed by Miner's rule.

It is counted as the run goes, so each point keeps only the reversals that have not yet closed a cycle.
"""

from libc.math cimport fabs, pow, sqrt

from algebra.quaternion cimport rotate, rotate_back
from algebra.vector cimport Vec3, add_scaled, cross, dot, norm, scale, sub
from compiler cimport avx2_void, has_avx2
from coupling.observers cimport Instant
from pipe.measures cimport BATCH_NODES
from pipe.outputs cimport PipeProfile
from pipe.pipe cimport passes_moment, tangent_of


cdef enum:
    POINTS_ROUND = 8
    BATCH_POINTS = 128  # POINTS_ROUND for each of BATCH_NODES
    MOST_REVERSALS = 32


cdef struct SNCurve:
    # A range S in MPa takes 1/N = factor × S^slope of the life: the first branch from the knee up, else the second.
    double knee, first_slope, first_factor, second_slope, second_factor


cdef struct Rainflow:
    # The reversals that are still open. Each range between them is smaller than the one before.
    double damage, count
    double[MOST_REVERSALS] reversals


cdef struct StressFactors:
    # MPa at the weld, with its stress concentration and its thickness effect. Both are zero where there is no steel.
    double[BATCH_NODES] per_tension, per_curvature


cdef struct FatigueBatch:
    double[BATCH_POINTS] extreme  # since the last reversal
    double[BATCH_POINTS] sense    # 1 while the stress rises, and −1 while it falls
    Rainflow[BATCH_POINTS] counters


cdef struct FatigueState:
    # A `FatigueBatch` for each batch of nodes follows. It starts as zeros.
    double has_started, first_time, last_time
    Vec3 side, side_in_body  # level, and across the lay as it was at first


cdef struct FatigueCounter:
    SNCurve curve
    const StressFactors* factors
    FatigueState* state


cdef inline double cycle_damage(const SNCurve* curve, double stress_range) noexcept nogil:
    cdef bint is_first = stress_range >= curve.knee
    cdef double slope = curve.first_slope if is_first else curve.second_slope, square = stress_range * stress_range
    cdef double factor = curve.first_factor if is_first else curve.second_factor
    if slope == 3 or slope == 5:
        return factor * stress_range * (square if slope == 3 else square * square)
    return factor * pow(stress_range, slope)


cdef inline void add_reversal(Rainflow* r, const SNCurve* curve, double stress) noexcept nogil:
    """Count the cycles that it closes, by the three-point rule. A range from the first reversal is half a cycle.

    With no room left, as in a long decay, the newest range, which is the smallest, is closed early.
    """
    cdef double* open_ = r.reversals
    cdef int n = min(max(<int> r.count, 0), <int> MOST_REVERSALS)
    cdef double last_range
    while n >= 2:
        last_range = fabs(open_[n - 1] - open_[n - 2])
        if fabs(stress - open_[n - 1]) < last_range:
            break
        if n == 2:
            r.damage += 0.5 * cycle_damage(curve, last_range)
            open_[0], n = open_[1], 1
        else:
            r.damage += cycle_damage(curve, last_range)
            n -= 2
    if n < MOST_REVERSALS:
        open_[n], r.count = stress, n + 1
    else:
        r.damage += cycle_damage(curve, fabs(stress - open_[n - 1]))
        r.count = n - 1


cdef inline double damage_so_far(const FatigueBatch* batch, int point, const SNCurve* curve) noexcept nogil:
    """Miner's sum, with each range that is still open as half a cycle."""
    cdef Rainflow r = batch.counters[point]
    cdef int i
    add_reversal(&r, curve, batch.extreme[point])
    for i in range(1, <int> r.count):
        r.damage += 0.5 * cycle_damage(curve, fabs(r.reversals[i] - r.reversals[i - 1]))
    return r.damage


cdef inline void count_stresses(FatigueBatch* batch, const SNCurve* curve, const double* stress) noexcept nogil:
    """Take each point's next stress. A turn by under 1 kPa is rounding, and no reversal."""
    cdef double[BATCH_POINTS] gain
    cdef int[BATCH_POINTS] turned
    cdef int i, k, count = 0
    if batch.sense[0] == 0:
        for i in range(<int> BATCH_POINTS):
            batch.extreme[i], batch.sense[i] = stress[i], 1
            add_reversal(batch.counters + i, curve, stress[i])
    for i in range(<int> BATCH_POINTS):
        gain[i] = batch.sense[i] * (stress[i] - batch.extreme[i])
        batch.extreme[i] = stress[i] if gain[i] > 0 else batch.extreme[i]
    for i in range(<int> BATCH_POINTS):  # with no branch, which could not be predicted
        turned[count] = i
        count += gain[i] < -1e-3
    for k in range(count):
        i = turned[k]
        add_reversal(batch.counters + i, curve, batch.extreme[i])
        batch.extreme[i], batch.sense[i] = stress[i], -batch.sense[i]


cdef inline void _find_stresses(
    double* stress, const StressFactors* factors, const Instant* instant, int first, Vec3 top_side, Vec3 far_side
) noexcept nogil:
    """Finds one batch's stresses. The pipe twists evenly, from the vessel that holds its top to its far end."""
    cdef const PipeProfile* line = instant.line
    cdef double[BATCH_NODES] axial, in_plane, sideways, size
    cdef double diagonal = sqrt(0.5), per_length = 1 / line.arc_length[line.count - 1], a, b
    cdef int i, node, n = BATCH_NODES
    cdef Vec3 side
    for i in range(n):
        node = min(first + i, line.count - 1)
        side = add_scaled(top_side, line.arc_length[node] * per_length, sub(far_side, top_side))
        in_plane[i] = dot(line.bend[node], cross(side, tangent_of(instant.pipe, node)))
        sideways[i], axial[i], size[i] = dot(line.bend[node], side), line.tension[node], line.curvature[node]
    for i in range(n):
        a, b = in_plane[i], sideways[i]
        size[i] *= factors.per_curvature[i] / sqrt(a * a + b * b + 1e-200)
        a, b, axial[i] = a * size[i], b * size[i], axial[i] * factors.per_tension[i]
        stress[i], stress[4 * n + i] = axial[i] + a, axial[i] - a
        stress[n + i], stress[5 * n + i] = axial[i] + diagonal * (a + b), axial[i] - diagonal * (a + b)
        stress[2 * n + i], stress[6 * n + i] = axial[i] + b, axial[i] - b
        stress[3 * n + i], stress[7 * n + i] = axial[i] + diagonal * (b - a), axial[i] - diagonal * (b - a)


cdef inline void _start_count(FatigueState* state, const Instant* instant) noexcept nogil:
    cdef const PipeProfile* line = instant.line
    cdef Vec3 side = cross(Vec3(0, 0, 1), sub(line.position[line.count - 1], line.position[0]))
    state.has_started, state.first_time = 1, instant.time
    state.side = scale(1 / norm(side), side) if norm(side) > 1e-3 else Vec3(0, 1, 0)
    state.side_in_body = rotate_back(instant.pipe.state.top.attitude, state.side)


cdef inline void _count_line(FatigueCounter* counter, const Instant* instant) noexcept nogil:
    cdef FatigueState* state = counter.state
    cdef double[BATCH_POINTS] stress
    cdef Vec3 top_side = state.side
    cdef int batch
    if passes_moment(instant.pipe):
        top_side = rotate(instant.pipe.state.top.attitude, state.side_in_body)
    for batch in range((instant.line.count + <int> BATCH_NODES - 1) // <int> BATCH_NODES):
        _find_stresses(stress, counter.factors + batch, instant, batch * <int> BATCH_NODES, top_side, state.side)
        count_stresses(<FatigueBatch*> (state + 1) + batch, &counter.curve, stress)


cdef inline avx2_void _count_line_avx2(FatigueCounter* counter, const Instant* instant) noexcept nogil:
    _count_line(counter, instant)


cdef inline void see_fatigue(void* context, const Instant* instant) noexcept nogil:
    """The observer, which is for the built-in pipe."""
    cdef FatigueCounter* counter = <FatigueCounter*> context
    if instant.line == NULL:
        return
    if not counter.state.has_started:
        _start_count(counter.state, instant)
    counter.state.last_time = instant.time
    if has_avx2():
        _count_line_avx2(counter, instant)
    else:
        _count_line(counter, instant)
