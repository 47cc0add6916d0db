"""The vessel and the pipe between two exchanges, and one step of both. Moments count as forces on an arm."""

from libc.math cimport sqrt
from libc.string cimport memcpy

from instance.instance cimport Instance, set_input, set_input_rate
from instance.trajectory cimport LoadTable, Recorder
from status cimport INTERRUPTED, OK, Status


cdef enum Stop:
    # Why the loop has stopped, if it has.
    RUNNING = 0
    VESSEL_FAILED, PIPE_FAILED  # which a shorter step may cure
    VESSEL_ABORTED, PIPE_ABORTED
    COUPLING_DIVERGED, ITERATION_FAILED


ctypedef Py_ssize_t (*RunTrajectory)(
    Instance*, const LoadTable*, const Recorder*, const double*, Py_ssize_t, double*, Status*
) noexcept nogil
# Ends are each point's position, each point's velocity, and the vessel's attitude and angular velocity.
ctypedef Stop (*PipeStep)(
    void* context, double time, double step, const double* start, const double* end, double* load
) noexcept nogil
ctypedef Stop (*PipeCall)(void* context) noexcept nogil


cdef struct CoupledVessel:
    # It takes the pipe's load, and gives the motion of the coupled points.
    Instance* it
    RunTrajectory run
    LoadTable table  # the user's own inputs
    Recorder ends
    int* slots       # of the inputs that the pipe sets
    double* saved
    Status status    # of its last step


cdef struct PipeSimulator:
    # What the loop asks of the built-in pipe, or of another.
    void* context
    PipeStep step
    PipeCall save, restore
    PipeCall read           # its lines, into the readings; NULL if it shows none
    bint is_cheap_to_read   # enough so for every exchange
    bint is_on_trial        # the step may be undone, so no observer may see inside it
    bint has_unseen_steps   # whether there was then something to see


cdef struct Exchange:
    # A step on offer. The vessel is `given` a load and its rate at the start, and the pipe ends at `load`.
    double until, step
    double* given
    double* given_rate
    double* ends
    double* load
    double error  # the size of the difference between their mean loads


cdef struct Progress:
    double time, last_step
    double largest_load  # its size, so far


cdef struct Pair:
    CoupledVessel vessel
    PipeSimulator pipe
    int points, width, count  # a load has `width` numbers at each point, and `count` in all
    double* weights
    Progress now
    double* ends
    double* load
    double* rate  # of the load, along the last step's chord
    Exchange next


cdef inline double size_of(const Pair* pair, const double* load) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(pair.count):
        total += (pair.weights[i] * load[i]) * (pair.weights[i] * load[i])
    return sqrt(total)


cdef inline double extrapolated_load(const Pair* pair, int i) noexcept nogil:
    return pair.load[i] + pair.next.step * pair.rate[i]


cdef inline double extrapolation_error(const Pair* pair, const double* load) noexcept nogil:
    """How far a load at the next step's end is from the extrapolated one."""
    cdef double total = 0, miss
    cdef int i
    for i in range(pair.count):
        miss = pair.weights[i] * (load[i] - extrapolated_load(pair, i))
        total += miss * miss
    return sqrt(total)


cdef inline double curvature_factor(const Pair* pair) noexcept nogil:
    """What turns that error into step² times the load's second derivative.

    The pipe's mean load lies below that of the chord by a twelfth of this product.
    """
    return 2 * pair.next.step / (pair.next.step + pair.now.last_step)


cdef inline void give_load(Pair* pair, const double* load, const double* rate) noexcept nogil:
    cdef int i
    for i in range(pair.count):
        set_input(pair.vessel.it, pair.vessel.slots[i], load[i])
        set_input_rate(pair.vessel.it, pair.vessel.slots[i], rate[i])


cdef inline Stop move_to(CoupledVessel* vessel, double time, const Recorder* recorder, double* values) noexcept nogil:
    vessel.run(vessel.it, &vessel.table, recorder, &time, 1, values, &vessel.status)
    return RUNNING if vessel.status == OK else VESSEL_ABORTED if vessel.status == INTERRUPTED else VESSEL_FAILED


cdef inline Stop record_vessel(Pair* pair, const Recorder* recorder, double* values) noexcept nogil:
    """Records the vessel's variables at the last exchange, with the pipe's load there among its inputs."""
    give_load(pair, pair.load, pair.rate)
    return move_to(&pair.vessel, pair.now.time, recorder, values)


cdef inline Stop step_both(Pair* pair) noexcept nogil:
    """The vessel goes first, and the pipe follows."""
    cdef Exchange* step = &pair.next
    give_load(pair, step.given, step.given_rate)
    cdef Stop stop = move_to(&pair.vessel, step.until, &pair.vessel.ends, step.ends)
    if stop != RUNNING:
        return stop
    pair.pipe.has_unseen_steps = False
    return pair.pipe.step(pair.pipe.context, pair.now.time, step.step, pair.ends, step.ends, step.load)


cdef inline Stop exchange_explicitly(Pair* pair) noexcept nogil:
    """Explicit coupling, of order 2: the vessel steps under the extrapolated load."""
    cdef int i
    for i in range(pair.count):
        pair.next.given[i], pair.next.given_rate[i] = pair.load[i], pair.rate[i]
    cdef Stop stop = step_both(pair)
    if stop == RUNNING:
        pair.next.error = extrapolation_error(pair, pair.next.load) * (0.5 - curvature_factor(pair) / 12)
    return stop


cdef inline void accept_exchange(Pair* pair) noexcept nogil:
    cdef Exchange* step = &pair.next
    cdef int i
    for i in range(pair.count):
        pair.rate[i] = (step.load[i] - pair.load[i]) / step.step
        pair.load[i] = step.load[i]
    memcpy(pair.ends, step.ends, pair.vessel.ends.columns * sizeof(double))
    pair.now = Progress(step.until, step.step, max(pair.now.largest_load, size_of(pair, pair.load)))
