"""The parameters that may change between steps: the current, the wind, the sea's scale and the limits of thrust."""

from compiler cimport PI
from instance.instance cimport Instance
from sea.spectrum cimport SeaParameters
from sea.waves cimport command_scale, is_scale
from status cimport BAD_POSITIONING, BAD_WEATHER, OK, Status
from vessel.building cimport are_flows, change_flows
from vessel.parameters cimport Flows, Parameters
from vessel.transfer cimport WARNED_PERCENT, share_out_of_band


cdef inline size_t _place_among_flows(int slot) noexcept nogil:
    cdef Parameters p
    return slot - (<double*> &p.flows - <double*> &p)


cdef inline bint _is_flow(int slot) noexcept nogil:
    return _place_among_flows(slot) < sizeof(Flows) // sizeof(double)


cdef inline bint _is_sea_scale(int slot) noexcept nogil:
    cdef Parameters p
    return slot == &p.sea.scale - <double*> &p


cdef inline bint _is_thrust_limit(int slot) noexcept nogil:
    cdef Parameters p
    return slot == &p.max_force - <double*> &p or slot == &p.max_moment - <double*> &p


cdef inline bint is_tunable(int slot) noexcept nogil:
    return _is_flow(slot) or _is_sea_scale(slot) or _is_thrust_limit(slot)


cdef inline Status check_tuning(const Instance* it, int slot, double value) noexcept nogil:
    """Whether a tunable parameter may take this finite value."""
    cdef Flows flows = it.parameters.flows
    if _is_thrust_limit(slot):
        return OK if value >= 0 else BAD_POSITIONING
    if _is_sea_scale(slot):
        return OK if is_scale(value) else BAD_WEATHER
    (<double*> &flows)[_place_among_flows(slot)] = value
    return OK if are_flows(&flows) else BAD_WEATHER


cdef inline void tune(Instance* it, int slot, double value) noexcept nogil:
    """Set a tunable parameter to a value that `check_tuning` has passed."""
    (<double*> it.parameters)[slot] = value
    if _is_flow(slot):
        change_flows(&it.vessel, it.parameters, &it.state.motion)
    elif _is_sea_scale(slot):
        command_scale(&it.state.sea_scale, &it.vessel.sea, it.state.time - it.state.start_time, value)
    else:
        it.vessel.controller.max_force = it.parameters.max_force
        it.vessel.controller.max_moment = it.parameters.max_moment


cdef inline bint _is_too_steep(const SeaParameters* p, bint is_regular) noexcept nogil:
    """Whether a height is over the part of its wavelength that rbfmu/model/plausibility/weather.py allows."""
    cdef double steepest = p.gravity / (2 * PI) / (7 if is_regular else 15)
    return p.height > steepest * p.period**2 or (p.swell_count > 0 and p.swell_height > steepest * p.swell_period**2)


cdef inline const char* sea_warning(const Instance* it) noexcept nogil:
    """A warning about a sea that is legal but probably a mistake, or NULL."""
    cdef double missed = max(
        share_out_of_band(&it.vessel.linear, &it.vessel.sea), share_out_of_band(&it.vessel.drift, &it.vessel.sea)
    )
    if 100 * missed > WARNED_PERCENT:
        return "over a twentieth of the sea's energy lies outside the frequencies of the vessel's data"
    if it.vessel.sea.count > 0 and _is_too_steep(&it.parameters.sea, it.vessel.sea.count == 1):
        return "the waves are steeper than any, and would break; lower their height, or raise their period"
    return NULL
