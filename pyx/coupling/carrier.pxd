"""The vessel's side of an exchange: it takes the pipe's load, and gives the motion of the coupled points."""

from libc.string cimport memcpy

from coupling.partner cimport GOING, VESSEL_ABORTED, VESSEL_FAILED, Stop
from instance.instance cimport Instance, load_state, set_input, set_input_rate
from instance.trajectory cimport LoadTable, Recorder
from status cimport INTERRUPTED, OK, Status


ctypedef Py_ssize_t (*RunTrajectory)(
    Instance*, const LoadTable*, const Recorder*, const double*, Py_ssize_t, double*, Status*
) noexcept nogil


cdef struct Carrier:
    Instance* it
    RunTrajectory run
    LoadTable table     # the user's own inputs
    Recorder ends, columns
    const int* slots    # of the inputs that the pipe sets
    int slot_count
    double* saved
    Status status       # of its last step


cdef inline void give_load(Carrier* vessel, const double* load, const double* rate) noexcept nogil:
    cdef int i
    for i in range(vessel.slot_count):
        set_input(vessel.it, vessel.slots[i], load[i])
        set_input_rate(vessel.it, vessel.slots[i], rate[i])


cdef inline Stop move_to(Carrier* vessel, double time, const Recorder* recorder, double* values) noexcept nogil:
    vessel.run(vessel.it, &vessel.table, recorder, &time, 1, values, &vessel.status)
    return GOING if vessel.status == OK else VESSEL_ABORTED if vessel.status == INTERRUPTED else VESSEL_FAILED


cdef inline void save_vessel(Carrier* vessel) noexcept nogil:
    memcpy(vessel.saved, vessel.it.state, vessel.it.state_length * sizeof(double))


cdef inline void restore_vessel(Carrier* vessel) noexcept nogil:
    load_state(vessel.it, vessel.saved)
