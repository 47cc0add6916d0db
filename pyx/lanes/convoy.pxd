"""Up to LANES instances taken to the same time together.

The lanes only speed things up. An instance is changed only when its lane has crossed the whole span; one that
cannot use a lane, or meets any trouble in it, crosses alone, and so gets the usual result or refusal.
"""

from libc.math cimport isfinite

from algebra.spatial cimport DIAGONAL, FULL, angular_only
from instance.instance cimport Instance, adopt_inputs, update_drive
from instance.stepping cimport Crossing, after_step, begin_crossing, interrupted
from instance.trajectory cimport LoadTable, advance_to
from lanes.lanes cimport LANES, Lanes, get3, get_motion, put_impulses, put_motion, put_vessel
from lanes.widths cimport LaneStep
from schemes.schemes cimport RK4, RK8
from schemes.solver cimport method_of
from schemes.splitting cimport has_quick_splitting, update_impulses
from status cimport INTERRUPTED, OK, Status
from vessel.dynamics cimport has_other_loads


cdef struct Convoy:
    Lanes* lanes
    LaneStep step
    int count
    Instance members[LANES]
    Status status[LANES]     # a member that has failed stays behind
    bint in_lane[LANES]      # whether it can use its lane
    Crossing crossings[LANES]
    int recipes[LANES]       # lanes of one recipe can share a step; 0 where the lane is not under way


cdef inline bint _is_loaded(const Instance* it) noexcept nogil:
    return it.vessel.layout != DIAGONAL or it.vessel.has_quadratic_damping or it.drive.held.at_points


cdef inline int _recipe(const Instance* it, const Crossing* crossing) noexcept nogil:
    if crossing.taken == crossing.plan.count:
        return 0
    return (
        ((<int> method_of(&it.solver, crossing.plan) * 16 + <int> it.solver.flow) * 2 + it.solver.conservative) * 2
        + _is_loaded(it)
    )


cdef inline void board(Convoy* convoy, int i, const LoadTable* table) noexcept nogil:
    """Member i has just been restarted and given its inputs."""
    cdef Instance* it = &convoy.members[i]
    cdef bint splits = it.solver.scheme.drift_count > 0
    convoy.in_lane[i] = (
        it.vessel.layout != FULL and table.rows <= 1 and not has_other_loads(&it.vessel, &it.drive)
        and (has_quick_splitting(&it.solver, &it.vessel) if splits else it.solver.scheme.method in (RK4, RK8))
    )
    if convoy.in_lane[i]:
        update_drive(it, 0)
        put_vessel(convoy.lanes, i, it)


cdef inline void _set_out(Convoy* convoy, int i, double end) noexcept nogil:
    cdef Instance* it = &convoy.members[i]
    convoy.recipes[i] = 0
    if i >= convoy.count or convoy.status[i] != OK or not convoy.in_lane[i] or it.state.time == end:
        return
    if begin_crossing(it, &convoy.crossings[i], end - it.state.time) == OK:
        convoy.recipes[i] = _recipe(it, &convoy.crossings[i])
        put_motion(&convoy.lanes.motion, i, it.state.motion.attitude, it.state.motion.angular)
        convoy.lanes.turns[i] = it.state.turns
        it.solver.impulse_step = 0


cdef inline void _after_lane_step(Convoy* convoy, int i, double end) noexcept nogil:
    cdef Instance* it = &convoy.members[i]
    cdef Crossing* crossing = &convoy.crossings[i]
    cdef Lanes* lanes = convoy.lanes
    if not lanes.strain[i] <= 1 or after_step(it, crossing, angular_only(get3(&lanes.omega, i))) != OK:
        convoy.recipes[i] = 0
    elif crossing.taken == 0:
        convoy.recipes[i] = _recipe(it, crossing)
    elif crossing.taken == crossing.plan.count:
        convoy.recipes[i] = 0
        if isfinite(lanes.motion.w[i]):
            get_motion(&lanes.motion, i, &it.state.motion)
            it.state.turns, it.state.time = lanes.turns[i], end
            adopt_inputs(it)


cdef inline void _step_like(Convoy* convoy, int leader, double end) noexcept nogil:
    """One step of every lane that shares the leader's recipe."""
    cdef Lanes* lanes = convoy.lanes
    cdef Instance* it = &convoy.members[leader]
    cdef int i, recipe = convoy.recipes[leader]
    for i in range(LANES):
        lanes.step[i] = convoy.crossings[i].plan.step if convoy.recipes[i] == recipe else 0.0
    for i in range(LANES if it.solver.scheme.drift_count > 0 else 0):
        if lanes.step[i] != 0 and lanes.step[i] != convoy.members[i].solver.impulse_step:
            update_impulses(&convoy.members[i].solver, &convoy.members[i].vessel, lanes.step[i])
            put_impulses(lanes, i, &convoy.members[i].solver)
    lanes.loaded = _is_loaded(it)
    convoy.step(lanes, method_of(&it.solver, convoy.crossings[leader].plan), &it.solver)
    for i in range(LANES):
        if convoy.recipes[i] == recipe:
            _after_lane_step(convoy, i, end)


cdef inline bint advance_convoy(Convoy* convoy, const LoadTable* table, double end) noexcept nogil:
    """False if it was interrupted."""
    cdef int i
    for i in range(LANES):
        _set_out(convoy, i, end)
    for i in range(convoy.count):
        while convoy.recipes[i] != 0:
            if interrupted(&convoy.members[0]):
                return False
            _step_like(convoy, i, end)
    for i in range(convoy.count):
        if convoy.status[i] == OK and convoy.members[i].state.time != end:
            convoy.status[i] = advance_to(&convoy.members[i], table, end)
            if convoy.status[i] == INTERRUPTED:
                return False
    return True
