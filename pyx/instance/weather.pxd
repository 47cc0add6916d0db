"""The parameters that may change between steps, which are the current and the wind, and the warning about the sea."""

from instance.instance cimport Instance
from status cimport BAD_WEATHER, OK, Status
from vessel.building cimport are_flows, change_flows
from vessel.parameters cimport Flows, Parameters
from vessel.transfer cimport WARNED_PERCENT, share_out_of_band


cdef inline size_t _place_among_flows(int slot) noexcept nogil:
    cdef Parameters p
    return slot - (<double*> &p.flows - <double*> &p)


cdef inline bint is_tunable(int slot) noexcept nogil:
    return _place_among_flows(slot) < sizeof(Flows) // sizeof(double)


cdef inline Status check_tuning(const Instance* it, int slot, double value) noexcept nogil:
    cdef Flows flows = it.parameters.flows
    (<double*> &flows)[_place_among_flows(slot)] = value
    return OK if are_flows(&flows) else BAD_WEATHER


cdef inline void tune(Instance* it, int slot, double value) noexcept nogil:
    """A tunable parameter that `check_tuning` has passed."""
    (<double*> it.parameters)[slot] = value
    change_flows(&it.vessel, it.parameters, &it.state.motion)


cdef inline const char* doubt_about_sea(const Instance* it) noexcept nogil:
    """A warning about a sea that is legal but probably a mistake, or NULL."""
    cdef double missed = max(
        share_out_of_band(&it.vessel.linear, &it.vessel.sea), share_out_of_band(&it.vessel.drift, &it.vessel.sea)
    )
    if 100 * missed > WARNED_PERCENT:
        return "over a twentieth of the sea's energy lies outside the frequencies of the vessel's data"
    return NULL
