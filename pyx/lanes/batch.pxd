"""A batch of up to LANES instances, which are stepped to the same time together.

The lanes only speed things up. An instance is changed only when its lane has covered the whole span; one that
cannot use a lane, or meets any trouble in it, steps alone, and so gets the usual result or refusal.
"""

from libc.math cimport isfinite

from algebra.spatial cimport DIAGONAL, FULL, angular_only
from instance.instance cimport Instance, adopt_inputs, update_drive
from instance.stepping cimport Progress, after_step, begin_progress, interrupted
from instance.trajectory cimport LoadTable, advance_to
from lanes.lanes cimport LANES, Lanes, LaneStep, get3, get_motion, put_impulses, put_motion, put_vessel
from schemes.schemes cimport RK4, RK8
from schemes.solver cimport method_of
from schemes.splitting cimport has_quick_splitting, update_impulses
from status cimport INTERRUPTED, OK, Status
from vessel.dynamics cimport has_other_loads


cdef struct LaneBatch:
    Lanes* lanes
    LaneStep step
    int count
    Instance members[LANES]
    Status status[LANES]     # a member that has failed stays behind
    bint in_lane[LANES]      # whether it can use its lane
    Progress progress[LANES]
    int step_kinds[LANES]       # lanes of one kind can share a step; 0 where the lane is not under way


cdef inline bint _is_loaded(const Instance* it) noexcept nogil:
    return it.vessel.layout != DIAGONAL or it.vessel.has_quadratic_damping or it.drive.held.at_points


cdef inline int _step_kind(const Instance* it, const Progress* progress) noexcept nogil:
    if progress.taken == progress.plan.count:
        return 0
    return (
        ((<int> method_of(&it.solver, progress.plan) * 16 + <int> it.solver.flow) * 2 + it.solver.conservative) * 2
        + _is_loaded(it)
    )


cdef inline void assign_lane(LaneBatch* batch, int i, const LoadTable* table) noexcept nogil:
    """Put member i, just restarted and given its inputs, into its lane if it can use one."""
    cdef Instance* it = &batch.members[i]
    cdef bint splits = it.solver.scheme.drift_count > 0
    batch.in_lane[i] = (
        it.vessel.layout != FULL and table.rows <= 1 and not has_other_loads(&it.vessel, &it.drive)
        and (has_quick_splitting(&it.solver, &it.vessel) if splits else it.solver.scheme.method in (RK4, RK8))
    )
    if batch.in_lane[i]:
        update_drive(it, 0)
        put_vessel(batch.lanes, i, it)


cdef inline void _begin_span(LaneBatch* batch, int i, double end) noexcept nogil:
    cdef Instance* it = &batch.members[i]
    batch.step_kinds[i] = 0
    if i >= batch.count or batch.status[i] != OK or not batch.in_lane[i] or it.state.time == end:
        return
    if begin_progress(it, &batch.progress[i], end - it.state.time) == OK:
        batch.step_kinds[i] = _step_kind(it, &batch.progress[i])
        put_motion(&batch.lanes.motion, i, it.state.motion.attitude, it.state.motion.angular)
        batch.lanes.turns[i] = it.state.turns
        it.solver.impulse_step = 0


cdef inline void _after_lane_step(LaneBatch* batch, int i, double end) noexcept nogil:
    cdef Instance* it = &batch.members[i]
    cdef Progress* progress = &batch.progress[i]
    cdef Lanes* lanes = batch.lanes
    if not lanes.error[i] <= 1 or after_step(it, progress, angular_only(get3(&lanes.omega, i))) != OK:
        batch.step_kinds[i] = 0
    elif progress.taken == 0:
        batch.step_kinds[i] = _step_kind(it, progress)
    elif progress.taken == progress.plan.count:
        batch.step_kinds[i] = 0
        if isfinite(lanes.motion.w[i]):
            get_motion(&lanes.motion, i, &it.state.motion)
            it.state.turns, it.state.time = lanes.turns[i], end
            adopt_inputs(it)


cdef inline void _step_like(LaneBatch* batch, int leader, double end) noexcept nogil:
    """One step of every lane that takes the leader's kind of step."""
    cdef Lanes* lanes = batch.lanes
    cdef Instance* it = &batch.members[leader]
    cdef int i, step_kind = batch.step_kinds[leader]
    for i in range(LANES):
        lanes.step[i] = batch.progress[i].plan.step if batch.step_kinds[i] == step_kind else 0.0
    for i in range(LANES if it.solver.scheme.drift_count > 0 else 0):
        if lanes.step[i] != 0 and lanes.step[i] != batch.members[i].solver.impulse_step:
            update_impulses(&batch.members[i].solver, &batch.members[i].vessel, lanes.step[i])
            put_impulses(lanes, i, &batch.members[i].solver)
    lanes.loaded = _is_loaded(it)
    batch.step(lanes, method_of(&it.solver, batch.progress[leader].plan), &it.solver)
    for i in range(LANES):
        if batch.step_kinds[i] == step_kind:
            _after_lane_step(batch, i, end)


cdef inline bint advance_batch(LaneBatch* batch, const LoadTable* table, double end) noexcept nogil:
    """Step every member to `end`. Returns False if it was interrupted."""
    cdef int i
    for i in range(LANES):
        _begin_span(batch, i, end)
    for i in range(batch.count):
        while batch.step_kinds[i] != 0:
            if interrupted(&batch.members[0]):
                return False
            _step_like(batch, i, end)
    for i in range(batch.count):
        if batch.status[i] == OK and batch.members[i].state.time != end:
            batch.status[i] = advance_to(&batch.members[i], table, end)
            if batch.status[i] == INTERRUPTED:
                return False
    return True
